"""One van on one shift: what it has done, and where it is. The stops ahead of it are the timetable's."""

import datetime as dt
from typing import NamedTuple

from careride.config import Config
from careride.dispatch.bookings.leg import Leg, LegName, Load
from careride.dispatch.changes.journal import Watched
from careride.dispatch.tracking.trail import Trail
from careride.model import Evidence, Point, Stop, StopKind


class Terms(NamedTuple):
    """When and with what a van works. A break is its earliest start, its latest start and its seconds.

    A shift that ``runs_on`` is followed by the van's next one without a gap.
    """

    depot: Point
    end: Point
    hours: tuple[int, int]
    seats: int
    wheelchairs: int
    equipment: frozenset[str] = frozenset()
    breaks: tuple[tuple[int, int, int], ...] = ()
    runs_on: bool = False

    def off_duty_until(self, now: int) -> int | None:
        """The start of the shift, or the end of a gap in it, if that is where ``now`` lies."""
        gaps = (last + seconds for first, last, seconds in self.breaks if first == last <= now < last + seconds)
        return self.hours[0] if now < self.hours[0] else next(gaps, None)

    def can_carry(self, *loads: Load) -> bool:
        """Whether the van can have all these riders on board at once."""
        return self.has_places_for(*loads) and all(load.needs <= self.equipment for load in loads)

    def has_places_for(self, *loads: Load) -> bool:
        seats, wheelchairs = sum(load.seats for load in loads), sum(load.wheelchairs for load in loads)
        return seats <= self.seats and wheelchairs <= self.wheelchairs


class Target(NamedTuple):
    """A stop, whatever its time."""

    kind: StopKind
    leg: Leg | None
    point: Point


class Turn(NamedTuple):
    """A van under way can still be sent elsewhere from ``point``, which it reaches at ``time``."""

    point: Point
    time: int
    onward: int
    """The true seconds from there to its target."""


class Drive(NamedTuple):
    """A van is under way to its ``target``. It was at ``origin`` at the time ``left``."""

    target: Target
    origin: Point
    left: int
    arrival: int
    turn: Turn | None = None


class Delay(NamedTuple):
    """A driver said, at the time ``told``, that the stop then ``due`` would be reached so many ``seconds`` late."""

    told: int
    due: int
    seconds: int

    @property
    def over(self) -> int:
        """Until when it holds the van up, wherever that goes next."""
        return min(self.told, self.due) + self.seconds


class Shift(Watched):
    """It is known by its ``vehicle`` and the ``date`` on which it begins.

    The van stands at ``position`` and is free from ``ready`` on, unless it is on a ``drive``.
    """

    date: dt.date
    vehicle: str
    terms: Terms
    planned_for: Terms
    """The terms under which its route was made. They differ from ``terms`` only until the next reconciling."""
    trail: Trail
    position: Point
    ready: int
    log: tuple[Stop, ...]
    """The stops behind it, from the start. The last one's ``leave`` is provisional until the van sets off."""
    added: bool = False
    """It is an extra van, and not the config's."""
    in_service: bool = True
    drive: Drive | None = None
    last_logged_is_ahead: bool = False
    """The driver has yet to finish the last stop in the log: a break, or the way to a place for standing by."""
    taps: bool = False
    """The driver reports each stop."""
    known_work: int | None = None
    """Since the driver has signed off, and may not see the route: a digest of its rides, to notice a change by."""
    changed_unseen: int | None = None
    """When they last changed since then."""
    taps_behind: int = 0
    """By so many seconds the last tap may have lagged behind the van."""
    overdue_since: int | None = None
    """The next stop was due then, and nothing shows that it has been served."""
    delay: Delay | None = None
    stalled_until: int | None = None
    """It does not drive when it should, so it gets no new legs until it moves or this instant comes."""
    off_until: int | None = None
    """Its hours were changed after it had left, and have it off duty until then."""
    next_since: tuple[Target, int] | None = None
    """For a van with GPS: its next stop, and since when that has been next."""
    shown: frozenset[LegName] = frozenset()
    """Legs that its driver may have seen on the route, and may therefore report."""
    late_legs: tuple[Leg, ...] = ()
    overtime: int = 0
    revision: int = 0
    """Rises whenever the stops ahead are rearranged or get new bounds."""

    @property
    def progress(self) -> object:
        """All that decides when the van next sets off, turns or arrives."""
        route = self.revision, len(self.log), self.last_logged_is_ahead
        return route, self.ready, self.position, self.drive, self.in_service

    @property
    def has_left(self) -> bool:
        return len(self.log) > 1 or self.drive is not None

    @property
    def at_depot(self) -> bool:
        """Whether the driver has yet to set off."""
        return not self.has_left and self.position == self.terms.depot

    def is_scheduled(self, config: Config) -> bool:
        """False for a shift that the store has, and the config no longer."""
        van = config.vehicle_by_id.get(self.vehicle)
        return self.added or (van is not None and van.shift_on(self.date, config.zone) is not None)

    def stop_of(self, leg: Leg, kind: StopKind, at: int, evidence: Evidence | None) -> Stop:
        """A leg's stop as this shift's route lists it."""
        date = None if leg.date == self.date else leg.date
        return Stop(kind, leg.point(kind), at, at + leg.load.boarding, leg.id, leg.key, date, evidence)

    def logged(self, leg: Leg, kind: StopKind) -> int | None:
        """The position of the leg's latest stop of that kind in the log."""
        name = kind, leg.id, leg.key, None if leg.date == self.date else leg.date
        for k in range(len(self.log) - 1, 0, -1):
            if ((stop := self.log[k]).kind, stop.request, stop.leg, stop.date) == name:
                return k
        return None

    def is_known_beyond(self, position: int) -> bool:
        """Whether the van is known, and not just assumed, to have served a stop after that one in the log."""
        return any(stop.evidence not in (None, Evidence.ASSUMED) for stop in self.log[position + 1 :])

    def last_known(self) -> Stop | None:
        """The latest stop at which the van is known, and not just assumed, to have been."""
        return next((stop for stop in reversed(self.log) if stop.evidence not in (None, Evidence.ASSUMED)), None)

    def log_via(self, point: Point, at: int, evidence: Evidence | None = None) -> None:
        at = max(at, self.log[-1].leave)
        self.log += (Stop(StopKind.VIA, point, at, at, evidence=evidence),)

    def amend(self, position: int, stop: Stop) -> None:
        position %= len(self.log)
        self.log = (*self.log[:position], stop, *self.log[position + 1 :])
