"""Taking in a nightly plan. Whatever was accepted for its date stays as it was promised.

While no van has left, the plan's routes replace the day's, and the bookings that the plan does not know are inserted
into them. If they do not all fit, or the day is under way, the plan's bookings are inserted into the day's routes.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from careride.config import Config
from careride.dispatch import assignment, booking, progress
from careride.dispatch.day import Day
from careride.dispatch.events import AlertKind, Decision, Status
from careride.dispatch.state import LegName, LegState, Refused, Ride, Trip, Van, leg_of
from careride.dispatch.translate import serves
from careride.model import INBOUND, OUTBOUND, Booking, Plan, Point, Request, Stop, StopKind
from darpcf.model import Kind, Visit


def check(plan: Plan, config: Config) -> None:
    for id in [booked.id for booked in plan.bookings] + [rejection.id for rejection in plan.rejected]:
        if id not in plan.requests:
            raise Refused(f"the plan for {plan.date} answers {id}, which is not among its requests")
    for booked in plan.bookings:
        if (practice := plan.requests[booked.id].practice) not in config.practice_by_id:
            raise Refused(f"the plan for {plan.date} has the practice {practice!r}, which the config does not")


def points(plan: Plan) -> Iterator[Point]:
    yield from (plan.requests[booked.id].home for booked in plan.bookings)
    yield from (stop.point for route in plan.routes for stop in route.stops if stop.kind is StopKind.VIA)


def load(day: Day, plan: Plan) -> None:
    day.method = plan.method
    day.journal.changed(day.date, "day", "")
    for rejection in plan.rejected:
        if rejection.id not in day.trips and rejection.id not in day.refusals:
            request = plan.requests[rejection.id]
            booking.remember(day, request, booking.reject(request, rejection.reason, rejection.alternatives))
    promised = [ride for ride in day.rides.values() if ride.state is LegState.PLANNED]
    untouched = all(ride.state is LegState.CANCELLED for ride in day.rides.values())
    new = [trip for booked in plan.bookings if (trip := _admit(day, plan.requests[booked.id], booked))]
    for van in day.vans:
        if new and untouched:
            _back_to_start(day, van)
        elif van.drive is None:
            van.ready = max(van.ready, day.now)
    waiting = all(van.drive is None and len(van.log) == 1 for van in day.vans if van.in_service)
    if new and waiting:
        day.attempt(lambda: _take_routes(day, plan, promised))
    for trip in new:
        _complete(day, trip)
    shed_overload(day)
    assignment.assign_waiting(day)
    for trip in new:
        if not trip.booking.cancelled:
            day.confirm(trip)
    day.rendered = None


def _admit(day: Day, request: Request, booked: Booking) -> Trip | None:
    """Enter a booking of the plan, unless the day has it already."""
    if known := day.trips.get(booked.id):
        changed_here = known.booking.cancelled or known.request.appointment != known.sent.appointment
        if not changed_here and not _agrees(known, request, booked):
            message = f"the plan differs from the booking {booked.id} that was already accepted, which stands"
            day.alert(AlertKind.PLAN_CONFLICT, known.outbound, message)
        return None
    trip = day.calendar.fixed(request, *day.ends(request), booked.fixed_appointment)
    legs = list(trip.legs(booked.fixed_appointment - day.origin, day.calendar.rules, day.places.matrix))
    for k, promise in enumerate((booked.promise(OUTBOUND), booked.promise(INBOUND))):
        if promise:
            legs[k] = legs[k]._replace(pickup=(promise.pickup_from - day.origin, promise.pickup_until - day.origin))
    entry = day.calendar.booking(booked.id, booked.fixed_appointment - day.origin, booked.picked, legs)
    added = day.add_trip(request, request, replace(entry, cancelled=booked.cancelled), map(day.schedule.add_leg, legs))
    if booked.cancelled:
        added.decision = Decision(booked.id, Status.CANCELLED)
        for ride in added.rides:
            day.close(ride, LegState.CANCELLED)
    return added


def _agrees(trip: Trip, request: Request, booked: Booking) -> bool:
    ours = trip.request.home, trip.request.practice, trip.booking.appointment
    return ours == (request.home, request.practice, booked.appointment)


def _back_to_start(day: Day, van: Van) -> None:
    """Nothing has been booked so far, so the van is taken to have followed the plan from the start of its shift."""
    if van.in_service:
        van.log[1:], van.confirmed, van.errand = [], 1, False
        van.log[0] = van.log[0]._replace(at=day.origin + van.vehicle.shift[0], leave=day.origin + van.vehicle.shift[0])
        progress.stand(day, van, van.vehicle.depot, van.vehicle.shift[0])
        lay_route(day, van, ())


def _take_routes(day: Day, plan: Plan, promised: Sequence[Ride]) -> bool:
    usable = {b.id for b in plan.bookings if _agrees(day.trips[b.id], plan.requests[b.id], b)}
    for van in day.vans:
        lay_route(day, van, ())
    for route in plan.routes:
        if (driver := day.van_by_id.get(route.vehicle)) and driver.in_service:
            lay_route(day, driver, _whole_rides(day, driver, route.stops, usable))
    for ride in day.rides.values():
        if ride.state is not LegState.PLANNED:
            day.unroute(ride)
    for ride in promised:
        if (carrier := day.van_of(ride)) and not day.schedule.feasible(carrier.number):
            return False
    return day.fit(*(ride.leg for ride in promised if day.van_of(ride) is None))


def _whole_rides(day: Day, van: Van, stops: Sequence[Stop], usable: set[str]) -> list[Stop]:
    """The stops of a route, less those of legs that it does not pick up once and then drop off, or may not have."""
    kinds: dict[LegName, list[StopKind]] = {}
    for stop in stops:
        kinds.setdefault(leg_of(stop), []).append(stop.kind)

    def sound(stop: Stop) -> bool:
        if stop.request not in usable or stop.leg is None or kinds[leg_of(stop)] != [StopKind.PICKUP, StopKind.DROPOFF]:
            return False
        ride = day.trips[stop.request].ride(stop.leg)
        return ride.pin in (None, van.id) and day.van_of(ride) is None

    return [stop for stop in stops if stop.request is None or sound(stop)]


def _complete(day: Day, trip: Trip) -> None:
    """Route what the plan's routes did not. The patient has been told, so a leg that does not fit waits for a van."""
    for ride in trip.rides:
        if ride.state is LegState.PLANNED and day.van_of(ride) is None and not day.fit(ride.leg):
            day.reopen(ride)


