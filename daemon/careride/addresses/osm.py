"""Reading an extract: its houses, roads, named places, villages and boundaries, one at a time."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import osmium
import shapely

from careride.addresses.sites import Kind
from careride.errors import InputError
from careride.model import Point

VILLAGES = frozenset({"city", "town", "village", "hamlet", "suburb", "quarter", "neighbourhood"})

_PLACE_KEYS = ("amenity", "healthcare", "shop", "tourism", "office", "craft", "leisure", "building", "place", "railway")
_NOT_DESTINATIONS = frozenset(
    {"information", "parking", "bench", "artwork", "viewpoint", "charging_station", "bicycle_rental", "atm", "shelter"}
)
_CARE = frozenset({"hospital", "clinic", "doctors", "doctor", "dentist", "dialysis", "physiotherapist", "centre"})
_NOT_ROADS = frozenset({"bus_stop", "platform", "proposed", "construction", "motorway", "motorway_link", "elevator"})
_ROADS_TO_STOP_ON = frozenset(
    {"primary", "secondary", "tertiary", "unclassified", "residential", "living_street", "service", "trunk"}
)
_NAME_KEY = re.compile(r"(alt_|official_|short_|loc_)?name(:[a-z]{2})?")
_MOST_NAMES = 8

Tags = Mapping[str, str]


class Address(NamedTuple):
    """What an object's ``addr:`` tags say. ``district`` is a village or suburb within the town."""

    street: str = ""
    number: str = ""
    postcode: str = ""
    town: str = ""
    district: str = ""
    region: str = ""
    country: str = ""


class Feature(NamedTuple):
    """A road has the kind ``STREET``, and its ``line`` of (lon, lat) if a van can stop on it.

    ``detail`` is the kind of practice or of village, or "outline" for a house that is drawn as one.
    """

    kind: Kind
    names: tuple[str, ...]
    point: Point
    address: Address = Address()
    line: tuple[tuple[float, float], ...] = ()
    detail: str = ""
    hours: str = ""


class Boundary(NamedTuple):
    """``level`` is OpenStreetMap's: 2 for a country, about 4 for a state and about 8 for a municipality."""

    level: int
    names: tuple[str, ...]
    code: str
    shape: shapely.Geometry


def read_extract(extract: Path) -> Iterator[Feature | Boundary]:
    try:
        streets = _streets_by_relation(extract)
        wanted = osmium.filter.KeyFilter("addr:housenumber", "addr:housename", "name", "ref")
        objects = osmium.FileProcessor(extract).with_locations()
        if _ways_are_sorted(extract):  # osmium puts areas together only then, as in every downloaded extract.
            objects.with_areas(osmium.filter.KeyFilter("addr:housenumber", "admin_level", "amenity", "healthcare"))
        for item in objects.with_filter(wanted):
            yield from _read(item, streets)
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        raise InputError(f"{extract}: is not a whole OpenStreetMap extract ({str(error)[:200]})") from None
    except MemoryError:
        raise InputError(f"{extract}: is too large for this machine's memory; take a smaller region") from None


