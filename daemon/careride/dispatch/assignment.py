"""Legs that have lost their van.

Such a leg gets the earliest ride that keeps everybody else's promise: past its own if need be, and on overtime if the
patient would otherwise not get home. Until one is found it is unassigned, with an alert.
"""

from functools import partial

from careride.dispatch import progress
from careride.dispatch.day import Day
from careride.dispatch.events import AlertKind
from careride.dispatch.state import NOT_BEGUN, LegState, Ride, Trip
from careride.dispatch.translate import serves
from careride.model import INBOUND, OUTBOUND
from darpcf.model import FOREVER, Kind, Leg, Visit

LEEWAY = 5 * 60
"""The least by which it is worth fetching a waiting patient sooner."""
DELAYS = tuple(60 * minutes for minutes in (0, 5, 10, 15, 20, 30, 45, 60, 90, 120, 180, 360))
EFFORT = 5
"""A promised leg without a van gets so many times the repair steps of a new request."""
CALL_BACK = 60 * 60
"""How long after the end of a shift its driver can still be asked to take a patient home."""
POINTLESS = 45 * 60
"""A patient is not fetched from home to arrive later than this."""


def hold_return(day: Day, trip: Trip, arrival: int) -> None:
    """Keep a van from calling for a patient who arrives late before the stay can be over.

    The van waits if that is within the promised window. Otherwise the return is assigned afresh, as is one for which
    a van has called in vain.
    """
    ride, leg = trip.inbound, day.schedule.leg(trip.inbound.leg)
    ready = arrival + day.config.rules.stay(trip.request)
    if ride.state not in (*NOT_BEGUN, LegState.NO_SHOW) or ride.stranded or ready <= leg.pickup[0]:
        return
    van = day.van_of(ride)
    if van and ready <= leg.pickup[1]:
        day.schedule.update_leg(ride.leg, leg._replace(pickup=(ready, leg.pickup[1])))
        day.unchecked[van] = None
        day.changed(van)
        day.save(ride.id)
    else:
        day.clear_alerts(ride)
        day.reopen(ride, return_from(day, ride, ready))
        day.note_no_shows(trip)


def return_from(day: Day, ride: Ride, start: int) -> Leg:
    """A return leg with a whole window from ``start`` on."""
    leg, end = day.schedule.leg(ride.leg), start + day.calendar.rules.window
    return leg._replace(pickup=(start, end), dropoff=(start + leg.boarding, end + leg.boarding + leg.ride_limit))


def assign_waiting(day: Day) -> None:
    """Find vans for the legs without one: first those on the road or at a practice, then by urgency."""
    tried: set[Ride] = set()
    while waiting := [ride for ride in day.unassigned if ride not in tried]:
        ride = min(waiting, key=lambda ride: (not ride.stranded, day.schedule.leg(ride.leg).pickup[1]))
        tried.add(ride)
        if day.policy.replan and assign(day, ride):
            tell_of_delay(day, ride)
        else:
            day.alert(AlertKind.UNASSIGNED, ride, f"no vehicle can take {ride}")


def tell_of_delay(day: Day, ride: Ride) -> None:
    """Alert the dispatcher if a leg that was just given a van is later than the rules allow."""
    trip, (pickup, dropoff) = day.trips[ride.id], times_of(day, ride)
    if ride.direction == OUTBOUND:
        late = day.origin + dropoff - trip.booking.fixed_appointment
        if late > progress.OVERRUN:
            hold_return(day, trip, dropoff)
    else:
        ready = trip.booking.fixed_appointment - day.origin + day.config.rules.stay(trip.request)
        late = pickup - ready - day.calendar.rules.window
    if late > 0:
        message = f"{ride} is now picked up at {day.clock(pickup)}, {-(-late // 60)} min late; tell the patient"
        day.clear_alert(AlertKind.PROMISE_BROKEN, ride)
        day.alert(AlertKind.PROMISE_BROKEN, ride, message, day.van_of(ride))


def times_of(day: Day, ride: Ride) -> tuple[int, int]:
    """When a leg that is planned is picked up and dropped off."""
    van = day.van_of(ride)
    assert van is not None
    pickup, dropoff = (visit.at for visit in day.ahead(van) if serves(visit.kind) and visit.leg == ride.leg)
    return pickup, dropoff


