"""The classic dial-a-ride problem: serve every leg, with the least driving."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from darpcf.budget import Budget, cores, in_parallel
from darpcf.kernel.anneal import anneal, finish
from darpcf.kernel.moves import Tuning, new_search
from darpcf.model import Leg, Matrix, Trip, Vehicle, Visit
from darpcf.workspace import Workspace


class Phase(NamedTuple):
    """One anneal on each core, over a share of the budget. Temperatures are shares of the mean direct ride."""

    begin: float
    end: float
    hot: float
    cold: float
    afresh: bool = False


PHASES = (
    # Short runs from nothing settle a small instance; a large one needs the long run.
    *(Phase(k / 16, (k + 1) / 16, 0.35, 0.05, afresh=True) for k in range(4)),
    Phase(0.25, 0.85, 0.5, 0.07),
    Phase(0.85, 1.0, 0.14, 0.02),
)
_MOVES = Tuning(hot=0.0, cold=0.0, routes=4, string=8, blink=0.02, crossing=0.1)


class _Result(NamedTuple):
    left_out: int
    driving: int
    schedule: Workspace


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
    if not vehicles:
        return []
    empty = Workspace(travel, vehicles, [Trip((tightened(leg, travel),)) for leg in legs])
    empty.reserve(len(legs))
    greedy = empty.copy()
    for number in range(len(legs)):
        greedy.insert(number)
    best = _anneal(greedy, legs, PHASES[0], Budget(None, 0), seed, 0)  # compiles before the clock starts
    budget = Budget(seconds, steps)
    for phase in PHASES:
        run = partial(_anneal, empty if phase.afresh else best.schedule, legs, phase, budget, seed)
        best = min(best, *in_parallel(run, workers or cores()), key=lambda result: result[:2])
    return [best.schedule.route(vehicle) for vehicle in range(len(vehicles))]


def _anneal(start: Workspace, legs: Sequence[Leg], phase: Phase, budget: Budget, seed: int, worker: int) -> _Result:
    schedule = start.copy()
    state, search = schedule.state, new_search(schedule.state)
    waiting = [number for number in range(len(legs)) if schedule.vehicle_of(number) is None]
    absent = len(waiting)
    search.absent[:absent] = waiting
    ride = max(1, int(np.mean([state.travel[leg[:2]] for leg in legs] or 0)))
    tuning = _MOVES._replace(hot=phase.hot * ride, cold=phase.cold * ride, penalty=8 * ride, impatience=ride // 20)
    for heat, steps, stream in budget.chunks(tuning, phase.begin, phase.end, f"{seed} {phase.begin} {worker}"):
        absent = anneal(state, search, heat, absent, steps, stream, True)
    return _Result(finish(state, search), schedule.driving(), schedule)


def tightened(leg: Leg, travel: Matrix) -> Leg:
    """Narrow each window to what the other one and the ride limit allow."""
    shortest, longest = leg.boarding + travel.item(leg.origin, leg.destination), leg.boarding + leg.ride_limit
    pickup = max(leg.pickup[0], leg.dropoff[0] - longest), min(leg.pickup[1], leg.dropoff[1] - shortest)
    dropoff = max(leg.dropoff[0], leg.pickup[0] + shortest), min(leg.dropoff[1], leg.pickup[1] + longest)
    return leg._replace(pickup=pickup, dropoff=dropoff)
