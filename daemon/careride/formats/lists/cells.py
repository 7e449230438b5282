"""Times, dates, weekdays and durations as they stand in spreadsheets, put in the form that a request takes.

Each raises ValueError. What a function does not recognise it passes on, for the request's own check to judge.
"""

import re
from datetime import date
from functools import lru_cache
from itertools import pairwise, product

from careride.formats.fields import parse_number
from careride.formats.lists.titles import UNITS
from careride.formats.lists.words import fold
from careride.values import date_readings, parse_clock, quoted, split_date

_DAY_NAMES = (
    "monday tuesday wednesday thursday friday saturday sunday",
    "montag dienstag mittwoch donnerstag freitag samstag sonntag",
)
_WEEKDAYS = {
    f"{name}s"[:length]: number
    for names in _DAY_NAMES
    for number, name in enumerate(names.split())
    for length in range(2, len(name) + 2)
} | {"sonnabend": 5, "weds": 2}
_LETTERS = {"m": (0,), "t": (1, 3), "w": (2,), "r": (3,), "f": (4,), "s": (5, 6), "u": (6,)}
_SHORT_DAY = re.compile("mo|tu|di|we|mi|th|do|fr|sa|su|so|[mtwrfsu]")
_SETS_OF_DAYS = {
    **dict.fromkeys(("daily", "everyday", "taglich", "tgl", "jedentag"), frozenset(range(7))),
    **dict.fromkeys(("weekdays", "everyweekday", "wochentags"), frozenset(range(5))),
    **dict.fromkeys(("weekends", "weekend", "wochenende"), frozenset((5, 6))),
}
_FILLERS = {"and", "every", "und", "u", "jeden", "immer"}
_MONTHS = {"januar": "jan", "janner": "jan", "februar": "feb", "marz": "mar", "mrz": "mar", "mai": "may"}
_MONTHS |= {"juni": "jun", "juli": "jul", "oktober": "oct", "okt": "oct", "dezember": "dec", "dez": "dec"}
_LEADING_WORD = re.compile(r"([a-z]{2,10})\.?,? ?(?:den |der |the )?(.*[0-9].*)", re.IGNORECASE)
_DURATION = re.compile(r"(?:([0-9][0-9.,]*) ?(?:h|hrs?|hours?|std|stunden?)\.?)? ?(?:([0-9]+) ?([a-z]*)\.?)?")


@lru_cache(maxsize=4096)
def tidy_date(text: str) -> str:
    """``Mo, 01.03.2027`` or ``1. März 2027``, perhaps with a time. A weekday must be the date's own."""
    text = " ".join(text[:100].split())
    text = re.sub(r"[^\W\d_]{3,}", lambda word: _MONTHS.get(fold(word[0]), word[0]), text)
    text = re.sub(r"(?<=[0-9])(?:st|nd|rd|th)\b|(?<=[0-9]{2}),? (?:um|at)(?= )", "", text)
    text = re.sub(r"^(20[0-9]{2})([01][0-9])([0-3][0-9])$", r"\1-\2-\3", text)
    match = _LEADING_WORD.fullmatch(text)
    if match is None or (weekday := _WEEKDAYS.get(match[1].lower())) is None:
        return text
    dated, clock = split_date(match[2])
    if not (readings := date_readings(dated or match[2])):
        return text
    days = {day for day in readings.values() if day.weekday() == weekday}
    if not days:
        raise ValueError(f"{quoted(text)} has the wrong weekday: {min(readings.values()):%Y-%m-%d is a %A}")
    if len(days) > 1:
        return match[2]
    return f"{days.pop()} {clock}" if dated else str(days.pop())


@lru_cache(maxsize=4096)
def tidy_time(text: str) -> str:
    """``0930``, ``930``, ``ca. 9:30`` or ``9:30a``, perhaps after a date."""
    text = re.sub(r"^(?:um|ca\.?|at|ab|gegen) ", "", tidy_date(text), flags=re.IGNORECASE)
    text = re.sub(r"^([0-9]{1,2})([0-9]{2})(?:\.0| ?(?:uhr|hrs|h))?$", r"\1:\2", text, flags=re.IGNORECASE)
    text = re.sub(r"(?<=[0-9]) ?([ap])$", r" \1m", text, flags=re.IGNORECASE)
    return "12:00" if text.lower() == "noon" else text


