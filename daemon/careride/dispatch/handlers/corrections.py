"""The desk sets a leg right. Its word outweighs all other evidence, and changes no other patient's leg."""

from dataclasses import replace

from careride.dispatch.answers import AlertKind, Decision, Invalid
from careride.dispatch.bookings.booking import LiveBooking
from careride.dispatch.bookings.leg import (
    ABOARD,
    BEGUN,
    CANCELLED,
    DONE,
    HELD,
    LAPSE,
    NO_SHOW,
    OF_A_BREAKDOWN,
    ON_CALL,
    OVER,
    PLANNED,
    TAXI,
    WAITING,
    Beginning,
    Leg,
    LegState,
    Service,
    Step,
)
from careride.dispatch.events import Correct
from careride.dispatch.handlers import book, readiness, rebook, taps
from careride.dispatch.handlers.slots import check_slot_is_still_free
from careride.dispatch.state import State
from careride.dispatch.tracking.shift import Shift
from careride.dispatch.upkeep import assignment, sequence, stops, stranding
from careride.dispatch.upkeep.reconcile import follow_practices
from careride.dispatch.upkeep.rescue import rescue_urgent
from careride.dispatch.upkeep.settle import settle
from careride.model import Evidence, StopKind, Timing

DESK = Evidence.DESK
SOON = 12 * 3600
"""A leg that is due later than this cannot have begun. Most likely another date is meant."""
REPEAT = 2 * 60
"""A leg that was put back on call less than this ago is not sent for by the same words again."""
_ENDINGS = {"no_show": (Step.MISS, NO_SHOW), "cancelled": (Step.CANCEL, CANCELLED), "taxi": (Step.HAND_TO_TAXI, TAXI)}


def correct(state: State, booking: LiveBooking, event: Correct) -> Decision:
    leg = booking.leg(event.leg)
    later, was = booking.after(leg), leg.state
    if event.state == "waiting" and booking.cancelled and (before := _never_stranded(leg)) and was in WAITING:
        stops.take_back(state, leg, Step.CANCEL, DESK)  # That only answers where the patient is.
        stranding.undo(state, booking, leg, before)
        return book.confirm(state, booking)
    taxi_ordered = rebook.awaits_taxi(state, leg)
    if leg.doubt and leg.doubt.kind is AlertKind.MAY_BE_ABOARD and not event.vehicle and leg.state in WAITING:
        event = replace(event, vehicle=leg.doubt.vehicle)  # the van that the desk was asked about
    if event.state in ("aboard", "done", "no_show") and leg.wanted.pickup[0] > state.now + SOON:
        raise Invalid(f"{leg} is not due until {leg.date} {state.clock(leg.wanted.pickup[0])}")
    if event.state in ("aboard", "done") and (event.time or 0) > state.now + 60:
        raise Invalid(f"time: {state.clock(event.time or 0)} is in the future")
    if event.state in ("aboard", "done"):
        _check_legs_before(state, booking, leg)
    if event.state in ("waiting", "taxi"):
        check_slot_is_still_free(state, booking)
    if event.state in _ENDINGS:
        step, ending = _ENDINGS[event.state]
        if leg.state is not ending:
            shift = state.carrier(leg)
            leg.missed_by = shift.vehicle if shift and ending is NO_SHOW else None
            stops.take_back(state, leg, step, DESK)
    elif event.state == "waiting":
        _set_waiting(state, booking, leg, event.time)
    elif event.state == "aboard" and _is_with_its_broken_van(state, leg, event.vehicle):
        leg.stranding_unsure = False
    elif event.state == "aboard":
        _set_aboard(state, booking, leg, event)
    elif leg.state is not TAXI or event.vehicle:
        _set_done(state, booking, leg, event)
    if not (leg.doubt and leg.doubt.kind is AlertKind.TAXI_CHANGED and leg.state is not TAXI):
        leg.doubt = None
    if taxi_ordered and leg.state not in (TAXI, NO_SHOW):
        rebook.call_off_taxi(state, leg)
    leg.settled_at = state.now
    if all(each.state is CANCELLED for each in booking.legs):
        booking.cancelled_at = booking.cancelled_at or state.now
    elif booking.cancelled and _takes_back_the_cancellation(leg, event, was, is_last=not later):
        booking.cancelled_at = None
        booking.reinstated |= booking.withdrawn
        booking.withdrawn = False
        for each in later:
            if each.state is CANCELLED:
                _bring_back(state, each)
    if was in OVER and leg.state is not was:
        stops.doubt_the_way_home(state, leg)
    follow_practices(state, booking)
    return book.confirm(state, booking)


