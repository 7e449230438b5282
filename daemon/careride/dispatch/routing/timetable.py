"""The stops ahead of each shift of one date.

This is the solver's ``Schedule``, made to speak of legs, shifts, points and instants instead of numbers.
"""

from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from typing import NamedTuple

import darpcf.model as solver
from careride.dispatch.bookings.leg import Leg, Load
from careride.dispatch.routing.places import Places
from careride.dispatch.routing.roads import Located, Roads
from careride.dispatch.tracking.shift import Shift, Target, Terms
from careride.itinerary import Bounds
from careride.model import Point, StopKind
from careride.service_date import STOP_KINDS, ServiceDate, homeward, with_shift
from darpcf.model import FOREVER, Break, Kind, Vehicle, Visit
from darpcf.schedule import Schedule
from darpcf.steady import Unrest

_KINDS = {stop_kind: kind for kind, stop_kind in STOP_KINDS.items()}
_SERVING = frozenset((Kind.PICKUP, Kind.DROPOFF))
_AN_AGE = FOREVER // 2


class Planned(NamedTuple):
    """A stop that lies ahead. A break's ``number`` is its position in the shift's terms."""

    kind: StopKind
    leg: Leg | None
    point: Point
    at: int = 0
    leave: int = 0
    number: int = -1

    @property
    def target(self) -> Target:
        return Target(self.kind, self.leg, self.point)


def stops_of(leg: Leg) -> tuple[Planned, Planned]:
    return Planned(StopKind.PICKUP, leg, leg.origin), Planned(StopKind.DROPOFF, leg, leg.destination)


class Checkpoint(NamedTuple):
    schedule: Schedule
    numbers: dict[Leg, int]


