"""One date's planning, posed as the solver's problem, and the solver's answer read back as a plan."""

import datetime
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import darpcf
from careride.config import Config
from careride.dispatch.translate import DIRECTIONS, ServiceDate, serves, why_not
from careride.model import Booking, Plan, Reason, Rejection, Request, Route
from careride.planning.places import Places
from careride.planning.readback import booked_trip, solver_route
from careride.times import local_date, midnight
from careride.travel import Travel
from darpcf import Kind, Problem, Schedule, Solution, Visit
from darpcf.greedy import Ledger
from darpcf.schedule import with_room

MOST_EXPECTED = 2000
"""Each expected walk-in may add a place to the travel matrix."""
REPAIR_STEPS = 2000
"""What a request may spend to get into routes that are kept from an earlier plan."""


class Task:
    """Accepted bookings come first in the problem, and their requests win over the file's of the same id."""

    def __init__(
        self,
        config: Config,
        travel: Travel,
        date: datetime.date,
        requests: Iterable[Request],
        accepted: Plan | None,
        history: Sequence[Request],
        *,
        keep_appointments: bool,
    ) -> None:
        self._day, self._places = ServiceDate(config, date), Places()
        self._accepted = accepted or Plan(date, "", {})
        self._kept = {booking.id: booking for booking in self._accepted.bookings}
        self._requests = {id: self._accepted.requests[id] for id in self._kept}
        self._requests |= {request.id: request for request in requests if request.id not in self._kept}
        self._vans = self._day.on_duty()
        vehicles = [self._day.vehicle(van, self._places.number(van.point)) for van in self._vans]
        trips = {id: trip for id in self._requests if (trip := self._trip(id, keep_appointments))}
        self._numbers = {id: number for number, id in enumerate(trips)}
        self.expected = self._as_if_today(history)
        self._accepted_routes = dict(self._read_accepted_routes())
        self.problem = Problem(self._places.matrix(travel), vehicles, list(trips.values()), self._day.rules)

    def broken_promises(self, solution: Solution) -> int:
        return sum(trip.required and n not in solution.appointments for n, trip in enumerate(self.problem.requests))

    def extend_accepted_routes(self) -> Solution:
        """Start from the routes that hold the accepted bookings now, as far as they are feasible, and add the rest.

        A full day's bookings, once their appointments are fixed, may fit hardly any other routes.
        """
        problem, origin = self.problem, self._day.origin
        promised = {n: self._kept[id].fixed_appointment - origin for id, n in self._numbers.items() if id in self._kept}
        schedule = self._schedule(Solution(promised, [self._accepted_routes.get(van.id, []) for van in self._vans]))
        bookings = {}
        for number, appointment in promised.items():
            legs = 2 * number, 2 * number + 1
            if schedule.repair([leg for leg in legs if schedule.vehicle_of(leg) is None], REPAIR_STEPS):
                bookings[number] = darpcf.Booking(appointment, *legs)
            else:
                for leg in legs:
                    schedule.remove(leg)
        picked = self._picked({number: booking.appointment for number, booking in bookings.items()})
        for number, trip in enumerate(problem.requests):
            open_trip = None if trip.required else with_room(trip, picked[trip.site], problem.rules)
            if open_trip and (booking := schedule.book(open_trip, REPAIR_STEPS)):
                bookings[number] = booking
                picked[trip.site] += [booking.appointment] * trip.flexible
        return as_solution(schedule, bookings)

    def plan(self, method: str, solution: Solution) -> Plan:
        bookings = [booking for booking in self._kept.values() if booking.cancelled]
        bookings += (
            self._kept.get(id) or self._booking(id, solution.appointments[number])
            for id, number in self._numbers.items()
            if number in solution.appointments
        )
        booked = {booking.id for booking in bookings}
        requests = {id: request for id, request in self._requests.items() if id in booked or id not in self._kept}
        rejected = self._rejections([id for id in requests if id not in booked], solution)
        owners = {2 * n + side: (id, leg) for id, n in self._numbers.items() for side, leg in enumerate(DIRECTIONS)}
        routes = (
            Route(van.id, self._day.stops(visits, self._places.points, owners) if _has_work(visits) else ())
            for van, visits in zip(self._vans, solution.routes, strict=True)
        )
        return Plan(self._day.date, str(method), requests, tuple(bookings), tuple(rejected), tuple(routes))

    def _ends(self, request: Request) -> tuple[int, int]:
        practice = self._day.config.practice_by_id[request.practice]
        return self._places.number(request.home), self._places.number(practice.point)

    def _trip(self, id: str, keep_appointment: bool) -> darpcf.Request | None:
        request, booking = self._requests[id], self._kept.get(id)
        if booking is None:
            if keep_appointment and request.appointment is not None:
                request = replace(request, earliest=None, latest=None)
            return self._day.request(request, *self._ends(request))
        if booking.cancelled or request.practice not in self._day.sites:
            return None
        trip, time = (
            booked_trip(self._day, request, self._ends(request), booking),
            booking.fixed_appointment - self._day.origin,
        )
        # A range of one instant keeps a picked appointment in the congestion count.
        counts = booking.picked and time % self._day.rules.appointment_step == 0
        return replace(trip, required=True, spans=((time, time),) if counts else ())

    def _as_if_today(self, history: Sequence[Request]) -> list[darpcf.Request]:
        """An even sample of past walk-ins at their times of day, without those whose practice is closed then."""
        day, expected = self._day, []
        for walkin in history[:: len(history) // MOST_EXPECTED + 1]:
            time = walkin.when - midnight(local_date(walkin.when, day.config.zone), day.config.zone)
            if any(opens <= time <= closes for opens, closes in day.hours[walkin.practice]):
                expected.append(booked_trip(day, walkin, self._ends(walkin), Booking(walkin.id, day.origin + time)))
        return expected

    def _read_accepted_routes(self) -> Iterator[tuple[str, list[Visit]]]:
        for route in self._accepted.routes:
            stops = tuple(stop for stop in route.stops if stop.request is None or stop.request in self._numbers)
            yield (
                route.vehicle,
                solver_route(replace(route, stops=stops), self._day.origin, self._places, self._numbers),
            )

    def _schedule(self, solution: Solution) -> Schedule:
        """A schedule in which request r has the legs 2r and 2r + 1, with those of the routes that are valid."""
        problem = self.problem
        schedule = Schedule(problem.travel, [], problem.rules)
        for number, trip in enumerate(problem.requests):
            for leg in trip.legs(solution.appointments.get(number, 0), problem.rules, problem.travel):
                schedule.add_leg(leg)
        for vehicle, visits in zip(problem.vehicles, solution.routes, strict=True):
            empty = schedule.route(number := schedule.add_vehicle(vehicle))
            if _is_whole(visits, len(vehicle.breaks)):
                schedule.set_route(number, visits)
                if not schedule.feasible(number):
                    schedule.set_route(number, empty)
        return schedule

    def _picked(self, appointments: Mapping[int, int]) -> dict[int, list[int]]:
        picked = defaultdict(list)
        for number, appointment in appointments.items():
            if (trip := self.problem.requests[number]).flexible:
                picked[trip.site].append(appointment)
        return picked

    def _booking(self, id: str, appointment: int) -> Booking:
        trip = self.problem.requests[self._numbers[id]]
        legs = trip.legs(appointment, self.problem.rules, self.problem.travel)
        return self._day.booking(id, appointment, trip.flexible, legs)

    def _rejections(self, ids: Sequence[str], solution: Solution) -> Iterator[Rejection]:
        """Each reason, with the nearest times in the opening hours at which the finished plan still has room."""
        problem, day = self.problem, self._day
        schedule, picked = self._schedule(solution), self._picked(solution.appointments)
        for id in ids:
            request = self._requests[id]
            trip = booked_trip(day, request, self._ends(request), Booking(id, request.when))
            if id not in self._numbers:
                reason = Reason.PRACTICE_CLOSED
            else:
                asked = problem.requests[self._numbers[id]]
                reason = why_not(asked, problem.vehicles, problem.travel, problem.rules)
                if reason is Reason.NO_CAPACITY and not with_room(asked, picked[trip.site], problem.rules):
                    reason = Reason.PRACTICE_CONGESTED
            spans = darpcf.uncongested(day.hours[request.practice], picked[trip.site], problem.rules)
            times = schedule.alternatives(replace(trip, spans=spans), request.when - day.origin) if spans else []
            yield Rejection(id, reason, tuple(day.origin + time for time in times))


def _has_work(visits: Sequence[Visit]) -> bool:
    return any(serves(visit.kind) for visit in visits)


def _is_whole(visits: Sequence[Visit], breaks: int) -> bool:
    """Whether a route has all the vehicle's breaks, and both stops of each leg. After a breakdown it may not."""
    pickups, dropoffs, rests = (
        sorted(visit.leg for visit in visits if visit.kind == kind) for kind in (Kind.PICKUP, Kind.DROPOFF, Kind.BREAK)
    )
    return pickups == dropoffs == sorted(set(pickups)) and len(rests) == breaks
