"""The Prometheus metrics that say how things stand, where ``metrics`` counts what has happened."""

from collections.abc import Iterator, Mapping
from datetime import timedelta

from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from careride.service.service import Service


class Gauges(Collector):
    """Read off the daemon at each scrape."""

    def __init__(self, service: Service) -> None:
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
        yield _gauge("outbox_length", "Messages that the broker has not confirmed yet.", len(service.outbox))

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
