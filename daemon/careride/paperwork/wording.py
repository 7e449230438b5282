"""Phrases that the lists, calendars and run sheets share."""

from zoneinfo import ZoneInfo

from careride.config import PracticeConfig
from careride.model import Booking, Plan, Promise, Request
from careride.times import format_clock


def rides(plan: Plan, practice: PracticeConfig | None = None) -> list[tuple[Booking, Request]]:
    """The bookings with their requests, by appointment; with ``practice``, only those that go there."""
    bookings = sorted(plan.bookings, key=lambda booking: (booking.appointment, booking.id))
    pairs = [(booking, plan.requests[booking.id]) for booking in bookings]
    return [(booking, request) for booking, request in pairs if practice is None or request.practice == practice.id]


def window(promise: Promise | None, zone: ZoneInfo) -> tuple[str, str]:
    """A pickup window in whole minutes. It is rounded outwards, so that what the patient is told is never untrue."""
    if promise is None:
        return "", ""
    return format_clock(promise.pickup_from, zone), format_clock(promise.pickup_until + 59, zone)


def needs(request: Request) -> str:
    """Such as "wheelchair, 1 companion"."""
    companions = f"{request.companions} companion{'s' * (request.companions > 1)}"
    return ", ".join(["wheelchair"] * request.wheelchair + [companions] * bool(request.companions))
