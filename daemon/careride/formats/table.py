"""The travel table: one row a place, no header, ``lat,lon`` and then the seconds to every place in row order."""

import math
import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from careride.errors import InputError
from careride.formats.files import read_text, refuse
from careride.model import Point
from careride.values import quoted

MEGABYTES = 150
MOST_PLACES = 5000
_LONGEST_DRIVE = 7 * 24 * 3600
_GROUPING = re.compile(r"(?<=[0-9])[. \xa0\u202f](?=[0-9]{3}\b)")
_NO_ROAD = {"", "null", "none", "nan", "na", "inf"}


def read_table(path: Path) -> tuple[list[Point], NDArray[np.float32]]:
    """The places, and the seconds between them with NaN where no road leads."""
    return parse_table(read_text(path, MEGABYTES), path)


def parse_table(text: str, path: Path) -> tuple[list[Point], NDArray[np.float32]]:
    lines = text.split("\n", 2 * MOST_PLACES + 1)
    rows = [
        (number, line) for number, line in enumerate(lines, 1) if line.strip(" \t,;") and not line.startswith("sep=")
    ]
    if not rows:
        raise InputError(f"{path}: is empty")
    if len(rows) > MOST_PLACES or "\n" in rows[-1][1]:
        raise InputError(f"{path}: has more than the limit of {MOST_PLACES:,} places; use a router instead")
    separator = next((mark for mark in "\t;" if mark in rows[0][1]), ",")
    places, faults = [], []
    seconds = np.zeros((len(rows), len(rows)), np.float32)
    for row, (number, line) in enumerate(rows):
        try:
            place, seconds[row] = _parse_row(line, separator, row, len(rows))
            places.append(place)
        except ValueError as error:
            faults.append(f"line {number}: {error}")
    if faults:
        raise refuse(path, faults[:10])
    return places, seconds


def _parse_row(line: str, separator: str, row: int, size: int) -> tuple[Point, NDArray[np.float64]]:
    found = line.count(separator) + 1
    if found != size + 2 and not (found == size + 3 and line.rstrip(" ").endswith(separator)):
        raise ValueError(f"has {found} values, but a table of {size} rows needs lat, lon and {size} times in each")
    if separator != "," and "," in line:
        line = _with_decimal_points(line, separator)
    cells = line.replace('"', "").split(separator)[: size + 2]
    try:
        numbers = np.array(cells, float)
    except ValueError:
        numbers = np.array([_number(cell, column) for column, cell in enumerate(cells, 1)])
    lat, lon, times = float(numbers[0]), float(numbers[1]), numbers[2:]
    if not (abs(lat) <= 90 and abs(lon) <= 180):
        raise ValueError(f"{quoted(cells[0])} and {quoted(cells[1])} are not a latitude and a longitude")
    times[times == np.inf] = np.nan
    if (wrong := np.flatnonzero((times < 0) | (times > _LONGEST_DRIVE))).size:
        raise ValueError(f"column {wrong[0] + 3}: {quoted(cells[wrong[0] + 2])} is not a drive in seconds")
    if times[row] > 0:
        raise ValueError(f"column {row + 3}: the time from a place to itself must be 0; are the rows in order?")
    times[row] = 0
    return Point(round(lat, 6), round(lon, 6)), times


def _with_decimal_points(line: str, separator: str) -> str:
    """The coordinates show which of point and comma is the decimal mark. The other one groups thousands."""
    decimal_comma = "," in "".join(line.split(separator, 2)[:2])
    return _GROUPING.sub("", line).replace(",", ".") if decimal_comma else re.sub(r",(?=[0-9]{3}\b)", "", line)


def _number(cell: str, column: int) -> float:
    try:
        return math.nan if cell.strip().lower() in _NO_ROAD else float(cell)
    except ValueError:
        raise ValueError(f"column {column}: {quoted(cell)} is not a number") from None
