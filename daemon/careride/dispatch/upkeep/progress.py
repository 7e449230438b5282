"""How the vans move along their routes as time passes.

A van stands until it is time to leave, drives, and serves the stop. What shows that a stop is served depends on
the van. If its driver taps, only a tap does. If it sends fixes, they must show it. With neither, the stop is assumed
when its time comes. A van that waits for evidence is *overdue*, and falls behind meanwhile.
"""

import numpy as np

from careride.dispatch.answers import AlertKind
from careride.dispatch.bookings.leg import ABOARD, LAPSE, OVER, PLANNED, RESERVING, Leg, Step
from careride.dispatch.routing.timetable import Planned, Timetable
from careride.dispatch.state import Day, State
from careride.dispatch.tracking.shift import Shift
from careride.dispatch.upkeep import movement, ordering, stops
from careride.dispatch.upkeep.movement import NEVER
from careride.geo import metres
from careride.model import Evidence, StopKind

LONG_IDLE = 15 * 60
"""A van goes on standby only if it would still have this long to wait there."""
WORTH_MOVING = 60
"""The seconds by which a standby place must be nearer to the demand, after paying for the detour."""
NEXT_STOPS = 30 * 60
"""A driver has the stops of so many seconds ahead in mind."""
TIME_TO_READ = 2 * 60
"""After news about a leg, its stop stays on the route for so long before the clock may tick it off."""


def catch_up(state: State) -> None:
    """Bring the shifts up to the present. Only those for which something is due are looked at."""
    now, wake = state.now, state.wake
    due = [shift for day in state.running for shift in day.timetable.shifts if wake.get(shift, 0) <= now]
    while due:  # a van may wait for another to bring its patient, so go round again while any moves
        moved = [_advance(state, shift) for shift in due]
        due = [shift for shift in due if shift.overdue_since is not None] if any(moved) else []
    for day in state.running:
        day.timetable.wait_until(now, state.lock)
        if state.policy.change_cost or state.policy.next_stops_cost:
            _charge_for_changes(state, day)


def _charge_for_changes(state: State, day: Day) -> None:
    """Steady routes count for less the more callers are turned away, since shorter routes then serve more of them."""
    weight, policy = max(0, 1 - len(day.rejected) / max(1, len(day.bookings))), state.policy
    costs = round(weight * policy.change_cost), round(weight * policy.next_stops_cost)
    day.timetable.charge_for_changes(*costs, soon=state.now + NEXT_STOPS)


def _advance(state: State, shift: Shift) -> bool:
    """Returns whether the van has served a stop."""
    timetable, now, served = state.routes.of(shift), state.now, False
    if shift.last_logged_is_ahead and shift.ready <= now:
        shift.last_logged_is_ahead = False
    wake = NEVER
    while shift.in_service:
        leave, stop = movement.next_stop(timetable, shift)
        if (drive := shift.drive) is None and (leave := movement.departure(state, shift, leave, stop)) >= now:
            wake = min(leave + 1, shift.ready if shift.last_logged_is_ahead else NEVER)
            break
        if stop.leg and stop.leg.state in RESERVING:
            give_up_room(state, timetable, shift, stop.leg, leave)
            continue
        drive = drive or movement.set_off(timetable, shift, leave, stop)
        if drive.turn and drive.turn.time < now:
            drive = movement.head_on(timetable, shift, drive)
        if stop.kind is StopKind.END or stop.at > now:
            wake = min(NEVER if stop.kind is StopKind.END else stop.at, drive.turn.time + 1 if drive.turn else NEVER)
            break
        evidence = _evidence(state, shift, stop, stop.leg) if stop.leg else Evidence.ASSUMED
        if evidence is None:
            if shift.overdue_since is None:
                shift.overdue_since = stop.at
            state.journal.note_time_passing(shift)
            wake = now
            break
        stops.serve_next(state, shift, stop, _assumed_time(shift, stop), evidence)
        served = True
        if state.policy.waiting == "standby":
            _stand_by(state, timetable, shift)
    state.wake[shift], state.wake_is_for[shift] = wake, shift.progress
    return served


def give_up_room(state: State, timetable: Timetable, shift: Shift, leg: Leg, leave: int) -> None:
    """No van is sent for a patient who has not rung, or who has not been brought."""
    if shift.drive is None:
        movement.stand(timetable, shift, shift.position, max(shift.ready, leave))
    timetable.remove(leg)
    if shift.drive:
        movement.follow_route(state, shift)
    timetable.take_rearranged()
    shift.revision += 1
    state.urgent[leg.date] = None


