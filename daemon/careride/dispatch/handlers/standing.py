"""Keeping the bookings of every date that can be booked in line with the standing orders.

An order's ride is an ordinary booking, so it holds its place like any other. ``check`` compares what one order asks
for on one date with what is booked, and mends the difference, so doing it twice does nothing more. The checks that are
due wait in ``Register.unchecked``. A date's are made before any caller may book on it, and the rest bit by bit.

What the desk has done to a single ride stands: one that it has cancelled or moved to another day does not come back,
and one that it has edited keeps the fields that were edited, and follows in the rest. None of it holds
for another patient, so if the order goes to one, such a ride stays as it is, with an alert.
"""

import datetime as dt
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from careride.dispatch.answers import AlertKind, Invalid
from careride.dispatch.bookings.booking import LiveBooking, moved_to
from careride.dispatch.bookings.leg import NO_SHOW
from careride.dispatch.bookings.register import KeptOrder, Unmet
from careride.dispatch.changes.alerts import WORSE, Concern, Owner
from careride.dispatch.handlers import book, edit, passing_on, rebook
from careride.dispatch.handlers.passing_on import note
from careride.dispatch.handlers.slots import free_slots
from careride.dispatch.routing.offers import Offer
from careride.dispatch.state import Day, State
from careride.errors import InputError
from careride.formats.order import Order, with_edits
from careride.identity import handed_on, same_person
from careride.model import Reason, Request, TripKind

AT_ONCE = 40
"""How many checks are made in one event when nobody waits for them."""

Check = tuple[dt.date, str]


def bookable_dates(state: State) -> list[dt.date]:
    return [state.today + dt.timedelta(days=step) for step in range(state.config.dispatch.horizon_days + 1)]


def check_all_again(state: State) -> None:
    """After a start, at midnight, and when the fleet has changed."""
    state.register.listed_on = state.today
    state.register.unchecked.clear()
    state.register.check_again(state.register.orders, bookable_dates(state))


def room_was_freed(state: State, date: dt.date) -> None:
    """The orders that found no room on a date get it before a caller does."""
    waiting = (kept.id for kept in state.register.orders.values() if kept.unmet and kept.unmet_on(date))
    state.register.check_again(waiting, [date])


def due_on(state: State, *dates: dt.date) -> list[Check]:
    return [(date, id) for date in dates for id in state.register.unchecked.get(date, ())]


def due_next(state: State) -> list[Check]:
    """Some checks of the nearest date that has any."""
    unchecked = state.register.unchecked
    return [(min(unchecked), id) for id in islice(unchecked[min(unchecked)], AT_ONCE)] if unchecked else []


def rides_to_book(state: State, orders: Iterable[tuple[dt.date, Order]]) -> Iterator[Request]:
    """The requests for which checking these orders on these dates may need travel times."""
    for date, order in orders:
        with suppress(InputError):
            ride = state.days[date].bookings.get(order.ride_id(date)) if date in state.days else None
            if date >= order.since and (ride or order.applies_on(date)) and state.is_bookable(date):
                yield (wanted := order.ride_on(date, state.register, state.config.zone))
                if ride and ride.withdrawn:
                    yield with_edits(wanted, ride.sent, ride.request, state.config.zone)
            elif date < order.since and state.is_bookable(date):
                yield (wanted := order.ride_on(date, state.register, state.config.zone))
                if (ride := passing_on.own_ride(state, order, date)) and ride.withdrawn:
                    yield from _as_resumed(state, ride, wanted)
        yield from (paused.request for paused in _moved_and_resumed(state, order, date))
        for booking, changes, _ in passing_on.moved_rides(state, order, date):
            with suppress(Invalid):
                yield edit.edited(state, booking, passing_on.due_from_order(state, booking, changes))


