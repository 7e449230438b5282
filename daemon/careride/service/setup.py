"""Changing the vans and practices of a running daemon, by an amendment or by reading the config again.

Either way the writer builds a new core from the store with the new config, just as a restart would. So the rides are
mended, or named in an alert, by the one function that does that at every start. A preview does the same to a copy.
"""

import asyncio
import datetime as dt
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import structlog

from careride.config import Config
from careride.dispatch import Dispatcher, Policy
from careride.dispatch.answers import Alert, AlertKind, Record
from careride.dispatch.bookings.leg import OVER
from careride.dispatch.events import Event, OutOfService, Restore
from careride.dispatch.views import LegView
from careride.errors import InputError
from careride.formats.amendments import Amendment
from careride.formats.config import load_config
from careride.model import StopKind
from careride.service.inbox import Unavailable
from careride.service.reconfigure import Reconfigure, configured
from careride.service.service import Service
from careride.service_date import ONE_DAY
from careride.store.desk import stored_amendments
from careride.times import format_instant

RELOADED = ("country", "subdivision", "rules", "planner", "gps", "lists", "vehicles", "practices")

log = structlog.get_logger()


async def reload(service: Service, path: Path, dispatch: str) -> None:
    """Read the config again. A faulty one changes nothing, and the settings that need a restart keep their values."""
    old = service.writer.base_config
    try:
        new = await asyncio.to_thread(load_config, path)
        if (new.region, new.timezone) != (old.region, old.timezone):
            raise InputError(f"{path}: region and timezone cannot change while the daemon runs")
        taken = old.replace(
            **{name: getattr(new, name) for name in (*RELOADED, "dispatch")},
            state=new.state.model_copy(update={"directory": old.state.directory}),
        )
        reply = await service.submit(Reconfigure(base=taken, policy=Policy.of(taken, dispatch)))
        if reply["status"] != "ok":
            raise InputError(reply["message"])
    except (InputError, Unavailable) as error:
        log.error("config_refused", hint="nothing has changed; `careride doctor` gives the cause")
        return service.report("config", str(error))
    waiting = [name for name in Config.model_fields if _settings(new, name) != _settings(taken, name)]
    if _trackers(new) != _trackers(old):
        waiting.append("owntracks")
    log.info("config_reloaded", needs_restart=waiting)


def _settings(config: Config, name: str) -> object:
    section = getattr(config, name)
    return section.model_dump() if hasattr(section, "model_dump") else section


def _trackers(config: Config) -> dict[str, str]:
    return {van.id: van.owntracks for van in config.vehicles if van.owntracks}


async def preview(service: Service, change: Reconfigure | OutOfService) -> list[dict[str, Any]]:
    """The legs that a change would move to another van or get an alert for. Nothing is changed."""
    core, writer, now = service.dispatcher, service.writer, service.now()
    if isinstance(change, Reconfigure):
        config, subject = configured(change, writer.base_config, stored_amendments(service.store), core.today)
        first, last = _span(subject, core.today)
        events: list[Event] = []
    else:
        config, first, last, events = service.config, change.date or core.today, change.until or dt.date.max, [change]
    # A night shift reaches into the next date, and that date's rides may be on the shifts of the one after.
    dates = [date for date in core.dates() if first - ONE_DAY <= date and date - ONE_DAY <= last]
    records = tuple(
        record
        for record in service.store.records_since(max(core.today - ONE_DAY, first - 2 * ONE_DAY))
        if _is_needed(record, last)
    )
    before, alerts = [leg for date in dates for leg in core.legs(date)], core.alerts()
    names = {(date, id): request.name for date in dates for id, request in core.plan(date).requests.items()}

    def try_it() -> list[dict[str, Any]]:
        trial = Dispatcher(config, writer.policy)
        for event in Restore(records), *events:
            if fault := trial.step(event, now, service.travel).error:
                raise InputError(fault)
        return [
            {"date": str(leg.date), "id": leg.request, "name": names[leg.date, leg.request], "leg": leg.leg}
            | {"pickup_from": format_instant(leg.promise.pickup_from, config.zone), "vehicle": leg.vehicle, **effect}
            for leg, effect in _effects(before, alerts, trial)
        ]

    return await asyncio.to_thread(try_it)


def _span(amendment: Amendment | None, today: dt.date) -> tuple[dt.date, dt.date]:
    return (max(amendment.first, today), amendment.last) if amendment else (today, dt.date.max)


def _is_needed(record: Record, last: dt.date) -> bool:
    return record.kind == "fleet" if record.date is None else record.date - 2 * ONE_DAY <= last


def _effects(
    before: Sequence[LegView], alerts: Sequence[Alert], trial: Dispatcher
) -> Iterator[tuple[LegView, dict[str, Any]]]:
    known = {alert.id for alert in alerts}
    raised = {(alert.date, alert.request, alert.leg): alert for alert in trial.alerts() if alert.id not in known}
    raised = dict(_on_overtime(alerts, trial)) | raised
    after = {(date, leg.request, leg.leg): leg for date in {leg.date for leg in before} for leg in trial.legs(date)}
    for leg in sorted(before, key=lambda leg: leg.promise.pickup_from):
        new, alert = after.get(key := (leg.date, leg.request, leg.leg)), raised.get(key)
        if new is None or leg.state in OVER:
            continue
        if alert:
            yield leg, {"new_vehicle": new.vehicle, "alert": alert.kind, "message": alert.message}
        elif new.vehicle != leg.vehicle:
            yield leg, {"new_vehicle": new.vehicle}


def _on_overtime(
    alerts: Sequence[Alert], trial: Dispatcher
) -> Iterator[tuple[tuple[dt.date | None, str | None, str | None], Alert]]:
    """An alert of overtime names only a van. It is about the legs that end after the shift, or else the last one."""
    known = {(alert.id, alert.message) for alert in alerts}
    for alert in trial.alerts():
        if alert.kind is not AlertKind.OVERTIME or (alert.id, alert.message) in known:
            continue
        for van in (van for van in trial.vans(alert.date) if (van.id, van.date) == (alert.vehicle, alert.date)):
            dropoffs = [stop for stop in van.stops[van.done :] if stop.kind is StopKind.DROPOFF]
            for stop in [stop for stop in dropoffs if stop.at > van.shift[1]] or dropoffs[-1:]:
                yield (stop.date or van.date, stop.request, stop.leg), alert
