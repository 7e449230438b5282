"""Prins's split (section 4.3): cut a tour of mini-clusters into the routes of a limited fleet, at least cost."""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple


class Carrier(NamedTuple):
    """A vehicle as the split sees it. The sequences have one entry for each mini-cluster of the tour."""

    max_duration: float
    from_depot: Sequence[int]
    to_depot: Sequence[int]


def split(durations: Sequence[int], links: Sequence[int], fleet: Sequence[Carrier]) -> list[range] | None:
    """Each vehicle's stretch of the tour, or None if the fleet cannot cover it within equation (11).

    ``links[i]`` is the drive from mini-cluster i to the next. This is a shortest path in the auxiliary graph whose
    arcs are the feasible routes, with one round of Bellman's algorithm for each vehicle, which may also stay idle.
    """
    size = len(durations)
    cheapest = [0.0] + [inf] * size
    starts_by_round = []
    for vehicle in fleet:
        before, starts = cheapest.copy(), list(range(size + 1))
        for first in (i for i in range(size) if before[i] < inf):
            duration, cost = vehicle.from_depot[first], before[first] + vehicle.from_depot[first]
            for last in range(first, size):
                link = links[last - 1] if last > first else 0
                duration += link + durations[last]
                cost += link
                if duration > vehicle.max_duration:
                    break
                home = vehicle.to_depot[last]
                if duration + home <= vehicle.max_duration and cost + home < cheapest[last + 1]:
                    cheapest[last + 1], starts[last + 1] = cost + home, first
        starts_by_round.append(starts)
    if cheapest[size] == inf:
        return None
    stretches, end = [], size
    for starts in reversed(starts_by_round):
        stretches.append(range(starts[end], end))
        end = starts[end]
    return stretches[::-1]
