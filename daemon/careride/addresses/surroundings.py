"""Where a point lies: within which boundaries, and near which village. Many houses on a map do not say."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import KDTree

from careride.addresses.osm import Address, Boundary, Feature
from careride.addresses.sites import Role, area_keys
from careride.addresses.vocabulary import TOWN_QUALIFIER
from careride.addresses.words import keys_of
from careride.geo import EARTH_RADIUS
from careride.model import Point

MUNICIPAL_LEVELS = (7, 8)
FARTHEST_VILLAGE_METRES = 10_000
NEAR_VILLAGE_METRES = 2000
FEW_POSTCODES = 5

_TOWNS = ("city", "town", "village")


def in_metres(points: Sequence[Point]) -> NDArray[np.float64]:
    """A row for each point, in a space where near points are as far apart as on the ground."""
    lat, lon = np.radians(np.array(points, float).reshape(-1, 2)).T
    across = EARTH_RADIUS * np.cos(lat)
    return np.column_stack([across * np.cos(lon), across * np.sin(lon), EARTH_RADIUS * np.sin(lat)])


class Whereabouts(NamedTuple):
    areas: dict[str, Role]
    country: str


class _Villages:
    def __init__(self, villages: Sequence[Feature]) -> None:
        self._villages = villages
        self._tree = KDTree(in_metres([village.point for village in villages]))

    def nearest(self, point: Point, within: float) -> Feature | None:
        distance, index = self._tree.query(in_metres([point])[0], distance_upper_bound=within)
        return self._villages[index] if math.isfinite(distance) else None


class Surroundings:
    """``postcodes`` has every town that an address names, with the postcodes that are used there."""

    def __init__(
        self, boundaries: Sequence[Boundary], villages: Sequence[Feature], postcodes: Mapping[str, set[str]]
    ) -> None:
        self._boundaries = boundaries
        self._shapes = np.array([boundary.shape for boundary in boundaries], object)
        shapely.prepare(self._shapes)
        self._tree = shapely.STRtree(self._shapes)
        self._villages = _Villages(villages)
        self._towns = _Villages([village for village in villages if village.detail in _TOWNS])
        self._other_names = {village.names[0]: village.names for village in villages}
        self._postcodes = postcodes
        self._postal_towns = {key for town in postcodes for key in keys_of(town)}

    def municipalities(self, points: Sequence[Point]) -> list[str]:
        """The name of each point's municipality, or "" where the map has none."""
        names = [""] * len(points)
        for index, boundary in sorted(self._within(points), key=lambda pair: pair[1].level):
            if boundary.level in MUNICIPAL_LEVELS:
                names[index] = boundary.names[0]
        return names

    def nearest_town(self, point: Point) -> Feature | None:
        town = self._towns.nearest(point, FARTHEST_VILLAGE_METRES)
        return town or self._villages.nearest(point, FARTHEST_VILLAGE_METRES)

    def district(self, point: Point) -> tuple[str, ...]:
        """The names of the village or quarter at ``point``, unless it is a town of its own to the post."""
        village = self._villages.nearest(point, NEAR_VILLAGE_METRES)
        return village.names if village and not self._is_postal_town(village.names[0]) else ()

    def of(self, point: Point, town: str, addresses: Iterable[Address]) -> Whereabouts:
        """All that may be written beside the name of a site at ``point``, whose houses have these addresses."""
        named = list(self._names_of_town(town))
        country = ""
        for address in addresses:
            named += [(postcode, Role.POSTCODE) for postcode in address.postcode.split(";") if len(postcode) > 2]
            named.append((address.district, Role.TOWN))
            named.append((address.region, Role.REGION_CODE if len(address.region) <= 3 else Role.REGION))
            country = country or address.country
        if not any(name and role is Role.POSTCODE for name, role in named):
            usual = self._postcodes.get(town, set())
            named += [(postcode, Role.AROUND) for postcode in usual if len(usual) <= FEW_POSTCODES]
        for _, boundary in self._within([point]):
            role = Role.AROUND if boundary.level >= min(MUNICIPAL_LEVELS) else Role.REGION
            named += [(name, role) for name in boundary.names]
            state, _, region = boundary.code.partition("-")
            named.append((region if region.isalpha() else "", Role.REGION_CODE))  # Digits would pass for a house.
            country = country or state
        named += [(name, Role.AROUND) for name in self.district(point)]
        village = None if self._is_postal_town(town) else self._villages.nearest(point, NEAR_VILLAGE_METRES)
        if village and self.municipalities([village.point]) == [town]:
            # The post does not know this municipality, and writes the name of the town within it.
            named += [(name, Role.TOWN) for name in village.names if self._is_postal_town(name)]
        named.append((country, Role.REGION))
        return Whereabouts(area_keys(named), country)

    def _names_of_town(self, town: str) -> Iterator[tuple[str, Role]]:
        for name in self._other_names.get(town, (town,)):
            yield name, Role.TOWN
        if code := re.search(r"\((\w{2,3})\)$", town):
            yield code[1], Role.REGION_CODE
        short = TOWN_QUALIFIER.split(town)[0]
        halves = re.split(" ?[-/] ?", town)
        for name in [short, *(half for half in halves if len(halves) == 2 and len(half) > 3)]:
            if not self._is_postal_town(name):
                yield name, Role.AROUND
        if code:
            yield short, Role.AROUND

    def _is_postal_town(self, name: str) -> bool:
        """Whoever writes such a name means that town, and not the edge of the next one."""
        return any(key in self._postal_towns for key in keys_of(name))

    def _within(self, points: Sequence[Point]) -> Iterator[tuple[int, Boundary]]:
        if self._boundaries:
            spots = np.asarray(shapely.points(np.array(points, float)[:, ::-1]))
            indices, shapes = self._tree.query(spots)
            inside = shapely.intersects(self._shapes[shapes], spots[indices])
            for index, shape in zip(indices[inside].tolist(), shapes[inside].tolist(), strict=True):
                yield index, self._boundaries[shape]
