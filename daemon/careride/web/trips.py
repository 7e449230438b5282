"""A request as both pages show it: its patient, and the places of its legs."""

import re
from typing import Any

from careride.config import Config
from careride.dispatch.views import LegView
from careride.formats.places import place_to_json
from careride.model import INBOUND, OUTBOUND, LegRequest, Place, Request
from careride.times import format_instant

Json = dict[str, Any]


def patient_json(request: Request) -> Json:
    """All that the booking form takes over for a known patient."""
    visited = request.legs()[0].destination if request.chain else request.destination or Place(None, request.practice)
    return {
        "name": request.name,
        "phone": request.phone,
        "texts": request.texts,
        "address": request.address,
        **request.home._asdict(),
        "destination": place_to_json(visited),
        "wheelchair": request.wheelchair,
        "companions": request.companions,
        "needs": request.needs,
        "note": request.note,
        "payer": request.payer,
        "patient": request.patient,
        "stay_minutes": request.stay and request.stay / 60,
        "boarding_minutes": request.boarding and request.boarding / 60,
    }


def place_json(place: Place, request: Request, config: Config) -> Json:
    """A practice that has left the config keeps its id as its name, and has no coordinates."""
    if place.point:
        return {**place.point._asdict(), "address": place.address, "home": place.point == request.home}
    if practice := config.practice_by_id.get(place.practice):
        return {**practice.point._asdict(), "address": practice.address, "name": practice.name or practice.id}
    return {"address": "", "name": place.practice}


def asked_json(leg: LegRequest, request: Request, config: Config) -> Json:
    return {
        "leg": leg.key,
        "from": place_json(leg.origin, request, config),
        "to": place_json(leg.destination, request, config),
        "timing": leg.timing,
        "time": leg.time and format_instant(leg.time, config.zone),
    }


def ends_json(leg: LegView, request: Request, config: Config) -> Json:
    """Where the leg is driven now. A rider whose van has dropped out is fetched from where it stopped."""
    origin = place_json(leg.asked.origin, request, config)
    if leg.stranded_by:
        van = config.vehicle_by_id.get(leg.stranded_by)
        name = (van and van.name) or leg.stranded_by
        origin = {"address": "", "name": f"where {name} stopped", "stopped_van": {"id": leg.stranded_by, "name": name}}
    destination = place_json(leg.asked.destination, request, config)
    return {"from": origin | leg.origin._asdict(), "to": destination | leg.destination._asdict()}


def with_name(message: str, request: Request) -> str:
    """A message of the core, with the patient's name where it has the request's id as a subject or owner.

    An id may be a bare number, or the same as a van's, so it is not replaced just anywhere.
    """
    id, name = re.escape(request.id), request.name
    rides = {OUTBOUND: "ride there", INBOUND: "ride back"}
    owner = rf"(?:the (?P<key>{OUTBOUND}|{INBOUND}) leg|leg (?P<number>\d+)) of {id}(?![\w-])"
    subject = (
        rf"(?:^|(?<=; )|(?<=, but )){id}(?= (?:was|is said|is only assumed|is still booked|has not been|has only just))"
    )
    subject += rf"|(?<= reports ){id}(?= as )|(?<=has no place for ){id}(?=;|$)|(?<=from the booking ){id}(?= that )"

    def named(match: re.Match[str]) -> str:
        if match["key"]:
            return f"{name}’s {rides[match['key']]}"
        return f"{name}’s leg {match['number']}" if match["number"] else name

    return re.sub(f"{owner}|{subject}", named, message)
