"""Hold a plan or a driven day against the rules: those of the file here, those of the routes in ``darpcf.check``.

Only the plan's own bookings are judged. A stop for another date's booking counts as a place that the van passes.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations, dropwhile, pairwise
from typing import NamedTuple

import darpcf
from careride.config import Config
from careride.model import Booking, Plan, Request, Route, Slots, Stop, StopKind, Timing
from careride.planning.fleet import widest
from careride.planning.jobs import has_appointment, not_driven, round_trip, unknown_practice
from careride.planning.people import overlap, pairs_of_one_person
from careride.planning.places import Places
from careride.planning.routes import is_ride_of, solver_route
from careride.planning.slots import starts_for
from careride.service_date import PlaceOf, ServiceDate
from careride.travel import Travel
from darpcf import FOREVER, Problem, Solution, Trip, violations
from darpcf.model import Matrix

_ANY_TIME = -FOREVER, FOREVER


class Fault(NamedTuple):
    """A broken rule, with the request, the vehicle and the instant that it concerns, where there is one."""

    rule: str
    message: str
    request: str | None = None
    vehicle: str | None = None
    at: int | None = None


class _Ride(NamedTuple):
    """A pickup or dropoff for one of the plan's bookings, and the stop before it."""

    id: str
    vehicle: str
    stop: Stop
    before: Stop


def check_plan(plan: Plan, config: Config, travel: Travel) -> list[Fault]:
    """Every fault of the plan. If it names what the config does not have, that alone is reported."""
    rides = [
        _Ride(stop.request, route.vehicle, stop, before)
        for route in plan.routes
        for before, stop in pairwise((*route.stops[:1], *route.stops))
        if stop.request is not None and is_ride_of(plan.date, route, stop)
    ]
    if strangers := [*_unknown_requests(plan, rides, config), *_unknown_vehicles(plan, config)]:
        return strangers
    grace = round(60 * config.rules.grace_minutes) if _has_fetched_on_call(plan, rides) else 0
    return [
        *_answers(plan),
        *_routes(plan, ServiceDate(config, plan.date), travel, grace),
        *_van_in_two_places(plan),
        *_patient_in_two_places(plan, rides),
        *_foresight(plan, rides),
        *_promises(plan, rides, grace),
    ]


def _has_fetched_on_call(plan: Plan, rides: Sequence[_Ride]) -> bool:
    """Others may have slipped for such a patient on a day that went to plan in every other way."""
    served = ((plan.requests[ride.id], ride.stop.leg) for ride in rides if ride.stop.evidence)
    return any(leg.key == key and leg.timing is Timing.ON_CALL for request, key in served for leg in request.legs())


def _unknown_requests(plan: Plan, rides: Sequence[_Ride], config: Config) -> Iterator[Fault]:
    booked, driven = {booking.id for booking in plan.bookings}, defaultdict(set)
    for ride in rides:
        driven[ride.id].add(ride.stop.leg)
    for id in sorted(booked | driven.keys()):
        if id not in plan.requests:
            yield Fault("answers", "is not among the plan's requests", id)
        elif id not in booked:
            yield Fault("legs", "is driven but not booked", id)
        elif practice := unknown_practice(plan.requests[id], config):
            yield Fault("appointment", f"its practice {practice!r} is not in the config", id)
        elif strange := driven[id] - {leg.key for leg in plan.requests[id].legs()}:
            yield Fault("legs", f"is driven on a leg that it does not have: {min(map(str, strange))}", id)


def _unknown_vehicles(plan: Plan, config: Config) -> Iterator[Fault]:
    shifts = Counter((route.vehicle, route.date or plan.date) for route in plan.routes if route.stops)
    for (vehicle, date), count in shifts.items():
        if vehicle not in config.vehicle_by_id:
            yield Fault("route", "is not in the config", vehicle=vehicle)
        elif abs(date - plan.date).days > 1:
            yield Fault("route", f"has a route of {date}, which is more than a day from the plan", vehicle=vehicle)
        elif not config.vehicle_by_id[vehicle].shift_on(date, config.zone):
            yield Fault("shift", "drives on its day off", vehicle=vehicle)
        elif count > 1:
            yield Fault("route", f"has {count} routes", vehicle=vehicle)


