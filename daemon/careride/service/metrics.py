"""Prometheus metrics. Labels are vehicles and fixed words, never anything from a message."""

from prometheus_client import CollectorRegistry, Counter, Histogram, ProcessCollector, generate_latest
from prometheus_client.registry import Collector

from careride.dispatch.answers import AlertKind, Decision, Status
from careride.dispatch.events import Position
from careride.model import Reason
from careride.service.step import Step
from careride.service.topics import FROM_OPERATOR

SECONDS = (0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60)
DELAYS = (0, 60, 300, 600, 900, 1800)
KINDS = (*FROM_OPERATOR, "position", "events")


class Metrics:
    def __init__(self) -> None:
        self._registry = CollectorRegistry()
        ProcessCollector(registry=self._registry)
        count, spread = self._counter, self._histogram
        self.requests = count("requests", "Requests, repeats aside.", outcome=("accepted", "rejected", "invalid"))
        self.rejections = count("rejections", "Rejected requests.", reason=tuple(Reason))
        self.cancellations = count("cancellations", "Cancelled bookings.")
        self.messages = count("messages", "Messages taken, over MQTT and HTTP.", kind=KINDS)
        causes = "unreadable", "overload", "retained", "internal"
        self.errors = count("message_errors", "Messages that were refused without a decision.", cause=causes)
        self.unpublished = count("unpublished", "Messages dropped from a full outbox.")
        self.positions = count("positions", "GPS fixes.", outcome=("used", "ignored"))
        self.route_changes = count("route_changes", "Routes whose stops were rearranged.")
        self.saved = count("search_saved_seconds", "Driving saved by the background search.")
        self.alerts = count("alerts", "Alerts raised.", kind=tuple(AlertKind))
        ends = "sent", "published", "refused", "unsure", "stale", "no_number"
        self.texts = count("texts", "What came of attempts to send a text message.", outcome=ends)
        self.decision_seconds = spread("decision_seconds", "From a request's arrival to its answer.", SECONDS)
        self.commit_seconds = spread("commit_seconds", "One commit to the store.", SECONDS)
        self.arrival_delay = spread("arrival_delay_seconds", "Arrival at the practice after the appointment.", DELAYS)

    def add(self, collector: Collector) -> None:
        self._registry.register(collector)

    def render(self) -> bytes:
        return generate_latest(self._registry)

    def count(self, step: Step, answered: float) -> None:
        """Count a step that has been committed, and was ``answered`` at that reading of ``perf_counter``."""
        job, outcome, decision = step.job, step.outcome, step.outcome.decision
        if (kind := job.topic.rpartition("/")[2]) in KINDS:
            self.messages.labels(kind).inc()
        if job.topic == "requests":
            self._count_request(decision, answered - job.arrived)
        elif decision and decision.status is Status.CANCELLED and not decision.repeat:
            self.cancellations.inc()
        if isinstance(step.event, Position):
            self.positions.labels("ignored" if outcome.error else "used").inc()
        elif job.failed or (outcome.error and job.topic):
            self.errors.labels("internal" if job.failed else "unreadable").inc()
        self.route_changes.inc(outcome.rerouted)
        self.saved.inc(max(0, outcome.saved))
        for alert in outcome.alerts:
            self.alerts.labels(alert.kind).inc()
        for stop in outcome.served:
            if stop.appointment is not None:
                self.arrival_delay.observe(max(0, stop.at - stop.appointment))

    def _count_request(self, decision: Decision | None, seconds: float) -> None:
        if decision is None or decision.repeat:
            return
        self.requests.labels(decision.status).inc()
        self.decision_seconds.observe(seconds)
        if decision.status is Status.REJECTED and decision.reason:
            self.rejections.labels(decision.reason).inc()

    def _counter(self, name: str, text: str, **labels: tuple[str, ...]) -> Counter:
        """Every series starts at 0, so that a rate sees its first step."""
        counter = Counter(f"careride_{name}", text, list(labels), registry=self._registry)
        for values in labels.values():
            for value in values:
                counter.labels(value)
        return counter

    def _histogram(self, name: str, text: str, buckets: tuple[float, ...]) -> Histogram:
        return Histogram(f"careride_{name}", text, buckets=buckets, registry=self._registry)
