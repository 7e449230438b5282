"""A van's recent GPS fixes: which to believe, and what they show.

No single fix proves anything. A van has called at a stop if it stood there for a while, and it has left once two
fixes in a row lie elsewhere, the second well away. A van that only drives past has done neither.
"""

import datetime as dt
from itertools import zip_longest
from typing import NamedTuple

from careride.config_sections import GpsConfig
from careride.dispatch.answers import Invalid
from careride.dispatch.changes.journal import Watched
from careride.geo import metres
from careride.model import Point

CLOCK_SKEW = 60
"""How far ahead of ours a phone's clock may be."""
FAR_AFIELD = 500_000
"""No van is this many metres from its depot. A phone without a fix may well claim to be at 0, 0."""
AT_REST = 30
"""Fixes no more than these metres apart are of one spot."""
SPOTS, SPACING = 60, 20
"""So many spots are kept. Those that the van only passed are thinned out to one in so many seconds."""
LOOK_BACK = 12
"""A van that has just left a stop was there within so many spots."""
STANDING = 20
"""The seconds that a van must stand at a stop."""
CRAWL = 4
"""Metres a second. Time counts as standing only as far as even this pace does not explain it."""
QUIET_STANDING = 45
"""The seconds that must be unexplained if the tracker sends nothing while the van stands."""
BLIND, CRUISING, FAST = 120, 12, 30
"""A gap of so many seconds can hide a whole stop. Metres a second, as the crow flies: usually, and at most."""


class Fix(NamedTuple):
    point: Point
    time: int


class Spot(NamedTuple):
    """A van was here from ``first`` to ``last``, which are the same if it only passed."""

    point: Point
    first: int
    last: int


class Call(NamedTuple):
    """A van stood at a stop from ``arrived`` to at least ``last_seen``."""

    arrived: int
    last_seen: int
    left: bool


class Trail(Watched):
    date: dt.date
    vehicle: str
    fix: Fix | None = None
    """The last fix that was believed."""
    spots: tuple[Spot, ...] = ()
    outlier: Fix | None = None
    """A fix that was too far from the last good one."""
    used_until: int = 0
    """Fixes before this instant have been used to place the van."""
    doubted: bool = False
    """The last fix was passed over, because it implied a sudden delay."""
    parked: Fix | None = None
    """Where the van has been since when, for as long as it should have been driving."""
    taken_to_stand: int | None = None
    """The last fix was old when the van dropped out then, and has been used for want of a newer one."""

    def fresh_fix(self, now: int, limits: GpsConfig) -> Fix | None:
        fix = self.fix._replace(time=self.taken_to_stand) if self.fix and self.taken_to_stand else self.fix
        return fix if fix and now - fix.time <= limits.max_age_seconds else None

    def add(self, fix: Fix, accuracy: float, now: int, limits: GpsConfig, depot: Point) -> None:
        """Keep a fix, or raise Invalid if it cannot be believed."""
        if fix.time > now + CLOCK_SKEW:
            raise Invalid(f"the fix is {fix.time - now} s in the future")
        fix = Fix(fix.point, min(fix.time, now))
        if now - fix.time > limits.max_age_seconds:
            raise Invalid(f"the fix is {now - fix.time} s old")
        if self.fix and (fix.time < self.fix.time or fix == self.fix):
            raise Invalid("the fix is no newer than the last one")
        if accuracy > limits.max_inaccuracy_metres:
            raise Invalid(f"the fix is only accurate to {accuracy:.0f} m")
        if metres(fix.point, depot) > FAR_AFIELD:
            raise Invalid("the fix is far outside the region")
        # Two fixes that agree outvote one, or a wrong first fix would shut out all the right ones.
        seconded = self.outlier is not None and self.outlier.time < fix.time and _reachable(self.outlier, fix, limits)
        if self.fix and not _reachable(self.fix, fix, limits) and not seconded:
            self.outlier = fix
            raise Invalid("the fix is further from the last one than a van can drive")
        self.fix = fix
        self.taken_to_stand = None
        self.outlier = None
        self.spots = _extended(self.spots, fix)

    def keep_standing(self, since: int, until: int) -> None:
        """Take a van that was last seen standing, at some time after ``since``, to have stood there ever since."""
        stood = self.spots and self.spots[-1].last - self.spots[-1].first >= STANDING
        if self.fix and stood and self.fix.time >= since:
            self.taken_to_stand = until

    def forget(self) -> None:
        self.fix = None
        self.taken_to_stand = None
        self.spots = ()
        self.parked = None

    def call_at(self, stop: Point, radius: float, since: int, look_back: int = LOOK_BACK) -> Call | None:
        """The van's latest call at a stop, if it was still there at ``since`` or later."""
        spots = self.spots[-look_back:]
        visits = _visits(spots, stop, radius, since)
        return _call(spots, visits[-1], stop, radius, since) if visits else None

    def calls_at(self, stop: Point, radius: float, since: int) -> list[Call]:
        """All such calls that the fixes still show, the earliest first."""
        calls = (_call(self.spots, visit, stop, radius, since) for visit in _visits(self.spots, stop, radius, since))
        return [call for call in calls if call]

    def passed_unseen(self, stop: Point, radius: float, since: int) -> bool:
        """Whether the van had time to call at a stop in the gap before its last fix, and is not still making for it."""
        if len(self.spots) < 2 or self.spots[-1].first < since:
            return False
        a, b = self.spots[-2:]
        before, after, moved = metres(a.point, stop), metres(b.point, stop), metres(a.point, b.point)
        gap = b.first - a.last
        return gap >= BLIND and before + after <= CRUISING * gap and after > 3 * radius and before - after < moved / 2

    def rules_out(self, stop: Point, tolerance: float, since: int, until: int) -> bool:
        """Whether the fixes that are kept never have the van near a stop between ``since`` and ``until``."""
        if not self.spots or self.spots[0].first > until:
            return False
        for a, b in zip_longest(self.spots, self.spots[1:]):
            next_seen = until if b is None else b.first
            if next_seen < since or a.first > until:
                continue
            way = metres(a.point, stop) - tolerance + (0 if b is None else metres(b.point, stop) - tolerance)
            if metres(a.point, stop) <= tolerance or way <= FAST * (next_seen - a.last):
                return False
        return True


