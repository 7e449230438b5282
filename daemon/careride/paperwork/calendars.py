"""A practice's appointments as iCalendar (RFC 5545)."""

from datetime import UTC, datetime, timedelta

from icalendar import Calendar, Component, Event, Timezone, TimezoneStandard

from careride.config import Config, PracticeConfig
from careride.languages import language
from careride.model import Plan, Timing
from careride.paperwork.visits import Visit, visits
from careride.paperwork.wording import needs, told

_CONTENT = ("dtstart", "dtend", "summary", "description", "location", "status")


def appointment_calendar(plan: Plan, config: Config, practice: PracticeConfig, earlier: bytes = b"") -> bytes:
    """``earlier`` is the file that this one replaces, so that a second import updates the first.

    An event keeps its UID, and its SEQUENCE rises when it changes. One that is gone stays, as cancelled.
    """
    calendar = Calendar()
    calendar.add("prodid", "-//careride//appointments//EN")
    calendar.add("version", "2.0")
    calendar.add_component(_utc())
    before = _events(earlier)
    for visit in visits(plan, practice):
        event = _event(visit, plan, config, practice)
        calendar.add_component(_revised(event, before.pop(str(event["uid"]), None)))
    for gone in before.values():
        cancelled = gone.copy()
        cancelled["status"] = "CANCELLED"
        calendar.add_component(_revised(cancelled, gone))
    return bytes(calendar.to_ical())


def _utc() -> Timezone:
    """A calendar needs at least one component, also on a day without patients."""
    zone, always = Timezone(), TimezoneStandard()
    zone.add("tzid", "UTC")
    always.add("dtstart", datetime(1970, 1, 1))  # noqa: DTZ001  The RFC wants a local time here.
    always.add("tzoffsetfrom", timedelta(0))
    always.add("tzoffsetto", timedelta(0))
    zone.add_component(always)
    return zone


def _events(content: bytes) -> dict[str, Component]:
    """Those that careride wrote. A file that cannot be read has none, since that must not stop the paperwork."""
    try:
        events = Calendar.from_ical(content).walk("VEVENT") if content else []
    except ValueError:
        return {}
    return {str(event["uid"]): event for event in events if str(event.get("uid")).endswith(".careride")}


def _event(visit: Visit, plan: Plan, config: Config, practice: PracticeConfig) -> Event:
    request = visit.request
    words = language(config.language)
    collected = "-".join(filter(None, told(visit.booking, visit.back, plan.date, config.zone, words)))
    details = (
        words.t("Ride {id}: {how}", id=request.id, how=visit.travel(words)),
        collected and words.t("Collected {window}", window=collected),
        needs(request, words),
        request.phone,
    )
    ends = visit.begins + config.rules.stay(request)
    if visit.back and visit.back.timing is Timing.READY_AT and visit.back.time:
        ends = visit.back.time
    part = f"/{visit.key}" if request.chain else ""
    event = Event()
    event.add("uid", f"{plan.date}/{request.id}{part}@{config.region}.careride")
    event.add("dtstart", datetime.fromtimestamp(visit.begins, UTC))
    event.add("dtend", datetime.fromtimestamp(max(ends, visit.begins + 60), UTC))
    event.add("summary", request.name or request.id)
    event.add("description", "\n".join(filter(None, details)))
    event.add("location", practice.name or practice.id)
    event.add("status", "CONFIRMED")
    event.add("class", "CONFIDENTIAL")
    return event


def _revised(event: Component, earlier: Component | None) -> Component:
    sequence = 0
    if earlier is not None:
        sequence = int(earlier.get("sequence", 0)) + any(event.get(name) != earlier.get(name) for name in _CONTENT)
    for name, value in ("sequence", sequence), ("dtstamp", datetime.now(UTC)):
        event.pop(name, None)
        event.add(name, value)
    return event
