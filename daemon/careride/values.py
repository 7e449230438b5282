"""Single values as people write them: ids, dates, times and addresses. Each parser raises ValueError."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import date, datetime, timedelta, timezone
from difflib import get_close_matches
from functools import lru_cache
from ipaddress import ip_address
from typing import NamedTuple
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo

from careride.times import DAY, instant

LONGEST_ID = 64
_YEARS = range(2000, 2100)
_INSTANTS = range(946_771_200, 4_102_358_400)  # Those that fall in these years in every time zone.

_ID = re.compile(r"\w[\w.:@-]*(?: [\w.:@-]+)*")
_CLOCK = re.compile(
    r"([0-9]{1,2})(?:[:.h]([0-9]{2})(?:[:.]([0-9]{2})(?:[.,][0-9]{1,9})?)?)? ?(?:([ap])\.? ?m\.?|(uhr|h))?",
    re.IGNORECASE,
)
_NUMERIC_DATE = re.compile(r"([0-9]{1,4})([./-]) ?([0-9]{1,2})\2 ?([0-9]{1,4})\.?")
_NAMED_DATE = re.compile(
    r"(?:([0-9]{1,2})\.?[ -]([a-z]{3,9})|([a-z]{3,9})\.? ([0-9]{1,2}))[.,]?[ -]([0-9]{4}|[0-9]{2})"
)
_DATED = re.compile(r"(.{4,}?[0-9]{2}\.?)(?:T|,? )([0-9]{1,2}(?:[:.h][0-9]{2}.*?| ?[ap]\.?m\.?))", re.IGNORECASE)
_OFFSET = re.compile(r"(.*?) ?(?:Z|UTC|([+-])([01][0-9])(?::?([0-5][0-9]))?)", re.IGNORECASE)
_DAY_ZERO = re.compile("1899|1900")  # The date that office software gives to a time that has none.
_MONTHS = "january february march april may june july august september october november december"


def quoted(value: object) -> str:
    """A bad value for an error message: short, and with control characters escaped."""
    text = repr(value[:60] if isinstance(value, str) else value)
    return text if len(text) <= 50 else text[:47] + "..."


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of an error message that names the closest known word, if one is close."""
    by_lower = {name.lower(): name for name in known}
    close = get_close_matches(word[:LONGEST_ID].lower(), by_lower, n=1, cutoff=0.7)
    return f"; did you mean {by_lower[close[0]]!r}?" if close else ""


