"""Late vans, and legs that have lost their van.

A late van keeps its stops, with bounds stretched just enough to hold, so that nothing can make it later. Its legs
move to other vans where that keeps every promise. A leg without a van gets the earliest ride there is, past its
promise if need be, and on overtime if the patient would otherwise not get home. The dispatcher hears of the rest.
"""

from functools import partial

from careride.dispatch import progress
from careride.dispatch.day import Day
from careride.dispatch.events import AlertKind
from careride.dispatch.state import LegState, Ride, Trip, Van
from careride.dispatch.translate import serves
from careride.model import Direction
from darpcf.model import FOREVER, Kind, Leg, Visit

NOTICEABLE = 60
"""A shift of fewer seconds is not worth a new route, nor a delay of fewer worth moving a leg."""
RETRY = 60
"""The seconds between tries at a rescue."""
CANDIDATES = 6
"""How many legs of a late van one rescue tries to move."""
DELAYS = tuple(60 * minutes for minutes in (0, 5, 10, 15, 20, 30, 45, 60, 90, 120, 180, 360))
EFFORT = 5
"""A promised leg without a van gets so many times the repair steps of a new request."""
CALL_BACK = 60 * 60
"""How long after the end of a shift its driver can still be asked to take a patient home."""
POINTLESS = 45 * 60
"""A patient is not fetched from home to arrive later than this."""


def settle(day: Day, planned: bool = False) -> None:
    """Make the vans follow whatever has changed in the schedule, and see who is late.

    Routes that were ``planned`` in the night are no change of plan, and a van may have followed them already.
    """
    for number in day.schedule.take_changed():
        van = day.vans[number]
        if not (planned and len(van.log) == 1 and van.drive is None):
            progress.follow_route(day, van)
        van.due = -FOREVER
        day.changed(van)
        day.fruitless = 0
        day.journal.outcome.rerouted += not planned
        if van.reports:
            van.told.update(ride.leg for ride in day.rides_of(day.ahead(van)))
        if van.late or van.overtime or not day.schedule.feasible(number):
            day.unchecked[van] = None
    check_lateness(day)


def check_lateness(day: Day) -> None:
    for van in day.unchecked:
        visit = day.schedule.next_visit(van.number)[1]
        if not van.in_service or (visit.kind is Kind.END and not van.late):
            van.overtime = 0
            continue
        if van.overdue_since is not None and van.drive and not van.drive.turn and serves(visit.kind):
            # A report comes when boarding is over, so boarding may have begun.
            begun = max(van.drive.arrival, day.now - day.schedule.leg(visit.leg).boarding)
            day.schedule.depart_from(van.number, visit.place, begun)
        lateness = day.schedule.stretch(van.number)
        for leg in van.late.keys() - lateness.legs.keys():
            if leg in day.rides:
                day.clear_alert(AlertKind.LATE, day.rides[leg])
        van.late, van.overtime = dict(lateness.legs), lateness.overtime
        if van.told_next is not None and abs(day.schedule.next_visit(van.number)[1].at - van.told_next) >= NOTICEABLE:
            day.changed(van)
    day.unchecked.clear()


def in_trouble(day: Day) -> bool:
    """Whether it is time for a ``rescue``."""
    waiting = day.unassigned or day.late_arrivals or any(van.late or van.overtime for van in day.vans)
    return bool(waiting) and day.now >= day.next_rescue


def rescue(day: Day) -> None:
    """Save what can be saved, and alert the dispatcher to what cannot."""
    day.next_rescue = day.now + RETRY
    if day.policy.replan:
        for trip, arrival in day.late_arrivals.items():
            _hold_return(day, trip, arrival)
        check_lateness(day)
        for van in day.vans:
            if max(van.late.values(), default=0) >= NOTICEABLE:
                _relieve(day, van)
    day.late_arrivals.clear()
    assign_waiting(day)
    settle(day)
    for van in day.vans:
        _alert_lateness(day, van)


def _alert_lateness(day: Day, van: Van) -> None:
    threshold = max(1, 60 * day.config.dispatch.late_alert_minutes)
    for leg, seconds in van.late.items():
        if seconds >= threshold:
            ride = day.rides[leg]
            day.alert(AlertKind.LATE, ride, f"{van.id} is about {round(seconds / 60)} min late for {ride}", van)
    if van.overtime >= threshold:
        day.alert(
            AlertKind.OVERTIME, van, f"{van.id} ends its day about {round(van.overtime / 60)} min after its shift"
        )
    else:
        day.clear_alert(AlertKind.OVERTIME, van)


