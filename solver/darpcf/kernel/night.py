"""Ruin and recreate over whole requests, so that routes and flexible appointments improve together.

A request is a first leg and a count of legs. The cost is the driving plus a toll on each picked
appointment, which stands for the walk-ins that a trip at that time would crowd out. A request that is served
stays served, so the search never trades a long trip for two short ones.
"""

from typing import NamedTuple

import numpy as np

from darpcf.kernel.appointments import Costs, Grid, book_cheapest, price_slots, shift_windows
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
from darpcf.model import FOREVER

TRIP = record_type(
    served=bool,
    required=bool,
    flexible=bool,
    first_leg=int,
    leg_count=int,
    site=int,  # NONE if no congestion limit applies
    first=int,  # the slots of the day's grid that the appointment lies between
    last=int,
    slot=int,  # the one that the legs' windows are set for
    was=int,  # and the one before this step
)

_TRIES = 4
_REPICK = 0.5
"""The share of steps that pick appointments anew. The others only move legs, which is far quicker."""


class Diary(NamedTuple):
    """The appointments of one day, on a grid of slots."""

    trips: Records
    owners: Numbers  # by leg: its request
    legs: Numbers  # 0, 1, 2, ..., from which a request's legs are sliced
    carriers: Numbers  # scratch for the vehicles of one request
    tolls: Costs  # by request and slot; FOREVER where the appointment may not be
    crowds: Costs  # by site and slot: the picked appointments in the span that ends with this slot
    vacancies: Costs  # by site and slot: to how many more patients this time can be given
    span: int  # slots in a congestion span
    most: int  # picked appointments allowed in one
    grid: Grid


@inlined
def _own_legs(diary: Diary, request: int) -> slice:
    trip = diary.trips[request]
    return slice(trip.first_leg, trip.first_leg + trip.leg_count)


@inner
def _count(diary: Diary, request: int, change: int) -> int:
    """Enter a served request's appointment in the crowds, or take it out. Returns the change in tolls."""
    trip = diary.trips[request]
    if not trip.flexible:
        return 0
    if trip.site != NONE:
        diary.vacancies[trip.site, trip.slot] -= change
        for slot in range(trip.slot, trip.slot + diary.span):
            diary.crowds[trip.site, slot] += change
    return int(change * diary.tolls[request, trip.slot])


@inner
def _move(state: State, diary: Diary, request: int, slot: int) -> None:
    shift = (slot - diary.trips[request].slot) * diary.grid.step
    shift_windows(state, diary.legs[_own_legs(diary, request)], shift, shift)
    diary.trips[request].slot = slot


@inlined
def _open_slots(diary: Diary, request: int) -> Grid:
    """The request's part of the grid, holding its tolls where the practice has room."""
    trip, day = diary.trips[request], diary.grid
    size = trip.last - trip.first + 1
    grid = Grid(day.first + trip.first * day.step, day.step, day.costs[:size], day.scratch[:size])
    next_full = FOREVER
    for slot in range(trip.last + diary.span - 1, trip.first - 1, -1):
        if trip.site != NONE and diary.crowds[trip.site, slot] >= diary.most:
            next_full = slot
        if slot <= trip.last:
            has_room = next_full >= slot + diary.span and (trip.site == NONE or diary.vacancies[trip.site, slot] > 0)
            grid.costs[slot - trip.first] = diary.tolls[request, slot] if has_room else FOREVER
    return grid


@inner
def _book(state: State, diary: Diary, request: int, bound: int) -> bool:
    """Insert all legs at the cheapest appointment."""
    trip = diary.trips[request]
    _move(state, diary, request, trip.first)
    grid = _open_slots(diary, request)
    legs = diary.legs[_own_legs(diary, request)]
    price_slots(state, legs, grid, bound)
    slot = book_cheapest(state, legs, diary.carriers, grid, _TRIES)
    trip.slot += max(slot, 0)
    return slot != NONE


@inlined
def _gather_requests(state: State, search: Search, diary: Diary, legs: int) -> int:
    """Turn the pool of marked legs into one of their requests, and mark the other legs too."""
    count = 0
    for k in range(legs):
        leg = search.pool[k]
        request = diary.owners[leg]
        first_marked = diary.trips[request].first_leg
        while not search.marked[first_marked]:
            first_marked += 1
        if leg == first_marked:
            search.pool[count] = request
            count += 1
    for request in search.pool[:count]:
        for leg in diary.legs[_own_legs(diary, request)]:
            search.marked[leg] = True
    for vehicle in range(fleet_size(state)):
        keep(state, search.undo, vehicle)
    return count


