"""The running service: messages in from MQTT and HTTP, answers out, and read-only views."""

import asyncio
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Any

import structlog

from careride.addresses import Addresses
from careride.config import Config
from careride.dispatch import Dispatcher, Policy, sent_request
from careride.dispatch.events import Event, Restore
from careride.dispatch.views import RouteAhead
from careride.errors import InputError
from careride.model import Request
from careride.service.clock import Clock
from careride.service.inbox import MOST_FROM_A_VEHICLE, RATE_SECONDS, Job, Reply, Unavailable
from careride.service.link import Delivery, Link
from careride.service.lookups import Lookups
from careride.service.messages import decode, message_id
from careride.service.metrics import Metrics
from careride.service.outbox import Outbox
from careride.service.reconfigure import Reconfigure
from careride.service.replies import alert_json, route_json
from careride.service.stale import age_of_stale_fix, why_too_late
from careride.service.step import Step
from careride.service.writer import STORE_DOWN, Writer
from careride.store import Entry, Store
from careride.times import DAY
from careride.travel import Travel
from careride.values import Address

__all__ = ["Service", "Unavailable"]

ROUTE_SECONDS = 0.5
RETAINED = "a retained message is not taken, as it would come back at every start; clear it, and send it unretained"
TOO_OFTEN = f"more than {MOST_FROM_A_VEHICLE} messages in {RATE_SECONDS} s; the rest are dropped"

log = structlog.get_logger()


