"""The prepared map: a SQLite file of shapes, each ready as JSON, with an index by zoom and place.

A shape is stored once for each range of zooms, simplified to suit it. So a view costs about the same at any zoom, and
on a map of any size. The file is made from the extract alone, so a new format is simply prepared anew.
"""

import sqlite3
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from careride.errors import InputError

FILE_NAME = "streets.db"
FORMAT = 1
MOST_SHAPES = 30_000
"""In one view. A large screen over a city stays below this."""

SCHEMA = f"""
PRAGMA user_version = {FORMAT};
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
    """The map in a prepared ``folder``. Each call opens the file anew, so any thread may ask."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def shapes(self, view: View) -> str:
        """A JSON list of ``{"kind", "name", "geometry"}``, with GeoJSON geometries."""
        address = f"{(self._folder / FILE_NAME).absolute().as_uri()}?mode=ro"
        try:
            with closing(sqlite3.connect(address, uri=True)) as database:
                return str(database.execute(_IN_VIEW, view._asdict()).fetchone()[0])
        except sqlite3.DatabaseError as error:
            raise InputError(f"{self._folder}: {error}; delete that folder and run `careride prepare`") from None
