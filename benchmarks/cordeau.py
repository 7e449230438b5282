"""Cordeau's instances: careride beside OR-Tools and VROOM, each with one core and the same time.

    python -m benchmarks.cordeau INSTANCES [--only 'a*'] [--solvers careride ortools vroom] [--out DIR]

INSTANCES holds NAME.txt files and best_known.csv (instance,cost). Sets a and b get 10 s, and set R gets 60 s.
Every answer is checked against the instance's unrounded figures; one that leaves a request out has no gap.
"""

import argparse
import csv
import json
import math
from concurrent.futures import ProcessPoolExecutor
from itertools import pairwise
from pathlib import Path
from statistics import mean

from benchmarks.peers import OrTools, vroom_routes
from careride.formats.cordeau import read_instance
from darpcf.classic import route_legs, tightened

SOLVERS = "careride", "ortools", "vroom"


def solve(path, solver, seconds):
    """Routes of node ids."""
    travel, vehicles, legs = read_instance(path).in_whole_units()
    if solver == "careride":
        routes = route_legs(travel, vehicles, legs, seconds=seconds, workers=1)
        return [[visit.place for visit in route[1:-1]] for route in routes]
    if solver == "ortools":
        routes = OrTools(travel, vehicles, [tightened(leg, travel) for leg in legs]).solve(seconds)
    else:
        routes = vroom_routes(travel, vehicles, legs, seconds, threads=1)
    return [[legs[node // 2][node % 2] for node in route] for route in routes]


def keeps_the_rules(instance, route):
    """Seats, pairing, and timing by Bellman and Ford's relaxation."""
    header, n = instance.header, instance.requests
    nodes = [instance.nodes[k] for k in (0, *route, -1)]
    rides = [(k, route.index(node + n) + 1) for k, node in enumerate(route, 1) if node <= n and node + n in route[k:]]
    if 2 * len(rides) != len(route) or any(sum(s.load for s in nodes[:k]) > header.seats for k in range(len(nodes))):
        return False
    gaps = [(k, k + 1, a.service + math.dist(a[1:3], b[1:3])) for k, (a, b) in enumerate(pairwise(nodes))]
    gaps += [(dropoff, pickup, -header.max_ride_time - nodes[pickup].service) for pickup, dropoff in rides]
    gaps.append((len(nodes) - 1, 0, -header.max_route_duration))
    times = [node.earliest for node in nodes]
    for _ in range(len(nodes) + 1):
        late = [(b, times[a] + gap) for a, b, gap in gaps if times[a] + gap > times[b] + 1e-9]
        if not late:
            return all(time <= node.latest + 1e-9 for time, node in zip(times, nodes, strict=True))
        for b, time in late:
            times[b] = max(times[b], time)
    return False


def judge(path, routes):
    """The cost, or infinity unless every request is served within the rules."""
    instance = read_instance(path)
    complete = sorted(node for route in routes for node in route) == list(range(1, 2 * instance.requests + 1))
    valid = complete and len(routes) <= instance.header.vehicles and all(keeps_the_rules(instance, r) for r in routes)
    return round(instance.cost(routes), 2) if valid else math.inf


def report(costs, best, solvers):
    gaps = {key: 100 * (cost / best[key[0]] - 1) for key, cost in costs.items()}
    print("\n| Set | Solver | Solved | Mean gap | Worst gap | Better than careride |\n" + "| --- " * 6 + "|")
    for label, letters in (("a and b", "ab"), ("R", "R")):
        names = sorted({name for name, _ in costs if name[0] in letters})
        for solver in solvers if names else ():
            solved = [gaps[name, solver] for name in names if gaps[name, solver] < math.inf]
            better = sum(costs[name, solver] < costs.get((name, "careride"), 0) for name in names)
            figures = f"{mean(solved):.2f}% | {max(solved):.2f}%" if solved else "– | –"
            print(f"| {label} | {solver} | {len(solved)} of {len(names)} | {figures} | {better} |")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("instances", type=Path)
    parser.add_argument("--only", default="*", help="a pattern of names")
    parser.add_argument("--solvers", nargs="+", choices=SOLVERS, default=SOLVERS)
    parser.add_argument("--seconds", type=float, help="the same time for every set")
    parser.add_argument("--workers", type=int, help="runs at a time (default: all cores)")
    parser.add_argument("--out", type=Path, help="a folder for the solutions")
    args = parser.parse_args()
    with (args.instances / "best_known.csv").open() as file:
        best = {row["instance"]: float(row["cost"]) for row in csv.DictReader(file)}
    costs = {}
    with ProcessPoolExecutor(args.workers, max_tasks_per_child=1) as pool:
        runs = {
            (path, solver): pool.submit(solve, path, solver, args.seconds or (60 if path.stem[0] == "R" else 10))
            for path in sorted(args.instances.glob(f"{args.only}.txt"))
            for solver in args.solvers
        }
        for (path, solver), run in runs.items():
            cost = costs[path.stem, solver] = judge(path, run.result())
            print(f"{path.stem:6} {solver:9} {cost:8.2f} {cost / best[path.stem] - 1:7.2%}", flush=True)
            if args.out:
                args.out.mkdir(parents=True, exist_ok=True)
                (args.out / f"{path.stem}.{solver}.json").write_text(json.dumps({"routes": run.result()}))
    report(costs, best, args.solvers)


if __name__ == "__main__":
    main()
