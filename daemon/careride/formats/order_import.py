"""Taking in the standing orders of a list, without overriding what the desk has changed since the last time.

Each order remembers what its list last said. Only what the list has changed since then is taken over. If the desk
has changed the same field to something else, the order stays as it is and is disputed. ``careride plan`` and the
daemon both use this, so what the command says is what the daemon does.
"""

import datetime as dt
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, Literal, NamedTuple

from careride.config import Config
from careride.errors import InputError
from careride.formats.order import DATE_FIELDS, Order, Patients, own_terms, parse_terms, whole_terms
from careride.formats.order_matching import with_known_ids
from careride.formats.overlay import Fields, differences, overlay, together
from careride.formats.patient import PERSONAL, person_in
from careride.identity import handed_on, other_person
from careride.model import ListedOrder, OrderList


class Imported(NamedTuple):
    """What an import makes of one order. ``fields`` are those that change, clash, or stay as the desk has them."""

    order: Order
    outcome: Literal["new", "changed", "ended", "disputed", "edited", "same"]
    fields: tuple[str, ...] = ()


def import_orders(
    orders: Mapping[str, Order], given: OrderList, since: dt.date, config: Config, patients: Patients
) -> Iterator[Imported]:
    """Each order of the list, and each that an earlier list of this name had. Changes apply from ``since``."""
    rows = list(with_known_ids(given, orders, since))
    for row in rows:
        if row.terms is None:
            continue
        if (known := orders.get(row.id)) is None:
            own = own_terms(row.terms, patients)
            yield Imported(Order(row.id, own, row.stem, since, 1, row.suffix, given.source, row.terms), "new")
        else:
            known = replace(known, source=given.source, since=min(known.since, since))
            yield _merged(known, row, row.terms, since, config, patients)
    present = {row.id for row in rows}
    for order in orders.values():
        if order.source == given.source and order.id not in present and order.listed is not None:
            yield from _dropped(order, order.listed, since, patients)


def with_lists(
    orders: Mapping[str, Order], lists: Iterable[OrderList], since: dt.date, config: Config, patients: Patients
) -> dict[str, Order]:
    """All orders, as they are after these lists have been imported in turn."""
    result = dict(orders)
    for given in lists:
        result |= {entry.order.id: entry.order for entry in import_orders(result, given, since, config, patients)}
    return result


def refuse_taken_ids(orders: Mapping[str, Order], given: OrderList, since: dt.date, patients: Patients) -> None:
    """Two lists that both number their rows from 1 would overwrite each other's orders, or share their rides."""
    others = {o.stem: o for o in orders.values() if o.source != given.source and not o.has_ended(since)}
    for row in given.orders:
        if row.terms and (other := others.get(row.stem)):
            ours = replace(other, terms=row.terms).trip(patients)
            if other_person(person_in(ours), person_in(other.trip(patients))):
                raise InputError(
                    f"{given.source}: {other.source or 'the board'} has the id {row.stem!r} for another patient's "
                    "standing order; give each list ids of its own"
                )


def _merged(
    order: Order, row: ListedOrder, terms: Fields, since: dt.date, config: Config, patients: Patients
) -> Imported:
    before, listed, ours = (whole_terms(each, patients) for each in (order.listed or {}, terms, order.terms))
    by_list, by_desk = differences(before, listed), differences(before, ours)
    clashes = tuple(name for name in by_list if name in by_desk and by_list[name] != by_desk[name])
    if by_desk and handed_on(person_in(before), person_in(listed)):  # The desk's edits were for the former patient.
        clashes = tuple(by_list)
    merged = own_terms(terms, patients)
    if by_desk and by_list and not clashes:
        try:
            merged = _with_fields(order, terms, by_list, config, patients)
        except InputError:
            clashes = tuple(by_list)
    if clashes:
        first = min(since, order.disputed_since or since) if terms == order.disputed else since
        return Imported(replace(order, disputed=terms, disputed_since=first), "disputed", clashes)
    order = replace(order, listed=terms, disputed=None, disputed_since=None)
    if (not by_list or merged == order.terms) and row.suffix == order.suffix:
        return Imported(order, "edited" if ours != listed else "same", tuple(differences(listed, ours)))
    merged = merged if by_list else dict(order.terms)
    changed = tuple(differences(order.terms, merged))
    order = replace(order, terms=merged, suffix=row.suffix, since=since, version=order.version + 1)
    return Imported(order, "changed", changed)


def _with_fields(
    order: Order, terms: Fields, names: Collection[str], config: Config, patients: Patients
) -> dict[str, Any]:
    merged = {name: value for name, value in order.terms.items() if name not in names}
    return parse_terms(merged | {name: terms[name] for name in names if name in terms}, config, patients)


def list_side(order: Order, config: Config, patients: Patients) -> dict[str, Any]:
    """A disputed order's terms if the list wins. What only the board has changed stays, where it still can."""
    terms = order.disputed or {}
    before, listed = (whole_terms(each, patients) for each in (order.listed or {}, terms))
    by_list = differences(before, listed)
    if not any(handed_on(person_in(each), person_in(listed)) for each in (before, order.trip(patients))):
        changed = {other for name in by_list for other in together(name)}
        all_but_dates = {*order.terms, *terms} - set(DATE_FIELDS)
        for names in set(), all_but_dates - set(PERSONAL), all_but_dates:
            with suppress(InputError):
                return _with_fields(order, terms, changed | names, config, patients)
    if by_list.keys() == {"last_date"}:
        return overlay(order.terms, by_list)
    return own_terms(terms, patients)


def _dropped(order: Order, listed: Fields, since: dt.date, patients: Patients) -> Iterator[Imported]:
    """A row that is gone ends its order, unless the desk has worked on it."""
    if order.has_ended(since) or listed.get("last_date", "9") < str(since):
        return
    ended = {**listed, "last_date": str(since - dt.timedelta(days=1))}
    if whole_terms(order.terms, patients) != whole_terms(listed, patients):
        if order.disputed and order.disputed_since is None:  # It was the first list without the row that ended it.
            ended["last_date"] = min(ended["last_date"], order.disputed.get("last_date", "9"))
        yield Imported(replace(order, disputed=ended, disputed_since=None), "disputed", ("last_date",))
    else:
        order = replace(order, since=min(order.since, since), version=order.version + 1)
        order = replace(order, disputed=None, disputed_since=None)
        yield Imported(replace(order, terms=own_terms(ended, patients), listed=ended), "ended")
