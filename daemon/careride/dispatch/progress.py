"""How a van moves along its route as time passes.

A van stands until it is time to leave, drives, and serves the stop. The schedule always starts the van from the
first point at which it can still be given other orders: where it stands, a turning point ahead of it, or else the
stop it is heading for. If its next stop changes under way, that point enters the log as a via.

With neither GPS nor reports, a stop is served when its time comes. Otherwise it waits for that evidence, and the van
falls behind meanwhile. If none comes for long, the dispatcher is told and, without GPS, the clock takes over again.
"""

import numpy as np

from careride.dispatch.day import Day
from careride.dispatch.events import AlertKind, Served
from careride.dispatch.roads import Located
from careride.dispatch.state import Drive, LegState, Turn, Van
from careride.dispatch.translate import STOP_KINDS, serves
from careride.model import OUTBOUND, Stop, StopKind
from darpcf.model import FOREVER, Kind, Visit

LONG_IDLE = 15 * 60
"""A van goes on standby only if it would still have this long to wait there."""
WORTH_MOVING = 60
"""The seconds by which a standby place must be nearer to the demand, after paying for the detour."""
OVERRUN = 2 * 60
"""An arrival later than this after the appointment delays the return."""


def catch_up(day: Day) -> None:
    """Bring a day up to the present. Only the vans for which something is due are looked at."""
    now = day.now
    for van in day.vans:
        if van.due <= now:
            _advance(day, van)
    day.schedule.wait_until(now)
    day.schedule.locked_until = now + day.lock


def _advance(day: Day, van: Van) -> None:
    now = day.now
    if van.errand and van.ready <= now:
        van.errand = False
        day.changed(van)
    while van.in_service:
        leave, visit = day.schedule.next_visit(van.number)
        if van.drive is None:
            leave = departure(day, van, leave, visit)
            if leave >= now:
                van.due = min(leave + 1, van.ready if van.errand else FOREVER)
                return
            van.drive = _set_off(day, van, leave, visit)
        drive = van.drive
        if drive.turn and drive.turn.time < now:
            head_on(day, van, drive)
        if visit.kind is Kind.END or visit.at > now:
            due = FOREVER if visit.kind is Kind.END else visit.at
            van.due = min(due, drive.turn.time + 1) if drive.turn else due
            return
        if serves(visit.kind) and _awaits_evidence(day, van, visit):
            van.due, day.unchecked[van] = now, None
            return
        day.schedule.serve_next(van.number, visit.at)
        log_served(day, van, visit)
        if day.policy.waiting == "standby":
            _stand_by(day, van)
    van.due = FOREVER


def departure(day: Day, van: Van, just_in_time: int, visit: Visit) -> int:
    """When a standing van sets off for its next stop."""
    if visit.kind is Kind.END and len(van.log) == 1:
        return FOREVER
    return van.ready if visit.kind is Kind.PICKUP and day.policy.waiting == "ahead" else just_in_time


def _set_off(day: Day, van: Van, leave: int, visit: Visit) -> Drive:
    here = day.places.points[van.place]
    if here != van.log[-1].point:
        log_via(day, van, van.place, min(van.ready, leave))
    last = van.log[-1]
    van.log[-1] = Stop(last.kind, last.point, last.at, max(last.at, day.origin + leave), last.request, last.leg)
    if last.kind is StopKind.START:
        van.log[0] = last._replace(at=day.origin + leave, leave=day.origin + leave)
        day.changed(van)
    van.errand = False
    van.tracker.turn_to(visit.place)
    drive = Drive(visit[:3], here, leave, leave + day.places.matrix.item(van.place, visit.place))
    day.schedule.depart_from(van.number, visit.place, drive.arrival)
    return drive


def _awaits_evidence(day: Day, van: Van, visit: Visit) -> bool:
    tracker = van.tracker
    there = tracker.seen is not None and tracker.seen[0] == visit.place
    tracked = tracker.fix is not None and day.journal.now - tracker.fix.time <= day.config.gps.max_age_seconds
    if not van.reports and (there or not tracked):
        return False
    if van.overdue_since is None:
        van.overdue_since = visit.at
    if day.now - van.overdue_since <= 60 * day.config.gps.silent_minutes:
        return True
    day.alert(AlertKind.SILENT, van, f"{van.id} has not confirmed its stop due at {day.clock(van.overdue_since)}")
    if van.reports and tracked:
        return True  # probably waiting for the patient; the fixes will show when it leaves
    van.reports = False
    return False


