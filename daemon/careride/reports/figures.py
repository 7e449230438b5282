"""A date's figures. They name no patient, place or ride, so they may outlive the purge, and they add up over dates."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from itertools import pairwise
from typing import Any, Self

from careride.dispatch.bookings.leg import LegState
from careride.dispatch.storage.past import LegName, StoredDay, StoredShift, leg_name
from careride.model import INBOUND, Evidence, Stop, StopKind
from careride.reports.distance import Odometer
from careride.reports.trips import Trip, drives
from darpcf.model import FOREVER

FORMAT = 1
TOLERANCE = 59
"""Times are told in whole minutes, so this many seconds beyond one are still on time."""
SHORTEST_DRIVE = 3 * 60
"""On a shorter drive, the moment of the tap matters more than the road."""
TIMED = Evidence.GPS, Evidence.REPORTED

Tally = Counter[str]


@dataclass(slots=True)
class Figures:
    """Each field counts by a word, or by a whole number that is written as one."""

    requests: Tally = field(default_factory=Counter)
    """accepted, cancelled, refused"""
    refusals: Tally = field(default_factory=Counter)
    """By reason."""
    legs: Tally = field(default_factory=Counter)
    """By outcome. Those that are done, but whose pickup or dropoff is only assumed, are also under ``assumed``."""
    pickups: Tally = field(default_factory=Counter)
    """early, on_time, late, assumed"""
    arrivals: Tally = field(default_factory=Counter)
    """For an appointment: on_time, late, assumed"""
    waits_before: Tally = field(default_factory=Counter)
    """By the minutes from arrival to appointment."""
    waits_after: Tally = field(default_factory=Counter)
    """By the minutes from the start of a return's window to its pickup."""
    seconds: Tally = field(default_factory=Counter)
    """The vans': out, with_riders"""
    metres: Tally = field(default_factory=Counter)
    """with_riders, empty; and of both, assumed and estimated"""
    drives: Tally = field(default_factory=Counter)
    """By the real time as a percentage of the time before the travel factor."""

    def add(self, other: "Figures") -> None:
        for name in _NAMES:
            getattr(self, name).update(getattr(other, name))

    def to_json(self) -> dict[str, Any]:
        return {"format": FORMAT} | {name: dict(getattr(self, name)) for name in _NAMES}

    @classmethod
    def from_json(cls, value: Mapping[str, Any]) -> Self:
        return cls(**{name: Counter(value.get(name, {})) for name in _NAMES})


_NAMES = [part.name for part in fields(Figures)]


def total(days: Iterable[Figures]) -> Figures:
    figures = Figures()
    for day in days:
        figures.add(day)
    return figures


def quantile(tally: Tally, share: float) -> int | None:
    """The least number that at least this share of the counted do not exceed."""
    needed, seen = share * tally.total(), 0
    for number in sorted(map(int, tally)):
        seen += tally[str(number)]
        if seen >= needed:
            return number
    return None


def count_requests(day: StoredDay) -> Figures:
    figures = Figures()
    for booking in day.plan.bookings:
        if booking.id not in day.moved:
            figures.requests["cancelled" if booking.cancelled and not booking.no_shows else "accepted"] += 1
    for rejection in day.plan.rejected:
        figures.requests["refused"] += 1
        figures.refusals[rejection.reason.value] += 1
    return figures


def figures_of(day: StoredDay, trips: Iterable[Trip], odometer: Odometer) -> Figures:
    """Legs count on their booking's date, and hours and kilometres on the date on which their shift began."""
    figures = count_requests(day)
    for trip in trips:
        _count_leg(figures, trip)
    for shift in day.shifts:
        if shift.date == day.plan.date:
            _count_shift(figures, shift, odometer)
    _count_drives(figures, day, odometer)
    return figures


def _count_leg(figures: Figures, trip: Trip) -> None:
    pickup, dropoff, promise = trip.pickup, trip.dropoff, trip.promise
    figures.legs[trip.outcome] += 1
    if trip.outcome == LegState.DONE and not (pickup and pickup.confirmed and dropoff and dropoff.confirmed):
        figures.legs["assumed"] += 1
    if pickup and not pickup.confirmed:
        figures.pickups["assumed"] += 1
    elif pickup and promise:
        early, late = pickup.at < promise.pickup_from - TOLERANCE, pickup.at > promise.pickup_until + TOLERANCE
        figures.pickups["early" if early else "late" if late else "on_time"] += 1
        if trip.asked.key == INBOUND:
            figures.waits_after[_minutes(pickup.at - promise.pickup_from)] += 1
    if dropoff and trip.appointment and not dropoff.confirmed:
        figures.arrivals["assumed"] += 1
    elif dropoff and trip.appointment:
        figures.arrivals["late" if dropoff.at > trip.appointment + TOLERANCE else "on_time"] += 1
        figures.waits_before[_minutes(trip.appointment - dropoff.at)] += 1


def _minutes(seconds: int) -> str:
    return str(max(0, round(seconds / 60)))


def _count_shift(figures: Figures, shift: StoredShift, odometer: Odometer) -> None:
    """A drive is as sure as the stop that it leads to. One to a depot or a break is as sure as the stop before."""
    evidence = next((stop.evidence for stop in shift.log if stop.evidence), Evidence.ASSUMED)
    for origin, destination, aboard in drives(shift.log, shift.date):
        seconds = max(0, destination.at - _on_duty_from(origin, shift))
        distance = odometer.between(origin.point, destination.point)
        metres, evidence = round(1000 * distance.km), destination.evidence or evidence
        figures.seconds.update(out=seconds, with_riders=seconds if aboard else 0)
        figures.metres["with_riders" if aboard else "empty"] += metres
        figures.metres.update(assumed=metres * (evidence is Evidence.ASSUMED), estimated=metres * distance.estimated)


def _on_duty_from(stop: Stop, shift: StoredShift) -> int:
    """A van may stand on after its break, and that is a wait like any other."""
    if stop.kind is StopKind.BREAK:
        lengths = [seconds for earliest, _, seconds in shift.terms.breaks if earliest <= stop.at]
        return min(stop.leave, stop.at + lengths[-1]) if lengths else stop.leave
    return stop.leave if stop.kind is StopKind.START else stop.at


def _count_drives(figures: Figures, day: StoredDay, odometer: Odometer) -> None:
    """Only drives to a dropoff: on the way to a pickup, a van may have waited for its time."""
    ends: dict[LegName, int | None] = {
        (leg.view.date, leg.view.request, leg.view.leg): leg.view.dropoff for leg in day.legs if not leg.arrival_unsure
    }
    for shift in day.shifts:
        for origin, stop in pairwise(shift.log):
            arrives = stop.kind is StopKind.DROPOFF and ends.get(leg_name(stop, shift.date)) == stop.at
            if arrives and origin.request and origin.evidence in TIMED and stop.evidence in TIMED:
                bare = odometer.bare_seconds(origin.point, stop.point)
                if bare and SHORTEST_DRIVE <= bare < FOREVER / 10 and stop.at > origin.leave:
                    figures.drives[str(round(100 * (stop.at - origin.leave) / bare))] += 1
