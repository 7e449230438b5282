"""CSPLib's patient transportation problem: the patients served, beside the published figures.

    python -m benchmarks.ptp INSTANCES [--only '*_160'] [--seconds 30 | --steps N] [--until-target] [--out DIR]

INSTANCES holds NAME.json files and best_known.csv (instance,set,patients,public_solution,reported). An instance's
target is the better of its two figures. The exit status is 1 if one is missed or a solution breaks a rule.
"""

import argparse
import csv
import json
import time
from fnmatch import fnmatch
from pathlib import Path

from careride.formats.ptp import parse_instance
from darpcf import violations
from darpcf.most import serve_most

COLUMNS = "Instance", "Set", "Patients", "Public solution", "Reported", "careride", "Seconds"


def run(row, args):
    """The patients served, which is none if a rule is broken, and the seconds taken."""
    path = args.instances / f"{row['instance']}.json"
    instance = parse_instance(path.read_text(), path)
    problem = instance.problem()
    serve_most(problem, steps=1)  # compiles
    seconds, enough, began = None if args.steps else args.seconds, target(row), time.monotonic()
    solution = serve_most(problem, seconds, args.steps, args.seed, args.workers, enough if args.until_target else None)
    taken = time.monotonic() - began
    if args.out:
        args.out.mkdir(parents=True, exist_ok=True)
        (args.out / path.name).write_text(json.dumps({"paths": instance.paths(solution)}))
    return 0 if violations(problem, solution) else len(solution.appointments), taken


def target(row):
    return max(int(row["public_solution"]), int(row["reported"] or 0))


def print_row(*cells):
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("instances", type=Path)
    parser.add_argument("--only", default="*", help="a pattern of names")
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--steps", type=int, help="steps for each worker, in place of the seconds")
    parser.add_argument("--until-target", action="store_true", help="end an instance once it reaches its target")
    parser.add_argument("--workers", type=int, help="default: all cores")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, help="a folder for the solutions")
    args = parser.parse_args()
    with (args.instances / "best_known.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if fnmatch(row["instance"], args.only)]
    print_row(*COLUMNS)
    print_row(*["---"] * len(COLUMNS))
    for row in rows:
        row["served"], taken = run(row, args)
        figures = (row[name] or "–" for name in ("set", "patients", "public_solution", "reported"))
        print_row(row["instance"].removeprefix("PTP-RAND-1_"), *figures, row["served"], f"{taken:.1f}")
    gains = [row["served"] - target(row) for row in rows]
    print(
        f"\nAbove the target: {sum(g > 0 for g in gains)}. On it: {gains.count(0)}. Below: {sum(g < 0 for g in gains)}."
    )
    for column in ("public_solution", "reported"):
        known = [row for row in rows if row[column]]
        ours, theirs = sum(row["served"] for row in known), sum(int(row[column]) for row in known)
        print(f"Served on the {len(known)} instances with a figure under {column}: {ours}, against {theirs}.")
    raise SystemExit(any(gain < 0 for gain in gains))


if __name__ == "__main__":
    main()
