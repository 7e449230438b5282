"""What the driver page shows, as JSON. It names only the patients on that van's route."""

from careride.config import Config
from careride.dispatch.views import LegView
from careride.formats.plan import promise_to_json, stop_to_json
from careride.model import Evidence, Request, Stop, StopKind, Timing
from careride.service.service import Service
from careride.times import format_instant
from careride.web.trips import Json, ends_json, place_json

MOST_ASSUMED = 6
"""Of the stops that were only assumed, the driver is asked about so many of the latest."""


def sheet(service: Service, vehicle: str, known_version: str | None) -> Json:
    """The stops ahead, or only the time if the phone has them already.

    ``done`` lets the page tell a stop that was served from one that was taken away.
    """
    dispatcher, config, now = service.dispatcher, service.config, service.now()
    route = dispatcher.route(vehicle)
    version = f"{route.version}.{edits}" if (edits := dispatcher.edits_on(route)) else route.version
    if known_version == str(version):
        return {"now": format_instant(now, config.zone)}
    van = next((van for van in dispatcher.vans(route.date) if (van.id, van.date) == (vehicle, route.date)), None)
    done = [stop for stop in van.stops[: van.done] if stop.request] if van else []
    dates = {stop.date or route.date for stop in (*done, *route.stops)}
    legs = {(leg.date, leg.request, leg.leg): leg for date in dates for leg in dispatcher.legs(date)}

    def leg_of(stop: Stop) -> LegView | None:
        return legs.get((stop.date or route.date, stop.request or "", stop.leg or ""))

    def is_open_to_doubt(stop: Stop) -> bool:
        leg = leg_of(stop)
        return stop.evidence is Evidence.ASSUMED and leg is not None and leg.dropoff_evidence in (None, stop.evidence)

    def with_details(stop: Stop) -> Json:
        leg = leg_of(stop)
        details = _details(stop, leg, dispatcher.plan(leg.date).requests[leg.request], config) if leg else {}
        return stop_to_json(stop, config.zone) | details

    own = config.vehicle_by_id.get(vehicle)
    return {
        "version": version,
        "name": own and own.name,
        "date": route.date.isoformat(),
        "now": format_instant(now, config.zone),
        "out_of_service": van is not None and not van.in_service,
        "stops": [with_details(stop) for stop in route.stops],
        "assumed": [with_details(stop) for stop in list(filter(is_open_to_doubt, done))[-MOST_ASSUMED:]],
        "done": [
            {"kind": stop.kind, "date": str(stop.date or route.date), "request": stop.request, "leg": stop.leg}
            for stop in done
        ],
    }


def _details(stop: Stop, leg: LegView, request: Request, config: Config) -> Json:
    places = ends_json(leg, request, config)
    before_stranding = leg.stranded_by is not None and stop.evidence is not None and stop.at != leg.pickup
    if before_stranding:  # The leg has begun anew since this stop, with another place and window.
        first = place_json(leg.asked.origin, request, config)
        places["from"] = first if (first.get("lat"), first.get("lon")) == stop.point else {"address": ""}
    ends = {end: ", ".join(filter(None, (place.get("name"), place["address"]))) for end, place in places.items()}
    if stop.kind is StopKind.PICKUP:
        place = {"address": ends["from"], "destination": ends["to"], "stopped_van": places["from"].get("stopped_van")}
        if not before_stranding:
            place |= promise_to_json(leg.promise, config.zone)
    else:
        place = {"address": ends["to"]}
    appointment = leg.asked.time if leg.asked.timing is Timing.ARRIVE_BY else None
    return place | {
        "date": leg.date.isoformat(),
        "name": request.name or request.id,
        "appointment": appointment and format_instant(appointment, config.zone),
        "phone": request.phone,
        "note": request.note,
        "wheelchair": request.wheelchair,
        "companions": request.companions,
        "needs": request.needs,
    }
