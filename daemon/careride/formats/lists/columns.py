"""Which column of a request list holds which field. Every column is used or named."""

import dataclasses
import re
from collections.abc import Callable, Iterator, Sequence
from difflib import get_close_matches

from careride.formats.fields import NO, YES
from careride.formats.lists import cells
from careride.formats.lists.settings import IGNORED, Settings
from careride.formats.lists.suspects import is_clock, mostly, why_it_matters
from careride.formats.lists.titles import PICKUP, TICKS, UNUSED, Title
from careride.formats.lists.words import MOBILITY, PLACEHOLDERS, RETURNS, TRIPS, fold
from careride.values import quoted

HOMES = ("lat", "address", "street")
DESTINATIONS = ("practice", "destination", "to_lat", "to_address", "to_street")
TIMES = ("appointment", "time", "earliest", "pickup_time", "return_time")
ADDRESS_PARTS = ("address", "street", "house_number", "village", "postcode", "town")

_JOINED = ("phone", "note", "mobility", "needs", "companions")
_OFTEN_MISTYPED = ("practice", "appointment", "earliest", "weekdays", "wheelchair", "companions", "stay_minutes")
_AT_HOME = ("same", "same as home", "home", "as above", "zu Hause", "daheim", "wie oben", "s. o.", "dito")
_GOING_TO = re.compile("dest|dropoff|doname|goingto|to$|(fahrt?)?ziel|nach|wohin")
_SAMPLE = 300


@dataclasses.dataclass(slots=True)
class Column:
    """``values`` are its different filled cells, or the first few hundred. ``blank`` stands for an empty one.

    A column that is used ``instead`` holds a part of the pickup address, which replaces the home's where it is filled.
    """

    index: int
    title: str
    values: list[str]
    field: str = UNUSED
    unit: str | None = None
    blank: str = ""
    instead: bool = False
    words: dict[str, str] = dataclasses.field(default_factory=dict)

    def __str__(self) -> str:
        return quoted(self.title) if self.title else f"column {self.index + 1}"

    @property
    def used(self) -> bool:
        return self.field not in (UNUSED, IGNORED)

    def mostly(self, test: Callable[[str], object]) -> bool:
        return mostly(self.values, test)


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
    _settle_places([column for column in columns if column.used and titles[column.index].rank >= 0])
    faults += _settle_goal([column for column in columns if column.used], titles)
    faults += _keep_one_a_field(columns, titles)
    faults += filter(None, map(_unclear_spans, columns))
    for column in columns:
        column.words |= settings.words(column.title, column.field)
    suspects = [c for c in columns if c.field == UNUSED and (c.index not in titles or titles[c.index].field != UNUSED)]
    mistyped = _mistyped([column for column in suspects if column.index not in titles], columns)
    for column in suspects:
        if meant := mistyped.get(column.index):
            faults.append(f"the column {column} is not known; did you mean {meant!r}? If not, {_ways_out(column)}")
        elif looks := why_it_matters(column.title, column.values, len(rows)):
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
    if column.field in ("street", "address") and not column.mostly(lambda value: re.search("[0-9]", value)):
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
        case "appointment" if name == "start" and not fields.intersection(HOMES) and not column.mostly(cells.is_time):
            column.field = "address"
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
        case "address" | "destination" if column.mostly(lambda value: is_clock(value) or cells.is_date(value)):
            column.field = UNUSED
        case "trip" if column.mostly(lambda value: fold(value) in MOBILITY):
            column.field = "mobility"
        case "trip" if name in ("type", "typ", "art") and not any(fold(value) in TRIPS for value in column.values):
            column.field = UNUSED
        case "mobility" if column.mostly(lambda value: fold(value) in TRIPS):
            column.field = "trip"
        case "texts" if not any(value.lower() in YES or value.lower() in NO for value in column.values):
            column.field = UNUSED
        case "return_time" | "round_trip" if _only_ticks(column):
            column.field, column.blank = "round_trip", "no"
        case "return_time" if set(column.values) == {"0", "1"}:
            column.field = "round_trip"
        case "wheelchair" if any(fold(value) in ("wheelchair", "rollstuhl") for value in column.values):
            column.field = "mobility" if all(fold(value) in MOBILITY for value in column.values) else column.field
        case "active" if _only_ticks(column):
            column.blank = "no"
        case "round_trip" if any(is_clock(value) or fold(value) in RETURNS for value in column.values):
            column.field = "return_time"
    if column.field == "trip":
        column.words = _what_return_means(column)


