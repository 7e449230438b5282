"""What the dispatcher board shows, as JSON."""

from collections import defaultdict
from datetime import date
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from careride.config import Config
from careride.dispatch import Dispatcher
from careride.dispatch.views import LegView
from careride.formats.plan import promise_to_json, stop_to_json
from careride.model import Booking, Plan, Reason, Request, Stop, StopKind
from careride.times import DAY, format_instant, instant
from careride.web.feed import Feed

Json = dict[str, Any]

SHOWN_STOPS = (StopKind.PICKUP, StopKind.DROPOFF, StopKind.BREAK)


def region(config: Config) -> Json:
    return {
        "timezone": config.timezone,
        "tiles": config.http.tiles,
        "tiles_attribution": config.http.tiles_attribution,
        "practices": [{"id": p.id, "name": p.name or p.id, **p.point._asdict()} for p in config.practices],
    }


class DayNews:
    """The rides and routes of a date that changed since a board's last poll. One that is gone is ``null``."""

    def __init__(self, zone: ZoneInfo) -> None:
        self._zone = zone
        self._feeds: dict[date, Feed[tuple[str, str]]] = {}

    def since(self, cursor: str, dispatcher: Dispatcher, day: date) -> Json:
        plan = dispatcher.plan(day)
        stops = {route.vehicle: route.stops for route in plan.routes}
        parts: dict[tuple[str, str], _Ride | _Route] = {
            ("routes", van.id): _Route(van.id, van.shift, stops.get(van.id, ()), van.done)
            for van in dispatcher.vans(day)
        }
        parts.update((("rides", ride.request.id), ride) for ride in _rides(plan, dispatcher.legs(day)))
        self._feeds = {known: self._feeds.get(known) or Feed() for known in (day, *dispatcher.dates())}
        news = self._feeds[day].news(parts, cursor)
        noon = format_instant(instant(day, DAY // 2, self._zone), self._zone)
        answer: Json = {"date": str(day), "noon": noon, "cursor": news.cursor, "whole": news.whole}
        for kind in ("rides", "routes"):
            answer[kind] = [
                (key[1], parts[key].to_json(self._zone) if key in parts else None)
                for key in news.keys
                if key[0] == kind
            ]
        return answer


class _Leg(NamedTuple):
    view: LegView
    pickup: int | None
    dropoff: int | None

    def to_json(self, booking: Booking, zone: ZoneInfo) -> Json:
        view = self.view
        promise = booking.promise(view.leg)
        return {
            "leg": view.leg,
            "state": view.state,
            "vehicle": view.vehicle,
            "pinned": view.pinned,
            "late_seconds": view.late,
            "pickup": self.pickup and format_instant(self.pickup, zone),
            "dropoff": self.dropoff and format_instant(self.dropoff, zone),
            **(promise_to_json(promise, zone) if promise else {}),
        }


class _Ride(NamedTuple):
    request: Request
    answer: Booking | Reason
    legs: tuple[_Leg, ...] = ()

    def to_json(self, zone: ZoneInfo) -> Json:
        request, answer = self.request, self.answer
        fields = {"id": request.id, **patient(request), "note": request.note}
        if isinstance(answer, Reason):
            refusal = {"status": "rejected", "reason": answer, "message": answer.message}
            return fields | refusal | {"appointment": format_instant(request.when, zone), "legs": []}
        return fields | {
            "status": "cancelled" if answer.cancelled else "accepted",
            "appointment": format_instant(answer.appointment, zone),
            "legs": [leg.to_json(answer, zone) for leg in self.legs],
        }


class _Route(NamedTuple):
    vehicle: str
    shift: tuple[int, int]
    stops: tuple[Stop, ...]
    done: int

    def to_json(self, zone: ZoneInfo) -> Json:
        breaks = [(stop.at, stop.leave) for stop in self.stops if stop.kind is StopKind.BREAK]
        return {
            "vehicle": self.vehicle,
            "shift": [format_instant(edge, zone) for edge in self.shift],
            "breaks": [[format_instant(edge, zone) for edge in rest] for rest in breaks],
            "stops": [stop_to_json(stop, zone) for stop in self.stops[self.done :] if stop.kind in SHOWN_STOPS],
        }


def _rides(plan: Plan, views: list[LegView]) -> list[_Ride]:
    at = {(stop.request, stop.leg, stop.kind): stop.at for route in plan.routes for stop in route.stops}
    legs: dict[str, list[_Leg]] = defaultdict(list)
    for view in views:
        pickup, dropoff = (at.get((view.request, view.leg, kind)) for kind in (StopKind.PICKUP, StopKind.DROPOFF))
        legs[view.request].append(_Leg(view, pickup, dropoff))
    return [
        *(_Ride(plan.requests[booking.id], booking, tuple(legs[booking.id])) for booking in plan.bookings),
        *(_Ride(plan.requests[rejection.id], rejection.reason) for rejection in plan.rejected),
    ]


def patient(request: Request) -> Json:
    return {
        "name": request.name,
        "phone": request.phone,
        "address": request.address,
        **request.home._asdict(),
        "practice": request.practice,
        "wheelchair": request.wheelchair,
        "companions": request.companions,
    }
