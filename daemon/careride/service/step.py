"""A job on its way through the writer: what it was read as, what came of it, and how that is answered."""

import time
from dataclasses import dataclass, field
from zoneinfo import ZoneInfo

from careride.config import Config
from careride.dispatch.answers import Decision, Outcome, Status
from careride.dispatch.events import Book, Event, Position
from careride.errors import InputError
from careride.service.inbox import Job, Reply
from careride.service.messages import FindPatient, decode, message_id, read_event, time_given
from careride.service.reconfigure import Reconfigure
from careride.service.replies import decision_json
from careride.service.topics import ABOUT_BOOKINGS

HURRY_SECONDS = 30
"""A request that has waited this long is behind a flood, which a repair for each would only prolong."""
FAILED = "careride failed on this message and changed nothing; its log says where"


@dataclass(slots=True)
class Step:
    """Without an ``event`` there is nothing for the core to do, and the ``outcome`` is already final."""

    job: Job
    event: Event | None = None
    outcome: Outcome = field(default_factory=Outcome)
    change: str | None = None
    stamp: int | None = None
    """When a driver's event was made, if it says so, by the sender's own clock."""

    def reply(self, zone: ZoneInfo) -> Reply:
        decision, error = self.outcome.decision, self.outcome.error
        if decision is None and error is None:
            return {"status": "ok", **(self.outcome.answer or {})}
        if decision is None and self.outcome.conflict:
            return {"status": "invalid", "conflict": True, "message": error}
        if decision is None and self.outcome.questioned:
            return {"status": "invalid", "questioned": True, "message": error}
        if decision is None:
            return {"status": "ignored" if isinstance(self.event, Position) else "invalid", "message": error}
        reply = decision_json(decision, zone)
        if self.job.topic == "quotes":
            reply["quote"] = True
        if self.outcome.conflict:
            reply["conflict"] = True
        if self.change:
            reply["change"] = self.change
        return reply


def read_step(job: Job, config: Config, find_patient: FindPatient | None = None) -> Step:
    """A faulty message about a booking gets the decision ``invalid`` if it has a usable id, and else an error."""
    if job.event is not None and job.failed:
        return Step(job, outcome=Outcome(error=FAILED))
    if job.event is not None:
        return Step(job) if isinstance(job.event, Reconfigure) else Step(job, job.event)
    if job.failed > 1:
        return Step(job, outcome=Outcome(error=FAILED))
    step, fields = Step(job), {}
    try:
        fields = decode(job.payload)
        if job.topic == "changes":
            step.change = kind if isinstance(kind := fields.get("type"), str) else "unknown"
        if job.failed:
            raise InputError(FAILED)
        if job.fault:
            raise InputError(job.fault)
        step.event = read_event(job.topic, fields, config, job.received, find_patient)
        if job.topic.endswith("/events"):
            step.stamp = time_given(fields, config, job.received)
        if isinstance(step.event, Book) and time.perf_counter() - job.arrived > HURRY_SECONDS:
            step.event = Book(step.event.request, hurried=True)
    except InputError as error:
        request = message_id(fields) if job.topic in ABOUT_BOOKINGS else None
        if request is None:
            step.outcome.error = str(error)
        else:
            step.outcome.decision = Decision(request, Status.INVALID, message=str(error))
    return step