def run(state: State, checks: Iterable[Check]) -> None:
    register, touched = state.register, {}
    for date, id in checks:
        if (waiting := register.unchecked.get(date)) is not None:
            waiting.pop(id, None)
            if not waiting:
                del register.unchecked[date]
        if (kept := register.orders.get(id)) and state.is_bookable(date):
            unmet = [entry for entry in kept.unmet if entry.date != date and entry.date >= state.today]
            of_a_moved_ride = _check_moved(state, kept.record, date)
            if date < kept.record.since:
                found = _check_earlier(state, kept, date)
            else:
                found = _check(state, kept.record, date, kept.unmet_on(date))
            if found := found or of_a_moved_ride:
                unmet.append(found)
            kept.unmet = tuple(sorted(unmet))
            touched[id] = kept
    for kept in touched.values():
        review(state, kept)


def _check(state: State, order: Order, date: dt.date, unmet_before: Unmet | None) -> Unmet | None:
    day, id = state.days.get(date), order.ride_id(date)
    booking = day.bookings.get(id) if day else None
    if not order.applies_on(date):
        if day and not another_order_rides(state, order, date):
            withdraw(state, day, id, order.id)
            if booking and id in day.bookings and booking.order == order.id:  # Whatever is left still follows.
                with suppress(InputError):
                    wanted = order.ride_on(date, state.register, state.config.zone)
                    if handed_on(booking.sent, wanted):
                        return None
                    if not (booking.withdrawn or booking.reinstated):  # The new trip is that of other days.
                        wanted = passing_on.with_rider_of(state, booking.sent, wanted)
                    return _follow(state, booking, wanted)
        return None
    try:
        wanted = order.ride_on(date, state.register, state.config.zone)
        if booking and booking.withdrawn:
            return _resume(state, booking, order, wanted, unmet_before)
        if booking:
            return _keep_in_line(state, booking, order, wanted)
        if _is_past(state, wanted):
            return unmet_before
        refused = day.rejected.get(id) if day else None
        if refused and _is_left_to_the_desk(state, refused.sent, wanted):
            if _same_trip(refused.sent, wanted) and refused.sent != wanted:
                refused.sent = wanted
            return Unmet(date, refused.decision.reason)
        return _book(state, order, wanted, unmet_before)
    except (InputError, Invalid):
        return Unmet(date, None)


def _check_earlier(state: State, kept: KeptOrder, date: dt.date) -> Unmet | None:
    """Before a list's terms begin, a ride keeps its own trip. Where the list's pauses say otherwise, that is shown."""
    order, before = kept.record, kept.unmet_on(date)
    before = None if before and before.before_the_list else before
    ride, disagrees = passing_on.own_ride(state, order, date), Unmet(date, None, before_the_list=True)
    if ride and not ride.cancelled:
        if ride.is_handed_on or not rebook.is_open(state, ride):
            return None
        if order.is_paused_on(date) and not ride.reinstated and rebook.can_be_called_off(state, ride):
            return disagrees
        return before if before and before.earlier_stands else None
    if date not in kept.earlier or (ride and not ride.withdrawn) or order.is_paused_on(date):
        return None
    try:
        wanted = order.ride_on(date, state.register, state.config.zone)
        if kept.earlier[date]:
            return _restore_earlier(state, order, ride, wanted, before)
    except (InputError, Invalid):
        return Unmet(date, None)
    is_missing = order.applies_on(date) and not (_is_past(state, wanted) or _has_a_stand_in(state, wanted))
    return disagrees if is_missing else None


def _restore_earlier(
    state: State, order: Order, paused: LiveBooking | None, wanted: Request, before: Unmet | None
) -> Unmet | None:
    """A paused ride comes back as it was, for its rider as they now are. Of any other, only the new terms are known."""
    if paused is None:
        day = state.days.get(state.date_of(wanted.when))
        if day and (refused := day.rejected.get(wanted.id)):
            return Unmet(day.date, refused.decision.reason)
        return before if _is_past(state, wanted) else _book(state, order, wanted, before)
    if paused.given_away or handed_on(paused.sent, wanted):
        return Unmet(paused.date, None, earlier_stands=True)
    return _bring_back(state, paused, order, *_as_resumed(state, paused, wanted))


