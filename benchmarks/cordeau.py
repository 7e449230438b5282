"""Cordeau's instances: careride beside OR-Tools and VROOM, each with one core and the same time.

    python -m benchmarks.cordeau INSTANCES [--only 'a*'] [--solvers careride ortools vroom] [--out DIR]
    python -m benchmarks.cordeau INSTANCES --solvers careride --seconds 10 --threads 2    # as `careride solve` runs

INSTANCES is a folder of the files published under http://neumann.hec.ca/chairedistributique/data/darp/: sets a and
b in branch-and-cut/, and set R in tabu/, where R1a to R10a are named pr01 to pr10, and R1b to R10b pr11 to pr20.
Either name will do, with or without .txt. For gaps, add best_known.csv with the columns instance and cost, from the
survey by Ho et al. (2018, https://sites.google.com/site/darpsurvey/). Without it, only costs are printed.

Sets a and b get 10 s, and set R gets 60 s. Every answer is checked against the instance's unrounded figures; one
that leaves a request out has no gap.
"""

import argparse
import csv
import json
import math
import re
from concurrent.futures import ProcessPoolExecutor
from fnmatch import fnmatchcase
from functools import partial
from itertools import pairwise
from pathlib import Path
from statistics import mean

from benchmarks.peers import OrTools, vroom_routes
from careride.formats.cordeau import read_instance
from darpcf.classic import route_legs, tightened

SOLVERS = "careride", "ortools", "vroom"


def name_of(text):
    """An instance's name in the literature."""
    if found := re.fullmatch(r"pr(\d\d)", text):
        half, number = divmod(int(found[1]) - 1, 10)
        return f"R{number + 1}{'b' if half else 'a'}"
    return text


def instances_in(folder, pattern):
    paths = {name_of(path.stem): path for path in folder.glob("*") if path.suffix in ("", ".txt")}
    names = [name for name in paths if re.fullmatch(r"[ab]\d+-\d+|R\d+[ab]", name) and fnmatchcase(name, pattern)]
    return {name: paths[name] for name in sorted(names)}


def best_known(path):
    if not path.exists():
        return {}
    with path.open(encoding="utf-8-sig") as file:
        return {name_of(row["instance"]): float(row["cost"]) for row in csv.DictReader(file)}


def solve(path, solver, seconds, threads, steps, seed):
    """Routes of node ids."""
    travel, vehicles, legs = read_instance(path).in_whole_units()
    if solver == "careride":
        routes = route_legs(travel, vehicles, legs, None if steps else seconds, steps, seed, threads)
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
    costs = {key: cost for key, cost in costs.items() if key[0] in best}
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
    parser.add_argument("--workers", type=int, help="runs at a time (default: all cores, or 1 with --threads)")
    parser.add_argument("--threads", type=int, default=1, help="for each run of careride")
    parser.add_argument("--steps", type=int, help="for each of careride's threads, in place of a time")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, help="a folder for the solutions")
    args = parser.parse_args()
    paths, best, costs = instances_in(args.instances, args.only), best_known(args.instances / "best_known.csv"), {}
    if not paths:
        parser.error(f"{args.instances} holds no instance named like {args.only}")
    run_one = partial(solve, threads=args.threads, steps=args.steps, seed=args.seed)
    with ProcessPoolExecutor(args.workers or (1 if args.threads > 1 else None), max_tasks_per_child=1) as pool:
        runs = {
            (name, solver): pool.submit(run_one, path, solver, args.seconds or (60 if name[0] == "R" else 10))
            for name, path in paths.items()
            for solver in args.solvers
        }
        for (name, solver), run in runs.items():
            cost = costs[name, solver] = judge(paths[name], run.result())
            gap = f"{cost / best[name] - 1:7.2%}" if name in best else ""
            print(f"{name:6} {solver:9} {cost:8.2f} {gap}", flush=True)
            if args.out:
                args.out.mkdir(parents=True, exist_ok=True)
                (args.out / f"{name}.{solver}.json").write_text(json.dumps({"routes": run.result()}))
    if best:
        report(costs, best, args.solvers)


if __name__ == "__main__":
    main()
