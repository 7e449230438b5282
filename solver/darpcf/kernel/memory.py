"""What a long search over alike vehicles remembers: the insertions that it has priced, and the routes it has had.

A step changes two or three routes, and most steps are undone. So the same leg is offered to the same route again
and again, and a table of answers saves half of the work. A route is known by a 64-bit *signature* of its stops, and
is timed only when the table has no answer for it.

Both tables are indexed by a hash, and a new entry may push out an old one. They hold only while windows, travel
times and vehicles stay as they are.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from darpcf.kernel.insertion import cheapest_in
from darpcf.kernel.jit import inlined, inner
from darpcf.kernel.state import NONE, Flags, Numbers, Records, State, fleet_size, record_type
from darpcf.kernel.timing import retime

ANSWER = record_type(
    question=np.int64,  # a hash of the route and the leg
    cost=np.int64,  # of the cheapest insertion; without positions, one that no insertion undercuts
    pickup_after=np.int32,
    dropoff_after=np.int32,
)

SEEN = record_type(
    legs=np.int64,  # a hash of the set of legs
    driving=np.int64,  # of their best order
    company=np.int64,  # the cost of the best solution in which one vehicle had just these legs
    length=np.int64,  # stops; 0 in an unused entry
)

_ANSWERS = 1 << 14
_ROUTES = 1 << 14
_LONGEST_ROUTE = 128
_SCRAMBLE = -0x61C8864680B583EB  # 2**64 over the golden ratio


class Memory(NamedTuple):
    answers: Records
    unanswered: Numbers  # scratch for vehicles
    seen: Records
    stops: NDArray[np.int32]  # a row for each route that is seen


def new_memory(state: State) -> Memory:
    stops = np.zeros((_ROUTES, _LONGEST_ROUTE), np.int32)
    return Memory(np.zeros(_ANSWERS, ANSWER), np.zeros(len(state.heads), np.int64), np.zeros(_ROUTES, SEEN), stops)


@inlined
def _hashed(number: int) -> int:
    number *= _SCRAMBLE
    return (number ^ (number >> 29)) * _SCRAMBLE


@inlined
def _slot(table: Records, key: int) -> int:
    return (key >> 32) & (len(table) - 1)


@inner
def sign(state: State, vehicle: int) -> None:
    head, route, signature = state.heads[vehicle], state.visits[vehicle], 1
    for k in range(1, head.length - 1):
        signature = signature * _SCRAMBLE + route[k].stop + 1
    head.signature = _hashed(signature)


@inlined
def ensure_timed(state: State, vehicle: int) -> bool:
    """Time a route if that has been put off, and say whether it is feasible."""
    head = state.heads[vehicle]
    if head.untimed:
        head.untimed = False
        retime(state, vehicle)
    return bool(head.feasible)


@inlined
def recall_cheapest(state: State, memory: Memory, leg: int, bound: int, likely: Flags) -> tuple[int, int, int, int]:
    """Like ``cheapest``. Known answers and then the ``likely`` vehicles go first, to lower the bound for the rest."""
    best, pickup_after, dropoff_after = NONE, 0, 0
    unanswered, count, of_leg = memory.unanswered, 0, _hashed(~leg)
    for vehicle in range(fleet_size(state)):
        question = state.heads[vehicle].signature ^ of_leg
        answer = memory.answers[_slot(memory.answers, question)]
        if answer.question == question and answer.cost >= bound:
            continue
        if answer.question == question and answer.pickup_after != NONE:
            best, pickup_after, dropoff_after, bound = vehicle, answer.pickup_after, answer.dropoff_after, answer.cost
        else:
            unanswered[count] = vehicle
            if likely[vehicle]:
                unanswered[0], unanswered[count] = vehicle, unanswered[0]
            count += 1
    for vehicle in unanswered[:count]:
        question = state.heads[vehicle].signature ^ of_leg
        answer = memory.answers[_slot(memory.answers, question)]
        if answer.question == question and answer.cost >= bound:
            continue
        ensure_timed(state, vehicle)
        i, j, bound = cheapest_in(state, vehicle, leg, bound, 0.0)
        answer.question, answer.cost, answer.pickup_after, answer.dropoff_after = question, bound, i, j
        if i != NONE:
            best, pickup_after, dropoff_after = vehicle, i, j
    return best, pickup_after, dropoff_after, bound


@inner
def note_routes(state: State, memory: Memory, cost: int) -> None:
    """Remember the routes of a solution. Where two sets of legs meet in the table, the one in better company stays."""
    for vehicle in range(fleet_size(state)):
        head, route, legs = state.heads[vehicle], state.visits[vehicle], 0
        if not 0 < head.length - 2 <= memory.stops.shape[1]:
            continue
        for k in range(1, head.length - 1):
            legs += _hashed(route[k].stop + 1)
        slot = _slot(memory.seen, legs)
        seen = memory.seen[slot]
        is_known = seen.length > 0 and seen.legs == legs
        is_better = seen.length == 0 or cost < seen.company
        if is_better:
            seen.company = cost
        if head.driving < seen.driving if is_known else is_better:
            seen.legs, seen.driving, seen.length = legs, head.driving, head.length - 2
            for k in range(seen.length):
                memory.stops[slot, k] = route[k + 1].stop
