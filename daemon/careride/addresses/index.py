"""The address index: one SQLite file for each extract, and how the sites worth reading a query as are found in it.

Full-text search finds sites by name and area. Typos are first turned into the keys that the map really has, which
are the only part of the index that is held in memory. The file holds nothing about patients.
"""

import json
import re
import sqlite3
import threading
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple, Self

from rapidfuzz import process
from rapidfuzz.distance import OSA

from careride.addresses.likeness import typos_allowed
from careride.addresses.query import Query, Span
from careride.addresses.reading import SHORTEST_TOWN_WITH_TYPO
from careride.addresses.sites import House, Kind, Role, Site
from careride.addresses.words import key_of, meanings
from careride.errors import InputError
from careride.model import Point

FORMAT = 3
"""Raise it with any change to the tables or to how keys are made. The index is then prepared anew."""

SCHEMA = """
    CREATE TABLE sites (
        id INTEGER PRIMARY KEY, kind TEXT, names TEXT, lat REAL, lon REAL, areas TEXT,
        town TEXT, postcode TEXT, country TEXT, street_line TEXT, detail TEXT, hours TEXT
    );
    CREATE TABLE houses (
        site INTEGER, key TEXT, number TEXT, postcode TEXT, lat REAL, lon REAL,
        kerb_lat REAL, kerb_lon REAL, within_range INTEGER
    );
    CREATE INDEX houses_by_number ON houses (site, key);
    CREATE TABLE keys (is_area INTEGER, key TEXT, PRIMARY KEY (is_area, key)) WITHOUT ROWID;
    CREATE VIRTUAL TABLE search USING fts5(name, words, areas, content='', detail=column, prefix='1 2 3 4');
"""

_SITES_A_LOOKUP = 12
_SITES_TO_SORT = 2000
_LOOSE_SPANS = 10
_SIMILAR_KEYS = 6
_NEIGHBOURS = 4


class Practice(NamedTuple):
    """A place of care. ``kind`` and ``hours`` are in the map's words."""

    site: Site
    kind: str
    hours: str


class _Keys:
    """The keys of all names, or of all areas."""

    def __init__(self, keys: Iterable[str]) -> None:
        self._all = set(keys)
        self._by_length: dict[int, list[str]] = defaultdict(list)
        for key in sorted(self._all):
            self._by_length[len(key)].append(key)

    def exact(self, span: Span) -> list[str]:
        return [key for key in span.keys if key in self._all]

    def similar(self, span: Span, most_typos: int) -> list[str]:
        found: list[tuple[float, str]] = []
        for typed in span.keys[:4]:
            typos = min(typos_allowed(typed), most_typos)
            for length in range(len(typed) - typos, len(typed) + typos + 1):
                keys = self._by_length.get(length, ())
                near = process.extract(typed, keys, scorer=OSA.distance, score_cutoff=typos, limit=None)
                found += [(distance, key) for key, distance, _ in near if distance]
        found.sort()
        # All that are one typo away must be seen, or one of them would seem to have no rival.
        return [key for place, (distance, key) in enumerate(found) if distance == 1 or place < _SIMILAR_KEYS]


