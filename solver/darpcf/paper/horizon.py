"""MCMA's rolling horizon: each vehicle's fixed schedule, and the queue of dropoffs (section 4.4.2)."""

import heapq
from collections.abc import Collection
from typing import NamedTuple

from darpcf.model import Kind, Visit
from darpcf.paper.draft import empty_after
from darpcf.schedule import Schedule

NO_LEG = -1


class Dropoff(NamedTuple):
    """An entry of the queue. One with ``NO_LEG`` is the end of a gap or a break."""

    time: int
    leg: int
    vehicle: int


class Horizon:
    """Fixed stops leave the schedule, which then starts where they end, so GIH sees only what may still change."""

    def __init__(self, schedule: Schedule) -> None:
        self._schedule = schedule
        self._fixed: list[list[Visit]] = [[] for _ in schedule.vehicles]
        self.place = [vehicle.depot for vehicle in schedule.vehicles]
        self.free = [vehicle.shift[0] for vehicle in schedule.vehicles]
        """When each vehicle's fixed schedule ends."""
        self.queue = sorted(Dropoff(time, NO_LEG, vehicle) for vehicle, time in enumerate(self.free))

    def next_dropoff(self) -> Dropoff:
        return heapq.heappop(self.queue)

    def fix(self, vehicle: int, legs: Collection[int] = ()) -> None:
        """Fix the route up to where these legs are done and the vehicle is empty; without legs, its next piece."""
        route = self._schedule.route(vehicle)
        done = max((k for k, visit in enumerate(route) if visit.kind == Kind.DROPOFF and visit.leg in legs), default=1)
        for visit in route[1 : 1 + min(k for k in empty_after(route) if k >= done)]:
            self._schedule.serve_next(vehicle, visit.at)
            self._fixed[vehicle].append(visit)
            if visit.kind == Kind.DROPOFF:
                heapq.heappush(self.queue, Dropoff(visit.at, visit.leg, vehicle))
        last = self._fixed[vehicle][-1]
        if last.kind == Kind.BREAK:
            self.idle(vehicle, last.at + self._schedule.vehicles[vehicle].breaks[last.leg].duration, last.place)
        else:
            self.idle(vehicle, last.at + (self._schedule.leg(last.leg).boarding if last.leg != NO_LEG else 0), last.place)

    def idle(self, vehicle: int, until: int, place: int) -> None:
        """Let the fixed schedule end at this time and place."""
        self.place[vehicle], self.free[vehicle] = place, until
        self._schedule.depart_from(vehicle, place, until)
        heapq.heappush(self.queue, Dropoff(until, NO_LEG, vehicle))

    def rewind(self) -> None:
        """Put the whole day back into the schedule."""
        for number, vehicle in enumerate(self._schedule.vehicles):
            ahead = self._schedule.route(number)
            self._schedule.depart_from(number, vehicle.depot, vehicle.shift[0])
            self._schedule.set_route(number, self._fixed[number] + ahead)
