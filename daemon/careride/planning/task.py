"""One date's planning, posed as the solver's problem, and the solver's answer read back as a plan."""

import datetime
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace

from careride.config import Config
from careride.model import Booking, Plan, Request, Route, Slots
from careride.obstacles import impossible
from careride.planning.fleet import duties, handed_over
from careride.planning.jobs import Job, booked_job, has_appointment, unknown_practice
from careride.planning.people import kept_apart
from careride.planning.places import Places
from careride.planning.rejections import Rejections, is_closed
from careride.planning.routes import Owner, is_ride_of, plan_route, solver_route
from careride.planning.slots import merged_slots, with_holders, with_slots
from careride.planning.stays import Spreads
from careride.service_date import ServiceDate
from careride.times import local_date
from careride.travel import Travel
from darpcf import Kind, Placement, Problem, Solution, Trip, Visit
from darpcf.greedy import Ledger
from darpcf.model import Matrix
from darpcf.workspace import Workspace

MOST_EXPECTED = 2000
"""Each expected walk-in may add places to the travel matrix."""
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
        out_of_service: Collection[str] = (),
        slots: Slots | None = None,
        *,
        keep_appointments: bool,
    ) -> None:
        day = self._day = ServiceDate(config, date)
        places = self._places = Places()
        self._accepted = accepted or Plan(date, "", {})
        self._kept = {booking.id: booking for booking in self._accepted.bookings}
        self._requests = {id: self._accepted.requests[id] for id in self._kept}
        self._requests |= {request.id: request for request in requests if request.id not in self._kept}
        fleet = duties(day, places.number, out_of_service)
        live = [request for request in self._requests.values() if self._may_ride(request)]
        walkins = list(self._likely_today(history))
        places.add_ends([*live, *(walkin for _, walkin in walkins)], config)
        for stop in (stop for route in self._accepted.routes for stop in route.stops):
            places.number(stop.point)
        matrix = places.matrix(travel)

        self._picked_anew: set[str] = set()
        """The rides of standing orders that must keep a place, but not the time at which it has been held."""
        self._slots = merged_slots(slots or {}, self._accepted)
        jobs = {request.id: self._job(request, matrix, keep_appointments) for request in live}
        self._jobs = with_slots(jobs, self._slots, self._accepted, day.origin)
        possible = {id: job for id, job in self._jobs.items() if self._is_possible(job, matrix)}
        self._offered = {id: job for id, job in kept_apart(possible, day.rules).items() if job.keys}
        """The jobs that make up the problem, in its order."""
        fixed = [leg for job in self._offered.values() if job.is_fixed for leg in job.trip.legs]
        self._duties = handed_over(fleet, fixed, matrix)
        trips = [job.for_solver(day, matrix) for job in self._offered.values()]
        self.problem = Problem(matrix, [duty.vehicle for duty in self._duties], trips, day.rules)
        self.expected: list[Trip] = [its_day.trip(walkin, places.number, matrix) for its_day, walkin in walkins]

    def broken_promises(self, solution: Solution) -> int:
        return sum(trip.required and n not in solution.appointments for n, trip in enumerate(self.problem.requests))

    def with_slack(self, spreads: Spreads) -> Problem | None:
        """The problem with each return after a stay due sooner than it has to be, or ``None`` if it has none."""
        trips = [self.problem.trip(number) for number in range(len(self._offered))]
        roomy = [
            job.with_slack(trip, spreads.of(job.request))
            for job, trip in zip(self._offered.values(), trips, strict=True)
        ]
        return None if roomy == trips else replace(self.problem, requests=roomy)

    def completed(self, solution: Solution) -> Solution:
        """Routes that were made ``with_slack``, and in them any request that fits only without."""
        ledger, legs_of = Ledger(self.problem, self._schedule(solution)), self.problem.leg_numbers()
        for number, appointment in solution.appointments.items():
            ledger.note(number, Placement(appointment, tuple(legs_of[number])))
        for number in range(len(legs_of)):
            if number not in solution.appointments:
                ledger.offer(number, REPAIR_STEPS)
        return ledger.solution()

    def extend_accepted_routes(self) -> Solution:
        """Start from the routes that hold the accepted bookings now, as far as they are feasible, and add the rest.

        A full day's bookings, once their appointments are fixed, may fit hardly any other routes.
        """
        trips = [job.trip for job in self._offered.values()]
        promised = {number: trip.appointment for number, trip in enumerate(trips) if trip.required}
        schedule = self._schedule(Solution(promised, list(self._accepted_routes())))
        ledger, legs_of = Ledger(self.problem, schedule), self.problem.leg_numbers()
        for number, appointment in promised.items():
            if schedule.repair([leg for leg in legs_of[number] if schedule.vehicle_of(leg) is None], REPAIR_STEPS):
                ledger.note(number, Placement(appointment, tuple(legs_of[number])))
            else:
                for leg in legs_of[number]:
                    schedule.remove(leg)
        for number in range(len(trips)):
            if number not in promised:
                ledger.offer(number, REPAIR_STEPS)
        return ledger.solution()

    def plan(self, method: str, solution: Solution) -> Plan:
        day, ids = self._day, list(self._offered)
        times = {id: job.trip.appointment for id, job in self._jobs.items() if not job.keys}
        times |= {ids[number]: appointment for number, appointment in sorted(solution.appointments.items())}
        bookings: list[Booking] = [booking for booking in self._kept.values() if booking.cancelled]
        to_promise = self._picked_anew | {
            id for id in self._offered if id in self._kept and not self._kept[id].promises
        }
        promised = {id: booking for id, booking in self._kept.items() if id not in to_promise}
        bookings += (promised.get(id) or self._offered[id].booking(day, time) for id, time in times.items())
        booked = {booking.id for booking in bookings}
        requests = {id: request for id, request in self._requests.items() if id in booked or id not in self._kept}
        rejections = Rejections(day, self._schedule(solution), self._jobs, times)
        rejected = rejections.of([id for id in requests if id not in booked], self._offered)
        routes = tuple(self._routes(solution))
        plan = Plan(day.date, str(method), requests, tuple(bookings), tuple(rejected), routes, self._slots)
        return with_holders(plan, self._accepted)

    def _may_ride(self, request: Request) -> bool:
        booking = self._kept.get(request.id)
        return booking is None or not (booking.cancelled or unknown_practice(request, self._day.config))

    def _job(self, request: Request, matrix: Matrix, keep_appointment: bool) -> Job:
        day, place_of = self._day, self._places.number
        if keep_appointment and request.appointment is not None and request.id not in self._kept:
            request = replace(request, earliest=None, latest=None)
        if booking := self._kept.get(request.id):
            if not (booking.follows_order and booking.picked and (spans := day.spans(request))):
                return booked_job(day, request, booking, place_of, matrix)
            self._picked_anew.add(request.id)
            given = request.appointment if keep_appointment else None
            trip = day.trip(request, place_of, matrix, given or booking.appointment, () if given else spans)
            return Job(request, replace(trip, required=True))
        return Job(request, day.trip(request, place_of, matrix, spans=day.spans(request)))

    def _is_possible(self, job: Job, matrix: Matrix) -> bool:
        """Opening hours bind only an appointment that is still to be given."""
        return not impossible(job.trip, matrix) and (job.trip.required or not is_closed(self._day, job))

    def _likely_today(self, history: Sequence[Request]) -> Iterator[tuple[ServiceDate, Request]]:
        """An even sample of past walk-ins with their dates, without those whose practice is closed at that time."""
        config, days = self._day.config, dict[datetime.date, ServiceDate]()
        for walkin in history[:: len(history) // MOST_EXPECTED + 1]:
            if (date := local_date(walkin.when, config.zone)) not in days:
                days[date] = ServiceDate(config, date)
            time = walkin.when - days[date].origin
            is_open = any(opens <= time <= closes for opens, closes in self._day.opening_hours(walkin))
            if is_open or not has_appointment(walkin):
                yield days[date], walkin

    def _owners(self) -> list[Owner]:
        return [
            Owner(id, key, job.trip.legs[0].boarding, key in job.on_call)
            for id, job in self._offered.items()
            for key in job.keys
        ]

    def _routes(self, solution: Solution) -> Iterator[Route]:
        """Each of the date's own shifts has a route, and one of the night before only if it is used."""
        owners, points = self._owners(), self._places.points
        for duty, visits in zip(self._duties, solution.routes, strict=True):
            route = plan_route(self._day, duty, visits, owners, points, self.problem.travel)
            if route.stops or route.date is None:
                yield route

    def _accepted_routes(self) -> Iterator[list[Visit]]:
        """For each duty, the daemon's route with the rides that are in the problem."""
        numbers: dict[tuple[str | None, str | None], int] = {owner[:2]: n for n, owner in enumerate(self._owners())}
        routes = {(route.vehicle, route.date): route for route in self._accepted.routes}
        for duty in self._duties:
            route = routes.get((duty.van, duty.date), Route(duty.van))
            stops = tuple(
                stop
                for stop in route.stops
                if stop.request is None
                or (is_ride_of(self._day.date, route, stop) and (stop.request, stop.leg) in numbers)
            )
            yield list(solver_route(self._day, replace(route, stops=stops), self._places, numbers))

    def _schedule(self, solution: Solution) -> Workspace:
        """A schedule with those of the routes that are valid."""
        problem = self.problem
        trips = (problem.trip(number) for number in range(len(problem.requests)))
        booked = (trip.at(solution.appointments.get(n, trip.appointment)) for n, trip in enumerate(trips))
        schedule = Workspace(problem.travel, problem.vehicles, booked, problem.rules)
        for number, visits in enumerate(solution.routes):
            if _is_whole(visits, len(problem.vehicles[number].breaks)):
                empty = schedule.route(number)
                schedule.set_route(number, visits)
                if not schedule.feasible(number):
                    schedule.set_route(number, empty)
        return schedule


def _is_whole(visits: Sequence[Visit], breaks: int) -> bool:
    """Whether a route has all the vehicle's breaks, and both stops of each leg. After a breakdown it may not."""
    pickups, dropoffs, rests = (
        sorted(visit.leg for visit in visits if visit.kind == kind) for kind in (Kind.PICKUP, Kind.DROPOFF, Kind.BREAK)
    )
    return pickups == dropoffs == sorted(set(pickups)) and len(rests) == breaks
