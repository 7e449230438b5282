"""The plan file: one JSON format for a planned day and a driven one.

A plan carries the lowest format number whose readers get it right, so that a day of round trips is still format 1.
"""

import json
from collections.abc import Callable
from dataclasses import replace
from datetime import date, datetime
from pathlib import Path
from typing import Any, TypeVar
from zoneinfo import ZoneInfo

from careride.errors import InputError
from careride.formats.chain import MOST_LEGS
from careride.formats.fields import parse_number, stay_seconds
from careride.formats.files import read_text, write_private
from careride.formats.order import ANY_DAY, DATE_FIELDS, parse_dates
from careride.formats.request import request_from_json, request_to_json
from careride.model import (
    INBOUND,
    OUTBOUND,
    Booking,
    Evidence,
    ListedOrder,
    OrderList,
    Plan,
    Point,
    Promise,
    Reason,
    Rejection,
    Request,
    Route,
    Slot,
    Slots,
    Stop,
    StopKind,
)
from careride.times import format_instant
from careride.values import parse_date, parse_id, quoted

FORMAT = 2
MEGABYTES = 64
_MOST_VALUES = 4_000_000
_FORMAT_1_FIELDS = {"id", "lat", "lon", "practice", "appointment", "earliest", "latest", "released"}
_FORMAT_1_FIELDS |= {"wheelchair", "companions", "stay_minutes", "name", "phone", "address", "note"}
_FORMAT_2_REASONS = (Reason.NO_EQUIPPED_VEHICLE, Reason.LEGS_OVERLAP, Reason.NO_FREE_SLOT)
_LEGS = (OUTBOUND, INBOUND, *(str(number) for number in range(1, MOST_LEGS + 1)))
_LEG_LISTS = ("no_shows", "by_taxi", "called_off")

Json = dict[str, Any]
T = TypeVar("T")
U = TypeVar("U")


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
    return {name: value for name, value in (fields | {"id": slot.id}).items() if value}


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
    windows = {promise.leg: promise_to_json(promise, zone) for promise in booking.promises}
    fields |= {leg: windows[leg] for leg in (OUTBOUND, INBOUND) if leg in windows}
    if windows:
        fields["legs"] = [{"leg": leg, **window} for leg, window in windows.items()]
    return fields | {name: list(legs) for name in _LEG_LISTS if (legs := getattr(booking, name))}


def _rejection_to_json(rejection: Rejection, zone: ZoneInfo) -> Json:
    fields: Json = {"id": rejection.id, "reason": str(rejection.reason)}
    if rejection.alternatives:
        fields["alternatives"] = [format_instant(when, zone) for when in rejection.alternatives]
    return fields


def read_plan(path: Path, zone: ZoneInfo) -> Plan:
    """Checks the form, and that every id has its request. Whether the day keeps the rules is ``check``'s job."""
    text = read_text(path, MEGABYTES)
    if sum(map(text.count, ",[{")) > _MOST_VALUES:
        raise InputError(f"{path}: has more than the limit of {_MOST_VALUES:,} values")
    try:
        return plan_from_json(json.loads(text), zone)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: is not a plan in JSON: {error.msg}") from None
    except RecursionError:
        raise InputError(f"{path}: is nested too deeply") from None
    except (InputError, ValueError) as error:
        raise InputError(f"{path}: {error}") from None


