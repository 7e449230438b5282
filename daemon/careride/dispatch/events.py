"""What the core is told, and what it answers.

Instants are epoch seconds. An event that names a booking by ``id`` alone means the first one from today on; ``date``
picks the day where several nightly plans use one id.
"""

import datetime as dt
from dataclasses import dataclass, field
from enum import StrEnum
from typing import TYPE_CHECKING, Literal, NamedTuple

from careride.model import Plan, Point, Reason, Request, StopKind

if TYPE_CHECKING:
    from careride.dispatch.search import Search

# From the operator


@dataclass(frozen=True, slots=True)
class Book:
    """Book a round trip, for today or a coming day. A ``hurried`` one gets plain insertion only."""

    request: Request
    hurried: bool = False


@dataclass(frozen=True, slots=True)
class Quote:
    """Ask what ``Book`` would answer. Nothing is booked or remembered."""

    request: Request


@dataclass(frozen=True, slots=True)
class Cancel:
    """Cancel every leg of a booking that has not begun."""

    id: str
    date: dt.date | None = None


@dataclass(frozen=True, slots=True)
class Move:
    """The practice moved the appointment, perhaps to another day. If the new time does not fit, the old one stands."""

    id: str
    appointment: int
    date: dt.date | None = None


@dataclass(frozen=True, slots=True)
class Ready:
    """The patient can go home from ``at`` on (default: now). If no van can come sooner, the return stands."""

    id: str
    at: int | None = None


@dataclass(frozen=True, slots=True)
class Delayed:
    """The patient is with the doctor until ``until``: by default 15 minutes past the stay's end, or past now."""

    id: str
    until: int | None = None


@dataclass(frozen=True, slots=True)
class Pin:
    """Put a leg on this vehicle and keep it there; ``None`` frees it again."""

    id: str
    leg: str
    vehicle: str | None
    date: dt.date | None = None


@dataclass(frozen=True, slots=True)
class AddVehicle:
    """An extra van for one shift."""

    vehicle: str
    depot: Point
    shift: tuple[int, int]
    seats: int
    wheelchairs: int = 0


@dataclass(frozen=True, slots=True)
class Dismiss:
    """The dispatcher has dealt with an alert."""

    alert: str


@dataclass(frozen=True, slots=True)
class LoadPlan:
    """Take a nightly plan, keeping what is already booked for its date. Loading a plan twice changes nothing."""

    plan: Plan


# From drivers


@dataclass(frozen=True, slots=True)
class Position:
    """A GPS fix, taken at ``time``; ``accuracy`` is in metres."""

    vehicle: str
    point: Point
    time: int
    accuracy: float | None = None


@dataclass(frozen=True, slots=True)
class Report:
    """A driver's word on a stop, given at ``time`` (default: now) once the rider is in or out. Repeats are harmless."""

    vehicle: str
    type: Literal["picked_up", "dropped_off", "no_show"]
    request: str
    leg: str
    time: int | None = None


@dataclass(frozen=True, slots=True)
class SignOn:
    """The driver will report stops today, so the clock does not tick them off. A first ``Report`` implies it."""

    vehicle: str


@dataclass(frozen=True, slots=True)
class OutOfService:
    """The van stops where it is, and gets no work until ``InService``."""

    vehicle: str


@dataclass(frozen=True, slots=True)
class InService:
    vehicle: str


# From the process that runs the core


@dataclass(frozen=True, slots=True)
class Tick:
    """Time has passed. Send one every few seconds: it finds late and silent vans, and starts the next day."""


@dataclass(frozen=True, slots=True)
class Adopt:
    """Take over the routes that a background search found, if they still hold."""

    search: "Search"


@dataclass(frozen=True, slots=True)
class Improve:
    """Do one round of that search here and now, as a simulation can afford to."""


class Record(NamedTuple):
    """A piece of state for the store, identified by its first three fields.

    ``date`` is ``None`` for what outlives a day, which holds no patient data. ``value`` is JSON, or ``None`` to delete.
    """

    date: dt.date | None
    kind: str
    key: str
    value: str | None


@dataclass(frozen=True, slots=True)
class Restore:
    """The first event after a start: the stored records without a date, and those from yesterday on."""

    records: tuple[Record, ...]


Event = (
    Book | Quote | Cancel | Move | Ready | Delayed | Pin | AddVehicle | Dismiss | LoadPlan
    | Position | Report | SignOn | OutOfService | InService
    | Tick | Adopt | Improve | Restore
)  # fmt: skip

# Answers


class Status(StrEnum):
    ACCEPTED = "accepted"
    REJECTED = "rejected"
    INVALID = "invalid"
    CANCELLED = "cancelled"


class Pickup(NamedTuple):
    """What the patient is told about one leg. The window binds; the vehicle may change, or be not yet known."""

    vehicle: str | None
    pickup_from: int
    pickup_until: int


@dataclass(frozen=True, slots=True)
class Decision:
    """The answer about one request. A ``message`` names ids and times, never a person or a place.

    A ``repeat`` was given before and changed nothing. A rejected change leaves the booking as it was.
    """

    id: str
    status: Status
    appointment: int | None = None
    outbound: Pickup | None = None
    inbound: Pickup | None = None
    reason: Reason | None = None
    message: str = ""
    alternatives: tuple[int, ...] = ()
    repeat: bool = False


class AlertKind(StrEnum):
    LATE = "late"
    PROMISE_BROKEN = "promise_broken"
    UNASSIGNED = "unassigned"
    NO_SHOW = "no_show"
    ON_BOARD = "on_board"
    OVERTIME = "overtime"
    SILENT = "silent_vehicle"
    STALLED = "stalled_vehicle"
    OUT_OF_SERVICE = "out_of_service"
    PLAN_CONFLICT = "plan_conflict"
    ROUTER_DOWN = "router_down"


@dataclass(frozen=True, slots=True)
class Alert:
    """Something that needs a dispatcher. It is open until its cause is gone or it is dismissed."""

    id: str
    kind: AlertKind
    at: int
    message: str
    vehicle: str | None = None
    request: str | None = None


class Served(NamedTuple):
    """A pickup or dropoff that has just been done, as reported or inferred."""

    vehicle: str
    kind: StopKind
    request: str
    leg: str
    at: int
    appointment: int


@dataclass(slots=True)
class Outcome:
    """All that followed from one event.

    Events about a booking get a ``decision``. Any other event that was refused or ignored gets an ``error``.
    ``routes`` names the vehicles whose current route has a new version, and ``rerouted`` counts those whose stops
    were rearranged, not just ticked off or retimed. ``alerts`` are the new ones; ``saved`` is seconds of driving.
    """

    decision: Decision | None = None
    error: str | None = None
    routes: list[str] = field(default_factory=list)
    rerouted: int = 0
    alerts: list[Alert] = field(default_factory=list)
    served: list[Served] = field(default_factory=list)
    saved: int = 0
