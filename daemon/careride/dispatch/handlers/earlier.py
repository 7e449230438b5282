"""An order's dates before its list's terms begin.

The earlier terms are gone, so nothing is booked or rebooked there. A pause or an end on the board cancels a ride, and a
new name, number, consent, note or payer reaches it. Any other difference is the desk's to settle, and is an alert until
then. ``check`` finds those by comparing, so it does not matter what became of the ride in between.
"""

import datetime as dt
from contextlib import suppress

from careride.dispatch.bookings.booking import LiveBooking
from careride.dispatch.bookings.register import KeptOrder, Unmet
from careride.dispatch.handlers import holding, left_behind, passing_on, rebook
from careride.dispatch.state import State
from careride.errors import InputError
from careride.formats.consistency import HOME
from careride.formats.order import Order, terms_of
from careride.formats.overlay import FIRST_TIMES, Fields, differences
from careride.formats.patient import patient_in, person_in
from careride.identity import handed_on
from careride.model import Request

_WHETHER, _WHO = "weekdays", "patient"
"""In ``KeptOrder.missed``: the board has changed whether the order rides on that date, or for whom."""


def _dates(state: State, order: Order) -> list[dt.date]:
    return [date for date in holding.bookable_dates(state) if date < order.since]


def _changes_hands(state: State, old: Order, new: Order) -> bool:
    return handed_on(person_in(old.trip(state.register)), person_in(new.trip(state.register)))


def _is_usual(order: Order, date: dt.date) -> bool:
    """Whether only a pause or an end keeps it from riding."""
    return order.has_weekday_of(date) and order.has_begun(date)


def _rides(state: State, order: Order, date: dt.date) -> list[LiveBooking]:
    """Its own, and those that were moved there."""
    bookings = state.days[date].bookings.values() if date in state.days else ()
    moved = (ride for ride in bookings if ride.order == order.id and passing_on.is_moved(state, ride))
    rides = dict.fromkeys((passing_on.own_ride(state, order, date), *moved))
    return [ride for ride in rides if ride and not (ride.moved or ride.is_handed_on)]


def remember(state: State, kept: KeptOrder, listed: Order) -> None:
    """Call it before a list's terms replace the order's. A new patient has nothing to do with the earlier dates."""
    old, dates = kept.record, _dates(state, listed)
    usual = (date for date in dates if (_is_usual(old, date) if date >= old.since else date in kept.earlier))
    earlier = frozenset(() if _changes_hands(state, old, listed) else usual)
    missed = {date: kept.missed.get(date, ()) if date < old.since else _not_taken(state, old, date) for date in dates}
    if (earlier, missed) != (kept.earlier, kept.missed):
        kept.earlier, kept.missed = earlier, missed


def _not_taken(state: State, order: Order, date: dt.date) -> tuple[str, ...]:
    """The changes that a date's rides have missed so far, for want of room or while they were cancelled."""
    names: set[str] = set()
    for ride in _rides(state, order, date):
        with suppress(InputError):
            wanted = order.ride_on(state.date_of(ride.sent.when), state.register, state.config.zone)
            names |= differences(_fields(state, ride.sent), _fields(state, wanted)).keys() - {_WHO}
            names.update([_WHO] * handed_on(ride.sent, wanted))
    return tuple(sorted(names))


def take_edit(state: State, kept: KeptOrder, order: Order) -> None:
    """Call it before an edit on the board replaces the order."""
    old, before = kept.record, kept.record.trip(state.register)
    changes, changes_hands = differences(before, order.trip(state.register)), _changes_hands(state, old, order)
    for date in _dates(state, order):
        missed = {*kept.missed.get(date, ()), *changes.keys() - {_WHO}, *[_WHO] * changes_hands}
        if order.drops_weekday(old, date) or (old.has_begun(date) and not order.has_begun(date)):
            kept.earlier -= {date}
            missed.add(_WHETHER)
        elif _is_usual(order, date) and not _is_usual(old, date):
            kept.earlier |= {date}
            missed.add(_WHETHER)
        elif order.is_paused_on(date) != old.is_paused_on(date) and date in kept.earlier:
            missed.add(_WHETHER)
        kept.missed = kept.missed | {date: tuple(sorted(missed))}
        for ride in (ride for ride in _rides(state, order, date) if not handed_on(ride.booked, person_in(before))):
            if order.newly_pauses(old, date) and not passing_on.is_moved(state, ride):
                holding.withdraw(state, state.days[date], ride.id, order.id)
            if not changes_hands and (rebook.is_open(state, ride) or passing_on.may_be_news(ride, state.now)):
                booked = ride.booked
                passing_on.pass_on_details(state, ride, changes)
                passing_on.count_as_sent(state, ride, booked)


def check(state: State, kept: KeptOrder, date: dt.date) -> Unmet | None:
    order = kept.record
    try:
        wanted = order.ride_on(date, state.register, state.config.zone)
    except InputError:
        return Unmet(date, None) if holding.asks_for(kept, date) else None
    rides, own = _rides(state, order, date), passing_on.own_ride(state, order, date)
    if own and own.reinstated and holding.asks_for(kept, date):
        own.reinstated = False
    for ride in (ride for ride in rides if not ride.cancelled and rebook.is_open(state, ride)):
        if (ride is own and _is_unwanted(state, kept, ride)) or _lags(state, kept, ride, wanted):
            return Unmet(date, None, earlier_stands=True, before_the_list=True)
    if order.is_paused_on(date):
        return None
    for ride in (ride for ride in rides if ride.withdrawn and (ride is not own or date in kept.earlier)):
        if passing_on.may_be_news(ride, state.now) and not holding.has_a_stand_in(state, ride.booked):
            return Unmet(date, None, before_the_list=True)
    is_the_former_patients = own and _WHO in kept.missed.get(date, ()) and handed_on(own.booked, wanted)
    if (own and not is_the_former_patients) or date not in kept.earlier:
        return None
    if date in state.days and (refused := state.days[date].rejected.get(wanted.id)):
        return Unmet(date, refused.decision.reason)
    is_over = holding.is_past(state, wanted) and _WHETHER not in kept.missed.get(date, ())
    return None if is_over or holding.has_a_stand_in(state, wanted) else Unmet(date, None, before_the_list=True)


def _is_unwanted(state: State, kept: KeptOrder, ride: LiveBooking) -> bool:
    is_dropped = _WHETHER in kept.missed.get(ride.date, ()) and ride.date not in kept.earlier
    is_off = is_dropped or kept.record.is_paused_on(ride.date)
    return is_off and not ride.reinstated and rebook.can_be_called_off(state, ride)


def _lags(state: State, kept: KeptOrder, ride: LiveBooking, wanted: Request) -> bool:
    """Whether it lacks a change on the board, or the home or the needs that the order's rider has now."""
    names = set(kept.missed.get(ride.date, ()))
    if handed_on(ride.booked, wanted):
        return _WHO in names
    if passing_on.is_moved(state, ride):
        names -= {*FIRST_TIMES, "return_time"}
    sent, booked, asked = (_fields(state, request) for request in (ride.sent, ride.booked, wanted))
    names.update(name for name in (*HOME, *passing_on.LOAD) if sent.get(name) != asked.get(name))
    return left_behind.lacks(state, ride, booked, {name: asked.get(name) for name in names}, wanted.home)


def _fields(state: State, request: Request) -> Fields:
    return {**patient_in(request, state.config).personal, **terms_of(request, state.config.zone)}
