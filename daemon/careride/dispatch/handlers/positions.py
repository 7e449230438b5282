"""What a van's fixes say: which stops it has served, where it is, and whether it has stalled."""

from careride.dispatch.answers import AlertKind
from careride.dispatch.bookings.leg import ABOARD, OVER, PLANNED, Leg
from careride.dispatch.events import Position
from careride.dispatch.routing.roads import Located, Whereabouts
from careride.dispatch.routing.timetable import Planned
from careride.dispatch.state import State
from careride.dispatch.tracking.shift import Delay, Shift
from careride.dispatch.tracking.trail import STANDING, Call, Fix
from careride.dispatch.upkeep import movement, ordering, stops
from careride.dispatch.upkeep.settle import settle
from careride.geo import metres
from careride.model import Evidence, StopKind
from darpcf.model import FOREVER

PICKUP, DROPOFF = StopKind.PICKUP, StopKind.DROPOFF
REACTION = 20
"""A driver needs these seconds to act on a new route."""
REFRESH = 15
"""The least seconds between two updates of a van's times."""
SUDDEN = 3 * 60
"""A fix that adds more than this to the time of the next stop counts only once the next fix agrees."""
EARLY = 5 * 60
"""A van that leaves an address up to this long before the promised window may well have the patient."""
WATCHED, IN_VIEW = 3, 15 * 60
"""Drivers swap stops, so this many are watched: those after the first only if they are due so soon."""
DRIFT = 5 * 60
"""A van that is found at a pickup again so soon after it seemed to leave had not left."""
SECOND_CHANCE = 30 * 60
"""A van that stalled gets work again after this long with nowhere to be."""


def take_fix(state: State, position: Position) -> None:
    """Keep a believable fix. The van is placed by it when a decision or a tick next needs to know."""
    shift = state.need_shift(position.vehicle)
    first = shift.trail.fix is None
    fix = Fix(position.point, position.time)
    shift.trail.add(fix, position.accuracy or 0, state.now, state.config.gps, shift.terms.depot)
    if first:
        shift.next_since = state.routes.of(shift).next_stop(shift)[1].target, fix.time
    if shift.in_service:
        _undo_drift(state, shift)
        while _watch_stops(state, shift):
            continue


def take_over(state: State, shift: Shift) -> None:
    """A driver taps no more, so the stops that the fixes have shown meanwhile are served, in the order seen."""
    while shift.in_service and shift.trail.fix:
        ahead = (stop for stop in state.routes.of(shift).stops(shift) if stop.leg)
        seen = [
            (at, stop.leg, stop.kind) for stop in ahead if stop.leg and (at := _seen_at(state, shift, stop, stop.leg))
        ]
        if not seen:
            return
        at, leg, kind = min(seen, key=lambda found: found[0])
        stops.record(state, shift, leg, kind, max(at, _last_served(shift)), Evidence.GPS)
        shift.trail.used_until = 0
        settle(state)  # which brings forward the legs that had been put back for this one


def _seen_at(state: State, shift: Shift, stop: Planned, leg: Leg) -> int | None:
    """When the van first served a stop that it can serve now: by the fixes kept, or as the desk was told then."""
    if not _can_serve(state, shift, stop, leg):
        return None
    radius = state.config.gps.arrival_metres
    for call in shift.trail.calls_at(stop.point, radius, _served_since(shift, stop, leg, radius)):
        if stop.kind is DROPOFF or _has_fetched(state, shift, leg, call):
            return _time_of(call, stop, leg)
    return leg.doubt.at if leg.doubt and leg.doubt.message == _left_unreported(shift, stop, leg) else None


def _watch_stops(state: State, shift: Shift) -> bool:
    """Serve one stop that the fixes show to be done. A driver who taps keeps it, and the desk is told."""
    timetable, radius, passed = state.routes.of(shift), state.config.gps.arrival_metres, [shift.log[-1].point]
    if (head := timetable.next_stop(shift)[1]).leg is None or head.at > state.now + 2 * IN_VIEW + 3600:
        return False
    for k, stop in enumerate(timetable.first_stops(shift, WATCHED)):
        leg = stop.leg
        apart = all(metres(stop.point, point) > 2 * radius for point in passed)
        passed.append(stop.point)
        if (
            leg is None
            or (k and not (apart and stop.at <= state.now + IN_VIEW))
            or not _can_serve(state, shift, stop, leg)
        ):
            continue
        if found := _evidence(state, shift, stop, leg, is_next=k == 0):
            at, evidence = found
            if shift.taps:
                return False
            stops.record(state, shift, leg, stop.kind, max(at, _last_served(shift)), evidence)
            shift.trail.used_until = 0
            if evidence is Evidence.ASSUMED and stop.kind is PICKUP:
                message = f"{shift.vehicle} passed between two fixes, so the pickup of {leg} is only assumed"
                stops.doubt(state, leg, AlertKind.UNCONFIRMED, message, shift.vehicle)
            return True
    return False


