"""Requests, bookings and routes, as plain data. Instants are whole epoch seconds and every bound is inclusive."""

import datetime
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, NamedTuple


class Point(NamedTuple):
    """WGS 84 degrees. Readers round them to six decimals (11 cm), so that one place is one value."""

    lat: float
    lon: float


NO_PLAN = "none"
"""The ``method`` of a date that has not had a nightly plan."""

OUTBOUND, INBOUND = "outbound", "inbound"
"""The keys of a round trip's legs. A chain's legs have the keys ``"1"``, ``"2"`` and so on."""


class TripKind(StrEnum):
    ROUND = "round"
    TO = "to"
    FROM = "from"


class Timing(StrEnum):
    """What decides when a leg is driven."""

    ARRIVE_BY = "arrive_by"
    READY_AT = "ready_at"
    AFTER_STAY = "after_stay"
    ON_CALL = "on_call"


class Place(NamedTuple):
    """One end of a leg: a ``practice`` of the config, which knows where it is, or else a ``point``."""

    point: Point | None = None
    practice: str = ""
    address: str = ""


class LegRequest(NamedTuple):
    """One leg, as it was asked for.

    ``time`` is the appointment to arrive by, or when the patient is ready. After a stay and on call, it is when the
    stay begins, and ``None`` if that is when the leg before is due.
    """

    key: str
    origin: Place
    destination: Place
    timing: Timing
    time: int | None = None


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
    NO_EQUIPPED_VEHICLE = "no_equipped_vehicle"
    PARTY_TOO_LARGE = "party_too_large"
    LEGS_OVERLAP = "legs_overlap"
    OUTSIDE_SHIFTS = "outside_shifts"
    PRACTICE_CONGESTED = "practice_congested"
    NO_FREE_SLOT = "no_free_slot"
    NO_CAPACITY = "no_capacity"

    @property
    def message(self) -> str:
        """A sentence for the person on the phone."""
        return _MESSAGES[self]


_MESSAGES = {
    Reason.UNREACHABLE: "No known road leads between these addresses.",
    Reason.PRACTICE_CLOSED: "The practice is closed at that time.",
    Reason.TOO_LATE: "It is too late for any vehicle to be there by then.",
    Reason.TOO_FAR_AHEAD: "Bookings for that date are not open yet.",
    Reason.NO_WHEELCHAIR_VEHICLE: "No vehicle with a wheelchair place is on duty.",
    Reason.NO_EQUIPPED_VEHICLE: "No vehicle on duty has all the equipment that the patient needs.",
    Reason.LEGS_OVERLAP: "One leg cannot be driven before the next is due.",
    Reason.PARTY_TOO_LARGE: "No vehicle has seats for the whole party.",
    Reason.OUTSIDE_SHIFTS: "No vehicle's shift covers the trip.",
    Reason.PRACTICE_CONGESTED: "The practice already has as many patients as it takes in that range.",
    Reason.NO_FREE_SLOT: "The practice has no free slot left in that range.",
    Reason.NO_CAPACITY: "Every vehicle is taken at that time.",
}


