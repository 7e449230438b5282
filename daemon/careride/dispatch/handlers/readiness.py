"""A patient is ready sooner or later than planned, or rings for a return on call.

That is the patient's own word about one leg. It outweighs what was assumed or seen by GPS, but not a driver's tap.
"""

from collections.abc import Sequence
from dataclasses import replace

from careride.dispatch.answers import AlertKind, Decision, Invalid, Status
from careride.dispatch.bookings.booking import LiveBooking
from careride.dispatch.bookings.leg import ABOARD, BEGUN, NO_SHOW, ON_CALL, OVER, PLANNED, TAXI, WAITING, Leg, Step
from careride.dispatch.handlers import book, homes, rebook
from careride.dispatch.routing.timetables import around
from careride.dispatch.state import State
from careride.dispatch.upkeep import assignment, placing, sequence, stops
from careride.dispatch.upkeep.reconcile import follow_practices
from careride.itinerary import Bounds, ready_from
from careride.model import Evidence, Promise, Reason, Timing

A_WHILE = 15 * 60
"""How much longer a patient is taken to need if nobody says."""
LONGEST_STAY = 24 * 3600
WORTH_IT = 60
"""A van counts as sooner only if it gains so many seconds."""
WORTH_A_MOVE = 15 * 60
"""A patient whose wait is not long gets another van only if that is so much sooner."""


def ready(state: State, booking: LiveBooking, key: str | None, at: int | None) -> Decision:
    """Fetch a patient from ``at`` on, if that can be done sooner than planned."""
    leg = _leg_meant(state, booking, key, still_there=False)
    if at is not None and booking.last_delay and booking.last_delay[0] == leg.key and at < booking.last_delay[1]:
        since = state.clock(booking.last_delay[1])
        raise Invalid(f"{booking.id} was said to be delayed at {since}, after that time; if ready now, give no time")
    not_yet = at is not None and at > state.now
    at = max(state.now if at is None else at, stay_begins(leg))
    if leg.state in BEGUN and at in (leg.told_ready, leg.ready_in_vain):
        return _unchanged(state, booking)
    _check(state, booking, leg, at)
    if not_yet:
        booking.last_delay = leg.key, state.now
    if at <= state.now or (leg.state is PLANNED and at < leg.bounds.pickup[0]):
        _note_arrival(state, leg, at)
    opens, closes = leg.bounds.pickup
    if leg.state is not PLANNED or at > closes or at > max(opens, state.now):
        return fetch_from(state, booking, leg, at, Evidence.REPORTED)
    _clear_doubt(leg)
    if at < opens:
        return _fetch_sooner(state, booking, leg, at)
    leg.ready_in_vain = leg.ready_at or at
    return _unchanged(state, booking)


def delayed(state: State, booking: LiveBooking, key: str | None, until: int | None) -> Decision:
    """Fetch a patient no sooner than ``until``. The van waits or comes back, or else another is sent."""
    leg = _leg_meant(state, booking, key, still_there=True)
    if until is None:  # counted from the first booking, so that a repeated message does not add up
        until = max(state.now - state.now % 60, _first_expected(state, booking, leg), leg.put_back or 0) + A_WHILE
    until = max(until, stay_begins(leg))
    if leg.state in BEGUN and until == leg.told_ready:
        return _unchanged(state, booking)
    _check(state, booking, leg, until)
    booking.last_delay = leg.key, state.now
    if leg.state in WAITING and until <= leg.wanted.pickup[0]:
        return _unchanged(state, booking)
    if leg.state is not ON_CALL:
        return fetch_from(state, booking, leg, until, Evidence.REPORTED)
    assignment.unassign(state, leg)
    _want(leg, _window_from(state, leg, until))
    assignment.keep_room(state, leg)
    return book.confirm(state, booking)


