"""Which fields of a request need each other, and which contradict each other."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any
from zoneinfo import ZoneInfo

from careride.model import TripKind
from careride.times import DAY, local_date

RANGE = ("earliest", "latest")
HOME = ("lat", "lon", "address")
DESTINATION = ("to_lat", "to_lon", "to_address")
RETURN_PLACE = ("return_lat", "return_lon", "return_address")

_Names = tuple[str, ...]
_Rule = tuple[_Names, _Names, str]
"""No field of the first group goes with a field of the second, for the reason given."""

_ALWAYS: tuple[_Rule, ...] = (
    (("practice",), DESTINATION, "a trip has one destination"),
    (("appointment", *RANGE), ("pickup_time",), "give either the time to be there or the time to be fetched"),
)
_FOR_A_FIXED_RETURN: tuple[_Rule, ...] = (
    (RANGE, ("return_time",), "the appointment is still to be picked, so give stay_minutes instead"),
    (("stay_minutes",), ("return_time",), "both say when the patient is ready to go back"),
)
_BY_TRIP: dict[TripKind, tuple[_Rule, ...]] = {
    TripKind.TO: ((("trip",), ("return_time", *RETURN_PLACE), "a trip 'to' has no return"),),
    TripKind.FROM: (
        (("trip",), RANGE, "a trip 'from' has no appointment to be picked"),
        (("pickup_time",), ("return_time", "stay_minutes"), "on a trip 'from', both say when the patient is fetched"),
    ),
}
_IN_A_CHAIN: _Rule = (
    ("legs",),
    ("trip", "practice", *DESTINATION, "appointment", *RANGE, "pickup_time", "return_time", *RETURN_PLACE),
    "each leg of a chain has its own places and time",
)


def consistency_faults(given: Collection[str], found: Mapping[str, Any], zone: ZoneInfo) -> list[str]:
    """``given`` names the fields that were filled in, and ``found`` holds those of them that could be read."""
    faults = ["id: is missing"] if "id" not in given else []
    if "legs" in given:
        return [*faults, *_contradictions((_IN_A_CHAIN,), given)]
    rules = _ALWAYS + _BY_TRIP.get(found.get("trip", TripKind.ROUND), ())
    if "return_time" in found:
        rules += _FOR_A_FIXED_RETURN
    return [*faults, *_missing(given, found), *_contradictions(rules, given), *_out_of_order(found, zone)]


def _contradictions(rules: tuple[_Rule, ...], given: Collection[str]) -> Iterator[str]:
    for these, those, why in rules:
        if first := next((name for name in these if name in given), None):
            yield from (f"{first} and {second} contradict each other: {why}" for second in those if second in given)


def _missing(given: Collection[str], found: Mapping[str, Any]) -> Iterator[str]:
    if not any(name in given for name in HOME):
        yield "lat: is missing; lon: is missing; give both, or an address"
    if not any(name in given for name in ("practice", *DESTINATION)):
        yield "practice: is missing; give it, or to_lat and to_lon, or to_address"
    if ("earliest" in given) != ("latest" in given):
        yield f"{'latest' if 'earliest' in given else 'earliest'}: is missing; a range needs earliest and latest"
    if any(name in given for name in ("appointment", *RANGE, "pickup_time")):
        return
    if found.get("trip") is not TripKind.FROM:
        yield "appointment: is missing; give it, or earliest and latest, or pickup_time"
    elif found.get("on_call"):
        yield "appointment: is missing; with return_time on_call, room is kept for the end of the stay that follows it"
    elif "return_time" not in given:
        yield "pickup_time: is missing; a trip 'from' needs it, or return_time, or the appointment that it follows"


def _out_of_order(found: Mapping[str, Any], zone: ZoneInfo) -> Iterator[str]:
    if "earliest" in found and "latest" in found:
        first, last = found["earliest"], found["latest"]
        instants = first, max(first, last - 1), found.get("appointment", first)
        if first > last:
            yield "earliest: is after latest"
        elif len({local_date(when, zone) for when in instants}) > 1:
            yield "earliest, latest and appointment must be on one date"
    start = "appointment" if "appointment" in found else "pickup_time"
    if start in found and "return_time" in found:
        away = found["return_time"] - found[start]
        if away < 0 or (away == 0 and start == "pickup_time"):
            yield f"return_time and {start} contradict each other: the return would come first"
        elif away > DAY:
            yield f"return_time: is more than a day after {start}; book the return as a trip 'from' of its own"
