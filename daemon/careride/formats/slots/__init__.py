"""The practices' free appointment times, from a spreadsheet or from FHIR R4 resources."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date
from pathlib import Path

from careride.config import Config
from careride.errors import InputError
from careride.formats.files import decode, read_bytes
from careride.formats.slots import fhir, sheet
from careride.formats.slots.entry import Entry
from careride.model import Slot, Slots
from careride.times import local_date

MEGABYTES = 64
MOST_SLOTS = 50_000
"""On one date, since the plan and the daemon carry them."""


def read_slots(paths: Sequence[Path], config: Config, day: date, notice: Callable[[str], object]) -> Slots:
    """The free slots on ``day`` of each practice that the files name, be it only with busy slots or other dates."""
    found: dict[str, list[Slot]] = {}
    total = 0
    for practice, slot, patients in _entries(paths, config, day, notice):
        slots = found.setdefault(practice, [])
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
    return {practice: tuple(sorted(slots, key=lambda slot: slot.start)) for practice, slots in found.items()}


def _entries(paths: Sequence[Path], config: Config, day: date, notice: Callable[[str], object]) -> Iterator[Entry]:
    """FHIR files are read together, since a Slot's Schedule may be in another."""
    documents = {}
    for path in (file for given in paths for file in _files(given)):
        content = read_bytes(path, MEGABYTES)
        text = "" if content.startswith((b"PK", b"\xd0\xcf")) else decode(content, path)  # or else a workbook
        if text.lstrip().startswith(("{", "[")) or path.suffix == ".ndjson":
            documents[path] = text
        else:
            yield from sheet.read(path, content, config, day, notice)
    if documents:
        yield from fhir.read(documents, config, notice)


def _files(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    if files := sorted(file for file in path.iterdir() if file.suffix in (".json", ".ndjson")):
        return files
    raise InputError(f"{path}: has no .json or .ndjson file")