def with_year(text: str, near: date) -> str:
    """``01.03.`` or ``Mo, 1.3.`` is in the year that puts it within six months of ``near``."""
    if match := re.fullmatch(r"(?:[^\W\d]+\.?,? ?)?[0-9]{1,2}\.([0-9]{1,2})\.", text):
        return f"{text}{near.year + round((near.month - int(match[1])) / 12)}"
    return text


def is_date(text: str) -> bool:
    """A date without a time."""
    try:
        return bool(date_readings(tidy_date(text))) and not re.fullmatch(r"[0-9]{1,2}\.[0-9]{2}\.00", text)
    except ValueError:
        return True


def is_time(text: str) -> bool:
    """A time of day, with or without a date."""
    try:
        dated, clock = split_date(tidy_time(text))
        return not is_date(text) and (bool(dated and date_readings(dated)) or parse_clock(clock) >= 0)
    except ValueError:
        return False


def minutes(text: str, unit: str | None, least_bare: int = 10) -> float:
    """``45``, ``4:15``, ``4 h 15`` or ``4,5 Std.``. ``unit`` is the column's.

    Where neither the cell nor the column has a unit, a number below ``least_bare`` could as well be hours.
    """
    words = " ".join(text[:50].lower().split()).removeprefix("ca. ")
    if match := re.fullmatch(r"([0-9]{1,2}):([0-5][0-9])(?::([0-5][0-9]))?(?: ?(?:h|std)\.?)?", words):
        return 60 * int(match[1]) + int(match[2]) + int(match[3] or 0) / 60
    if re.fullmatch(r"[0-9]+[.,](?:15|30|45)" + (" ?.*" if unit == "hours" else " ?[hs].*"), words):
        raise ValueError(f"{quoted(text)} may be a fraction of an hour or minutes; write it like 4:30 or 4.5")
    match = _DURATION.fullmatch(words)
    if match and (match[1] or match[3]) and (not match[3] or UNITS.get(match[3]) == "minutes"):
        return 60 * parse_number(match[1] or 0, 0, 24) + int(match[2] or 0)
    number = parse_number(text, 0, {"hours": 24, "seconds": 86_400}.get(unit or "", 1440))
    if unit is None and 0 < number < least_bare:
        raise ValueError(f"{quoted(text)} may be hours or minutes; add the unit to the header, as in 'Stay (hours)'")
    return number * {"hours": 60, "seconds": 1 / 60}.get(unit or "", 1)


@lru_cache(maxsize=1024)
def weekdays(text: str) -> frozenset[int]:
    """``Mo/Mi/Fr``, ``Monday to Friday``, ``MWF`` or ``daily``, as numbers from 0 for Monday."""
    if days := _SETS_OF_DAYS.get(fold(text)):
        return days
    spans = re.sub(r" ?(?:[-\u2010-\u2015]|\b(?:bis|to|through|thru)\b) ?", "-", " ".join(text[:200].lower().split()))
    parts = [part for part in re.split(r"[,;/&+|_ ]+", spans.replace(".-", "-").replace(".", " ")) if part]
    parts = [part for part in parts if part not in _FILLERS]
    found: set[int] = set()
    for part in parts:
        names = part.split("-")
        numbers = [_WEEKDAYS.get(name, {"m": 0, "f": 4}.get(name, -1)) for name in names]
        if -1 in numbers:
            return _lettered(parts, text)
        if len(numbers) == 2:
            numbers = [(numbers[0] + step) % 7 for step in range((numbers[1] - numbers[0]) % 7 + 1)]
        found.update(numbers)
    return frozenset(found) or _lettered(parts, text)


def _lettered(parts: list[str], text: str) -> frozenset[int]:
    """Days by their first letters, in the order of the week, which tells one T from the other. A lone last S is
    Saturday, as in the dialysis pattern ``TTS``."""
    letters = "".join(part.replace("-", "") if part.count("-") > 1 else part for part in parts)
    names = _SHORT_DAY.findall(letters)
    if 0 < len(names) <= 7 and "".join(names) == letters:
        choices = [_LETTERS.get(name) or (_WEEKDAYS[name],) for name in names]
        if len(names) > 1 and names[-1] == "s" and names[-2] not in ("s", "sa"):
            choices[-1] = (5,)
        weeks = [days for days in product(*choices) if all(a < b for a, b in pairwise(days))]
        if len(weeks) == 1:
            return frozenset(weeks[0])
    raise ValueError(f"{quoted(text)} is not a clear list of weekdays; write days like 'Mo,Th' or 'Mo-Fr'")


def is_weekdays(text: str) -> bool:
    try:
        return len(text) > 1 and bool(weekdays(text))
    except ValueError:
        return False
