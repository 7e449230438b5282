"""A driver's tap on a stop.

It outweighs the clock and GPS. But fingers slip, so a tap that does not fit what else is known changes no ride:
it is questioned, the desk is told, and the driver may insist.
"""

from careride.dispatch.answers import AlertKind, Invalid, Questioned
from careride.dispatch.bookings.leg import BEGUN, CANCELLED, DONE, NO_SHOW, TAXI, Leg, Step
from careride.dispatch.events import Report
from careride.dispatch.handlers import plausibility, positions
from careride.dispatch.state import State
from careride.dispatch.tracking.shift import Shift
from careride.dispatch.tracking.trail import SPOTS
from careride.dispatch.upkeep import stops, stranding
from careride.dispatch.upkeep.reconcile import follow_practices
from careride.dispatch.upkeep.settle import NO_WORK, work_digest
from careride.model import Evidence, Stop, StopKind, Timing

PICKUP, DROPOFF, REPORTED = StopKind.PICKUP, StopKind.DROPOFF, Evidence.REPORTED
ANOTHER_DAY = 12 * 3600
"""A tap that is this far from a leg's time is not about that leg."""
FORGOTTEN = 45 * 60
"""A dropoff that is tapped this long after it was due is more likely a late tap than a late van."""
AHEAD = 3 * 3600
"""So long before an adjoining shift, a driver who has signed off must hear of its rides."""
_VERBS = {"picked_up": "picked up", "dropped_off": "dropped off", "no_show": "not there"}


def sign_on(state: State, vehicle: str) -> None:
    _note_tapping(state, state.need_shift(vehicle))


def _note_tapping(state: State, shift: Shift) -> None:
    shift.taps = True
    for each in state.shifts_near(shift.vehicle, shift.date) if shift.known_work else ():
        each.known_work = None
        each.changed_unseen = None


def hand_on(state: State, shift: Shift, following: Shift) -> None:
    """Where shifts adjoin, a driver who taps goes on doing so. One who has signed off has not seen the next one."""
    if shift.taps and shift.date < state.today:
        following.taps = True
    elif shift.known_work and not following.taps and state.now >= following.terms.hours[0] - AHEAD:
        following.known_work = following.known_work or NO_WORK


def sign_off(state: State, vehicle: str) -> None:
    """A tracker that has fallen silent is given up as well, so that the clock can take over."""
    current = state.need_shift(vehicle)
    for shift in state.shifts_near(vehicle, current.date):
        shift.taps = False
        if not shift.trail.fresh_fix(state.now, state.config.gps):
            shift.trail.forget()
        positions.take_over(state, shift)
    current.known_work = current.known_work or work_digest(state, current)


def take_report(state: State, report: Report) -> None:
    time = min(state.now if report.time is None else report.time, state.now)
    leg = _leg_meant(state, report, time)
    if _arrived_before_the_breakdown(leg, report, time):
        return stranding.ask_if_arrived(state, leg, report.vehicle)
    if _is_repeat(state, leg, report, time):
        return
    was_missed = leg.state is NO_SHOW
    try:
        shift = _shift_of(state, leg, report)
        caveat = None if report.confirm else plausibility.check(state, shift, leg, report.type, time)
        if report.type == "no_show":
            _no_show(state, shift, leg, report, time)
        else:
            _serve(state, shift, leg, PICKUP if report.type == "picked_up" else DROPOFF, time)
    except Invalid as error:
        taken_along = leg.state is CANCELLED and report.type == "picked_up"
        if leg.state is not CANCELLED or taken_along:
            message = f"{report.vehicle} reports {leg.id} as {_VERBS[report.type]}, but {error}"
            stops.doubt(
                state, leg, AlertKind.ON_BOARD if taken_along else AlertKind.QUESTIONED, message, report.vehicle
            )
        raise
    if caveat:
        stops.doubt(state, leg, AlertKind.QUESTIONED, caveat, shift.vehicle)
    if was_missed and leg.state in BEGUN:
        stops.doubt_the_way_home(state, leg)
    _note_tapping(state, shift)
    if booking := state.booking_of(leg):
        follow_practices(state, booking)


def _leg_meant(state: State, report: Report, time: int) -> Leg:
    """Of the legs with that id and key on any date, the one nearest in time."""

    def distance(leg: Leg) -> int:
        first, last = leg.wanted.pickup[0], max(leg.bounds.dropoff[1], leg.dropoff.at if leg.dropoff else 0)
        return max(0, first - time, time - last)

    if report.vehicle not in state.vans:
        raise Invalid(f"there is no vehicle {report.vehicle}")
    bookings = (booking for booking in state.bookings(report.request) if report.date in (None, booking.date))
    leg = min(
        (leg for booking in bookings for leg in booking.legs if leg.key == report.leg), key=distance, default=None
    )
    if leg is None or distance(leg) > ANOTHER_DAY:
        raise Invalid(f"the {report.leg} leg of {report.request} is not on the route of {report.vehicle}")
    return leg


def _arrived_before_the_breakdown(leg: Leg, report: Report, time: int) -> bool:
    """Such a tap calls no van off, since a wrong one would leave a patient at the roadside."""
    is_overruled = report.type == "dropped_off" and leg.stranded_by == report.vehicle and time < leg.settled_at
    return is_overruled and leg.state not in (CANCELLED, TAXI) and leg.evidence in (None, Evidence.ASSUMED)


