"""The routes of one day, open to new requests and to the search."""

import math
import random
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np

from darpcf import calls
from darpcf.kernel import appointments
from darpcf.kernel.state import NONE, UNBOUNDED, Numbers
from darpcf.model import FOREVER, Matrix, Request, Rules, Span, Trip, Vehicle, as_trip
from darpcf.rearranging import SearchedRoutes

_FLEXIBLE_REPAIRS = 3
"""At how many appointments a flexible request tries a repair."""

AnyTrip = TypeVar("AnyTrip", Request, Trip)


class Booking(NamedTuple):
    """An accepted request: its appointment, and the numbers of its legs."""

    appointment: int
    outbound: int
    inbound: int


class Placement(NamedTuple):
    """An accepted trip: its appointment, and the numbers of its legs in driving order."""

    appointment: int
    legs: tuple[int, ...]


class Schedule(SearchedRoutes):
    """Routes that take trips, all legs or none. One thread at a time may use a schedule."""

    def __init__(self, travel: Matrix, vehicles: Iterable[Vehicle], rules: Rules | None = None) -> None:
        super().__init__(travel, vehicles)
        self.rules = rules or Rules()

    def place(self, trip: Trip, repair_steps: int = 0, seed: int = 0) -> Placement | None:
        """Insert a trip where it adds the least driving, or else try a repair. On None, nothing has changed.

        A flexible trip gets its cheapest appointment; ``uncongested`` takes the crowded ones out of its spans.
        """
        if (first := self._first(trip)) is None:
            return None
        legs, changed = self._add_trip(trip, first), len(self._changed)
        appointment = self._insert_trip(trip, legs, first)
        if appointment is not None and self.unrest.route and len(legs) == len(self._changed) - changed == 2:
            self._gather(*legs)
        if appointment is None and repair_steps > 0:
            appointment = self._repair_trip(trip, legs, repair_steps, seed)
        if appointment is None:
            self._release_trip(legs)
            return None
        return Placement(appointment, legs)

    def book(self, request: Request, repair_steps: int = 0, seed: int = 0) -> Booking | None:
        """``place`` a round trip."""
        placed = self.place(as_trip(request, self.rules, self.travel), repair_steps, seed)
        return None if placed is None else Booking(placed.appointment, *placed.legs)

    def alternatives(self, request: Request | Trip, near: int, count: int = 3, apart: int = 600) -> list[int]:
        """Appointments within the request's spans that plain insertion fits, the nearest to ``near`` first."""
        trip = as_trip(request, self.rules, self.travel)
        if (first := self._first(trip)) is None:
            return []
        legs = self._add_trip(trip, trip.appointment)
        numbers, shift = np.array(legs), first - trip.appointment
        calls.shift_windows(self._state, numbers, shift, shift)
        times = self._fitting(trip, numbers, first, near, count, apart)
        self._release_trip(legs)
        return times

    def _first(self, trip: Trip) -> int | None:
        """The earliest appointment that a trip may have."""
        if not trip.spans:
            return trip.appointment
        if trip.slots is not None:
            return min(trip.appointments(self.rules), default=None)
        step = self.rules.appointment_step
        return min([first + -first % step for first, last in trip.spans if last // step * step >= first], default=None)

    def _add_trip(self, trip: Trip, appointment: int) -> tuple[int, ...]:
        legs = trip.legs_at(appointment)
        for leg in legs:
            self._check_leg(leg)
        if len(legs) > 2:  # there is always room for two
            self._make_room(self._longest() + len(legs))
        return tuple([self._enter_leg(leg, trip.needs) for leg in legs])

    def _release_trip(self, legs: Sequence[int]) -> None:
        for leg in reversed(legs):
            self._release(leg)

    def _priced(self, trip: Trip, legs: Numbers, first: int) -> appointments.Grid:
        step, spans = self.rules.appointment_step, trip.spans or ((first, first),)
        if trip.spans and trip.slots is not None:
            spans = tuple([(time, time) for time in trip.appointments(self.rules)])
            step = math.gcd(*(time - first for time, _ in spans)) or step
        costs = np.empty((max([last for _, last in spans]) - first) // step + 1, np.int32)
        costs.fill(FOREVER)
        for begin, end in spans:
            costs[max(0, -((first - begin) // step)) : max(0, (end - first) // step + 1)] = 0
        grid = appointments.Grid(first, step, costs, costs.copy())
        calls.price_slots(self._state, legs, grid, UNBOUNDED)
        return grid

    def _fitting(self, trip: Trip, legs: Numbers, first: int, near: int, count: int, apart: int) -> list[int]:
        """Appointments that plain insertion fits. The legs are set for the first.

        With breaks, only the first leg may rule a time out beforehand, since a later one may fit only once the first
        is in: a vehicle takes its break where it last stopped, and the first leg can bring it there.
        """
        grid, found = self._priced(trip, legs[:1] if any(self._breaks) else legs, first), np.empty(count, np.int32)
        count = calls.nearest_fits(self._state, legs, legs.copy(), grid, near, apart, found)
        times: list[int] = found[:count].tolist()
        return times

    def _insert_trip(self, trip: Trip, legs: Sequence[int], first: int) -> int | None:
        """Plain insertion of legs that are set for the trip's first appointment."""
        numbers, carriers = np.array(legs), np.empty(len(legs), np.int64)
        if trip.spans:
            appointment = self._insert_flexible(trip, numbers, carriers, first)
        else:
            appointment = first if calls.insert_all(self._state, numbers, carriers) else None
        if appointment is not None:
            lengths = self._state.heads["length"]
            for vehicle in carriers.tolist():
                self._changed.add(vehicle)
                self._make_room(lengths.item(vehicle))
        return appointment

    def _insert_flexible(self, trip: Trip, legs: Numbers, carriers: Numbers, first: int) -> int | None:
        grid = self._priced(trip, legs, first)
        slot = appointments.book_cheapest(self._state, legs, carriers, grid, len(grid.costs))
        if slot != NONE:
            self._set_appointment(trip, legs.tolist(), first + slot * grid.step)
            return first + slot * grid.step
        for appointment in self._fitting(trip, legs, first, first, 1, 1) if any(self._breaks) else ():
            self._set_appointment(trip, legs.tolist(), appointment)
            if calls.insert_all(self._state, legs, carriers):
                return appointment
        return None

    def _repair_trip(self, trip: Trip, legs: Sequence[int], steps: int, seed: int) -> int | None:
        times = list(trip.appointments(self.rules))
        tried = random.Random(seed).sample(times, min(len(times), _FLEXIBLE_REPAIRS))
        for appointment in tried:
            self._set_appointment(trip, legs, appointment)
            if self.repair(legs, steps // len(tried), seed):
                return appointment
        return None

    def _set_appointment(self, trip: Trip, legs: Sequence[int], appointment: int) -> None:
        for number, leg in zip(legs, trip.legs_at(appointment), strict=True):
            self._legs[number] = leg
            self._reset(number)


def uncongested(spans: Iterable[Span], picked: Iterable[int], rules: Rules) -> tuple[Span, ...]:
    """What is left of ``spans`` for one more appointment, at a practice that has the ``picked`` ones already."""
    times, free = sorted(picked), list(spans)
    for first, last in zip(times, times[rules.congestion_patients - 1 :], strict=False):
        if last - first < rules.congestion_span:
            until, again = last - rules.congestion_span, first + rules.congestion_span
            parts = (part for begin, end in free for part in ((begin, min(end, until)), (max(begin, again), end)))
            free = [(begin, end) for begin, end in parts if begin <= end]
    return tuple(free)


def vacant(slots: Iterable[int], taken: Iterable[int]) -> tuple[int, ...]:
    """The slots that are left when each of the ``taken`` times has used up one."""
    return tuple(sorted((Counter(slots) - Counter(taken)).elements()))


def with_room(request: AnyTrip, picked: Iterable[int], rules: Rules) -> AnyTrip | None:
    """The request without the appointments that are taken or would crowd its practice, or None if none is left."""
    if not request.flexible or request.site is None:
        return request
    times = list(picked)
    if not (spans := uncongested(request.spans, times, rules)):
        return None
    if request.slots is None:
        return replace(request, spans=spans)
    rest = replace(request, spans=spans, slots=vacant(request.slots, times))
    return None if next(rest.appointments(rules), None) is None else rest
