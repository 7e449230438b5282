"""A simulated driver, who follows published routes and sends fixes and reports. There is no I/O and no clock here."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from careride.dispatch.events import Position, Report
from careride.dispatch.routing.roads import places_on_the_way, turning_point
from careride.geo import along
from careride.model import Point, Stop, StopKind
from careride.travel import Travel

NEVER = 1 << 60
KNOCKING = 3 * 60
"""How long a driver waits for a patient who does not come."""
RETIMED = 15 * 60
"""A break that is due this soon after the last one ended is that same break, with a new time."""


class World:
    """What the dispatcher cannot know. In this one everything goes as planned."""

    def pace(self, vehicle: str) -> float:
        """The real time of the next drive, as a multiple of the planned time."""
        return 1.0

    def boarding(self, stop: Stop) -> int:
        """The seconds that a pickup or dropoff takes."""
        return 0

    def ready(self, pickup: Stop) -> int | None:
        """When the patient is ready to be picked up, or ``None`` for one who never turns up."""
        return pickup.at


@dataclass(slots=True)
class _Drive:
    origin: Point
    destination: Point
    left: int
    planned: int
    pace: float
    goal: Point
    """Where it ends: the destination, or the place on the way at which the driver turns."""
    arrival: int
    path: list[Point] | None = None


class Driver:
    """Leaves just in time for each stop, serves it no earlier than the route says, and turns when the route changes."""

    def __init__(
        self, vehicle: str, depot: Point, travel: Travel, world: World | None = None, fix_every: int = 30
    ) -> None:
        self.vehicle, self._travel, self._world, self._fix_every = vehicle, travel, world or World(), fix_every
        self._point = depot
        self._stops: list[Stop] = []
        self._done: set[tuple[object, ...]] = set()
        self._drive: _Drive | None = None
        self._serving: Report | None = None
        self._free = self._next_fix = self._rested = 0
        self.due = NEVER
        """When ``step`` next has something to do, fixes aside."""

    @property
    def finished(self) -> bool:
        return not (self._stops or self._serving or self._drive)

    @property
    def _is_at_a_pickup(self) -> bool:
        """After a tap the route may change, so the driver looks at it before letting the next patient in."""
        return bool(self._stops) and self._stops[0][:2] == (StopKind.PICKUP, self._point)

    def follow(self, stops: Sequence[Stop], now: int) -> None:
        """Take a new route. It may lag behind, and still list what the driver has done."""
        self._stops = [stop for stop in stops if self._is_to_do(stop)]
        self._free, self.due, drive = max(self._free, now), now, self._drive
        if drive and drive.goal == drive.destination and (not self._stops or self._stops[0].point != drive.goal):
            elapsed = max(1, round((now - drive.left) / drive.pace))
            if turn := turning_point(self._travel, drive.origin, drive.destination, elapsed):
                drive.goal, drive.arrival = turn[0], max(now, drive.left + round(turn[1] * drive.pace))

    def _is_to_do(self, stop: Stop) -> bool:
        if stop.kind is StopKind.BREAK:
            return stop.at >= self._rested + RETIMED
        return stop.kind is not StopKind.START and _key(stop) not in self._done

    def step(self, now: int) -> list[Position | Report]:
        """Carry on until ``now``, and return the messages that the driver sends."""
        messages: list[Position | Report] = []
        while self.due <= now and not (messages and self._is_at_a_pickup):
            self.due = self._carry_on(now, messages)
        if now >= self._next_fix:
            self._next_fix = now + self._fix_every
            messages.append(Position(self.vehicle, self.position(now), now))
        return messages

    def position(self, now: int) -> Point:
        if (drive := self._drive) is None:
            return self._point
        elapsed = (min(now, drive.arrival) - drive.left) / drive.pace
        if not self._travel.known()[0]:
            drive.path = drive.path or self._travel.path(drive.origin, drive.destination)
            return along(drive.path, elapsed / max(1, drive.planned))
        places, seconds = places_on_the_way(self._travel, drive.origin, drive.destination)
        points, times = [drive.origin, *places, drive.destination], [0, *seconds.tolist(), drive.planned]
        k = min(int(np.searchsorted(times, elapsed, side="right")), len(times) - 1)
        return along(points[k - 1 : k + 1], (elapsed - times[k - 1]) / max(1, times[k] - times[k - 1]))

    def _carry_on(self, now: int, messages: list[Position | Report]) -> int:
        """Do the next thing if its time has come, and say when to look again."""
        if self._serving:
            if (over := self._serving.time or 0) > now:
                return over
            messages.append(self._serving)
            self._serving = None
            if self._is_at_a_pickup:
                return now
        if self._drive:
            if self._drive.arrival > now:
                return self._drive.arrival
            self._point, self._free, self._drive = self._drive.goal, self._drive.arrival, None
        if not self._stops:
            return NEVER
        stop = self._stops[0]
        return (
            self._serve(stop, now) if stop.point == self._point or stop.kind is StopKind.BREAK else self._go(stop, now)
        )

    def _go(self, stop: Stop, now: int) -> int:
        planned = self._travel.seconds((self._point,), (stop.point,)).item()
        leave = max(self._free, stop.at - planned)
        if leave <= now:
            pace = self._world.pace(self.vehicle)
            self._drive = _Drive(
                self._point, stop.point, leave, planned, pace, stop.point, leave + round(planned * pace)
            )
        return leave

    def _serve(self, stop: Stop, now: int) -> int:
        ready = self._world.ready(stop) if stop.kind is StopKind.PICKUP else stop.at
        start = max(self._free, stop.at, ready or 0)
        if start > now:
            return start
        self._done.add(_key(self._stops.pop(0)))
        if stop.kind is StopKind.BREAK:
            self._free = self._rested = start + stop.leave - stop.at
        elif not (stop.request and stop.leg):
            self._free = start
        elif ready is None:
            self._free = start + KNOCKING
            self._serving = Report(self.vehicle, "no_show", stop.request, stop.leg, self._free)
            self._done.add(_key(stop._replace(kind=StopKind.DROPOFF)))
            self.follow(self._stops, now)
        else:
            self._free = start + self._world.boarding(stop)
            picked_up = stop.kind is StopKind.PICKUP
            self._serving = Report(
                self.vehicle, "picked_up" if picked_up else "dropped_off", stop.request, stop.leg, self._free
            )
        return start


def _key(stop: Stop) -> tuple[object, ...]:
    """What makes two stops of different versions of a route the same."""
    return (stop.kind, stop.request, stop.leg) if stop.request else (stop.kind, stop.at)
