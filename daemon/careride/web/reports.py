"""The routes for looking back and ahead: reports, the week and a day's paperwork. Only dispatchers reach them."""

import asyncio
import mimetypes
from contextlib import suppress

import structlog
from aiohttp import hdrs, web

from careride.errors import InputError
from careride.languages import LOCALES, Language, language
from careride.paperwork.printout import printout
from careride.reports.distance import Odometer
from careride.reports.exports import mark_exported
from careride.reports.files import EXPORTS, FILES, WITH_PATIENTS
from careride.reports.report import make_report, parse_range
from careride.service.service import Service
from careride.store import StoreError
from careride.values import quoted
from careride.web.api import CALLER, date_asked
from careride.web.history import History
from careride.web.week import week

log = structlog.get_logger()


class ReportRoutes:
    def __init__(self, service: Service) -> None:
        self._service = service
        self._history = History(service)
        self._odometer = Odometer(service.config, service.travel)
        self._one_at_a_time = asyncio.Lock()

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/api/reports/{file}", self._report, allow_head=False),
            web.get("/api/week", self._week),
            web.get("/api/paperwork", self._paperwork),
        ]

    async def _report(self, request: web.Request) -> web.Response:
        name, config, folder = request.match_info["file"], self._service.config, self._service.state_dir
        if name not in FILES:
            raise web.HTTPNotFound(text=f"there is no report {quoted(name)}, only {', '.join(FILES)}")
        first, last = parse_range(request.query.get("from", ""), request.query.get("to", ""))
        words = self._language(request)
        async with self._one_at_a_time:
            report = await asyncio.to_thread(make_report, config, folder, self._odometer, first, last)
            content = await asyncio.to_thread(FILES[name], report, config, words)
        headers = {hdrs.CONTENT_DISPOSITION: f'attachment; filename="{first}_{last}_{name}"'}
        response = web.Response(body=content, content_type=mimetypes.guess_type(name)[0], headers=headers)
        if name in WITH_PATIENTS:
            self._audit(request, file=name, first=str(first), last=str(last))
        if name in EXPORTS and request.transport and not request.transport.is_closing():
            try:
                await asyncio.to_thread(mark_exported, folder, report.fingerprints)
            except InputError as error:
                log.error("export_not_noted", cause=str(error))
        return response

    def _audit(self, request: web.Request, **detail: str) -> None:
        """The log has it too, since a full disk is no reason to hold the rides back."""
        log.info("rides_exported", by=request[CALLER], **detail)
        with suppress(StoreError):
            self._service.audit("reports", "exported", f"http:{request[CALLER]}", **detail)

    async def _week(self, request: web.Request) -> web.Response:
        return web.json_response(await week(self._service, date_asked(request, self._service)))

    async def _paperwork(self, request: web.Request) -> web.Response:
        service = self._service
        plan = await self._history.plan(date_asked(request, service))
        part, only = request.query.get("part", ""), request.query.get("id", "")
        words = self._language(request)
        dates = {stop.date or route.date for route in plan.routes for stop in route.stops if stop.request}
        adjoining = [await self._history.plan(date) for date in dates if date and date != plan.date]
        page = await asyncio.to_thread(printout, plan, service.config, words, service.now(), part, only, adjoining)
        return web.Response(text=page, content_type="text/html")

    def _language(self, request: web.Request) -> Language:
        if (code := request.query.get("language", self._service.config.language)) not in LOCALES:
            raise InputError(f"language: {quoted(code)} is not one of {', '.join(LOCALES)}")
        return language(code)
