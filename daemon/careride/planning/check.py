"""Hold a plan or a driven day against the rules: those of the file here, those of the routes in ``darpcf.check``."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import darpcf.model as solver
from careride.config import Config
from careride.dispatch.translate import DIRECTIONS, ServiceDate
from careride.model import Booking, Plan, Request, StopKind
from careride.planning.places import Places
from careride.planning.readback import booked_trip, solver_route
from careride.travel import Travel
from darpcf.check import violations


class Fault(NamedTuple):
    """A broken rule, with the request, the vehicle and the instant that it concerns, where there is one."""

    rule: str
    message: str
    request: str | None = None
    vehicle: str | None = None
    at: int | None = None


def check_plan(plan: Plan, config: Config, travel: Travel) -> list[Fault]:
    """Every fault of the plan. If it names what the config does not have, that alone is reported."""
    day = ServiceDate(config, plan.date)
    if strangers := list(_unknown_names(plan, day)):
        return strangers
    return [*_answers(plan), *_routes(plan, day, travel), *_foresight(plan), *_promises(plan)]


def _unknown_names(plan: Plan, day: ServiceDate) -> Iterator[Fault]:
    on_duty = {van.id for van in day.on_duty()}
    booked = {booking.id for booking in plan.bookings}
    driven = {stop.request for route in plan.routes for stop in route.stops if stop.request is not None}
    for id in sorted(booked | driven):
        if id not in plan.requests:
            yield Fault("answers", "is not among the plan's requests", id)
        elif id not in booked:
            yield Fault("legs", "is driven but not booked", id)
        elif (practice := plan.requests[id].practice) not in day.sites:
            yield Fault("appointment", f"its practice {practice!r} is not in the config", id)
    for vehicle, count in Counter(route.vehicle for route in plan.routes if route.stops).items():
        if vehicle not in day.config.vehicle_by_id:
            yield Fault("route", "is not in the config", vehicle=vehicle)
        elif vehicle not in on_duty:
            yield Fault("shift", "drives on its day off", vehicle=vehicle)
        elif count > 1:
            yield Fault("route", f"has {count} routes", vehicle=vehicle)


def _answers(plan: Plan) -> Iterator[Fault]:
    answers = Counter([booking.id for booking in plan.bookings] + [rejection.id for rejection in plan.rejected])
    for id in plan.requests:
        if answers[id] != 1:
            yield Fault("answers", f"is answered {answers[id]} times", id)


def _routes(plan: Plan, day: ServiceDate, travel: Travel) -> Iterator[Fault]:
    places, config = Places(), day.config
    bookings = list({booking.id: booking for booking in plan.bookings}.values())
    numbers = {booking.id: number for number, booking in enumerate(bookings)}
    requests = []
    for booking in bookings:
        asked = _as_booked(plan.requests[booking.id], booking)
        ends = places.number(asked.home), places.number(config.practice_by_id[asked.practice].point)
        if (request := day.request(asked, *ends)) is None and not booking.cancelled:
            yield Fault("appointment", "its practice is closed", booking.id, at=booking.appointment)
        requests.append(request or booked_trip(day, asked, ends, booking))
    routes = [route for route in plan.routes if route.stops]
    vans = [config.vehicle_by_id[route.vehicle] for route in routes]
    vehicles = [day.vehicle(van, places.number(van.point)) for van in vans]
    solution = solver.Solution(
        {number: booking.fixed_appointment - day.origin for number, booking in enumerate(bookings)},
        [solver_route(route, day.origin, places, numbers) for route in routes],
    )
    called_off = {
        2 * number + side
        for number, booking in enumerate(bookings)
        for side, direction in enumerate(DIRECTIONS)
        if booking.cancelled or direction in booking.no_shows
    }
    problem = solver.Problem(places.matrix(travel), vehicles, requests, day.rules)
    for rule, text, who, vehicle, at in violations(problem, solution, called_off):
        yield Fault(
            rule,
            text,
            None if who is None else bookings[who].id,
            None if vehicle is None else vans[vehicle].id,
            None if at is None else day.origin + at,
        )


def _as_booked(request: Request, booking: Booking) -> Request:
    """The request without the range where that did not apply. A cancelled appointment no longer counts at all."""
    if booking.cancelled:
        return replace(request, appointment=booking.appointment, earliest=None, latest=None)
    if booking.picked or request.appointment is None:
        return request
    return replace(request, earliest=None, latest=None)


def _foresight(plan: Plan) -> Iterator[Fault]:
    for route in plan.routes:
        for before, stop in pairwise(route.stops):
            released = plan.requests[stop.request].released if stop.request is not None else None
            if released is not None and before.leave < released:
                text = f"the vehicle sets off for it {released - before.leave} s before the call"
                yield Fault("foresight", text, stop.request, route.vehicle, before.leave)


def _promises(plan: Plan) -> Iterator[Fault]:
    bookings = {booking.id: booking for booking in plan.bookings}
    for route in plan.routes:
        for stop in route.stops:
            if stop.kind is StopKind.PICKUP and stop.request is not None:
                booking = bookings[stop.request]
                promise = booking.promise(stop.leg)
                if promise and not promise.pickup_from <= stop.at <= promise.pickup_until:
                    text = f"the {stop.leg} pickup is outside the window that the patient was told"
                    yield Fault("promise", text, stop.request, route.vehicle, stop.at)