def dismiss(state: State, id: str) -> None:
    """To dismiss a broken promise says that the patient has been told the new time, and a breakdown's doubt, no."""
    if (alert := state.alerts.dismiss(id)) is None:
        raise Invalid(f"there is no open alert {id}")
    if alert.kind in (AlertKind.PROMISE_BROKEN, *OF_A_BREAKDOWN) and alert.request and alert.leg:
        leg = state.booking(alert.request, alert.date, finished_too=True).leg(alert.leg)
        if alert.kind in OF_A_BREAKDOWN:
            leg.doubt = None
        elif leg.state is PLANNED and (times := state.routes.times_of(leg)):
            leg.told_pickup = times[0]


def _takes_back_the_cancellation(leg: Leg, event: Correct, was: LegState, is_last: bool) -> bool:
    """A patient who is to be fetched after all gets her later legs back. One who is in a van already does not."""
    if event.state == "waiting":
        return not leg.stranded_by
    return was in (CANCELLED, NO_SHOW) if event.state == "taxi" else is_last and leg.state in BEGUN


def _bring_back(state: State, leg: Leg) -> None:
    """It follows the leg before it, and is given a van, like any other that has none."""
    stops.take_back(state, leg, Step.REOPEN, DESK)
    if leg.asked.timing is Timing.ON_CALL and leg.told_ready is None:
        leg.take(Step.PUT_ON_CALL)
    settle(state)
    state.urgent[leg.date] = None
    rescue_urgent(state)


def _never_stranded(leg: Leg) -> Beginning | None:
    """Where a leg began, if its rider was only assumed to be in the van that dropped out."""
    return leg.before_stranding if leg.stranding_unsure else None


def _check_legs_before(state: State, booking: LiveBooking, leg: Leg) -> None:
    for before in booking.legs[: booking.legs.index(leg)]:
        if before.state in WAITING and state.now < before.wanted.pickup[0]:
            due = state.clock(before.wanted.pickup[0])
            raise Invalid(f"{before} comes first, and is not due until {due}; set that leg right first")


def _is_with_its_broken_van(state: State, leg: Leg, vehicle: str | None) -> bool:
    shift = state.shift_worked(vehicle) if vehicle and vehicle == leg.stranded_by else None
    return shift is not None and not shift.in_service and leg.state in WAITING


def _set_waiting(state: State, booking: LiveBooking, leg: Leg, since: int | None) -> None:
    never_boarded = leg.stranding_unsure or leg.state is CANCELLED
    if leg.state in (PLANNED, HELD) and since is None and not never_boarded:
        return
    was_on_call = leg.state is ON_CALL
    earliest = readiness.stay_begins(leg) if leg.previous else 0
    if was_on_call and since is None and state.now < max(earliest, leg.settled_at + REPEAT):
        return
    _take_back_later_legs(state, booking, leg)
    stops.take_back(state, leg, Step.REOPEN, DESK)
    if never_boarded and leg.before_stranding:
        stranding.undo(state, booking, leg, leg.before_stranding)
    never_rang = leg.asked.timing is Timing.ON_CALL and leg.told_ready is None and not (was_on_call or leg.stranded_by)
    too_late = state.now > leg.wanted.pickup[1] + (0 if leg.away else assignment.POINTLESS)
    if since is None and never_rang:
        leg.take(Step.PUT_ON_CALL)
        assignment.keep_room(state, leg)
    elif since is not None or was_on_call or too_late:
        readiness.fetch_from(state, booking, leg, max(earliest, state.now if since is None else since), DESK)
    else:
        sequence.keep_in_order(state, booking)
        if assignment.needs_van(state, leg):
            assignment.assign(state, leg)


def _take_back_later_legs(state: State, booking: LiveBooking, leg: Leg) -> None:
    """A patient who has yet to finish one leg cannot have begun the next. A person's word on that is not erased."""
    begun = [later for later in booking.after(leg) if later.state in BEGUN]
    for later in begun:
        if not later.may(Step.REOPEN, Evidence.REPORTED):
            raise Invalid(f"{later} was reported as driven; set that leg right first")
    for later in reversed(booking.after(leg)):
        never_stranded = _never_stranded(later) if later.state in WAITING | BEGUN else None
        if later in begun or never_stranded:
            stops.take_back(state, later, Step.REOPEN, Evidence.REPORTED)
        if never_stranded:
            stranding.undo(state, booking, later, never_stranded)
            state.urgent[later.date] = None


