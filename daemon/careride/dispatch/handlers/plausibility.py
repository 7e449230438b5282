"""Whether a driver's tap can be true: by the time, by where the van was last known to be, and by its fixes."""

from careride.dispatch.answers import Questioned
from careride.dispatch.bookings.leg import ABOARD, BEGUN, OVER, PLANNED, Leg
from careride.dispatch.state import State
from careride.dispatch.tracking.shift import Shift
from careride.model import Evidence, Point, StopKind, Timing
from darpcf.model import FOREVER

EARLY = 45 * 60
"""A patient may be picked up so long before the promised window."""
EARLY_NO_SHOW = 5 * 60
"""A patient who is not there longer than this before the window has not failed to show."""
STALE = 90 * 60
"""A pickup that was assumed longer ago than this is probably not happening now."""
TURNAROUND = 5 * 60
"""No visit to a doctor is over sooner."""
NEAR = 500
"""Metres. A house may be pinned this far from where a van can stop."""
SLACK = 60
"""A van may be twice as quick as planned, and then still gain these seconds."""


def check(state: State, shift: Shift, leg: Leg, type: str, time: int) -> str | None:
    """Raise Questioned if the tap cannot be true. If it only might not be, return what the desk should check."""
    kind = StopKind.DROPOFF if type == "dropped_off" else StopKind.PICKUP
    service, skips_pickup = leg.service(kind), kind is StopKind.DROPOFF and leg.state not in BEGUN
    if service and (service.evidence is not Evidence.ASSUMED or abs(time - service.at) < TURNAROUND):
        return None
    if kind is StopKind.PICKUP or skips_pickup:
        ride = state.direct(leg) // 2 if skips_pickup else 0
        _check_pickup_time(state, leg, time - ride, EARLY_NO_SHOW if type == "no_show" else EARLY)
    if skips_pickup and not _pickup_was_due(state, shift, leg, time):
        raise Questioned(f"{leg.id} has not been picked up yet")
    position = shift.logged(leg, kind) if service else None
    if position is not None and shift.is_known_beyond(position):
        return None  # a late word on a stop that lies behind
    if service and type == "picked_up" and time - service.at > STALE:
        raise Questioned(f"{leg} was due at {state.clock(service.at)}, and is taken to have been driven then")
    known, point = shift.last_known(), leg.point(kind)
    since = leg.pickup.at if leg.pickup and kind is StopKind.DROPOFF else earliest_pickup(leg)
    if shift.trail.rules_out(point, NEAR, min(since, time), time):
        raise Questioned(f"by its GPS, {shift.vehicle} has not been at that {kind}")
    if (missing := _missing_time(state, shift, point, time)) > 0 and known:
        if missing > shift.taps_behind or time < _first_due(state, leg, kind):
            raise Questioned(f"{shift.vehicle} cannot have got there since its stop at {state.clock(known.at)}")
        return f"{shift.vehicle} tapped the {kind} of {leg} right after a stop elsewhere; check that it is true"
    if skips_pickup and not shift.trail.fix:
        return f"{shift.vehicle} tapped the dropoff of {leg}, but never its pickup; check that it was driven"
    return None


def earliest_pickup(leg: Leg, early: int = EARLY) -> int:
    """No patient is picked up before this: well before the window, or before the appointment has begun."""
    stay_begins = leg.previous.appointment if leg.previous else leg.asked.time
    if leg.previous is None and leg.asked.timing in (Timing.ARRIVE_BY, Timing.READY_AT):
        stay_begins = None
    if leg.asked.timing is Timing.ON_CALL and leg.told_ready is None and stay_begins:
        return stay_begins
    return max(stay_begins or 0, min(leg.wanted.pickup[0], leg.promise.pickup_from) - early)


def lag_left(state: State, shift: Shift, point: Point, time: int) -> int:
    """By how much the driver's taps may still lag behind the van, after this one."""
    known = shift.last_known()
    way = state.routes.of(shift).travel(known.point, point) if known else FOREVER
    return max(0, shift.taps_behind - way) if known and time - known.at < way // 2 else 0


def _check_pickup_time(state: State, leg: Leg, time: int, early: int) -> None:
    if time < earliest_pickup(leg, early):
        raise Questioned(f"{leg} is not due until {state.clock(leg.promise.pickup_from)}")
    if (before := leg.previous) is None:
        return
    if before.dropoff and time < min(before.dropoff.at + before.load.boarding + TURNAROUND, leg.wanted.pickup[0]):
        raise Questioned(f"{leg.id} has only just been dropped off")
    if before.state not in OVER:
        shift = state.routes.shift_of(before)
        on_the_way = shift and before.state in (PLANNED, ABOARD) and shift.overdue_since is None and not before.doubt
        if on_the_way or before.stranded_by or (before.state is PLANNED and time < leg.wanted.pickup[0]):
            raise Questioned(f"{leg.id} has not been brought there yet")


def _pickup_was_due(state: State, shift: Shift, leg: Leg, time: int) -> bool:
    """Whether the van could have kept to its route, picked the patient up and arrived by now."""
    times = state.routes.times_of(leg)
    if times is None or state.routes.shift_of(leg) is not shift or leg.doubt:
        return True
    behind = 0 if shift.overdue_since is None else state.now - shift.overdue_since
    return times[0] - behind + state.direct(leg) // 2 <= time + SLACK


def _first_due(state: State, leg: Leg, kind: StopKind) -> int:
    """A driver who catches up on forgotten taps has none to make for a stop whose time has not come."""
    opens = leg.wanted.pickup[0]
    return opens if kind is StopKind.PICKUP else max(leg.wanted.dropoff[0], opens + state.direct(leg) // 2)


def _missing_time(state: State, shift: Shift, point: Point, time: int) -> int:
    """The seconds by which the van would have been too quick from its last known stop."""
    known = shift.last_known()
    if known is None or known.at > time:
        return 0
    way = state.routes.of(shift).travel(known.point, point)
    return 0 if way >= FOREVER else way // 2 - SLACK - (time - known.leave)
