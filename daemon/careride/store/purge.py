"""Which day's booking each line of an audit trail is about. A line is purged with that day, whenever it was written.

Nightly plans may use one id on many days, and each is a booking of its own. A move takes a booking, and all the lines
about it so far, to another day.
"""

from collections.abc import Collection, Sequence
from datetime import date
from typing import NamedTuple

OPENING_ACTIONS = ("book", "nightly_plan", "standing_order")


class Line(NamedTuple):
    """The day that a line is ``filed`` under may be merely the day on which it was ``written``."""

    filed: date
    written: date
    action: str
    status: str | None


def booking_dates(lines: Sequence[Line], stored: Collection[date]) -> list[date]:
    """A date for each of one id's lines, oldest first. ``stored`` are the days that have a record of that id."""
    dates: list[date] = []
    bookings: set[date] = set()
    for line in lines:
        if line.action in OPENING_ACTIONS and line.status != "invalid":
            day = _meant(line.filed, stored)
            bookings.add(day)
        elif line.action in ("move", "edit") and line.status == "accepted":
            day = _meant(line.filed, stored)
            if bookings and day not in bookings:
                left = _meant(line.written, bookings)
                dates = [day if earlier == left else earlier for earlier in dates]
                bookings.remove(left)
            bookings.add(day)
        else:
            day = _meant(line.filed, bookings or stored)
        dates.append(day)
    return dates


def _meant(day: date, bookings: Collection[date]) -> date:
    """As in a message, an id means its first booking from that day on, or else its last."""
    return min((booking for booking in bookings if booking >= day), default=max(bookings, default=day))
