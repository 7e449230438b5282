"""Finding a van for a leg that has been promised.

Such a leg gets the earliest ride that keeps everybody else's promise: past its own if need be, and on overtime if
the patient would otherwise not get home. Until one is found it is unassigned, with an alert.
"""

from collections.abc import Iterable
from functools import partial

from careride.dispatch.bookings.leg import ABOARD, PLANNED, UNASSIGNED, Leg, Step
from careride.dispatch.routing.timetable import stops_of
from careride.dispatch.routing.timetables import CALL_BACK, around
from careride.dispatch.state import State
from careride.dispatch.tracking.shift import Shift
from careride.itinerary import Bounds
from careride.model import StopKind

LEEWAY = 5 * 60
"""The least by which it is worth fetching a waiting patient sooner."""
DELAYS = tuple(60 * minutes for minutes in (0, 5, 10, 15, 20, 30, 45, 60, 90, 120, 180, 360))
EFFORT = 5
"""A promised leg of today or tomorrow gets so many times the repair steps of a new request."""
POINTLESS = 45 * 60
"""A patient is not fetched from home later than this."""
NOT_YET = 15 * 60
"""Room for a patient who has not rung is kept from this far ahead."""
_NO_ROAD = 24 * 3600


def fit(state: State, leg: Leg, bounds: Bounds | None = None, effort: int = 1) -> bool:
    """Put a leg on a route within its own bounds or these: by plain insertion, or else by rearranging others."""
    bounds = bounds or leg.bounds
    timetables, seed = list(state.routes.for_leg(leg, bounds)), state.seed(leg.date)
    repair = state.policy.repair_steps * effort
    for steps in dict.fromkeys((0 if len(timetables) > 1 else repair, repair)):
        for timetable in timetables:
            if timetable.fit([leg], steps, seed, bounds):
                for shift in timetable.shifts if len(timetables) > 1 else ():
                    state.routes.align(shift)
                return True
    return False


def first_delay_that_fits(state: State, leg: Leg, bounds: Bounds, delays: Iterable[int]) -> int | None:
    """Route a leg with these bounds, lengthened by the first of ``delays`` that will do."""
    effort = EFFORT if (leg.date - state.today).days <= 1 else 1
    return next((delay for delay in delays if fit(state, leg, bounds.lengthened(delay), effort)), None)


def assign(state: State, leg: Leg) -> bool:
    """Give an unassigned leg a van, with as little delay as can be found."""
    bounds = leg.bounds_from(leg.postponed)
    passed = max(0, state.now - bounds.pickup[1])
    delays = [passed + delay for delay in DELAYS if leg.away or passed + delay <= POINTLESS]
    slip = first_delay_that_fits(state, leg, bounds, delays)
    if slip is None and leg.away:
        slip = _work_overtime(state, leg, bounds)
    if slip is None:
        return False
    leg.slip = slip
    leg.take(Step.ASSIGN)
    return True


def needs_van(state: State, leg: Leg) -> bool:
    return leg.state is UNASSIGNED and not leg.has_lapsed(state.now)


def unassign(state: State, leg: Leg) -> None:
    """Take a leg that has not begun off its route. One that only held room there stays as it is."""
    state.routes.remove(leg)
    leg.slip = 0
    if leg.state is PLANNED:
        leg.take(Step.UNASSIGN)


def keep_room(state: State, leg: Leg) -> None:
    """Find room for a leg on call: where it is expected or, once that has passed, in a little while."""
    if leg.has_lapsed(state.now):
        return
    before = leg.previous
    brought_by = before.bounds.dropoff[1] + 1 if before and before.state in (PLANNED, ABOARD) else 0
    earliest = max(leg.postponed or 0, state.now + NOT_YET, brought_by)
    if earliest <= leg.wanted.pickup[0]:
        earliest = leg.wanted.pickup[0]
    elif earliest <= leg.wanted.pickup[1]:
        earliest = leg.wanted.pickup[1] + 1
    if (slip := first_delay_that_fits(state, leg, leg.bounds_from(earliest), DELAYS[:8:2])) is not None:
        leg.postponed = earliest
        leg.slip = slip


def hasten(state: State, leg: Leg) -> None:
    """Offer any room that has come free to a leg that is later than wanted, before a new request takes it."""
    bounds = leg.bounds_from(leg.postponed)
    while leg.slip and leg.state is PLANNED and (times := state.routes.times_of(leg)):
        needed = max(0, times[0] - bounds.pickup[1], times[1] - bounds.dropoff[1])
        if needed == 0 or needed + 2 * LEEWAY <= leg.slip:  # it has moved forward, and must not slip back
            leg.slip = needed and needed + LEEWAY
            state.routes.refresh(leg)
        sooner = max(0, min(needed, leg.slip) - LEEWAY)
        if needed == 0 or leg.doubt or bounds.pickup[1] + sooner <= state.now + state.lock:
            return
        if not state.routes.attempt(around(leg.date), partial(refit, state, leg, bounds.lengthened(sooner), EFFORT)):
            return
        leg.slip = sooner


def refit(state: State, leg: Leg, bounds: Bounds | None = None, effort: int = 1) -> bool:
    """Take a leg off its route and find it another place. Only for an ``attempt``, which undoes a failure."""
    state.routes.remove(leg)
    return fit(state, leg, bounds, effort)


def _work_overtime(state: State, leg: Leg, bounds: Bounds) -> int | None:
    """Add a leg to the end of the shift that can be there first, among those still at work. Returns its slip."""
    offers: list[tuple[int, int, Shift]] = []
    ready = max(state.now, bounds.pickup[0])
    for timetable in state.routes.for_leg(leg, bounds):
        for shift in timetable.shifts:
            terms, ahead = shift.terms, timetable.stops(shift)
            at_work = terms.hours[0] <= ready <= terms.hours[1] + shift.overtime + CALL_BACK and not terms.runs_on
            if not (shift.in_service and at_work and terms.can_carry(leg.load) and leg.pin in (None, shift.vehicle)):
                continue
            last = next((stop for stop in reversed(ahead) if stop.kind is not StopKind.BREAK), None)
            way = timetable.travel(last.point, leg.origin) if last else timetable.travel_from(shift, leg.origin)
            there = max((ahead[-1].leave if ahead else max(shift.ready, state.now)) + way, bounds.pickup[0])
            if way + timetable.travel(leg.origin, leg.destination) < _NO_ROAD:
                offers.append((there, len(offers), shift))
    if not offers:
        return None
    shift = min(offers)[2]
    timetable = state.routes.of(shift)
    timetable.enter(leg, bounds)
    timetable.set_stops(shift, [*timetable.stops(shift), *stops_of(leg)])
    late = timetable.stretch(shift)[0].get(leg, 0)
    slip = late and late + LEEWAY
    timetable.enter(leg, bounds.lengthened(slip))
    timetable.stretch(shift)
    return slip
