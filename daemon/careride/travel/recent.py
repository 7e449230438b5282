"""Dispatch asks about the same long list of places on each request, with a change only at its end."""

from collections.abc import Callable, Sequence
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from careride.model import Point

_SHORT = 32
_CHANGING_END = 4

Number = TypeVar("Number", bound=np.generic)


class Recent(Generic[Number]):
    """Wraps a function that gives a column for each point, and reuses its work on the last long list.

    Comparing two lists of the same objects takes far less than hashing or converting them again.
    """

    def __init__(self, columns: Callable[[Sequence[Point]], NDArray[Number]]) -> None:
        self._columns = columns
        self._last: tuple[tuple[Point, ...], NDArray[Number]] = (), columns(())

    def __call__(self, points: Sequence[Point]) -> NDArray[Number]:
        if len(points) < _SHORT:
            return self._columns(points)
        points, (last, columns) = tuple(points), self._last
        if points == last[: len(points)]:
            return columns[:, : len(points)]
        kept = max(0, min(len(points), len(last)) - _CHANGING_END)
        if points[:kept] != last[:kept]:
            kept = 0
        columns = np.concatenate((columns[:, :kept], self._columns(points[kept:])), axis=1)
        self._last = points, columns
        return columns
