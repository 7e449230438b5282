"""One sheet of a list: its columns, and those of its rows that are trips."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from careride.formats.fields import YES
from careride.formats.lists.cells import is_time
from careride.formats.lists.columns import DESTINATIONS, TIMES, Column, find_columns
from careride.formats.lists.settings import Settings
from careride.formats.lists.subheadings import Sections, split_sections
from careride.formats.lists.suspects import is_clock
from careride.formats.lists.titles import FREE_TEXT, TICKS
from careride.formats.sheets import Row

_TOO_WIDE = "has {} cells, but the header has {}; a value with the separator in it, like a decimal comma, needs quotes"
_TOTAL = re.compile(r"(total|sum|summe|gesamt|anzahl)\b", re.IGNORECASE)
_NUMBERED = ("id", "patient_id", "practice", "destination", "house_number", "postcode", "to_postcode")


@dataclass(slots=True)
class Table:
    """``faults`` are those of the header, and ``misfits`` those of the rows that do not fit it, by line.

    ``other_day`` is its heading, if that names a day which is not the wanted one.
    ``struck`` are the lines with text that is struck through.
    """

    sheet: str
    header_line: int
    columns: list[Column]
    faults: list[str]
    rows: list[Row] = field(default_factory=list)
    misfits: dict[int, str] = field(default_factory=dict)
    sections: Sections = field(default_factory=Sections)
    other_day: str | None = None
    struck: frozenset[int] = frozenset()

    def place(self, line: int) -> str:
        return f"line {line} of {self.sheet!r}" if self.sheet else f"line {line}"


def read_table(sheet: str, header: Row, body: Sequence[Row], settings: Settings, needed: Sequence[str]) -> Table:
    titles = header.cells
    fields = [title.field if (title := settings.title(text)) else "" for text in titles]
    sections = split_sections(
        [row for row in body if row.cells != titles and not _is_remark(row.cells, fields)], fields
    )
    trips = sections.trips
    misfits = {line: len(cells) for line, cells in trips if any(cells[len(titles) :])}
    if _text_could_shift_values(fields):
        usual = max(len(titles), min((len(row.cells) for row in trips if row.line not in misfits), default=0))
        misfits |= {line: len(cells) for line, cells in trips if len(cells) > usual}
    rows = [row for row in trips if row.line not in misfits]
    columns, faults = find_columns(titles, [row.cells for row in rows], settings, needed)
    for column in columns:
        if column.field in _NUMBERED:
            _strip_decoration(column, rows)
    wide = {line: _TOO_WIDE.format(width, len(titles)) for line, width in misfits.items()}
    return Table(sheet, header.line, columns, faults, rows, wide | sections.faults, sections)


def _is_remark(cells: Sequence[str], fields: Sequence[str]) -> bool:
    """A comment, or the line of totals that a report ends with."""
    if cells[0].startswith("#"):
        named = list(zip(cells[1:], fields[1:], strict=False))
        figures = (cell for cell, name in named if name in ("lon", "date", *TIMES))
        ticked = any(cell.lower() in YES or is_time(cell) for cell, name in named if name in TICKS)
        return not (ticked or any(re.match(r"[-+0-9]", cell) or is_time(cell) for cell in figures))
    if not _TOTAL.match(cells[0]):
        return False
    named = list(zip(cells[1:], fields[1:], strict=False))
    return not any((cell and name in DESTINATIONS) or (name in TIMES and is_clock(cell)) for cell, name in named)


def _text_could_shift_values(fields: Sequence[str]) -> bool:
    """Whether an unquoted comma in a name or address would push other values into the wrong columns."""
    is_text = [name in (*FREE_TEXT[2:], "address", "street", "destination", "to_address") for name in fields if name]
    return any(is_text) and not all(is_text[is_text.index(True) :])


def _strip_decoration(column: Column, rows: Sequence[Row]) -> None:
    """A data frame writes a column of whole numbers as 101.0, 102.0, and people write #101, #102."""
    filled = [cells for _, cells in rows if column.index < len(cells) and cells[column.index]]
    for pattern in r"([0-9]+)\.0", r"# ?([0-9].*)":
        if all(re.fullmatch(pattern, cells[column.index]) for cells in filled):
            for cells in filled:
                cells[column.index] = re.sub(pattern, r"\1", cells[column.index])
