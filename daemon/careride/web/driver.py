"""What the driver page shows, as JSON. It names only the patients on that van's route."""

from typing import Any

from careride.config import Config
from careride.formats.plan import promise_to_json, stop_to_json
from careride.model import OUTBOUND, Booking, Plan, Stop, StopKind
from careride.service.service import Service
from careride.times import format_instant


def sheet(service: Service, vehicle: str, known_version: str | None) -> dict[str, Any]:
    """The stops ahead, or only the time if the phone has them already.

    ``done`` lets the page tell a stop that was served from one that was taken away.
    """
    dispatcher, config, now = service.dispatcher, service.config, service.now()
    route = dispatcher.route(vehicle)
    if known_version == str(route.version):
        return {"now": format_instant(now, config.zone)}
    plan = dispatcher.plan(route.date)
    bookings = {booking.id: booking for booking in plan.bookings}
    van = next((van for van in dispatcher.vans(route.date) if van.id == vehicle), None)
    done = next((whole.stops[: van.done] for whole in plan.routes if van and whole.vehicle == vehicle), ())
    return {
        "version": route.version,
        "date": route.date.isoformat(),
        "now": format_instant(now, config.zone),
        "out_of_service": van is not None and not van.in_service,
        "stops": [_stop(stop, plan, bookings, config) for stop in route.stops],
        "done": [{"kind": stop.kind, "request": stop.request, "leg": stop.leg} for stop in done if stop.request],
    }


def _stop(stop: Stop, plan: Plan, bookings: dict[str, Booking], config: Config) -> dict[str, Any]:
    fields = stop_to_json(stop, config.zone)
    if stop.request is None:
        return fields
    request = plan.requests[stop.request]
    practice = config.practice_by_id.get(request.practice)
    at_home = (stop.kind is StopKind.PICKUP) == (stop.leg == OUTBOUND)
    address = ""  # a rider from a broken-down van waits at neither place
    if at_home and stop.point == request.home:
        address = request.address
    elif practice and stop.point == practice.point:
        address = ", ".join(filter(None, (practice.name or practice.id, practice.address)))
    booking = bookings[request.id]
    promise = booking.promise(stop.leg)
    if promise and stop.kind is StopKind.PICKUP:
        fields |= promise_to_json(promise, config.zone)
    return fields | {
        "name": request.name or request.id,
        "address": address,
        "phone": request.phone,
        "note": request.note,
        "wheelchair": request.wheelchair,
        "companions": request.companions,
    }
