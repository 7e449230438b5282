"""Giving a ride as much of a change to its order as can still matter to it.

A ride's ``sent`` is what its order last asked for, as far as the ride has taken that. What the order now has beyond it
is the change, so the ride keeps whatever else the desk has made of it.
"""

import datetime as dt
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import replace

from careride.dispatch.answers import Decision, Invalid, Note, Status
from careride.dispatch.bookings.booking import LiveBooking
from careride.dispatch.bookings.leg import CANCELLED
from careride.dispatch.bookings.register import Unmet
from careride.dispatch.handlers import edit, rebook
from careride.dispatch.state import State
from careride.errors import InputError
from careride.formats.consistency import DESTINATION, HOME, RETURN_PLACE
from careride.formats.order import Order
from careride.formats.overlay import FIRST_TIMES, Fields, differences
from careride.formats.patient import patient_in, person_in
from careride.formats.request import request_to_json
from careride.identity import handed_on
from careride.model import Request

LOAD = ("wheelchair", "companions", "needs", "boarding_minutes")


def follow(state: State, booking: LiveBooking, wanted: Request) -> Unmet | None:
    """For a ride on its own date."""
    zone = state.config.zone
    changes = differences(request_to_json(booking.sent, zone), request_to_json(wanted, zone))
    return _follow(state, booking, changes, wanted)


def rides_apart(state: State, order: Order, date: dt.date) -> list[LiveBooking]:
    """The rides of an order's patient that the desk has moved to a date, or brought back on it."""
    bookings = state.days[date].bookings.values() if date in state.days else ()
    return [
        booking
        for booking in bookings
        if booking.order == order.id
        and (booking.reinstated or is_moved(state, booking))
        and not (booking.moved or booking.is_handed_on)
        and not handed_on(booking.sent, person_in(order.trip(state.register)))
    ]


def is_moved(state: State, booking: LiveBooking) -> bool:
    return state.date_of(booking.sent.when) != booking.date


def moved_rides(state: State, order: Order, date: dt.date) -> Iterator[tuple[LiveBooking, Fields, Request]]:
    """Those moved to a date that lag behind their order: each with what it takes of that, and its new ``sent``.

    It takes no times, so the one that the desk gives it stands, also if that is on its own date again.
    """
    for booking in (booking for booking in rides_apart(state, order, date) if is_moved(state, booking)):
        with suppress(InputError):
            sent = booking.sent
            wanted = replace(order.ride_on(state.date_of(sent.when), state.register, state.config.zone), id=sent.id)
            if wanted != sent:
                places = () if sent.chain or wanted.chain else ("practice", *DESTINATION)
                yield booking, differences(*(_rider_and(state, ride, places) for ride in (sent, wanted))), wanted


def _rider_and(state: State, ride: Request, names: Collection[str]) -> Fields:
    return {**patient_in(ride, state.config).personal, **only(request_to_json(ride, state.config.zone), names)}


def follow_moved(state: State, order: Order, date: dt.date) -> Unmet | None:
    unmet = [_follow(state, *ride) for ride in moved_rides(state, order, date)]
    return next(filter(None, unmet), None)


def _follow(state: State, booking: LiveBooking, changes: Fields, wanted: Request) -> Unmet | None:
    """A new name, number or consent arrives even if the rest does not, and even if the ride is cancelled."""
    sent, is_same_person, is_off = booking.sent, not handed_on(booking.sent, wanted), booking.cancelled
    unmet = pass_on(state, booking, changes)
    if unmet is None and not is_off:
        state.days[booking.date].bookings[booking.id].sent = wanted
    elif is_same_person and (unmet or may_be_news(booking, state.now)):
        pass_on_details(state, booking, changes)
        booking.sent = _with(sent, wanted, edit.DETAILS)
    return unmet


def _with(request: Request, source: Request, names: Collection[str]) -> Request:
    return replace(request, **{name: getattr(source, name) for name in names})


def may_be_news(booking: LiveBooking, now: int) -> bool:
    """Whether its patient would still be waiting for it, had it not been cancelled."""
    return booking.legs[-1].state is CANCELLED and not booking.legs[-1].has_lapsed(now)


def pass_on(state: State, booking: LiveBooking, changes: Fields) -> Unmet | None:
    """Returns why the ride stands as it was, if it does. One that is over is left alone."""
    if not rebook.is_ongoing(state, booking):
        return None
    choices = [changes]
    if any(rebook.is_behind(state, leg) for leg in booking.legs):
        choices += [_for_the_way_back(state, booking, changes), only(changes, edit.DETAILS)]
    for choice in choices:
        with suppress(Invalid):  # It would change a leg that is behind, or contradicts an edit of the ride.
            decision = _edit(state, booking, choice)
            is_refused = decision.status is Status.REJECTED
            return Unmet(booking.date, decision.reason, earlier_stands=True) if is_refused else None
    return Unmet(booking.date, None, earlier_stands=True)


def pass_on_details(state: State, booking: LiveBooking, changes: Fields) -> None:
    with suppress(Invalid):
        _edit(state, booking, only(changes, edit.DETAILS))


def _edit(state: State, booking: LiveBooking, changes: Fields) -> Decision:
    if (decision := edit.edit(state, booking, changes, by_order=True)).status is not Status.REJECTED:
        note(state, booking.date, decision)
    return decision


def _for_the_way_back(state: State, booking: LiveBooking, changes: Fields) -> Fields:
    """Another appointment brings its own return, which is not this ride's. A new home is where the return goes."""
    ride = booking.booked
    times = ("stay_minutes", "return_time") if changes.keys().isdisjoint(FIRST_TIMES) else ()
    new_home = {f"return_{name}": changes[name] for name in HOME if name in changes}
    goes_home = ride.return_to is None or ride.return_to.point == booking.sent.home
    if ride.chain:
        goes_home = ride.chain[-1].destination.point == booking.sent.home and bool(changes.get("legs"))
        *before, last = request_to_json(booking.request, state.config.zone)["legs"]
        new_home = {"legs": [*before, last | {"to": changes["legs"][-1]["to"]}]} if goes_home else {}
    return {**(new_home if goes_home else {}), **only(changes, (*edit.DETAILS, *LOAD, *RETURN_PLACE, *times))}


def only(changes: Fields, names: Collection[str]) -> Fields:
    return {name: value for name, value in changes.items() if name in names}


def note(state: State, date: dt.date, decision: Decision) -> None:
    if not decision.repeat:
        state.journal.outcome.notes.append(Note(decision.id, date, "standing_order", decision))