def lay_route(day: Day, van: Van, stops: Sequence[Stop]) -> None:
    """Give a van the stops of a stored route. Its breaks are the config's, which may have changed since."""
    kinds = Counter(stop.kind for stop in stops)
    breaks = list(range(sum(stop.kind is StopKind.BREAK for stop in van.log), len(van.vehicle.breaks)))
    if kinds[StopKind.BREAK] != len(breaks):
        breaks = [k for k in breaks if van.vehicle.breaks[k].latest >= van.ready]
    listed = kinds[StopKind.BREAK] == len(breaks)
    visits: list[Visit] = []
    aboard = kinds[StopKind.DROPOFF] - kinds[StopKind.PICKUP]
    for stop in stops:
        kind = Kind[stop.kind.name]
        due = breaks and not listed and not aboard and van.vehicle.breaks[breaks[0]].earliest <= stop.at - day.origin
        if due or (listed and kind is Kind.BREAK):
            visits.append(Visit(Kind.BREAK, breaks.pop(0), van.place, 0, 0))
        if serves(kind) and stop.request and stop.leg:
            visits.append(Visit(kind, day.trips[stop.request].ride(stop.leg).leg, van.place, 0, 0))
            aboard += 1 if kind is Kind.PICKUP else -1
        elif kind is Kind.VIA:
            visits.append(Visit(kind, -1, day.places.index[stop.point], 0, 0))
    day.set_ahead(van, visits + [Visit(Kind.BREAK, k, van.place, 0, 0) for k in breaks])


def shed_overload(day: Day) -> None:
    """Take the legs off any van that no delay can help, as when the config has taken seats away."""
    for van in day.vans:
        if van.in_service and not day.schedule.feasible(van.number):
            day.schedule.stretch(van.number)
            if not day.schedule.feasible(van.number):
                for ride in day.rides_of(day.ahead(van)):
                    if ride.state is LegState.PLANNED:
                        day.reopen(ride)
            day.unchecked[van] = None
