"""The made-up region's streets and houses, and the OpenStreetMap file that holds them.

A village is a bent grid of streets with numbered houses on both sides. Country roads join the villages. The map is the
same for every seed.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

from careride.simulation.landscape import (
    DEPOT,
    HOSPITAL,
    PHARMACY,
    PRACTICES,
    STREETS,
    VILLAGES,
    Spot,
    Village,
    coordinates,
)

_PLOT_KM = 0.035
_PLOTS_IN_A_BLOCK = 6
_SETBACK_PLOTS = 0.55
_TOWN_HOUSEHOLDS = 500
_STREET_NAMES = (*STREETS, "Bridge Street", "Meadow View", "Station Road")
_COUNTRY_ROADS = {
    "secondary": ((0, 1), (0, 2), (0, 3), (0, 4), (0, 5)),
    "tertiary": ((1, 5), (5, 2), (2, 7), (7, 3), (3, 4), (4, 6), (6, 1)),
}
"""Pairs of indices into ``VILLAGES``."""
_FORESTS = ((-3.6, -0.6), 1.5), ((4.4, -0.2), 1.6), ((0.3, -3.2), 1.1), ((2.1, 4), 0.9), ((-7.5, -4.8), 1.3)
_LAKE = (-1.8, 3.6), 0.55


class House(NamedTuple):
    village: str
    street: str
    number: int
    spot: Spot

    @property
    def address(self) -> str:
        return f"{self.number} {self.street}, {self.village}"


class _Thing(NamedTuple):
    """A node if it has one spot, and otherwise a way."""

    spots: Sequence[Spot]
    tags: dict[str, str]


class _Grid:
    """A village's streets. A position in it is given in plots, along a street and across."""

    def __init__(self, village: Village) -> None:
        self.village = village
        blocks = 2 if village.households >= _TOWN_HOUSEHOLDS else 1
        self._offsets = [block * _PLOTS_IN_A_BLOCK for block in range(-blocks, blocks + 1)]
        self.reach = blocks * _PLOTS_IN_A_BLOCK + 4

    def spot(self, along: float, across: float, *, crosswise: bool = False) -> Spot:
        x, y = (across, along) if crosswise else (along, across)
        x, y = _PLOT_KM * (x + math.sin(y / 5)), _PLOT_KM * (y + math.sin(x / 6))
        turn = self.village.households / 100  # any angle will do, as long as the villages differ
        east, north = self.village.spot
        return east + x * math.cos(turn) - y * math.sin(turn), north + x * math.sin(turn) + y * math.cos(turn)

    def _lines(self) -> Iterator[tuple[str, int, bool]]:
        lines = [(offset, crosswise) for crosswise in (False, True) for offset in self._offsets]
        return ((name, *line) for name, line in zip(_STREET_NAMES, lines, strict=False))

    def streets(self) -> Iterator[_Thing]:
        for name, offset, crosswise in self._lines():
            spots = [self.spot(along, offset, crosswise=crosswise) for along in range(-self.reach, self.reach + 1)]
            yield _Thing(spots, {"highway": "residential" if offset else "tertiary", "name": name})

    def houses(self) -> Iterator[House]:
        """Corner plots go to the streets of one direction, so that no two houses share one."""
        for name, offset, crosswise in self._lines():
            clearance = 2 if crosswise else 1
            plots = range(-self.reach, self.reach + 1)
            free = [plot for plot in plots if all(abs(plot - crossing) >= clearance for crossing in self._offsets)]
            sides = [(plot, offset + side) for plot in free for side in (-_SETBACK_PLOTS, _SETBACK_PLOTS)]
            for number, (along, across) in enumerate(sides, 1):
                yield House(self.village.name, name, number, self.spot(along, across, crosswise=crosswise))

    def exit_towards(self, goal: Spot) -> Spot:
        ends = [self.spot(end, 0, crosswise=way) for end in (-self.reach, self.reach) for way in (False, True)]
        return min(ends, key=lambda end: math.dist(end, goal))


@cache
def houses(village: Village) -> list[House]:
    return list(_Grid(village).houses())