def _answers(plan: Plan) -> Iterator[Fault]:
    answers = Counter([booking.id for booking in plan.bookings] + [rejection.id for rejection in plan.rejected])
    for id in plan.requests:
        if answers[id] != 1:
            yield Fault("answers", f"is answered {answers[id]} times", id)


def _routes(plan: Plan, day: ServiceDate, travel: Travel, grace: int) -> Iterator[Fault]:
    places, config = Places(), day.config
    bookings = list({booking.id: booking for booking in plan.bookings}.values())
    routes = [route for route in plan.routes if route.stops]
    vehicles = [widest(day, config.vehicle_by_id[r.vehicle], r.date or plan.date, places.number) for r in routes]
    legs = [(booking, leg.key) for booking in bookings for leg in plan.requests[booking.id].legs()]
    numbers: dict[tuple[str | None, str | None], int] = {(booking.id, key): n for n, (booking, key) in enumerate(legs)}
    visits = [list(solver_route(day, route, places, numbers)) for route in routes]
    places.add_ends((plan.requests[booking.id] for booking in bookings), config)
    matrix = places.matrix(travel)

    parts: list[darpcf.Request | Trip] = []
    ids, appointments = [], []
    set_out = {stop.request for route in routes for stop in route.stops if stop.evidence}
    for booking in bookings:
        request = _as_booked(plan.requests[booking.id], booking)
        yield from _appointment(day, request, booking)
        given = booking.appointment if has_appointment(request) else None
        for part in _parts(day, request, given, plan.slots, places.number, matrix, booking.id in set_out):
            parts.append(part)
            ids.append(booking.id)
            appointments.append((request.when if given is None else given) - day.origin)
    called_off = {n for n, (booking, key) in enumerate(legs) if key in not_driven(plan.requests[booking.id], booking)}
    called_off |= {n for n, (booking, key) in enumerate(legs) if key in _never_called(plan, booking)}
    names = {n: _leg_name(key) for n, (_, key) in enumerate(legs)}
    problem, solution = Problem(matrix, vehicles, parts, day.rules), Solution(dict(enumerate(appointments)), visits)
    faults = (
        Fault(
            rule,
            text,
            None if part is None else ids[part],
            None if vehicle is None else routes[vehicle].vehicle,
            None if at is None else day.origin + at,
        )
        for rule, text, part, vehicle, at in violations(problem, solution, called_off, names, grace)
    )
    yield from dict.fromkeys(faults)  # the parts of one request may share a fault


def _never_called(plan: Plan, booking: Booking) -> set[str]:
    """No van is owed for a leg on call until its patient rings, nor for the legs after it."""
    if not booking.uncalled:
        return set()
    waiting = dropwhile(lambda leg: leg.timing is not Timing.ON_CALL, plan.requests[booking.id].legs())
    stops = (stop for route in plan.routes for stop in route.stops if is_ride_of(plan.date, route, stop))
    routed = {stop.leg for stop in stops if stop.request == booking.id}
    return {leg.key for leg in waiting if leg.key in booking.uncalled and leg.key not in routed}


def _as_booked(request: Request, booking: Booking) -> Request:
    """The request without the range where that did not apply. A cancelled appointment no longer counts at all."""
    if booking.cancelled and has_appointment(request) and booking.appointment is not None:
        return replace(request, appointment=booking.appointment, earliest=None, latest=None)
    if booking.picked or request.appointment is None:
        return request
    return replace(request, earliest=None, latest=None)


def _appointment(day: ServiceDate, request: Request, booking: Booking) -> Iterator[Fault]:
    if booking.cancelled:
        return
    if has_appointment(request) and booking.appointment is None:
        yield Fault("appointment", "its booking has no appointment", request.id)
    if day.is_closed(request.legs()) or (request.flexible and not day.spans(request)):
        yield Fault("appointment", "its practice is closed", request.id, at=booking.appointment)


