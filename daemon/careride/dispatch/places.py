"""The places of one day, and the growing matrix of times between them."""

import numpy as np

from careride.dispatch.roads import Roads
from careride.model import Point
from darpcf.model import Matrix


class Places:
    """Each address has one place, its row and column in ``matrix``, which has room to spare.

    A van also has a *slot*: a place that moves with it. Only its row counts, since nobody drives to it.
    """

    def __init__(self) -> None:
        self.points: list[Point] = []
        self.index: dict[Point, int] = {}
        self.matrix: Matrix = np.zeros((32, 32), np.int32)
        self.untimed: dict[Point, None] = {}
        self.estimated: dict[Point, None] = {}
        self.on_trial: Point | None = None

    def reserve(self, point: Point) -> int:
        """The place of ``point``. A new one is ``untimed`` until its roads are learnt."""
        if point not in self.index:
            self.index[point] = self._append(point)
            self.untimed[point] = None
        return self.index[point]

    def add_slot(self, point: Point) -> int:
        return self._append(point)

    def learn(self, roads: Roads) -> list[int]:
        """Take in the new points. Returns the place of each column of the roads beyond the known ones."""
        known = len(self.points)
        places = [self.reserve(point) for point in roads.new]
        if len(self.points) > known:
            self.on_trial = self.points[-1]
        for k, (point, place) in enumerate(zip(roads.new, places, strict=True)):
            self.matrix[:known, place] = roads.inward[:, k]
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

    def release(self) -> None:
        """Give back the newest place if it is ``on_trial``: it was fetched for an event, and no leg has claimed it."""
        if self.on_trial is not None:
            del self.index[self.points.pop()]
            self.estimated.pop(self.on_trial, None)
            self.on_trial = None

    def _append(self, point: Point) -> int:
        size = len(self.points)
        if size == len(self.matrix):
            grown = np.zeros((size * 3 // 2, size * 3 // 2), np.int32)
            grown[:size, :size] = self.matrix
            self.matrix = grown
        self.points.append(point)
        return size
