"""What all searches share: their dials, their working memory, and tearing out strings of stops.

Strings follow Christiaens and Vanden Berghe's "slack induction by string removals": a few consecutive stops
from each of a few routes that pass near one point, here near in time as well as in space.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from darpcf.kernel.insertion import first_position
from darpcf.kernel.jit import inlined, inner
from darpcf.kernel.state import (
    NONE,
    UNBOUNDED,
    Backup,
    Records,
    State,
    fleet_size,
    keep,
    new_backup,
    record_type,
)
from darpcf.kernel.timing import retime

SPOT = record_type(position=int, distance=int)
"""Where a route comes nearest to the centre of a ruin."""


class Tuning(NamedTuple):
    """The dials of a search. Costs are in units of driving."""

    hot: float  # the temperature at the first step
    cold: float  # and at the last
    routes: int = 3  # the most routes that one step ruins
    string: int = 6  # the most consecutive stops taken from each
    blink: float = 0.03  # the chance of overlooking a position
    crossing: float = 0.2  # the share of steps in which two vehicles swap rides
    penalty: int = UNBOUNDED >> 16  # for leaving a leg out
    impatience: int = 0  # added to it for each step that the leg stays out
    split: float = 0.0  # the share of strings that leave some stops in their middle alone
    time_weight: float = 1.0  # what being apart in time counts against driving, in the nearness of two stops


class Search(NamedTuple):
    """The working memory of one search."""

    undo: Backup
    best: Backup
    pool: NDArray[np.int64]  # what is out of the routes and waits to go back
    keys: NDArray[np.float64]  # for sorting the pool
    absent: NDArray[np.int64]  # what the current solution leaves out
    penalties: NDArray[np.int64]  # by leg
    marked: NDArray[np.bool_]  # by leg: about to be torn out
    spots: Records
    record: NDArray[np.int64]  # of the best routes: how many legs they leave out, and their driving


def new_search(state: State) -> Search:
    legs = len(state.stops) // 2
    pool, absent, penalties = np.zeros((3, legs), np.int64)
    marked, spots = np.zeros(legs, np.bool_), np.zeros(len(state.heads) - 1, SPOT)
    return Search(
        new_backup(state),
        new_backup(state),
        pool,
        np.zeros(legs),
        absent,
        penalties,
        marked,
        spots,
        np.full(2, UNBOUNDED),
    )


@inlined
def below(count: int) -> int:
    """A random whole number from 0 to ``count - 1``."""
    return int(np.random.random() * count)


@inlined
def allowance(tuning: Tuning, progress: float) -> int:
    """By how much this step may make things worse: simulated annealing's test, drawn before the step."""
    temperature = tuning.hot * (tuning.cold / tuning.hot) ** progress
    return int(-temperature * math.log(1 - np.random.random()))


@inner
def random_visit(state: State) -> tuple[int, int]:
    """The vehicle and position of any visit but a route's last."""
    total = 0
    for vehicle in range(fleet_size(state)):
        total += state.heads[vehicle].length - 1
    vehicle, position = 0, below(total)
    while position >= state.heads[vehicle].length - 1:
        position -= state.heads[vehicle].length - 1
        vehicle += 1
    return vehicle, position


@inlined
def find_spots(state: State, spots: Records, tuning: Tuning, place: int, time: int, leg: int) -> None:
    """Note where each route comes nearest to a place and time, and roughly how near."""
    for vehicle in range(fleet_size(state)):
        route, last, spot = state.visits[vehicle], state.heads[vehicle].length - 1, spots[vehicle]
        spot.distance = UNBOUNDED
        if leg != NONE and state.barred[leg, vehicle]:
            continue
        for k in range(max(1, first_position(route, last + 1, time) - 1), last):
            apart = int(tuning.time_weight * max(0, route[k].early - time, time - route[k].late))
            if apart >= spot.distance and route[k].early > time:
                break
            distance = apart + state.travel[place, route[k].place]
            if distance < spot.distance:
                spot.position, spot.distance = k, distance
        if spot.distance < UNBOUNDED:
            spot.distance = int((spot.distance + 1) * (1 + 3 * np.random.random()))


@inlined
def take_nearest(spots: Records) -> int:
    """The vehicle with the nearest spot that has not been taken yet, or NONE."""
    vehicle = 0
    for other in range(1, len(spots)):
        if spots[other].distance < spots[vehicle].distance:
            vehicle = other
    if spots[vehicle].distance == UNBOUNDED:
        return NONE
    spots[vehicle].distance = UNBOUNDED
    return vehicle


@inlined
def mark(state: State, search: Search, vehicle: int, position: int, count: int) -> int:
    """Mark a visit's leg and add it to the ``count`` legs in the pool, if it may move. Returns the new count."""
    stop = state.visits[vehicle, position].stop
    if state.stops[stop].fixed or search.marked[stop >> 1]:
        return count
    search.marked[stop >> 1] = True
    search.pool[count] = stop >> 1
    keep(state, search.undo, vehicle)
    return count + 1


@inner
def mark_string(state: State, search: Search, tuning: Tuning, vehicle: int, length: int, count: int) -> int:
    """``mark`` so many visits around the vehicle's spot."""
    before_gap, gap = length, 0
    if tuning.split > 0 and length > 1 and np.random.random() < tuning.split:
        before_gap, gap = 1 + below(length - 1), 1 + below(tuning.string)
    first = max(1, search.spots[vehicle].position - below(length + gap))
    for k in range(first, min(first + length + gap, state.heads[vehicle].length - 1)):
        if not before_gap <= k - first < before_gap + gap:
            count = mark(state, search, vehicle, k, count)
    return count


@inner
def mark_strings(state: State, search: Search, tuning: Tuning, place: int, time: int, leg: int) -> int:
    """Mark the legs of some strings near a place and time, list them in the pool, and return their number.

    If room is wanted for a ``leg``, only vehicles that are equipped for it are ruined.
    """
    count = 0
    find_spots(state, search.spots, tuning, place, time, leg)
    for _ in range(1 + below(tuning.routes)):
        vehicle = take_nearest(search.spots)
        if vehicle == NONE:
            break
        count = mark_string(state, search, tuning, vehicle, 1 + below(tuning.string), count)
    return count


@inner
def tear_out(state: State, search: Search) -> bool:
    """Remove the marked legs from the routes in the undo backup. False if a route needed one as a short cut."""
    feasible = True
    for vehicle in range(fleet_size(state)):
        if search.undo.kept[vehicle]:
            head, route = state.heads[vehicle], state.visits[vehicle]
            length = 1
            for k in range(1, head.length - 1):
                stop = route[k].stop
                if not search.marked[stop >> 1]:
                    route[length].stop = stop
                    length += 1
                elif stop & 1:
                    search.marked[stop >> 1] = False
            if length + 1 < head.length:
                head.length = length + 1
                feasible &= retime(state, vehicle) or not search.undo.heads[vehicle].feasible
    return feasible


@inner
def sort_pool(search: Search, count: int) -> None:
    """Order the pool by rising key. It is short, so insertion sort will do."""
    pool, keys = search.pool, search.keys
    for k in range(1, count):
        item, key = pool[k], keys[k]
        while k > 0 and keys[k - 1] > key:
            pool[k], keys[k] = pool[k - 1], keys[k - 1]
            k -= 1
        pool[k], keys[k] = item, key