@dataclass(frozen=True, slots=True)
class Request:
    """A trip from ``home`` to a ``practice`` or another ``destination``, and back; or one of those two legs.

    It has an ``appointment``, or the range from ``earliest`` to ``latest`` in which one is to be picked, or both;
    or else a ``pickup_time`` for its first leg. The return follows the ``stay``, begins at ``return_time``, or is
    ``on_call``. A ``chain`` takes the place of all those places and times, and ``home`` is then where it begins.

    ``released`` is when a walk-in calls. ``stay`` and ``boarding`` are seconds, where they differ from the rules.
    ``patient`` is an id in the register.
    ``texts`` says that the patient has agreed to text messages.
    """

    id: str
    home: Point
    practice: str = ""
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
    trip: TripKind = TripKind.ROUND
    destination: Place | None = None
    pickup_time: int | None = None
    return_time: int | None = None
    on_call: bool = False
    return_to: Place | None = None
    needs: tuple[str, ...] = ()
    boarding: int | None = None
    payer: str = ""
    chain: tuple[LegRequest, ...] = ()
    actual_stay: int | None = field(default=None, compare=False)
    """The seconds that the patient really stays. Only a list gives it, and only a simulated world reads it."""
    patient: str = ""
    texts: bool = False

    @property
    def flexible(self) -> bool:
        return self.earliest is not None

    @property
    def when(self) -> int:
        """The first time that the request names, which decides its service date."""
        for when in self.appointment, self.earliest, self.pickup_time, self.return_time:
            if when is not None:
                return when
        if self.chain and self.chain[0].time is not None:
            return self.chain[0].time
        raise ValueError(f"request {self.id} names no time")

    def legs(self, appointment: int | None = None) -> tuple[LegRequest, ...]:
        """The legs in driving order. ``appointment`` is the one that was picked, in place of the request's own."""
        if self.chain:
            return self.chain
        if appointment is None:
            appointment = self.earliest if self.appointment is None else self.appointment
        home, away = Place(self.home, "", self.address), self.destination or Place(None, self.practice)
        if self.pickup_time is not None and self.trip is TripKind.FROM:
            return (LegRequest(INBOUND, away, self.return_to or home, Timing.READY_AT, self.pickup_time),)
        if self.pickup_time is None:
            there = LegRequest(OUTBOUND, home, away, Timing.ARRIVE_BY, appointment)
        else:
            there = LegRequest(OUTBOUND, home, away, Timing.READY_AT, self.pickup_time)
        if self.return_time is None:
            timing = Timing.ON_CALL if self.on_call else Timing.AFTER_STAY
            back = LegRequest(INBOUND, away, self.return_to or home, timing, appointment)
        else:
            back = LegRequest(INBOUND, away, self.return_to or home, Timing.READY_AT, self.return_time)
        return (there, back) if self.trip is TripKind.ROUND else (there,) if self.trip is TripKind.TO else (back,)

    @property
    def chain_appointments(self) -> list[tuple[str, int]]:
        """The practice and the time of each appointment in its chain."""
        due = (leg for leg in self.chain if leg.timing is Timing.ARRIVE_BY)
        return [(leg.destination.practice, leg.time) for leg in due if leg.time is not None]

    def appointments_after(self, keys: Collection[str], appointment: int | None) -> list[tuple[str, int]]:
        """The practice and the time of each appointment that one of these legs leads to."""
        due = (leg for leg in self.legs(appointment) if leg.key in keys and leg.timing is Timing.ARRIVE_BY)
        return [(leg.destination.practice, leg.time) for leg in due if leg.time is not None]

    @property
    def seats(self) -> int:
        """Seats taken. A patient in a wheelchair takes a wheelchair place instead."""
        return self.companions + (not self.wheelchair)


class Promise(NamedTuple):
    """The pickup window that a patient was told for a leg. Replanning moves the scheduled time only inside it."""

    leg: str
    pickup_from: int
    pickup_until: int


@dataclass(frozen=True, slots=True)
class Booking:
    """An accepted request. ``picked`` says that the planner chose the appointment, so it counts as congestion.

    A trip by pickup time and a chain have no ``appointment``. The ``promises`` are in driving order, and are missing
    only in a plan file that another program wrote without them. ``no_shows``, ``by_taxi`` and ``called_off`` hold
    the keys of legs that no van of ours drives, the last of those that were cancelled one by one. ``uncalled``
    holds those that still wait for the patient's call, and for which no room is kept any more.
    """

    id: str
    appointment: int | None
    picked: bool = False
    promises: tuple[Promise, ...] = ()
    cancelled: bool = False
    no_shows: tuple[str, ...] = ()
    by_taxi: tuple[str, ...] = ()
    called_off: tuple[str, ...] = ()
    uncalled: tuple[str, ...] = ()
    former_pick: tuple[str, int] | None = field(default=None, kw_only=True)
    """The practice and the time that were ``picked``, until an edit or a move gave the ride its times."""
    follows_order: bool = field(default=False, compare=False, repr=False, kw_only=True)
    """It is just what a standing order asked for, and has not begun. Only the daemon knows, and no file says."""
    takes_orders: bool = field(default=False, compare=False, repr=False, kw_only=True)
    """Whatever was done to it, the daemon will pass on to it how its order now differs from what was ``sent``."""
    sent: Request | None = field(default=None, compare=False, repr=False, kw_only=True)
    booked: Request | None = field(default=None, compare=False, repr=False, kw_only=True)
    """The request without that day's word that its patient is ready or delayed. No file says."""
    called: tuple[str, ...] = field(default=(), compare=False, repr=False, kw_only=True)
    """The keys of the legs on call whose patient has rung. No file says."""
    travelled: tuple[str, ...] = field(default=(), compare=False, repr=False, kw_only=True)
    """The keys of the legs that stand although it is ``cancelled``, since they had begun. No file says."""

    @property
    def keeps_appointment(self) -> bool:
        """Cancelling only the ride home does not cancel the appointment."""
        return not self.cancelled or OUTBOUND in self.travelled

    def appointments(self, request: Request) -> list[tuple[str, int, bool]]:
        """The practice and the time of each appointment, whatever the trip's shape, and whether it stands."""
        if not request.chain:
            return [] if self.appointment is None else [(request.practice, self.appointment, self.keeps_appointment)]
        reached = request.appointments_after(self.travelled, None)
        return [(*each, not self.cancelled or each in reached) for each in request.chain_appointments]

    def pick(self, request: Request) -> tuple[str, int] | None:
        """The practice and the time that were last picked for it, whatever has become of the trip since."""
        return (request.practice, self.appointment) if self.picked and self.appointment else self.former_pick

    def promise(self, leg: str | None) -> Promise | None:
        return next((promise for promise in self.promises if promise.leg == leg), None)


