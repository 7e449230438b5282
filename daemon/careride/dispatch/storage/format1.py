"""Reading the records of format 1, by rewriting them as format 2 has them.

Format 1 knew round trips only. It kept how far a leg had got in the records of the vans, and did not tell the clock's
guesses from GPS, so whatever no driver reported counts as assumed.
"""

import datetime as dt
from collections.abc import Iterator
from typing import Any

from careride.dispatch.changes.alerts import UNMEASURED
from careride.dispatch.storage.codec import FORMAT, Json
from careride.model import INBOUND, OUTBOUND

Values = dict[str, dict[str, Json]]
LEGS = OUTBOUND, INBOUND
_LONG_AGO, _NEVER = 1, 1 << 40


def upgrade(dates: dict[dt.date | None, Values]) -> None:
    """Rewrite in place whatever is in format 1."""
    for vehicle, entry in dates.get(None, {}).get("fleet", {}).items():
        if "format" not in entry:
            out = [
                day
                for day, values in dates.items()
                if day and not values["van"].get(vehicle, {}).get("in_service", True)
            ]
            entry["outages"] = [] if entry["in_service"] else [[str(min(out, default=dt.date.min)), str(dt.date.max)]]
    for date, values in dates.items():
        vans = values.pop("van")
        for vehicle, van in vans.items():
            values["shift"].setdefault(vehicle, _shift(van, values["request"]))
        for id, request in values["request"].items():
            if "format" not in request:
                values["request"][id] = _request(date, request, values)
        for key, alert in values["alert"].items():
            if "format" not in alert:
                alert["leg"] = key.rpartition(":")[2] if alert["request"] else None
                alert |= {"extent": 0, "dismissed_at": UNMEASURED if alert["dismissed"] else None}


def _shift(van: Json, requests: dict[str, Json]) -> Json:
    def stop(row: list[Any], confirmed: bool | None) -> list[Any]:
        kind, point, at, leave, id, leg = row[:6]
        if id is None:
            return [kind, point, at, leave]
        stored = requests[id]["legs"][LEGS.index(leg)]
        reported = confirmed and (stored.get("witnessed") or stored.get("stranded"))
        return [
            kind,
            point,
            at,
            leave,
            id,
            leg,
            None,
            None if confirmed is None else "reported" if reported else "assumed",
            False,
        ]

    start, drive = van["shift"][0], van["drive"]
    log = [stop(row, k < van["confirmed"]) for k, row in enumerate(van["behind"])] or [
        ["start", van["depot"], start, start]
    ]
    ahead, leaving = [stop(row, None) for row in van["ahead"]], [list(log[-1])] * bool(van["behind"])
    if drive is None and len(log) > 1:
        log[-1][3] = max(log[-1][2], min(log[-1][3], van["ready"]))
    return {
        "format": FORMAT,
        "terms": [van["depot"], van["depot"], van["shift"], van["seats"], van["wheelchairs"], [], None, False],
        "added": van["added"],
        "in_service": van["in_service"],
        "taps": van["reports"],
        "last_logged_is_ahead": van["errand"],
        "position": log[-1][1],
        "ready": van["ready"],
        "log": log,
        "leaving": leaving,
        "ahead": ahead,
        "drive": drive and [None, drive["origin"], drive["left"], drive["arrival"], None],
    }


def answer(date: dt.date | None, old: Json) -> Json:
    """What was sent and what was answered, from a request's record."""
    given = old["decision"]
    decision = {key: value for key, value in given.items() if key not in LEGS} | {"date": date and str(date)}
    if OUTBOUND in given:
        decision |= {"promises": [[leg, *given[leg][1:]] for leg in LEGS], "vehicles": [given[leg][0] for leg in LEGS]}
    return {"format": FORMAT, "sent": old["sent"], "decision": decision}


def _request(date: dt.date | None, old: Json, values: Values) -> Json:
    new, sent = answer(date, old), old["sent"]
    if (booking := old.get("booking")) is None:
        return new
    request, alerts = old.get("request") or sent, values["alert"]
    legs = [_leg(sent["id"], key, leg, booking[key], values) for key, leg in zip(LEGS, old["legs"], strict=True)]
    if request.get("stay") != sent.get("stay"):
        legs[1]["told_ready"] = booking["appointment"] + request["stay"]
    booked = {key: value for key, value in request.items() if key != "stay"} | {
        key: sent[key] for key in ["stay"] if key in sent
    }
    left_on_the_way = f"on_board:{sent['id']}:{OUTBOUND}" in alerts
    return new | {
        "booked": booked,
        "appointment": booking["appointment"],
        "picked": booking.get("picked", False),
        "cancelled_at": (_LONG_AGO if left_on_the_way else _NEVER) if booking.get("cancelled") else None,
        "moved": old["moved"],
        "differs_from_plan": f"plan_conflict:{sent['id']}:{OUTBOUND}" in alerts,
        "legs": legs,
    }


def _leg(id: str, key: str, old: Json, promise: list[int], values: Values) -> Json:
    (opens, closes), (first, last) = old["pickup"], old["dropoff"]
    new = {name: old[name] for name in ("origin", "destination", "pin")}
    new |= {"load": [old["boarding"], old["seats"], old["wheelchairs"], []], "promise": [key, *promise]}
    if old["stranded"]:
        new["wanted"] = [[opens, closes], [first, last], old["ride_limit"]]
    else:  # format 1 had only the bounds in force, so take apart what had been added to the promise
        later = opens - promise[0] if opens > promise[1] else 0
        slip = max(0, closes - later - promise[1])
        new |= {"postponed": opens if opens > promise[0] else None, "slip": slip}
        new["wanted"] = [promise, [first - later, last - later - slip], old["ride_limit"]]
    served = sorted(_stops(id, key, "log", values), key=lambda found: found[1][2])
    if old["stranded"]:
        set_down = next((k for k, (_, stop) in enumerate(served) if stop[:2] == ["dropoff", old["origin"]]), 1)
        new["stranded_by"], served = served[set_down][0], served[set_down + 1 :]
    ahead = {stop[0] for _, stop in _stops(id, key, "ahead", values)}
    new["state"] = old["state"]
    if old["state"] in ("planned", "aboard", "done"):
        new["state"] = "planned" if "pickup" in ahead else "aboard" if ahead else "done" if served else "unassigned"
        new |= {stop[0]: [vehicle, stop[2], stop[7]] for vehicle, stop in served if stop[0] not in ahead}
    return new | {"missed_by": values["alert"].get(f"no_show:{id}:{key}", {}).get("vehicle")}


def _stops(id: str, key: str, part: str, values: Values) -> Iterator[tuple[str, list[Any]]]:
    return (
        (vehicle, stop) for vehicle, shift in values["shift"].items() for stop in shift[part] if stop[4:6] == [id, key]
    )
