"""What the driver page shows, as JSON. It names only the patients on that van's route."""

from typing import Any

from careride.config import Config
from careride.dispatch.views import LegView
from careride.formats.plan import promise_to_json, stop_to_json
from careride.model import Request, Stop, StopKind, Timing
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
    van = next((van for van in dispatcher.vans(route.date) if (van.id, van.date) == (vehicle, route.date)), None)
    done = [stop for stop in van.stops[: van.done] if stop.request] if van else []
    dates = {stop.date or route.date for stop in route.stops}
    legs = {(leg.date, leg.request, leg.leg): leg for date in dates for leg in dispatcher.legs(date)}

    def with_details(stop: Stop) -> dict[str, Any]:
        date = stop.date or route.date
        leg = legs.get((date, stop.request or "", stop.leg or ""))
        details = _details(stop, leg, dispatcher.plan(date).requests[leg.request], config) if leg else {}
        return stop_to_json(stop, config.zone) | details

    return {
        "version": route.version,
        "date": route.date.isoformat(),
        "now": format_instant(now, config.zone),
        "out_of_service": van is not None and not van.in_service,
        "stops": [with_details(stop) for stop in route.stops],
        "done": [{"kind": s.kind, "request": s.request, "leg": s.leg, "evidence": s.evidence} for s in done],
    }


def _details(stop: Stop, leg: LegView, request: Request, config: Config) -> dict[str, Any]:
    pickup = stop.kind is StopKind.PICKUP
    place = leg.asked.origin if pickup else leg.asked.destination
    if pickup and leg.stranded_by:
        van = config.vehicle_by_id.get(leg.stranded_by)
        address = f"At {van.name if van and van.name else leg.stranded_by}, which has broken down"
    elif practice := config.practice_by_id.get(place.practice):
        address = ", ".join(filter(None, (practice.name or practice.id, practice.address)))
    else:
        address = place.address or place.practice
    appointment = leg.asked.time if leg.asked.timing is Timing.ARRIVE_BY else None
    return (promise_to_json(leg.promise, config.zone) if pickup else {}) | {
        "date": leg.date.isoformat(),
        "name": request.name or request.id,
        "address": address,
        "appointment": appointment and format_instant(appointment, config.zone),
        "phone": request.phone,
        "note": request.note,
        "wheelchair": request.wheelchair,
        "companions": request.companions,
        "needs": request.needs,
    }
