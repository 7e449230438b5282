"""The result of reading a list."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from careride.formats.files import refuse
from careride.formats.lists.table import Table
from careride.model import Request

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


@dataclass(slots=True)
class Listing:
    """A list as it was understood. ``faults`` are those of its headers; with any, no row is read."""

    path: Path
    day: date
    tables: list[Table] = field(default_factory=list)
    entries: list[Entry] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)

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
