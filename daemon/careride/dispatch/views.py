"""A day as others see it. Stops are rendered only here, and only when someone asks."""

import datetime as dt
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

from careride.dispatch import progress
from careride.dispatch.day import Day
from careride.dispatch.state import LegName, LegState, Refusal, Van, leg_of
from careride.dispatch.translate import serves
from careride.geo import along
from careride.model import Booking, Plan, Point, Reason, Rejection, Request, Route, Stop, StopKind
from darpcf.model import FOREVER, Kind, Visit

NO_PLAN = "none"
"""The method of a date without a nightly plan."""


class RouteAhead(NamedTuple):
    """What a driver has still to do."""

    vehicle: str
    date: dt.date
    version: int
    stops: tuple[Stop, ...]


class VanView(NamedTuple):
    """``position`` is a recent fix, or else reckoned. The first ``done`` stops of the van's route are behind it.

    ``late`` and ``driving`` are seconds, the latter for the whole day; ``load`` counts seats and wheelchair places.
    """

    id: str
    in_service: bool
    shift: tuple[int, int]
    seats: int
    wheelchairs: int
    position: Point
    fix_time: int | None
    late: int
    aboard: tuple[str, ...]
    load: int
    version: int
    done: int
    driving: int


class LegView(NamedTuple):
    """``late`` is seconds, and a ``pooled`` leg shares its van with another rider for part of the way."""

    request: str
    leg: str
    state: LegState
    vehicle: str | None
    pinned: bool
    late: int
    pooled: bool


def whole_route(day: Day, van: Van) -> tuple[list[Stop], list[Stop]]:
    """The stops in a van's log, and those after them. Both are empty for a van that is not used."""
    origin, points, drive = day.origin, day.places.points, van.drive
    start, *visits = day.schedule.route(van.number)
    if len(van.log) == 1 and (len(visits) == 1 or not van.in_service):
        return [], []
    behind = list(van.log)
    if not van.in_service:
        at = behind[-1].leave + min(day.places.matrix.item(van.place, van.vehicle.depot), 24 * 3600)
        return behind, [Stop(StopKind.END, points[van.vehicle.depot], at, at)]
    if drive is None:
        leave = origin + progress.departure(day, van, start.leave, visits[0])
        if points[van.place] != behind[-1].point:
            behind.append(Stop(StopKind.VIA, points[van.place], max(origin + van.ready, behind[-1].leave), leave))
        last = behind[-1]
        if not (van.errand and last.kind is StopKind.BREAK):
            behind[-1] = last._replace(at=leave if len(behind) == 1 else last.at, leave=max(leave, last.at))
    elif visits[0].kind is Kind.END:
        visits[0] = visits[0]._replace(at=drive.arrival, leave=drive.arrival)
    visits[:-1] = (_leaving(day, van, visit, following) for visit, following in pairwise(visits))
    return behind, list(day.calendar.stops(visits, points, day.owners))


def _leaving(day: Day, van: Van, visit: Visit, following: Visit) -> Visit:
    """A van leaves just in time, unless it drives ahead. A break's ``leave`` is its end, as a driver would read it."""
    if visit.kind is Kind.BREAK:
        return visit._replace(leave=visit.at + van.vehicle.breaks[visit.leg].duration)
    if day.policy.waiting == "ahead" and following.kind is Kind.PICKUP and serves(visit.kind):
        return visit._replace(leave=visit.at + day.schedule.leg(visit.leg).boarding)
    return visit


def stops_ahead(day: Day, van: Van) -> tuple[Stop, ...]:
    """The stops after the log, and the log's last if the driver has yet to leave the depot or to finish an errand."""
    behind, ahead = whole_route(day, van)
    if not van.in_service:
        return ()
    return (*behind[-1:], *ahead) if van.errand or _at_depot(van) else tuple(ahead)


