"""Making and changing patients. Each change reaches their orders and coming rides at once."""

from collections.abc import Iterator
from dataclasses import replace

from careride.dispatch import events
from careride.dispatch.answers import Invalid, Note, Status
from careride.dispatch.bookings.booking import LiveBooking
from careride.dispatch.bookings.register import KeptOrder
from careride.dispatch.handlers import edit, left_behind, passing_on, rebook
from careride.dispatch.handlers.orders import put_order
from careride.dispatch.handlers.records import check_version, note_change
from careride.dispatch.state import State
from careride.errors import InputError
from careride.formats.order import Order
from careride.formats.overlay import (
    Fields,
    differences,
    legs_with_new_home,
    overlay,
    return_with_new_home,
    sparing_edits,
)
from careride.formats.patient import Patient, parse_patient, patient_in, person_in
from careride.identity import handed_on


def changed_patient(state: State, event: events.SavePatient) -> Patient:
    """The record as the event would leave it."""
    known = state.register.get(event.id)
    try:
        fields = parse_patient(overlay(known.fields if known else {}, event.changes), state.config, state.today)
    except InputError as error:
        if known is None:
            check_version("patient", event.id, known, event.version)
        raise Invalid(str(error)) from None
    if known and fields == known.fields:
        return known
    check_version("patient", event.id, known, event.version)
    if known is None:
        return Patient(event.id, fields)
    names = dict.fromkeys((*known.former_names, known.fields["name"]))
    return Patient(event.id, fields, known.version + 1, tuple(name for name in names if name != fields["name"]))


def rides_that_follow(state: State, patient: Patient) -> Iterator[tuple[LiveBooking, list[Fields]]]:
    """The coming rides, other than an order's, each with the edits to try on it, the most first."""
    if (known := state.register.get(patient.id)) is None:
        return
    changes = differences(known.personal, patient.personal)
    # An order without the patient's id would take her for someone else, and leave the desk's own rides alone.
    looks_new = handed_on(person_in(known.fields), person_in(patient.fields))
    for booking in [booking for day in state.days.values() for booking in day.bookings.values()]:
        if booking.moved or not known.is_meant_by(booking.booked):
            continue
        is_left_alone = looks_new and not (booking.sent.patient or booking.follows_order)
        if is_left_alone or not _is_kept_by_an_order(state, booking, known):
            due = sparing_edits(changes, known.personal, patient_in(booking.booked, state.config).personal)
            due = passing_on.with_way_home(state, booking, changes, due, person_in(known.fields).home)
            details = passing_on.only(due, passing_on.details_for(state, booking))
            if rebook.is_open(state, booking):
                yield (
                    booking,
                    [*passing_on.choices(state, booking, changes, due, person_in(known.fields).home), details],
                )
            elif passing_on.may_be_news(booking, state.now):
                yield booking, [details]


def orders_that_follow(state: State, patient: Patient) -> Iterator[Order]:
    """The patient's orders as they are to be. One that has its own copy of the old record is edited like a ride."""
    if (known := state.register.get(patient.id)) is None:
        return
    changes = differences(known.personal, patient.personal)
    for order in (kept.record for kept in orders_of(state, known)):
        terms = dict(order.terms)
        if "patient" not in terms:
            own = differences(known.personal, terms)
            terms = overlay(terms, {name: value for name, value in changes.items() if name not in own})
        if "legs" in terms:
            terms["legs"] = legs_with_new_home(terms["legs"], person_in(known.fields).home, changes)
        if "lat" in changes or "lon" in changes:
            terms = return_with_new_home(terms, person_in(known.fields).home, patient.personal)
        yield order if terms == order.terms else replace(order, terms=terms, version=order.version + 1)


def _is_kept_by_an_order(state: State, booking: LiveBooking, patient: Patient) -> bool:
    kept = None if booking.is_handed_on else state.register.orders.get(booking.order)
    if kept is None or booking.date < kept.record.since or not patient.is_named_in(kept.record.terms):
        return False
    return kept.record.ride_id(state.date_of(booking.sent.when)) == booking.id


def orders_of(state: State, patient: Patient) -> list[KeptOrder]:
    """Also those from a list, which name the patient without an id."""
    return [kept for kept in state.register.orders.values() if patient.is_named_in(kept.record.terms)]


def save_patient(state: State, event: events.SavePatient) -> None:
    patient, known = changed_patient(state, event), state.register.get(event.id)
    left: list[dict[str, str]] = []
    state.journal.outcome.answer = {"id": patient.id, "version": patient.version, "unchanged_rides": left}
    if patient is known:
        return
    rides, orders = list(rides_that_follow(state, patient)), list(orders_that_follow(state, patient))
    state.register.put_patient(patient, state.today)
    changed = list(differences(known.fields if known else {}, patient.fields))
    note_change(
        state, f"patient:{patient.id}", "changed" if known else "created", fields=changed, version=patient.version
    )
    faults = {}
    for booking, choices in rides:
        before, owner = booking.booked, None if booking.is_handed_on else state.register.orders.get(booking.order)
        for changes in choices:
            if (fault := _follow(state, booking, changes)) is None:
                break
            faults[booking.date, booking.id] = fault
        if owner and booking.date < owner.record.since:
            passing_on.count_as_sent(state, state.days[booking.date].bookings[booking.id], before)
    for order in orders:
        put_order(state, order)
    left += left_behind.by_patient(state, known, patient, faults)


def _follow(state: State, booking: LiveBooking, changes: Fields) -> str | None:
    """Returns why the ride stays as it was, if it does."""
    try:
        decision = edit.edit(state, booking, changes, by_order=True)
    except Invalid:
        return left_behind.NOT_TAKEN
    if not decision.repeat:
        state.journal.outcome.notes.append(Note(booking.id, booking.date, "patient_changed", decision))
    return decision.message if decision.status is Status.REJECTED else None
