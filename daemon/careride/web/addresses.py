"""Type-ahead and pins for the board. Addresses travel in the body of a POST, since proxies log URLs."""

import asyncio
from collections.abc import AsyncIterator, Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from aiohttp import web
from pydantic import BaseModel, ConfigDict

from careride.addresses import NO_MAP, Addresses
from careride.errors import InputError, RoutingError
from careride.model import Point
from careride.service.inbox import Unavailable
from careride.web.limits import read_question

Answer = TypeVar("Answer")


class _Search(BaseModel):
    model_config = ConfigDict(extra="forbid")
    query: str


class _Forget(BaseModel):
    model_config = ConfigDict(extra="forbid")
    address: str


class _Pin(_Forget):
    lat: float
    lon: float


class AddressRoutes:
    """All their work is done in one thread of their own, so that typing never queues up in front of a booking."""

    def __init__(self, addresses: Addresses | None) -> None:
        self._addresses = addresses
        self._thread = ThreadPoolExecutor(1)

    def routes(self) -> list[web.RouteDef]:
        return [
            web.post("/api/addresses/search", self._search),
            web.get("/api/addresses/pins", self._pins),
            web.post("/api/addresses/pins", self._remember),
            web.post("/api/addresses/forget", self._forget),
        ]

    async def running(self, app: web.Application) -> AsyncIterator[None]:
        """For the application's ``cleanup_ctx``."""
        yield
        await asyncio.to_thread(self._thread.shutdown, cancel_futures=True)

    async def _search(self, request: web.Request) -> web.Response:
        query = (await read_question(request, _Search)).query
        return web.json_response((await self._with_map(lambda addresses: addresses.search(query))).to_json())

    async def _pins(self, request: web.Request) -> web.Response:
        pins = await self._with_map(lambda addresses: addresses.pins.all())
        return web.json_response({"pins": [pin.to_json() for pin in pins]})

    async def _remember(self, request: web.Request) -> web.Response:
        pin = await read_question(request, _Pin)
        try:
            placed = await self._with_map(lambda addresses: addresses.remember(pin.address, Point(pin.lat, pin.lon)))
        except ValueError as error:
            raise web.HTTPUnprocessableEntity(text=str(error)) from None
        return web.json_response(placed.to_json())

    async def _forget(self, request: web.Request) -> web.Response:
        address = (await read_question(request, _Forget)).address
        return web.json_response({"forgotten": await self._with_map(lambda addresses: addresses.forget(address))})

    async def _with_map(self, work: Callable[[Addresses], Answer]) -> Answer:
        if self._addresses is None:
            raise web.HTTPNotFound(text=NO_MAP)
        try:
            return await asyncio.get_running_loop().run_in_executor(self._thread, work, self._addresses)
        except (RoutingError, InputError) as error:  # The address server, or a file: not the caller's fault.
            raise Unavailable(str(error)) from None
