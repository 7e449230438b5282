"""Waits, route changes and driving on working days, with the defaults and with each idea left out.

    python -m benchmarks.working [REGION] [--days 10] [--only default strict] [--seconds 20 | --steps N] [--out DIR]

REGION holds careride.toml and days/DATE/{chronic,walkins}.csv, whose rows have actual_stay_minutes. Without it, the
days of a made-up firm are generated. Drives have a noise of 0.15. With --out, the plans are kept and reused, and the
driven days are kept.
"""

import argparse
import datetime as dt
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from benchmarks.staging import days_of, quantile
from careride.dispatch import Policy
from careride.formats.config import load_config
from careride.formats.plan import read_plan, write_plan
from careride.formats.request_list import read_requests
from careride.planning.nightly import Options, make_plan
from careride.planning.report import driving
from careride.simulation.day import simulate
from careride.simulation.disturbances import Disturbances
from careride.simulation.region import working_days
from careride.simulation.working import WorkingFirm
from careride.travel import open_travel

ROWS = {  # name: changes to the config
    "default": {},
    "strict": {"rules": {"grace_minutes": 0}},
    "no-overtime": {"dispatch": {"overtime_minutes": 0}},
    "no-slack": {"planner": {"stay_spread_minutes": 0}},
    "restless": {"dispatch": {"change_cost_seconds": 0, "next_stops_cost_seconds": 0}},
    "no-search": {"dispatch": {"improve_steps": 0}},
}


def config_of(region, row):
    base = load_config(region / "careride.toml")
    return base.replace(**{name: getattr(base, name).model_copy(update=keys) for name, keys in ROWS[row].items()})


def plan_file(out, row, day):
    return out / f"{day.name}.plan-{row if 'planner' in ROWS[row] else 'default'}.json"


def plan_days(region, out, row, days, options):
    config = config_of(region, row)
    with open_travel(config) as travel:
        for day in days:
            if not (path := plan_file(out, row, day)).exists():
                date = dt.date.fromisoformat(day.name)
                chronic = read_requests(day / "chronic.csv", config, date)
                write_plan(path, make_plan(config, travel, chronic, date, options), config.zone)


def drive_day(region, out, row, day):
    """The day's counts, and each patient's wait for the ride home in minutes."""
    config = config_of(region, row)
    plan = read_plan(plan_file(out, row, day), config.zone)
    walkins = read_requests(day / "walkins.csv", config, plan.date, walkins=True)
    with open_travel(config) as travel:
        run = simulate(config, travel, plan, walkins, Policy.of(config), Disturbances(noise=0.15))
        write_plan(out / f"{day.name}.{row}.json", run.plan, config.zone)
        counts = Counter(
            requests=len(run.plan.requests),
            expected=len(run.expected),
            served=len(run.arrived),
            on_time=run.on_time,
            home=len(run.taken_home),
            changes=run.rerouted,
            driving=driving(run.plan, travel) // 60,
        )
    return counts, [seconds / 60 for seconds in run.waited.values()]


def line(row, days):
    total, waits = sum((counts for counts, _ in days), Counter()), [wait for _, waits in days for wait in waits]
    return (
        f"| `{row}` | {total['served']} of {total['requests']} | {total['on_time'] / total['expected']:.1%} "
        f"| {total['expected'] - total['home']} | {quantile(waits, 0.5):.0f}, {quantile(waits, 0.95):.0f}, "
        f"{max(waits):.0f} | {sum(wait > 30 for wait in waits)} | {total['changes']:,} "
        f"| {total['driving'] / total['served']:.1f} |"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("region", type=Path, nargs="?")
    parser.add_argument("--days", type=int, default=10)
    parser.add_argument("--seed", type=int, default=0, help="for the generated days")
    parser.add_argument("--only", nargs="+", choices=ROWS, default=list(ROWS))
    parser.add_argument("--seconds", type=float, help="for each nightly search (default: from the config)")
    parser.add_argument("--steps", type=int, help="on one core, in place of seconds, for a run that can be repeated")
    parser.add_argument("--workers", type=int, help="days driven at a time (default: all cores)")
    parser.add_argument("--out", type=Path)
    args = parser.parse_args()
    options = Options(seconds=args.seconds) if args.steps is None else Options(steps=args.steps, workers=1)
    with tempfile.TemporaryDirectory() as scratch:
        out = args.out or Path(scratch)
        region = args.region or WorkingFirm(seed=args.seed).write(out / "region", working_days(args.days)).parent
        days = days_of(region)[: args.days]
        print("| Row | Served | On time | Not home | Wait: median, 95%, longest | Over 30 | Route changes | Driving |")
        print("| --- " * 8 + "|")
        for row in args.only:
            plan_days(region, out, row, days, options)
            with ProcessPoolExecutor(args.workers) as pool:
                print(line(row, list(pool.map(partial(drive_day, region, out, row), days))), flush=True)


if __name__ == "__main__":
    main()
