"""From all the houses and roads that share a name to streets: one for each town, and for each stretch far apart."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np
import shapely
from scipy.spatial import KDTree

from careride.addresses.osm import Feature
from careride.addresses.sites import Kind
from careride.addresses.surroundings import Surroundings, in_metres
from careride.geo import EARTH_RADIUS, metres
from careride.model import Point

CELL_METRES = 600
"""Houses and roads of one name belong together if they lie in squares of this size that touch."""
LEANING = 1.5
"""A street that the map puts in no town stays in the village of its middle, until another is this many times nearer."""
TOWN_REACH_METRES = {Kind.HOUSE: 300, Kind.STREET: 1000}
"""How far a house or road without a town looks along its street for a house that names one."""
TWIN_METRES = 300
"""Two houses with one number that are farther apart than this lie in two streets of one name."""
KERB_METRES = 100
"""A house that is farther than this from its own street is probably reached by another."""

_METRES_PER_DEGREE = math.radians(EARTH_RADIUS)


def streets_of(features: Sequence[Feature], surroundings: Surroundings) -> Iterator[tuple[str, list[Feature]]]:
    """Each street's town, with its houses and roads."""
    for stretch in _stretches(features):
        by_town: dict[str, list[Feature]] = defaultdict(list)
        for feature, town in zip(stretch, _towns(stretch, surroundings), strict=True):
            by_town[town].append(feature)
        for town, members in by_town.items():
            yield from ((town, street) for street in _by_village(members, surroundings))


def central(points: Sequence[Point]) -> Point:
    """The point that is nearest to the middle of them all."""
    spots = in_metres(points)
    return points[int(np.square(spots - spots.mean(axis=0)).sum(axis=1).argmin())]


def kerbs(houses: Sequence[Point], roads: Sequence[Feature]) -> list[Point | None]:
    """For each house, the nearest point on ``roads`` at which a van can stop, if one is near."""
    lines = [road.line for road in roads if road.line]
    if not lines or not houses:
        return [None] * len(houses)
    squeeze = np.array([math.cos(math.radians(houses[0].lat)), 1])
    street = shapely.multilinestrings([shapely.linestrings(np.array(line) * squeeze) for line in lines])
    ways = shapely.shortest_line(shapely.points(np.array(houses)[:, ::-1] * squeeze), street)
    ends = (shapely.get_coordinates(ways)[1::2] / squeeze).round(6).tolist()
    near = (shapely.length(ways) * _METRES_PER_DEGREE <= KERB_METRES).tolist()
    return [Point(lat, lon) if is_near else None for (lon, lat), is_near in zip(ends, near, strict=True)]


def _stretches(features: Sequence[Feature]) -> Iterator[list[Feature]]:
    height = CELL_METRES / _METRES_PER_DEGREE
    width = height / max(math.cos(math.radians(features[0].point.lat)), 0.01)
    cells: dict[tuple[int, int], list[Feature]] = defaultdict(list)
    for feature in features:
        cells[int(feature.point.lat // height), int(feature.point.lon // width)].append(feature)
        for lon, lat in feature.line:  # A long road joins the houses along it.
            cells.setdefault((int(lat // height), int(lon // width)), [])
    while cells:
        cell, stretch = cells.popitem()
        edge = [cell]
        while edge:
            row, column = edge.pop()
            for neighbour in product(range(row - 1, row + 2), range(column - 1, column + 2)):
                if neighbour in cells:
                    stretch += cells.pop(neighbour)
                    edge.append(neighbour)
        if stretch:
            yield stretch


def _by_village(members: list[Feature], surroundings: Surroundings) -> list[list[Feature]]:
    """Neighbouring villages of one town can each have a Dorfstraße. Numbers that come twice show that they do."""
    first: dict[str, Feature] = {}
    pairs = ((first.setdefault(house.address.number, house), house) for house in members if house.kind is Kind.HOUSE)
    twins = [(a, b) for a, b in pairs if a is not b and metres(a.point, b.point) > TWIN_METRES]

    def village(feature: Feature) -> str:
        return feature.address.district or next(iter(surroundings.district(feature.point)), "")

    if len({a.address.number for a, b in twins if village(a) != village(b)}) < 2:  # One may be a slip in the map.
        return [members]
    streets: dict[str, list[Feature]] = defaultdict(list)
    for member in members:
        streets[village(member)].append(member)
    return list(streets.values())


def _towns(stretch: Sequence[Feature], surroundings: Surroundings) -> list[str]:
    """Each feature's town: by its own address, its neighbour's, its municipality, or else the nearest village."""
    towns = [feature.address.town for feature in stretch]
    if all(towns):
        return towns
    points = [feature.point for feature in stretch]
    municipalities = surroundings.municipalities(points)
    if told := [index for index, town in enumerate(towns) if town]:
        spots = in_metres(points)
        distances, nearest = KDTree(spots[told]).query(spots)
        for index, feature in enumerate(stretch):
            neighbour = told[nearest[index]]
            near = distances[index] <= TOWN_REACH_METRES[feature.kind]
            if not towns[index] and near and municipalities[index] == municipalities[neighbour]:
                towns[index] = towns[neighbour]
    towns = [town or municipality for town, municipality in zip(towns, municipalities, strict=True)]
    if all(towns):
        return towns
    if (home := surroundings.nearest_town(central(points))) is None:
        return towns
    return [town or _village_of(point, home, surroundings) for town, point in zip(towns, points, strict=True)]


def _village_of(point: Point, home: Feature, surroundings: Surroundings) -> str:
    nearest = surroundings.nearest_town(point) or home
    stays = metres(point, home.point) <= LEANING * metres(point, nearest.point)
    return (home if stays else nearest).names[0]
