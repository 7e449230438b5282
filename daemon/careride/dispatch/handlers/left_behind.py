"""Naming the coming rides that a change to a patient or an order has not reached.

It compares the rides with the record after the change, and asks for no cause, so none can be overlooked.
"""

import datetime as dt
from collections.abc import Iterator, Mapping

from careride.dispatch.bookings.booking import LiveBooking
from careride.dispatch.bookings.leg import CANCELLED, DONE
from careride.dispatch.bookings.register import KeptOrder
from careride.dispatch.handlers import passing_on, rebook
from careride.dispatch.state import State
from careride.formats.consistency import HOME, RETURN_PLACE
from careride.formats.order import Order, terms_of
from careride.formats.overlay import Fields, differences
from careride.formats.patient import Patient, patient_in, person_in
from careride.model import INBOUND, Point

NOT_TAKEN = "It has a value of its own, is under way, or cannot take the change; check it."
_AS_WAS_USUAL = "It has the former practice or stay; change it, or its standing order, if the new one is meant."
_STILL_DRIVEN = "The order no longer asks for it, but it is still to be driven; cancel it if it is not needed."
_STILL_OFF = "It was cancelled or moved by itself, and does not come back with the order."
_SEPARATE = "It was booked by itself, and does not follow the order; check it."
_BEFORE_THE_LIST = "Its date is before the list's last change begins; check its time and places."

Named = dict[str, str]


def by_patient(
    state: State, old: Patient | None, new: Patient, faults: Mapping[tuple[dt.date, str], str]
) -> Iterator[Named]:
    """One ride stands for all the plain ones of its order. ``faults`` has the reasons that are known."""
    changes, home = differences(old.personal if old else {}, new.personal), person_in(new.fields).home
    old, orders = old or new, set()
    former_home = person_in(old.fields).home
    for booking in (booking for day in state.days.values() for booking in day.bookings.values()):
        is_theirs = old.is_meant_by(booking.booked) or new.is_meant_by(booking.booked)
        if not (is_theirs and rebook.is_open(state, booking)) or (booking.follows_order and booking.order in orders):
            continue
        own = patient_in(booking.booked, state.config).fields
        if lacks(state, booking, own, changes, home) or (former_home != home and _goes_to(booking, former_home)):
            yield _named(booking, faults.get((booking.date, booking.id), NOT_TAKEN))
        elif _is_as_was_usual(own, old.fields, new.fields):
            yield _named(booking, _AS_WAS_USUAL)
        else:
            continue
        if booking.follows_order:
            orders.add(booking.order)


def _goes_to(booking: LiveBooking, place: Point) -> bool:
    return any(leg.destination == place and leg.state not in (DONE, CANCELLED) for leg in booking.legs)


def _is_as_was_usual(own: Fields, old: Fields, new: Fields) -> bool:
    """The usual practice and stay only fill in a new booking. A visit elsewhere has nothing to do with them."""
    if old.get("practice") not in (None, own.get("practice")):
        return False
    has_old_stay = own.get("stay_minutes") == old.get("stay_minutes") != new.get("stay_minutes")
    if new.get("practice") in (None, own.get("practice")):
        return has_old_stay
    return "practice" in old


def by_order(state: State, old: Order, kept: KeptOrder) -> Iterator[Named]:
    """On a date on which it is unmet, its own rides have their alert."""
    new, trip = kept.record, kept.record.trip(state.register)
    changes, person = differences(old.trip(state.register), trip), person_in(trip)
    for date, day in sorted(state.days.items()):
        if date < state.today:
            continue
        own = passing_on.own_ride(state, new, date)
        is_dropped = new.newly_stops(old, date) or new.drops_weekday(old, date)
        lacks_its_own = (old.has_weekday_of(date) or date in kept.earlier) and (own is None or own.cancelled)
        is_back = _is_back(old, kept, date)
        if new.newly_stops(old, date) or is_back or (lacks_its_own and (is_dropped or changes)):
            yield from (_named(ride, _SEPARATE) for ride in passing_on.separate_rides(state, person, date))
        if kept.unmet_on(date):
            continue
        for booking in (booking for booking in day.bookings.values() if booking.order == new.id):
            if booking.cancelled:
                is_missed = is_back and not booking.withdrawn if booking is own else booking.withdrawn
                if is_missed and (is_back or new.lets_go(old, date)) and passing_on.may_be_news(booking, state.now):
                    yield _named(booking, _STILL_OFF)
            elif not booking.is_handed_on and rebook.is_open(state, booking):
                terms = terms_of(booking.booked, state.config.zone)
                if is_dropped if booking is own else new.newly_stops(old, date):
                    yield _named(booking, _STILL_DRIVEN)
                elif booking.booked != booking.sent and _is_back(old, kept, state.date_of(booking.sent.when)):
                    yield _named(booking, NOT_TAKEN)  # The order may have changed while it was paused.
                elif changes and (
                    lacks(state, booking, terms, changes, person.home) or _ends_elsewhere(booking, trip, changes)
                ):
                    yield _named(booking, NOT_TAKEN if date >= new.since else _BEFORE_THE_LIST)


def _ends_elsewhere(booking: LiveBooking, trip: Fields, changes: Fields) -> bool:
    """Whether a change to an order's home or return place leaves this ride with another end than the order's."""
    if changes.keys().isdisjoint((*HOME, *RETURN_PLACE)) or "legs" in trip or booking.legs[-1].key != INBOUND:
        return False
    prefix = "return_" if trip.get("return_lat") is not None else ""
    return booking.legs[-1].destination != (trip.get(f"{prefix}lat"), trip.get(f"{prefix}lon"))


def _is_back(old: Order, kept: KeptOrder, date: dt.date) -> bool:
    """Whether the change asks for a ride on a date that had none."""
    new = kept.record
    if date >= new.since:
        return new.applies_on(date) and not old.applies_on(date)
    return date in kept.earlier and (new.lets_go(old, date) or old.drops_weekday(new, date))


def lacks(state: State, booking: LiveBooking, own: Fields, changes: Fields, home: Point) -> bool:
    """A patient who has left the old home needs only to be taken to the new one."""
    lacking = {name for name, value in changes.items() if own.get(name) != value}
    if rebook.is_behind(state, booking.legs[0]) and booking.legs[-1].destination == home:
        lacking -= set(HOME)
    return bool(lacking)


def _named(booking: LiveBooking, message: str) -> Named:
    return {"id": booking.id, "date": str(booking.date), "message": message}
