"""The Python side of the kernel's arrays: entering legs and vehicles, and reading and writing routes."""

import copy
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple, Self

import numpy as np

from darpcf import calls
from darpcf.kernel import insertion
from darpcf.kernel.state import ANYWHERE, NONE, STOP, UNBOUNDED, Records, State, copy_records, new_state
from darpcf.model import FOREVER, Break, Kind, Leg, Matrix, Solution, Vehicle, Visit

_RIDE_KINDS = Kind.PICKUP, Kind.DROPOFF
_END = Kind.END, NONE
_WIDEST = 2**31  # the kernel keeps times in 32 bits


class Insertion(NamedTuple):
    """Where a leg would go: after which two visits of the vehicle's present route, and for how much driving."""

    vehicle: int
    pickup_after: int
    dropoff_after: int
    cost: int


def _checked(travel: Matrix) -> Matrix:
    if travel.dtype != np.int32 or travel.ndim != 2 or not (travel.flags.c_contiguous and travel.flags.writeable):
        raise ValueError("travel must be a writable, C-contiguous, two-dimensional int32 array")
    return travel


def _unpinned_stops(count: int) -> Records:
    stops = np.zeros(count, STOP)
    stops["pin"] = NONE
    return stops


class Routes:
    """Legs, vehicles and the order of their stops. Compiled code checks no index, so this class does.

    Frequent paths take the field before the row, as in ``heads["length"][vehicle]``: it is twenty times quicker.
    """

    def __init__(self, travel: Matrix, vehicles: Iterable[Vehicle]) -> None:
        vehicles = list(vehicles)
        self._state = new_state(_checked(travel), np.zeros((64, len(vehicles)), np.bool_), _unpinned_stops(128), 64)
        if travel.size and not 0 <= travel.min() <= travel.max() <= FOREVER:
            raise ValueError("travel times must lie between 0 and FOREVER")
        self._vehicles: list[Vehicle] = []
        self._legs: dict[int, Leg] = {}
        self._needs: dict[int, frozenset[str]] = {}  # of the legs that have any
        self._pauses: dict[int, tuple[Kind, int]] = {}  # breaks and vias, which take up a leg number each
        self._breaks: list[list[int]] = []
        self._free: list[int] = []
        self._pinned: set[int] = set()  # the legs whose pin has ever been set
        self._groups: dict[object, int] = {}
        self._changed: set[int] = set()
        for vehicle in vehicles:
            self.add_vehicle(vehicle)

    @property
    def travel(self) -> Matrix:
        """May be replaced by a larger matrix. After changing a time that a route uses, ``retime`` that route."""
        return self._state.travel

    @travel.setter
    def travel(self, travel: Matrix) -> None:
        if min(travel.shape) < min(self.travel.shape):
            raise ValueError("the travel matrix may not shrink")
        self._state = self._state._replace(travel=_checked(travel))

    @property
    def vehicles(self) -> Sequence[Vehicle]:
        return self._vehicles

    def add_vehicle(self, vehicle: Vehicle) -> int:
        """Add a vehicle with an empty route, and return its number."""
        self._check_places(vehicle.depot, vehicle.terminal)
        number = len(self._vehicles)
        if number == len(self._state.heads) - 1:
            self._resize(number + 1, self._state.visits.shape[1])
        self._vehicles.append(vehicle)
        head = self._state.heads[number]
        head.origin, head.ready, head.available = vehicle.depot, vehicle.shift[0], True
        self._write_vehicle(number)
        breaks = [self._add_pause(Kind.BREAK, k, ANYWHERE, rest) for k, rest in enumerate(vehicle.breaks)]
        self._breaks.append(breaks)
        self._set_order(number, [2 * leg for _, leg in sorted(zip(vehicle.breaks, breaks, strict=True))])
        return number

    def set_available(self, vehicle: int, available: bool) -> None:
        """A vehicle that is not available gets no new legs, and the search leaves its route alone."""
        self._state.heads["available"][self._known(vehicle)] = available

    def add_leg(self, leg: Leg, needs: frozenset[str] = frozenset()) -> int:
        """Enter a leg, not yet in any route, and return its number. Numbers count up from 0 unless one is free.

        Only a vehicle whose equipment has all the ``needs`` may take it.
        """
        self._check_leg(leg)
        return self._enter_leg(leg, needs)

    def leg(self, leg: int) -> Leg:
        return self._legs[leg]

    def needs(self, leg: int) -> frozenset[str]:
        return self._needs.get(leg, frozenset())

    def discard_leg(self, leg: int) -> None:
        """Free the number of a leg that is in no route."""
        if self.vehicle_of(leg) is not None:
            raise ValueError(f"leg {leg} is still in a route")
        self._release(leg)

    def vehicle_of(self, leg: int) -> int | None:
        """The vehicle that has a stop of this leg ahead."""
        vehicle = calls.vehicle_of(self._state, leg)
        return None if vehicle == NONE else vehicle

    def pin(self, leg: int, vehicle: int | None) -> None:
        """Allow a leg on one vehicle only, or again on any. This does not move it."""
        self._write_pin(leg, NONE if vehicle is None else self._known(vehicle))
        if (carrier := self.vehicle_of(leg)) is not None:
            self.retime(carrier)

    def cheapest(self, leg: int) -> Insertion | None:
        """The feasible position that adds the least driving, among all positions in all routes."""
        self._check_unrouted(leg)
        found = Insertion(*calls.cheapest(self._state, leg, UNBOUNDED, 0.0))
        return None if found.vehicle == NONE else found

    def insert(self, *legs: int) -> bool:
        """Put each leg in turn at its cheapest position: all of them, or none."""
        before: dict[int, list[int]] = {}
        self._check_unrouted(*legs)
        for leg in legs:
            if (found := self.cheapest(leg)) is None:
                for vehicle, order in before.items():
                    self._set_order(vehicle, order)
                return False
            before.setdefault(found.vehicle, self._order(found.vehicle))
            insertion.insert(self._state, leg, *found[:3])
            self._make_room(self._state.heads["length"][found.vehicle])
        self._changed.update(before)
        return True

    def retime(self, vehicle: int) -> bool:
        """Time a route anew, and say whether it is feasible."""
        return calls.retime(self._state, self._known(vehicle))

    def feasible(self, vehicle: int) -> bool:
        """Whether a route keeps all its bounds. One that does not gets no new legs."""
        return bool(self._state.heads["feasible"][self._known(vehicle)])

    def driving(self, vehicle: int | None = None) -> int:
        """The seconds of driving ahead, for one vehicle or all."""
        driving = self._state.heads["driving"]
        return int(driving[:-1].sum() if vehicle is None else driving[self._known(vehicle)])

    def route(self, vehicle: int) -> list[Visit]:
        """The timed stops from the vehicle's position to its end. It waits where it is and leaves just in time."""
        return self._timetable(vehicle, self._state.heads["length"][self._known(vehicle)])

    def first_visits(self, vehicle: int, count: int) -> list[Visit]:
        """Up to so many of the timed stops between the vehicle's position and its end."""
        return self._timetable(vehicle, min(count + 1, self._state.heads["length"][self._known(vehicle)] - 1))[1:]

    def legs_of(self, vehicle: int) -> list[int]:
        """The legs that have a stop on a route, in the order of their first."""
        numbers = dict.fromkeys([stop >> 1 for stop in self._order(self._known(vehicle))])
        return [number for number in numbers if number in self._legs]

    def next_visit(self, vehicle: int) -> tuple[int, Visit]:
        """When the vehicle must set off, and for which stop."""
        sets_off, stop, place, at, leave, is_end = calls.next_visit(self._state, self._known(vehicle))
        kind, leg = _END if is_end else self._pauses.get(stop >> 1) or (_RIDE_KINDS[stop & 1], stop >> 1)
        return sets_off, Visit(kind, leg, place, at, leave)

    def leeway(self, vehicle: int) -> tuple[int, int]:
        """The latest time at which the vehicle can set off and keep all bounds, and the earliest at its end."""
        visits, last = self._state.visits, self._state.heads["length"].item(self._known(vehicle)) - 1
        return visits["late"].item(vehicle, 0), visits["early"].item(vehicle, last)

    def solution(self, appointments: Mapping[int, int]) -> Solution:
        return Solution(dict(appointments), [self.route(vehicle) for vehicle in range(len(self._vehicles))])

    def _timetable(self, vehicle: int, count: int) -> list[Visit]:
        rows = np.empty((count, 4), np.int64)
        calls.timetable(self._state, vehicle, rows)
        last = self._state.heads["length"][vehicle] - 1
        visits = []
        for k, (stop, place, at, leave) in enumerate(rows.tolist()):
            if k == 0 or k == last:
                kind, leg = Kind.END if k else Kind.START, NONE
            else:
                kind, leg = self._pauses.get(stop >> 1) or (_RIDE_KINDS[stop & 1], stop >> 1)
            visits.append(Visit(kind, leg, place, at, leave))
        return visits

    def _order(self, vehicle: int) -> list[int]:
        order: list[int] = self._state.visits["stop"][vehicle, 1 : self._state.heads["length"][vehicle] - 1].tolist()
        return order

    def _orders(self) -> list[list[int]]:
        return [self._order(vehicle) for vehicle in range(len(self._vehicles))]

    def _set_order(self, vehicle: int, order: Sequence[int]) -> bool:
        self._make_room(len(order) + 2)
        self._state.visits["stop"][vehicle, 1 : len(order) + 1] = order
        self._state.heads["length"][vehicle] = len(order) + 2
        return self.retime(vehicle)

    def _longest(self) -> int:
        return int(self._state.heads["length"].max())

    def _make_room(self, length: int) -> None:
        """Keep rows twice as long as any route, since the search may join the halves of two."""
        if 2 * length + 16 > self._state.visits.shape[1]:
            self._resize(len(self._state.heads) - 1, 3 * int(length) + 32)

    def _resize(self, vehicles: int, width: int) -> None:
        old = self._state
        barred = np.pad(old.barred, ((0, 0), (0, vehicles - old.barred.shape[1])))
        self._state = new_state(old.travel, barred, old.stops, width)
        self._state.heads[: len(old.heads) - 1] = old.heads[:-1]
        self._state.visits[: len(old.heads) - 1, : old.visits.shape[1]] = old.visits[:-1]

    def _clone(self) -> Self:
        twin = copy.copy(self)
        vars(twin).update(
            {name: part.copy() for name, part in vars(self).items() if isinstance(part, list | dict | set)}
        )
        twin._state = State(self.travel, *map(copy_records, self._state[1:]))
        return twin

    def _new_number(self) -> int:
        if self._free:
            return self._free.pop()
        number, stops = len(self._legs) + len(self._pauses), self._state.stops
        if 2 * number == len(stops):
            grown = _unpinned_stops(2 * len(stops))
            grown[: len(stops)] = stops
            self._state = self._state._replace(stops=grown, barred=np.pad(self._state.barred, ((0, number), (0, 0))))
        return number

    def _enter_leg(self, leg: Leg, needs: frozenset[str]) -> int:
        number = self._new_number()
        self._legs[number] = leg
        self._write_leg(number)
        if needs:
            self._needs[number] = needs = frozenset(needs)
            self._state.barred[number, : len(self._vehicles)] = [
                not needs.issubset(v.equipment) for v in self._vehicles
            ]
        return number

    def _release(self, leg: int) -> None:
        if self._pauses.pop(leg, None) is None:
            del self._legs[leg]
        if self._needs.pop(leg, None):
            self._state.barred[leg] = False
        if leg in self._pinned:
            self._pinned.remove(leg)
            self._state.stops["pin"][2 * leg : 2 * leg + 2] = NONE
        self._free.append(leg)

    def _add_pause(self, kind: Kind, index: int, place: int, rest: Break) -> int:
        number = self._new_number()
        self._pauses[number] = kind, index
        self._state.stops[2 * number] = place, *rest, 0, 0, FOREVER, NONE, True, 0
        return number

    def _add_via(self, place: int) -> int:
        self._check_places(place)
        return self._add_pause(Kind.VIA, NONE, place, Break(-FOREVER, FOREVER, 0))

    def _write_leg(self, number: int) -> None:
        origin, destination, pickup, dropoff, *ride = self._legs[number]
        calls.write_leg(self._state.stops, number, origin, destination, *pickup, *dropoff, *ride)

    def _write_pin(self, leg: int, pin: int) -> None:
        if leg not in self._legs:
            raise KeyError(leg)
        self._state.stops["pin"][2 * leg : 2 * leg + 2] = pin
        self._pinned.add(leg)

    def _write_vehicle(self, number: int) -> None:
        """Enter all that a vehicle is, apart from where and when it can set off."""
        vehicle, head = self._vehicles[number], self._state.heads[number]
        begin, end = vehicle.shift
        duration = vehicle.max_duration if vehicle.max_duration < end - begin else FOREVER
        head.terminal, head.due, head.duration, head.tail = vehicle.terminal, end, duration, number
        head.seats, head.wheelchairs = vehicle.seats, vehicle.wheelchairs
        alike = vehicle.terminal, end, duration, vehicle.seats, vehicle.wheelchairs, frozenset(vehicle.equipment)
        head.group = self._groups.setdefault(alike, len(self._groups))
        for leg, needs in self._needs.items():
            self._state.barred[leg, number] = not needs.issubset(vehicle.equipment)

    def _known(self, vehicle: int) -> int:
        if not 0 <= vehicle < len(self._vehicles):
            raise ValueError(f"there is no vehicle {vehicle}")
        return vehicle

    def _check_places(self, *places: int) -> None:
        rows, columns = self._state.travel.shape
        for place in places:
            if not (0 <= place < rows and place < columns):
                raise ValueError(f"a place among {places} is outside the travel matrix")

    def _check_leg(self, leg: Leg) -> None:
        origin, destination, (opens, closes), (first, last), _, boarding, seats, wheelchairs = leg
        self._check_places(origin, destination)
        if seats < 0 or wheelchairs < 0 or boarding < 0 or seats + wheelchairs == 0:
            raise ValueError(f"a leg takes a seat or a wheelchair place, and nothing about it is negative: {leg}")
        if not (-_WIDEST < opens < _WIDEST > closes > -_WIDEST and -_WIDEST < first < _WIDEST > last > -_WIDEST):
            raise ValueError(f"a leg's windows are too far from the origin of time; count from midnight: {leg}")

    def _check_unrouted(self, *legs: int) -> None:
        for leg in legs:
            if leg not in self._legs or legs.count(leg) > 1 or self.vehicle_of(leg) is not None:
                raise ValueError(f"leg {leg} is unknown, named twice or in a route already")
