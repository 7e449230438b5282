"""Which of a list's earlier orders each of its rows is.

The rows of one patient are told apart by their times, so a row's own id changes when its time does, or when a second
row comes or goes. It is still the same order, with its pauses, its edits and its cancelled rides.
"""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations

from careride.formats.order import Order
from careride.formats.overlay import FIRST_TIMES, Fields
from careride.model import ListedOrder, OrderList


def with_known_ids(given: OrderList, orders: Mapping[str, Order], since: dt.date) -> Iterator[ListedOrder]:
    """The rows, each with the id of the order that it continues and, if it can, with the ids of its rides."""
    rows, earlier = defaultdict(list), defaultdict(list)
    for row in given.orders:
        rows[row.stem].append(row)
    for order in orders.values():
        if order.source == given.source and order.listed is not None:
            earlier[order.stem].append(order)
    for stem, group in rows.items():
        yield from _renamed(group, _pairs(group, earlier[stem], since), {order.id for order in earlier[stem]})


def _pairs(rows: Sequence[ListedOrder], orders: Sequence[Order], since: dt.date) -> dict[str, Order]:
    """By the rows' ids. The most alike go together first."""
    pairs: dict[str, Order] = {}
    candidates = [(row, order) for row in rows for order in orders if row.id == order.id or _may_be(row, order, since)]
    for row, order in sorted(candidates, key=lambda pair: _likeness(*pair), reverse=True):
        if row.id not in pairs and all(order is not taken for taken in pairs.values()):
            pairs[row.id] = order
    return pairs


def _may_be(row: ListedOrder, order: Order, since: dt.date) -> bool:
    """Nothing is known of a row whose address was not found, so it may be any."""
    if row.terms == order.listed:
        return True
    return not order.has_ended(since) and (row.terms is None or any(_likeness(row, order)))


def _likeness(row: ListedOrder, order: Order) -> tuple[int, ...]:
    terms, listed = row.terms or {}, order.listed or {}
    same_time = all(terms.get(name) == listed.get(name) for name in (*FIRST_TIMES, "legs"))
    shared = len(_weekdays(terms) & _weekdays(listed))
    return terms == listed, same_time and shared > 0, shared, same_time, row.id == order.id


def _weekdays(terms: Fields | None) -> set[str]:
    return set(terms["weekdays"]) if terms else set()


def _renamed(rows: Sequence[ListedOrder], pairs: Mapping[str, Order], taken: set[str]) -> list[ListedOrder]:
    renamed = []
    for row in rows:
        if order := pairs.get(row.id):
            renamed.append(row._replace(id=order.id, suffix=order.suffix))
            continue
        id = row.id
        while id in taken:
            id += "_"
        taken.add(id)
        renamed.append(row._replace(id=id))
    if any(a.suffix == b.suffix and _weekdays(a.terms) & _weekdays(b.terms) for a, b in combinations(renamed, 2)):
        return [new._replace(suffix=row.suffix) for new, row in zip(renamed, rows, strict=True)]
    return renamed
