"""Picking a flexible appointment.

Given the appointment, the two legs of a trip are independent. So each leg is priced for all appointments at
once: open its windows over the whole range, collect every promising position, and note for each slot of the
appointment grid the cheapest position whose times suit it. The sum for both legs is a lower bound on the added
driving, and slots are then tried for real, cheapest first.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from darpcf.kernel.insertion import cheapest, collect_options, first_position, insert, insert_pair, may_take, take_out
from darpcf.kernel.jit import compiled, inlined, inner
from darpcf.kernel.state import NONE, UNBOUNDED, State, fleet_size
from darpcf.kernel.timing import retime
from darpcf.model import FOREVER

Costs = NDArray[np.int32]


class Grid(NamedTuple):
    """Slot ``s`` is the appointment at ``first + s * step``. ``costs`` holds FOREVER for a slot that is out."""

    first: int
    step: int
    costs: Costs
    scratch: Costs


@inner
def shift_windows(state: State, outbound: int, inbound: int, opens: int, closes: int) -> None:
    """Move the opening and the closing of all four windows of a trip."""
    for stop in (2 * outbound, 2 * outbound + 1, 2 * inbound, 2 * inbound + 1):
        state.stops[stop].opens += opens
        state.stops[stop].closes += closes


@inlined
def _paint(costs: Costs, low: int, high: int, cost: int) -> None:
    stretch = costs[max(low, 0) : max(high + 1, 0)]
    for slot in range(len(stretch)):
        stretch[slot] = min(stretch[slot], np.int32(cost))


@inner
def _price_leg(state: State, leg: int, grid: Grid, bound: int, is_outbound: bool) -> None:
    """Add a leg's cheapest promising position to each slot. Its windows span the whole grid."""
    pickup, timed = state.stops[2 * leg], state.stops[2 * leg + is_outbound]
    first_closes = timed.closes - (len(grid.costs) - 1) * grid.step
    for slot in range(len(grid.costs)):
        grid.scratch[slot] = FOREVER
    for vehicle in range(fleet_size(state)):
        if not may_take(state, vehicle, leg):
            continue
        start = first_position(state.visits[vehicle], state.heads[vehicle].length, pickup.opens + pickup.service)
        while start != NONE:
            count, start = collect_options(state, vehicle, leg, start, bound)
            for option in state.options[:count]:
                early = option.dropoff_early if is_outbound else option.pickup_early
                late = option.dropoff_late if is_outbound else option.pickup_late
                low, high = -((first_closes - early) // grid.step), (late - timed.opens) // grid.step
                _paint(grid.scratch, low, high, option.cost)
    for slot in range(len(grid.costs)):
        out = grid.costs[slot] >= FOREVER or grid.scratch[slot] >= FOREVER
        grid.costs[slot] = FOREVER if out else grid.costs[slot] + grid.scratch[slot]


@compiled
def price_slots(state: State, outbound: int, inbound: int, grid: Grid, bound: int) -> None:
    """Add both legs' driving to ``grid.costs``. The legs' windows are those for slot 0, before and after."""
    width = (len(grid.costs) - 1) * grid.step
    shift_windows(state, outbound, inbound, 0, width)
    for leg in (outbound, inbound):
        _price_leg(state, leg, grid, bound, leg == outbound)
    shift_windows(state, outbound, inbound, 0, -width)


@inlined
def _cheapest_slot(costs: Costs) -> int:
    """The middle of the first run of cheapest slots, which leaves the most play on either side."""
    first = int(np.argmin(costs))
    last = first
    while last + 1 < len(costs) and costs[last + 1] == costs[first]:
        last += 1
    return (first + last) // 2


@compiled
def book_cheapest(state: State, outbound: int, inbound: int, grid: Grid, tries: int) -> tuple[int, int, int]:
    """Find the cheapest priced slot that fits, and insert the trip there.

    Returns the slot and the two vehicles, or NONE thrice with the windows still those for slot 0.
    """
    for _ in range(tries):
        slot = _cheapest_slot(grid.costs)
        if grid.costs[slot] >= FOREVER:
            break
        shift = slot * grid.step
        shift_windows(state, outbound, inbound, shift, shift)
        there, back = insert_pair(state, outbound, inbound)
        if there != NONE:
            return slot, there, back
        shift_windows(state, outbound, inbound, -shift, -shift)
        grid.costs[slot] = FOREVER
    return NONE, NONE, NONE


@inner
def _fits(state: State, outbound: int, inbound: int, shift: int) -> bool:
    shift_windows(state, outbound, inbound, shift, shift)
    there, i, j, _ = cheapest(state, outbound, UNBOUNDED, 0.0)
    back = NONE if there == NONE else cheapest(state, inbound, UNBOUNDED, 0.0)[0]
    if there == back != NONE:  # on one vehicle, the legs may get in each other's way
        insert(state, outbound, there, i, j)
        back = cheapest(state, inbound, UNBOUNDED, 0.0)[0]
        take_out(state, there, outbound)
        retime(state, there)
    shift_windows(state, outbound, inbound, -shift, -shift)
    return back != NONE


@compiled
def nearest_fits(state: State, outbound: int, inbound: int, grid: Grid, near: int, apart: int, found: Costs) -> int:
    """Fill ``found`` with the priced appointments nearest to ``near`` that fit, and return how many there are."""
    count = 0
    while count < len(found):
        slot, distance = NONE, FOREVER
        for other in range(len(grid.costs)):
            if grid.costs[other] < FOREVER and abs(grid.first + other * grid.step - near) < distance:
                slot, distance = other, abs(grid.first + other * grid.step - near)
        if slot == NONE:
            break
        grid.costs[slot] = FOREVER
        if _fits(state, outbound, inbound, slot * grid.step):
            found[count] = grid.first + slot * grid.step
            count += 1
            reach = (apart - 1) // grid.step
            for other in range(max(0, slot - reach), min(len(grid.costs), slot + reach + 1)):
                grid.costs[other] = FOREVER
    return count
