"""Entering a served stop, and taking one back. The leg, the van's log and the route change together."""

from careride.dispatch.answers import AlertKind, Invalid, Served
from careride.dispatch.bookings.booking import load_of
from careride.dispatch.bookings.leg import (
    ABOARD,
    BEGUN,
    CANCELLED,
    DONE,
    NO_SHOW,
    OF_A_BREAKDOWN,
    OVER,
    PLANNED,
    TAXI,
    Doubt,
    Leg,
    Service,
    Step,
)
from careride.dispatch.routing.timetable import Planned, stops_of
from careride.dispatch.state import State
from careride.dispatch.tracking.shift import Shift
from careride.dispatch.upkeep import movement, ordering
from careride.model import Evidence, Stop, StopKind

PICKUP, DROPOFF = StopKind.PICKUP, StopKind.DROPOFF
BEHIND = 5 * 60
"""A stop that happens this much later than assumed casts doubt on those that were assumed after it."""
JUST_NOW = 15 * 60
"""If a pickup that was assumed this recently turns out not to have happened, the van is taken to be there."""


def serve_next(state: State, shift: Shift, stop: Planned, at: int, evidence: Evidence) -> None:
    """The van has served its next stop, beginning at ``at``."""
    timetable, leg = state.routes.of(shift), stop.leg
    if leg is not None:
        _note_service(state, shift, leg, stop.kind, at, evidence)
        entry = shift.stop_of(leg, stop.kind, at, evidence)
    else:
        seconds = shift.terms.breaks[stop.number][2] if stop.kind is StopKind.BREAK else 0
        entry = Stop(stop.kind, stop.point, at, at + seconds)
    shift.log += (entry,)
    if stop.kind is StopKind.VIA and timetable.next_stop(shift)[1].kind is not StopKind.VIA:
        timetable.start_from(shift, stop.point, at)  # the way home before a break, which the solver does not know
    else:
        timetable.serve_next(shift, at)
    movement.arrive(shift, stop.point, entry.leave)
    shift.last_logged_is_ahead = stop.kind is StopKind.BREAK and entry.leave > state.now
    if leg is not None and stop.kind is PICKUP and at < leg.bounds.pickup[0]:
        timetable.enter(leg)


def record(state: State, shift: Shift, leg: Leg, kind: StopKind, at: int, evidence: Evidence) -> None:
    """A van has served a stop: in its turn or not, on its route or not, and whatever was assumed about it.

    The van is put there unless its log has later stops. No other patient's leg changes, except to make room.
    """
    timetable = state.routes.of(shift)
    if kind is DROPOFF and (leg.state not in BEGUN or state.carrier(leg) is not shift):
        known = shift.last_known()
        began = max(at - state.direct(leg) - leg.load.boarding, min(known.at, at) if known else 0)
        record(state, shift, leg, PICKUP, began, evidence)
    if kind is DROPOFF and leg.pickup:
        at = max(at, leg.pickup.at)
    doubt_those_after(state, shift, leg, kind, at)
    _make_way_in_log(shift, at)
    head = timetable.next_stop(shift)[1]
    if (head.leg, head.kind) == (leg, kind) and shift.log[-1].at <= at:
        return serve_next(state, shift, head, at, evidence)
    _erase(state, leg, (PICKUP, DROPOFF) if kind is PICKUP else (DROPOFF,), keep_places=False)
    if timetable.shift_of(leg) is not shift:
        state.routes.remove(leg)
        leg.pin = None
    ahead = timetable.stops(shift)
    _note_service(state, shift, leg, kind, at, evidence)
    ahead = [stop for stop in ahead if stop.leg is not leg or (kind is PICKUP and stop.kind is DROPOFF)]
    if kind is PICKUP and all(stop.leg is not leg for stop in ahead):
        ahead.insert(0, stops_of(leg)[1])
    timetable.enter(leg)
    timetable.set_stops(shift, ahead)
    enter_in_log(state, shift, shift.stop_of(leg, kind, at, evidence))
    if kind is PICKUP:
        ordering.mend(state, shift, leg)