class Service:
    """Use it on the event loop only."""

    def __init__(
        self,
        config: Config,
        policy: Policy,
        state_dir: Path,
        store: Store,
        travel: Travel,
        broker: Address,
        clock: Clock,
        addresses: Addresses | None = None,
    ) -> None:
        self.state_dir = state_dir
        self.store = store
        self.travel = travel
        self.clock = clock
        self.opened = asyncio.Event()
        self.metrics = Metrics()
        self.writer = Writer(config, policy, store, travel, self.metrics, clock.now, self._announce)
        self.addresses = addresses
        self.lookups = Lookups(addresses, self._admit, self._refuse, self._answered)
        self.outbox = Outbox(on_drop=self.metrics.unpublished.inc)
        self.link = Link(config, broker, self.outbox)
        self.last_listening = _last_listening(store, clock.now())
        self.erasing = asyncio.Lock()
        self.erasures = 0
        """It rises when a patient is erased, so that whoever has copies of past days can drop them."""
        self.plans_missing: tuple[date, ...] | None = None
        self._minute_noted: int | None = None
        self._unsent: dict[str, Event] = {}
        self._routes_due = 0.0
        self.unexported: list[date] = []
        self.after_commit: list[Callable[[list[Step]], None]] = []
        """Each is called with the steps of a turn, before the next turn begins. It must not raise."""

    @property
    def dispatcher(self) -> Dispatcher:
        """For its views. It is replaced after a failed commit, so do not keep it."""
        return self.writer.dispatcher

    @property
    def config(self) -> Config:
        """With the desk's amendments. It is replaced by each of those and by a reload, so do not keep it."""
        return self.writer.dispatcher.config

    def now(self) -> int:
        return self.clock.now()

    @property
    def ready(self) -> bool:
        return not self.problems()

    def problems(self) -> list[str]:
        return [problem for problem in (self.link.problem, None if self.writer.writable else STORE_DOWN) if problem]

    def route_message(self, vehicle: str) -> dict[str, Any]:
        return route_json(*self.dispatcher.route(vehicle), self.config.zone)

    async def handle(self, topic: str, payload: bytes, source: str = "http") -> Reply:
        """Take a message as if it had come on ``topic``, and return the reply once it is committed and published."""
        job = Job(source, self.now(), topic, payload)
        if fault := self._too_large(payload):
            return {"status": "invalid", "message": fault}
        if fault := self._stale_fix(job):
            return {"status": "ignored", "message": fault}
        if self.writer.inbox.excess(job):
            raise Unavailable(TOO_OFTEN)
        return await self._ask(job)

    async def submit(self, event: Event | Reconfigure, source: str = "daemon") -> Reply:
        """Take an event that did not come as a message."""
        return await self._ask(Job(source, self.now(), event=event))

    def audit(self, subject: str, action: str, source: str, **detail: object) -> None:
        """Write a line of the audit trail about something that changes no record."""
        self.store.commit(entries=[Entry(subject, self.dispatcher.today, self.now(), source, action, detail)])

    def report(self, topic: str, message: str) -> None:
        """Tell the operator about an input that did not come as a message."""
        self._turn_away(Job("daemon", self.now(), topic), "unreadable", message)

    def receive(self, delivery: Delivery) -> None:
        """Take a message from the broker. While the store is down it waits, unacknowledged."""
        topic, payload, retained, queued, acknowledge = delivery
        job = Job("mqtt", self.now(), topic, payload, acknowledge=acknowledge)
        job.sent_since = self.last_listening if queued else None
        if retained and not (topic.endswith("/position") and (b'"tst"' in payload or b'"time"' in payload)):
            self._turn_away(job, "retained", RETAINED)
        elif fault := self._too_large(payload):
            self._turn_away(Job("mqtt", job.received, topic, acknowledge=acknowledge), "unreadable", fault)
        elif fault := self._stale_fix(job):
            if self.writer.inbox.first_stale(job):
                self._send_error(job, fault)
            self.outbox.put_acknowledgement(acknowledge)
        elif excess := self.writer.inbox.excess(job):
            self._turn_away(job, "overload", TOO_OFTEN if excess == 1 else None)
        else:
            try:
                self.lookups.take(job)
            except Unavailable as error:
                self._turn_away(job, "overload", str(error))

    def connected(self) -> None:
        """The broker may have lost everything, so say again all that is still true."""
        if not self.opened.is_set():
            self.opened.set()
            self.clock.start()
        if self._all_heard():
            self.last_listening = self.now()
        for vehicle in self.dispatcher.vehicles():
            self._send_route(self.dispatcher.route(vehicle))
        for alert in self.dispatcher.alerts():
            self.outbox.put_once("alerts", alert_json(alert, self.config.zone))

    async def note_listening(self) -> None:
        """Write down, once a minute, that nothing from before now can still be waiting at the broker."""
        now = self.now()
        if self._all_heard():
            if now // 60 != self._minute_noted:
                self.store.commit(notes={"listening": now})
            self.last_listening, self._minute_noted = now, now // 60

    def _all_heard(self) -> bool:
        return self.link.caught_up and not self.lookups.busy and not self.writer.inbox.holds_deliveries()

    async def _ask(self, job: Job) -> Reply:
        if not self.writer.writable:
            raise Unavailable(STORE_DOWN)
        job.reply = asyncio.get_running_loop().create_future()
        self.lookups.take(job)
        return await job.reply

    def _admit(self, job: Job) -> None:
        """Only now, with its addresses looked up, can a request be read to see which day it means."""
        job.fault = job.fault or why_too_late(job, self.config, self.store)
        self.writer.inbox.put(job)

    def _refuse(self, job: Job, cause: str) -> None:
        if job.reply is None:
            self._turn_away(job, "overload", cause)
        job.refuse(cause)

    def _answered(self, request_id: str) -> Request | None:
        record = self.store.request_record(request_id)
        return sent_request(record) if record else None

    def _too_large(self, payload: bytes) -> str | None:
        most = self.config.limits.message_bytes
        return f"the message has {len(payload)} bytes; the limit is {most}" if len(payload) > most else None

    def _stale_fix(self, job: Job) -> str | None:
        """A phone that was offline sends its whole backlog. That must not use up the rate before its newest fix."""
        if (age := age_of_stale_fix(job, self.config)) is None:
            return None
        self.metrics.messages.labels("position").inc()
        self.metrics.positions.labels("ignored").inc()
        return f"the fix is {age} s old"

    def _turn_away(self, job: Job, cause: str, message: str | None) -> None:
        self.metrics.errors.labels(cause).inc()
        if message:
            self._send_error(job, message)
        if job.acknowledge:
            self.outbox.put_acknowledgement(job.acknowledge)

    def _send_error(self, job: Job, message: str, questioned: bool = False) -> None:
        error: dict[str, object] = {"topic": job.topic[:200], "message": message}
        if questioned:
            error["questioned"] = True
        with suppress(InputError):
            if not job.failed and (request := message_id(decode(job.payload))):
                error["id"] = request
        self.outbox.put("errors", error)

    def _announce(self, steps: list[Step]) -> None:
        """Answers and alerts go out first, since someone is waiting. Routes follow, and acknowledgements last."""
        for step in steps:
            self._answer(step)
            for alert in step.outcome.alerts:
                self.outbox.put_once("alerts", alert_json(alert, self.config.zone))
        self.link.flush()
        answered = time.perf_counter()
        for step in steps:
            self._note_routes(step)
        self._send_routes()
        for step in steps:
            for alert in step.outcome.alerts:
                log.warning("alert", kind=alert.kind.value, vehicle=alert.vehicle)
            if step.job.acknowledge:
                self.outbox.put_acknowledgement(step.job.acknowledge)
            self.metrics.count(step, answered)
        self.link.flush()
        self.link.read_ahead()
        for follow in self.after_commit:
            follow(steps)

    def _answer(self, step: Step) -> None:
        job, outcome = step.job, step.outcome
        reply = step.reply(self.config.zone)
        if job.fault and job.located:
            reply["candidates"] = job.located.candidates
        if job.reply is not None and not job.reply.done():
            job.reply.set_result(reply)
        if outcome.decision is None:
            if outcome.error and job.reply is None and job.topic:
                self._send_error(job, outcome.error, outcome.questioned)
        elif job.topic != "quotes":
            self.outbox.put(f"decisions/{outcome.decision.id}", reply)
        elif job.reply is None:
            self.outbox.put(f"offers/{outcome.decision.id}", reply)

    def _note_routes(self, step: Step) -> None:
        if step.event is not None:
            vehicles = self.dispatcher.vehicles() if isinstance(step.event, Restore) else step.outcome.routes
            self._unsent.update(dict.fromkeys(vehicles, step.event))

    def _send_routes(self) -> None:
        """Under a backlog a route changes many times a second, and only the latest is worth its cost."""
        if not self._unsent or (self.writer.inbox and time.monotonic() < self._routes_due):
            return
        for vehicle, cause in self._unsent.items():
            route = self.dispatcher.route(vehicle)
            self._send_route(route)
            self.writer.trail.note_reassignments(route, cause, self.now())
        self._unsent.clear()
        self._routes_due = time.monotonic() + ROUTE_SECONDS

    def _send_route(self, route: RouteAhead) -> None:
        self.outbox.put_retained(f"vehicles/{route.vehicle}/route", route_json(*route, self.config.zone))


def _last_listening(store: Store, now: int) -> int:
    """Release 0.1 noted only the last day on which it ran. Of a new state nothing is known."""
    return int(store.note("listening") or (store.note("clock") or {}).get("believed") or now - DAY)
