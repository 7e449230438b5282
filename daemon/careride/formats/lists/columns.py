"""Which column of a request list holds which field. Every column is used or named."""

import dataclasses
import re
from collections.abc import Callable, Iterator, Sequence
from difflib import get_close_matches

from careride.formats.fields import NO, YES
from careride.formats.lists import cells
from careride.formats.lists.settings import IGNORED, Settings
from careride.formats.lists.titles import TICKS, UNUSED, Title
from careride.formats.lists.words import MOBILITY, PLACEHOLDERS, RETURNS, STATUS, TRIPS, fold
from careride.values import quoted

HOMES = ("lat", "address", "street")
DESTINATIONS = ("practice", "destination", "to_lat", "to_address", "to_street")
TIMES = ("appointment", "time", "earliest", "pickup_time", "return_time")

_JOINED = ("phone", "note", "mobility", "needs")
_TELLING = re.compile("wheel|rollst|stretcher|liegend|daue?r|duration|stay|return|ruckf|escort|begleit|cancel|storn")
_OFTEN_MISTYPED = ("practice", "appointment", "earliest", "weekdays", "wheelchair", "companions", "stay_minutes")
_SAMPLE = 300


@dataclasses.dataclass(slots=True)
class Column:
    """``values`` are its different filled cells, or the first few hundred. ``blank`` stands for an empty one."""

    index: int
    title: str
    values: list[str]
    field: str = UNUSED
    unit: str | None = None
    blank: str = ""
    words: dict[str, str] = dataclasses.field(default_factory=dict)

    def __str__(self) -> str:
        return quoted(self.title) if self.title else f"column {self.index + 1}"

    @property
    def used(self) -> bool:
        return self.field not in (UNUSED, IGNORED)

    def mostly(self, test: Callable[[str], object]) -> bool:
        return 2 * sum(bool(test(value)) for value in self.values) > len(self.values)


def find_columns(
    header: Sequence[str], rows: Sequence[Sequence[str]], settings: Settings, needed: Sequence[str] = ()
) -> tuple[list[Column], list[str]]:
    """The columns that have a title or a value, and what keeps the list from being read."""
    columns = [Column(index, title, _values(rows, index)) for index, title in enumerate(header)]
    columns = [column for column in columns if column.title or column.values]
    titles = {column.index: title for column in columns if (title := settings.title(column.title or str(column)))}
    if sum(title.field in TICKS for title in titles.values()) < 3:  # Alone, DO is more likely a dropoff.
        titles = {index: title for index, title in titles.items() if title.field not in TICKS or title.rank < 0}
    faults = []
    for column in columns:
        if title := titles.get(column.index):
            column.field, column.unit = title.field, title.unit
            if title.doubt:
                faults.append(f"the column {column} may not be {title.field!r}, with that remark; {_ways_out(column)}")
    for column in columns:
        if column.used and titles[column.index].rank >= 0:
            _settle(column, columns)
    faults += _keep_one_a_field(columns, titles)
    for column in columns:
        column.words = settings.words(column.title, column.field)
    suspects = [c for c in columns if c.field == UNUSED and (c.index not in titles or titles[c.index].field != UNUSED)]
    mistyped = _mistyped(suspects, columns)
    for column in suspects:
        if meant := mistyped.get(column.index):
            faults.append(f"the column {column} is not known; did you mean {meant!r}? If not, {_ways_out(column)}")
        elif looks := _looks_important(column, len(rows)):
            faults.append(f"the column {column} is not used, but {looks}; {_ways_out(column)}")
    found = {column.field for column in columns} | set(mistyped.values())
    if settings.has_register and not found.isdisjoint(("patient_id", "name")):
        found |= {"address", "practice"}  # which the register may supply
    if missing := list(_missing(found, needed)):
        shown = ", ".join(quoted(title) for title in header[:12] if title)
        faults.append(f"the header has no column {', '.join(map(repr, missing))}; it has {shown}")
    return columns, faults


def _values(rows: Sequence[Sequence[str]], index: int) -> list[str]:
    filled = dict.fromkeys(row[index] for row in rows if index < len(row) and row[index])
    return [value for value in list(filled)[:_SAMPLE] if value.lower() not in PLACEHOLDERS]


def _ways_out(column: Column) -> str:
    return f"map it under [lists] columns in the config, or wave it through with --ignore-column {quoted(_key(column))}"


def _key(column: Column) -> str:
    return column.title or str(column)


