"""A whole day on real roads: python -m benchmarks.road_day REGION [--day 2027-03-01] [--factor 1.15]

REGION has careride.toml, roads.osm.pbf and days/. The daemon routes through a real osrm-routed and talks through a
real Mosquitto. Simulated drivers follow the road geometry, a little faster or slower than planned, and send GPS fixes
and reports. Exits with 1 if a caller gets no answer or a booked patient is not taken there and back.
"""

import argparse
import asyncio
import sys
import tempfile
from datetime import date
from pathlib import Path

from prometheus_client.parser import text_string_to_metric_families

from benchmarks.staging import days_of
from careride.config_sections import TravelConfig
from careride.demo.day import Stage, play_day
from careride.formats.config import load_config
from careride.formats.request_list import read_requests
from careride.planning.nightly import make_plan
from careride.planning.options import Options
from careride.service import logs
from careride.travel import open_travel
from tests.support.broker import Mosquitto
from tests.support.osrm import Osrm

AS_FAST_AS_IT_GOES = 100_000
MAX_SNAP_METRES = 2000
"""One practice of the study days lies 1.7 km from the nearest road in the extract."""
COUNTERS = "careride_positions_total", "careride_alerts_total", "careride_rejections_total", "careride_router_degraded"


def drive(region, day_folder, factor, seconds):
    day = date.fromisoformat(day_folder.name)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        with Osrm(folder, extract=region / "roads.osm.pbf") as osrm, Mosquitto(folder) as broker:
            config = load_config(region / "careride.toml")
            roads = TravelConfig(source="osrm", url=osrm.url, factor=factor, max_snap_metres=MAX_SNAP_METRES)
            config = config.replace(travel=roads)
            chronic = read_requests(day_folder / "chronic.csv", config, day)
            walkins = read_requests(day_folder / "walkins.csv", config, day, walkins=True)
            with open_travel(config) as travel:
                plan = make_plan(config, travel, chronic, day, Options(seconds=seconds))
                stage = Stage(folder, AS_FAST_AS_IT_GOES, broker=broker.url)
                return plan, asyncio.run(play_day(config, travel, plan, walkins, stage, lambda *_: None))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("region", type=Path)
    parser.add_argument("--day", help="default: the first")
    parser.add_argument("--factor", type=float, default=1.15, help="the safety margin on driving times")
    parser.add_argument("--seconds", type=float, default=5, help="search time of the nightly plan")
    options = parser.parse_args()
    logs.configure()
    day = options.region / "days" / options.day if options.day else days_of(options.region)[0]
    nightly, result = drive(options.region, day, options.factor, options.seconds)

    booked = len(nightly.bookings) + result.accepted
    print(f"Chronic patients placed: {len(nightly.bookings)} of {len(nightly.requests)}")
    print(f"Calls: {result.calls}, answered {result.answered}, accepted {result.accepted}")
    print(f"Booked {booked}, taken to the practice {result.appointments}, taken home {result.completed}")
    print(f"At most 5 min after the appointment: {result.on_time} ({result.on_time / max(1, result.appointments):.1%})")
    for family in text_string_to_metric_families(result.metrics):
        for sample in family.samples:
            if sample.name in COUNTERS and sample.value:
                print(sample.name, *sample.labels.values(), f"{sample.value:.0f}")
    return result.calls != result.answered or booked != result.completed


if __name__ == "__main__":
    sys.exit(main())
