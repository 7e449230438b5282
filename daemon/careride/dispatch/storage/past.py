"""A date as its records tell it, for reports and for looking back. It needs no running core."""

import datetime as dt
from collections.abc import Collection, Iterable
from typing import NamedTuple

from careride.dispatch import views
from careride.dispatch.answers import Record
from careride.dispatch.bookings.booking import LiveBooking, Miss
from careride.dispatch.bookings.leg import CANCELLED, NO_SHOW, Leg, Load
from careride.dispatch.storage import codec
from careride.dispatch.storage.reading import by_date, plan_of, requests_of
from careride.dispatch.tracking.shift import Terms
from careride.dispatch.views import LegView
from careride.model import Plan, Point, Promise, Stop, StopKind, Timing

LegName = tuple[dt.date, str | None, str | None]


def leg_name(stop: Stop, shift_date: dt.date) -> LegName:
    return stop.date or shift_date, stop.request, stop.leg


class StoredLeg(NamedTuple):
    """``origin`` and ``promise`` are for the leg's first pickup. A breakdown replaces those in the view."""

    view: LegView
    origin: Point
    promise: Promise | None
    missed_by: str | None
    arrival_unsure: bool
    load: Load


class StoredShift(NamedTuple):
    """``log`` has the stops behind the van. Nobody reports the way home, so it is there once no rider is left."""

    vehicle: str
    date: dt.date
    terms: Terms
    in_service: bool
    log: list[Stop]


class StoredDay(NamedTuple):
    """``legs`` leaves out the bookings that have ``moved`` to another date. ``shifts`` has the adjoining dates' too.

    ``misses`` has each booking's no-shows that were booked anew, on this date or on another.
    """

    plan: Plan
    legs: list[StoredLeg]
    moved: frozenset[str]
    shifts: list[StoredShift]
    misses: dict[str, tuple[Miss, ...]]


def stored_day(records: Iterable[Record], date: dt.date) -> StoredDay | None:
    """From the date's records and the shifts of the dates next to it. ``None`` if it has none."""
    dates = by_date(records)
    if date not in dates:
        return None
    answered = requests_of(dates[date], date)
    plan, bookings = plan_of(dates, date, answered), [entry for entry in answered if isinstance(entry, LiveBooking)]
    staying = [booking for booking in bookings if not booking.moved]
    legs = [(booking, leg) for booking in staying for leg in booking.legs]

    shifts = [
        _shift(vehicle, begins, value)
        for begins in sorted(filter(None, dates))
        for vehicle, value in dates[begins]["shift"].items()
    ]
    never_boarded = {leg.name for _, leg in legs if leg.stranding_unsure and leg.state in (NO_SHOW, CANCELLED)}
    return StoredDay(
        plan,
        [
            StoredLeg(
                view,
                _first_origin(leg, shifts),
                _first_promise(booking, leg),
                leg.missed_by,
                leg.arrival_unsure,
                leg.load,
            )
            for (booking, leg), view in zip(legs, views.leg_views(plan, staying), strict=True)
        ],
        frozenset(booking.id for booking in bookings if booking.moved),
        [_without(never_boarded, shift) for shift in shifts] if never_boarded else shifts,
        {booking.id: booking.misses for booking in bookings if booking.misses},
    )


def _first_origin(leg: Leg, shifts: list[StoredShift]) -> Point:
    if leg.stranded_by is None:
        return leg.origin
    own = (stop for shift in shifts for stop in shift.log if leg_name(stop, shift.date) == leg.name)
    first = min((stop for stop in own if stop.kind is StopKind.PICKUP), key=lambda stop: stop.at, default=None)
    return first.point if first else leg.origin


def _first_promise(booking: LiveBooking, leg: Leg) -> Promise | None:
    if leg.asked.timing is Timing.ON_CALL and leg.told_ready is None:
        return None  # That is only the room that was kept.
    if leg.stranded_by is None:
        return leg.promise
    return next((told for told in booking.decision.promises if told.leg == leg.key and told != leg.promise), None)


def _shift(vehicle: str, date: dt.date, value: codec.Json) -> StoredShift:
    terms = value["terms"]
    terms = codec.read_terms([*terms[:6], terms[6] or (), terms[7]])  # format 1 did not store breaks
    log, ahead = codec.read_stops(value["log"]), codec.read_stops(value["ahead"])
    if value["in_service"] and ahead and not any(stop.request for stop in ahead):
        log = [*log[:-1], *codec.read_stops(value["leaving"]), *ahead]
    while len(log) > 1 and log[-1].request is None and log[-1].point == log[-2].point:
        log.pop()  # a break after the day's work, at the depot
    return StoredShift(vehicle, date, terms, value["in_service"], log)


def _without(riders: Collection[LegName], shift: StoredShift) -> StoredShift:
    """They were only thought to be in a van that broke down. The van has still been to their stops."""

    def passed(stop: Stop) -> Stop:
        return Stop(StopKind.VIA, stop.point, stop.at, stop.leave, evidence=stop.evidence)

    return shift._replace(log=[passed(stop) if leg_name(stop, shift.date) in riders else stop for stop in shift.log])
