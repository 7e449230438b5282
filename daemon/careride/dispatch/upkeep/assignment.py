"""Finding a van for a leg that has been promised.

Such a leg gets the earliest ride for which ``placing`` can make room: past its promise if need be, and at the end of
a van's day if the patient would otherwise not get home. Until one is found it is unassigned, with an alert.
"""

from careride.dispatch.bookings.leg import ABOARD, OF_A_BREAKDOWN, PLANNED, UNASSIGNED, Leg, Step
from careride.dispatch.routing.timetable import stops_of
from careride.dispatch.routing.timetables import CALL_BACK
from careride.dispatch.state import State
from careride.dispatch.tracking.shift import Shift
from careride.dispatch.upkeep.placing import first_delay_that_fits
from careride.itinerary import Bounds
from careride.model import StopKind

LEEWAY = 5 * 60
"""The least by which it is worth fetching a waiting patient sooner."""
DELAYS = tuple(60 * minutes for minutes in (0, 5, 8, 11, 15, 20, 30, 45, 60, 90, 120, 180, 360))
ROOM_DELAYS = tuple(60 * minutes for minutes in (0, 10, 20, 45))
"""By how much a window is lengthened in turn: for a leg that needs a van, and for one that only keeps room."""
POINTLESS = 45 * 60
"""A patient is not fetched from home later than this."""
NOT_YET = 15 * 60
"""Room for a patient who has not rung is kept from this far ahead."""
_NO_ROAD = 24 * 3600


def assign(state: State, leg: Leg) -> bool:
    """Give a leg a van, with as little delay as can be found. If it has one, that is tried first."""
    bounds = leg.bounds_from(leg.postponed)
    passed = max(0, state.now - bounds.pickup[1])
    delays = [passed + delay for delay in DELAYS if leg.away or passed + delay <= POINTLESS]
    slip = first_delay_that_fits(state, leg, bounds, delays)
    if slip is None:
        if leg.state is PLANNED:
            unassign(state, leg)
        if not leg.away or (slip := _work_overtime(state, leg, bounds)) is None:
            return False
    leg.slip = slip
    if leg.state is not PLANNED:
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
    if (slip := first_delay_that_fits(state, leg, leg.bounds_from(earliest), ROOM_DELAYS)) is not None:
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
        if needed == 0 or may_be_under_way(leg) or bounds.pickup[1] + sooner <= state.now + state.lock:
            return
        if first_delay_that_fits(state, leg, bounds, [sooner]) is None:
            return
        leg.slip = sooner


def may_be_under_way(leg: Leg) -> bool:
    """With its present van, that is. A question about one that has dropped out does not hold the leg up."""
    return leg.doubt is not None and not leg.stranded_by and leg.doubt.kind not in OF_A_BREAKDOWN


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
