"""Serve the most requests, whoever they are: the goal of the patient transportation problem.

Unlike the nightly plan and live dispatch, this search may drop one request to serve two.
"""

from collections.abc import Sequence
from functools import partial
from threading import Event

import numpy as np

from darpcf.budget import Budget, cores, in_parallel
from darpcf.kernel.anneal import finish
from darpcf.kernel.choice import CANDIDATE, Roster, choose
from darpcf.kernel.moves import Tuning, new_search
from darpcf.model import Kind, Matrix, Problem, Solution, Trip
from darpcf.workspace import Workspace

PRIZE = 5
TUNING = Tuning(hot=0.8, cold=0.15, routes=2, string=5)
"""The prize for a request and the temperatures are multiples of the mean request's rides and boarding."""
ANNEALS = (0, 1 / 32), (1 / 32, 1)
"""The shares of the budget between which each worker anneals from empty routes: once quickly, and once at length."""
_MOST_LEGS_A_ROUTE = 400


def serve_most(
    problem: Problem,
    seconds: float | None = None,
    steps: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    enough: int | None = None,
) -> Solution:
    """Serve as many requests as can be found room for. Their appointments are fixed, and none is required.

    The budget is either ``seconds``, or ``steps`` for each worker. The search ends sooner once it serves ``enough``
    requests, or all.
    """
    trips = [problem.trip(number) for number in range(len(problem.requests))]
    if any(trip.flexible or trip.required for trip in trips):
        raise ValueError("this search takes no flexible and no required request")
    search = _Search(problem, trips, len(trips) if enough is None else min(enough, len(trips)))
    if not trips or not problem.vehicles:
        return search.empty.solution({})
    best = search.anneal(Budget(None, 1), (0, 1), seed, 0)  # compiles before the clock starts
    budget = Budget(seconds, steps)
    for share in ANNEALS:
        if not search.done.is_set():
            found = in_parallel(partial(search.anneal, budget, share, seed), workers or cores())
            best = max(best, *found, key=lambda solution: len(solution.appointments))
    return best


class _Search:
    """What the workers share."""

    def __init__(self, problem: Problem, trips: Sequence[Trip], enough: int) -> None:
        self.trips, self.enough, self.done = trips, enough, Event()
        self.leg_numbers = problem.leg_numbers()
        self.owners = np.array([number for number, legs in enumerate(self.leg_numbers) for _ in legs], np.int64)
        self.empty = Workspace(problem.travel, problem.vehicles, trips)
        self.empty.reserve(min(len(self.owners), _MOST_LEGS_A_ROUTE))

    def anneal(self, budget: Budget, share: tuple[float, float], seed: int, worker: int) -> Solution:
        schedule = self.empty.copy()
        search, roster = new_search(schedule.state), self._roster(schedule.travel)
        effort = _usual_effort(roster)
        tuning = TUNING._replace(hot=TUNING.hot * effort, cold=TUNING.cold * effort)
        for heat, steps, stream in budget.chunks(tuning, *share, f"{seed} {share} {worker}"):
            left_out = choose(schedule.state, search, roster, heat, steps, stream)
            if len(self.trips) - left_out >= self.enough:
                self.done.set()
            if self.done.is_set():
                break
        finish(schedule.state, search)
        routes = schedule.solution({}).routes
        served = {int(self.owners[visit.leg]) for route in routes for visit in route if visit.kind == Kind.PICKUP}
        return Solution({number: self.trips[number].appointment for number in sorted(served)}, routes)

    def _roster(self, travel: Matrix) -> Roster:
        legs, candidates = len(self.owners), np.zeros(len(self.trips), CANDIDATE)
        roster = Roster(candidates, self.owners, np.arange(legs), np.zeros(legs, np.int64), np.zeros(legs, np.int64))
        boarding = np.array([sum(2 * leg.boarding for leg in trip.legs) for trip in self.trips])
        riding = [sum(travel.item(leg.origin, leg.destination) for leg in trip.legs) for trip in self.trips]
        candidates["first_leg"] = [numbers.start for numbers in self.leg_numbers]
        candidates["leg_count"] = [len(numbers) for numbers in self.leg_numbers]
        candidates["effort"] = boarding + riding
        candidates["worth"] = PRIZE * _usual_effort(roster) - boarding
        return roster


def _usual_effort(roster: Roster) -> float:
    return max(1.0, float(roster.candidates["effort"].mean()))
