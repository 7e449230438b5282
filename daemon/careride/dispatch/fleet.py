"""Vans that leave service, come back, or join for a day."""

from careride.dispatch import gps, progress, recovery
from careride.dispatch.day import Day
from careride.dispatch.events import AddVehicle, AlertKind
from careride.dispatch.roads import Whereabouts
from careride.dispatch.state import LegState, Refused, Ride, Van
from careride.model import Point, Stop, StopKind
from darpcf.model import Kind, Vehicle


def stopping_places(day: Day, van: Van) -> tuple[tuple[Point, ...], tuple[Whereabouts, ...]]:
    """What to look up so that others can drive to a van: where it was last put, and any newer word on where it is.

    Its last fix counts even if it has been used or doubted, since the van has not driven on as was reckoned.
    """
    van.tracker.used, van.tracker.doubted = 0, True
    newer = gps.whereabouts(day, van)
    here = day.places.points[van.place if van.drive is None else van.slot]
    return () if here in day.places.index else (here,), (newer._replace(stays=True),) if newer else ()


def take_out(day: Day, van: Van) -> None:
    """Stop a van where it is. Its legs wait for other vans, and its riders are fetched from there."""
    if van.drive is not None:
        progress.halt(day, van, van.drive)
    point = day.places.points[van.place]
    if point != van.log[-1].point:
        progress.log_via(day, van, van.place, day.now)
    visits = day.ahead(van)
    rides = day.rides_of(visits)
    if van.in_service:
        day.alert(AlertKind.OUT_OF_SERVICE, van, f"{van.id} is out of service, with {len(rides)} legs ahead")
    van.in_service, van.errand, van.late, van.overtime = False, False, {}, 0
    day.schedule.set_available(van.number, False)
    day.set_ahead(van, [visit for visit in visits if visit.kind is Kind.BREAK])
    for ride in rides:
        day.clear_alerts(ride)
        day.pin(ride, None)
        if ride.state is LegState.ABOARD:
            _set_down(day, van, ride)
        else:
            day.reopen(ride)
    van.confirmed = len(van.log)
    for kind in AlertKind.SILENT, AlertKind.STALLED, AlertKind.OVERTIME:
        day.clear_alert(kind, van)
    day.changed(van)


def _set_down(day: Day, van: Van, ride: Ride) -> None:
    """End a ride at the van, and make a new one from there, due when the old one was."""
    point, leg = day.places.points[van.place], day.schedule.leg(ride.leg)
    place = day.places.index.get(point, leg.origin)
    at = max(day.now, van.log[-1].at - day.origin)
    van.log[-1] = van.log[-1]._replace(leave=day.origin + at)
    van.log.append(Stop(StopKind.DROPOFF, point, day.origin + at, day.origin + at, ride.id, ride.direction))
    direct = day.places.matrix.item(place, leg.destination)
    latest = max(at, min(at + day.calendar.rules.window, leg.dropoff[1] - direct - leg.boarding))
    limit = day.calendar.rules.ride_limit(direct)
    dropoff = at, max(leg.dropoff[1], latest + leg.boarding + direct)
    ride.stranded, ride.witnessed, day.places.on_trial = True, False, None
    day.reopen(ride, leg._replace(origin=place, pickup=(at, latest), dropoff=dropoff, ride_limit=limit))


def put_back(day: Day, van: Van) -> None:
    """A van is in service again, from where it stands. Breaks that fell due meanwhile count as taken."""
    van.in_service = True
    day.schedule.set_available(van.number, True)
    progress.stand(day, van, van.place, max(van.ready, day.now))
    day.set_ahead(van, [visit for visit in day.ahead(van) if van.vehicle.breaks[visit.leg].latest >= van.ready])
    day.clear_alert(AlertKind.OUT_OF_SERVICE, van)
    day.changed(van)
    recovery.check_lateness(day)


def add(day: Day, event: AddVehicle) -> None:
    shift = event.shift[0] - day.origin, event.shift[1] - day.origin
    if shift[1] <= max(shift[0], day.now):
        raise Refused(f"the shift of {event.vehicle} must end after it starts, and in the future")
    vehicle = Vehicle(day.places.index[event.depot], shift, event.seats, event.wheelchairs)
    if van := day.van_by_id.get(event.vehicle):
        if van.vehicle == vehicle:
            return
        raise Refused(f"{event.vehicle} already has a shift on {day.date}")
    van = day.add_van(event.vehicle, vehicle)
    van.added = True
    progress.stand(day, van, vehicle.depot, max(shift[0], day.now))
    day.changed(van)
