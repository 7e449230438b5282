"""The state as others see it. Stops are rendered only here, and only when someone asks."""

import datetime as dt
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from careride.dispatch.bookings.booking import LiveBooking, RejectedRequest
from careride.dispatch.bookings.leg import ON_CALL, OVER, RESERVING, Leg, LegState
from careride.dispatch.routing.timetable import Planned
from careride.dispatch.state import State
from careride.dispatch.tracking.shift import Shift
from careride.dispatch.upkeep import movement, ordering
from careride.geo import along
from careride.model import (
    NO_PLAN,
    Evidence,
    LegRequest,
    Plan,
    Point,
    Promise,
    Reason,
    Rejection,
    Route,
    Slots,
    Stop,
    StopKind,
)
from careride.service_date import ONE_DAY

LONGEST_WAY_HOME = 24 * 3600


class RouteAhead(NamedTuple):
    """What a driver has still to do, on the shift that begins on ``date``."""

    vehicle: str
    date: dt.date
    version: int
    stops: tuple[Stop, ...]


class VanView(NamedTuple):
    """A van on the shift that begins on ``date``. The first ``done`` of its ``stops`` are behind it.

    ``position`` is a recent fix, or else reckoned. ``late`` and ``driving`` are seconds, the latter for the whole
    shift; ``load`` counts seats and wheelchair places. ``tracking`` is the best evidence that its stops will get.
    """

    id: str
    date: dt.date
    in_service: bool
    shift: tuple[int, int]
    seats: int
    wheelchairs: int
    equipment: tuple[str, ...]
    position: Point
    fix_time: int | None
    tracking: Evidence
    late: int
    aboard: tuple[str, ...]
    load: int
    stops: tuple[Stop, ...]
    done: int
    driving: int


class LegView(NamedTuple):
    """``pickup`` and ``dropoff`` are as served if they have evidence, and otherwise as planned.

    ``late`` is seconds, and a ``pooled`` leg shares its van with another rider for part of the way. A leg that is
    ``stranded_by`` a van now begins at ``origin``, where that van stands.
    """

    request: str
    leg: str
    date: dt.date
    asked: LegRequest
    origin: Point
    destination: Point
    promise: Promise
    state: LegState
    vehicle: str | None
    pickup: int | None
    dropoff: int | None
    pickup_evidence: Evidence | None
    dropoff_evidence: Evidence | None
    pinned: bool
    late: int
    pooled: bool
    stranded_by: str | None


def whole_route(state: State, shift: Shift) -> tuple[list[Stop], list[Stop]]:
    """The stops in a van's log, and those after them. Both are empty for a van that is not used."""
    timetable, drive, behind = state.routes.of(shift), shift.drive, list(shift.log)
    start, *ahead = timetable.whole_route(shift)
    if len(behind) == 1 and (len(ahead) == 1 or not shift.in_service):
        return [], []
    if not shift.in_service:
        at = behind[-1].leave + min(timetable.travel_from(shift, shift.terms.end), LONGEST_WAY_HOME)
        return behind, [Stop(StopKind.END, shift.terms.end, at, at)]
    if drive is None:
        leave = movement.departure(state, shift, start.leave, ahead[0])
        if shift.position != behind[-1].point:
            behind.append(Stop(StopKind.VIA, shift.position, max(shift.ready, behind[-1].leave), leave))
        last = behind[-1]
        if not (shift.last_logged_is_ahead and last.kind is StopKind.BREAK):
            behind[-1] = last._replace(at=leave if len(behind) == 1 else last.at, leave=max(leave, last.at))
    elif ahead[0].kind is StopKind.END:
        ahead[0] = ahead[0]._replace(at=drive.arrival, leave=drive.arrival)
    elif drive.target.kind is StopKind.VIA and ahead[0].kind is StopKind.BREAK and drive.arrival <= ahead[0].at:
        ahead.insert(0, Planned(StopKind.VIA, None, drive.target.point, drive.arrival, ahead[0].at))
    followers = (*ahead[1:], ahead[-1])
    return behind, [_rendered(state, shift, *pair) for pair in zip(ahead, followers, strict=True)]


def _rendered(state: State, shift: Shift, stop: Planned, following: Planned) -> Stop:
    """A van leaves just in time, unless it drives ahead. A break's ``leave`` is its end, as a driver would read it."""
    kind, leg, point, at, leave, number = stop
    if leg is None:
        return Stop(kind, point, at, at + shift.terms.breaks[number][2] if kind is StopKind.BREAK else leave)
    if state.policy.waiting == "ahead" and following.kind is StopKind.PICKUP:
        leave = at + leg.load.boarding
    date = None if leg.date == shift.date else leg.date
    return Stop(kind, point, at, leave, leg.id, leg.key, date, None, leg.state in RESERVING)


def stops_ahead(state: State, shift: Shift) -> tuple[Stop, ...]:
    """What a driver sees: no room that is only reserved, and the next shift too if this one runs on into it."""
    behind, ahead = whole_route(state, shift) if shift.in_service else ([], [])
    stops = [*behind[-1:], *ahead] if shift.last_logged_is_ahead or shift.at_depot else ahead
    stops = [stop for stop in stops if not stop.reserved]
    if shift.at_depot and len(stops) == 2:
        stops = []
    following = state.routes.after(shift) if shift.date <= state.today else None
    if following and state.routes.of(following).has_work(following) and (more := list(stops_ahead(state, following))):
        dates = {following.date: following.date, shift.date: None}
        more = [
            stop._replace(date=dates.get(stop.date or following.date, stop.date)) if stop.request else stop
            for stop in more
        ]
        if stops and more[0].kind is StopKind.START:
            stops[-1] = stops[-1]._replace(kind=StopKind.VIA, leave=more.pop(0).leave)
        stops += more
    return tuple(stops)


