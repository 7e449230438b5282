"""Ruin and recreate over legs whose windows are given, under simulated annealing.

The cost of a solution is its driving plus a penalty for each leg left out. A leg's penalty grows while it stays
out, until it is worth ejecting another leg for it; that one may find a place elsewhere. This one loop repairs
routes to fit a new leg, and improves them between calls.
"""

import numpy as np

from darpcf.kernel.crossing import cross
from darpcf.kernel.insertion import cheapest, insert
from darpcf.kernel.jit import compiled, inlined, inner
from darpcf.kernel.moves import (
    Search,
    Tuning,
    allowance,
    below,
    mark_strings,
    random_visit,
    sort_pool,
    tear_out,
)
from darpcf.kernel.state import NONE, State, fleet_size, forget, keep, restore, total_driving


@inlined
def centre(state: State, search: Search, absent: int) -> tuple[int, int, int]:
    """The place and time to ruin, and for which leg: where one that is left out wants to go, or else any visit."""
    if absent > 0 and np.random.random() < 0.7:
        leg = search.absent[below(absent)]
        stop = state.stops[2 * leg + below(2)]
        return stop.place, stop.opens + below(stop.closes - stop.opens + 1), leg
    vehicle, position = random_visit(state)
    visit = state.visits[vehicle, position]
    return visit.place, visit.early + below(visit.late - visit.early + 1), NONE


@inlined
def order_pool(state: State, search: Search, count: int) -> None:
    """At random, longest first, earliest first or latest first."""
    rule = below(6)
    for k in range(count):
        pickup, dropoff = state.stops[2 * search.pool[k]], state.stops[2 * search.pool[k] + 1]
        if rule < 2:
            search.keys[k] = np.random.random()
        elif rule < 4:
            search.keys[k] = -state.travel[pickup.place, dropoff.place] * (1 + np.random.random())
        else:
            search.keys[k] = pickup.opens if rule == 4 else -dropoff.closes
    sort_pool(search, count)


@inner
def _recreate(state: State, search: Search, tuning: Tuning, count: int, budget: int) -> int:
    """Insert the pool in order, gathering at its front what stays out. Returns how many, or NONE past the budget."""
    left_out = 0
    for k in range(count):
        leg = search.pool[k]
        penalty = tuning.penalty + search.penalties[leg]
        vehicle, i, j, cost = cheapest(state, leg, min(budget + 1, penalty), tuning.blink)
        if vehicle == NONE:
            search.pool[left_out], cost = leg, penalty
            left_out += 1
        else:
            keep(state, search.undo, vehicle)
            insert(state, leg, vehicle, i, j)
        budget -= cost
        if budget < 0:
            return NONE
    return left_out


@inner
def _ruin_and_recreate(state: State, search: Search, tuning: Tuning, absent: int, budget: int) -> int:
    budget += total_driving(state)
    place, time, leg = centre(state, search, absent)
    count = mark_strings(state, search, tuning, place, time, leg)
    if not tear_out(state, search):
        return NONE
    order_pool(state, search, count)
    for k in range(count - 1, -1, -1):
        search.pool[k + absent] = search.pool[k]
    for k in range(absent):
        search.pool[k] = search.absent[k]
        budget += tuning.penalty + search.penalties[search.absent[k]]
    if absent > 1 or (absent == 1 and below(2) == 0):
        order_pool(state, search, count + absent)
    return _recreate(state, search, tuning, count + absent, budget - total_driving(state))


@inner
def note_if_best(state: State, search: Search, absent: int) -> None:
    driving = total_driving(state)
    if (absent, driving) < (search.record[0], search.record[1]):
        search.record[0], search.record[1] = absent, driving
        forget(search.best)
        for vehicle in range(fleet_size(state)):
            keep(state, search.best, vehicle)


@compiled
def anneal(state: State, search: Search, tuning: Tuning, absent: int, steps: int, seed: int, polish: bool) -> int:
    """Search on from the given routes, with the first ``absent`` legs of ``search.absent`` still to be placed.

    Returns how many are out afterwards. Without ``polish`` it stops as soon as none is.
    """
    np.random.seed(seed)
    note_if_best(state, search, absent)
    for step in range(steps):
        budget = allowance(tuning, step / steps)
        if np.random.random() < tuning.crossing:
            left_out = absent if cross(state, search.undo, budget) else NONE
        else:
            left_out = _ruin_and_recreate(state, search, tuning, absent, budget)
            for k in range(left_out):
                search.absent[k] = search.pool[k]
        if left_out == NONE:
            restore(state, search.undo)
        else:
            forget(search.undo)
            absent = left_out
            note_if_best(state, search, absent)
            if absent == 0 and not polish:
                break
        for k in range(absent):
            search.penalties[search.absent[k]] += tuning.impatience
    return absent


@compiled
def finish(state: State, search: Search) -> int:
    """Go back to the routes that left out the fewest legs and then drove the least. Returns how many are out."""
    restore(state, search.best)
    return int(search.record[0])
