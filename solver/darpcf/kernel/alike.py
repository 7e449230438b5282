"""The anneal for long searches over vehicles that are all alike and have no breaks, with every leg free to move.

It is the ruin and recreate of ``anneal``, with what such a fleet allows: routes are remembered whoever drives
them, and any two can be *spliced*. A splice cuts two routes where they pass near each other, takes out whoever is
on board there, and joins the beginning of each to the end of the other. Long shared rides leave a vehicle empty too
seldom for ``crossing`` alone.
"""

import numpy as np

from darpcf.kernel.anneal import centre, note_if_best, order_pool
from darpcf.kernel.crossing import cross
from darpcf.kernel.insertion import put_in
from darpcf.kernel.jit import compiled, inlined, inner
from darpcf.kernel.memory import Memory, ensure_timed, note_routes, recall_cheapest, sign
from darpcf.kernel.moves import (
    Search,
    Tuning,
    allowance,
    below,
    find_spots,
    mark,
    mark_string,
    mark_strings,
    take_nearest,
)
from darpcf.kernel.state import NONE, UNBOUNDED, Records, State, fleet_size, forget, keep, restore, total_driving

_SPLICE = 0.3
"""The share of ruins that splice two routes."""
_SPLICE_STRING = 3
"""The most stops beside a cut that go too, to make time for the join."""
_URGE = 300
"""A leg's penalty grows by one part in so many for each step that it is out."""
_HIGHEST_PENALTY = UNBOUNDED >> 16
_RELENT_EVERY, _RELENT = 64, 20
"""Every so many steps, all penalties lose one part in so many of what they have gained."""


@inner
def _append_unmarked(state: State, search: Search, vehicle: int, visits: Records) -> None:
    """Go on from a route's last stop with the unmarked ones among these, adding up the driving as far as them."""
    head, route = state.heads[vehicle], state.visits[vehicle]
    length, driving = head.length, head.driving
    for visit in visits:
        if not search.marked[visit.stop >> 1]:
            driving += state.travel[route[length - 1].place, visit.place]
            route[length].stop, route[length].place = visit.stop, visit.place
            length += 1
    head.length, head.driving = length, driving


@inner
def _rebuild(state: State, search: Search, vehicle: int, cut: int, giver: int, givers_cut: int) -> None:
    """Make a route of its own unmarked stops up to a cut, and the giver's after one. Both are in the undo backup."""
    head, old = state.heads[vehicle], search.undo
    head.length, head.driving, head.untimed = 1, 0, True
    _append_unmarked(state, search, vehicle, old.visits[vehicle, 1 : cut + 1])
    _append_unmarked(state, search, vehicle, old.visits[giver, givers_cut + 1 : old.heads[giver].length - 1])
    head.driving += state.travel[state.visits[vehicle, head.length - 1].place, head.terminal]
    head.length += 1
    sign(state, vehicle)


@inner
def _mark_cut(state: State, search: Search, tuning: Tuning, vehicle: int, count: int) -> tuple[int, int]:
    """Pick the visit after which to cut, and mark who is on board. Returns it, and how many are marked by then."""
    keep(state, search.undo, vehicle)
    cut = search.spots[vehicle].position = search.spots[vehicle].position - below(2)
    route = state.visits[vehicle]
    for k in range(1, cut + 1):
        if route[k].partner > cut:
            count = mark(state, search, vehicle, k, count)
    return cut, mark_string(state, search, tuning, vehicle, below(_SPLICE_STRING + 1), count)


@inlined
def _ruin(state: State, search: Search, tuning: Tuning, absent: int) -> int:
    """Take legs out into the pool. Returns how many, or NONE if two routes cannot be spliced."""
    place, time, _ = centre(state, search, absent)
    count, feasible = 0, True
    if np.random.random() < _SPLICE:
        find_spots(state, search.spots, tuning, place, time, NONE)
        one, other = take_nearest(search.spots), take_nearest(search.spots)
        if other == NONE:
            return NONE
        cut, count = _mark_cut(state, search, tuning, one, count)
        others_cut, count = _mark_cut(state, search, tuning, other, count)
        _rebuild(state, search, one, cut, other, others_cut)
        _rebuild(state, search, other, others_cut, one, cut)
        feasible = ensure_timed(state, one) and ensure_timed(state, other)
    else:
        count = mark_strings(state, search, tuning, place, time, NONE)
        for vehicle in range(fleet_size(state)):
            if search.undo.kept[vehicle]:
                _rebuild(state, search, vehicle, 0, vehicle, 0)
    for leg in search.pool[:count]:
        search.marked[leg] = False
    return count if feasible else NONE


