"""The classic dial-a-ride problem: serve every leg with a fleet of alike vehicles, with the least driving.

Several anneals start from nothing and pool the routes that they pass through. Then, again and again, pooled routes
are recombined, and a short cool anneal mends the result and adds its own routes to the pool.
"""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from darpcf.budget import Budget, cores, in_parallel
from darpcf.kernel.alike import anneal_alike
from darpcf.kernel.anneal import finish
from darpcf.kernel.memory import new_memory
from darpcf.kernel.moves import Tuning, new_search
from darpcf.model import Leg, Matrix, Trip, Vehicle, Visit
from darpcf.recombine import Order, Pool, recombined
from darpcf.workspace import Workspace


class Stage(NamedTuple):
    """A kind of anneal. Temperatures are shares of the mean direct ride."""

    hot: float
    cold: float
    steps_a_leg: int  # what one needs to be of use
    most: int  # how many a worker makes; more time makes them longer


FRESH = Stage(0.45, 0.13, steps_a_leg=600, most=10)
MENDING = Stage(0.2, 0.1, steps_a_leg=110, most=60)
FRESH_SHARE = 0.55
_PROBE = 0.02
"""The share of the budget for a first anneal, which shows how many steps the budget holds."""
_QUENCH = 0.1
"""The last share of each anneal, which is far colder."""
_PENALTY = 3
"""For leaving a leg out, in mean direct rides."""
_MOVES = Tuning(hot=0.0, cold=0.0, routes=3, string=6, crossing=0.05, split=0.5, time_weight=0.3)


class _Round(NamedTuple):
    """One anneal by each worker, between two shares of the budget."""

    stage: Stage
    begin: float
    end: float


class _Result(NamedTuple):
    cost: tuple[int, int]  # the legs left out, and the driving
    routes: list[Order]
    pool: Pool
    steps: int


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

    The budget is either ``seconds``, or ``steps`` for each worker; with steps, equal calls give equal routes.
    """
    if not vehicles:
        return []
    if vehicles[0].breaks or any(vehicle != vehicles[0] for vehicle in vehicles):
        raise ValueError("this search needs vehicles that are all alike and have no breaks")
    empty = Workspace(travel, vehicles, [Trip((tightened(leg, travel),)) for leg in legs])
    empty.reserve(len(legs))  # which is room for a route with all of them
    team = [_Worker(empty.copy(), legs, (seed, number)) for number in range(workers or cores())]
    best = team[0].anneal([], FRESH, Budget(None, 0))  # compiles before the clock starts
    budget, pool = Budget(seconds, steps), best.pool

    def play(turn: _Round) -> list[_Result]:
        nonlocal best, pool
        results = in_parallel(partial(_take_turn, team, turn, budget, pool, best.routes), len(team))
        best = min(best, *results, key=lambda result: result.cost)
        pool = Pool.merged(pool, *(result.pool for result in results))
        return results

    if legs:
        affordable = max(result.steps for result in play(_Round(FRESH, 0, _PROBE))) / _PROBE
        for turn in _rounds(affordable / len(legs)):
            if budget.seconds_until(turn.end) > 0:
                play(turn)
    for vehicle, order in enumerate(best.routes):
        empty.set_order(vehicle, order)
    return [empty.route(vehicle) for vehicle in range(len(vehicles))]


def _rounds(steps_a_leg: float) -> Iterator[_Round]:
    """Share out the budget. If it is small for the instance, nearly all of it goes into one anneal."""
    middle = min(0.9, max(FRESH_SHARE, FRESH.steps_a_leg / max(1, steps_a_leg)))
    for stage, begin, end in (FRESH, _PROBE, middle), (MENDING, middle, 1):
        count = min(stage.most, max(1, round((end - begin) * steps_a_leg / stage.steps_a_leg)))
        for shares in pairwise(np.linspace(begin, end, count + 1).tolist()):
            yield _Round(stage, *shares)


def _take_turn(
    team: Sequence["_Worker"], turn: _Round, budget: Budget, pool: Pool, best: list[Order], number: int
) -> _Result:
    worker, start = team[number], list[Order]()
    if turn.stage is MENDING:
        start = recombined(pool, len(best), worker.draw, budget.seconds_until(turn.end) * 0.7) or best
    return worker.anneal(start, turn.stage, budget.part(turn.begin, turn.end))


class _Worker:
    """One thread's routes, memory and random numbers."""

    def __init__(self, schedule: Workspace, legs: Sequence[Leg], seed: tuple[int, int]) -> None:
        self.schedule, self.memory, self.draw = schedule, new_memory(schedule.state), np.random.default_rng(seed)
        self.legs, self.vehicles = len(legs), range(len(schedule.vehicles))
        self.ride = max(1, math.ceil(np.mean([schedule.travel[leg[:2]] for leg in legs] or 0)))

    def anneal(self, start: Sequence[Order], stage: Stage, budget: Budget) -> _Result:
        waiting = self._start_from(start)
        state, search, absent = self.schedule.state, new_search(self.schedule.state), len(waiting)
        search.absent[:absent] = waiting
        hot, cold, taken = stage.hot * self.ride, stage.cold * self.ride, 0
        cooling = _MOVES._replace(hot=hot, cold=cold, penalty=_PENALTY * self.ride)
        quench = cooling._replace(hot=0.7 * cold, cold=0.25 * cold)
        anneal_alike(state, search, self.memory, cooling, absent, 0, 0)  # notes the start, in case no time is left
        for tuning, begin, end in (cooling, 0.0, 1 - _QUENCH), (quench, 1 - _QUENCH, 1.0):
            for heat, steps, stream in budget.chunks(tuning, begin, end, str(self.draw.random())):
                absent = anneal_alike(state, search, self.memory, heat, absent, steps, stream)
                taken += steps
        cost = finish(state, search), self.schedule.driving()
        return _Result(cost, [self.schedule.order(v) for v in self.vehicles], Pool.taken_from(self.memory), taken)

    def _start_from(self, routes: Sequence[Order]) -> list[int]:
        """Take the routes that are feasible, and insert the other legs. Returns those that found no place."""
        routed = set[int]()
        for vehicle in self.vehicles:
            if vehicle < len(routes) and self.schedule.set_order(vehicle, routes[vehicle]):
                routed.update(routes[vehicle])
            else:
                self.schedule.set_order(vehicle, [])
        others = [leg for leg in self.draw.permutation(self.legs).tolist() if 2 * leg not in routed]
        return [leg for leg in others if not self.schedule.insert(leg)]


def tightened(leg: Leg, travel: Matrix) -> Leg:
    """Narrow each window to what the other one and the ride limit allow."""
    shortest, longest = leg.boarding + travel.item(leg.origin, leg.destination), leg.boarding + leg.ride_limit
    pickup = max(leg.pickup[0], leg.dropoff[0] - longest), min(leg.pickup[1], leg.dropoff[1] - shortest)
    dropoff = max(leg.dropoff[0], leg.pickup[0] + shortest), min(leg.dropoff[1], leg.pickup[1] + longest)
    return leg._replace(pickup=pickup, dropoff=dropoff)
