"""A request's ``home`` is only where its trip begins. After a discharge that is the hospital, which must not move."""

import math
from collections.abc import Iterator

from careride.dispatch.answers import Caution, Invalid
from careride.formats.overlay import Fields
from careride.identity import handed_on, same_name
from careride.model import Point, Request

NEAR = 0.001
"""In degrees, about 100 m: two look-ups of one address may differ by so much."""
PICKUP_MOVED = Caution("pickup_moved", "The trip now begins at this patient's home, and no longer where it did.")
FORMER_RETURN = Caution("former_return", "The ride back still goes to the address that the former patient gave.")
RETURN_STAYS = Caution("return_stays", "The ride back still goes to the address where the trip began before.")


def _is_near(one: Point | None, other: Point | None) -> bool:
    return one is not None and other is not None and math.dist(one, other) < NEAR


def home_in(fields: Fields) -> Point | None:
    lat, lon = fields.get("lat"), fields.get("lon")
    try:
        return None if lat is None or lon is None else Point(float(lat), float(lon))
    except (TypeError, ValueError, OverflowError):
        return None  # The request's parser says what is wrong with it.


def is_later_stop(request: Request, home: Point | None) -> bool:
    """Whether the trip begins elsewhere, and leads there."""
    return not _is_near(home, request.home) and any(_is_near(home, leg.destination.point) for leg in request.legs())


def ends_where_it_began(request: Request) -> bool:
    legs = request.legs()
    return legs[0].origin[:2] == legs[-1].destination[:2]


def check_new_home(request: Request, changes: Fields) -> None:
    """Refuse a home where there is no telling which place it is to replace."""
    home = home_in(changes)
    if home is None or home == request.home or "legs" in changes:
        return
    if request.chain and (is_later_stop(request, home) or not ends_where_it_began(request)):
        raise Invalid(f"it is not clear which place of {request.id} is the home; change the places in its legs")


def check_new_rider(terms: Fields, changes: Fields, rider: Fields) -> None:
    """The same for a standing order that gets another patient, unless the change gives its places too."""
    if not changes.keys().isdisjoint(("legs", "lat", "practice", "to_lat")):
        return
    legs, home = terms.get("legs") or (), home_in(rider)
    start = home_in(legs[0]["from"] if legs else terms)
    stops = [home_in(leg["to"]) for leg in legs] or [home_in({"lat": terms.get("to_lat"), "lon": terms.get("to_lon")})]
    if not _is_near(home, start) and ((legs and start != stops[-1]) or any(_is_near(home, stop) for stop in stops)):
        raise Invalid(
            "it is not clear which place of this order is the home; give its places together with the patient"
        )


def check_ends(old: Request, new: Request) -> None:
    def goes_nowhere(request: Request) -> bool:
        ends = ((leg.origin, leg.destination) for leg in request.legs())
        return any(start[:2] == end[:2] or _is_near(start.point, end.point) for start, end in ends)

    if goes_nowhere(new) and not goes_nowhere(old):
        raise Invalid(f"with this, a leg of {new.id} would end where it begins; check its places")


def cautions(before: Request, after: Request) -> Iterator[Caution]:
    """What to check about the places once a ride has been given a patient or a home."""
    is_new = after.patient and after.patient != before.patient
    is_one_way = not (ends_where_it_began(before) or before.return_to)
    is_linked = is_new and (is_one_way or (not before.patient and same_name(before, after)))
    if is_linked and not _is_near(before.home, after.home) and after.legs()[0].origin.point == after.home:
        yield PICKUP_MOVED
    if after.return_to and after.return_to == before.return_to and handed_on(before, after):
        yield FORMER_RETURN
    elif after.return_to and after.return_to.point == before.home != after.home and before.return_to:
        yield RETURN_STAYS


def order_cautions(before: Fields, after: Fields, is_handed_on: bool) -> Iterator[Caution]:
    """The same for the trip of a standing order."""
    old, new = (home_in({"lat": trip.get("return_lat"), "lon": trip.get("return_lon")}) for trip in (before, after))
    if new and new == old and is_handed_on:
        yield FORMER_RETURN
    elif new and new == old == home_in(before) != home_in(after):
        yield RETURN_STAYS
