"""After any change, bringing all that it touched into line: vans with their routes, and legs with each other."""

from zlib import crc32

from careride.dispatch.bookings.leg import ABOARD, PLANNED, UNASSIGNED, Leg
from careride.dispatch.state import State
from careride.dispatch.tracking.shift import Shift
from careride.dispatch.upkeep import movement, sequence
from careride.model import StopKind

COARSE = 30
"""A leg's lateness is noted only when it has changed by so many seconds."""
NO_WORK = 1
"""The ``work_digest`` of a shift without rides."""
WORTH_A_CALL = 5 * 60
"""The steps in which a window's opening counts as changed for a driver who cannot see the route."""


def settle(state: State) -> None:
    """Each round may change more, so this goes on until a round changes nothing."""
    journal = state.journal
    while True:
        for timetable in state.routes.by_date.values():
            for shift in timetable.take_rearranged():
                movement.follow_route(state, shift)
                shift.revision += 1
                journal.outcome.rerouted += 1
        if not journal.unsettled:
            return
        changed, bookings = journal.take_unsettled(), set()
        for subject in changed:
            if isinstance(subject, Shift) and subject.date in state.days:
                _settle_shift(state, subject)
            elif isinstance(subject, Leg) and subject.date in state.days:
                _note_trouble(state, subject)
                bookings.add((subject.date, subject.id))
        for date, id in sorted(bookings) if bookings and state.policy.replan else ():
            if booking := state.days[date].bookings.get(id):
                sequence.keep_in_order(state, booking)
                for leg in booking.legs[1:]:
                    if leg in state.out_of_step or sequence.may_be_overtaken(leg):
                        _note_trouble(state, leg)


def _note_trouble(state: State, leg: Leg) -> None:
    if leg.state in (PLANNED, ABOARD) and (leg.is_displaced or leg.told_pickup or sequence.may_be_overtaken(leg)):
        state.out_of_step[leg] = None
    else:
        state.out_of_step.pop(leg, None)
    if leg.is_troubled:
        if leg.state is UNASSIGNED and leg not in state.troubled:
            state.urgent[leg.date] = None
        state.troubled[leg] = None
    else:
        state.troubled.pop(leg, None)


def _settle_shift(state: State, shift: Shift) -> None:
    timetable, drive = state.routes.of(shift), shift.drive
    if shift.overdue_since is not None and drive and not drive.turn and drive.target.leg:
        # A tap comes when boarding is over, so boarding may have begun.
        timetable.start_from(shift, drive.target.point, max(drive.arrival, state.now - drive.target.leg.load.boarding))
    if shift.date > state.today and shift.has_left != (state.days[shift.date] in state.running):
        state.list_days()
    if state.wake_is_for.get(shift) != shift.progress:
        state.wake.pop(shift, None)
    following = None
    if len(state.days) > 1 and (shift.terms.runs_on or state.routes.before(shift)):
        state.routes.align(shift)
        state.wake.pop(shift, None)
        following = state.routes.after(shift)
        if following and (following.late_legs or state.routes.of(following).is_behind(following)):
            state.journal.note_time_passing(following)
    for leg in state.out_of_step:
        carriers = (state.routes.shift_of(each) for each in (leg, leg.brought_by) if each)
        if any(carrier and carrier in (shift, following) for carrier in carriers):
            state.journal.note_time_passing(leg)
    if shift.taps:
        shift.shown |= {leg.name for leg in timetable.legs(shift)}
    elif shift.known_work and shift.known_work != (work := work_digest(state, shift)):
        shift.known_work = work
        shift.changed_unseen = state.now
    if shift.trail.fix:
        target = timetable.next_stop(shift)[1].target
        if shift.next_since is None or shift.next_since[0] != target:
            shift.next_since = target, state.now
    if shift.late_legs or shift.overtime or shift.overdue_since is not None or timetable.is_behind(shift):
        _check_lateness(state, shift)


def work_digest(state: State, shift: Shift) -> int:
    """A positive number that changes with the shift's rides, their places and their windows, but not as it drives."""
    behind = (leg for stop in shift.log if (leg := state.leg_at(shift, stop)))
    ahead = (leg for leg in state.routes.of(shift).legs(shift) if leg.state in (PLANNED, ABOARD))
    rides = {_as_told(state, leg) for leg in (*behind, *ahead)}
    return NO_WORK + crc32("".join(sorted(map(repr, rides))).encode())


def _as_told(state: State, leg: Leg) -> tuple[object, ...]:
    edits = booking.version if (booking := state.booking_of(leg)) else 0
    opens = (leg.postponed or leg.wanted.pickup[0]) // WORTH_A_CALL
    return leg.name, *leg.origin, *leg.destination, opens, leg.told_ready, edits


def _check_lateness(state: State, shift: Shift) -> None:
    """A late van keeps its stops, with bounds stretched just enough to hold, so that nothing can make it later."""
    timetable = state.routes.of(shift)
    state.wake.pop(shift, None)
    late, overtime = timetable.stretch(shift)
    for leg in shift.late_legs:
        carrier = state.routes.shift_of(leg)
        if leg not in late and (carrier is None or carrier is shift or leg not in carrier.late_legs):
            leg.late = 0
    alarming = 60 * state.config.dispatch.late_alert_minutes
    for leg, seconds in late.items():
        if abs(seconds - leg.late) >= COARSE or not leg.late:
            if seconds >= max(alarming, 1) > leg.late or seconds >= leg.late + max(alarming, 60):
                state.urgent[shift.date] = None
            leg.late = seconds
    shift.late_legs = tuple(late)
    working = shift.in_service and timetable.next_stop(shift)[1].kind is not StopKind.END
    shift.overtime = overtime if working and not shift.terms.runs_on else 0
