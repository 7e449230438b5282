"""Free slots as a table with a row for each: ``practice,start``."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import date
from itertools import islice
from pathlib import Path

from careride.config import Config
from careride.errors import InputError
from careride.formats.fields import line_of_text, yes_or_no
from careride.formats.files import refuse
from careride.formats.lists.cells import tidy_date, tidy_time
from careride.formats.lists.dates import date_order
from careride.formats.lists.heading import other_day
from careride.formats.lists.suspects import says_when_or_whether
from careride.formats.lists.words import fold, meanings
from careride.formats.places import Places
from careride.formats.sheets import Row, Sheet, parse_sheets
from careride.formats.slots.entry import Entry
from careride.model import Slot
from careride.values import parse_date, parse_instant, quoted, split_date

MOST_ROWS = 200_000

_TITLES = meanings(
    practice="practice, practice id, facility, location, praxis, einrichtung",
    start="start, start time, time, slot, appointment, beginn, uhrzeit, termin",
    date="date, datum, appointment date, appt date, slot date, termindatum",
    status="status",
    free="free, available, frei",
)
_TAKEN = ("patient", "patientname", "bookedby", "bookedfor", "belegtvon", "vergebenan")
_AS_IN_LISTS = {"date": "date", "start": "appointment"}
_STATUSES = meanings(
    free="free, open, available, frei, offen",
    busy="busy, busy-unavailable, busy-tentative, entered-in-error, booked, taken, blocked, belegt, vergeben, gesperrt",
)


def read(
    path: Path, number: int, content: bytes, config: Config, day: date, notice: Callable[[str], object]
) -> Iterator[Entry]:
    """Two slots at one time need a column that tells them apart. Otherwise they are one, which either row may take."""
    every = parse_sheets(content, path, _score)
    sheets = [sheet for sheet in every if _is_a_list(sheet) and not sheet.hidden]
    if not sheets:
        raise InputError(f"{path}: has no header with the columns practice and start, and is not FHIR in JSON")
    if others := [repr(sheet.title) for sheet in every if sheet not in sheets and sheet.header.cells]:
        notice(f"{path}: sheets that are not read: {', '.join(others[:20])}")
    faults, listed = [], 0
    for position, sheet in enumerate(sheets):
        names, rows = _names(sheet, path, notice), _rows(sheet, path)
        _check_unused(sheet, names, rows, config, path)
        another_day = None if "date" in names else other_day(sheet, day)
        records = [(line, dict(zip(names, cells, strict=False)), cells) for line, cells in rows]
        dated = ((name, fields.get(key, "")) for _, fields, _ in records for key, name in _AS_IN_LISTS.items())
        try:
            order = date_order(dated, day, config.lists.date_order)
        except ValueError as error:
            raise InputError(f"{path}: {error}") from None
        listed += len(records)
        entries: dict[object, Entry] = {}
        repeats = []
        for line, fields, cells in records:
            try:
                if any(cells[len(names) :]):
                    raise ValueError("has more cells than the header")
                if another_day and not split_date(tidy_time(fields.get("start", "")))[0]:
                    raise ValueError(f"has no date, and the heading {quoted(another_day)} is for another day")
                entry = _entry(fields, "date" in names, config, day, order)._replace(listing=(number, position))
            except ValueError as error:
                faults.append(f"line {line}{f' of {sheet.title!r}' if len(sheets) > 1 else ''}: {error}")
                continue
            marks = [(at, cell.casefold()) for at, cell in enumerate(cells[: len(names)]) if cell and not names[at]]
            if (first := entries.setdefault(key := (entry.practice, entry.slot, *marks), entry)) is not entry:
                entries[key] = first._replace(patients=min(first.patients, entry.patients))
                repeats.append(line)
        if repeats:
            notice(f"{path}: rows that repeat another count once: {len(repeats):,}, the first on line {repeats[0]}")
        yield from entries.values()
    if faults or not listed:
        raise refuse(path, faults or ["lists no slot"])


def _score(cells: Sequence[str]) -> int:
    return len({_TITLES[word] for word in map(fold, cells) if word in _TITLES})


def _is_a_list(sheet: Sheet) -> bool:
    return {"practice", "start"} <= {_TITLES.get(fold(cell)) for cell in sheet.header.cells}


def _names(sheet: Sheet, path: Path, notice: Callable[[str], object]) -> list[str]:
    """What each column holds, or "" if it is not used."""
    titles = sheet.header.cells
    names = [_TITLES.get(fold(title), "") for title in titles]
    if twice := next((name for name in names if name and names.count(name) > 1), None):
        raise InputError(f"{path}, line {sheet.header.line}: two columns give the {twice}")
    if unused := [quoted(title) for title, name in zip(titles, names, strict=True) if title and not name]:
        notice(f"{path}: columns that are not used: {', '.join(unused)}")
    return names


def _check_unused(sheet: Sheet, names: Sequence[str], rows: Sequence[Row], config: Config, path: Path) -> None:
    """Passing over a slot's day, or a mark that it is taken, would send a patient to an appointment that is none."""
    ignored = set(map(fold, config.lists.ignore))
    for index, title in enumerate(sheet.header.cells):
        if names[index] or fold(title) in ignored:
            continue
        values = list(dict.fromkeys(cells[index] for _, cells in rows if index < len(cells) and cells[index]))[:300]
        if values and all(map(str.isdigit, values)):  # The number of a room or a chair.
            continue
        looks = says_when_or_whether(values, len(rows))
        if any(_STATUSES.get(fold(value)) == "busy" for value in values) or (values and fold(title) in _TAKEN):
            looks = "marks of slots that are taken"
        if looks and not (looks == "weekdays" and _has_dates(names, rows)):
            raise InputError(
                f"{path}, line {sheet.header.line}: the column {quoted(title)} is not used, but its values look like "
                f"{looks}; call it date, status or free, or wave it through under [lists] ignore"
            )


def _has_dates(names: Sequence[str], rows: Sequence[Row]) -> bool:
    start = names.index("start")
    return "date" in names or all(split_date(cell)[0] for _, cells in rows for cell in cells[start : start + 1])


def _rows(sheet: Sheet, path: Path) -> list[Row]:
    if len(rows := list(islice(sheet.rows, MOST_ROWS + 1))) > MOST_ROWS:
        raise InputError(f"{path}: has more than the limit of {MOST_ROWS:,} rows")
    return [row for row in rows if row.cells != sheet.header.cells and not row.cells[0].startswith("#")]


def _entry(fields: Mapping[str, str], has_dates: bool, config: Config, day: date, order: str | None) -> Entry:
    for name in ("practice", "start", *["date"] * has_dates):
        if not fields.get(name):
            raise ValueError(f"{name}: is missing")
    practice = Places(config).practice(line_of_text(fields["practice"])).practice
    name = "date"
    try:
        its_day = parse_date(tidy_date(fields["date"]), order) if has_dates else day
        name = "start"
        start = parse_instant(tidy_time(fields["start"]), its_day, config.zone, order)
        name = "free"
        is_free = "free" not in fields or (fields["free"] != "" and yes_or_no(fields["free"]))
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None
    if (status := _STATUSES.get(fold(fields.get("status") or "free"))) is None:
        raise ValueError(f"status: {quoted(fields['status'])} is neither free nor busy")
    return Entry(practice, Slot(start), int(is_free and status == "free"))
