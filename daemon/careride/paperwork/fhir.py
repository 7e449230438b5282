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


def appointment_bundle(plan: Plan, config: Config, practice: PracticeConfig) -> str:
    """An Appointment keeps its id when the date is planned again, and a cancelled booking's says so."""
    unused: dict[int, list[Slot]] = defaultdict(list)
    for slot in plan.slots.get(practice.id, ()):
        unused[slot.start].append(slot)
    entries = []
    for booking in sorted(plan.bookings, key=lambda booking: booking.appointment or 0):
        if booking.picked and (start := booking.appointment) and plan.requests[booking.id].practice == practice.id:
            slot = unused[start].pop(0) if unused[start] and not booking.cancelled else Slot(start)
            resource = _appointment(booking, slot, plan, config, practice)
            entries.append({"fullUrl": f"urn:uuid:{resource['id']}", "resource": resource})
    bundle = _filled({"resourceType": "Bundle", "type": "collection", "entry": entries})
    return json.dumps(bundle, ensure_ascii=False, indent=1) + "\n"


def _appointment(booking: Booking, slot: Slot, plan: Plan, config: Config, practice: PracticeConfig) -> Json:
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
            "id": str(uuid5(NAMESPACE_URL, f"{system}:{key}")),
            "identifier": [{"system": f"{system}:booking", "value": key}],
            "status": "cancelled" if booking.cancelled else "booked",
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
