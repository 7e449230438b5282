"""What address search finds, as plain data."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import IntEnum, StrEnum
from typing import Any, NamedTuple

from careride.addresses.spelling import respelt
from careride.addresses.vocabulary import NUMBER_FIRST_COUNTRIES, NUMBER_FIRST_STREETS
from careride.addresses.words import keys_of
from careride.model import Point

SAME_PLACE_METRES = 50
"""Two points this near each other are one stop for a van."""


class Kind(StrEnum):
    HOUSE = "house"
    STREET = "street"
    VILLAGE = "village"
    PLACE = "place"
    CARE = "care"
    """A practice, clinic or hospital."""
    PIN = "pin"


class Role(IntEnum):
    """What an area is to a site that lies in it. Where one name has two roles, the lower counts."""

    TOWN = 0
    POSTCODE = 1
    AROUND = 2
    """The municipality, the nearest village or half of a double name: right, but not what a letter would say."""
    REGION = 3
    REGION_CODE = 4
    DETAIL = 5
    """The street and number of a named place."""


class House(NamedTuple):
    number: str
    point: Point
    postcode: str = ""


@dataclass(frozen=True, slots=True, eq=False)
class Site:
    """Something with a name: a street within one town, a village, or a named place. Only a street has houses.

    ``names`` starts with the usual one. ``areas`` has the key of everything that may be written beside that name.
    ``street_line`` is the street and number of a named place.
    """

    id: int
    kind: Kind
    names: tuple[str, ...]
    point: Point
    areas: Mapping[str, Role]
    town: str = ""
    postcode: str = ""
    country: str = ""
    street_line: str = ""

    def label(self, house: House | None = None) -> str:
        """The address as it is written where the site lies."""
        name, postcode = self.names[0], (house and house.postcode) or self.postcode
        town = "" if self.town == name and self.kind is Kind.VILLAGE else self.town
        code_last = self.country not in ("FR", "LU") and number_first(name, self.country)
        last_line = f"{town} {postcode}" if code_last else f"{postcode} {town}"
        first_line = street_line(name, house.number, self.country) if house else name
        return ", ".join(line for line in (first_line, self.street_line, last_line.strip()) if line)


def area_keys(named: Iterable[tuple[str, Role]]) -> dict[str, Role]:
    areas: dict[str, Role] = {}
    for name, role in named:
        for key in keys_of(name):
            areas[key] = min(role, areas.get(key, role))
    return areas


def number_first(street: str, country: str) -> bool:
    return country in NUMBER_FIRST_COUNTRIES if country else bool(NUMBER_FIRST_STREETS.search(street))


def street_line(street: str, number: str, country: str) -> str:
    return (f"{number} {street}" if number_first(street, country) else f"{street} {number}").strip()


class Candidate(NamedTuple):
    address: str
    point: Point
    kind: Kind

    def to_json(self) -> dict[str, Any]:
        return {"address": self.address, **self.point._asdict(), "kind": self.kind.value}


@dataclass(frozen=True, slots=True)
class Found:
    """Candidates, best first. ``doubt`` says why the first cannot be booked unasked, and names no place."""

    candidates: tuple[Candidate, ...]
    doubt: str | None
    has_typo: bool = False

    def spelling(self, typed: str) -> str:
        """What to show for the address that was searched for."""
        return respelt(typed, self.candidates[0].address) if self.has_typo else typed

    @property
    def sure(self) -> bool:
        return self.doubt is None

    def to_json(self) -> dict[str, Any]:
        fields = {"sure": self.sure, "candidates": [candidate.to_json() for candidate in self.candidates]}
        return fields if self.sure else fields | {"doubt": self.doubt}
