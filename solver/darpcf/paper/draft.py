"""The chronic patients' schedules while either method builds them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import accumulate

from darpcf.greedy import Ledger
from darpcf.model import Kind, Problem, Solution, Visit
from darpcf.paper.blocks import Block
from darpcf.paper.period import Period
from darpcf.paper.round_trips import RoundTrips
from darpcf.schedule import Booking, Placement, uncongested, vacant

_POSITIONS_TRIED = 3


class Draft:
    """Routes and bookings. The paper knows only flexible round trips, and GIH places all other requests.

    Promised requests and fixed round trips go before the method, and trips of other shapes after it.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = RoundTrips.of(problem)
        self._ledger = Ledger(problem)
        self.schedule, self._picked = self._ledger.schedule, self._ledger.picked
        self.bookings: dict[int, Booking] = {}  # of the flexible round trips
        self.flexible: list[int] = []
        self._other_shapes: list[int] = []
        given = []
        for number, request in enumerate(problem.requests):
            if request.required:
                given.append(number)
            elif number not in self.problem.requests:
                self._other_shapes.append(number)
            elif request.flexible:
                self.flexible.append(number)
            else:
                given.append(number)
        self._ledger.offer_in_order(given)

    def timing(self, block: Block, not_before: int, *, avoid_congestion: bool) -> tuple[int, dict[int, int]] | None:
        """The first start at which each member's arrival can be followed by an appointment, and those appointments.

        The start is put off past closed hours, such as the lunch break, and if asked past congested ones.
        """
        start, rules = not_before, self.problem.rules
        while True:
            appointments: dict[int, int] = {}
            for number, offset in block.arrivals.items():
                period = self._open_period(number, appointments, avoid_congestion)
                if (first := period.next_slot(start + offset, self._step(number))) is None:
                    return None
                if first > start + offset + rules.window:
                    start = first - rules.window - offset
                    break
                appointments[number] = first
            else:
                return start, appointments

    def _open_period(self, number: int, pending: Mapping[int, int], avoid_congestion: bool = True) -> Period:
        """When a request can have its appointment, beside those that are booked and the ``pending`` ones."""
        requests, rules = self.problem.requests, self.problem.rules
        request, site = requests[number], requests[number].site
        picked = self._picked[site] + [time for other, time in pending.items() if requests[other].site == site]
        spans = uncongested(request.spans, picked, rules) if avoid_congestion else request.spans
        if request.slots is None:
            return Period.covering(spans)
        free = replace(request, slots=vacant(request.slots, picked)).appointments(rules)
        return Period.covering((time, time) for time in free).within(spans)

    def _step(self, number: int) -> int:
        """A practice's own slots need not lie on the grid."""
        return self.problem.rules.appointment_step if self.problem.requests[number].slots is None else 1

    def with_leeway(self, block: Block, start: int, appointments: Mapping[int, int]) -> dict[int, int]:
        """The appointments put off by up to a window, where the practices allow, so that the block may be delayed."""
        rules, later = self.problem.rules, dict(appointments)
        for number, offset in block.arrivals.items():
            del later[number]
            open_now = self._open_period(number, later).within([(start + offset, start + offset + rules.window)])
            later[number] = open_now.last_slot(self._step(number)) or appointments[number]
        return later

    def bring_forward(self, number: int, route: Sequence[Visit]) -> None:
        """Give a request the first appointment that its outbound leg in this timed route allows."""
        booking, request = self.forget(number), self.problem.requests[number]
        rules, travel = self.problem.rules, self.problem.travel
        pickup, dropoff = (v.at for v in route if v.kind in (Kind.PICKUP, Kind.DROPOFF) and v.leg == booking.outbound)
        # The pickup window allows for the direct road, which on real roads a shared ride can beat.
        arrival = max(dropoff, pickup + request.boarding + travel.item(request.home, request.practice))
        first = self._open_period(number, {}).next_slot(arrival, self._step(number))
        appointment = booking.appointment if first is None else first
        for leg, bounds in zip(booking[1:], request.legs(appointment, rules, travel), strict=True):
            self.schedule.update_leg(leg, bounds)
        self._note(number, booking._replace(appointment=appointment))

    def place(self, vehicle: int, block: Block, start: int, appointments: Mapping[int, int]) -> bool:
        """Put the block's outbound legs into a route in one piece, where the vehicle is empty around ``start``."""
        for number, appointment in appointments.items():
            self.open_booking(number, appointment)
        visits = [visit._replace(leg=self.bookings[visit.leg].outbound) for visit in block.visits]
        route = self.schedule.route(vehicle)
        nearest_first = sorted(empty_after(route), key=lambda k: max(route[k].at - start, start - route[k + 1].at))
        for k in nearest_first[:_POSITIONS_TRIED]:
            self.schedule.set_route(vehicle, [*route[: k + 1], *visits, *route[k + 1 :]])
            if self.schedule.feasible(vehicle):
                return True
        self.schedule.set_route(vehicle, route)
        self.withdraw(appointments)
        return False

    def open_booking(self, number: int, appointment: int) -> Booking:
        """Give a request its appointment and so its two legs, which are in no route yet."""
        legs = self.problem.requests[number].legs(appointment, self.problem.rules, self.problem.travel)
        return self._note(number, Booking(appointment, *map(self.schedule.add_leg, legs)))

    def withdraw(self, numbers: Iterable[int]) -> None:
        """Take back these requests' appointments, and their legs as far as they are in routes."""
        for number in numbers:
            booking = self.forget(number)
            for leg in (booking.outbound, booking.inbound):
                self.schedule.remove(leg)
                self.schedule.discard_leg(leg)

    def forget(self, number: int) -> Booking:
        """Take back an appointment, and leave its legs to the caller."""
        self._ledger.forget(number)
        return self.bookings.pop(number)

    def crowds(self, number: int) -> bool:
        """Whether a booked request's appointment is one too many for its practice."""
        appointment, others = self.bookings[number].appointment, self._picked[self.problem.requests[number].site].copy()
        others.remove(appointment)
        return not uncongested([(appointment, appointment)], others, self.problem.rules)

    def reinsert_the_rest(self) -> None:
        """Offer to GIH each flexible round trip that has no booking, and then the trips of other shapes."""
        self._ledger.offer_in_order([number for number in self.flexible if number not in self.bookings])
        self._ledger.offer_in_order(self._other_shapes)

    def solution(self) -> Solution:
        return self._ledger.solution()

    def _note(self, number: int, booking: Booking) -> Booking:
        self.bookings[number] = booking
        self._ledger.note(number, Placement(booking.appointment, (booking.outbound, booking.inbound)))
        return booking


def empty_after(route: Sequence[Visit]) -> list[int]:
    """The positions of the visits that the vehicle leaves with nobody on board."""
    loads = accumulate((visit.kind == Kind.PICKUP) - (visit.kind == Kind.DROPOFF) for visit in route[:-1])
    return [k for k, load in enumerate(loads) if load == 0]
