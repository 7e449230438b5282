"""Which of a search's changes are worth telling the drivers.

A search that is free to wander changes routes that it need not have touched. Routes that have exchanged no stop are
independent of each other, so each group of those that have can be kept or put back on its own.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from darpcf.model import FOREVER

Orders = Mapping[int, Sequence[int]]
"""The stops of some vehicles, in order."""


class Unrest(NamedTuple):
    """What a change costs, in seconds of driving: for each route, and on top for one that changes by ``soon``."""

    route: int = 0
    next_stops: int = 0
    soon: int = -FOREVER


def entangled(before: Orders, after: Orders) -> list[set[int]]:
    """The changed vehicles, in groups that have exchanged stops."""
    old_vehicle = {stop: vehicle for vehicle, order in before.items() for stop in order}
    groups: list[set[int]] = []
    for vehicle, order in after.items():
        if order != before[vehicle]:
            group = {vehicle, *(old_vehicle[stop] for stop in order if stop in old_vehicle)}
            touching = [other for other in groups if other & group]
            groups = [other for other in groups if not other & group] + [group.union(*touching)]
    return groups


def first_difference(before: Sequence[int], after: Sequence[int]) -> int:
    """How many stops two orders have in common before they part."""
    same = (k for k, (old, new) in enumerate(zip(before, after, strict=False)) if old != new)
    return next(same, min(len(before), len(after)))
