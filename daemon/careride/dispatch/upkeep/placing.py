"""Making room for one leg within given bounds, at the least cost to everybody else.

A leg keeps its place if its van can wait. Otherwise it goes wherever it fits, and then others are rearranged for it.
A patient who waits away from home comes first: for such a leg others may be late by the grace, and to spare a long
wait a van may work a little overtime. The legs that slip are late like any other, so the grace never adds up.
"""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from typing import NamedTuple

from careride.dispatch.bookings.leg import PLANNED, RESERVING, Leg
from careride.dispatch.routing.timetable import Timetable
from careride.dispatch.routing.timetables import around
from careride.dispatch.state import State
from careride.dispatch.upkeep import movement
from careride.itinerary import Bounds

EFFORT = 5
"""A promised leg of today or tomorrow gets so many times the repair steps of a new request."""
WORTH_OVERTIME = 8 * 60
"""A driver is asked to stay on only for a patient who would otherwise wait so much longer than a window."""
SOON = 3600
"""A patient who wants to be fetched within this counts as waiting."""
KNOCK_ON = 3600
"""How long after a ride others may still be held up by it."""


class Way(NamedTuple):
    """How hard to try: so many times the repair steps, and the seconds by which other legs and shifts may be late."""

    effort: int = 0
    grace: int = 0
    overtime: int = 0


def first_delay_that_fits(state: State, leg: Leg, bounds: Bounds, delays: Iterable[int]) -> int | None:
    """Route a leg with these bounds, lengthened by the first of ``delays`` that will do, or change nothing."""
    for delay in delays:
        if any(place(state, leg, bounds.lengthened(delay), way) for way in _ways(state, leg, bounds, delay)):
            return delay
    return None


def _ways(state: State, leg: Leg, bounds: Bounds, delay: int) -> Iterable[Way]:
    """What to try before a patient is kept waiting any longer."""
    effort = EFFORT if (leg.date - state.today).days <= 1 else 1
    if not _waits_away(state, leg, bounds):
        return [Way(effort)]
    grace = state.grace
    overtime = round(60 * state.config.dispatch.overtime_minutes) if delay >= WORTH_OVERTIME else 0
    ways = [Way(), Way(0, grace), Way(effort), Way(effort, grace)] if grace else [Way(effort)]
    return [*ways, Way(0, grace, overtime), Way(effort, grace, overtime)] if overtime else ways


def _waits_away(state: State, leg: Leg, bounds: Bounds) -> bool:
    """Whether the patient is away from home, or on the way there, and is soon to be fetched."""
    is_soon = bounds.pickup[0] <= state.now + SOON
    return leg.is_out and is_soon and leg.state not in RESERVING


def place(state: State, leg: Leg, bounds: Bounds, way: Way) -> bool:
    """Have a leg driven within these bounds, where it is or else anywhere. If that fails, nothing has changed."""
    routes, carrier, others_give_way = state.routes, state.routes.shift_of(leg), bool(way.grace or way.overtime)
    if carrier is None and not others_give_way:
        return fit(state, leg, bounds, way.effort)

    def change() -> bool:
        with ExitStack() as for_now:
            for timetable in routes.for_leg(leg, bounds) if others_give_way else ():
                exempt, until = [leg, *_kept_waiting(timetable)], bounds.dropoff[1] + KNOCK_ON
                for_now.enter_context(timetable.giving_way(exempt, until, way.grace, way.overtime))
            return routes.keep(leg, bounds) or refit(state, leg, bounds, way.effort)

    if not routes.attempt(around(leg.date), change):
        return False
    if carrier:
        carrier.revision += 1
        if carrier.drive is None:  # The window may now open in the past, but the van has stood until now.
            movement.follow_route(state, carrier)
    for timetable in routes.near(leg.date) if others_give_way else ():
        for shift in filter(timetable.is_behind, timetable.shifts):
            timetable.stretch(shift)
            state.journal.note_time_passing(shift)
    return True


def _kept_waiting(timetable: Timetable) -> Iterator[Leg]:
    """The legs whose patients are at a broken van, or may wait longer than a window as it is. They never give way."""
    window = timetable.calendar.rules.window
    for leg in (leg for shift in timetable.shifts for leg in timetable.legs(shift)):
        since = leg.ready_at or leg.postponed or leg.wanted.pickup[0]
        if leg.state is PLANNED and leg.away and (leg.stranded_by or leg.bounds.pickup[1] > since + window):
            yield leg


def fit(state: State, leg: Leg, bounds: Bounds | None = None, effort: int = 1) -> bool:
    """Put a leg on a route within its own bounds or these: by plain insertion, or else by rearranging others."""
    bounds = bounds or leg.bounds
    timetables, seed = list(state.routes.for_leg(leg, bounds)), state.seed(leg.date)
    repair = state.policy.repair_steps * effort
    for steps in dict.fromkeys((0 if len(timetables) > 1 else repair, repair)):
        for timetable in timetables:
            if timetable.fit([leg], steps, seed, bounds):
                for shift in timetable.shifts if len(timetables) > 1 else ():
                    state.routes.align(shift)
                return True
    return False


def refit(state: State, leg: Leg, bounds: Bounds | None = None, effort: int = 1) -> bool:
    """Take a leg off its route and find it another place. Only for an ``attempt``, which undoes a failure."""
    state.routes.remove(leg)
    return fit(state, leg, bounds, effort)
