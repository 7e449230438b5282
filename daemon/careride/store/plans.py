"""Plan files, and whether the daemon has taken them. One that it has not is the only record of its rides and orders."""

import datetime as dt
import json
import zlib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from zoneinfo import ZoneInfo

from careride.config import Config
from careride.errors import InputError
from careride.formats.plan import plan_to_json, read_plan, write_plan
from careride.model import NO_PLAN, OrderList, Plan
from careride.store.file import FILE_NAME, exists
from careride.store.tables import reading

Stamp = tuple[int, int]


def receipt(plan: Plan, zone: ZoneInfo) -> tuple[str, int]:
    """The key and value of the store's note that this plan is the last one taken for its date."""
    return f"plan {plan.date}", zlib.crc32(json.dumps(plan_to_json(plan, zone), sort_keys=True).encode())


def stamp_of(path: Path) -> Stamp | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size


class PlanFiles:
    """The plans in a state folder, and those at the ``targets`` that are about to be replaced."""

    def __init__(self, config: Config, folder: Path, targets: Mapping[dt.date, Path]) -> None:
        self._zone, self._targets = config.zone, targets
        paths = {*(folder / "plans").glob("????-??-??.json"), *targets.values()}
        self._stamps = {path: stamp for path in paths if (stamp := stamp_of(path))}
        self._plans: dict[Path, Plan] = {}
        for path in sorted(self._stamps, key=self._stamps.__getitem__):
            with suppress(InputError):  # The daemon would refuse it too.
                if path.is_file():
                    self._plans[path] = read_plan(path, config.zone)
        self._waiting = dict(self._plans)
        if exists(folder / FILE_NAME):
            with reading(folder, config.region) as reader:
                for path, plan in self._plans.items():
                    key, mark = receipt(plan, config.zone)
                    if reader.note(key) == mark:
                        del self._waiting[path]

    def start_afresh(self) -> None:
        """Let a target that is not named for its date hold one list only: the next takes all its rides for its own."""
        for day, path in self._targets.items():
            for plans in self._plans, self._waiting:
                if path in plans and path.name != f"{day}.json":
                    plans[path] = replace(plans[path], sources=None, orders=())

    def replaced(self, day: dt.date) -> tuple[Plan, bool]:
        """The plan that the date's new one replaces, which may be empty, and whether the daemon has taken it."""
        path = self._targets[day]
        if path in self._plans and self._plans[path].date == day:
            return self._plans[path], path not in self._waiting
        return Plan(day, NO_PLAN, {}), False

    def waiting_orders(self, day: dt.date) -> list[OrderList]:
        """The newest standing orders of each list that the daemon has yet to get from a plan up to this date."""
        due = {orders.source for plan in self._waiting.values() if plan.date <= day for orders in plan.orders}
        return newest(orders for plan in self._waiting.values() for orders in plan.orders if orders.source in due)

    def write(self, plan: Plan) -> None:
        path = self._targets[plan.date]
        if path.is_file() and stamp_of(path) != self._stamps.get(path):
            raise InputError(f"{path}: was written by someone else while this plan was made; plan the date again")
        write_plan(path, plan, self._zone)


def newest(lists: Iterable[OrderList]) -> list[OrderList]:
    """The last of each name, in the order in which those came."""
    found: dict[str, OrderList] = {}
    for orders in lists:
        found.pop(orders.source, None)
        found[orders.source] = orders
    return list(found.values())
