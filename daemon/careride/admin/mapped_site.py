"""A new site on a real map: its practices are the map's, and its sample patients live at the map's addresses."""

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import closing
from itertools import count, islice
from pathlib import Path
from typing import NamedTuple

import holidays

from careride.addresses import Addresses, Pins, prepare_index
from careride.addresses.index import Index, Practice
from careride.addresses.osm import any_road
from careride.addresses.sites import Kind, Site
from careride.addresses.streets import central
from careride.addresses.words import split
from careride.admin.starter import config_text
from careride.admin.zones import nearest_zone
from careride.config_sections import TravelConfig
from careride.errors import InputError
from careride.geo import metres
from careride.hours import parse_hours
from careride.model import Point
from careride.simulation.region import request_file
from careride.travel.extract import LocalRouter, prepare_extract
from careride.travel.roads import Roads
from darpcf.model import FOREVER

MOST_PRACTICES = 30
_STREETS_TO_SAMPLE = 500
_ROUTER_SECONDS = 60
_SAMPLE_TIMES = "08:30", "09:45", "11:00"
_USUAL_HOURS = "Mo-Fr 08:00-12:00,14:00-18:00"

_VEHICLE = """\
[[vehicles]]
id = "van{number}"
seats = 4
wheelchairs = {wheelchairs}
{depot}
shift = "Mo-Su 06:00-20:00"
"""


class MappedSite(NamedTuple):
    """The text of each file by its name, and what the operator should know about them."""

    files: dict[str, str]
    notes: list[str]


def site_on_map(folder: Path, region: str, extract: Path, timezone: str | None, depot: str | None) -> MappedSite:
    with closing(Index(prepare_index(extract, TravelConfig()))) as index:
        finder = Addresses(index, Pins(folder / "state"), None)
        streets = index.streets(_STREETS_TO_SAMPLE)
        try:
            centre = finder.locate(depot) if depot else _middle(streets, extract)
        except ValueError as error:
            raise InputError(f"--depot: {error}") from None
        streets.sort(key=lambda street: metres(street.point, centre))
        houses = list(islice(_sure_houses(finder, index, streets), 1 + len(_SAMPLE_TIMES)))
        on_the_map = index.practices()
    offered = _offered(_reachable(on_the_map, centre, extract), centre)
    countries = Counter(street.country for street in streets if street.country)
    country = countries.most_common(1)[0][0] if countries else ""
    zone = timezone or nearest_zone(centre, country)
    country = country if country in holidays.list_supported_countries() else ""
    depot = depot or next(iter(houses), None)
    where = f"address = {_quoted(depot)}" if depot else _coordinates(centre)
    ids = _ids(offered)
    config = config_text(
        heading="Check the time zone, put in your own vans, and keep the practices that you serve",
        region=region,
        timezone=zone,
        travel=f'source = "osm"\nextract = {_quoted(_path_from(folder, extract))}',
        vehicles=[_VEHICLE.format(number=number, wheelchairs=2 - number, depot=where) for number in (1, 2)],
        practices=[_practice_table(name, practice, country) for name, practice in zip(ids, offered, strict=True)],
        country=country,
    )
    homes = [{"address": house} for house in houses[1:]] or [{"lat": str(centre.lat), "lon": str(centre.lon)}]
    rows = [
        {"id": f"c{number}", "name": f"Example {number}", **home, "practice": ids[0], "appointment": time}
        for number, (home, time) in enumerate(zip(homes, _SAMPLE_TIMES, strict=False), 1)
    ]
    notes = [] if timezone else [f"The time zone {zone} is a guess from the map's position."]
    notes += _about_practices(ids, offered, len(on_the_map))
    return MappedSite({"careride.toml": config, "chronic.csv": request_file(rows)}, notes)


def _middle(streets: Sequence[Site], extract: Path) -> Point:
    return central([street.point for street in streets]) if streets else any_road(extract)


def _sure_houses(finder: Addresses, index: Index, streets: Sequence[Site]) -> Iterator[str]:
    for street in streets:
        for house in index.neighbours(street, "1")[:1]:
            if finder.search(street.label(house)).sure:
                yield street.label(house)


def _reachable(practices: Sequence[Practice], centre: Point, extract: Path) -> list[Practice]:
    """An extract often has a large hospital just beyond its edge, but not the road to it."""
    settings = TravelConfig()
    with Roads(LocalRouter(prepare_extract(extract, settings), _ROUTER_SECONDS), settings) as roads:
        times = roads.seconds([centre], [practice.site.point for practice in practices])[0]
    return [practice for practice, seconds in zip(practices, times, strict=True) if seconds < FOREVER]


def _offered(practices: Sequence[Practice], centre: Point) -> list[Practice]:
    """The nearest, with the hospitals first. A config needs a practice, so a map without one gets an example."""
    nearest = sorted(practices, key=lambda practice: metres(practice.site.point, centre))
    hospitals = [practice for practice in nearest if practice.kind == "hospital"][: MOST_PRACTICES // 3]
    others = [practice for practice in nearest if practice.kind != "hospital"]
    example = Practice(Site(0, Kind.CARE, ("Example practice",), centre, {}), "example", "24/7")
    return (hospitals + others)[:MOST_PRACTICES] or [example]


def _ids(practices: Sequence[Practice]) -> list[str]:
    ids: list[str] = []
    for practice in practices:
        words = [word.text for word in split(practice.site.names[0]) if word.text.isalnum()]
        stem = "-".join([word for word in words if word not in ("dr", "med", "dent")][:3])[:40] or "practice"
        ids.append(next(name for n in count(1) if (name := stem if n == 1 else f"{stem}-{n}") not in ids))
    return ids


def _practice_table(practice_id: str, practice: Practice, country: str) -> str:
    site = practice.site
    if _can_be_read(practice.hours, country):
        hours = _quoted(practice.hours)
    else:
        hours = _quoted("24/7" if practice.kind == "hospital" else _USUAL_HOURS) + "  # a guess"
    address = site.label().removeprefix(site.names[0]).removeprefix(", ")
    lines = [f'id = "{practice_id}"', f"name = {_quoted(site.names[0])}", f"address = {_quoted(address)}"]
    return "\n".join(["[[practices]]", *lines, _coordinates(site.point), f"hours = {hours}", ""])


def _can_be_read(hours: str, country: str) -> bool:
    try:
        return parse_hours(hours).holiday_week is None or bool(country)
    except ValueError:
        return False


def _about_practices(ids: Sequence[str], offered: Sequence[Practice], on_the_map: int) -> list[str]:
    if offered[0].kind == "example":
        return ["The map has no practice or hospital that a van can reach, so the config has an example."]
    heading = f"The config has {len(offered)} of the map's {on_the_map} practices and hospitals. Check their hours:"
    return [heading, *(f"  {name}: {practice.site.label()}" for name, practice in zip(ids, offered, strict=True))]


def _coordinates(point: Point) -> str:
    return f"lat = {point.lat}\nlon = {point.lon}"


def _path_from(folder: Path, extract: Path) -> str:
    """An extract that lies in the site moves with it."""
    folder, extract = folder.resolve(), extract.parent.resolve() / extract.name
    return str(extract.relative_to(folder) if extract.is_relative_to(folder) else extract)


def _quoted(text: str) -> str:
    """A TOML string, which is escaped as JSON's is."""
    return json.dumps(text, ensure_ascii=False)
