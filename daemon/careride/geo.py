"""Distances and positions on the globe."""

import math
from collections.abc import Sequence
from itertools import pairwise

from careride.model import Point

EARTH_RADIUS = 6_371_000.0


def metres(a: Point, b: Point) -> float:
    """The great-circle distance."""
    north, east = math.radians(b.lat - a.lat), math.radians(b.lon - a.lon)
    shrink = math.cos(math.radians(a.lat)) * math.cos(math.radians(b.lat))
    return 2 * EARTH_RADIUS * math.asin(min(1, math.sqrt(math.sin(north / 2) ** 2 + shrink * math.sin(east / 2) ** 2)))


def along(path: Sequence[Point], fraction: float) -> Point:
    """The point that lies ``fraction`` of the way along ``path``."""
    lengths = [metres(a, b) for a, b in pairwise(path)]
    ahead = max(fraction, 0) * sum(lengths)
    for (a, b), length in zip(pairwise(path), lengths, strict=True):
        if ahead < length:
            share = ahead / length
            return Point(round(a.lat + share * (b.lat - a.lat), 6), round(a.lon + share * (b.lon - a.lon), 6))
        ahead -= length
    return path[-1]
