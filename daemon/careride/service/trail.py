"""The audit trail: what was decided about each request, when, on whose word and why."""

import re
from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from careride.dispatch.answers import Decision, Outcome
from careride.dispatch.events import (
    Book,
    Correct,
    Delayed,
    Edit,
    Event,
    InService,
    LoadPlan,
    Move,
    OutOfService,
    Quote,
    Ready,
    Report,
)
from careride.dispatch.views import RouteAhead
from careride.formats.request import FIELDS
from careride.model import Evidence, StopKind
from careride.service.replies import decision_json
from careride.store import Entry
from careride.times import format_instant, local_date

Fact = tuple[str, date | None, str, dict[str, Any]]
_BRIEFLY = "status", "appointment", "legs", "reason"


def entry_json(entry: Entry, zone: ZoneInfo) -> dict[str, Any]:
    return {"at": format_instant(entry.at, zone), "source": entry.source, "action": entry.action, **entry.detail}


def action_of(event: Event | None) -> str:
    """``OutOfService`` is ``out_of_service``. A message that could not be read has no event."""
    return re.sub(r"(?<=.)(?=[A-Z])", "_", type(event).__name__).lower() if event else "message"


class Trail:
    """Collects entries until the writer takes them into a commit."""

    def __init__(self, zone: ZoneInfo) -> None:
        self._zone = zone
        self._entries: list[Entry] = []
        self._carriers: dict[tuple[date, str, str | None], str] = {}
        self._day = date.min

    def take(self) -> list[Entry]:
        entries, self._entries = self._entries, []
        return entries

    def note(self, event: Event | None, outcome: Outcome, source: str, now: int) -> None:
        today = local_date(now, self._zone)
        for by, facts in ((source, self._facts(event, outcome)), ("daemon", self._findings(outcome))):
            self._entries += (
                Entry(request, day or today, now, by, action, detail) for request, day, action, detail in facts
            )

    def note_reassignments(self, route: RouteAhead, cause: Event, now: int) -> None:
        """Note the legs of a new route that were last seen on another van's."""
        for stop in route.stops:
            if stop.kind is StopKind.DROPOFF and stop.request is not None:
                leg = stop.date or route.date, stop.request, stop.leg
                before, self._carriers[leg] = self._carriers.get(leg, route.vehicle), route.vehicle
                if before != route.vehicle:
                    detail = {"leg": stop.leg, "from": before, "vehicle": route.vehicle, "cause": _cause(cause)}
                    self._entries.append(Entry(stop.request, leg[0], now, "daemon", "reassigned", detail))
        if route.date != self._day:
            self._day, yesterday = route.date, route.date - timedelta(days=1)
            self._carriers = {leg: vehicle for leg, vehicle in self._carriers.items() if leg[0] >= yesterday}

    def _facts(self, event: Event | None, outcome: Outcome) -> Iterator[Fact]:
        zone, decision = self._zone, outcome.decision
        if decision is not None and not decision.repeat and not isinstance(event, Quote):
            answer = decision_json(decision, zone)
            del answer["id"]
            if "outbound" in answer or "inbound" in answer:
                del answer["legs"]
            yield decision.id, decision.date, action_of(event), self._asked(event) | answer
        for subject, day, action, detail in outcome.notes:
            if isinstance(detail, Decision):
                detail = {name: value for name, value in decision_json(detail, zone).items() if name in _BRIEFLY}
            yield subject, day, action, detail
        if isinstance(event, Report) and not outcome.error:
            insisted = {"confirm": True} if event.confirm else {}
            yield event.request, event.date, event.type, {"leg": event.leg, "vehicle": event.vehicle, **insisted}
        if isinstance(event, OutOfService | InService) and not outcome.error:
            dates = {name: str(day) for name, day in (("date", event.date), ("until", event.until)) if day}
            yield "config", None, action_of(event), {"vehicle": event.vehicle, **dates}
        if isinstance(event, LoadPlan) and not outcome.error:
            yield from self._planned(event)

    def _findings(self, outcome: Outcome) -> Iterator[Fact]:
        """What the daemon noticed by itself on the occasion."""
        zone = self._zone
        for stop in outcome.served:
            if stop.evidence in (Evidence.ASSUMED, Evidence.GPS):
                detail = {"leg": stop.leg, "vehicle": stop.vehicle, "time": format_instant(stop.at, zone)}
                yield stop.request, stop.date, f"{stop.kind}_inferred", detail | {"evidence": stop.evidence}
        for alert in outcome.alerts:
            if alert.request:
                yield alert.request, alert.date, "alert", {"kind": alert.kind, "message": alert.message}

    def _asked(self, event: Event | None) -> dict[str, str]:
        match event:
            case Book(request):
                return {"asked": format_instant(request.when, self._zone), "practice": request.practice}
            case Edit(changes=changes):
                return {"fields": ", ".join(name for name in changes if name in FIELDS)}
            case Correct(leg=leg, state=state):
                return {"leg": leg, "state": state}
            case Move(time=int(time)) | Ready(at=int(time)) | Delayed(until=int(time)):
                return {"asked": format_instant(time, self._zone)}
        return {}

    def _planned(self, event: LoadPlan) -> Iterator[Fact]:
        plan = event.plan
        for booking in plan.bookings:
            when = {"appointment": format_instant(booking.appointment, self._zone)} if booking.appointment else {}
            yield booking.id, plan.date, "nightly_plan", {"status": "accepted", **when}
        for rejection in plan.rejected:
            detail = {"status": "rejected", "reason": rejection.reason, "message": rejection.reason.message}
            yield rejection.id, plan.date, "nightly_plan", detail


def _cause(event: Event) -> str:
    causes = {"adopt": "less_driving", "book": "room_for_another_request", "tick": "delay", "position": "delay"}
    return causes.get(action_of(event), action_of(event))
