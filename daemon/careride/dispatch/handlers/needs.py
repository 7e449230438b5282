"""Which travel times an event needs, and taking them in. Times are asked for as rarely as the decision allows."""

import datetime as dt
from collections.abc import Iterable

from careride.dispatch import events
from careride.dispatch.answers import AlertKind, Invalid
from careride.dispatch.bookings.booking import moved_to
from careride.dispatch.changes.alerts import Concern, Owner
from careride.dispatch.handlers import edit, orders_first, plans, positions, vans
from careride.dispatch.routing.roads import Need, Roads, Whereabouts
from careride.dispatch.state import Day, State
from careride.dispatch.storage import restore
from careride.dispatch.tracking.shift import Drive, Shift
from careride.dispatch.upkeep import rescue
from careride.dispatch.upkeep.movement import NEVER
from careride.dispatch.upkeep.stranding import RECENTLY
from careride.model import Point, Request, StopKind

FAR_OFF = 3600
"""A van is not turned for a pickup that is further off than this."""
_SERVICE = Owner()
_ROUTER_DOWN = Concern(
    AlertKind.ROUTER_DOWN, "the router does not answer, so new trips are planned with cautious estimates"
)


def needs(state: State, event: events.Event) -> tuple[Need, ...]:
    orders_first.reserve_places(state, event)
    try:
        found = {need.date: need for need in _of_event(state, event) if need.new or need.vans}
    except Invalid:  # which `handle` will find again, and answer
        found = {}
    if isinstance(event, events.Tick) and (again := _better_times(state)):
        found[again.date] = again._replace(vans=found.get(again.date, again).vans)
    for day in state.days.values():
        if untimed := day.timetable.places.untimed:
            own = found.get(day.date) or _need(day)
            found[day.date] = own._replace(known=tuple(day.timetable.places.points), new=(*untimed, *own.new))
    return tuple(found.values())


def _of_event(state: State, event: events.Event) -> Iterable[Need]:
    match event:
        case events.Book(request) | events.Quote(request):
            repeated = isinstance(event, events.Book) and state.answered(request.id)
            return () if repeated else _of_request(state, request)
        case events.Position():
            return ()
        case events.Tick():
            return _of_vans(state, -NEVER if rescue.due(state) else NEVER)
        case events.Move(id, time, date):
            return _of_request(state, moved_to(state.booking(id, date).booked, time))
        case events.Edit(id, changes, date):
            booking = state.booking(id, date, finished_too=True)
            return (
                ()
                if edit.is_about_details(state, booking, changes)
                else _of_request(state, edit.edited(state, booking, changes))
            )
        case (
            events.Ready(id, time, _, date)
            | events.Delayed(id, time, _, date)
            | events.Correct(id, time=time, date=date)
        ):
            booking = state.booking(id, date, finished_too=True)
            for leg in booking.legs:  # which the desk may put back to where it began
                if leg.before_stranding:
                    state.days[leg.date].timetable.reserve(leg.before_stranding.origin)
            for shift in state.days[booking.date].timetable.shifts:  # or to where a van has dropped out
                if shift.has_left and not shift.in_service and isinstance(event, events.Correct):
                    state.routes.of(shift).reserve(shift.position)
            state.claim_places(booking.legs, max(time or 0, state.now) + FAR_OFF)
            return _of_vans(state)
        case events.Cancel() | events.Pin() | events.InService() | events.RunningLate():
            return _of_vans(state)
        case events.OutOfService():
            return _of_breakdown(state, state.shift(event.vehicle, vans.first_date(state, event)))
        case events.AddVehicle(depot=depot, shift=shift, end=end) if state.is_bookable(state.date_of(shift[0])):
            for point in depot, end or depot:
                state.day(state.date_of(shift[0])).timetable.reserve(point)
        case events.LoadPlan(plan):
            plans.check(state, plan)
            for point in plans.vias(plan):
                state.day(plan.date).timetable.reserve(point)
            _reserve_for(state, plan.date, (plan.requests[booked.id] for booked in plan.bookings))
        case events.Restore(records):
            restore.reserve_places(state, records)
    return ()


def _reserve_for(state: State, date: dt.date, requests: Iterable[Request]) -> None:
    state.day(date)
    for request in requests:
        outline = state.outline(request)
        for day in state.days_for(date, outline.first, outline.last):
            for point in outline.points:
                day.timetable.reserve(point)


