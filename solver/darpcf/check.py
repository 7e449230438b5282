"""A plain validator of a timed solution.

It takes the times as written and holds them against the rules one by one. It works out a round trip's windows and
ride limits for itself, and shares no code with the kernel, so that a fault in one is not hidden by the same fault in
the other. A trip of any other shape states its own.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from darpcf.model import FOREVER, Kind, Problem, Request, Solution, Span, Trip, Vehicle, Visit

_ANY_TIME = -2 * FOREVER, 2 * FOREVER
_ORDINALS = "first", "second", "third"


class Violation(NamedTuple):
    """A broken rule, with the request, the vehicle and the time that it concerns, where there is one."""

    rule: str
    text: str
    request: int | None = None
    vehicle: int | None = None
    at: int | None = None


class _Ride(NamedTuple):
    """What a leg asks for. The windows are those for an appointment at time 0."""

    name: str
    ends: tuple[int, int]
    pickup: Span
    dropoff: Span
    limit: float
    boarding: int
    seats: int
    wheelchairs: int
    needs: frozenset[str] = frozenset()


_Stops = Sequence[tuple[int, Visit]]
"""The visits that serve one leg, each with its vehicle."""


def violations(
    problem: Problem,
    solution: Solution,
    called_off: Collection[int] = (),
    names: Mapping[int, str] | None = None,
    grace: int = 0,
) -> list[Violation]:
    """Every rule that the solution breaks. Leaving a request unserved breaks none, unless it is required.

    The legs in ``called_off`` need not be driven, though they keep the rules if they are. ``names`` are the words
    by which the texts call legs, in place of "outbound" and "inbound", or "first", "second" and so on.
    A stop may be up to ``grace`` seconds later than its window.
    """
    if len(solution.routes) > len(problem.vehicles):
        return [Violation("route", f"{len(solution.routes)} routes for {len(problem.vehicles)} vehicles")]
    rides = [ride for request in problem.requests for ride in _rides(problem, request)]
    for leg, ride in enumerate(rides if grace else ()):
        pickup, dropoff = ((opens, closes + grace) for opens, closes in (ride.pickup, ride.dropoff))
        rides[leg] = ride._replace(pickup=pickup, dropoff=dropoff)
    for leg, name in (names or {}).items():
        rides[leg] = rides[leg]._replace(name=name)
    found: list[Violation] = []
    stops_of_leg: dict[int, list[tuple[int, Visit]]] = defaultdict(list)
    for number, route in enumerate(solution.routes):
        found += (fault._replace(vehicle=number) for fault in _route(problem, rides, problem.vehicles[number], route))
        for visit in filter(_serves, route):
            stops_of_leg[visit.leg].append((number, visit))
    for number, legs in enumerate(problem.leg_numbers()):
        due = [(rides[leg], stops_of_leg[leg]) for leg in legs if stops_of_leg[leg] or leg not in called_off]
        faults = _request(problem, problem.requests[number], solution.appointments.get(number), due)
        found += (fault._replace(request=number) for fault in faults)
    return [*found, *_slots_given_twice(problem, solution), *_congestion(problem, solution)]


def _rides(problem: Problem, request: Request | Trip) -> Iterator[_Ride]:
    if isinstance(request, Trip):
        for k, leg in enumerate(request.legs_at(0)):
            name = _ORDINALS[k] if k < len(_ORDINALS) else f"no. {k + 1}"
            bounds, load = (leg.pickup, leg.dropoff, leg.ride_limit), (leg.boarding, leg.seats, leg.wheelchairs)
            yield _Ride(name, (leg.origin, leg.destination), *bounds, *load, request.needs)
        return
    rules, load = problem.rules, (request.boarding, request.seats, request.wheelchairs)
    for name, ends, pickup, dropoff in (
        ("outbound", (request.home, request.practice), _ANY_TIME, (-rules.window, 0)),
        ("inbound", (request.practice, request.home), (request.stay, request.stay + rules.window), _ANY_TIME),
    ):
        direct = int(problem.travel[ends])
        yield _Ride(name, ends, pickup, dropoff, max(rules.ride_factor * direct, direct + rules.ride_extra), *load)


def _serves(visit: Visit) -> bool:
    return visit.kind in (Kind.PICKUP, Kind.DROPOFF)


def _route(problem: Problem, rides: Sequence[_Ride], vehicle: Vehicle, route: Sequence[Visit]) -> Iterator[Violation]:
    if any(_serves(visit) and not 0 <= visit.leg < len(rides) for visit in route):
        yield Violation("route", "serves a leg that no request has")
    elif route:
        yield from _shift(vehicle, route)
        yield from _driving(problem, rides, route)
        yield from _load(rides, vehicle, route)
        yield from _breaks(vehicle, route)


def _shift(vehicle: Vehicle, route: Sequence[Visit]) -> Iterator[Violation]:
    first, last = route[0], route[-1]
    if (first.kind, first.place) != (Kind.START, vehicle.depot):
        yield Violation("depot", "does not start at its depot")
    if (last.kind, last.place) != (Kind.END, vehicle.terminal):
        yield Violation("depot", f"does not end at its {'depot' if vehicle.terminal == vehicle.depot else 'end place'}")
    if first.leave < vehicle.shift[0]:
        yield Violation("shift", f"sets off {vehicle.shift[0] - first.leave} s before its shift", at=first.leave)
    if last.at > vehicle.shift[1]:
        yield Violation("shift", f"is back {last.at - vehicle.shift[1]} s after its shift", at=last.at)
    if last.at - first.leave > vehicle.max_duration:
        yield Violation("shift", f"is out for {last.at - first.leave} s, and {vehicle.max_duration} s are allowed")


def _driving(problem: Problem, rides: Sequence[_Ride], route: Sequence[Visit]) -> Iterator[Violation]:
    for before, visit in pairwise(route):
        boarding = rides[before.leg].boarding if _serves(before) else 0
        if before.leave < before.at + boarding:
            yield Violation("boarding", f"drives off {before.at + boarding - before.leave} s too soon", at=before.at)
        drive = int(problem.travel[before.place, visit.place])
        if drive >= FOREVER:
            yield Violation("driving", "has no road to its stop", at=visit.at)
        elif visit.at < before.leave + drive:
            yield Violation("driving", f"has {visit.at - before.leave} s for a drive of {drive} s", at=visit.at)


def _load(rides: Sequence[_Ride], vehicle: Vehicle, route: Sequence[Visit]) -> Iterator[Violation]:
    aboard: dict[int, _Ride] = {}
    for visit in route:
        if visit.kind == Kind.DROPOFF:
            aboard.pop(visit.leg, None)
        elif visit.kind == Kind.BREAK and aboard:
            yield Violation("break", "has riders on board during a break", at=visit.at)
        elif visit.kind == Kind.PICKUP:
            aboard[visit.leg] = rides[visit.leg]
            if (seats := sum(rider.seats for rider in aboard.values())) > vehicle.seats:
                yield Violation("seats", f"needs {seats} seats and has {vehicle.seats}", at=visit.at)
            if (places := sum(rider.wheelchairs for rider in aboard.values())) > vehicle.wheelchairs:
                yield Violation("seats", f"needs {places} wheelchair places and has {vehicle.wheelchairs}", at=visit.at)


def _breaks(vehicle: Vehicle, route: Sequence[Visit]) -> Iterator[Violation]:
    """A break needs a stop of its own, unless the vehicle spends it at the depot before or after its route."""
    rests = [visit for visit in route if visit.kind == Kind.BREAK]
    for earliest, latest, duration in sorted(vehicle.breaks):
        taken = [rest for rest in rests if earliest <= rest.at <= latest and rest.leave - rest.at >= duration]
        if taken:
            rests.remove(taken[0])
        elif len(route) > 2 and route[0].leave < earliest + duration and route[-1].at > latest:
            yield Violation("break", f"misses its break of {duration} s", at=earliest)


def _request(
    problem: Problem, request: Request | Trip, appointment: int | None, legs: Sequence[tuple[_Ride, _Stops]]
) -> Iterator[Violation]:
    if appointment is None:
        if any(stops for _, stops in legs):
            yield Violation("legs", "is driven but not booked")
        if request.required:
            yield Violation("promise", "was promised a ride and has none")
        return
    if not request.spans:
        if appointment != request.appointment:
            yield Violation("appointment", "its fixed appointment was moved", at=appointment)
    elif not any(first <= appointment <= last for first, last in request.spans):
        yield Violation("appointment", "the appointment is outside its range or the opening hours", at=appointment)
    elif request.slots is not None:
        if appointment not in request.slots:
            yield Violation("slot", "the appointment is not one of its practice's free slots", at=appointment)
    elif appointment % problem.rules.appointment_step:
        yield Violation("appointment", "the appointment is off the grid", at=appointment)
    for ride, stops in legs:
        yield from _leg(problem, ride, appointment, stops)


def _leg(problem: Problem, ride: _Ride, appointment: int, stops: _Stops) -> Iterator[Violation]:
    name = ride.name
    if [visit.kind for _, visit in stops] != [Kind.PICKUP, Kind.DROPOFF] or stops[0][0] != stops[1][0]:
        yield Violation("legs", f"the {name} leg is not one pickup, then one dropoff, on one vehicle")
        return
    (vehicle, pickup), (_, dropoff) = stops
    if (pickup.place, dropoff.place) != ride.ends:
        yield Violation("legs", f"the {name} leg is driven between the wrong places", None, vehicle, pickup.at)
    if missing := ride.needs - problem.vehicles[vehicle].equipment:
        text = f"the vehicle of the {name} leg lacks: {', '.join(sorted(missing))}"
        yield Violation("equipment", text, None, vehicle, pickup.at)
    for visit, (opens, closes) in ((pickup, ride.pickup), (dropoff, ride.dropoff)):
        if not opens <= (time := visit.at - appointment) <= closes:
            miss = f"{opens - time} s early" if time < opens else f"{time - closes} s late"
            yield Violation("window", f"the {name} {visit.kind.name.lower()} is {miss}", None, vehicle, visit.at)
    if (seconds := dropoff.at - pickup.at - ride.boarding) > ride.limit:
        text = f"the {name} ride takes {seconds} s, and {int(ride.limit)} s are allowed"
        yield Violation("ride_limit", text, None, vehicle, pickup.at)


def _slots_given_twice(problem: Problem, solution: Solution) -> Iterator[Violation]:
    given: Counter[tuple[int, int]] = Counter()
    for number, request in enumerate(problem.requests):
        if request.spans and request.slots and request.site is not None and number in solution.appointments:
            time = solution.appointments[number]
            given[request.site, time] += 1
            if 0 < request.slots.count(time) < given[request.site, time]:
                yield Violation("slot", "its slot is given to another patient too", number, None, time)


def _congestion(problem: Problem, solution: Solution) -> Iterator[Violation]:
    most, span = problem.rules.congestion_patients, problem.rules.congestion_span
    picked: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for number, request in enumerate(problem.requests):
        if request.spans and request.site is not None and number in solution.appointments:
            picked[request.site].append((solution.appointments[number], number))
    for appointments in map(sorted, picked.values()):
        for (first, _), (last, number) in zip(appointments, appointments[most:], strict=False):
            if last - first < span:
                text = f"its practice gets more than {most} planned appointments within {span // 60} min"
                yield Violation("congestion", text, number, None, last)
