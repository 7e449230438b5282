"""Times from a table of places. A point off the table is joined to its nearest place by estimate."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from careride.config import TravelConfig
from careride.model import Point
from careride.travel.estimate import chords, in_space, pace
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

    def seconds(self, origins: Sequence[Point], destinations: Sequence[Point]) -> Matrix:
        try:
            return self._block([self._rows[point] for point in origins], [self._rows[point] for point in destinations])
        except KeyError:
            return self._joined(origins, destinations)

    def known(self) -> tuple[Sequence[Point], Matrix]:
        return self._places, self._matrix

    def off_road(self, point: Point) -> str | None:
        if point in self._rows or (distance := self._nearest(point)[1]) <= self._reach:
            return None
        return f"it is {distance:,.0f} m from the nearest place in the table, and {self._reach:,.0f} m is the limit"

    def snap(self, point: Point) -> Point:
        return point if point in self._rows else self._places[self._nearest(point)[0]]

    def _block(self, rows: Sequence[int], columns: Sequence[int]) -> Matrix:
        return self._matrix[np.array(rows, np.intp)[:, None], np.array(columns, np.intp)]

    def _joined(self, origins: Sequence[Point], destinations: Sequence[Point]) -> Matrix:
        (rows, before), (columns, after) = self._joins(origins), self._joins(destinations)
        block = self._block(rows, columns)
        block += before[:, None]
        block += after
        np.minimum(block, FOREVER, out=block)
        strangers = {origins[row] for row in np.flatnonzero(before)}
        for column in np.flatnonzero(after):
            if destinations[column] in strangers:
                same_place = np.flatnonzero((before == after[column]) & (np.array(rows) == columns[column]))
                block[[row for row in same_place if origins[row] == destinations[column]], column] = 0
        return block

    def _joins(self, points: Sequence[Point]) -> tuple[list[int], Matrix]:
        """Each point's row in the table, and the seconds to get there."""
        rows, extra = [self._rows.get(point, -1) for point in points], np.zeros(len(points), np.int32)
        for position in np.flatnonzero(np.array(rows) < 0):
            rows[position], distance = self._nearest(points[position])
            extra[position] = math.ceil(distance * self._pace) if distance <= self._reach else FOREVER
        return rows, extra

    def _find_nearest(self, point: Point) -> tuple[int, float]:
        distances = chords(in_space([point]), self._in_space)[0]
        row = int(distances.argmin())
        return row, float(distances[row])
