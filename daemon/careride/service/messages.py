"""Messages from operators and drivers, read into the core's events. MQTT and HTTP share them."""

import json
import re
import secrets
from collections.abc import Callable, Mapping
from datetime import date, timedelta
from typing import Any, Literal, TypeVar, get_args

from careride.config import Config
from careride.dispatch import events
from careride.errors import InputError
from careride.formats.config import parse_vehicle
from careride.formats.patient import Patient, supplied
from careride.formats.request import parse_number, parse_request
from careride.model import INBOUND, OUTBOUND, Point
from careride.times import local_date
from careride.values import parse_date, parse_id, parse_instant, quoted, suggestion

DEEPEST_NESTING = 8
LATEST_EPOCH = 4_102_444_800
ACROSS_MIDNIGHT = 6 * 3600
REPORTS: tuple[Literal["picked_up", "dropped_off", "no_show"], ...] = ("picked_up", "dropped_off", "no_show")

_STRING = re.compile(r'"(?:[^"\\]|\\.)*+"?', re.DOTALL)
_BRACKET = re.compile(r"[][{}]")

T = TypeVar("T")
FindPatient = Callable[[str, str | None], Patient | None]
"""Given a patient's id and the id of the request that names it, what is known of that patient."""


def decode(payload: bytes) -> dict[str, Any]:
    """The JSON object in a payload whose size has been checked."""
    try:
        text = payload.decode("utf-8-sig")
        _check_nesting(text)
        fields = json.loads(text, object_pairs_hook=_without_doubles)
    except UnicodeDecodeError:
        raise InputError("the message is not UTF-8") from None
    except json.JSONDecodeError as error:
        raise InputError(f"the message is not JSON: {error}") from None
    except ValueError:
        raise InputError("the message holds a number with thousands of digits") from None
    if not isinstance(fields, dict):
        raise InputError("the message must be one JSON object, in braces")
    return fields


def message_id(fields: Mapping[str, object]) -> str | None:
    """The id under which even a faulty message can be answered, if it has a usable one."""
    try:
        return _id(fields.get("id"))
    except ValueError:
        return None


def read_event(
    topic: str, fields: Mapping[str, object], config: Config, now: int, find_patient: FindPatient | None = None
) -> events.Event | None:
    """The event that a message on ``topic``, below the region's prefix, stands for. ``None`` if it needs none."""
    if topic in ("requests", "quotes") and fields.get("patient") not in (None, ""):
        fields = _with_patient(topic, fields, config, find_patient)
    message = _Message(fields, config, now)
    match topic.split("/"):
        case ["requests"]:
            return events.Book(parse_request(fields, config, message.today))
        case ["quotes"]:
            return events.Quote(parse_request({"id": "quote", **fields}, config, message.today))
        case ["cancellations"]:
            return message.finish(events.Cancel(message.need("id", _id), message.get("date", _date)))
        case ["changes"]:
            return message.finish(_change(message))
        case ["dismissals"]:
            return message.finish(events.Dismiss(message.need("id", _text)))
        case ["patients" | "orders"]:
            return _saved(topic, message)
        case ["fleet"]:
            return _added_vehicle(message)
        case ["vehicles", vehicle, "position"]:
            return _position(_vehicle(vehicle), message)
        case ["vehicles", vehicle, "events"]:
            return _driver_event(_vehicle(vehicle), message)
    raise InputError(f"{quoted(topic)} is not a topic that takes messages")


def time_given(fields: Mapping[str, object], config: Config, now: int) -> int | None:
    """The ``time`` of a driver's event, or of other news of a ride under way."""
    message = _Message(fields, config, now)
    return message.get("time", message.nearest_instant)


def _with_patient(
    topic: str, fields: Mapping[str, object], config: Config, find: FindPatient | None
) -> Mapping[str, object]:
    try:
        id = _id(fields["patient"])
    except ValueError as error:
        raise InputError(f"patient: {error}") from None
    if (patient := find and find(id, message_id(fields) if topic == "requests" else None)) is None:
        raise InputError(f"patient: {quoted(id)} is not in the register")
    return supplied(fields, patient, config)


