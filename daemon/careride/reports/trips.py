"""The legs of a date, each with what became of it. A leg belongs to its booking's date, whenever it was driven."""

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

from careride.dispatch.bookings.booking import Miss
from careride.dispatch.bookings.leg import OVER, LegState
from careride.dispatch.storage.past import LegName, StoredDay, StoredLeg, leg_name
from careride.model import Evidence, LegRequest, Place, Promise, Request, Stop, StopKind, Timing
from careride.reports.distance import Distance, Odometer

OPEN = "open"
"""The outcome of a leg that is not over. The others are the states in which a leg ends, and:"""
WITHOUT_US = "without_us"
"""The desk has set the leg to done, and no van of ours brought the patient there."""


class Moment(NamedTuple):
    at: int
    evidence: Evidence

    @property
    def confirmed(self) -> bool:
        return self.evidence is not Evidence.ASSUMED


@dataclass(frozen=True, slots=True)
class Trip:
    """One leg. After a breakdown, ``pickup`` is the first one, and ``earlier_vehicles`` had the rider before.

    ``occupied`` is what our vans drove with this rider on board, and is ``shared`` if another rode along.
    A leg that was booked anew after a no-show comes once for each ``attempt``.
    """

    date: dt.date
    request: Request
    asked: LegRequest
    outcome: str
    vehicle: str | None
    earlier_vehicles: tuple[str, ...]
    promise: Promise | None
    pickup: Moment | None
    dropoff: Moment | None
    occupied: Distance
    direct: Distance
    shared: bool
    attempt: int = 1

    @property
    def appointment(self) -> int | None:
        return self.asked.time if self.asked.timing is Timing.ARRIVE_BY else None


@dataclass(slots=True)
class _Ride:
    """A rider's time in one van, from a pickup in its log."""

    vehicle: str
    pickup: Stop
    distance: Distance = field(default_factory=Distance)
    shared: bool = False


def drives(log: list[Stop], shift_date: dt.date) -> Iterator[tuple[Stop, Stop, dict[LegName, Stop]]]:
    """Each drive of a shift, with the pickups of those who are on board."""
    aboard: dict[LegName, Stop] = {}
    for origin, destination in pairwise(log):
        if origin.kind is StopKind.PICKUP:
            aboard[leg_name(origin, shift_date)] = origin
        elif origin.kind is StopKind.DROPOFF:
            aboard.pop(leg_name(origin, shift_date), None)
        yield origin, destination, aboard


def trips(day: StoredDay, odometer: Odometer) -> list[Trip]:
    """In the order of their bookings' first times."""
    own = (shift for shift in day.shifts if shift.date == day.plan.date)
    odometer.measure(way for shift in own for way in pairwise(stop.point for stop in shift.log))
    odometer.measure((leg.origin, leg.view.destination) for leg in day.legs)
    rides: dict[LegName, dict[tuple[str, int], _Ride]] = defaultdict(dict)
    for shift in day.shifts:
        for origin, destination, aboard in drives(shift.log, shift.date):
            for name, pickup in aboard.items():
                if name[0] == day.plan.date:
                    ride = rides[name].setdefault((shift.vehicle, pickup.at), _Ride(shift.vehicle, pickup))
                    ride.distance = ride.distance.plus(odometer.between(origin.point, destination.point))
                    ride.shared |= len(aboard) > 1 and origin.point != destination.point
    odometer.measure((miss.origin, miss.destination) for misses in day.misses.values() for miss in misses)
    found = [_missed(day, id, miss, odometer) for id, misses in day.misses.items() for miss in misses]
    found += [
        _trip(day, leg, list(rides[day.plan.date, leg.view.request, leg.view.leg].values()), odometer)
        for leg in day.legs
    ]
    return sorted(_numbered(found), key=lambda trip: (trip.request.when, trip.request.id))


def _numbered(found: list[Trip]) -> Iterator[Trip]:
    attempts = Counter[tuple[str, str]]()
    for trip in found:
        attempts[name := (trip.request.id, trip.asked.key)] += 1
        yield trip if attempts[name] == 1 else replace(trip, attempt=attempts[name])


def _missed(day: StoredDay, id: str, miss: Miss, odometer: Odometer) -> Trip:
    request = day.plan.requests[id]
    known = {place.point: place for leg in request.legs() for place in (leg.origin, leg.destination)}

    def with_address(place: Place) -> Place:
        return known.get(place.point, place) if place.point else place

    asked = miss.asked._replace(
        origin=with_address(miss.asked.origin), destination=with_address(miss.asked.destination)
    )
    direct, outcome = odometer.between(miss.origin, miss.destination), LegState.NO_SHOW.value
    return Trip(
        day.plan.date, request, asked, outcome, miss.vehicle, (), miss.promise, None, None, Distance(), direct, False
    )


def _as_carried(request: Request, leg: StoredLeg) -> Request:
    """A wheelchair that was added for the way home was not on the way there."""
    load = leg.load
    needs = request.needs if load.needs == set(request.needs) else tuple(sorted(load.needs))
    return replace(
        request, wheelchair=bool(load.wheelchairs), companions=load.seats + load.wheelchairs - 1, needs=needs
    )


def _trip(day: StoredDay, leg: StoredLeg, rides: list[_Ride], odometer: Odometer) -> Trip:
    view = leg.view
    rides.sort(key=lambda ride: ride.pickup.at)
    pickup = Moment(view.pickup, view.pickup_evidence) if view.pickup and view.pickup_evidence else None
    dropoff = Moment(view.dropoff, view.dropoff_evidence) if view.dropoff and view.dropoff_evidence else None
    if dropoff and leg.arrival_unsure:
        dropoff = dropoff._replace(evidence=Evidence.ASSUMED)
    vehicle = leg.missed_by if view.state is LegState.NO_SHOW else view.vehicle
    outcome = view.state.value if view.state in OVER else OPEN
    if dropoff and vehicle is None:
        outcome, pickup, dropoff = WITHOUT_US, None, None
    last_ride = pickup and (vehicle, pickup.at)
    earlier = [ride for ride in rides if view.stranded_by and (ride.vehicle, ride.pickup.at) != last_ride]
    if earlier:
        first = earlier[0].pickup
        pickup = Moment(first.at, first.evidence or Evidence.ASSUMED)
    direct, occupied = odometer.between(leg.origin, view.destination), Distance()
    for ride in rides:
        occupied = occupied.plus(ride.distance)
    if dropoff and not rides:  # The night shift that drove it has been purged.
        occupied = direct._replace(estimated=True)
    return Trip(
        view.date,
        _as_carried(day.plan.requests[view.request], leg),
        view.asked,
        outcome,
        vehicle,
        tuple(ride.vehicle for ride in earlier),
        leg.promise,
        pickup,
        dropoff,
        occupied,
        direct,
        any(ride.shared for ride in rides),
    )
