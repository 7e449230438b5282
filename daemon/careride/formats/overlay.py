"""Laying some fields of a request over others: an edit over a booking, or a request over its patient's record.

A field that is given replaces the old one, and null clears it. It also displaces the old fields that it contradicts.
A place is replaced as a whole, so that a new address never keeps the coordinates of the old one.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from careride.formats.consistency import DESTINATION, HOME, RANGE, RETURN_PLACE
from careride.formats.fields import filled, is_on_call

Fields = Mapping[str, Any]

FIRST_TIMES = ("appointment", *RANGE, "pickup_time")
_PLACES = HOME, DESTINATION, RETURN_PLACE
_TOGETHER = HOME, ("practice", *DESTINATION), RETURN_PLACE, FIRST_TIMES, ("trip", "stay_minutes", "return_time")
_SIMPLE_TRIP = ("trip", "practice", *DESTINATION, *FIRST_TIMES, "return_time", *RETURN_PLACE)
_DISPLACES: dict[str, tuple[str, ...]] = {
    **{name: place for place in _PLACES for name in place},
    **dict.fromkeys(DESTINATION, (*DESTINATION, "practice")),
    **dict.fromkeys(RANGE, ("appointment", "pickup_time")),
    "practice": DESTINATION,
    "appointment": FIRST_TIMES,
    "pickup_time": FIRST_TIMES,
    "legs": (*_SIMPLE_TRIP, *HOME),
}


def overlay(base: Fields, changes: Fields) -> dict[str, Any]:
    given = filled(changes)
    gone = {*changes, *(other for name in given for other in _DISPLACES.get(name, ()))}
    trip = str(given.get("trip", None if "trip" in changes else base.get("trip"))).lower()
    if "return_time" in given and not is_on_call(given["return_time"]):
        gone.add("stay_minutes")
    if "stay_minutes" in given and not is_on_call(base.get("return_time")):
        gone.add("return_time")
    if trip == "to":
        gone.update(("return_time", *RETURN_PLACE))
    if trip == "from" and "pickup_time" in given:
        gone.update(("return_time", "stay_minutes"))
    if (trip == "from") != _is_from(base):  # Its ``pickup_time`` was for another leg, at another place.
        gone.add("pickup_time")
    if keeps_way_home(base, changes):
        gone.add("stay_minutes")
        given = {**given, "return_time": base["pickup_time"]}
    return {name: value for name, value in base.items() if name not in gone} | given


def keeps_way_home(base: Fields, changes: Fields) -> bool:
    """Whether a ride home at a set time gains the ride there, with no word of when it is to go back."""
    is_round = "trip" in changes and str(changes["trip"] or "round").lower() == "round"
    says_when = "return_time" in changes or not filled(changes).keys().isdisjoint(("stay_minutes", "legs"))
    return _is_from(base) and bool(base.get("pickup_time")) and is_round and not says_when


def _is_from(fields: Fields) -> bool:
    return str(fields.get("trip")).lower() == "from"


def legs_with_new_home(legs: Sequence[Fields], old: tuple[float, float], changes: Fields) -> list[Fields]:
    """A chain's legs, with any new home among the ``changes`` wherever they had the old one."""
    home = {name: changes[name] for name in HOME if changes.get(name) is not None}

    def moved(place: Fields) -> Fields:
        return home if home and (place.get("lat"), place.get("lon")) == old else place

    return [{**leg, "from": moved(leg["from"]), "to": moved(leg["to"])} for leg in legs]


def return_with_new_home(fields: Fields, old: tuple[float, float], new: Fields) -> dict[str, Any]:
    """A trip's fields, with the ``new`` home as its return place if that was the old one."""
    if (fields.get("return_lat"), fields.get("return_lon")) != old:
        return dict(fields)
    return overlay(fields, {f"return_{name}": new.get(name) for name in HOME})


def together(name: str) -> tuple[str, ...]:
    """The fields that count as one with this, such as a place's."""
    return next((group for group in _TOGETHER if name in group), (name,))


def sparing_edits(changes: Fields, old: Fields, ride: Fields) -> dict[str, Any]:
    """Those ``changes`` to ``old`` that leave alone what ``ride`` has of its own, and what goes with that."""
    own = {other for name in differences(old, ride) for other in together(name)}
    if "legs" in changes and not own.isdisjoint(("legs", *_SIMPLE_TRIP, *HOME)):
        own.update(("legs", *_SIMPLE_TRIP, *HOME, "stay_minutes"))

    def spares(name: str) -> bool:
        after = overlay(ride, {other: changes[other] for other in together(name) if other in changes})
        return name not in own and all(after.get(other) == ride.get(other) for other in own)

    return {name: value for name, value in changes.items() if spares(name)}


def differences(old: Fields, new: Fields) -> dict[str, Any]:
    """The changes that ``overlay`` needs to make ``new`` of ``old``."""
    changed = {name for name in (*old, *new) if old.get(name) != new.get(name)}
    if _is_from(old) != _is_from(new) and "pickup_time" in new:
        changed.add("pickup_time")
    for group in (*_PLACES, FIRST_TIMES):
        if not changed.isdisjoint(group):
            changed.update(name for name in group if name in new)
    if keeps_way_home(old, {name: new.get(name) for name in changed}):
        changed.update(("return_time", *({"stay_minutes"} & new.keys())))
    return {name: new.get(name) for name in sorted(changed)}
