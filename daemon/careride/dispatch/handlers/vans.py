"""Vans that leave service, come back, join for a day, or will be late."""

import datetime as dt

from careride.dispatch import events
from careride.dispatch.answers import Invalid
from careride.dispatch.bookings.leg import CANCELLED, LAPSE, RESERVING
from careride.dispatch.state import State
from careride.dispatch.tracking.shift import Delay, Shift, Terms
from careride.dispatch.upkeep import movement, progress, stops
from careride.dispatch.upkeep.reconcile import reconcile
from careride.dispatch.upkeep.stranding import RECENTLY
from careride.model import StopKind

REPEAT = 5 * 60
"""The same delay, said again within this time, is the same delay."""


def set_service(state: State, event: events.OutOfService | events.InService) -> None:
    if event.vehicle not in state.vans:
        raise Invalid(f"there is no vehicle {event.vehicle}")
    van, first = state.van(event.vehicle), first_date(state, event)
    if event.date and event.date < state.today and event.date != first:
        raise Invalid(f"date: {event.date} is over")
    if event.until and event.until < (event.date or state.today):
        raise Invalid(f"until: {event.until} is before {event.date or state.today}")
    if isinstance(event, events.OutOfService):
        van.forget_before(state.yesterday)
        van.take_out(first, event.until or dt.date.max)
    else:
        only_this_shift = event.until is None and van.is_out(first)  # After midnight, tonight's is another.
        for date in (first,) if only_this_shift else dict.fromkeys((max(first, state.today), first)):
            van.put_back(date, event.until)
    reconcile(state)


def first_date(state: State, event: events.OutOfService | events.InService) -> dt.date:
    """The date of the first shift meant. From now on, that may be the one which began last night."""
    if event.date and event.date > state.today:
        return event.date
    shift = _lately_driven(state, event.vehicle) or state.shift_worked(event.vehicle)
    return shift.date if shift else state.today


def _lately_driven(state: State, vehicle: str) -> Shift | None:
    """Last night's shift, if news of the van may still be about that: its last stop is recent, or it broke down."""
    last_night, today = state.shift(vehicle, state.yesterday), state.shift(vehicle, state.today)
    if last_night is None or not last_night.has_left or (today and today.last_known()):
        return None
    return last_night if state.now - last_night.log[-1].at <= (RECENTLY if last_night.in_service else LAPSE) else None


def _held_up(state: State, event: events.RunningLate) -> Shift:
    """The shift that has the stops which the delay takes back, or else the next stop."""
    shift, last_night = state.need_shift(event.vehicle), state.shift(event.vehicle, state.yesterday)
    for each in (last_night, shift) if last_night and last_night.in_service and not shift.last_known() else (shift,):
        if stops.first_assumed(state, each, state.now - event.seconds) is not None:
            return each
    following = None if state.routes.of(shift).has_work(shift) else state.routes.after(shift)
    return following if following and state.routes.of(following).has_work(following) else shift


def add(state: State, event: events.AddVehicle) -> None:
    if not state.is_bookable(date := state.date_of(event.shift[0])):
        raise Invalid(f"a shift cannot be added on {date}")
    if event.shift[1] <= max(event.shift[0], state.now):
        raise Invalid(f"the shift of {event.vehicle} must end after it starts, and in the future")
    day, end = state.day(date), event.end or event.depot
    terms = Terms(event.depot, end, event.shift, event.seats, event.wheelchairs, frozenset(event.equipment))
    if known := day.shifts.get(event.vehicle):
        if known.terms == terms:
            return
        raise Invalid(f"{event.vehicle} already has a shift on {date}")
    state.van(event.vehicle).put_back(date, date if event.vehicle in state.config.vehicle_by_id else None)
    shift = state.add_shift(day, event.vehicle, terms)
    shift.added = True
    movement.stand(day.timetable, shift, event.depot, max(event.shift[0], state.now))
    state.urgent.update(dict.fromkeys((date, *(leg.date for leg in state.troubled))))
    reconcile(state)


def running_late(state: State, event: events.RunningLate) -> None:
    """The next stop is reached so much later than the route said. Stops assumed within that time had not happened."""
    shift, now = _held_up(state, event), state.now
    timetable, said = state.routes.of(shift), shift.delay
    if not shift.in_service:
        raise Invalid(f"{shift.vehicle} is out of service")
    if said and said.seconds == event.seconds and now - said.told <= REPEAT:
        return
    due = shift.overdue_since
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
    movement.stand(state.routes.of(shift), shift, shift.log[-1].point, max(state.now, shift.terms.hours[0]))
