"""Making, changing and erasing patients and standing orders. Each change reaches the coming rides at once."""

import datetime as dt
from collections.abc import Iterator, Mapping
from dataclasses import replace

from careride.dispatch import events
from careride.dispatch.answers import Conflict, Invalid, Note, Status
from careride.dispatch.bookings.booking import LiveBooking, nameless
from careride.dispatch.bookings.register import KeptOrder
from careride.dispatch.changes.alerts import Owner
from careride.dispatch.handlers import edit, passing_on, rebook, standing
from careride.dispatch.state import State
from careride.errors import InputError
from careride.formats.consistency import HOME
from careride.formats.order import Order, parse_terms, whole_terms
from careride.formats.order_import import Imported, import_orders
from careride.formats.overlay import Fields, differences, legs_with_new_home, overlay
from careride.formats.patient import PERSONAL, Patient, parse_patient, patient_in, person_in
from careride.identity import handed_on
from careride.model import OrderList, Point, Request
from careride.values import LONGEST_ID

_ROOM_FOR_A_DATE = len("-2027-03-01")
_HAS_ITS_OWN = "It did not have what the register had, or cannot take the change; check it."


def _check_version(what: str, id: str, known: Patient | Order | None, version: int | None) -> None:
    if known is None and version:
        raise Conflict(f"version: there is no {what} {id} any more")
    if known is not None and version is None:
        raise Conflict(f"version: is missing; the {what} {id} exists already, in version {known.version}")
    if known is not None and version != known.version:
        raise Conflict(f"version: the {what} {id} has been changed by someone else meanwhile; look at it again")


def _note(state: State, subject: str, action: str, **detail: object) -> None:
    state.journal.outcome.notes.append(Note(subject, state.today, action, detail))


# Patients


def changed_patient(state: State, event: events.SavePatient) -> Patient:
    """The record as the event would leave it."""
    known = state.register.get(event.id)
    try:
        fields = parse_patient(overlay(known.fields if known else {}, event.changes), state.config, state.today)
    except InputError as error:
        if known is None:
            _check_version("patient", event.id, known, event.version)
        raise Invalid(str(error)) from None
    if known and fields == known.fields:
        return known
    _check_version("patient", event.id, known, event.version)
    return Patient(event.id, fields, known.version + 1 if known else 1)


def rides_that_follow(state: State, patient: Patient) -> Iterator[tuple[LiveBooking, Fields]]:
    """The coming rides, other than an order's, with what they have of the old record and the new one changes."""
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
            own = differences(known.personal, patient_in(booking.booked, state.config).personal)
            due = {name: value for name, value in changes.items() if name not in own}
            if rebook.is_ongoing(state, booking):
                yield booking, due
            elif passing_on.may_be_news(booking, state.now):
                yield booking, passing_on.only(due, edit.DETAILS)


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
    _note(state, f"patient:{patient.id}", "changed" if known else "created", fields=changed, version=patient.version)
    faults = {}
    for booking, changes in rides:
        if fault := _follow(state, booking, changes):
            _follow(state, booking, passing_on.only(changes, edit.DETAILS))
            faults[booking.date, booking.id] = fault
    for order in orders:
        _put_order(state, order)
    if known:
        left += _left_behind(state, known, patient, faults)


def _left_behind(
    state: State, old: Patient, new: Patient, faults: Mapping[tuple[dt.date, str], str]
) -> Iterator[dict[str, str]]:
    """Each coming ride that lacks a change to its patient, for whatever reason. One stands for all of an order's."""
    changes, home, named = differences(old.personal, new.personal), person_in(new.fields).home, set()
    for booking in (booking for day in state.days.values() for booking in day.bookings.values()):
        if not (old.is_meant_by(booking.booked) or new.is_meant_by(booking.booked)):
            continue
        own = patient_in(booking.booked, state.config).personal
        lacking = {name for name, value in changes.items() if own.get(name) != value}
        if rebook.is_behind(state, booking.legs[0]) and booking.legs[-1].destination == home:
            lacking -= set(HOME)
        if lacking and rebook.is_ongoing(state, booking) and not (booking.follows_order and booking.order in named):
            named.add(booking.follows_order and booking.order)
            message = faults.get((booking.date, booking.id), _HAS_ITS_OWN)
            yield {"id": booking.id, "date": str(booking.date), "message": message}


def _follow(state: State, booking: LiveBooking, changes: Fields) -> str | None:
    """Returns why the ride stays as it was, if it does."""
    try:
        decision = edit.edit(state, booking, changes, by_order=True)
    except Invalid as error:
        return str(error)
    if not decision.repeat:
        state.journal.outcome.notes.append(Note(booking.id, booking.date, "patient_changed", decision))
    return decision.message if decision.status is Status.REJECTED else None