def _parts(
    day: ServiceDate, request: Request, booked: int | None, slots: Slots, place_of: PlaceOf, matrix: Matrix, begun: bool
) -> Sequence[darpcf.Request | Trip]:
    """The request for the validator: whole if it is the paper's round trip, and otherwise leg by leg.

    A leg on call is driven whenever its patient rings, so only the promise binds its times. Once a chain has
    ``begun``, its patient may be ready early: for the next appointment, or before a stay whose end stays as promised.
    """
    trip = day.trip(request, place_of, matrix, booked if request.flexible else None, day.spans(request))
    trip = replace(trip, slots=starts_for(request, slots, day.origin))
    if not request.on_call and (plain := round_trip(day, request, trip)):
        return [plain]
    legs = list(trip.legs)
    for k, (asked, leg) in enumerate(zip(request.legs(), trip.legs, strict=True)):
        if asked.timing is Timing.ON_CALL:
            legs[k] = leg._replace(pickup=_ANY_TIME, dropoff=_ANY_TIME)
        elif begun and k and asked.timing is Timing.ARRIVE_BY:
            legs[k] = leg._replace(pickup=(-FOREVER, leg.pickup[1]), dropoff=(-FOREVER, leg.dropoff[1]))
        elif begun and request.chain and not asked.time and request.chain[k - 1].timing is not Timing.ARRIVE_BY:
            legs[k] = leg._replace(pickup=(leg.pickup[0], FOREVER), dropoff=(leg.dropoff[0], FOREVER))
    return [replace(trip, legs=(leg,), site=None if k else trip.site) for k, leg in enumerate(legs)]


def _van_in_two_places(plan: Plan) -> Iterator[Fault]:
    """A van may have a route on each of two shifts, one after the other."""
    routes_of: dict[str, list[Route]] = defaultdict(list)
    for route in plan.routes:
        if route.stops:
            routes_of[route.vehicle].append(route)
    for vehicle, routes in routes_of.items():
        for one, other in combinations([(route.stops[0].leave, route.stops[-1].at) for route in routes], 2):
            if overlap(one, other):
                yield Fault("route", "is on two routes at once", None, vehicle, max(one[0], other[0]))


def _patient_in_two_places(plan: Plan, rides: Sequence[_Ride]) -> Iterator[Fault]:
    """A booking's legs follow each other, and so do one person's bookings. Room kept for a return counts too."""
    times: dict[str, dict[str | None, list[int]]] = defaultdict(lambda: defaultdict(list))
    for ride in rides:
        times[ride.id][ride.stop.leg].append(ride.stop.at)
    for id, legs in times.items():
        for before, key in pairwise(leg.key for leg in plan.requests[id].legs() if leg.key in legs):
            if (begins := min(legs[key])) < max(legs[before]):
                yield Fault("two_places", f"its leg {key!r} begins before its leg {before!r} ends", id, None, begins)
    away = {id: (min(map(min, legs.values())), max(map(max, legs.values()))) for id, legs in times.items()}
    for one, other in pairs_of_one_person(request for id, request in plan.requests.items() if id in away):
        if overlap(away[one], away[other]):
            begins = max(away[one][0], away[other][0])
            yield Fault("two_places", f"overlaps {one}, a booking of the same person", other, None, begins)


def _foresight(plan: Plan, rides: Sequence[_Ride]) -> Iterator[Fault]:
    for id, vehicle, _, before in rides:
        released = plan.requests[id].released
        if released is not None and before.leave < released:
            text = f"the vehicle sets off for it {released - before.leave} s before the call"
            yield Fault("foresight", text, id, vehicle, before.leave)


def _promises(plan: Plan, rides: Sequence[_Ride], grace: int) -> Iterator[Fault]:
    """The legs after one on call are as late as the call was."""
    bookings = {booking.id: booking for booking in plan.bookings}
    sent_for = {(id, stop.leg) for id, _, stop, _ in rides if not stop.reserved}
    for id, vehicle, stop, _ in rides:
        promise = bookings[id].promise(stop.leg) if stop.kind is StopKind.PICKUP and not stop.reserved else None
        if promise and not promise.pickup_from <= stop.at <= promise.pickup_until + grace:
            legs = plan.requests[id].legs()
            before = legs[: [leg.key for leg in legs].index(promise.leg)] if plan.requests[id].chain else ()
            follows_call = any(leg.timing is Timing.ON_CALL and (id, leg.key) in sent_for for leg in before)
            if follows_call and stop.at > promise.pickup_from:
                continue
            text = f"the {_leg_name(promise.leg)} pickup is outside the window that the patient was told"
            yield Fault("promise", text, id, vehicle, stop.at)


def _leg_name(key: str) -> str:
    return f"no. {key}" if key.isdigit() else key
