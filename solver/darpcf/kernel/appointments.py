"""Picking a flexible appointment.

Given the appointment, the legs of a trip are independent. So each leg is priced for all appointments at
once: open its windows over the whole range, collect every promising position, and note for each slot of the
appointment grid the cheapest position whose times suit it. The sum over the legs estimates the added
driving, and slots are then tried for real, cheapest first.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from darpcf.kernel.insertion import cheapest, collect_options, first_position, insert_all, may_take, take_out_all
from darpcf.kernel.jit import compiled, inlined, inner
from darpcf.kernel.state import NONE, UNBOUNDED, Numbers, State, fleet_size
from darpcf.model import FOREVER

Costs = NDArray[np.int32]


class Grid(NamedTuple):
    """Slot ``s`` is the appointment at ``first + s * step``. ``costs`` holds FOREVER for a slot that is out."""

    first: int
    step: int
    costs: Costs
    scratch: Costs


@compiled
def shift_windows(state: State, legs: Numbers, opens: int, closes: int) -> None:
    """Move the opening and the closing of all windows of a trip."""
    for leg in legs:
        for stop in (2 * leg, 2 * leg + 1):
            state.stops[stop].opens += opens
            state.stops[stop].closes += closes


@inlined
def _paint(costs: Costs, low: int, high: int, cost: int) -> None:
    stretch = costs[max(low, 0) : max(high + 1, 0)]
    for slot in range(len(stretch)):
        stretch[slot] = min(stretch[slot], np.int32(cost))


@inner
def _price_leg(state: State, leg: int, grid: Grid, bound: int) -> None:
    """Add a leg's cheapest promising position to each slot. Its windows span the whole grid.

    The narrower of the two windows decides which slots a position suits.
    """
    pickup, dropoff = state.stops[2 * leg], state.stops[2 * leg + 1]
    by_dropoff = dropoff.closes - dropoff.opens <= pickup.closes - pickup.opens
    timed = dropoff if by_dropoff else pickup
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
                early = option.dropoff_early if by_dropoff else option.pickup_early
                late = option.dropoff_late if by_dropoff else option.pickup_late
                low, high = -((first_closes - early) // grid.step), (late - timed.opens) // grid.step
                _paint(grid.scratch, low, high, option.cost)
    for slot in range(len(grid.costs)):
        out = grid.costs[slot] >= FOREVER or grid.scratch[slot] >= FOREVER
        grid.costs[slot] = FOREVER if out else grid.costs[slot] + grid.scratch[slot]


@compiled
def price_slots(state: State, legs: Numbers, grid: Grid, bound: int) -> None:
    """Add the legs' driving to ``grid.costs``. Their windows are those for slot 0, before and after."""
    low, high = 0, len(grid.costs) - 1
    for k in range(len(legs)):
        while low <= high and grid.costs[low] >= FOREVER:  # Only the slots that are left need a price.
            low += 1
        while low <= high and grid.costs[high] >= FOREVER:
            high -= 1
        if low > high:
            return
        shift_windows(state, legs[k : k + 1], low * grid.step, high * grid.step)
        left = Grid(grid.first + low * grid.step, grid.step, grid.costs[low : high + 1], grid.scratch)
        _price_leg(state, legs[k], left, bound)
        shift_windows(state, legs[k : k + 1], -low * grid.step, -high * grid.step)


@inlined
def _cheapest_slot(costs: Costs) -> int:
    """The middle of the first run of cheapest slots, which leaves the most play on either side."""
    first = int(np.argmin(costs))
    last = first
    while last + 1 < len(costs) and costs[last + 1] == costs[first]:
        last += 1
    return (first + last) // 2


@compiled
def book_cheapest(state: State, legs: Numbers, carriers: Numbers, grid: Grid, tries: int) -> int:
    """Find the cheapest priced slot that fits, and insert the trip there.

    Returns the slot, or NONE with the windows still those for slot 0.
    """
    for _ in range(tries):
        slot = _cheapest_slot(grid.costs)
        if grid.costs[slot] >= FOREVER:
            break
        shift = slot * grid.step
        shift_windows(state, legs, shift, shift)
        if insert_all(state, legs, carriers):
            return slot
        shift_windows(state, legs, -shift, -shift)
        grid.costs[slot] = FOREVER
    return NONE


@inner
def _fits(state: State, legs: Numbers, carriers: Numbers, shift: int) -> bool:
    shift_windows(state, legs, shift, shift)
    fits = insert_all(state, legs[:-1], carriers)
    if fits:
        fits = cheapest(state, legs[-1], UNBOUNDED, 0.0)[0] != NONE  # The last leg need only have a place.
        take_out_all(state, legs[:-1], carriers)
    shift_windows(state, legs, -shift, -shift)
    return fits


@compiled
def nearest_fits(
    state: State, legs: Numbers, carriers: Numbers, grid: Grid, near: int, apart: int, found: Costs
) -> int:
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
        if _fits(state, legs, carriers, slot * grid.step):
            found[count] = grid.first + slot * grid.step
            count += 1
            reach = (apart - 1) // grid.step
            for other in range(max(0, slot - reach), min(len(grid.costs), slot + reach + 1)):
                grid.costs[other] = FOREVER
    return count
