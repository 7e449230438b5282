"""A plan from JSON of any format."""

import json
from collections.abc import Callable
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from careride.errors import InputError
from careride.formats.chain import MOST_LEGS
from careride.formats.fields import parse_number, stay_seconds
from careride.formats.files import read_text
from careride.formats.json_fields import (
    Json,
    as_date,
    as_flag,
    as_id,
    as_instant,
    as_object,
    as_text,
    each,
    field,
    one_of,
    optional,
)
from careride.formats.order import ANY_DAY, DATE_FIELDS, parse_dates
from careride.formats.plan.writing import FORMAT, LEG_LISTS
from careride.formats.request import request_from_json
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
from careride.values import parse_id, quoted

MEGABYTES = 64
_MOST_VALUES = 4_000_000
_LEGS = (OUTBOUND, INBOUND, *(str(number) for number in range(1, MOST_LEGS + 1)))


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
    field(document, "format", _check_format)
    day = field(document, "date", as_date)
    method = field(document, "method", as_text)
    requests = field(document, "requests", lambda entries: _requests(entries, zone, day))

    def known(value: object) -> str:
        if as_text(value) not in requests:
            raise ValueError(f"{quoted(value)} is not among the plan's requests")
        return as_text(value)

    def with_actual_stays(stays: Any) -> dict[str, Request]:
        return {known(id): replace(requests[id], actual_stay=field(stays, id, stay_seconds)) for id in as_object(stays)}

    requests = {**requests, **optional(document, "actual_stay_minutes", with_actual_stays, {})}

    def booking(fields: Any, cancelled: bool = False) -> Booking:
        request = requests[field(fields, "id", known)]
        has_appointment = request.appointment is not None or request.flexible
        return Booking(
            request.id,
            field(fields, "appointment", as_instant) if has_appointment else None,
            optional(fields, "picked", as_flag, request.flexible and (method != "gih" or request.appointment is None)),
            _promises(fields),
            cancelled,
            *(optional(fields, name, each(_leg), ()) for name in LEG_LISTS),
            former_pick=optional(fields, "former_pick", _pick, None),
        )

    def rejection(fields: Any) -> Rejection:
        alternatives = optional(fields, "alternatives", each(as_instant), ())
        return Rejection(field(fields, "id", known), field(fields, "reason", _reason), alternatives)

    def route(fields: Any) -> Route:
        vehicle = field(fields, "vehicle", as_id)
        its_day = optional(fields, "date", as_date, None)

        def stop(entry: Any) -> Stop:
            of_this_plan = optional(entry, "date", as_date, its_day or day) == day
            return _stop(entry, known if of_this_plan else as_id)

        return Route(vehicle, field(fields, "stops", each(stop)), its_day)

    cancelled = optional(document, "cancelled", each(lambda fields: booking(fields, cancelled=True)), ())
    bookings = field(document, "bookings", each(booking)) + cancelled
    rejected = field(document, "rejected", each(rejection))
    routes = field(document, "routes", each(route))
    orders = optional(document, "standing_orders", each(lambda fields: _order_list(fields, zone)), ())
    sources = optional(document, "sources", lambda ids: {id: field(ids, id, as_text) for id in as_object(ids)}, None)
    slots = optional(document, "slots", _slots, {})
    return Plan(day, method, requests, bookings, rejected, routes, slots, orders, sources)


def _slots(entries: Any) -> Slots:
    def slot(fields: Any) -> Slot:
        start = field(fields, "start", as_instant)
        id, booking = (optional(fields, name, as_text, "") for name in ("id", "booking"))
        return Slot(start, optional(fields, "end", as_instant, None), id, booking)

    def practice(fields: Any) -> tuple[str, tuple[Slot, ...]]:
        offered = sorted(field(fields, "offered", each(slot)), key=lambda slot: slot.start)
        return field(fields, "practice", as_id), tuple(offered)

    return dict(each(practice)(entries))


