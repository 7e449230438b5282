"""The single values of a request, as JSON or as text. Each parser raises ValueError."""

import math
import re
import unicodedata
from collections.abc import Mapping
from datetime import date, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

from careride.model import TripKind
from careride.times import DAY, instant, local_date
from careride.values import parse_clock, parse_id, parse_instant, quoted, split_date

LONGEST_TEXT = 1000
ON_CALL = "on_call"
YES = frozenset({"1", "true", "yes", "y", "x", "ja", "j", "wahr", "oui", "vrai", "si", "sí", "sì", "✓", "✔"})
NO = frozenset({"0", "false", "no", "n", "-", "nein", "falsch", "non", "faux"})

_NUMBER = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,3})?")
_DEGREES = re.compile(r"([0-9.,]+) ?°? ?([NSEW])|(.*?) ?°", re.IGNORECASE)
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\xa0\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]+")


class Calendar(NamedTuple):
    """What a written time is read against: the date of a bare time, the zone, and the order of ``01/03/2027``."""

    day: date
    zone: ZoneInfo
    order: str | None = None

    def instant(self, value: object, after: int | None = None) -> int:
        """A bare time is on ``day``, or on the date of the trip's time before it, ``after``.

        One that would then lie before ``after`` is past midnight, if that is less than 12 hours later. So 01:30 can
        follow 22:00, while a 3:00 that was meant as 15:00 does not turn into a night ride.
        """
        if not isinstance(value, str):
            raise ValueError(f'{quoted(value)} must be text like "08:05" or "2027-03-01T08:05:00+01:00"')
        if after is None or split_date(value)[0]:
            return parse_instant(value, self.day, self.zone, self.order)
        day = local_date(after, self.zone)
        if instant(day, DAY + parse_clock(split_date(value)[1]), self.zone) - after < DAY // 2:
            day += timedelta(days=1)
        return parse_instant(value, day, self.zone)


def filled(fields: Mapping[str, object]) -> dict[str, object]:
    """The fields that have a value. Null and empty text count as left out."""
    trimmed = ((name, value.strip() if isinstance(value, str) else value) for name, value in fields.items())
    return {name: value for name, value in trimmed if value is not None and value != ""}


def parse_number(value: object, least: float, most: float) -> float:
    """A JSON number, or text with a decimal point or comma."""
    if isinstance(value, str) and _NUMBER.fullmatch(text := value[:50].replace(",", ".").replace("−", "-")):
        number = float(text) if len(value) <= 50 else math.inf
    elif isinstance(value, float | int) and not isinstance(value, bool):
        number = value
    else:
        raise ValueError(f"{quoted(value)} is not a number")
    if not least <= number <= most:
        raise ValueError(f"{quoted(value)} is not between {least} and {most}")
    return float(number)


def degrees(value: object) -> float:
    """Either coordinate, since a latitude above 90 may still turn out to be a swapped longitude."""
    if isinstance(value, str) and len(value) <= 50 and (match := _DEGREES.fullmatch(value)):
        value = match[3] if match[1] is None else "-" * (match[2].upper() in "SW") + match[1]
    return round(parse_number(value, -180, 180), 6)


def line_of_text(value: object) -> str:
    """One line of printable text, so that it can do nothing to a terminal, a calendar or a page."""
    if not isinstance(value, str | int) or isinstance(value, bool):
        raise ValueError("must be text")
    text = str(value)
    if len(text) > LONGEST_TEXT:
        raise ValueError(f"is longer than {LONGEST_TEXT} characters")
    if text.isascii() and text.isprintable():
        return text
    return unicodedata.normalize("NFC", _UNPRINTABLE.sub(" ", text)).strip()


def request_id(value: object) -> str:
    return parse_id(value if isinstance(value, str) else line_of_text(value))


def practice_name(value: object) -> str:
    if not (text := line_of_text(value)):
        raise ValueError("is missing")
    return text


def yes_or_no(value: object) -> bool:
    word = str(value).lower().removesuffix(".0") if isinstance(value, str | int | float) else None
    if word not in YES and word not in NO:
        raise ValueError(f"{quoted(value)} is neither yes nor no")
    return word in YES


def stay_seconds(minutes: object) -> int:
    return round(60 * parse_number(minutes, 0, 24 * 60))


def companions(value: object) -> int:
    number = parse_number(value, 0, 20)
    if not number.is_integer():
        raise ValueError(f"{quoted(value)} is not a whole number")
    return int(number)


def trip_kind(value: object) -> TripKind:
    if not isinstance(value, str) or value.lower() not in list(TripKind):
        raise ValueError(f"{quoted(value)} is not one of {', '.join(TripKind)}")
    return TripKind(value.lower())


def is_on_call(value: object) -> bool:
    return isinstance(value, str) and value.lower() in (ON_CALL, "on call", "on-call")