def log_served(day: Day, van: Van, visit: Visit) -> None:
    """Record a stop that has just left the schedule."""
    kind, leg, place, at, _ = visit
    instant, point = day.origin + at, day.places.points[place]
    if serves(kind):
        seconds = day.schedule.leg(leg).boarding
        van.log.append(Stop(STOP_KINDS[kind], point, instant, instant + seconds, *day.owners[leg]))
        _note_rider(day, van, visit)
    else:
        seconds = van.vehicle.breaks[leg].duration if kind is Kind.BREAK else 0
        van.log.append(Stop(STOP_KINDS[kind], point, instant, instant + seconds))
    van.place, van.ready, van.drive, van.overdue_since = place, at + seconds, None, None
    van.tracker.turn_to(place)
    van.errand = kind is Kind.BREAK and van.ready > day.now
    day.changed(van)
    if van.late:
        day.unchecked[van] = None


def _note_rider(day: Day, van: Van, visit: Visit) -> None:
    ride, stop = day.rides[visit.leg], van.log[-1]
    trip, picked_up = day.trips[ride.id], visit.kind is Kind.PICKUP
    if picked_up:
        ride.state, ride.boarded = LegState.ABOARD, visit.at
    else:
        ride.state = LegState.DONE
        day.clear_alerts(ride)
    if ride.counted < 2 - picked_up:
        ride.counted = 2 - picked_up
        day.journal.outcome.served.append(
            Served(van.id, stop.kind, ride.id, ride.direction, stop.at, trip.booking.fixed_appointment)
        )
    if not picked_up and ride.direction == OUTBOUND and stop.at > trip.booking.fixed_appointment + OVERRUN:
        day.late_arrivals[trip] = visit.at


def log_via(day: Day, van: Van, place: int, at: int) -> None:
    instant = max(day.origin + at, van.log[-1].leave)
    van.log.append(Stop(StopKind.VIA, day.places.points[place], instant, instant))


def stand(day: Day, van: Van, place: int, ready: int) -> None:
    van.place, van.ready, van.drive, van.overdue_since = place, ready, None, None
    day.schedule.depart_from(van.number, place, ready)
    van.due = -FOREVER


def head_on(day: Day, van: Van, drive: Drive) -> None:
    """The van cannot be turned before its next stop."""
    drive.turn = None
    day.schedule.depart_from(van.number, drive.place, drive.arrival)


def offer_turn(day: Day, van: Van, drive: Drive, spot: Located, time: int, new: list[int]) -> None:
    """Let the schedule start a van under way from ``spot`` at ``time``. Driving on still gets it there as before."""
    if time >= drive.arrival:
        return head_on(day, van, drive)
    move_slot(day, van, spot, new)
    matrix = day.places.matrix
    drive.turn = Turn(time, matrix.item(van.slot, drive.place))
    matrix[van.slot, drive.place] = drive.arrival - time
    day.schedule.depart_from(van.number, van.slot, time)
    van.due = min(van.due, time + 1)


def move_slot(day: Day, van: Van, spot: Located, new: list[int]) -> None:
    day.places.points[van.slot] = spot.point
    day.places.set_row(van.slot, spot.row, new)


def follow_route(day: Day, van: Van) -> None:
    """A van's stops were rearranged. If it was driving to one that is no longer next, it stops doing so."""
    if van.drive is None:
        van.ready = max(van.ready, day.now)
        return
    visit = day.schedule.next_visit(van.number)[1]
    if visit[:3] != van.drive.target:
        if van.drive.target[0] is Kind.PICKUP:
            van.told.add(van.drive.target[1])
        halt(day, van, van.drive, turn=visit.place != van.drive.place)


def halt(day: Day, van: Van, drive: Drive, turn: bool = True) -> None:
    """End a drive at the turning point, if there is one, and otherwise where it was going."""
    place, at = drive.place, drive.arrival
    if drive.turn and turn:
        place, at = van.slot, drive.turn.time
        day.places.matrix[van.slot, drive.place] = drive.turn.onward
    log_via(day, van, place, at)
    stand(day, van, place, max(at, day.now))


def _stand_by(day: Day, van: Van) -> None:
    """Send a van with a long wait ahead to the practice from which the day's places are best reached."""
    leave, visit = day.schedule.next_visit(van.number)
    if visit.kind is not Kind.PICKUP or leave - van.ready <= LONG_IDLE or van.errand:
        return
    matrix, size = day.places.matrix, len(day.places.points)
    spots = np.array([van.place, *(day.places.index[practice.point] for practice in day.config.practices)])
    there = matrix[van.place, spots].astype(np.int64)
    through = there + matrix[spots, visit.place]
    cost = np.minimum(matrix[spots, :size], 3600).mean(axis=1) + (through - through[0])
    cost[1:] += np.where(van.ready + through[1:] + LONG_IDLE <= visit.at, WORTH_MOVING, FOREVER)
    best = int(cost.argmin())
    if best and not any(ride.state is LegState.ABOARD for ride in day.rides_of(day.ahead(van))):
        arrival = van.ready + int(there[best])
        log_via(day, van, int(spots[best]), arrival)
        stand(day, van, int(spots[best]), arrival)
        van.errand = arrival > day.now
