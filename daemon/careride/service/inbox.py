"""What waits for the writer, within limits on size, number and rate."""

import asyncio
import time
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from careride.dispatch.events import Event
from careride.model import Point
from careride.service.reconfigure import Reconfigure

MOST_WAITING = 20_000
MOST_WAITING_BYTES = 32 << 20
RATE_SECONDS = 10
MOST_FROM_A_VEHICLE = 200
"""Messages on one vehicle topic within ``RATE_SECONDS`` of service time."""

Reply = dict[str, Any]


class Unavailable(Exception):
    """The message was not taken, for a passing reason. It is safe to send it again."""


@dataclass(eq=False)
class Located:
    """What came of a message's addresses: the point of each that is sure, and the candidates for the others."""

    points: dict[str, Point]
    candidates: list[Reply] = field(default_factory=list)


@dataclass(slots=True, eq=False)
class Job:
    """A message on ``topic``, or an ``event`` of the daemon's own.

    One from the broker has an ``acknowledge``. Any other has a caller who waits for its ``reply``.
    """

    source: str
    received: int
    topic: str = ""
    payload: bytes = b""
    event: Event | Reconfigure | None = None
    acknowledge: Callable[[], object] | None = None
    reply: asyncio.Future[Reply] | None = None
    arrived: float = field(default_factory=time.perf_counter)
    sent_since: int | None = None
    """For one that waited at the broker, the earliest time at which it may have been sent."""
    fault: str | None = None
    """Why it is to be refused without asking the core."""
    located: Located | None = None
    failed: int = 0
    """How often a fault of ours was hit on it. It is then answered without the core, and at last without parsing."""

    @property
    def from_vehicle(self) -> bool:
        return self.topic.startswith("vehicles/")

    def refuse(self, cause: str) -> None:
        if self.reply is not None and not self.reply.done():
            self.reply.set_exception(Unavailable(cause))


class Inbox:
    """Two queues, so that a burst of requests holds up neither the vans nor the dispatcher at the board."""

    def __init__(self) -> None:
        self._urgent: deque[Job] = deque()
        self._bulk: deque[Job] = deque()
        self._bytes = 0
        self._filled = asyncio.Event()
        self._window = 0
        self._sent: Counter[str] = Counter()

    def __len__(self) -> int:
        return len(self._urgent) + len(self._bulk)

    def holds_deliveries(self) -> bool:
        """Whether a message from the broker is waiting."""
        return any(job.acknowledge for lane in (self._bulk, self._urgent) for job in lane)

    def excess(self, job: Job) -> int:
        """Count a message, and return by how many its vehicle's topic is now over the rate."""
        if not job.from_vehicle:
            return 0
        return max(0, self._count(job.topic, job.received) - MOST_FROM_A_VEHICLE)

    def first_stale(self, job: Job) -> bool:
        """Count a stale fix, and return whether it is its vehicle's first within ``RATE_SECONDS``."""
        return self._count(f"stale {job.topic}", job.received) == 1

    def put(self, job: Job) -> None:
        lane = self._lane(job)
        if job.event is None and (len(lane) >= MOST_WAITING or self._bytes > MOST_WAITING_BYTES):
            raise Unavailable("too many messages are waiting; send it again shortly")
        lane.append(job)
        self._bytes += len(job.payload) + len(job.topic)
        self._filled.set()

    def put_back(self, jobs: Sequence[Job]) -> None:
        """Return jobs to the head of their queues, in order."""
        for job in reversed(jobs):
            self._lane(job).appendleft(job)
            self._bytes += len(job.payload) + len(job.topic)

    def refuse_callers(self, cause: str) -> None:
        """Tell everyone who waits for a reply. The broker's messages stay."""
        for job in [job for job in self._urgent if job.reply is not None]:
            self._urgent.remove(job)
            self._bytes -= len(job.payload) + len(job.topic)
            job.refuse(cause)

    async def wait(self) -> None:
        while not self:
            self._filled.clear()
            await self._filled.wait()

    def turn(self, seconds: float) -> Iterator[Job]:
        """Jobs from each queue until it is empty or has had its time."""
        for lane in (self._urgent, self._bulk):
            deadline = time.perf_counter() + seconds
            while lane:
                job = lane.popleft()
                self._bytes -= len(job.payload) + len(job.topic)
                yield job
                if time.perf_counter() > deadline:
                    break

    def _count(self, what: str, now: int) -> int:
        if self._window != now // RATE_SECONDS or len(self._sent) > MOST_WAITING:
            self._window = now // RATE_SECONDS
            self._sent.clear()
        self._sent[what] += 1
        return self._sent[what]

    def _lane(self, job: Job) -> deque[Job]:
        return self._urgent if job.reply is not None or job.from_vehicle else self._bulk