def _as_resumed(state: State, paused: LiveBooking, wanted: Request) -> tuple[Request, Request]:
    """As sent and as booked. What the order or the register passed on before the pause is no edit of that one ride."""
    before = paused.sent if paused.touched else paused.request
    sent = passing_on.with_rider_of(state, before, wanted)
    return sent, with_edits(sent, before, paused.request, state.config.zone)


def _same_trip(one: Request, other: Request) -> bool:
    return not handed_on(one, other) and replace(one, **{name: getattr(other, name) for name in edit.DETAILS}) == other


def _is_left_to_the_desk(state: State, refused: Request, wanted: Request) -> bool:
    """It has made other arrangements for a refused ride, or will have by the time that the date has a plan."""
    day = state.days[state.date_of(wanted.when)]
    return bool(day.method and _same_trip(refused, wanted)) or _has_a_stand_in(state, wanted)


def _has_a_stand_in(state: State, ride: Request) -> bool:
    others = passing_on.separate_rides(state, ride, state.date_of(ride.when))
    return any(other.booked.practice == ride.practice for other in others)


def _is_past(state: State, ride: Request) -> bool:
    """A range lasts until its end, and a ride that only goes home until the end of the stay."""
    last = ride.latest if ride.appointment is None and ride.latest else ride.when
    if ride.trip is TripKind.FROM and ride.pickup_time is None:
        last = ride.return_time or last + state.config.rules.stay(ride)
    return last <= state.now


def _keep_in_line(state: State, booking: LiveBooking, order: Order, wanted: Request) -> Unmet | None:
    is_in_the_way = Unmet(booking.date, None, earlier_stands=True) if not _is_past(state, wanted) else None
    if booking.given_away and booking.order != order.id:
        return is_in_the_way
    booking.order = order.id
    booking.reinstated = False
    if handed_on(booking.sent, wanted) and not booking.follows_order:
        if booking.cancelled or handed_on(booking.booked, wanted):
            return is_in_the_way
        booking.sent = wanted  # The desk has given it to the new patient too.
    return _follow(state, booking, wanted)


def _follow(state: State, booking: LiveBooking, wanted: Request) -> Unmet | None:
    if booking.moved or booking.is_handed_on or booking.sent == wanted:
        return None
    holds_room = rebook.is_open(state, booking)  # Any other never catches up, and would be checked for ever.
    if (unmet := passing_on.follow(state, booking, wanted)) is None and holds_room:
        room_was_freed(state, booking.date)
    return unmet


def _resume(state: State, paused: LiveBooking, order: Order, wanted: Request, before: Unmet | None) -> Unmet | None:
    """A ride that was edited before its pause comes back as it was edited, or not at all."""
    request = with_edits(wanted, paused.sent, paused.request, state.config.zone)
    is_plain = request == wanted and not (paused.was_missed or _told_appointment(state, paused, request))
    if is_plain and not _is_past(state, wanted):
        return _book(state, order, wanted, before)
    return _bring_back(state, paused, order, wanted, request)


def _told_appointment(state: State, paused: LiveBooking, request: Request) -> int | None:
    """The one that was picked on a date with a plan. The practice has it in its diary, so a pause does not move it."""
    old = paused.booked
    same_range = (old.practice, old.earliest, old.latest) == (request.practice, request.earliest, request.latest)
    is_told = paused.picked and state.days[paused.date].method and not (paused.given_away or handed_on(old, request))
    return paused.appointment if request.flexible and same_range and is_told else None


def _moved_and_resumed(state: State, order: Order, date: dt.date) -> list[LiveBooking]:
    rides = () if order.is_suspended_on(date) else passing_on.rides_apart(state, order, date)
    return [booking for booking in rides if booking.withdrawn]


