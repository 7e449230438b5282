"""What the desk must be told. Every alert is read off the state here, so none can be forgotten or outlive its cause."""

from collections.abc import Iterator

from careride.dispatch.answers import AlertKind
from careride.dispatch.bookings.booking import LiveBooking
from careride.dispatch.bookings.leg import (
    ABOARD,
    BEGUN,
    CANCELLED,
    HELD,
    LAPSE,
    NO_SHOW,
    ON_CALL,
    PLANNED,
    TAXI,
    UNASSIGNED,
    WAITING,
    Leg,
)
from careride.dispatch.changes.alerts import WORSE, Concern, Owner
from careride.dispatch.state import State
from careride.dispatch.tracking.shift import Shift
from careride.dispatch.upkeep import sequence
from careride.dispatch.upkeep.movement import NEVER
from careride.geo import metres
from careride.model import Evidence, Timing


def review_booking(state: State, booking: LiveBooking) -> None:
    concerns = [] if booking.moved else [*_of_booking(state, booking)]
    if concerns or state.alerts:
        state.alerts.set(Owner(booking.date, booking.id), concerns)


def review_shift(state: State, shift: Shift) -> None:
    concerns = [*_of_shift(state, shift)]
    if concerns or state.alerts:
        state.alerts.set(Owner(shift.date, None, shift.vehicle), concerns)


def _of_booking(state: State, booking: LiveBooking) -> Iterator[Concern]:
    for leg in booking.legs:
        if leg.state is TAXI and (delay := _too_late_for_the_taxi(state, booking, leg)) > 0:
            message = f"{leg.id} is running too late for the taxi that was ordered for {leg}; tell the taxi firm"
            yield Concern(AlertKind.TAXI_CHANGED, message, leg.key, extent=delay - delay % WORSE)
        if leg.previous and _is_timed_by_guess(leg, leg.previous):
            message = f"{leg} follows a call that will not reach us, so its time is a guess; report when it is due"
            yield Concern(AlertKind.NOT_CALLED, message, leg.key, extent=int(leg.state in BEGUN))
        if doubt := leg.doubt:
            lapsed = leg.state is UNASSIGNED and leg.has_lapsed(state.now)  # which brings back a dismissed doubt
            yield Concern(doubt.kind, doubt.message, leg.key, doubt.vehicle, doubt.at + LAPSE * lapsed)
        if leg.previous and leg.previous.state is CANCELLED and _begins_elsewhere(state, leg, leg.previous):
            message = f"{leg} begins where no van now brings {leg.id}; edit the trip, unless the patient gets there"
            yield Concern(AlertKind.UNCONFIRMED, message, leg.key)
        if leg.state in (PLANNED, ABOARD):
            if leg.late or leg.is_displaced or leg.told_pickup:
                yield from _delays(state, booking, leg)
        elif leg.state in (UNASSIGNED, HELD, ON_CALL):
            yield from _without_van(state, leg)
        elif leg.state is NO_SHOW and not booking.cancelled:
            yield from _no_show(booking, leg)
        if booking.cancelled_at is not None and _is_left_on_the_way(leg, booking.cancelled_at):
            message = f"{leg.id} was cancelled on the way there, and now has no ride home"
            yield Concern(AlertKind.ON_BOARD, message, leg.key, leg.pickup and leg.pickup.vehicle)
        goes_to_a_practice = leg.asked.destination.practice and leg.is_to_come(state.now)
        if goes_to_a_practice and (fault := _practice_fault(state, booking, leg)):
            yield Concern(AlertKind.PRACTICE_CLOSED, f"{fault}; {leg.id} is still booked to go there", leg.key)
    if booking.slot_shared_with and booking.legs[0].is_to_come(state.now):
        message = f"{booking.id} has the same slot as {booking.slot_shared_with}; ask the practice, or move one"
        yield Concern(AlertKind.SLOT_CONFLICT, message, booking.legs[0].key)
    if booking.lacks_slot and booking.legs[0].is_to_come(state.now):
        message = f"the appointment that was picked for {booking.id} is not a free slot; ask the practice, or move it"
        yield Concern(AlertKind.SLOT_CONFLICT, message, booking.legs[0].key)
    if booking.differs_from_plan and not booking.cancelled:
        message = f"the plan differs from the booking {booking.id} that was already accepted, which stands"
        yield Concern(AlertKind.PLAN_CONFLICT, message, booking.legs[0].key)


