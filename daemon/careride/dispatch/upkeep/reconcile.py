"""Bringing the bookings of every date into line with the fleet and the practices as they now are.

This one function runs at a start, at midnight, and after each change to the fleet or a plan. It compares what is
with what should be, so running it twice does nothing more. What it cannot mend gets an alert, whatever the date.
"""

from careride.dispatch.answers import AlertKind
from careride.dispatch.bookings.booking import LiveBooking
from careride.dispatch.bookings.leg import ABOARD, OVER, PLANNED, TAXI, Leg
from careride.dispatch.state import Day, State
from careride.dispatch.tracking.shift import Shift
from careride.dispatch.upkeep import assignment, movement, ordering, rescue, stops, stranding
from careride.itinerary import arriving_by, ready_from
from careride.model import Place, Point, StopKind

GAP = 3600
"""A break at a fixed time that lasts so long is time off duty, and no rest that must be had in full."""


def reconcile(state: State) -> None:
    for day in list(state.days.values()):
        for booking in day.bookings.values():
            follow_practices(state, booking)
        for shift in day.timetable.shifts:
            _follow_fleet(state, shift)
            if day.date <= state.today:
                state.journal.note_time_passing(shift)
    fleet, troubled = rescue.fleet_digest(state), {leg.date for leg in state.troubled}
    for day in state.days.values():
        if day.rescued_with not in (0, fleet):
            day.rescued_with = fleet
            if day.date in troubled:
                state.urgent[day.date] = None


# The fleet


def _follow_fleet(state: State, shift: Shift) -> None:
    should_work = shift.is_scheduled(state.config) and not state.van(shift.vehicle).is_out(shift.date)
    if shift.in_service and not should_work:
        _take_out(state, shift)
    elif should_work and not shift.in_service:
        _put_back(state, shift)
    if shift.off_until:
        go_off_duty(state, shift, shift.off_until)
    if shift.planned_for != shift.terms:
        shed(state, shift)
        shift.planned_for = shift.terms


def go_off_duty(state: State, shift: Shift, until: int) -> None:
    """A van that is out on the road takes its riders where they go, and then nobody before ``until``."""
    timetable = state.routes.of(shift)
    if not shift.in_service:
        return

    def is_with_it(leg: Leg) -> bool:
        return leg.state is ABOARD or leg.stranded_by == shift.vehicle

    is_off, has_riders = state.now < until, any(map(is_with_it, timetable.legs(shift)))
    timetable.set_available(shift, not (is_off and has_riders) and shift.stalled_until is None)
    if not is_off:
        shift.off_until = None
        return
    for stop in timetable.stops(shift):
        if stop.leg and stop.kind is StopKind.PICKUP and stop.at < until and not is_with_it(stop.leg):
            stop.leg.pin = None
            assignment.unassign(state, stop.leg)
            state.urgent[stop.leg.date] = None
    if not has_riders and shift.ready < until:
        if shift.drive is not None:
            movement.halt(timetable, shift, shift.drive, state.now)
        movement.stand(timetable, shift, shift.position, until)
        shed(state, shift)


def keep_the_gap(state: State, shift: Shift) -> None:
    """A van has been put at a stop during or after a gap in its shift. That moves neither end of the gap."""
    timetable, head = state.routes.of(shift), state.routes.of(shift).next_stop(shift)[1]
    if head.kind is StopKind.BREAK:
        first, last, seconds = shift.terms.breaks[head.number]
        if first == last < state.now and seconds >= GAP:
            timetable.set_stops(shift, timetable.stops(shift)[1:])
    until = shift.terms.off_duty_until(state.now) if shift.terms.breaks and state.now >= shift.terms.hours[0] else None
    ahead = (shift.terms.breaks[stop.number] for stop in timetable.stops(shift) if stop.kind is StopKind.BREAK)
    if until and all(last + seconds != until for _, last, seconds in ahead):
        shift.off_until = until
        go_off_duty(state, shift, until)


def _take_out(state: State, shift: Shift) -> None:
    """Stop a van where it is. Its legs wait for other vans, and its riders are fetched from there."""
    timetable, was_overdue = state.routes.of(shift), shift.overdue_since is not None
    stranding.ask_about_assumed_dropoffs(state, shift)
    if shift.drive is not None:
        movement.halt(timetable, shift, shift.drive, state.now)
    if shift.has_left and shift.position != shift.log[-1].point:
        shift.log_via(shift.position, state.now)
    ahead, legs = timetable.stops(shift), timetable.legs(shift)
    shift.in_service = False
    shift.last_logged_is_ahead = False
    shift.stalled_until = None
    timetable.set_available(shift, False)
    timetable.set_stops(shift, [stop for stop in ahead if stop.kind is StopKind.BREAK])
    for leg in legs:
        leg.pin = None
        if leg.state is ABOARD:
            stranding.strand(state, shift, leg, may_have_arrived=was_overdue or leg.doubt is not None)
        else:
            if leg.state is PLANNED and (shift.taps or was_overdue) and leg.bounds.pickup[0] <= state.now:
                stranding.ask_if_picked_up(state, leg, shift.vehicle)
            assignment.unassign(state, leg)
        state.urgent[leg.date] = None
    for leg in state.troubled:
        if leg.pin == shift.vehicle and leg.date == shift.date:
            leg.pin = None


