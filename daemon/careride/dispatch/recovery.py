"""Late vans.

A late van keeps its stops, with bounds stretched just enough to hold, so that nothing can make it later. Its legs
move to other vans where that keeps every promise. The dispatcher hears of the rest.
"""

from collections.abc import Iterable
from functools import partial

from careride.dispatch import assignment, progress
from careride.dispatch.day import Day
from careride.dispatch.events import AlertKind
from careride.dispatch.state import Ride, Van
from careride.dispatch.translate import serves
from darpcf.model import FOREVER, Kind, Visit

NOTICEABLE = 60
"""A shift of fewer seconds is not worth a new route, nor a delay of fewer worth moving a leg."""
RETRY = 60
"""The seconds between tries at a rescue."""
CANDIDATES = 6
"""How many legs of a late van one rescue tries to move."""
SOON = 45 * 60
"""A stalled van hands on the pickups that are due within this."""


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
    behind = any(van.late or van.overtime or van.tracker.stalled_until for van in day.vans)
    return bool(behind or day.unassigned or day.deferred or day.late_arrivals) and day.now >= day.next_rescue


def rescue(day: Day) -> None:
    """Save what can be saved, and alert the dispatcher to what cannot."""
    day.next_rescue = day.now + RETRY
    if day.policy.replan:
        for trip, arrival in day.late_arrivals.items():
            assignment.hold_return(day, trip, arrival)
        check_lateness(day)
        for van in day.vans:
            if van.tracker.stalled_until:
                _stand_in(day, van)
            if max(van.late.values(), default=0) >= NOTICEABLE:
                _relieve(day, van)
                _keep_returns_behind(day, van)
        assignment.hasten(day)
    day.late_arrivals.clear()
    assignment.assign_waiting(day)
    settle(day)
    for van in day.vans:
        _alert_lateness(day, van)


def _alert_lateness(day: Day, van: Van) -> None:
    threshold = max(1, 60 * day.config.dispatch.late_alert_minutes)
    for leg, seconds in van.late.items():
        ride = day.rides[leg]
        if seconds >= threshold:
            day.alert(AlertKind.LATE, ride, f"{van.id} is about {round(seconds / 60)} min late for {ride}", van)
        elif seconds < 0.8 * threshold:  # a delay that hovers about the threshold is one alert, not many
            day.clear_alert(AlertKind.LATE, ride)
    if van.overtime >= threshold:
        day.alert(
            AlertKind.OVERTIME, van, f"{van.id} ends its day about {round(van.overtime / 60)} min after its shift"
        )
    else:
        day.clear_alert(AlertKind.OVERTIME, van)


def _movable(day: Day, visits: Iterable[Visit]) -> list[Ride]:
    pickups = (visit for visit in visits if visit.kind is Kind.PICKUP and visit.at > day.now + day.lock)
    return [ride for ride in day.rides_of(pickups) if ride.pin is None]


def _stand_in(day: Day, van: Van) -> None:
    """Move the next legs of a stalled van. It always seems about to leave, so its times hide the danger."""

    def hand_on(ride: Ride) -> bool:
        day.unroute(ride)
        return day.fit(ride.leg)

    for ride in _movable(day, (visit for visit in day.ahead(van) if visit.at <= day.now + SOON))[:CANDIDATES]:
        day.attempt(partial(hand_on, ride))
        settle(day)


def _relieve(day: Day, van: Van) -> None:
    """Move the late legs of a van, and then those that hold them up."""
    visits = day.ahead(van)
    last = max((k for k, visit in enumerate(visits) if serves(visit.kind) and visit.leg in van.late), default=0)
    movable = _movable(day, visits[: last + 1])
    movable.sort(key=lambda ride: van.late.get(ride.leg, 0) < NOTICEABLE)
    for ride in movable[:CANDIDATES]:
        if max(van.late.values(), default=0) >= NOTICEABLE and day.van_of(ride) is van:
            day.attempt(partial(_move, day, van, ride))
            settle(day)


def _keep_returns_behind(day: Day, van: Van) -> None:
    """Put back any return that is due before the late van has even brought the patient."""
    for visit in day.ahead(van):
        if visit.kind is Kind.DROPOFF and visit.leg in van.late:
            trip = day.trips[day.rides[visit.leg].id]
            if visit.leg == trip.outbound.leg and visit.at > day.schedule.leg(trip.inbound.leg).pickup[0]:
                assignment.hold_return(day, trip, visit.at)


def _move(day: Day, van: Van, ride: Ride) -> bool:
    day.schedule.remove(ride.leg)
    saved = sum(van.late.values()) - sum(day.schedule.stretch(van.number).legs.values())
    return saved >= NOTICEABLE and day.fit(ride.leg)
