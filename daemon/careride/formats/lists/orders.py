"""The standing orders of a list, whatever their weekdays, for the daemon to keep."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from careride.model import ListedOrder


class Row(NamedTuple):
    """A row's standing order, with ``terms`` only if its addresses were found.

    A row that ticks weekdays with different times is several of these. ``stem`` begins the ids of its rides, and
    ``clock`` is its first time, as in ``0730``.
    """

    stem: str
    clock: str
    dates: dict[str, Any]
    terms: dict[str, Any] | None
    by_patient: bool


def listed_orders(rows: Sequence[Row]) -> tuple[ListedOrder, ...]:
    """Rows that share a stem are told apart by their times or, failing that, by their dates."""
    by_stem: dict[str, list[Row]] = defaultdict(list)
    for row in rows:
        by_stem[row.stem].append(row)
    orders: dict[str, ListedOrder] = {}
    for stem, group in by_stem.items():
        clocks = Counter(row.clock for row in group)
        weekdays = Counter(day for row in group for day in row.dates["weekdays"])
        for row in group:
            id = stem if len(group) == 1 else f"{stem}-{row.clock}"
            if clocks[row.clock] > 1:
                id += f"-{''.join(row.dates['weekdays'])}{row.dates.get('first_date', '')}"
            shares_a_day = row.by_patient and any(weekdays[day] > 1 for day in row.dates["weekdays"])
            terms = row.terms and row.terms | row.dates
            while id in orders:
                id += "_"
            orders[id] = ListedOrder(id, terms, stem, f"-{row.clock}" * shares_a_day)
    return tuple(orders.values())
