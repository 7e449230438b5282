"""What must happen before days are purged: their figures are kept, and the desk hears of rides never exported."""

import asyncio
import time
from datetime import date, timedelta

import structlog

from careride.reports import exports
from careride.reports.distance import Odometer
from careride.reports.report import FIGURES_NOTE, make_report, stored_days
from careride.service import logs
from careride.service.service import Service

RECHECK_SECONDS = 300

log = structlog.get_logger()


async def keep_figures(service: Service, before: date) -> None:
    """A fault here is logged and costs the figures, since patient data must go on time whatever happens."""
    config, folder, last = service.config, service.state_dir, before - timedelta(days=1)
    notes = {}
    try:
        if dates := service.store.dates(date.min, last):
            odometer = Odometer(config, service.travel)
            report = await asyncio.to_thread(make_report, config, folder, odometer, dates[0], last)
            notes = {f"{FIGURES_NOTE}{day}": figures.to_json() for day, figures in report.days.items()}
        exports.forget_marks(folder, before)
    except Exception as error:
        log.error("figures_lost", before=str(before), **logs.describe(error))
    if notes:
        service.store.commit(notes=notes)


class ExportWatch:
    """Keeps ``service.unexported`` up to date: at once after an export or at midnight, and otherwise now and then."""

    def __init__(self, service: Service) -> None:
        self._service = service
        self._seen: object = None

    async def check(self) -> None:
        service = self._service
        config, today, marks = service.config, service.dispatcher.today, service.state_dir / exports.FOLDER
        seen = today, config.state, marks.exists() and marks.stat().st_mtime_ns, time.monotonic() // RECHECK_SECONDS
        if seen == self._seen:
            return
        self._seen = seen
        kept, notice = config.state.retention_days, config.state.export_warning_days
        first = today - timedelta(days=kept)
        last = first + timedelta(days=min(notice, kept) - 1)

        def unexported() -> list[date]:
            days = stored_days(config, service.state_dir, first, last)
            return [day.plan.date for day in days if exports.needs_export(service.state_dir, day)]

        dates = await asyncio.to_thread(unexported) if service.store.dates(first, last) else []
        if set(dates) - set(service.unexported):
            log.warning("rides_not_exported", first=str(dates[0]), last=str(dates[-1]))
        service.unexported = dates