def any_road(extract: Path) -> Point:
    """A point on some road, for a map that names no street."""
    roads = osmium.filter.TagFilter(*(("highway", kind) for kind in _ROADS_TO_STOP_ON))
    ways = osmium.filter.EntityFilter(osmium.osm.WAY)
    for road in osmium.FileProcessor(extract).with_locations().with_filter(ways).with_filter(roads):
        if line := _line(road):
            return _point(*line[len(line) // 2])
    raise InputError(f"{extract}: has no roads and no addresses")


def _ways_are_sorted(extract: Path) -> bool:
    """Only XML is looked at, as that is what editors write. Their new objects have falling ids."""
    if extract.suffix.lower() == ".pbf":
        return True
    last = 0
    for way in osmium.FileProcessor(extract, osmium.osm.WAY):
        if way.id <= last:
            return False
        last = way.id
    return True


def _streets_by_relation(extract: Path) -> dict[tuple[str, int], str]:
    """In some countries a house does not name its street, and is a member of the street's relation instead."""
    relations: Any = osmium.FileProcessor(extract, osmium.osm.RELATION)
    return {
        (member.type, member.ref): relation.tags["name"]
        for relation in relations.with_filter(osmium.filter.TagFilter(("type", "associatedStreet")))
        if "name" in relation.tags
        for member in relation.members
        if member.role != "street"
    }


def _read(item: Any, streets: Mapping[tuple[str, int], str]) -> Iterator[Feature | Boundary]:
    shape = item.type_str()
    if shape == "r" or (shape == "a" and item.from_way() and "admin_level" not in item.tags):
        return  # Relations come again as areas, and closed ways have come already.
    tags = dict(item.tags)
    if tags.get("boundary") == "administrative" and shape == "a":
        yield from _boundary(item, tags)
    elif shape == "n" and item.location.valid():
        yield from _features(tags, _point(item.lon, item.lat), streets.get((shape, item.id), ""), outline=False)
    elif shape != "n" and (line := _line(item)):
        if "highway" in tags and "addr:housenumber" not in tags:
            yield from _road(tags, line)
        else:
            yield from _features(tags, _centre(line), streets.get((shape, item.id), ""), outline=True)


def _line(item: Any) -> list[tuple[float, float]]:
    """A way that leaves the extract lacks some of its nodes."""
    nodes = item.nodes if item.is_way() else max(item.outer_rings(), key=len, default=())
    locations = (node.location for node in nodes)
    return [(location.lon, location.lat) for location in locations if location.valid()]


def _centre(outline: list[tuple[float, float]]) -> Point:
    lons, lats = zip(*outline, strict=True)
    return _point((min(lons) + max(lons)) / 2, (min(lats) + max(lats)) / 2)


def _point(lon: float, lat: float) -> Point:
    return Point(round(lat, 6), round(lon, 6))


def _boundary(area: Any, tags: Tags) -> Iterator[Boundary]:
    level = tags.get("admin_level", "")
    if level.isdecimal() and (names := _names(tags)) and area.num_rings()[0]:
        code = tags.get("ISO3166-2") or tags.get("ISO3166-1") or tags.get("ISO3166-1:alpha2", "")
        yield Boundary(int(level), names, code, shapely.from_wkb(osmium.geom.WKBFactory().create_multipolygon(area)))


def _road(tags: Tags, line: list[tuple[float, float]]) -> Iterator[Feature]:
    if tags["highway"] in _NOT_ROADS or not (names := _names(tags)):
        return
    access = next((tags[key] for key in ("motorcar", "motor_vehicle", "vehicle", "access") if key in tags), "yes")
    off_the_ground = any(tags.get(key, "no") != "no" for key in ("tunnel", "bridge", "motorroad"))
    can_stop = tags["highway"] in _ROADS_TO_STOP_ON and access in ("yes", "destination", "permissive", "designated")
    kept = tuple(line) if can_stop and not off_the_ground and len(line) > 1 else ()
    yield Feature(Kind.STREET, names, _point(*line[len(line) // 2]), line=kept)


def _features(tags: Tags, point: Point, related_street: str, outline: bool) -> Iterator[Feature]:
    address = _address(tags, related_street)
    if address.street and address.number:
        yield Feature(Kind.HOUSE, (address.street,), point, address, detail="outline" if outline else "")
    names = _names(tags) if "name" in tags else ()
    if names and tags.get("place") in VILLAGES:
        yield Feature(Kind.VILLAGE, names, point, detail=tags["place"])
    elif names and (care := {tags.get("amenity", ""), tags.get("healthcare", "")} & _CARE):
        detail = "hospital" if "hospital" in care else min(care)
        yield Feature(Kind.CARE, names, point, address, detail=detail, hours=tags.get("opening_hours", ""))
    elif names and _is_destination(tags):
        yield Feature(Kind.PLACE, names, point, address)
    elif house_name := _text(tags, "addr:housename"):
        yield Feature(Kind.PLACE, (house_name,), point, address)


def _is_destination(tags: Tags) -> bool:
    """Somewhere with a door. The middle of a wood, a region or a railway line is not where a patient waits."""
    if "place" in tags:
        return tags["place"] in ("farm", "isolated_dwelling")
    if "railway" in tags:
        return tags["railway"] in ("station", "halt")
    if "leisure" in tags and "building" not in tags and "addr:street" not in tags:
        return False
    return any(tags[key] not in _NOT_DESTINATIONS for key in _PLACE_KEYS if key in tags)


def _address(tags: Tags, related_street: str) -> Address:
    street = _text(tags, "addr:street") or related_street
    districts = "addr:suburb", "addr:village", "addr:hamlet", "addr:district"
    district = _text(tags, *districts, *(["addr:place"] if street else []))
    return Address(
        street or _text(tags, "addr:place"),
        _text(tags, "addr:housenumber"),
        _text(tags, "addr:postcode"),
        _text(tags, "addr:city", "addr:town") or district,
        district,
        _text(tags, "addr:state", "addr:province", "addr:county"),
        _text(tags, "addr:country").upper(),
    )


def _names(tags: Tags) -> tuple[str, ...]:
    """The usual name first. In a region with two languages it often holds both, as in "Bozen - Bolzano"."""
    keys = sorted((key for key in tags if _NAME_KEY.fullmatch(key)), key=lambda key: (key != "name", ":" in key))
    names = [name.strip() for key in keys for name in _text(tags, key).split(";")]
    in_the_usual = [name for name in names if name in tags.get("name", "")]
    return tuple(dict.fromkeys(filter(None, in_the_usual + names)))[:_MOST_NAMES]


def _text(tags: Tags, *keys: str) -> str:
    """The first of these tags that is there, as one printable line. Anyone can write anything into the map."""
    for key in keys:
        if text := tags.get(key):
            return (text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)).strip()
    return ""
