"""Addresses in messages, looked up on the way to the inbox so that the writer never waits for one.

A message leaves here with coordinates beside each address, as if its sender had given them, or with a fault. While it
waits, later messages about the same id wait behind it, and all others pass.
"""

import asyncio
import json
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any, NamedTuple
from weakref import WeakValueDictionary

import structlog

from careride.addresses import Addresses, Found
from careride.addresses.spelling import respelt
from careride.errors import InputError, RoutingError
from careride.formats.fields import line_of_text
from careride.model import Point, Request
from careride.service import logs
from careride.service.inbox import MOST_WAITING, MOST_WAITING_BYTES, Job, Located, Unavailable
from careride.service.messages import decode, message_id
from careride.store import StoreError

TOPICS = ("requests", "quotes", "cancellations", "changes", "fleet", "patients", "orders")
MOST_ADDRESSES = 40
FAILED = "careride failed on this address and changed nothing; its log says where"

log = structlog.get_logger()


class _Address(NamedTuple):
    """An address without coordinates, in the fields ``place`` whose names begin with ``prefix``."""

    field: str
    text: str
    place: dict[str, Any]
    prefix: str


class Lookups:
    """Use it on the event loop only.

    ``put`` takes a job on, ``refuse`` tells its sender to try again, and ``answered`` gives the request that has
    already been decided under an id.
    """

    def __init__(
        self,
        addresses: Addresses | None,
        put: Callable[[Job], None],
        refuse: Callable[[Job, str], None],
        answered: Callable[[str], Request | None],
    ) -> None:
        self._addresses = addresses
        self._put = put
        self._refuse = refuse
        self._answered = answered
        # As in the inbox, a burst from the broker must not hold up a caller who is waiting.
        self._for_callers, self._for_the_broker = ThreadPoolExecutor(1), ThreadPoolExecutor(1)
        self._tasks: set[asyncio.Task[None]] = set()
        self._bytes = 0
        self._last_of_id: dict[str, asyncio.Task[None]] = {}
        self._undecided: WeakValueDictionary[str, Located] = WeakValueDictionary()
        """What was found for each request whose job is still on its way."""

    @property
    def busy(self) -> bool:
        return bool(self._tasks)

    def take(self, job: Job) -> None:
        """Pass a job on, now or later. Raises ``Unavailable`` if too many are waiting."""
        fields: dict[str, Any] = {}
        if self._addresses and job.topic in TOPICS and (self._last_of_id or b"address" in job.payload):
            with suppress(InputError):
                fields = decode(job.payload)
        request_id = message_id(fields) or ""
        before = self._last_of_id.get(request_id)
        if before is None and not any(_addresses_in(fields)):
            return self._put(job)
        if len(self._tasks) >= MOST_WAITING or self._bytes > MOST_WAITING_BYTES:
            raise Unavailable("too many addresses are waiting to be looked up; send it again shortly")
        task, size = asyncio.create_task(self._pass_on(job, fields, request_id, before)), len(job.payload)
        self._tasks.add(task)
        self._bytes += size
        if request_id:
            self._last_of_id[request_id] = task
        task.add_done_callback(lambda _: self._forget(task, request_id, size))

    async def close(self) -> None:
        """What still waits was never acknowledged, so the broker delivers it again."""
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)
        for threads in self._for_callers, self._for_the_broker:
            await asyncio.to_thread(threads.shutdown)

    def _forget(self, task: asyncio.Task[None], request_id: str, size: int) -> None:
        self._tasks.remove(task)
        self._bytes -= size
        if self._last_of_id.get(request_id) is task:
            del self._last_of_id[request_id]

    async def _pass_on(
        self, job: Job, fields: dict[str, Any], request_id: str, before: asyncio.Task[None] | None
    ) -> None:
        if before:
            await asyncio.wait([before])
        try:
            if not job.fault and (addresses := list(_addresses_in(fields))):
                await self._locate(job, addresses, request_id if job.topic == "requests" else "")
                job.payload = json.dumps(fields).encode()
            self._put(job)
        except (Unavailable, RoutingError, InputError, StoreError) as error:
            self._refuse(job, str(error))
        except Exception as error:
            log.error("lookup_failed", **logs.describe(error))
            self._refuse(job, FAILED)

    async def _locate(self, job: Job, addresses: list[_Address], request_id: str) -> None:
        """The fault is kept in the audit trail, so only the candidates beside it may name a place."""
        if len(addresses) > MOST_ADDRESSES:
            job.fault = f"the message has more than {MOST_ADDRESSES} addresses"
            return
        job.located = located = Located(self._found_before(request_id) if request_id else {})
        faults, before = [], list(located.points)
        for address in addresses:
            text = _spelt_before(address.text, before)
            if text not in located.points:
                found = await self._search(job, address.text)
                if not found.sure:
                    faults.append(f"{address.field}: {found.doubt}")
                    located.candidates += [option.to_json() | {"field": address.field} for option in found.candidates]
                    continue
                text = found.spelling(address.text)
                located.points.setdefault(text, found.candidates[0].point)
            if text != address.text:
                address.place[f"{address.prefix}address"] = text
            address.place[f"{address.prefix}lat"], address.place[f"{address.prefix}lon"] = located.points[text]
        if faults:
            job.fault = "; ".join([*faults, "send a fuller address or its coordinates, or place a pin"])
        elif request_id:
            self._undecided[request_id] = located

    def _found_before(self, request_id: str) -> dict[str, Point]:
        """A request that is sent again must be the same request, even if a pin or the map has changed since."""
        if (request := self._answered(request_id)) is not None:
            return dict(_points_in(request))
        undecided = self._undecided.get(request_id)
        return dict(undecided.points) if undecided else {}

    async def _search(self, job: Job, address: str) -> Found:
        assert self._addresses is not None
        threads = self._for_the_broker if job.reply is None else self._for_callers
        return await asyncio.get_running_loop().run_in_executor(threads, self._addresses.search, address)


def _spelt_before(typed: str, before: list[str]) -> str:
    """The first time that a request came, a typo in it may have been put right."""
    return typed if typed in before else next((text for text in before if respelt(typed, text) == text), typed)


def _addresses_in(fields: dict[str, Any]) -> Iterator[_Address]:
    """One that is not a line of text is left for the message's reader to refuse."""
    for path, place, prefix in _places_in(fields):
        if not (_has(place, f"{prefix}lat") or _has(place, f"{prefix}lon")) and _has(place, f"{prefix}address"):
            with suppress(ValueError):
                if text := line_of_text(place[f"{prefix}address"]).strip():
                    yield _Address(f"{path}{prefix}address", text, place, prefix)


def _places_in(fields: dict[str, Any]) -> Iterator[tuple[str, dict[str, Any], str]]:
    for prefix in "", "to_", "return_", "end_":
        yield "", fields, prefix
    legs = fields.get("legs")
    for number, leg in enumerate(legs if isinstance(legs, list) else (), 1):
        for end in "from", "to":
            if isinstance(leg, dict) and isinstance(leg.get(end), dict) and not _has(leg[end], "practice"):
                yield f"legs[{number}].{end}.", leg[end], ""


def _has(fields: Mapping[str, object], name: str) -> bool:
    return fields.get(name) not in (None, "")


def _points_in(request: Request) -> Iterator[tuple[str, Point]]:
    yield request.address, request.home
    ends = (end for leg in request.chain for end in (leg.origin, leg.destination))
    for place in request.destination, request.return_to, *ends:
        if place and place.point:
            yield place.address, place.point
