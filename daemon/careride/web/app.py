"""Puts the routes together, behind the checks that every call passes."""

from pathlib import Path

import structlog
from aiohttp import hdrs, web
from aiohttp.typedefs import Handler, Middleware

from careride.errors import InputError
from careride.service.logs import describe
from careride.service.service import Service, Unavailable
from careride.web import catalogue, pages, patient
from careride.web.access import Gate
from careride.web.addresses import AddressRoutes
from careride.web.api import CALLER, Api
from careride.web.limits import RateLimit
from careride.web.maps import Maps
from careride.web.practice import PracticePages
from careride.web.reaching import Reaching
from careride.web.register import RegisterRoutes
from careride.web.reports import ReportRoutes
from careride.web.setup import SetupRoutes
from careride.web.tokens import TokenFile

log = structlog.get_logger()


async def start(service: Service, host: str, port: int, state_dir: Path) -> web.AppRunner:
    """Serve until the runner is cleaned up. There is no access log, since a path may name a request."""
    app = _create_app(service, Gate(TokenFile(state_dir), host))
    runner = web.AppRunner(app, access_log=None, auto_decompress=False, keepalive_timeout=75, shutdown_timeout=2)
    await runner.setup()
    try:
        await web.TCPSite(runner, host, port).start()
    except OSError as error:
        await runner.cleanup()
        raise InputError(f"HTTP can't listen on {host}:{port}: {error.strerror}; choose another with --http") from None
    return runner


def _create_app(service: Service, gate: Gate) -> web.Application:
    limits = service.config.limits
    guard = _guard(gate, RateLimit(limits.http_requests_per_second))
    app = web.Application(middlewares=[_refuse_in_json, guard], client_max_size=limits.message_bytes)
    maps = Maps(service.config, service.travel)
    app.cleanup_ctx.append(maps.preparing)
    addresses = AddressRoutes(service.addresses)
    app.cleanup_ctx.append(addresses.running)
    app.add_routes([*Api(service).routes(), *addresses.routes(), *maps.routes(), *pages.routes()])
    app.add_routes([catalogue.route(service.config.language)])
    for part in patient.PatientPages(service), PracticePages(service), Reaching(service):
        app.add_routes(part.routes())
    setup = SetupRoutes(service)
    app.cleanup_ctx.append(setup.running)
    app.add_routes([*RegisterRoutes(service).routes(), *setup.routes()])
    app.add_routes(ReportRoutes(service).routes())
    headers = pages.security_headers(service.config.http.tiles)

    async def add_headers(request: web.Request, response: web.StreamResponse) -> None:
        response.headers.update(headers)
        response.headers[hdrs.CACHE_CONTROL] = "no-store" if CALLER in request else "no-cache"
        if request.path.startswith(f"{patient.PATH}/"):
            response.headers.update(patient.HEADERS)

    app.on_response_prepare.append(add_headers)
    return app


def _guard(gate: Gate, rate: RateLimit) -> Middleware:
    @web.middleware
    async def guard(request: web.Request, handler: Handler) -> web.StreamResponse:
        if caller := gate.admit(request):
            rate.spend(caller)
            request[CALLER] = caller
        return await handler(request)

    return guard


@web.middleware
async def _refuse_in_json(request: web.Request, handler: Handler) -> web.StreamResponse:
    try:
        return await handler(request)
    except web.HTTPError as refusal:
        headers = {name: value for name, value in refusal.headers.items() if name != hdrs.CONTENT_TYPE}
        return web.json_response({"message": refusal.text}, status=refusal.status, headers=headers)
    except InputError as error:
        return web.json_response({"message": str(error)}, status=400)
    except Unavailable as error:
        return web.json_response({"message": str(error)}, status=503, headers={hdrs.RETRY_AFTER: "5"})
    except Exception as error:
        log.error("http_failed", **describe(error))
        return web.json_response({"message": "an internal fault; the daemon's log says where"}, status=500)