def shifts_on(state: State, date: dt.date) -> Iterator[Shift]:
    """The shifts that begin on a date, and then those of the night before that last into it."""
    day, night = state.days.get(date), state.days.get(date - ONE_DAY)
    for shift in day.timetable.shifts if day else ():
        if shift.is_scheduled(state.config) or shift.has_left:
            yield shift
    for shift in night.timetable.shifts if night and day else ():
        lasts = day and shift.terms.hours[1] > day.timetable.origin
        if (lasts and shift.is_scheduled(state.config)) or state.routes.of(shift).has_work(shift):
            yield shift


def assemble(
    date: dt.date,
    method: str | None,
    bookings: Iterable[LiveBooking],
    rejected: Iterable[RejectedRequest],
    routes: Iterable[tuple[dt.date, str, Sequence[Stop]]],
    slots: Slots | None = None,
) -> Plan:
    """A date's plan has the routes that begin on it, and any other that carries one of its bookings."""
    requests, accepted, rejections, routes = {}, [], [], list(routes)
    for booking in bookings:
        requests[booking.id] = booking.request
        accepted.append(booking.snapshot(_uncalled(booking, routes)))
    for entry in rejected:
        requests[entry.sent.id] = entry.sent
        rejections.append(
            Rejection(entry.sent.id, entry.decision.reason or Reason.NO_CAPACITY, entry.decision.alternatives)
        )
    listed = (
        Route(vehicle, tuple(stops), None if begins == date else begins)
        for begins, vehicle, stops in routes
        if begins == date or any(stop.date == date for stop in stops)
    )
    return Plan(date, method or NO_PLAN, requests, tuple(accepted), tuple(rejections), tuple(listed), slots or {})


def _uncalled(booking: LiveBooking, routes: Iterable[tuple[dt.date, str, Sequence[Stop]]]) -> tuple[str, ...]:
    """The legs without room from a call on that the patient could have made, and has not."""
    first = next((leg for leg in booking.legs if leg.state not in OVER), None)
    if first is None or first.state is not ON_CALL:
        return ()
    own = ((begins, stop) for begins, _, stops in routes for stop in stops if stop.request == booking.id)
    routed = {stop.leg for begins, stop in own if (stop.date or begins) == booking.date}
    return tuple(leg.key for leg in (first, *booking.after(first)) if leg.state in RESERVING and leg.key not in routed)


def van_view(state: State, shift: Shift, stops: tuple[Stop, ...]) -> VanView:
    riders, terms, fix = ordering.riders(state, shift), shift.terms, shift.trail.fix
    return VanView(
        shift.vehicle,
        shift.date,
        shift.in_service,
        terms.hours,
        terms.seats,
        terms.wheelchairs,
        tuple(sorted(terms.equipment)),
        _position(state, shift),
        fix.time if fix else None,
        Evidence.REPORTED if shift.taps else Evidence.GPS if fix else Evidence.ASSUMED,
        max((leg.late for leg in shift.late_legs), default=0),
        tuple(leg.id for leg in riders),
        sum(leg.load.seats + leg.load.wheelchairs for leg in riders),
        stops,
        0 if shift.at_depot else len(shift.log) - shift.last_logged_is_ahead,
        _driving(state, shift),
    )


def _position(state: State, shift: Shift) -> Point:
    if fix := shift.trail.fresh_fix(state.now, state.config.gps):
        return fix.point
    if shift.stalled_until and shift.trail.fix:
        return shift.trail.fix.point
    if (drive := shift.drive) is None:
        return shift.position
    return along((drive.origin, drive.target.point), (state.now - drive.left) / max(1, drive.arrival - drive.left))


def _driving(state: State, shift: Shift) -> int:
    timetable = state.routes.of(shift)
    seconds = sum(min(timetable.travel(a.point, b.point), max(0, b.at - a.leave)) for a, b in pairwise(shift.log))
    if drive := shift.drive:
        seconds += max(0, (drive.turn.time if drive.turn else drive.arrival) - shift.log[-1].leave)
    return seconds + (timetable.driving(shift) if shift.in_service else 0)


def leg_views(plan: Plan, bookings: Iterable[LiveBooking]) -> Iterator[LegView]:
    ahead: dict[tuple[str | None, str | None, StopKind], tuple[str | None, int | None]] = {}
    pooled: set[tuple[object, ...]] = set()
    for route in plan.routes:
        aboard: set[tuple[object, ...]] = set()
        for stop in (stop for stop in route.stops if stop.request and not stop.reserved):
            name = stop.date or route.date or plan.date, stop.request, stop.leg
            if stop.kind is StopKind.DROPOFF:
                aboard.discard(name)
            else:
                pooled.update((*aboard, name) if aboard else ())
                aboard.add(name)
            if name[0] == plan.date and stop.evidence is None:
                ahead[stop.request, stop.leg, stop.kind] = route.vehicle, stop.at

    def view(leg: Leg) -> LegView:
        pickup = leg.pickup or ahead.get((leg.id, leg.key, StopKind.PICKUP), (None, None))
        dropoff = leg.dropoff or ahead.get((leg.id, leg.key, StopKind.DROPOFF), (None, None))
        return LegView(
            leg.id,
            leg.key,
            leg.date,
            leg.asked,
            leg.origin,
            leg.destination,
            leg.promise,
            leg.state,
            pickup[0],
            pickup[1],
            dropoff[1],
            leg.pickup.evidence if leg.pickup else None,
            leg.dropoff.evidence if leg.dropoff else None,
            leg.pin is not None,
            leg.late,
            (leg.date, leg.id, leg.key) in pooled,
            leg.stranded_by,
        )

    return (view(leg) for booking in bookings for leg in booking.legs)
