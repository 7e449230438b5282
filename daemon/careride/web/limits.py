"""How much, and how often, one caller may send."""

import asyncio
import time
from collections.abc import Callable
from typing import TypeVar

from aiohttp import hdrs, web
from pydantic import BaseModel, ValidationError

from careride.errors import InputError

BODY_SECONDS = 10.0
BURST_SECONDS = 5
MANY_CALLERS = 2000

Question = TypeVar("Question", bound=BaseModel)


class RateLimit:
    """A token bucket for each caller. It holds ``burst`` calls, by default those of a few seconds."""

    def __init__(self, per_second: float, clock: Callable[[], float] = time.monotonic, burst: float = 0) -> None:
        self._full = burst or per_second * BURST_SECONDS
        self._per_second = per_second
        self._clock = clock
        self._buckets: dict[str, tuple[float, float]] = {}

    def spend(self, caller: str) -> None:
        now, full = self._clock(), self._full
        if len(self._buckets) > MANY_CALLERS:  # One that has filled up again is as good as none.
            since = now - full / self._per_second
            self._buckets = {name: bucket for name, bucket in self._buckets.items() if bucket[1] > since}
        left, then = self._buckets.get(caller, (full, now))
        left = min(full, left + (now - then) * self._per_second)
        if left < 1:
            text = f"more than {self._per_second:g} calls a second; send it again shortly"
            raise web.HTTPTooManyRequests(text=text, headers={hdrs.RETRY_AFTER: "1"})
        self._buckets[caller] = (left - 1, now)


async def read_message(request: web.Request) -> bytes:
    """Demanding JSON's media type also shuts out HTML forms, which can't send it."""
    if request.content_type != "application/json" or hdrs.CONTENT_ENCODING in request.headers:
        raise web.HTTPUnsupportedMediaType(text="send uncompressed JSON with `Content-Type: application/json`")
    return await read_body(request)


async def read_body(request: web.Request) -> bytes:
    try:
        async with asyncio.timeout(BODY_SECONDS):
            return await request.read()
    except TimeoutError:
        raise web.HTTPRequestTimeout(text=f"the message did not arrive within {BODY_SECONDS:g} s") from None
    except (ConnectionError, web.RequestPayloadError):
        raise web.HTTPBadRequest(text="the message broke off") from None


async def read_question(request: web.Request, shape: type[Question]) -> Question:
    try:
        return shape.model_validate_json(await read_message(request))
    except ValidationError as error:
        fault = error.errors()[0]
        raise InputError(f"{'.'.join(map(str, fault['loc'])) or 'the message'}: {fault['msg']}") from None