@inner
def _recreate(state: State, search: Search, memory: Memory, tuning: Tuning, count: int, budget: int) -> int:
    """Insert the pool in order, gathering at its front what stays out. Returns how many, or NONE past the budget."""
    left_out = 0
    for leg in search.pool[:count]:
        penalty = tuning.penalty + search.penalties[leg]
        vehicle, i, j, cost = recall_cheapest(state, memory, leg, min(budget + 1, penalty), search.undo.kept)
        if vehicle == NONE:
            search.pool[left_out], cost = leg, penalty
            left_out += 1
        else:
            keep(state, search.undo, vehicle)
            put_in(state, leg, vehicle, i, j)
            state.heads[vehicle].driving += cost
            state.heads[vehicle].untimed = True
            sign(state, vehicle)
        budget -= cost
        if budget < 0:
            break
    return left_out if budget >= 0 else NONE


@inlined
def _is_new_and_feasible(state: State, search: Search) -> bool:
    """A quarter of all steps put everything back where it was, and undoing those is quicker than timing them."""
    is_new = False
    for vehicle in range(fleet_size(state)):
        is_new |= search.undo.kept[vehicle] and state.heads[vehicle].signature != search.undo.heads[vehicle].signature
    for vehicle in range(fleet_size(state)):
        is_new = is_new and ensure_timed(state, vehicle)
    return is_new


@inner
def _ruin_and_recreate(state: State, search: Search, memory: Memory, tuning: Tuning, absent: int, budget: int) -> int:
    """Returns how many legs are out afterwards, or NONE if the step must be undone."""
    budget += total_driving(state)
    count = _ruin(state, search, tuning, absent)
    if count == NONE:
        return NONE
    for k in range(absent):
        search.pool[count + k] = search.absent[k]
        budget += tuning.penalty + search.penalties[search.absent[k]]
    order_pool(state, search, count + absent)
    if absent > 0 and below(2) == 0:  # one who is out chooses first
        leg = search.absent[below(absent)]
        for k in range(count + absent):
            if search.pool[k] == leg:
                search.pool[0], search.pool[k] = leg, search.pool[0]
    left_out = _recreate(state, search, memory, tuning, count + absent, budget - total_driving(state))
    if left_out == NONE or not _is_new_and_feasible(state, search):
        return NONE
    for k in range(left_out):
        search.absent[k] = search.pool[k]
    return left_out


@inner
def _note(state: State, search: Search, memory: Memory, tuning: Tuning, absent: int) -> None:
    for vehicle in range(fleet_size(state)):
        if search.undo.kept[vehicle]:
            sign(state, vehicle)
    forget(search.undo)
    note_if_best(state, search, absent)
    note_routes(state, memory, total_driving(state) + absent * tuning.penalty)


@compiled
def anneal_alike(
    state: State, search: Search, memory: Memory, tuning: Tuning, absent: int, steps: int, seed: int
) -> int:
    """Search on from feasible routes, with the first ``absent`` legs of ``search.absent`` still to be placed.

    Returns how many are out afterwards.
    """
    np.random.seed(seed)
    for vehicle in range(fleet_size(state)):
        sign(state, vehicle)
    _note(state, search, memory, tuning, absent)
    for step in range(steps):
        budget = allowance(tuning, step / steps)
        if np.random.random() < tuning.crossing:
            left_out = absent if cross(state, search.undo, budget) else NONE
        else:
            left_out = _ruin_and_recreate(state, search, memory, tuning, absent, budget)
        if left_out == NONE:
            restore(state, search.undo)
        else:
            absent = left_out
            _note(state, search, memory, tuning, absent)
        for leg in search.absent[:absent]:
            gained = search.penalties[leg]
            search.penalties[leg] = min(gained + 1 + (tuning.penalty + gained) // _URGE, _HIGHEST_PENALTY)
        if step % _RELENT_EVERY == _RELENT_EVERY - 1:
            for leg in range(len(search.penalties)):
                search.penalties[leg] -= search.penalties[leg] // _RELENT
    return absent