class Timetable:
    """``roll_back`` replaces the ``schedule`` with an earlier copy, so nothing else may keep a reference to it."""

    def __init__(self, calendar: ServiceDate) -> None:
        self.calendar, self.date, self.origin = calendar, calendar.date, calendar.origin
        self.places = Places()
        self.schedule = Schedule(self.places.matrix, [], calendar.rules)
        self.shifts: list[Shift] = []
        self.not_before = -FOREVER
        """No van may set off before this instant, which is the last that was waited for."""
        self._vehicles: dict[Shift, int] = {}
        self._slots: dict[Shift, int] = {}
        self._numbers: dict[Leg, int] = {}
        self._legs: dict[int, Leg] = {}

    def seconds(self, instant: int) -> int:
        """The solver's time. However wrong the clock is, this fits its integers."""
        time = instant - self.origin
        return time if -_AN_AGE < time < _AN_AGE else _AN_AGE if time > 0 else -_AN_AGE

    # Places

    def reserve(self, point: Point) -> int:
        place = self.places.reserve(point)
        self._share_matrix()
        return place

    def learn(self, roads: Roads) -> tuple[list[int], bool]:
        """Take in travel times. Returns the places of their new points, and whether routes may have used any."""
        known = len(self.places.points)
        new = self.places.learn(roads)
        self._share_matrix()
        return new, bool(new) and min(new) < known

    def knows(self, leg: Leg) -> bool:
        return self.places.knows(leg.origin, leg.destination)

    def travel(self, origin: Point, destination: Point) -> int:
        """The seconds between two places, or FOREVER if either is not one of this date's."""
        index = self.places.index
        known = origin in index and destination in index
        return self.places.matrix.item(index[origin], index[destination]) if known else FOREVER

    def travel_from(self, shift: Shift, destination: Point) -> int:
        """The seconds from where a van stands."""
        return self.places.matrix.item(self.place_of(shift, shift.position), self.place_of(shift, destination))

    def place_of(self, shift: Shift, point: Point) -> int:
        """The place of a point at which a van is or will be. Where that is no address, it is the van's slot."""
        place = self.places.claimed(point)
        return self._slots[shift] if place is None else place

    def _share_matrix(self) -> None:
        if self.schedule.travel is not self.places.matrix:
            self.schedule.travel = self.places.matrix

    # Shifts

    def add_shift(self, shift: Shift) -> None:
        self.reserve(shift.terms.depot)
        self.reserve(shift.terms.end)
        self._slots[shift] = self.places.add_slot(shift.terms.depot)
        self._share_matrix()
        self._vehicles[shift] = self.schedule.add_vehicle(self.vehicle(shift.terms))
        self.shifts.append(shift)

    def vehicle(self, terms: Terms) -> Vehicle:
        """A van for the solver. Its depot and its end must be among the places."""
        origin, index = self.origin, self.places.index
        return Vehicle(
            index[terms.depot],
            (terms.hours[0] - origin, terms.hours[1] - origin),
            terms.seats,
            terms.wheelchairs,
            tuple(Break(first - origin, last - origin, rest) for first, last, rest in terms.breaks),
            end=index[terms.end],
            equipment=terms.equipment,
        )

    def start_from(self, shift: Shift, point: Point, ready: int) -> None:
        """Make a point the van's depot for replanning, from ``ready`` on."""
        self.schedule.depart_from(self._vehicles[shift], self.place_of(shift, point), self.seconds(ready))

    def move_slot(self, shift: Shift, spot: Located, new: list[int]) -> None:
        self.places.points[self._slots[shift]] = spot.point
        self.places.set_row(self._slots[shift], spot.row, new)

    def move_slot_to_place(self, shift: Shift, point: Point) -> None:
        row = self.places.matrix[self.places.index[point], : len(self.places.points)].copy()
        self.move_slot(shift, Located(shift.vehicle, point, 0, row), [])

    def time_from_slot(self, shift: Shift, destination: Point, seconds: int) -> int:
        """Overrule the time from the van's slot to a place, and return what it was."""
        cell = self._slots[shift], self.place_of(shift, destination)
        before, self.places.matrix[cell] = self.places.matrix.item(cell), min(seconds, FOREVER)
        return before

    def start_from_slot(self, shift: Shift, ready: int) -> None:
        self.schedule.depart_from(self._vehicles[shift], self._slots[shift], self.seconds(ready))

    def end_by(self, shift: Shift, instant: int) -> None:
        number = self._vehicles[shift]
        vehicle = self.schedule.vehicles[number]
        if (ending := with_shift(vehicle, end=self.seconds(instant))) != vehicle:
            self.schedule.update_vehicle(number, ending)

    def leeway(self, shift: Shift) -> tuple[int, int]:
        """The latest that the van can set off, and the earliest that it can be at its end."""
        latest_start, earliest_end = self.schedule.leeway(self._vehicles[shift])
        return self.origin + latest_start, self.origin + earliest_end

    def set_available(self, shift: Shift, available: bool) -> None:
        self.schedule.set_available(self._vehicles[shift], available)

    def wait_until(self, now: int, lock: int) -> None:
        self.not_before = now
        self.schedule.wait_until(time := self.seconds(now))
        self.schedule.locked_until = time + lock

    def charge_for_changes(self, route: int, next_stops: int, soon: int) -> None:
        """Have the search count a change to a route as so much driving, and more if it is to a stop due ``soon``."""
        self.schedule.unrest = Unrest(route, next_stops, self.seconds(soon))

    # Legs

    def enter(self, leg: Leg, bounds: Bounds | None = None) -> int:
        """Give the solver a leg, or its new places, pin and bounds. These are its own unless others are to be tried."""
        entry = self.solver_leg(leg.origin, leg.destination, bounds or leg.bounds, leg.load)
        number = self._numbers.get(leg)
        if number is None or (self.schedule.needs(number) != leg.load.needs and self.shift_with(number) is None):
            number = self.schedule.add_leg(entry, leg.load.needs)
            self.name(number, leg)
        elif entry != self.schedule.leg(number):
            self.schedule.update_leg(number, entry)
        self.schedule.pin(number, next((self._vehicles[s] for s in self.shifts if s.vehicle == leg.pin), None))
        return number

    def solver_leg(self, origin: Point, destination: Point, bounds: Bounds, load: Load) -> solver.Leg:
        index = self.places.index
        return self.calendar.solver_leg(index[origin], index[destination], bounds, *load[:3])

    def name(self, number: int, leg: Leg) -> None:
        """Say which leg one of the solver's stands for."""
        self._numbers[leg] = number
        self._legs[number] = leg

    def shift_of(self, leg: Leg) -> Shift | None:
        number = self._numbers.get(leg)
        return None if number is None else self.shift_with(number)

    def shift_with(self, number: int) -> Shift | None:
        vehicle = self.schedule.vehicle_of(number)
        return None if vehicle is None else self.shifts[vehicle]

    def fit(self, legs: Sequence[Leg], steps: int, seed: int, bounds: Bounds | None = None) -> bool:
        """Route all these legs or none: by plain insertion, or else by rearranging others for so many steps."""
        numbers = [self.enter(leg, bounds) for leg in legs]
        return self.schedule.insert(*numbers) or (steps > 0 and self.schedule.repair(numbers, steps, seed))

    def keep(self, shift: Shift, leg: Leg, bounds: Bounds) -> bool:
        """Hold a leg to these bounds where it is, however late it was, and say whether the route bears that."""
        self.schedule.update_leg(self._numbers[leg], self.solver_leg(leg.origin, leg.destination, bounds, leg.load))
        return self.feasible(shift)

    def giving_way(self, exempt: Iterable[Leg], until: int, grace: int, overtime: int) -> AbstractContextManager[None]:
        """While this lasts, other legs that begin by ``until`` may be late by ``grace``, and shifts by ``overtime``.

        A shift that runs on gets no overtime, which would come out of the next one's rides.
        """
        longer = {self._vehicles[shift]: overtime for shift in self.shifts if overtime and not shift.terms.runs_on}
        numbers = [self._numbers[leg] for leg in exempt if leg in self._numbers]
        return self.schedule.giving_way(numbers, self.seconds(until), grace, longer)

    def remove(self, leg: Leg) -> None:
        if (shift := self.shift_of(leg)) is not None:
            self.schedule.remove(self._numbers[leg])
            if self.schedule.is_stretched(self._vehicles[shift]):
                self.stretch(shift)

    # Routes

    def next_stop(self, shift: Shift) -> tuple[int, Planned]:
        """When the van must set off, and for which stop."""
        leave, visit = self.schedule.next_visit(self._vehicles[shift])
        return self.origin + leave, self._planned(visit)

    def stops(self, shift: Shift) -> list[Planned]:
        """The stops between the van's position and its end."""
        return list(map(self._planned, self.schedule.route(self._vehicles[shift])[1:-1]))

    def first_stops(self, shift: Shift, count: int) -> list[Planned]:
        return list(map(self._planned, self.schedule.first_visits(self._vehicles[shift], count)))

    def whole_route(self, shift: Shift) -> list[Planned]:
        """The route as it will be driven, from the van's position to its end."""
        number, schedule = self._vehicles[shift], self.schedule
        visits = homeward(schedule.route(number), schedule.vehicles[number], self.places.matrix, self._boarding)
        return list(map(self._planned, visits))

    def legs(self, shift: Shift) -> list[Leg]:
        return [self._legs[number] for number in self.schedule.legs_of(self._vehicles[shift])]

    def has_work(self, shift: Shift) -> bool:
        """Whether the van has a pickup or dropoff ahead."""
        number = self._vehicles[shift]
        if (kind := self.schedule.next_visit(number)[1].kind) in _SERVING or kind is Kind.END:
            return kind is not Kind.END
        return any(visit.kind in _SERVING for visit in self.schedule.route(number))

    def set_stops(self, shift: Shift, stops: Iterable[Planned]) -> None:
        """Impose an order of stops, feasible or not. A leg that is on board has its dropoff alone."""
        visits, aboard = [], {}
        for stop in stops:
            number = stop.number
            if stop.leg is not None:
                number = self._numbers[stop.leg] if stop.leg in self._numbers else self.enter(stop.leg)
                if stop.leg.pickup is not None:
                    aboard[number] = self.seconds(stop.leg.pickup.at)
            visits.append(Visit(_KINDS[stop.kind], number, self.place_of(shift, stop.point), 0, 0))
        self.schedule.set_route(self._vehicles[shift], visits, aboard)

    def serve_next(self, shift: Shift, at: int) -> None:
        self.schedule.serve_next(self._vehicles[shift], self.seconds(at))

    def feasible(self, shift: Shift) -> bool:
        return self.schedule.feasible(self._vehicles[shift])

    def is_behind(self, shift: Shift) -> bool:
        """Whether the route misses its bounds, or holds only because they were stretched."""
        number = self._vehicles[shift]
        return self.schedule.is_stretched(number) or not self.schedule.feasible(number)

    def retime(self, shift: Shift) -> bool:
        return self.schedule.retime(self._vehicles[shift])

    def stretch(self, shift: Shift) -> tuple[dict[Leg, int], int]:
        """Let a late van's bounds give way just enough, and return by how much: for each leg, and for the shift."""
        late, overtime = self.schedule.stretch(self._vehicles[shift])
        return {self._legs[number]: seconds for number, seconds in late.items()}, overtime

    def driving(self, shift: Shift) -> int:
        return self.schedule.driving(self._vehicles[shift])

    def take_rearranged(self) -> list[Shift]:
        """The shifts whose order of stops has changed since the last call."""
        changed = self.schedule.take_changed()
        return [self.shifts[vehicle] for vehicle in sorted(changed)] if changed else []

    def checkpoint(self) -> Checkpoint:
        return Checkpoint(self.schedule.copy(), dict(self._numbers))

    def roll_back(self, checkpoint: Checkpoint) -> None:
        self.schedule, self._numbers = checkpoint
        self._share_matrix()

    def _planned(self, visit: Visit) -> Planned:
        kind, number, place, at, leave = visit
        leg = self._legs[number] if kind in _SERVING else None
        origin = self.origin
        return Planned(STOP_KINDS[kind], leg, self.places.points[place], origin + at, origin + leave, number)

    def _boarding(self, number: int) -> int:
        return self.schedule.leg(number).boarding
