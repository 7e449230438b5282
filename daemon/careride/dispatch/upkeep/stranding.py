"""A van drops out with a rider on board.

The ride ends at the van, and the leg begins anew from there. If the rider was only thought to be on board, the desk
is asked, and can put the leg back to where it began.
"""

from careride.dispatch.answers import AlertKind
from careride.dispatch.bookings.booking import LiveBooking, load_of
from careride.dispatch.bookings.leg import DONE, PLANNED, UNASSIGNED, Beginning, Leg, Step
from careride.dispatch.routing.timetable import stops_of
from careride.dispatch.state import State
from careride.dispatch.tracking.shift import Shift
from careride.dispatch.upkeep import assignment, ordering, stops
from careride.itinerary import Bounds
from careride.model import Evidence, Promise, Stop, StopKind

TO_TAP = 2 * 60
"""Time for a driver to confirm a rider who is at the van, and too little to be sent anywhere else first."""
RECENTLY = 30 * 60
"""A van may have stood for so long before anybody says that it has dropped out."""


def strand(state: State, shift: Shift, leg: Leg, may_have_arrived: bool) -> None:
    """The new ride is due when the old one was."""
    timetable, boarding, evidence = state.routes.of(shift), leg.load.boarding, leg.evidence
    rules, at = timetable.calendar.rules, max(state.now, shift.log[-1].at)
    here = shift.position if timetable.places.knows(shift.position) else leg.origin
    shift.amend(-1, shift.log[-1]._replace(leave=at))
    set_down = shift.stop_of(leg, StopKind.DROPOFF, at, Evidence.REPORTED)._replace(point=shift.position, leave=at)
    shift.log += (set_down,)
    direct, due = timetable.travel(here, leg.destination), leg.wanted.dropoff[1]
    latest = max(state.now, min(state.now + rules.window, due - direct - boarding))
    if not (leg.stranding_unsure and evidence is Evidence.ASSUMED):  # or else she may never have been in any van
        leg.before_stranding = Beginning(leg.origin, leg.wanted, leg.promise, leg.stranded_by)
    leg.take(Step.STRAND)
    leg.origin = here
    leg.wanted = Bounds(
        (state.now, latest), (state.now, max(due, latest + boarding + direct)), rules.ride_limit(direct)
    )
    leg.promise = Promise(leg.key, state.now, latest)
    leg.postponed = None
    leg.slip = 0
    leg.stranding_unsure = evidence is Evidence.ASSUMED
    leg.stranded_by = shift.vehicle
    leg.settled_at = state.now
    leg.doubt = None
    if evidence is Evidence.ASSUMED:
        message = (
            f"{leg.id} is only assumed to be with {shift.vehicle}; ask the driver, and if not, set the leg to waiting"
        )
        stops.doubt(state, leg, AlertKind.UNCONFIRMED, message, shift.vehicle)
    elif may_have_arrived:
        ask_if_arrived(state, leg, shift.vehicle)
    if booking := state.booking_of(leg):
        leg.load = load_of(booking.booked, state.config)  # An edit since it began has passed it by.
        state.claim_places(booking.legs)


def ask_if_arrived(state: State, leg: Leg, vehicle: str) -> None:
    message = f"{vehicle} may have dropped off {leg.id} before it stopped; ask the driver, and if so, set it to done"
    stops.doubt(state, leg, AlertKind.MAY_HAVE_ARRIVED, message, vehicle)


def ask_if_picked_up(state: State, leg: Leg, vehicle: str) -> None:
    message = f"{vehicle} may have picked up {leg.id} before it stopped; ask the driver, and if so, set it to aboard"
    stops.doubt(state, leg, AlertKind.MAY_BE_ABOARD, message, vehicle)


