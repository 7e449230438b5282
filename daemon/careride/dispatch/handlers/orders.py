"""Making and changing standing orders, on the board or by a list. Each change reaches the coming rides."""

import datetime as dt
from dataclasses import replace

from careride.dispatch import events
from careride.dispatch.answers import Invalid
from careride.dispatch.bookings.register import KeptOrder
from careride.dispatch.changes.alerts import Owner
from careride.dispatch.handlers import earlier, edit, holding, homes, left_behind, passing_on, standing
from careride.dispatch.handlers.records import check_version, note_change
from careride.dispatch.state import State
from careride.errors import InputError
from careride.formats.order import Order, parse_terms, whole_terms
from careride.formats.order_import import Imported, import_orders, list_side
from careride.formats.overlay import Fields, differences, legs_with_new_home, overlay
from careride.formats.patient import PERSONAL, person_in
from careride.identity import handed_on
from careride.model import OrderList
from careride.values import LONGEST_ID

_ROOM_FOR_A_DATE = len("-2027-03-01")


def changed_order(state: State, event: events.SaveOrder) -> Order:
    """The order as the event would leave it."""
    kept = state.register.orders.get(event.id)
    known = kept.record if kept else None
    if known is None:
        check_version("standing order", event.id, known, event.version)
        if len(event.id) > (longest := LONGEST_ID - _ROOM_FOR_A_DATE):
            raise Invalid(f"id: has more than {longest} characters, which leaves no room to add a date")
    if event.settle and (known is None or known.disputed is None):
        raise Invalid(f"settle: the list and the board do not disagree about {event.id}")
    if event.settle == "list" and event.changes:
        raise Invalid("settle: take the list's side first, and then make the other changes")
    base = known.terms if known else None
    if known and event.settle == "list":
        base = list_side(known, state.config, state.register)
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
    check_version("standing order", event.id, known, event.version)
    if event.settle:
        since = known.since if terms == known.terms or event.settle != "list" else known.disputed_since or known.since
        known = replace(known, since=max(known.since, since), listed=known.disputed, disputed=None, disputed_since=None)
    return replace(known, terms=terms, version=known.version + 1)


def _for_another_patient(state: State, terms: Fields, changes: Fields) -> Fields:
    """An order that goes to someone else keeps nothing of its old patient. One that leaves the register keeps all."""
    if "patient" in changes and not changes["patient"]:
        return whole_terms(terms, state.register)
    new, old = changes.get("patient"), person_in(whole_terms(terms, state.register))
    if not isinstance(new, str) or new == old.patient or (patient := state.register.get(new)) is None:
        return terms
    if patient.is_meant_by(replace(old, patient="")):
        return terms
    homes.check_new_rider(whole_terms(terms, state.register), changes, patient.personal)
    legs = {"legs": legs_with_new_home(terms["legs"], old.home, patient.personal)} if "legs" in terms else {}
    return {name: value for name, value in terms.items() if name not in PERSONAL} | legs


def save_order(state: State, event: events.SaveOrder) -> None:
    order = changed_order(state, event)
    warnings = [edit.FORMER_PATIENT] * _drops_a_texted_patient(state, order)
    before = state.register.orders[order.id].record if order.id in state.register.orders else None
    if before:
        old, new = before.trip(state.register), order.trip(state.register)
        warnings += homes.order_cautions(old, new, handed_on(person_in(old), person_in(new)))
    if event.settle == "list":
        earlier.remember(state, state.register.orders[order.id], order)
    elif before and order is not before:
        earlier.take_edit(state, state.register.orders[order.id], order)
    kept = put_order(state, order, by_list=event.settle == "list")
    unmet = [entry.to_json() for entry in kept.unmet]
    rides = (passing_on.own_ride(state, order, date) for date in state.days if date >= state.today)
    warnings += [warning for ride in rides if ride for warning in ride.decision.warnings]
    firsts = {warning.kind: warning._asdict() for warning in reversed(warnings)}
    left = list(left_behind.by_order(state, before, kept)) if before else []
    answer = {"unmet": unmet, "warnings": list(firsts.values()), "unchanged_rides": left}
    state.journal.outcome.answer = {"id": kept.id, "version": kept.record.version, **answer}


def _drops_a_texted_patient(state: State, order: Order) -> bool:
    """Their number goes with the change, so no text can tell them."""
    if (kept := state.register.orders.get(order.id)) is None:
        return False
    old, new = kept.record.trip(state.register), order.trip(state.register)
    return bool(old.get("texts")) and handed_on(person_in(old), person_in(new))


def put_order(state: State, order: Order, by_list: bool = False) -> KeptOrder:
    before = state.register.orders.get(order.id)
    if before is None or order is not before.record:
        changed = list(differences(before.record.terms if before else {}, order.terms))
        note_change(
            state, f"order:{order.id}", "changed" if before else "created", fields=changed, version=order.version
        )
    if before:
        holding.give_up_moved_rides(state, before.record, order, order.since if by_list else state.today)
    kept = state.register.put_order(order)
    ids = [order.id, *(other.id for other in holding.sharing_ids(state, order))]
    standing.run(state, [(date, id) for id in ids for date in holding.bookable_dates(state)])
    return kept


def imported(state: State, orders: OrderList, planned: dt.date) -> list[Imported]:
    """A list that was given for a coming date leaves today alone, and the plans that were made for dates before it."""
    before = (date for date in holding.bookable_dates(state) if date < planned)
    settled = [date for date in before if date == state.today or (date in state.days and state.days[date].method)]
    since = settled[-1] + dt.timedelta(days=1) if settled else state.today
    known = {id: kept.record for id, kept in state.register.orders.items()}
    return list(import_orders(known, orders, since, state.config, state.register))


def take_list(state: State, orders: OrderList, planned: dt.date) -> None:
    for order, outcome, fields in imported(state, orders, planned):
        before = state.register.orders.get(order.id)
        if before:
            holding.give_up_moved_rides(state, before.record, order, order.since)
            earlier.remember(state, before, order)
        if before and (order.suffix != before.record.suffix or order.since < before.record.since):
            _give_up_former_ids(state, before.record, order)
        if outcome not in ("same", "edited") and (before is None or before.record != order):
            note_change(
                state, f"order:{order.id}", "imported", outcome=outcome, fields=list(fields), version=order.version
            )
        if before is None or (before.record.terms, before.record.suffix, before.record.since) != (
            order.terms,
            order.suffix,
            order.since,
        ):
            ids = [order.id, *(other.id for other in holding.sharing_ids(state, order))]
            state.register.check_again(ids, holding.bookable_dates(state))
        standing.review(state, state.register.put_order(order))


def _give_up_former_ids(state: State, before: Order, order: Order) -> None:
    """Or a date that the list now reaches would have the ride twice."""
    for day in [day for day in state.days.values() if day.date >= order.since]:
        rides = (ride for ride in day.bookings.values() if ride.order == order.id)
        ids = {before.ride_id(day.date), *(ride.id for ride in rides if not passing_on.is_moved(state, ride))}
        ids -= {order.ride_id(day.date), *(ride.id for ride in holding.kept_rides(state, order, day))}
        for id in sorted(ids):
            holding.withdraw(state, day, id, order.id)


def remove_order(state: State, kept: KeptOrder) -> None:
    state.register.remove(kept)
    state.alerts.set(Owner(None, kept.id), ())
    note_change(state, f"order:{kept.id}", "removed")