def enter_in_log(state: State, shift: Shift, entry: Stop) -> None:
    """Put a stop into the log by its time. If it is the last, the van is there."""
    _make_way_in_log(shift, entry.at)
    position = 1 + sum(stop.at <= entry.at for stop in shift.log[1:])
    before = shift.log[position - 1]
    before = before._replace(leave=min(before.leave, entry.at))
    shift.log = (*shift.log[: position - 1], before, entry, *shift.log[position:])
    if position == len(shift.log) - 1 and shift.in_service:
        shift.last_logged_is_ahead = False
        movement.stand(state.routes.of(shift), shift, entry.point, entry.leave)


def _make_way_in_log(shift: Shift, at: int) -> None:
    """Drop the vias that the van was only expected to reach after ``at``, and let it have left in time."""
    log = list(shift.log)
    while len(log) > 1 and log[-1].kind is StopKind.VIA and log[-1].evidence is None and log[-1].at > at:
        log.pop()
    if log[0].leave > at or (len(log) == 1 and shift.drive is None):
        log[0] = log[0]._replace(at=min(log[0].at, at), leave=min(log[0].leave, at))
    if log[-1].at <= at < log[-1].leave:
        log[-1] = log[-1]._replace(leave=at)
    shift.log = tuple(log)


def _note_service(state: State, shift: Shift, leg: Leg, kind: StopKind, at: int, evidence: Evidence) -> None:
    service, known = Service(shift.vehicle, at, evidence), leg.service(kind)
    if kind is PICKUP:
        leg.pick_up(service)
    else:
        leg.drop_off(service)
    if leg.stranding_unsure and evidence is not Evidence.ASSUMED:
        leg.stranding_unsure = False
    seen_to_board = evidence is Evidence.GPS and kind is PICKUP and leg.doubt and leg.doubt.kind not in OF_A_BREAKDOWN
    if seen_to_board or evidence in (Evidence.REPORTED, Evidence.DESK):
        leg.doubt = None
    if known is None:
        appointment = leg.appointment if kind is DROPOFF else None
        served = Served(shift.vehicle, kind, leg.id, leg.key, leg.date, at, evidence, appointment)
        state.journal.outcome.served.append(served)


def confirm(state: State, leg: Leg, kind: StopKind, evidence: Evidence) -> None:
    """Better evidence for a stop that was served when it was thought to be."""
    leg.confirm(kind, evidence)
    leg.stranding_unsure = False
    leg.doubt = None
    shift, service = state.carrier(leg), leg.service(kind)
    if shift and service and (position := shift.logged(leg, kind)):
        shift.amend(position, shift.log[position]._replace(evidence=service.evidence))


def doubt(state: State, leg: Leg, kind: AlertKind, message: str, vehicle: str | None) -> None:
    """A leg has one doubt at a time: the latest, unless a breakdown's is still open."""
    if leg.doubt and leg.doubt.kind in OF_A_BREAKDOWN and kind not in OF_A_BREAKDOWN:
        return
    if leg.doubt is None or leg.doubt.message != message:
        leg.doubt = Doubt(kind, message, vehicle, state.now)


def doubt_the_way_home(state: State, leg: Leg) -> None:
    """A leg has been ended, or has come back to life. What is thought of the later ones may no longer hold."""
    later = booking.after(leg) if (booking := state.booking_of(leg)) else ()
    for each in later if leg.state in (CANCELLED, NO_SHOW, TAXI) else ():
        if each.pickup and each.evidence is Evidence.ASSUMED:
            message = f"{each} is only assumed to have been driven, and the one before was not; ask, and set it right"
            doubt(state, each, AlertKind.UNCONFIRMED, message, each.pickup.vehicle)
    for last in later[-1:] if leg.state not in (CANCELLED, NO_SHOW) else ():
        if last.state in (CANCELLED, NO_SHOW):
            message = f"{leg.id} travels after all, but {last} is not driven; if it is needed, set it to waiting"
            doubt(state, last, AlertKind.UNCONFIRMED, message, None)


