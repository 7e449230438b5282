"""What the dispatcher board shows, as JSON."""

import datetime as dt
import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

from careride.config import Config
from careride.dispatch import Dispatcher
from careride.dispatch.bookings.leg import OVER
from careride.dispatch.views import LegView, VanView
from careride.formats.plan import promise_to_json, stop_to_json
from careride.model import Booking, Plan, Reason, Request, Stop, StopKind
from careride.service.service import Service
from careride.service_date import ONE_DAY
from careride.times import DAY, format_instant, instant, midnight
from careride.web.feed import Feed
from careride.web.status import status
from careride.web.trips import Json, asked_json, ends_json, patient_json, with_name

SHOWN_STOPS = (StopKind.PICKUP, StopKind.DROPOFF, StopKind.BREAK)


def region(config: Config) -> Json:
    return {
        "timezone": config.timezone,
        "tiles": config.http.tiles,
        "links": config.patients.links,
        "texts": config.patients.texts,
        "tiles_attribution": config.http.tiles_attribution,
        "practices": [{"id": p.id, "name": p.name or p.id, **p.point._asdict()} for p in config.practices],
        "vans": [van.id for van in config.vehicles],
        "van_names": [(van.id, van.name) for van in config.vehicles if van.name],
        "equipment": sorted({word for van in config.vehicles for word in van.equipment}),
    }


def status_with_names(service: Service) -> Json:
    """The core's alerts name only ids, since they are published. The desk thinks in patients."""
    answer = status(service)
    answer["setup"], register = zlib.crc32(repr(region(service.config)).encode()), service.dispatcher.register

    @cache
    def rides_on(day: str) -> dict[str, Ride]:
        return {ride.request.id: ride for ride in _rides(service.dispatcher, dt.date.fromisoformat(day))}

    for alert in answer["alerts"]:
        if "date" not in alert and (order := register.orders.get(alert.get("request", ""))):
            alert["patient"] = order.record.trip(register).get("name")
        if "request" in alert and "date" in alert and (ride := rides_on(alert["date"]).get(alert["request"])):
            alert["legs"] = [_leg_in_brief(leg, ride.request, service.config) for leg in ride.legs]
            if ride.request.name:
                alert |= {"patient": ride.request.name, "message": with_name(alert["message"], ride.request)}
    return answer


def _leg_in_brief(leg: LegView, request: Request, config: Config) -> Json:
    """Enough to offer an alert's remedy, whichever day the board shows."""
    due = format_instant(leg.promise.pickup_from, config.zone)
    brief = {"leg": leg.leg, "state": leg.state, "vehicle": leg.vehicle, "pickup_from": due}
    return brief | ends_json(leg, request, config)


class DayNews:
    """The rides and routes of a date that changed since a board's last poll. One that is gone is ``null``."""

    def __init__(self) -> None:
        self._feeds: dict[dt.date, Feed[tuple[str, str]]] = {}

    def since(self, cursor: str, dispatcher: Dispatcher, day: dt.date) -> Json:
        zone, vans = dispatcher.config.zone, dispatcher.vans(day)
        rides = [*_rides(dispatcher, day), *_overnight_rides(dispatcher, day, vans, midnight(day, zone))]
        parts: dict[tuple[str, str], Ride | VanDay] = {("routes", route.vehicle): route for route in _routes(vans)}
        parts.update((("rides", ride.key), ride) for ride in rides)
        self._feeds = {known: self._feeds.get(known) or Feed() for known in (day, *dispatcher.dates())}
        news = self._feeds[day].news(parts, cursor)
        answer = day_json(day, dispatcher.config) | {"cursor": news.cursor, "whole": news.whole}
        for kind in ("rides", "routes"):
            answer[kind] = [
                (key[1], parts[key].to_json(dispatcher.config) if key in parts else None)
                for key in news.keys
                if key[0] == kind
            ]
        return answer


