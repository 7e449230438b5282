"""The places of a request: a practice of the config, coordinates, or an address that is looked up."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from careride.config import Config
from careride.geo import metres
from careride.model import Place, Point
from careride.values import quoted, suggestion

FARTHEST_PLACE = 500_000

Locate = Callable[[str], Point | Place]
"""Finds an address, or raises a ValueError whose text lists the candidates. A ``Place`` also says how it is spelt."""


def located(address: str, locate: Locate) -> tuple[Point, str]:
    """The point of an address, and the text to show for it."""
    found = locate(address)
    if not isinstance(found, Place):
        return found, address
    assert found.point is not None
    return found.point, found.address


@dataclass(frozen=True, slots=True)
class Places:
    """Turns parsed fields into places. Without a ``config``, they are taken as they stand. Raises ValueError."""

    config: Config | None = None
    locate: Locate | None = None

    def practice(self, text: str) -> Place:
        """By its id, in any case, or else by its name."""
        if self.config is None or text in self.config.practice_by_id:
            return Place(None, text)
        word = text.casefold()
        matches = [site.id for site in self.config.practices if word in (site.id.casefold(), site.name.casefold())]
        if len(matches) != 1:
            names = [*self.config.practice_by_id, *(site.name for site in self.config.practices if site.name)]
            raise ValueError(f"practice: {quoted(text)} is not in the config{suggestion(text, names)}")
        return Place(None, matches[0])

    def point(self, found: Mapping[str, Any], prefix: str = "", near: Place | None = None) -> Place:
        """The place in the fields ``lat``, ``lon`` and ``address`` with this prefix.

        Beside coordinates, an address is only a label. ``near`` is the practice that the trip goes to, if any.
        """
        lat, lon, address = (f"{prefix}{name}" for name in ("lat", "lon", "address"))
        label = found.get(address, "")
        if lat in found and lon in found:
            point = Point(found[lat], found[lon])
            self._check(point, lat, lon, near)
            return Place(point, "", label)
        if lat in found or lon in found:
            raise ValueError(f"{lon if lat in found else lat}: is missing")
        if not label:
            raise ValueError(f"{address}: is missing; give it, or {lat} and {lon}")
        if self.locate is None:
            raise ValueError(f"{lat}: is missing; give {lat} and {lon}, since there is no map to look up {address} in")
        try:
            point, label = located(label, self.locate)
        except ValueError as error:
            raise ValueError(f"{address}: {error}") from None
        return Place(Point(round(point.lat, 6), round(point.lon, 6)), "", label)

    def where(self, place: Place) -> Point | None:
        return self.config.point_of(place) if self.config else place.point

    def _check(self, point: Point, lat: str, lon: str, near: Place | None) -> None:
        if self.config is None:
            return
        practices = [self.config.point_of(near)] if near else [site.point for site in self.config.practices]

        def in_region(point: Point) -> bool:
            return abs(point.lat) <= 90 and any(metres(point, site) <= FARTHEST_PLACE for site in practices)

        if in_region(point):
            return
        if in_region(Point(point.lon, point.lat)):
            meant = f"{lat} {point.lon} and {lon} {point.lat}"
            raise ValueError(f"{lat} and {lon} seem to be swapped; did you mean {meant}?")
        if abs(point.lat) > 90:
            raise ValueError(f"{lat}: {point.lat} is not between -90 and 90")
        km = min(metres(point, site) for site in practices) / 1000
        raise ValueError(f"{lat} and {lon} are {km:,.0f} km from the practice{'' if near else 's'}; check them")


def place_to_json(place: Place | None, prefix: str = "") -> dict[str, Any]:
    if place is None:
        return {}
    fields: dict[str, Any] = place.point._asdict() if place.point else {"practice": place.practice}
    if place.address:
        fields["address"] = place.address
    return {prefix + name: value for name, value in fields.items()}