def _evidence(state: State, shift: Shift, stop: Planned, leg: Leg) -> Evidence | None:
    """What there is to show that a stop whose time has come is served, if that is enough."""
    now, limits, fix = state.now, state.config.gps, shift.trail.fix
    if shift.taps or now < leg.settled_at + TIME_TO_READ:
        return None
    if stop.kind is StopKind.PICKUP and not _has_been_brought(leg, stop.at):
        return None
    if fix is None:
        return Evidence.ASSUMED
    at_the_stop = metres(fix.point, stop.point) <= limits.arrival_metres
    if at_the_stop and stop.kind is StopKind.DROPOFF and now - fix.time >= limits.max_age_seconds:
        return Evidence.ASSUMED  # some trackers send nothing while the van stands
    if at_the_stop and metres(leg.origin, leg.destination) <= 2 * limits.arrival_metres:
        return Evidence.ASSUMED  # GPS cannot tell the two ends of such a ride apart
    if now - fix.time <= 60 * limits.silent_minutes:
        return None
    if stop.kind is StopKind.PICKUP:
        message = f"{shift.vehicle} sends no position, so the pickup of {leg} is only assumed; ask the driver"
        stops.doubt(state, leg, AlertKind.UNCONFIRMED, message, shift.vehicle)
    return Evidence.ASSUMED


def _has_been_brought(leg: Leg, by: int) -> bool:
    before = leg.brought_by
    return before is None or (before.state in OVER and (before.dropoff is None or before.dropoff.at <= by))


def _assumed_time(shift: Shift, stop: Planned) -> int:
    """A stop that waited for evidence in vain is taken to have been on time, as far as that can be."""
    if shift.overdue_since is None:
        return stop.at
    before = stop.leg.previous if stop.leg and stop.kind is StopKind.PICKUP else None
    return min(stop.at, max(shift.overdue_since, before.dropoff.at if before and before.dropoff else 0))


def close_abandoned(state: State, shift: Shift) -> None:
    """Clear a shift of the stops that its driver never reported. The desk is asked about each."""
    timetable, due = state.routes.of(shift), shift.overdue_since
    if due is None or state.now < shift.terms.hours[1] + LAPSE:
        return
    legs = timetable.legs(shift)
    if state.now < max((leg.bounds.dropoff[1] for leg in legs), default=NEVER) + LAPSE:
        return
    for leg in sorted(legs, key=lambda leg: leg.state is not ABOARD):
        if leg.state is ABOARD:
            stops.record(state, shift, leg, StopKind.DROPOFF, max(due, shift.log[-1].at), Evidence.ASSUMED)
        else:
            timetable.remove(leg)
            if leg.state is PLANNED:
                leg.take(Step.UNASSIGN)
        message = f"the shift of {shift.vehicle} is over, and {leg} was never reported; say what became of it"
        stops.doubt(state, leg, AlertKind.UNCONFIRMED, message, shift.vehicle)


def _stand_by(state: State, timetable: Timetable, shift: Shift) -> None:
    """Send a van with a long wait ahead to the practice from which the day's places are best reached."""
    leave, stop = timetable.next_stop(shift)
    if stop.kind is not StopKind.PICKUP or leave - shift.ready <= LONG_IDLE or shift.last_logged_is_ahead:
        return
    points = [shift.position, *(practice.point for practice in state.config.practices)]
    spots = np.array([timetable.place_of(shift, point) for point in points])
    matrix, addresses = timetable.places.matrix, np.array([*timetable.places.index.values()])
    there = matrix[spots[0], spots].astype(np.int64)
    through = there + matrix[spots, timetable.place_of(shift, stop.point)]
    cost = np.minimum(matrix[np.ix_(spots, addresses)], 3600).mean(axis=1) + (through - through[0])
    cost[1:] += np.where(shift.ready + through[1:] + LONG_IDLE <= stop.at, WORTH_MOVING, NEVER)
    if (best := int(cost.argmin())) and not ordering.riders(state, shift):
        arrival = shift.ready + int(there[best])
        shift.log_via(points[best], arrival)
        movement.stand(timetable, shift, points[best], arrival)
        shift.last_logged_is_ahead = arrival > state.now