def parse_id(text: str) -> str:
    """An id becomes a topic level, a URL segment and a file name, so it may hold nothing that means more there."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text)
    if len(text) > LONGEST_ID or not _ID.fullmatch(text):
        raise ValueError(
            f"{quoted(text)} is not an id: start with a letter or digit, "
            f"and use at most {LONGEST_ID} letters, digits, single spaces and . _ : @ -"
        )
    return text


def parse_clock(text: str) -> int:
    """``08:05``, ``8.05``, ``08:05:30`` or ``8:05 AM``, as seconds after 00:00 on the wall clock."""
    if re.fullmatch(r"0[.,][0-9]+|[0-9]{5}[.,][0-9]+", text):  # 0.25 is 06:00 to a spreadsheet.
        raise ValueError(f"{quoted(text)} may be a spreadsheet's number for a time; write it like 08:05")
    match = _CLOCK.fullmatch(" ".join(text.split()))
    if match is None or not (match[2] or match[4] or match[5]):
        raise ValueError(f"{quoted(text)} is not a time like 08:05")
    hour, minute, second = int(match[1]), int(match[2] or 0), int(match[3] or 0)
    exists = minute < 60 and second < 60
    if match[4]:
        exists = exists and 1 <= hour <= 12
        hour = hour % 12 + 12 * (match[4].lower() == "p")
    clock = hour * 3600 + minute * 60 + second
    if not exists or clock > DAY:
        raise ValueError(f"{quoted(text)} is a time that no clock shows")
    return clock


def date_readings(text: str) -> dict[str, date]:
    """What ``text`` can mean, by the order of its parts: ``01/03/2027`` has the readings "dmy" and "mdy"."""
    parts: dict[str, tuple[str, str, str]] = {}
    if match := _NUMERIC_DATE.fullmatch(text):
        first, separator, second, third = match.groups()
        if len(first) == 4:
            parts["ymd"] = first, second, third
        elif len(first) <= 2 and len(third) in (2, 4):
            parts["dmy"] = third, second, first
            if separator != ".":
                parts["mdy"] = third, first, second
    elif match := _NAMED_DATE.fullmatch(text.lower()):
        for number, name in enumerate(_MONTHS.split(), 1):
            if name.startswith(match[2] or match[3]):
                parts["named"] = match[5], str(number), match[1] or match[4]
    readings = {}
    for order, (year, month, day) in parts.items():
        try:
            readings[order] = date(int(year) + 2000 * (len(year) == 2), int(month), int(day))
        except ValueError:
            continue
    return readings


def parse_date(text: str, order: str | None = None) -> date:
    """``2027-03-01`` or ``01.03.2027``. A date with slashes must have one reading, or one in ``order``."""
    readings = date_readings(text.strip())
    days = {readings[order]} if order in readings else set(readings.values())
    if not days and re.fullmatch("[0-9]{5}", text):
        raise ValueError(f"{quoted(text)} may be a spreadsheet's number for a date; write it like 2027-03-01")
    if not days:
        raise ValueError(f"{quoted(text)} is not a date like 2027-03-01")
    if len(days) > 1:
        raise ValueError(f"{quoted(text)} can be {min(days)} or {max(days)}; write it in one of these two ways")
    day = days.pop()
    if day.year not in _YEARS:
        raise ValueError(f"{quoted(text)} is not in this century")
    return day


def split_date(text: str) -> tuple[str | None, str]:
    """The date part of a timestamp, if it has one, and the rest."""
    text = " ".join(text[:100].split())
    match = _DATED.fullmatch(text)
    if match is None:
        return None, text
    return None if _DAY_ZERO.search(match[1]) else match[1], match[2]


@lru_cache(maxsize=2048)
def _parse_instant(text: str, day: date, zone: ZoneInfo, order: str | None) -> int:
    dated, rest = split_date(text)
    if dated:
        day = parse_date(dated, order)
        if match := _OFFSET.fullmatch(rest):
            offset = timedelta(hours=int(match[3] or 0), minutes=int(match[4] or 0)) * (-1 if match[2] == "-" else 1)
            return int(datetime(day.year, day.month, day.day, tzinfo=timezone(offset)).timestamp()) + parse_clock(
                match[1]
            )
    elif date_readings(rest) and len(rest) > len("08.05.30"):
        raise ValueError(f"{quoted(text)} is a date without a time")
    clock = parse_clock(rest)
    when = instant(day, clock, zone)
    shown = datetime.fromtimestamp(when, zone)
    if shown.hour * 3600 + shown.minute * 60 + shown.second != clock % DAY:
        raise ValueError(f"{quoted(text)} does not exist on {day}: the clocks go forward then")
    if (again := shown.replace(fold=1)).utcoffset() != shown.utcoffset():
        raise ValueError(f"{quoted(text)} comes twice on {day}; write {shown.isoformat()} or {again.isoformat()}")
    return when


def parse_instant(text: str, day: date, zone: ZoneInfo, order: str | None = None) -> int:
    """A timestamp, or a bare time on ``day``. Without an offset it is local to ``zone``."""
    if len(text) > 64:
        raise ValueError(f"{quoted(text)} is not a time like 08:05")
    when = _parse_instant(text, day, zone, order)
    if when not in _INSTANTS:
        raise ValueError(f"{quoted(text)} is not in this century")
    return when


class Address(NamedTuple):
    """Where a server listens."""

    host: str
    port: int
    tls: bool = False

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    @property
    def loopback(self) -> bool:
        try:
            return ip_address(self.host).is_loopback
        except ValueError:
            return self.host == "localhost"


def parse_address(text: str, ports: dict[str, int]) -> Address:
    """``[scheme://]host[:port]``. ``ports`` has each scheme's usual port; the first scheme is the default."""
    scheme = next(iter(ports))
    example = f"{scheme}://127.0.0.1:{ports[scheme]}"
    if "@" in text:
        raise ValueError(f"must not hold a user name or password; write it like {example}")
    try:
        url = urlsplit(text if "://" in text else f"{scheme}://{text}")
        if url.hostname and url.scheme in ports and url.path in ("", "/") and not url.query:
            return Address(url.hostname, ports[url.scheme] if url.port is None else url.port, url.scheme.endswith("s"))
    except ValueError:
        pass
    raise ValueError(f"{quoted(text)} is not an address like {example}")


def parse_broker(text: str) -> Address:
    """``mqtt://host:1883``, or ``mqtts://host:8883`` for TLS."""
    return parse_address(text, {"mqtt": 1883, "mqtts": 8883})


def parse_listen(text: str) -> Address:
    """``127.0.0.1:8080`` or ``[::1]:8080``."""
    return parse_address(text, {"http": 8080})


def parse_words(value: object) -> tuple[str, ...]:
    """A firm's own words, such as ``stretcher, oxygen``, as a list or as one text. Case and order do not count."""
    entries = value if isinstance(value, list | tuple) else [value]
    if not all(isinstance(entry, str) for entry in entries):
        raise ValueError(f"must be words such as 'stretcher, oxygen', not {quoted(value)}")
    parts = re.split(r"[,;|+\n]", unicodedata.normalize("NFC", ",".join(map(str, entries))))
    words = {" ".join(part.casefold().split()) for part in parts if part.strip()}
    if len(words) > 20 or any(len(word) > 40 or not word.isprintable() for word in words):
        raise ValueError("must be at most 20 words of up to 40 printable characters")
    return tuple(sorted(words))
