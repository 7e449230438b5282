"""MCMA, the mini-cluster matching algorithm (section 4.4)."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache, partial

import numpy as np
from numpy.typing import NDArray

from darpcf.model import Leg, Problem, Solution
from darpcf.paper.blocks import Block, routed, routed_clusters
from darpcf.paper.clusters import Trip, close_pairs
from darpcf.paper.draft import Draft
from darpcf.paper.horizon import Horizon
from darpcf.paper.matching import assign_vehicles
from darpcf.paper.open_clusters import AHEAD, OpenClusters
from darpcf.paper.settings import Settings

DUE = 5 * 60
"""An inbound leg enters the matching this long before its window opens, or it would keep a vehicle waiting."""
JOIN = 10 * 60
"""For the same reason, it joins only an interim schedule that begins at most this long before."""
FIRST_WAIT = 60 * 60
"""The longest that a vehicle waits for its first mini-cluster, which may be one for the afternoon only."""

Job = Block | int
"""A mini-cluster, or the number of a request whose inbound leg is to be driven."""


def mcma(problem: Problem, settings: Settings | None = None) -> Solution:
    """Plan the chronic patients. A vehicle's maximum route length is its shift."""
    draft = Draft(problem)
    Procedure(draft, settings or Settings()).run()
    draft.reinsert_the_rest()
    return draft.solution()