def _is_repeat(state: State, leg: Leg, report: Report, time: int) -> bool:
    """Whether the tap is known already, or was made before something that overrules it."""
    if time < leg.settled_at:
        return True
    if report.type == "no_show":
        return leg.state is NO_SHOW or (leg.evidence is REPORTED and leg.pickup is not None and time < leg.pickup.at)
    service = leg.service(PICKUP if report.type == "picked_up" else DROPOFF)
    if service and service.evidence in (REPORTED, Evidence.DESK):
        return service.vehicle in (report.vehicle, None)
    carrier = state.carrier(leg)
    from_before_the_breakdown = leg.stranded_by == report.vehicle and report.type == "picked_up"
    return from_before_the_breakdown and (carrier is None or carrier.vehicle != report.vehicle)


def _shift_of(state: State, leg: Leg, report: Report) -> Shift:
    """The van's shift that has the leg, or that had it when its driver last looked."""
    if leg.state in (CANCELLED, TAXI):
        raise Invalid(f"{leg} was {'cancelled' if leg.state is CANCELLED else 'handed to a taxi'}")
    shift = state.carrier(leg)
    if shift is None or shift.vehicle != report.vehicle:
        shifts = state.shifts_near(report.vehicle, leg.date)
        shift = next((shift for shift in shifts if leg.name in shift.shown), None)
        if shift is None or not leg.may(Step.PICK_UP, REPORTED) or not state.routes.of(shift).knows(leg):
            raise Invalid(f"{leg} is not on the route of {report.vehicle}")
    if not shift.in_service:
        if report.type != "no_show" and leg.state is not DONE and not leg.stranded_by:
            stranding.ask_if_picked_up(state, leg, shift.vehicle)
        raise Invalid(f"{shift.vehicle} is out of service")
    return shift


def _serve(state: State, shift: Shift, leg: Leg, kind: StopKind, time: int) -> None:
    at = time - leg.load.boarding
    if _only_confirms(state, shift, leg, kind, at):
        return stops.confirm(state, leg, kind, REPORTED)
    due = shift.overdue_since
    since = leg.pickup.at if kind is DROPOFF and leg.pickup else plausibility.earliest_pickup(leg)
    call = shift.trail.call_at(leg.point(kind), state.config.gps.arrival_metres, since, SPOTS)
    if call and call.arrived <= at and (call.left or kind is DROPOFF):  # the fixes say when it really was
        at = call.arrived if kind is DROPOFF else max(call.arrived, min(at, call.last_seen - leg.load.boarding))
        shift.trail.used_until = 0
    if kind is PICKUP:
        stops.make_room(state, shift, leg)
    behind = plausibility.lag_left(state, shift, leg.point(kind), time)
    stops.finish_legs_before(state, leg, at)
    stops.record(state, shift, leg, kind, at, REPORTED)
    shift.taps_behind = max(behind, 0 if due is None else at - due)
    if kind is DROPOFF:
        leg.arrival_unsure = due is not None and call is None and at - due > FORGOTTEN
        if leg.arrival_unsure and _is_followed_by_a_stay(state, leg):
            message = f"{leg} was reported long after it was due; if it arrived only then, set it to done at that time"
            stops.doubt(state, leg, AlertKind.UNCONFIRMED, message, shift.vehicle)


def _is_followed_by_a_stay(state: State, leg: Leg) -> bool:
    """One that should not be over yet, and would last longer after a late arrival."""
    later = booking.after(leg) if (booking := state.booking_of(leg)) else ()
    staying = (each for each in later[:1] if each.asked.timing is Timing.AFTER_STAY and each.ready_at is None)
    return any(each.is_to_come(state.now) and state.now < each.wanted.pickup[0] for each in staying)


def _only_confirms(state: State, shift: Shift, leg: Leg, kind: StopKind, at: int) -> bool:
    """Whether the tap is a late word on a stop that is already in the log, rather than news of where the van is."""
    service = leg.service(kind)
    if service is None or state.carrier(leg) is not shift or (position := shift.logged(leg, kind)) is None:
        return False
    if service.evidence is not Evidence.ASSUMED or shift.is_known_beyond(position):
        return True
    if stops.is_known_to_have_gone_on(state, leg):
        return True
    if kind is DROPOFF and at - service.at > FORGOTTEN:
        return True
    return position < len(shift.log) - 1 and abs(at - service.at) < stops.BEHIND


def _no_show(state: State, shift: Shift, leg: Leg, report: Report, time: int) -> None:
    evidence = REPORTED
    if leg.state in BEGUN and not leg.may(Step.MISS, REPORTED):
        if leg.evidence is Evidence.DESK:
            raise Invalid(f"{leg} was already picked up")
        if not report.confirm:
            raise Questioned(f"{leg} was already picked up")
        evidence = Evidence.DESK  # a driver may take back a tap of their own
    position = shift.logged(leg, PICKUP) if leg.pickup else None
    moved_on = position is not None and evidence is REPORTED and shift.is_known_beyond(position)
    if not moved_on:
        stops.doubt_those_after(state, shift, leg, PICKUP, time)
    stops.take_back(state, leg, Step.MISS, evidence)
    leg.missed_by = shift.vehicle
    if not moved_on:
        stops.enter_in_log(state, shift, Stop(StopKind.VIA, leg.origin, time, time, evidence=REPORTED))
