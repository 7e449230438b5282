"""The long fault run: python -m benchmarks.faults REGION [--kills 200] [--days 5] [--seed 1]

REGION holds careride.toml and days/<date>/{chronic,walkins}.csv. Exits with 1 if anything went wrong.
"""

import argparse
import math
import sys
from collections import Counter
from pathlib import Path

from benchmarks.staging import days_of, nightly_plan, staged
from tests.support.faults import FaultRun, walk_ins


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("region", type=Path)
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--days", type=int, default=5)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()

    days = days_of(arguments.region)[: arguments.days]
    counts, wrong = Counter(), Counter()
    for day in days:
        with staged(arguments.region) as config:
            run = FaultRun(config, nightly_plan(config, day, "--seconds", "1"), f"{arguments.seed} {day.name}")
            verdict = run.run(walk_ins(day / "walkins.csv"), math.ceil(arguments.kills / len(days)))
        counts.update(run.counts)
        wrong.update({kind: len(cases) for kind, cases in verdict.items()})
        print(day.name, {kind: cases for kind, cases in verdict.items() if cases} or "nothing wrong", flush=True)
        for id in verdict["lost"] + verdict["doubled"] + verdict["contradicted"]:
            print(id, run.evidence(id), flush=True)
    for name, count in [*sorted(counts.items()), *wrong.items()]:
        print(f"{name:24}{count:8}")
    return 1 if wrong.total() else 0


if __name__ == "__main__":
    sys.exit(main())
