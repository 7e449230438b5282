"""A booking as the core keeps it: an ordered list of legs."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from careride.config import Config
from careride.dispatch.answers import Decision, Invalid, Status
from careride.dispatch.bookings.leg import BEGUN, CANCELLED, NO_SHOW, TAXI, WAITING, Leg, LegState, Load
from careride.dispatch.changes.journal import Journal, Watched
from careride.identity import handed_on
from careride.itinerary import Bounds
from careride.model import OUTBOUND, Booking, LegRequest, Place, Point, Promise, Request, Timing


class Miss(NamedTuple):
    """A no-show whose leg was then booked anew. A van went there all the same, so it stays on its date's books.

    ``asked`` has no address, so there is nothing in it to erase.
    """

    asked: LegRequest
    origin: Point
    destination: Point
    promise: Promise | None
    vehicle: str | None


class LiveBooking(Watched):
    """An accepted request: as it was ``sent``, as it is ``booked`` after any move, and the ``decision`` last given.

    One that has ``moved`` to another day stays behind as cancelled, so that no nightly plan brings it back.
    """

    date: dt.date
    sent: Request
    booked: Request
    appointment: int | None
    picked: bool
    legs: tuple[Leg, ...]
    decision: Decision
    cancelled_at: int | None = None
    moved: bool = False
    differs_from_plan: bool = False
    version: int = 1
    """It rises with each edit or move."""
    order: str = ""
    """The standing order that asked for it, as it is ``sent``."""
    withdrawn: bool = False
    """It was that order which cancelled it, and so may bring it back."""
    reinstated: bool = False
    """The desk has brought it back after that, so it stays although its order does not ask for it."""
    touched: bool = False
    """The desk has changed this one ride of the order, if only for a while. Its patient may know of that."""
    given_away: bool = False
    """An erasure has made it impossible to see whose it was, so it is no order's ride any more."""
    holder: int = 0
    """The ``version`` with which it went to its present patient, or 0 if that is its first. Corrections keep it."""
    last_delay: tuple[str, int] | None = None
    """The key of the leg that was last said to be delayed or not ready yet, and when that was said."""
    former_pick: tuple[str, int] | None = None
    """The practice and the time that were ``picked``, until an edit or a move gave the ride its times."""
    slot_shared_with: str | None = None
    """Another booking that has its slot."""
    lacks_slot: bool = False
    """Its appointment was picked, and is none of the slots that its practice offers."""
    misses: tuple[Miss, ...] = ()

    @property
    def id(self) -> str:
        return self.sent.id

    @property
    def cancelled(self) -> bool:
        return self.cancelled_at is not None

    @property
    def pick(self) -> tuple[str, int] | None:
        return (self.booked.practice, self.appointment) if self.picked and self.appointment else self.former_pick

    @property
    def follows_order(self) -> bool:
        """Whether it is a standing order's ride with which nothing has been done by itself."""
        if not self.order or self.touched or self.booked != self.sent:
            return False
        return all(leg.state in WAITING and leg.pin is None and leg.told_ready is None for leg in self.legs)

    @property
    def is_handed_on(self) -> bool:
        """Whether an edit has made it another patient's ride, which is then no business of its order's."""
        return self.given_away or handed_on(self.sent, self.booked)

    @property
    def travelled(self) -> tuple[str, ...]:
        """The keys of the legs that stand although it is cancelled."""
        return tuple(leg.key for leg in self.legs if self.cancelled and leg.state not in (CANCELLED, NO_SHOW))

    @property
    def was_missed(self) -> bool:
        return bool(self.misses) or any(leg.state is NO_SHOW for leg in self.legs)

    @property
    def request(self) -> Request:
        """The request as it now stands, with each time at which the patient was reported ready, unless on call."""
        request = self.booked
        for position, leg in enumerate(self.legs):
            if leg.told_ready is not None and leg.asked.timing is not Timing.ON_CALL:
                request = _ready_at(request, position, leg.asked, leg.told_ready)
        return request

    def holder_after(self, changed: Request) -> int:
        """Each edit is judged by itself, so that two corrections do not add up to another patient."""
        if not handed_on(self.booked, changed):
            return self.holder
        return self.version + 1 if handed_on(self.sent, changed) else 0

    def leg(self, key: str) -> Leg:
        for leg in self.legs:
            if leg.key == key:
                return leg
        raise Invalid(f"{self.id} has no leg {key!r}, only {' and '.join(leg.key for leg in self.legs)}")

    def after(self, leg: Leg) -> tuple[Leg, ...]:
        return self.legs[self.legs.index(leg) + 1 :]

    def keep_misses(self, replaced: Sequence[Leg]) -> None:
        """Call it before these legs are given up or set going again."""
        for leg in (leg for leg in replaced if leg.state is NO_SHOW):
            never_told = leg.asked.timing is Timing.ON_CALL and leg.told_ready is None
            promise = None if never_told else leg.promise
            self.misses += (Miss(_bare_leg(leg.asked), leg.origin, leg.destination, promise, leg.missed_by),)

    def snapshot(self, uncalled: tuple[str, ...] = ()) -> Booking:
        """The booking as a plan lists it."""

        def keys(state: LegState) -> tuple[str, ...]:
            return tuple(leg.key for leg in self.legs if leg.state is state)

        promises = tuple(leg.promise for leg in self.legs)
        without_us = tuple(leg.key for leg in self.legs if leg.pickup and leg.pickup.vehicle is None)
        not_driven = keys(NO_SHOW), keys(TAXI), (() if self.cancelled else keys(CANCELLED)) + without_us
        is_ahead = not any(leg.state in (*BEGUN, NO_SHOW) for leg in self.legs)
        follows = self.follows_order or (self.withdrawn and is_ahead)
        return Booking(
            self.id,
            self.appointment,
            self.picked,
            promises,
            self.cancelled,
            *not_driven,
            uncalled,
            former_pick=self.former_pick,
            follows_order=follows,
            sent=self.sent,
            booked=self.booked,
            called=tuple(leg.key for leg in self.legs if leg.asked.timing is Timing.ON_CALL and leg.told_ready),
            travelled=self.travelled,
            takes_orders=bool(self.order) and is_ahead and not (self.cancelled or self.reinstated or self.is_handed_on),
        )


