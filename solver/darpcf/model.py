"""The problem and its solutions, as plain data.

Times are whole seconds from a nearby origin such as midnight, within ``FOREVER`` of it. Every bound is inclusive.
A place is an index into a square ``int32`` matrix of travel seconds.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Matrix = NDArray[np.int32]
Span = tuple[int, int]

FOREVER = 400_000_000
"""Later than any time and longer than any ride. In a travel matrix it stands for "no road"."""


class Kind(IntEnum):
    """What a vehicle does at a stop."""

    START = 0
    PICKUP = 1
    DROPOFF = 2
    BREAK = 3
    VIA = 4
    END = 5


@dataclass(frozen=True, slots=True)
class Rules:
    """The operator's service rules. The defaults are the paper's."""

    window: int = 20 * 60
    ride_factor: float = 1.5
    ride_extra: int = 0
    appointment_step: int = 60
    congestion_patients: int = 6
    congestion_span: int = 30 * 60

    def __post_init__(self) -> None:
        least = {"ride_factor": 1, "appointment_step": 1, "congestion_patients": 1}
        for name in self.__slots__:
            if getattr(self, name) < least.get(name, 0):
                raise ValueError(f"{name} must be at least {least.get(name, 0)}, not {getattr(self, name)}")

    def ride_limit(self, direct: int) -> int:
        """The longest allowed ride, given the direct one."""
        return min(FOREVER, max(int(self.ride_factor * direct), direct + self.ride_extra))


class Break(NamedTuple):
    """A rest that starts between ``earliest`` and ``latest``, with nobody on board, wherever the vehicle is."""

    earliest: int
    latest: int
    duration: int


@dataclass(frozen=True, slots=True)
class Vehicle:
    """A vehicle that leaves ``depot`` and is back there, or at ``end`` if that is given, within ``shift``.

    ``max_duration`` limits the part of its route that is still ahead, so it suits planning, not a day under way.
    It may carry a leg only if ``equipment`` has every word that the leg needs.
    """

    depot: int
    shift: Span
    seats: int
    wheelchairs: int = 0
    breaks: tuple[Break, ...] = ()
    max_duration: int = FOREVER
    end: int | None = None
    equipment: frozenset[str] = frozenset()

    def __post_init__(self) -> None:
        if self.shift[0] > self.shift[1]:
            raise ValueError(f"the shift {self.shift} ends before it starts")
        if max(map(abs, self.shift)) >= FOREVER:
            raise ValueError(f"the shift {self.shift} is too far from the origin of time; count from midnight")

    @property
    def terminal(self) -> int:
        """Where its day ends."""
        return self.depot if self.end is None else self.end


class Leg(NamedTuple):
    """One ride. The windows bound when service begins; ``ride_limit`` runs from boarding's end to the dropoff."""

    origin: int
    destination: int
    pickup: Span
    dropoff: Span
    ride_limit: int
    boarding: int = 0
    seats: int = 1
    wheelchairs: int = 0

    def shifted(self, seconds: int) -> "Leg":
        """The same ride with both windows so much later."""
        origin, destination, (a, b), (c, d), *ride = self
        return Leg(origin, destination, (a + seconds, b + seconds), (c + seconds, d + seconds), *ride)

    def lengthened(self, seconds: int) -> "Leg":
        """The same ride with both windows closing so much later."""
        origin, destination, (a, b), (c, d), *ride = self
        return Leg(origin, destination, (a, b + seconds), (c, d + seconds), *ride)


@dataclass(frozen=True, slots=True)
class Trip:
    """One patient's legs in driving order, of which all are served or none.

    The windows are those for ``appointment``. With ``spans`` the trip is flexible: the solver picks a multiple of
    ``Rules.appointment_step`` inside one of them, and all windows shift by the difference. Picked appointments
    count towards the congestion limit of ``site``, if there is one. ``needs`` is the equipment that a vehicle must
    have. A ``required`` trip is already promised, and is placed before all others.

    ``slots`` are the free times of the site, in order, and take the place of the grid. A time stands there once for
    each patient that it can be given to. Either all flexible requests of a site have slots, or none has.

    No leg's pickup window may open before the dropoff window of the leg before it closes. So any routes that keep
    the windows also drive the legs in order.
    """

    legs: tuple[Leg, ...]
    appointment: int = 0
    spans: tuple[Span, ...] = ()
    site: int | None = None
    needs: frozenset[str] = frozenset()
    required: bool = False
    slots: tuple[int, ...] | None = None

    def __post_init__(self) -> None:
        if not self.legs:
            raise ValueError("a trip needs at least one leg")
        for number, (before, leg) in enumerate(pairwise(self.legs), start=2):
            if leg.pickup[0] < before.dropoff[1]:
                raise ValueError(
                    f"leg {number} could be picked up at {leg.pickup[0]}, "
                    f"but the leg before it need not arrive until {before.dropoff[1]}"
                )

    @property
    def flexible(self) -> bool:
        return bool(self.spans)

    def appointments(self, rules: Rules) -> Iterator[int]:
        """Every time that the appointment may have, congestion aside."""
        return _to_pick_from(self.spans, self.slots, rules) if self.spans else iter([self.appointment])

    def at(self, appointment: int) -> "Trip":
        """The same trip, stated for another appointment."""
        return replace(self, legs=self.legs_at(appointment), appointment=appointment)

    def legs_at(self, appointment: int) -> tuple[Leg, ...]:
        """The legs, with the windows for another appointment."""
        shift = appointment - self.appointment
        return tuple([leg.shifted(shift) for leg in self.legs]) if shift else self.legs


