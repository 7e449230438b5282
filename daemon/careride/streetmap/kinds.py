"""Which things of OpenStreetMap are on the map, and from which zoom on.

Zooms are those of web maps: at 10 a pixel covers about 100 m, and each step halves that. How a kind looks is the
board's business, in ``web/static/board/map/``.
"""

import re
from typing import Protocol

FIRST_ZOOM = {
    "forest": 8,
    "settlement": 10,
    "water": 0,
    "building": 16,
    "river": 8,
    "stream": 14,
    "railway": 10,
    "path": 16,
    "track": 14,
    "lane": 15,
    "street": 13,
    "minor_road": 10,
    "main_road": 8,
    "motorway": 0,
    "city": 0,
    "town": 8,
    "village": 10,
    "hamlet": 13,
    "landmark": 16,
    "house_number": 17,
}

LARGE_VILLAGE = 2000
"""From this many people on, a village is named as early as a town."""

KEYS = ("highway", "waterway", "railway", "natural", "landuse", "building", "place", "amenity", "addr:housenumber")
"""An object with none of these tags is not on the map."""


def _kinds(key: str, **values_of_kind: str) -> dict[tuple[str, str], str]:
    return {(key, value): kind for kind, values in values_of_kind.items() for value in values.split()}


_LINES = (
    _kinds(
        "highway",
        motorway="motorway motorway_link",
        main_road="trunk trunk_link primary primary_link secondary secondary_link",
        minor_road="tertiary tertiary_link",
        street="unclassified residential living_street road",
        lane="service pedestrian",
        track="track",
        path="footway path cycleway steps",
    )
    | _kinds("waterway", river="river canal", stream="stream")
    | _kinds("natural", river="coastline")
    | _kinds("railway", railway="rail narrow_gauge")
)
_AREAS = _kinds("natural", water="water", forest="wood") | _kinds(
    "landuse", water="reservoir", forest="forest", settlement="residential commercial industrial retail"
)
_NAMED_PLACES = _kinds(
    "place", city="city", town="town", village="village", hamlet="hamlet suburb isolated_dwelling farm"
) | _kinds(
    "amenity",
    landmark="hospital clinic doctors dentist pharmacy nursing_home social_facility school townhall place_of_worship",
)


class Tags(Protocol):
    def get(self, key: str, /) -> str | None: ...


def line_kind(tags: Tags) -> str | None:
    return _look_up(_LINES, tags, "highway", "waterway", "natural", "railway")


def area_kind(tags: Tags) -> str | None:
    if tags.get("building") not in (None, "no"):
        return "building"
    return _look_up(_AREAS, tags, "natural", "landuse")


def labels(tags: Tags, *, is_node: bool) -> list[tuple[str, str]]:
    """The kind and text of what is written at an object. A village's outline has none, since its node has the name."""
    kind = _look_up(_NAMED_PLACES, tags, "place", "amenity") if is_node else _look_up(_NAMED_PLACES, tags, "amenity")
    population = tags.get("population") or ""
    if kind == "village" and re.fullmatch("[0-9]{1,9}", population) and int(population) >= LARGE_VILLAGE:
        kind = "town"
    found = [(kind, tags.get("name")), ("house_number", tags.get("addr:housenumber"))]
    return [(kind, text) for kind, text in found if kind and text]


def _look_up(table: dict[tuple[str, str], str], tags: Tags, *keys: str) -> str | None:
    for key in keys:
        if (value := tags.get(key)) and (kind := table.get((key, value))):
            return kind
    return None
