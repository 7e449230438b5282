"""A plan as JSON. It carries the lowest format number whose readers get it right: 1 for a day of round trips."""

import json
from pathlib import Path
from zoneinfo import ZoneInfo

from careride.formats.files import write_private
from careride.formats.json_fields import Json
from careride.formats.request import request_to_json
from careride.model import (
    INBOUND,
    OUTBOUND,
    Booking,
    Plan,
    Promise,
    Reason,
    Rejection,
    Route,
    Slot,
    Stop,
)
from careride.times import format_instant

FORMAT = 2
LEG_LISTS = ("no_shows", "by_taxi", "called_off", "uncalled")
_FORMAT_1_FIELDS = {"id", "lat", "lon", "practice", "appointment", "earliest", "latest", "released"}
_FORMAT_1_FIELDS |= {"wheelchair", "companions", "stay_minutes", "name", "phone", "address", "note"}
_FORMAT_2_REASONS = (Reason.NO_EQUIPPED_VEHICLE, Reason.LEGS_OVERLAP, Reason.NO_FREE_SLOT)


def write_plan(path: Path, plan: Plan, zone: ZoneInfo) -> None:
    write_private(path, json.dumps(plan_to_json(plan, zone), ensure_ascii=False, indent=1) + "\n")


def plan_to_json(plan: Plan, zone: ZoneInfo) -> Json:
    requests = [request_to_json(request, zone) for request in plan.requests.values()]
    document = {
        "format": 1 if _fits_format_1(plan, requests) else FORMAT,
        "date": plan.date.isoformat(),
        "method": plan.method,
        "bookings": [booking_to_json(booking, zone) for booking in plan.bookings if not booking.cancelled],
        "rejected": [_rejection_to_json(rejection, zone) for rejection in plan.rejected],
        "routes": [_route_to_json(route, zone) for route in plan.routes],
        "requests": requests,
    }
    if cancelled := [booking_to_json(booking, zone) for booking in plan.bookings if booking.cancelled]:
        document["cancelled"] = cancelled
    if plan.slots:
        document["slots"] = [
            {"practice": practice, "offered": [_slot_to_json(slot, zone) for slot in slots]}
            for practice, slots in plan.slots.items()
        ]
    if plan.orders:
        document["standing_orders"] = [
            {"source": source, "orders": [order._asdict() for order in orders]} for source, orders in plan.orders
        ]
    if stays := {id: each.actual_stay / 60 for id, each in plan.requests.items() if each.actual_stay is not None}:
        document["actual_stay_minutes"] = stays
    if plan.sources is not None:
        document["sources"] = dict(plan.sources)
    return document


def _fits_format_1(plan: Plan, requests: list[Json]) -> bool:
    """Whether a reader of format 1, which ignores the keys it does not know, would get the day right."""
    return (
        all(fields.keys() <= _FORMAT_1_FIELDS for fields in requests)
        and not plan.slots
        and not any(booking.by_taxi or booking.called_off for booking in plan.bookings)
        and not any(rejection.reason in _FORMAT_2_REASONS for rejection in plan.rejected)
        and not any(route.date or any(stop.date or stop.reserved for stop in route.stops) for route in plan.routes)
    )


def _slot_to_json(slot: Slot, zone: ZoneInfo) -> Json:
    fields = {"start": format_instant(slot.start, zone), "end": slot.end and format_instant(slot.end, zone)}
    return {name: value for name, value in (fields | {"id": slot.id, "booking": slot.booking}).items() if value}


def _route_to_json(route: Route, zone: ZoneInfo) -> Json:
    dated = {"date": route.date.isoformat()} if route.date else {}
    return {"vehicle": route.vehicle, **dated, "stops": [stop_to_json(stop, zone) for stop in route.stops]}


def stop_to_json(stop: Stop, zone: ZoneInfo) -> Json:
    kind, (lat, lon), at, leave, request, leg, day, evidence, reserved = stop
    begins, ends = format_instant(at, zone), format_instant(leave, zone)
    fields: Json
    if request is None:
        fields = {"kind": str(kind), "lat": lat, "lon": lon, "at": begins, "leave": ends}
    else:
        fields = {
            "kind": str(kind),
            "request": request,
            "leg": leg,
            "lat": lat,
            "lon": lon,
            "at": begins,
            "leave": ends,
        }
    if day:
        fields["date"] = day.isoformat()
    if evidence:
        fields["evidence"] = str(evidence)
    if reserved:
        fields["reserved"] = True
    return fields


def promise_to_json(promise: Promise, zone: ZoneInfo) -> Json:
    return {
        "pickup_from": format_instant(promise.pickup_from, zone),
        "pickup_until": format_instant(promise.pickup_until, zone),
    }


def booking_to_json(booking: Booking, zone: ZoneInfo) -> Json:
    fields: Json = {"id": booking.id}
    if booking.appointment is not None:
        fields["appointment"] = format_instant(booking.appointment, zone)
    fields["picked"] = booking.picked
    if booking.former_pick:
        practice, time = booking.former_pick
        fields["former_pick"] = {"practice": practice, "appointment": format_instant(time, zone)}
    windows = {promise.leg: promise_to_json(promise, zone) for promise in booking.promises}
    fields |= {leg: windows[leg] for leg in (OUTBOUND, INBOUND) if leg in windows}
    if windows:
        fields["legs"] = [{"leg": leg, **window} for leg, window in windows.items()]
    return fields | {name: list(legs) for name in LEG_LISTS if (legs := getattr(booking, name))}


def _rejection_to_json(rejection: Rejection, zone: ZoneInfo) -> Json:
    fields: Json = {"id": rejection.id, "reason": str(rejection.reason)}
    if rejection.alternatives:
        fields["alternatives"] = [format_instant(when, zone) for when in rejection.alternatives]
    return fields
