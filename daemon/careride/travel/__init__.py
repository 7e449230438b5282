"""Driving times from an estimate, a table or OSRM, behind one small interface."""

from careride.config import Config
from careride.formats.table import read_table
from careride.travel.estimate import Estimate, pace
from careride.travel.source import Travel
from careride.travel.table import Table

__all__ = ["Travel", "open_travel"]


def open_travel(config: Config) -> Travel:
    """The configured source. Close it, or use it in a ``with`` block."""
    travel = config.travel
    if travel.source == "table" and travel.table:
        return Table(*read_table(travel.table), travel)
    return Estimate(pace(travel))
