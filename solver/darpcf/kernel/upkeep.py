"""The small edits that a day under way makes at every event. In Python, each field would cost a call into numpy."""

from darpcf.kernel.jit import compiled, inlined
from darpcf.kernel.state import Record, Records, State
from darpcf.kernel.timing import planned_time, retime
from darpcf.model import FOREVER


@inlined
def _write_stop(stop: Record, place: int, window: tuple[int, int], service: int, limit: int) -> None:
    stop.place, stop.opens, stop.closes, stop.service = place, window[0], window[1], service
    stop.limit, stop.fixed = limit, False


@compiled
def write_leg(
    stops: Records,
    leg: int,
    origin: int,
    destination: int,
    pickup_opens: int,
    pickup_closes: int,
    dropoff_opens: int,
    dropoff_closes: int,
    ride_limit: int,
    boarding: int,
    seats: int,
    wheelchairs: int,
) -> None:
    """Write a leg's two stops, all but their pin."""
    pickup, dropoff, limit = stops[2 * leg], stops[2 * leg + 1], min(ride_limit + boarding, FOREVER - 1)
    _write_stop(pickup, origin, (pickup_opens, pickup_closes), boarding, limit)
    _write_stop(dropoff, destination, (dropoff_opens, dropoff_closes), boarding, limit)
    pickup.seats, pickup.wheelchairs = seats, wheelchairs
    dropoff.seats, dropoff.wheelchairs = -seats, -wheelchairs


@compiled
def note_boarding(stops: Records, leg: int, at: int) -> None:
    """For a rider on board, the ride limit becomes a deadline."""
    dropoff = stops[2 * leg + 1]
    dropoff.closes = min(dropoff.closes, at + dropoff.limit)
    dropoff.limit, dropoff.fixed = FOREVER, True


@compiled
def start_from(state: State, vehicle: int, place: int, ready: int) -> None:
    state.heads[vehicle].origin, state.heads[vehicle].ready = place, ready
    retime(state, vehicle)


@compiled
def serve(state: State, vehicle: int, stop: int, at: int) -> None:
    """Start the vehicle from a stop that it began to serve at ``at``. A dropoff takes its pickup along."""
    head, route, length = state.heads[vehicle], state.visits[vehicle], 1
    for k in range(1, head.length - 1):
        if route[k].stop == stop:
            head.origin, head.ready = route[k].place, at + route[k].service
        elif route[k].stop != stop & ~1:
            route[length].stop = route[k].stop
            length += 1
    head.length = length + 1
    retime(state, vehicle)


@compiled
def next_visit(state: State, vehicle: int) -> tuple[int, int, int, int, int, bool]:
    """When to set off; the next visit's stop, place, time and time of leaving; and whether it is the route's end."""
    route, is_end = state.visits[vehicle], state.heads[vehicle].length == 2
    at = leave = planned_time(state, vehicle, 1)
    if not is_end:
        leave = planned_time(state, vehicle, 2) - (route[2].elapsed - route[1].elapsed - route[1].service)
    return at - route[1].elapsed, route[1].stop, route[1].place, at, leave, is_end