class Procedure:
    """The state of section 4.4.2. An interim schedule is only a note of a job, until it is tried or fixed."""

    def __init__(self, draft: Draft, settings: Settings) -> None:
        self.draft, self.problem, self.schedule, self.settings = draft, draft.problem, draft.schedule, settings
        self.horizon = Horizon(self.schedule)
        self.waiting: dict[int, Leg] = {}  # W1: each request's inbound leg
        self.clusters = OpenClusters(self.problem, routed_clusters(self.problem, draft.flexible, settings))  # W2
        self.interim: dict[int, Job] = {}
        self.abandoned: list[int] = []  # fixed outbound legs whose inbound leg failed
        self._on_the_way: dict[int, int] = {}  # the request of each fixed outbound leg
        self._refused: list[set[Job]] = [set() for _ in self.problem.vehicles]
        self._suited = cache(lambda block: [block.suits(van) for van in self.problem.vehicles])

    def run(self) -> None:
        """The paper's flowchart."""
        self._initialise()
        for event in self.horizon.events():
            if event.ends_schedule:
                self._recover_failures()
                self._match()
                for vehicle in self.horizon.empty_vehicles():
                    self._start_next_job(vehicle)
            elif (number := self._on_the_way.pop(event.leg, None)) is not None:
                self.waiting[number] = self.schedule.leg(self.draft.bookings[number].inbound)
                close = [v for v, job in self.interim.items() if self._may_join(number, v, self._trips(job))]
                self._offer_to_interim_schedules(close, partial(self._join_inbound, number))
        self.horizon.rewind()
        self.draft.withdraw(self.waiting)
        for leg in self.abandoned:
            self.schedule.remove(leg)

    def _initialise(self) -> None:
        """Start each vehicle with a mini-cluster, the longest first, among those that can be had early in its day."""
        for vehicle, van in enumerate(self.problem.vehicles):
            for block in self.clusters.longest_first():
                if block.suits(van) and (legs := self._enter_cluster(vehicle, block, FIRST_WAIT)):
                    self._fix(vehicle, block, legs)
                    break

    def _match(self) -> None:
        """Solve the vehicle rescheduling problem, and make its matching the interim schedules."""
        due = [number for number, leg in self.waiting.items() if leg.pickup[0] <= self.horizon.now + DUE]
        blocks = self.clusters.ready(self.horizon.now)
        jobs: list[Job] = [*due, *blocks]
        costs = np.hstack([self._inbound_costs(due), self._cluster_costs(blocks)])
        for vehicle, refused in enumerate(self._refused):
            if refused:
                costs[vehicle, [column for column, job in enumerate(jobs) if job in refused]] = np.inf
        matching = assign_vehicles(costs[:, : len(due)], costs[:, len(due) :])
        self.interim = {vehicle: jobs[column] for vehicle, column in matching.items()}

    def _inbound_costs(self, numbers: Sequence[int]) -> NDArray[np.float64]:
        """The first two cases of equation (12), with a row for each vehicle."""
        legs = [self.waiting[number] for number in numbers]
        opens, closes = np.reshape([leg.pickup for leg in legs], (-1, 2)).T
        seats, wheelchairs = np.reshape([(leg.seats, leg.wheelchairs) for leg in legs], (-1, 2)).T
        vans = np.array([(van.seats, van.wheelchairs) for van in self.problem.vehicles])
        free, drives = np.array(self.horizon.free)[:, None], self._drives_to([leg.origin for leg in legs])
        possible = (free + drives <= closes) & (seats <= vans[:, :1]) & (wheelchairs <= vans[:, 1:])
        return np.where(possible, np.maximum(drives, opens - free), np.inf)

    def _cluster_costs(self, blocks: Sequence[Block]) -> NDArray[np.float64]:
        """The last case of equation (12), for the vehicles that are on duty."""
        now, vans = self.horizon.now, self.problem.vehicles
        on_duty = np.array([van.shift[0] <= now < van.shift[1] for van in vans])
        suited = np.array([self._suited(block) for block in blocks], bool).reshape(-1, len(vans))
        return np.where((suited & on_duty).T, self._drives_to([block.origin for block in blocks]), np.inf)

    def _drives_to(self, places: Sequence[int]) -> NDArray[np.float64]:
        return self.problem.travel[np.ix_(self.horizon.place, places)].astype(np.float64)

    def _start_next_job(self, vehicle: int) -> None:
        """Fix an empty vehicle's interim schedule. A job that does not fit is not offered to it again for now."""
        job = self.interim.get(vehicle)
        if job is not None and (legs := self._enter(vehicle, job)):
            self._fix(vehicle, job, legs)
            return
        if job is not None and (isinstance(job, int) or self.clusters.may_begin(job, self.horizon.now)):
            self._refused[vehicle].add(job)
        if self.horizon.insert_gap(vehicle):
            self._refused[vehicle].clear()

    def _enter(self, vehicle: int, job: Job) -> list[int]:
        """Write an interim schedule into the vehicle's route. Returns its legs, or none if it does not fit."""
        if isinstance(job, int):
            leg = self.draft.bookings[job].inbound
            return [leg] if self._insert(vehicle, leg) else []
        if not self.clusters.may_begin(job, self.horizon.now):
            return []
        return self._enter_cluster(vehicle, job, job.duration + AHEAD)

    def _enter_cluster(self, vehicle: int, block: Block, longest_wait: int) -> list[int]:
        """One that would cause congestion is delayed. Until it is fixed, its appointments leave room for a detour."""
        there = self._arrival(vehicle, block.origin)
        timing = self.draft.timing(block, there, avoid_congestion=True)
        if timing is None or timing[0] > there + longest_wait:
            return []
        if not self.draft.place(vehicle, block, timing[0], self.draft.with_leeway(block, *timing)):
            return []
        return [self.draft.bookings[number].outbound for number in block.arrivals]

    def _fix(self, vehicle: int, job: Job, legs: list[int]) -> None:
        """Shift an interim schedule to the fixed one, together with the waiting inbound legs that can join it."""
        self.interim.pop(vehicle, None)
        self._refused[vehicle].clear()
        if isinstance(job, int):
            del self.waiting[job]
        else:
            self.clusters.remove(job)
            self._on_the_way |= {self.draft.bookings[number].outbound: number for number in job.arrivals}
        for number in list(self.waiting):
            if self._may_join(number, vehicle, [self.schedule.leg(leg)[:2] for leg in legs]):
                legs += self._join_inbound(number, vehicle)
        route = self.schedule.route(vehicle)
        for leg in filter(self._on_the_way.__contains__, legs):
            self.draft.bring_forward(self._on_the_way[leg], route)
        self.horizon.fix(vehicle, legs)

    def _offer_to_interim_schedules(self, vehicles: Iterable[int], join: Callable[[int], list[int]]) -> bool:
        """Fix the first of these vehicles' interim schedules that a leg can ``join``."""
        for vehicle in vehicles:
            job = self.interim[vehicle]
            if not (legs := self._enter(vehicle, job)):
                continue
            if joined := join(vehicle):
                self._fix(vehicle, job, legs + joined)
                return True
            if isinstance(job, int):
                self.schedule.remove(legs[0])
            else:
                self.draft.withdraw(job.arrivals)
        return False

    def _may_join(self, number: int, vehicle: int, trips: Sequence[Trip]) -> bool:
        """Whether an inbound leg is due soon enough, and close to one of these trips in the sense of section 4.1."""
        if self.waiting[number].pickup[0] > self.horizon.free[vehicle] + JOIN:
            return False
        close = close_pairs(self.problem.travel, [*self._trips(number), *trips], self.settings.proximity)
        return bool(close[0].any() or close[:, 0].any())

    def _join_inbound(self, number: int, vehicle: int) -> list[int]:
        leg = self.draft.bookings[number].inbound
        if not self._insert(vehicle, leg):
            return []
        self._stop_waiting(number)
        return [leg]

    def _join_outbound(self, single: Block, vehicle: int) -> list[int]:
        """The appointment is a whole window after the first possible arrival, which leaves GIH the most room."""
        start = self._arrival(vehicle, single.origin) + self.problem.rules.window
        timing = self.draft.timing(single, start, avoid_congestion=True)
        if timing is None or timing[0] > start + AHEAD:
            return []
        ((number, appointment),) = timing[1].items()
        leg = self.draft.open_booking(number, appointment).outbound
        if not self._insert(vehicle, leg):
            self.draft.withdraw([number])
            return []
        self._on_the_way[leg] = number
        return [leg]

    def _recover_failures(self) -> None:
        """Where no vehicle can reach an inbound leg in time, serve the outbound leg anew ("Avoiding Failures")."""
        costs = self._inbound_costs(list(self.waiting))
        failed = [number for number, column in zip(self.waiting, costs.T, strict=True) if np.isinf(column).all()]
        for number in failed:
            self._stop_waiting(number)
            self.abandoned.append(self.draft.forget(number).outbound)
        for number in failed:
            for single in routed(self.problem, [number], self.settings):
                if not self._offer_to_interim_schedules(list(self.interim), partial(self._join_outbound, single)):
                    self.clusters.add([single])

    def _stop_waiting(self, number: int) -> None:
        del self.waiting[number]
        self.interim = {vehicle: job for vehicle, job in self.interim.items() if job != number}

    def _insert(self, vehicle: int, leg: int) -> bool:
        """GIH on one vehicle."""
        self.schedule.pin(leg, vehicle)
        inserted = self.schedule.insert(leg)
        self.schedule.pin(leg, None)
        return inserted

    def _arrival(self, vehicle: int, place: int) -> int:
        return self.horizon.free[vehicle] + self.problem.travel.item(self.horizon.place[vehicle], place)

    def _trips(self, job: Job) -> list[Trip]:
        requests = self.problem.requests
        if isinstance(job, int):
            return [(requests[job].practice, requests[job].home)]
        return [(requests[number].home, requests[number].practice) for number in job.arrivals]