class Index:
    """Safe to call from several threads. Among equal sites, those near ``centre`` are found first."""

    def __init__(self, path: Path, centre: Point | None = None) -> None:
        self.path = path
        self._centre = centre or Point(0, 0)
        self._lock = threading.Lock()
        self._keys: tuple[_Keys, _Keys] | None = None
        try:
            self._db = sqlite3.connect(f"{path.absolute().as_uri()}?immutable=1", uri=True, check_same_thread=False)
        except sqlite3.Error as error:
            raise self._damaged(error) from None

    def close(self) -> None:
        with self._lock:
            self._db.close()

    def about(self, address: str) -> Self:
        return self

    def sites(self, query: Query, loosely: bool) -> list[Site]:
        names, areas = self._loaded_keys()
        where = {span: f"areas: {_any_of(keys)}" for span in query.spans if (keys := areas.exact(span))}
        if loosely:
            wanted = list(self._loose_names(query, where))
            where |= self._loose_areas(query, where)
        else:
            wanted = [(span, f"name: {_any_of(keys)}") for span in query.spans if (keys := names.exact(span))]
        ids = dict.fromkeys(site for span, name in wanted for site in self._look_up(span, name, where))
        rows = self._ask(f"SELECT * FROM sites WHERE id IN ({','.join('?' * len(ids))})", *ids)
        return [_site(row) for row in rows]

    def houses(self, site: Site, number: str) -> list[House]:
        rows = self._ask(
            "SELECT number, lat, lon, postcode, within_range FROM houses WHERE site = ? AND key = ? ORDER BY rowid",
            site.id,
            number,
        )
        return [_house(row) for row in [row for row in rows if not row[4]] or rows]

    def neighbours(self, site: Site, number: str) -> list[House]:
        """Those that begin as ``number`` does, for someone who is still typing, and then the nearest in number."""
        digits = re.match(r"\d{0,9}", number)
        rows = self._ask(
            "SELECT number, lat, lon, postcode FROM houses WHERE site = ?1 AND NOT within_range GROUP BY key "
            "ORDER BY substr(key, 1, length(?2)) != ?2, abs(CAST(key AS INTEGER) - ?3), key LIMIT ?4",
            site.id,
            number,
            int(digits[0] or 0) if digits else 0,
            _NEIGHBOURS,
        )
        return [_house(row) for row in rows]

    def may_exist(self, span: Span) -> bool:
        return any(keys.exact(span) for keys in self._loaded_keys())

    def kerb(self, point: Point) -> Point | None:
        """Where a van stops on its own street, for the house that is at exactly this point."""
        rows = self._ask("SELECT kerb_lat, kerb_lon FROM houses WHERE lat = ? AND lon = ? AND kerb_lat NOTNULL", *point)
        return Point(*rows[0]) if rows else None

    def practices(self) -> list[Practice]:
        return [Practice(_site(row), *row[-2:]) for row in self._ask("SELECT * FROM sites WHERE kind = 'care'")]

    def streets(self, most: int) -> list[Site]:
        """A sample that is spread over the whole index."""
        rows = self._ask("SELECT * FROM sites WHERE kind = 'street' ORDER BY id * 7919 % 10007 LIMIT ?", most)
        return [_site(row) for row in rows]

    def count_houses(self) -> int:
        return int(self._ask("SELECT count(*) FROM houses WHERE NOT within_range")[0][0])

    def _look_up(self, span: Span, name: str, where: dict[Span, str]) -> list[int]:
        """Sites of this name: in all the areas that the other words name, or else in any of them, or else anywhere."""
        beside = [other for other in where if not other.overlaps(span)]
        areas = [where[other] for other in beside if not any(wider.surrounds(other) for wider in beside)]
        if len(areas) > 1 and (ids := self._matching(name, *areas)):
            return ids
        return [site for other in beside for site in self._matching(name, where[other])] or self._matching(name)

    def _matching(self, *conditions: str) -> list[int]:
        rows = self._ask(
            "SELECT id FROM sites WHERE id IN (SELECT rowid FROM search WHERE search MATCH ?1 LIMIT ?2) "
            "ORDER BY (lat - ?3) * (lat - ?3) + (lon - ?4) * (lon - ?4) / 2 LIMIT ?5",
            " AND ".join(f"({condition})" for condition in conditions),
            _SITES_TO_SORT,
            *self._centre,
            _SITES_A_LOOKUP,
        )
        return [site for (site,) in rows]

    def _loose_names(self, query: Query, where: dict[Span, str]) -> Iterator[tuple[Span, str]]:
        """Conditions for names that are misspelt or unfinished, and again for exact ones, as the town may be that."""
        names, _ = self._loaded_keys()
        yield from ((span, f"name: {_any_of(keys)}") for span in query.spans if (keys := names.exact(span)))
        spans = [span for span in query.spans if span.plain and span.keys[0] and not span.aside]
        spans.sort(key=lambda span: (any(span.overlaps(area) for area in where), span.start - span.end))
        for span in spans[:_LOOSE_SPANS]:
            if span not in where and (keys := names.similar(span, most_typos=2)):
                yield span, f"name: {_any_of(keys)}"
            if len(span.keys[0]) > 2 or len(query.words) - len(where) <= 1:
                words = (f"words: {_any_of(map(key_of, meanings(word)), '*')}" for word in span.words)
                yield span, f"name: {_any_of(span.keys, '*')} OR ({' AND '.join(words)})"

    def _loose_areas(self, query: Query, where: dict[Span, str]) -> dict[Span, str]:
        """Conditions for towns that are misspelt, or still being typed."""
        _, areas = self._loaded_keys()
        loose = {}
        for span in query.spans:
            if len(span.words) <= 3 and span.keys[0] and not any(span.overlaps(area) for area in where):
                ways = []
                misspelt = span.plain and len(span.keys[0]) >= SHORTEST_TOWN_WITH_TYPO
                if misspelt and (keys := areas.similar(span, most_typos=1)):
                    ways.append(f"areas: {_any_of(keys)}")
                if span.end == len(query.words) and span.start > 0 and (span.plain or query.numbers[1:]):
                    ways.append(f"areas: {_any_of(span.keys[:1], '*')}")
                if ways:
                    loose[span] = " OR ".join(ways)
        return loose

    def _loaded_keys(self) -> tuple[_Keys, _Keys]:
        if self._keys is None:
            names, areas = (self._ask("SELECT key FROM keys WHERE is_area = ?", flag) for flag in (0, 1))
            self._keys = _Keys(key for (key,) in names), _Keys(key for (key,) in areas)
        return self._keys

    def _ask(self, statement: str, *values: object) -> list[Any]:
        try:
            with self._lock:
                return self._db.execute(statement, values).fetchall()
        except sqlite3.Error as error:
            raise self._damaged(error) from None

    def _damaged(self, error: sqlite3.Error) -> InputError:
        cause = getattr(error, "sqlite_errorname", "closed")  # Its text might quote what was searched for.
        return InputError(f"{self.path.parent}: cannot be read ({cause}); delete that folder to prepare it anew")


def _any_of(keys: Iterable[str], suffix: str = "") -> str:
    """Keys hold only letters and digits, so they need no escaping."""
    return "(" + " OR ".join(f'"{key}"{suffix}' for key in keys) + ")"


def _site(row: Sequence[Any]) -> Site:
    site_id, kind, names, lat, lon, areas, town, postcode, country, line, *_ = row
    roles = {key: Role(role) for key, role in json.loads(areas).items()}
    return Site(site_id, Kind(kind), tuple(json.loads(names)), Point(lat, lon), roles, town, postcode, country, line)


def _house(row: Sequence[Any]) -> House:
    return House(row[0], Point(row[1], row[2]), row[3])
