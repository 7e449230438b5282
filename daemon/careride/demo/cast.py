"""The callers and the drivers. They know of the daemon only what the broker tells them."""

import asyncio
import json
import math
import time
from collections import Counter, deque
from collections.abc import Mapping, Sequence
from contextlib import AsyncExitStack
from typing import Any

import aiomqtt

from careride.config import Config
from careride.dispatch.events import Position, Report
from careride.formats.plan import stop_from_json
from careride.formats.request import request_to_json
from careride.model import Request, Stop
from careride.service.clock import Clock
from careride.service.mqtt import open_client
from careride.service.topics import Topics
from careride.simulation.disturbances import Disturbances, DisturbedWorld
from careride.simulation.driver import Driver
from careride.times import DAY
from careride.travel import Travel
from careride.values import Address

BEATS_PER_SECOND = 10
LONGEST_BEAT = 60
PATIENCE_SECONDS = 120
LONGEST_OVERTIME = 3 * 3600
STAY_ON_CALL = 20 * 60, 50 * 60
"""A patient whose return is on call rings so long after the appointment."""


class Traffic(DisturbedWorld):
    """Drives are faster or slower than planned, and every patient is ready, also one whom a visitor has booked."""

    def __init__(self, config: Config, requests: Mapping[str, Request], noise: float, seed: int) -> None:
        super().__init__(config, requests, Disturbances(noise=noise), seed)
        self._fetched: set[tuple[str | None, str | None]] = set()

    def boarding(self, stop: Stop) -> int:
        self._fetched.add((stop.request, stop.leg))
        return super().boarding(stop) if stop.request in self._requests else 0

    def ready(self, pickup: Stop) -> int | None:
        """If a leg changed vans at the last moment, the second van to come finds nobody."""
        return None if (pickup.request, pickup.leg) in self._fetched else pickup.at


class Cast:
    """Plays a day, and keeps what was heard and done.

    It moves the clock in beats, and only once the daemon has caught up. So a slow machine makes the day take longer,
    and not the vans late.
    """

    def __init__(self, config: Config, travel: Travel, traffic: Traffic, broker: Address, clock: Clock) -> None:
        self.decisions: dict[str, Mapping[str, Any]] = {}
        self.reports: list[Report] = []
        self.sent: Counter[str] = Counter()
        self._config, self._clock, self._traffic = config, clock, traffic
        self._on_call: dict[str, int] = {}
        self._prefix = Topics(config).prefix
        self._desk = open_client(config.mqtt, broker, timeout=PATIENCE_SECONDS)
        self._drivers = {
            Driver(van.id, van.point, travel, traffic): open_client(config.mqtt, broker, timeout=PATIENCE_SECONDS)
            for van in config.vehicles
        }

    async def play(self, walkins: Sequence[Request], start: int, end: int) -> None:
        """Return when ``end`` has passed and the vans are home."""
        waiting = deque(sorted(walkins, key=lambda request: request.released or start))
        beat = min(LONGEST_BEAT, math.ceil(self._clock.speed / BEATS_PER_SECOND))
        self._clock.set(start)
        async with AsyncExitStack() as connections:
            await self._connect(connections)
            for now in range(start, end + LONGEST_OVERTIME, beat):
                began = time.monotonic()
                self._clock.set(now)
                await asyncio.gather(*(self._drive(driver, phone, now) for driver, phone in self._drivers.items()))
                while waiting and (waiting[0].released or start) <= now:
                    await self._call(waiting.popleft())
                await self._ring_for_returns(now)
                await self._catch_up(now)
                await asyncio.sleep(began + beat / self._clock.speed - time.monotonic())
                for driver, phone in self._drivers.items():
                    await _follow(driver, phone, now)
                if now >= end and all(driver.finished for driver in self._drivers):
                    return

    async def _connect(self, connections: AsyncExitStack) -> None:
        await connections.enter_async_context(self._desk)
        await self._desk.subscribe([(self._prefix + "decisions/+", 1), (self._prefix + "offers/beat", 1)])
        for driver, phone in self._drivers.items():
            await connections.enter_async_context(phone)
            route = f"{self._prefix}vehicles/{driver.vehicle}/route"
            await phone.subscribe([(route, 1), (self._prefix + "offers/beat", 1)])
            await self._send(phone, f"vehicles/{driver.vehicle}/events", {"type": "sign_on"})

    async def _call(self, request: Request) -> None:
        await self._send(self._desk, "requests", request_to_json(request, self._config.zone))
        if request.on_call:
            self._on_call[request.id] = request.when + self._traffic.draw(request.id).randint(*STAY_ON_CALL)

    async def _ring_for_returns(self, now: int) -> None:
        for id in [id for id, ready in self._on_call.items() if ready <= now]:
            if any(report.request == id and report.type == "dropped_off" for report in self.reports):
                del self._on_call[id]
                await self._send(self._desk, "changes", {"id": id, "type": "ready"})

    async def _drive(self, driver: Driver, phone: aiomqtt.Client, now: int) -> None:
        topic = f"vehicles/{driver.vehicle}/"
        for message in driver.step(now):
            if isinstance(message, Position):
                await self._send(phone, topic + "position", {**message.point._asdict(), "time": message.time})
            else:
                fields = {"type": message.type, "request": message.request, "leg": message.leg, "time": message.time}
                await self._send(phone, topic + "events", fields | {"confirm": True})  # they make no mistakes
                self.reports.append(message)

    async def _catch_up(self, now: int) -> None:
        """The daemon answers in order, so its answer to a quote comes after all that it had to say before."""
        practice = self._config.practices[0]
        far_ahead = Request("beat", practice.point, practice.id, appointment=now + 400 * DAY)
        await self._send(self._desk, "quotes", request_to_json(far_ahead, self._config.zone))
        async with asyncio.timeout(PATIENCE_SECONDS):
            async for message in self._desk.messages:
                if message.topic.value == self._prefix + "offers/beat":
                    return
                decision = json.loads(message.payload)
                self.decisions.setdefault(decision["id"], decision)

    async def _send(self, client: aiomqtt.Client, topic: str, fields: Mapping[str, object]) -> None:
        await client.publish(self._prefix + topic, json.dumps(fields), qos=1)
        self.sent[topic.rpartition("/")[2]] += 1


async def _follow(driver: Driver, phone: aiomqtt.Client, now: int) -> None:
    """Take the latest route, if there is a new one. The answer to the beat comes after it, however slow the line."""
    routes = []
    async with asyncio.timeout(PATIENCE_SECONDS):
        while not (message := await anext(phone.messages)).topic.value.endswith("/offers/beat"):
            routes.append(message)
    if routes:
        driver.follow([stop_from_json(stop) for stop in json.loads(routes[-1].payload)["stops"]], now)
