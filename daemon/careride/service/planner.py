"""Nightly plans that are started from the board. They are written to the plans folder, like any other."""

import asyncio
import datetime as dt
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import structlog

from careride.errors import InputError
from careride.formats.order_import import with_lists
from careride.formats.slots import read_slots
from careride.model import Plan
from careride.planning.nightly import Options, make_plan
from careride.planning.replacing import Replacement
from careride.planning.slots import without_a_slot
from careride.planning.standing import with_orders
from careride.service import logs
from careride.service.chores import load_plan
from careride.service.service import Service
from careride.store import accepted_plan, out_of_service
from careride.store.desk import read_desk
from careride.store.plans import PlanFiles
from careride.store.stays import past_stays

log = structlog.get_logger()


class _Stopped(Exception):
    """The daemon is stopping, and does not wait for the search."""


class Planner:
    """Plans one date after another in a thread, from the standing orders and the bookings that the store has."""

    def __init__(self, service: Service) -> None:
        self._service = service
        self._task: asyncio.Task[None] | None = None
        self._stopping = False
        self.dates: dict[dt.date, dict[str, Any]] = {}
        """How each date of the last run stands."""

    @property
    def busy(self) -> bool:
        return self._task is not None and not self._task.done()

    def start(self, dates: Sequence[dt.date], seconds: float | None) -> None:
        self.dates = {date: {"state": "waiting"} for date in dates}
        self._task = asyncio.create_task(self._run(seconds))

    async def close(self) -> None:
        self._stopping = True
        if self._task:
            self._task.cancel()
            await asyncio.wait([self._task])

    async def _run(self, seconds: float | None) -> None:
        for date in self.dates:
            self.dates[date] = {"state": "running"}
            try:
                plan, notes = await self._plan_and_load(date, seconds)
                self.dates[date] = {
                    "state": "done",
                    "placed": sum(not booking.cancelled for booking in plan.bookings),
                    "rejected": [{"id": no.id, "reason": no.reason} for no in plan.rejected],
                    "notes": notes,
                }
            except InputError as error:
                self.dates[date] = {"state": "failed", "message": str(error)}
            except Exception as error:
                log.error("planning_failed", **logs.describe(error))
                self.dates[date] = {"state": "failed", "message": "an internal fault; the daemon's log says where"}

    async def _plan_and_load(self, date: dt.date, seconds: float | None) -> tuple[Plan, list[str]]:
        """A plan that was begun before an erasure may have that patient in it, so it is made again."""
        service, folder = self._service, self._service.state_dir
        while True:
            erasures, notes = service.erasures, list[str]()
            files = PlanFiles(service.config, folder, {date: folder / "plans" / f"{date}.json"})
            plan = await asyncio.to_thread(self._plan, files, date, seconds, notes)
            async with service.erasing:
                if service.erasures == erasures:
                    await asyncio.to_thread(files.write, plan)
                    if fault := await load_plan(service, plan):
                        raise InputError(fault)
                    return plan, notes

    def _plan(self, files: PlanFiles, date: dt.date, seconds: float | None, notes: list[str]) -> Plan:
        service, folder = self._service, self._service.state_dir
        config, known, patients = read_desk(service.writer.base_config, folder)
        lists, replacement = files.waiting_orders(date), Replacement(*files.replaced(date), None, ())
        orders = with_lists(known, lists, date, config, patients)
        slots = read_slots(config.planner.slots, config, date, notes.append)
        wanted = with_orders((), accepted_plan(config, folder, date), orders.values(), patients, config, date, slots)
        wanted = replacement.keep_others(wanted, orders.values(), config)
        plan = make_plan(
            config,
            service.travel,
            wanted.requests,
            date,
            Options(seconds=seconds, workers=1),  # The other cores are for the callers.
            accepted=wanted.accepted,
            stays=past_stays(config, folder, date),
            out_of_service=out_of_service(config, folder, date),
            slots=slots,
            progress=self._check_for_stop,
        )
        plan = replace(replacement.complete(plan), orders=tuple(lists))
        notes += (f"{id} has an appointment that is not among its practice's free slots" for id in without_a_slot(plan))
        return plan

    def _check_for_stop(self, done: float, placed: int) -> None:
        if self._stopping:
            raise _Stopped
