"""Saving what can be saved: legs of late vans move to others, and legs without a van are tried again.

It is done once a minute for a date that is in trouble, and at once when the trouble is new.
"""

from collections.abc import Iterable
from functools import partial
from zlib import crc32

from careride.dispatch.bookings.leg import ON_CALL, PLANNED, RESERVING, Leg
from careride.dispatch.routing.timetable import Planned
from careride.dispatch.routing.timetables import around
from careride.dispatch.state import Day, State
from careride.dispatch.tracking.shift import Shift
from careride.dispatch.upkeep import assignment, placing
from careride.dispatch.upkeep.settle import settle
from careride.model import StopKind

NOTICEABLE = 60
"""A shift of fewer seconds is not worth a new route, nor a delay of fewer worth moving a leg."""
RETRY, RETRY_AHEAD = 60, 15 * 60
"""The seconds between tries at a rescue: up to today, and for a coming date."""
CANDIDATES = 6
"""How many legs of a late van one rescue tries to move."""
SOON = 45 * 60
"""A stalled van hands on the pickups that are due within this."""
CATCHING_UP = 30 * 60
"""A late van gets so long to make up its delay."""
ROUNDS = 4
"""A rescue can call for another, as when an outbound leg gets a late van and its return must be put back."""


def due(state: State) -> list[Day]:
    """The days whose minute has come. Coming days take turns, so that no tick takes long."""
    dates = {leg.date for leg in state.troubled}
    days = [
        day
        for day in state.days.values()
        if not state.now < day.next_rescue <= state.now + RETRY_AHEAD
        and (day.date in dates or any(s.late_legs or s.overtime or s.stalled_until for s in day.timetable.shifts))
    ]
    return days[: 1 + sum(day.date <= state.today for day in days)]


def fleet_digest(state: State) -> int:
    """A number that changes with the vans and their outages, also from one start to the next."""
    outages = sorted((van.id, van.outages) for van in state.vans.values() if van.outages)
    return crc32(repr((state.config.vehicles, outages)).encode())


def rescue_urgent(state: State) -> None:
    for _ in range(ROUNDS):
        dates = sorted(state.urgent)
        state.urgent.clear()
        for date in dates:
            if date in state.days:
                _rescue(state, state.days[date])
    state.urgent.clear()


def _rescue(state: State, day: Day) -> None:
    day.next_rescue = state.now + (RETRY if day.date <= state.today else RETRY_AHEAD)
    day.rescued_with = fleet_digest(state)
    if state.policy.replan:
        for shift in day.timetable.shifts:
            if shift.stalled_until:
                _stand_in(state, shift)
            if shift.late_legs:
                _relieve(state, shift)
        for leg in _troubled(state, day):
            assignment.hasten(state, leg)
        settle(state)
        _assign_waiting(state, day)
    for leg in _troubled(state, day):
        if leg.state is ON_CALL and state.routes.shift_of(leg) is None:
            assignment.keep_room(state, leg)
        state.journal.note_time_passing(leg)
    settle(state)


def _troubled(state: State, day: Day) -> list[Leg]:
    """Those left on the road first, then those who have left home, and then by the end of their windows."""

    def urgency(leg: Leg) -> tuple[bool, bool, int, str, str]:
        return leg.stranded_by is None, not leg.is_out, leg.wanted.pickup[1], leg.id, leg.key

    return sorted((leg for leg in state.troubled if leg.date == day.date), key=urgency)


def _assign_waiting(state: State, day: Day) -> None:
    tried: set[Leg] = set()
    while leg := next(
        (leg for leg in _troubled(state, day) if assignment.needs_van(state, leg) and leg not in tried), None
    ):
        tried.add(leg)
        if assignment.assign(state, leg):
            settle(state)


def _movable(state: State, stops: Iterable[Planned]) -> list[Leg]:
    """The legs that another van may be given: not about to be fetched, not pinned, and surely not fetched yet."""
    pickups = (stop.leg for stop in stops if stop.kind is StopKind.PICKUP and stop.at > state.now + state.lock)
    waiting = (leg for leg in pickups if leg and leg.state is PLANNED)
    return [leg for leg in waiting if leg.pin is None and not assignment.may_be_under_way(leg)]


def _stand_in(state: State, shift: Shift) -> None:
    """Move the next legs of a stalled van. It always seems about to leave, so its times hide the danger."""
    soon = (stop for stop in state.routes.of(shift).stops(shift) if stop.at <= state.now + SOON)
    for leg in _movable(state, soon)[:CANDIDATES]:
        state.routes.attempt(around(leg.date), partial(placing.refit, state, leg))
        settle(state)


def _relieve(state: State, shift: Shift) -> None:
    """Move the late legs of a van, and then those that hold them up."""
    tolerated = NOTICEABLE + _bearable(state, shift)

    def is_late() -> bool:
        return any(leg.late >= tolerated for leg in shift.late_legs)

    for leg in shift.late_legs:
        if leg.state in RESERVING and leg.late >= NOTICEABLE:
            assignment.unassign(state, leg)
    settle(state)
    stops = state.routes.of(shift).stops(shift)
    last = max((k for k, stop in enumerate(stops) if stop.leg in shift.late_legs), default=0)
    movable = sorted(_movable(state, stops[: last + 1]), key=lambda leg: leg.late < NOTICEABLE)
    for leg in movable[:CANDIDATES]:
        if is_late() and leg.state is PLANNED and state.routes.shift_of(leg) is shift:
            state.routes.attempt(around(leg.date), partial(_move, state, shift, leg))
            settle(state)


def _bearable(state: State, shift: Shift) -> int:
    """How late a van may be and keep its legs: by the grace if it fetches a waiting patient, and otherwise by what
    the margin in its travel times makes up soon."""
    if any(leg.away and (leg.ready_at or leg.is_displaced) for leg in state.routes.of(shift).legs(shift)):
        return state.grace
    return min(state.grace, max(0, round(CATCHING_UP * (1 - 1 / state.config.travel.factor))))


def _move(state: State, shift: Shift, leg: Leg) -> bool:
    timetable = state.routes.of(shift)
    late_before = sum(timetable.stretch(shift)[0].values())
    timetable.remove(leg)
    return late_before - sum(timetable.stretch(shift)[0].values()) >= NOTICEABLE and placing.fit(state, leg)
