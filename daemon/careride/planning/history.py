"""Past days' walk-ins, from which the nightly search learns when calls will come."""

import re
from collections.abc import Iterable, Iterator
from datetime import date
from pathlib import Path

from careride.addresses.on_demand import locator
from careride.config import Config
from careride.errors import InputError
from careride.formats.plan import read_plan
from careride.formats.request_list import read_requests
from careride.model import Request
from careride.planning.jobs import unknown_practice
from careride.values import parse_date

MOST_DAYS = 28
"""How many of a folder's files are read: the latest."""


def read_history(paths: Iterable[Path], config: Config, day: date) -> list[Request]:
    """The walk-ins in request lists and driven days. Of a folder, the files dated before ``day`` are read."""
    files = [file for path in paths for file in (_past_files(path, day) if path.is_dir() else [path])]
    return [walkin for file in files for walkin in _walkins(file, config, day)]


def _past_files(folder: Path, day: date) -> list[Path]:
    files = [*folder.glob("*/walkins.*"), *folder.glob("*.csv"), *folder.glob("*.xlsx"), *folder.glob("*.json")]
    dated = sorted((its_day, file) for file in files if (its_day := _date_in_name(file)))
    if not dated:
        raise InputError(f"{folder}: has no dated file, such as 2027-03-01.json or 2027-03-01/walkins.csv")
    return [file for its_day, file in dated if its_day < day][-MOST_DAYS:]


def _date_in_name(file: Path) -> date | None:
    found = re.findall(r"\d{4}-\d\d-\d\d", f"{file.parent.name}/{file.name}")
    try:
        return parse_date(found[-1]) if found else None
    except ValueError:
        return None


def _walkins(file: Path, config: Config, day: date) -> Iterator[Request]:
    if file.suffix.lower() == ".json":
        requests = read_plan(file, config.zone).requests.values()
        yield from (r for r in requests if r.released is not None and not unknown_practice(r, config))
    else:
        with locator(config) as locate:
            yield from read_requests(file, config, _date_in_name(file) or day, locate=locate)
