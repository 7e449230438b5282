"""Naming the coming rides that a change to a patient or an order has not reached.

It compares the rides with the record after the change, and asks for no cause, so none can be overlooked.
"""

import datetime as dt
from collections.abc import Iterator, Mapping

from careride.dispatch.bookings.booking import LiveBooking
from careride.dispatch.bookings.register import KeptOrder
from careride.dispatch.handlers import rebook
from careride.dispatch.state import State
from careride.formats.consistency import HOME
from careride.formats.order import WEEKDAYS, Order, terms_of
from careride.formats.overlay import Fields, differences
from careride.formats.patient import Patient, patient_in, person_in
from careride.identity import surely_same_person
from careride.model import Point, Request

NOT_TAKEN = "It has a value of its own, is under way, or cannot take the change; check it."
_AS_WAS_USUAL = "It has the former practice or stay; change it, or its standing order, if the new one is meant."
_STILL_DRIVEN = "The order no longer asks for it, but it is still to be driven; cancel it if it is not needed."
_STILL_OFF = "It was cancelled or moved by itself, and does not come back with the order."
_SEPARATE = "It was booked by itself, and does not follow the order; check it."

Named = dict[str, str]


def by_patient(
    state: State, old: Patient | None, new: Patient, faults: Mapping[tuple[dt.date, str], str]
) -> Iterator[Named]:
    """One ride stands for all the plain ones of its order. ``faults`` has the reasons that are known."""
    changes, home = differences(old.personal if old else {}, new.personal), person_in(new.fields).home
    old, orders = old or new, set()
    for booking in (booking for day in state.days.values() for booking in day.bookings.values()):
        is_theirs = old.is_meant_by(booking.booked) or new.is_meant_by(booking.booked)
        if not (is_theirs and rebook.is_open(state, booking)) or (booking.follows_order and booking.order in orders):
            continue
        own = patient_in(booking.booked, state.config).fields
        if _lacks(state, booking, own, changes, home):
            yield _named(booking, faults.get((booking.date, booking.id), NOT_TAKEN))
        elif _is_as_was_usual(own, old.fields, new.fields):
            yield _named(booking, _AS_WAS_USUAL)
        else:
            continue
        if booking.follows_order:
            orders.add(booking.order)


def _is_as_was_usual(own: Fields, old: Fields, new: Fields) -> bool:
    """The usual practice and stay only fill in a new booking. A visit elsewhere has nothing to do with them."""
    if old.get("practice") not in (None, own.get("practice")):
        return False
    has_old_stay = own.get("stay_minutes") == old.get("stay_minutes") != new.get("stay_minutes")
    if new.get("practice") in (None, own.get("practice")):
        return has_old_stay
    return "practice" in old


def by_order(state: State, old: Order, kept: KeptOrder) -> Iterator[Named]:
    """But for the dates on which it is unmet, which have their alert."""
    new, trip = kept.record, kept.record.trip(state.register)
    changes, person = differences(old.trip(state.register), trip), person_in(trip)
    for date, day in sorted(state.days.items()):
        if date < state.today or kept.unmet_on(date):
            continue
        is_dropped = old.applies_on(date) and not new.applies_on(date)
        own = day.bookings.get(new.ride_id(date))
        if own and own.cancelled and not own.withdrawn and new.applies_on(date) and not old.applies_on(date):
            yield _named(own, _STILL_OFF)
        lacks_its_own = WEEKDAYS[date.weekday()] in old.terms["weekdays"] and (own is None or own.cancelled)
        may_stand_in = lacks_its_own and (is_dropped or changes)
        for booking in day.bookings.values():
            ride = booking.booked
            if booking.order == new.id and not booking.is_handed_on and rebook.is_open(state, booking):
                if is_dropped and booking is own:
                    yield _named(booking, _STILL_DRIVEN)
                elif changes and _lacks(state, booking, terms_of(ride, state.config.zone), changes, person.home):
                    yield _named(booking, NOT_TAKEN)
            elif may_stand_in and not booking.order and _is_for(person, ride) and rebook.is_open(state, booking):
                yield _named(booking, _SEPARATE)


def _is_for(person: Request, ride: Request) -> bool:
    return person.patient == ride.patient != "" or surely_same_person(person, ride)


def _lacks(state: State, booking: LiveBooking, own: Fields, changes: Fields, home: Point) -> bool:
    """A patient who has left the old home needs only to be taken to the new one."""
    lacking = {name for name, value in changes.items() if own.get(name) != value}
    if rebook.is_behind(state, booking.legs[0]) and booking.legs[-1].destination == home:
        lacking -= set(HOME)
    return bool(lacking)


def _named(booking: LiveBooking, message: str) -> Named:
    return {"id": booking.id, "date": str(booking.date), "message": message}
