"""The shape of the stored records, format 2. It is written out here so that no renamed attribute can change it.

The store keeps outcomes, not inputs, so reading it back decides nothing anew. A date has records of the kinds
``request`` (by id), ``shift`` and ``trail`` (by vehicle), ``alert`` and ``day``. The kind ``fleet`` has no date,
nor have those in ``register.py``.
Times are instants. A key that is left out has its default.
"""

import datetime as dt
import json
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from typing import Any

from careride.dispatch.answers import Alert, AlertKind, Caution, Decision, Status
from careride.dispatch.bookings.booking import LiveBooking, Miss, RejectedRequest
from careride.dispatch.bookings.leg import Beginning, Doubt, Leg, LegState, Load, Service
from careride.dispatch.changes.journal import Journal
from careride.dispatch.tracking.shift import Terms
from careride.dispatch.tracking.trail import Fix, Spot, Trail
from careride.itinerary import Bounds
from careride.model import (
    Evidence,
    LegRequest,
    Place,
    Point,
    Promise,
    Reason,
    Request,
    Slot,
    Slots,
    Stop,
    StopKind,
    Timing,
    TripKind,
)

FORMAT = 2
Json = dict[str, Any]
Readers = Mapping[str, Callable[[Any], object] | None]


def _plain(value: object) -> object:
    return sorted(value) if isinstance(value, frozenset) else str(value)


encode = json.JSONEncoder(separators=(",", ":"), check_circular=False, default=_plain).encode


def pack(item: object, keys: Iterable[str]) -> Json:
    """These attributes, but for those that are None, false or empty."""
    return {key: value for key in keys if (value := getattr(item, key)) or (value == 0 and key in _ZERO_COUNTS)}


def unpack(value: Json, readers: Readers) -> Json:
    return {key: read(value[key]) if read else value[key] for key, read in readers.items() if key in value}


_ZERO_COUNTS = frozenset({"stay", "boarding"})


def fill(item: object, value: Json, readers: Readers) -> None:
    for name, field in unpack(value, readers).items():
        setattr(item, name, field)


def point(row: list[float]) -> Point:
    return Point(*row)


def date(text: str | None) -> dt.date | None:
    return dt.date.fromisoformat(text) if text else None


def read_slots(rows: Json) -> Slots:
    return {practice: tuple(Slot(*row) for row in offered) for practice, offered in rows.items()}


def _place(row: list[Any]) -> Place:
    return Place(row[0] and point(row[0]), row[1], row[2])


def _asked(row: list[Any]) -> LegRequest:
    return LegRequest(row[0], _place(row[1]), _place(row[2]), Timing(row[3]), row[4])


def _service(row: list[Any] | None) -> Service | None:
    return Service(row[0], row[1], Evidence(row[2])) if row else None


def _bounds(row: list[Any]) -> Bounds:
    return Bounds(tuple(row[0]), tuple(row[1]), row[2])


def _miss(row: list[Any]) -> Miss:
    return Miss(_asked(row[0]), point(row[1]), point(row[2]), row[3] and Promise(*row[3]), row[4])


def _fix(row: list[Any]) -> Fix:
    return Fix(point(row[0]), row[1])


REQUEST: Readers = {
    **dict.fromkeys(("id", "practice", "appointment", "earliest", "latest", "released", "wheelchair", "companions")),
    **dict.fromkeys(("stay", "name", "phone", "address", "note", "payer", "patient", "boarding")),
    **dict.fromkeys(("pickup_time", "return_time", "on_call", "texts")),
    "home": point,
    "trip": TripKind,
    "destination": _place,
    "return_to": _place,
    "needs": tuple,
    "chain": lambda rows: tuple(map(_asked, rows)),
}
DECISION: Readers = {
    **dict.fromkeys(("id", "appointment", "message")),
    **dict.fromkeys(("vehicles", "on_call", "alternatives"), tuple),
    "status": Status,
    "date": date,
    "reason": Reason,
    "promises": lambda rows: tuple(Promise(*row) for row in rows),
    "not_ours": lambda rows: tuple(map(tuple, rows)),
    "warnings": lambda rows: tuple(Caution(*row) for row in rows),
}
BOOKING: Readers = {
    **dict.fromkeys(("appointment", "picked", "cancelled_at", "moved", "differs_from_plan", "version")),
    **dict.fromkeys(("order", "withdrawn", "reinstated", "touched", "given_away")),
    **dict.fromkeys(("holder", "slot_shared_with", "lacks_slot")),
    "last_delay": tuple,
    "former_pick": tuple,
    "misses": lambda rows: tuple(map(_miss, rows)),
}
LEG: Readers = {
    **dict.fromkeys(("postponed", "slip", "told_ready", "ready_in_vain", "told_pickup", "late", "pin", "settled_at")),
    **dict.fromkeys(("arrival_unsure", "missed_by", "stranded_by", "stranding_unsure")),
    "origin": point,
    "destination": point,
    "load": lambda row: Load(row[0], row[1], row[2], frozenset(row[3])),
    "promise": lambda row: Promise(*row),
    "wanted": _bounds,
    "before_stranding": lambda row: Beginning(point(row[0]), _bounds(row[1]), Promise(*row[2]), row[3]),
    "doubt": lambda row: Doubt(AlertKind(row[0]), row[1], row[2], row[3]),
}
SHIFT: Readers = dict.fromkeys(
    ("added", "last_logged_is_ahead", "taps", "taps_behind", "overdue_since", "stalled_until", "overtime")
) | dict.fromkeys(("known_work", "changed_unseen", "off_until"))
TRAIL: Readers = {
    **dict.fromkeys(("fix", "outlier", "parked"), _fix),
    **dict.fromkeys(("used_until", "doubted", "taken_to_stand")),
    "spots": lambda rows: tuple(Spot(point(at), first, last) for at, first, last in rows),
}
DAY: Readers = dict.fromkeys(("method", "next_rescue", "rescued_with", "searches")) | {"slots": read_slots}
ALERT: Readers = dict.fromkeys(("id", "at", "message", "vehicle", "request", "leg"))


