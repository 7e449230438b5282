"""Where a van stops for a place.

Left to itself, a router takes the nearest road of any kind. So a home behind a noise barrier is planned on the
motorway, and one on a cut-off lane is moved to the far side of the river. Here a house stops on its own street if the
map knows it, and any other place at the nearest road on which a van can stop. A van itself may be on any road.
"""

from collections import OrderedDict, deque
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import shapely

from careride.model import Point
from careride.travel.osrm import Router

CUT_OFF_METRES = 150
"""A place's own road may lead nowhere, as behind a gate. The van then waits at the next, if it is this near."""

_ON_A_PATH_DEGREES = 1e-5
_RECENT_PATHS = 8
_RECENT_POSITIONS = 1000


class Streets(Protocol):
    def kerb(self, point: Point) -> Point | None:
        """The point on its own street, if ``point`` is a known house."""

    def close(self) -> None: ...


class Kerb(NamedTuple):
    """The ``point`` to ask the router about, which is ``gap`` metres from the place."""

    point: Point
    gap: float = 0
    cut_off: bool = False
    under_way: bool = False


class Kerbs:
    """Remembers the kerbs of the last ``capacity`` places. Only ``note_position`` is safe without the caller's lock."""

    def __init__(self, router: Router, streets: Streets | None, capacity: int) -> None:
        self._router = router
        self._streets = streets
        self._capacity = capacity
        self._known: OrderedDict[Point, Kerb] = OrderedDict()
        self._positions: deque[Point] = deque(maxlen=_RECENT_POSITIONS)
        self._paths: deque[shapely.LineString] = deque(maxlen=_RECENT_PATHS)

    def close(self) -> None:
        if self._streets:
            self._streets.close()

    def note_position(self, point: Point) -> None:
        self._positions.append(point)

    def note_path(self, path: Sequence[Point]) -> None:
        """A van without GPS is reckoned to be somewhere along its path."""
        if len(path) > 1:
            self._paths.append(shapely.LineString(path))

    def known(self, point: Point) -> Kerb | None:
        return self._known.get(point)

    def of(self, points: Sequence[Point]) -> list[Kerb]:
        """May ask the router, about as many points as it is given."""
        if new := [point for point in dict.fromkeys(points) if point not in self._known]:
            self._find(new)
        kerbs = [self._known[point] for point in points]
        for point in points:
            self._known.move_to_end(point)
        while len(self._known) > self._capacity:
            self._known.popitem(last=False)
        return kerbs

    def _find(self, points: list[Point]) -> None:
        positions = set(self._positions.copy())
        doors: dict[Point, Point] = {}
        for point in points:
            own = self._streets.kerb(point) if self._streets else None
            if own is None and (point in positions or self._on_a_path(point)):
                self._known[point] = Kerb(point, under_way=True)
            else:
                doors[point] = own or point
        stops = self._router.stops(list(doors.values())) if doors else []
        for (point, door), (stop, gap) in zip(doors.items(), stops, strict=True):
            cut_off = gap > CUT_OFF_METRES and gap - self._router.gap_to_any_stop(door) > CUT_OFF_METRES
            self._known[point] = Kerb(stop, gap, cut_off)

    def _on_a_path(self, point: Point) -> bool:
        return any(path.distance(shapely.Point(point)) < _ON_A_PATH_DEGREES for path in self._paths)
