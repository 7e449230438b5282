"""The optimal route within a mini-cluster (section 4.2), by exact enumeration.

The route is open, has no time windows and no seat limit, and keeps every ride limit. ``milp.py`` solves the same
problem in the paper's own way. Stops are numbered as there: of n rides, ride i has pickup i and dropoff n + i.
"""

from collections.abc import Sequence
from typing import NamedTuple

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

    A depth-first search. It leaves a branch that already drives as much as the best route, that has kept a rider
    on board too long, or that reaches a state no better than an earlier branch did.
    """
    count, drives = len(rides), drives_between_stops(travel, rides)
    best: list[int] | None = None
    least = FOREVER
    reached: dict[tuple[object, ...], int] = {}

    def extend(order: list[int], driven: int, time_left: dict[int, int]) -> None:
        """``time_left`` is what remains of each rider's limit, as the vehicle leaves the last stop of ``order``."""
        nonlocal best, least
        state = frozenset(order), order[-1], frozenset(time_left.items())
        if driven >= min(least, reached.get(state, FOREVER)):
            return
        reached[state] = driven
        if len(order) == 2 * count:
            best, least = order, driven
        drive_to = drives[order[-1]]
        stops = [i for i in range(count) if i not in order] + [count + i for i in time_left]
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
