"""Numbering the points of a day for the solver."""

from collections.abc import Iterable

import numpy as np

from careride.config import Config
from careride.model import Point, Request
from careride.travel import Travel
from darpcf.model import Matrix


class Places:
    """Gives each distinct point a number, so that the router is asked once, for all of them."""

    def __init__(self) -> None:
        self._numbers: dict[Point, int] = {}

    def number(self, point: Point) -> int:
        return self._numbers.setdefault(point, len(self._numbers))

    def add_ends(self, requests: Iterable[Request], config: Config) -> None:
        """Number the places at which these requests' legs begin and end."""
        for leg in (leg for request in requests for leg in request.legs()):
            self.number(config.point_of(leg.origin))
            self.number(config.point_of(leg.destination))

    @property
    def points(self) -> list[Point]:
        return list(self._numbers)

    def matrix(self, travel: Travel) -> Matrix:
        """The seconds between all points numbered so far."""
        if not self._numbers:
            return np.zeros((0, 0), np.int32)
        return np.ascontiguousarray(travel.seconds(self.points, self.points))
