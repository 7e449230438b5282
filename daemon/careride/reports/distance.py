"""Kilometres between stops. No van reports its mileage, so these are reckoned."""

from itertools import pairwise
from typing import NamedTuple

from careride.config import Config
from careride.geo import metres
from careride.model import Point
from careride.travel.source import Travel

MOST_REMEMBERED = 200_000


class Distance(NamedTuple):
    """It is ``estimated`` if any part of it is a straight line times the detour factor, and not a road."""

    km: float = 0
    estimated: bool = False

    def plus(self, other: "Distance") -> "Distance":
        return Distance(self.km + other.km, self.estimated or other.estimated)


class Odometer:
    """It remembers each way under a hash of its ends, and so holds no coordinates."""

    def __init__(self, config: Config, travel: Travel) -> None:
        self._travel, self._settings = travel, config.travel
        self._known: dict[int, Distance] = {}

    def between(self, origin: Point, destination: Point) -> Distance:
        if origin == destination:
            return Distance()
        if known := self._known.get(key := hash((origin, destination))):
            return known
        path = self._travel.path(origin, destination)
        km = sum(metres(a, b) for a, b in pairwise(path)) / 1000
        if len(path) == 2:
            return Distance(km * self._settings.detour, estimated=True)
        if len(self._known) >= MOST_REMEMBERED:
            self._known = {}
        self._known[key] = Distance(km)
        return Distance(km)

    def bare_seconds(self, origin: Point, destination: Point) -> float | None:
        """The driving time before the travel factor is applied, unless the router is down."""
        seconds = int(self._travel.seconds([origin], [destination])[0, 0])
        return None if self._travel.degraded else seconds / self._settings.factor