def fetch_from(state: State, booking: LiveBooking, leg: Leg, at: int, evidence: Evidence) -> Decision:
    """Give a leg a new window, which is longer than usual if no van is free within that."""
    if evidence is not Evidence.DESK:  # which would say that there was no no-show
        booking.keep_misses([leg])
    if leg.state is PLANNED:
        _wait_for(state, leg)
    else:
        stops.take_back(state, leg, Step.REOPEN, evidence)
    follow_practices(state, booking)
    _want(leg, _window_from(state, leg, at))
    leg.told_ready = at
    leg.settled_at = state.now
    sequence.keep_in_order(state, booking)
    if leg.state is PLANNED or assignment.needs_van(state, leg):
        assignment.assign(state, leg)
    state.routes.refresh(leg)
    leg.promise = Promise(leg.key, *leg.bounds.pickup)
    return book.confirm(state, booking)


def _clear_doubt(leg: Leg) -> None:
    """The patient's word settles where the patient is, but not what a taxi firm has been told."""
    if leg.doubt and leg.doubt.kind is not AlertKind.TAXI_CHANGED:
        leg.doubt = None


def _wait_for(state: State, leg: Leg) -> None:
    """A van that stands at the door is not overdue: it waits for the patient."""
    _clear_doubt(leg)
    if (shift := state.routes.shift_of(leg)) and shift.drive and shift.drive.target.leg is leg:
        shift.overdue_since = None


def _fetch_sooner(state: State, booking: LiveBooking, leg: Leg, at: int) -> Decision:
    window, planned = _window_from(state, leg, at), _pickup_time(state, leg)
    if not _bring_forward(state, leg, window, planned):
        leg.ready_in_vain = at
        message = "No vehicle can come sooner; the return stays as booked."
        return Decision(leg.id, Status.REJECTED, leg.date, reason=Reason.NO_CAPACITY, message=message)
    _want(leg, _closing(window, max(_pickup_time(state, leg), min(window.pickup[1], leg.bounds.pickup[1]))))
    state.routes.refresh(leg)
    leg.told_ready = at
    leg.settled_at = state.now
    return book.confirm(state, booking)


def _bring_forward(state: State, leg: Leg, window: Bounds, planned: int) -> bool:
    """Whether some van could come sooner than ``planned``. Routes are changed for it only as far as that is worth it.

    Everything is tried against a long wait. A shorter one is left to the leg's own van, unless another is much sooner.
    """
    routes, sooner = state.routes, _closing(window, planned - WORTH_IT)
    delays = [delay for delay in assignment.DELAYS[1:] if window.pickup[1] + delay <= sooner.pickup[1]]
    if placing.first_delay_that_fits(state, leg, window, delays) is not None:
        return True
    if placing.place(state, leg, _closing(window, planned - WORTH_A_MOVE), placing.Way()):
        return True
    return routes.would_work(around(leg.date), lambda: placing.place(state, leg, sooner, placing.Way(1)))


def _closing(window: Bounds, closes: int) -> Bounds:
    """The same bounds, for a pickup by then."""
    return window.lengthened(closes - window.pickup[1])


def _pickup_time(state: State, leg: Leg) -> int:
    times = state.routes.times_of(leg)
    assert times is not None
    return times[0]


def _want(leg: Leg, bounds: Bounds) -> None:
    leg.wanted = bounds
    leg.promise = Promise(leg.key, *bounds.pickup)
    leg.postponed = None
    leg.ready_in_vain = None
    leg.told_pickup = None
    leg.slip = 0


def _window_from(state: State, leg: Leg, at: int) -> Bounds:
    return ready_from(at, state.direct(leg), leg.load.boarding, state.days[leg.date].timetable.calendar.rules)


def _unchanged(state: State, booking: LiveBooking) -> Decision:
    return replace(book.confirm(state, booking), repeat=True)


def _leg_meant(state: State, booking: LiveBooking, key: str | None, still_there: bool) -> Leg:
    """The leg named, or else the first that fetches the patient from somewhere else than home and is still to come."""
    if booking.date > state.today and booking.legs[0].state in WAITING:
        raise Invalid(f"{booking.id} is booked for {booking.date}, not for today")
    if key is not None:
        if (leg := booking.leg(key)).previous is None and leg.appointment is not None:
            raise Invalid(f"{leg} is for an appointment; move the booking instead")
        return leg
    if not (legs := [leg for leg in booking.legs if leg.previous or leg.key == "inbound" or leg.asked.origin.practice]):
        raise Invalid(f"{booking.id} has no return; move the booking instead")
    leg = _next_of(state, legs, still_there)
    if booking.booked.chain and _could_be_another(booking, leg):
        raise Invalid(f"more than one leg of {booking.id} could be meant; say which, with leg")
    return leg


