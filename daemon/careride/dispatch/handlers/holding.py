"""Booking, giving up and bringing back one ride of a standing order. ``standing`` decides which is due."""

import datetime as dt

from careride.dispatch.answers import Invalid
from careride.dispatch.bookings.booking import LiveBooking, moved_to
from careride.dispatch.bookings.leg import NO_SHOW
from careride.dispatch.bookings.register import KeptOrder, Unmet
from careride.dispatch.handlers import book, passing_on, rebook
from careride.dispatch.handlers.passing_on import note
from careride.dispatch.handlers.slots import free_slots
from careride.dispatch.routing.offers import Offer
from careride.dispatch.state import Day, State
from careride.formats.order import Order
from careride.identity import handed_on, same_person
from careride.model import Reason, Request, TripKind


def bookable_dates(state: State) -> list[dt.date]:
    return [state.today + dt.timedelta(days=step) for step in range(state.config.dispatch.horizon_days + 1)]


def room_was_freed(state: State, date: dt.date) -> None:
    """The orders that found no room on a date get it before a caller does."""
    waiting = (kept.id for kept in state.register.orders.values() if kept.unmet and kept.unmet_on(date))
    state.register.check_again(waiting, [date])


def has_a_stand_in(state: State, ride: Request) -> bool:
    others = passing_on.separate_rides(state, ride, state.date_of(ride.when))
    return any(other.booked.practice == ride.practice for other in others)


def is_past(state: State, ride: Request) -> bool:
    """A range lasts until its end, and a ride that only goes home until the end of the stay."""
    last = ride.latest if ride.appointment is None and ride.latest else ride.when
    if ride.trip is TripKind.FROM and ride.pickup_time is None:
        last = ride.return_time or last + state.config.rules.stay(ride)
    return last <= state.now


def hold(state: State, order: Order, wanted: Request, unmet_before: Unmet | None) -> Unmet | None:
    answer = book.find_room(state, wanted)
    day = state.days[state.date_of(wanted.when)]
    if isinstance(answer, Offer):
        _accept(state, order.id, wanted, wanted, answer)
        return None
    if wanted.id in day.bookings:
        state.remove_booking(day.bookings[wanted.id])
    book.remember(state, day, wanted, answer)
    if (unmet := Unmet(day.date, answer.reason)) != unmet_before:
        note(state, day.date, answer)
    return unmet


def told_appointment(state: State, paused: LiveBooking, request: Request) -> int | None:
    """The one that was picked on a date with a plan. The practice has it in its diary, so a pause does not move it."""
    old = paused.booked
    same_range = (old.practice, old.earliest, old.latest) == (request.practice, request.earliest, request.latest)
    is_told = paused.picked and state.days[paused.date].method and not (paused.given_away or handed_on(old, request))
    return paused.appointment if request.flexible and same_range and is_told else None


def bring_back(state: State, paused: LiveBooking, order: Order, sent: Request, request: Request) -> Unmet | None:
    if is_past(state, request) or any(leg.state is NO_SHOW for leg in paused.legs):
        is_awaited = state.now < paused.legs[-1].wanted.pickup[1]
        return Unmet(paused.date, None, earlier_stands=True) if is_awaited else None
    day, told = state.days[paused.date], told_appointment(state, paused, request)
    slots = free_slots(day, request, state.now)
    if told and slots is not None and told - day.timetable.origin not in slots:
        return Unmet(paused.date, Reason.NO_FREE_SLOT)
    try:
        answer = book.find_room(state, moved_to(request, told) if told else request)
    except Invalid:
        return Unmet(paused.date, None)
    if not isinstance(answer, Offer):
        return Unmet(paused.date, answer.reason)
    _accept(state, order.id, sent, request, answer._replace(picked=True) if told else answer)
    return None


def _accept(state: State, order: str, sent: Request, request: Request, offer: Offer) -> None:
    paused = state.days[state.date_of(request.when)].bookings.get(request.id)
    booking = book.accept(state, sent, request, offer)
    booking.order = order
    booking.touched = bool(paused and paused.touched and not handed_on(paused.sent, sent))
    for leg in booking.legs:
        if paused and any(old.key == leg.key for old in rebook.taxis_of(paused.legs)):
            rebook.call_off_taxi(state, leg)
    note(state, booking.date, book.confirm(state, booking))


