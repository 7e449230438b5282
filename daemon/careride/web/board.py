"""What the dispatcher board shows, as JSON."""

from collections import defaultdict
from datetime import date
from typing import Any
from zoneinfo import ZoneInfo

from careride.config import Config
from careride.dispatch import Dispatcher
from careride.dispatch.views import LegView, VanView
from careride.formats.plan import stop_to_json
from careride.model import Booking, Direction, Plan, Request, Stop, StopKind
from careride.times import DAY, format_instant, instant

Json = dict[str, Any]
StopTimes = dict[tuple[str | None, Direction | None, StopKind], int]

SHOWN_STOPS = (StopKind.PICKUP, StopKind.DROPOFF, StopKind.BREAK)


def region(config: Config) -> Json:
    return {
        "timezone": config.timezone,
        "tiles": config.http.tiles,
        "tiles_attribution": config.http.tiles_attribution,
        "practices": [{"id": p.id, "name": p.name or p.id, **p.point._asdict()} for p in config.practices],
    }


def patients(dispatcher: Dispatcher) -> list[Json]:
    return [_patient(request) for request in dispatcher.patients() if request.name]


def day(dispatcher: Dispatcher, config: Config, when: date) -> Json:
    """Every request of a date with its legs, and each van's shift, breaks and stops ahead."""
    plan, zone = dispatcher.plan(when), config.zone
    stops = {route.vehicle: route.stops for route in plan.routes}
    return {
        "date": when.isoformat(),
        "noon": format_instant(instant(when, DAY // 2, zone), zone),
        "rides": _rides(plan, dispatcher.legs(when), zone),
        "routes": [_route(van, stops.get(van.id, ()), zone) for van in dispatcher.vans(when)],
    }


def _rides(plan: Plan, legs: list[LegView], zone: ZoneInfo) -> list[Json]:
    bookings = {booking.id: booking for booking in plan.bookings}
    reasons = {rejection.id: rejection.reason for rejection in plan.rejected}
    times = {(stop.request, stop.leg, stop.kind): stop.at for route in plan.routes for stop in route.stops}
    legs_of: dict[str, list[Json]] = defaultdict(list)
    for leg in legs:
        legs_of[leg.request].append(_leg(leg, bookings[leg.request], times, zone))
    rides = []
    for request in plan.requests.values():
        ride = {"id": request.id, **_patient(request), "note": request.note, "legs": legs_of[request.id]}
        if booking := bookings.get(request.id):
            ride["status"] = "cancelled" if booking.cancelled else "accepted"
        else:
            ride |= {"status": "rejected", "reason": reasons[request.id], "message": reasons[request.id].message}
        rides.append(ride | {"appointment": format_instant(booking.appointment if booking else request.when, zone)})
    return rides


def _patient(request: Request) -> Json:
    return {
        "name": request.name,
        "phone": request.phone,
        "address": request.address,
        "lat": request.home.lat,
        "lon": request.home.lon,
        "practice": request.practice,
        "wheelchair": request.wheelchair,
        "companions": request.companions,
    }


def _leg(leg: LegView, booking: Booking, times: StopTimes, zone: ZoneInfo) -> Json:
    promise = booking.outbound if leg.leg is Direction.OUTBOUND else booking.inbound
    instants = {
        **(promise._asdict() if promise else {}),
        "pickup": times.get((leg.request, leg.leg, StopKind.PICKUP)),
        "dropoff": times.get((leg.request, leg.leg, StopKind.DROPOFF)),
    }
    return {
        "leg": leg.leg,
        "state": leg.state,
        "vehicle": leg.vehicle,
        "pinned": leg.pinned,
        "late_seconds": leg.late,
        **{name: format_instant(at, zone) for name, at in instants.items() if at is not None},
    }


def _route(van: VanView, stops: tuple[Stop, ...], zone: ZoneInfo) -> Json:
    def span(start: int, end: int) -> list[str]:
        return [format_instant(start, zone), format_instant(end, zone)]

    return {
        "vehicle": van.id,
        "shift": span(*van.shift),
        "breaks": [span(stop.at, stop.leave) for stop in stops if stop.kind is StopKind.BREAK],
        "stops": [stop_to_json(stop, zone) for stop in stops[van.done :] if stop.kind in SHOWN_STOPS],
    }