def erasable(state: State, id: str, version: int | None, other_homes: tuple[Point, ...]) -> Patient:
    """The patient, unless there is a reason not to erase them now."""
    if (patient := state.register.get(id)) is None:
        raise Invalid(f"there is no patient {id}")
    _check_version("patient", id, patient, version)
    patient = replace(patient, other_homes=other_homes)
    for booking in (booking for day in state.running for booking in day.bookings.values()):
        if rebook.is_under_way(state, booking) and patient.is_meant_by(booking.booked):
            raise Invalid(f"the ride {booking.id} is under way; erase the patient once it is over")
    return patient


def erase_patient(state: State, event: events.ErasePatient) -> None:
    """Remove the record and its orders, cancel the coming rides, and take all text out of the rides in memory."""
    patient = erasable(state, event.id, event.version, event.other_homes)
    for kept in orders_of(state, patient):
        for day in [day for day in state.days.values() if day.date >= state.today]:
            standing.withdraw(state, day, kept.record.ride_id(day.date), kept.id)
        _remove_order(state, kept)

    def is_theirs(*requests: Request) -> bool:
        return any(map(patient.is_meant_by, requests))

    for day in state.days.values():
        for refused in (entry for entry in day.rejected.values() if is_theirs(entry.sent)):
            refused.sent = nameless(refused.sent)
        for booking in (booking for booking in day.bookings.values() if is_theirs(booking.sent, booking.booked)):
            booking.given_away = booking.is_handed_on
            booking.sent = nameless(booking.sent)
            if not is_theirs(booking.booked):  # An edit has given it to someone else.
                booking.order = ""
                continue
            if rebook.can_be_called_off(state, booking):
                state.journal.outcome.notes.append(Note(booking.id, day.date, "cancel", rebook.cancel(state, booking)))
            booking.booked = nameless(booking.booked)
            for leg, asked in zip(booking.legs, booking.booked.legs(booking.appointment), strict=True):
                leg.asked = asked
    state.register.remove(state.register.patients[patient.id])
    _note(state, f"patient:{patient.id}", "erased")


def forget_unused(state: State) -> None:
    """Ended orders go when their last ride does, and patients when their own retention time is over."""
    kept_for, register = state.config.state, state.register
    for kept in list(register.orders.values()):
        if kept.record.has_ended(state.today - dt.timedelta(days=kept_for.retention_days)):
            _remove_order(state, kept)
    for patient in list(register.patients.values()):
        if (state.today - patient.used).days > kept_for.patient_retention_days and not orders_of(state, patient.record):
            register.remove(patient)
            _note(state, f"patient:{patient.id}", "expired")


# Standing orders


def changed_order(state: State, event: events.SaveOrder) -> Order:
    """The order as the event would leave it."""
    kept = state.register.orders.get(event.id)
    known = kept.record if kept else None
    if known is None:
        _check_version("standing order", event.id, known, event.version)
        if len(event.id) > (longest := LONGEST_ID - _ROOM_FOR_A_DATE):
            raise Invalid(f"id: has more than {longest} characters, which leaves no room to add a date")
    if event.settle and (known is None or known.disputed is None):
        raise Invalid(f"settle: the list and the board do not disagree about {event.id}")
    base = (known.disputed if event.settle == "list" else known.terms) if known else None
    base = base and _for_another_patient(state, base, event.changes)
    try:
        # A null among an order's own personal fields overrules the register, so it has to survive the overlay.
        cleared = {name: None for name, value in {**(base or {}), **event.changes}.items() if value in (None, "")}
        terms = parse_terms(
            cleared | overlay(base or {}, event.changes), state.config, state.register, new=known is None
        )
    except InputError as error:
        raise Invalid(str(error)) from None
    if known is None:
        if terms.get("first_date", "") > terms.get("last_date", "9"):
            raise Invalid("first_date: is after last_date")
        return Order(event.id, terms, event.id, state.today)
    if terms == known.terms and not event.settle:
        return known
    _check_version("standing order", event.id, known, event.version)
    if event.settle:
        known = replace(known, listed=known.disputed, disputed=None)
    order = replace(known, terms=terms, version=known.version + 1)
    added = (date for date in _dates_before(state, order) if order.applies_on(date) and not known.applies_on(date))
    return replace(order, since=min(added, default=order.since))