def plan_from_json(document: Any, zone: ZoneInfo) -> Plan:
    """Keys that it does not know are ignored, so that a format can grow without a new number."""
    _field(document, "format", _check_format)
    day = _field(document, "date", _date)
    method = _field(document, "method", _text)
    requests = _field(document, "requests", lambda entries: _requests(entries, zone, day))

    def known(value: object) -> str:
        if _text(value) not in requests:
            raise ValueError(f"{quoted(value)} is not among the plan's requests")
        return _text(value)

    def with_actual_stays(stays: Any) -> dict[str, Request]:
        return {known(id): replace(requests[id], actual_stay=_field(stays, id, stay_seconds)) for id in _object(stays)}

    requests = {**requests, **_optional(document, "actual_stay_minutes", with_actual_stays, {})}

    def booking(fields: Any, cancelled: bool = False) -> Booking:
        request = requests[_field(fields, "id", known)]
        has_appointment = request.appointment is not None or request.flexible
        return Booking(
            request.id,
            _field(fields, "appointment", _instant) if has_appointment else None,
            _optional(fields, "picked", _flag, request.flexible and (method != "gih" or request.appointment is None)),
            _promises(fields),
            cancelled,
            *(_optional(fields, name, _each(_leg), ()) for name in _LEG_LISTS),
        )

    def rejection(fields: Any) -> Rejection:
        alternatives = _optional(fields, "alternatives", _each(_instant), ())
        return Rejection(_field(fields, "id", known), _field(fields, "reason", _reason), alternatives)

    def route(fields: Any) -> Route:
        vehicle = _field(fields, "vehicle", _id)
        its_day = _optional(fields, "date", _date, None)

        def stop(entry: Any) -> Stop:
            of_this_plan = _optional(entry, "date", _date, its_day or day) == day
            return _stop(entry, known if of_this_plan else _id)

        return Route(vehicle, _field(fields, "stops", _each(stop)), its_day)

    cancelled = _optional(document, "cancelled", _each(lambda fields: booking(fields, cancelled=True)), ())
    bookings = _field(document, "bookings", _each(booking)) + cancelled
    rejected = _field(document, "rejected", _each(rejection))
    routes = _field(document, "routes", _each(route))
    orders = _optional(document, "standing_orders", _each(lambda fields: _order_list(fields, zone)), ())
    sources = _optional(document, "sources", lambda ids: {id: _field(ids, id, _text) for id in _object(ids)}, None)
    slots = _optional(document, "slots", _slots, {})
    return Plan(day, method, requests, bookings, rejected, routes, slots, orders, sources)


def _slots(entries: Any) -> Slots:
    def slot(fields: Any) -> Slot:
        start = _field(fields, "start", _instant)
        return Slot(start, _optional(fields, "end", _instant, None), _optional(fields, "id", _text, ""))

    def practice(fields: Any) -> tuple[str, tuple[Slot, ...]]:
        offered = sorted(_field(fields, "offered", _each(slot)), key=lambda slot: slot.start)
        return _field(fields, "practice", _id), tuple(offered)

    return dict(_each(practice)(entries))


def _order_list(fields: Any, zone: ZoneInfo) -> OrderList:
    def terms(given: Any) -> Json:
        trip = {name: value for name, value in _object(given).items() if name not in DATE_FIELDS}
        home = {} if "lat" in trip or "patient" not in trip else {"lat": 0, "lon": 0}  # The register has it.
        request_from_json(trip | home | {"id": "order"}, zone, ANY_DAY)
        return trip | parse_dates(given)

    def order(entry: Any) -> ListedOrder:
        stem, suffix = _field(entry, "stem", _id), _optional(entry, "suffix", _text, "")
        parse_id(f"{stem}-{ANY_DAY}{suffix}")
        return ListedOrder(_field(entry, "id", _text), _optional(entry, "terms", terms, None), stem, suffix)

    return OrderList(_field(fields, "source", _text), _field(fields, "orders", _each(order)))


def stop_from_json(fields: Any) -> Stop:
    """A stop of a plan or of a published route."""
    return _stop(fields, _text)


def _stop(fields: Any, read_id: Callable[[Any], str]) -> Stop:
    kind = _field(fields, "kind", lambda value: StopKind(_one_of(value, list(StopKind))))
    lat = _field(fields, "lat", lambda value: round(parse_number(value, -90, 90), 6))
    lon = _field(fields, "lon", lambda value: round(parse_number(value, -180, 180), 6))
    at = _field(fields, "at", _instant)
    leave = _optional(fields, "leave", _instant, at) if kind is StopKind.END else _field(fields, "leave", _instant)
    evidence = _optional(fields, "evidence", lambda value: Evidence(_one_of(value, list(Evidence))), None)
    day, reserved = _optional(fields, "date", _date, None), _optional(fields, "reserved", _flag, False)
    if kind not in (StopKind.PICKUP, StopKind.DROPOFF):
        return Stop(kind, Point(lat, lon), at, leave, None, None, day, evidence, reserved)
    request, leg = _field(fields, "request", read_id), _field(fields, "leg", _leg)
    return Stop(kind, Point(lat, lon), at, leave, request, leg, day, evidence, reserved)


