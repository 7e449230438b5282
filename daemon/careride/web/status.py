"""The state of the service at a glance, for ``careride status`` and the board."""

from datetime import timedelta
from typing import Any

from careride.dispatch.views import VanView
from careride.service.replies import alert_json
from careride.service.service import Service
from careride.times import format_instant


def status(service: Service) -> dict[str, Any]:
    dispatcher, config, now = service.dispatcher, service.config, service.now()
    plan, problems = dispatcher.plan(), service.problems()
    cancelled = sum(booking.cancelled for booking in plan.bookings)
    return {
        "region": config.region,
        "now": format_instant(now, config.zone),
        "date": dispatcher.today.isoformat(),
        "ready": not problems,
        "problems": problems,
        "accepted": len(plan.bookings) - cancelled,
        "rejected": len(plan.rejected),
        "cancelled": cancelled,
        "vehicles": [_van(van, now) for van in dispatcher.vans()],
        "alerts": [alert_json(alert, config.zone) for alert in dispatcher.alerts()],
        "unexported": _unexported(service),
    }


def _unexported(service: Service) -> dict[str, str] | None:
    """The range of dates whose rides are about to be purged, and the last date on which all of them can be exported."""
    if not (dates := service.unexported):
        return None
    until = dates[0] + timedelta(days=service.config.state.retention_days)
    return {"from": str(dates[0]), "to": str(dates[-1]), "kept_until": str(until)}


def _state(van: VanView, now: int) -> str:
    if not van.in_service:
        return "out_of_service"
    on_shift = van.shift[0] <= now <= van.shift[1]
    return "in_service" if on_shift or van.aboard else "off_shift"


def _van(van: VanView, now: int) -> dict[str, Any]:
    return {
        "id": van.id,
        "state": _state(van, now),
        "lat": round(van.position.lat, 6),
        "lon": round(van.position.lon, 6),
        "position_age": None if van.fix_time is None else max(0, now - van.fix_time),
        "seats": van.seats,
        "wheelchairs": van.wheelchairs,
        "aboard": len(van.aboard),
        "stops_ahead": sum(stop.request is not None and not stop.reserved for stop in van.stops[van.done :]),
        "late_seconds": van.late,
        "tracking": van.tracking,
    }