def _for_another_patient(state: State, terms: Fields, changes: Fields) -> Fields:
    """An order that goes to someone else keeps nothing of its old patient."""
    new, old = changes.get("patient"), person_in(whole_terms(terms, state.register))
    if not isinstance(new, str) or new == old.patient or (patient := state.register.get(new)) is None:
        return terms
    if patient.is_meant_by(replace(old, patient="")):
        return terms
    legs = {"legs": legs_with_new_home(terms["legs"], old.home, patient.personal)} if "legs" in terms else {}
    return {name: value for name, value in terms.items() if name not in PERSONAL} | legs


def _dates_before(state: State, order: Order) -> list[dt.date]:
    """Those on which the rides are still as an earlier list had them."""
    return [date for date in standing.bookable_dates(state) if date < order.since]


def earlier_rides(state: State, order: Order) -> Iterator[tuple[LiveBooking, Fields]]:
    """The rides before a list's terms begin, with what they get from an edit of their order: only the edit itself."""
    if kept := state.register.orders.get(order.id):
        changes = differences(kept.record.trip(state.register), order.trip(state.register))
        for day in filter(None, map(state.days.get, _dates_before(state, order))):
            if (booking := day.bookings.get(order.ride_id(day.date))) and not (
                booking.cancelled or booking.is_handed_on
            ):
                yield booking, changes


def _reach_earlier_rides(state: State, order: Order) -> None:
    for booking, changes in list(earlier_rides(state, order)):
        kept, date = state.register.orders[order.id], booking.date
        is_paused = order.is_suspended_on(date) and not kept.record.is_suspended_on(date)
        unmet = [entry for entry in kept.unmet if entry.date != date]
        if is_paused or (kept.record.applies_on(date) and not order.applies_on(date)):
            standing.withdraw(state, state.days[date], booking.id, order.id)
        elif found := passing_on.pass_on(state, booking, changes):
            passing_on.pass_on_details(state, booking, changes)
            unmet.append(found)
        kept.unmet = tuple(sorted(unmet))


def save_order(state: State, event: events.SaveOrder) -> None:
    order = changed_order(state, event)
    _reach_earlier_rides(state, order)
    kept = _put_order(state, order)
    unmet = [entry.to_json() for entry in kept.unmet]
    rides = (day.bookings.get(kept.record.ride_id(day.date)) for day in state.days.values() if day.date >= state.today)
    warnings = [warning for ride in rides if ride for warning in ride.decision.warnings]
    firsts = {warning.kind: warning._asdict() for warning in reversed(warnings)}
    answer = {"unmet": unmet, "warnings": list(firsts.values())}
    state.journal.outcome.answer = {"id": kept.id, "version": kept.record.version, **answer}


def _put_order(state: State, order: Order) -> KeptOrder:
    before = state.register.orders.get(order.id)
    if before is None or order is not before.record:
        changed = list(differences(before.record.terms if before else {}, order.terms))
        _note(state, f"order:{order.id}", "changed" if before else "created", fields=changed, version=order.version)
    if before:
        standing.give_up_moved_rides(state, before.record, order, state.today)
    kept = state.register.put_order(order)
    standing.run(state, [(date, order.id) for date in standing.bookable_dates(state)])
    return kept


def imported(state: State, orders: OrderList, planned: dt.date) -> list[Imported]:
    """A list that was given for a coming date leaves today alone, and the plans that were made for dates before it."""
    earlier = (date for date in standing.bookable_dates(state) if date < planned)
    settled = [date for date in earlier if date == state.today or (date in state.days and state.days[date].method)]
    since = settled[-1] + dt.timedelta(days=1) if settled else state.today
    known = {id: kept.record for id, kept in state.register.orders.items()}
    return list(import_orders(known, orders, since, state.config, state.register))


def take_list(state: State, orders: OrderList, planned: dt.date) -> None:
    for order, outcome, fields in imported(state, orders, planned):
        before = state.register.orders.get(order.id)
        if before:
            standing.give_up_moved_rides(state, before.record, order, order.since)
        if before and order.suffix != before.record.suffix:
            for day in [day for day in state.days.values() if day.date >= order.since]:
                standing.withdraw(state, day, before.record.ride_id(day.date), order.id)
        if outcome not in ("same", "edited") and (before is None or before.record != order):
            _note(state, f"order:{order.id}", "imported", outcome=outcome, fields=list(fields), version=order.version)
        if before is None or (before.record.terms, before.record.suffix, before.record.since) != (
            order.terms,
            order.suffix,
            order.since,
        ):
            state.register.check_again([order.id], standing.bookable_dates(state))
        standing.review(state, state.register.put_order(order))


def _remove_order(state: State, kept: KeptOrder) -> None:
    state.register.remove(kept)
    state.alerts.set(Owner(None, kept.id), ())
    _note(state, f"order:{kept.id}", "removed")
