"""The classic dial-a-ride problem: serve every leg, with the least driving."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from darpcf.budget import Budget, cores, in_parallel
from darpcf.kernel.anneal import anneal, finish
from darpcf.kernel.moves import Tuning, new_search
from darpcf.model import Leg, Matrix, Vehicle, Visit
from darpcf.schedule import Schedule

TUNING = Tuning(hot=0.4, cold=0.02, routes=4, string=8, blink=0.02, crossing=0.1)
"""Temperatures are shares of the mean direct ride."""
RUNS = 1


def route_legs(
    travel: Matrix,
    vehicles: Sequence[Vehicle],
    legs: Sequence[Leg],
    seconds: float | None = None,
    steps: int | None = None,
    seed: int = 0,
    workers: int | None = None,
) -> list[list[Visit]]:
    """Route single legs, numbered in their order. One for which no place was found is in no route.

    The budget is either ``seconds``, or ``steps`` for each worker.
    """
    schedule = Schedule(travel, [])
    for leg in legs:
        schedule.add_leg(tightened(leg, travel))
    for vehicle in vehicles:
        schedule.add_vehicle(vehicle)
    schedule._make_room(len(legs))
    scale = max(1, int(np.mean([travel[leg.origin, leg.destination] for leg in legs] or 0)))
    tuning = TUNING._replace(
        hot=TUNING.hot * scale, cold=TUNING.cold * scale, penalty=8 * scale, impatience=scale // 20
    )
    _anneal(schedule, tuning, Budget(None, 0), 0, seed, 0)  # compile before the clock starts
    budget = Budget(seconds, steps)
    results = []
    for run in range(RUNS):
        results += in_parallel(partial(_anneal, schedule, tuning, budget, run, seed), workers or cores())
    _, best = min(results, key=lambda result: result[0])
    return [best.route(vehicle) for vehicle in range(len(vehicles))]


def _anneal(
    start: Schedule, tuning: Tuning, budget: Budget, run: int, seed: int, worker: int
) -> tuple[tuple[int, int], Schedule]:
    schedule = start.copy()
    state, search = schedule._state, new_search(schedule._state)
    absent = len(schedule._legs)
    search.absent[:absent] = range(absent)
    for heat, steps, stream in budget.chunks(tuning, run / RUNS, (run + 1) / RUNS, f"{seed} {run} {worker}"):
        absent = anneal(state, search, heat, absent, steps, stream, True)
    return (finish(state, search), schedule.driving()), schedule


def tightened(leg: Leg, travel: Matrix) -> Leg:
    """Narrow each window to what the other one and the ride limit allow."""
    shortest, longest = leg.boarding + travel.item(leg.origin, leg.destination), leg.boarding + leg.ride_limit
    pickup = max(leg.pickup[0], leg.dropoff[0] - longest), min(leg.pickup[1], leg.dropoff[1] - shortest)
    dropoff = max(leg.dropoff[0], leg.pickup[0] + shortest), min(leg.dropoff[1], leg.pickup[1] + longest)
    return leg._replace(pickup=pickup, dropoff=dropoff)
