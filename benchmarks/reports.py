"""What a month's report and the texts cost a running daemon: python -m benchmarks.reports [--rides 150] [--days 30]

A generated firm drives its standing orders by the clock alone, with estimated travel times. Then a daemon answers
callers, first by itself and then while reports of that month are fetched without a pause.
"""

import argparse
import asyncio
import datetime as dt
import itertools
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from statistics import median

import aiohttp

from careride.daemon import Options, running
from careride.dispatch import Dispatcher, Policy, events
from careride.formats.config import load_config
from careride.formats.patient import FIELDS
from careride.patients.texts import Texts
from careride.simulation.region import FIRST_DAY, Region
from careride.store import Store
from careride.times import instant
from careride.travel import open_travel

REGION = Region(vehicles=30, chronic=0, walkins=120, days="Mo-Su")
MORNING = 5 * 3600


def drive(config, rides, days):
    """Returns the first day that is still to come."""
    core, day = Dispatcher(config, Policy()), FIRST_DAY
    with Store(config.state.directory, config.region) as store, open_travel(config) as travel:
        now = instant(day, MORNING, config.zone)
        core.step(events.Restore(()), now, travel)
        for number, row in enumerate(replace(REGION, chronic=rides).chronic_rows(day)):
            fields = {name: value for name, value in row.items() if name in FIELDS}
            core.step(events.SavePatient(f"p{number}", fields | {"phone": "+491713920042", "texts": True}), now, travel)
            terms = {"patient": f"p{number}", "appointment": row["appointment"], "weekdays": "Mo-Su"}
            assert not (fault := core.step(events.SaveOrder(f"s{number}", terms), now, travel).error), fault
        for _ in range(days):
            core.step(events.Tick(), instant(day, 23 * 3600, config.zone), travel)
            day += dt.timedelta(days=1)
            core.step(events.Tick(), now := instant(day, MORNING, config.zone), travel)
            while core.has_places_to_hold:
                core.step(events.HoldPlaces(), now, travel)
            store.commit(core.take_changes())
    return day


async def measure(config, today):
    clock = instant(today, MORNING, config.zone)
    options = Options(
        dispatch="gih", broker="embedded://127.0.0.1:0", http="127.0.0.1:0", clock=clock, texts_in_rehearsal=True
    )
    options = replace(options, state=config.state.directory)
    callers = iter(REGION.walkin_rows(today))
    async with running(config, options) as daemon, aiohttp.ClientSession(raise_for_status=True) as session:

        async def fetch(name):
            start, span = time.process_time(), {"from": str(FIRST_DAY), "to": str(today - dt.timedelta(days=1))}
            async with session.get(f"{daemon.http_url}/api/reports/{name}", params=span) as answer:
                return len((await answer.read()).splitlines()), time.process_time() - start

        async def decide(title):
            waits = []
            for row in itertools.islice(callers, REGION.walkins // 2):
                start = time.perf_counter()
                asked = {name: row[name] for name in ("id", "lat", "lon", "practice", "appointment")}
                async with session.post(f"{daemon.http_url}/api/requests", json=asked) as answer:
                    assert (await answer.json())["status"] != "invalid"
                waits.append(1000 * (time.perf_counter() - start))
                await asyncio.sleep(0.1)
            print(f"a decision {title}: median {median(waits):.0f} ms, longest {max(waits):.0f} ms")

        async def keep_fetching():
            while True:
                await fetch("trips.csv")

        async def watch(texts):
            start = time.thread_time()
            await texts.watch(everything=True)
            return 1000 * (time.thread_time() - start)

        await asyncio.sleep(3)
        core, watchers = daemon.service.dispatcher, [Texts(daemon.service, None) for _ in range(5)]
        first, again = [min([await watch(texts) for texts in watchers]) for _ in range(2)]
        bookings = sum(len(core.plan(day).bookings) for day in core.dates())
        print(f"looking for due texts among {bookings:,} bookings: {first:.0f} ms at first, then {again:.0f} ms")
        lines, seconds = await fetch("trips.csv")
        print(f"trips.csv with {lines - 1:,} legs: {seconds:.1f} s on the processor")
        await decide("alone")
        fetching = asyncio.create_task(keep_fetching())
        await decide("beside a report")
        fetching.cancel()


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--rides", type=int, default=150)
    parser.add_argument("--days", type=int, default=30)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        path = REGION.write(Path(name))
        settings = (
            f"[patients]\ntexts = true\n[dispatch]\nhorizon_days = 5\n[state]\nretention_days = {arguments.days + 1}"
        )
        path.write_text(f"{path.read_text()}\n{settings}\n")
        config = load_config(path)
        asyncio.run(measure(config, drive(config, arguments.rides, arguments.days)))


if __name__ == "__main__":
    main()
