"""Taking in a nightly plan. Whatever was accepted for its date stays as it was promised.

While no van has left, the plan's routes replace the day's, and the bookings that the plan does not know are inserted
into them. If they do not all fit, or the day is under way, the plan's bookings are inserted into the day's routes.
"""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence

from careride.dispatch.answers import AlertKind, Invalid
from careride.dispatch.bookings.booking import Draft, LiveBooking, load_of, new_legs
from careride.dispatch.bookings.leg import ON_CALL, UNASSIGNED, WAITING, Leg, Step
from careride.dispatch.changes.alerts import Concern, Owner
from careride.dispatch.handlers import book
from careride.dispatch.routing.timetable import Planned
from careride.dispatch.state import Day, State
from careride.dispatch.tracking.shift import Shift
from careride.dispatch.upkeep import movement, ordering, placing, progress
from careride.dispatch.upkeep.reconcile import reconcile, shed
from careride.dispatch.upkeep.rescue import rescue_urgent
from careride.dispatch.upkeep.settle import settle
from careride.model import INBOUND, Booking, Plan, Point, Request, Stop, StopKind, Timing


def check(state: State, plan: Plan) -> None:
    if plan.date < state.today:
        raise Invalid(f"the plan is for {plan.date}, which is over")
    for id in [booked.id for booked in plan.bookings] + [rejection.id for rejection in plan.rejected]:
        if id not in plan.requests:
            raise Invalid(f"the plan for {plan.date} answers {id}, which is not among its requests")
    for leg in (leg for booked in plan.bookings for leg in plan.requests[booked.id].legs()):
        for practice in leg.origin.practice, leg.destination.practice:
            if practice and practice not in state.config.practice_by_id:
                raise Invalid(f"the plan for {plan.date} has the practice {practice!r}, which the config does not")


def expect(state: State, dates: tuple[dt.date, ...]) -> None:
    """Alert those of these dates that have no plan, and no other."""
    alerted = [owner.date for owner in state.alerts.owners() if owner.date and owner == Owner(owner.date)]
    for date in (*alerted, *dates):
        missing = date in dates and not (date in state.days and state.days[date].method)
        state.alerts.set(Owner(date), [Concern(AlertKind.NO_PLAN, f"there is no plan for {date} yet")] * missing)


def vias(plan: Plan) -> Iterator[Point]:
    return (stop.point for route in plan.routes for stop in route.stops if stop.kind is StopKind.VIA)


def load(state: State, plan: Plan) -> None:
    check(state, plan)
    day = state.days[plan.date]
    day.method = plan.method
    day.slots = {**(day.slots or {}), **plan.slots}
    for rejection in plan.rejected:
        if rejection.id not in day.bookings and rejection.id not in day.rejected:
            request = plan.requests[rejection.id]
            decision = book.reject(request, day.date, rejection.reason, rejection.alternatives)
            book.remember(state, day, request, decision)
    new = [booking for booked in plan.bookings if (booking := _admit(state, day, plan.requests[booked.id], booked))]
    if new:
        _route(state, day, plan, [leg for booking in new for leg in booking.legs if leg.state in WAITING])
    reconcile(state)
    settle(state)
    rescue_urgent(state)
    for booking in new:
        book.confirm(state, booking)


def _admit(state: State, day: Day, request: Request, booked: Booking) -> LiveBooking | None:
    """Enter a booking of the plan with unassigned legs, unless the day has it already."""
    if known := day.bookings.get(booked.id):
        is_changed = known.cancelled or (known.booked != known.sent and state.date_of(known.sent.when) == day.date)
        changed_here = is_changed and _outline(booked.sent or request) == _outline(known.sent)
        # An order has the last word on its ride, also if it has changed since the plan was made.
        known.differs_from_plan = not (changed_here or known.order or _agrees(known, request, booked))
        return None
    timetable, asked, points = day.timetable, request.legs(booked.appointment), state.outline(request).points
    ends = list(zip(points[::2], points[1::2], strict=True))
    drafts = []
    for leg, (origin, destination), bounds in zip(
        asked, ends, timetable.calendar.bounds(request, asked, [timetable.travel(*pair) for pair in ends]), strict=True
    ):
        promise = booked.promise(leg.key)
        drafts.append(Draft(leg, origin, destination, bounds._replace(pickup=promise[1:]) if promise else bounds))
    legs = new_legs(state.journal, day.date, booked.id, load_of(request, state.config), drafts)
    booking = book.enter(state, request, request, booked.appointment, booked.picked, legs)
    booking.former_pick = booked.former_pick
    if booked.cancelled:
        booking.cancelled_at = state.now
    for entry in legs:
        if booked.cancelled or entry.key in booked.called_off:
            entry.take(Step.CANCEL)
        elif entry.key in booked.by_taxi:
            entry.take(Step.HAND_TO_TAXI)
        elif entry.key in booked.no_shows:
            entry.take(Step.MISS)
        elif entry.asked.timing is Timing.ON_CALL:
            entry.take(Step.PUT_ON_CALL)
    return booking


