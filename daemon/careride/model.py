"""Requests, bookings and routes, as plain data. Instants are whole epoch seconds and every bound is inclusive."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple


class Point(NamedTuple):
    """WGS 84 degrees. Readers round them to six decimals (11 cm), so that one place is one value."""

    lat: float
    lon: float


class Direction(StrEnum):
    """The two legs of a round trip."""

    OUTBOUND = "outbound"
    INBOUND = "inbound"


class StopKind(StrEnum):
    START = "start"
    PICKUP = "pickup"
    DROPOFF = "dropoff"
    BREAK = "break"
    VIA = "via"
    END = "end"


class Reason(StrEnum):
    """Why a well-formed request gets no ride."""

    UNREACHABLE = "unreachable"
    PRACTICE_CLOSED = "practice_closed"
    TOO_LATE = "too_late"
    TOO_FAR_AHEAD = "too_far_ahead"
    NO_WHEELCHAIR_VEHICLE = "no_wheelchair_vehicle"
    PARTY_TOO_LARGE = "party_too_large"
    OUTSIDE_SHIFTS = "outside_shifts"
    PRACTICE_CONGESTED = "practice_congested"
    NO_CAPACITY = "no_capacity"

    @property
    def message(self) -> str:
        """A sentence for the person on the phone."""
        return _MESSAGES[self]


_MESSAGES = {
    Reason.UNREACHABLE: "No known road leads between this address and the practice.",
    Reason.PRACTICE_CLOSED: "The practice is closed at that time.",
    Reason.TOO_LATE: "It is too late to reach the practice by then.",
    Reason.TOO_FAR_AHEAD: "Bookings for that date are not open yet.",
    Reason.NO_WHEELCHAIR_VEHICLE: "No vehicle with a wheelchair place is on duty.",
    Reason.PARTY_TOO_LARGE: "No vehicle has seats for the whole party.",
    Reason.OUTSIDE_SHIFTS: "No vehicle's shift covers the trip.",
    Reason.PRACTICE_CONGESTED: "The practice already has as many patients as it takes in that range.",
    Reason.NO_CAPACITY: "Every vehicle is taken at that time.",
}


@dataclass(frozen=True, slots=True)
class Request:
    """A round trip from ``home`` to a practice and back.

    It has an ``appointment``, or the range from ``earliest`` to ``latest`` in which one is to be picked, or both.
    ``released`` is when a walk-in calls. ``stay`` is the seconds at the practice, where they differ from the rule.
    """

    id: str
    home: Point
    practice: str
    appointment: int | None = None
    earliest: int | None = None
    latest: int | None = None
    released: int | None = None
    wheelchair: bool = False
    companions: int = 0
    stay: int | None = None
    name: str = ""
    phone: str = ""
    address: str = ""
    note: str = ""

    @property
    def flexible(self) -> bool:
        return self.earliest is not None

    @property
    def when(self) -> int:
        """The appointment, or else the start of the range: the instant that decides the service date."""
        when = self.earliest if self.appointment is None else self.appointment
        if when is None:
            raise ValueError(f"request {self.id} has neither an appointment nor a range")
        return when

    @property
    def seats(self) -> int:
        """Seats taken. A patient in a wheelchair takes a wheelchair place instead."""
        return self.companions + (not self.wheelchair)


class Promise(NamedTuple):
    """The pickup window that a patient was told. Replanning moves the scheduled time only inside it."""

    pickup_from: int
    pickup_until: int


@dataclass(frozen=True, slots=True)
class Booking:
    """An accepted request. ``picked`` says that the planner chose the appointment, so it counts as congestion.

    The promises are ``None`` only in a plan file that another program wrote without them.
    """

    id: str
    appointment: int
    picked: bool = False
    outbound: Promise | None = None
    inbound: Promise | None = None
    cancelled: bool = False
    no_shows: tuple[Direction, ...] = ()


@dataclass(frozen=True, slots=True)
class Rejection:
    """A request that gets no ride, with appointment times that would fit."""

    id: str
    reason: Reason
    alternatives: tuple[int, ...] = ()


class Stop(NamedTuple):
    """Service begins ``at`` and the vehicle drives off at ``leave``. Pickups and dropoffs name their leg."""

    kind: StopKind
    point: Point
    at: int
    leave: int
    request: str | None = None
    leg: Direction | None = None


@dataclass(frozen=True, slots=True)
class Route:
    """One vehicle's stops, from ``START`` to ``END``. An unused vehicle may have none."""

    vehicle: str
    stops: tuple[Stop, ...] = ()


@dataclass(frozen=True, slots=True)
class Plan:
    """One service date, as planned or as driven. ``requests`` holds every request, by id."""

    date: datetime.date
    method: str
    requests: Mapping[str, Request]
    bookings: tuple[Booking, ...] = ()
    rejected: tuple[Rejection, ...] = ()
    routes: tuple[Route, ...] = ()