@dataclass(frozen=True, slots=True)
class Rejection:
    """A request that gets no ride, with appointment times that would fit."""

    id: str
    reason: Reason
    alternatives: tuple[int, ...] = ()


class Evidence(StrEnum):
    """How it is known that a stop was served, from the weakest to the strongest."""

    ASSUMED = "assumed"
    GPS = "gps"
    REPORTED = "reported"
    DESK = "desk"


class Stop(NamedTuple):
    """Service begins ``at`` and the vehicle drives off at ``leave``. Pickups and dropoffs name their leg.

    ``date`` is the booking's service date, given only where that is not the route's. A stop that has been served
    has ``evidence``. One that is ``reserved`` only keeps room for a return on call, and is on no driver's route.
    """

    kind: StopKind
    point: Point
    at: int
    leave: int
    request: str | None = None
    leg: str | None = None
    date: datetime.date | None = None
    evidence: Evidence | None = None
    reserved: bool = False


@dataclass(frozen=True, slots=True)
class Route:
    """One vehicle's stops, from ``START`` to ``END``. An unused vehicle may have none.

    ``date`` is the day on which the vehicle's shift begins, given only where that is not the plan's: the night shift
    of the day before may carry some of a plan's bookings.
    """

    vehicle: str
    stops: tuple[Stop, ...] = ()
    date: datetime.date | None = None


class Slot(NamedTuple):
    """An appointment that a practice offers to one patient. ``end`` and ``id`` are given if the practice gave them.

    One with an ``id`` names the ``booking`` that a plan gave it to, so that the next plan gives it no other.
    """

    start: int
    end: int | None = None
    id: str = ""
    booking: str = ""


Slots = Mapping[str, tuple[Slot, ...]]
"""One date's slots by practice, in order, booked or not. At a practice that is not listed, any time may be picked."""


class ListedOrder(NamedTuple):
    """A standing order of a list: see ``formats/order.py``. It has no ``terms`` if an address was not found."""

    id: str
    terms: Mapping[str, Any] | None
    stem: str
    suffix: str = ""


class OrderList(NamedTuple):
    """All the standing orders of the list named ``source``."""

    source: str
    orders: tuple[ListedOrder, ...]


@dataclass(frozen=True, slots=True)
class Plan:
    """One service date, as planned or as driven. ``requests`` holds every request, by id.

    A plan that was made from lists with standing ``orders`` brings them to the daemon. ``sources`` names the list of
    each request that came from one, and is ``None`` in a plan that does not say.
    """

    date: datetime.date
    method: str
    requests: Mapping[str, Request]
    bookings: tuple[Booking, ...] = ()
    rejected: tuple[Rejection, ...] = ()
    routes: tuple[Route, ...] = ()
    slots: Slots = field(default_factory=dict)
    orders: tuple[OrderList, ...] = ()
    sources: Mapping[str, str] | None = None
