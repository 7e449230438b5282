"""A request list as an operator keeps it: one-off trips and standing orders, of which one date's are wanted."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import date
from pathlib import Path

from careride.config import Config
from careride.errors import InputError
from careride.formats.columns import find_columns, header_score
from careride.formats.files import refuse
from careride.formats.request import TEXTS, TIMES, parse_request
from careride.formats.sheets import Row, read_rows
from careride.hours import parse_weekdays
from careride.model import Request
from careride.times import local_date
from careride.values import LONGEST_ID, date_readings, parse_date, quoted, split_date

MOST_ROWS = 50_000

Fields = dict[str, str]

_DATES = ("date", "first_date", "last_date", "except_dates")
_TOO_WIDE = "has {} cells, but the header has {}; a value with the separator in it, like a decimal comma, needs quotes"
_DATE_SUFFIX = len("-2027-03-01")


def read_requests(
    path: Path, config: Config, day: date, *, walkins: bool = False, notice: Callable[[str], object] | None = None
) -> list[Request]:
    """The requests for ``day``, in the order of the file. With ``walkins``, each must say when it is released.

    Every row is checked, and one InputError lists all bad ones. ``notice`` is told of rows for other dates.
    Each trip of a standing order has an id of its own: ``c1-2027-03-01``.
    """
    rows, faults = _read_fields(path, walkins)
    order = _date_order(rows.values(), day, path)
    requests, other_days = [], []
    lines: dict[str, int] = {}
    for line, fields in rows.items():
        try:
            request, its_day = _trip(fields, config, day, order)
            if walkins and request.released is None:
                raise InputError("released: is missing; a walk-in needs the time of the call")
            if its_day == day and lines.setdefault(request.id, line) != line:
                raise InputError(f"id: {request.id!r} is already used on line {lines[request.id]}")
        except InputError as error:
            faults[line] = str(error)
            continue
        if its_day == day:
            requests.append(request)
        elif its_day:
            other_days.append(its_day)
    if other_days:
        undated = (line for line, fields in rows.items() if not _is_dated(fields) and "weekdays" not in fields)
        faults = dict.fromkeys(undated, "has no date, though other rows are for other dates") | faults
    if faults:
        raise refuse(path, [f"line {line}: {faults[line]}" for line in sorted(faults)])
    if other_days:
        first, last = min(other_days), max(other_days)
        dates = str(first) if first == last else f"{first} to {last}"
        if len(other_days) == len(rows) and not first < day < last:
            raise InputError(f"{path}: has no request for {day}; its rows are for {dates}")
        if notice:
            notice(f"{path}: left out {len(other_days)} of {len(rows)} rows, which are for {dates}")
    return requests


def _read_fields(path: Path, walkins: bool) -> tuple[dict[int, Fields], dict[int, str]]:
    """By line: each row's filled-in fields, and the faults of the rows that don't fit the header."""
    rows = read_rows(path, header_score)
    line, header = next(rows, Row(1, []))
    if not header_score(header):
        raise InputError(f"{path}: has no header; a row near the top must name id, lat, lon, practice and appointment")
    try:
        columns = find_columns(header, ["released"] if walkins else [])
    except ValueError as error:
        raise InputError(f"{path}, line {line}: {error}") from None
    found, widths, faults = {}, {}, {}
    for count, (line, cells) in enumerate(rows):
        if count == MOST_ROWS:
            raise InputError(f"{path}: has more than the limit of {MOST_ROWS:,} rows")
        fields = {name: cells[column] for name, column in columns.items() if column < len(cells) and cells[column]}
        if any(cells[len(header) :]) and not _is_remark(cells, fields):
            faults[line] = _TOO_WIDE.format(len(cells), len(header))
        elif cells != header and not _is_remark(cells, fields):
            found[line], widths[line] = fields, len(cells)
    if _text_could_shift_values(columns):
        usual = max(len(header), min(widths.values(), default=0))
        faults |= {line: _TOO_WIDE.format(width, len(header)) for line, width in widths.items() if width > usual}
    for name in ("id", "practice"):  # A data frame writes a column of whole numbers as 101.0, 102.0.
        if all(re.fullmatch(r"[0-9]+\.0", fields.get(name, "")) for fields in found.values()):
            for fields in found.values():
                fields[name] = fields[name].removesuffix(".0")
    return {line: fields for line, fields in found.items() if line not in faults}, faults


def _text_could_shift_values(columns: Mapping[str, int]) -> bool:
    """Whether an unquoted comma in a name or address would push other values into the wrong columns."""
    texts = [column for name, column in columns.items() if name in TEXTS]
    return bool(texts) and min(texts) < max(column for name, column in columns.items() if name not in TEXTS)


def _is_remark(cells: list[str], fields: Fields) -> bool:
    """A comment, or the line of totals that a report ends with."""
    if cells[0].startswith("#"):
        return not re.match(r"[-+0-9]", fields.get("lon", ""))
    return "practice" not in fields and bool(re.match(r"(total|sum|summe|gesamt)\b", cells[0], re.IGNORECASE))


def _date_order(rows: Iterable[Fields], day: date, path: Path) -> str | None:
    """Whether 01/03/2027 has the day first: as the file's other dates must be read, or else so that it is ``day``."""
    texts = {text for fields in rows for text in _date_texts(fields) if not re.search(r"^\d{4}|\.", text)}
    readings = {text: found for text in texts if (found := date_readings(text)) and "named" not in found}
    forced = {order: text for text, found in sorted(readings.items()) if len(found) == 1 for order in found}
    if len(forced) > 1:
        raise InputError(f"{path}: {quoted(forced['dmy'])} has the day first, but {quoted(forced['mdy'])} the month")
    fitting = forced or {order for found in readings.values() for order in found if found[order] == day}
    return next(iter(fitting)) if len(fitting) == 1 else None


