"""The fields of one request: the one validator behind files, MQTT and HTTP."""

import math
import re
import unicodedata
from collections.abc import Callable, Mapping
from datetime import date
from typing import Any
from zoneinfo import ZoneInfo

from careride.config import Config
from careride.errors import InputError
from careride.geo import metres
from careride.model import Point, Request
from careride.times import DAY, format_instant, local_date
from careride.values import parse_id, parse_instant, quoted, suggestion

REQUIRED = ("id", "lat", "lon", "practice")
TIMES = ("appointment", "earliest", "latest", "released")
TEXTS = ("name", "phone", "address", "note")
LONGEST_TEXT = 1000
FARTHEST_HOME = 500_000

_NUMBER = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,3})?")
_DEGREES = re.compile(r"([0-9.,]+) ?°? ?([NSEW])|(.*?) ?°", re.IGNORECASE)
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\xa0\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]+")
_YES = {"1", "true", "yes", "y", "x", "ja", "j", "wahr", "oui", "vrai", "si", "sí", "sì", "✓", "✔"}
_NO = {"0", "false", "no", "n", "-", "nein", "falsch", "non", "faux"}


def parse_request(fields: Mapping[str, object], config: Config, today: date, order: str | None = None) -> Request:
    """Check a request that was sent or listed. A bare time is on ``today``; ``order`` settles ``01/03/2027``.

    The InputError names every wrong field. It may quote their values, so it is for the sender and not for the log.
    """
    found, faults = _parse_fields(fields, config.zone, today, order)
    if "practice" in found:
        try:
            found["practice"] = _practice(found["practice"], config)
            if "lat" in found and "lon" in found:
                _check_home(Point(found["lat"], found["lon"]), config.practice_by_id[found["practice"]].point)
        except ValueError as error:
            faults.append(str(error))
    return _build(found, faults)


def request_from_json(fields: Mapping[str, object], zone: ZoneInfo, day: date) -> Request:
    """Read back what ``request_to_json`` wrote, whatever has since happened to the config."""
    return _build(*_parse_fields(fields, zone, day, None))


def request_to_json(request: Request, zone: ZoneInfo) -> dict[str, Any]:
    """The fields as a caller would send them, without the empty ones."""
    fields: dict[str, Any] = {"id": request.id, **request.home._asdict(), "practice": request.practice}
    for name in TIMES:
        if (when := getattr(request, name)) is not None:
            fields[name] = format_instant(when, zone)
    for name in ("wheelchair", "companions", *TEXTS):
        if value := getattr(request, name):
            fields[name] = value
    if request.stay is not None:
        fields["stay_minutes"] = request.stay / 60 if request.stay % 60 else request.stay // 60
    return fields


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


def _parse_fields(
    fields: Mapping[str, object], zone: ZoneInfo, day: date, order: str | None
) -> tuple[dict[str, Any], list[str]]:
    found: dict[str, Any] = {}
    faults, given = [], set()
    for name, value in fields.items():
        if name not in FIELDS:
            faults.append(f"{quoted(name)} is not a field of a request{suggestion(name, FIELDS)}")
            if len(faults) > len(FIELDS):
                break
            continue
        if isinstance(value, str):
            value = value.strip()
        if value is None or value == "":
            continue
        given.add(name)
        try:
            parse = _PARSERS.get(name)
            found[name] = parse(value) if parse else parse_instant(_time_text(value), day, zone, order)
        except ValueError as error:
            faults.append(f"{name}: {error}")
    faults += [f"{name}: is missing" for name in REQUIRED if name not in given]
    if fault := _time_fault(given, found, zone):
        faults.append(fault)
    return found, faults