def _can_serve(state: State, shift: Shift, stop: Planned, leg: Leg) -> bool:
    if stop.kind is DROPOFF:
        return leg.state is ABOARD
    loads = (rider.load for rider in ordering.riders(state, shift))
    brought = leg.brought_by is None or leg.brought_by.state in OVER
    return leg.state is PLANNED and brought and shift.terms.has_places_for(leg.load, *loads)


def _evidence(state: State, shift: Shift, stop: Planned, leg: Leg, is_next: bool) -> tuple[int, Evidence] | None:
    """When the stop was served, if the fixes show that it was. A pickup is over only once the van has left."""
    trail, radius = shift.trail, state.config.gps.arrival_metres
    since = _served_since(shift, stop, leg, radius)
    if stop.kind is PICKUP and shift.next_since:
        since = max(since, shift.next_since[1] - STANDING)
    call = trail.call_at(stop.point, radius, since)
    if call is None:
        overdue = is_next and not shift.taps and stop.at <= state.now
        return (stop.at, Evidence.ASSUMED) if overdue and trail.passed_unseen(stop.point, radius, since) else None
    if stop.kind is PICKUP and not _has_fetched(state, shift, leg, call):
        return None
    if shift.taps and call.left:
        stops.doubt(state, leg, AlertKind.UNCONFIRMED, _left_unreported(shift, stop, leg), shift.vehicle)
    return _time_of(call, stop, leg), Evidence.GPS


def _served_since(shift: Shift, stop: Planned, leg: Leg, radius: float) -> int:
    """No call before this instant can have served the stop. One call serves all the stops at a place."""
    elsewhere = (done.at for done in reversed(shift.log) if done.request and metres(done.point, stop.point) > radius)
    return max(next(elsewhere, 0), leg.pickup.at + leg.load.boarding if leg.pickup else 0)


def _time_of(call: Call, stop: Planned, leg: Leg) -> int:
    return call.arrived if stop.kind is DROPOFF else max(call.arrived, call.last_seen - leg.load.boarding)


def _left_unreported(shift: Shift, stop: Planned, leg: Leg) -> str:
    return f"{shift.vehicle} has left the {stop.kind} of {leg} without reporting it; ask the driver"


def _has_fetched(state: State, shift: Shift, leg: Leg, call: Call) -> bool:
    if call.last_seen < max(leg.bounds.pickup[0] - EARLY, leg.settled_at):
        return False
    radius, spot = state.config.gps.arrival_metres, shift.trail.spots[-1]
    at_the_other_end = spot.last - spot.first >= STANDING and metres(spot.point, leg.destination) <= radius
    return call.left or (at_the_other_end and spot.first > call.last_seen)


def _last_served(shift: Shift) -> int:
    return next((stop.at for stop in reversed(shift.log) if stop.request), 0)


def _undo_drift(state: State, shift: Shift) -> None:
    """A van that waits at a door can seem to drive off for a few fixes. If it is still there, so is the patient."""
    position, last = len(shift.log), shift.log[-1]
    if last.kind is not PICKUP or last.evidence is not Evidence.GPS or state.now - last.leave > DRIFT:
        return
    spot, radius = shift.trail.spots[-1], state.config.gps.arrival_metres
    if spot.first > last.leave and metres(spot.point, last.point) <= radius:
        leg = state.leg_at(shift, last)
        if leg is None or leg.state is not ABOARD or metres(spot.point, leg.destination) <= radius:
            return
        while (stop := shift.log[position - 1])[:2] == last[:2] and stop.evidence is Evidence.GPS:
            position -= 1
        stops.rewind(state, shift, position)
        movement.stand(state.routes.of(shift), shift, last.point, state.now)


# Placing a van


def _unused_fix(state: State, shift: Shift) -> Fix | None:
    fix = shift.trail.fresh_fix(state.now, state.config.gps)
    usable = shift.in_service and not shift.last_logged_is_ahead and not _is_held_up(state, shift)
    return fix if fix and usable and fix.time >= shift.trail.used_until else None


