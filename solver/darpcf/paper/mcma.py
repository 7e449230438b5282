"""MCMA, the mini-cluster matching algorithm (section 4.4)."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from darpcf.model import FOREVER, Kind, Problem, Solution
from darpcf.paper.blocks import Block, routed, routed_clusters
from darpcf.paper.clusters import close_pairs
from darpcf.paper.draft import Draft
from darpcf.paper.horizon import Horizon
from darpcf.paper.matching import assign_vehicles
from darpcf.paper.settings import Settings

GAP = 3 * 60
"""How long a vehicle with no job waits before the next matching."""
DUE = 10 * 60
"""How long before its window opens an inbound leg enters the matching."""
AHEAD = 30 * 60
JOINWAIT = FOREVER
PACE = 1.0

Job = Block | int
"""A mini-cluster, or the number of a request whose inbound leg is to be driven."""


def mcma(problem: Problem, settings: Settings | None = None) -> Solution:
    """Plan the chronic patients."""
    draft = Draft(problem)
    _Procedure(draft, settings or Settings()).run()
    draft.reinsert_the_rest()
    return draft.solution()


class _Procedure:
    """The state of section 4.4.2. ``run`` is the paper's flowchart."""

    def __init__(self, draft: Draft, settings: Settings) -> None:
        self.draft, self.problem, self.schedule, self.settings = draft, draft.problem, draft.schedule, settings
        self.horizon = Horizon(self.schedule)
        self.now = -FOREVER
        self.waiting: list[int] = []  # W1
        self.clusters = routed_clusters(self.problem, draft.flexible, settings)  # W2
        self.interim: dict[int, Job] = {}
        self.refused: list[set[Job]] = [set() for _ in self.problem.vehicles]
        self.on_the_way: dict[int, int] = {}  # a fixed outbound leg: its request
        self.abandoned: list[int] = []
        self.total, self.begun = Counter(block.period for block in self.clusters), Counter[object]()

    def run(self) -> None:
        while self.horizon.queue:
            self.now, leg, vehicle = self.horizon.next_dropoff()
            if (number := self.on_the_way.pop(leg, None)) is not None and not self._join_interim(number):
                self.waiting.append(number)
            if leg == -1 and self.horizon.free[vehicle] == self.now:  # it has become empty
                self._recover_failures()
                self._match()
                self._fix_empty_vehicles()
        self.horizon.rewind()
        self.draft.withdraw(self.waiting)
        for leg in self.abandoned:
            self.schedule.remove(leg)

    def _match(self) -> None:
        """Solve the vehicle rescheduling problem, and make its matching the interim schedules."""
        due = [n for n in self.waiting if self._inbound(n).pickup[0] <= self.now + DUE]
        clusters = [block for block in self.clusters if self._may_begin(block)]
        jobs: list[Job] = [*due, *clusters]
        costs = np.hstack([self._inbound_costs(due), self._cluster_costs(clusters)])
        for vehicle, refused in enumerate(self.refused):
            if refused:
                costs[vehicle, [job in refused for job in jobs]] = np.inf
        matching = assign_vehicles(costs[:, : len(due)], costs[:, len(due) :])
        self.interim = {vehicle: jobs[job] for vehicle, job in matching.items()}

    def _inbound(self, number: int):
        return self.schedule.leg(self.draft.bookings[number].inbound)

    def _drives_to(self, places: Sequence[int]) -> NDArray[np.float64]:
        return self.problem.travel[np.ix_(self.horizon.place, places)].astype(np.float64)

    def _inbound_costs(self, numbers: Sequence[int]) -> NDArray[np.float64]:
        """The first two cases of equation (12)."""
        legs = [self._inbound(number) for number in numbers]
        opens, closes = np.array([leg.pickup for leg in legs]).reshape(-1, 2).T
        free, drives = np.array(self.horizon.free)[:, None], self._drives_to([leg.origin for leg in legs])
        roomy = [[leg.seats <= van.seats and leg.wheelchairs <= van.wheelchairs and van.shift[1] >= leg.pickup[0] for leg in legs] for van in self.problem.vehicles]
        return np.where((free + drives <= closes) & np.array(roomy, bool), np.maximum(drives, opens - free), np.inf)

    def _cluster_costs(self, blocks: Sequence[Block]) -> NDArray[np.float64]:
        """The last case of equation (12)."""
        suited = [[self.now < van.shift[1] and block.suits(van) for block in blocks] for van in self.problem.vehicles]
        return np.where(np.array(suited, bool), self._drives_to([block.origin for block in blocks]), np.inf)

    def _may_begin(self, block: Block) -> bool:
        period = block.period
        opens = period.next_slot(self.now + block.duration // 2)
        if opens is None or opens > self.now + AHEAD:
            return False
        return self.begun[period] / self.total[period] <= PACE * period.share_passed(self.now + AHEAD)

    def _fix_empty_vehicles(self) -> None:
        for vehicle, van in enumerate(self.problem.vehicles):
            if self.horizon.free[vehicle] > self.now:
                continue
            job = self.interim.get(vehicle)
            if job is not None and (legs := self._enter(vehicle, job)):
                self._fix(vehicle, job, legs)
                continue
            if job is not None:
                self.refused[vehicle].add(job)
            leave, visit = self.schedule.next_visit(vehicle)
            until = (self.now // GAP + 1) * GAP
            if visit.kind != Kind.END and leave <= until:
                self.horizon.fix(vehicle)
                self.refused[vehicle].clear()
            elif self.now < van.shift[1]:
                self.horizon.idle(vehicle, until, self.horizon.place[vehicle])
            else:
                self.horizon.free[vehicle] = FOREVER

    def _enter(self, vehicle: int, job: Job) -> list[int]:
        """Write an interim schedule into the vehicle's route. Returns its legs, or none if it does not fit."""
        if isinstance(job, int):
            leg = self.draft.bookings[job].inbound
            return [leg] if self._insert(vehicle, leg) else []
        there = self.horizon.free[vehicle] + self.problem.travel.item(self.horizon.place[vehicle], job.origin)
        timing = self.draft.timing(job, there, avoid_congestion=True)
        if timing and timing[0] <= there + AHEAD and (self.horizon.free[vehicle] == self.problem.vehicles[vehicle].shift[0] or self._may_begin(job)) and self.draft.place(vehicle, job, *timing):
            return [self.draft.bookings[number].outbound for number in job.arrivals]
        return []

    def _insert(self, vehicle: int, leg: int) -> bool:
        self.schedule.pin(leg, vehicle)
        inserted = self.schedule.insert(leg)
        self.schedule.pin(leg, None)
        return inserted

    def _is_close(self, leg: int, others: Sequence[int]) -> bool:
        trips = [self.schedule.leg(other)[:2] for other in (leg, *others)]
        close = close_pairs(self.problem.travel, trips, self.settings.proximity)
        return bool(close[0].any() or close[:, 0].any())

    def _fix(self, vehicle: int, job: Job, legs: list[int]) -> None:
        del self.interim[vehicle]
        self.refused[vehicle].clear()
        if isinstance(job, int):
            self.waiting.remove(job)
        else:
            self.clusters.remove(job)
            self.begun[job.period] += 1
            self.on_the_way |= {self.draft.bookings[number].outbound: number for number in job.arrivals}
        for number in self.waiting.copy():
            leg = self.draft.bookings[number].inbound
            if self._inbound(number).pickup[0] <= self.horizon.free[vehicle] + JOINWAIT and self._is_close(leg, legs) and self._insert(vehicle, leg):
                legs.append(leg)
                self.waiting.remove(number)
                self.interim = {v: other for v, other in self.interim.items() if other != number}
        self.horizon.fix(vehicle, legs)

    def _join_interim(self, number: int) -> bool:
        leg = self.draft.bookings[number].inbound
        for vehicle, job in list(self.interim.items()):
            if self._inbound(number).pickup[0] > self.horizon.free[vehicle] + JOINWAIT: continue
            if legs := self._enter(vehicle, job):
                if self._is_close(leg, legs) and self._insert(vehicle, leg):
                    self._fix(vehicle, job, [*legs, leg])
                    return True
                if isinstance(job, int):
                    self.schedule.remove(legs[0])
                else:
                    self.draft.withdraw(job.arrivals)
        return False

    def _recover_failures(self) -> None:
        for number, reachable in zip(self.waiting.copy(), np.isfinite(self._inbound_costs(self.waiting)).any(axis=0)):
            if not reachable:
                self.waiting.remove(number)
                self.abandoned.append(self.draft.bookings[number].outbound)
                self.draft.withdraw([number])
                for block in routed(self.problem, [number], self.settings):
                    self.clusters.append(block)
                    self.total[block.period] += 1
