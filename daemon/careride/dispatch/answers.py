"""What the core answers. Messages name ids and times, never a person or a place."""

import datetime as dt
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

from careride.model import Evidence, Promise, Reason, StopKind


class Invalid(Exception):
    """An event cannot be acted on, and has changed no ride. The text says why, for its sender."""


class Questioned(Invalid):
    """A driver's tap does not fit what else is known. It counts if it is sent again with ``confirm``."""


class Conflict(Invalid):
    """A record is not in the version that its sender had before them."""


class Status(StrEnum):
    ACCEPTED = "accepted"
    REJECTED = "rejected"
    INVALID = "invalid"
    CANCELLED = "cancelled"


class Caution(NamedTuple):
    """Something about an accepted booking that whoever made it should check."""

    kind: str
    message: str


@dataclass(frozen=True, slots=True)
class Decision:
    """The answer about one request, whose service date is ``date``.

    Each leg has a promise, which binds, and an entry in ``vehicles``, which may change or be not yet known.
    ``not_ours`` has the key and the state of each leg that is cancelled or goes by taxi, whose promise no longer does.
    A ``repeat`` was given before and changed nothing. A rejected change leaves the booking as it was.
    """

    id: str
    status: Status
    date: dt.date | None = None
    appointment: int | None = None
    promises: tuple[Promise, ...] = ()
    vehicles: tuple[str | None, ...] = ()
    on_call: tuple[str, ...] = ()
    reason: Reason | None = None
    message: str = ""
    alternatives: tuple[int, ...] = ()
    warnings: tuple[Caution, ...] = ()
    repeat: bool = False
    not_ours: tuple[tuple[str, str], ...] = ()


class AlertKind(StrEnum):
    LATE = "late"
    PROMISE_BROKEN = "promise_broken"
    UNASSIGNED = "unassigned"
    NO_SHOW = "no_show"
    ON_BOARD = "on_board"
    QUESTIONED = "questioned"
    UNCONFIRMED = "unconfirmed"
    MAY_BE_ABOARD = "may_be_aboard"
    MAY_HAVE_ARRIVED = "may_have_arrived"
    NOT_CALLED = "not_called"
    TAXI_CHANGED = "taxi_changed"
    PRACTICE_CLOSED = "practice_closed"
    OVERTIME = "overtime"
    SILENT = "silent_vehicle"
    STALLED = "stalled_vehicle"
    RING_DRIVER = "ring_driver"
    OUT_OF_SERVICE = "out_of_service"
    PLAN_CONFLICT = "plan_conflict"
    SLOT_CONFLICT = "slot_conflict"
    ROUTER_DOWN = "router_down"
    ORDER_UNMET = "order_unmet"
    ORDER_DISPUTED = "order_disputed"
    NO_PLAN = "no_plan"


@dataclass(frozen=True, slots=True)
class Alert:
    """Something that needs a dispatcher. It is open until its cause is gone or it is dismissed."""

    id: str
    kind: AlertKind
    at: int
    message: str
    vehicle: str | None = None
    request: str | None = None
    leg: str | None = None
    date: dt.date | None = None


class Served(NamedTuple):
    """A pickup or dropoff that has just been done. A dropoff for an appointment has that ``appointment``."""

    vehicle: str
    kind: StopKind
    request: str
    leg: str
    date: dt.date
    at: int
    evidence: Evidence
    appointment: int | None


class Note(NamedTuple):
    """A line for the audit trail that the event's own decision does not give. ``subject`` is whose trail it is."""

    subject: str
    date: dt.date
    action: str
    detail: Decision | dict[str, object]


@dataclass(slots=True)
class Outcome:
    """All that followed from one event.

    Events about a booking get a ``decision``. Any other event that was refused or ignored gets an ``error``, and
    is ``questioned`` if its sender may insist. ``routes`` names the vehicles whose current route has a new version,
    and ``rerouted`` counts those whose stops were rearranged, not just ticked off or retimed. ``alerts`` are the new
    ones; ``saved`` is seconds of driving. An event about the register gets an ``answer``, or an ``error`` that may be
    a ``conflict``.
    """

    decision: Decision | None = None
    error: str | None = None
    questioned: bool = False
    routes: list[str] = field(default_factory=list)
    rerouted: int = 0
    alerts: list[Alert] = field(default_factory=list)
    served: list[Served] = field(default_factory=list)
    saved: int = 0
    answer: dict[str, object] | None = None
    conflict: bool = False
    notes: list[Note] = field(default_factory=list)


class Record(NamedTuple):
    """A piece of state for the store, identified by its first three fields.

    ``date`` is ``None`` for what outlives a day. ``value`` is JSON, or ``None`` to delete.
    """

    date: dt.date | None
    kind: str
    key: str
    value: str | None