def _date_texts(fields: Fields) -> Iterator[str]:
    for name in (*TIMES, *_DATES):
        if name in fields:
            yield from _listed(fields[name]) if name == "except_dates" else [_date_part(fields[name])]


def _date_part(text: str) -> str:
    return split_date(text)[0] or text


def _listed(text: str) -> list[str]:
    return re.findall(r"[^\s,;]+", text)


def _date(text: str, name: str, order: str | None) -> date:
    try:
        return parse_date(_date_part(text), order)
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None


def _request_fields(fields: Fields) -> Fields:
    return {name: value for name, value in fields.items() if name != "weekdays" and name not in _DATES}


def _is_dated(fields: Fields) -> bool:
    return "date" in fields or any(split_date(fields.get(name, ""))[0] for name in ("appointment", "earliest"))


def _trip(fields: Fields, config: Config, day: date, order: str | None) -> tuple[Request, date | None]:
    """A row's request and its date, which is ``None`` for a standing order that does not apply on ``day``."""
    try:
        weekdays = parse_weekdays(fields["weekdays"]) if "weekdays" in fields else None
    except ValueError as error:
        raise InputError(f"weekdays: {error}") from None
    its_day = _date(fields["date"], "date", order) if "date" in fields else day
    request = parse_request(_request_fields(fields), config, its_day, order)
    if weekdays and not _is_dated(fields):
        if len(request.id) > LONGEST_ID - _DATE_SUFFIX:
            raise InputError(f"id: a standing order's id has at most {LONGEST_ID - _DATE_SUFFIX} characters")
        applies = _in_force(fields, day, order) and day.weekday() in weekdays
        return replace(request, id=f"{request.id}-{day}"), day if applies else None
    stated, its_day = its_day, local_date(request.when, config.zone)
    if "date" in fields and stated != its_day:
        raise InputError(f"date: is {stated}, but the appointment is on {its_day}")
    if weekdays not in (None, {its_day.weekday()}):
        raise InputError(f"weekdays: {its_day} is a {its_day:%A}; a standing order has times without a date")
    for name in _DATES[1:]:
        if name in fields:
            raise InputError(f"{name}: belongs to a standing order, which has weekdays and times without a date")
    return request, its_day


def _in_force(fields: Fields, day: date, order: str | None) -> bool:
    first = _date(fields["first_date"], "first_date", order) if "first_date" in fields else date.min
    last = _date(fields["last_date"], "last_date", order) if "last_date" in fields else date.max
    if first > last:
        raise InputError("first_date: is after last_date")
    skipped = [_date(text, "except_dates", order) for text in _listed(fields.get("except_dates", ""))]
    return first <= day <= last and day not in skipped
