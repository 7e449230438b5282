"""A plan's bookings and routes, read back into the solver's terms."""

from collections.abc import Mapping

import darpcf.model as solver
from careride.dispatch.translate import DIRECTIONS, ServiceDate
from careride.model import Booking, Request, Route
from careride.planning.places import Places
from darpcf.model import Kind, Visit


def booked_trip(day: ServiceDate, request: Request, ends: tuple[int, int], booking: Booking) -> solver.Request:
    """The round trip between two places, with its appointment fixed as booked."""
    trip = day.request(request, *ends, fixed=booking.appointment)
    assert trip is not None  # opening hours bind only an appointment that is still to be given
    return trip


def solver_route(route: Route, origin: int, places: Places, numbers: Mapping[str, int]) -> list[Visit]:
    """The route's visits, given each request's number. Breaks are counted in the order in which they are taken."""
    visits, breaks = [], 0
    for stop in route.stops:
        kind, leg = Kind[stop.kind.name], -1
        if stop.request is not None and stop.leg is not None:
            leg = 2 * numbers[stop.request] + DIRECTIONS.index(stop.leg)
        elif kind is Kind.BREAK:
            leg, breaks = breaks, breaks + 1
        visits.append(Visit(kind, leg, places.number(stop.point), stop.at - origin, stop.leave - origin))
    return visits
