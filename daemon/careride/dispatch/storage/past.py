"""A date as its records tell it, for reports and for looking back. It needs no running core."""

import datetime as dt
from collections.abc import Iterable
from typing import NamedTuple

from careride.dispatch import views
from careride.dispatch.answers import Record
from careride.dispatch.bookings.booking import LiveBooking
from careride.dispatch.storage import codec
from careride.dispatch.storage.reading import by_date, plan_of, requests_of
from careride.dispatch.tracking.shift import Terms
from careride.dispatch.views import LegView
from careride.model import Plan, Promise, Stop


class StoredLeg(NamedTuple):
    """``promise`` is for the leg's first pickup. A breakdown replaces the one in the view, and it may then be lost."""

    view: LegView
    promise: Promise | None
    missed_by: str | None
    arrival_unsure: bool


class StoredShift(NamedTuple):
    """``log`` has the stops behind the van. Nobody reports the way home, so it is there once no rider is left."""

    vehicle: str
    date: dt.date
    terms: Terms
    in_service: bool
    log: list[Stop]


class StoredDay(NamedTuple):
    """``legs`` leaves out the bookings that have ``moved`` to another date. ``shifts`` has the adjoining dates' too."""

    plan: Plan
    legs: list[StoredLeg]
    moved: frozenset[str]
    shifts: list[StoredShift]


def stored_day(records: Iterable[Record], date: dt.date) -> StoredDay | None:
    """From the date's records and the shifts of the dates next to it. ``None`` if it has none."""
    dates = by_date(records)
    if date not in dates:
        return None
    answered = requests_of(dates[date], date)
    plan, bookings = plan_of(dates, date, answered), [entry for entry in answered if isinstance(entry, LiveBooking)]
    staying = [booking for booking in bookings if not booking.moved]
    legs = [(booking, leg) for booking in staying for leg in booking.legs]

    def first_promise(booking: LiveBooking, view: LegView) -> Promise | None:
        if view.stranded_by is None:
            return view.promise
        return next((told for told in booking.decision.promises if told.leg == view.leg and told != view.promise), None)

    return StoredDay(
        plan,
        [
            StoredLeg(view, first_promise(booking, view), leg.missed_by, leg.arrival_unsure)
            for (booking, leg), view in zip(legs, views.leg_views(plan, staying), strict=True)
        ],
        frozenset(booking.id for booking in bookings if booking.moved),
        [
            _shift(vehicle, begins, value)
            for begins in sorted(filter(None, dates))
            for vehicle, value in dates[begins]["shift"].items()
        ],
    )


def _shift(vehicle: str, date: dt.date, value: codec.Json) -> StoredShift:
    terms = value["terms"]
    terms = codec.read_terms([*terms[:6], terms[6] or (), terms[7]])  # format 1 did not store breaks
    log, ahead = codec.read_stops(value["log"]), codec.read_stops(value["ahead"])
    if value["in_service"] and ahead and not any(stop.request for stop in ahead):
        log = [*log[:-1], *codec.read_stops(value["leaving"]), *ahead]
    while len(log) > 1 and log[-1].request is None and log[-1].point == log[-2].point:
        log.pop()  # a break after the day's work, at the depot
    return StoredShift(vehicle, date, terms, value["in_service"], log)
