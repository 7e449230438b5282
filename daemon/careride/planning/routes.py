"""Routes, from the solver's visits to a plan's stops and back."""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from careride.model import Point, Route, Stop
from careride.planning.fleet import Duty
from careride.planning.places import Places
from careride.service_date import STOP_KINDS, ServiceDate, homeward
from darpcf import Kind, Visit
from darpcf.model import Matrix

SERVING = Kind.PICKUP, Kind.DROPOFF


class Owner(NamedTuple):
    """Whose leg one of the solver's is."""

    request: str
    key: str
    boarding: int
    on_call: bool


def plan_route(
    day: ServiceDate,
    duty: Duty,
    visits: Sequence[Visit],
    owners: Sequence[Owner],
    points: Sequence[Point],
    travel: Matrix,
) -> Route:
    """A route without rides has no stops."""
    if not any(visit.kind in SERVING for visit in visits):
        return Route(duty.van, (), duty.date)
    visits = homeward(list(visits), duty.vehicle, travel, lambda leg: owners[leg].boarding)
    stops = []
    for kind, leg, place, at, leave in visits:
        stop = Stop(STOP_KINDS[kind], points[place], day.origin + at, day.origin + leave)
        if kind in SERVING:
            request, key, _, on_call = owners[leg]
            stop = stop._replace(request=request, leg=key, date=duty.date and day.date, reserved=on_call)
        stops.append(stop)
    return Route(duty.van, tuple(stops), duty.date)


def is_ride_of(date: dt.date, route: Route, stop: Stop) -> bool:
    """Whether a stop on a route in that date's plan serves one of that date's bookings."""
    return stop.request is not None and (stop.date or route.date or date) == date


def solver_route(
    day: ServiceDate, route: Route, places: Places, numbers: Mapping[tuple[str | None, str | None], int]
) -> Iterator[Visit]:
    """A route's visits, given the number of each request's leg. A stop for any other leg is only a place passed.

    Breaks are counted in the order in which they are taken.
    """
    breaks = 0
    for stop in route.stops:
        kind, leg = Kind[stop.kind.name], -1
        if is_ride_of(day.date, route, stop) and (stop.request, stop.leg) in numbers:
            leg = numbers[stop.request, stop.leg]
        elif kind in SERVING:
            kind = Kind.VIA
        elif kind is Kind.BREAK:
            leg, breaks = breaks, breaks + 1
        yield Visit(kind, leg, places.number(stop.point), stop.at - day.origin, stop.leave - day.origin)
