"""A week at a glance, from Monday to Sunday. It holds counts only."""

import asyncio
from collections import Counter
from datetime import date, datetime, timedelta
from itertools import pairwise

from careride.config import Config
from careride.dispatch import Dispatcher
from careride.dispatch.answers import Alert, AlertKind
from careride.dispatch.bookings.leg import OVER, LegState
from careride.dispatch.storage.past import StoredDay
from careride.model import NO_PLAN, Plan, Request, StopKind
from careride.reports.figures import Figures, count_requests
from careride.reports.report import kept_figures, stored_days
from careride.reports.trips import OPEN
from careride.service.service import Service
from careride.times import midnight
from careride.web.trips import Json

Hours = dict[str, int]
"""The seconds for which each van is on duty."""


async def week(service: Service, within: date) -> Json:
    config, folder = service.config, service.state_dir
    dates = [within + timedelta(days=days - within.weekday()) for days in range(7)]
    duty = {day: _duty(service, day) for day in dates}

    def read() -> dict[date, Json]:
        days = {day: _counts(Figures()) for day in dates}
        for day, figures in kept_figures(config, folder, dates[0], dates[-1]).items():
            days[day] = _counts(figures) | {"purged": True}
        for stored in stored_days(config, folder, dates[0], dates[-1]):
            days[stored.plan.date] = _stored(stored, duty[stored.plan.date], config)
        return days

    days = await asyncio.to_thread(read)
    core = service.dispatcher
    alerts = [(day, alert.kind) for alert in core.alerts() for day in _dates_of(alert, core)]
    blank = {"purged": False, "planned": False, "load": None, "legs_by_hour": [0] * 24}
    for day in dates:
        kinds = Counter(kind for about, kind in alerts if about == day)
        days[day] = {"date": str(day), **blank, "vans": len(duty[day]), **days[day], "alerts": kinds}
    return {"today": str(core.today), "days": list(days.values())}


def _dates_of(alert: Alert, core: Dispatcher) -> list[date]:
    """An order has one alert for all the dates on which it is not met. A dispute bears on its next ride."""
    if alert.date or (kept := core.register.orders.get(alert.request or "")) is None:
        return [alert.date or core.today]
    if alert.kind is AlertKind.ORDER_UNMET:
        return [entry.date for entry in kept.unmet]
    coming = (core.today + timedelta(days=days) for days in range(core.config.dispatch.horizon_days + 1))
    return [next(filter(kept.record.applies_on, coming), core.today)]


def _duty(service: Service, day: date) -> Hours:
    """As the core has it. For a date that it does not hold, as the config has it."""
    dispatcher, config = service.dispatcher, service.config
    if day in dispatcher.dates():
        return {
            van.id: van.shift[1] - van.shift[0] for van in dispatcher.vans(day) if van.in_service and van.date == day
        }
    return {
        van.id: shift[1] - shift[0]
        for van in config.vehicles
        if (shift := van.shift_on(day, config.zone))
        and not any(first <= day <= last for first, last in dispatcher.outages(van.id))
    }


def _counts(figures: Figures) -> Json:
    return {
        **{word: figures.requests[word] for word in ("accepted", "cancelled", "refused")},
        "refusals": figures.refusals,
        "legs": {word: figures.legs[word] for word in (*sorted(OVER), OPEN)},
    }


def _stored(day: StoredDay, duty: Hours, config: Config) -> Json:
    figures, plan = count_requests(day), day.plan
    begins, by_hour = midnight(plan.date, config.zone), [0] * 24
    figures.legs[LegState.NO_SHOW] += sum(map(len, day.misses.values()))
    for view in (leg.view for leg in day.legs):
        figures.legs[view.state if view.state in OVER else OPEN] += 1
        if view.state not in (LegState.CANCELLED, LegState.TAXI):
            at = datetime.fromtimestamp(max(begins, view.pickup or view.promise.pickup_from), config.zone)
            by_hour[at.hour if at.date() == plan.date else -1] += 1
    for shift in (shift for shift in day.shifts if shift.date == plan.date):
        start, end = shift.terms.hours
        duty = duty | {shift.vehicle: end - start if shift.in_service else shift.log[-1].at - start}
    hours = [seconds for seconds in duty.values() if seconds > 0]
    return _counts(figures) | {
        "planned": plan.method != NO_PLAN,
        "vans": len(hours),
        "load": round(min(1, _busy(plan, config) / sum(hours)), 3) if hours else None,
        "legs_by_hour": by_hour,
    }


def _busy(plan: Plan, config: Config) -> int:
    """The seconds of driving and boarding on the date's own shifts. Standing and breaks do not count."""
    seconds = 0
    for route in (route for route in plan.routes if route.date is None):
        for origin, stop in pairwise(route.stops):
            seconds += max(0, stop.at - origin.leave)
            if stop.kind in (StopKind.PICKUP, StopKind.DROPOFF):
                seconds += config.rules.boarding(plan.requests.get(stop.request or "") or Request("", stop.point))
    return seconds
