"""MCMA's rolling horizon: each vehicle's fixed schedule, and the queue of dropoffs (section 4.4.2)."""

import heapq
from collections.abc import Collection, Iterator
from typing import NamedTuple

from darpcf.model import FOREVER, Kind, Visit
from darpcf.paper.draft import empty_after
from darpcf.schedule import Schedule

GAP = 3 * 60
"""The grid on which a vehicle without a job is matched again."""


class Event(NamedTuple):
    """An entry of the queue Q: the dropoff of ``leg``, or else the moment at which a fixed schedule ends."""

    time: int
    ends_schedule: bool
    vehicle: int
    leg: int = -1


class Horizon:
    """Fixed stops leave the schedule, which then starts where they end, so GIH sees only what may still change."""

    def __init__(self, schedule: Schedule) -> None:
        self._schedule = schedule
        self._fixed: list[list[Visit]] = [[] for _ in schedule.vehicles]
        self.now = -FOREVER
        self.place = [vehicle.depot for vehicle in schedule.vehicles]
        self.free = [vehicle.shift[0] for vehicle in schedule.vehicles]
        """When each vehicle's fixed schedule ends, at its ``place``: the paper's t + d. After its shift, never."""
        self._queue = sorted(Event(time, True, vehicle) for vehicle, time in enumerate(self.free))

    def events(self) -> Iterator[Event]:
        while self._queue:
            event = heapq.heappop(self._queue)
            self.now = event.time
            if not event.ends_schedule or self.free[event.vehicle] == event.time:
                yield event

    def empty_vehicles(self) -> list[int]:
        return [vehicle for vehicle, time in enumerate(self.free) if time <= self.now]

    def fix(self, vehicle: int, legs: Collection[int] = ()) -> None:
        """Fix the route up to where these legs are done and the vehicle is empty; without legs, its next piece."""
        schedule, route = self._schedule, self._schedule.route(vehicle)
        done = max((k for k, visit in enumerate(route) if visit.kind == Kind.DROPOFF and visit.leg in legs), default=1)
        for visit in route[1 : 1 + min(k for k in empty_after(route) if k >= done)]:
            schedule.serve_next(vehicle, visit.at)
            self._fixed[vehicle].append(visit)
            if visit.kind == Kind.DROPOFF:
                heapq.heappush(self._queue, Event(visit.at, False, vehicle, visit.leg))
        start = schedule.route(vehicle)[0]
        self._end_fixed_schedule(vehicle, start.place, start.at)

    def insert_gap(self, vehicle: int) -> bool:
        """Let an empty vehicle wait. If a break or a ride to a fixed appointment is due, fix that, and say so."""
        leave, visit = self._schedule.next_visit(vehicle)
        until = (self.now // GAP + 1) * GAP
        if visit.kind != Kind.END and leave <= until:
            self.fix(vehicle)
            return True
        if self.now < self._schedule.vehicles[vehicle].shift[1]:
            self._end_fixed_schedule(vehicle, self.place[vehicle], until)
        else:
            self.free[vehicle] = FOREVER
        return False

    def rewind(self) -> None:
        """Put the whole day back into the schedule."""
        for number, vehicle in enumerate(self._schedule.vehicles):
            ahead = self._schedule.route(number)
            self._schedule.depart_from(number, vehicle.depot, vehicle.shift[0])
            self._schedule.set_route(number, self._fixed[number] + ahead)

    def _end_fixed_schedule(self, vehicle: int, place: int, time: int) -> None:
        self.place[vehicle], self.free[vehicle] = place, time
        self._schedule.depart_from(vehicle, place, time)
        heapq.heappush(self._queue, Event(time, True, vehicle))
