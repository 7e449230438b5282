"""Two empty vehicles swap what they do next: up to two later empty runs, or for the rest of the day.

Only rides change hands. Each vehicle keeps its breaks, which it takes wherever they fit among its new rides, and its
own end. The exception is an excerpt, whose end stands for later stops: vehicles of one group may swap those too.

A *run* is named by the position of the visit that the vehicle leaves empty. The quick tests that choose the runs
use the times of the routes as they are, so they only guess. The exact timing afterwards decides.
"""

from darpcf.kernel.insertion import first_position
from darpcf.kernel.jit import inlined, inner
from darpcf.kernel.moves import below, random_visit
from darpcf.kernel.state import NONE, UNBOUNDED, Backup, Record, State, fleet_size, is_empty, keep
from darpcf.kernel.timing import retime


@inlined
def _added_driving(state: State, one: Record, other: Record) -> int:
    """The cost of going on from each of two visits to what follows the other, or UNBOUNDED if that is too late."""
    over, back = state.travel[one.place, other.onward], state.travel[other.place, one.onward]
    if one.early + one.service + over > other.due or other.early + other.service + back > one.due:
        return UNBOUNDED
    return int(over + back - one.drive - other.drive)


@inlined
def _partner(state: State, vehicle: int, run: int, bound: int) -> tuple[int, int]:
    """A random other vehicle and run that this one can be crossed with, adding less driving than ``bound``."""
    visit = state.visits[vehicle, run]
    partner, partner_run, found = NONE, 0, 0
    for other in range(fleet_size(state)):
        head, route = state.heads[other], state.visits[other]
        if other == vehicle or not (head.available and head.feasible):
            continue
        for k in range(first_position(route, head.length, visit.early), head.length - 1):
            if route[k].early > visit.due:
                break
            if is_empty(route[k]) and _added_driving(state, visit, route[k]) < bound:
                found += 1
                if below(found) == 0:
                    partner, partner_run = other, k
    return partner, partner_run


@inner
def _reach(state: State, giver: int, run: int, taker: int) -> int:
    """The last visit up to which the taker may have all the rides that follow a run."""
    head, route, last = state.heads[taker], state.visits[giver], state.heads[giver].length - 1
    for k in range(run + 1, last):
        visit, stop = route[k], state.stops[route[k].stop]
        too_full = visit.seats > head.seats or visit.wheelchairs > head.wheelchairs
        if not visit.resting and (stop.fixed or stop.pin != NONE or too_full or state.barred[visit.stop >> 1, taker]):
            return k - 1
    return int(last - 1)


@inlined
def _way_back(
    state: State, vehicle: int, run: int, reach: int, other: int, other_run: int, other_reach: int, bound: int
) -> tuple[int, int]:
    """Two random runs within reach at which the vehicles can cross back, with less added driving than ``bound``."""
    route, other_route = state.visits[vehicle], state.visits[other]
    end, other_end, found = NONE, NONE, 0
    bound -= _added_driving(state, route[run], other_route[other_run])
    for i in range(run, reach + 1):
        if not is_empty(route[i]):
            continue
        for k in range(other_run + (i == run), other_reach + 1):
            if other_route[k].early > route[i].due:
                break
            if is_empty(other_route[k]):
                # A vehicle that gets no rides goes straight on from where it was.
                if i == run:
                    cost = _cost_of_gift(state, other_route[other_run], other_route[k], route[run])
                elif k == other_run:
                    cost = _cost_of_gift(state, route[run], route[i], other_route[other_run])
                else:
                    cost = _added_driving(state, route[i], other_route[k])
                if cost < bound:
                    found += 1
                    if below(found) == 0:
                        end, other_end = i, k
    return end, other_end


@inlined
def _cost_of_gift(state: State, first: Record, last: Record, taker: Record) -> int:
    """What crossing back costs if the rides after ``first`` and up to ``last`` go to the taker, for none in return."""
    back = state.travel[last.place, taker.onward]
    if last.early + last.service + back > taker.due:
        return UNBOUNDED
    return int(back + state.travel[first.place, last.onward] - last.drive - state.travel[first.place, taker.onward])


@inlined
def _fit_break(state: State, vehicle: int, stop: int, first: int, last: int) -> int:
    """Put a break into the first of these runs that has time for it. Returns its position, or NONE."""
    head, route, rest = state.heads[vehicle], state.visits[vehicle], state.stops[stop]
    for run in range(first, last + 1):
        visit = route[run]
        begin = max(rest.opens, visit.early + visit.service)
        if is_empty(visit) and begin <= min(rest.closes, visit.due - visit.drive - rest.service):
            for k in range(head.length - 2, run, -1):
                route[k + 1].stop = route[k].stop
            route[run + 1].stop = stop
            head.length += 1
            return run + 1 if retime(state, vehicle) else NONE
    return NONE


@inner
def _take_over(state: State, old: Backup, taker: int, run: int, end: int, giver: int, first: int, last: int) -> bool:
    """Replace the taker's rides between two runs with the giver's between two of its own, if that is feasible."""
    head, route, own = state.heads[taker], state.visits[taker], old.visits[taker]
    if head.length + last - first > len(route):
        return False
    newest = run
    for k in range(first + 1, last + 1):
        if not old.visits[giver, k].resting:
            newest += 1
            route[newest].stop = old.visits[giver, k].stop
    for k in range(1, head.length - 1 - end):
        route[newest + k].stop = own[end + k].stop
    head.length += newest - end
    if not retime(state, taker):
        return False
    for k in range(run + 1, end + 1):
        if own[k].resting:
            run = _fit_break(state, taker, own[k].stop, run, newest)
            if run == NONE:
                return False
            newest += 1
    return True


@inner
def cross(state: State, undo: Backup, bound: int) -> bool:
    """Let two vehicles swap rides, adding less driving than ``bound``. False if that is not done, or must be undone."""
    vehicle, run = random_visit(state)
    head = state.heads[vehicle]
    while not is_empty(state.visits[vehicle, run]):
        run += 1
    if not (head.available and head.feasible):
        return False
    for_good = below(2) == 0  # otherwise the way back may make up for a dear way over
    other, other_run = _partner(state, vehicle, run, bound if for_good else UNBOUNDED)
    if other == NONE:
        return False
    other_head = state.heads[other]
    end, other_end = _reach(state, vehicle, run, other), _reach(state, other, other_run, vehicle)
    for_good &= head.group == other_head.group != NONE and (end, other_end) == (head.length - 2, other_head.length - 2)
    if not for_good:
        end, other_end = _way_back(state, vehicle, run, end, other, other_run, other_end, bound)
        if end == NONE:
            return False
    keep(state, undo, vehicle)
    keep(state, undo, other)
    bound += head.driving + other_head.driving
    if for_good:
        head.terminal, other_head.terminal = other_head.terminal, head.terminal
        head.due, other_head.due = other_head.due, head.due
        head.tail, other_head.tail = other_head.tail, head.tail
    return (
        _take_over(state, undo, vehicle, run, end, other, other_run, other_end)
        and _take_over(state, undo, other, other_run, other_end, vehicle, run, end)
        and bool(head.driving + other_head.driving < bound)
    )
