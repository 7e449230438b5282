"""What the dispatcher board shows, as JSON."""

from collections import defaultdict
from datetime import date
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from careride.config import Config
from careride.dispatch import Dispatcher
from careride.dispatch.views import LegView, VanView
from careride.formats.plan import promise_to_json, stop_to_json
from careride.model import Booking, Place, Plan, Point, Reason, Request, Stop, StopKind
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
        parts: dict[tuple[str, str], _Ride | _Route] = {
            ("routes", van.id if van.date == day else f"{van.id} {van.date}"): _Route.of(van)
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


def leg_json(view: LegView, zone: ZoneInfo) -> Json:
    return {
        "leg": view.leg,
        "state": view.state,
        "vehicle": view.vehicle,
        "pinned": view.pinned,
        "late_seconds": view.late,
        "from": _place(view.asked.origin, view.origin) if view.stranded_by is None else view.origin._asdict(),
        "to": _place(view.asked.destination, view.destination),
        "stranded_by": view.stranded_by,
        "timing": view.asked.timing,
        "time": view.asked.time and format_instant(view.asked.time, zone),
        "pickup": view.pickup and format_instant(view.pickup, zone),
        "dropoff": view.dropoff and format_instant(view.dropoff, zone),
        "pickup_evidence": view.pickup_evidence,
        "dropoff_evidence": view.dropoff_evidence,
        **promise_to_json(view.promise, zone),
    }


def _place(place: Place, point: Point) -> Json:
    return {"practice": place.practice, "address": place.address, **point._asdict()}


class _Ride(NamedTuple):
    request: Request
    answer: Booking | Reason
    legs: tuple[LegView, ...] = ()

    def to_json(self, zone: ZoneInfo) -> Json:
        request, answer = self.request, self.answer
        fields = {"id": request.id, **patient(request), "note": request.note}
        if isinstance(answer, Reason):
            refusal = {"status": "rejected", "reason": answer, "message": answer.message}
            return fields | refusal | {"appointment": format_instant(request.when, zone), "legs": []}
        return fields | {
            "status": "cancelled" if answer.cancelled else "accepted",
            "appointment": format_instant(answer.appointment or request.when, zone),
            "legs": [leg_json(leg, zone) for leg in self.legs],
        }


class _Route(NamedTuple):
    vehicle: str
    date: date
    in_service: bool
    shift: tuple[int, int]
    stops: tuple[Stop, ...]
    done: int

    @classmethod
    def of(cls, van: VanView) -> "_Route":
        return cls(van.id, van.date, van.in_service, van.shift, van.stops, van.done)

    def to_json(self, zone: ZoneInfo) -> Json:
        breaks = [(stop.at, stop.leave) for stop in self.stops if stop.kind is StopKind.BREAK]
        return {
            "vehicle": self.vehicle,
            "date": str(self.date),
            "in_service": self.in_service,
            "shift": [format_instant(edge, zone) for edge in self.shift],
            "breaks": [[format_instant(edge, zone) for edge in rest] for rest in breaks],
            "stops": [stop_to_json(stop, zone) for stop in self.stops[self.done :] if stop.kind in SHOWN_STOPS],
        }


def _rides(plan: Plan, views: list[LegView]) -> list[_Ride]:
    legs: dict[str, list[LegView]] = defaultdict(list)
    for view in views:
        legs[view.request].append(view)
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