def write_map(path: Path) -> None:
    """Things that share a spot share its node, which is what makes a junction."""
    things = [*_villages(), *_roads(), *_nature()]
    nodes: dict[tuple[float, float], ElementTree.Element] = {}
    ways: list[ElementTree.Element] = []

    def node_at(spot: Spot) -> ElementTree.Element:
        lat, lon = coordinates(spot)
        fresh = ElementTree.Element("node", id=str(len(nodes) + 1), version="1", lat=str(lat), lon=str(lon))
        return nodes.setdefault((lat, lon), fresh)

    for spots, tags in things:
        if len(spots) == 1:
            element = node_at(spots[0])
        else:
            ways.append(element := ElementTree.Element("way", id=str(len(ways) + 1), version="1"))
            element.extend(ElementTree.Element("nd", ref=node_at(spot).attrib["id"]) for spot in spots)
        element.extend(ElementTree.Element("tag", k=key, v=value) for key, value in tags.items())
    root = ElementTree.Element("osm", version="0.6", generator="careride")
    root.extend([*nodes.values(), *ways])
    ElementTree.ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)


def _villages() -> Iterator[_Thing]:
    for village in VILLAGES:
        size = "town" if village.households >= _TOWN_HOUSEHOLDS else "village"
        yield _Thing([village.spot], {"place": size, "name": village.name})
        yield _Thing(_blob(village.spot, 1.2 * _PLOT_KM * _Grid(village).reach), {"landuse": "residential"})
        for house in houses(village):
            east, north = house.spot
            corners = [(east + 0.006 * x, north + 0.006 * y) for x, y in ((-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1))]
            address = {"addr:housenumber": str(house.number), "addr:street": house.street, "addr:city": house.village}
            yield _Thing(corners, {"building": "house", **address})
    for amenity, sites in ("doctors", PRACTICES), ("hospital", [HOSPITAL]), ("pharmacy", [PHARMACY]):
        yield from (_Thing([site.spot], {"amenity": amenity, "name": site.name}) for site in sites)


def _roads() -> Iterator[_Thing]:
    grids = [_Grid(village) for village in VILLAGES]
    streets = [street for grid in grids for street in grid.streets()]
    yield from streets
    for rank, pairs in _COUNTRY_ROADS.items():
        for here, there in ((grids[a], grids[b]) for a, b in pairs):
            ends = here.exit_towards(there.village.spot), there.exit_towards(here.village.spot)
            yield _Thing(_winding(ends, 0.2), {"highway": rank, "name": f"{there.village.name} Road"})
    for spot in DEPOT, HOSPITAL.spot, PHARMACY.spot, *(site.spot for site in PRACTICES):
        nearest = min((math.dist(spot, corner), corner) for street in streets for corner in street.spots)[1]
        yield _Thing([nearest, spot], {"highway": "service"})


def _nature() -> Iterator[_Thing]:
    yield from (_Thing(_blob(*forest), {"landuse": "forest"}) for forest in _FORESTS)
    yield _Thing(_blob(*_LAKE), {"natural": "water", "name": "Marbach Pool"})
    course = (-3.5, 9), _LAKE[0], (1.2, 1.2), (1.6, -2), (2.5, -8)
    yield _Thing(_winding(course, 0.25), {"waterway": "river", "name": "River Mar"})


def _winding(corners: Sequence[Spot], sway_km: float) -> list[Spot]:
    spots = [corners[0]]
    for (east, north), end in pairwise(corners):
        run, rise, length = end[0] - east, end[1] - north, math.dist((east, north), end)
        for share in (step / 40 for step in range(1, 40)):
            sway = sway_km / length * math.sin(math.pi * share) * math.sin(2 * length * share)
            spots.append((east + share * run - sway * rise, north + share * rise + sway * run))
        spots.append(end)
    return spots


def _blob(centre: Spot, radius_km: float) -> list[Spot]:
    """A closed, uneven outline."""
    spots = []
    for angle in (math.tau * step / 48 for step in range(48)):
        reach = radius_km * (1 + 0.14 * math.sin(3 * angle + centre[0]) + 0.07 * math.sin(5 * angle))
        spots.append((centre[0] + reach * math.cos(angle), centre[1] + reach * math.sin(angle)))
    return [*spots, spots[0]]
