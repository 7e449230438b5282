"""The places of one day, and the growing matrix of times between them."""

import numpy as np

from careride.dispatch.routing.roads import Roads
from careride.model import Point
from darpcf.model import Matrix


class Places:
    """Each address has one place, its row and column in ``matrix``, which has room to spare.

    A van also has a *slot*: a place that moves with it. Only its row counts, since nobody drives to it.
    Places that were fetched for an event are given back when it ends, unless something has claimed them.
    """

    def __init__(self) -> None:
        self.points: list[Point] = []
        self.index: dict[Point, int] = {}
        self.matrix: Matrix = np.zeros((32, 32), np.int32)
        self.untimed: dict[Point, None] = {}
        self.estimated: dict[Point, None] = {}
        self._claimed = 0

    def knows(self, *points: Point) -> bool:
        return self.index.keys() >= {*points} and self.untimed.keys().isdisjoint(points)

    def claimed(self, point: Point) -> int | None:
        """The place of ``point``, if it has one that will last."""
        place = self.index.get(point)
        return place if place is not None and place < self._claimed else None

    def reserve(self, point: Point) -> int:
        """Claim the place of ``point``. A new one is ``untimed`` until its roads are learnt."""
        if point not in self.index:
            self.index[point] = self._append(point)
            self.untimed[point] = None
        self._claimed = max(self._claimed, self.index[point] + 1)
        return self.index[point]

    def add_slot(self, point: Point) -> int:
        slot = self._append(point)
        self._claimed = slot + 1
        return slot

    def learn(self, roads: Roads) -> list[int]:
        """Take in the new points. Returns the place of each column of the roads beyond the known ones."""
        known, places = len(self.points), []
        for k, point in enumerate(roads.new):
            if point not in self.index:
                self.index[point] = self._append(point)
            places.append(self.index[point])
            self.matrix[:known, places[-1]] = roads.inward[:, k]
            self.untimed.pop(point, None)
            self.estimated.pop(point, None)
        if roads.estimated:
            self.estimated |= dict.fromkeys(roads.new)
        for place, row in zip(places, roads.outward, strict=True):
            self.set_row(place, row, places)
        return places

    def set_row(self, place: int, row: Matrix, new: list[int]) -> None:
        known = len(row) - len(new)
        self.matrix[place, :known] = row[:known]
        if new:
            self.matrix[place][new] = row[known:]
        self.matrix[place, place] = 0

    def release_unclaimed(self) -> None:
        for _ in range(len(self.points) - self._claimed):
            point = self.points.pop()
            del self.index[point]
            self.estimated.pop(point, None)

    def _append(self, point: Point) -> int:
        size = len(self.points)
        if size == len(self.matrix):
            grown = np.zeros((size * 3 // 2, size * 3 // 2), np.int32)
            grown[:size, :size] = self.matrix
            self.matrix = grown
        self.points.append(point)
        return size
