"""What the daemon does by itself. Each chore is one round of work, which ``repeat`` runs for ever."""

import asyncio
import re
from collections.abc import Awaitable, Callable
from contextlib import suppress
from datetime import date, timedelta
from pathlib import Path

import structlog

from careride.dispatch.events import Adopt, ExpectPlans, ForgetUnused, HoldPlaces, LoadPlan, TakeOrders
from careride.errors import InputError
from careride.formats.plan import read_plan
from careride.model import Plan
from careride.service import logs
from careride.service.bookkeeping import keep_figures
from careride.service.service import Service, Unavailable
from careride.store import StoreError
from careride.store.plans import Stamp, receipt, stamp_of
from careride.times import DAY, instant, local_date

log = structlog.get_logger()


async def repeat(chore: Callable[[], Awaitable[object]], seconds: float) -> None:
    while True:
        try:
            await chore()
        except (Unavailable, StoreError):
            pass  # The writer reports the store's state, and the next round tries again.
        except Exception as error:
            log.error("chore_failed", **logs.describe(error))
        await asyncio.sleep(seconds)


async def improve(service: Service) -> None:
    """Search on a copy, in a thread, when nobody is waiting. The core takes the result only if it still holds."""
    core = service.dispatcher
    if service.writer.busy or service.writer.inbox or (search := core.search(service.now())) is None:
        return
    await asyncio.to_thread(search.run)
    if core is service.dispatcher:
        await service.submit(Adopt(search))


async def load_plan(service: Service, plan: Plan) -> str | None:
    """Hand a plan to the core, once. Returns why it was refused, if it was."""
    key, mark = receipt(plan, service.config.zone)
    if service.dispatcher.has_plan(plan.date) and service.store.note(key) == mark:
        return None
    reply = await service.submit(LoadPlan(plan))
    if reply["status"] != "ok":
        return str(reply["message"])
    service.store.commit(notes={key: mark})
    log.info("plan_loaded", date=str(plan.date), bookings=len(plan.bookings))
    return None


async def hold_places(service: Service) -> None:
    """Book the rides of standing orders a few at a time, so that callers get their turn in between."""
    while service.dispatcher.has_places_to_hold and (await service.submit(HoldPlaces()))["status"] == "ok":
        pass


async def expect_plans(service: Service) -> None:
    """A firm with standing orders, or with a plan within the retention time, needs a plan for each working day."""
    core, config, now = service.dispatcher, service.config, service.now()
    dates = [core.today]
    if now >= instant(core.today, config.planner.due, config.zone):
        dates.append(core.today + timedelta(days=1))
    orders, first = [kept.record for kept in core.register.orders.values()], service.store.first_plan_date()

    def is_missing(day: date) -> bool:
        if core.has_plan(day) or not any(van.shift_on(day, config.zone) for van in config.vehicles):
            return False
        return (first is not None and first < day) or (day > core.today and any(o.applies_on(day) for o in orders))

    if (missing := tuple(filter(is_missing, dates))) != service.plans_missing:
        await service.submit(ExpectPlans(missing))
        service.plans_missing = missing


class PlanFolder:
    """Takes each new or changed plan in ``<state>/plans``."""

    def __init__(self, service: Service) -> None:
        self._service = service
        self._folder = service.state_dir / "plans"
        self._seen: dict[Path, Stamp] = {}
        self._dates: dict[Path, date] = {}
        self._folder.mkdir(mode=0o700, exist_ok=True)

    async def scan(self) -> None:
        stamps = {path: stamp for path in self._folder.glob("[!.]*.json") if (stamp := stamp_of(path))}
        for path in sorted(stamps, key=stamps.__getitem__):
            if self._seen.get(path) != stamps[path]:
                await self._take(path)
        self._seen = stamps

    def purge(self, before: date) -> None:
        """Also what could not be read, copies such as ``.json.bak``, and drafts that a killed planner left."""
        for path in (*self._folder.glob("*.json*"), *self._folder.glob(".*.part")):
            if path.is_file() and (stamp := stamp_of(path)) and self._date_of(path, stamp) < before:
                path.unlink(missing_ok=True)
                self._dates.pop(path, None)

    def _date_of(self, path: Path, stamp: Stamp) -> date:
        """The plan's own date, or else the one in the file's name, or else the day on which it was written."""
        if path in self._dates:
            return self._dates[path] if self._seen.get(path) == stamp else date.max  # It is about to be read again.
        with suppress(ValueError):
            if named := re.search(r"\d{4}-\d\d-\d\d", path.name):
                return date.fromisoformat(named[0])
        return local_date(stamp[0] / 1e9, self._service.config.zone)

    async def _take(self, path: Path) -> None:
        self._dates.pop(path, None)
        try:
            plan = await asyncio.to_thread(read_plan, path, self._service.config.zone)
        except InputError as error:
            return self._refuse(path, str(error))
        self._dates[path] = plan.date
        with suppress(OSError):
            await asyncio.to_thread(path.chmod, 0o600)
        if plan.date < self._service.dispatcher.today:
            if plan.orders and path.stem == str(plan.date):
                await self._take_missed_orders(plan)
        elif fault := await load_plan(self._service, plan):
            self._refuse(path, fault)

    async def _take_missed_orders(self, plan: Plan) -> None:
        """The daemon may have been down until the plan's date was over. Its standing orders still count."""
        service = self._service
        if (service.dispatcher.today - plan.date).days > service.config.state.retention_days:
            return  # The note that it was taken may have been purged.
        key, mark = receipt(plan, service.config.zone)
        if service.store.note(key) != mark and (await service.submit(TakeOrders(plan.orders)))["status"] == "ok":
            service.store.commit(notes={key: mark})

    def _refuse(self, path: Path, fault: str) -> None:
        """The cause may quote the file, so it goes to the operator's topic and not to the log."""
        log.error("plan_refused", file=path.name, hint="`careride check` on the file gives the cause")
        self._service.report(f"plans/{path.name}", fault)


class Retention:
    """Purges the days that are older than the configured time.

    A clock that leaps further than that would purge bookings that are still to come. Such a leap is believed only
    after the clock has kept to it for a day.
    """

    def __init__(self, service: Service, plans: PlanFolder) -> None:
        self._service = service
        self._plans = plans
        self._done: date | None = None
        self._log_cleared = True

    async def purge(self) -> None:
        if await self._purge_days():
            await self._service.submit(ForgetUnused())
        if not self._log_cleared:  # A backup may be reading, and Litestream is until its daily pause.
            self._log_cleared = self._service.store.clear_log()

    async def _purge_days(self) -> bool:
        config, now = self._service.config, self._service.now()
        today = local_date(now, config.zone)
        if today == self._done or not self._believable(now):
            return False
        before = today - timedelta(days=config.state.retention_days)
        await keep_figures(self._service, before)
        self._service.store.commit(notes={"clock": {"believed": now}})
        if records := self._service.store.purge(before, config.zone):
            log.info("purged", before=str(before), records=records)
        self._log_cleared = False
        self._plans.purge(before)
        self._done = today
        return True

    def _believable(self, now: int) -> bool:
        store, kept = self._service.store, self._service.config.state.retention_days
        clock = store.note("clock") or {"believed": now}
        zone = self._service.config.zone
        if (local_date(now, zone) - local_date(clock["believed"], zone)).days <= kept:
            return True
        if 0 <= (doubted_for := now - clock.get("doubted", now + 1)) <= (kept + 1) * DAY:
            return bool(doubted_for >= DAY)
        store.commit(notes={"clock": clock | {"doubted": now}})
        log.warning("purge_postponed", cause="the clock leapt ahead by more than the retention time")
        return False