def _settle(column: Column, columns: Sequence[Column]) -> None:
    """Some titles mean one thing or another, as ``Termin`` is a time or a date. The values tell which."""
    name, fields = fold(column.title), {other.field for other in columns}
    if column.field == "street":
        for after in columns:
            if after.index == column.index + 1 and after.field == UNUSED and fold(after.title) in ("nr", "no"):
                after.field = "house_number"
    if not column.values:
        return
    match column.field:
        case "appointment" | "return_time" if name in ("start", "beginn", "end", "ende") and column.mostly(
            cells.is_date
        ):
            column.field = "first_date" if column.field == "appointment" else "last_date"
        case "appointment" if "time" in fields and all(map(cells.is_date, column.values)):
            column.field = "date"
        case "weekdays" if column.mostly(cells.is_date):
            column.field = "date"
        case "date" if column.mostly(cells.is_weekdays):
            column.field = "weekdays"
        case "date" if not fields.intersection(TIMES[:-1]) and column.mostly(cells.is_time):
            column.field = "time"
        case "pickup_time" if not fields.intersection(HOMES) and not column.mostly(cells.is_time):
            column.field = "address"
        case "address" | "destination" if column.mostly(lambda value: _is_clock(value) or cells.is_date(value)):
            column.field = UNUSED
        case "trip" if column.mostly(lambda value: fold(value) in MOBILITY):
            column.field = "mobility"
        case "trip" if name in ("type", "typ", "art") and not any(fold(value) in TRIPS for value in column.values):
            column.field = UNUSED
        case "mobility" if column.mostly(lambda value: fold(value) in TRIPS):
            column.field = "trip"
        case "return_time" | "round_trip" if all(value.lower() in ("x", "✓", "✔") for value in column.values):
            column.field, column.blank = "round_trip", "no"
        case "round_trip" if any(_is_clock(value) or fold(value) in RETURNS for value in column.values):
            column.field = "return_time"


def _keep_one_a_field(columns: Sequence[Column], titles: dict[int, Title]) -> Iterator[str]:
    """Of several columns for one field, one with values and the plainest title counts. The others are not used."""
    kept: dict[str, Column] = {}
    ranks = {column.index: titles[column.index].rank for column in columns if column.used}
    for column in sorted(
        (c for c in columns if c.used), key=lambda c: (not c.values, c.field == "time", ranks[c.index])
    ):
        first = kept.setdefault("appointment" if column.field == "time" else column.field, column)
        if first is column or column.field in _JOINED:
            continue
        if first.field == column.field and ranks[first.index] == ranks[column.index]:
            yield f"columns {first.index + 1} and {column.index + 1} are both {column.field!r}"
        column.field = UNUSED if column.values != first.values or not column.values else IGNORED


def _is_clock(value: str) -> bool:
    """Unlike ``930`` and ``12.50``, these can be nothing but times."""
    return bool(re.search("[:a-zA-Z]|^0[0-9]{3}$", value)) and cells.is_time(value)


def _looks_important(column: Column, rows: int) -> str | None:
    """Why a ride could go wrong if this column is passed over."""
    words = {fold(value) for value in column.values}
    answers = {value.lower() for value in column.values}
    if not words:
        return None
    if any(STATUS.get(word) == "cancelled" for word in words) or column.mostly(lambda value: fold(value) in STATUS):
        return "its values look like a status"
    if column.mostly(cells.is_date):
        return "its values look like dates"
    if column.mostly(lambda value: _is_clock(value) or RETURNS.get(fold(value)) == "on_call"):
        return "its values look like times"
    if column.mostly(cells.is_weekdays):
        return "its values look like weekdays"
    # One row with a 1 could hold any number.
    if column.mostly(lambda value: value.lower() in YES or value.lower() in NO) and (answers != {"1"} or rows > 1):
        return "its values look like yes and no"
    if any(MOBILITY.get(word) in ("wheelchair", "stretcher", "carry_chair") for word in words):
        return "its values look like a patient's mobility"
    if any(word in TRIPS or word == "return" for word in words):
        return "its values look like kinds of trip"
    return "its title suggests that it matters" if _TELLING.search(fold(column.title)) else None


def _mistyped(suspects: Sequence[Column], columns: Sequence[Column]) -> dict[int, str]:
    """Passing over ``wheelchiar`` would send a van without a ramp. Short names have too many innocent neighbours."""
    absent = {fold(name): name for name in _OFTEN_MISTYPED if all(column.field != name for column in columns)}
    return {
        column.index: absent[close]
        for column in suspects
        for close in get_close_matches(fold(column.title), absent, n=1, cutoff=0.85)
    }


def _missing(fields: set[str], needed: Sequence[str]) -> Iterator[str]:
    if not fields.intersection((*HOMES, "lon")):
        yield "address"
    for first, second in ("lat", "lon"), ("to_lat", "to_lon"), ("earliest", "latest"):
        if (first in fields) != (second in fields):
            yield second if first in fields else first
    if not fields.intersection(DESTINATIONS):
        yield "practice"
    if not fields.intersection((*TIMES, "latest", *TICKS)):
        yield "appointment"
    yield from (name for name in needed if name not in fields)