def day_json(day: dt.date, config: Config) -> Json:
    midnight, noon = (format_instant(instant(day, seconds, config.zone), config.zone) for seconds in (0, DAY // 2))
    return {"date": str(day), "midnight": midnight, "noon": noon}


class Ride(NamedTuple):
    date: dt.date
    request: Request
    answer: Booking | Reason
    legs: tuple[LegView, ...] = ()
    moved: bool = False
    moved_to: dt.date | None = None

    @property
    def key(self) -> str:
        return f"{self.date} {self.request.id}"

    def to_json(self, config: Config) -> Json:
        request, answer = self.request, self.answer
        fields = {"key": self.key, "id": request.id, "date": str(self.date), **patient_json(request)}
        fields["when"] = format_instant(request.when, config.zone)
        if isinstance(answer, Reason) or self.moved:
            fields |= {"asked": [asked_json(leg, request, config) for leg in request.legs()], "legs": []}
        if isinstance(answer, Reason):
            return fields | {"status": "rejected", "reason": answer, "message": answer.message}
        if self.moved:
            return fields | {"status": "moved", "moved_to": self.moved_to and str(self.moved_to)}
        return fields | {
            "status": "cancelled" if answer.cancelled else "accepted",
            "appointment": answer.appointment and format_instant(answer.appointment, config.zone),
            "legs": [_leg_json(leg, request, config) for leg in self.legs],
        }


def _leg_json(leg: LegView, request: Request, config: Config) -> Json:
    return {
        **asked_json(leg.asked, request, config),
        **ends_json(leg, request, config),
        **promise_to_json(leg.promise, config.zone),
        "state": leg.state,
        "vehicle": leg.vehicle,
        "pinned": leg.pinned,
        "late_seconds": leg.late,
        "pickup": leg.pickup and format_instant(leg.pickup, config.zone),
        "dropoff": leg.dropoff and format_instant(leg.dropoff, config.zone),
        "pickup_evidence": leg.pickup_evidence,
        "dropoff_evidence": leg.dropoff_evidence,
    }


def _rides(dispatcher: Dispatcher, day: dt.date) -> list[Ride]:
    rides, moves = rides_of(dispatcher.plan(day), dispatcher.legs(day)), dispatcher.moves(day)
    return [
        ride._replace(legs=(), moved=True, moved_to=moves[ride.request.id]) if ride.request.id in moves else ride
        for ride in rides
    ]


def rides_of(plan: Plan, views: Iterable[LegView]) -> list[Ride]:
    day = plan.date
    legs: dict[str, list[LegView]] = defaultdict(list)
    for leg in views:
        legs[leg.request].append(leg)
    return [
        *(Ride(day, plan.requests[booking.id], booking, tuple(legs[booking.id])) for booking in plan.bookings),
        *(Ride(day, plan.requests[rejection.id], rejection.reason) for rejection in plan.rejected),
    ]


def _overnight_rides(dispatcher: Dispatcher, day: dt.date, vans: Sequence[VanView], begins: int) -> Iterator[Ride]:
    """Rides of the day before that reach into this one or still need the desk, and those of the next on its shifts."""
    before, after = day - ONE_DAY, day + ONE_DAY
    alerted = {alert.request for alert in dispatcher.alerts() if alert.date == before and alert.request}
    for ride in _rides(dispatcher, before):
        reaches = (max(leg.dropoff or 0, leg.promise.pickup_from) >= begins for leg in ride.legs)
        unfinished = day == dispatcher.today and (
            ride.request.id in alerted or any(leg.state not in OVER for leg in ride.legs)
        )
        if unfinished or any(reaches):
            yield ride
    if carried := {stop.request for van in vans for stop in van.stops if stop.date == after}:
        yield from (ride for ride in _rides(dispatcher, after) if ride.request.id in carried)


class VanDay(NamedTuple):
    """A van on one date. It has two shifts if that of the night before lasts into it."""

    vehicle: str
    out_of_service: bool
    seats: int
    wheelchairs: int
    equipment: tuple[str, ...]
    shifts: tuple[tuple[int, int], ...]
    breaks: tuple[tuple[int, int], ...]
    ahead: tuple[tuple[dt.date, Stop], ...]

    def to_json(self, config: Config) -> Json:
        fields = self._asdict()
        for name in ("shifts", "breaks"):
            fields[name] = [[format_instant(edge, config.zone) for edge in span] for span in fields[name]]
        fields["stops"] = [
            {"date": str(begins), **stop_to_json(stop, config.zone)} for begins, stop in fields.pop("ahead")
        ]
        return fields


def _routes(vans: Sequence[VanView]) -> Iterator[VanDay]:
    by_vehicle: dict[str, list[VanView]] = defaultdict(list)
    for van in vans:
        by_vehicle[van.id].append(van)
    for vehicle, shifts in by_vehicle.items():
        shifts.sort(key=lambda van: van.date)
        latest = shifts[-1]
        ahead = ((van.date, stop) for van in shifts for stop in van.stops[van.done :])
        yield VanDay(
            vehicle,
            not latest.in_service,
            latest.seats,
            latest.wheelchairs,
            latest.equipment,
            tuple(van.shift for van in shifts),
            tuple((stop.at, stop.leave) for van in shifts for stop in van.stops if stop.kind is StopKind.BREAK),
            tuple((begins, stop) for begins, stop in ahead if stop.kind in SHOWN_STOPS and not stop.reserved),
        )
