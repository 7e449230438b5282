"""A driver's word that the van is late, and what other news of the van does to it."""

from collections.abc import Iterator
from contextlib import contextmanager

from careride.dispatch import events
from careride.dispatch.answers import Invalid
from careride.dispatch.bookings.leg import CANCELLED, RESERVING
from careride.dispatch.state import State
from careride.dispatch.tracking.shift import Delay, Shift
from careride.dispatch.upkeep import movement, progress, stops
from careride.dispatch.upkeep.reconcile import keep_the_gap
from careride.model import StopKind

REPEAT = 5 * 60
"""The same delay, said again within this time, is the same delay."""
STILL_FAR = 10 * 60
"""A stop that is reported so long before the delay is over cannot be the one that the driver meant."""


def running_late(state: State, event: events.RunningLate) -> None:
    """The next stop is reached so much later than the route said. Stops assumed within that time had not happened."""
    shift, now = _held_up(state, event), state.now
    timetable, said = state.routes.of(shift), shift.delay
    if not shift.in_service:
        raise Invalid(f"{shift.vehicle} is out of service")
    if said and said.seconds == event.seconds and now - said.told <= REPEAT:
        return
    due = shift.overdue_since
    if said and shift.drive is None and shift.ready == said.over > now:  # a new figure for the same hold
        free = max(now, shift.terms.hours[0], shift.log[-1].leave, shift.off_until or 0)
        movement.stand(timetable, shift, shift.position, free)
    if (position := stops.first_assumed(state, shift, now - event.seconds)) is not None:
        first = shift.log[position]
        if (following := state.routes.after(shift)) and following.has_left and not following.last_known():
            _call_back(state, following)
        stops.rewind(state, shift, position)
        leg = state.leg_at(shift, first)
        due = None if leg and leg.state is CANCELLED else first.at
        movement.stand(timetable, shift, shift.log[-1].point, min(now, shift.log[-1].leave))
    while (room := timetable.next_stop(shift)[1].leg) and room.state in RESERVING:  # which the driver does not see
        progress.give_up_room(state, timetable, shift, room, now)
    if not timetable.has_work(shift):
        if position is not None:  # what it was taken to have done had been cancelled
            return
        raise Invalid(f"{shift.vehicle} has no stop ahead")
    leave, stop = timetable.next_stop(shift)
    if said and shift.drive and shift.drive.arrival == said.due + said.seconds > now:
        due = said.due  # a new figure for the same delay
    due = stop.at if due is None else due
    if stop.kind is StopKind.BREAK or (shift.drive is None and leave > now + event.seconds):
        shift.delay = Delay(now, now, event.seconds)
        held_from = now if shift.date > state.today else max(shift.ready, now)
        movement.stand(timetable, shift, shift.position, max(shift.ready, held_from + event.seconds))
    else:
        shift.delay = Delay(now, due, event.seconds)
        drive = shift.drive or movement.set_off(timetable, shift, min(leave, now), stop)
        shift.overdue_since = None
        movement.head_on(timetable, shift, drive._replace(arrival=max(now, due + event.seconds)))
    state.urgent[shift.date] = None


def _call_back(state: State, shift: Shift) -> None:
    """A shift that was only assumed to have begun has not, since its van is still busy with the one before."""
    if (position := stops.first_assumed(state, shift, 0)) is not None:
        stops.rewind(state, shift, position)
    if not any(stop.request or stop.kind is StopKind.BREAK for stop in shift.log):
        shift.log = shift.log[:1]
    movement.stand(state.routes.of(shift), shift, shift.log[-1].point, max(state.now, shift.terms.hours[0]))


def _held_up(state: State, event: events.RunningLate) -> Shift:
    """The shift that has the stops which the delay takes back, or else the next stop."""
    shift, last_night = state.need_shift(event.vehicle), state.shift(event.vehicle, state.yesterday)
    for each in (last_night, shift) if last_night and last_night.in_service and not shift.last_known() else (shift,):
        if stops.first_assumed(state, each, state.now - event.seconds) is not None:
            return each
    following = None if state.routes.of(shift).has_work(shift) else state.routes.after(shift)
    return following if following and state.routes.of(following).has_work(following) else shift


@contextmanager
def kept_in_mind(state: State, time: int | None) -> Iterator[None]:
    """For a tap, a fix or a correction, made at ``time``, which may put a van at a stop.

    A delay that was told in the same breath, or after it, still holds from there, and so does a gap. And a van that
    turns out to be on last night's shift cannot have begun the next.
    """
    logs = {shift: shift.log for day in state.running for shift in day.timetable.shifts}
    drives = {shift: shift.drive for shift in logs}
    yield
    for shift in (shift for shift, log in logs.items() if shift.log is not log and shift.in_service):
        leave, stop = state.routes.of(shift).next_stop(shift)
        drive = drives[shift] if shift.delay and shift.drive is None else None
        if drive and drive.target == stop.target and drive.arrival > state.now:  # It is still on that way.
            anew = movement.set_off(state.routes.of(shift), shift, min(leave, max(state.now, shift.ready)), stop)
            movement.head_on(state.routes.of(shift), shift, anew._replace(arrival=max(anew.arrival, drive.arrival)))
        elif shift.delay and shift.drive is None and shift.ready != shift.delay.over:
            _hold_again(state, shift, shift.delay, min(time or state.now, state.now))
        keep_the_gap(state, shift)
        following = state.routes.after(shift)
        if following and following.has_left and not following.last_known() and state.routes.of(shift).has_work(shift):
            _question(state, following)


def _hold_again(state: State, shift: Shift, delay: Delay, made: int) -> None:
    """The delay counts afresh from when it was told, unless the van's last stop was so late already."""
    is_borne_out = shift.log[-1].leave >= delay.due + delay.seconds - REPEAT
    afresh = delay._replace(due=delay.told)
    if made > delay.told + REPEAT or is_borne_out or afresh.over < state.now + STILL_FAR:
        shift.delay = None
    else:
        shift.delay = afresh
        movement.stand(state.routes.of(shift), shift, shift.position, max(shift.ready, afresh.over))


def _question(state: State, shift: Shift) -> None:
    """Other patients' stops stay as they were assumed, but the desk should ask."""
    served = [(stop, leg) for stop in shift.log if (leg := state.leg_at(shift, stop))]
    for stop, leg in served:
        stops.doubt_for_being_behind(state, shift, leg, stop.kind)
    if not served:
        _call_back(state, shift)
