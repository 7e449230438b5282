"""The prepared map: a SQLite file of shapes, each ready as JSON, with an index by zoom and place.

A shape is stored once for each range of zooms, simplified to suit it. So a view costs about the same at any zoom, and
on a map of any size. The file is made from the extract alone: one of another format is simply prepared anew.
"""

import sqlite3
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

FORMAT = 1
MOST_SHAPES = 30_000
"""In one view. A large screen over a city stays below this."""

SCHEMA = f"""
PRAGMA user_version = {FORMAT};
CREATE TABLE source (fingerprint TEXT NOT NULL);
CREATE TABLE shapes (id INTEGER PRIMARY KEY, json TEXT NOT NULL);
CREATE VIRTUAL TABLE boxes USING rtree (id, first_zoom, last_zoom, west, east, south, north);
"""

_IN_VIEW = f"""
SELECT '[' || coalesce(group_concat(json), '') || ']' FROM (
    SELECT json FROM boxes JOIN shapes USING (id)
    WHERE first_zoom <= :zoom AND last_zoom >= :zoom
      AND east >= :west AND west <= :east AND north >= :south AND south <= :north
    LIMIT {MOST_SHAPES}
)
"""


class View(NamedTuple):
    zoom: int
    west: float
    south: float
    east: float
    north: float


class StreetMap:
    """Each call opens the file anew, so any thread may ask, and a map that was prepared meanwhile is used at once."""

    def __init__(self, path: Path) -> None:
        self._path = path

    def fingerprint(self) -> str | None:
        """That of the extract which the map was made from, or ``None`` if there is no usable map."""
        return self._ask("SELECT fingerprint FROM source", {})

    def shapes(self, view: View) -> str | None:
        """A JSON list of ``{"kind", "name", "geometry"}`` with GeoJSON geometries, or ``None`` without a usable map."""
        return self._ask(_IN_VIEW, view._asdict())

    def _ask(self, query: str, values: dict[str, float]) -> str | None:
        try:
            with closing(sqlite3.connect(f"{self._path.absolute().as_uri()}?mode=ro", uri=True)) as database:
                if database.execute("PRAGMA user_version").fetchone() != (FORMAT,):
                    return None
                return str(database.execute(query, values).fetchone()[0])
        except sqlite3.DatabaseError:
            return None
