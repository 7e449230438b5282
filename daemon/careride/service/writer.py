"""The one writer. Every event goes: parse, travel times, decide, commit, publish, acknowledge.

It works in turns. A turn decides what is waiting, for a few milliseconds at most, and ends with one commit, so a
lone request costs one fsync and a burst far fewer than one each. Nothing else runs between a decision and its
commit, so no view ever shows what a crash could take back. If a turn fails, the core is rebuilt from the store and
the turn's messages are decided again later; nobody has heard of the first attempt.
"""

import asyncio
import time
from collections.abc import Callable
from datetime import timedelta

import structlog

from careride.config import Config
from careride.dispatch import Dispatcher, Policy, fetch, recall
from careride.dispatch.answers import Outcome
from careride.dispatch.events import Book, Event, Restore
from careride.dispatch.routing.roads import Need, Roads
from careride.service import logs
from careride.service.inbox import Inbox, Job
from careride.service.metrics import Metrics
from careride.service.step import Step, read_step
from careride.service.trail import Trail
from careride.store import Store, StoreError
from careride.times import local_date
from careride.travel import Travel

TURN_SECONDS = 0.01
PROBE_SECONDS = 1.0
CLOCK_STEP_BACK = 60
STORE_DOWN = "the store cannot be written, so nothing is accepted; check the disk"

log = structlog.get_logger()


class Writer:
    """Owns the core. ``announce`` is called with the steps of each turn once they are on disk."""

    def __init__(
        self,
        config: Config,
        policy: Policy,
        store: Store,
        travel: Travel,
        metrics: Metrics,
        now: Callable[[], int],
        announce: Callable[[list[Step]], None],
    ) -> None:
        self.inbox = Inbox()
        self.trail = Trail(config.zone)
        self.dispatcher = Dispatcher(config, policy)
        self.writable = True
        self.busy = False
        self._config = config
        self._policy = policy
        self._store = store
        self._travel = travel
        self._metrics = metrics
        self._now = now
        self._announce = announce
        self._latest = 0

    async def _restore(self) -> None:
        """Replace the core by one that holds exactly what the store does."""
        self._latest = now = self._now()
        event = Restore(self._store.records_since(local_date(now, self._config.zone) - timedelta(days=1)))
        dispatcher = Dispatcher(self._config, self._policy)
        outcome = dispatcher.handle(event, now, await self._fetch(dispatcher.needs(event, now)))
        self.dispatcher = dispatcher
        self.trail.take()
        self.trail.note(event, outcome, "daemon", now)
        self._finish([Step(Job("daemon", now), event, outcome)])

    async def run(self) -> None:
        while True:
            await self.inbox.wait()
            self.busy = True
            if self._now() < self._latest - CLOCK_STEP_BACK:
                log.warning("clock_stepped_back", seconds=self._latest - self._now())
                await self.rebuild()
            await self._turn()
            self.busy = False
            if self.inbox:
                await asyncio.sleep(0.001)  # Long enough for the loop to take an HTTP request through all its stages.

    async def _turn(self) -> None:
        steps: list[Step] = []
        try:
            for job in self.inbox.turn(TURN_SECONDS):
                steps.append(read_step(job, self._config))
                if not await self._decide(steps[-1], may_wait=len(steps) == 1):
                    self.inbox.put_back([steps.pop().job])
                    break
        except StoreError as error:
            return await self._take_back(steps, error)
        except Exception as error:
            log.error("event_failed", **logs.describe(error))
            job.failed += 1
            return await self._take_back(steps if steps and steps[-1].job is job else [*steps, Step(job)])
        try:
            self._finish(steps)
        except StoreError as error:
            await self._take_back(steps, error)

    async def _decide(self, step: Step, may_wait: bool) -> bool:
        """False if it would have to wait for the router while other decisions are uncommitted."""
        event, now = step.event, self._now()
        if event is not None and (recalled := self._recall(event)):
            step.outcome = recalled
        elif event is not None:
            needs = self.dispatcher.needs(event, now)
            if needs and self._travel.blocking and not may_wait:
                return False
            step.outcome = self.dispatcher.handle(event, now, await self._fetch(needs))
            self._latest = max(self._latest, now)
        self.trail.note(event, step.outcome, step.job.source, now)
        return True

    async def _fetch(self, needs: tuple[Need, ...]) -> tuple[Roads, ...]:
        if needs and self._travel.blocking:
            return await asyncio.to_thread(fetch, self._travel, needs)
        return fetch(self._travel, needs)

    def _recall(self, event: Event) -> Outcome | None:
        """The answer to a request of a day that has left memory."""
        if not isinstance(event, Book) or self.dispatcher.knows(event.request.id):
            return None
        record = self._store.request_record(event.request.id)
        return Outcome(recall(record, event.request)) if record else None

    def _finish(self, steps: list[Step]) -> None:
        records, entries = self.dispatcher.take_changes(), self.trail.take()
        if records or entries:
            start = time.perf_counter()
            self._store.commit(records, entries)
            self._metrics.commit_seconds.observe(time.perf_counter() - start)
        self._announce(steps)

    async def _take_back(self, steps: list[Step], error: StoreError | None = None) -> None:
        self.inbox.put_back([step.job for step in steps])
        await self.rebuild(error)

    async def rebuild(self, error: StoreError | None = None) -> None:
        """Return once the core is the store's again, and the store can be written."""
        while True:
            if error is not None and self.writable:
                self.writable = False
                self.inbox.refuse_callers(STORE_DOWN)
                log.error("store_down", cause=str(error))
            try:
                await self._restore()
                while not self.writable:
                    await asyncio.sleep(PROBE_SECONDS)
                    self._probe()
                return
            except StoreError as another:
                error = another
                await asyncio.sleep(PROBE_SECONDS)

    def _probe(self) -> None:
        try:
            self._store.probe()
        except StoreError:
            return
        self.writable = True
        log.info("store_up")
