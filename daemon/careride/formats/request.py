"""The fields of one request: the one validator behind files, MQTT and HTTP."""

from collections.abc import Callable, Mapping
from datetime import date
from typing import Any
from zoneinfo import ZoneInfo

from careride.config import Config
from careride.errors import InputError
from careride.formats import fields as single
from careride.formats.chain import chain_to_json, parse_chain
from careride.formats.consistency import DESTINATION, HOME, RETURN_PLACE, consistency_faults
from careride.formats.fields import ON_CALL, Calendar, filled, is_on_call, parse_number
from careride.formats.places import Locate, Places, place_to_json
from careride.model import LegRequest, Place, Point, Request, TripKind
from careride.times import format_instant
from careride.values import parse_words, quoted, suggestion

__all__ = [
    "FIELDS",
    "TEXTS",
    "TIMES",
    "Locate",
    "parse_number",
    "parse_request",
    "request_from_json",
    "request_to_json",
]

TIMES = ("appointment", "earliest", "latest", "released", "pickup_time", "return_time")
TEXTS = ("name", "phone", "address", "note", "payer", "to_address", "return_address")

_PARSERS: dict[str, Callable[[object], object]] = {
    "id": single.request_id,
    "patient": single.request_id,
    **dict.fromkeys(("lat", "lon", "to_lat", "to_lon", "return_lat", "return_lon"), single.degrees),
    "practice": single.practice_name,
    "trip": single.trip_kind,
    "wheelchair": single.yes_or_no,
    "texts": single.yes_or_no,
    "companions": single.companions,
    "needs": parse_words,
    "stay_minutes": single.stay_seconds,
    "boarding_minutes": lambda value: round(60 * parse_number(value, 0, 120)),
    **dict.fromkeys(TEXTS, single.line_of_text),
}
FIELDS = frozenset((*_PARSERS, *TIMES, "legs"))

_PLAIN = ("wheelchair", "companions", "name", "phone", "texts", "note", "payer", "patient")


def parse_request(
    fields: Mapping[str, object], config: Config, today: date, order: str | None = None, *, locate: Locate | None = None
) -> Request:
    """Check a request that was sent or listed. A bare time is on ``today``; ``order`` settles ``01/03/2027``.

    ``locate`` finds the addresses that come without coordinates. The InputError names every wrong field. It may
    quote their values, so it is for the sender and not for the log.
    """
    return _parse(fields, Calendar(today, config.zone, order), Places(config, locate))


def request_from_json(fields: Mapping[str, object], zone: ZoneInfo, day: date) -> Request:
    """Read back what ``request_to_json`` wrote, whatever has since happened to the config."""
    return _parse(fields, Calendar(day, zone), Places())


def request_to_json(request: Request, zone: ZoneInfo) -> dict[str, Any]:
    """The fields as a caller would send them, without the empty ones."""
    fields: dict[str, Any] = {"id": request.id}
    if request.chain:
        fields["legs"] = chain_to_json(request.chain, zone)
    if not (request.chain and request.chain[0].origin.point):
        fields |= place_to_json(Place(request.home, "", request.address))
    if request.practice:
        fields["practice"] = request.practice
    if request.trip is not TripKind.ROUND:
        fields["trip"] = str(request.trip)
    fields |= place_to_json(request.destination, "to_") | place_to_json(request.return_to, "return_")
    fields |= {name: format_instant(when, zone) for name in TIMES if (when := getattr(request, name)) is not None}
    if request.on_call:
        fields["return_time"] = ON_CALL
    fields |= {name: value for name in _PLAIN if (value := getattr(request, name))}
    if request.needs:
        fields["needs"] = list(request.needs)
    for name, seconds in ("stay_minutes", request.stay), ("boarding_minutes", request.boarding):
        if seconds is not None:
            fields[name] = seconds / 60 if seconds % 60 else seconds // 60
    return fields


def _parse(fields: Mapping[str, object], calendar: Calendar, places: Places) -> Request:
    unknown = [name for name in fields if name not in FIELDS][: len(FIELDS)]
    faults = [f"{quoted(name)} is not a field of a request{suggestion(name, FIELDS)}" for name in unknown]
    given = filled(fields)
    found = _values(given, calendar, places, faults)
    faults += consistency_faults(given, found, calendar.zone)
    ends = _places(given, found, places, faults)
    if faults:
        raise InputError("; ".join(faults).replace("?; ", "? "))
    if "legs" in found:
        found["legs"] = _with_home(found["legs"], ends.get("home"), places)
        start = found["legs"][0].origin
        ends["home"] = Place(places.where(start) or _stored_home(ends), "", start.address)
    return Request(
        home=ends["home"].point,
        address=ends["home"].address,
        practice=ends["practice"].practice if "practice" in ends else "",
        destination=ends.get("destination"),
        return_to=ends.get("return_to"),
        chain=found.get("legs", ()),
        stay=found.get("stay_minutes"),
        boarding=found.get("boarding_minutes"),
        **{name: found[name] for name in ("id", "trip", "on_call", "needs", *TIMES, *_PLAIN) if name in found},
    )


def _values(given: Mapping[str, object], calendar: Calendar, places: Places, faults: list[str]) -> dict[str, Any]:
    """Each field by itself. The return time comes last, because a bare one follows the trip's first time."""
    found: dict[str, Any] = {}
    for name in sorted(given, key=lambda name: name == "return_time"):
        value = given[name]
        try:
            if name in _PARSERS:
                found[name] = _PARSERS[name](value)
            elif name == "legs":
                found[name] = parse_chain(value, calendar, places)
            elif name == "return_time" and is_on_call(value):
                found["on_call"] = True
            elif name == "return_time":
                found[name] = calendar.instant(value, found.get("appointment", found.get("pickup_time")))
            elif name in TIMES:
                found[name] = calendar.instant(value)
        except ValueError as error:
            faults.append(f"{name}: {error}")
    return found


def _places(given: Mapping[str, object], found: Mapping[str, Any], places: Places, faults: list[str]) -> dict[str, Any]:
    """The places whose fields could all be read."""
    ends: dict[str, Place] = {}
    try:
        if "practice" in found:
            ends["practice"] = places.practice(found["practice"])
    except ValueError as error:
        faults.append(str(error))
    for role, prefix, names in (
        ("home", "", HOME),
        ("destination", "to_", DESTINATION),
        ("return_to", "return_", RETURN_PLACE),
    ):
        named = [name for name in names if name in given]
        if named and all(name in found for name in named):
            try:
                ends[role] = places.point(found, prefix, ends.get("practice"))
            except ValueError as error:
                faults.append(str(error))
    return ends


def _with_home(chain: tuple[LegRequest, ...], home: Place | None, places: Places) -> tuple[LegRequest, ...]:
    """A home that is given beside a chain must be one of its places, and lends that place its address."""
    if home is None or places.config is None:
        return chain
    if not any(places.where(place) == home.point for leg in chain for place in (leg.origin, leg.destination)):
        raise InputError("legs and the home in lat, lon or address contradict each other: no leg begins or ends there")

    def labelled(place: Place) -> Place:
        return home if place.point == home.point and not place.address else place

    return tuple(leg._replace(origin=labelled(leg.origin), destination=labelled(leg.destination)) for leg in chain)


def _stored_home(ends: Mapping[str, Any]) -> Point:
    """Without a config, only the stored ``lat`` and ``lon`` say where a chain's first practice was."""
    if "home" not in ends:
        raise InputError("lat: is missing; lon: is missing")
    return Point(*ends["home"].point)
