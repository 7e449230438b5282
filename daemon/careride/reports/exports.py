"""Which dates have been exported as they now stand.

``careride report`` may not write to the database, so each export leaves a mark in ``<state>/exported``: a file named
by the date, with a hash of how its legs stood. An export at noon therefore does not count for the afternoon.
"""

import datetime as dt
import hashlib
from collections.abc import Mapping
from pathlib import Path

from careride.dispatch.bookings.leg import LegState
from careride.dispatch.storage.past import StoredDay
from careride.formats.files import write_private

FOLDER = "exported"
MARK_FORMAT = 1


def fingerprint(day: StoredDay) -> str:
    """Empty for a date with nothing to bill."""
    views = (leg.view for leg in day.legs if leg.view.state is not LegState.CANCELLED)
    legs = sorted(f"{view.request} {view.leg} {view.state} {view.dropoff_evidence and view.dropoff}" for view in views)
    legs += sorted(f"{id} {miss.asked.key} missed" for id, misses in day.misses.items() for miss in misses)
    return f"{MARK_FORMAT} {hashlib.sha256(repr(legs).encode()).hexdigest()}" if legs else ""


def mark_exported(folder: Path, fingerprints: Mapping[dt.date, str]) -> None:
    for date, mark in fingerprints.items():
        if mark and mark != _mark(folder, date):
            write_private(folder / FOLDER / date.isoformat(), mark)


def needs_export(folder: Path, day: StoredDay) -> bool:
    return fingerprint(day) not in ("", _mark(folder, day.plan.date))


def forget_marks(folder: Path, before: dt.date) -> None:
    for path in (folder / FOLDER).glob("????-??-??"):
        if path.name < before.isoformat():
            path.unlink(missing_ok=True)


def _mark(folder: Path, date: dt.date) -> str:
    try:
        return (folder / FOLDER / date.isoformat()).read_text("ascii")
    except (OSError, UnicodeError):
        return ""
