"""The routes that hold data. A POST carries the MQTT message of the topic that its path names, to the same core."""

from datetime import date

from aiohttp import hdrs, web
from prometheus_client import CONTENT_TYPE_LATEST

from careride.errors import InputError
from careride.formats.plan import plan_to_json
from careride.service.inbox import Reply
from careride.service.service import Service
from careride.values import parse_date
from careride.web import board, driver, osmand
from careride.web.access import refuse_other_vans
from careride.web.history import History
from careride.web.limits import read_message
from careride.web.past import past_day
from careride.web.status import status
from careride.web.trips import patient_json

CALLER = web.RequestKey("caller", str)
COMPRESS_FROM_BYTES = 2000
OPERATOR_TOPICS = ("requests", "quotes", "cancellations", "changes", "fleet", "dismissals")


class Api:
    def __init__(self, service: Service) -> None:
        self._service = service
        self._history = History(service)
        self._days = board.DayNews()

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/healthz", self._health),
            web.get("/readyz", self._readiness),
            web.get("/metrics", self._metrics),
            web.get("/api/plan", self._plan),
            web.get("/api/status", self._status),
            *(web.post(f"/api/{topic}", self._message) for topic in OPERATOR_TOPICS),
            web.post("/api/vehicles/{vehicle}/{topic:events|position}", self._vehicle_message),
            web.get(osmand.PATH, self._osmand, allow_head=False),
            web.post(osmand.PATH, self._osmand),
            web.get("/api/vehicles/{vehicle}/route", self._route),
            web.get("/api/pages/region", self._region),
            web.get("/api/pages/status", self._status_with_names),
            web.get("/api/pages/day", self._day),
            web.get("/api/pages/patients", self._patients),
            web.get("/api/pages/driver/{vehicle}", self._driver),
        ]

    async def _health(self, request: web.Request) -> web.Response:
        return web.Response(text="ok\n")

    async def _readiness(self, request: web.Request) -> web.Response:
        problems = self._service.problems()
        return web.Response(text="\n".join(problems or ["ready"]) + "\n", status=503 if problems else 200)

    async def _metrics(self, request: web.Request) -> web.Response:
        return web.Response(body=self._service.metrics.render(), headers={hdrs.CONTENT_TYPE: CONTENT_TYPE_LATEST})

    async def _plan(self, request: web.Request) -> web.Response:
        plan = await self._history.plan(self._date(request))
        return web.json_response(plan_to_json(plan, self._service.config.zone))

    async def _status(self, request: web.Request) -> web.Response:
        return web.json_response(status(self._service))

    async def _message(self, request: web.Request) -> web.Response:
        return await self._submit(request, request.path.removeprefix("/api/"))

    async def _vehicle_message(self, request: web.Request) -> web.Response:
        return await self._submit(request, f"vehicles/{self._vehicle(request)}/{request.match_info['topic']}")

    async def _osmand(self, request: web.Request) -> web.Response:
        """Tracker apps send a report again until they get 200, so a faulty one would block all that follow it."""
        vehicle, message = await osmand.read_report(request)
        refuse_other_vans(request, vehicle)
        topic = f"vehicles/{self._known(vehicle)}/position"
        if message is None:
            return web.json_response({"status": "ignored", "message": "the app says that the fix is not valid"})
        return web.json_response(await self._service.handle(topic, message, source=f"http:{request[CALLER]}"))

    async def _route(self, request: web.Request) -> web.Response:
        return web.json_response(self._service.route_message(self._vehicle(request)))

    async def _region(self, request: web.Request) -> web.Response:
        return web.json_response(board.region(self._service.config))

    async def _status_with_names(self, request: web.Request) -> web.Response:
        return web.json_response(board.status_with_names(self._service))

    async def _day(self, request: web.Request) -> web.Response:
        since, day = request.query.get("since", ""), self._date(request)
        if day < self._service.dispatcher.today:
            return compressed(await past_day(self._service, day, since))
        return compressed(self._days.since(since, self._service.dispatcher, day))

    async def _patients(self, request: web.Request) -> web.Response:
        return compressed([patient_json(known) for known in await self._history.patients()])

    async def _driver(self, request: web.Request) -> web.Response:
        return compressed(driver.sheet(self._service, self._vehicle(request), request.query.get("version")))

    async def _submit(self, request: web.Request, topic: str) -> web.Response:
        reply = await self._service.handle(topic, await read_message(request), source=f"http:{request[CALLER]}")
        return reply_response(reply)

    def _vehicle(self, request: web.Request) -> str:
        return self._known(request.match_info["vehicle"])

    def _known(self, vehicle: str) -> str:
        """Only a known id gets further, so that an encoded slash can't name another topic."""
        if vehicle not in self._service.dispatcher.vehicles():
            raise web.HTTPNotFound(text=f"there is no vehicle {vehicle[:64]!r}")
        return vehicle

    def _date(self, request: web.Request) -> date:
        return date_asked(request, self._service)


def date_asked(request: web.Request, service: Service) -> date:
    if "date" not in request.query:
        return service.dispatcher.today
    try:
        return parse_date(request.query["date"])
    except ValueError as error:
        raise InputError(f"date: {error}") from None


def reply_response(reply: Reply) -> web.Response:
    return web.json_response(
        reply, status=409 if reply.get("conflict") else 422 if reply["status"] == "invalid" else 200
    )


def compressed(content: object) -> web.Response:
    """For the pages, which may be on mobile data. A short answer is not worth it."""
    response = web.json_response(content)
    if (response.content_length or 0) > COMPRESS_FROM_BYTES:
        response.enable_compression()
    return response
