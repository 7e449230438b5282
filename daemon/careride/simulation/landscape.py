"""Where things lie in the made-up region, in kilometres east and north of its market town."""

import math
from typing import NamedTuple

_CENTRE = 50.22, 6.72
_KM_PER_DEGREE = 111.2

Spot = tuple[float, float]


class Village(NamedTuple):
    name: str
    spot: Spot
    households: int


class Site(NamedTuple):
    id: str
    name: str
    spot: Spot


VILLAGES = (
    Village("Marbach", (0, 0), 900),
    Village("Eschfeld", (-5.5, 3.5), 450),
    Village("Lindau", (5, 4), 400),
    Village("Rothal", (4.5, -4.5), 380),
    Village("Weiler", (-4, -5), 300),
    Village("Birkau", (0.5, 7), 220),
    Village("Steinach", (-8, -1), 160),
    Village("Hohenrod", (8.5, -0.5), 140),
)
PRACTICES = (
    Site("marbach", "Marbach Health Centre", (0.2, 0.1)),
    Site("market", "Market Square Surgery", (-0.5, -0.4)),
    Site("eschfeld", "Eschfeld Surgery", (-5.4, 3.4)),
    Site("lindau", "Lindau Family Practice", (5.1, 3.9)),
    Site("rothal", "Rothal Surgery", (4.4, -4.4)),
)
HOSPITAL = Site("hospital", "District Hospital", (-0.9, 0.8))
PHARMACY = Site("pharmacy", "Linden Pharmacy", (0.1, -0.1))
"""These two are on the map, and not in the config: a ride goes there by address."""

DEPOT = 0.6, -0.7
STREETS = "Church Lane", "Mill Road", "High Street", "Orchard Way", "Well Lane", "Quarry Road", "School Hill"


def coordinates(spot: Spot) -> tuple[float, float]:
    """Latitude and longitude."""
    (east_km, north_km), (lat, lon) = spot, _CENTRE
    east = east_km / (_KM_PER_DEGREE * math.cos(math.radians(lat)))
    return round(lat + north_km / _KM_PER_DEGREE, 5), round(lon + east, 5)
