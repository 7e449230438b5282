"""Mini-clustering (section 4.1, algorithm 1): groups of outbound legs for one vehicle to serve in one go."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.cluster.hierarchy import DisjointSet

from darpcf.model import Matrix

Trip = tuple[int, int]
"""The place of a pickup and the place of its dropoff."""


def pair_costs(travel: Matrix, trips: Sequence[Trip]) -> NDArray[np.int64]:
    """The paper's c': entry ``[i, j]`` is the least driving that serves both trips, starting with the pickup of i."""
    pickups, dropoffs = np.array(trips, dtype=np.intp).reshape(-1, 2).T

    def drive(origins: NDArray[np.intp], destinations: NDArray[np.intp]) -> NDArray[np.int64]:
        return travel[origins, destinations].astype(np.int64)

    pickup_i, dropoff_i, pickup_j, dropoff_j = pickups[:, None], dropoffs[:, None], pickups[None], dropoffs[None]
    in_turn = drive(pickup_i, dropoff_i) + drive(dropoff_i, pickup_j) + drive(pickup_j, dropoff_j)
    overlapping = drive(pickup_i, pickup_j) + drive(pickup_j, dropoff_i) + drive(dropoff_i, dropoff_j)
    nested = drive(pickup_i, pickup_j) + drive(pickup_j, dropoff_j) + drive(dropoff_j, dropoff_i)
    return np.minimum(in_turn, np.minimum(overlapping, nested))


def close_pairs(travel: Matrix, trips: Sequence[Trip], proximity: float) -> NDArray[np.bool_]:
    """The paper's E': the pairs that cost at most ``proximity`` (ρ) times their two direct rides."""
    direct = np.array([travel[trip] for trip in trips], dtype=np.int64)
    close = pair_costs(travel, trips) <= proximity * (direct[:, None] + direct[None])
    np.fill_diagonal(close, False)
    return close


def mini_clusters(
    travel: Matrix, trips: Sequence[Trip], proximity: float, fits: Callable[[set[int]], bool]
) -> list[list[int]]:
    """Partition the trips as Kruskal would: cheapest close pair first, uniting two sets if their union ``fits``.

    In the paper a set fits if it has at most as many members as a vehicle has seats.
    """
    firsts, seconds = np.nonzero(close_pairs(travel, trips, proximity))
    order = np.argsort(pair_costs(travel, trips)[firsts, seconds], kind="stable")
    sets = DisjointSet(range(len(trips)))
    for i, j in zip(firsts[order].tolist(), seconds[order].tolist(), strict=True):
        if not sets.connected(i, j) and fits(sets.subset(i) | sets.subset(j)):
            sets.merge(i, j)
    return sorted(sorted(members) for members in sets.subsets())
