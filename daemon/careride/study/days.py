"""The study's instances: a folder with ``DATE/chronic.csv`` and ``DATE/walkins.csv`` for each day."""

import datetime
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from careride.addresses.on_demand import locator
from careride.config import Config
from careride.errors import InputError
from careride.formats.request_list import read_requests
from careride.model import Request
from careride.simulation.region import Region, working_days
from careride.times import instant

_AFTERNOON = 14 * 3600


class Day(NamedTuple):
    date: datetime.date
    afternoon: bool
    chronic: Sequence[Request]
    walkins: Sequence[Request]


def read_days(folder: Path, config: Config) -> list[Day]:
    """All files are read now, so that a bad row does not end the study half-way."""
    folders = sorted(path for path in folder.glob("[0-9][0-9][0-9][0-9]-*") if path.is_dir())
    if not folders:
        raise InputError(f"{folder}: has no day folder, such as 2027-03-01 with chronic.csv and walkins.csv in it")
    return [_read_day(path, config) for path in folders]


def generate_region(folder: Path) -> tuple[Path, Path]:
    """Write a made-up week with the paper's fleet and demand. Returns its config and its folder of days."""
    region = Region(vehicles=10, chronic=200, walkins=1300, name="study", mixed=False)
    try:
        return region.write(folder, working_days(5)), folder / "days"
    except OSError as error:
        raise InputError(f"{folder}: cannot be written: {error.strerror}") from None


def _read_day(folder: Path, config: Config) -> Day:
    try:
        date = datetime.date.fromisoformat(folder.name)
    except ValueError:
        raise InputError(f"{folder}: a day's folder is named by its date, like 2027-03-01") from None
    with locator(config) as locate:
        chronic = read_requests(folder / "chronic.csv", config, date, locate=locate)
        walkins = read_requests(folder / "walkins.csv", config, date, walkins=True, locate=locate)
    if twice := {request.id for request in chronic} & {request.id for request in walkins}:
        raise InputError(f"{folder}: the id {min(twice)!r} is in both chronic.csv and walkins.csv")
    closings = [closes for practice in config.practices for _, closes in practice.open_on(date, config.zone)]
    return Day(date, max(closings, default=0) > instant(date, _AFTERNOON, config.zone), chronic, walkins)
