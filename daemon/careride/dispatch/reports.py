"""What drivers report is the truth. It overrides the schedule and whatever was inferred from clock and GPS."""

from careride.dispatch import progress
from careride.dispatch.day import Day
from careride.dispatch.events import AlertKind, Report
from careride.dispatch.state import Drive, LegState, Refused, Ride, Trip, Van, leg_of
from careride.model import OUTBOUND, StopKind
from darpcf.model import FOREVER, Kind, Visit


def sign_on(day: Day, van: Van) -> None:
    day.clear_alert(AlertKind.SILENT, van)
    if not van.reports:
        van.reports = True
        van.told.update(ride.leg for ride in day.rides_of(day.ahead(van)))
        day.journal.changed(day.date, "van", van.id)


def take_report(day: Day, van: Van, trip: Trip, report: Report) -> None:
    ride = trip.ride(report.leg)
    holder = day.van_of(ride) or day.carrier(ride)
    if report.type == "no_show" and ride.state is LegState.NO_SHOW:
        return
    if holder is not van and day.logged(van, ride, StopKind.DROPOFF):
        return  # repeated from before the van broke down
    if not van.in_service:
        raise Refused(f"{van.id} is out of service")
    if holder is not van and (ride.leg not in van.told or ride.witnessed):
        raise Refused(f"{ride} is not on the route of {van.id}")
    if ride.state is LegState.CANCELLED:
        if report.type == "picked_up":
            day.alert(AlertKind.ON_BOARD, ride, f"{van.id} has picked up {ride}, which was cancelled", van)
        raise Refused(f"{ride} was cancelled")
    time = min(day.journal.now if report.time is None else report.time, day.journal.now) - day.origin
    if report.type == "no_show":
        _no_show(day, van, trip, ride, time)
    else:
        if holder is not van:
            _take_over(day, van, trip, ride)
        _serve(day, van, ride, Kind.PICKUP if report.type == "picked_up" else Kind.DROPOFF, time)
    sign_on(day, van)


def _serve(day: Day, van: Van, ride: Ride, kind: Kind, time: int) -> None:
    if not ride.witnessed:
        ride.witnessed = True
        day.save(ride.id)
    if position := day.logged(van, ride, StopKind[kind.name]):
        if position < van.confirmed:
            return
        rewind(day, van, position)
    leg = day.schedule.leg(ride.leg)
    earliest = van.log[-1].at - day.origin if len(van.log) > 1 else -FOREVER
    if kind is Kind.DROPOFF and ride.state is LegState.PLANNED:  # the pickup went unreported
        ride_time = day.places.matrix.item(leg.origin, leg.destination) + 2 * leg.boarding
        _log(day, van, Visit(Kind.PICKUP, ride.leg, leg.origin, max(earliest, time - ride_time), 0))
    place = leg.origin if kind is Kind.PICKUP else leg.destination
    _log(day, van, Visit(kind, ride.leg, place, max(earliest, time - leg.boarding), 0))
    van.confirmed = len(van.log)
    if kind is Kind.PICKUP and ride.boarded < leg.pickup[0]:  # too early, so the rider would wait on board
        day.schedule.update_leg(ride.leg, leg._replace(dropoff=(min(ride.boarded, leg.dropoff[0]), leg.dropoff[1])))
        day.save(ride.id)


def _log(day: Day, van: Van, visit: Visit) -> None:
    """Serve a stop at the time reported, which may be before the van was thought to have set off."""
    instant = day.origin + visit.at
    last = van.log[-1]
    van.log[-1] = last._replace(at=min(last.at, instant), leave=min(last.leave, instant))
    day.schedule.serve(van.number, visit.leg, visit.kind, visit.at)
    progress.log_served(day, van, visit)
    van.due, day.unchecked[van] = -FOREVER, None


def _no_show(day: Day, van: Van, trip: Trip, ride: Ride, time: int) -> None:
    if ride.witnessed or not undo_pickup(day, ride):
        raise Refused(f"{ride} was already picked up")
    day.close(ride, LegState.NO_SHOW)
    day.note_no_shows(trip)
    place = day.schedule.leg(ride.leg).origin
    progress.log_via(day, van, place, time)
    progress.stand(day, van, place, max(time, van.log[-1].at - day.origin))
    van.confirmed, day.unchecked[van] = len(van.log), None
    day.changed(van)
    if ride.direction == OUTBOUND:
        message = f"{ride.id} was not at home; the return stays booked until it is cancelled"
    else:
        message = f"{ride.id} was not at the practice, and has no ride home until reported ready"
    day.alert(AlertKind.NO_SHOW, ride, message, van)


def _take_over(day: Day, van: Van, trip: Trip, ride: Ride) -> None:
    """The driver has served a leg that had been taken off the route."""
    if not undo_pickup(day, ride):
        raise Refused(f"{ride} is on another vehicle")
    day.close(ride, LegState.PLANNED)
    day.note_no_shows(trip)
    day.pin(ride, None)
    leg = day.schedule.leg(ride.leg)
    stops = Visit(Kind.PICKUP, ride.leg, leg.origin, 0, 0), Visit(Kind.DROPOFF, ride.leg, leg.destination, 0, 0)
    day.set_ahead(van, [*stops, *day.ahead(van)])


def undo_pickup(day: Day, ride: Ride) -> bool:
    """Put back a pickup that was only inferred. False if the rider is known to have been taken along."""
    if ride.state not in (LegState.ABOARD, LegState.DONE):
        return True
    van = day.van_of(ride) or day.carrier(ride)
    if ride.witnessed or van is None:
        return False
    position = day.logged(van, ride, StopKind.PICKUP)
    if position >= van.confirmed:
        rewind(day, van, position)
    else:  # later stops were confirmed, so the van has moved on
        day.set_ahead(van, [visit for visit in day.ahead(van) if ride not in day.rides_of([visit])])
        kept = [leg_of(stop) != ride.name for stop in van.log]
        van.confirmed = sum(kept[: van.confirmed])
        van.log[:] = [stop for stop, keep in zip(van.log, kept, strict=True) if keep]
        day.reopen(ride)
        day.changed(van)
    return True


def rewind(day: Day, van: Van, position: int) -> None:
    """Return the inferred stops from ``position`` on to the route. The van is taken to be at the first of them."""
    undone, van.log[position:] = van.log[position:], []
    breaks = sum(stop.kind is StopKind.BREAK for stop in van.log)
    visits = []
    for stop in undone:
        if stop.request and stop.leg:
            ride = day.trips[stop.request].ride(stop.leg)
            visits.append(Visit(Kind[stop.kind.name], ride.leg, day.places.index[stop.point], 0, 0))
        elif stop.kind is StopKind.BREAK:
            visits.append(Visit(Kind.BREAK, breaks, van.place, 0, 0))
            breaks += 1
    for visit in reversed(visits):
        if visit.kind is not Kind.BREAK:
            day.rides[visit.leg].state = LegState.PLANNED if visit.kind is Kind.PICKUP else LegState.ABOARD
    arrival = undone[0].at - day.origin
    day.set_ahead(van, visits + day.ahead(van))
    van.drive, van.errand, van.due = Drive(visits[0][:3], undone[0].point, arrival, arrival), False, -FOREVER
    progress.head_on(day, van, van.drive)
    day.changed(van)