def _set_aboard(state: State, booking: LiveBooking, leg: Leg, event: Correct) -> None:
    shift = _shift(state, leg, event.vehicle)
    if not shift.in_service:
        was_its_ride = leg.name in shift.shown or state.carrier(leg) is shift
        if not was_its_ride:
            raise Invalid(f"{shift.vehicle} is out of service")
        _take_back_later_legs(state, booking, leg)
        return stranding.find_on_board(state, shift, leg, event.time)
    as_thought = leg.state in BEGUN and state.carrier(leg) is shift and event.time is None
    if as_thought and leg.state is ABOARD:
        return stops.confirm(state, leg, StopKind.PICKUP, DESK)
    _take_back_later_legs(state, booking, leg)
    stops.make_room(state, shift, leg)
    is_asked = leg.doubt is not None and leg.doubt.kind is AlertKind.MAY_BE_ABOARD
    if as_thought and leg.pickup and (is_asked or leg.pickup.evidence is not Evidence.ASSUMED):
        stops.carry_on(state, leg, DESK)
        return stops.confirm(state, leg, StopKind.PICKUP, DESK)
    at = _time(state, leg, event)
    if leg.evidence is DESK and state.carrier(leg) is not shift:  # which puts the van of the slip back
        stops.take_back(state, leg, Step.REOPEN, DESK)
    stops.finish_legs_before(state, leg, at)
    stops.record(state, shift, leg, StopKind.PICKUP, at, DESK)


def _set_done(state: State, booking: LiveBooking, leg: Leg, event: Correct) -> None:
    if (before := leg.before_stranding) and _was_finished_by_its_broken_van(state, leg, event):
        broken, stopped = _shift(state, leg, leg.stranded_by), leg.wanted.pickup[0]
        stranding.put_back_on_board(state, booking, broken, leg, before)
        at = _time(state, leg, event) if event.time else min(stopped, leg.wanted.dropoff[1])
        stops.record(state, broken, leg, StopKind.DROPOFF, at, DESK)
        leg.arrival_unsure = event.time is None
        return
    carrier = state.carrier(leg)
    same_van = event.vehicle in (None, carrier and carrier.vehicle)
    if leg.state is DONE and same_van and event.time is None:
        return stops.confirm(state, leg, StopKind.DROPOFF, DESK)
    at = _time(state, leg, event)
    is_old_news = carrier is None or leg.doubt is not None or at - (carrier.overdue_since or at) > taps.FORGOTTEN
    by_van = event.vehicle or (
        carrier and (leg.state in BEGUN or leg.doubt or stops.may_have_driven(state, carrier, leg))
    )
    shift = _shift(state, leg, event.vehicle) if by_van else None
    stops.finish_legs_before(state, leg, at)
    if shift:
        stops.record(state, shift, leg, StopKind.DROPOFF, at, DESK)
    else:  # the patient got there without us
        stops.take_back(state, leg, Step.REOPEN, DESK)
        leg.pick_up(Service(None, at, DESK))
        leg.drop_off(Service(None, at, DESK))
    leg.arrival_unsure = event.time is None and (is_old_news or shift is None)


def _was_finished_by_its_broken_van(state: State, leg: Leg, event: Correct) -> bool:
    """The desk names that van or a time before it stopped, or is asked about it while no other van has got there."""
    carrier = state.carrier(leg)
    if leg.stranded_by is None or (carrier and carrier.vehicle == leg.stranded_by):
        return False
    if event.vehicle == leg.stranded_by or (event.time or state.now) < leg.wanted.pickup[0]:
        return True
    names_another_van = event.vehicle not in (None, carrier and carrier.vehicle)
    may_have_been_fetched = leg.state in BEGUN or (carrier is not None and carrier.overdue_since is not None)
    is_asked = leg.doubt is not None and leg.doubt.kind is AlertKind.MAY_HAVE_ARRIVED
    return is_asked and event.time is None and not (names_another_van or may_have_been_fetched)


def _time(state: State, leg: Leg, event: Correct) -> int:
    """Without a time it is now. But a leg that was due many hours ago, and is said to be done, was done back then."""
    due = leg.bounds.dropoff[1]
    is_long_past = event.state == "done" and leg.state is not ABOARD and state.now > due + LAPSE
    return min(event.time or (due if is_long_past else state.now), state.now) - leg.load.boarding


def _shift(state: State, leg: Leg, vehicle: str | None) -> Shift:
    shift = state.carrier(leg)
    if vehicle is not None and (shift is None or shift.vehicle != vehicle):
        broken = (each for each in state.shifts_near(vehicle, leg.date) if not each.in_service)
        shift = next((each for each in broken if leg.name in each.shown), None) or state.need_shift(vehicle)
    if shift is None:
        raise Invalid(f"vehicle: is missing; {leg} has no van")
    if not state.routes.of(shift).knows(leg):
        raise Invalid(f"the shift of {shift.vehicle} cannot have {leg}, which is for {leg.date}")
    return shift