@inner
def _repick(state: State, search: Search, diary: Diary, legs: int, newcomer: int, budget: int) -> bool:
    """Book the requests of the marked legs anew, after the unserved ``newcomer`` if there is one."""
    count = _gather_requests(state, search, diary, legs)
    budget += total_driving(state)
    success = tear_out(state, search)
    longest_first = below(2)
    for k in range(count):
        request = search.pool[k]
        diary.trips[request].was = diary.trips[request].slot
        budget -= _count(diary, request, -1)
        leg = diary.trips[request].first_leg
        direct = state.travel[state.stops[2 * leg].place, state.stops[2 * leg + 1].place]
        search.keys[k] = -(1 + longest_first * direct) * (1 + np.random.random())
    if newcomer != NONE:
        search.pool[count], search.keys[count], budget = newcomer, -np.inf, UNBOUNDED
        diary.trips[newcomer].was = diary.trips[newcomer].slot
        count += 1
    sort_pool(search, count)

    booked = 0
    while success and booked < count:
        success = _book(state, diary, search.pool[booked], budget - total_driving(state) + 1)
        if success:
            budget -= _count(diary, search.pool[booked], 1)
            booked += 1
            success = total_driving(state) <= budget
    if not success:
        _take_back(state, search, diary, count, booked, newcomer)
    return success


@inlined
def _take_back(state: State, search: Search, diary: Diary, count: int, booked: int, newcomer: int) -> None:
    """Give the requests in the pool their old appointments, after the first ``booked`` got new ones."""
    for k in range(count):
        request = search.pool[k]
        if k < booked:
            _count(diary, request, -1)
        _move(state, diary, request, diary.trips[request].was)
        if request != newcomer:
            _count(diary, request, 1)


@inner
def _reroute(state: State, search: Search, tuning: Tuning, legs: int, budget: int) -> bool:
    """Insert the marked legs anew, at the same appointments."""
    budget += total_driving(state)
    if not tear_out(state, search):
        return False
    budget -= total_driving(state)
    for k in range(legs):
        search.keys[k] = np.random.random()
    sort_pool(search, legs)
    for leg in search.pool[:legs]:
        vehicle, i, j, cost = cheapest(state, leg, budget + 1, tuning.blink)
        if vehicle == NONE:
            return False
        keep(state, search.undo, vehicle)
        insert(state, leg, vehicle, i, j)
        budget -= cost
    return True


@inlined
def _newcomer(search: Search, waiting: int) -> int:
    """Now and then, one of the requests that are not yet served."""
    if waiting == 0 or below(3) > 0:
        return NONE
    k = below(waiting)
    search.absent[k], search.absent[waiting - 1] = search.absent[waiting - 1], search.absent[k]
    return int(search.absent[waiting - 1])


@compiled
def search_night(
    state: State, search: Search, diary: Diary, tuning: Tuning, waiting: int, steps: int, seed: int
) -> int:
    """Take ``steps`` steps, with ``waiting`` unserved requests in ``search.absent``. Returns how many still wait."""
    np.random.seed(seed)
    for step in range(steps):
        budget = allowance(tuning, step / steps)
        newcomer = _newcomer(search, waiting)
        if newcomer != NONE:
            trip = diary.trips[newcomer]
            stop = state.stops[2 * trip.first_leg + below(2 * trip.leg_count)]
            time = stop.opens + (trip.first + below(trip.last - trip.first + 1) - trip.slot) * diary.grid.step
            legs = mark_strings(state, search, tuning, stop.place, time, trip.first_leg)
            success = _repick(state, search, diary, legs, newcomer, budget)
            trip.served = success
            waiting -= success
        elif np.random.random() < tuning.crossing:
            success = cross(state, search.undo, budget)
        else:
            vehicle, position = random_visit(state)
            visit = state.visits[vehicle, position]
            legs = mark_strings(state, search, tuning, visit.place, visit.early, NONE)
            if np.random.random() < _REPICK:
                success = _repick(state, search, diary, legs, newcomer, budget)
            else:
                success = _reroute(state, search, tuning, legs, budget)
        if success:
            forget(search.undo)
        else:
            restore(state, search.undo)
    return waiting
