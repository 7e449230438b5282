"""A daemon in this process, seen over HTTP and through a browser."""

import asyncio
from contextlib import asynccontextmanager, suppress
from datetime import datetime, timedelta
from typing import NamedTuple

import aiohttp
from playwright.async_api import expect

from careride.daemon import Options, running
from careride.dispatch.events import Tick
from careride.formats.config import load_config
from careride.values import parse_instant
from careride.web.tokens import TokenFile
from tests.support import tiny
from tests.support.system import PATIENCE

QUIET_CHROMIUM = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]

# The pages poll five times a second, their time-outs stay as they are, and skip(ms) moves their clock on.
BRISK_POLLING = """
const { setTimeout: later } = window, { now } = Date;
window.setTimeout = (task, ms, ...rest) => later(task, ms <= 3000 ? Math.min(ms, 200) : ms, ...rest);
window.skip = (ms) => (sessionStorage.skipped = Number(sessionStorage.skipped ?? 0) + ms);
Date.now = () => now() + Number(sessionStorage.skipped ?? 0);
"""


class Answer(NamedTuple):
    status: int
    body: object
    headers: object


class Site:
    def __init__(self, daemon, session):
        self.url = daemon.http_url
        self.service = daemon.service
        self.texts = daemon.texts
        self.tokens = TokenFile(daemon.service.state_dir)
        self.session = session

    async def call(self, path, message=None, token=None, headers=None, **options):
        """A POST if there is a message or data, else a GET."""
        method = "GET" if message is None and "data" not in options else "POST"
        headers = ({"Authorization": f"Bearer {token}"} if token else {}) | (headers or {})
        async with self.session.request(method, self.url + path, json=message, headers=headers, **options) as answer:
            body = await (answer.json() if answer.content_type == "application/json" else answer.text())
            return Answer(answer.status, body, answer.headers)

    async def book(self, id="r1", token=None, **changes):
        decision = (await self.call("/api/requests", tiny.request(id, **changes), token)).body
        assert decision["status"] == "accepted", decision
        return decision

    async def set_clock(self, text):
        """A timestamp, or a bare time today."""
        self.service.clock.set(parse_instant(text, self.service.dispatcher.today, self.service.config.zone))
        await self.service.submit(Tick())

    async def set_clock_to_next_stop(self, van, later=0):
        stop = next(stop for stop in self.service.route_message(van)["stops"] if "request" in stop)
        await self.set_clock((datetime.fromisoformat(stop["at"]) + timedelta(seconds=later)).isoformat())

    def clock(self):
        return f"{datetime.fromtimestamp(self.service.now(), self.service.config.zone):%H:%M}"

    def legs(self, request=None):
        return [leg for leg in self.service.dispatcher.legs() if request in (None, leg.request)]

    def booked(self):
        plan = self.service.dispatcher.plan()
        return [plan.requests[booking.id] for booking in plan.bookings if not booking.cancelled]


@asynccontextmanager
async def open_site(folder, extra="", **options):
    """The tiny region at seven in the morning, with ``extra`` TOML in its config."""
    config = load_config(tiny.write_config(folder, extra))
    morning = int(datetime.fromisoformat(tiny.MORNING).replace(tzinfo=config.zone).timestamp())
    options = Options(dispatch="gih", broker="embedded://127.0.0.1:0", http="127.0.0.1:0", clock=morning, **options)
    async with running(config, options) as daemon, aiohttp.ClientSession() as session:
        yield Site(daemon, session)


class Line:
    """The network between browser and daemon. Cutting it also stops what a browser's offline switch lets through."""

    def __init__(self, site):
        self._port = int(site.url.rpartition(":")[2])
        self._ends = []
        self._up = True

    async def __aenter__(self):
        self._server = await asyncio.start_server(self._connect, "127.0.0.1", 0)
        self.url = f"http://127.0.0.1:{self._server.sockets[0].getsockname()[1]}"
        return self

    async def __aexit__(self, *error):
        self.cut()
        self._server.close()

    def cut(self):
        self._up = False
        for end in self._ends:
            end.close()

    def mend(self):
        self._up = True

    async def _connect(self, from_browser, to_browser):
        from_daemon, to_daemon = await asyncio.open_connection("127.0.0.1", self._port)
        self._ends += [to_browser, to_daemon]
        await asyncio.gather(self._pump(from_browser, to_daemon), self._pump(from_daemon, to_browser))

    async def _pump(self, source, sink):
        with suppress(ConnectionError):
            while self._up and (data := await source.read(65536)):
                sink.write(data)
        sink.close()


class Tabs:
    """Opens the pages, each in a browser profile of its own."""

    def __init__(self, browser, site, line):
        self.browser = browser
        self.line = line
        self.site = site
        self.faults = []
        self.requested = []

    async def board(self, fragment=""):
        return await self._open(f"/{fragment}", viewport={"width": 1366, "height": 768})

    async def driver(self, van="v1", **options):
        return await self._open(f"/driver/{van}", viewport={"width": 390, "height": 844}, has_touch=True, **options)

    async def _open(self, path, **options):
        """The browser's time zone is far from the region's, which must not show."""
        context = await self.browser.new_context(timezone_id="Asia/Kathmandu", **options)
        context.set_default_timeout(1000 * PATIENCE)
        await context.add_init_script(BRISK_POLLING)
        page = await context.new_page()
        page.on("pageerror", lambda error: self.faults.append(error.stack or error.message))
        page.on("console", lambda line: "Content Security Policy" in line.text and self.faults.append(line.text))
        page.on("request", lambda request: self.requested.append(request.url))
        await page.goto(self.line.url + path)
        return page


async def until(condition):
    async with asyncio.timeout(PATIENCE):
        while not (result := condition()):  # noqa: ASYNC110
            await asyncio.sleep(0.02)
    return result


async def fill_in_booking(board, name, time):
    await board.get_by_label("Patient", exact=True).fill(name)
    await board.get_by_label("Home address").fill(f"4 Mill Road {tiny.HOME['lat']}, {tiny.HOME['lon']}")
    await choose(board, "Destination", "gp1")
    await board.get_by_label("Appointment", exact=True).fill(time)


async def choose(page, name, option):
    await page.get_by_role("combobox", name=name, exact=True).select_option(label=option)


async def book(board):
    await button(board, "Book").click()
    await expect(board.locator("#booking-answer")).to_contain_text("Booked")


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


async def signed_on(driver):
    """The page signs on once it has a stop. A clock that is moved sooner would tick that stop off."""
    await driver.wait_for_function("() => JSON.stringify(localStorage).match(/signedOn\\W+\\d/)")


async def tap(driver, name):
    """Taps for the next stop, once it has been on show for long enough to be meant."""
    await driver.evaluate("skip(1000)")
    await button(driver.locator("#next"), name).tap()


async def let_go(driver):
    """Lets the time for an undo pass."""
    await driver.evaluate("skip(5000)")
