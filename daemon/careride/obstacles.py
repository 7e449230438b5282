"""Why a request gets no ride: the first thing that would stop even a fleet with nothing else to do."""

from collections.abc import Iterator, Sequence

from careride.model import Reason
from darpcf.model import FOREVER, Leg, Matrix, Span, Trip, Vehicle


def impossible(trip: Trip, travel: Matrix) -> Reason | None:
    """What rules a trip out whatever the fleet."""
    for leg in trip.legs:
        if travel.item(leg.origin, leg.destination) >= FOREVER:
            return Reason.UNREACHABLE
    for leg in trip.legs:
        if leg.pickup[0] > leg.pickup[1] or leg.dropoff[0] > leg.dropoff[1]:
            return Reason.LEGS_OVERLAP
    return None


def why_not(trip: Trip, vehicles: Sequence[Vehicle], travel: Matrix, now: int = -FOREVER) -> Reason:
    """The reason for a trip that could not be placed. A van that has left its depot is listed from both places."""
    if reason := impossible(trip, travel):
        return reason
    first = trip.legs[0]
    play = (trip.spans[0][0] - trip.appointment, trip.spans[-1][1] - trip.appointment) if trip.spans else (0, 0)
    if now > first.pickup[1] + play[1]:
        return Reason.TOO_LATE
    if not vehicles:
        return Reason.OUTSIDE_SHIFTS
    if not (able := [van for van in vehicles if van.wheelchairs >= first.wheelchairs]):
        return Reason.NO_WHEELCHAIR_VEHICLE
    if not (able := [van for van in able if trip.needs <= van.equipment]):
        return Reason.NO_EQUIPPED_VEHICLE
    if not (able := [van for van in able if van.seats >= first.seats]):
        return Reason.PARTY_TOO_LARGE
    for leg in trip.legs:
        if any(_could_drive(van, leg, play, travel, now) for van in able):
            continue
        if any(_could_drive(van, leg, play, travel, -FOREVER) for van in able):
            return Reason.TOO_LATE
        if all(travel.item(van.depot, leg.origin) + travel.item(leg.destination, van.depot) >= FOREVER for van in able):
            return Reason.UNREACHABLE
        return Reason.OUTSIDE_SHIFTS
    return Reason.NO_CAPACITY


def explain(reason: Reason, trip: Trip, vehicles: Sequence[Vehicle]) -> str:
    """The reason's sentence, made to say so if it holds only for the vans that can carry this patient."""
    leg = trip.legs[0]
    if reason in _OF_SOME_VANS:
        if any(van.wheelchairs < leg.wheelchairs for van in vehicles):
            return _OF_SOME_VANS[reason].format("with a wheelchair place")
        if any(not trip.needs <= van.equipment for van in vehicles):
            return _OF_SOME_VANS[reason].format("with the equipment needed")
        if any(van.seats < leg.seats for van in vehicles):
            return _OF_SOME_VANS[reason].format("with enough seats")
    return reason.message


_OF_SOME_VANS = {
    Reason.NO_CAPACITY: "Every vehicle {} is taken at that time.",
    Reason.OUTSIDE_SHIFTS: "No vehicle {} has a shift that covers the trip.",
    Reason.TOO_LATE: "It is too late for any vehicle {} to be there by then.",
}


def _could_drive(van: Vehicle, leg: Leg, play: Span, travel: Matrix, now: int) -> bool:
    """Whether the van could drive this leg alone. Its windows may shift by as much as ``play`` says."""
    approach, ride = travel.item(van.depot, leg.origin), leg.boarding + travel.item(leg.origin, leg.destination)
    way_back = travel.item(leg.destination, van.terminal)
    for begins, ends in _stretches(van):
        pickup = max(begins, max(now, van.shift[0]) + approach, leg.pickup[0] + play[0])
        dropoff = max(pickup + ride, leg.dropoff[0] + play[0])
        in_time = pickup <= leg.pickup[1] + play[1] and dropoff <= leg.dropoff[1] + play[1]
        if in_time and dropoff + leg.boarding <= min(ends, van.shift[1] - way_back):
            return True
    return False


def _stretches(van: Vehicle) -> Iterator[Span]:
    """The longest that the van can work before, between and after its breaks."""
    begins = van.shift[0]
    for rest in van.breaks:
        yield begins, rest.latest
        begins = rest.earliest + rest.duration
    yield begins, van.shift[1]