def _reachable(start: Fix, end: Fix, limits: GpsConfig) -> bool:
    reach = limits.max_speed_kmh / 3.6 * (end.time - start.time) + limits.max_inaccuracy_metres
    return metres(start.point, end.point) <= reach


def _extended(spots: tuple[Spot, ...], fix: Fix) -> tuple[Spot, ...]:
    if spots and metres(spots[-1].point, fix.point) <= AT_REST:
        return (*spots[:-1], spots[-1]._replace(last=fix.time))
    if len(spots) > 2 and spots[-1].first - spots[-3].last < SPACING:
        spots = (*spots[:-2], spots[-1])
    return (*spots[1 - SPOTS :], Spot(fix.point, fix.time, fix.time))


def _visits(spots: tuple[Spot, ...], stop: Point, radius: float, since: int) -> list[list[int]]:
    """The positions of the spots at a stop, for each time that the van was there. One stray fix ends no visit."""
    visits: list[list[int]] = []
    for k, spot in enumerate(spots):
        if spot.last >= since and metres(spot.point, stop) <= radius:
            if not visits or k - visits[-1][-1] > 2:
                visits.append([])
            visits[-1].append(k)
    return visits


def _call(spots: tuple[Spot, ...], visit: list[int], stop: Point, radius: float, since: int) -> Call | None:
    """A visit is a call if the van stood."""
    first, last = visit[0], visit[-1]
    arrived, seen = max(spots[first].first, since), spots[last].last
    stood = seen - arrived - metres(spots[first].point, spots[last].point) / CRAWL >= STANDING
    stood = stood or any(spots[k].last - max(spots[k].first, since) >= STANDING for k in visit)
    if not (stood or _stood_unheard(spots, first, last, stop)):
        return None
    return Call(arrived, seen, _has_left(spots[last + 1 :], stop, radius))


def _stood_unheard(spots: tuple[Spot, ...], first: int, last: int, stop: Point) -> bool:
    """Whether a van that drove up to a stop then took far longer to its next fix than the way explains."""
    if first == 0 or last + 1 == len(spots) or spots[first - 1].last - spots[first - 1].first >= STANDING:
        return False
    before, after = spots[first - 1], spots[last + 1]
    way = metres(before.point, stop) + metres(stop, after.point)
    return after.first - before.last - way / CRAWL >= QUIET_STANDING


def _has_left(later: tuple[Spot, ...], stop: Point, radius: float) -> bool:
    seen_twice = len(later) > 1 or (len(later) == 1 and later[0].last > later[0].first)
    return seen_twice and any(metres(spot.point, stop) > 3 * radius for spot in later[1:] or later)