def withdraw(state: State, day: Day, id: str, order: str) -> None:
    """A ride that was only held leaves no trace. One that a plan, a text or the desk knows of shows as cancelled.

    So does one from before a list's terms begin, as nothing else knows its trip. A refusal stays on record if the desk
    has dealt with it, by another ride or by a pause of just that date.
    """
    record, booking = state.register.orders[order].record, day.bookings.get(id)
    if booking and booking.order != order and booking.order in state.register.orders:
        return
    refused, pauses = day.rejected.get(id), record.terms.get("except_dates", ())
    if refused and not (str(day.date) in pauses or has_a_stand_in(state, refused.sent)):
        state.journal.unsaved[day.rejected.pop(id)] = None
    if booking and not (booking.reinstated or booking.is_handed_on) and rebook.can_be_called_off(state, booking):
        maybe_texted = _may_have_had_a_text(state, day, booking)
        was_worked_on = booking.touched or booking.booked != booking.sent or day.date < record.since
        note(state, day.date, rebook.cancel(state, booking))
        booking.order = booking.order or order
        booking.withdrawn = True
        if day.method is None and day.date > state.today and not (maybe_texted or was_worked_on):
            state.remove_booking(booking)
        room_was_freed(state, day.date)


def _may_have_had_a_text(state: State, day: Day, held: LiveBooking) -> bool:
    """Its reminder or, since another ride of its patient on that date was cancelled, word that this one stands."""
    if not held.booked.texts:
        return False
    cancelled = (other.booked for other in day.bookings.values() if other.cancelled)
    return (day.date - state.today).days == 1 or any(same_person(held.booked, other) for other in cancelled)


def give_up_moved_rides(state: State, before: Order, order: Order, since: dt.date) -> None:
    """Cancel each ride that was moved or reinstated, if a change to its order pauses its date or ends before it.

    This is no part of a check, since a ride that the desk moves into a pause, or past the end, is meant to be there.
    """
    for day in [day for day in state.days.values() if day.date >= since and order.is_suspended_on(day.date)]:
        if day.date < order.since and not order.newly_pauses(before, day.date):
            continue
        for booking in passing_on.rides_apart(state, order, day.date):
            dates = {day.date, state.date_of(booking.sent.when)}
            is_news = any(order.is_suspended_on(date) and not before.is_suspended_on(date) for date in dates)
            is_news |= order.is_paused_on(day.date) and not before.is_paused_on(day.date)
            is_news |= order.has_ended(day.date) and not before.has_ended(day.date)
            if is_news and rebook.can_be_called_off(state, booking):
                note(state, day.date, rebook.cancel(state, booking))
                booking.withdrawn, booking.reinstated = True, False
                room_was_freed(state, day.date)


def was_booked(state: State, date: dt.date) -> None:
    """The new ride may be the one that an order's alert has asked the desk for."""
    for kept in (kept for kept in state.register.orders.values() if kept.unmet):
        if (unmet := kept.unmet_on(date)) and unmet.before_the_list:
            state.register.check_again([kept.id], [date])


def let_stand(state: State, booking: LiveBooking) -> None:
    """The desk has set a ride back to waiting, or moved it back, and so wants it even if its order does not."""
    kept = state.register.orders.get(booking.order)
    if kept and not (booking.cancelled or passing_on.is_moved(state, booking)):
        booking.touched = True
        booking.reinstated |= not asks_for(kept, booking.date)


def kept_rides(state: State, order: Order, day: Day) -> list[LiveBooking]:
    """An order's own rides for a date, under whatever id, that the desk has worked on or that have begun."""
    rides = (ride for ride in day.bookings.values() if ride.order == order.id and not passing_on.is_moved(state, ride))
    return [ride for ride in rides if ride.touched or ride.moved or not (ride.withdrawn or ride.follows_order)]


def asks_for(kept: KeptOrder, date: dt.date) -> bool:
    """By the terms that hold on that date, which may be an earlier list's."""
    order = kept.record
    return order.applies_on(date) if date >= order.since else date in kept.earlier and not order.is_paused_on(date)


def sharing_ids(state: State, order: Order) -> list[KeptOrder]:
    """The rows of one patient have the same ids for their rides, as long as their weekdays differ."""
    others = (kept for kept in state.register.orders.values() if kept.record.stem == order.stem)
    return [kept for kept in others if kept.id != order.id and kept.record.suffix == order.suffix]


def another_order_rides(state: State, order: Order, date: dt.date) -> bool:
    day, id = state.days[date], order.ride_id(date)
    if id not in day.bookings and id not in day.rejected:
        return False
    return any(asks_for(other, date) for other in sharing_ids(state, order))


def is_held_by_another(state: State, booking: LiveBooking, order: Order) -> bool:
    """Whether it is the ride of another order, and that order or the desk still asks for it."""
    owner = state.register.orders.get(booking.order)
    if owner is None or owner.id == order.id:
        return False
    if not asks_for(owner, booking.date):
        return booking.reinstated and not booking.cancelled
    has_its_id = booking.date < owner.record.since or owner.record.ride_id(booking.date) == booking.id
    return has_its_id or booking in kept_rides(state, owner.record, state.days[booking.date])
