"""Whether a ride could go wrong if a column is passed over."""

import re
from collections.abc import Callable, Sequence

from careride.formats.fields import NO, YES
from careride.formats.lists import cells
from careride.formats.lists.words import CANCELLATION, MENTIONS, MOBILITY, RETURNS, STATUS, TRIPS, fold

_TELLING = re.compile(
    "wheel|rollst|stretcher|liegend|daue?r|duration|stay|return|ruckf|zuruck|retour|escort|begleit|cancel|storn"
)
_TELLING_OF_NUMBERS = re.compile(
    "date$|datum|(?<!drive)(?<!travel)time|(?<!fahr)zeit|"
    "abhol|stunden|hours|^std|^min(s|ut|$)|length|passengers$|riders$|^personen$|mitfahr|seats"
)
_ANOTHER_PLACE = re.compile(
    "(abhol|ziel|pickup|dropoff|destination|collect|meeting).*(ad+res|stra|street|location|point|from|ort$)|treffpunkt"
)
_MONTH = "(?:jan|feb|m[aä]r|apr|ma[iy]|jun|jul|aug|sep|o[ck]t|nov|de[cz])[a-z]*"
_DAY = "(?:0?[1-9]|[12][0-9]|3[01])"
_PART_OF_A_DATE = re.compile(
    rf"(?:\w+\.?,? )?(?:{_DAY}\.{_DAY}\.(?:\d\d|\d{{4}})?|{_DAY}/{_DAY}"
    rf"|{_DAY}\w?\w?[. -]+{_MONTH}|{_MONTH}\.? {_DAY})(?!\d).*",
    re.IGNORECASE,
)
NOT_WEEKLY = re.compile(
    r"14.?t[aä]g|(zwei|2).?w[oö]ch|alle \w+ wochen|monatlich|gerade\w* (kw|woche)|einmalig"
    r"|every (other|second|\d)|bi-?weekly|fortnight|monthly|alternate",
    re.IGNORECASE,
)


def mostly(values: Sequence[str], test: Callable[[str], object]) -> bool:
    return 2 * sum(bool(test(value)) for value in values) > len(values)


def is_clock(value: str) -> bool:
    """Unlike ``930`` and ``12.50``, these can be nothing but times."""
    return bool(re.search("[:a-zA-Z]|^0[0-9]{3}$", value)) and cells.is_time(value)


def says_when_or_whether(values: Sequence[str], rows: int) -> str | None:
    """What the different ``values`` of a column look like, if it is something that says on which day a row counts."""
    if any(STATUS.get(fold(value)) == "cancelled" or CANCELLATION.match(value) for value in values):
        return "a status"
    if mostly(values, lambda value: fold(value) in STATUS):
        return "a status"
    if mostly(values, lambda value: cells.is_date(value) or _PART_OF_A_DATE.fullmatch(value[:100])):
        return "dates"
    if mostly(values, cells.is_weekdays):
        return "weekdays"
    if any(NOT_WEEKLY.search(value[:30]) for value in values):
        return "a rhythm other than weekly"
    answers = {value.lower() for value in values}
    # One row with a 1 could hold any number.
    if mostly(values, lambda value: value.lower() in YES or value.lower() in NO) and (answers != {"1"} or rows > 1):
        return "yes and no"
    return None


def why_it_matters(title: str, values: Sequence[str], rows: int) -> str | None:
    if not values:
        return None
    if mostly(values, lambda value: is_clock(value) or RETURNS.get(fold(value)) == "on_call"):
        return "its values look like times"
    if looks := says_when_or_whether(values, rows) or _says_how(values):
        return f"its values look like {looks}"
    name, figures = fold(title), mostly(values, lambda value: re.fullmatch(r"[0-9][0-9.,:/ -]*\D{0,8}", value))
    telling = _TELLING.search(name) or _ANOTHER_PLACE.search(name) or (figures and _TELLING_OF_NUMBERS.search(name))
    return "its title suggests that it matters" if telling else None


def _says_how(values: Sequence[str]) -> str | None:
    words = {fold(value) for value in values}
    if words <= {"am", "pm"}:
        return "halves of the day"
    if {"a", "w"} <= words <= {"a", "w", "s"} or any(MOBILITY.get(word) in MENTIONS for word in words):
        return "a patient's mobility"
    if any(mention.search(value) for value in values for mention in MENTIONS.values()):
        return "a patient's mobility"
    return "kinds of trip" if any(word in TRIPS or word == "return" for word in words) else None
