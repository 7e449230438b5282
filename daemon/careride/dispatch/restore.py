"""Rebuilding a day from its records. The config may have changed since, and the clock may have been wrong."""

import datetime as dt
from collections.abc import Iterator, Mapping

from careride.dispatch import assignment, fleet, merge, progress
from careride.dispatch.day import Day
from careride.dispatch.events import Alert, AlertKind
from careride.dispatch.journal import Journal
from careride.dispatch.records import Json, read_booking, read_decision, read_refusal, read_request, read_stops
from careride.dispatch.state import Drive, LegState, Van
from careride.model import Point, Stop, StopKind
from darpcf.model import Leg, Vehicle

Values = Mapping[str, Mapping[str, Json]]


def points(values: Values) -> Iterator[Point]:
    """Every point that the day will need a place for."""
    for request in values["request"].values():
        for leg in request.get("legs", ()):
            yield from (Point(*leg["origin"]), Point(*leg["destination"]))
    for van in values["van"].values():
        yield Point(*van["depot"])
        yield from (stop.point for stop in read_stops(van["behind"][-1:] + van["ahead"]))
        yield from (stop.point for stop in read_stops(van["behind"]) if stop.request)


def restore_day(day: Day, values: Values) -> None:
    day.method = values["day"].get("", {}).get("method")
    for id, value in values["request"].items():
        if "booking" in value:
            _restore_trip(day, value)
        else:
            day.refusals[id] = read_refusal(value)
    gone = [id for id, value in values["van"].items() if id not in day.van_by_id and not value["added"]]
    for id, value in values["van"].items():
        _restore_van(day, day.van_by_id.get(id) or _add_van(day, id, value), value)
    for ride in day.rides.values():
        if ride.state is LegState.UNASSIGNED:
            day.unassigned[ride] = None
        elif assignment.is_deferred(day, ride):
            day.deferred[ride] = None
        if ride.pin in day.van_by_id:
            day.schedule.pin(ride.leg, day.van_by_id[ride.pin].number)
    day.schedule.take_changed()
    for id in gone:
        fleet.take_out(day, day.van_by_id[id])
    merge.shed_overload(day)


def restore_alerts(journal: Journal, date: dt.date | None, values: Values) -> None:
    for key, value in values["alert"].items():
        kind, _, subject = key.partition(":")
        cause = date, AlertKind(kind), subject
        journal.alerts[cause] = Alert(kind=cause[1], **{k: v for k, v in value.items() if k != "dismissed"})
        if value["dismissed"]:
            journal.dismissed.add(cause)


def _restore_trip(day: Day, value: Json) -> None:
    sent = read_request(value["sent"])
    request = read_request(value["request"]) if "request" in value else sent
    legs = [day.schedule.add_leg(_read_leg(day, leg)) for leg in value["legs"]]
    trip = day.add_trip(sent, request, read_booking(value["booking"]), legs)
    trip.decision, trip.moved = read_decision(value["decision"]), value["moved"]
    for ride, leg in zip(trip.rides, value["legs"], strict=True):
        ride.state, ride.pin = LegState(leg["state"]), leg["pin"]
        ride.witnessed, ride.stranded = leg["witnessed"], leg["stranded"]
        if ride.state in (LegState.PLANNED, LegState.ABOARD):
            ride.state = LegState.DONE  # unless a van turns out to have it ahead
        ride.counted = 2 * (ride.state is LegState.DONE)


def _read_leg(day: Day, value: Json) -> Leg:
    places = {end: day.places.index[Point(*value[end])] for end in ("origin", "destination")}
    windows = {stop: tuple(time - day.origin for time in value[stop]) for stop in ("pickup", "dropoff")}
    return Leg._make((value | places | windows)[name] for name in Leg._fields)


def _add_van(day: Day, id: str, value: Json) -> Van:
    shift = value["shift"][0] - day.origin, value["shift"][1] - day.origin
    van = day.add_van(
        id, Vehicle(day.places.index[Point(*value["depot"])], shift, value["seats"], value["wheelchairs"])
    )
    van.added = value["added"]
    return van


def _restore_van(day: Day, van: Van, value: Json) -> None:
    behind, ahead = read_stops(value["behind"]), read_stops(value["ahead"])
    van.reports, van.confirmed, van.errand = value["reports"], value["confirmed"], value["errand"]
    drive, ready = value["drive"], value["ready"] - day.origin
    if premature := _first_premature(day, behind, van.confirmed):
        ahead = [stop for stop in behind[premature:] if stop.kind is not StopKind.VIA] + ahead
        behind, drive, ready, van.errand = behind[:premature], None, max(day.now, van.ready), False
    if len(behind) > 1 or drive:
        van.log[:], last = behind, behind[-1]
        if drive is None:
            van.log[-1] = last._replace(leave=max(last.at, min(last.leave, day.origin + ready)))
        progress.stand(day, van, day.places.index.get(last.point, van.place), ready)
    elif behind:  # still at the depot, wherever and whenever the config now has it start
        started = ready > value["shift"][0] - day.origin
        progress.stand(day, van, van.place, max(van.ready, min(ready, day.now)) if started else van.ready)
    _restore_riders(day, van, ahead)
    merge.lay_route(day, van, ahead)
    if drive:
        first = day.schedule.next_visit(van.number)[1]
        van.drive = Drive(first[:3], Point(*drive["origin"]), drive["left"] - day.origin, drive["arrival"] - day.origin)
        progress.head_on(day, van, van.drive)
    van.in_service = value["in_service"]
    day.schedule.set_available(van.number, van.in_service)


def _first_premature(day: Day, behind: list[Stop], confirmed: int) -> int:
    """The position of the first stop that was inferred by a clock ahead of the present one, or 0."""
    inferred = range(confirmed, len(behind))
    return next((k for k in inferred if behind[k].kind is not StopKind.VIA and behind[k].at > day.journal.now), 0)


def _restore_riders(day: Day, van: Van, ahead: list[Stop]) -> None:
    for stop in reversed(ahead):
        if stop.request and stop.leg:
            ride, waiting = day.trips[stop.request].ride(stop.leg), stop.kind is StopKind.PICKUP
            ride.state, ride.counted = (LegState.PLANNED, 0) if waiting else (LegState.ABOARD, 1)
            ride.boarded = van.log[day.logged(van, ride, StopKind.PICKUP)].at - day.origin
            van.told.add(ride.leg)
