"""The time of a plain-insertion decision in the dispatch core, beside that of another checkout of careride.

    python -m benchmarks.releases REGION OTHER_CHECKOUT --date 2027-03-02 [--rounds 7]

REGION holds careride.toml and days/DATE. Each checkout runs in a process of its own, and they take turns at the same
day's calls. A decision's time is its least over the rounds, which leaves out what other programs did meanwhile.
"""

import argparse
import datetime as dt
import json
import os
import subprocess
import sys
import time
from pathlib import Path
from statistics import mean, median

ALONE, WHOLE = "deciding alone", "with travel times and records"


def serve_rounds(region, date):
    """Drive the day once for each line read, and print each decision's seconds. It uses only what every release has."""
    from careride.dispatch import Dispatcher, Policy, events, fetch
    from careride.formats.config import load_config
    from careride.formats.request_list import read_requests
    from careride.planning.nightly import Options, make_plan
    from careride.travel import open_travel

    config, folder = load_config(region / "careride.toml"), region / "days" / date.isoformat()
    walkins = read_requests(folder / "walkins.csv", config, date, walkins=True)
    with open_travel(config) as travel:
        plan = make_plan(config, travel, read_requests(folder / "chronic.csv", config, date), date, Options("gih"))
        for line in sys.stdin:
            core, seconds, whole = Dispatcher(config, Policy()), [], line.strip() == WHOLE
            core.step(events.LoadPlan(plan), walkins[0].released, travel)
            for request in walkins:
                event, now = events.Book(request), request.released
                marks = [time.perf_counter()]
                needs = core.needs(event, now)
                marks.append(time.perf_counter())
                roads = fetch(travel, needs)
                marks.append(time.perf_counter())
                core.handle(event, now, roads)
                if whole:
                    core.take_changes()
                seconds.append(time.perf_counter() - marks[0] - (0 if whole else marks[2] - marks[1]))
            print(json.dumps(seconds), flush=True)


def start(checkout, args):
    sources = os.pathsep.join(str(checkout.resolve() / part) for part in ("daemon", "solver"))
    command = [sys.executable, __file__, args.region, checkout, "--date", str(args.date), "--worker"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    return subprocess.Popen(command, env=os.environ | {"PYTHONPATH": sources}, text=True, **pipes)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("region", type=Path)
    parser.add_argument("other", type=Path)
    parser.add_argument("--date", type=dt.date.fromisoformat, required=True)
    parser.add_argument("--rounds", type=int, default=7)
    parser.add_argument("--worker", action="store_true", help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.worker:
        return serve_rounds(args.region, args.date)
    with start(Path(__file__).parents[1], args) as ours, start(args.other, args) as theirs:
        for what in ALONE, WHOLE:
            rounds = {ours: [], theirs: []}
            for _ in range(args.rounds):
                for worker, times in rounds.items():
                    print(what, file=worker.stdin, flush=True)
                    times.append(json.loads(worker.stdout.readline()))
            this, other = ([min(one) for one in zip(*times, strict=True)] for times in rounds.values())
            for name, average in ("median", median), ("mean", mean):
                figures = f"{1e3 * average(this):.3f} ms here, {1e3 * average(other):.3f} ms there"
                print(f"{len(this)} decisions, {what}, {name}: {figures}, {average(this) / average(other):.2f}×")


if __name__ == "__main__":
    main()