def _to_pick_from(spans: Sequence[Span], slots: Sequence[int] | None, rules: Rules) -> Iterator[int]:
    for first, last in spans:
        if slots is None:
            yield from range(first + -first % rules.appointment_step, last + 1, rules.appointment_step)
        else:
            yield from (time for time in dict.fromkeys(slots) if first <= time <= last)


@dataclass(frozen=True, slots=True)
class Request:
    """A round trip from ``home`` to ``practice`` and back.

    With ``spans`` it is flexible: the solver picks a multiple of ``Rules.appointment_step`` inside one of them,
    and ``appointment`` is ignored. ``site`` tells practices apart for the congestion limit, since two can share
    a place. A ``required`` request is already promised, and is placed before all others. For ``slots``, see ``Trip``.
    """

    home: int
    practice: int
    appointment: int | None = None
    spans: tuple[Span, ...] = ()
    site: int = 0
    stay: int = 30 * 60
    boarding: int = 0
    seats: int = 1
    wheelchairs: int = 0
    required: bool = False
    slots: tuple[int, ...] | None = None

    def __post_init__(self) -> None:
        if self.appointment is None and not self.spans:
            raise ValueError("a request needs an appointment or spans to pick one from")

    @property
    def flexible(self) -> bool:
        return bool(self.spans)

    def appointments(self, rules: Rules) -> Iterator[int]:
        """Every time that the appointment may have, congestion aside."""
        if not self.spans and self.appointment is not None:
            yield self.appointment
        yield from _to_pick_from(self.spans, self.slots, rules)

    def legs(self, appointment: int, rules: Rules, travel: Matrix) -> tuple[Leg, Leg]:
        """The outbound and inbound leg. Their pickup windows are the ones to promise to the patient."""
        load = self.boarding, self.seats, self.wheelchairs
        direct = travel.item(self.home, self.practice)
        limit = rules.ride_limit(direct)
        arrival = appointment - rules.window, appointment
        pickup = arrival[0] - limit - self.boarding, arrival[1] - direct - self.boarding
        outbound = Leg(self.home, self.practice, pickup, arrival, limit, *load)

        limit = rules.ride_limit(travel.item(self.practice, self.home))
        pickup = appointment + self.stay, appointment + self.stay + rules.window
        arrival = pickup[0] + self.boarding, pickup[1] + self.boarding + limit
        return outbound, Leg(self.practice, self.home, pickup, arrival, limit, *load)


def as_trip(request: Request | Trip, rules: Rules, travel: Matrix) -> Trip:
    """A round trip in the general form."""
    if isinstance(request, Trip):
        return request
    appointment = request.appointment or 0
    legs = request.legs(appointment, rules, travel)
    return Trip(legs, appointment, request.spans, request.site, required=request.required, slots=request.slots)


@dataclass(frozen=True, slots=True, eq=False)
class Problem:
    """One day to plan. Legs are numbered from 0, request by request and in driving order.

    So among round trips alone, request ``r`` has the outbound leg ``2 * r`` and the inbound leg ``2 * r + 1``.
    """

    travel: Matrix
    vehicles: Sequence[Vehicle]
    requests: Sequence[Request | Trip]
    rules: Rules = Rules()

    def trip(self, number: int) -> Trip:
        """A request in the general form."""
        return as_trip(self.requests[number], self.rules, self.travel)

    def leg_numbers(self) -> list[range]:
        """The legs of each request."""
        counts = (len(request.legs) if isinstance(request, Trip) else 2 for request in self.requests)
        return [range(*ends) for ends in pairwise(accumulate(counts, initial=0))]


class Visit(NamedTuple):
    """A stop of a timed route: service begins ``at``, and the vehicle drives off at ``leave``.

    ``leg`` is the leg of a pickup or dropoff, a break's index in ``Vehicle.breaks``, and otherwise -1.
    """

    kind: Kind
    leg: int
    place: int
    at: int
    leave: int


@dataclass(frozen=True, slots=True)
class Solution:
    """The appointment of each served request, and each vehicle's route from ``START`` to ``END``."""

    appointments: Mapping[int, int]
    routes: Sequence[Sequence[Visit]]
