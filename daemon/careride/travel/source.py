"""The interface of a travel source."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import NDArray

from careride.model import Point
from darpcf.model import FOREVER, Matrix


class Travel(ABC):
    """Driving times between points, the operator's factor included. Safe to call from several threads."""

    blocking = False
    """Whether a call may wait for a router, and so must be made off the event loop."""

    fault: str | None = None
    """Why the router does not answer, for as long as it doesn't. Names no place, so it may be logged."""

    @abstractmethod
    def seconds(self, origins: Sequence[Point], destinations: Sequence[Point]) -> Matrix:
        """A new block with a row for each origin: 0 from a point to itself, ``FOREVER`` where no road leads."""

    def known(self) -> tuple[Sequence[Point], Matrix]:
        """The places whose times are all at hand, with their matrix, which is not to be written to."""
        return (), np.zeros((0, 0), np.int32)

    def off_road(self, point: Point) -> str | None:
        """Why all times from and to ``point`` are ``FOREVER``, if it is too far from any road. Names no place."""
        return None

    def snap(self, point: Point) -> Point:
        """The place that stands for a vehicle at ``point``: a table's nearest, and otherwise the point itself."""
        return point

    def path(self, origin: Point, destination: Point) -> list[Point]:
        """The way between two points, both included. Without a road map it is the straight line."""
        return [origin, destination]

    def metres(self, points: Sequence[Point]) -> list[float | None]:
        """The length of the fastest road from each point to the next, or ``None`` where no road map tells."""
        return [None] * (len(points) - 1)

    @property
    def degraded(self) -> bool:
        """Whether the router is down, so that times are cautious estimates."""
        return self.fault is not None

    def probe(self) -> None:
        """Ask the router whether it is there, which updates ``degraded``."""
        return

    def close(self) -> None:
        return

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def whole_seconds(seconds: NDArray[np.floating], factor: float) -> Matrix:
    """Scale and round times, of which NaN means that there is no road."""
    return np.fmin(np.rint(seconds * factor), FOREVER).astype(np.int32)
