"""Cancelling a booking, booking it anew, and pinning a leg. A change that does not fit leaves the booking as it was."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from careride.dispatch.answers import AlertKind, Decision, Invalid, Status
from careride.dispatch.bookings.booking import LiveBooking, moved_to
from careride.dispatch.bookings.leg import (
    ABOARD,
    BEGUN,
    CANCELLED,
    NO_SHOW,
    ON_CALL,
    TAXI,
    UNASSIGNED,
    WAITING,
    Doubt,
    Leg,
    Step,
)
from careride.dispatch.handlers import book
from careride.dispatch.routing.offers import Offer
from careride.dispatch.routing.timetables import around
from careride.dispatch.state import State
from careride.dispatch.upkeep import assignment, placing, stops
from careride.model import INBOUND, Evidence, Reason, Request, Timing

ENDED_BY = {TAXI: Step.HAND_TO_TAXI, CANCELLED: Step.CANCEL}
"""A leg that was given to a taxi or cancelled by itself stays so when its booking moves."""
TAXI_COMES_WITHIN = 3600


def cancel(state: State, booking: LiveBooking) -> Decision:
    """Cancel the legs that have not begun. A rider on board is still taken to the end of that ride."""
    if booking.cancelled:
        return replace(booking.decision, repeat=True)
    if has_begun(last := booking.legs[-1]):
        raise already_under_way(last)
    for leg in booking.legs:
        if leg.is_to_come(state.now) and not leg.stranded_by:
            by_taxi, open_question = leg.state is TAXI, leg.doubt if leg.may_be_aboard else None
            stops.take_back(state, leg, Step.CANCEL, Evidence.DESK)
            leg.doubt = open_question
            if by_taxi:
                call_off_taxi(state, leg)
        elif awaits_taxi(state, leg):
            message = f"{leg.id} is cancelled, but a taxi may be on its way for {leg}; ask, and set that leg right"
            stops.doubt(state, leg, AlertKind.TAXI_CHANGED, message, None)
    booking.cancelled_at = state.now
    return book.confirm(state, booking)


def book_instead(
    state: State, booking: LiveBooking, request: Request, picked: int | None = None, revived: Collection[str] = ()
) -> Decision:
    """Book another trip under the same id, and only then give up the old one. It keeps a ``picked`` appointment.

    Cancelled legs stay so, but for those whose keys are ``revived``.
    """
    first, date = booking.legs[0], state.date_of(request.when)
    if refusal := book.out_of_reach(state, request):
        return refusal
    if has_begun(first):
        raise Invalid(f"{booking.id} has already been picked up{_if_assumed(first)}")
    check_replaceable(state, booking.legs)
    if date != booking.date and any(other.date == date for other in state.bookings(booking.id)):
        raise Invalid(f"{booking.id} is also booked on {date}")
    answers: list[Offer | Decision] = []
    keys = [leg.key for leg in request.legs()]
    ended = (leg for leg in booking.legs if leg.state in ENDED_BY and leg.key not in revived)
    not_ours = {leg.key: ENDED_BY[leg.state] for leg in ended if leg.key in keys}
    if all(not_ours.get(key) is Step.CANCEL for key in keys):  # Then it would be no ride at all.
        not_ours = {}

    def swap() -> bool:
        for leg in booking.legs:
            state.routes.remove(leg)
        answers.append(book.find_room(state, moved_to(request, picked) if picked else request, not_ours=not_ours))
        return isinstance(answers[0], Offer)

    state.routes.attempt({*around(booking.date), *around(date)}, swap)
    if isinstance(answer := answers[0], Decision):
        return replace(answer, date=booking.date)
    is_provisional = booking.follows_order and state.days[booking.date].method is None
    booking.keep_misses(booking.legs)
    by_taxi, pins = taxis_of(booking.legs), pins_of(booking.legs)
    for leg in booking.legs:
        stops.take_back(state, leg, Step.CANCEL, Evidence.DESK)
    booking.cancelled_at = state.now
    booking.moved = True
    successor = book.accept(state, booking.sent, request, answer._replace(picked=True) if picked else answer, not_ours)
    successor.version = booking.version + 1
    successor.order = booking.order
    successor.touched = booking.touched
    successor.reinstated = booking.reinstated
    successor.given_away = booking.given_away
    successor.holder = booking.holder_after(request)
    successor.last_delay = booking.last_delay
    if date == booking.date and not (successor.picked or is_provisional):
        successor.former_pick = booking.pick
    pin_again(state, successor, pins)
    remind_of_taxis(state, by_taxi, successor.legs)
    return book.confirm(state, successor)


def check_replaceable(state: State, legs: Sequence[Leg]) -> None:
    """What has been driven, by us or by a taxi, stays on the books as it was."""
    for leg in legs:
        if has_begun(leg):
            raise already_under_way(leg)
        if leg.may_be_aboard:
            raise Invalid(f"{leg.id} may be on board; ask the driver, and set {leg} right first")
        if leg.state is TAXI and not leg.is_to_come(state.now) and state.now > leg.promise.pickup_until:
            raise Invalid(f"{leg} was to go by taxi before now; if it did not, set that leg right first")


def pins_of(legs: Sequence[Leg]) -> dict[Leg, str]:
    return {leg: leg.pin for leg in legs if leg.pin and leg.state in WAITING}


def pin_again(state: State, booking: LiveBooking, pins: Mapping[Leg, str]) -> None:
    """Legs that were booked anew go back to their vans, as far as those can still take them."""
    for old, vehicle in pins.items():
        if leg := _successor(old, booking.legs):
            with suppress(Invalid):
                pin(state, booking, leg, vehicle)


def _successor(old: Leg, legs: Sequence[Leg]) -> Leg | None:
    """Keys shift when a stop is added or dropped, so the places count first."""

    def likeness(leg: Leg) -> tuple[bool, bool]:
        return (leg.origin, leg.destination) == (old.origin, old.destination), leg.key == old.key

    return max((leg for leg in legs if any(likeness(leg))), key=likeness, default=None)


def taxis_of(legs: Sequence[Leg]) -> dict[Leg, Doubt | None]:
    """The legs that the taxi firm is to drive, or has yet to hear of, each with any reminder."""
    reminded = (leg for leg in legs if leg.doubt and leg.doubt.kind is AlertKind.TAXI_CHANGED)
    return {leg: leg.doubt for leg in (*(leg for leg in legs if leg.state is TAXI), *reminded)}


def awaits_taxi(state: State, leg: Leg) -> bool:
    """Whether a taxi may still be on its way. It is often ordered only once the window has closed."""
    is_recent = state.now <= max(leg.promise.pickup_until, leg.settled_at) + TAXI_COMES_WITHIN
    return leg.state is TAXI and (is_recent or leg.is_to_come(state.now))


def call_off_taxi(state: State, leg: Leg) -> None:
    message = f"{leg} was to go by taxi, and no longer does; call the taxi off"
    if leg.state is CANCELLED:
        message = f"{leg} was to go by taxi, and is cancelled; call the taxi off"
    stops.doubt(state, leg, AlertKind.TAXI_CHANGED, message, None)


def remind_of_taxis(state: State, by_taxi: Mapping[Leg, Doubt | None], legs: Sequence[Leg]) -> None:
    """The taxi firm knows only what it was told. ``by_taxi`` has its replaced legs, each with any earlier reminder."""
    reminded: set[Leg] = set()
    for old, reminder in by_taxi.items():
        new = next((leg for leg in legs if leg.key == old.key), legs[-1])
        if reminder and reminder.kind is AlertKind.TAXI_CHANGED:
            new.doubt = reminder._replace(at=state.now)
        elif new.key != old.key:
            message = f"{old} was to go by taxi, and no longer does; call the taxi off"
            stops.doubt(state, new, AlertKind.TAXI_CHANGED, message, None)
        elif _order_for_a_taxi(old) != _order_for_a_taxi(new):
            tell_taxi_firm(state, old, new)
        else:
            continue
        if new in reminded:  # A leg holds only one doubt.
            message = f"several taxi rides of {new.id} have changed or are off; go through them all with the taxi firm"
            stops.doubt(state, new, AlertKind.TAXI_CHANGED, message, None)
        reminded.add(new)


def tell_taxi_firm(state: State, old: Leg, new: Leg) -> None:
    ordered = state.clock(old.promise.pickup_from)
    message = f"{old} has changed since a taxi was ordered for {ordered} on {old.date}; tell the taxi firm"
    stops.doubt(state, new, AlertKind.TAXI_CHANGED, message, None)


def _order_for_a_taxi(leg: Leg) -> tuple[object, ...]:
    awaits_call = leg.asked.timing is Timing.ON_CALL and leg.told_ready is None
    return leg.origin, leg.destination, leg.promise, leg.load, awaits_call, leg.appointment


def pin(state: State, booking: LiveBooking, leg: Leg, vehicle: str | None) -> Decision:
    """Keep a leg on one van, if every promise can be kept that way."""
    check_live(booking)
    if leg.state not in WAITING:
        raise Invalid(f"{leg} is {leg.state}, and can no longer change vehicles")
    if vehicle is not None:
        _check_can_drive(state, leg, vehicle)
    holder, before = state.routes.shift_of(leg), leg.pin
    leg.pin = vehicle

    def hand_over() -> bool:
        return assignment.assign(state, leg) if leg.state is UNASSIGNED else placing.refit(state, leg)

    moves = vehicle is not None and (holder is None or holder.vehicle != vehicle)
    if moves and not state.routes.attempt(around(leg.date), hand_over):
        leg.pin = before
        message = f"{vehicle} cannot take {leg} and keep its promises."
        return Decision(leg.id, Status.REJECTED, leg.date, reason=Reason.NO_CAPACITY, message=message)
    state.routes.refresh(leg)
    return book.confirm(state, booking)


def _check_can_drive(state: State, leg: Leg, vehicle: str) -> None:
    dates = state.routes.dates_for(leg.date, leg.bounds.pickup[0], leg.bounds.dropoff[1])
    shifts = [shift for date in dates if (shift := state.shift(vehicle, date))]
    if not shifts:
        known = vehicle in state.vans
        raise Invalid(f"vehicle {vehicle} has no shift on {leg.date}" if known else f"there is no vehicle {vehicle}")
    if not any(shift.in_service for shift in shifts):
        raise Invalid(f"{vehicle} is out of service")


def check_live(booking: LiveBooking) -> None:
    if booking.cancelled:
        raise Invalid(f"{booking.id} was cancelled")


def already_under_way(leg: Leg) -> Invalid:
    way = "on the way home, or there" if leg.key == INBOUND else "on the way, or there"
    return Invalid(f"{leg.id} is already {way}{_if_assumed(leg)}")


def _if_assumed(leg: Leg) -> str:
    assumed = leg.evidence is Evidence.ASSUMED
    return "; that is only assumed, so if it is wrong, set the leg to waiting first" if assumed else ""


def may_have_travelled(state: State, leg: Leg) -> bool:
    """With us, by taxi or, once the time of a cancelled leg has come, by the patient's own means."""
    if leg.state is TAXI:
        return not leg.is_to_come(state.now)
    return has_begun(leg) or (leg.state is CANCELLED and state.now >= leg.wanted.pickup[0])


