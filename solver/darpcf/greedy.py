"""The paper's greedy insertion heuristic, GIH."""

from collections import defaultdict

from darpcf.model import Kind, Problem, Solution
from darpcf.schedule import Booking, Schedule, with_room

_REQUIRED_STEPS = 20_000
"""The repair that a promised request may take, since the routes that once held it are gone."""


def book_in_order(problem: Problem) -> tuple[Schedule, dict[int, Booking]]:
    """Book the required requests and then the others, each where it adds the least driving."""
    schedule = Schedule(problem.travel, problem.vehicles, problem.rules)
    bookings: dict[int, Booking] = {}
    picked: dict[int, list[int]] = defaultdict(list)
    for number, request in sorted(enumerate(problem.requests), key=lambda item: not item[1].required):
        open_request = with_room(request, picked[request.site], problem.rules)
        repair_steps = _REQUIRED_STEPS if request.required else 0
        if open_request and (booking := schedule.book(open_request, repair_steps)):
            bookings[number] = booking
            if request.flexible:
                picked[request.site].append(booking.appointment)
    return schedule, bookings


def gih(problem: Problem) -> Solution:
    """Insert the requests in their order: every position in every route, least added driving, both legs or neither.

    A flexible request also gets the appointment that adds the least driving.
    """
    return as_solution(*book_in_order(problem))


def as_solution(schedule: Schedule, bookings: dict[int, Booking]) -> Solution:
    """Read a schedule's routes, with the legs numbered as in the problem."""
    numbers = {leg: 2 * request + k for request, booking in bookings.items() for k, leg in enumerate(booking[1:])}
    routes = [
        [
            visit._replace(leg=numbers[visit.leg]) if visit.kind in (Kind.PICKUP, Kind.DROPOFF) else visit
            for visit in route
        ]
        for route in map(schedule.route, range(len(schedule.vehicles)))
    ]
    return Solution({request: booking.appointment for request, booking in sorted(bookings.items())}, routes)