class _Message:
    """Hands out a message's fields one by one, and so knows which were not asked for."""

    def __init__(self, fields: Mapping[str, object], config: Config, now: int) -> None:
        self.fields = fields
        self.now = now
        self.zone = config.zone
        self.today = local_date(now, config.zone)
        self._asked: set[str] = set()

    def get(self, name: str, parse: Callable[[object], T]) -> T | None:
        self._asked.add(name)
        if self.fields.get(name) is None:
            return None
        try:
            return parse(self.fields[name])
        except ValueError as error:
            raise InputError(f"{name}: {error}") from None

    def need(self, name: str, parse: Callable[[object], T]) -> T:
        value = self.get(name, parse)
        if value is None:
            raise InputError(f"{name}: is missing{suggestion(name, self.fields.keys() - self._asked)}")
        return value

    def instant(self, value: object, day: date | None = None) -> int:
        """ISO 8601, a bare time, or epoch seconds."""
        if isinstance(value, str):
            return parse_instant(value, day or self.today, self.zone)
        return int(parse_number(value, 0, LATEST_EPOCH))

    def nearest_instant(self, value: object) -> int:
        """For news of a ride under way: late at night, a bare time in the small hours is after midnight, and so on."""
        times = (self.instant(value, self.today + timedelta(days=step)) for step in (-1, 1))
        return next((time for time in times if abs(time - self.now) <= ACROSS_MIDNIGHT), self.instant(value))

    def rest(self) -> dict[str, object]:
        """The fields that have not been asked for."""
        rest = {name: value for name, value in self.fields.items() if name not in self._asked}
        self._asked.update(rest)
        return rest

    def finish(self, event: T) -> T:
        """A misspelt optional field would silently change the meaning, so it is refused."""
        for name in self.fields:
            if name not in self._asked:
                raise InputError(f"{quoted(name)} is not a field of this message{suggestion(name, self._asked)}")
        return event


def _change(message: _Message) -> events.Event:
    request, day = message.need("id", _id), message.get("date", _date)
    kind = message.need("type", _one_of("move", "edit", "ready", "delayed", "pin", "correct", "taxi"))

    def instant(value: object) -> int:
        return message.instant(value, day)

    if kind == "edit":
        version, changes = message.get("version", _version), message.rest()
        if not changes:
            raise InputError("an edit needs a field to change, such as phone or appointment")
        return events.Edit(request, changes, day, version)
    if kind == "move":
        by_pickup = "pickup_time" in message.fields and "appointment" not in message.fields
        field = "pickup_time" if by_pickup else "appointment"
        return events.Move(request, message.need(field, instant), day, field)
    if kind in ("ready", "delayed"):
        change = events.Ready if kind == "ready" else events.Delayed
        time, day = _time_and_day(message, day)
        return change(request, time, message.get("leg", _leg), day)
    leg = message.need("leg", _leg)
    if kind == "taxi":
        return events.Correct(request, leg, "taxi", date=day)
    if kind == "correct":
        state = message.need("state", _one_of(*get_args(events.Truth)))
        time, day = (message.get("time", message.nearest_instant), day) if day else _time_and_day(message, None)
        return events.Correct(request, leg, state, message.get("vehicle", _id), time, day)
    if "vehicle" not in message.fields:
        raise InputError("vehicle: is missing; give an id, or null to free the leg")
    return events.Pin(request, leg, message.get("vehicle", _id), day)


def _time_and_day(message: _Message, day: date | None) -> tuple[int | None, date | None]:
    """News with a time on an earlier day is about that day's ride, and never about a later one with its id."""
    time = message.get("time", message.nearest_instant)
    if time is None or (its_day := local_date(time, message.zone)) >= message.today:
        return time, day
    if day and its_day < day:
        raise InputError(f"time: is on {its_day}, before the ride's date")
    return time, day or its_day


def _saved(topic: str, message: _Message) -> events.Event:
    """A new record gets a random id, so that an erased patient's is not given to another."""
    id, version = message.get("id", _id) or f"{topic[0]}{secrets.token_hex(4)}", message.get("version", _version)
    if topic == "patients":
        return events.SavePatient(id, message.rest(), version)
    sides: tuple[Literal["list", "board"], ...] = "list", "board"
    settle = message.get("settle", _one_of(*sides))
    return events.SaveOrder(id, message.rest(), version, settle)


