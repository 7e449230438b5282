"""The practices' free appointment times, from a spreadsheet or from FHIR R4 resources."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from pathlib import Path

from careride.config import Config
from careride.errors import InputError
from careride.formats.files import decode, read_bytes
from careride.formats.slots import fhir, sheet
from careride.formats.slots.entry import Entry, Listing
from careride.model import Slot, Slots
from careride.times import format_clock, local_date

MEGABYTES = 64
MOST_SLOTS = 50_000
"""On one date, since the plan and the daemon carry them."""


def read_slots(paths: Sequence[Path], config: Config, day: date, notice: Callable[[str], object]) -> Slots:
    """The free slots on ``day`` of each practice that the files name, be it only with busy slots or other dates."""
    found: dict[str, list[Slot]] = {}
    starts: dict[tuple[str, str], int] = {}
    total = 0
    for practice, slot, patients, _ in _latest(_entries(paths, config, day, notice), config, day, notice):
        slots = found.setdefault(practice, [])
        if slot.id:
            starts[practice, slot.id] = slot.start
        if local_date(slot.start, config.zone) == day:
            if (total := total + patients) > MOST_SLOTS:
                raise InputError(f"there are more than the limit of {MOST_SLOTS:,} free slots on {day}")
            slots += [slot] * patients
    for practice, slots in found.items():
        hours = config.practice_by_id[practice].open_on(day, config.zone)
        if hours and not slots:
            notice(f"{practice} has no free slot on {day}, so no appointment is picked there")
        if closed := sum(not any(opens <= slot.start < closes for opens, closes in hours) for slot in slots):
            notice(f"{practice} is closed at {closed} of its {len(slots)} free slots, so those are not used")
    free = {practice: tuple(sorted(slots, key=lambda slot: slot.start)) for practice, slots in found.items()}
    return Listing(free, starts)


def _latest(entries: Iterable[Entry], config: Config, day: date, notice: Callable[[str], object]) -> Iterator[Entry]:
    """Of the files and sheets that have a practice's start, only the last counts: they may mean the same slot."""
    by_start: dict[tuple[str, int], list[Entry]] = defaultdict(list)
    for entry in entries:
        by_start[entry.practice, entry.slot.start].append(entry)
    repeated = []
    for (practice, start), listed in by_start.items():
        last = max(entry.listing for entry in listed)
        yield from (entry for entry in listed if entry.listing == last)
        if local_date(start, config.zone) == day and any(entry.listing != last for entry in listed):
            repeated.append(f"{practice} at {format_clock(start, config.zone)}")
    if repeated:
        notice(f"times in several files or sheets count as the last has them: {len(repeated):,}, first {repeated[0]}")


def _entries(paths: Sequence[Path], config: Config, day: date, notice: Callable[[str], object]) -> Iterator[Entry]:
    """FHIR files are read together, since a Slot's Schedule may be in another."""
    documents: dict[Path, tuple[int, str]] = {}
    for number, path in enumerate(file for given in paths for file in _files(given, notice)):
        content = read_bytes(path, MEGABYTES)
        text = "" if content.startswith((b"PK", b"\xd0\xcf")) else decode(content, path)  # or else a workbook
        if text.lstrip().startswith(("{", "[")) or path.suffix.lower() == ".ndjson":
            documents.pop(path, None)  # A file that is given twice counts in its last place.
            documents[path] = number, text
        else:
            yield from sheet.read(path, number, content, config, day, notice)
    if documents:
        yield from fhir.read(documents, config, notice)


def _files(path: Path, notice: Callable[[str], object]) -> list[Path]:
    if not path.is_dir():
        return [path]
    every = sorted(file for file in path.iterdir() if not file.name.startswith("."))
    if files := [file for file in every if file.suffix.lower() in (".json", ".ndjson")]:
        if others := [repr(file.name) for file in every if file not in files]:
            notice(f"{path}: only .json and .ndjson files are read, so not {', '.join(others[:10])}")
        return files
    raise InputError(f"{path}: has no .json or .ndjson file")
