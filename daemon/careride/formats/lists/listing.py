"""The result of reading a list."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from careride.formats.files import refuse
from careride.formats.lists.orders import Row, listed_orders
from careride.formats.lists.table import Table
from careride.formats.lists.titles import TICKS
from careride.formats.order import Patients
from careride.model import OrderList, Request

CANCELLED = "cancelled"


@dataclass(slots=True)
class Entry:
    """What became of a row: the day's ``request``, or why it is ``left_out``, or its ``fault``.

    ``named_by`` is the field that its id comes from, and empty if the id was derived.
    """

    place: str
    request: Request | None = None
    left_out: str = ""
    fault: str = ""
    other_day: date | None = None
    undated: bool = False
    named_by: str = "id"
    standing: bool = False
    stated: Request | None = None
    """What the row asks for, on whichever day."""
    part_of_round: bool = False


@dataclass(slots=True)
class Listing:
    """A list as it was understood. ``faults`` are those of its headers; with any, no row is read."""

    path: Path
    day: date
    tables: list[Table] = field(default_factory=list)
    entries: list[Entry] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    patients: Patients = field(default_factory=dict)
    standing_rows: list[Row] = field(default_factory=list)

    @property
    def orders(self) -> OrderList | None:
        """``None`` for a list that has no column for weekdays, and so says nothing of standing orders."""
        if not any(column.field in ("weekdays", *TICKS) for table in self.tables for column in table.columns):
            return None
        return OrderList(self.path.name, listed_orders(self.standing_rows))

    @property
    def requests(self) -> list[Request]:
        return [entry.request for entry in self.entries if entry.request]

    def check(self, notice: Callable[[str], object] | None = None) -> None:
        """Pass on the notices, and raise one InputError for all the faults."""
        if notice:
            for text in self.notices:
                notice(f"{self.path}: {text}")
        if faults := self.faults + [f"{entry.place}: {entry.fault}" for entry in self.entries if entry.fault]:
            raise refuse(self.path, faults)
