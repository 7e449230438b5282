"""The one writer. Every event goes: parse, travel times, decide, commit, publish, acknowledge.

It works in turns. A turn decides what is waiting, for a few milliseconds at most, and ends with one commit, so a
lone request costs one fsync and a burst far fewer than one each. Nothing else runs between a decision and its
commit, so no view ever shows what a crash could take back. If a turn fails, the core is rebuilt from the store and
the turn's messages are decided again later; nobody has heard of the first attempt.
"""

import asyncio
import gc
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta

import structlog

from careride.config import Config
from careride.dispatch import Dispatcher, Policy, fetch, recall, sent_request
from careride.dispatch.answers import Outcome, Status
from careride.dispatch.events import Book, Edit, Event, Restore
from careride.dispatch.routing.roads import Need, Roads
from careride.errors import InputError
from careride.formats.amendments import amended
from careride.formats.patient import Patient, patient_in
from careride.identity import handed_on
from careride.model import Request
from careride.service import logs
from careride.service.inbox import Inbox, Job
from careride.service.last_word import LastWords
from careride.service.metrics import Metrics
from careride.service.reconfigure import Reconfigure, configured
from careride.service.step import Step, read_step
from careride.service.trail import Trail
from careride.store import Entry, Store, StoreError
from careride.store.desk import amendment_record, stored_amendments
from careride.times import local_date
from careride.travel import Travel

TURN_SECONDS = 0.01
PROBE_SECONDS = 1.0
CLOCK_STEP_BACK = 60
STORE_DOWN = "the store cannot be written, so nothing is accepted; check the disk"

log = structlog.get_logger()


@contextmanager
def _collector_paused() -> Iterator[None]:
    """A core of sixty busy days is very many new objects, and walking them again and again slows building it."""
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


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
        self.base_config = config
        """As its file has it, without the desk's amendments."""
        self.policy = policy
        self.dispatcher = Dispatcher(amended(config, stored_amendments(store)), policy)
        self.writable = True
        self.busy = False
        self._store = store
        self._words = LastWords(store, config.zone, now())
        self._travel = travel
        self._metrics = metrics
        self._now = now
        self._announce = announce
        self._latest = 0

    @property
    def _config(self) -> Config:
        return self.dispatcher.config

    async def _restore(self) -> None:
        """Replace the core by one that holds exactly what the store does."""
        with _collector_paused():
            dispatcher, (event, now) = Dispatcher(self._config, self.policy), self._all_stored()
            outcome = dispatcher.handle(event, now, await self._fetch(dispatcher.needs(event, now)))
            self.dispatcher = dispatcher
            self._finish([self._restored(event, outcome, now)])

    def _all_stored(self) -> tuple[Restore, int]:
        self._latest = now = self._now()
        return Restore(self._store.records_since(local_date(now, self._config.zone) - timedelta(days=1))), now

    def _restored(self, event: Restore, outcome: Outcome, now: int) -> Step:
        self.trail.take()
        self._words.take()
        self.trail.note(event, outcome, "daemon", now)
        return Step(Job("daemon", now), event, outcome)

    async def _reconfigure(self, step: Step, change: Reconfigure) -> None:
        """A turn of its own. The new config counts only once it is committed, with all that it does to the rides.

        The new core is built in a thread, so the pages and the health checks go on reading the old one meanwhile.
        """
        job, today = step.job, self.dispatcher.today
        try:
            config, subject = configured(change, self.base_config, stored_amendments(self._store), today)
        except InputError as error:
            step.outcome.error = str(error)
            return self._announce([step])
        policy = change.policy or self.policy
        self._store.commit(self.dispatcher.take_changes(), self.trail.take())
        dispatcher, (event, now) = Dispatcher(config, policy), self._all_stored()
        outcome = await asyncio.to_thread(dispatcher.step, event, now, self._travel)
        records = await asyncio.to_thread(dispatcher.take_changes)
        restored = self._restored(event, outcome, now)
        entry = Entry("config", today, job.received, job.source, "reloaded", {})
        if subject:
            records.append(amendment_record(subject, removed=change.add is None))
            entry = entry._replace(action="amended" if change.add else "amendment_removed", detail=subject.to_json())
            step.outcome.answer = {"id": subject.id}
        self._store.commit(records, [entry, *self.trail.take()])
        self.dispatcher, self.base_config, self.policy = dispatcher, change.base or self.base_config, policy
        self._announce([restored, step])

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
                steps.append(read_step(job, self._config, self._find_patient))
                if isinstance(job.event, Reconfigure) and not job.failed:
                    if len(steps) == 1:
                        with _collector_paused():
                            return await self._reconfigure(steps[0], job.event)
                    self.inbox.put_back([steps.pop().job])
                    break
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
        said = self._words.said(event, step.job, step.stamp, now)
        if event is not None and (recalled := self._recall(event)):
            step.outcome = recalled
        elif event is not None and (overtaken := self._words.overtaken(event, said, now)):
            step.event = event = None
            step.outcome = overtaken
        elif event is not None:
            needs = self.dispatcher.needs(event, now)
            if needs and self._travel.blocking and not may_wait:
                return False
            roads, before = await self._fetch(needs), self._edited_by(event)
            step.outcome = self.dispatcher.handle(event, now, roads)
            self._latest = max(self._latest, now)
            decision = step.outcome.decision
            if not step.outcome.error and (decision is None or decision.status in (Status.ACCEPTED, Status.CANCELLED)):
                self._words.note(event, said, now, _has_new_patient(before, self._edited_by(event)))
        self.trail.note(event, step.outcome, step.job.source, now)
        return True

    def _edited_by(self, event: Event) -> list[Request]:
        """The rides that an edit may mean, as they now stand."""
        return [each.request for each in self.dispatcher.journeys_of(event.id)] if isinstance(event, Edit) else []

    async def _fetch(self, needs: tuple[Need, ...]) -> tuple[Roads, ...]:
        if needs and self._travel.blocking:
            return await asyncio.to_thread(fetch, self._travel, needs)
        return fetch(self._travel, needs)

    def _find_patient(self, id: str, request: str | None) -> Patient | None:
        """A request that is sent again must be the same request, even if its patient's record has changed since."""
        record = self._store.request_record(request) if request else None
        if record and (sent := sent_request(record)).patient == id:
            return patient_in(sent, self._config)
        return self.dispatcher.register.get(id)

    def _recall(self, event: Event) -> Outcome | None:
        """The answer to a request of a day that has left memory."""
        if not isinstance(event, Book) or self.dispatcher.knows(event.request.id):
            return None
        record = self._store.request_record(event.request.id)
        return Outcome(recall(record, event.request)) if record else None

    def _finish(self, steps: list[Step]) -> None:
        records, entries, notes = self.dispatcher.take_changes(), self.trail.take(), self._words.take()
        if records or entries or notes:
            start = time.perf_counter()
            self._store.commit(records, entries, notes)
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


def _has_new_patient(before: list[Request], after: list[Request]) -> bool:
    replaced = [old for old in before if old not in after] or before
    return any(handed_on(old, new) for old in replaced for new in after if new not in before)