def _relieve(day: Day, van: Van) -> None:
    """Move the late legs of a van, and then those that hold them up."""
    visits = day.ahead(van)
    last = max((k for k, visit in enumerate(visits) if serves(visit.kind) and visit.leg in van.late), default=0)
    pickups = (visit for visit in visits[: last + 1] if visit.kind is Kind.PICKUP and visit.at > day.now + day.lock)
    movable = [ride for ride in day.rides_of(pickups) if ride.pin is None]
    movable.sort(key=lambda ride: van.late.get(ride.leg, 0) < NOTICEABLE)
    for ride in movable[:CANDIDATES]:
        if max(van.late.values(), default=0) >= NOTICEABLE and day.van_of(ride) is van:
            day.attempt(partial(_move, day, van, ride))
            settle(day)


def _move(day: Day, van: Van, ride: Ride) -> bool:
    day.schedule.remove(ride.leg)
    saved = sum(van.late.values()) - sum(day.schedule.stretch(van.number).legs.values())
    return saved >= NOTICEABLE and day.fit(ride.leg)


def _hold_return(day: Day, trip: Trip, arrival: int) -> None:
    """Keep a van from calling for a patient who arrived late before the stay can be over."""
    ride, leg = trip.inbound, day.schedule.leg(trip.inbound.leg)
    ready = arrival + day.config.rules.stay(trip.request)
    if ride.state not in (LegState.PLANNED, LegState.UNASSIGNED) or ride.stranded or ready <= leg.pickup[0]:
        return
    held = _delayed(leg, max(0, ready - leg.pickup[1]))
    if held != leg:
        message = f"{ride.id} reaches the practice late, and will not be fetched before {day.clock(ready)}"
        day.alert(AlertKind.PROMISE_BROKEN, ride, message, day.van_of(ride))
    day.schedule.update_leg(ride.leg, held._replace(pickup=(ready, held.pickup[1])))
    day.save(ride.id)
    if van := day.van_of(ride):
        day.unchecked[van] = None
        day.changed(van)


def assign_waiting(day: Day) -> None:
    """Find vans for the legs without one: first those on the road or at a practice, then by urgency."""
    tried: set[Ride] = set()
    while waiting := [ride for ride in day.unassigned if ride not in tried]:
        ride = min(waiting, key=lambda ride: (not ride.stranded, day.schedule.leg(ride.leg).pickup[1]))
        tried.add(ride)
        if day.policy.replan and assign(day, ride):
            _after_assigning(day, ride)
        else:
            day.alert(AlertKind.UNASSIGNED, ride, f"no vehicle can take {ride}")


def _after_assigning(day: Day, ride: Ride) -> None:
    trip, (pickup, dropoff) = day.trips[ride.id], times_of(day, ride)
    van, promise = day.van_of(ride), trip.booking.inbound
    if ride.direction is Direction.OUTBOUND:
        late = day.origin + dropoff - trip.booking.appointment
        if late > progress.OVERRUN:
            _hold_return(day, trip, dropoff)
    else:
        late = day.origin + pickup - promise.pickup_until if promise else 0
    if late > 0:
        message = f"{ride} is now picked up at {day.clock(pickup)}, {-(-late // 60)} min late; tell the patient"
        day.clear_alert(AlertKind.PROMISE_BROKEN, ride)
        day.alert(AlertKind.PROMISE_BROKEN, ride, message, van)


def times_of(day: Day, ride: Ride) -> tuple[int, int]:
    """When a leg that is planned is picked up and dropped off."""
    van = day.van_of(ride)
    assert van is not None
    pickup, dropoff = (visit.at for visit in day.ahead(van) if serves(visit.kind) and visit.leg == ride.leg)
    return pickup, dropoff


def assign(day: Day, ride: Ride) -> bool:
    """Give an unassigned leg a van, with as little delay as can be found."""
    leg, trip = day.schedule.leg(ride.leg), day.trips[ride.id]
    must = ride.stranded or ride.direction is Direction.INBOUND
    passed = max(0, day.now - leg.pickup[1])
    limit = FOREVER if must else trip.booking.appointment - day.origin + POINTLESS - leg.dropoff[1]
    delays = [passed + delay for delay in DELAYS if passed + delay <= limit]
    if not (fit_with_delay(day, ride, leg, delays) or (must and _work_overtime(day, ride, leg))):
        return False
    ride.state = LegState.PLANNED
    del day.unassigned[ride]
    day.clear_alert(AlertKind.UNASSIGNED, ride)
    day.save(ride.id)
    return True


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
    day.schedule.stretch(van.number)
    return True
