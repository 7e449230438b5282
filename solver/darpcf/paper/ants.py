"""A tour through all mini-clusters (section 4.3): Dorigo's ant system on asymmetric costs."""

import numpy as np
from numpy.typing import NDArray

ANTS = 24
ROUNDS = 60
NEARNESS_WEIGHT = 5
"""The exponent on nearness. That on the trail is 1."""
EVAPORATION = 0.5


def ant_tour(costs: NDArray[np.int64], seed: int = 0) -> list[int]:
    """A short closed tour, where ``costs[i, j]`` is the cost of going from i to j."""
    size = len(costs)
    if size < 3:
        return list(range(size))
    random = np.random.default_rng(seed)
    nearness = (costs + 1.0) ** -NEARNESS_WEIGHT
    trail = np.ones((size, size))
    best, shortest = np.arange(size), np.inf
    for _ in range(ROUNDS):
        tours = _walk(trail * nearness, random)
        following = np.roll(tours, -1, axis=1)
        lengths = costs[tours, following].sum(axis=1) + 1.0
        if lengths.min() < shortest:
            best, shortest = tours[lengths.argmin()], lengths.min()
        trail *= 1 - EVAPORATION
        np.add.at(trail, (tours, following), (shortest / lengths)[:, None])
    return [int(node) for node in best]


def _walk(appeal: NDArray[np.float64], random: np.random.Generator) -> NDArray[np.intp]:
    """One tour an ant. All ants step together, each to a node it has not seen, drawn in proportion to its appeal."""
    size, ants = len(appeal), np.arange(ANTS)
    tours = np.empty((ANTS, size), dtype=np.intp)
    unseen = np.ones((ANTS, size))
    tours[:, 0] = random.integers(size, size=ANTS)
    for step in range(1, size):
        unseen[ants, tours[:, step - 1]] = 0
        wheel = np.cumsum(appeal[tours[:, step - 1]] * unseen, axis=1)
        tours[:, step] = (wheel > random.random((ANTS, 1)) * wheel[:, -1:]).argmax(axis=1)
    return tours
