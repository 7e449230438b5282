"""Times from a table of places. A point off the table is joined to its nearest place by estimate."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from careride.config_sections import TravelConfig
from careride.model import Point
from careride.travel.estimate import chords, in_space, pace
from careride.travel.recent import Recent
from careride.travel.source import Travel, whole_seconds
from darpcf.model import FOREVER, Matrix


class Table(Travel):
    def __init__(self, places: Sequence[Point], seconds: NDArray[np.floating], config: TravelConfig) -> None:
        self._places = tuple(places)
        self._rows = {place: row for row, place in enumerate(places)}
        self._matrix = whole_seconds(seconds, config.factor)
        self._in_space = in_space(places)
        self._pace = pace(config)
        self._reach = config.max_snap_metres
        self._nearest = lru_cache(maxsize=1 << 15)(self._find_nearest)
        self._joins = Recent(self._find_joins)

    def seconds(self, origins: Sequence[Point], destinations: Sequence[Point]) -> Matrix:
        starts, ends = self._joins(origins), self._joins(destinations)
        block: Matrix = self._matrix[starts[0, :, None], ends[0]]
        if np.count_nonzero(starts[1]) or np.count_nonzero(ends[1]):
            block += starts[1, :, None]
            block += ends[1]
            np.minimum(block, FOREVER, out=block)
            strangers: dict[Point, list[int]] = {}
            for row in np.flatnonzero(starts[1]).tolist():
                strangers.setdefault(origins[row], []).append(row)
            for column in np.flatnonzero(ends[1]).tolist():
                if destinations[column] in strangers:
                    block[strangers[destinations[column]], column] = 0
        return block

    def known(self) -> tuple[Sequence[Point], Matrix]:
        return self._places, self._matrix

    def off_road(self, point: Point) -> str | None:
        if point in self._rows or (distance := self._nearest(point)[1]) <= self._reach:
            return None
        return f"it is {distance:,.0f} m from the nearest place in the table, and {self._reach:,.0f} m is the limit"

    def snap(self, point: Point) -> Point:
        return point if point in self._rows else self._places[self._nearest(point)[0]]

    def _find_joins(self, points: Sequence[Point]) -> NDArray[np.intp]:
        """Two rows: each point's place in the table, and the seconds to get there."""
        joins = np.zeros((2, len(points)), np.intp)
        joins[0] = rows = [self._rows.get(point, -1) for point in points]
        for position, row in enumerate(rows):
            if row < 0:
                row, distance = self._nearest(points[position])
                joins[:, position] = row, math.ceil(distance * self._pace) if distance <= self._reach else FOREVER
        return joins

    def _find_nearest(self, point: Point) -> tuple[int, float]:
        distances = chords(in_space([point]), self._in_space)[0]
        row = int(distances.argmin())
        return row, float(distances[row])
