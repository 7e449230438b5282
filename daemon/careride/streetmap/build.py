"""Turns an extract into the map's file, a batch of shapes at a time."""

import json
import sqlite3
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from itertools import groupby, islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import osmium
import shapely
from osmium.osm import Area, Node, Way

from careride.errors import InputError
from careride.progress import Report
from careride.streetmap import kinds
from careride.streetmap.file import SCHEMA

ZOOM_RANGES = (0, 7), (8, 9), (10, 11), (12, 13), (14, 15), (16, 22)
SHARPEST_ZOOM = 18
SMALLEST_AREA_PIXELS = 30
JOINING_CELL_DEGREES = 0.05
BATCH = 5000


class Shape(NamedTuple):
    kind: str
    name: str
    geometry: shapely.Geometry


def build(extract: Path, target: Path, progress: Report) -> None:
    with closing(sqlite3.connect(target)) as database:
        database.executescript(f"PRAGMA journal_mode = OFF; {SCHEMA}")
        database.execute("CREATE TEMP TABLE pieces (kind, name, cell, wkb)")
        stored = 0
        shapes = _shapes(extract, database, progress)
        while batch := list(islice(shapes, BATCH)):
            stored += _store(database, batch, stored)
        if not stored:
            raise InputError(f"{extract}: holds no roads, houses or villages to draw")
        database.commit()


def _shapes(extract: Path, database: sqlite3.Connection, progress: Report) -> Iterator[Shape]:
    """Areas and labels as they are read, and then the lines.

    OpenStreetMap cuts a street wherever a tag changes. Its pieces wait on disk and are joined again, so that there is
    room along it for its name.
    """
    wkb = osmium.geom.WKBFactory()
    for count, thing in enumerate(_read(extract)):
        if count % BATCH == 0:  # Only the stage is known: a file has its nodes first.
            progress(0.1 if isinstance(thing, Node) else 0.4)
        if isinstance(thing, Node) and thing.location.valid():
            for kind, text in kinds.labels(thing.tags, is_node=True):
                yield Shape(kind, text, shapely.Point(thing.lon, thing.lat))
        elif isinstance(thing, Way) and (line_kind := kinds.line_kind(thing.tags)):
            if line := _geometry(wkb.create_linestring, thing):
                start = thing.nodes[0]
                cell = f"{start.lat // JOINING_CELL_DEGREES} {start.lon // JOINING_CELL_DEGREES}"
                name = thing.tags.get("name") or thing.tags.get("ref") or ""
                database.execute("INSERT INTO pieces VALUES (?, ?, ?, ?)", (line_kind, name, cell, line))
        elif isinstance(thing, Area):
            area_kind, labels = kinds.area_kind(thing.tags), kinds.labels(thing.tags, is_node=False)
            if (area_kind or labels) and (outline := _geometry(wkb.create_multipolygon, thing)):
                area = shapely.from_wkb(outline)
                if area_kind:
                    yield Shape(area_kind, "", area)
                yield from (Shape(kind, text, area.point_on_surface()) for kind, text in labels)
    progress(0.8)
    pieces = database.execute("SELECT kind, name, cell, wkb FROM pieces ORDER BY cell, kind, name")
    for (kind, name, _), group in groupby(pieces, key=lambda piece: piece[:3]):
        joined = shapely.line_merge(shapely.multilinestrings(shapely.from_wkb([piece[3] for piece in group])))
        yield from (Shape(kind, name, line) for line in shapely.get_parts(joined))


def _read(extract: Path) -> Iterable[object]:
    wanted = osmium.filter.KeyFilter(*kinds.KEYS)
    try:
        yield from osmium.FileProcessor(extract).with_areas(wanted).with_filter(wanted)
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        raise InputError(f"{extract}: cannot be read as an OpenStreetMap extract: {error}") from None


def _geometry(create: Callable[[Any], str], thing: Way | Area) -> bytes | None:
    """``None`` for a shape that is broken, or that the edge of the extract has cut."""
    try:
        return bytes.fromhex(create(thing))
    except (RuntimeError, osmium.InvalidLocationError):
        return None


def _store(database: sqlite3.Connection, batch: list[Shape], stored: int) -> int:
    """Add each shape to each range of zooms that shows it. Returns the number of rows added."""
    geometries = np.array([shape.geometry for shape in batch])
    first_zooms = np.array([kinds.FIRST_ZOOM[shape.kind] for shape in batch])
    areas = shapely.area(geometries)
    shapes: list[tuple[int, str]] = []
    boxes: list[tuple[float, ...]] = []
    for first, last in ZOOM_RANGES:
        pixel_degrees = 360 / 256 / 2 ** min(last, SHARPEST_ZOOM)
        specks = (areas > 0) & (areas < SMALLEST_AREA_PIXELS * pixel_degrees**2)
        shown = np.flatnonzero((first_zooms <= last) & ~specks)
        simple = shapely.simplify(geometries[shown], pixel_degrees / 2)
        texts = shapely.to_geojson(shapely.transform(simple, lambda points: points.round(6)))
        for index, text, (west, south, east, north) in zip(shown, texts, shapely.bounds(simple).tolist(), strict=True):
            row, shape = stored + len(shapes), batch[index]
            shapes.append((row, f'{{"kind":"{shape.kind}","name":{json.dumps(shape.name)},"geometry":{text}}}'))
            boxes.append((row, max(first, kinds.FIRST_ZOOM[shape.kind]), last, west, east, south, north))
    database.executemany("INSERT INTO shapes VALUES (?, ?)", shapes)
    database.executemany("INSERT INTO boxes VALUES (?, ?, ?, ?, ?, ?, ?)", boxes)
    return len(shapes)
