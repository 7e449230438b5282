"""Free slots as FHIR R4 resources in JSON: a Bundle, a list, or one resource a line.

A Slot refers to its Schedule, and that to its actors, of which one names the practice: usually a Location.
"""

import json
import re
from collections.abc import Callable, Iterator, Mapping
from datetime import date
from pathlib import Path
from typing import Any

from careride.config import Config
from careride.errors import InputError
from careride.formats.files import refuse
from careride.formats.slots.directory import Directory, Found, Json, objects_in, text_in
from careride.formats.slots.entry import Entry
from careride.model import Slot
from careride.values import parse_instant, quoted, split_date

CAPACITY = "http://fhir-registry.smarthealthit.org/StructureDefinition/slot-capacity"
MOST_AT_ONCE = 20
"""Of a slot with a greater capacity, no more is used."""

_STATUSES = "free", "busy", "busy-unavailable", "busy-tentative", "entered-in-error"
_MOST_VALUES = 4_000_000
_SPACE = re.compile(r"\s*")


def read(documents: Mapping[Path, tuple[int, str]], config: Config, notice: Callable[[str], object]) -> Iterator[Entry]:
    """Slots of places that are not in the config are left out and named, since a feed may cover many.

    ``documents`` has each file's number and text. Slots with ids are told apart by them, so they are all one listing.
    """
    found = [each for path, (_, text) in documents.items() for each in _resources(path, text)]
    directory = Directory(found, config)
    entries: dict[object, Entry] = {}
    last_file: dict[tuple[str, int], int] = {}
    strangers: dict[str, None] = {}
    moved: dict[str, None] = {}
    faults: dict[Path, list[str]] = {}
    for each in found:
        path, place, resource = each.path, each.place, each.resource
        if resource["resourceType"] != "Slot":
            continue
        try:
            slot, patients = _slot(resource, config)
            practice, label = directory.practice_of(each)
        except ValueError as error:
            faults.setdefault(path, []).append(f"{place}: {error}")
            continue
        if practice is None:
            strangers[quoted(label)] = None
        else:  # A Slot that comes again, as in files that overlap, replaces the earlier one.
            entry = Entry(practice, slot, patients, (documents[path][0], 0))
            key = (practice, slot.id) if slot.id else (path, place)
            if entries.get(key, entry).slot.start != slot.start:
                moved[quoted(slot.id)] = None
            entries[key] = entry
            if slot.id:
                last_file[practice, slot.start] = documents[path][0]
    for path, listed in faults.items():
        raise refuse(path, listed)
    files, named = ", ".join(map(str, documents)), ", ".join(list(strangers)[:10])
    if not entries:
        advice = "give the Schedule and Location resources too, and call each practice as its Location is called"
        raise InputError(
            f"{files}: no Slot is for a practice of the config, but for {named}; {advice}"
            if strangers
            else f"{files}: holds no Slot resource"
        )
    if strangers:
        more = f" and {len(strangers) - 10:,} more" if len(strangers) > 10 else ""
        notice(f"left out the slots of places that are not in the config: {named}{more}")
    for (path, other), practice in directory.borrowed.items():
        notice(f"{path}: its slots count for {practice} by what {other} says; check that both are from one server")
    for label, practice in directory.unsure.items():
        notice(f"the slots at {quoted(label)} count for {practice} by another actor; check that it is no other site")
    if moved:
        notice(f"Slots with several starts count at the last one: {len(moved):,}, first {next(iter(moved))}")
    for entry in entries.values():
        yield entry._replace(listing=(last_file[entry.practice, entry.slot.start], 0)) if entry.slot.id else entry


def _resources(path: Path, text: str) -> Iterator[Found]:
    if sum(map(text.count, ",[{")) > _MOST_VALUES:
        raise InputError(f"{path}: has more than the limit of {_MOST_VALUES:,} values")
    decoder, line, end = json.JSONDecoder(), 1, 0
    try:
        while (start := (space.end() if (space := _SPACE.match(text, end)) else end)) < len(text):
            line += text.count("\n", end, start)
            value, end = decoder.raw_decode(text, start)
            yield from _unpacked(path, f"line {line}", "", value)
            line += text.count("\n", start, end)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: is not JSON: {error.msg}") from None
    except (RecursionError, ValueError):
        raise InputError(f"{path}, line {line}: is nested too deeply, or has too long a number") from None


def _unpacked(path: Path, place: str, url: str, value: Any, bundle: object = None) -> Iterator[Found]:
    if isinstance(value, list):
        for number, item in enumerate(value, 1):
            yield from _unpacked(path, f"{place}, entry {number}", "", item)
    elif not isinstance(value, dict) or not text_in(value, "resourceType"):
        if not (isinstance(value, dict) and "transactionTime" in value):  # the manifest of a bulk publication
            raise InputError(f"{path}, {place}: is not a FHIR resource, as it has no resourceType")
    elif value["resourceType"] == "Bundle":
        bundle = object()
        for number, entry in enumerate(objects_in(value, "entry"), 1):
            if "resource" in entry:
                its_url = text_in(entry, "fullUrl")
                yield from _unpacked(path, f"{place}, entry {number}", its_url, entry["resource"], bundle)
    else:
        yield Found(path, place, url, value, bundle)


def _slot(resource: Json, config: Config) -> tuple[Slot, int]:
    if (status := resource.get("status")) not in _STATUSES:
        raise ValueError(f"status: must be one of {', '.join(_STATUSES)}")
    start = _instant(resource, "start", config)
    end = _instant(resource, "end", config) if "end" in resource else None
    if end is not None and end < start:
        raise ValueError("end: is before the start")
    capacities = (each.get("valueInteger") for each in objects_in(resource, "extension") if each.get("url") == CAPACITY)
    if type(capacity := next(capacities, 1)) is not int or capacity < 0:
        raise ValueError("slot-capacity: must be a whole number")
    if not (id := text_in(resource, "id")).isprintable() or len(id) > 64:
        raise ValueError("id: must be plain text of up to 64 characters")
    return Slot(start, end, id), min(capacity, MOST_AT_ONCE) if status == "free" else 0


def _instant(resource: Json, name: str, config: Config) -> int:
    text = text_in(resource, name)
    try:
        if not split_date(text)[0]:
            raise ValueError(f"{quoted(text)} is not a time like 2027-03-01T08:05:00+01:00")
        return parse_instant(text, date.min, config.zone)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None