def _promises(fields: Json) -> tuple[Promise, ...]:
    """A round trip's windows stand twice. Where they differ, a program that knows only format 1 has changed them."""
    listed = _optional(fields, "legs", _each(lambda entry: (_field(entry, "leg", _leg), _window(entry))), ())
    named = [(leg, window) for leg in (OUTBOUND, INBOUND) if (window := _optional(fields, leg, _window, None))]
    return tuple(Promise(leg, *window) for leg, window in dict([*listed, *named]).items())


def _requests(entries: Any, zone: ZoneInfo, day: date) -> dict[str, Request]:
    requests: dict[str, Request] = {}
    for request in _each(lambda fields: request_from_json(_object(fields), zone, day))(entries):
        if requests.setdefault(request.id, request) is not request:
            raise ValueError(f"the id {request.id!r} is used twice")
    return requests


def _field(fields: Any, name: str, read: Callable[[Any], T]) -> T:
    """Read one value. A fault gains its place on the way out: ``routes: entry 2: stops: entry 5: at: ...``."""
    if name not in _object(fields):
        raise InputError(f"{name}: is missing")
    try:
        return read(fields[name])
    except (InputError, ValueError) as error:
        raise InputError(f"{name}: {error}") from None


def _optional(fields: Any, name: str, read: Callable[[Any], T], default: U) -> T | U:
    return default if _object(fields).get(name) is None else _field(fields, name, read)


def _each(read: Callable[[Any], T]) -> Callable[[Any], tuple[T, ...]]:
    def read_all(entries: Any) -> tuple[T, ...]:
        if not isinstance(entries, list):
            raise ValueError("must be a list")
        items: list[T] = []
        try:
            items.extend(map(read, entries))
        except (InputError, ValueError) as error:
            raise InputError(f"entry {len(items) + 1}: {error}") from None
        return tuple(items)

    return read_all


def _check_format(version: object) -> None:
    if isinstance(version, int) and version > FORMAT:
        raise ValueError(f"is {version}, but this careride reads up to {FORMAT}; upgrade careride")
    if version not in range(1, FORMAT + 1):
        raise ValueError(f"must be a number from 1 to {FORMAT}, not {quoted(version)}")


def _object(value: object) -> Json:
    if not isinstance(value, dict):
        raise InputError("must be a JSON object")
    return value


def _text(value: object) -> str:
    if not isinstance(value, str) or not value.isprintable():
        raise ValueError(f"must be text, not {quoted(value)}")
    return value


def _flag(value: object) -> bool:
    if not isinstance(value, bool):
        raise ValueError(f"must be true or false, not {quoted(value)}")
    return value


def _one_of(value: object, choices: list[str]) -> str:
    if value not in choices:
        raise ValueError(f"{quoted(value)} is not one of {', '.join(choices)}")
    return _text(value)


def _leg(value: object) -> str:
    if value not in _LEGS:
        raise ValueError(f'{quoted(value)} is not outbound, inbound or the number of a leg in quotes, like "1"')
    return _text(value)


def _id(value: object) -> str:
    return parse_id(_text(value))


def _date(value: object) -> date:
    return parse_date(_text(value))


def _reason(value: object) -> Reason:
    return Reason(_one_of(value, list(Reason)))


def _instant(value: object) -> int:
    try:
        moment = datetime.fromisoformat(_text(value))
        if moment.tzinfo and 1970 < moment.year < 2200:
            return int(moment.timestamp())
    except ValueError:
        pass
    raise ValueError(f"{quoted(value)} is not a time like 2027-03-01T08:05:00+01:00")


def _window(fields: Any) -> tuple[int, int]:
    return (_field(fields, "pickup_from", _instant), _field(fields, "pickup_until", _instant))
