"""An order's dates before its list's terms begin.

The earlier terms are gone, but ``KeptOrder.earlier`` says on which of these dates they ride, and each ride keeps its
own trip. So a change on the board does there just what it says, and brings nothing else of the new terms with it.
"""

import datetime as dt
from collections.abc import Iterator

from careride.dispatch.bookings.booking import LiveBooking
from careride.dispatch.bookings.register import KeptOrder, Unmet
from careride.dispatch.handlers import passing_on, rebook, standing
from careride.dispatch.state import State
from careride.formats.order import Order
from careride.formats.overlay import Fields, differences
from careride.formats.patient import person_in
from careride.identity import handed_on


def _dates(state: State, order: Order) -> list[dt.date]:
    return [date for date in standing.bookable_dates(state) if date < order.since]


def _changes_hands(state: State, old: Order, new: Order) -> bool:
    return handed_on(person_in(old.trip(state.register)), person_in(new.trip(state.register)))


def _is_usual(order: Order, date: dt.date) -> bool:
    """Whether only a pause or an end keeps it from riding."""
    return order.has_weekday_of(date) and order.has_begun(date)


def remember(state: State, kept: KeptOrder, listed: Order) -> None:
    """Call it before a list's terms replace the order's. A new patient has nothing to do with the earlier dates."""
    old = kept.record
    usual = (date for date in _dates(state, listed) if date >= old.since and _is_usual(old, date))
    known = kept.earlier | {date: old.applies_on(date) for date in usual}
    dates = () if _changes_hands(state, old, listed) else _dates(state, listed)
    if (earlier := {date: known[date] for date in dates if date in known}) != kept.earlier:
        kept.earlier = earlier


def rides(state: State, order: Order) -> Iterator[tuple[LiveBooking, Fields]]:
    """The rides of the order's patient on those dates, with what they get from an edit: only the edit itself."""
    if kept := state.register.orders.get(order.id):
        before = kept.record.trip(state.register)
        for date in _dates(state, order):
            ride = passing_on.own_ride(state, order, date)
            if ride and not (ride.moved or ride.is_handed_on or handed_on(ride.booked, person_in(before))):
                yield ride, differences(before, order.trip(state.register))


def take_edit(state: State, kept: KeptOrder, order: Order) -> None:
    """Call it before the edit replaces the order. The check that follows books what is then missing."""
    old, earlier = kept.record, dict(kept.earlier)
    has_new_start = old.terms.get("first_date") != order.terms.get("first_date")
    dropped = [date for date in _dates(state, order) if order.newly_stops(old, date) or order.drops_weekday(old, date)]
    for date in _dates(state, order):
        ride = passing_on.own_ride(state, order, date)
        begins = order.has_begun(date) and not old.has_begun(date)
        if order.drops_weekday(old, date) or (has_new_start and not order.has_begun(date)):
            earlier.pop(date, None)
        elif (begins and ride and ride.withdrawn) or (_is_usual(order, date) and not _is_usual(old, date)):
            earlier[date] = not order.is_paused_on(date)
        elif date in earlier and (date in dropped or order.lets_go(old, date)):
            earlier[date] = date not in dropped
    kept.earlier = earlier
    for ride, changes in list(rides(state, order)):
        if ride.cancelled:  # Its patient may have yet to hear of that.
            if passing_on.may_be_news(ride, state.now) and not _changes_hands(state, old, order):
                passing_on.pass_on_details(state, ride, changes)
            continue
        if ride.date in dropped:
            standing.withdraw(state, state.days[ride.date], ride.id, order.id)
        if changes or ride.date in dropped or order.lets_go(old, ride.date):
            found = _follow(state, ride, changes, _changes_hands(state, old, order))
            others = [entry for entry in kept.unmet if entry.date != ride.date]
            kept.unmet = tuple(sorted([*others, found] if found else others))


def _follow(state: State, ride: LiveBooking, changes: Fields, to_another_patient: bool) -> Unmet | None:
    if not (changes and rebook.is_open(state, ride)):
        return None
    if to_another_patient and not ride.follows_order:
        return Unmet(ride.date, None, earlier_stands=True)
    unmet = passing_on.pass_on(state, ride, changes)
    if unmet and not to_another_patient:
        passing_on.pass_on_details(state, ride, changes)
    elif to_another_patient and not unmet:
        successor = state.days[ride.date].bookings[ride.id]
        successor.sent = successor.booked
    return unmet
