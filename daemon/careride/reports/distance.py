"""Kilometres between stops. No van reports its mileage, so these are reckoned."""

from collections.abc import Iterable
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
        self._known: dict[int, float] = {}

    def measure(self, ways: Iterable[tuple[Point, Point]]) -> None:
        """Ask for these ways together, which is much quicker than one by one."""
        if len(self._known) >= MOST_REMEMBERED:
            self._known = {}
        points: list[Point] = []
        for origin, destination in dict.fromkeys(ways):
            if origin != destination and hash((origin, destination)) not in self._known:
                points += [destination] if points[-1:] == [origin] else [origin, destination]
        for way, length in zip(pairwise(points), self._travel.metres(points), strict=True):
            if length is not None:
                self._known.setdefault(hash(way), length)

    def between(self, origin: Point, destination: Point) -> Distance:
        if origin == destination:
            return Distance()
        self.measure([(origin, destination)])
        if (length := self._known.get(hash((origin, destination)))) is not None:
            return Distance(length / 1000)
        return Distance(metres(origin, destination) * self._settings.detour / 1000, estimated=True)

    def bare_seconds(self, origin: Point, destination: Point) -> float | None:
        """The driving time before the travel factor is applied, unless the router is down."""
        seconds = int(self._travel.seconds([origin], [destination])[0, 0])
        return None if self._travel.degraded else seconds / self._settings.factor
