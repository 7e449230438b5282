"""A van stands, sets off, and is turned.

The timetable always starts a van from the first point at which it can still be given other orders: where it
stands, a turning point ahead of it, or else the stop that it is heading for. If its next stop changes under way,
that point enters the log as a via.
"""

from careride.dispatch.bookings.leg import RESERVING
from careride.dispatch.routing.roads import Located
from careride.dispatch.routing.timetable import Planned, Timetable
from careride.dispatch.state import State
from careride.dispatch.tracking.shift import Drive, Shift, Turn
from careride.model import Point, StopKind

NEVER = 1 << 60


def next_stop(timetable: Timetable, shift: Shift) -> tuple[int, Planned]:
    """When the van must set off, and for where. With only breaks left, it drives to its end and takes them there."""
    leave, stop = timetable.next_stop(shift)
    if stop.kind is not StopKind.BREAK or len(shift.log) == 1 or timetable.has_work(shift):
        return leave, stop
    end, drive = shift.terms.end, shift.drive
    if drive is None:
        _, first, *_ = route = timetable.whole_route(shift)
        return (route[0].leave, first) if first.kind is StopKind.VIA else (leave, stop)
    homeward = Planned(StopKind.VIA, None, end, drive.arrival, drive.arrival)
    return (drive.left, homeward) if drive.target == homeward.target else (leave, stop)


def departure(state: State, shift: Shift, just_in_time: int, stop: Planned) -> int:
    """When a standing van sets off for its next stop."""
    if stop.kind is StopKind.END and len(shift.log) == 1:
        return NEVER
    if (
        state.policy.waiting == "ahead"
        and stop.kind is StopKind.PICKUP
        and stop.leg
        and stop.leg.state not in RESERVING
    ):
        return shift.ready if state.routes.before(shift) is None or shift.has_left else just_in_time
    return just_in_time


def set_off(timetable: Timetable, shift: Shift, leave: int, stop: Planned) -> Drive:
    if shift.position != shift.log[-1].point:
        if len(shift.log) == 1 and leave < shift.log[0].leave:
            shift.amend(0, shift.log[0]._replace(at=leave, leave=leave))
        shift.log_via(shift.position, min(shift.ready, leave))
    last = shift.log[-1]
    if leave != last.leave or len(shift.log) == 1:
        shift.amend(-1, last._replace(at=leave if len(shift.log) == 1 else last.at, leave=max(last.at, leave)))
    shift.last_logged_is_ahead = False
    if stop.kind is StopKind.PICKUP and stop.leg:
        shift.shown |= {stop.leg.name}
    drive = Drive(stop.target, shift.position, leave, leave + timetable.travel_from(shift, stop.point))
    return head_on(timetable, shift, drive)


def stand(timetable: Timetable, shift: Shift, point: Point, ready: int) -> None:
    arrive(shift, point, ready)
    timetable.start_from(shift, point, ready)


def arrive(shift: Shift, point: Point, ready: int) -> None:
    """The van is at a stop that the timetable already starts it from."""
    shift.position = point
    shift.ready = ready
    shift.drive = None
    shift.overdue_since = None


def head_on(timetable: Timetable, shift: Shift, drive: Drive) -> Drive:
    """The van is on this drive, and cannot be turned before its end."""
    shift.drive = drive = Drive(*drive[:4]) if drive.turn else drive
    timetable.start_from(shift, drive.target.point, drive.arrival)
    return drive


def offer_turn(timetable: Timetable, shift: Shift, drive: Drive, spot: Located, time: int, new: list[int]) -> None:
    """Let the timetable start a van under way from ``spot`` at ``time``. Driving on still gets it there as before."""
    if time >= drive.arrival or timetable.places.claimed(drive.target.point) is None:
        head_on(timetable, shift, drive)
        return
    timetable.move_slot(shift, spot, new)
    onward = timetable.time_from_slot(shift, drive.target.point, drive.arrival - time)
    shift.drive = Drive(*drive[:4], Turn(spot.point, time, onward))
    timetable.start_from_slot(shift, time)


def follow_route(state: State, shift: Shift) -> None:
    """The van's stops have changed. If it was driving to one that is no longer next, it stops doing so."""
    timetable, drive = state.routes.of(shift), shift.drive
    if drive is None:
        if state.now > shift.ready:
            stand(timetable, shift, shift.position, state.now)
    elif (stop := next_stop(timetable, shift)[1]).target != drive.target:
        halt(timetable, shift, drive, state.now, turn=stop.point != drive.target.point)


def halt(timetable: Timetable, shift: Shift, drive: Drive, now: int, turn: bool = True) -> None:
    """End a drive at the turning point, if there is one, and otherwise where it was going."""
    point, at = drive.target.point, drive.arrival
    if drive.turn and turn:
        timetable.time_from_slot(shift, point, drive.turn.onward)
        point, at = drive.turn.point, drive.turn.time
    shift.log_via(point, at)
    stand(timetable, shift, point, max(at, now))