def _delays(state: State, booking: LiveBooking, leg: Leg) -> Iterator[Concern]:
    shift, times = state.routes.shift_of(leg), state.routes.times_of(leg)
    if shift is None or times is None:
        return
    threshold = max(1, 60 * state.config.dispatch.late_alert_minutes)
    if state.alerts.has(Owner(booking.date, booking.id), AlertKind.LATE, leg.key):
        threshold *= 0.8  # a delay that hovers about the threshold is one alert, not many
    if leg.late >= threshold:
        message = f"{shift.vehicle} is about {round(leg.late / 60)} min late for {leg}"
        yield Concern(AlertKind.LATE, message, leg.key, shift.vehicle, leg.late)
    (pickup, dropoff), wanted = times, leg.wanted
    beyond = max(pickup - min(wanted.pickup[1], leg.promise.pickup_until), dropoff - (leg.appointment or dropoff))
    sooner_than_told = beyond <= 0 and pickup <= (leg.told_pickup or 0) - WORSE
    if leg.state is PLANNED and (pickup < leg.promise.pickup_from or sooner_than_told):
        message = f"{leg} is now picked up at {state.clock(pickup)}, sooner than promised; tell the patient"
        yield Concern(AlertKind.PROMISE_BROKEN, message, leg.key, shift.vehicle, pickup - leg.promise.pickup_until)
    elif beyond > 0 and (leg.is_displaced if leg.state is PLANNED else leg.slip):
        message = f"{leg} is now picked up at {state.clock(pickup)}, {-(-beyond // 60)} min late; tell the patient"
        yield Concern(AlertKind.PROMISE_BROKEN, message, leg.key, shift.vehicle, beyond)


def _without_van(state: State, leg: Leg) -> Iterator[Concern]:
    has_room = state.routes.shift_of(leg) is not None
    if leg.state is UNASSIGNED and leg.has_lapsed(state.now):
        message = f"no van is sent any more for {leg}, which is long overdue; say what became of it"
        yield Concern(AlertKind.UNCONFIRMED, message, leg.key)
    elif leg.state is UNASSIGNED:
        where = f", whose patient waits at {leg.stranded_by}" if leg.stranded_by else ""
        yield Concern(AlertKind.UNASSIGNED, f"no vehicle can take {leg}{where}", leg.key, extent=_pressure(state, leg))
    elif leg.state is HELD:
        if not has_room and not _follows_a_call(leg):
            message = f"no vehicle is sent for {leg} until the patient is known to get there"
            yield Concern(AlertKind.UNASSIGNED, message, leg.key, extent=_pressure(state, leg))
    elif state.now >= _expected(leg) + 60 * state.config.dispatch.on_call_reminder_minutes:
        message = f"{leg.id} was expected to be ready at {state.clock(leg.wanted.pickup[0])}, and has not rung"
        overdue = state.now - leg.wanted.pickup[0]
        yield Concern(AlertKind.NOT_CALLED, message, leg.key, extent=overdue - overdue % 3600)
    elif not has_room:
        yield Concern(AlertKind.UNASSIGNED, f"no vehicle has room for {leg}, which is on call", leg.key)


def _expected(leg: Leg) -> int:
    """When a patient on call should ring. One who was brought late, or has yet to be fetched, is not overdue."""
    before = leg.previous
    if before and before.state in (UNASSIGNED, HELD, ON_CALL):
        return NEVER
    return max(leg.wanted.pickup[0], before.dropoff.at if before and before.dropoff else 0)


def _pressure(state: State, leg: Leg) -> int:
    """When a leg without a van last became more pressing, which brings back a dismissed alert: two hours before it is
    due, when it is due, and with any news about it."""
    due = leg.wanted.pickup[0]
    return max(time for time in (0, due - 2 * 3600, due, leg.settled_at) if time <= state.now)


def _follows_a_call(leg: Leg) -> bool:
    before = leg.previous
    return before is not None and (before.state is ON_CALL or (before.state is HELD and _follows_a_call(before)))


def _is_timed_by_guess(leg: Leg, before: Leg) -> bool:
    if (
        before.state not in (TAXI, CANCELLED)
        or before.asked.timing is not Timing.ON_CALL
        or before.told_ready
        or leg.ready_at
    ):
        return False
    return leg.asked.timing is Timing.AFTER_STAY and (leg.state is PLANNED or leg.evidence is Evidence.ASSUMED)


def _begins_elsewhere(state: State, leg: Leg, cancelled: Leg) -> bool:
    """Whether a leg in the middle of a trip was cancelled, which leaves its patient at another place than this one."""
    is_open = leg.is_to_come(state.now) or leg.evidence is Evidence.ASSUMED
    return is_open and cancelled.previous is not None and leg.ready_at is None and cancelled.origin != leg.origin


