"""The appointments that the planner picked at a practice, as a Bundle of FHIR R4 Appointment resources."""

import json
from collections import defaultdict
from typing import Any
from uuid import NAMESPACE_URL, uuid5

from careride.config import Config, PracticeConfig
from careride.languages import language
from careride.model import Booking, Plan, Slot
from careride.paperwork.wording import needs
from careride.times import format_instant

Json = dict[str, Any]


def appointment_bundle(plan: Plan, config: Config, practice: PracticeConfig, earlier: bytes = b"") -> str:
    """``earlier`` is the file that this one replaces, so that a second import updates the first.

    An Appointment keeps its id, also if the desk has given it another time. One that is gone stays, as cancelled.
    """
    unused: dict[int, list[Slot]] = defaultdict(list)
    held = {(slot.booking, slot.start): slot for slot in plan.slots.get(practice.id, ()) if slot.booking}
    for slot in plan.slots.get(practice.id, ()):
        if not slot.booking:
            unused[slot.start].append(slot)
    before, resources = _appointments(earlier), []
    due = []
    for booking in plan.bookings:
        here = [each[1:] for each in booking.appointments(plan.requests[booking.id]) if each[0] == practice.id]
        picked_at, time = booking.pick(plan.requests[booking.id]) or (None, None)
        if here and ((told := before.pop(_id(booking, plan, config), {})) or picked_at == practice.id):
            here.sort(key=lambda each: each[0] != time)
            same = (each for each in here if format_instant(each[0], config.zone) == told.get("start"))
            due.append((*next(same, here[0]), booking))  # A chain may call at the practice twice.
    for start, stands, booking in sorted(due, key=lambda each: each[0]):
        slot = Slot(start)
        if stands:
            slot = held.get((booking.id, start)) or (unused[start].pop(0) if unused[start] else slot)
        resources.append(_appointment(booking, slot, stands, plan, config, practice))
    resources += (_filled(gone | {"status": "cancelled", "slot": []}) for gone in before.values())
    entries = [{"fullUrl": f"urn:uuid:{resource['id']}", "resource": resource} for resource in resources]
    bundle = _filled({"resourceType": "Bundle", "type": "collection", "entry": entries})
    return json.dumps(bundle, ensure_ascii=False, indent=1) + "\n"


def _appointments(content: bytes) -> dict[str, Json]:
    """A file that cannot be read has none, since that must not stop the paperwork."""
    try:
        return {entry["resource"]["id"]: entry["resource"] for entry in json.loads(content)["entry"]}
    except (ValueError, TypeError, KeyError):
        return {}


def _id(booking: Booking, plan: Plan, config: Config) -> str:
    return str(uuid5(NAMESPACE_URL, f"urn:careride:{config.region}:{plan.date}/{booking.id}"))


def _appointment(
    booking: Booking, slot: Slot, stands: bool, plan: Plan, config: Config, practice: PracticeConfig
) -> Json:
    request, system = plan.requests[booking.id], f"urn:careride:{config.region}"
    key = f"{plan.date}/{booking.id}"
    patient = {"type": "Patient", "display": request.name or request.id}
    location = {
        "type": "Location",
        "identifier": {"system": f"{system}:practice", "value": practice.id},
        "display": practice.name or practice.id,
    }
    return _filled(
        {
            "resourceType": "Appointment",
            "id": _id(booking, plan, config),
            "identifier": [{"system": f"{system}:booking", "value": key}],
            "status": "booked" if stands else "cancelled",
            "start": format_instant(slot.start, config.zone),
            "end": format_instant(slot.end or slot.start + max(60, config.rules.stay(request)), config.zone),
            "slot": [{"reference": f"Slot/{slot.id}"}] if slot.id else [],
            "comment": needs(request, language(config.language)),
            "participant": [{"actor": actor, "status": "accepted"} for actor in (patient, location)],
        }
    )


def _filled(fields: Json) -> Json:
    """FHIR allows no empty text and no empty list."""
    return {name: value for name, value in fields.items() if value}
