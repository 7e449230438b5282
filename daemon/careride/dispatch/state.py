"""What the core knows about a booking and about a van, beyond what is in the schedule.

A ``Stop`` in a log, a ``Booking`` and a ``Fix`` hold instants. All other times are the solver's.
"""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

from careride.dispatch.events import Decision
from careride.model import OUTBOUND, Booking, Point, Request, Stop
from darpcf.model import FOREVER, Kind, Vehicle


class Refused(Exception):
    """An event cannot be acted on, and has changed nothing. The text says why, for its sender."""


class LegState(StrEnum):
    PLANNED = "planned"
    ABOARD = "aboard"
    DONE = "done"
    NO_SHOW = "no_show"
    CANCELLED = "cancelled"
    UNASSIGNED = "unassigned"


NOT_BEGUN = LegState.PLANNED, LegState.UNASSIGNED

LegName = tuple[str | None, str | None]


def leg_of(stop: Stop) -> LegName:
    return stop.request, stop.leg


@dataclass(slots=True, eq=False)
class Ride:
    """One leg of a booking; ``leg`` is its number in the schedule.

    ``boarded`` is when its pickup began, and ``witnessed`` whether the driver said so. ``counted`` is how many of its
    two stops were reported as served. It is ``stranded`` once a breakdown has set its rider down on the road.
    """

    id: str
    direction: str
    leg: int
    state: LegState = LegState.PLANNED
    pin: str | None = None
    boarded: int = 0
    witnessed: bool = False
    counted: int = 0
    stranded: bool = False

    @property
    def name(self) -> LegName:
        return self.id, self.direction

    def __str__(self) -> str:
        return f"the {self.direction} leg of {self.id}"


@dataclass(slots=True, eq=False)
class Trip:
    """An accepted request: as it was ``sent``, as it stands after any changes, and the ``decision`` last given.

    One that has ``moved`` to another day stays behind as cancelled, so that no nightly plan brings it back.
    """

    sent: Request
    request: Request
    booking: Booking
    outbound: Ride
    inbound: Ride
    decision: Decision
    moved: bool = False

    @property
    def rides(self) -> tuple[Ride, Ride]:
        return self.outbound, self.inbound

    def ride(self, direction: str) -> Ride:
        return self.outbound if direction == OUTBOUND else self.inbound


class Refusal(NamedTuple):
    """A rejected request."""

    sent: Request
    decision: Decision


class Fix(NamedTuple):
    point: Point
    time: int


class Turn(NamedTuple):
    """A van under way can still be sent elsewhere from its slot, which it reaches at ``time``."""

    time: int
    onward: int
    """The true seconds from there to the stop that it is heading for."""


@dataclass(slots=True)
class Drive:
    """A van under way to the stop ``target`` (kind, leg and place). It was at ``origin`` at the time ``left``."""

    target: tuple[Kind, int, int]
    origin: Point
    left: int
    arrival: int
    turn: Turn | None = None

    @property
    def place(self) -> int:
        return self.target[2]


@dataclass(slots=True)
class Tracker:
    """A van's GPS: its last good ``fix``, and the time of the last one that was ``used`` to place it.

    ``outlier`` is a fix too far from the last good one, and ``doubted`` says that one was passed over because it
    implied a sudden delay. ``seen`` is the place of a stop at which the van was found, and when it last was.
    """

    fix: Fix | None = None
    used: int = 0
    outlier: Fix | None = None
    doubted: bool = False
    seen: tuple[int, int] | None = None
    parked: Fix | None = None
    """Where it has been since when, for as long as it should have been driving."""
    stalled_until: int | None = None
    """It does not drive when it should, so it gets no new legs until it moves or this instant comes."""

    def turn_to(self, place: int) -> None:
        """Having been seen elsewhere says nothing about the stops that come after this place."""
        if self.seen and self.seen[0] != place:
            self.seen = None


@dataclass(slots=True, eq=False)
class Van:
    """A vehicle on one day. It stands at ``place`` from ``ready`` on, unless it is on a ``drive``."""

    id: str
    number: int
    vehicle: Vehicle
    slot: int
    place: int
    ready: int
    log: list[Stop]
    """The stops behind it, from the start. The last one's ``leave`` is provisional until the van sets off."""
    added: bool = False
    in_service: bool = True
    drive: Drive | None = None
    due: int = -FOREVER
    """Nothing about its progress can change before this time."""
    errand: bool = False
    """The last stop in the log, a break or a place to stand by, still lies ahead of the driver."""
    reports: bool = False
    """The driver reports stops."""
    confirmed: int = 1
    """So many stops of the log are beyond doubt. Later ones were inferred, and a report can undo them."""
    overdue_since: int | None = None
    told: set[int] = field(default_factory=set)
    """Legs that its driver may have seen on the route, and may therefore report."""
    told_next: int | None = None
    """The time of the next stop when the route was last announced."""
    late: dict[int, int] = field(default_factory=dict)
    """The seconds by which each leg misses its bounds."""
    overtime: int = 0
    tracker: Tracker = field(default_factory=Tracker)


@dataclass(slots=True)
class FleetEntry:
    """What is known of a vehicle from day to day."""

    version: int = 0
    in_service: bool = True
