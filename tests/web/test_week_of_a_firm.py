"""A firm's week, from its sheet through the desk and the driven days to the report."""

import asyncio
import csv
import sys
from contextlib import asynccontextmanager
from datetime import date, datetime, timedelta

import aiohttp
import pytest
from playwright.async_api import expect

from careride.daemon import Options, running
from careride.formats.config import load_config
from tests.support import county
from tests.support.service import STANDING_STILL
from tests.support.web import Line, Site, Tabs, book, button, choose, until
from tests.web.test_register import field, go

pytestmark = pytest.mark.asyncio(loop_scope="module")

MONDAY, TUESDAY, WEDNESDAY, THURSDAY, FRIDAY = DAYS = [f"2027-03-0{day}" for day in range(1, 6)]
SETTINGS = "[dispatch]\nhorizon_days = 7\n[planner]\nseconds = 0"
SHEET = """\
Fahrtenliste

Name;Straße;PLZ;Ort;Ziel;Tage;Datum;Termin;Dauer (Std.);Fahrtart;Kostenträger
Probe Eins;Hauptstraße 7;54570;Marbach;gp1;Mo/Mi/Fr;;08:30;3:00;Hin und zurück;Kasse Nord
Probe Zwei;Mühlenweg 3;54570;Marbach;gp1;Di, Do;;09:00;2:00;Hin und zurück;Kasse Süd
Probe Drei;Burgstraße 9;54571;Neustadt an der Kyll;gp2;;01.03.2027;10:00;0:45;Hin und zurück;Kasse Nord
Probe Vier;Bergstr. 9;54570;Marbach;gp1;;04.03.2027;15:00;;nur Hinfahrt;Kasse Süd
"""


@asynccontextmanager
async def open_firm(chromium, config_file):
    """On the Sunday before, with a clock that moves only when told to."""
    config = load_config(config_file)
    sunday = int(datetime(2027, 2, 28, 15, tzinfo=config.zone).timestamp())
    options = Options(
        state=config_file.parent / "state",
        broker="embedded://127.0.0.1:0",
        http="127.0.0.1:0",
        clock=sunday,
        speed=STANDING_STILL,
        dispatch="gih",
    )
    async with running(config, options) as daemon, aiohttp.ClientSession() as session:
        site = Site(daemon, session)
        async with Line(site) as line:
            tabs = Tabs(chromium, site, line)
            yield Firm(site, await tabs.board(), config_file)
            for context in chromium.contexts:
                await context.close()
    assert tabs.faults == []