def doubt_those_after(state: State, shift: Shift, leg: Leg, kind: StopKind, at: int) -> None:
    """The clock had this van further on than it is. The other legs stay as they are, but the desk should ask."""
    known = leg.service(kind)
    if known is None or known.evidence is not Evidence.ASSUMED or at < known.at + BEHIND:
        return
    if (position := shift.logged(leg, kind)) is None:
        return
    for stop in shift.log[position + 1 :]:
        other = state.leg_at(shift, stop)
        if other and other.id != leg.id and stop.evidence is Evidence.ASSUMED and stop.at <= at:
            doubt_for_being_behind(state, shift, other, stop.kind)


def doubt_for_being_behind(state: State, shift: Shift, leg: Leg, kind: StopKind) -> None:
    message = f"{shift.vehicle} is running behind, so the {kind} of {leg} may not have happened; ask"
    doubt(state, leg, AlertKind.UNCONFIRMED, message, shift.vehicle)


def take_back(state: State, leg: Leg, step: Step, evidence: Evidence) -> None:
    """Take a leg off its route and out of the log, by a step that ends it or has it wait again."""
    shift, pickup = state.carrier(leg), leg.pickup
    if shift and shift.in_service and pickup and (position := shift.logged(leg, PICKUP)):
        nothing_since = all(state.leg_at(shift, stop) is leg for stop in shift.log[position:])
        if nothing_since and pickup.evidence is Evidence.ASSUMED and state.now - pickup.at <= JUST_NOW:
            shift.log = shift.log[: position + 1]
            movement.stand(state.routes.of(shift), shift, leg.origin, state.now)
        elif nothing_since and pickup.evidence is Evidence.DESK:  # a slip, which had put the van there
            shift.log = shift.log[:position]
            movement.stand(state.routes.of(shift), shift, shift.log[-1].point, max(state.now, shift.terms.hours[0]))
            shift.trail.used_until = 0
    _erase(state, leg, (PICKUP, DROPOFF), keep_places=True)
    state.routes.remove(leg)
    is_yet_to_go = step is Step.REOPEN or (step is Step.HAND_TO_TAXI and leg.state is not DONE)
    if is_yet_to_go and leg.state in OVER | BEGUN:  # An edit since it began or ended has passed it by.
        leg.load = load_of(state.days[leg.date].bookings[leg.id].booked, state.config)
    leg.take(step, evidence)
    leg.doubt = None
    leg.slip = 0
    leg.arrival_unsure = False


def _erase(state: State, leg: Leg, kinds: tuple[StopKind, ...], keep_places: bool) -> None:
    """Take a leg's served stops out of its van's log. With ``keep_places``, the van has still been there."""
    if leg.pickup is None or (shift := state.carrier(leg)) is None:
        return
    for kind in reversed(kinds):
        if (service := leg.service(kind)) and (position := shift.logged(leg, kind)):
            stop = shift.log[position]
            if leg.stranded_by and stop.at < service.at:
                continue  # That is of the ride before the breakdown.
            via = [Stop(StopKind.VIA, stop.point, stop.at, stop.leave)] * keep_places
            shift.log = (*shift.log[:position], *via, *shift.log[position + 1 :])


def make_room(state: State, shift: Shift, leg: Leg) -> None:
    """Make sure that a van has a place for a patient who is said to be on board, or raise Invalid.

    If it has none, then riders who are only assumed to be on board cannot be, and wait again.
    """
    others = [rider for rider in ordering.riders(state, shift) if rider is not leg]
    known = [rider for rider in others if rider.evidence is not Evidence.ASSUMED]
    if not shift.terms.has_places_for(leg.load, *(rider.load for rider in known)):
        riding = f"; {' and '.join(rider.id for rider in known)} must be dropped off first" if known else ""
        raise Invalid(f"{shift.vehicle} has no place for {leg.id}{riding}")
    while not shift.terms.has_places_for(leg.load, *(rider.load for rider in others)):
        others.remove(guess := next(rider for rider in reversed(others) if rider not in known))
        is_cancelled = (booking := state.booking_of(guess)) and booking.cancelled and not guess.stranded_by
        take_back(state, guess, Step.CANCEL if is_cancelled else Step.REOPEN, Evidence.REPORTED)


