"""Vans that leave service, come back, or join for a day."""

import datetime as dt

from careride.dispatch import events
from careride.dispatch.answers import Invalid
from careride.dispatch.bookings.leg import LAPSE
from careride.dispatch.state import State
from careride.dispatch.tracking.shift import Shift, Terms
from careride.dispatch.upkeep import movement
from careride.dispatch.upkeep.reconcile import reconcile
from careride.dispatch.upkeep.stranding import RECENTLY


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
