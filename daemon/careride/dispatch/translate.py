"""Between the service's words (points, ids, instants) and the solver's (places, numbers, seconds since midnight)."""

import datetime as dt
from collections.abc import Iterable, Mapping, Sequence

import darpcf.model as solver
from careride.config import Config, VehicleConfig
from careride.model import INBOUND, OUTBOUND, Booking, Point, Promise, Reason, Request, Stop, StopKind
from careride.times import midnight
from darpcf.model import FOREVER, Break, Kind, Leg, Matrix, Rules, Span, Vehicle, Visit

STOP_KINDS = {kind: StopKind[kind.name] for kind in Kind}
DIRECTIONS = OUTBOUND, INBOUND


def solver_rules(config: Config) -> Rules:
    rules = config.rules
    return Rules(
        window=round(60 * rules.window_minutes),
        ride_factor=rules.ride_factor,
        ride_extra=round(60 * rules.ride_extra_minutes),
        appointment_step=60 * rules.appointment_step_minutes,
        congestion_patients=rules.congestion_patients,
        congestion_span=round(60 * rules.congestion_minutes),
    )


class ServiceDate:
    """The config as it applies to one date. ``origin`` is the instant that the solver calls 0."""

    def __init__(self, config: Config, date: dt.date) -> None:
        self.config, self.date = config, date
        self.origin = midnight(date, config.zone)
        self.rules = solver_rules(config)
        self.sites = {practice.id: site for site, practice in enumerate(config.practices)}
        self.hours: dict[str, tuple[Span, ...]] = {
            practice.id: tuple(
                (opens - self.origin, closes - self.origin - 1) for opens, closes in practice.open_on(date, config.zone)
            )
            for practice in config.practices
        }

    def on_duty(self) -> list[VehicleConfig]:
        return [van for van in self.config.vehicles if van.shift_on(self.date, self.config.zone)]

    def vehicle(self, van: VehicleConfig, depot: int) -> Vehicle:
        """One of the vans ``on_duty``, given its depot's place."""
        origin, zone = self.origin, self.config.zone
        start, end = van.shift_on(self.date, zone) or (origin, origin)
        breaks = (Break(first - origin, last - origin, rest) for first, last, rest in van.breaks_on(self.date, zone))
        return Vehicle(depot, (start - origin, end - origin), van.seats, van.wheelchairs, tuple(breaks))

    def request(self, request: Request, home: int, practice: int, fixed: int | None = None) -> solver.Request | None:
        """The round trip between two places, or ``None`` if the practice is closed.

        The instant ``fixed`` overrides the request's own appointment and range. A given appointment is the
        practice's word, so it may lie outside the opening hours, though not on a day without any.
        """
        if fixed is not None:
            return self.fixed(request, home, practice, fixed)
        if request.earliest is None or request.latest is None:
            return self.fixed(request, home, practice, request.when) if self.hours[request.practice] else None
        first, last = request.earliest - self.origin, request.latest - self.origin
        spans = tuple(_clipped(self.hours[request.practice], first, last))
        return self.within(request, home, practice, spans) if spans else None

    def fixed(self, request: Request, home: int, practice: int, appointment: int) -> solver.Request:
        """The round trip for an appointment at that instant, whatever the opening hours."""
        return solver.Request(home, practice, appointment - self.origin, (), *self._details(request))

    def within(self, request: Request, home: int, practice: int, spans: tuple[Span, ...]) -> solver.Request:
        """The round trip for any appointment in ``spans``."""
        return solver.Request(home, practice, None, spans, *self._details(request))

    def _details(self, request: Request) -> tuple[int, int, int, int, int]:
        rules, site = self.config.rules, self.sites.get(request.practice, -1)
        return site, rules.stay(request), rules.boarding(request), request.seats, int(request.wheelchair)

    def booking(self, id: str, appointment: int, picked: bool, legs: Sequence[Leg]) -> Booking:
        """A booking at the solver's time ``appointment`` that promises the pickup windows of ``legs``."""
        promises = tuple(
            Promise(key, self.origin + leg.pickup[0], self.origin + leg.pickup[1])
            for key, leg in zip(DIRECTIONS, legs, strict=True)
        )
        return Booking(id, self.origin + appointment, picked, promises)

    def stops(
        self, visits: Iterable[Visit], points: Sequence[Point], owners: Mapping[int, tuple[str, str]]
    ) -> tuple[Stop, ...]:
        """Render a route, given each place's point and each leg's request id and direction."""
        origin = self.origin
        return tuple(
            Stop(STOP_KINDS[kind], points[place], origin + at, origin + leave, *(owners[leg] if serves(kind) else ()))
            for kind, leg, place, at, leave in visits
        )


def serves(kind: Kind) -> bool:
    return kind in _SERVING


_SERVING = frozenset((Kind.PICKUP, Kind.DROPOFF))


def _clipped(spans: Iterable[Span], first: int, last: int) -> Iterable[Span]:
    return ((max(start, first), min(end, last)) for start, end in spans if start <= last and first <= end)


def why_not(
    request: solver.Request, vehicles: Iterable[Vehicle], travel: Matrix, rules: Rules, now: int = -FOREVER
) -> Reason:
    """Why a request that was not placed has no ride: the first thing that would stop even an empty fleet."""
    there, back = travel.item(request.home, request.practice), travel.item(request.practice, request.home)
    if max(there, back) >= FOREVER:
        return Reason.UNREACHABLE
    first, last = (request.spans[0][0], request.spans[-1][1]) if request.spans else (request.appointment or 0,) * 2
    ride = request.boarding + there
    if now + ride > last:
        return Reason.TOO_LATE
    on_duty = list(vehicles)
    equipped = [van for van in on_duty if van.wheelchairs >= request.wheelchairs]
    roomy = [van for van in equipped if van.seats >= request.seats]
    if not roomy:
        return (
            Reason.PARTY_TOO_LARGE if equipped else Reason.NO_WHEELCHAIR_VEHICLE if on_duty else Reason.OUTSIDE_SHIFTS
        )
    home, reached = request.home, False
    for van in roomy:
        out, back_to_depot = travel.item(van.depot, home), travel.item(home, van.depot)
        reached = reached or max(out, back_to_depot) < FOREVER
        if van.shift[0] + out + ride <= last and first - rules.window <= van.shift[1]:
            break
    else:
        return Reason.OUTSIDE_SHIFTS if reached else Reason.UNREACHABLE
    home_by = first + request.stay + back + 2 * request.boarding
    leaves_by = last + request.stay + rules.window
    covered = any(van.shift[0] <= leaves_by and home_by + travel.item(home, van.depot) <= van.shift[1] for van in roomy)
    return Reason.NO_CAPACITY if covered else Reason.OUTSIDE_SHIFTS