def is_behind(state: State, leg: Leg) -> bool:
    return leg.state is NO_SHOW or may_have_travelled(state, leg)


def is_settled(state: State, leg: Leg) -> bool:
    """Whether it is out of reach of an order and of the register: behind, told ready, or past its window."""
    is_past = leg.has_lapsed(state.now) if leg.state is ON_CALL else state.now > leg.wanted.pickup[1]
    return is_behind(state, leg) or leg.ready_at is not None or is_past


def is_open(state: State, booking: LiveBooking) -> bool:
    """Whether it is ongoing, and not only by a leg that lapsed without a word."""
    awaited = (leg for leg in booking.legs if leg.state is ABOARD or not leg.has_lapsed(state.now))
    return not booking.cancelled and any(leg.is_to_come(state.now) or leg.state is ABOARD for leg in awaited)


def is_ongoing(state: State, booking: LiveBooking) -> bool:
    """Whether anyone has yet to drive any of it."""
    return not booking.cancelled and any(leg.is_to_come(state.now) or leg.state is ABOARD for leg in booking.legs)


def is_under_way(state: State, booking: LiveBooking) -> bool:
    """Whether its patient is out, and counts on the rest of it."""
    if any(leg.state is ABOARD for leg in booking.legs):
        return True
    return is_ongoing(state, booking) and any(may_have_travelled(state, leg) for leg in booking.legs)


def can_be_called_off(state: State, booking: LiveBooking) -> bool:
    """Whether its patient has not set out, and something of it is still to come."""
    return is_open(state, booking) and not (is_under_way(state, booking) or waits_away(state, booking))


def waits_away(state: State, booking: LiveBooking) -> bool:
    """Whether its patient is known to be at the practice, though no leg of ours has brought them there."""
    first = booking.legs[0]
    is_there = first.away and first.appointment is None and state.now >= (first.asked.time or first.wanted.pickup[0])
    return is_there or any(leg.away and leg.ready_at is not None for leg in booking.legs)


def has_begun(leg: Leg) -> bool:
    return leg.state in BEGUN or (leg.state in WAITING and leg.stranded_by is not None)
