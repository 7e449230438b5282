"""The daemon's messages as JSON objects. MQTT and HTTP share them."""

from collections.abc import Sequence
from datetime import date
from typing import Any
from zoneinfo import ZoneInfo

from careride.dispatch.events import Alert, Decision, Status
from careride.formats.plan import stop_to_json
from careride.model import Stop
from careride.times import format_instant


def decision_json(decision: Decision, zone: ZoneInfo) -> dict[str, Any]:
    fields: dict[str, Any] = {"id": decision.id, "status": decision.status.value}
    if decision.appointment is not None:
        fields["appointment"] = format_instant(decision.appointment, zone)
    for leg, promise in (("outbound", decision.outbound), ("inbound", decision.inbound)):
        if promise is not None:
            fields[leg] = {
                "vehicle": promise.vehicle,
                "pickup_from": format_instant(promise.pickup_from, zone),
                "pickup_until": format_instant(promise.pickup_until, zone),
            }
    if decision.reason is not None:
        fields["reason"] = decision.reason.value
    if message := decision.message or (decision.reason and decision.reason.message):
        fields["message"] = message
    if decision.status is Status.REJECTED:
        fields["alternatives"] = [format_instant(time, zone) for time in decision.alternatives]
    return fields


def route_json(vehicle: str, day: date, version: int, stops: Sequence[Stop], zone: ZoneInfo) -> dict[str, Any]:
    listed = [stop_to_json(stop, zone) for stop in stops]
    return {"vehicle": vehicle, "date": day.isoformat(), "version": version, "stops": listed}


def alert_json(alert: Alert, zone: ZoneInfo) -> dict[str, Any]:
    fields = {"id": alert.id, "kind": alert.kind.value, "at": format_instant(alert.at, zone), "message": alert.message}
    return fields | {name: value for name in ("vehicle", "request") if (value := getattr(alert, name))}