def _could_be_another(booking: LiveBooking, leg: Leg) -> bool:
    """Whether a leg of a chain may leave from home, or its patient may still be waiting for an earlier one."""
    first = booking.legs[0]
    from_home = not first.asked.origin.practice and (first.appointment or homes.ends_where_it_began(booking.booked))
    if from_home and leg.asked.origin[:2] == first.asked.origin[:2]:
        return True
    earlier = booking.legs[1 if from_home else 0 : booking.legs.index(leg)]
    return any(each.state in (*WAITING, *BEGUN) and each.may(Step.REOPEN, Evidence.REPORTED) for each in earlier)


def _next_of(state: State, legs: Sequence[Leg], still_there: bool) -> Leg:
    for leg in legs:
        guessed = leg.state is ABOARD and leg.may(Step.REOPEN, Evidence.REPORTED)
        taxi_is_due = leg.state is TAXI and state.now <= leg.wanted.pickup[1]
        missed = leg.state is NO_SHOW and not stops.is_known_to_have_gone_on(state, leg)
        if leg.is_to_come(state.now) or missed or taxi_is_due or (still_there and guessed):
            return leg
    return legs[-1]


def stay_begins(leg: Leg) -> int:
    """No patient is ready before the appointment."""
    if leg.previous is not None:
        return leg.previous.appointment or 0
    return (leg.asked.time or 0) if leg.asked.timing is not Timing.READY_AT else 0


def _first_expected(state: State, booking: LiveBooking, leg: Leg) -> int:
    if leg.asked.timing in (Timing.READY_AT, Timing.ARRIVE_BY):
        return (leg.asked.time or 0) if leg.asked.timing is Timing.READY_AT else 0
    begins = leg.asked.time or (leg.previous.wanted.dropoff[1] if leg.previous else 0)
    return begins + state.config.rules.stay(booking.booked)


def _check(state: State, booking: LiveBooking, leg: Leg, time: int) -> None:
    rebook.check_live(booking)
    if time > booking.booked.when + LONGEST_STAY:
        raise Invalid(f"that time is more than a day after the appointment of {booking.id}")
    if leg.stranded_by and leg.stranding_unsure and leg.may(Step.REOPEN, Evidence.REPORTED):
        message = (
            f"{leg.id} is said to be waiting, but is looked for at {leg.stranded_by}; if so, set the leg to waiting"
        )
        stops.doubt(state, leg, AlertKind.QUESTIONED, message, leg.stranded_by)
        raise Invalid(message)
    if leg.stranded_by and leg.state in WAITING:
        raise rebook.already_under_way(leg)
    if leg.state in BEGUN and not leg.may(Step.REOPEN, Evidence.REPORTED):
        vehicle = leg.pickup and leg.pickup.vehicle
        message = f"{leg.id} is said to be waiting, but {leg} was reported as driven; find out which is right"
        stops.doubt(state, leg, AlertKind.QUESTIONED, message, vehicle)
        raise Invalid(f"{rebook.already_under_way(leg)}; if that is wrong, set the leg to waiting")
    if not leg.may(Step.REOPEN, Evidence.REPORTED):
        raise Invalid(f"{leg} is {'with a taxi' if leg.state is TAXI else leg.state}; set it to waiting to send a van")


def _note_arrival(state: State, leg: Leg, at: int) -> None:
    """A patient who is ready has arrived, unless a van is known to be still on the way."""
    before = leg.previous
    if before and before.state is TAXI and state.now < before.wanted.pickup[0]:
        raise Invalid(f"{leg.id} has not reached the practice yet")
    if (before := leg.brought_by) is None or before.state in OVER:
        return
    shift = state.routes.shift_of(before)
    on_the_way = shift is not None and before.state in (PLANNED, ABOARD) and shift.overdue_since is None
    if (on_the_way and before.doubt is None) or not before.wanted.pickup[0] <= at <= state.now:
        raise Invalid(f"{leg.id} has not reached the practice yet")
    stops.finish_legs_before(state, leg, at)
