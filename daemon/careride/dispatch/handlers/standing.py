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
from careride.dispatch.bookings.booking import LiveBooking
from careride.dispatch.bookings.register import KeptOrder, Unmet
from careride.dispatch.changes.alerts import WORSE, Concern, Owner
from careride.dispatch.handlers import earlier, edit, holding, passing_on, rebook
from careride.dispatch.state import Day, State
from careride.errors import InputError
from careride.formats.order import Order, with_edits
from careride.identity import handed_on
from careride.model import Request

AT_ONCE = 40
"""How many checks are made in one event when nobody waits for them."""

Check = tuple[dt.date, str]


def check_all_again(state: State) -> None:
    """After a start, at midnight, and when the fleet has changed."""
    state.register.listed_on = state.today
    state.register.unchecked.clear()
    state.register.check_again(state.register.orders, holding.bookable_dates(state))


def due_on(state: State, *dates: dt.date) -> list[Check]:
    return [(date, id) for date in dates for id in state.register.unchecked.get(date, ())]


def due_next(state: State) -> list[Check]:
    """Some checks of the nearest date that has any."""
    unchecked = state.register.unchecked
    return [(min(unchecked), id) for id in islice(unchecked[min(unchecked)], AT_ONCE)] if unchecked else []


def rides_to_book(state: State, orders: Iterable[tuple[dt.date, Order]]) -> Iterator[Request]:
    """The requests for which checking these orders on these dates may need travel times."""
    for date, order in orders:
        if date < order.since:
            continue
        with suppress(InputError):
            ride = state.days[date].bookings.get(order.ride_id(date)) if date in state.days else None
            if (ride or order.applies_on(date)) and state.is_bookable(date):
                yield (wanted := order.ride_on(date, state.register, state.config.zone))
                if ride and ride.withdrawn:
                    yield with_edits(wanted, ride.sent, ride.request, state.config.zone)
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
            if date < kept.record.since:
                found = earlier.check(state, kept, date)
            else:
                of_a_moved_ride = _check_moved(state, kept.record, date)
                before = kept.unmet_on(date)
                before = None if before and before.before_the_list else before
                found = _check(state, kept.record, date, before) or of_a_moved_ride
            if found:
                unmet.append(found)
            kept.unmet = tuple(sorted(unmet))
            touched[id] = kept
    for kept in touched.values():
        review(state, kept)


def _check(state: State, order: Order, date: dt.date, unmet_before: Unmet | None) -> Unmet | None:
    day, id = state.days.get(date), order.ride_id(date)
    if day and (former := _under_a_former_id(state, order, day)):
        holding.withdraw(state, day, id, order.id)  # A plan may have brought it a second time.
        id = former.id
    booking = day.bookings.get(id) if day else None
    if not order.applies_on(date):
        if day and not (id == order.ride_id(date) and holding.another_order_rides(state, order, date)):
            holding.withdraw(state, day, id, order.id)
            if booking and id in day.bookings and booking.order == order.id:  # Whatever is left still follows.
                with suppress(InputError):
                    wanted = replace(order.ride_on(date, state.register, state.config.zone), id=id)
                    if handed_on(booking.sent, wanted):
                        return None
                    if not (booking.withdrawn or booking.reinstated):  # The new trip is that of other days.
                        wanted = passing_on.with_rider_of(state, booking.sent, wanted)
                    return _follow(state, booking, wanted)
        return None
    try:
        wanted = replace(order.ride_on(date, state.register, state.config.zone), id=id)
        if booking and holding.is_held_by_another(state, booking, order):
            return None if holding.is_past(state, wanted) else Unmet(date, None, id_taken=True)
        if booking and booking.withdrawn:
            return _resume(state, booking, order, wanted, unmet_before)
        if booking:
            return _keep_in_line(state, booking, order, wanted)
        if holding.is_past(state, wanted):
            return unmet_before
        refused = day.rejected.get(id) if day else None
        if refused and _is_left_to_the_desk(state, refused.sent, wanted):
            if _same_trip(refused.sent, wanted) and refused.sent != wanted:
                refused.sent = wanted
            return Unmet(date, refused.decision.reason)
        return holding.hold(state, order, wanted, unmet_before)
    except (InputError, Invalid):
        return Unmet(date, None)


def _under_a_former_id(state: State, order: Order, day: Day) -> LiveBooking | None:
    """A list may give an order's rides new ids. One that the desk has worked on keeps its own, and stays the ride."""
    id, rides = order.ride_id(day.date), holding.kept_rides(state, order, day)
    return None if any(ride.id == id for ride in rides) else next(iter(rides), None)


def _same_trip(one: Request, other: Request) -> bool:
    return not handed_on(one, other) and replace(one, **{name: getattr(other, name) for name in edit.DETAILS}) == other


def _is_left_to_the_desk(state: State, refused: Request, wanted: Request) -> bool:
    """It has made other arrangements for a refused ride, or will have by the time that the date has a plan."""
    day = state.days[state.date_of(wanted.when)]
    return bool(day.method and _same_trip(refused, wanted)) or holding.has_a_stand_in(state, wanted)


def _keep_in_line(state: State, booking: LiveBooking, order: Order, wanted: Request) -> Unmet | None:
    is_in_the_way = Unmet(booking.date, None, earlier_stands=True) if not holding.is_past(state, wanted) else None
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
        holding.room_was_freed(state, booking.date)
    return unmet


def _resume(state: State, paused: LiveBooking, order: Order, wanted: Request, before: Unmet | None) -> Unmet | None:
    """A ride that was edited before its pause comes back as it was edited, or not at all."""
    request = with_edits(wanted, paused.sent, paused.request, state.config.zone)
    is_plain = request == wanted and not (paused.was_missed or holding.told_appointment(state, paused, request))
    if is_plain and not holding.is_past(state, wanted):
        return holding.hold(state, order, wanted, before)
    return holding.bring_back(state, paused, order, wanted, request)


def _moved_and_resumed(state: State, order: Order, date: dt.date) -> list[LiveBooking]:
    rides = () if order.is_suspended_on(date) else passing_on.rides_apart(state, order, date)
    return [booking for booking in rides if booking.withdrawn]


def _check_moved(state: State, order: Order, date: dt.date) -> Unmet | None:
    paused = _moved_and_resumed(state, order, date)
    unmet = [holding.bring_back(state, booking, order, booking.sent, booking.request) for booking in paused]
    unmet.append(passing_on.follow_moved(state, order, date))
    return next(filter(None, unmet), None)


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
        if any(entry.earlier_stands for entry in kept.unmet):  # So it does with each change that a ride may miss.
            extent += WORSE * kept.record.version
        concerns.append(Concern(AlertKind.ORDER_UNMET, message, extent=extent))
    if kept.record.disputed is not None:
        message = f"the list and the board have both changed the standing order {id}; the board's version stands"
        concerns.append(Concern(AlertKind.ORDER_DISPUTED, message))
    if concerns or state.alerts:
        state.alerts.set(Owner(None, id), concerns)