def assign(day: Day, ride: Ride) -> bool:
    """Give an unassigned leg a van, with as little delay as can be found."""
    leg, trip = day.schedule.leg(ride.leg), day.trips[ride.id]
    must = ride.stranded or ride.direction == INBOUND
    passed = max(0, day.now - leg.pickup[1])
    limit = FOREVER if must else trip.booking.fixed_appointment - day.origin + POINTLESS - leg.dropoff[1]
    delays = [passed + delay for delay in DELAYS if passed + delay <= limit]
    if not (fit_with_delay(day, ride, leg, delays) or (must and _work_overtime(day, ride, leg))):
        return False
    ride.state = LegState.PLANNED
    if is_deferred(day, ride):
        day.deferred[ride] = None
    del day.unassigned[ride]
    day.clear_alert(AlertKind.UNASSIGNED, ride)
    day.save(ride.id)
    return True


def is_deferred(day: Day, ride: Ride) -> bool:
    """Whether a patient away from home is planned to wait longer than the rules allow."""
    opens, closes = day.schedule.leg(ride.leg).pickup
    away = ride.stranded or ride.direction == INBOUND
    return away and ride.state is LegState.PLANNED and closes - opens > day.calendar.rules.window + LEEWAY


def hasten(day: Day) -> None:
    """Offer any room that has come free to the patients who are kept waiting, before a new request takes it."""
    for ride in list(day.deferred):
        sooner = False
        while is_deferred(day, ride) and (_keep_gain(day, ride) or day.attempt(partial(_fetch_sooner, day, ride))):
            sooner = True
        if sooner:
            day.save(ride.id)
            day.clear_alert(AlertKind.PROMISE_BROKEN, ride)
            tell_of_delay(day, ride)
        if not is_deferred(day, ride):
            del day.deferred[ride]


def _keep_gain(day: Day, ride: Ride) -> bool:
    """Close the window of a leg that has moved forward in it, so that it cannot slip back."""
    leg, (planned, _) = day.schedule.leg(ride.leg), times_of(day, ride)
    gain = leg.pickup[1] - max(planned + LEEWAY, leg.pickup[0] + day.calendar.rules.window)
    if gain >= LEEWAY:
        day.schedule.update_leg(ride.leg, _delayed(leg, -gain))
    return gain >= LEEWAY


def _fetch_sooner(day: Day, ride: Ride) -> bool:
    leg, (planned, _) = day.schedule.leg(ride.leg), times_of(day, ride)
    closes = max(min(planned, leg.pickup[1]) - LEEWAY, leg.pickup[0] + day.calendar.rules.window)
    if not day.now + day.lock < closes < planned:
        return False
    day.unroute(ride)
    return fit_with_delay(day, ride, leg, [closes - leg.pickup[1]])


def fit_with_delay(day: Day, ride: Ride, leg: Leg, delays: list[int]) -> bool:
    """Route a leg with its windows lengthened by the first of ``delays`` that fits, or else leave it as ``leg``."""
    for delay in delays:
        day.schedule.update_leg(ride.leg, _delayed(leg, delay))
        if day.fit(ride.leg, effort=EFFORT):
            return True
    day.schedule.update_leg(ride.leg, leg)
    return False


def _delayed(leg: Leg, seconds: int) -> Leg:
    pickup, dropoff = leg.pickup, leg.dropoff
    return leg._replace(pickup=(pickup[0], pickup[1] + seconds), dropoff=(dropoff[0], dropoff[1] + seconds))


def _work_overtime(day: Day, ride: Ride, leg: Leg) -> bool:
    """Add a leg to the end of the day of the van that can be there first, among those still at work."""
    matrix, offers = day.places.matrix, []
    for van in day.vans:
        last = day.schedule.route(van.number)[-2]
        roomy = van.vehicle.seats >= leg.seats and van.vehicle.wheelchairs >= leg.wheelchairs
        at_work = max(day.now, leg.pickup[0]) <= van.vehicle.shift[1] + van.overtime + CALL_BACK
        there = max(last.leave + matrix.item(last.place, leg.origin), leg.pickup[0])
        if van.in_service and roomy and at_work and there < FOREVER and ride.pin in (None, van.id):
            offers.append((there, van.number))
    if not offers or matrix.item(leg.origin, leg.destination) >= FOREVER:
        return False
    van = day.vans[min(offers)[1]]
    stops = Visit(Kind.PICKUP, ride.leg, leg.origin, 0, 0), Visit(Kind.DROPOFF, ride.leg, leg.destination, 0, 0)
    day.set_ahead(van, [*day.ahead(van), *stops])
    if late := day.schedule.stretch(van.number).legs.get(ride.leg):
        day.schedule.update_leg(ride.leg, _delayed(leg, late + LEEWAY))
        day.schedule.stretch(van.number)
    return True
