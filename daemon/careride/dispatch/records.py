"""A day as records for the store: outcomes, not inputs, so that reading them back decides nothing anew.

The kinds are ``request`` (by id), ``van`` (by id), ``alert`` and ``day`` for a date, and ``fleet`` (by id) without
one. All times in them are instants. How far a leg has got is in the records of the vans.
"""

import datetime as dt
import json
from collections.abc import Callable, Iterable
from dataclasses import fields
from typing import Any, TypeVar

from careride.dispatch import booking, views
from careride.dispatch.day import Day
from careride.dispatch.events import AlertKind, Decision, Pickup, Record, Status
from careride.dispatch.journal import Journal
from careride.dispatch.state import Refusal, Ride, Van
from careride.model import INBOUND, OUTBOUND, Booking, Plan, Point, Promise, Reason, Request, Route, Stop, StopKind

Json = dict[str, Any]
T = TypeVar("T")

encode = json.JSONEncoder(separators=(",", ":"), check_circular=False).encode
_FIELDS = {kind: [(field.name, field.default) for field in fields(kind)] for kind in (Request, Booking, Decision)}


def _json(item: Request | Booking | Decision) -> Json:
    """The fields that differ from their defaults."""
    found = {name: value for name, default in _FIELDS[type(item)] if (value := getattr(item, name)) != default}
    promises = found.pop("promises", ())
    return found | {promise.leg: promise[1:] for promise in promises}


def request_json(day: Day, id: str) -> Json:
    if (trip := day.trips.get(id)) is None:
        return {"sent": _json(day.refusals[id].sent), "decision": _json(day.refusals[id].decision)}
    changed = {} if trip.request == trip.sent else {"request": _json(trip.request)}
    return changed | {
        "sent": _json(trip.sent),
        "decision": _json(trip.decision),
        "booking": _json(trip.booking),
        "moved": trip.moved,
        "legs": [_leg_json(day, ride) for ride in trip.rides],
    }


def _leg_json(day: Day, ride: Ride) -> Json:
    leg, points = day.schedule.leg(ride.leg), day.places.points
    return leg._asdict() | {
        "origin": points[leg.origin],
        "destination": points[leg.destination],
        "pickup": [day.origin + time for time in leg.pickup],
        "dropoff": [day.origin + time for time in leg.dropoff],
        "state": ride.state,
        "pin": ride.pin,
        "witnessed": ride.witnessed,
        "stranded": ride.stranded,
    }


def van_json(day: Day, van: Van) -> Json:
    behind, ahead = views.whole_route(day, van)
    vehicle, drive, origin = van.vehicle, van.drive, day.origin
    return {
        "depot": day.places.points[vehicle.depot],
        "shift": [origin + time for time in vehicle.shift],
        "seats": vehicle.seats,
        "wheelchairs": vehicle.wheelchairs,
        "added": van.added,
        "in_service": van.in_service,
        "reports": van.reports,
        "confirmed": van.confirmed,
        "errand": van.errand,
        "ready": origin + van.ready,
        "drive": drive and {"origin": drive.origin, "left": origin + drive.left, "arrival": origin + drive.arrival},
        "behind": [stop[:6] for stop in behind],
        "ahead": [stop[:6] for stop in ahead],
    }


def alert_json(journal: Journal, date: dt.date | None, key: str) -> Json | None:
    kind, _, subject = key.partition(":")
    cause = date, AlertKind(kind), subject
    if (alert := journal.alerts.get(cause)) is None:
        return None
    about = {name: getattr(alert, name) for name in ("id", "at", "message", "vehicle", "request")}
    return about | {"dismissed": cause in journal.dismissed}


def _build(kind: Callable[..., T], value: Json, **typed: Any) -> T:
    return kind(**value | typed)


def read_request(value: Json) -> Request:
    return _build(Request, value, home=Point(*value["home"]))


def read_booking(value: Json) -> Booking:
    promises = tuple(Promise(leg, *value[leg]) for leg in (OUTBOUND, INBOUND))
    value = {name: item for name, item in value.items() if name not in (OUTBOUND, INBOUND)}
    return _build(Booking, value, promises=promises, no_shows=tuple(value.get("no_shows", ())))


def read_decision(value: Json) -> Decision:
    pickups = {leg: Pickup(*value[leg]) for leg in (OUTBOUND, INBOUND) if leg in value}
    reason = Reason(value["reason"]) if "reason" in value else None
    alternatives = tuple(value.get("alternatives", ()))
    return _build(Decision, value, **pickups, status=Status(value["status"]), reason=reason, alternatives=alternatives)


def read_refusal(value: Json) -> Refusal:
    return Refusal(read_request(value["sent"]), read_decision(value["decision"]))


def read_stops(rows: Iterable[list[Any]]) -> list[Stop]:
    return [
        Stop(StopKind(kind), Point(*point), at, leave, request, leg)
        for kind, point, at, leave, request, leg, *_ in rows
    ]


def by_kind(records: Iterable[Record]) -> dict[str, dict[str, Json]]:
    """The values of one date's records, by kind and key."""
    values: dict[str, dict[str, Json]] = {kind: {} for kind in ("request", "van", "alert", "day", "fleet")}
    for record in records:
        if record.value is not None:
            values[record.kind][record.key] = json.loads(record.value)
    return values


def stored_plan(records: Iterable[Record]) -> Plan:
    """The plan that the records of one date describe. There must be at least one."""
    records = list(records)
    date, values = records[0].date, by_kind(records)
    assert date is not None
    requests = values["request"].values()
    booked = (
        (read_request(r.get("request") or r["sent"]), read_booking(r["booking"])) for r in requests if "booking" in r
    )
    refused = (read_refusal(value) for value in requests if "booking" not in value)
    routes = (Route(id, tuple(read_stops(van["behind"] + van["ahead"]))) for id, van in values["van"].items())
    return views.assemble(date, values["day"].get("", {}).get("method"), booked, refused, routes)


def recall(record: Record, request: Request) -> Decision:
    """The answer to a request whose id has a ``request`` record on a day that is no longer in memory."""
    return booking.repeat(read_refusal(json.loads(record.value or "")), request)
