"""A practice's appointments as iCalendar."""

from datetime import UTC, datetime

from icalendar import Calendar, Event

from careride.config import Config, PracticeConfig
from careride.model import INBOUND, Plan
from careride.paperwork.wording import needs, rides, window


def appointment_calendar(plan: Plan, config: Config, practice: PracticeConfig) -> bytes:
    """An event keeps its UID when the day is planned again, so a second import updates the first."""
    calendar = Calendar()
    calendar.add("prodid", "-//careride//appointments//EN")
    calendar.add("version", "2.0")
    for booking, request in rides(plan, practice):
        collected = "-".join(window(booking.promise(INBOUND), config.zone))
        details = (
            f"Ride {request.id}",
            f"Collected {collected}" if booking.promise(INBOUND) else "",
            needs(request),
            request.phone,
        )
        event = Event()
        event.add("uid", f"{plan.date}/{request.id}@{config.region}.careride")
        event.add("dtstamp", datetime.now(UTC))
        event.add("dtstart", datetime.fromtimestamp(booking.fixed_appointment, UTC))
        event.add("dtend", datetime.fromtimestamp(booking.fixed_appointment + max(60, config.rules.stay(request)), UTC))
        event.add("summary", request.name or request.id)
        event.add("description", "\n".join(filter(None, details)))
        event.add("location", practice.name or practice.id)
        event.add("class", "CONFIDENTIAL")
        calendar.add_component(event)
    return bytes(calendar.to_ical())