def _time_fault(given: set[str], found: Mapping[str, Any], zone: ZoneInfo) -> str | None:
    if ("earliest" in given) != ("latest" in given):
        return f"{'latest' if 'earliest' in given else 'earliest'}: is missing; a range needs earliest and latest"
    if "earliest" not in given:
        return None if "appointment" in given else "appointment: is missing; give it, or earliest and latest"
    if "earliest" in found and "latest" in found:
        first, last = found["earliest"], found["latest"]
        if first > last:
            return "earliest: is after latest"
        instants = first, max(first, last - 1), found.get("appointment", first)
        if len({local_date(when, zone) for when in instants}) > 1:
            return "earliest, latest and appointment must be on one date"
    return None


def _build(found: dict[str, Any], faults: list[str]) -> Request:
    if faults:
        raise InputError("; ".join(faults).replace("?; ", "? "))
    return Request(home=Point(found.pop("lat"), found.pop("lon")), stay=found.pop("stay_minutes", None), **found)


def _practice(text: str, config: Config) -> str:
    """A practice's id, in any case, or else its name."""
    if text in config.practice_by_id:
        return text
    matches = [site.id for site in config.practices if text.casefold() in (site.id.casefold(), site.name.casefold())]
    if len(matches) != 1:
        raise ValueError(f"practice: {quoted(text)} is not in the config{suggestion(text, config.practice_by_id)}")
    return matches[0]


def _check_home(home: Point, practice: Point) -> None:
    if abs(home.lat) <= 90 and (distance := metres(home, practice)) <= FARTHEST_HOME:
        return
    if abs(home.lon) <= 90 and metres(Point(home.lon, home.lat), practice) <= FARTHEST_HOME:
        raise ValueError(f"lat and lon seem to be swapped; did you mean lat {home.lon} and lon {home.lat}?")
    if abs(home.lat) > 90:
        raise ValueError(f"lat: {home.lat} is not between -90 and 90")
    raise ValueError(f"lat and lon are {distance / 1000:,.0f} km from the practice; check them")


def _degrees(value: object) -> float:
    """Either coordinate, since a latitude above 90 may still turn out to be a swapped longitude."""
    if isinstance(value, str) and len(value) <= 50 and (match := _DEGREES.fullmatch(value)):
        value = match[3] if match[1] is None else "-" * (match[2].upper() in "SW") + match[1]
    return round(parse_number(value, -180, 180), 6)


def _text(value: object) -> str:
    """One line of printable text, so that it can do nothing to a terminal, a calendar or a page."""
    if not isinstance(value, str | int) or isinstance(value, bool):
        raise ValueError("must be text")
    text = str(value)
    if len(text) > LONGEST_TEXT:
        raise ValueError(f"is longer than {LONGEST_TEXT} characters")
    return (
        text
        if text.isascii() and text.isprintable()
        else unicodedata.normalize("NFC", _UNPRINTABLE.sub(" ", text)).strip()
    )


def _id(value: object) -> str:
    return parse_id(value if isinstance(value, str) else _text(value))


def _name(value: object) -> str:
    if not (text := _text(value)):
        raise ValueError("is missing")
    return text


def _time_text(value: object) -> str:
    if not isinstance(value, str):
        raise ValueError(f'{quoted(value)} must be text like "08:05" or "2027-03-01T08:05:00+01:00"')
    return value


def _yes_or_no(value: object) -> bool:
    word = str(value).lower().removesuffix(".0") if isinstance(value, str | int | float) else None
    if word not in _YES and word not in _NO:
        raise ValueError(f"{quoted(value)} is neither yes nor no")
    return word in _YES


def _companions(value: object) -> int:
    number = parse_number(value, 0, 20)
    if not number.is_integer():
        raise ValueError(f"{quoted(value)} is not a whole number")
    return int(number)


_PARSERS: dict[str, Callable[[object], object]] = {
    "id": _id,
    "lat": _degrees,
    "lon": _degrees,
    "practice": _name,
    "wheelchair": _yes_or_no,
    "companions": _companions,
    "stay_minutes": lambda value: round(60 * parse_number(value, 0, DAY // 60)),
    **dict.fromkeys(TEXTS, _text),
}
FIELDS = frozenset((*_PARSERS, *TIMES))
