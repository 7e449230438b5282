"""Cordeau's dial-a-ride instances.

The first line is ``vehicles N max_route_duration seats max_ride_time``, and each further one a node:
``id x y service load earliest latest``. Node 0 is the depot, and node ``i`` is delivered at node ``n + i``.
Files disagree on whether N is n or 2n, and on repeating the depot at the end, so n comes from the rows.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from careride.errors import InputError
from careride.formats.files import read_text, refuse
from darpcf.model import FOREVER, Leg, Matrix, Vehicle

MOST_REQUESTS = 1000
MOST_VEHICLES = 500
_LARGEST = 1_000_000


class Header(NamedTuple):
    vehicles: float
    size: float
    max_route_duration: float
    seats: float
    max_ride_time: float


class Node(NamedTuple):
    id: float
    x: float
    y: float
    service: float
    load: float
    earliest: float
    latest: float


@dataclass(frozen=True)
class Instance:
    """``nodes`` holds the depot, the pickups, the deliveries, and the depot again."""

    header: Header
    nodes: Sequence[Node]

    @property
    def requests(self) -> int:
        return len(self.nodes) // 2 - 1

    def cost(self, routes: Sequence[Sequence[int]]) -> float:
        """The unrounded length of routes that are given without their depots."""
        stops = (pairwise(self.nodes[k] for k in (0, *route, 0)) for route in routes)
        return sum(math.dist(a[1:3], b[1:3]) for route in stops for a, b in route)

    def in_whole_units(self) -> tuple[Matrix, list[Vehicle], list[Leg]]:
        """The solver's view, in units as fine as its integers allow, rounded so that what fits there fits here."""
        header, nodes, n = self.header, self.nodes, self.requests
        points = np.array([node[1:3] for node in nodes])
        distances = np.linalg.norm(points[:, None] - points, axis=2)
        longest = max(1, distances.max(), *(max(node.latest, node.service) for node in nodes))
        scale: float = 10 ** int(math.log10(FOREVER / 2 / longest))

        def up(value: float) -> int:
            return math.ceil(value * scale)

        def down(value: float) -> int:
            return min(FOREVER, math.floor(value * scale))

        windows = [(up(node.earliest), down(node.latest)) for node in nodes]
        shift = windows[0][0], max(windows[0][0], windows[-1][1])
        vehicle = Vehicle(0, shift, int(header.seats), max_duration=down(header.max_route_duration))
        legs = [
            Leg(i, n + i, windows[i], windows[n + i], down(header.max_ride_time), up(node.service), int(node.load))
            for i, node in enumerate(nodes[1 : n + 1], start=1)
        ]
        return np.ceil(distances * scale).astype(np.int32), [vehicle] * int(header.vehicles), legs


def read_instance(path: Path) -> Instance:
    return parse_instance(read_text(path, megabytes=1), path)


def parse_instance(text: str, path: Path) -> Instance:
    lines = [(number, line.split()) for number, line in enumerate(text.split("\n"), start=1) if line.strip()]
    if not 4 <= len(lines) <= 2 * MOST_REQUESTS + 3:
        raise InputError(
            f"{path}: needs a header, a depot and 1 to {MOST_REQUESTS} requests, but has {len(lines)} lines"
        )
    rows, faults = [], []
    for number, words in lines:
        try:
            rows.append(_numbers(words, Header._fields if number == lines[0][0] else Node._fields))
        except ValueError as error:
            faults.append(f"line {number}: {error}")
    if faults:
        raise refuse(path, faults)
    header, nodes = Header(*rows[0]), [Node(*row) for row in rows[1:]]
    n = (len(nodes) - 1) // 2
    found = [_header_fault(header, n), *(_node_fault(nodes, k, n) for k in range(len(nodes)))]
    if faults := [f"line {number}: {fault}" for (number, _), fault in zip(lines, found, strict=True) if fault]:
        raise refuse(path, faults)
    return Instance(header, nodes if len(nodes) == 2 * n + 2 else [*nodes, nodes[0]])


def _numbers(words: Sequence[str], names: Sequence[str]) -> list[float]:
    if len(words) != len(names):
        raise ValueError(f"expected {len(names)} numbers ({' '.join(names)}), found {len(words)}")
    numbers = []
    for name, word in zip(names, words, strict=True):
        least = -_LARGEST if name in ("x", "y", "load") else 0
        try:
            number = float(word)
        except ValueError:
            number = math.nan
        if not least <= number <= _LARGEST:
            raise ValueError(f"{name} must be a number from {least:,} to {_LARGEST:,}, not {word[:20]!r}")
        if name in ("vehicles", "size", "seats", "id", "load") and not number.is_integer():
            raise ValueError(f"{name} must be a whole number, not {word[:20]!r}")
        numbers.append(number)
    return numbers


def _header_fault(header: Header, n: int) -> str | None:
    if not 1 <= header.vehicles <= MOST_VEHICLES:
        return f"there must be 1 to {MOST_VEHICLES} vehicles, not {header.vehicles:g}"
    if header.size not in (n, 2 * n):
        return f"the header's size is {header.size:g}, but the rows hold {n} requests with {2 * n} nodes"
    return None


def _node_fault(nodes: Sequence[Node], k: int, n: int) -> str | None:
    node = nodes[k]
    if node.id != k:
        return f"expected node {k}, found {node.id:g}"
    if node.earliest > node.latest:
        return f"the window {node.earliest:g} to {node.latest:g} ends before it starts"
    if k in (0, 2 * n + 1):
        return None if node[1:5] == (*nodes[0][1:3], 0, 0) else "the depot has one place, no service time and no load"
    if k <= n:
        return None if node.load > 0 else f"a pickup's load must be above 0, not {node.load:g}"
    if (node.load, node.service) != (-nodes[k - n].load, nodes[k - n].service):
        return f"a delivery must unload what node {k - n} loaded, in the same service time"
    return None