def _too_late_for_the_taxi(state: State, booking: LiveBooking, leg: Leg) -> int:
    """By how many seconds."""
    if leg.previous is None or leg.asked.timing is Timing.ON_CALL:
        return 0
    return (sequence.earliest_pickup(state, booking, leg, leg.previous) or 0) - leg.bounds.pickup[1]


def _no_show(booking: LiveBooking, leg: Leg) -> Iterator[Concern]:
    later = booking.after(leg)
    turned_up = any(other.state in BEGUN and other.evidence is not Evidence.ASSUMED for other in later)
    if turned_up or (later and all(other.state is CANCELLED for other in later)):
        return
    if leg.stranded_by:
        message = f"{leg.id} was not found where {leg.stranded_by} stopped, and has no ride until set to waiting"
    elif leg.away:
        message = f"{leg.id} was not there for leg {leg.key}, and has no ride until reported ready"
        if not leg.key.isdigit():
            message = f"{leg.id} was not at the practice, and has no ride home until reported ready"
    else:
        message = f"{leg.id} was not at home" + "; the return stays booked until it is cancelled" * bool(later)
    yield Concern(AlertKind.NO_SHOW, message, leg.key, leg.missed_by)


def _is_left_on_the_way(leg: Leg, cancelled_at: int) -> bool:
    under_way = leg.state is ABOARD or (leg.state in WAITING and leg.stranded_by is not None)
    return under_way or (leg.dropoff is not None and leg.dropoff.at > cancelled_at)


def _practice_fault(state: State, booking: LiveBooking, leg: Leg) -> str | None:
    calendar, practice = state.days[booking.date].timetable.calendar, leg.asked.destination.practice
    if practice not in calendar.hours:
        return f"the practice {practice} is no longer in the config"
    if not (hours := calendar.hours[practice]):
        return f"{practice} is closed on {booking.date}"
    # A given time may lie outside the usual hours, but hours that the desk has set for this date bind every ride.
    is_bound = booking.picked or state.config.practice_by_id[practice].hours.is_dated(booking.date)
    due = leg.appointment or leg.wanted.dropoff[1]
    if is_bound and not any(opens <= due - calendar.origin <= closes for opens, closes in hours):
        return f"{practice} is not open at {state.clock(due)} on {booking.date}"
    return None


def _is_looked_for_by_guess(state: State, shift: Shift) -> bool:
    """Whether a rider waits at a van that no fix shows to be where the next one is sent."""
    legs = (leg for stop in shift.log if (leg := state.leg_at(shift, stop)))
    fix, radius = None if shift.trail.taken_to_stand else shift.trail.fix, state.config.gps.arrival_metres
    waiting = (leg for leg in legs if leg.stranded_by == shift.vehicle and leg.state in WAITING)
    return any(fix is None or metres(fix.point, leg.origin) > radius for leg in waiting)


def _of_shift(state: State, shift: Shift) -> Iterator[Concern]:
    van, now, patience = shift.vehicle, state.now, 60 * state.config.gps.silent_minutes
    if not shift.in_service:
        is_guess = any(_is_looked_for_by_guess(state, each) for each in state.shifts_near(van, shift.date))
        is_current = shift is state.shift_worked(van) or (
            shift.date < state.today and not state.shift(van, state.today)
        )
        if is_current and is_guess:
            message = f"{van} is out of service, and its place is only reckoned; tell the next driver where it is"
            yield Concern(AlertKind.OUT_OF_SERVICE, message)
        elif state.van(van).is_out(shift.date) and shift is state.shift_worked(van):
            yield Concern(AlertKind.OUT_OF_SERVICE, f"{van} is out of service")
        return
    fix, driving = shift.trail.fix, shift.drive is not None and shift.drive.target.leg is not None
    if shift.overdue_since is not None and now - shift.overdue_since > patience:
        yield Concern(AlertKind.SILENT, f"{van} has not confirmed its stop due at {state.clock(shift.overdue_since)}")
    elif fix and driving and now - fix.time > patience:
        yield Concern(AlertKind.SILENT, f"{van} has sent no position since {state.clock(fix.time)}")
    if shift.changed_unseen:
        message = f"{van} has signed off, and its rides have changed since; read the driver the route"
        yield Concern(AlertKind.RING_DRIVER, message, extent=shift.changed_unseen)
    if shift.stalled_until and shift.trail.parked:
        since = state.clock(shift.trail.parked.time)
        yield Concern(AlertKind.STALLED, f"{van} should be driving and has not moved since {since}")
    if shift.overtime >= max(1, 60 * state.config.dispatch.late_alert_minutes):
        message = f"{van} ends its day about {round(shift.overtime / 60)} min after its shift"
        yield Concern(AlertKind.OVERTIME, message, extent=shift.overtime // 3)
