"""Writing the address index of an extract.

Features wait in a temporary table, and come back sorted by name. So only those of one name are in memory at a time.
"""

import json
import pickle
import re
import sqlite3
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from itertools import groupby
from pathlib import Path

from careride.addresses.index import SCHEMA
from careride.addresses.likeness import analyse
from careride.addresses.osm import Boundary, Feature, any_road, read_extract
from careride.addresses.sites import Kind, Role, area_keys, street_line
from careride.addresses.streets import central, kerbs, streets_of
from careride.addresses.surroundings import Surroundings
from careride.addresses.words import keys_of, number_key
from careride.errors import InputError
from careride.progress import Report

_READING_SHARE = 0.6
_LONGEST_RANGE = 10


def build_index(extract: Path, target: Path, report: Report) -> None:
    waiting = target.with_name("waiting.db")
    try:
        with closing(sqlite3.connect(target)) as db:
            db.execute("ATTACH ? AS waiting", (str(waiting),))
            db.executescript(f"PRAGMA journal_mode = OFF; PRAGMA waiting.synchronous = OFF; {SCHEMA}")
            db.execute("CREATE TABLE waiting.features (street TEXT, feature BLOB)")
            writer = _Writer(db, _set_aside(db, read_extract(extract), report))
            (total,) = db.execute("SELECT count(*) FROM features").fetchone()
            if not total:
                any_road(extract)  # Refuses a map that has none.
            done = 0
            for street, rows in groupby(db.execute("SELECT * FROM features ORDER BY street"), lambda row: row[0]):
                features = (pickle.loads(feature) for _, feature in rows)
                done += writer.add_streets(list(features)) if street else sum(map(writer.add_place, features))
                report(_READING_SHARE + (1 - _READING_SHARE) * done / total)
            db.execute("CREATE INDEX houses_by_point ON houses (lat, lon)")
            db.execute("INSERT INTO search (search) VALUES ('optimize')")
            db.commit()
    except sqlite3.Error as error:
        raise InputError(f"{target.parent}: the addresses cannot be written: {error}") from None
    waiting.unlink()


def _set_aside(db: sqlite3.Connection, items: Iterable[Feature | Boundary], report: Report) -> Surroundings:
    boundaries, villages = [], []
    postcodes: dict[str, set[str]] = defaultdict(set)
    streets: dict[str, str] = {}
    for count, item in enumerate(items):
        if isinstance(item, Boundary):
            boundaries.append(item)
            continue
        if not keys_of(item.names[0]):
            continue
        if item.kind is Kind.VILLAGE:
            villages.append(item)
        if item.address.town:
            postcodes[item.address.town].update(filter(None, [item.address.postcode]))
        street = _street_of(item.names[0], streets) if item.kind in (Kind.HOUSE, Kind.STREET) else ""
        db.execute("INSERT INTO features VALUES (?, ?)", (street, pickle.dumps(item)))
        if count % 1000 == 0:  # How many there are is not known until the end.
            report(_READING_SHARE * count / (count + 100_000))
    return Surroundings(boundaries, villages, postcodes)


def _street_of(name: str, streets: dict[str, str]) -> str:
    """One text for "St. Peter Str." and "Sankt Peterstrasse", as houses and their road often differ like that.

    ``streets`` has that text for every spelling so far.
    """
    spellings = analyse(name).spellings
    street = next((streets[spelling] for spelling in spellings if spelling in streets), spellings[0])
    for spelling in spellings:
        streets.setdefault(spelling, street)
    return street


class _Writer:
    def __init__(self, db: sqlite3.Connection, surroundings: Surroundings) -> None:
        self._db = db
        self._surroundings = surroundings

    def add_streets(self, features: Sequence[Feature]) -> int:
        """Add the houses and roads of one name, and return how many they are."""
        streets = list(streets_of(features, self._surroundings))
        per_town = Counter(town for town, _ in streets)
        for town, members in streets:
            houses = [member for member in members if member.kind is Kind.HOUSE]
            houses.sort(key=lambda house: house.detail != "outline")
            roads = [member for member in members if member.kind is Kind.STREET]
            names = Counter(name for member in members for name in member.names)
            point = central([member.point for member in houses or roads])
            street = Feature(Kind.STREET, tuple(name for name, _ in names.most_common()), point)
            site = self._add_site(street, town, houses, has_twin=per_town[town] > 1)
            self._db.executemany(
                "INSERT INTO houses VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
                (
                    (site, key, written, house.address.postcode, *house.point, *(kerb or (None, None)), within_range)
                    for house, kerb in zip(houses, kerbs([house.point for house in houses], roads), strict=True)
                    for key, written, within_range in _numbers(house.address.number)
                ),
            )
        return len(features)

    def add_place(self, place: Feature) -> int:
        town = place.address.town or self._surroundings.municipalities([place.point])[0]
        if not town and (nearest := self._surroundings.nearest_town(place.point)):
            town = nearest.names[0]
        self._add_site(place, town, [place])
        return 1

    def _add_site(self, site: Feature, town: str, members: Sequence[Feature], has_twin: bool = False) -> int | None:
        """A street that ``has_twin`` shares its name with another in its town, and is shown with its district."""
        addresses = dict.fromkeys(member.address._replace(street="", number="") for member in members)
        areas, country = self._surroundings.of(site.point, town, addresses)
        if has_twin:
            districts = [*(address.district for address in addresses), *self._surroundings.district(site.point)]
            town = next((f"{town} ({district})" for district in districts if district not in ("", town)), town)
        searched = [key for key in areas if key.isalnum()]
        street, number = site.address.street, site.address.number
        areas = area_keys([(street, Role.DETAIL), (number, Role.DETAIL)]) | areas
        postcodes = {address.postcode for address in addresses} - {""}
        postcode = postcodes.pop() if len(postcodes) == 1 else ""
        line = street_line(street, number, country) if street else ""
        row = site.kind, json.dumps(site.names), *site.point, json.dumps(areas), town, postcode, country, line
        site_id = self._db.execute(
            "INSERT INTO sites VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", (*row, site.detail, site.hours)
        ).lastrowid
        keys = {key for name in site.names for key in keys_of(name)}
        words = {key for name in site.names for meanings in analyse(name).word_keys for key in meanings}
        self._db.execute(
            "INSERT INTO search (rowid, name, words, areas) VALUES (?, ?, ?, ?)",
            (site_id, " ".join(keys), " ".join(words), " ".join(searched)),
        )
        self._db.executemany("INSERT OR IGNORE INTO keys VALUES (0, ?)", ((key,) for key in keys))
        self._db.executemany("INSERT OR IGNORE INTO keys VALUES (1, ?)", ((key,) for key in searched))
        return site_id


def _numbers(written: str) -> Iterator[tuple[str, str, bool]]:
    """Each number of a house: its key, how it is written, and whether it only follows from a range like "12-16"."""
    for number in filter(None, map(str.strip, re.split("[,;]", written))):
        key = number_key(re.sub(r"(?<=\d) ?[-–] ?(?=\d)", "-", number))
        yield key, number, False
        if ends := re.fullmatch(r"(\d{1,5})-(\d{1,5})", key):
            first, last = int(ends[1]), int(ends[2])
            if 0 < last - first <= _LONGEST_RANGE and (last - first) % 2 == 0:
                yield from ((str(within), number, True) for within in range(first, last + 1, 2))
