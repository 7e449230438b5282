"""The times that a router has already given, in bounded memory."""

from collections import OrderedDict
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from careride.model import Point
from darpcf.model import Matrix

UNKNOWN = -1


class Cache:
    """Times between up to ``capacity`` places. When it is full, the place unused for the longest gives way.

    The matrix holds each time plus one. So zero means unknown, and memory that was never written costs nothing.
    """

    def __init__(self, capacity: int) -> None:
        self._slots: OrderedDict[Point, int] = OrderedDict()
        self._times = np.zeros((capacity, capacity), np.int32)

    def get(self, origins: Sequence[Point], destinations: Sequence[Point]) -> Matrix:
        """A new block, with ``UNKNOWN`` for what is not cached."""
        rows, columns = self._find(origins), self._find(destinations)
        block = self._times[rows[:, None], columns]
        block -= 1
        block[rows < 0] = UNKNOWN
        block[:, columns < 0] = UNKNOWN
        return block

    def put(self, origins: Sequence[Point], destinations: Sequence[Point], block: Matrix) -> None:
        places = dict.fromkeys((*origins, *destinations))
        if len(places) > len(self._times):
            return
        self._find(list(places))
        for place in places:
            if place not in self._slots:
                self._slots[place] = self._free_slot()
        self._times[self._find(origins)[:, None], self._find(destinations)] = block + 1

    def _find(self, points: Sequence[Point]) -> NDArray[np.intp]:
        """Each point's slot or -1. Those that have one count as just used."""
        slots = [self._slots.get(point, -1) for point in points]
        for point, slot in zip(points, slots, strict=True):
            if slot >= 0:
                self._slots.move_to_end(point)
        return np.array(slots, np.intp)

    def _free_slot(self) -> int:
        if len(self._slots) < len(self._times):
            return len(self._slots)
        _, slot = self._slots.popitem(last=False)
        self._times[slot] = self._times[:, slot] = 0
        return slot
