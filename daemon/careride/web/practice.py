"""What a practice sees and may say: its own visitors of today, and nothing of where they come from or go to."""

from collections.abc import Iterator
from datetime import date
from itertools import pairwise
from typing import Literal, NamedTuple

from aiohttp import web
from pydantic import BaseModel, ConfigDict, Field

from careride.config import Config
from careride.dispatch.bookings.booking import LiveBooking
from careride.dispatch.bookings.leg import ABOARD, BEGUN, CANCELLED, ON_CALL, OVER, WAITING
from careride.dispatch.journeys import Journey, JourneyLeg
from careride.formats.plan import promise_to_json
from careride.patients import choices
from careride.service.service import Service
from careride.service_date import ONE_DAY
from careride.times import format_instant, midnight
from careride.web.api import CALLER
from careride.web.changes import send
from careride.web.limits import read_question
from careride.web.trips import Json

API = "/api/pages/practice/{practice}"
LONGEST_DELAY = 12 * 3600
OVERNIGHT = 6 * 3600
"""So long after it was due, a leg of yesterday that is still open is listed."""


class _Word(BaseModel):
    """The patient is ready now, or is delayed until ``time``, in epoch seconds."""

    model_config = ConfigDict(extra="forbid")

    id: str
    date: date
    leg: str
    type: Literal["ready", "delayed"]
    time: int | None = Field(default=None, ge=0)


class _Visit(NamedTuple):
    """A stay at the practice, between the leg that brings the patient and the one that fetches them."""

    journey: Journey
    arrival: JourneyLeg | None
    departure: JourneyLeg | None

    @property
    def legs(self) -> list[JourneyLeg]:
        return [leg for leg in (self.arrival, self.departure) if leg]

    @property
    def begins(self) -> int:
        return (self.arrival.appointment or self.arrival.due) if self.arrival else self.legs[0].promise.pickup_from


class PracticePages:
    def __init__(self, service: Service) -> None:
        self._service = service

    def routes(self) -> list[web.RouteDef]:
        return [web.get(API, self._list), web.post(API, self._take_word)]

    async def _list(self, request: web.Request) -> web.Response:
        config, now, id = self._service.config, self._service.now(), request.match_info["practice"]
        visits = sorted(self._visits(id), key=lambda visit: visit.begins)
        if (practice := config.practice_by_id.get(id)) is None and not visits:
            raise web.HTTPNotFound(text=f"there is no practice {id[:64]!r}")
        return web.json_response(
            {
                "name": (practice and practice.name) or id,
                "now": format_instant(now, config.zone),
                "desk_phone": config.patients.desk_phone,
                "visits": [_visit_json(visit, now, config) for visit in visits],
            }
        )

    async def _take_word(self, request: web.Request) -> web.Response:
        """Another practice's patient gets the same answer as one who does not exist."""
        word, now = await read_question(request, _Word), self._service.now()
        for journey, _, leg in self._visits(request.match_info["practice"]):
            if leg and (journey.id, journey.date, leg.key) == (word.id, word.date, word.leg):
                break
        else:
            raise web.HTTPNotFound(text="this practice has no such patient today")
        if leg not in choices.legs_to_fetch(journey, now):
            return web.json_response({"status": "invalid"})
        fields = {"type": word.type, "leg": leg.key}
        if word.type == "delayed" and word.time is not None:
            if not now - 60 <= word.time <= now + LONGEST_DELAY:
                raise web.HTTPBadRequest(text="time: must be within the next 12 hours")
            fields["time"] = format_instant(word.time, self._service.config.zone)
        status = await send(self._service, "changes", journey, f"http:{request[CALLER]}", **fields)
        return web.json_response({"status": status})

    def _visits(self, practice: str) -> Iterator[_Visit]:
        """Today's, with those of the days next to it that reach into today or may still be awaited."""

        def comes_here(booking: LiveBooking) -> bool:
            return any(practice in (leg.asked.origin.practice, leg.asked.destination.practice) for leg in booking.legs)

        dispatcher, zone = self._service.dispatcher, self._service.config.zone
        today = dispatcher.today
        begins, ends = midnight(today, zone), midnight(today + ONE_DAY, zone)

        def is_todays(leg: JourneyLeg) -> bool:
            is_awaited = leg.state not in OVER and self._service.now() <= leg.due + OVERNIGHT
            return leg.promise.pickup_from < ends and (leg.due >= begins or is_awaited)

        for day in today - ONE_DAY, today, today + ONE_DAY:
            for journey in dispatcher.journeys(day, comes_here):
                for arrival, departure in pairwise((None, *journey.legs, None)):
                    visit = _Visit(
                        journey,
                        arrival if arrival and arrival.asked.destination.practice == practice else None,
                        departure if departure and departure.asked.origin.practice == practice else None,
                    )
                    if any(map(is_todays, visit.legs)):
                        yield visit


def _visit_json(visit: _Visit, now: int, config: Config) -> Json:
    def time(instant: int | None) -> str | None:
        return None if instant is None else format_instant(instant, config.zone)

    def still_to_come(instant: int | None) -> int | None:
        return instant and max(instant, now)

    journey, arrival, departure = visit
    fields: Json = {
        "id": journey.id,
        "date": str(journey.date),
        "name": journey.request.name,
        "wheelchair": journey.request.wheelchair,
        "cancelled": all(leg.state is CANCELLED for leg in visit.legs),
        "appointment": time(arrival and arrival.appointment),
    }
    if arrival:
        assumed = arrival.assumed or arrival.arrival_assumed
        at = arrival.dropoff if arrival.state in OVER else still_to_come(arrival.dropoff)
        fields["arrival"] = {"state": arrival.state, "assumed": assumed, "at": time(at)}
    if departure:
        on_the_road = departure.stranded and departure.state not in BEGUN
        state = ABOARD if on_the_road else departure.state
        promised = state in WAITING and state is not ON_CALL
        at = still_to_come(departure.pickup) if promised else departure.pickup
        fields["departure"] = {
            "leg": departure.key,
            "state": state,
            "assumed": departure.assumed or on_the_road,
            "at": None if departure.stranded else time(at),
            **(promise_to_json(departure.promise, config.zone) if promised else {}),
            "put_back": time(departure.put_back),
            "may_report": departure in choices.legs_to_fetch(journey, now),
            "said_ready": choices.has_said_ready(departure, now),
        }
    return fields