def _check_moved(state: State, order: Order, date: dt.date) -> Unmet | None:
    paused = _moved_and_resumed(state, order, date)
    unmet = [_bring_back(state, booking, order, booking.sent, booking.request) for booking in paused]
    if date >= order.since:
        unmet.append(passing_on.follow_moved(state, order, date))
    return next(filter(None, unmet), None)


def _bring_back(state: State, paused: LiveBooking, order: Order, sent: Request, request: Request) -> Unmet | None:
    if _is_past(state, request) or any(leg.state is NO_SHOW for leg in paused.legs):
        is_awaited = state.now < paused.legs[-1].wanted.pickup[1]
        return Unmet(paused.date, None, earlier_stands=True) if is_awaited else None
    day, told = state.days[paused.date], _told_appointment(state, paused, request)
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


def another_order_rides(state: State, order: Order, date: dt.date) -> bool:
    """The rows of a list may share their rides' ids, if their dates differ."""
    day, id = state.days[date], order.ride_id(date)
    if id not in day.bookings and id not in day.rejected:
        return False
    others = (kept.record for kept in state.register.orders.values() if kept.record.stem == order.stem)
    return any(other.ride_id(date) == id and other.applies_on(date) for other in others)


def _book(state: State, order: Order, wanted: Request, unmet_before: Unmet | None) -> Unmet | None:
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


def withdraw(state: State, day: Day, id: str, order: str) -> None:
    """A ride that was only held leaves no trace. One that a plan, a text or the desk knows of shows as cancelled.

    So does one from before a list's terms begin, as nothing else knows its trip. A refusal stays on record if the desk
    has dealt with it, by another ride or by a pause of just that date.
    """
    record = state.register.orders[order].record
    refused, pauses = day.rejected.get(id), record.terms.get("except_dates", ())
    if refused and not (str(day.date) in pauses or _has_a_stand_in(state, refused.sent)):
        state.journal.unsaved[day.rejected.pop(id)] = None
    booking = day.bookings.get(id)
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

    This is no part of ``check``, since a ride that the desk moves into a pause, or past the end, is meant to be there.
    """
    for day in [day for day in state.days.values() if day.date >= since and order.is_suspended_on(day.date)]:
        for booking in passing_on.rides_apart(state, order, day.date):
            dates = {day.date, state.date_of(booking.sent.when)}
            is_news = any(order.is_suspended_on(date) and not before.is_suspended_on(date) for date in dates)
            is_news |= order.is_paused_on(day.date) and not before.is_paused_on(day.date)
            is_news |= order.has_ended(day.date) and not before.has_ended(day.date)
            if is_news and rebook.can_be_called_off(state, booking):
                note(state, day.date, rebook.cancel(state, booking))
                booking.withdrawn, booking.reinstated = True, False
                room_was_freed(state, day.date)


def review(state: State, kept: KeptOrder) -> None:
    """An order has one alert for all the dates on which it is not met, and not one for each."""
    concerns, id = [], kept.id
    if kept.unmet:
        first, why, count = kept.unmet[0].date, kept.unmet[0].message, len(kept.unmet)
        message = f"the standing order {id} does not fit on {first}: {why}"
        if count > 1:
            message = f"the standing order {id} does not fit on {count} dates, first on {first}: {why}"
        # Dates only ever get later, so this sum rises with each new one, and a dismissed alert comes back.
        extent = WORSE * sum(entry.date.toordinal() for entry in kept.unmet)
        concerns.append(Concern(AlertKind.ORDER_UNMET, message, extent=extent))
    if kept.record.disputed is not None:
        message = f"the list and the board have both changed the standing order {id}; the board's version stands"
        concerns.append(Concern(AlertKind.ORDER_DISPUTED, message))
    if concerns or state.alerts:
        state.alerts.set(Owner(None, id), concerns)
