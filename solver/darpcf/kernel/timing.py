"""Exact timing of one route.

Windows, driving and ride limits are difference constraints, so a feasible route has one earliest and one latest
timing. The earliest is found by raising times: drive forward, waiting for windows to open; then, wherever a ride
is too long, delay its pickup and whatever that pushes.

Taking the pickups from last to first settles this in one sweep. A delay that reaches a later ride's dropoff has
passed through that ride's pickup, and leaves no waiting between the two, so the ride is then as short as it can
be. The latest timing is the mirror image.
"""

from darpcf.kernel.jit import compiled, inlined, inner
from darpcf.kernel.state import ANYWHERE, NONE, Record, Records, State, fleet_size, is_empty
from darpcf.model import FOREVER


@inlined
def _describe(visit: Record, position: int, place: int, service: int, closes: int) -> None:
    visit.place, visit.service, visit.closes = place, service, closes
    visit.partner, visit.resting, visit.slack = position, False, FOREVER


@inlined
def _pair(route: Records, pickup: int, dropoff: int, limit: int) -> None:
    route[pickup].partner, route[pickup].limit = dropoff, limit
    route[dropoff].partner, route[dropoff].limit = pickup, limit


@inlined
def _drive_forward(state: State, head: Record, route: Records) -> None:
    """Fill in the visits from their stops, with the earliest times that ignore ride limits."""
    last = head.length - 1
    _describe(route[0], 0, head.origin, 0, head.due)
    route[0].elapsed, route[0].early = 0, head.ready
    place, leave, elapsed, driving = head.origin, head.ready, 0, 0
    for k in range(1, last + 1):
        visit = route[k]
        if k == last:
            _describe(visit, k, head.terminal, 0, head.due)
            opens = head.ready
        else:
            stop = state.stops[visit.stop]
            _describe(visit, k, stop.place, stop.service, stop.closes)
            opens, stop.position = stop.opens, k
            if stop.place == ANYWHERE:
                visit.place, visit.resting = place, True
            elif visit.stop & 1 and stop.limit < FOREVER:
                _pair(route, state.stops[visit.stop - 1].position, k, stop.limit)
        drive = state.travel[place, visit.place]
        visit.early = min(max(opens, leave + drive), 2 * FOREVER)
        visit.elapsed = min(elapsed + drive, 2 * FOREVER)
        place, leave, elapsed = visit.place, visit.early + visit.service, visit.elapsed + visit.service
        driving += drive
    head.driving = driving
    if head.duration < FOREVER:
        _pair(route, 0, last, head.duration)


@inner
def earliest_times(state: State, vehicle: int) -> bool:
    """Set every visit's ``early``, and say whether all windows and ride limits hold.

    If they do not, the times are still the best that the vehicle can do.
    """
    head, route = state.heads[vehicle], state.visits[vehicle]
    _drive_forward(state, head, route)
    feasible = True
    for k in range(head.length - 1, -1, -1):
        pickup = route[k]
        if pickup.partner > k:
            dropoff = route[pickup.partner]
            shortest = dropoff.elapsed - pickup.elapsed
            feasible &= shortest <= pickup.limit
            offset = dropoff.early - max(pickup.limit, shortest) - pickup.elapsed
            later = k
            while route[later].early < route[later].elapsed + offset:  # ends at the dropoff at the latest
                route[later].early = route[later].elapsed + offset
                feasible &= route[later].early <= route[later].closes
                later += 1
        feasible &= pickup.early <= pickup.closes
    return feasible


@inlined
def _latest_times(route: Records, length: int) -> None:
    offset = 2 * FOREVER
    for k in range(length - 1, -1, -1):
        offset = min(offset, route[k].closes - route[k].elapsed)
        route[k].late = route[k].elapsed + offset
    for k in range(length):
        dropoff = route[k]
        if dropoff.partner < k:
            pickup = route[dropoff.partner]
            slack = max(0, dropoff.limit - (dropoff.elapsed - pickup.elapsed))
            offset = pickup.late - pickup.elapsed + slack
            for between in range(dropoff.partner, k):
                route[between].slack = min(route[between].slack, slack)
                route[between + 1].late = min(route[between + 1].late, route[between + 1].elapsed + offset)


@inlined
def _look_ahead(state: State, vehicle: int) -> bool:
    """Note for each visit who is on board and what comes next, and say whether the vehicle can carry everyone."""
    head, route = state.heads[vehicle], state.visits[vehicle]
    last = head.length - 1
    route[last].seats = route[last].wheelchairs = head.last_bound = 0
    seats, wheelchairs, fits = 0, 0, True
    for k in range(last - 1, -1, -1):
        visit, following = route[k], route[k + 1]
        visit.seats, visit.wheelchairs = seats, wheelchairs
        fits &= seats <= head.seats and wheelchairs <= head.wheelchairs and (not visit.resting or is_empty(visit))
        if following.resting:
            visit.onward, visit.drive, visit.due = following.onward, following.drive, following.due - following.service
        else:
            visit.onward, visit.due = following.place, following.late
            visit.drive = following.elapsed - visit.elapsed - visit.service
        if k > 0:
            stop = state.stops[visit.stop]
            seats, wheelchairs = seats - stop.seats, wheelchairs - stop.wheelchairs
            fits &= not state.barred[visit.stop >> 1, vehicle]
            if stop.fixed or stop.pin != NONE:
                head.last_bound = max(head.last_bound, k)
    return fits


@compiled
def retime(state: State, vehicle: int) -> bool:
    """Derive everything about a route from its head and its order of stops, and say whether it is feasible."""
    head, route = state.heads[vehicle], state.visits[vehicle]
    on_time = earliest_times(state, vehicle)
    _latest_times(route, head.length)
    head.feasible = _look_ahead(state, vehicle) and on_time
    return bool(head.feasible)


@compiled
def wait_until(state: State, now: int) -> None:
    """Let no vehicle set off before ``now``."""
    for vehicle in range(fleet_size(state)):
        head = state.heads[vehicle]
        if head.ready < now:
            head.ready = now
            first = state.visits[vehicle, 0]
            unaffected = now + first.drive <= state.visits[vehicle, 1].early and head.duration == FOREVER
            if unaffected and head.length > 2 and not state.visits[vehicle, 1].resting:
                first.early = now
            else:
                retime(state, vehicle)


@compiled
def planned_time(state: State, vehicle: int, position: int) -> int:
    """When to serve a visit: as early as can be, but a pickup no earlier than the next dropoff needs.

    That spares riders the wait on board for a window to open.
    """
    route, last = state.visits[vehicle], state.heads[vehicle].length - 1
    offset, k = 2 * FOREVER, position
    while 0 < k < last and not route[k].stop & 1 and route[k].partner > k:
        offset = min(offset, max(route[k].closes, route[k].early) - route[k].elapsed)
        k += 1
    return int(route[position].elapsed + min(offset, route[k].early - route[k].elapsed))


@compiled
def timetable(state: State, vehicle: int, rows: Records) -> None:
    """Write a row of stop, place, time of service and time of leaving for the route's first visits."""
    route, last = state.visits[vehicle], state.heads[vehicle].length - 1
    at = planned_time(state, vehicle, 0)
    for k in range(len(rows)):
        leave = following = at
        if k < last:
            following = planned_time(state, vehicle, k + 1)
            leave = following - (route[k + 1].elapsed - route[k].elapsed - route[k].service)
        rows[k, 0], rows[k, 1], rows[k, 2], rows[k, 3] = route[k].stop, route[k].place, at, leave
        at = following
