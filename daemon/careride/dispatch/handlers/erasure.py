"""Removing patients and standing orders: on request, or when their retention time is over."""

import datetime as dt
from dataclasses import replace

from careride.dispatch import events
from careride.dispatch.answers import Invalid, Note
from careride.dispatch.bookings.booking import nameless
from careride.dispatch.handlers import holding, rebook
from careride.dispatch.handlers.orders import remove_order
from careride.dispatch.handlers.records import check_version, note_change
from careride.dispatch.handlers.register import orders_of
from careride.dispatch.state import State
from careride.formats.patient import Patient, person_in
from careride.identity import handed_on
from careride.model import Plan, Point, Request


def erasable(state: State, id: str, version: int | None, other_homes: tuple[Point, ...]) -> Patient:
    """The patient, unless there is a reason not to erase them now."""
    if (patient := state.register.get(id)) is None:
        raise Invalid(f"there is no patient {id}")
    check_version("patient", id, patient, version)
    patient = replace(patient, other_homes=other_homes)
    for booking in (booking for day in state.running for booking in day.bookings.values()):
        is_out = rebook.is_under_way(state, booking) or rebook.waits_away(state, booking)
        if is_out and patient.is_meant_by(booking.booked):
            raise Invalid(f"the ride {booking.id} is under way; erase the patient once it is over")
    return patient


def erase_patient(state: State, event: events.ErasePatient) -> None:
    """Remove the record and its orders, cancel the coming rides, and take all text out of the rides in memory."""
    patient = erasable(state, event.id, event.version, event.other_homes)
    for kept in orders_of(state, patient):
        for day in [day for day in state.days.values() if day.date >= state.today]:
            ride = day.bookings.get(id := kept.record.ride_id(day.date))  # It may be a former patient's.
            if not (ride and handed_on(ride.booked, person_in(kept.record.trip(state.register)))):
                holding.withdraw(state, day, id, kept.id)
        state.register.erased_orders.append((kept.record.stem, kept.record.suffix))
        remove_order(state, kept)

    def is_theirs(*requests: Request) -> bool:
        return any(map(patient.is_meant_by, requests))

    for day in state.days.values():
        for refused in (entry for entry in day.rejected.values() if is_theirs(entry.sent)):
            refused.sent = nameless(refused.sent)
        for booking in (booking for booking in day.bookings.values() if is_theirs(booking.sent, booking.booked)):
            if is_theirs(booking.sent):  # A later order with the same id must not take it for its own.
                booking.order, booking.withdrawn = "", booking.withdrawn and booking.booked == booking.sent
            booking.given_away = True
            booking.sent = nameless(booking.sent)
            if not is_theirs(booking.booked):  # An edit has given it to someone else.
                continue
            if rebook.can_be_called_off(state, booking):
                state.journal.outcome.notes.append(Note(booking.id, day.date, "cancel", rebook.cancel(state, booking)))
            booking.booked = nameless(booking.booked)
            for leg, asked in zip(booking.legs, booking.booked.legs(booking.appointment), strict=True):
                leg.asked = asked
    state.register.remove(state.register.patients[patient.id])
    note_change(state, f"patient:{patient.id}", "erased")


def without_the_erased(state: State, plan: Plan) -> Plan:
    """A plan that was being made during an erasure still has that patient's standing rides. They come in cancelled."""
    ids = {f"{stem}-{plan.date}{suffix}" for stem, suffix in state.register.erased_orders} & plan.requests.keys()
    if ids:
        ids -= {kept.record.ride_id(plan.date) for kept in state.register.orders.values()}
    if not ids:
        return plan
    return replace(
        plan,
        requests={id: nameless(request) if id in ids else request for id, request in plan.requests.items()},
        bookings=tuple(replace(booked, cancelled=True) if booked.id in ids else booked for booked in plan.bookings),
    )


def forget_unused(state: State) -> None:
    """Ended orders go when their last ride does, and patients when their own retention time is over."""
    kept_for, register = state.config.state, state.register
    for kept in list(register.orders.values()):
        if kept.record.has_ended(state.today - dt.timedelta(days=kept_for.retention_days)):
            remove_order(state, kept)
    for patient in list(register.patients.values()):
        if (state.today - patient.used).days > kept_for.patient_retention_days and not orders_of(state, patient.record):
            register.remove(patient)
            note_change(state, f"patient:{patient.id}", "expired")
