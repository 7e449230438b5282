"""The OsmAnd protocol, in which Traccar Client and other tracker apps report positions.

A report is either parameters, in the query or as a form, or one JSON object. Both carry many more fields than are
used here. Each becomes the message of the van's ``position`` topic.
"""

import json
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime
from typing import Any, NamedTuple
from urllib.parse import parse_qsl

from aiohttp import web

from careride.errors import InputError
from careride.service.messages import LATEST_EPOCH, decode
from careride.web.limits import read_body

PATH = "/api/osmand"


class Report(NamedTuple):
    """``message`` is ``None`` if the app says that it has no valid fix."""

    vehicle: str
    message: bytes | None


async def read_report(request: web.Request) -> Report:
    body = await read_body(request)
    if body.lstrip().startswith(b"{"):
        return _from_json(decode(body), request.query)
    return _from_parameters(dict(parse_qsl(body.decode(errors="replace"))) | dict(request.query))


def _from_parameters(fields: Mapping[str, str]) -> Report:
    vehicle = _vehicle(fields.get("id") or fields.get("deviceid"), "id")
    if fields.get("valid", "true").lower() in ("false", "0"):
        return Report(vehicle, None)
    lat, _, lon = fields.get("location", "").partition(",")
    position = fields.get("lat", lat), fields.get("lon", lon)
    return Report(vehicle, _message(*position, fields.get("timestamp"), fields.get("accuracy")))


def _from_json(fields: Mapping[str, Any], query: Mapping[str, str]) -> Report:
    vehicle = _vehicle(fields.get("device_id") or query.get("id"), "device_id")
    location = fields.get("location")
    if not isinstance(location, dict) or not isinstance(coords := location.get("coords"), dict):
        raise InputError('location: must be one object with "coords"; turn off batches in the app')
    position = coords.get("latitude"), coords.get("longitude")
    return Report(vehicle, _message(*position, location.get("timestamp"), coords.get("accuracy")))


def _vehicle(value: object, field: str) -> str:
    if not value or not isinstance(value, str | int):
        raise InputError(f"{field}: is missing; set the app's device identifier to the van's id")
    return str(value)


def _message(lat: object, lon: object, timestamp: object, accuracy: object) -> bytes:
    """What cannot be converted is passed on as it is, for the reader of positions to name the fault."""
    metres = _number(accuracy)
    if isinstance(metres, float) and metres < 0:  # Phones say -1 for unknown.
        metres = None
    return json.dumps({"lat": _number(lat), "lon": _number(lon), "time": _time(timestamp), "accuracy": metres}).encode()


def _number(value: object) -> object:
    if isinstance(value, str | int) and not isinstance(value, bool):
        with suppress(ValueError, OverflowError):
            return float(value)
    return None if value == "" else value


def _time(value: object) -> object:
    """Epoch seconds or milliseconds, or a date and time."""
    if isinstance(number := _number(value), float):
        return number / 1000 if number > LATEST_EPOCH else number
    if isinstance(number, str):
        # An offset's plus sign that was not escaped arrives as a space.
        for text in (number, "+".join(number.rsplit(" ", 1))):
            with suppress(ValueError):
                return datetime.fromisoformat(text).replace(microsecond=0).isoformat()
    return number
