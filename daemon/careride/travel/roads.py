"""Times from a router: cached, fetched within its table limit, and estimated with care while it is down."""

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from careride.config_sections import TravelConfig
from careride.errors import RoutingError
from careride.model import Point
from careride.travel.cache import UNKNOWN, Cache
from careride.travel.estimate import Estimate, pace
from careride.travel.kerbs import CUT_OFF_METRES, Kerb, Kerbs, Streets
from careride.travel.osrm import Router, TooBigError
from careride.travel.source import Travel, whole_seconds
from darpcf.model import FOREVER, Matrix

RETRY_SECONDS = 15
"""How long a failed router is left alone, so that callers don't each wait for the time-out."""

FALLBACK_EXTRA_SECONDS = 120
"""Added to each estimate: on a short trip, the straight line says least about the road."""

MOST_WAYPOINTS = 25

_ANYWHERE = Point(0, 0)

Indices = NDArray[np.intp]


class Roads(Travel):
    blocking = True

    def __init__(
        self,
        router: Router,
        config: TravelConfig,
        clock: Callable[[], float] = time.monotonic,
        streets: Streets | None = None,
    ) -> None:
        self._router = router
        self._config = config
        self._clock = clock
        self._cache = Cache(config.cache_places)
        self._kerbs = Kerbs(router, streets, 4 * config.cache_places)
        self._cautious = Estimate(pace(config) * config.fallback_factor, FALLBACK_EXTRA_SECONDS)
        self._retry_at = 0.0
        self._lock = threading.Lock()

    def seconds(self, origins: Sequence[Point], destinations: Sequence[Point]) -> Matrix:
        starts, ends = _numbered(origins), _numbered(destinations)
        with self._lock:
            block = self._distinct(list(starts), list(ends))
        for point in starts.keys() & ends.keys():
            block[starts[point], ends[point]] = 0
        if block.shape == (len(origins), len(destinations)):
            return block
        return block[np.ix_([starts[point] for point in origins], [ends[point] for point in destinations])]

    def off_road(self, point: Point) -> str | None:
        kerb, gap = self._kerbs.known(point), 0.0
        if kerb and kerb.cut_off:
            return "its road is joined to no other"
        if kerb and not kerb.under_way:
            gap = kerb.gap
        elif self._worth_asking():  # It may be a van's position, so any road will do.
            with self._lock, self._watching():
                gap = self._router.table([point], [point], any_road=True).origin_gaps.item()
        reach = self._config.max_snap_metres
        return f"it is {gap:,.0f} m from the nearest road, and {reach:,.0f} m is the limit" if gap > reach else None

    def snap(self, point: Point) -> Point:
        self._kerbs.note_position(point)
        return point

    def path(self, origin: Point, destination: Point) -> list[Point]:
        if self._worth_asking():
            with self._lock, self._watching():
                start, end = self._kerbs.of([origin, destination])
                road = self._router.route(start.point, end.point, any_road=start.under_way or end.under_way)
                self._kerbs.note_path(road)
                return [origin, *road, destination]
        return [origin, destination]

    def metres(self, points: Sequence[Point]) -> list[float | None]:
        """In short runs, so that no decision waits long for the router."""
        step = min(self._router.limit, MOST_WAYPOINTS) - 1
        runs = (points[first : first + step + 1] for first in range(0, len(points) - 1, step))
        return [length for run in runs for length in self._metres(run)]

    def _metres(self, points: Sequence[Point]) -> Sequence[float | None]:
        lengths: list[float] = []
        if self._worth_asking():
            with self._lock, self._watching():
                kerbs = self._kerbs.of(points)
                lengths = self._router.metres([kerb.point for kerb in kerbs], any(kerb.under_way for kerb in kerbs))
        if lengths or len(points) == 2:
            return lengths or [None]
        return [length for pair in pairwise(points) for length in self._metres(pair)]

    def probe(self) -> None:
        with self._lock, self._watching():
            self._router.table([_ANYWHERE], [_ANYWHERE])

    def close(self) -> None:
        self._router.close()
        self._kerbs.close()

    def _distinct(self, origins: list[Point], destinations: list[Point]) -> Matrix:
        block = self._cache.get(origins, destinations)
        if (block == UNKNOWN).any() and self._worth_asking():
            with self._watching():
                for rows, columns in _rectangles(block == UNKNOWN):
                    self._fill(block, origins, destinations, rows, columns)
        if (unknown := block == UNKNOWN).any():
            estimates = self._cautious.seconds(origins, destinations)
            estimates[[self._out_of_reach(self._kerbs.known(point)) for point in origins]] = FOREVER
            estimates[:, [self._out_of_reach(self._kerbs.known(point)) for point in destinations]] = FOREVER
            np.copyto(block, estimates, where=unknown)
        return block

    def _fill(
        self, block: Matrix, origins: list[Point], destinations: list[Point], rows: Indices, columns: Indices
    ) -> None:
        try:
            for down, across in _tiles(rows, columns, self._router.limit):
                block[np.ix_(down, across)] = self._fetch([origins[i] for i in down], [destinations[i] for i in across])
        except TooBigError:
            if self._router.limit <= 2:
                raise
            self._router.limit = max(2, self._router.limit // 2)
            self._fill(block, origins, destinations, rows, columns)

    def _fetch(self, origins: list[Point], destinations: list[Point]) -> Matrix:
        starts, ends = self._kerbs.of(origins), self._kerbs.of(destinations)
        any_road = any(kerb.under_way for kerb in starts + ends)
        tile = self._router.table([kerb.point for kerb in starts], [kerb.point for kerb in ends], any_road)
        times = whole_seconds(tile.seconds, self._config.factor)
        times[list(map(self._out_of_reach, starts, tile.origin_gaps.tolist()))] = FOREVER
        times[:, list(map(self._out_of_reach, ends, tile.destination_gaps.tolist()))] = FOREVER
        self._cache.put(origins, destinations, times)
        return times

    def _out_of_reach(self, kerb: Kerb | None, moved: float = 0) -> bool:
        """``moved`` is how far the router had to move the kerb, to join it to the other points of a table."""
        if kerb is None:
            return False
        cut_off = kerb.cut_off or (moved > CUT_OFF_METRES and not kerb.under_way)
        return cut_off or kerb.gap + moved > self._config.max_snap_metres

    def _worth_asking(self) -> bool:
        return self.fault is None or self._clock() >= self._retry_at

    @contextmanager
    def _watching(self) -> Iterator[None]:
        """Note how talking to the router went. A failure ends the block, and goes no further."""
        try:
            yield
        except RoutingError as error:
            self.fault, self._retry_at = str(error), self._clock() + RETRY_SECONDS
        else:
            self.fault = None


def _numbered(points: Sequence[Point]) -> dict[Point, int]:
    return {point: number for number, point in enumerate(dict.fromkeys(points))}


def _rectangles(unknown: NDArray[np.bool_]) -> Iterator[tuple[Indices, Indices]]:
    """Cover the unknown cells. New places leave a few whole rows, and a few columns in all the other rows."""
    counts = unknown.sum(axis=1)
    mostly = counts > unknown.shape[1] / 2
    for rows in np.flatnonzero(mostly), np.flatnonzero(~mostly & (counts > 0)):
        if rows.size:
            yield rows, np.flatnonzero(unknown[rows].any(axis=0))


def _tiles(rows: Indices, columns: Indices, limit: int) -> Iterator[tuple[Indices, Indices]]:
    """Cut a rectangle into few pieces, each with at most ``limit`` rows and columns together."""
    height = min(len(rows), max(limit // 2, limit - len(columns)))
    width = limit - height
    for top in range(0, len(rows), height):
        for left in range(0, len(columns), width):
            yield rows[top : top + height], columns[left : left + width]
