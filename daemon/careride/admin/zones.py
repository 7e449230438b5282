"""A first guess at a map's time zone, from the table of reference cities that comes with the zones."""

import re
from importlib.resources import files

from careride.geo import metres
from careride.model import Point

_ROW = re.compile(r"^(\w\w)\t([+-]\d\d)(\d\d)\d*([+-]\d{3})(\d\d)\d*\t(\S+)", re.MULTILINE)
_ENCLAVES = ("Europe/Busingen",)


def nearest_zone(point: Point, country: str) -> str:
    """The zone of the nearest reference city, in ``country`` if that is known. Near a zone's edge it can be wrong."""
    table = files("tzdata").joinpath("zoneinfo/zone.tab").read_text(encoding="utf-8")
    cities = [
        (code != country, metres(point, Point(_degrees(lat, lat_minutes), _degrees(lon, lon_minutes))), zone)
        for code, lat, lat_minutes, lon, lon_minutes, zone in _ROW.findall(table)
        if zone not in _ENCLAVES
    ]
    return str(min(cities)[2])


def _degrees(whole: str, minutes: str) -> float:
    return (abs(int(whole)) + int(minutes) / 60) * (-1 if whole.startswith("-") else 1)
