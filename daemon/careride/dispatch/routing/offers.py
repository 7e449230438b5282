"""Finding room for a request, or the reason why there is none and the times that would do."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from careride.dispatch.bookings.booking import Draft, load_of
from careride.dispatch.bookings.outline import Outline
from careride.dispatch.routing.timetable import Timetable
from careride.dispatch.routing.timetables import Timetables
from careride.dispatch.tracking.shift import Terms
from careride.itinerary import Bounds
from careride.model import Reason
from careride.obstacles import explain, impossible, why_not
from careride.service_date import RUN_ON
from darpcf.model import Span, Trip, Vehicle

ALTERNATIVES = 3
APART = 10 * 60
"""The least time between two alternatives."""
PROBES = 36
"""At how many times a request is tried leg by leg, where it needs the shifts of several dates."""
_NO_OTHER_TIME_HELPS = Reason.UNREACHABLE, Reason.LEGS_OVERLAP


class Offer(NamedTuple):
    """Legs that have been put into the routes, each with its number in a timetable.

    ``when`` is the request's first time, or the appointment that was ``picked``. ``numbers`` lacks the legs that were
    left out.
    """

    when: int
    picked: bool
    drafts: Sequence[Draft]
    numbers: Sequence[tuple[Timetable, int]]

    def vehicles(self) -> tuple[str | None, ...]:
        shifts = (timetable.shift_with(number) for timetable, number in self.numbers)
        return tuple(shift.vehicle if shift else None for shift in shifts)


class Enquiry:
    """A request, put to its own date's timetable and to any ``others`` whose shifts may be of use."""

    def __init__(self, routes: Timetables, own: Timetable, others: Sequence[Timetable], outline: Outline) -> None:
        self._routes, self._own, self._others, self._request = routes, own, others, outline.request
        places = [own.places.index[point] for point in outline.points]
        self.trip = own.calendar.trip_between(outline.request, outline.legs, places, own.places.matrix, outline.when)
        self._impossible = impossible(self.trip, own.places.matrix)
        self._keys = [leg.key for leg in outline.legs]
        self._left_out: frozenset[str] = frozenset()

    def leave_out(self, keys: Collection[str]) -> None:
        """These legs get their times, but need no van."""
        self._left_out = frozenset(keys)

    def _ours(self, trip: Trip) -> Trip:
        if not self._left_out:
            return trip
        legs = (leg for key, leg in zip(self._keys, trip.legs, strict=True) if key not in self._left_out)
        return replace(trip, legs=tuple(legs))

    def limit_to(self, spans: tuple[Span, ...]) -> None:
        """Let the solver pick the appointment in these spans of its own time."""
        self.trip = self._within(spans)

    def keep_to(self, slots: tuple[int, ...] | None) -> None:
        """Pick and suggest only these times of the solver's, in place of those on the grid."""
        self.trip = replace(self.trip, slots=slots)

    def lacks_a_slot(self) -> bool:
        """Whether it is kept to slots, and has none within its spans."""
        return self.trip.slots is not None and not list(self.trip.appointments(self._own.calendar.rules))

    def _within(self, spans: tuple[Span, ...]) -> Trip:
        trip = self.trip
        return Trip(trip.legs, trip.appointment, spans, trip.site, trip.needs, slots=trip.slots)

    def place(self, steps: int, seed: int) -> Offer | None:
        """Put all the legs into the routes, or change nothing."""
        own, trip = self._own, self.trip
        if self._impossible:
            return None
        if self._left_out.issuperset(self._keys):
            time = next(trip.appointments(own.calendar.rules), None)
            return None if time is None else Offer(own.origin + time, trip.flexible, self.drafts(time), ())
        if placed := own.schedule.place(self._ours(trip), steps, seed):
            numbers = [(own, number) for number in placed.legs]
            return Offer(own.origin + placed.appointment, trip.flexible, self.drafts(placed.appointment), numbers)
        if not self._others:
            return None
        if not trip.flexible:
            return self._leg_by_leg(trip.appointment, steps, seed, keep=True)
        offers = (self._leg_by_leg(time, 0, seed, keep=True) for time in self._probes(trip.spans))
        return next(filter(None, offers), None)

    def drafts(self, time: int) -> list[Draft]:
        """The legs for a first time of the solver's."""
        own, request = self._own, self._request
        asked = request.legs(own.origin + time if self.trip.flexible else None)
        points, later = own.places.points, own.origin + time - self.trip.appointment
        return [
            Draft(leg, points[entry.origin], points[entry.destination], Bounds(*entry[2:5]).shifted(later))
            for leg, entry in zip(asked, self.trip.legs, strict=True)
        ]

    def obstacle(self, now: int) -> tuple[Reason, str]:
        """Why ``place`` found no room, and a sentence that says so."""
        if self._left_out.issuperset(self._keys):
            return self._impossible or Reason.PRACTICE_CLOSED, ""
        own, matrix, trip = self._own, self._own.places.matrix, self._ours(self.trip)
        vehicles = self._vehicles(in_service=True)
        reason = why_not(trip, vehicles, matrix, own.seconds(now))
        if reason is Reason.TOO_LATE:  # unless a van that is out on the road is nearer
            vehicles += (
                replace(
                    own.vehicle(shift.terms), depot=own.place_of(shift, point), end=own.place_of(shift, shift.terms.end)
                )
                for shift in own.shifts
                if shift.in_service and (point := shift.drive.target.point if shift.drive else shift.position)
            )
            reason = why_not(trip, vehicles, matrix, own.seconds(now))
        message = explain(reason, trip, vehicles)
        out = [] if reason is Reason.NO_CAPACITY else self._vehicles(in_service=False)
        if out and why_not(trip, out, matrix, own.seconds(now)) is Reason.NO_CAPACITY:
            message = "The vehicles that could drive this trip are out of service."
        return reason, message

    def alternatives(self, reason: Reason, now: int) -> tuple[int, ...]:
        """The nearest other first times that plain insertion fits. The request's other times would move with them."""
        own, request, now = self._own, self._request, self._own.seconds(now)
        hours = own.calendar.opening_hours(request) if request.pickup_time is None else (own.calendar.whole_day,)
        spans = tuple([(max(opens, now), closes) for opens, closes in hours if closes >= now])
        if not spans or reason in _NO_OTHER_TIME_HELPS or self._impossible or self._left_out.issuperset(self._keys):
            return ()
        near = self.trip.appointment
        times = own.schedule.alternatives(self._ours(self._within(spans)), near, ALTERNATIVES, APART)
        if self._others:
            fitting = (time for time in self._probes(spans, near) if self._leg_by_leg(time, 0, 0, keep=False))
            found, times = [*times, *islice(fitting, ALTERNATIVES)], []
            for time in sorted(found, key=lambda time: abs(time - near)):
                if all(abs(time - other) >= APART for other in times):
                    times.append(time)
        return tuple([own.origin + time for time in times[:ALTERNATIVES]])

    def _probes(self, spans: Sequence[Span], near: int | None = None) -> list[int]:
        """Slots or times on the grid within the spans: the nearest to ``near``, or else an even sample."""
        grid = self._own.calendar.rules.appointment_step
        step = -(-APART // grid) * grid if near is not None else grid
        times = [time for first, last in spans for time in range(first + -first % grid, last + 1, step)]
        if self.trip.slots is not None:
            times = list(self._within(tuple(spans)).appointments(self._own.calendar.rules))
        if near is None:
            return times[:: len(times) // PROBES + 1]
        return sorted(times, key=lambda time: abs(time - near))[:PROBES]

    def _leg_by_leg(self, time: int, steps: int, seed: int, *, keep: bool) -> Offer | None:
        """Give each leg to the first timetable with room for it."""
        drafts, load = self.drafts(time), load_of(self._request, self._own.calendar.config)
        timetables, numbers = [self._own, *self._others], []
        ours = [draft for draft in drafts if draft.asked.key not in self._left_out]

        def place_one(draft: Draft) -> bool:
            for budget in dict.fromkeys((0, steps)):
                for timetable in timetables:
                    leg = timetable.solver_leg(draft.origin, draft.destination, draft.bounds, load)
                    if placed := timetable.schedule.place(Trip((leg,), needs=load.needs), budget, seed):
                        numbers.append((timetable, placed.legs[0]))
                        for shift in timetable.shifts:
                            self._routes.align(shift)
                        return True
            return False

        dates = {date for timetable in timetables for date in (t.date for t in self._routes.near(timetable.date))}
        self._routes.attempt(dates, lambda: all(map(place_one, ours)) and keep)
        return (
            Offer(self._own.origin + time, self.trip.flexible, drafts, numbers) if len(numbers) == len(ours) else None
        )

    def _vehicles(self, in_service: bool) -> list[Vehicle]:
        """The shifts of all the timetables, as vehicles of the own one."""
        own, config = self._own, self._own.calendar.config
        vehicles = [
            self._vehicle(shift.terms) if shift.terms.runs_on else vehicle
            for shift, vehicle in zip(own.shifts, own.schedule.vehicles, strict=True)
            if shift.in_service == in_service and (in_service or shift.is_scheduled(config))
        ]
        for timetable in self._others:
            nights = (s.terms for s in timetable.shifts if s.in_service == in_service and s.is_scheduled(config))
            vehicles += (self._vehicle(terms) for terms in nights if own.places.knows(terms.depot, terms.end))
        return vehicles

    def _vehicle(self, terms: Terms) -> Vehicle:
        return self._own.vehicle(terms._replace(hours=(terms.hours[0], terms.hours[1] + RUN_ON * terms.runs_on)))