def _agrees(booking: LiveBooking, request: Request, booked: Booking) -> bool:
    """Whether the plan has the same ride. It may or may not have heard when the patient is ready."""
    told = {leg.key for leg in booking.legs if leg.told_ready is not None}
    ours = (_outline(version, booking.appointment, told) for version in (booking.booked, booking.request))
    return _outline(request, booked.appointment, told) in ours


def _outline(request: Request, appointment: int | None = None, told: Collection[str] = ()) -> tuple[object, ...]:
    """What makes a ride this ride, but for the times of the legs that were ``told`` ready."""
    legs = request.legs(appointment)
    places = ((place.point, place.practice) for leg in legs for place in (leg.origin, leg.destination))
    times = ((leg.timing, leg.time) for leg in legs if leg.key not in told)
    stay = None if INBOUND in told else request.stay
    rider = request.wheelchair, request.companions, {*request.needs}, request.boarding
    return appointment or request.when, *places, *rider, stay, *times


def _route(state: State, day: Day, plan: Plan, legs: Sequence[Leg]) -> None:
    timetable = day.timetable
    shifts = [shift for shift in timetable.shifts if shift.in_service]
    unused = not any(timetable.has_work(shift) or any(stop.request for stop in shift.log) for shift in timetable.shifts)
    if unused:
        for shift in shifts:
            _back_to_start(state, shift)
    if not any(shift.has_left for shift in shifts):
        state.routes.attempt([day.date], lambda: _take_routes(state, day, plan, shifts))
    for leg in (leg for shift in shifts for leg in timetable.legs(shift)):
        if leg.state is UNASSIGNED:
            leg.take(Step.ASSIGN)
    for shift in timetable.take_rearranged():  # routes that were planned in the night are no change of plan
        shift.revision += 1
        if not unused:
            movement.follow_route(state, shift)
    for shift in shifts:
        state.routes.align(shift)
        if not timetable.feasible(shift) and not shift.late_legs:
            shed(state, shift)
        state.wake.pop(shift, None)
    progress.catch_up(state)
    for leg in legs:
        fitted = leg.state in (UNASSIGNED, ON_CALL) and not state.routes.shift_of(leg) and placing.fit(state, leg)
        if fitted and leg.state is UNASSIGNED:
            leg.take(Step.ASSIGN)
    state.urgent[day.date] = None


def _back_to_start(state: State, shift: Shift) -> None:
    """Nothing has been booked so far, so the van is taken to have followed the plan from the start of its shift."""
    start = shift.terms.hours[0]
    shift.log = (Stop(StopKind.START, shift.terms.depot, start, start),)
    shift.last_logged_is_ahead = False
    shift.trail.used_until = 0
    movement.stand(state.routes.of(shift), shift, shift.terms.depot, start)
    ordering.lay(state, shift, [], range(len(shift.terms.breaks)))


def _take_routes(state: State, day: Day, plan: Plan, shifts: Sequence[Shift]) -> bool:
    timetable = day.timetable
    promised = [leg for shift in shifts for leg in timetable.legs(shift)]
    usable = {b.id for b in plan.bookings if _agrees(day.bookings[b.id], plan.requests[b.id], b)}
    routes = {route.vehicle: route.stops for route in plan.routes if route.date is None}
    for shift in shifts:
        ordering.lay(state, shift, [], range(len(shift.terms.breaks)))
    for shift in shifts:
        stops, dropped = _whole_rides(state, shift, routes.get(shift.vehicle, ()), usable)
        ordering.lay(state, shift, stops, range(len(shift.terms.breaks)))
        for leg in dropped:
            timetable.remove(leg)
    carriers = {carrier for leg in promised if (carrier := timetable.shift_of(leg))}
    rest = [leg for leg in promised if timetable.shift_of(leg) is None]
    return all(map(timetable.feasible, carriers)) and timetable.fit(
        rest, state.policy.repair_steps, state.seed(day.date)
    )


def _whole_rides(
    state: State, shift: Shift, stops: Sequence[Stop], usable: set[str]
) -> tuple[list[Planned], list[Leg]]:
    """The stops of a plan's route, less those of legs that it does not pick up once and then drop off, or may not have.

    Also the legs among them that are no longer to be driven. These are taken out afterwards, in case the way through
    their stops is quicker than the direct one.
    """
    kinds: dict[Leg, list[StopKind]] = defaultdict(list)
    legs = [state.leg_at(shift, stop) if stop.request in usable and stop.date is None else None for stop in stops]
    for stop, leg in zip(stops, legs, strict=True):
        if leg and leg.pickup is None and leg.pin in (None, shift.vehicle) and state.routes.shift_of(leg) is None:
            kinds[leg].append(stop.kind)
    sound = {leg: None for leg, found in kinds.items() if found == [StopKind.PICKUP, StopKind.DROPOFF]}
    planned = [
        Planned(stop.kind, leg, leg.point(stop.kind) if leg else stop.point, stop.at)
        for stop, leg in zip(stops, legs, strict=True)
        if leg in sound or stop.kind in (StopKind.BREAK, StopKind.VIA)
    ]
    return planned, [leg for leg in sound if leg.state not in WAITING]