def _is_held_up(state: State, shift: Shift) -> bool:
    """The driver's word on a delay stands until the time that it names is near."""
    delay = _delay_in_force(shift)
    return delay is not None and state.now < delay.due + delay.seconds and shift.drive is not None


def _delay_in_force(shift: Shift) -> Delay | None:
    """A stop that is known to have been served since says more."""
    known = shift.last_known() if shift.delay else None
    return None if shift.delay and known and known.at > shift.delay.told else shift.delay


def whereabouts(state: State, shift: Shift, reckon: bool = True) -> Whereabouts | None:
    """What to look up in order to place the van: a new fix, or else how far it has come since it was last placed.

    Each look-up is a call to the router, so a van that has not moved is skipped, and one that no decision may turn
    is placed only now and then.
    """
    drive, soon = shift.drive, state.now + REACTION
    if shift.trail.fix and (fix := _unused_fix(state, shift)):
        if drive is None:
            news = metres(fix.point, shift.position) > state.config.gps.arrival_metres
        else:
            news = reckon or fix.time >= shift.trail.used_until + REFRESH
        return Whereabouts(shift.vehicle, fix.point) if news else None
    if reckon and drive and not drive.turn and drive.arrival > soon and not _is_held_up(state, shift):
        return Whereabouts(shift.vehicle, drive.origin, drive.target.point, soon - drive.left)
    return None


def place(state: State, shift: Shift, spot: Located, new: list[int]) -> bool:
    """Start the van from the place that was found for its ``whereabouts``. Returns whether that is a fix's."""
    if fix := shift.trail.fix and _unused_fix(state, shift):
        shift.trail.used_until = fix.time + 1
        _place_by_fix(state, shift, fix, spot, new)
    elif shift.drive and spot.elapsed:
        movement.offer_turn(state.routes.of(shift), shift, shift.drive, spot, shift.drive.left + spot.elapsed, new)
    return fix is not None


def _place_by_fix(state: State, shift: Shift, fix: Fix, spot: Located, new: list[int]) -> None:
    timetable, trail, drive = state.routes.of(shift), shift.trail, shift.drive
    if fix.time < shift.log[-1].at and shift.log[-1].request:
        return  # taken before the last stop, which says more
    stop = movement.next_stop(timetable, shift)[1]
    goal = drive.target.point if drive else shift.position if stop.kind is StopKind.BREAK else stop.point
    is_there = metres(fix.point, goal) <= state.config.gps.arrival_metres
    onward = 0 if is_there else int(spot.row[timetable.place_of(shift, goal)])
    if spot.row[timetable.place_of(shift, shift.terms.depot)] >= FOREVER or onward >= FOREVER:
        return
    if stop.leg and fix.time + onward > stop.at + SUDDEN and not trail.doubted:
        trail.doubted = True
        return
    trail.doubted = False
    if drive is None:
        last = shift.log[-1]
        if last.kind is StopKind.VIA and last.at > fix.time and last.evidence is None:
            shift.log = shift.log[:-1]  # it was expected to turn there, and has turned sooner
            held_up = delay.over if (delay := _delay_in_force(shift)) else 0
            shift.ready = max(state.now, shift.terms.hours[0], held_up, shift.off_until or 0)
        timetable.move_slot(shift, spot, new)
        movement.stand(timetable, shift, spot.point, max(shift.ready, state.now))
    else:
        arrival = fix.time + onward if onward else min(drive.arrival, fix.time)
        if arrival > state.now:
            shift.overdue_since = None
        drive = drive._replace(origin=spot.point, left=fix.time, arrival=arrival)
        movement.offer_turn(timetable, shift, drive, spot, state.now, new)


def watch_for_stall(state: State, shift: Shift) -> None:
    """A van that stands for long when it should be driving gets no more work until it moves."""
    trail, now, limits = shift.trail, state.now, state.config.gps
    if (fix := trail.fix) is None or not shift.in_service:
        return
    timetable, drive = state.routes.of(shift), shift.drive
    moved = trail.parked is None or metres(trail.parked.point, fix.point) > limits.arrival_metres
    if shift.stalled_until is not None and (moved or now > shift.stalled_until):
        shift.stalled_until = None
        timetable.set_available(shift, True)
    on_the_road = drive is not None and drive.target.leg is not None and drive.arrival > now
    if moved or not (on_the_road or shift.stalled_until):
        trail.parked = fix
    elif on_the_road and trail.parked and fix.time - trail.parked.time > 60 * limits.silent_minutes:
        shift.stalled_until = now + SECOND_CHANCE
        timetable.set_available(shift, False)
