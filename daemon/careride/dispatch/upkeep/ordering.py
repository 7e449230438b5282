"""Giving a van an order of stops that comes from outside, and mending one after a rider has boarded out of turn."""

from collections.abc import Sequence

from careride.dispatch.bookings.leg import ABOARD, PLANNED, Leg, Step
from careride.dispatch.routing.timetable import Planned
from careride.dispatch.state import State
from careride.dispatch.tracking.shift import Shift
from careride.model import StopKind

POSITIONS = 12
"""So many places early in the route are tried for the rider's dropoff."""


def riders(state: State, shift: Shift) -> list[Leg]:
    return [leg for leg in state.routes.of(shift).legs(shift) if leg.state is ABOARD]


def lay(state: State, shift: Shift, stops: Sequence[Planned], breaks: Sequence[int]) -> None:
    """Give a van the stops of a stored route, with these of its breaks.

    They go where the route has its breaks or, if the config has changed their number, where their time comes.
    A via after the last dropoff is only the way home, which the timetable finds by itself.
    """
    left, order = list(breaks), []
    as_listed = sum(stop.kind is StopKind.BREAK for stop in stops) == len(left)
    aboard = sum(stop.leg is not None and stop.leg.state is ABOARD for stop in stops)
    last_ride = max((k for k, stop in enumerate(stops) if stop.leg), default=-1)
    for k, stop in enumerate(stops):
        is_due = left and not as_listed and not aboard and shift.terms.breaks[left[0]][0] <= stop.at
        if is_due or (as_listed and stop.kind is StopKind.BREAK):
            order.append(Planned(StopKind.BREAK, None, shift.position, number=left.pop(0)))
        if stop.leg or (stop.kind is StopKind.VIA and k < last_ride):
            order.append(stop)
        if stop.leg:
            aboard += 1 if stop.kind is StopKind.PICKUP else -1
    order += (Planned(StopKind.BREAK, None, shift.position, number=number) for number in left)
    state.routes.of(shift).set_stops(shift, order)


def mend(state: State, shift: Shift, rider: Leg) -> None:
    """Drop the rider off where that leaves the van never overfull and least late."""
    timetable = state.routes.of(shift)
    stops = timetable.stops(shift)
    now_at = next(k for k, stop in enumerate(stops) if stop.leg is rider)
    dropoff, best = stops.pop(now_at), None
    for position in dict.fromkeys((now_at, *range(min(now_at, POSITIONS)))):
        order = [*stops[:position], dropoff, *stops[position:]]
        if not _first_misfit(shift, order) or position == 0:
            timetable.set_stops(shift, order)
            late, overtime = timetable.stretch(shift)
            cost = sum(late.values()) + overtime, timetable.driving(shift)
            if best is None or cost < best[0]:
                best = cost, order
    assert best is not None
    timetable.set_stops(shift, best[1])
    shed_misfits(state, shift)


def put_after(state: State, shift: Shift, leg: Leg, before: Leg) -> None:
    """Where one van has two legs of a patient, it ends the first before it begins the second."""
    timetable = state.routes.of(shift)
    stops = timetable.stops(shift)
    end = max(k for k, stop in enumerate(stops) if stop.leg is before) + 1
    if too_soon := [stop for stop in stops[:end] if stop.leg is leg]:
        timetable.set_stops(shift, [*(stop for stop in stops[:end] if stop.leg is not leg), *too_soon, *stops[end:]])


def shed_misfits(state: State, shift: Shift) -> None:
    """Take off the route each leg that would overfill the van, and put off each break until the van is empty."""
    timetable = state.routes.of(shift)
    stops = given = timetable.stops(shift)
    while misfit := _first_misfit(shift, stops):
        if misfit.leg is None:
            k = stops.index(misfit)
            following = next(j for j in range(k, len(stops)) if stops[j].kind is not StopKind.BREAK)
            stops = [*stops[:k], stops[following], *stops[k:following], *stops[following + 1 :]]
        else:
            stops = [stop for stop in stops if stop.leg is not misfit.leg]
            if misfit.leg.state is PLANNED:
                misfit.leg.take(Step.UNASSIGN)
                misfit.leg.pin = None
    if stops is not given:
        timetable.set_stops(shift, stops)


def _first_misfit(shift: Shift, stops: Sequence[Planned]) -> Planned | None:
    aboard = {stop.leg: stop.leg.load for stop in stops if stop.leg and stop.leg.state is ABOARD}
    for stop in stops:
        if stop.kind is StopKind.BREAK and aboard:
            return stop
        if stop.leg and stop.kind is StopKind.DROPOFF:
            aboard.pop(stop.leg, None)
        elif stop.leg:
            aboard[stop.leg] = stop.leg.load
            if not (shift.terms.can_carry(stop.leg.load) and shift.terms.has_places_for(*aboard.values())):
                return stop
    return None
