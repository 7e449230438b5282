"""A leg waits for the one before it, in order and in time.

While all goes to plan, the windows see to that. This is for when it does not: the leg before has no van, is late,
or turns out not to have been driven. The rules are applied afresh each time, so they also undo themselves.
A leg that is cancelled or a taxi's passes on the trouble of the one before it.
"""

from careride.dispatch.answers import AlertKind
from careride.dispatch.bookings.booking import LiveBooking
from careride.dispatch.bookings.leg import (
    ABOARD,
    BEGUN,
    CANCELLED,
    HELD,
    ON_CALL,
    OVER,
    PLANNED,
    TAXI,
    UNASSIGNED,
    Leg,
    Step,
)
from careride.dispatch.routing.timetables import around
from careride.dispatch.state import State
from careride.dispatch.upkeep import assignment, ordering, placing, stops
from careride.model import Evidence, StopKind, Timing

OVERRUN = 2 * 60
"""An arrival later than this after it was due delays the end of the stay."""
LATER, SOONER = 60, 5 * 60
"""A leg is put back, or brought forward again, only by at least so much."""


def keep_in_order(state: State, booking: LiveBooking) -> None:
    for leg in booking.legs[1:]:
        before = leg.brought_by or leg.previous
        assert before is not None
        if leg.state is PLANNED and _is_undisturbed(leg, before):
            continue
        if leg.state in BEGUN and leg.evidence is Evidence.ASSUMED and _began_too_soon(leg, before):
            stops.take_back(state, leg, Step.REOPEN, Evidence.REPORTED)
        if leg.state in BEGUN and leg.evidence is Evidence.ASSUMED:
            _question_the_stay(state, booking, leg, before)
        if leg.state in (PLANNED, UNASSIGNED, HELD):
            if _must_wait(state, leg, before):
                _hold(state, leg)
            else:
                _release(state, leg)
                _follow_in_time(state, booking, leg, before)
        elif leg.state is ON_CALL and _room_comes_too_soon(state, leg, before):
            assignment.unassign(state, leg)
            state.urgent[leg.date] = None


def _is_undisturbed(leg: Leg, before: Leg) -> bool:
    """Whether all goes to plan, as it mostly does."""
    due = before.wanted.dropoff[1]
    if leg.postponed or before.told_ready or before.stranded_by or due + leg.load.boarding >= leg.wanted.pickup[0]:
        return False
    return before.dropoff.at <= due if before.dropoff else before.state is ABOARD and not may_be_overtaken(leg)


def may_be_overtaken(leg: Leg) -> bool:
    """Whether its window no longer ensures that a leg comes after the one before it, so that its time must."""
    before = leg.brought_by
    if before is None or before.state in OVER:
        return False
    return (
        bool(before.late or before.is_displaced or before.told_ready)
        or before.wanted.dropoff[1] >= leg.wanted.pickup[0]
    )


def _room_comes_too_soon(state: State, leg: Leg, before: Leg) -> bool:
    room = state.routes.times_of(leg) if may_be_overtaken(leg) else None
    brought = room and state.routes.times_of(before)
    return bool(room and brought and room[0] + SOONER < brought[1])


def _began_too_soon(leg: Leg, before: Leg) -> bool:
    assert leg.pickup is not None
    return before.state not in OVER or (before.dropoff is not None and before.dropoff.at > leg.pickup.at)


def _question_the_stay(state: State, booking: LiveBooking, leg: Leg, before: Leg) -> None:
    """A leg that is assumed to have begun is not put back for a late arrival, which may only have been told late."""
    if leg.pickup is None or leg.doubt or leg.stranded_by or before.evidence is Evidence.ASSUMED:
        return
    if leg.pickup.at + SOONER < (earliest_pickup(state, booking, leg, leg.previous or before) or 0):
        message = f"{leg} is assumed to have begun before the stay can have been over; ask, and set it right"
        stops.doubt(state, leg, AlertKind.UNCONFIRMED, message, leg.pickup.vehicle)


def _must_wait(state: State, leg: Leg, before: Leg) -> bool:
    """Whether nobody can say when the patient will be there.

    That is so if the leg before has no van. It is also so if that leg is overdue while a van that is moved by the
    clock has long been waiting for this one. A driver who taps can simply tap it.
    """
    if before.state in (UNASSIGNED, HELD, ON_CALL):
        return True
    if before.state in OVER or (bringer := state.routes.shift_of(before)) is None or bringer.overdue_since is None:
        return False
    shift = state.routes.shift_of(leg)
    if leg.state is HELD:
        return shift is None and state.now > leg.wanted.pickup[0]
    if shift is None or shift.taps or shift.overdue_since is None or shift.drive is None:
        return False
    return shift.drive.target.leg is leg and state.now - shift.overdue_since > 60 * state.config.gps.silent_minutes


def _hold(state: State, leg: Leg) -> None:
    if leg.state is not HELD:
        leg.take(Step.HOLD)
        shift = state.routes.shift_of(leg)
        if shift and shift.drive and shift.drive.target.leg is leg:
            state.routes.remove(leg)
        state.routes.refresh(leg)