def carry_on(state: State, leg: Leg, evidence: Evidence) -> None:
    """A rider who was thought to have been dropped off is still on board."""
    shift = state.carrier(leg)
    assert shift is not None
    timetable = state.routes.of(shift)
    _erase(state, leg, (DROPOFF,), keep_places=True)
    leg.undo_dropoff(evidence)
    timetable.enter(leg)
    timetable.set_stops(shift, [stops_of(leg)[1], *timetable.stops(shift)])
    ordering.mend(state, shift, leg)


def rewind(state: State, shift: Shift, position: int) -> None:
    """Put the stops from ``position`` on back on the route, in their order. They must all have been assumed."""
    timetable, undone = state.routes.of(shift), shift.log[position:]
    ahead, again = timetable.stops(shift), []
    taken = len(shift.terms.breaks) - sum(stop.kind is StopKind.BREAK for stop in ahead)
    for stop in reversed(undone):
        if stop.kind is StopKind.BREAK and taken > 0:
            taken -= 1
            again.append(Planned(stop.kind, None, stop.point, number=taken))
        elif leg := state.leg_at(shift, stop):
            if stop.kind is DROPOFF:
                leg.undo_dropoff(Evidence.REPORTED)
            else:
                leg.take(Step.REOPEN, Evidence.REPORTED)
                leg.take(Step.ASSIGN)
            timetable.enter(leg)
            again.append(Planned(stop.kind, leg, leg.point(stop.kind)))
    shift.log = shift.log[:position]
    shift.last_logged_is_ahead = False
    timetable.set_stops(shift, [*reversed(again), *ahead])
    for leg in timetable.legs(shift):
        booking = state.booking_of(leg)
        if booking and booking.cancelled and leg.state is PLANNED and not leg.stranded_by:
            take_back(state, leg, Step.CANCEL, Evidence.DESK)


def first_assumed(state: State, shift: Shift, since: int) -> int | None:
    """The position from which the log has only stops after ``since`` that can be rewound, if it has any."""
    first = None
    for position in range(len(shift.log) - 1, 0, -1):
        stop = shift.log[position]
        leg = state.leg_at(shift, stop)
        unsure = (
            stop.evidence is Evidence.ASSUMED
            and leg is not None
            and not is_known_to_have_gone_on(state, leg)
            and leg.service(stop.kind) == (shift.vehicle, stop.at, stop.evidence)
        )
        if stop.at <= since or not (unsure or (stop.request is None and stop.evidence is None)):
            break
        if stop.kind is not StopKind.VIA:
            first = position
    return first


def is_known_to_have_gone_on(state: State, leg: Leg) -> bool:
    """Whether the patient is known, and not just assumed, to have begun a later leg."""
    booking = state.booking_of(leg)
    return booking is not None and any(later.evidence not in (None, Evidence.ASSUMED) for later in booking.after(leg))


def may_have_driven(state: State, shift: Shift, leg: Leg) -> bool:
    """Whether a van whose word is overdue has had the time to drive this planned leg."""
    times = state.routes.times_of(leg) if leg.state is PLANNED else None
    if shift.overdue_since is None or times is None:
        return False
    was_due = max(times[0] - (state.now - shift.overdue_since), leg.bounds.pickup[0])
    return was_due + state.direct(leg) // 2 <= state.now


def finish_legs_before(state: State, leg: Leg, at: int) -> None:
    """The patient is known to be at the start of this leg, so the legs before it are over, one way or another."""
    if (before := leg.previous) is None:
        return
    finish_legs_before(state, before, at)
    if before.state in OVER:
        return
    shift = state.routes.shift_of(before)
    if shift and (before.state is ABOARD or may_have_driven(state, shift, before)):
        arrival = min(at, max(before.wanted.dropoff[0], shift.overdue_since or 0), before.wanted.dropoff[1])
        record(
            state,
            shift,
            before,
            DROPOFF,
            max(arrival, shift.log[-1].at if shift.log[-1].at <= at else 0),
            Evidence.ASSUMED,
        )
    else:
        take_back(state, before, Step.CANCEL, Evidence.REPORTED)
        message = f"{before} was dropped, since the patient is said to be there already; if not, set it to waiting"
        doubt(state, before, AlertKind.QUESTIONED, message, None)
