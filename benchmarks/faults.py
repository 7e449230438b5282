"""The long fault run: python -m benchmarks.faults REGION [--kills 200] [--days 5] [--seed 1]

REGION holds careride.toml and days/<date>/{chronic,walkins}.csv. Exits with 1 if anything went wrong.
"""

import argparse
import math
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from benchmarks.staging import days_of, nightly_plan, staged
from tests.support.faults import FaultRun, walk_ins


def run_day(region, kills, seed, day):
    with staged(region) as config:
        run = FaultRun(config, nightly_plan(config, day, "--seconds", "1"), f"{seed} {day.name}")
        verdict = run.run(walk_ins(day / "walkins.csv"), kills)
    print(day.name, {kind: cases for kind, cases in verdict.items() if cases} or "nothing wrong", flush=True)
    for id in verdict["lost"] + verdict["doubled"] + verdict["contradicted"]:
        print(id, run.evidence(id), flush=True)
    return run.counts, verdict


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("region", type=Path)
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--days", type=int, default=5)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--workers", type=int, help="days run at a time (default: all cores)")
    arguments = parser.parse_args()

    days = days_of(arguments.region)[: arguments.days]
    counts, wrong = Counter(), Counter()
    one_day = partial(run_day, arguments.region, math.ceil(arguments.kills / len(days)), arguments.seed)
    with ProcessPoolExecutor(arguments.workers) as pool:
        for counted, verdict in pool.map(one_day, days):
            counts.update(counted)
            wrong.update({kind: len(cases) for kind, cases in verdict.items()})
    for name, count in [*sorted(counts.items()), *wrong.items()]:
        print(f"{name:24}{count:8}")
    return 1 if wrong.total() else 0


if __name__ == "__main__":
    sys.exit(main())
