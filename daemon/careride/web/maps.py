"""What the board's map draws: the streets in view, and the roads between stops.

Both are asked for by POST. Where a dispatcher looks is where a patient lives, and proxies log addresses of pages.
"""

import asyncio
import json
from collections.abc import AsyncIterator
from contextlib import suppress
from typing import Annotated

import structlog
from aiohttp import web
from pydantic import BaseModel, Field

from careride import streetmap
from careride.config import Config
from careride.errors import InputError
from careride.model import Point
from careride.travel import Travel
from careride.web.limits import read_question

MOST_DRIVES = 50

Latitude = Annotated[float, Field(ge=-90, le=90)]
Longitude = Annotated[float, Field(ge=-180, le=180)]

log = structlog.get_logger()


class _View(BaseModel):
    zoom: int = Field(ge=0, le=22)
    west: Longitude
    south: Latitude
    east: Longitude
    north: Latitude


class _Drives(BaseModel):
    drives: list[tuple[tuple[Latitude, Longitude], tuple[Latitude, Longitude]]] = Field(max_length=MOST_DRIVES)


class Maps:
    def __init__(self, config: Config, travel: Travel) -> None:
        self._config, self._travel = config, travel
        self._map: streetmap.StreetMap | None = None
        self._preparing = True
        self._problem: str | None = None
        self._routing = asyncio.Lock()

    def routes(self) -> list[web.RouteDef]:
        return [web.post("/api/pages/streets", self._streets), web.post("/api/pages/paths", self._paths)]

    async def preparing(self, app: web.Application) -> AsyncIterator[None]:
        """For the application's ``cleanup_ctx``: makes the street map, if it is missing, while the daemon serves."""
        task = asyncio.create_task(self._prepare())
        yield
        task.cancel()
        with suppress(asyncio.CancelledError):
            await task

    async def _prepare(self) -> None:
        try:
            if not self._config.http.tiles and (folder := await streetmap.prepare_in_background(self._config)):
                self._map = streetmap.StreetMap(folder)
        except InputError as error:
            self._problem = str(error)
            log.warning("street_map_not_prepared", cause=self._problem)
        finally:
            self._preparing = False

    async def _streets(self, request: web.Request) -> web.Response:
        """``shapes`` is null while there is no map. The shapes are JSON already, and are passed on unread."""
        view = streetmap.View(**(await read_question(request, _View)).model_dump())
        preparing, problem, shapes = self._preparing, self._problem, None
        try:
            shapes = await asyncio.to_thread(self._map.shapes, view) if self._map else None
        except InputError as error:
            problem = str(error)
        state = f'"preparing":{json.dumps(preparing)},"problem":{json.dumps(problem)}'
        response = web.json_response(text=f'{{{state},"shapes":{shapes or "null"}}}')
        response.enable_compression()
        return response

    async def _paths(self, request: web.Request) -> web.Response:
        """One drive at a time, however many boards ask, so that a decision never finds a queue at the router."""
        paths = []
        for origin, destination in (await read_question(request, _Drives)).drives:
            async with self._routing:
                paths.append(await asyncio.to_thread(self._travel.path, Point(*origin), Point(*destination)))
        response = web.json_response({"paths": paths, "estimated": self._travel.degraded})
        response.enable_compression()
        return response
