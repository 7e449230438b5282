"""Giving a ride as much of a change to its order or its patient as it may take.

One rule holds for both. A field is passed on only where the ride still has the old value. A leg that is settled is not
touched, and a patient who has set out loses no leg. What a ride did not take is named by ``left_behind``.

A ride's ``sent`` is what its order last asked for, as far as the ride has been offered that. What the order now has
beyond it is the change.
"""

import datetime as dt
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from careride.dispatch.answers import Decision, Invalid, Note, Status
from careride.dispatch.bookings.booking import LiveBooking
from careride.dispatch.bookings.leg import CANCELLED, WAITING
from careride.dispatch.bookings.register import Unmet
from careride.dispatch.handlers import edit, rebook
from careride.dispatch.state import State
from careride.errors import InputError
from careride.formats.consistency import DESTINATION, HOME, RETURN_PLACE
from careride.formats.order import Order
from careride.formats.overlay import FIRST_TIMES, Fields, differences, legs_with_new_home, overlay, sparing_edits
from careride.formats.patient import PERSONAL, patient_in, person_in
from careride.formats.request import request_from_json, request_to_json
from careride.identity import handed_on, surely_same_person
from careride.model import Point, Request

LOAD = ("wheelchair", "companions", "needs", "boarding_minutes")
_WHICH_TRIP = (*FIRST_TIMES, "trip", "practice", *DESTINATION)


def follow(state: State, booking: LiveBooking, wanted: Request) -> Unmet | None:
    """For a ride on its own date."""
    zone = state.config.zone
    changes = differences(request_to_json(booking.sent, zone), request_to_json(wanted, zone))
    if wanted.patient and handed_on(booking.sent, wanted):  # Or the register would overrule what the order says.
        rider = dict.fromkeys(PERSONAL) | patient_in(wanted, state.config).personal
        changes = {name: value for name, value in rider.items() if not (wanted.chain and name in HOME)} | changes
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


def own_ride(state: State, order: Order, date: dt.date) -> LiveBooking | None:
    """The one for that date. An earlier list may have given it another id, and its id may be another order's too."""
    bookings, id = state.days[date].bookings.values() if date in state.days else (), order.ride_id(date)
    rides = (ride for ride in bookings if ride.order == order.id or (not ride.order and ride.id == id))
    own = (ride for ride in rides if ride.id == id or not is_moved(state, ride))
    return min(own, key=lambda ride: (ride.withdrawn, ride.id != id), default=None)


