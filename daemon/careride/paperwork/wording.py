"""Phrases that the lists, calendars and run sheets share."""

import datetime as dt
from zoneinfo import ZoneInfo

from careride.config import Config
from careride.languages import Language
from careride.model import Booking, LegRequest, Place, Plan, Promise, Request, Timing
from careride.times import format_clock, local_date


def rides(plan: Plan) -> list[tuple[Booking, Request]]:
    """The bookings that stand, with their requests, in the order of their first times."""
    pairs = [(booking, plan.requests[booking.id]) for booking in plan.bookings if not booking.cancelled]
    return sorted(pairs, key=lambda pair: (pair[0].appointment or pair[1].when, pair[0].id))


def legs(booking: Booking, request: Request) -> list[LegRequest]:
    """The legs that the patient is to travel, with us or by taxi."""
    return [leg for leg in request.legs(booking.appointment) if leg.key not in booking.called_off]


def window(promise: Promise | None, zone: ZoneInfo) -> tuple[str, str]:
    """A pickup window in whole minutes. It is rounded outwards, so that what the patient is told is never untrue."""
    if promise is None:
        return "", ""
    return format_clock(promise.pickup_from, zone), format_clock(promise.pickup_until + 59, zone)


def awaits_call(booking: Booking, leg: LegRequest) -> bool:
    return leg.timing is Timing.ON_CALL and leg.key not in booking.called


def told(booking: Booking, leg: LegRequest | None, day: dt.date, zone: ZoneInfo, words: Language) -> tuple[str, str]:
    """When to be ready for a leg. Someone on call gets no window, since no van comes until they ring.

    A window that opens on another day than ``day`` has its weekday.
    """
    if leg and awaits_call(booking, leg):
        return words.t("on call"), ""
    promise = booking.promise(leg.key) if leg else None
    opens, closes = window(promise, zone)
    if promise and (date := local_date(promise.pickup_from, zone)) != day:
        opens = f"{words.weekday(date)} {opens}"
    return opens, closes


def needs(request: Request, words: Language) -> str:
    """Such as "wheelchair, oxygen, 1 companion"."""
    companions = words.tn("{n} companion", "{n} companions", request.companions)
    wheelchair = [words.t("wheelchair")] * request.wheelchair
    return ", ".join([*wheelchair, *request.needs, *[companions] * bool(request.companions)])


def place_name(place: Place, config: Config) -> str:
    if place.point:
        return place.address or f"{place.point.lat:.5f}, {place.point.lon:.5f}"
    practice = config.practice_by_id.get(place.practice)
    return (practice and practice.name) or place.practice
