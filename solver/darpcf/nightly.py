"""The nightly search: GIH's routes, improved by ruin and recreate on all cores."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from darpcf.budget import Budget, cores, in_parallel, temperature
from darpcf.demand import tolls
from darpcf.greedy import gih
from darpcf.kernel.appointments import Grid
from darpcf.kernel.moves import Tuning, new_search
from darpcf.kernel.night import TRIP, Diary, search_night
from darpcf.kernel.state import NONE
from darpcf.model import FOREVER, Kind, Problem, Request, Solution, Trip
from darpcf.workspace import Workspace

TUNING = Tuning(hot=300.0, cold=20.0, routes=3, string=6, crossing=0.25)
_ROUNDS = 20
"""How often the workers compare notes."""


@dataclass
class _Chain:
    """One worker's routes and appointments."""

    schedule: Workspace
    diary: Diary

    def copy(self) -> "_Chain":
        diary, grid = self.diary, self.diary.grid
        grid = grid._replace(costs=grid.costs.copy(), scratch=grid.scratch.copy())
        diary = diary._replace(
            trips=diary.trips.copy(),
            carriers=diary.carriers.copy(),
            crowds=diary.crowds.copy(),
            vacancies=diary.vacancies.copy(),
            grid=grid,
        )
        return _Chain(self.schedule.copy(), diary)

    @property
    def served(self) -> int:
        return int(self.diary.trips["served"].sum())

    def rank(self) -> tuple[int, int, int]:
        trips = self.diary.trips
        paid = self.diary.tolls[np.arange(len(trips)), trips["slot"]][trips["served"]]
        return -int(trips["required"][trips["served"]].sum()), -self.served, self.schedule.driving() + int(paid.sum())

    def searched(self, budget: Budget, turn: int, seed: int, worker: int) -> "_Chain":
        """A copy of this chain after one more round."""
        chain, begin, end = self.copy(), turn / _ROUNDS, (turn + 1) / _ROUNDS
        state, trips = chain.schedule.state, chain.diary.trips
        search = new_search(state)
        cooling = TUNING._replace(hot=temperature(TUNING, begin), cold=temperature(TUNING, end))
        for tuning, steps, stream in budget.chunks(cooling, begin, end, f"{seed} {turn} {worker}"):
            waiting = np.flatnonzero(~trips["served"] & (trips["first"] <= trips["last"]))
            search.absent[: len(waiting)] = waiting
            search_night(state, search, chain.diary, tuning, len(waiting), steps, stream)
        return chain


def optimise(
    problem: Problem,
    seconds: float | None = None,
    steps: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    expected: Sequence[Request | Trip] = (),
    progress: Callable[[float, int], None] | None = None,
) -> Solution:
    """Serve as many requests as possible, and then leave the most room for walk-ins.

    The budget is either ``seconds``, or ``steps`` for each worker; with steps, equal calls give equal plans.
    ``expected`` holds walk-ins of past days, whose appointments say when room will be wanted. ``progress`` is
    called with the share of the budget that is spent and the number of requests served.
    """
    start = gih(problem)
    if not problem.requests or not problem.vehicles:
        return start
    best = first = _first_chain(problem, start, expected)
    first.searched(Budget(None, 0), 0, seed, 0)  # compile before the clock starts
    budget = Budget(seconds, steps)
    for turn in range(_ROUNDS):
        best = min(in_parallel(partial(best.searched, budget, turn, seed), workers or cores()), key=_Chain.rank)
        if progress:
            progress((turn + 1) / _ROUNDS, best.served)
    best = min(best, first, key=_Chain.rank)  # a very short search may end before it has cooled
    trips, grid = best.diary.trips, best.diary.grid
    appointments = {
        number: grid.first + int(trips[number].slot) * grid.step
        if request.flexible
        else problem.trip(number).appointment
        for number, request in enumerate(problem.requests)
        if trips[number].served
    }
    return best.schedule.solution(appointments)


def _first_chain(problem: Problem, start: Solution, expected: Sequence[Request | Trip]) -> _Chain:
    diary, trips = _empty_diary(problem, expected), []
    for number, (entry, legs) in enumerate(zip(diary.trips, problem.leg_numbers(), strict=True)):
        trip = problem.trip(number)
        entry.first_leg, entry.leg_count = legs.start, len(legs)
        entry.required, entry.flexible, entry.served = trip.required, trip.flexible, number in start.appointments
        if trip.flexible:
            trip = trip.at(start.appointments.get(number, diary.grid.first))
            slots = np.flatnonzero(diary.tolls[number] < FOREVER)
            entry.first, entry.last = slots[[0, -1]] if len(slots) else (1, 0)
            entry.slot = (trip.appointment - diary.grid.first) // diary.grid.step
        if entry.site != NONE:
            diary.crowds[entry.site, entry.slot : entry.slot + diary.span] += entry.served
            diary.vacancies[entry.site, entry.slot] -= entry.served
        trips.append(trip)
    schedule = Workspace(problem.travel, problem.vehicles, trips, problem.rules)
    for vehicle, route in enumerate(start.routes):
        schedule.set_route(vehicle, route)
    schedule.reserve(_room(start))
    return _Chain(schedule, diary)


def _empty_diary(problem: Problem, expected: Sequence[Request | Trip]) -> Diary:
    """A grid that covers all ranges and holds all free times, with each request's site and tolls, and nobody booked."""
    rules, requests = problem.rules, problem.requests
    with_slots = [each for each in requests if each.flexible and each.slots is not None]
    step = math.gcd(rules.appointment_step, *(time for each in with_slots for time in each.appointments(rules)))
    spans = [span for request in requests for span in request.spans] or [(0, 0)]
    first = min(begin for begin, _ in spans) // step * step
    times = np.arange(first, max(max(end for _, end in spans), first) + 1, step)
    span = max(1, -(-rules.congestion_span // step))
    sites = {site: k for k, site in enumerate({request.site for request in requests})}
    trips = np.zeros(len(requests), TRIP)
    trips["site"] = [sites[each.site] if each.flexible and each.site is not None else NONE for each in requests]
    vacancies = np.full((len(sites), len(times)), len(requests), np.int32)
    vacancies[[sites[each.site] for each in with_slots]] = 0
    for each in with_slots:
        row, offered = vacancies[sites[each.site]], Counter(each.slots)
        for time in each.appointments(rules):
            row[(time - first) // step] = max(row[(time - first) // step], offered[time])
    counts = [len(legs) for legs in problem.leg_numbers()]
    return Diary(
        trips=trips,
        owners=np.repeat(np.arange(len(requests)), counts),
        legs=np.arange(sum(counts)),
        carriers=np.zeros(max(counts), np.int64),
        tolls=tolls(problem, times, expected),
        crowds=np.zeros((len(sites), len(times) + span), np.int32),
        vacancies=vacancies,
        span=span,
        most=rules.congestion_patients if rules.congestion_span else FOREVER,
        grid=Grid(first, step, np.zeros(len(times), np.int32), np.zeros(len(times), np.int32)),
    )


def _room(start: Solution) -> int:
    """Visits to make room for in each route: the search may pack the busiest one further."""
    return 2 * max(sum(visit.kind != Kind.BREAK for visit in route) for route in start.routes)