def _put_back(state: State, shift: Shift) -> None:
    """A van is in service again, from where it stands. Breaks that fell due meanwhile count as taken."""
    timetable = state.routes.of(shift)
    shift.in_service = True
    timetable.set_available(shift, True)
    movement.stand(timetable, shift, shift.position, max(shift.ready, state.now))
    breaks = [stop for stop in timetable.stops(shift) if shift.terms.breaks[stop.number][1] >= shift.ready]
    timetable.set_stops(shift, breaks)
    shift.off_until = shift.terms.off_duty_until(shift.ready)
    stranding.resume(state, shift)


def shed(state: State, shift: Shift) -> None:
    """Take off a route the legs that the van's new seats, equipment, hours or breaks no longer allow."""
    timetable = state.routes.of(shift)
    ordering.shed_misfits(state, shift)
    while True:
        late, overtime = timetable.stretch(shift)
        under_way = shift.drive.target.leg if shift.drive else None
        waiting = [leg for leg in timetable.legs(shift) if leg.state is not ABOARD and leg is not under_way]
        misfits = [leg for leg in waiting if late.get(leg, 0) > leg.late + 60] or waiting[-1:] * (
            overtime > shift.overtime + 60
        )
        if not (misfits := misfits or _before_a_missed_break(state, shift)[-1:]):
            return
        misfits[0].pin = None
        assignment.unassign(state, misfits[0])


def _before_a_missed_break(state: State, shift: Shift) -> list[Leg]:
    """The legs that have not begun, and come before a new break that the route would take too late."""
    legs: list[Leg] = []
    for stop in state.routes.of(shift).stops(shift):
        if stop.kind is StopKind.BREAK:
            rest = shift.terms.breaks[stop.number]
            if legs and rest not in shift.planned_for.breaks and stop.at > rest[1] + 60:
                return legs
        elif stop.leg and stop.kind is StopKind.PICKUP:
            legs.append(stop.leg)
    return []


# The practices


def follow_practices(state: State, booking: LiveBooking) -> None:
    """A leg that is over keeps its places, so this is also for one that turns out not to be."""
    day = state.days[booking.date]
    for leg in booking.legs:
        if leg.state in OVER and not leg.is_to_come(state.now):
            continue
        left = leg.state is ABOARD or leg.stranded_by is not None
        origin = leg.origin if left else _point_of(state, leg.asked.origin, leg.origin)
        destination = _point_of(state, leg.asked.destination, leg.destination)
        if (origin, destination) != (leg.origin, leg.destination):
            _redirect(state, day, leg, origin, destination)
    if len(state.routes.dates_for(day.date, day.timetable.origin, day.timetable.origin)) > 1:
        state.claim_places(booking.legs)


def _point_of(state: State, place: Place, booked: Point) -> Point:
    """Where a place is now. A practice that the config has lost stays where it was, and gets an alert."""
    practice = state.config.practice_by_id.get(place.practice)
    return practice.point if practice else booked


def _redirect(state: State, day: Day, leg: Leg, origin: Point, destination: Point) -> None:
    """Give a leg new places. It keeps as much of its promised window as still works."""
    rules, boarding = day.timetable.calendar.rules, leg.load.boarding
    direct, promised = day.timetable.travel(origin, destination), leg.wanted.pickup
    if leg.appointment is None or leg.told_ready is not None or leg.stranded_by:
        wanted = ready_from(promised[0], direct, boarding, rules)._replace(pickup=promised)
    else:
        wanted = arriving_by(leg.appointment, direct, boarding, rules)
        shared = max(promised[0], wanted.pickup[0]), min(promised[1], wanted.pickup[1])
        wanted = wanted._replace(pickup=shared if shared[0] <= shared[1] else wanted.pickup)
    leg.origin = origin
    leg.destination = destination
    leg.wanted = wanted
    if leg.state is TAXI:
        message = f"a practice has moved since a taxi was ordered for {leg}; tell the taxi firm"
        return stops.doubt(state, leg, AlertKind.TAXI_CHANGED, message, None)
    state.routes.refresh(leg)
    if shift := state.routes.shift_of(leg):
        movement.follow_route(state, shift)
        if leg.state is not ABOARD and not state.routes.of(shift).feasible(shift):
            assignment.unassign(state, leg)
    state.urgent[leg.date] = None
