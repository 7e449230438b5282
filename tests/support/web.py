"""A daemon in this process, seen over HTTP and through a browser."""

from contextlib import asynccontextmanager
from datetime import datetime
from typing import NamedTuple

import aiohttp

from careride.formats.config import load_config
from careride.service.daemon import Options, running
from careride.web.tokens import TokenFile
from tests.support import tiny

QUIET_CHROMIUM = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


class Answer(NamedTuple):
    status: int
    body: object
    headers: object


class Site:
    def __init__(self, daemon, session):
        self.url = daemon.http_url
        self.service = daemon.service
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

    def legs(self, request):
        return [leg for leg in self.service.dispatcher.legs() if leg.request == request]

    def booked(self):
        plan = self.service.dispatcher.plan()
        return [plan.requests[booking.id] for booking in plan.bookings if not booking.cancelled]


@asynccontextmanager
async def open_site(folder, extra=""):
    """The tiny region at seven in the morning, with ``extra`` TOML in its config."""
    config = load_config(tiny.write_config(folder, extra))
    morning = int(datetime.fromisoformat(tiny.MORNING).replace(tzinfo=config.zone).timestamp())
    options = Options(dispatch="gih", broker="embedded://127.0.0.1:0", http="127.0.0.1:0", clock=morning)
    async with running(config, options) as daemon, aiohttp.ClientSession() as session:
        yield Site(daemon, session)
