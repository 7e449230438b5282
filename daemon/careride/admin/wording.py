"""The daemon's answers, in words for someone on the phone."""

from collections.abc import Mapping
from datetime import datetime, timedelta
from typing import Any

from rich.console import Group
from rich.table import Table
from rich.text import Text

from careride.formats.fields import is_on_call
from careride.model import INBOUND, OUTBOUND

Json = Mapping[str, Any]


def describe_decision(decision: Json, request: Json | None = None) -> str:
    """``request`` holds the fields that were sent, which say where each leg begins and whether it is on call."""
    if decision["status"] == "cancelled":
        return f"Cancelled {decision['id']}. {decision.get('message', '')}".strip()
    if decision["status"] == "rejected":
        lines = [f"No ride ({decision.get('reason', 'rejected')}): {decision['message']}"]
        if decision["alternatives"]:
            lines.append(f"These times fit: {', '.join(map(_clock, decision['alternatives']))}")
        return "\n".join(lines)
    verdict = "Not booked yet, but a ride fits" if decision.get("quote") else f"Booked {decision['id']}"
    legs = decision.get("legs") or [{"leg": leg, **decision[leg]} for leg in (OUTBOUND, INBOUND) if leg in decision]
    if decision.get("appointment"):
        verdict += f" for the appointment on {datetime.fromisoformat(decision['appointment']):%a %Y-%m-%d at %H:%M}"
    elif first := next((leg["pickup_from"] for leg in legs if leg["pickup_from"]), None):
        verdict += f" for {datetime.fromisoformat(first):%a %Y-%m-%d}"
    warnings = [f"Warning: {warning['message']}" for warning in decision.get("warnings", ())]
    return "\n".join([verdict, *(_pickup(leg, request or {}) for leg in legs), *warnings])


def _pickup(leg: Json, request: Json) -> str:
    key = leg["leg"]
    if key == OUTBOUND:
        place, on_call = "at home", False
    elif key == INBOUND:
        place = "at the practice" if request.get("practice") else "for the return"
        on_call = is_on_call(request.get("return_time"))
    else:
        chain = request.get("legs") or ()
        place, on_call = f"for leg {key}", any(sent.get("on_call") for sent in chain[int(key) - 1 : int(key)])
    if "state" in leg:
        return f"  Pickup {place:15}  {'by taxi' if leg['state'] == 'taxi' else leg['state']}"
    window = f"{_clock(leg['pickup_from'])}-{_clock(leg['pickup_until'], up=True)}"
    van = "on call: a van comes once the patient is ready" if on_call else leg.get("vehicle") or "no van yet"
    return f"  Pickup {place:15}  {window}  {van}"


def describe_status(status: Json) -> Group:
    """Everything is ``Text``, so that no id or message is read as markup."""
    health = "ready" if status["ready"] else "NOT READY: " + "; ".join(status["problems"])
    vans = Table("Van", "State", "On board", "Stops ahead", "Late", "Last position", box=None, pad_edge=False)
    for van in status["vehicles"]:
        age = van["position_age"]
        cells = (
            van["id"],
            van["state"].replace("_", " "),
            van["aboard"],
            van["stops_ahead"],
            f"{van['late_seconds'] // 60} min" if van["late_seconds"] >= 60 else "-",
            "none" if age is None else f"{age} s ago" if age < 120 else f"{age // 60} min ago",
        )
        vans.add_row(*(Text(str(cell)) for cell in cells))
    alerts = [f"{_clock(alert['at'])}  {alert['kind']}: {alert['message']}" for alert in status["alerts"]]
    if due := status.get("unexported"):
        command = "careride report --from {from} --to {to} --out DIR"
        alerts.append(f"Rides that were never exported are purged after {{kept_until}}: {command}".format_map(due))
    return Group(
        Text(f"{status['region']}, {datetime.fromisoformat(status['now']):%a %Y-%m-%d %H:%M}: {health}", "bold"),
        Text(f"Today: {status['accepted']} booked, {status['rejected']} refused, {status['cancelled']} cancelled\n"),
        vans,
        Text("\n".join(["", "Alerts:", *alerts] if alerts else ["", "No alerts."])),
    )


def _clock(instant: str, up: bool = False) -> str:
    return f"{datetime.fromisoformat(instant) + timedelta(seconds=59 * up):%H:%M}"
