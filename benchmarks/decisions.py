"""The time of one plain-insertion decision in the dispatch core: beside OR-Tools, and with ten times the fleet.

    python -m benchmarks.decisions REGION LARGE_REGION --date 2027-03-02 [--samples 20]

Each region holds careride.toml and that date's folder, perhaps under days/. A decision is all that the core does
for a call: moving the vans on to the present, inserting both legs, and finding other times for a rejection.
"""

import argparse
import datetime as dt
import resource
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import mean, median

from benchmarks.peers import OrTools
from careride.dispatch import Dispatcher, Policy, events
from careride.dispatch.answers import Status
from careride.dispatch.routing.roads import fetch
from careride.formats.config import load_config
from careride.formats.request_list import read_requests
from careride.planning.nightly import Options, make_plan
from careride.travel import open_travel
from darpcf import Kind, warm_up

BOARDING = {Kind.PICKUP: 1, Kind.DROPOFF: -1}


def drive(region, date, samples):
    """The seconds of each decision, of OR-Tools' on some of them, and the peak memory in MB."""
    config, folder = load_config(region / "careride.toml"), region / date.isoformat()
    folder = folder if folder.exists() else region / "days" / folder.name
    walkins = read_requests(folder / "walkins.csv", config, date, walkins=True)
    sampled = set(walkins[:: max(1, len(walkins) // samples)] if samples else ())
    ours, pairs = [], []
    warm_up(search=False)
    with open_travel(config) as travel:
        plan = make_plan(config, travel, read_requests(folder / "chronic.csv", config, date), date, Options("gih"))
        core = Dispatcher(config, Policy())
        core.step(events.LoadPlan(plan), walkins[0].released, travel)
        for request in walkins:
            event, now = events.Book(request), request.released
            began = time.perf_counter()
            needs = core.needs(event, now)
            moving = time.perf_counter() - began
            roads = fetch(travel, needs)
            question = snapshot(core._state.days[date].timetable, request, travel) if request in sampled else None
            began = time.perf_counter()
            accepted = core.handle(event, now, roads).decision.status is Status.ACCEPTED
            ours.append(moving + time.perf_counter() - began)
            if question:
                pairs.append((ours[-1], accepted, *question))
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return ours, [(seconds, accepted, *with_ortools(*rest)) for seconds, accepted, *rest in pairs], memory


def snapshot(timetable, request, travel):
    """The routes as they stand, a travel matrix of their places and the request's two, and the request's legs."""
    known, calendar = len(timetable.places.points), timetable.calendar
    ends = [request.home, calendar.config.practice_by_id[request.practice].point]
    points = [*timetable.places.points, *ends]
    matrix = travel.seconds(points, points)
    matrix[:known, :known] = timetable.places.matrix[:known, :known]
    trip = calendar.trip(request, lambda point: known + ends.index(point), matrix)
    return timetable.schedule.copy(), matrix, trip.legs


def with_ortools(schedule, matrix, new_legs):
    """Whether OR-Tools adds both legs to the same routes, and its seconds without and with building the model.

    Each van starts where it is next empty, which spares OR-Tools the riders on board.
    """
    starts, routes, numbers = [], [], {}
    for vehicle in range(len(schedule.vehicles)):
        route = schedule.route(vehicle)
        first = next(k for k in range(len(route)) if sum(BOARDING.get(visit.kind, 0) for visit in route[k + 1 :]) == 0)
        starts.append((route[first].place, route[first].at))
        rides = [visit for visit in route[first + 1 :] if visit.kind in BOARDING]
        routes.append([2 * numbers.setdefault(v.leg, len(numbers)) + (v.kind is Kind.DROPOFF) for v in rides])
    legs = [*map(schedule.leg, numbers), *new_legs]
    began = time.perf_counter()
    routes, seconds = OrTools(matrix, schedule.vehicles, legs, starts).extend(routes)
    return sum(map(len, routes)) == 2 * len(legs), seconds, time.perf_counter() - began


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("region", type=Path)
    parser.add_argument("large_region", type=Path)
    parser.add_argument("--date", type=dt.date.fromisoformat, required=True)
    parser.add_argument("--samples", type=int, default=20, help="how many requests OR-Tools is given")
    args = parser.parse_args()
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        usual, pairs, memory = pool.submit(drive, args.region, args.date, args.samples).result()
        large, _, large_memory = pool.submit(drive, args.large_region, args.date, 0).result()
    for name, times, peak in (("usual", usual, memory), ("large", large, large_memory)):
        figures = f"median {1e3 * median(times):.3f} ms, mean {1e3 * mean(times):.3f} ms"
        print(f"{name} day: {len(times)} decisions, {figures}, peak memory {peak:.0f} MB")
    print(f"large over usual: median {median(large) / median(usual):.1f}×, mean {mean(large) / mean(usual):.1f}×")
    ours, accepted, added, solving, whole = zip(*pairs, strict=True)
    agreed = sum(a == b for a, b in zip(accepted, added, strict=True))
    print(f"{len(pairs)} sampled requests: careride {1e3 * median(ours):.3f} ms; the same answer for {agreed}")
    for name, times in (("solving alone", solving), ("with building its model", whole)):
        ratios = [theirs / mine for theirs, mine in zip(times, ours, strict=True)]
        figures = f"{median(ratios):.0f}× as long in the median, and {min(ratios):.0f}× at least"
        print(f"OR-Tools, {name}: median {1e3 * median(times):.0f} ms; {figures}")


if __name__ == "__main__":
    main()
