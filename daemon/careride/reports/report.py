"""Gathers a range of dates from the store."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from careride.config import Config
from careride.dispatch.storage.past import StoredDay
from careride.errors import InputError
from careride.model import Reason, Request
from careride.reports.distance import Odometer
from careride.reports.exports import fingerprint
from careride.reports.figures import Figures, figures_of
from careride.reports.trips import Trip, trips
from careride.store import reading
from careride.values import parse_date

FIGURES_NOTE = "figures "
"""With a date, the key of the note that keeps a purged date's figures."""


@dataclass(slots=True)
class Report:
    """``days`` has only the dates on which something was booked or driven. Those ``purged`` have no rows left."""

    first: dt.date
    last: dt.date
    trips: list[Trip] = field(default_factory=list)
    refusals: list[tuple[dt.date, Request, Reason]] = field(default_factory=list)
    days: dict[dt.date, Figures] = field(default_factory=dict)
    purged: list[dt.date] = field(default_factory=list)
    fingerprints: dict[dt.date, str] = field(default_factory=dict)


def parse_range(first: str, last: str, names: tuple[str, str] = ("from", "to")) -> tuple[dt.date, dt.date]:
    dates = []
    for name, text in zip(names, (first, last), strict=True):
        try:
            dates.append(parse_date(text))
        except ValueError as error:
            raise InputError(f"{name}: {error if text else 'is missing'}") from None
    if dates[1] < dates[0]:
        raise InputError(f"{names[1]}: {dates[1]} is before {dates[0]}")
    return dates[0], dates[1]


def stored_days(config: Config, folder: Path, first: dt.date, last: dt.date) -> Iterator[StoredDay]:
    """Each is read by itself, since a reader that stays keeps the daemon from clearing its log."""
    with reading(folder, config.region) as reader:
        dates = reader.dates(first, last)
    for date in dates:
        with reading(folder, config.region) as reader:
            day = reader.day(date)
        if day:
            yield day


def kept_figures(config: Config, folder: Path, first: dt.date, last: dt.date) -> dict[dt.date, Figures]:
    with reading(folder, config.region) as reader:
        notes = reader.notes_between(f"{FIGURES_NOTE}{first}", f"{FIGURES_NOTE}{last}")
    return {dt.date.fromisoformat(key.removeprefix(FIGURES_NOTE)): Figures.from_json(note) for key, note in notes}


def make_report(config: Config, folder: Path, odometer: Odometer, first: dt.date, last: dt.date) -> Report:
    report = Report(first, last)
    for day in stored_days(config, folder, first, last):
        date, plan, legs = day.plan.date, day.plan, trips(day, odometer)
        report.trips += legs
        report.refusals += [(date, plan.requests[refused.id], refused.reason) for refused in plan.rejected]
        report.fingerprints[date] = fingerprint(day)
        if (figures := figures_of(day, legs, odometer)) != Figures():
            report.days[date] = figures
    for date, figures in kept_figures(config, folder, first, last).items():
        if date not in report.days:
            report.days[date] = figures
            report.purged.append(date)
    report.days = dict(sorted(report.days.items()))
    return report
