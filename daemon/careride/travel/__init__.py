"""Driving times from an estimate, a table or OSRM, behind one small interface."""

from careride.addresses import open_index
from careride.config import Config
from careride.formats.table import read_table
from careride.travel.estimate import Estimate, pace
from careride.travel.extract import LocalRouter, prepare_extract
from careride.travel.osrm import Router
from careride.travel.roads import Roads
from careride.travel.source import Travel
from careride.travel.table import Table

__all__ = ["Travel", "open_travel"]


def open_travel(config: Config) -> Travel:
    """The configured source. Close it, or use it in a ``with`` block."""
    travel = config.travel
    if travel.source == "table" and travel.table:
        return Table(*read_table(travel.table), travel)
    if travel.source == "osrm" and travel.url:
        return Roads(Router(travel.url, travel.timeout_seconds, travel.table_limit), travel, streets=open_index(config))
    if travel.source == "osm" and travel.extract:
        graph, streets = prepare_extract(travel.extract, travel), open_index(config)
        return Roads(LocalRouter(graph, travel.timeout_seconds), travel, streets=streets)
    return Estimate(pace(travel))