def request_json(entry: LiveBooking | RejectedRequest) -> Json:
    value = {"format": FORMAT, "sent": pack(entry.sent, REQUEST), "decision": pack(entry.decision, DECISION)}
    if isinstance(entry, RejectedRequest):
        return value
    if entry.booked != entry.sent:
        value["booked"] = pack(entry.booked, REQUEST)
    legs = [pack(leg, (*LEG, "state", "pickup", "dropoff")) for leg in entry.legs]
    return value | pack(entry, BOOKING) | {"legs": legs}


def read_request(journal: Journal, day: dt.date, value: Json) -> LiveBooking | RejectedRequest:
    sent, decision = Request(**unpack(value["sent"], REQUEST)), Decision(**unpack(value["decision"], DECISION))
    if "legs" not in value:
        return RejectedRequest(journal, date=day, sent=sent, decision=decision)
    booked = Request(**unpack(value["booked"], REQUEST)) if "booked" in value else sent
    legs: list[Leg] = []
    for asked, stored in zip(booked.legs(value.get("appointment")), value["legs"], strict=True):
        previous = legs[-1] if legs else None
        legs.append(Leg(journal, date=day, id=sent.id, asked=asked, previous=previous, **unpack(stored, LEG)))
        legs[-1].restore(LegState(stored["state"]), _service(stored.get("pickup")), _service(stored.get("dropoff")))
    details = {"appointment": None, "picked": False} | unpack(value, BOOKING)
    return LiveBooking(journal, date=day, sent=sent, booked=booked, decision=decision, legs=tuple(legs), **details)


def read_terms(row: list[Any]) -> Terms:
    depot, end, (start, finish), seats, wheelchairs, equipment, breaks, runs_on = row
    rests = tuple((first, last, seconds) for first, last, seconds in breaks)
    return Terms(point(depot), point(end), (start, finish), seats, wheelchairs, frozenset(equipment), rests, runs_on)


def encode_with_stops(value: Json, **lists: Iterable[Stop]) -> str:
    """``encode`` a value that has these lists of stops too."""
    members = (f'"{key}":[{",".join(map(_encode_stop, stops))}]' for key, stops in lists.items())
    return f"{encode(value)[:-1]},{','.join(members)}}}"


@lru_cache(maxsize=1 << 15)
def _encode_stop(stop: Stop) -> str:
    """A shift is stored whole at each change, and nearly all its stops are as they were."""
    return encode(stop[:4] if stop.request is None and stop.evidence is None else stop)


def read_stops(rows: Iterable[list[Any]]) -> list[Stop]:
    def read(kind: str, at_point: list[float], at: int, leave: int, *more: Any) -> Stop:
        request, leg, day, evidence, reserved = more or (None, None, None, None, False)
        known = Evidence(evidence) if evidence else None
        return Stop(StopKind(kind), point(at_point), at, leave, request, leg, date(day), known, reserved)

    return [read(*row) for row in rows]


def trail_json(trail: Trail) -> Json | None:
    return {"format": FORMAT} | pack(trail, TRAIL) if trail.fix or trail.doubted else None


def read_alert(day: dt.date | None, key: str, value: Json) -> Alert:
    return Alert(kind=AlertKind(key.partition(":")[0]), date=day, **unpack(value, ALERT))


def alert_key(alert: Alert) -> str:
    return f"{alert.kind}:" + ":".join(filter(None, (alert.request or alert.vehicle, alert.leg)))