def _at_depot(van: Van) -> bool:
    return len(van.log) == 1 and van.drive is None and van.place != van.slot


def plan(day: Day) -> Plan:
    if day.rendered is None:
        routes = (Route(van.id, tuple(stop for part in whole_route(day, van) for stop in part)) for van in day.vans)
        booked = ((trip.request, trip.booking) for trip in day.trips.values())
        day.rendered = assemble(day.date, day.method, booked, day.refusals.values(), routes)
    return day.rendered


def assemble(
    date: dt.date,
    method: str | None,
    booked: Iterable[tuple[Request, Booking]],
    refused: Iterable[Refusal],
    routes: Iterable[Route],
) -> Plan:
    requests, bookings, rejected = {}, [], []
    for request, booking in booked:
        requests[request.id] = request
        bookings.append(booking)
    for request, decision in refused:
        requests[request.id] = request
        rejected.append(Rejection(request.id, decision.reason or Reason.NO_CAPACITY, decision.alternatives))
    return Plan(date, method or NO_PLAN, requests, tuple(bookings), tuple(rejected), tuple(routes))


def van_view(day: Day, van: Van, version: int) -> VanView:
    aboard = [ride for ride in day.rides_of(day.ahead(van)) if ride.state is LegState.ABOARD]
    legs = [day.schedule.leg(ride.leg) for ride in aboard]
    vehicle, fix = van.vehicle, van.tracker.fix
    return VanView(
        van.id,
        van.in_service,
        (day.origin + vehicle.shift[0], day.origin + vehicle.shift[1]),
        vehicle.seats,
        vehicle.wheelchairs,
        _position(day, van),
        fix.time if fix else None,
        max(van.late.values(), default=0),
        tuple(ride.id for ride in aboard),
        sum(leg.seats + leg.wheelchairs for leg in legs),
        version,
        0 if _at_depot(van) else len(van.log) - van.errand,
        _driving(day, van),
    )


def _position(day: Day, van: Van) -> Point:
    fix, drive = van.tracker.fix, van.drive
    if fix and day.journal.now - fix.time <= day.config.gps.max_age_seconds:
        return fix.point
    if drive is None:
        return day.places.points[van.place]
    return along(
        (drive.origin, day.places.points[drive.place]), (day.now - drive.left) / max(1, drive.arrival - drive.left)
    )


def _driving(day: Day, van: Van) -> int:
    index, matrix, seconds = day.places.index, day.places.matrix, 0
    for a, b in pairwise(van.log):
        road = matrix.item(index[a.point], index[b.point]) if a.point in index and b.point in index else FOREVER
        seconds += min(road, max(0, b.at - a.leave))
    if drive := van.drive:
        seconds += max(0, (drive.turn.time if drive.turn else drive.arrival) + day.origin - van.log[-1].leave)
    return seconds + (day.schedule.driving(van.number) if van.in_service else 0)


def leg_views(day: Day) -> Iterator[LegView]:
    carriers: dict[LegName, str] = {}
    pooled: set[LegName] = set()
    for route in plan(day).routes:
        aboard: set[LegName] = set()
        for stop in route.stops:
            if stop.kind is StopKind.DROPOFF:
                aboard.discard(leg_of(stop))
            elif stop.kind is StopKind.PICKUP:
                if aboard:
                    pooled.update(aboard, [leg_of(stop)])
                aboard.add(leg_of(stop))
                carriers[leg_of(stop)] = route.vehicle
    late = {leg: seconds for van in day.vans for leg, seconds in van.late.items()}
    for trip in day.trips.values():
        for ride in trip.rides:
            name, vehicle = (ride.id, ride.direction), carriers.get(ride.name)
            if ride.stranded:  # it has been on two vans
                van = day.van_of(ride) or day.carrier(ride)
                vehicle = van.id if van else None
            yield LegView(*name, ride.state, vehicle, ride.pin is not None, late.get(ride.leg, 0), name in pooled)
