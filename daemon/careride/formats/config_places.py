"""Depots and practices that a config gives by their address alone."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from careride.model import Point

Location = tuple[int | str, ...]

_PREFIXES = {"vehicles": ("", "end_"), "practices": ("",)}


def unlocated(document: Mapping[str, Any]) -> Iterator[tuple[Location, dict[str, Any], str]]:
    """Each table that has an address without coordinates: where it stands, the table, and the prefix of its keys."""
    for section, prefixes in _PREFIXES.items():
        tables = document.get(section)
        for index, table in enumerate(tables if isinstance(tables, list) else ()):
            for prefix in prefixes if isinstance(table, dict) else ():
                address = table.get(f"{prefix}address")
                if address and isinstance(address, str) and table.keys().isdisjoint([f"{prefix}lat", f"{prefix}lon"]):
                    yield (section, index), table, prefix


def fill_in(document: Mapping[str, Any], locate: Callable[[str], Point]) -> list[tuple[Location, str]]:
    """Add the coordinates of every such address, and return the faults of those that ``locate`` refuses."""
    faults: list[tuple[Location, str]] = []
    for place, table, prefix in unlocated(document):
        try:
            table[f"{prefix}lat"], table[f"{prefix}lon"] = locate(table[f"{prefix}address"])
        except ValueError as error:
            faults.append(((*place, f"{prefix}address"), str(error)))
    return faults
