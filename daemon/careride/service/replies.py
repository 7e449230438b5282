"""The daemon's messages as JSON objects. MQTT and HTTP share them."""

from collections.abc import Sequence
from datetime import date
from typing import Any
from zoneinfo import ZoneInfo

from careride.dispatch.answers import Alert, Decision, Status
from careride.formats.plan import promise_to_json, stop_to_json
from careride.model import INBOUND, OUTBOUND, Stop
from careride.times import format_instant


def decision_json(decision: Decision, zone: ZoneInfo) -> dict[str, Any]:
    fields: dict[str, Any] = {"id": decision.id, "status": decision.status.value}
    if decision.appointment is not None:
        fields["appointment"] = format_instant(decision.appointment, zone)
    if decision.promises:
        not_ours = dict(decision.not_ours)
        legs = [
            {"leg": promise.leg, "vehicle": vehicle, **promise_to_json(promise, zone)}
            | ({"on_call": True} if promise.leg in decision.on_call else {})
            | ({"state": not_ours[promise.leg]} if promise.leg in not_ours else {})
            for promise, vehicle in zip(decision.promises, decision.vehicles, strict=True)
        ]
        for leg in legs:
            if leg["leg"] in (OUTBOUND, INBOUND):
                fields[str(leg["leg"])] = {name: value for name, value in leg.items() if name != "leg"}
        # The first release's clients count on a window in `outbound` and `inbound`, so only `legs` goes without.
        fields["legs"] = [leg | {"pickup_from": None, "pickup_until": None} if "state" in leg else leg for leg in legs]
    if decision.warnings:
        fields["warnings"] = [warning._asdict() for warning in decision.warnings]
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
    return fields | {
        name: str(value) for name in ("vehicle", "request", "leg", "date") if (value := getattr(alert, name))
    }
