"""A request list as an operator keeps it: one-off trips and standing orders, of which one date's are wanted."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from datetime import date
from pathlib import Path

from careride.config import Config
from careride.errors import InputError
from careride.formats.columns import find_columns, header_score
from careride.formats.files import refuse
from careride.formats.request import TIMES, parse_request
from careride.formats.sheets import Row, read_rows
from careride.hours import parse_weekdays
from careride.model import Request
from careride.times import local_date
from careride.values import LONGEST_ID, date_readings, parse_date, quoted, split_date

MOST_ROWS = 50_000

Fields = dict[str, str]

_DATES = ("date", "first_date", "last_date", "except_dates")
_DATE_SUFFIX = len("-2027-03-01")


def read_requests(
    path: Path, config: Config, day: date, *, walkins: bool = False, notice: Callable[[str], object] | None = None
) -> list[Request]:
    """The requests for ``day``, in the order of the file. With ``walkins``, each must say when it is released.

    Every row is checked, and one InputError lists all bad ones. ``notice`` is told of rows for other dates.
    """
    rows, faults = _read_fields(path, walkins)
    order = _date_order((fields for _, fields in rows), day, path)
    requests, lines, elsewhen = [], {}, []
    for line, fields in rows:
        try:
            if "weekdays" in fields:
                request, due = _standing_order(fields, config, day, order)
            else:
                request = _single_trip(fields, config, day, order)
                if not (due := (its_day := local_date(request.when, config.zone)) == day):
                    elsewhen.append(its_day)
            if walkins and request.released is None:
                raise InputError("released: is missing; a walk-in needs the time of the call")
            if due and lines.setdefault(request.id, line) != line:
                raise InputError(f"id: {request.id!r} is already used on line {lines[request.id]}")
            if due:
                requests.append(request)
        except InputError as error:
            faults[line] = str(error)
    if faults:
        raise refuse(path, [f"line {line}: {faults[line]}" for line in sorted(faults)])
    if elsewhen:
        dates = " to ".join(map(str, sorted({min(elsewhen), max(elsewhen)})))
        if len(elsewhen) == len(rows) and not min(elsewhen) < day < max(elsewhen):
            raise InputError(f"{path}: has no request for {day}; its rows are for {dates}")
        if notice:
            notice(f"{path}: left out {len(elsewhen)} of {len(rows)} rows, which are for other dates ({dates})")
    return requests


def _read_fields(path: Path, walkins: bool) -> tuple[list[tuple[int, Fields]], dict[int, str]]:
    """Each row's filled-in fields, and the faults of the rows that don't fit the header."""
    rows = read_rows(path, header_score)
    header = next(rows, None)
    if header is None or not header_score(header.cells):
        raise InputError(f"{path}: has no header; a row near the top must name id, lat, lon, practice and appointment")
    try:
        columns = find_columns(header.cells, ["released"] if walkins else [])
    except ValueError as error:
        raise InputError(f"{path}, line {header.line}: {error}") from None
    found, faults = [], {}
    for count, (line, cells) in enumerate(rows):
        if count == MOST_ROWS:
            raise InputError(f"{path}: has more than the limit of {MOST_ROWS:,} rows")
        fields = {name: cells[column] for name, column in columns.items() if column < len(cells) and cells[column]}
        if cells == header.cells or _is_comment(Row(line, cells), fields):
            continue
        if any(cells[len(header.cells) :]):
            faults[line] = (
                f"has {len(cells)} cells, but the header has {len(header.cells)}; "
                "a value with the separator in it, such as a decimal comma, needs quotes"
            )
        else:
            found.append((line, fields))
    return found, faults


def _is_comment(row: Row, fields: Fields) -> bool:
    return row.cells[0].startswith("#") and not re.match(r"[-+0-9]", fields.get("lon", ""))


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


def _single_trip(fields: Fields, config: Config, day: date, order: str | None) -> Request:
    for name in _DATES[1:]:
        if name in fields:
            raise InputError(f"{name}: belongs to a standing order, but weekdays is empty")
    if "date" in fields:
        day = _date(fields["date"], "date", order)
    request = parse_request(_request_fields(fields), config, day, order)
    if "date" in fields and (its_day := local_date(request.when, config.zone)) != day:
        raise InputError(f"date: is {day}, but the appointment is on {its_day}")
    return request


def _standing_order(fields: Fields, config: Config, day: date, order: str | None) -> tuple[Request, bool]:
    """The order's trip on ``day``, and whether it takes place. Each trip has an id of its own: ``c1-2027-03-01``."""
    try:
        weekdays = parse_weekdays(fields["weekdays"])
    except ValueError as error:
        raise InputError(f"weekdays: {error}") from None
    request = parse_request(_request_fields(fields), config, day, order)
    if "date" in fields or any(split_date(fields.get(name, ""))[0] for name in TIMES):
        raise InputError("weekdays: a standing order has times without a date; limit it with first_date and last_date")
    if len(request.id) > LONGEST_ID - _DATE_SUFFIX:
        raise InputError(f"id: a standing order's id has at most {LONGEST_ID - _DATE_SUFFIX} characters")
    first = _date(fields["first_date"], "first_date", order) if "first_date" in fields else date.min
    last = _date(fields["last_date"], "last_date", order) if "last_date" in fields else date.max
    if first > last:
        raise InputError("first_date: is after last_date")
    skipped = [_date(text, "except_dates", order) for text in _listed(fields.get("except_dates", ""))]
    due = day.weekday() in weekdays and first <= day <= last and day not in skipped
    return replace(request, id=f"{request.id}-{day}"), due
