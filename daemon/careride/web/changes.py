"""A patient's or a practice's word about a booking, sent to the core as the desk would send it."""

import json

from careride.dispatch.journeys import Journey
from careride.service.service import Service


async def send(service: Service, topic: str, journey: Journey, source: str, **fields: str) -> str:
    """Only the status comes back, since the rest of an answer may speak of other bookings."""
    message = {"id": journey.id, "date": str(journey.date), **fields}
    return str((await service.handle(topic, json.dumps(message).encode(), source))["status"])
