"""How much stays vary, and the slack that the nightly plan leaves for that.

A return that is planned for the very end of its window keeps a patient who is done early waiting for long, and leaves
its van no time for one who is done late. So the plan keeps the last minutes of each such window free: as many as
stays of that kind vary by, and at most half the window. The patient is still promised the whole window.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from careride.config import Config
from careride.model import Request

WEIGHT_OF_DEFAULT = 10
"""The stated spread counts for as much as so many stays that were seen."""

Visit = tuple[str | None, int]
"""A kind of visit: the practice, and the planned stay in seconds."""


class Stay(NamedTuple):
    """A past stay, and by how many seconds it lasted longer than planned."""

    visit: Visit
    overrun: int


def visit_of(request: Request, config: Config) -> Visit:
    return request.practice, config.rules.stay(request)


def replayed_stays(requests: Iterable[Request], config: Config) -> list[Stay]:
    """The stays of those past requests that say how long they really took."""
    known = ((visit_of(request, config), request.actual_stay) for request in requests)
    return [Stay(visit, actual - visit[1]) for visit, actual in known if actual is not None]


class Spreads:
    """The root mean square by which each kind of visit misses its planned stay."""

    def __init__(self, config: Config, stays: Iterable[Stay]) -> None:
        self._config = config
        self._squares: dict[Visit, list[int]] = defaultdict(list)
        for visit, overrun in stays:
            self._squares[visit].append(overrun**2)

    def of(self, request: Request) -> int:
        squares = self._squares.get(visit_of(request, self._config), [])
        default = 60 * self._config.planner.stay_spread_minutes
        return round(math.sqrt((WEIGHT_OF_DEFAULT * default**2 + sum(squares)) / (WEIGHT_OF_DEFAULT + len(squares))))