def _only_ticks(column: Column) -> bool:
    """Whoever writes nothing but yes means no by an empty cell."""
    return all(value.lower() in YES for value in column.values)


def _what_return_means(column: Column) -> dict[str, str]:
    """Beside "Outbound" it is the way back, and beside "Single" it is both ways."""
    words = {fold(value) for value in column.values}
    if words - {"return", "returntrip"} in ({"outbound"}, {"outward"}):
        return {"return": "from", "returntrip": "from"}
    return {"return": "round"} if "single" in words and "roundtrip" not in words else {}


def _settle_places(columns: Sequence[Column]) -> None:
    """A second ``Straße`` after the destination is that one's. A pickup address beside the home's comes before it."""
    goal = next((column.index for column in columns if column.field in DESTINATIONS), None)
    before = {fold(column.title) for column in columns if goal is not None and column.index < goal}
    for column in columns:
        if goal is not None and column.index > goal and column.field in ADDRESS_PARTS and fold(column.title) in before:
            column.field = f"to_{column.field}"
    parts = [column for column in columns if column.field in (*ADDRESS_PARTS, "lat", "lon") and column.values]
    pickups = [column for column in parts if PICKUP.match(fold(column.title))]
    has_home = any(column.field in HOMES[1:] and column not in pickups for column in parts)
    if has_home and any(column.field in HOMES[1:] for column in pickups):
        for column in pickups:
            column.instead, column.words = True, dict.fromkeys(map(fold, _AT_HOME), "")


def _settle_goal(columns: Sequence[Column], titles: dict[int, Title]) -> Iterator[str]:
    """A facility may be where the patient lives, and a practice beside a hospital only the patient's own.

    So "Going to" comes before either, except in a list in careride's own form. Between the two, the firm must say.
    """
    goals = [column for column in columns if column.field == "destination" and column.values]
    if len({tuple(column.values) for column in goals}) < 2 or any(titles[column.index].rank < 0 for column in goals):
        return
    own_form = {"id", "lat"} <= {column.field for column in columns}
    plain = [column for column in goals if own_form and fold(column.title) == "practice"]
    plain = plain or [column for column in goals if _GOING_TO.match(fold(column.title))]
    kinds = {re.sub("name|location", "", fold(column.title)): column for column in goals}
    rivals = [column for kind, column in kinds.items() if kind not in ("doctor", "arzt")]
    if plain:
        for column in goals:
            column.field = column.field if column in plain else UNUSED
    elif len(rivals) > 1:
        yield f"the columns {rivals[0]} and {rivals[1]} may each be the destination; leave one out with --ignore-column"


def _unclear_spans(column: Column) -> str | None:
    """Where ``Mo-Mi-Fr`` is three days, ``Di-Do`` may be two."""
    if column.field == "weekdays" and any(re.fullmatch(r"\w+(\W*-\W*\w+){2,}\.?", value) for value in column.values):
        for value in column.values:
            if value.count("-") == 1 and cells.is_weekdays(value) and len(cells.weekdays(value)) in (3, 4):
                return f"{quoted(value)} may be two days or a span, as dashes also part single days here; use commas"
    return None


def _keep_one_a_field(columns: Sequence[Column], titles: dict[int, Title]) -> Iterator[str]:
    """Of several columns for one field, one with values and the plainest title counts. The others are not used."""
    kept: dict[tuple[str, bool], Column] = {}
    ranks = {column.index: titles[column.index].rank for column in columns if column.used}
    for column in sorted(
        (c for c in columns if c.used), key=lambda c: (not c.values, c.field == "time", ranks[c.index])
    ):
        first = kept.setdefault(("appointment" if column.field == "time" else column.field, column.instead), column)
        if first is column or column.field in _JOINED:
            continue
        if first.field == column.field and ranks[first.index] == ranks[column.index]:
            yield f"columns {first.index + 1} and {column.index + 1} are both {column.field!r}"
        column.field = UNUSED if column.values != first.values or not column.values else IGNORED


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