def _ready_at(request: Request, position: int, leg: LegRequest, time: int) -> Request:
    if leg.timing is Timing.ARRIVE_BY:  # It is fetched early or late, which moves no appointment and no stay.
        return request
    time = _in_order(request.legs(), position, time)
    if request.chain:
        told = leg._replace(timing=Timing.READY_AT, time=time)
        return replace(request, chain=(*request.chain[:position], told, *request.chain[position + 1 :]))
    if leg.timing is not Timing.READY_AT and leg.time is not None:
        return replace(request, stay=max(0, time - leg.time))
    if (position == 0 and request.return_time is None) or leg.key == OUTBOUND:
        return replace(request, appointment=None, earliest=None, latest=None, pickup_time=time)
    return replace(request, return_time=max(time, request.appointment or time), stay=None)


def _in_order(legs: Sequence[LegRequest], position: int, time: int) -> int:
    """The nearest time that lies between the other legs' own. A request whose times cross could not be read back."""
    for leg in legs[:position]:
        if leg.time is not None:
            time = max(time, leg.time + (leg.timing is Timing.READY_AT))
    later = (leg.time - 1 for leg in legs[position + 1 :] if leg.time is not None)
    return min([time, *later])


def moved_to(request: Request, time: int) -> Request:
    """The request with another first time, and its other times moved by as much."""
    later = time - request.when

    def move(when: int | None) -> int | None:
        return None if when is None else when + later

    return replace(
        request,
        appointment=time if request.flexible else move(request.appointment),
        earliest=None,
        latest=None,
        pickup_time=move(request.pickup_time),
        return_time=move(request.return_time),
        chain=tuple(leg._replace(time=move(leg.time)) for leg in request.chain),
    )


def nameless(request: Request) -> Request:
    """The request without any text about its patient."""
    return replace(
        request,
        name="",
        phone="",
        texts=False,
        address="",
        note="",
        payer="",
        patient="",
        destination=request.destination and _bare(request.destination),
        return_to=request.return_to and _bare(request.return_to),
        chain=tuple(map(_bare_leg, request.chain)),
    )


def _bare(place: Place) -> Place:
    return place._replace(address="")


def _bare_leg(leg: LegRequest) -> LegRequest:
    return leg._replace(origin=_bare(leg.origin), destination=_bare(leg.destination))


class RejectedRequest(Watched):
    """Kept so that the same request gets the same answer."""

    date: dt.date
    sent: Request
    decision: Decision


def repeated(sent: Request, decision: Decision, request: Request) -> Decision:
    """The answer to a request whose id was used before, for what was ``sent``."""
    if replace(sent, released=None) == replace(request, released=None):
        return replace(decision, repeat=True)
    return Decision(request.id, Status.INVALID, message=f"the id {request.id} was used for a different request")


class Draft(NamedTuple):
    """A leg that is not booked yet."""

    asked: LegRequest
    origin: Point
    destination: Point
    bounds: Bounds


def load_of(request: Request, config: Config) -> Load:
    return Load(config.rules.boarding(request), request.seats, int(request.wheelchair), frozenset(request.needs))


def new_legs(journal: Journal, date: dt.date, id: str, load: Load, drafts: Sequence[Draft]) -> tuple[Leg, ...]:
    """Unassigned legs, each promised the pickup window of its bounds."""
    legs: list[Leg] = []
    for asked, origin, destination, bounds in drafts:
        legs.append(
            Leg(
                journal,
                date=date,
                id=id,
                asked=asked,
                load=load,
                previous=legs[-1] if legs else None,
                origin=origin,
                destination=destination,
                promise=Promise(asked.key, *bounds.pickup),
                wanted=bounds,
            )
        )
    return tuple(legs)