def _order_list(fields: Any, zone: ZoneInfo) -> OrderList:
    def terms(given: Any) -> Json:
        trip = {name: value for name, value in as_object(given).items() if name not in DATE_FIELDS}
        home = {} if "lat" in trip or "patient" not in trip else {"lat": 0, "lon": 0}  # The register has it.
        request_from_json(trip | home | {"id": "order"}, zone, ANY_DAY)
        return trip | parse_dates(given)

    def order(entry: Any) -> ListedOrder:
        stem, suffix = field(entry, "stem", as_id), optional(entry, "suffix", as_text, "")
        parse_id(f"{stem}-{ANY_DAY}{suffix}")
        return ListedOrder(field(entry, "id", as_text), optional(entry, "terms", terms, None), stem, suffix)

    return OrderList(field(fields, "source", as_text), field(fields, "orders", each(order)))


def stop_from_json(fields: Any) -> Stop:
    """A stop of a plan or of a published route."""
    return _stop(fields, as_text)


def _stop(fields: Any, read_id: Callable[[Any], str]) -> Stop:
    kind = field(fields, "kind", lambda value: StopKind(one_of(value, list(StopKind))))
    lat = field(fields, "lat", lambda value: round(parse_number(value, -90, 90), 6))
    lon = field(fields, "lon", lambda value: round(parse_number(value, -180, 180), 6))
    at = field(fields, "at", as_instant)
    leave = optional(fields, "leave", as_instant, at) if kind is StopKind.END else field(fields, "leave", as_instant)
    evidence = optional(fields, "evidence", lambda value: Evidence(one_of(value, list(Evidence))), None)
    day, reserved = optional(fields, "date", as_date, None), optional(fields, "reserved", as_flag, False)
    if kind not in (StopKind.PICKUP, StopKind.DROPOFF):
        return Stop(kind, Point(lat, lon), at, leave, None, None, day, evidence, reserved)
    request, leg = field(fields, "request", read_id), field(fields, "leg", _leg)
    return Stop(kind, Point(lat, lon), at, leave, request, leg, day, evidence, reserved)


def _pick(fields: Any) -> tuple[str, int]:
    return field(fields, "practice", as_text), field(fields, "appointment", as_instant)


def _promises(fields: Json) -> tuple[Promise, ...]:
    """A round trip's windows stand twice. Where they differ, a program that knows only format 1 has changed them."""
    listed = optional(fields, "legs", each(lambda entry: (field(entry, "leg", _leg), _window(entry))), ())
    named = [(leg, window) for leg in (OUTBOUND, INBOUND) if (window := optional(fields, leg, _window, None))]
    return tuple(Promise(leg, *window) for leg, window in dict([*listed, *named]).items())


def _requests(entries: Any, zone: ZoneInfo, day: date) -> dict[str, Request]:
    requests: dict[str, Request] = {}
    for request in each(lambda fields: request_from_json(as_object(fields), zone, day))(entries):
        if requests.setdefault(request.id, request) is not request:
            raise ValueError(f"the id {request.id!r} is used twice")
    return requests


def _check_format(version: object) -> None:
    if isinstance(version, int) and version > FORMAT:
        raise ValueError(f"is {version}, but this careride reads up to {FORMAT}; upgrade careride")
    if version not in range(1, FORMAT + 1):
        raise ValueError(f"must be a number from 1 to {FORMAT}, not {quoted(version)}")


def _leg(value: object) -> str:
    if value not in _LEGS:
        raise ValueError(f'{quoted(value)} is not outbound, inbound or the number of a leg in quotes, like "1"')
    return as_text(value)


def _reason(value: object) -> Reason:
    return Reason(one_of(value, list(Reason)))


def _window(fields: Any) -> tuple[int, int]:
    return (field(fields, "pickup_from", as_instant), field(fields, "pickup_until", as_instant))
