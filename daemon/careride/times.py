"""Instants (whole epoch seconds) and the local clock. A day on which the clocks change has 23 or 25 hours."""

from datetime import date, datetime, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

DAY = 24 * 3600


@lru_cache(maxsize=4096)
def instant(day: date, clock: int, zone: ZoneInfo) -> int:
    """When the wall clock shows ``clock`` seconds after 00:00 on ``day``; 24:00 and later are on the next day."""
    return int((datetime(day.year, day.month, day.day, tzinfo=zone) + timedelta(seconds=clock)).timestamp())


def midnight(day: date, zone: ZoneInfo) -> int:
    """When ``day`` begins."""
    return instant(day, 0, zone)


def local_date(when: float, zone: ZoneInfo) -> date:
    return datetime.fromtimestamp(when, zone).date()


@lru_cache(maxsize=8192)
def format_instant(when: int, zone: ZoneInfo) -> str:
    """``2027-03-01T08:05:00+01:00``. Cached, since a republished route mostly repeats its times."""
    return datetime.fromtimestamp(when, zone).isoformat()


def format_clock(when: int, zone: ZoneInfo) -> str:
    """``08:05``, for people."""
    return format_instant(when, zone)[11:16]