def separate_rides(state: State, person: Request, date: dt.date) -> list[LiveBooking]:
    """A patient's open rides that follow no order."""
    bookings = state.days[date].bookings.values() if date in state.days else ()
    return [
        booking
        for booking in bookings
        if (not booking.order or booking.is_handed_on)
        and (person.patient == booking.booked.patient != "" or surely_same_person(person, booking.booked))
        and rebook.is_open(state, booking)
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


def with_rider_of(state: State, sent: Request, wanted: Request) -> Request:
    """The same trip, for its rider as the order now has them."""
    return _with_rider_changes(state, sent, sent, wanted)


def count_as_sent(state: State, booking: LiveBooking, before: Request) -> None:
    """What was passed on to its rider, who was as in ``before``, is no edit of this one ride."""
    if booking.booked != before:
        booking.sent = _with_rider_changes(state, booking.sent, before, booking.booked)


def _with_rider_changes(state: State, sent: Request, old: Request, new: Request) -> Request:
    changes = differences(*(_rider_and(state, ride, ("patient",)) for ride in (old, new)))
    fields = request_to_json(sent, state.config.zone)
    if "legs" in fields:
        fields["legs"] = legs_with_new_home(fields["legs"], sent.home, changes)
    return request_from_json(overlay(fields, changes), state.config.zone, state.date_of(sent.when)) if changes else sent


def follow_moved(state: State, order: Order, date: dt.date) -> Unmet | None:
    unmet = [_follow(state, *ride) for ride in moved_rides(state, order, date)]
    return next(filter(None, unmet), None)


def _follow(state: State, booking: LiveBooking, changes: Fields, wanted: Request) -> Unmet | None:
    """A new name, number or consent arrives even if the rest does not, and even if the ride is cancelled."""
    sent, is_open = booking.sent, rebook.is_open(state, booking)
    if wanted.return_to and not changes.keys().isdisjoint(HOME):  # which says that this is no new way home
        changes = {**only(request_to_json(wanted, state.config.zone), RETURN_PLACE), **changes}
    unmet = pass_on(state, booking, changes)
    if unmet is None and is_open:
        state.days[booking.date].bookings[booking.id].sent = wanted
    elif not handed_on(sent, wanted) and (unmet or may_be_news(booking, state.now)):
        pass_on_details(state, booking, changes)
        booking.sent = _with(sent, wanted, details_for(state, booking))
    return unmet


def _with(request: Request, source: Request, names: Collection[str]) -> Request:
    return replace(request, **{name: getattr(source, name) for name in names})


def may_be_news(booking: LiveBooking, now: int) -> bool:
    """Whether its patient would still be waiting for it, had it not been cancelled."""
    return booking.legs[-1].state is CANCELLED and not booking.legs[-1].has_lapsed(now)


def details_for(state: State, booking: LiveBooking) -> frozenset[str]:
    """The payer of a ride that is over stays on the books."""
    was_driven = any(leg.state not in (*WAITING, CANCELLED) for leg in booking.legs)
    return edit.DETAILS - {"payer"} if was_driven and not rebook.is_open(state, booking) else edit.DETAILS


def pass_on(state: State, booking: LiveBooking, changes: Fields) -> Unmet | None:
    """Returns why the ride stands as it was, if it does. One that is over is left alone."""
    if not rebook.is_open(state, booking):
        return None
    for choice in choices(state, booking, changes, due_from_order(state, booking, changes), booking.sent.home):
        with suppress(Invalid):  # It would change a settled leg, or contradicts an edit of the ride.
            decision = _edit(state, booking, choice)
            is_refused = decision.status is Status.REJECTED
            return Unmet(booking.date, decision.reason, earlier_stands=True) if is_refused else None
    return Unmet(booking.date, None, earlier_stands=True)


def due_from_order(state: State, booking: LiveBooking, changes: Fields) -> Fields:
    """The changes to those fields that the desk has not set for this one ride."""
    if not booking.touched:
        return changes
    sent, booked = (
        patient_in(ride, state.config).personal | request_to_json(ride, state.config.zone)
        for ride in (booking.sent, booking.booked)
    )
    return sparing_edits(changes, sent, booked)


def choices(state: State, booking: LiveBooking, changes: Fields, due: Fields, old_home: Point) -> list[Fields]:
    """What to try on a ride, the most first. ``due`` are those ``changes`` in which it still has the old value."""
    if booking.booked.home != old_home:  # Only its way back can have that home, as after an earlier change.
        due = with_way_home(state, booking, changes, due, old_home)
    if not (rebook.waits_away(state, booking) or any(rebook.is_settled(state, leg) for leg in booking.legs)):
        return [due]
    is_same_trip = changes.keys().isdisjoint(_WHICH_TRIP)  # Another trip's return is not this ride's.
    returns = ("stay_minutes", "return_time", *RETURN_PLACE) if is_same_trip and "legs" not in changes else ()
    way_back = {**_to_new_home(state, booking, changes, old_home), **only(due, (*edit.DETAILS, *LOAD, *returns))}
    return [*([due] if is_same_trip else []), way_back, only(due, edit.DETAILS)]


def with_way_home(state: State, booking: LiveBooking, changes: Fields, due: Fields, old_home: Point) -> dict[str, Any]:
    """``due``, and a new home in place of a return address that was the old one."""
    if not booking.booked.return_to or not changes.keys().isdisjoint(("legs", "trip")):
        return dict(due)
    return {**_to_new_home(state, booking, changes, old_home), **due}


def pass_on_details(state: State, booking: LiveBooking, changes: Fields) -> None:
    with suppress(Invalid):
        _edit(state, booking, only(due_from_order(state, booking, changes), details_for(state, booking)))


def _edit(state: State, booking: LiveBooking, changes: Fields) -> Decision:
    if (decision := edit.edit(state, booking, changes, by_order=True)).status is not Status.REJECTED:
        note(state, booking.date, decision)
    return decision


def _new_home(changes: Fields) -> Fields:
    """A place where the trip now begins is a new home only if the trip also ends there."""
    if legs := changes.get("legs"):
        start, end = legs[0]["from"], legs[-1]["to"]
        return start if all(start.get(name) == end.get(name) for name in ("lat", "lon")) else {}
    ends_elsewhere = changes.get("trip") == "to" or any(changes.get(name) is not None for name in RETURN_PLACE)
    return {} if ends_elsewhere else only(changes, HOME)


def _to_new_home(state: State, booking: LiveBooking, changes: Fields, old_home: Point) -> Fields:
    """The edit that takes the last leg to any new home, if it goes to the old one."""
    home = _new_home(changes)
    if home.get("lat") is None or booking.legs[-1].asked.destination.point != old_home:
        return {}
    if not booking.booked.chain:
        return {f"return_{name}": home.get(name) for name in HOME}
    *before, last = request_to_json(booking.request, state.config.zone)["legs"]
    return {"legs": [*before, last | {"to": {name: value for name, value in home.items() if value is not None}}]}


def only(changes: Fields, names: Collection[str]) -> Fields:
    return {name: value for name, value in changes.items() if name in names}


def note(state: State, date: dt.date, decision: Decision) -> None:
    if not decision.repeat:
        state.journal.outcome.notes.append(Note(decision.id, date, "standing_order", decision))
