"""Free slots as FHIR R4 resources in JSON: a Bundle, a list, or one resource a line.

A Slot refers to its Schedule, and that to its actors, of which one names the practice: usually a Location.
"""

import json
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

from careride.config import Config
from careride.errors import InputError
from careride.formats.fields import line_of_text
from careride.formats.files import refuse
from careride.formats.places import Places
from careride.formats.slots.entry import Entry
from careride.model import Slot
from careride.values import parse_instant, quoted, split_date

CAPACITY = "http://fhir-registry.smarthealthit.org/StructureDefinition/slot-capacity"
MOST_AT_ONCE = 20
"""Of a slot with a greater capacity, no more is used."""

_STATUSES = "free", "busy", "busy-unavailable", "busy-tentative", "entered-in-error"
_MOST_VALUES = 4_000_000
_SPACE = re.compile(r"\s*")

Json = dict[str, Any]


class _Found(NamedTuple):
    path: Path
    place: str
    url: str
    resource: Json


def read(documents: Mapping[Path, tuple[int, str]], config: Config, notice: Callable[[str], object]) -> Iterator[Entry]:
    """Slots of places that are not in the config are left out and named, since a feed may cover many.

    ``documents`` has each file's number and text. Slots with ids are told apart by them, so they are all one listing.
    """
    found = [each for path, (_, text) in documents.items() for each in _resources(path, text)]
    directory = _Directory(found, config)
    entries: dict[object, Entry] = {}
    last_file: dict[tuple[str, int], int] = {}
    strangers: dict[str, None] = {}
    moved: dict[str, None] = {}
    faults: dict[Path, list[str]] = {}
    for path, place, _, resource in found:
        if resource["resourceType"] != "Slot":
            continue
        try:
            slot, patients = _slot(resource, config)
            practice, label = directory.practice_of(resource)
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
    if moved:
        notice(f"Slots with several starts count at the last one: {len(moved):,}, first {next(iter(moved))}")
    for entry in entries.values():
        yield entry._replace(listing=(last_file[entry.practice, entry.slot.start], 0)) if entry.slot.id else entry


def _resources(path: Path, text: str) -> Iterator[_Found]:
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


def _unpacked(path: Path, place: str, url: str, value: Any) -> Iterator[_Found]:
    if isinstance(value, list):
        for number, item in enumerate(value, 1):
            yield from _unpacked(path, f"{place}, entry {number}", "", item)
    elif not isinstance(value, dict) or not _text(value, "resourceType"):
        if not (isinstance(value, dict) and "transactionTime" in value):  # the manifest of a bulk publication
            raise InputError(f"{path}, {place}: is not a FHIR resource, as it has no resourceType")
    elif value["resourceType"] == "Bundle":
        for number, entry in enumerate(_objects(value, "entry"), 1):
            if "resource" in entry:
                yield from _unpacked(path, f"{place}, entry {number}", _text(entry, "fullUrl"), entry["resource"])
    else:
        yield _Found(path, place, url, value)


def _slot(resource: Json, config: Config) -> tuple[Slot, int]:
    if (status := resource.get("status")) not in _STATUSES:
        raise ValueError(f"status: must be one of {', '.join(_STATUSES)}")
    start = _instant(resource, "start", config)
    end = _instant(resource, "end", config) if "end" in resource else None
    if end is not None and end < start:
        raise ValueError("end: is before the start")
    capacities = (each.get("valueInteger") for each in _objects(resource, "extension") if each.get("url") == CAPACITY)
    if type(capacity := next(capacities, 1)) is not int or capacity < 0:
        raise ValueError("slot-capacity: must be a whole number")
    if not (id := _text(resource, "id")).isprintable() or len(id) > 64:
        raise ValueError("id: must be plain text of up to 64 characters")
    return Slot(start, end, id), min(capacity, MOST_AT_ONCE) if status == "free" else 0


def _instant(resource: Json, name: str, config: Config) -> int:
    text = _text(resource, name)
    try:
        if not split_date(text)[0]:
            raise ValueError(f"{quoted(text)} is not a time like 2027-03-01T08:05:00+01:00")
        return parse_instant(text, date.min, config.zone)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None


class _Directory:
    """Follows references as far as the files go. Where they end, a reference's own words name the practice."""

    def __init__(self, found: list[_Found], config: Config) -> None:
        self._places = Places(config)
        self._targets = {
            key: resource
            for _, _, url, resource in found
            for key in (url, f"{resource['resourceType']}/{_text(resource, 'id')}")
            if key
        }
        self._practices: dict[str, str | None] = {}

    def practice_of(self, slot: Json) -> tuple[str | None, str]:
        """The practice if the config has it, and what the files call it."""
        if not isinstance(reference := slot.get("schedule"), dict):
            raise ValueError("schedule: is missing")
        schedule = self._target(reference, slot)
        if schedule and schedule.get("resourceType") == "Schedule":
            actors = sorted(_objects(schedule, "actor"), key=lambda actor: "Location" not in _text(actor, "reference"))
            names = [name for actor in actors for name in _names(actor, self._target(actor, schedule, slot))]
        else:
            names = _names(reference, schedule)
        return next(filter(None, map(self._practice, names)), None), next(iter(names), "")

    def _target(self, reference: Json, *holders: Json) -> Json | None:
        link = _link(reference)
        if link.startswith("#"):
            contained = (each for holder in holders for each in _objects(holder, "contained"))
            return next((each for each in contained if each.get("id") == link[1:]), None)
        return self._targets.get(link) or self._targets.get("/".join(link.split("/")[-2:]))

    def _practice(self, name: str) -> str | None:
        if name not in self._practices:
            self._practices[name] = None
            with suppress(ValueError):
                self._practices[name] = self._places.practice(line_of_text(name)).practice
        return self._practices[name]


def _names(reference: Json, target: Json | None) -> list[str]:
    """What a resource goes by, the most telling first. A server's ids are often mere counts, so they come last."""
    target = target or {}
    identifiers = [*_objects(target, "identifier"), reference.get("identifier")]
    names = [
        _text(target, "name"),
        *(_text(each, "value") for each in identifiers if isinstance(each, dict)),
        _text(reference, "display"),
        _text(target, "id") or _link(reference).rpartition("/")[2],
    ]
    return [name.strip() for name in names if name.strip()]


def _link(reference: Json) -> str:
    return _text(reference, "reference").partition("/_history/")[0]


def _text(fields: Json, name: str) -> str:
    return value if isinstance(value := fields.get(name), str) else ""


def _objects(fields: Json, name: str) -> list[Json]:
    return [each for each in value if isinstance(each, dict)] if isinstance(value := fields.get(name), list) else []
