"""Changes to a booking. One that does not fit leaves the booking as it was."""

from dataclasses import replace

from careride.dispatch import assignment, booking, recovery
from careride.dispatch.day import Day
from careride.dispatch.events import AlertKind, Decision, Status
from careride.dispatch.reports import undo_pickup
from careride.dispatch.state import NOT_BEGUN, LegState, Refused, Ride, Trip, Van
from careride.model import INBOUND, Promise, Reason

A_WHILE = 15 * 60
"""How much longer a patient is taken to need if nobody says."""
LONGEST_STAY = 24 * 3600


def cancel(day: Day, trip: Trip) -> Decision:
    """Cancel the legs that have not begun. A rider on board is still taken to the end of that ride."""
    if trip.booking.cancelled:
        return replace(trip.decision, repeat=True)
    if trip.inbound.state in (LegState.ABOARD, LegState.DONE) or trip.inbound.stranded:
        raise Refused(f"{trip.booking.id} is already on the way home, or there")
    for ride in trip.rides:
        if ride.state in NOT_BEGUN and not ride.stranded:
            day.close(ride, LegState.CANCELLED)
        day.clear_alert(AlertKind.NO_SHOW, ride)
    outbound = trip.outbound
    if outbound.state in (LegState.ABOARD, *NOT_BEGUN):
        message = f"{outbound.id} was cancelled on the way to the practice, and now has no ride home"
        day.alert(AlertKind.ON_BOARD, outbound, message, day.van_of(outbound))
    trip.booking = replace(trip.booking, cancelled=True)
    trip.decision = Decision(trip.booking.id, Status.CANCELLED)
    day.save(trip.booking.id)
    return trip.decision


def move(day: Day, trip: Trip, to: Day, appointment: int) -> Decision:
    """Book the trip for another appointment, on the day ``to``, and only then give up the old one."""
    if appointment == trip.booking.appointment and not trip.booking.cancelled:
        return replace(trip.decision, repeat=True)
    id = trip.booking.id
    _check_live(trip)
    if trip.outbound.state not in (*NOT_BEGUN, LegState.NO_SHOW) or trip.outbound.stranded:
        raise Refused(f"{id} has already been picked up; report the return as ready or delayed instead")
    if trip.inbound.state in (LegState.ABOARD, LegState.DONE):
        raise Refused(f"{id} is already on the way home, or there")
    if to is not day and id in to.trips and not to.trips[id].moved:
        raise Refused(f"{id} is also booked on {to.date}")
    request = replace(trip.request, appointment=appointment, earliest=None, latest=None)
    before = day.schedule.copy()
    for ride in trip.rides:
        day.unroute(ride)
    placed = booking.place(to, to.schedule, request)
    if isinstance(placed, Decision):
        day.schedule = before
        return placed
    for ride in trip.rides:
        day.close(ride, LegState.CANCELLED)
    trip.booking, trip.moved = replace(trip.booking, cancelled=True), True
    return to.confirm(to.add_trip(trip.sent, request, *placed))


def ready(day: Day, trip: Trip, at: int) -> Decision:
    """Fetch a patient from the practice from ``at`` on, if that can be done sooner than planned."""
    ride, at = trip.inbound, max(at, trip.booking.fixed_appointment - day.origin)
    _check_returning(day, trip, at)
    opens, closes = day.schedule.leg(ride.leg).pickup
    if at > closes or ride.state is not LegState.PLANNED:
        return delay(day, trip, at)
    if at >= opens:
        return replace(day.confirm(trip), repeat=True)
    if trip.outbound.state in (LegState.ABOARD, *NOT_BEGUN):
        raise Refused(f"{ride.id} has not reached the practice yet")
    planned, _ = assignment.times_of(day, ride)
    leg = assignment.return_from(day, ride, at)

    def sooner() -> bool:
        day.unroute(ride)
        latest = planned - recovery.NOTICEABLE
        capped = leg._replace(pickup=(at, max(at, min(leg.pickup[1], latest))))
        delays = [delay for delay in assignment.DELAYS if capped.pickup[1] + delay <= latest]
        return assignment.fit_with_delay(day, ride, capped, delays)

    if not day.attempt(sooner):
        message = "No vehicle can come sooner; the return stays as booked."
        return Decision(ride.id, Status.REJECTED, reason=Reason.NO_CAPACITY, message=message)
    return _promise_return(day, trip)


def delay(day: Day, trip: Trip, until: int | None) -> Decision:
    """Fetch a patient from the practice no sooner than ``until``. The old return is of no use, so it goes."""
    ride = trip.inbound
    opens = day.schedule.leg(ride.leg).pickup[0]
    if until is None:  # counted from the first booking, so that a repeated message does not add up
        expected = trip.booking.fixed_appointment - day.origin + day.config.rules.stay(trip.sent)
        until = max(day.now - day.now % 60, expected) + A_WHILE
    _check_returning(day, trip, until)
    if until <= opens and ride.state is LegState.PLANNED:
        return replace(day.confirm(trip), repeat=True)
    if not undo_pickup(day, ride):
        raise Refused(f"{ride.id} is already on the way home, or there")
    until = max(until, trip.booking.fixed_appointment - day.origin)
    day.clear_alerts(ride)
    day.reopen(ride, assignment.return_from(day, ride, until))
    day.note_no_shows(trip)
    assigned = assignment.assign(day, ride)
    decision = _promise_return(day, trip)
    if assigned:
        assignment.tell_of_delay(day, ride)
    else:
        day.alert(AlertKind.UNASSIGNED, ride, f"no vehicle can take {ride}")
    return decision


def _promise_return(day: Day, trip: Trip) -> Decision:
    """Promise the return's new window, which is longer than usual if no van was free within that."""
    opens, closes = day.schedule.leg(trip.inbound.leg).pickup
    trip.booking = replace(
        trip.booking, promises=(trip.booking.promises[0], Promise(INBOUND, day.origin + opens, day.origin + closes))
    )
    trip.request = replace(trip.request, stay=day.origin + opens - trip.booking.fixed_appointment)
    return day.confirm(trip)


def pin(day: Day, trip: Trip, ride: Ride, van: Van | None) -> Decision:
    """Keep a leg on one van, if every promise can be kept that way."""
    _check_live(trip)
    if ride.state not in NOT_BEGUN:
        raise Refused(f"{ride} is {ride.state}, and can no longer change vehicles")
    if van is not None and not van.in_service:
        raise Refused(f"{van.id} is out of service")

    def pinned(van: Van) -> bool:
        day.unroute(ride)
        day.schedule.pin(ride.leg, van.number)
        return assignment.assign(day, ride) if ride.state is LegState.UNASSIGNED else day.fit(ride.leg)

    if van is not None and van is not day.van_of(ride):
        before, ride.pin = ride.pin, van.id
        if not day.attempt(lambda: pinned(van)):
            ride.pin = before
            message = f"{van.id} cannot take {ride} and keep its promises."
            return Decision(ride.id, Status.REJECTED, reason=Reason.NO_CAPACITY, message=message)
    day.pin(ride, van)
    return day.confirm(trip)


def _check_live(trip: Trip) -> None:
    if trip.booking.cancelled:
        raise Refused(f"{trip.booking.id} was cancelled")


def _check_returning(day: Day, trip: Trip, time: int) -> None:
    _check_live(trip)
    if trip.inbound.witnessed or trip.inbound.stranded:
        raise Refused(f"{trip.booking.id} is already on the way home, or there")
    if day.origin + time > trip.booking.fixed_appointment + LONGEST_STAY:
        raise Refused(f"that time is more than a day after the appointment of {trip.booking.id}")
