"""The routes for vans and practices by date, and for starting nightly plans. Only a dispatcher's token opens them."""

import asyncio
import datetime as dt
from collections.abc import AsyncIterator, Mapping

from aiohttp import web

from careride.dispatch.events import OutOfService
from careride.errors import InputError
from careride.formats.amendments import parse_amendment
from careride.formats.config_places import fill_in
from careride.formats.fields import parse_number
from careride.service import setup
from careride.service.messages import decode
from careride.service.planner import Planner
from careride.service.reconfigure import Reconfigure
from careride.service.service import Service
from careride.store.desk import stored_amendments
from careride.values import parse_date, quoted
from careride.web.api import CALLER, reply_response
from careride.web.limits import read_message

LONGEST_SEARCH = 600


class SetupRoutes:
    def __init__(self, service: Service) -> None:
        self._service = service
        self._planner = Planner(service)
        self._previewing = asyncio.Lock()

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/api/amendments", self._amendments),
            web.post("/api/amendments", self._amend),
            web.post("/api/amendments/preview", self._preview),
            web.get("/api/plans", self._plans),
            web.post("/api/plans", self._plan),
        ]

    async def running(self, app: web.Application) -> AsyncIterator[None]:
        yield
        await self._planner.close()

    async def _amendments(self, request: web.Request) -> web.Response:
        """Those that are not over yet, the vans' days out of service, and the vans and practices as they are."""
        core, config = self._service.dispatcher, self._service.config
        current = (entry for entry in stored_amendments(self._service.store) if entry.last >= core.today)
        outages = [
            {"vehicle": vehicle, "date": str(first), "until": None if last == dt.date.max else str(last)}
            for vehicle in core.vehicles()
            for first, last in core.outages(vehicle)
        ]
        return web.json_response(
            {
                "amendments": [{"id": entry.id, **entry.to_json()} for entry in current],
                "out_of_service": outages,
                "vehicles": [van.model_dump(mode="json", exclude={"owntracks"}) for van in config.vehicles],
                "practices": [site.model_dump(mode="json", exclude={"closed"}) for site in config.practices],
            }
        )

    async def _amend(self, request: web.Request) -> web.Response:
        return reply_response(await self._service.submit(await self._change(request), f"http:{request[CALLER]}"))

    async def _preview(self, request: web.Request) -> web.Response:
        change = await self._change(request)
        async with self._previewing:  # Each builds a core of its own.
            return web.json_response({"status": "ok", "legs": await setup.preview(self._service, change)})

    async def _change(self, request: web.Request) -> Reconfigure | OutOfService:
        fields = decode(await read_message(request))
        if fields.get("type") == "remove":
            _refuse_other_fields(fields, "type", "id")
            return Reconfigure(remove=str(fields.get("id")))
        if fields.get("type") == "out_of_service":
            _refuse_other_fields(fields, "type", "vehicle", "date", "until")
            return OutOfService(str(fields.get("vehicle"))[:64], _date(fields, "date"), _date(fields, "until"))
        addresses = self._service.addresses
        if addresses and (faults := await asyncio.to_thread(fill_in, {"vehicles": [fields]}, addresses.locate)):
            raise InputError("; ".join(f"{place[-1]}: {cause}" for place, cause in faults))
        return Reconfigure(add=parse_amendment(fields))

    async def _plans(self, request: web.Request) -> web.Response:
        core, planner = self._service.dispatcher, self._planner
        return web.json_response(
            {
                "planned": [str(date) for date in core.dates() if core.has_plan(date)],
                "running": planner.busy,
                "last_run": [{"date": str(date), **state} for date, state in planner.dates.items()],
            }
        )

    async def _plan(self, request: web.Request) -> web.Response:
        fields, today = decode(await read_message(request)), self._service.dispatcher.today
        _refuse_other_fields(fields, "date", "until", "seconds")
        first = _date(fields, "date") or today + dt.timedelta(days=1)
        last, horizon = _date(fields, "until") or first, self._service.config.dispatch.horizon_days
        if not today <= first <= last <= today + dt.timedelta(days=horizon):
            raise InputError(f"date and until: must be in order, from today to {horizon} days ahead")
        try:
            seconds = None if fields.get("seconds") is None else parse_number(fields["seconds"], 0, LONGEST_SEARCH)
        except ValueError as error:
            raise InputError(f"seconds: {error}") from None
        if self._planner.busy:
            raise web.HTTPConflict(text="plans are being made already; wait until they are done")
        dates = [first + dt.timedelta(days=step) for step in range((last - first).days + 1)]
        self._service.audit("plans", "started", f"http:{request[CALLER]}", date=str(first), until=str(last))
        self._planner.start(dates, seconds)
        return web.json_response({"status": "ok"}, status=202)


def _refuse_other_fields(fields: Mapping[str, object], *known: str) -> None:
    for name in fields:
        if name not in known:
            raise InputError(f"{quoted(name)} is not a field of this message, which has {', '.join(known)}")


def _date(fields: Mapping[str, object], name: str) -> dt.date | None:
    try:
        return parse_date(str(fields[name])) if fields.get(name) else None
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None
