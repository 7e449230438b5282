"""Putting a leg into the routes, and taking it out.

Finding the cheapest position has two stages. ``collect_options`` walks a route and keeps the positions that pass
quick necessary tests of windows, seats and ride slack. ``_holds`` then times the cheapest of them exactly.

The quick tests assume that a detour never saves time. Where a travel matrix breaks the triangle inequality, a
position that only such a short cut makes feasible can be missed; an infeasible one is never taken.
"""

import numpy as np

from darpcf.kernel.jit import compiled, inlined, inner
from darpcf.kernel.state import NONE, UNBOUNDED, Numbers, Record, Records, State, fleet_size, is_empty
from darpcf.kernel.timing import earliest_times, retime
from darpcf.model import FOREVER


@inlined
def may_take(state: State, vehicle: int, leg: int) -> bool:
    head, pin = state.heads[vehicle], state.stops[2 * leg].pin
    has_room = head.length + 2 <= state.visits.shape[1]
    allowed = (pin < 0 or pin == vehicle) and not state.barred[leg, vehicle]
    return bool(head.available and head.feasible and has_room and allowed)


@inlined
def first_position(route: Records, length: int, time: int) -> int:
    """The first visit after which the vehicle can still be busy with something else at ``time``."""
    low, high = 0, length - 1
    while low < high:
        middle = (low + high) >> 1
        if route[middle].due < time:
            low = middle + 1
        else:
            high = middle
    return low


@inlined
def _has_seat(head: Record, visit: Record, pickup: Record) -> bool:
    return bool(visit.seats + pickup.seats <= head.seats and visit.wheelchairs + pickup.wheelchairs <= head.wheelchairs)


@inlined
def _least_detour(state: State, route: Records, first: int, last: int, stop: Record) -> int:
    """The least driving that a stop adds after any of these visits, as far as windows allow."""
    least = UNBOUNDED
    for k in range(first, last):
        visit = route[k]
        if visit.early > stop.closes:
            break
        there, back = state.travel[visit.place, stop.place], state.travel[stop.place, visit.onward]
        leaves = max(stop.opens, visit.early + visit.service + there) + stop.service
        least = min(least, there + back - visit.drive + (leaves + back > visit.due) * UNBOUNDED)
    return least


@inlined
def collect_options(state: State, vehicle: int, leg: int, start: int, bound: int) -> tuple[int, int]:
    """Fill ``state.options`` with promising positions cheaper than ``bound``, picking up after ``start`` or later.

    Returns their number, and where to go on if the buffer ran full, or else NONE. ::

        i --approach--> pickup --rejoin--> i + 1 ... j --there--> dropoff --back--> j + 1
        i -------------before.drive------> i + 1 ... j -----------onward----------> j + 1

    With j = i the dropoff follows the pickup at once, and ``onward`` is ``rejoin``. ``delay`` is the time added
    between j and j + 1, which everyone on board there must be able to spare.
    """
    travel, head, route = state.travel, state.heads[vehicle], state.visits[vehicle]
    pickup, dropoff = state.stops[2 * leg], state.stops[2 * leg + 1]
    count, last, least = 0, head.length - 1, -UNBOUNDED
    for i in range(start, last):
        before = route[i]
        if before.early > pickup.closes:
            break
        if count + last > len(state.options):
            return count, i
        approach = travel[before.place, pickup.place]
        pickup_early = max(pickup.opens, before.early + before.service + approach)
        rejoin = travel[pickup.place, before.onward]
        pickup_late = min(pickup.closes, before.due - rejoin - pickup.service)
        detour = approach + rejoin - before.drive
        # Most positions end here, so the tests share one branch: the least of the margins decides.
        if min(pickup_late - pickup_early, bound - 1 - detour, before.slack - detour - pickup.service) < 0:
            continue
        if not _has_seat(head, before, pickup):
            continue

        # Carry the rider along. `place` is the latest stop, `leave` when it is left, `ride` the time on board.
        place, leave, ride = pickup.place, pickup_early + pickup.service, pickup.service
        onward = rejoin
        if least == -UNBOUNDED:
            least = _least_detour(state, route, i + 1, last, dropoff)
        for j in range(i, last if detour + least < bound else i + 1):
            visit = route[j]
            if j > i:
                arrival = max(visit.early, leave + onward)
                ride += onward + visit.service
                if min(visit.late - arrival, dropoff.closes - arrival, dropoff.limit - ride) < 0:
                    break
                if visit.resting or not _has_seat(head, visit, pickup):
                    break
                place, leave, onward = visit.place, arrival + visit.service, visit.drive
            there = travel[place, dropoff.place]
            back = travel[dropoff.place, visit.onward]
            cost = detour + there + back - onward
            delay = cost + pickup.service + dropoff.service if j == i else cost - detour + dropoff.service
            dropoff_early = max(dropoff.opens, leave + there)
            dropoff_late = min(dropoff.closes, visit.due - back - dropoff.service, pickup_late + dropoff.limit)
            if (
                min(bound - 1 - cost, visit.slack - delay, dropoff_late - dropoff_early, dropoff.limit - ride - there)
                >= 0
            ):
                option = state.options[count]
                option.pickup_after, option.dropoff_after, option.cost = i, j, cost
                option.pickup_early = max(pickup_early, dropoff_early - dropoff.limit)
                option.pickup_late = min(pickup_late, dropoff_late - ride - there)
                option.dropoff_early, option.dropoff_late = dropoff_early, dropoff_late
                count += 1
    return count, NONE


