"""Prometheus metrics. Labels are vehicles and fixed words, never anything from a message."""

from collections.abc import Iterator, Mapping
from datetime import timedelta
from typing import TYPE_CHECKING

from prometheus_client import CollectorRegistry, Counter, Histogram, ProcessCollector, generate_latest
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from careride.dispatch.events import AlertKind, Decision, Position, Status
from careride.model import Direction, Reason, StopKind
from careride.service.step import Step
from careride.service.topics import FROM_OPERATOR

if TYPE_CHECKING:
    from careride.service.service import Service

SECONDS = (0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60)
DELAYS = (0, 60, 300, 600, 900, 1800)
KINDS = (*FROM_OPERATOR, "position", "events")


class Metrics:
    def __init__(self, service: "Service") -> None:
        self._registry = CollectorRegistry()
        self._registry.register(_State(service))
        ProcessCollector(registry=self._registry)
        count, spread = self._counter, self._histogram
        self.requests = count("requests", "Requests, repeats aside.", outcome=("accepted", "rejected", "invalid"))
        self.rejections = count("rejections", "Rejected requests.", reason=tuple(Reason))
        self.cancellations = count("cancellations", "Cancelled bookings.")
        self.messages = count("messages", "Messages taken, over MQTT and HTTP.", kind=KINDS)
        causes = "unreadable", "overload", "retained", "internal"
        self.errors = count("message_errors", "Messages that were refused without a decision.", cause=causes)
        self.positions = count("positions", "GPS fixes.", outcome=("used", "ignored"))
        self.route_changes = count("route_changes", "Routes whose stops were rearranged.")
        self.saved = count("search_saved_seconds", "Driving saved by the background search.")
        self.alerts = count("alerts", "Alerts raised.", kind=tuple(AlertKind))
        self.decision_seconds = spread("decision_seconds", "From a request's arrival to its answer.", SECONDS)
        self.commit_seconds = spread("commit_seconds", "One commit to the store.", SECONDS)
        self.arrival_delay = spread("arrival_delay_seconds", "Arrival at the practice after the appointment.", DELAYS)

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
            if stop.kind is StopKind.DROPOFF and stop.leg is Direction.OUTBOUND:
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


class _State(Collector):
    """Gauges, read off the daemon at each scrape."""

    def __init__(self, service: "Service") -> None:
        self._service = service

    def collect(self) -> Iterator[Metric]:
        yield from self._health()
        yield from self._day()
        yield from self._vans()

    def _health(self) -> Iterator[Metric]:
        service = self._service
        yield _gauge("ready", "Whether requests can be answered.", service.ready)
        yield _gauge("broker_connected", "Whether the broker link is up.", service.link.problem is None)
        yield _gauge("store_writable", "Whether the last write succeeded.", service.writer.writable)
        yield _gauge("router_degraded", "Whether travel times are fallback estimates.", service.travel.degraded)
        yield _gauge("queue_length", "Messages waiting for a decision.", len(service.writer.inbox))

    def _day(self) -> Iterator[Metric]:
        core = self._service.dispatcher
        plan = core.plan()
        legs = [leg.pooled for leg in core.legs() if leg.state in ("planned", "aboard", "done")]
        bookings = {"accepted": sum(not booking.cancelled for booking in plan.bookings), "rejected": len(plan.rejected)}
        loaded = {"today": core.has_plan(core.today), "tomorrow": core.has_plan(core.today + timedelta(days=1))}
        yield _gauges("bookings", "Today's requests, the nightly plan's included.", "status", bookings)
        yield _gauges("legs", "Today's legs.", "pooled", {"yes": sum(legs), "no": len(legs) - sum(legs)})
        yield _gauges("plan_loaded", "Whether a nightly plan has been taken.", "day", loaded)
        yield _gauge("open_alerts", "Alerts that are neither over nor dismissed.", len(core.alerts()))

    def _vans(self) -> Iterator[Metric]:
        vans, now = self._service.dispatcher.vans(), self._service.now()
        for name, text, values in (
            ("vehicle_load", "Seats taken now.", {van.id: van.load for van in vans}),
            ("vehicle_seats", "Seats.", {van.id: van.seats for van in vans}),
            ("vehicle_in_service", "Whether the van takes work.", {van.id: van.in_service for van in vans}),
            ("vehicle_driving_seconds", "Today's driving, done and planned.", {van.id: van.driving for van in vans}),
            ("vehicle_shift_seconds", "Today's shift.", {van.id: van.shift[1] - van.shift[0] for van in vans}),
            ("position_age_seconds", "Age of the last fix.", {v.id: now - v.fix_time for v in vans if v.fix_time}),
        ):
            yield _gauges(name, text, "vehicle", values)


def _gauge(name: str, text: str, value: float) -> Metric:
    return GaugeMetricFamily(f"careride_{name}", text, value)


def _gauges(name: str, text: str, label: str, values: Mapping[str, float]) -> Metric:
    family = GaugeMetricFamily(f"careride_{name}", text, labels=[label])
    for key, value in values.items():
        family.add_metric([key], value)
    return family
