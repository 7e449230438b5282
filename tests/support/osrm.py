"""A real osrm-routed, and a small map for it."""

import os
from itertools import count
from unittest.mock import patch

import pytest

from careride.config_sections import TravelConfig
from careride.errors import InputError
from careride.model import Point
from careride.travel import extract as local
from careride.travel.extract import osrm_home, prepare_extract
from tests.support.system import Server, free_port, listening

LATS = [round(50.16 + 0.01 * step, 2) for step in range(8)]
LONS = [round(6.64 + 0.01 * step, 2) for step in range(17)]

ONE_WAY = Point(50.23, 6.80), Point(50.26, 6.80)
"""A street from the grid's corner to the north. The way back is a loop to the east."""

FOREST = Point(50.10, 6.70)
"""More than 6 km from any road."""


def need_osrm():
    """The folder of OSRM's programs. Without it the test is skipped, except in CI, where it fails."""
    try:
        return osrm_home() / "bin"
    except InputError:
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        give_up("the program osrm-routed (package osrm-bindings) is not installed")


def write_map(folder):
    """A grid of country roads, 0.01 degrees apart, that covers the tiny region."""
    roads = [([(lat, lon) for lon in LONS], "no") for lat in LATS] + [
        ([(lat, lon) for lat in LATS], "no") for lon in LONS
    ]
    roads += [(ONE_WAY, "yes"), ([ONE_WAY[1], (50.26, 6.86), (50.20, 6.86), (50.20, 6.80)], "yes")]
    nodes = dict(zip(dict.fromkeys(point for points, _ in roads for point in points), count(1), strict=False))
    lines = [f'<node id="{number}" lat="{lat}" lon="{lon}" version="1"/>' for (lat, lon), number in nodes.items()]
    for number, (points, oneway) in enumerate(roads, 1):
        lines.append(f'<way id="{number}" version="1">')
        lines += [f'<nd ref="{nodes[point]}"/>' for point in points]
        lines.append(f'<tag k="highway" v="secondary"/><tag k="oneway" v="{oneway}"/></way>')
    path = folder / "grid.osm"
    path.write_text('<?xml version="1.0"?>\n<osm version="0.6">\n' + "\n".join(lines) + "\n</osm>\n")
    return path


class Osrm(Server):
    """Serves ``extract``, or else the grid. It keeps its port over ``stop`` and ``start``."""

    def __init__(self, folder, *options, extract=None, stock_profile=False):
        program = need_osrm() / "osrm-routed"
        profile = osrm_home() / "share/profiles/car.lua" if stock_profile else local._PROFILE
        with patch.object(local, "_PROFILE", profile):
            graph = prepare_extract(extract or write_map(folder), TravelConfig(prepared=folder))
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        options = "--algorithm", local.algorithm_for(graph), *options
        super().__init__([program, graph, "--ip", "127.0.0.1", "--port", self.port, *options], folder / "osrm.log")

    def ready(self):
        return listening(self.port)

    def toml(self, extra=""):
        return f'[travel]\nsource = "osrm"\nurl = "{self.url}"\n{extra}'
