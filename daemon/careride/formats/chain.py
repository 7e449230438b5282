"""The field ``legs``: a chain such as home, doctor, pharmacy, home."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any
from zoneinfo import ZoneInfo

from careride.formats.fields import Calendar, degrees, filled, line_of_text, practice_name, yes_or_no
from careride.formats.places import Places, place_to_json
from careride.model import LegRequest, Place, Timing
from careride.times import DAY, format_instant
from careride.values import quoted, suggestion

MOST_LEGS = 8

_TIMES = {"appointment": Timing.ARRIVE_BY, "pickup_time": Timing.READY_AT}
_TIME_FIELDS = {timing: name for name, timing in _TIMES.items()}
_PLACE: dict[str, Callable[[object], object]] = {
    "lat": degrees,
    "lon": degrees,
    "address": line_of_text,
    "practice": practice_name,
}


def parse_chain(entries: object, calendar: Calendar, places: Places) -> tuple[LegRequest, ...]:
    """Raises a ValueError that names the faults of every leg."""
    if not isinstance(entries, list) or not entries:
        raise ValueError('must be a list like [{"from": PLACE, "to": PLACE, "appointment": "09:00"}]')
    if len(entries) > MOST_LEGS:
        raise ValueError(f"has {len(entries):,} legs, but a request has at most {MOST_LEGS}")
    legs: list[LegRequest] = []
    faults = []
    for number, entry in enumerate(entries, 1):
        try:
            legs.append(_leg(str(number), entry, legs, calendar, places))
        except ValueError as error:
            faults.append(f"leg {number}: {error}")
    if faults:
        raise ValueError("; ".join(faults))
    return tuple(legs)


def chain_to_json(chain: Sequence[LegRequest], zone: ZoneInfo) -> list[dict[str, Any]]:
    def timing(leg: LegRequest) -> dict[str, Any]:
        if leg.timing in _TIME_FIELDS and leg.time is not None:
            return {_TIME_FIELDS[leg.timing]: format_instant(leg.time, zone)}
        return {"on_call": True} if leg.timing is Timing.ON_CALL else {}

    return [{"from": place_to_json(leg.origin), "to": place_to_json(leg.destination), **timing(leg)} for leg in chain]


def _leg(key: str, entry: object, before: Sequence[LegRequest], calendar: Calendar, places: Places) -> LegRequest:
    fields = _object(entry, ("from", "to", *_TIMES, "on_call"), "a leg")
    ends, faults = [], []
    for name in ("from", "to"):
        try:
            ends.append(_place(fields.get(name), places))
        except ValueError as error:
            faults.append(f"{name}: {error}")
    try:
        timing, time = _timing(fields, key == "1", before, calendar)
    except ValueError as error:
        faults.append(str(error))
    if faults:
        raise ValueError("; ".join(faults))
    return LegRequest(key, ends[0], ends[1], timing, time)


def _timing(
    fields: Mapping[str, object], first: bool, before: Sequence[LegRequest], calendar: Calendar
) -> tuple[Timing, int | None]:
    named = [name for name in _TIMES if name in fields]
    if "on_call" in fields and _field(fields, "on_call", yes_or_no):
        named.append("on_call")
    if len(named) > 1:
        raise ValueError(f"{named[0]} and {named[1]} contradict each other: a leg has one timing")
    if not named or named == ["on_call"]:
        if first:
            raise ValueError("appointment: is missing; the first leg needs it, or pickup_time")
        return Timing.ON_CALL if named else Timing.AFTER_STAY, None
    name, timed = named[0], [(leg, leg.time) for leg in before if leg.time is not None]
    time: int = _field(fields, name, lambda value: calendar.instant(value, timed[-1][1] if timed else None))
    if timed:
        last, last_time = timed[-1]
        leaves_at_once = (last.timing, _TIMES[name]) == (Timing.ARRIVE_BY, Timing.READY_AT)
        if time < last_time or (time == last_time and not leaves_at_once):
            raise ValueError(f"{name}: is not after the {_TIME_FIELDS[last.timing]} of leg {last.key}")
        if time - timed[0][1] > DAY:
            raise ValueError(f"{name}: is more than a day after leg {timed[0][0].key}; book it as a trip of its own")
    return _TIMES[name], time


def _place(entry: object, places: Places) -> Place:
    if entry is None:
        raise ValueError("is missing")
    fields = _object(entry, _PLACE, "a place")
    found = {name: _field(fields, name, _PLACE[name]) for name in fields}
    if "practice" in found:
        if others := [name for name in found if name != "practice"]:
            raise ValueError(f"practice and {others[0]} contradict each other: the config knows where a practice is")
        return places.practice(found["practice"])
    return places.point(found)


def _object(entry: object, names: Collection[str], what: str) -> dict[str, object]:
    if not isinstance(entry, dict):
        raise ValueError(f"must be a JSON object with the fields of {what}: {', '.join(names)}")
    for name in entry:
        if name not in names:
            raise ValueError(f"{quoted(name)} is not a field of {what}{suggestion(name, names)}")
    return filled(entry)


def _field(fields: Mapping[str, object], name: str, parse: Callable[[object], Any]) -> Any:
    try:
        return parse(fields[name])
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None
