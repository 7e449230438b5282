"""Patients served, step by step from GIH to the defaults, and whether long trips fare worse for it.

    python -m benchmarks.served REGION [--seconds 20] [--first N] [--only gih default] [--out DIR]

REGION holds careride.toml and days/DATE/{chronic,walkins}.csv. Each driven day is checked against every rule.
Plans are made one at a time on all cores. With --out, driven days and plans are kept, and the plans reused.
"""

import argparse
import datetime as dt
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

import numpy as np

from benchmarks.staging import days_of
from careride.dispatch import Policy
from careride.formats.config import load_config
from careride.formats.plan import read_plan, write_plan
from careride.formats.request_list import read_requests
from careride.planning.check import check_plan
from careride.planning.history import read_history
from careride.planning.nightly import Options, make_plan
from careride.planning.report import driving
from careride.simulation.day import simulate
from careride.travel import open_travel
from darpcf import demand, warm_up

PLAIN = {"repair_steps": 0, "improve_steps": 0, "polish_steps": 0, "waiting": "stay"}
ROWS = {  # name: (the nightly plan, changes to the default dispatch)
    "gih": ("gih", PLAIN),
    "flexibility": ("greedy", PLAIN),
    "night": ("blind", PLAIN),
    "repair": ("blind", {"improve_steps": 0, "polish_steps": 0}),
    "background": ("blind", {}),
    "default": ("best", {}),
    "history": ("history", {}),
    "ahead": ("best", {"waiting": "ahead"}),
    "standby": ("best", {"waiting": "standby"}),
}


class Figures(NamedTuple):
    served: int
    chronic_missed: int
    carried: float
    driven: float
    faults: int
    rerouted: int
    seconds: float
    walkins: list[tuple[int, bool]]  # the direct ride both ways, and whether it was accepted


def plan_day(config, travel, day, kind, seconds):
    date = dt.date.fromisoformat(day.name)
    chronic = read_requests(day / "chronic.csv", config, date)
    options = {"gih": Options("gih"), "greedy": Options(steps=0)}.get(kind, Options(seconds=seconds))
    history = read_history([day.parent], config, date) if kind == "history" else ()
    with patch.object(demand, "WEIGHT", 0 if kind in ("greedy", "blind") else demand.WEIGHT):
        return make_plan(config, travel, chronic, date, options, history=history)


def drive_day(region, out, row, day):
    config, (kind, changes) = load_config(region / "careride.toml"), ROWS[row]
    plan = read_plan(out / f"{day.name}.plan-{kind}.json", config.zone)
    walkins = read_requests(day / "walkins.csv", config, plan.date, walkins=True)
    with open_travel(config) as travel:
        warm_up()
        began = time.perf_counter()
        run = simulate(config, travel, plan, walkins, replace(Policy.of(config), **changes))
        seconds = time.perf_counter() - began
        write_plan(out / f"{day.name}.{row}.json", run.plan, config.zone)
        direct = {id: round_trip(config, travel, request) for id, request in run.plan.requests.items()}
        booked = {booking.id for booking in run.plan.bookings}
        return Figures(
            len(booked),
            len(plan.requests.keys() - booked),
            sum(direct[id] for id in booked) / 60,
            driving(run.plan, travel) / 60,
            len(check_plan(run.plan, config, travel)),
            run.rerouted,
            seconds,
            [(direct[request.id], request.id in booked) for request in walkins],
        )


def round_trip(config, travel, request):
    ends = [request.home, config.practice_by_id[request.practice].point]
    return int(travel.seconds(ends, ends).sum())


def report(results):
    print("\n| Row | Served | Carried min | Driven min | Chronic missed | Violations | Route changes | Slowest day |")
    print("| --- " * 8 + "|")
    for row, days in results.items():
        served, _, carried, driven, _, rerouted, _ = np.mean([day[:-1] for day in days], axis=0)
        print(
            f"| {row} | {served:.1f} | {carried:,.0f} | {driven:,.0f} | {sum(day.chronic_missed for day in days)} "
            f"| {sum(day.faults for day in days)} | {rerouted:,.0f} | {max(day.seconds for day in days):.1f} s |"
        )
    print("\nWalk-ins accepted, by quartile of trip length\n\n| Row | Shortest | Second | Third | Longest |")
    print("| --- " * 5 + "|")
    for row, days in results.items():
        length, accepted = np.array([walkin for day in days for walkin in day.walkins]).T
        quartiles = np.array_split(accepted[np.argsort(length, kind="stable")], 4)
        print(f"| {row} | " + " | ".join(f"{part.mean():.1%}" for part in quartiles) + " |")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("region", type=Path)
    parser.add_argument("--seconds", type=float, default=20, help="for each nightly search")
    parser.add_argument("--first", type=int, help="use only so many days")
    parser.add_argument("--only", nargs="+", choices=ROWS, default=list(ROWS))
    parser.add_argument("--workers", type=int, help="days driven at a time (default: all cores)")
    parser.add_argument("--out", type=Path)
    args = parser.parse_args()
    config, days = load_config(args.region / "careride.toml"), days_of(args.region)[: args.first]
    with tempfile.TemporaryDirectory() as scratch, open_travel(config) as travel:
        out, results = args.out or Path(scratch), {}
        for row in args.only:
            for day in days:
                if not (path := out / f"{day.name}.plan-{ROWS[row][0]}.json").exists():
                    write_plan(path, plan_day(config, travel, day, ROWS[row][0], args.seconds), config.zone)
            with ProcessPoolExecutor(args.workers) as pool:
                results[row] = list(pool.map(partial(drive_day, args.region, out, row), days))
            print(row, *(day.served for day in results[row]), flush=True)
    report(results)


if __name__ == "__main__":
    main()
