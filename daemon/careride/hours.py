"""Weekly hours, in the weekday-and-time part of OpenStreetMap's ``opening_hours``.

``Mo-Fr 08:00-12:00,14:00-18:00; We 08:00-12:00; Sa off``: after a semicolon a rule replaces what was said about
its days, and after a comma it adds to it. A rule without days holds for all; one without times for the whole day.
``PH`` stands for the public holidays, and its rules come after the others wherever they are written.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

from careride.times import DAY, instant

Span = tuple[int, int]

_ENGLISH = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_WEEKDAYS = {name[:length]: number for number, name in enumerate(_ENGLISH) for length in range(2, len(name) + 1)}
_EVERY_DAY = frozenset(range(7))
_CLOCK = r"([0-9]{1,2})[:.]([0-9]{2})"
_SPAN = re.compile(rf"{_CLOCK}-{_CLOCK}")
_RULE = re.compile(r"(?P<days>[^0-9]*?):? ?(?P<times>off|closed|[0-9].*)?", re.IGNORECASE)
_ADDITION = re.compile(r"(?:(?<=[0-9])|(?<=off)|(?<=closed)),(?=[a-z])", re.IGNORECASE)
_HOLIDAY = re.compile(r"\bPH\b", re.IGNORECASE)
_LONGEST = 1000

Week = tuple[tuple[Span, ...], ...]


class Holidays(NamedTuple):
    """Whose public holidays count: a country, and perhaps one of its states."""

    country: str
    subdivision: str | None = None

    def check(self) -> None:
        """Raises ValueError if they are not known."""
        import holidays

        try:
            states = holidays.country_holidays(self.country).subdivisions
        except (NotImplementedError, TypeError):
            raise ValueError(f"{self.country[:40]!r} is not a country code like 'DE', 'GB' or 'US'") from None
        try:
            holidays.country_holidays(self.country, self.subdivision)
        except NotImplementedError:
            known = f"use one of {', '.join(states)}" if states else "its holidays hold everywhere"
            raise ValueError(f"{self.country} has no subdivision {str(self.subdivision)[:40]!r}; {known}") from None


@lru_cache(maxsize=32)
def _holidays_in(year: int, where: Holidays) -> frozenset[date]:
    import holidays  # Slow to load, and most configs do not need it.

    return frozenset(holidays.country_holidays(where.country, where.subdivision, years=year))


@dataclass(frozen=True, slots=True)
class Hours:
    """For each weekday from Monday, sorted and disjoint spans of wall-clock seconds. One may end past 24:00.

    Hours that mention ``PH`` have a ``holiday_week``, which holds on the ``holidays`` that the config gives them.
    """

    text: str
    week: Week
    holiday_week: Week | None = None
    holidays: Holidays | None = None
    dated: tuple[tuple[date, date, "Hours"], ...] = ()
    """Other hours, each for the days from a first to a last."""

    def __str__(self) -> str:
        return self.text

    def is_dated(self, day: date) -> bool:
        return any(first <= day <= last for first, last, _ in self.dated)

    def on(self, day: date, zone: ZoneInfo) -> tuple[Span, ...]:
        """The instants of opening and closing, for the spans that begin on ``day``."""
        for first, last, other in self.dated:
            if first <= day <= last:
                return other.on(day, zone)
        week = self.week
        if self.holiday_week and self.holidays and day in _holidays_in(day.year, self.holidays):
            week = self.holiday_week
        return tuple((instant(day, opens, zone), instant(day, closes, zone)) for opens, closes in week[day.weekday()])


class _Rule(NamedTuple):
    days: frozenset[int]
    on_holidays: bool
    spans: list[Span]
    adds: bool


def parse_hours(text: str) -> Hours:
    """Raises ValueError, quoting the part that is wrong."""
    if len(text) > _LONGEST:
        raise ValueError(f"longer than {_LONGEST} characters")
    rules = [rule.strip() for rule in _tidy(text).replace("24/7", "00:00-24:00").split(";") if rule.strip()]
    if not rules:
        raise ValueError("is empty; write hours like 'Mo-Fr 08:00-12:00', or 'off'")
    parts = [_parse_rule(part, adds=place > 0) for rule in rules for place, part in enumerate(_ADDITION.split(rule))]
    on_holidays = [rule._replace(days=_EVERY_DAY) for rule in parts if rule.on_holidays]
    return Hours(text, _week(parts), _week(parts + on_holidays) if on_holidays else None)


def _week(rules: Iterable[_Rule]) -> Week:
    week: list[list[Span]] = [[] for _ in _ENGLISH]
    for rule in rules:
        for day in rule.days:
            week[day] = week[day] + rule.spans if rule.adds and rule.spans else rule.spans
    return tuple(merged(spans) for spans in week)


def parse_weekdays(text: str) -> frozenset[int]:
    """``Mo,Th``, ``Mo-Fr`` or ``Monday and Thursday``, as numbers from 0 for Monday."""
    days: set[int] = set()
    for part in re.split(r"[,;/&+ ]+", _tidy(text)):
        if part.lower() in ("", "and", "every"):
            continue
        first, dash, last = part.partition("-")
        start, end = _weekday(first), _weekday(last if dash else first)
        days.update((start + step) % 7 for step in range((end - start) % 7 + 1))
    if not days:
        raise ValueError(f"{text[:40]!r} names no weekday; write days like 'Mo,Th' or 'Mo-Fr'")
    return frozenset(days)


def _tidy(text: str) -> str:
    """One kind of dash, single spaces, and none around commas and dashes."""
    return re.sub(r" ?([,-]) ?", r"\1", " ".join(re.sub("[\u2010-\u2015\u2212]", "-", text).split()))


def _weekday(name: str) -> int:
    word = name.lower().removesuffix(".")
    if word == "sh":
        raise ValueError(f"school holidays ({name}) are not known; list their dates under 'closed'")
    number = _WEEKDAYS.get(word.removesuffix("s") if word.endswith("days") else word)
    if number is None:
        raise ValueError(f"{name[:40]!r} is not a weekday; use Mo, Tu, We, Th, Fr, Sa and Su")
    return number


def _parse_rule(rule: str, adds: bool) -> _Rule:
    match = _RULE.fullmatch(rule)
    if match is None or not (match["days"] or match["times"]):
        raise ValueError(f"cannot read {rule!r}; write hours like 'Mo-Fr 08:00-12:00'")
    weekdays, on_holidays = _HOLIDAY.subn("", match["days"])
    if on_holidays and not weekdays.strip(", "):
        days: frozenset[int] = frozenset()
    else:
        days = parse_weekdays(weekdays) if weekdays else _EVERY_DAY
    times = (match["times"] or "00:00-24:00").lower()
    spans = [] if times in ("off", "closed") else [_parse_span(span) for span in times.split(",")]
    return _Rule(days, on_holidays > 0, spans, adds)


def _parse_span(text: str) -> Span:
    match = _SPAN.fullmatch(text)
    if match is None:
        raise ValueError(f"{text!r} is not a span like 08:00-12:00; separate spans with ',' and rules with ';'")
    hour, minute, last_hour, last_minute = map(int, match.groups())
    opens, closes = hour * 3600 + minute * 60, last_hour * 3600 + last_minute * 60
    if max(minute, last_minute) > 59 or opens >= DAY or closes > opens + DAY:
        raise ValueError(f"{text!r} has a time that no clock shows")
    if opens == closes:
        raise ValueError(f"{text!r} ends when it starts; the whole day is 00:00-24:00")
    return opens, closes if closes > opens else closes + DAY


def merged(spans: Iterable[Span]) -> tuple[Span, ...]:
    """The same time, as sorted spans that neither overlap nor touch."""
    joined: list[Span] = []
    for opens, closes in sorted(spans):
        if joined and opens <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(joined[-1][1], closes)
        else:
            joined.append((opens, closes))
    return tuple(joined)