@inlined
def _keeps_duration(head: Record, route: Records, first: int, last: int, trial: Records) -> bool:
    """Whether the vehicle can set off late enough, once a timed ``trial`` replaces the visits ``first`` to ``last``."""
    end = route[head.length - 1]
    before, after = route[first].elapsed + route[first].service, end.elapsed - route[last].elapsed
    sets_off = max(end.early, trial[-1].early + after) - head.duration
    fits = before + trial[-1].elapsed + after <= head.duration
    for k in range(1, len(trial)):
        fits &= sets_off + before + trial[k].elapsed <= trial[k].closes
    return bool(fits)


@inner
def _holds(state: State, vehicle: int, leg: int, pickup_after: int, dropoff_after: int) -> bool:
    """Time an option exactly. Only the stretch between the nearest empty runs around it can be affected."""
    head, route = state.heads[vehicle], state.visits[vehicle]
    first, last = pickup_after, dropoff_after + 1
    while first > 0 and not is_empty(route[first]):
        first -= 1
    while not is_empty(route[last - 1]) or route[last].resting:
        if last == head.length - 1:
            break
        last += 1
    if last == first + 1 and head.duration == FOREVER:
        return True  # a ride on its own: the quick tests were exact

    spare = fleet_size(state)
    trial_head, trial = state.heads[spare], state.visits[spare]
    trial_head.origin, trial_head.terminal = route[first].place, route[last].place
    trial_head.ready = route[first].early + route[first].service if first > 0 else head.ready
    trial_head.due = route[last].late if last < head.length - 1 else head.due
    trial_head.duration, trial_head.length = FOREVER, last - first + 3
    for k in range(first + 1, last):
        trial[k - first + (k > pickup_after) + (k > dropoff_after)].stop = route[k].stop
    trial[pickup_after - first + 1].stop = 2 * leg
    trial[dropoff_after - first + 2].stop = 2 * leg + 1
    if not earliest_times(state, spare):
        return False
    return head.duration == FOREVER or _keeps_duration(head, route, first, last, trial[: trial_head.length])


@inlined
def _cheapest_option(options: Records, count: int) -> Record:
    best = 0
    for k in range(1, count):
        if options[k].cost < options[best].cost:
            best = k
    return options[best]


@inlined
def cheapest_in(state: State, vehicle: int, leg: int, bound: int, blink: float) -> tuple[int, int, int]:
    """The two positions and the added driving of the cheapest insertion in one route, or NONE, NONE and ``bound``."""
    pickup_after, dropoff_after, pickup = NONE, NONE, state.stops[2 * leg]
    if not may_take(state, vehicle, leg):
        return NONE, NONE, bound
    start = first_position(state.visits[vehicle], state.heads[vehicle].length, pickup.opens + pickup.service)
    while start != NONE:
        count, start = collect_options(state, vehicle, leg, start, bound)
        for _ in range(count):
            option = _cheapest_option(state.options, count)
            i, j = option.pickup_after, option.dropoff_after
            if (blink == 0 or np.random.random() >= blink) and _holds(state, vehicle, leg, i, j):
                pickup_after, dropoff_after, bound = i, j, option.cost
                break
            option.cost = UNBOUNDED
    return pickup_after, dropoff_after, bound


@compiled
def cheapest(state: State, leg: int, bound: int, blink: float) -> tuple[int, int, int, int]:
    """The vehicle, the two positions and the added driving of the cheapest insertion below ``bound``.

    The vehicle is NONE if there is none. Each position is overlooked with probability ``blink``.
    """
    best_vehicle, pickup_after, dropoff_after = NONE, 0, 0
    for vehicle in range(fleet_size(state)):
        i, j, bound = cheapest_in(state, vehicle, leg, bound, blink)
        if i != NONE:
            best_vehicle, pickup_after, dropoff_after = vehicle, i, j
    return best_vehicle, pickup_after, dropoff_after, bound


@inlined
def put_in(state: State, leg: int, vehicle: int, pickup_after: int, dropoff_after: int) -> None:
    """Add a leg's stops to a route, which then needs retiming."""
    head, route = state.heads[vehicle], state.visits[vehicle]
    for k in range(head.length - 2, pickup_after, -1):
        route[k + 1 + (k > dropoff_after)].stop = route[k].stop
    route[pickup_after + 1].stop, route[dropoff_after + 2].stop = 2 * leg, 2 * leg + 1
    head.length += 2


@compiled
def insert(state: State, leg: int, vehicle: int, pickup_after: int, dropoff_after: int) -> None:
    put_in(state, leg, vehicle, pickup_after, dropoff_after)
    retime(state, vehicle)


@inner
def take_out(state: State, vehicle: int, leg: int) -> None:
    """Remove a leg's stops from a route, which then needs retiming."""
    head, route = state.heads[vehicle], state.visits[vehicle]
    length = 1
    for k in range(1, head.length - 1):
        if route[k].stop >> 1 != leg:
            route[length].stop = route[k].stop
            length += 1
    head.length = length + 1


@inner
def take_out_all(state: State, legs: Numbers, carriers: Numbers) -> None:
    """Undo ``insert_all``."""
    for k in range(len(legs)):
        take_out(state, carriers[k], legs[k])
        retime(state, carriers[k])


@compiled
def insert_all(state: State, legs: Numbers, carriers: Numbers) -> bool:
    """Insert all the legs or none, each in turn at its cheapest position, and note their vehicles in ``carriers``."""
    for k in range(len(legs)):
        vehicle, i, j, _ = cheapest(state, legs[k], UNBOUNDED, 0.0)
        if vehicle == NONE:
            take_out_all(state, legs[:k], carriers)
            return False
        insert(state, legs[k], vehicle, i, j)
        carriers[k] = vehicle
    return True


@compiled
def vehicle_of(state: State, leg: int) -> int:
    for vehicle in range(fleet_size(state)):
        route = state.visits[vehicle]
        for k in range(1, state.heads[vehicle].length - 1):
            if route[k].stop >> 1 == leg:
                return vehicle
    return NONE
