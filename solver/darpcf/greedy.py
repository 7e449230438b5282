"""The paper's greedy insertion heuristic, GIH."""

from collections import defaultdict
from collections.abc import Iterable

from darpcf.model import Kind, Problem, Solution
from darpcf.schedule import Placement, Schedule, with_room

_REQUIRED_STEPS = 20_000
"""The repair that a promised request may take, since the routes that once held it are gone."""


class Ledger:
    """A schedule, and which of a problem's requests it holds."""

    def __init__(self, problem: Problem, schedule: Schedule | None = None) -> None:
        self.problem = problem
        self.schedule = schedule or Schedule(problem.travel, problem.vehicles, problem.rules)
        self.placements: dict[int, Placement] = {}
        self.picked: dict[int | None, list[int]] = defaultdict(list)
        """The appointments that were picked at each site."""

    def offer(self, number: int, repair_steps: int = 0) -> None:
        """Place a request if it fits, at an appointment for which its practice has room."""
        trip = self.problem.trip(number)
        open_trip = with_room(trip, self.picked[trip.site], self.problem.rules)
        if open_trip and (placement := self.schedule.place(open_trip, repair_steps)):
            self.note(number, placement)

    def offer_in_order(self, numbers: Iterable[int]) -> None:
        """Offer the required ones among these requests, and then the others."""
        requests = self.problem.requests
        for number in sorted(numbers, key=lambda number: not requests[number].required):
            self.offer(number, _REQUIRED_STEPS if requests[number].required else 0)

    def note(self, number: int, placement: Placement) -> None:
        """Enter a request whose legs the schedule has already."""
        self.placements[number] = placement
        if (request := self.problem.requests[number]).flexible:
            self.picked[request.site].append(placement.appointment)

    def forget(self, number: int) -> Placement:
        """Take back an appointment, and leave its legs to the caller."""
        placement = self.placements.pop(number)
        if (request := self.problem.requests[number]).flexible:
            self.picked[request.site].remove(placement.appointment)
        return placement

    def solution(self) -> Solution:
        """The schedule's routes, with the legs numbered as in the problem."""
        legs_of, numbers = self.problem.leg_numbers(), dict[int, int]()
        for request, placement in self.placements.items():
            numbers.update(zip(placement.legs, legs_of[request], strict=True))
        routes = [
            [
                visit._replace(leg=numbers[visit.leg]) if visit.kind in (Kind.PICKUP, Kind.DROPOFF) else visit
                for visit in self.schedule.route(vehicle)
            ]
            for vehicle in range(len(self.schedule.vehicles))
        ]
        return Solution({request: self.placements[request].appointment for request in sorted(self.placements)}, routes)


def gih(problem: Problem) -> Solution:
    """Insert the requests in their order: every position in every route, least added driving, all legs or none.

    Required requests go first. A flexible request also gets the appointment that adds the least driving.
    """
    ledger = Ledger(problem)
    ledger.offer_in_order(range(len(problem.requests)))
    return ledger.solution()
