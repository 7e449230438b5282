"""The optimal route within a mini-cluster (section 4.2), by exact enumeration.

The route is open, has no time windows and no seat limit, and keeps every ride limit. ``milp.py`` solves the same
problem in the paper's own way. Stops are numbered as there: of n rides, ride i has pickup i and dropoff n + i.
"""

from collections.abc import Sequence
from typing import NamedTuple

from scipy.sparse.csgraph import csgraph_from_dense, shortest_path

from darpcf.model import FOREVER, Matrix


class Ride(NamedTuple):
    """An outbound leg whose time is still open."""

    origin: int
    destination: int
    ride_limit: int
    boarding: int = 0


def drives_between_stops(travel: Matrix, rides: Sequence[Ride]) -> list[list[int]]:
    places = [ride.origin for ride in rides] + [ride.destination for ride in rides]
    return [[travel.item(origin, destination) for destination in places] for origin in places]


def enumerated_route(travel: Matrix, rides: Sequence[Ride]) -> list[int] | None:
    """The order of stops with the least driving, or None if missing roads leave no order at all.

    A depth-first search. It leaves a branch that cannot beat the best route, that cannot get a rider there within
    the limit any more, or that reaches a state no better than an earlier branch did.
    """
    count, drives = len(rides), drives_between_stops(travel, rides)
    at_least = shortest_path(csgraph_from_dense(drives, null_value=FOREVER)).tolist()
    best: list[int] | None = None
    least = FOREVER
    reached: dict[tuple[object, ...], int] = {}

    def extend(order: list[int], driven: int, time_left: dict[int, int]) -> None:
        """``time_left`` is what remains of each rider's limit, as the vehicle leaves the last stop of ``order``."""
        nonlocal best, least
        here, waiting = order[-1], tuple(i for i in range(count) if i not in order)
        if any(left < at_least[here][count + i] for i, left in time_left.items()):
            return
        to_go = max((at_least[here][i] + at_least[i][count + i] for i in waiting), default=0)
        state = here, waiting, frozenset(time_left.items())
        if driven + to_go >= least or driven >= reached.get(state, FOREVER):
            return
        reached[state] = driven
        if len(order) == 2 * count:
            best, least = order, driven
        drive_to = drives[here]
        stops = [*waiting, *(count + i for i in time_left)]
        for stop in sorted(stops, key=drive_to.__getitem__):
            if any(left < drive_to[stop] for left in time_left.values()):
                break
            ride = rides[stop % count]
            after = {i: left - drive_to[stop] - ride.boarding for i, left in time_left.items() if count + i != stop}
            if stop < count:
                after[stop] = ride.ride_limit
            extend([*order, stop], driven + drive_to[stop], after)

    for first, ride in enumerate(rides):
        extend([first], 0, {first: ride.ride_limit})
    return best
