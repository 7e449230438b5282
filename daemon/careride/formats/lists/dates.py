"""On which date a row applies: one-off trips have a date, and standing orders have weekdays."""

import re
from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from typing import Any

from careride.errors import InputError
from careride.formats.lists import cells
from careride.formats.order import WEEKDAYS, parse_dates
from careride.values import date_readings, parse_date, quoted, split_date

DATE_FIELDS = ("date", "weekdays", "first_date", "last_date", "except_dates")

_FIRST_TIMES = ("appointment", "earliest", "pickup_time", "return_time")
_WITH_DATES = (*_FIRST_TIMES, "time", "latest", "released", "date", "first_date", "last_date")
_CLOCK_ALONE = re.compile(r"\d\d?(:\d\d(:[\d.]+)?|[.h]\d\d(\.00)?)? ?([a-z][a-z. ]{0,4}|[+-][\d:]+)?", re.IGNORECASE)

Fields = Mapping[str, str]


def date_order(values: Iterable[tuple[str, str]], day: date, stated: str | None = None) -> str | None:
    """Whether 01/03/2027 has the day first: as the file's other dates must be read, or else so that it is ``day``.

    ``values`` are the file's cells, each after its field's name. Raises ValueError if they disagree with each other,
    or with the order that the config has ``stated``.
    """
    texts = {text for text in _date_texts(set(values)) if not re.search(r"^\d{4}|\.", text)}
    readings = {text: found for text in texts if (found := date_readings(text)) and "named" not in found}
    forced = {order: text for text, found in sorted(readings.items()) if len(found) == 1 for order in found}
    if len(forced) > 1:
        raise ValueError(f"{quoted(forced['dmy'])} has the day first, but {quoted(forced['mdy'])} the month")
    if stated and (misfits := [text for order, text in forced.items() if order != stated]):
        raise ValueError(f"{quoted(misfits[0])} does not fit [lists] date_order, so its other dates may be misread")
    fitting = (
        {stated}
        if stated
        else forced or {order for found in readings.values() for order in found if found[order] == day}
    )
    return next(iter(fitting)) if len(fitting) == 1 else None


def holds_dates(field: str) -> bool:
    return field in _WITH_DATES or field == "except_dates"


def is_dated(fields: Fields) -> bool:
    return "date" in fields or any(split_date(fields[name])[0] for name in _FIRST_TIMES if name in fields)


def is_standing(fields: Fields) -> bool:
    return "weekdays" in fields and not is_dated(fields)


def stated_date(fields: Fields, order: str | None) -> date | None:
    return _date(fields["date"], "date", order) if "date" in fields else None


def applies_on(fields: Fields, day: date, order: str | None) -> bool:
    """Whether a standing order has a trip on ``day``."""
    first = _date(fields["first_date"], "first_date", order) if "first_date" in fields else date.min
    last = _date(fields["last_date"], "last_date", order) if "last_date" in fields else date.max
    if first > last:
        raise InputError("first_date: is after last_date")
    skipped = [_span(text, order) for text in _listed(fields.get("except_dates", ""))]
    paused = any(start <= day <= end for start, end in skipped)
    return day.weekday() in _weekdays(fields) and first <= day <= last and not paused


def order_dates(fields: Fields, order: str | None) -> dict[str, Any]:
    """A standing order's dates as the daemon keeps them."""
    limits = {name: str(_date(fields[name], name, order)) for name in ("first_date", "last_date") if name in fields}
    pauses = ["{}..{}".format(*_span(text, order)) for text in _listed(fields.get("except_dates", ""))]
    return parse_dates({"weekdays": [WEEKDAYS[day] for day in _weekdays(fields)], "except_dates": pauses, **limits})


def check_one_off(fields: Fields, its_day: date, order: str | None) -> None:
    """Whatever else the row says of dates must agree with its times, which are on ``its_day``."""
    if (stated := stated_date(fields, order)) not in (None, its_day):
        raise InputError(f"date: is {stated}, but the appointment is on {its_day}")
    if "weekdays" in fields and _weekdays(fields) != {its_day.weekday()}:
        raise InputError(f"weekdays: {its_day} is a {its_day:%A}; a standing order has times without a date")
    for name in DATE_FIELDS[2:]:
        if name in fields:
            raise InputError(f"{name}: belongs to a standing order, which has weekdays and times without a date")


def _weekdays(fields: Fields) -> frozenset[int]:
    try:
        return cells.weekdays(fields["weekdays"])
    except ValueError as error:
        raise InputError(f"weekdays: {error}") from None


def _date_texts(values: Iterable[tuple[str, str]]) -> Iterator[str]:
    for name, text in values:
        if name == "except_dates":
            yield from (part for entry in _listed(text) for part in entry.split(".."))
        else:
            yield _date_part(text)


def _date_part(text: str) -> str:
    return split_date(text)[0] or text


def _listed(text: str) -> list[str]:
    """The dates and ranges of a cell. A range is written with two dots, a dash between spaces, "to" or "bis"."""
    dash = r" (?:-|–|to|bis) |–|(?<=[./][0-9]{4})-|(?<=[./][0-9]{2})-"
    return re.findall(r"[^\s,;]+", re.sub(dash, "..", " ".join(text.split())))


def _span(text: str, order: str | None) -> tuple[date, date]:
    first, _, last = text.partition("..")
    start, end = _date(first, "except_dates", order), _date(last or first, "except_dates", order)
    if end < start:
        raise InputError(f"except_dates: {quoted(text)} ends before it starts")
    return start, end


def _date(text: str, name: str, order: str | None) -> date:
    dated, rest = split_date(text)
    if dated and not _CLOCK_ALONE.fullmatch(rest):
        raise InputError(f"{name}: {quoted(text)} is more than one date; give each a row of its own")
    try:
        return parse_date(_date_part(text), order)
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None
