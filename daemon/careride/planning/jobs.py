"""Requests and bookings as the solver's trips."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from itertools import dropwhile

import darpcf
from careride.config import Config
from careride.model import Booking, Promise, Request, Timing, TripKind
from careride.service_date import PlaceOf, ServiceDate
from darpcf import Leg, Trip
from darpcf.model import Matrix, Span


@dataclass(frozen=True, slots=True)
class Job:
    """A request with all its legs as a trip. No van of ours drives the legs whose keys are ``left_out``."""

    request: Request
    trip: Trip
    left_out: Collection[str] = ()

    @property
    def keys(self) -> list[str]:
        """Of the legs that are to be driven."""
        return [leg.key for leg in self.request.legs() if leg.key not in self.left_out]

    @property
    def is_fixed(self) -> bool:
        """Whether its appointment is given or promised, and not still to be picked."""
        return self.trip.required or not self.trip.flexible

    @property
    def on_call(self) -> set[str]:
        """The keys of the legs that wait for a call: one on call, and all after it."""
        driven = (leg for leg in self.request.legs() if leg.key not in self.left_out)
        return {leg.key for leg in dropwhile(lambda leg: leg.timing is not Timing.ON_CALL, driven)}

    @property
    def away(self) -> Span:
        """From the earliest first pickup to the latest last dropoff, counted from the appointment."""
        legs, appointment = self.trip.legs, self.trip.appointment
        return legs[0].pickup[0] - appointment, legs[-1].dropoff[1] - appointment

    def for_solver(self, day: ServiceDate, travel: Matrix) -> darpcf.Request | Trip:
        """What the vans have to drive: as the paper's round trip if it is one, since its methods know no other."""
        legs = zip(self.request.legs(), self.trip.legs, strict=True)
        trip = replace(self.trip, legs=tuple(leg for asked, leg in legs if asked.key not in self.left_out))
        plain = round_trip(day, self.request, trip)
        return plain if plain and plain.legs(trip.appointment, day.rules, travel) == trip.legs else trip

    def with_slack(self, trip: Trip, seconds: int) -> Trip:
        """Its trip ``for_solver``, with the pickup window after each stay closing so much sooner, or half as long."""
        after_stay = {leg.key for leg in self.request.legs() if leg.timing is Timing.AFTER_STAY}

        def sooner(leg: Leg) -> Leg:
            opens, closes = leg.pickup
            return leg._replace(pickup=(opens, closes - min(seconds, (closes - opens) // 2)))

        legs = zip(self.keys, trip.legs, strict=True)
        return replace(trip, legs=tuple(sooner(leg) if key in after_stay else leg for key, leg in legs))

    def booking(self, day: ServiceDate, appointment: int) -> Booking:
        """The booking for a time of the solver's, which promises each leg's pickup window."""
        promises = tuple(
            Promise(key, day.origin + leg.pickup[0], day.origin + leg.pickup[1])
            for key, leg in zip(self.keys, self.trip.legs_at(appointment), strict=True)
        )
        instant = day.origin + appointment if has_appointment(self.request) else None
        return Booking(self.request.id, instant, self.trip.flexible, promises)


def booked_job(day: ServiceDate, request: Request, booking: Booking, place_of: PlaceOf, travel: Matrix) -> Job:
    """A booking that must get its ride, at its appointment and inside the windows that its patient was told."""
    trip = day.trip(request, place_of, travel, booking.appointment if has_appointment(request) else None)
    legs = tuple(
        _as_promised(leg, booking.promise(asked.key), day.origin)
        for asked, leg in zip(request.legs(), trip.legs, strict=True)
    )
    # A range of one instant keeps a picked appointment in the congestion count.
    counts = booking.picked and trip.appointment % day.rules.appointment_step == 0
    spans = ((trip.appointment, trip.appointment),) if counts else ()
    return Job(request, replace(trip, legs=legs, spans=spans, required=True), not_driven(request, booking))


def _as_promised(leg: Leg, promise: Promise | None, origin: int) -> Leg:
    """The two differ only if the rules or the roads have changed since the booking was made."""
    if promise is None:
        return leg
    first, last = max(leg.pickup[0], promise.pickup_from - origin), min(leg.pickup[1], promise.pickup_until - origin)
    return leg._replace(pickup=(first, last)) if first <= last else leg


def round_trip(day: ServiceDate, request: Request, trip: Trip) -> darpcf.Request | None:
    """The request in the paper's form, if it goes from home to an appointment at a practice and back after a stay."""
    other_times = request.pickup_time is not None or request.return_time is not None
    if trip.site is None or request.trip is not TripKind.ROUND or other_times or request.return_to or request.needs:
        return None
    leg, stay = trip.legs[0], day.config.rules.stay(request)
    load = leg.boarding, leg.seats, leg.wheelchairs
    return darpcf.Request(
        leg.origin, leg.destination, trip.appointment, trip.spans, trip.site, stay, *load, trip.required, trip.slots
    )


def not_driven(request: Request, booking: Booking) -> set[str]:
    """The keys of a booking's legs that no van of ours has to drive."""
    if booking.cancelled:
        return {leg.key for leg in request.legs()}
    return {*booking.no_shows, *booking.by_taxi, *booking.called_off}


def has_appointment(request: Request) -> bool:
    return request.appointment is not None or request.flexible


def unknown_practice(request: Request, config: Config) -> str | None:
    """A practice that the request names and the config does not have."""
    named = (place.practice for leg in request.legs() for place in (leg.origin, leg.destination))
    return next((practice for practice in named if practice and practice not in config.practice_by_id), None)
