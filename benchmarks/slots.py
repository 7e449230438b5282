"""What free slots cost: python -m benchmarks.slots DATA

Each day under DATA/days is planned with any time, and then with a third of each practice's times, which lie off the
appointment grid at every second practice. Every picked appointment is held against the slots that were offered.
"""

import argparse
import datetime as dt
import random
from collections import Counter
from pathlib import Path

from careride.config import Config
from careride.formats.config import load_config
from careride.formats.request_list import read_requests
from careride.model import Plan, Slot, Slots
from careride.planning.check import check_plan
from careride.planning.nightly import make_plan
from careride.planning.options import Method, Options
from careride.travel import open_travel

LENGTH = 15 * 60
OFF_THE_GRID = 2 * 60
STEPS = 3000


def a_third(config: Config, day: dt.date) -> Slots:
    draw, slots = random.Random(day.toordinal()), {}
    for number, practice in enumerate(config.practices):
        hours = practice.open_on(day, config.zone)
        times = [time for opens, closes in hours for time in range(opens + number % 2 * OFF_THE_GRID, closes, LENGTH)]
        slots[practice.id] = tuple(map(Slot, sorted(draw.sample(times, len(times) // 3))))
    return slots


def picks(plan: Plan) -> Counter[tuple[str, int | None]]:
    return Counter((plan.requests[each.id].practice, each.appointment) for each in plan.bookings if each.picked)


def main(data: Path) -> None:
    config, totals = load_config(data / "careride.toml"), {method: Counter[str]() for method in Method}
    with open_travel(config) as travel:
        for folder in sorted((data / "days").iterdir()):
            day = dt.date.fromisoformat(folder.name)
            requests, slots = read_requests(folder / "chronic.csv", config, day), a_third(config, day)
            offered = Counter((practice, slot.start) for practice, its_slots in slots.items() for slot in its_slots)
            for method, total in totals.items():
                options = Options(method, steps=STEPS, workers=1)
                plan = make_plan(config, travel, requests, day, options, slots=slots)
                total["requests"] += len(requests)
                total["served with any time"] += len(make_plan(config, travel, requests, day, options).bookings)
                total["served with slots"] += len(plan.bookings)
                total["picked"] += picks(plan).total()
                total["picked and not free"] += (picks(plan) - offered).total()
                total["violations"] += len(check_plan(plan, config, travel))
    for method, total in totals.items():
        print(f"{method}: {dict(total)}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    main(parser.parse_args().data)
