"""Searching a stretch of the day on its own.

No ride limit reaches across a moment with nobody on board. Cut there, with the earliest time before the stretch
and the latest time after it, and whatever is feasible in the excerpt is feasible in the whole day. A step of
the search then times twenty stops instead of two hundred.
"""

import numpy as np
from numpy.typing import NDArray

from darpcf.kernel.jit import compiled, inlined
from darpcf.kernel.state import NONE, Backup, Records, State, fleet_size, is_empty, keep, record_type, restore
from darpcf.kernel.timing import retime
from darpcf.model import FOREVER

CUT = record_type(first=int, last=int)
"""The two visits of a route that stand for the ends of its excerpt."""


@inlined
def _bounds(route: Records, length: int, begin: int, end: int) -> tuple[int, int]:
    first = 0
    for k in range(1, length - 1):
        if route[k].early >= end:
            if is_empty(route[k - 1]) and not route[k].resting:
                return first, k
        elif route[k].early <= begin and is_empty(route[k]):
            first = k
    return first, length - 1


@compiled
def mark_due(state: State, until: int, legs: NDArray[np.bool_]) -> None:
    """Mark the legs that have a stop due by the given time."""
    for vehicle in range(fleet_size(state)):
        for visit in state.visits[vehicle, 1 : state.heads[vehicle].length - 1]:
            if visit.early > until:
                break
            legs[visit.stop >> 1] = True


@compiled
def cut(state: State, part: State, cuts: Records, begin: int, end: int, locked: NDArray[np.bool_]) -> None:
    """Make ``part``, which has its own copy of the stops, the excerpt that covers the given time."""
    for vehicle in range(fleet_size(state)):
        head, route = state.heads[vehicle], state.visits[vehicle]
        first, last = _bounds(route, head.length, begin, end) if head.duration == FOREVER else (0, head.length - 1)
        cuts[vehicle].first, cuts[vehicle].last = first, last
        part.heads[vehicle] = head
        excerpt = part.heads[vehicle]
        excerpt.length, excerpt.tail = last - first + 1, vehicle
        if first > 0:
            excerpt.origin, excerpt.ready = route[first].place, route[first].early + route[first].service
        if last < head.length - 1:
            excerpt.terminal, excerpt.due = route[last].place, route[last].late
        excerpt.available = head.available and head.feasible
        if head.last_bound >= last or not excerpt.available:
            excerpt.group = NONE
        for k in range(first + 1, head.length - 1):
            stop = route[k].stop
            if k < last:
                part.visits[vehicle, k - first].stop = stop
                part.stops[stop].fixed |= locked[stop >> 1] or not excerpt.available
            elif locked[stop >> 1]:
                excerpt.group = NONE
        retime(part, vehicle)


@inlined
def _is_unchanged(state: State, part: State, cuts: Records, vehicle: int) -> bool:
    first, excerpt = cuts[vehicle].first, part.heads[vehicle]
    if excerpt.tail != vehicle or excerpt.length != cuts[vehicle].last - first + 1:
        return False
    for k in range(1, excerpt.length - 1):
        if part.visits[vehicle, k].stop != state.visits[vehicle, first + k].stop:
            return False
    return True


@compiled
def paste(state: State, part: State, cuts: Records, before: Backup) -> bool:
    """Put an excerpt back, leaving the routes it changes in the empty backup ``before``. False if it does not fit."""
    for vehicle in range(fleet_size(state)):
        if not _is_unchanged(state, part, cuts, vehicle):
            keep(state, before, vehicle)
    for vehicle in range(fleet_size(state)):
        if not before.kept[vehicle]:
            continue
        route, excerpt, first = state.visits[vehicle], part.heads[vehicle], cuts[vehicle].first
        tail = before.visits[excerpt.tail, cuts[excerpt.tail].last : before.heads[excerpt.tail].length]
        length = first + excerpt.length - 1 + len(tail)
        if length > len(route):
            restore(state, before)
            return False
        for k in range(1, excerpt.length - 1):
            route[first + k].stop = part.visits[vehicle, k].stop
        for k in range(len(tail)):
            route[length - len(tail) + k].stop = tail[k].stop
        state.heads[vehicle].length = length
        if not retime(state, vehicle):
            restore(state, before)
            return False
    return True
