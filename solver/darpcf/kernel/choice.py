"""Ruin and recreate that also chooses whom to serve, for problems whose goal is the most requests served.

The cost is the vehicles' working time, less a prize for each request served. A step tears out some requests and
offers the room to them and to those left out alike, so one request can give way to two, or to one that takes less
time and so leaves room for another later. Appointments are fixed.
"""

from typing import NamedTuple

import numpy as np

from darpcf.kernel.insertion import cheapest, insert, take_out_all
from darpcf.kernel.jit import compiled, inlined, inner
from darpcf.kernel.moves import Search, Tuning, allowance, below, mark_strings, random_visit, sort_pool, tear_out
from darpcf.kernel.state import (
    NONE,
    UNBOUNDED,
    Numbers,
    Records,
    State,
    fleet_size,
    forget,
    keep,
    record_type,
    restore,
    total_driving,
)

CANDIDATE = record_type(
    first_leg=int,
    leg_count=int,
    effort=int,  # its direct rides and its boarding
    worth=int,  # the prize for serving it, less its boarding
    served=bool,
    was_served=bool,  # before this step
)

_FOR_A_NEWCOMER = 0.5
"""The share of steps that clear the way for a request that is left out."""
_HANDICAP = 1.5
"""How much further back in the queue a request stands if it had no place before this step."""


class Roster(NamedTuple):
    """The requests to choose from."""

    candidates: Records
    owners: Numbers  # by leg: its request
    legs: Numbers  # 0, 1, 2, ..., from which a request's legs are sliced
    carriers: Numbers  # by leg: its vehicle, while its request is served
    old_carriers: Numbers  # and before this step


@inlined
def _left_out(roster: Roster, absent: int) -> int:
    """A random one of the ``absent`` requests that are not served."""
    skip = below(absent)
    for request in range(len(roster.candidates)):
        skip -= not roster.candidates[request].served
        if skip < 0:
            return request
    return NONE


@inner
def _mark(state: State, search: Search, roster: Roster, tuning: Tuning, newcomer: int) -> None:
    """Mark strings near each leg of the newcomer, or else near any visit."""
    if newcomer == NONE:
        vehicle, position = random_visit(state)
        visit = state.visits[vehicle, position]
        mark_strings(state, search, tuning, visit.place, visit.early, visit.stop >> 1 if position > 0 else NONE)
        return
    candidate = roster.candidates[newcomer]
    for leg in range(candidate.first_leg, candidate.first_leg + candidate.leg_count):
        stop = state.stops[2 * leg + below(2)]
        mark_strings(state, search, tuning, stop.place, stop.opens + below(stop.closes - stop.opens + 1), leg)


@inner
def _withdraw_marked(state: State, search: Search, roster: Roster) -> int:
    """Mark all legs of the requests that have a marked one, and note them as unserved. Returns their worth."""
    worth = 0
    for leg in range(len(roster.legs)):
        candidate = roster.candidates[roster.owners[leg]]
        if search.marked[leg] and candidate.served:
            candidate.served = False
            worth += candidate.worth
            for own in range(candidate.first_leg, candidate.first_leg + candidate.leg_count):
                search.marked[own] = True
                keep(state, search.undo, roster.carriers[own])
    return worth


@inner
def _fill_pool(search: Search, roster: Roster, newcomer: int) -> int:
    """List all unserved requests: the newcomer first, and the others at random or roughly by their effort."""
    count, by_effort = 0, below(2)
    for request in range(len(roster.candidates)):
        candidate = roster.candidates[request]
        if not candidate.served:
            key = (1 + by_effort * candidate.effort) * (1 + np.random.random())
            key *= 1 if candidate.was_served else _HANDICAP
            search.pool[count], search.keys[count] = request, -1.0 if request == newcomer else key
            count += 1
    sort_pool(search, count)
    return count


@inner
def _serve(state: State, search: Search, roster: Roster, tuning: Tuning, request: int) -> bool:
    """Insert all of a request's legs or none."""
    candidate = roster.candidates[request]
    first, end = candidate.first_leg, candidate.first_leg + candidate.leg_count
    for leg in range(first, end):
        vehicle, i, j, _ = cheapest(state, leg, UNBOUNDED, tuning.blink)
        if vehicle == NONE:
            take_out_all(state, roster.legs[first:leg], roster.carriers[first:leg])
            return False
        keep(state, search.undo, vehicle)
        insert(state, leg, vehicle, i, j)
        roster.carriers[leg] = vehicle
    candidate.served = True
    return True


@inner
def _step(state: State, search: Search, roster: Roster, tuning: Tuning, absent: int, budget: int) -> bool:
    """Ruin and recreate once, and say whether that cost no more than the budget."""
    newcomer = _left_out(roster, absent) if absent > 0 and np.random.random() < _FOR_A_NEWCOMER else NONE
    budget += total_driving(state)
    _mark(state, search, roster, tuning, newcomer)
    budget -= _withdraw_marked(state, search, roster)
    if not tear_out(state, search):
        return False
    for request in search.pool[: _fill_pool(search, roster, newcomer)]:
        if _serve(state, search, roster, tuning, request):
            budget += roster.candidates[request].worth
    return total_driving(state) <= budget


@inner
def _settle(state: State, search: Search, roster: Roster, accepted: bool) -> int:
    """Keep the step or undo it, and note the routes if they are the best so far. Returns how many are left out."""
    if accepted:
        forget(search.undo)
    else:
        restore(state, search.undo)
    for leg in range(len(roster.legs)):
        roster.carriers[leg] = roster.old_carriers[leg] = roster.carriers[leg] if accepted else roster.old_carriers[leg]
    absent = 0
    for candidate in roster.candidates:
        candidate.served = candidate.was_served = candidate.served if accepted else candidate.was_served
        absent += not candidate.served
    if absent < search.record[0]:
        search.record[0] = absent
        forget(search.best)
        for vehicle in range(fleet_size(state)):
            keep(state, search.best, vehicle)
    return absent


@compiled
def choose(state: State, search: Search, roster: Roster, tuning: Tuning, steps: int, seed: int) -> int:
    """Search on for ``steps`` steps, or until all are served. ``search.best`` holds the routes that serve the most.

    Returns how many those leave out.
    """
    np.random.seed(seed)
    absent = _settle(state, search, roster, True)
    for step in range(steps):
        if absent == 0:
            break
        accepted = _step(state, search, roster, tuning, absent, allowance(tuning, step / steps))
        absent = _settle(state, search, roster, accepted)
    return int(search.record[0])
