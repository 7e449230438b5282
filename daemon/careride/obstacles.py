"""Why a request gets no ride: the first thing that would stop even a fleet with nothing else to do."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from careride.model import Reason
from darpcf.model import FOREVER, Leg, Matrix, Rules, Span, Trip, Vehicle
from darpcf.schedule import with_room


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
    if starts := [time for time in trip.slots or () if any(begin <= time <= end for begin, end in trip.spans)]:
        play = starts[0] - trip.appointment, starts[-1] - trip.appointment
    if now > first.pickup[1] + play[1]:
        return Reason.TOO_LATE
    needs, seats, wheelchairs = trip.needs, first.seats, first.wheelchairs
    able = [van for van in vehicles if van.wheelchairs >= wheelchairs and van.seats >= seats and needs <= van.equipment]
    if not able:
        return _what_vans_lack(trip, vehicles)
    for leg in trip.legs:
        if _any_could_drive(able, leg, play, travel, now):
            continue
        if _any_could_drive(able, leg, play, travel, -FOREVER):
            return Reason.TOO_LATE
        if all(travel.item(van.depot, leg.origin) + travel.item(leg.destination, van.depot) >= FOREVER for van in able):
            return Reason.UNREACHABLE
        return Reason.OUTSIDE_SHIFTS
    return Reason.NO_CAPACITY


def why_no_time(trip: Trip, picked: Sequence[int], rules: Rules) -> Reason | None:
    """Why no appointment is left for a flexible trip, at a practice that has the ``picked`` ones already."""
    if with_room(trip, picked, rules):
        return None
    free = trip.slots is None or with_room(trip, picked, replace(rules, congestion_span=0))
    return Reason.PRACTICE_CONGESTED if free else Reason.NO_FREE_SLOT


def _what_vans_lack(trip: Trip, vehicles: Sequence[Vehicle]) -> Reason:
    if not vehicles:
        return Reason.OUTSIDE_SHIFTS
    if not (able := [van for van in vehicles if van.wheelchairs >= trip.legs[0].wheelchairs]):
        return Reason.NO_WHEELCHAIR_VEHICLE
    return Reason.PARTY_TOO_LARGE if any(trip.needs <= van.equipment for van in able) else Reason.NO_EQUIPPED_VEHICLE


def explain(reason: Reason, trip: Trip, vehicles: Sequence[Vehicle]) -> str:
    """The reason's sentence, made to say so if it holds only for the vans that can carry this patient."""
    leg = trip.legs[0]
    if reason in _OF_SOME_VANS:
        if leg.wheelchairs and any(van.wheelchairs < leg.wheelchairs for van in vehicles):
            return _OF_SOME_VANS[reason].format("with a wheelchair place")
        if trip.needs and any(not trip.needs <= van.equipment for van in vehicles):
            return _OF_SOME_VANS[reason].format("with the equipment needed")
        if min([van.seats for van in vehicles], default=leg.seats) < leg.seats:
            return _OF_SOME_VANS[reason].format("with enough seats")
    return reason.message


_OF_SOME_VANS = {
    Reason.NO_CAPACITY: "Every vehicle {} is taken at that time.",
    Reason.OUTSIDE_SHIFTS: "No vehicle {} has a shift that covers the trip.",
    Reason.TOO_LATE: "It is too late for any vehicle {} to be there by then.",
}


def _any_could_drive(vans: Sequence[Vehicle], leg: Leg, play: Span, travel: Matrix, now: int) -> bool:
    """Whether a van could drive this leg alone. Its windows may shift by as much as ``play`` says."""
    origin, destination, (opens, closes), (first, last), _, boarding, _, _ = leg
    ride = boarding + travel.item(origin, destination)
    for van in vans:
        there = max(now, van.shift[0]) + travel.item(van.depot, origin)
        must_turn_back = van.shift[1] - travel.item(destination, van.terminal)
        for begins, ends in _stretches(van) if van.breaks else (van.shift,):
            pickup = max(begins, there, opens + play[0])
            dropoff = max(pickup + ride, first + play[0])
            in_time = pickup <= closes + play[1] and dropoff <= last + play[1]
            if in_time and dropoff + boarding <= min(ends, must_turn_back):
                return True
    return False


def _stretches(van: Vehicle) -> Iterator[Span]:
    """The longest that the van can work before, between and after its breaks."""
    begins = van.shift[0]
    for rest in van.breaks:
        yield begins, rest.latest
        begins = rest.earliest + rest.duration
    yield begins, van.shift[1]
