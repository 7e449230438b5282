"""How the service holds up on days that go wrong, with and without replanning and the safety margin.

    python -m benchmarks.disturbances CONFIG DAYS [--margin 1.15] [--first N] [--workers N]

DAYS holds one folder a date, each with chronic.csv and walkins.csv. The config is used with two minutes of boarding.
All budgets are in steps, so the figures do not depend on the machine.
"""

import argparse
import datetime as dt
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path

from careride.dispatch import Policy
from careride.formats.config import load_config
from careride.formats.request_list import read_requests
from careride.planning.nightly import Options, make_plan
from careride.planning.options import Method
from careride.simulation.day import simulate
from careride.simulation.disturbances import Disturbances
from careride.travel import open_travel

EXAMPLE = Path(__file__).parent.parent / "config" / "careride.toml"
TROUBLE = Disturbances(noise=0.15, overruns=0.10, overrun=15 * 60, cancellations=0.05, no_shows=0.02, breakdowns=1)
NIGHT = Options(Method.BEST, steps=2000, workers=1)
POLICY = Policy(repair_steps=50, improve_steps=50, min_gain=30)
LONG_WAIT = 30 * 60


def run_day(config_path: Path, cases: list[tuple[float, bool]], folder: Path) -> list[Counter[str]]:
    """The counts of one day for each case, which is a travel factor and whether to replan."""
    base, date, counts, plans = load_config(config_path), dt.date.fromisoformat(folder.name), [], {}
    for factor, replan in cases:
        config = base.replace(
            rules=base.rules.model_copy(update={"boarding_minutes": 2}),
            travel=base.travel.model_copy(update={"factor": factor}),
        )
        with open_travel(config) as travel:
            if factor not in plans:
                chronic = read_requests(folder / "chronic.csv", config, date)
                plans[factor] = make_plan(config, travel, chronic, date, NIGHT)
            walkins = read_requests(folder / "walkins.csv", config, date, walkins=True)
            policy = replace(POLICY, replan=replan, seed=date.toordinal())
            run = simulate(config, travel, plans[factor], walkins, policy, TROUBLE)
        counts.append(
            Counter(
                expected=len(run.expected),
                arrived=len(run.arrived),
                on_time=run.on_time,
                stranded=run.stranded,
                kept_waiting=sum(seconds > LONG_WAIT for seconds in run.waited.values()),
            )
        )
    return counts


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("config", type=Path)
    parser.add_argument("days", type=Path)
    parser.add_argument("--margin", type=float, default=load_config(EXAMPLE).travel.factor, help="the travel factor")
    parser.add_argument("--first", type=int, help="use only so many days")
    parser.add_argument("--workers", type=int, help="processes (default: all cores)")
    args = parser.parse_args()
    folders = sorted(path for path in args.days.iterdir() if path.is_dir())[: args.first]
    cases = [(args.margin, True), (args.margin, False), (1.0, True)]
    with ProcessPoolExecutor(args.workers) as pool:
        days = list(pool.map(partial(run_day, args.config, cases), folders))
    print(f"{len(days)} days. Served is a mean, on time a share of all who expected a ride; the rest are totals.\n")
    print("| Factor | Replanning | Served | On time | Expected | Never fetched | Waited 30+ min | Not taken home |")
    print("| --- " * 8 + "|")
    for (factor, replan), counts in zip(cases, zip(*days, strict=True), strict=True):
        total = sum(counts, Counter[str]())
        print(
            f"| {factor:.2f} | {'on' if replan else 'off'} | {total['arrived'] / len(days):.1f} "
            f"| {total['on_time'] / total['expected']:.1%} "
            f"| {total['expected']} | {total['expected'] - total['arrived']} "
            f"| {total['kept_waiting']} | {total['stranded']} |"
        )


if __name__ == "__main__":
    main()