def _of_request(state: State, request: Request) -> list[Need]:
    outline, found = state.outline(request), []
    date = state.date_of(outline.when)
    for day in state.days_for(date, outline.first, outline.last) if state.is_bookable(date) else ():
        index = day.timetable.places.index
        new = tuple({point: None for point in outline.points if point not in index})
        if not new or len(index) + len(new) <= state.config.limits.places_per_day:
            spots = _whereabouts(state, day, outline.likely_first) if day.date <= state.today else ()
            found.append(_need(day, new, spots))
    return found


def _of_vans(state: State, pickup: int = -NEVER) -> list[Need]:
    return [_need(day, vans=spots) for day in state.running if (spots := _whereabouts(state, day, pickup))]


def _of_breakdown(state: State, shift: Shift | None) -> Iterable[Need]:
    """Others must be able to drive to the van: where it was last put, and by any newer word on where it is.

    Its last fix counts even if it has been used or doubted, since the van has not driven on as was reckoned. So does
    an old one that showed it standing: a tracker goes off with the engine.
    """
    if shift is None or not shift.in_service or shift.date > state.today:
        return _of_vans(state)
    shift.trail.used_until = 0
    shift.trail.doubted = True
    if not shift.trail.fresh_fix(state.now, state.config.gps):
        known = shift.last_known()
        shift.trail.keep_standing(since=max(known.at if known else 0, state.now - RECENTLY), until=state.now)
    shift.delay = None
    day, drive = state.days[shift.date], shift.drive
    here = drive.turn.point if drive and drive.turn else shift.position
    new = () if here in day.timetable.places.index else (here,)
    spots = tuple(spot._replace(stays=spot.vehicle == shift.vehicle) for spot in _whereabouts(state, day))
    return *_of_vans(state), _need(day, new, spots)


def _need(day: Day, new: tuple[Point, ...] = (), vans: tuple[Whereabouts, ...] = ()) -> Need:
    return Need(day.date, tuple(day.timetable.places.points) if new or vans else (), new, vans)


def _whereabouts(state: State, day: Day, pickup: int = -NEVER) -> tuple[Whereabouts, ...]:
    """The vans with a new fix, and those under way that might be turned for a pickup from that time on."""
    near, found = pickup - state.now < FAR_OFF, []
    for shift in day.timetable.shifts:
        drive = shift.drive
        reckon = near and drive is not None and not drive.turn and _latest(state, day, shift, drive) >= pickup
        if (reckon or shift.trail.fix) and (spot := positions.whereabouts(state, shift, reckon)):
            found.append(spot)
    return tuple(found)


def _latest(state: State, day: Day, shift: Shift, drive: Drive) -> int:
    """How long the stop that a van is driving to could wait: as its route stands or, with a repair, by itself."""
    kind, leg, _ = drive.target
    if leg is None:
        return NEVER
    if not state.policy.repair_steps:
        return day.timetable.leeway(shift)[0]
    return (leg.bounds.pickup if kind is StopKind.PICKUP else leg.bounds.dropoff)[1]


def _better_times(state: State) -> Need | None:
    """While the router is down, see whether it is back. Once it is, ask again for the times that were estimated."""
    if state.alerts.has(_SERVICE, AlertKind.ROUTER_DOWN):
        return _need(state.running[-1])
    day = next((day for day in state.days.values() if day.timetable.places.estimated), None)
    return _need(day, tuple(day.timetable.places.estimated)) if day else None


def learn(state: State, roads: Roads) -> bool:
    """Returns whether a fix has placed a van, which may then be due somewhere already."""
    day = state.days[roads.date]
    timetable = day.timetable
    corrects = not timetable.places.estimated.keys().isdisjoint(roads.new)
    new, in_use = timetable.learn(roads)
    for shift in timetable.shifts if in_use else ():
        if not timetable.retime(shift):
            state.journal.note_time_passing(shift)
        if corrects and timetable.has_work(shift):
            shift.revision += 1
    by_fixes = [positions.place(state, day.shifts[spot.vehicle], spot, new) for spot in roads.vans]
    if roads.estimated or state.alerts:
        state.alerts.set(_SERVICE, [_ROUTER_DOWN] * roads.estimated)
    return any(by_fixes)