class Firm:
    """The desk works on the board, and the drivers tap over HTTP. ``driven`` is their own log of the legs."""

    def __init__(self, site, board, config_file):
        self.site = site
        self.board = board
        self.config_file = config_file
        self.driven = []

    async def import_sheet(self, sheet):
        plans = self.site.service.state_dir / "plans"
        command = "plan", sheet, "--config", self.config_file, "--date", MONDAY, "--until", FRIDAY, "--out", plans
        process = await asyncio.create_subprocess_exec(sys.executable, "-m", "careride", *command)
        assert await process.wait() == 0
        await until(lambda: all(self.site.service.dispatcher.has_plan(date.fromisoformat(day)) for day in DAYS))

    async def pause(self, name, day):
        await go(self.board, "Standing orders")
        await self.board.locator("#orders-screen tbody").get_by_text(name).click()
        await button(self.board, "Pause…").click()
        for label in "First day", "Last day":
            await self.board.get_by_role("dialog").get_by_label(label).fill(day)
        await button(self.board, "Pause").click()
        await expect(button(self.board, "Lift the pause")).to_be_visible()

    async def send_to_workshop(self, van, day):
        await go(self.board, "Vans and practices")
        await choose(self.board, "Van", van)
        await field(self.board, "First day").fill(day)
        await button(self.board, "Show the rides affected").click()
        await button(self.board, "Confirm").click()
        await expect(self.board.locator("#amendments-screen tbody").first).to_contain_text("Van in the workshop")

    async def open_ride(self, name, day):
        await go(self.board, "Day")
        await field(self.board, "Day shown").fill(day)
        await expect(self.board.locator("#weekday")).to_contain_text(f"{int(day[-2:])} Mar")
        await button(self.board, "All").click()
        await button(self.board.locator("#ride-rows"), name).first.click()

    async def edit(self, name, day, appointment):
        await self.open_ride(name, day)
        await button(self.board, "Edit…").click()
        await field(self.board, "Appointment").fill(appointment)
        await button(self.board, "Save").click()
        await expect(self.board.locator("#details section.card").first).to_contain_text(f"Appointment{appointment}")

    async def take_call(self, name, address, practice, day, appointment):
        await self.board.get_by_role("button", name="Book a ride").click()
        await field(self.board, "Patient").fill(name)
        await field(self.board, "Home address").fill(address)
        await choose(self.board, "Destination", practice)
        await self.board.locator("#booking [name=day]").fill(day)
        await field(self.board, "Appointment").fill(appointment)
        await book(self.board)

    async def hand_return_to_taxi(self, name, day):
        await self.open_ride(name, day)
        await button(self.board.locator("#details section.card").nth(1), "Taxi…").click()
        await button(self.board, "Hand it over").click()
        await expect(self.board.locator("#details")).to_contain_text("Handed to a taxi")

    async def drive(self, day, not_at_home=None):
        site, service = self.site, self.site.service
        if str(service.dispatcher.today) != day:
            await site.set_clock(f"{day}T05:00")
        for van in service.config.vehicles:
            await site.call(f"/api/vehicles/{van.id}/events", {"type": "sign_on"})
        while stops := sorted(self._next_stops(), key=lambda entry: entry[1]["at"]):
            van, stop = stops[0]
            request = service.dispatcher.plan().requests[stop["request"]]
            boarded = datetime.fromisoformat(stop["at"]) + timedelta(seconds=service.config.rules.boarding(request))
            if boarded.timestamp() > service.now():
                await site.set_clock(boarded.isoformat())
            name = request.name
            tap = "no_show" if name == not_at_home else "picked_up" if stop["kind"] == "pickup" else "dropped_off"
            event = {"type": tap, "request": stop["request"], "leg": stop["leg"]}
            answer = (await site.call(f"/api/vehicles/{van}/events", event)).body
            assert answer["status"] == "ok", answer
            if tap == "dropped_off":
                self.driven.append((day, name, stop["leg"], van))
            elif tap == "no_show":
                await self._cancel_return(name)

    def _next_stops(self):
        for van in self.site.service.config.vehicles:
            stops = self.site.service.route_message(van.id)["stops"]
            if stop := next((stop for stop in stops if "request" in stop), None):
                yield van.id, stop

    async def _cancel_return(self, name):
        await button(self.board.locator("#alert-list li", has_text="No show"), name).click()
        await button(self.board, "Cancel return").click()
        await button(self.board, "Cancel the return").click()
        await expect(self.board.locator("#details")).to_contain_text("✓ Cancelled")

    async def report(self):
        """The figures on the board by their labels, and the exported rows."""
        await expect(self.board.locator("#clock")).to_have_text(self.site.clock())
        await go(self.board, "Reports")
        await expect(self.board.get_by_text("Report from 1 Mar 2027 to 5 Mar 2027")).to_be_visible()
        screen = self.board.locator("#reports-screen")
        labels, values = [await screen.locator(tag).all_text_contents() for tag in ("dt", "dd")]
        async with self.board.expect_download() as download:
            await button(self.board, "Rides as CSV").click()
        saved = (await (await download.value).path()).read_text("utf-8-sig")
        return dict(reversed(list(zip(labels, values, strict=True)))), list(csv.DictReader(saved.splitlines()))


def legs_with(outcome, rows):
    return sorted((row["date"], row["name"], row["leg"], row["vehicle"]) for row in rows if row["outcome"] == outcome)


async def test_the_report_of_a_week_agrees_with_what_was_driven(chromium, tmp_path):
    (sheet := tmp_path / "fahrten.csv").write_text(SHEET, encoding="cp1252")
    async with open_firm(chromium, county.write_config(tmp_path, SETTINGS)) as firm:
        await firm.import_sheet(sheet)
        await firm.pause("Probe Eins", WEDNESDAY)
        await firm.send_to_workshop("v1", THURSDAY)
        await firm.drive(MONDAY)
        await firm.edit("Probe Vier", THURSDAY, "16:00")
        await firm.take_call("Probe Fünf", "Lindenallee 5, Marbach", "gp2", WEDNESDAY, "10:30")
        await firm.drive(TUESDAY, not_at_home="Probe Zwei")
        await firm.drive(WEDNESDAY)
        await firm.hand_return_to_taxi("Probe Eins", FRIDAY)
        await firm.drive(THURSDAY)
        await firm.drive(FRIDAY)
        figures, rows = await firm.report()

    assert [sum(day == leg[0] for leg in firm.driven) for day in DAYS] == [4, 0, 2, 3, 1]
    assert {van for day, _, _, van in firm.driven if day == THURSDAY} == {"v2"}
    assert legs_with("done", rows) == sorted(firm.driven)
    assert [leg[:3] for leg in legs_with("no_show", rows)] == [(TUESDAY, "Probe Zwei", "outbound")]
    assert [leg[:3] for leg in legs_with("taxi", rows)] == [(FRIDAY, "Probe Eins", "inbound")]
    assert [(row["appointment"][11:16], row["payer"]) for row in rows if row["name"] == "Probe Vier"] == [
        ("16:00", "Kasse Süd")
    ]
    labels = "Legs driven", "of these only assumed", "Handed to a taxi", "No-shows", "Cancelled"
    assert [figures[label].split()[0] for label in labels] == ["10", "0", "1", "1", "3"]