def ask_about_assumed_dropoffs(state: State, shift: Shift) -> None:
    """The clock may have driven on while the van stood."""
    for position, stop in enumerate(shift.log):
        is_guess = stop.kind is StopKind.DROPOFF and stop.evidence is Evidence.ASSUMED
        leg = state.leg_at(shift, stop) if is_guess and stop.at >= state.now - RECENTLY else None
        if (
            leg
            and leg.state is DONE
            and not (shift.is_known_beyond(position) or stops.is_known_to_have_gone_on(state, leg))
        ):
            message = f"{leg.id} is only assumed to have arrived before {shift.vehicle} stopped; ask the driver"
            stops.doubt(state, leg, AlertKind.MAY_BE_ABOARD, message, shift.vehicle)


def find_on_board(state: State, shift: Shift, leg: Leg, picked_up: int | None) -> None:
    """A van turns out to have had this patient on board when it dropped out."""
    timetable, last = (
        state.routes.of(shift),
        next(stop for stop in reversed(shift.log) if stop.kind is not StopKind.VIA),
    )
    if picked_up is None and leg.pickup and leg.pickup.vehicle == shift.vehicle:
        picked_up = leg.pickup.at
    elif picked_up is None:
        way = timetable.travel(last.point, leg.origin) if timetable.places.knows(last.point) else 0
        picked_up = max(leg.wanted.pickup[0], last.leave + way)
    at = min(picked_up, shift.log[-1].at - 1)
    stops.finish_legs_before(state, leg, at)
    stops.take_back(state, leg, Step.REOPEN, Evidence.DESK)
    stops.record(state, shift, leg, StopKind.PICKUP, at, Evidence.DESK)
    state.routes.remove(leg)
    strand(state, shift, leg, may_have_arrived=False)
    assignment.assign(state, leg)


def put_back_on_board(state: State, booking: LiveBooking, shift: Shift, leg: Leg, before: Beginning) -> None:
    """The van that dropped out has finished this ride after all, so the leg is as it was before that."""
    pickups = [stop for stop in shift.log if stop.kind is StopKind.PICKUP and state.leg_at(shift, stop) is leg]
    stops.take_back(state, leg, Step.REOPEN, Evidence.DESK)
    undo(state, booking, leg, before)
    for pickup in pickups[:1]:
        stops.record(state, shift, leg, StopKind.PICKUP, pickup.at, pickup.evidence or Evidence.ASSUMED)


def undo(state: State, booking: LiveBooking, leg: Leg, before: Beginning) -> None:
    """The patient was never in that van, so the leg has its earlier place and times. It must be on no route."""
    for shift in (shift for timetable in state.routes.near(leg.date) for shift in timetable.shifts):
        for position, stop in enumerate(shift.log if shift.vehicle != before.stranded_by else ()):
            if state.leg_at(shift, stop) is leg:
                shift.amend(position, Stop(StopKind.VIA, stop.point, stop.at, stop.leave))
    leg.origin, leg.wanted, leg.promise, leg.stranded_by = before
    leg.before_stranding = None
    leg.stranding_unsure = False
    state.claim_places(booking.legs)


def resume(state: State, shift: Shift) -> None:
    """A van that is back in service drives on with the riders who are still waiting at it, before anything else."""
    timetable = state.routes.of(shift)
    legs = (leg for stop in shift.log if (leg := state.leg_at(shift, stop)) and leg.stranded_by == shift.vehicle)
    riders = [leg for leg in dict.fromkeys(legs) if leg.state in (PLANNED, UNASSIGNED) and leg.origin == shift.position]
    riders = [leg for leg in riders if not leg.has_lapsed(state.now)]
    for leg in riders:
        assignment.unassign(state, leg)
        leg.pin = None
        boarded, (opens, closes) = state.now + len(riders) * leg.load.boarding, leg.wanted.pickup
        leg.wanted = leg.wanted._replace(pickup=(opens, min(closes, max(opens, boarded + TO_TAP))))
        leg.slip = max(0, boarded - leg.wanted.pickup[1])
        leg.take(Step.ASSIGN)
        timetable.enter(leg)
    if riders:
        pickups, dropoffs = zip(*map(stops_of, sorted(riders, key=lambda leg: leg.wanted.dropoff[1])), strict=True)
        timetable.set_stops(shift, [*pickups, *dropoffs, *timetable.stops(shift)])
        ordering.shed_misfits(state, shift)