def _added_vehicle(message: _Message) -> events.AddVehicle:
    message.need("type", _one_of("add_vehicle"))
    day = message.get("date", _date) or message.today
    van = parse_vehicle({name: value for name, value in message.fields.items() if name not in ("type", "date")})
    shift = van.shift_on(day, message.zone)
    if shift is None:
        raise InputError(f"shift: has no hours on {day}")
    if van.breaks_on(day, message.zone) or van.owntracks:
        raise InputError("a van with breaks, a split shift or OwnTracks belongs in the config")
    return events.AddVehicle(van.id, van.point, shift, van.seats, van.wheelchairs, van.equipment, van.end_point)


def _position(vehicle: str, message: _Message) -> events.Position | None:
    """Trackers send many more fields than these, and OwnTracks sends other types on the same topic."""
    if message.fields.get("_type") == "encrypted":
        raise InputError("the payload is encrypted; clear the encryption key in OwnTracks, and rely on TLS")
    if message.fields.get("_type", "location") != "location":
        return None
    time, accuracy = ("tst", "acc") if "_type" in message.fields else ("time", "accuracy")
    lat = message.need("lat", lambda value: parse_number(value, -90, 90))
    lon = message.need("lon", lambda value: parse_number(value, -180, 180))
    taken = message.get(time, message.instant)
    metres = message.get(accuracy, lambda value: parse_number(value, 0, 10**8))
    return events.Position(
        vehicle, Point(round(lat, 6), round(lon, 6)), message.now if taken is None else taken, metres
    )


def _driver_event(vehicle: str, message: _Message) -> events.Event:
    """Other fields are ignored: a driver does not hear of a refusal, and a breakdown must not go unnoticed."""
    kind = message.need("type", _one_of(*REPORTS, "sign_on", "sign_off", "late", "out_of_service", "in_service"))
    time, day = message.get("time", message.nearest_instant), message.get("date", _date)
    for report in REPORTS:
        if kind == report:
            request, leg = message.need("request", _id), message.need("leg", _leg)
            return events.Report(vehicle, report, request, leg, time, day, message.fields.get("confirm") is True)
    if kind in ("sign_on", "sign_off"):
        return events.SignOn(vehicle) if kind == "sign_on" else events.SignOff(vehicle)
    if kind == "late":
        return events.RunningLate(
            vehicle, round(60 * message.need("minutes", lambda value: parse_number(value, 1, 720)))
        )
    change = events.InService if kind == "in_service" else events.OutOfService
    return change(vehicle, day, message.get("until", _date))


def _one_of(*choices: T) -> Callable[[object], T]:
    def parse(value: object) -> T:
        for choice in choices:
            if value == choice:
                return choice
        raise ValueError(f"{quoted(value)} is not one of {', '.join(map(str, choices))}")

    return parse


def _text(value: object) -> str:
    if not isinstance(value, str | int) or isinstance(value, bool) or not str(value).isprintable():
        raise ValueError(f"{quoted(value)} is not one line of text")
    return str(value).strip()


def _id(value: object) -> str:
    return parse_id(_text(value))


def _leg(value: object) -> str:
    """A chain's legs may be named by number as well as by text."""
    if (key := _text(value)) not in (OUTBOUND, INBOUND) and not (key.isascii() and key.isdigit() and len(key) < 3):
        raise ValueError(f"{quoted(value)} is not one of {OUTBOUND}, {INBOUND} or a leg's number in a chain")
    return key


def _version(value: object) -> int:
    return int(parse_number(value, 0, 10**9))


def _date(value: object) -> date:
    return parse_date(_text(value))


def _vehicle(level: str) -> str:
    try:
        return parse_id(level)
    except ValueError as error:
        raise InputError(f"vehicle: {error}") from None


def _check_nesting(text: str) -> None:
    if text.count("{") + text.count("[") <= DEEPEST_NESTING:
        return
    depth = 0
    for bracket in _BRACKET.findall(_STRING.sub("", text)):
        depth += 1 if bracket in "[{" else -1
        if depth > DEEPEST_NESTING:
            raise InputError(f"the message is nested more than {DEEPEST_NESTING} levels deep")


def _without_doubles(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for name, value in pairs:
        if name in fields:
            raise InputError(f"the field {quoted(name)} is given twice")
        fields[name] = value
    return fields