def _release(state: State, leg: Leg) -> None:
    if leg.state is HELD:
        leg.take(Step.ASSIGN if state.routes.shift_of(leg) else Step.UNASSIGN)
        state.routes.refresh(leg)
        if leg.state is UNASSIGNED:
            state.urgent[leg.date] = None


def _follow_in_time(state: State, booking: LiveBooking, leg: Leg, before: Leg) -> None:
    """Put a leg back to when its patient can be ready, or forward again if that is sooner than feared."""
    if before.dropoff is None and not may_be_overtaken(leg) and leg.postponed is None:
        return
    if (shift := state.routes.shift_of(leg)) and state.routes.shift_of(before) is shift:
        ordering.put_after(state, shift, leg, before)
    earliest = earliest_pickup(state, booking, leg, leg.previous or before)
    opens = leg.postponed or leg.wanted.pickup[0]
    if earliest is None:
        return
    earliest = max(earliest, leg.wanted.pickup[0])
    postponed = earliest if earliest > leg.wanted.pickup[0] else None
    if earliest >= opens + LATER or (earliest > opens and before.dropoff is not None):
        _put_back(state, leg, earliest)
    elif earliest <= opens - SOONER or (postponed is None and leg.postponed is not None):
        bounds = leg.bounds_from(postponed)
        if leg.state is UNASSIGNED or placing.place(state, leg, bounds, placing.Way(1)):
            leg.postponed = postponed
            leg.slip = 0
        else:  # it stays where it is, and is offered any room that comes free
            leg.slip = max(0, leg.bounds.pickup[1] - bounds.pickup[1])
            leg.postponed = postponed
            state.routes.refresh(leg)


def earliest_pickup(state: State, booking: LiveBooking, leg: Leg, before: Leg) -> int | None:
    """When the patient can be fetched, or ``None`` if there is no telling."""
    if before.dropoff is not None:
        arrival = before.dropoff.at
    elif (shift := state.routes.shift_of(before)) and (times := state.routes.times_of(before)):
        at_the_door = shift.drive and shift.drive.target[:2] == (StopKind.DROPOFF, before)
        is_overdue = shift.overdue_since is not None and (at_the_door or before.state is ABOARD or before.doubt)
        if is_overdue or (shift.taps and before.state is ABOARD and before.doubt):
            return None  # most likely a forgotten tap, which must not keep the patient waiting
        arrival = times[1]
    elif leaves := _leaves_late(state, booking, before):
        arrival = leaves + state.direct(before)
    else:  # That we do not drive a patient is no reason to expect one sooner who is known to be held up.
        return None if before.state is TAXI or before.told_ready or before.postponed else 0
    has_left = leg.stranded_by is not None and not leg.stranding_unsure
    stays = leg.asked.timing is Timing.AFTER_STAY and leg.ready_at is None and not has_left
    stay = state.config.rules.stay(booking.booked)
    if stays and not before.arrival_unsure and arrival + stay > leg.wanted.pickup[0] + OVERRUN:
        return arrival + max(leg.load.boarding, stay)
    not_yet_ready = min(leg.ready_in_vain or 0, leg.postponed or 0)
    return max(arrival + (0 if stays else leg.load.boarding), not_yet_ready)


def _leaves_late(state: State, booking: LiveBooking, leg: Leg) -> int | None:
    """When the patient can set out on a leg that we do not drive, if that is after its window."""
    if leg.previous is None or leg.state not in (CANCELLED, TAXI):
        return None
    earliest = earliest_pickup(state, booking, leg, leg.previous)
    return earliest if earliest and earliest > leg.wanted.pickup[1] else None


def _put_back(state: State, leg: Leg, earliest: int) -> None:
    """The van waits if that is within the window and holds nothing up. Otherwise the leg is assigned afresh.

    A slightly later end of the stay is not worth giving up the van for: it comes as promised, and may have to wait. Nor
    is one within the window while the patient has yet to set out, since most such delays are made up.
    """
    closes, routes = leg.bounds.pickup[1], state.routes
    if routes.shift_of(leg) and earliest <= closes:
        bounds = leg.bounds_from(earliest)
        slip = max(0, closes - bounds.pickup[1])
        if routes.attempt(around(leg.date), lambda: routes.keep(leg, bounds.lengthened(slip + leg.late))):
            leg.postponed = earliest
            leg.slip = slip
            routes.refresh(leg)
            return
        is_slight = earliest <= leg.wanted.pickup[0] + state.grace
        is_forecast = leg.previous is not None and leg.previous.state is PLANNED
        if (is_slight or is_forecast) and not _comes_before_the_patient(state, leg):
            return
    leg.postponed = earliest
    assignment.unassign(state, leg)
    state.urgent[leg.date] = None


def _comes_before_the_patient(state: State, leg: Leg) -> bool:
    own, brought = state.routes.times_of(leg), leg.previous and state.routes.times_of(leg.previous)
    return bool(own and brought and own[0] < brought[1])
