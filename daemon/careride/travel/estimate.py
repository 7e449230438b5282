"""Times from the straight line, a detour factor and a speed."""

from collections.abc import Sequence
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from careride.config_sections import TravelConfig
from careride.geo import EARTH_RADIUS
from careride.model import Point
from careride.travel.recent import Recent
from careride.travel.source import Travel
from darpcf.model import Matrix

_CELLS_AT_ONCE = 1 << 18


def in_space(points: Sequence[Point]) -> NDArray[np.float64]:
    """Metres from the earth's centre, as rows x, y and z. Within 300 km, a chord is within 0.01% of its arc."""
    lat, lon = np.radians(np.fromiter(chain.from_iterable(points), float, 2 * len(points))).reshape(-1, 2).T
    across = EARTH_RADIUS * np.cos(lat)
    return np.array([across * np.cos(lon), across * np.sin(lon), EARTH_RADIUS * np.sin(lat)])


def chords(origins: NDArray[np.float64], destinations: NDArray[np.float64]) -> NDArray[np.float64]:
    """The metres between two sets of points that are ``in_space``."""
    offsets = origins[:, :, None] - destinations[:, None, :]
    distances: NDArray[np.float64] = np.sqrt(np.einsum("kij,kij->ij", offsets, offsets))
    return distances


def pace(config: TravelConfig) -> float:
    """Seconds for each metre of straight line."""
    return config.factor * config.detour * 3.6 / config.speed_kmh


class Estimate(Travel):
    """Rounding up keeps the triangle inequality: no detour is faster than the direct way."""

    def __init__(self, seconds_per_metre: float, extra_seconds: int = 0) -> None:
        self._pace = seconds_per_metre
        self._extra = extra_seconds
        self._in_space = Recent(in_space)

    def seconds(self, origins: Sequence[Point], destinations: Sequence[Point]) -> Matrix:
        starts, ends = self._in_space(origins), self._in_space(destinations)
        block = np.empty((len(origins), len(destinations)), np.int32)
        step = _CELLS_AT_ONCE // (len(destinations) + 1) + 1
        for row in range(0, len(origins), step):
            block[row : row + step] = np.ceil(chords(starts[:, row : row + step], ends) * self._pace)
        if self._extra:
            block[block > 0] += self._extra
        return block
