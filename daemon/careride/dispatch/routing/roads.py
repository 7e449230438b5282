"""How travel times reach a core that does no I/O: it states a ``Need``, and the caller brings the ``Roads``."""

import datetime as dt
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from careride.geo import along
from careride.model import Point
from careride.travel.source import Travel
from darpcf.model import Matrix

ON_THE_WAY = 10
"""A table's place lies on the way if calling there adds no more than these seconds."""


class Whereabouts(NamedTuple):
    """A van that is at ``origin`` or, given a ``destination``, has been driving there for ``elapsed`` seconds.

    With ``stays``, the place that is found also becomes one that other vans can drive to.
    """

    vehicle: str
    origin: Point
    destination: Point | None = None
    elapsed: int = 0
    stays: bool = False


class Need(NamedTuple):
    """The times between a day's ``known`` points and ``new`` ones, and from some vans to all of them."""

    date: dt.date
    known: tuple[Point, ...]
    new: tuple[Point, ...] = ()
    vans: tuple[Whereabouts, ...] = ()


class Located(NamedTuple):
    """Where a van can turn, the seconds from its origin to there, and from there to the known and the new points."""

    vehicle: str
    point: Point
    elapsed: int
    row: Matrix


class Roads(NamedTuple):
    """``outward`` has a row for each new point, to the known and then the new; ``inward`` one for each known point."""

    date: dt.date
    new: tuple[Point, ...]
    outward: Matrix
    inward: Matrix
    vans: tuple[Located, ...]
    estimated: bool


def fetch(travel: Travel, needs: Sequence[Need]) -> tuple[Roads, ...]:
    """Meet the needs. This is the one step that may block, and it touches nothing of the core's."""
    return tuple(_meet(travel, need) for need in needs)


def _meet(travel: Travel, need: Need) -> Roads:
    found = [(van, *spot) for van in need.vans if (spot := _locate(travel, van))]
    new = tuple(dict.fromkeys((*need.new, *(point for van, point, _ in found if van.stays))))
    places = need.known + new
    outward = inward = np.zeros((0, 0), np.int32)
    if new or found:
        outward = travel.seconds((*new, *(point for _, point, _ in found)), places)
    if new:
        inward = travel.seconds(need.known, new)
    rows = outward[len(new) :]
    vans = (Located(van.vehicle, point, elapsed, row) for (van, point, elapsed), row in zip(found, rows, strict=True))
    return Roads(need.date, new, outward[: len(new)], inward, tuple(vans), travel.degraded)


def _locate(travel: Travel, van: Whereabouts) -> tuple[Point, int] | None:
    if van.destination is None:
        return None if travel.off_road(van.origin) else (travel.snap(van.origin), 0)
    return turning_point(travel, van.origin, van.destination, van.elapsed)


def turning_point(travel: Travel, origin: Point, destination: Point, elapsed: int) -> tuple[Point, int] | None:
    """The first place on the way that takes ``elapsed`` seconds or more to reach, and how many it takes."""
    if travel.known()[0]:
        places, seconds = places_on_the_way(travel, origin, destination)
        ahead = int(np.searchsorted(seconds, elapsed))
        return (places[ahead], int(seconds[ahead])) if ahead < len(places) else None
    total = travel.seconds((origin,), (destination,)).item()
    if elapsed >= total:
        return None
    point = along(travel.path(origin, destination), elapsed / total)
    return point, max(elapsed, travel.seconds((origin,), (point,)).item())


@lru_cache(maxsize=512)
def places_on_the_way(travel: Travel, origin: Point, destination: Point) -> tuple[list[Point], Matrix]:
    """A table's places between two points, in driving order, with the seconds from ``origin`` to each."""
    points = travel.known()[0]
    there, onward = travel.seconds((origin,), points)[0], travel.seconds(points, (destination,))[:, 0]
    between = np.flatnonzero(there + onward <= travel.seconds((origin,), (destination,)).item() + ON_THE_WAY)
    between = between[there[between].argsort(kind="stable")]
    return [points[place] for place in between.tolist()], there[between]
