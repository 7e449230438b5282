"""One booking as its own patient may see it. Only the routes of its next few hours are rendered for it."""

import datetime as dt
from collections.abc import Callable, Sequence
from typing import NamedTuple

from careride.dispatch.bookings.booking import LiveBooking, RejectedRequest
from careride.dispatch.bookings.leg import ABOARD, BEGUN, CANCELLED, PLANNED, Leg, LegState
from careride.dispatch.state import State
from careride.dispatch.tracking.shift import Shift
from careride.model import Evidence, LegRequest, Promise, Request, Stop, StopKind, Timing

TIMED_AHEAD = 3 * 3600
"""Until so shortly before its window, a leg's place on a route changes too often to be worth telling."""

Routes = Callable[[Shift], Sequence[Stop]]


class JourneyLeg(NamedTuple):
    """``vehicle``, ``pickup`` and ``dropoff`` are known once a van is soon to come, and as served from then on.

    ``due`` is the latest arrival that the rules allow. A leg is ``assumed`` if only the clock says that it has begun.
    One that is ``put_back`` cannot begin before then, because its patient was brought late.
    """

    asked: LegRequest
    state: LegState
    promise: Promise
    due: int
    vehicle: str | None
    pickup: int | None
    dropoff: int | None
    told_ready: int | None
    assumed: bool
    stranded: bool
    put_back: int | None = None
    arrival_assumed: bool = False
    """Nobody has said when it ended."""
    on_its_way: bool = False
    """Its van is where it is thought to be, so no tap has been forgotten."""

    @property
    def key(self) -> str:
        return self.asked.key

    @property
    def appointment(self) -> int | None:
        return self.asked.time if self.asked.timing is Timing.ARRIVE_BY else None

    @property
    def is_uncalled(self) -> bool:
        """Then ``promise`` is only the room that was kept for it, and nobody has been told that."""
        return self.asked.timing is Timing.ON_CALL and self.told_ready is None and not self.stranded


class Journey(NamedTuple):
    """``first_date`` is the date for which it was first booked. With the id, that names it even after a move.

    A ride that is ``standing`` was booked by a standing order, so nobody has told its patient the windows.
    One that is ``refused`` is no booking, or no longer: a plan may refuse a ride that its order had held.
    Its ``holder`` changes when it goes to another patient, and is 0 for the first.
    """

    date: dt.date
    first_date: dt.date
    request: Request
    legs: tuple[JourneyLeg, ...]
    standing: bool
    refused: bool = False
    holder: int = 0

    @property
    def id(self) -> str:
        return self.request.id


def journey(state: State, booking: LiveBooking, stops_of: Routes) -> Journey:
    legs = tuple(_leg(state, leg, stops_of) for leg in booking.legs)
    first_date = state.date_of(booking.sent.when)
    return Journey(booking.date, first_date, booking.booked, legs, booking.follows_order, holder=booking.holder)


def refusal(entry: RejectedRequest) -> Journey:
    when = entry.sent.when
    legs = tuple(
        JourneyLeg(asked, CANCELLED, Promise(asked.key, when, when), when, None, None, None, None, False, False)
        for asked in entry.sent.legs()
    )
    return Journey(entry.date, entry.date, entry.sent, legs, standing=False, refused=True)


def _leg(state: State, leg: Leg, stops_of: Routes) -> JourneyLeg:
    vehicle = pickup = dropoff = None
    is_soon = leg.state is PLANNED and leg.promise.pickup_from <= state.now + TIMED_AHEAD
    if leg.pickup and leg.dropoff:
        vehicle, pickup, dropoff = leg.pickup.vehicle, leg.pickup.at, leg.dropoff.at
    elif (leg.state is ABOARD or is_soon) and (shift := state.routes.shift_of(leg)):
        own = (stop for stop in stops_of(shift) if stop.request == leg.id and stop.leg == leg.key)
        times = {stop.kind: stop.at for stop in own if (stop.date or shift.date) == leg.date and not stop.evidence}
        pickup = leg.pickup.at if leg.pickup else times.get(StopKind.PICKUP)
        vehicle, dropoff = shift.vehicle, times.get(StopKind.DROPOFF)
    assumed = leg.state in BEGUN and leg.evidence is Evidence.ASSUMED
    due, stranded, put_back = leg.bounds.dropoff[1], leg.stranded_by is not None, leg.put_back
    guessed = leg.dropoff is not None and (leg.dropoff.evidence is Evidence.ASSUMED or leg.arrival_unsure)
    van = state.routes.shift_of(leg) if leg.state is ABOARD else None
    on_its_way = van is not None and van.overdue_since is None and leg.doubt is None
    return JourneyLeg(
        leg.asked,
        leg.state,
        leg.promise,
        due,
        vehicle,
        pickup,
        dropoff,
        leg.told_ready,
        assumed,
        stranded,
        put_back,
        guessed,
        on_its_way,
    )
