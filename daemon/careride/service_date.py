"""The config as it applies to one date, in the solver's terms: numbered places and seconds since midnight."""

import datetime as dt
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import darpcf.model as solver
from careride.config import Config, VehicleConfig
from careride.itinerary import Bounds, bounds_of
from careride.model import LegRequest, Point, Request, StopKind
from careride.times import midnight
from darpcf.model import Break, Kind, Matrix, Rules, Span, Trip, Vehicle, Visit

ONE_DAY = dt.timedelta(days=1)
RUN_ON = 6 * 3600
"""Where one date's shift runs straight on into the next, a van may finish the first by so much later."""
STOP_KINDS = {kind: StopKind[kind.name] for kind in Kind}

PlaceOf = Callable[[Point], int]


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


def runs_on(van: VehicleConfig, date: dt.date, config: Config) -> bool:
    """Whether the van's shift of that date goes on into the next date's without a gap."""
    first, second = van.shift_on(date, config.zone), van.shift_on(date + ONE_DAY, config.zone)
    return bool(first and second and first[1] >= second[0])


class ServiceDate:
    """``origin`` is the instant that the solver calls 0."""

    def __init__(self, config: Config, date: dt.date) -> None:
        self.config, self.date = config, date
        self.origin = midnight(date, config.zone)
        self.whole_day: Span = 0, midnight(date + ONE_DAY, config.zone) - self.origin - 1
        self.rules = solver_rules(config)
        self.sites = {practice.id: site for site, practice in enumerate(config.practices)}
        self.hours: dict[str, tuple[Span, ...]] = {
            practice.id: tuple(
                (opens - self.origin, closes - self.origin - 1) for opens, closes in practice.open_on(date, config.zone)
            )
            for practice in config.practices
        }

    def on_duty(self) -> list[VehicleConfig]:
        """The vans with a shift that begins on this date."""
        return [van for van in self.config.vehicles if van.shift_on(self.date, self.config.zone)]

    def vehicle(self, van: VehicleConfig, place_of: PlaceOf, date: dt.date | None = None) -> Vehicle:
        """A van on its shift of this date, or of another ``date`` near it."""
        origin, zone, date = self.origin, self.config.zone, date or self.date
        start, end = van.shift_on(date, zone) or (origin, origin)
        breaks = (Break(first - origin, last - origin, rest) for first, last, rest in van.breaks_on(date, zone))
        return Vehicle(
            place_of(van.point),
            (start - origin, end - origin),
            van.seats,
            van.wheelchairs,
            tuple(breaks),
            end=place_of(van.point if runs_on(van, date, self.config) else van.end_point),
            equipment=frozenset(van.equipment),
        )

    def is_closed(self, legs: Iterable[LegRequest]) -> bool:
        """Whether a leg goes to a practice that does not open on this date.

        A given appointment is the practice's word, so it may lie outside the hours of a day that has some.
        """
        return () in [self.hours.get(leg.destination.practice) for leg in legs]

    def opening_hours(self, request: Request) -> tuple[Span, ...]:
        """When the request could have an appointment. A destination that is no practice is always open."""
        return self.hours[request.practice] if request.practice else (self.whole_day,)

    def spans(self, request: Request) -> tuple[Span, ...]:
        """The part of a flexible request's range in which its practice is open."""
        if request.earliest is None or request.latest is None:
            return ()
        first, last = request.earliest - self.origin, request.latest - self.origin
        hours = self.opening_hours(request)
        return tuple((max(start, first), min(end, last)) for start, end in hours if start <= last and first <= end)

    def bounds(self, request: Request, legs: Sequence[LegRequest], directs: Sequence[int]) -> list[Bounds]:
        """The bounds of the request's legs, as instants."""
        rules = self.config.rules
        return bounds_of(legs, directs, rules.stay(request), rules.boarding(request), self.rules)

    def trip(
        self,
        request: Request,
        place_of: PlaceOf,
        travel: Matrix,
        appointment: int | None = None,
        spans: tuple[Span, ...] = (),
    ) -> Trip:
        """The request's legs for its own times or for the instant ``appointment``, or for any time in ``spans``.

        If the legs cannot follow each other in the time given, a window is empty: see ``obstacles.impossible``.
        """
        asked = request.legs(appointment)
        places = [place_of(self.config.point_of(place)) for leg in asked for place in (leg.origin, leg.destination)]
        return self.trip_between(request, asked, places, travel, appointment or request.when, spans)

    def trip_between(
        self,
        request: Request,
        asked: Sequence[LegRequest],
        places: Sequence[int],
        travel: Matrix,
        when: int,
        spans: tuple[Span, ...] = (),
    ) -> Trip:
        """``trip``, given the legs for the instant ``when``, and the origin and destination of each in turn."""
        origins, destinations = places[::2], places[1::2]
        rules, directs = self.config.rules, list(map(travel.item, origins, destinations))
        load = rules.boarding(request), request.seats, int(request.wheelchair)
        bounds = bounds_of(asked, directs, rules.stay(request), load[0], self.rules)
        legs = tuple([self.solver_leg(*leg, *load) for leg in zip(origins, destinations, bounds, strict=True)])
        return Trip(legs, when - self.origin, spans, self.sites.get(request.practice), frozenset(request.needs))

    def solver_leg(self, origin: int, destination: int, bounds: Bounds, *load: int) -> solver.Leg:
        """A leg between two places. ``load`` is the boarding time, the seats and the wheelchair places."""
        (opens, closes), (first, last), ride_limit = bounds
        zero = self.origin
        return solver.Leg(
            origin, destination, (opens - zero, closes - zero), (first - zero, last - zero), ride_limit, *load
        )


def homeward(visits: list[Visit], vehicle: Vehicle, travel: Matrix, boarding: Callable[[int], int]) -> list[Visit]:
    """The route with its last breaks taken at its end, so that the van does not wait for them at a patient's door.

    ``boarding`` gives a leg's seconds. If the van would reach its end too late for a break, the route stays as it is.
    """
    first = len(visits) - 1
    while visits[first - 1].kind is Kind.BREAK:
        first -= 1
    last, end = visits[first - 1], visits[-1]
    if first == len(visits) - 1 or travel.item(last.place, end.place) == 0:
        return visits
    leave = last.at + (boarding(last.leg) if last.kind is Kind.DROPOFF else 0)
    free = leave + travel.item(last.place, end.place)
    tail = [Visit(Kind.VIA, -1, end.place, free, free)]
    for visit in visits[first:-1]:
        rest = vehicle.breaks[visit.leg]
        if (begins := max(free, rest.earliest)) > rest.latest:
            return visits
        free = begins + rest.duration
        tail[-1] = tail[-1]._replace(leave=begins)
        tail.append(Visit(Kind.BREAK, visit.leg, end.place, begins, free))
    return [*visits[: first - 1], last._replace(leave=leave), *tail, end._replace(at=free, leave=free)]


def with_shift(vehicle: Vehicle, start: int | None = None, end: int | None = None) -> Vehicle:
    """The vehicle with another start or end of its shift."""
    start = vehicle.shift[0] if start is None else start
    return replace(vehicle, shift=(start, max(start, vehicle.shift[1] if end is None else end)))
