"""New routes from the best of many searches, by the linear relaxation of set covering.

The relaxation says which of the pooled routes go well together, in a twentieth of a second. Solving it in whole
numbers takes seconds and seldom finds a better exact cover. So it is rounded instead: routes are picked by their
weight, lose the legs that are taken already, and leave a few legs out for an anneal to place.
"""

from typing import NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray

from darpcf.kernel.memory import Memory
from darpcf.kernel.state import Records

Order = list[int]
"""A route as the kernel's numbers of its stops."""

POOL_SIZE = 2500
_COST_NOISE, _WEIGHT_NOISE = 0.003, 0.15
"""Together they make each recombination of one pool a different one."""


class Pool(NamedTuple):
    """Routes with different sets of legs: those that were part of the best solutions."""

    seen: Records
    stops: NDArray[np.int32]

    @classmethod
    def taken_from(cls, memory: Memory) -> "Pool":
        """The routes that a search has seen, which it then forgets."""
        used = np.flatnonzero(memory.seen["length"])
        best = used[np.argsort(memory.seen["company"][used], kind="stable")[:POOL_SIZE]]
        pool = cls(memory.seen[best], memory.stops[best])
        memory.seen["length"] = 0
        return pool

    @classmethod
    def merged(cls, *pools: "Pool") -> "Pool":
        """Each set of legs keeps its best order and its best company."""
        seen = np.concatenate([pool.seen for pool in pools])
        order = np.lexsort((seen["driving"], seen["legs"]))
        _, firsts = np.unique(seen["legs"][order], return_index=True)
        company = np.minimum.reduceat(seen["company"][order], firsts)
        best = np.argsort(company, kind="stable")[:POOL_SIZE]
        rows = order[firsts[best]]
        merged = cls(seen[rows], np.concatenate([pool.stops for pool in pools])[rows])
        merged.seen["company"] = company[best]
        return merged

    def order(self, route: int) -> Order:
        stops: Order = self.stops[route, : self.seen["length"][route]].tolist()
        return stops


def recombined(pool: Pool, vehicles: int, draw: np.random.Generator, seconds: float) -> list[Order]:
    """Up to ``vehicles`` routes that share no leg, or none if the pool holds no cover or the time runs out."""
    weights = _cover(pool, vehicles, draw, seconds)
    candidates = {route: pool.order(route) for route in np.flatnonzero(weights > 1e-4).tolist()}
    routes: list[Order] = []
    taken: set[int] = set()

    def appeal(route: int) -> float:
        free = 1 - len(taken.intersection(candidates[route])) / len(candidates[route])
        return float(weights[route] + _WEIGHT_NOISE * draw.random()) * free**4

    while candidates and len(routes) < vehicles:
        routes.append([stop for stop in candidates[max(candidates, key=appeal)] if stop not in taken])
        taken.update(routes[-1])
        candidates = {k: stops for k, stops in candidates.items() if 2 * len(taken.intersection(stops)) < len(stops)}
    return routes


def _cover(pool: Pool, vehicles: int, draw: np.random.Generator, seconds: float) -> NDArray[np.float64]:
    """The weights of the routes that cover each pooled leg at least once, with the least driving."""
    count, lengths = len(pool.seen), pool.seen["length"]
    if count == 0:
        return np.zeros(0)
    is_pickup = (np.arange(pool.stops.shape[1]) < lengths[:, None]) & (pool.stops & 1 == 0)
    legs, rows = np.unique(pool.stops[is_pickup], return_inverse=True)
    starts = np.cumsum(lengths // 2) - lengths // 2
    driving = pool.seen["driving"] / max(1.0, pool.seen["driving"].mean())
    costs = driving * (1 + _COST_NOISE * draw.standard_normal(count))

    model = highspy.Highs()  # type: ignore[no-untyped-call]
    model.setOptionValue("output_flag", False)
    model.setOptionValue("presolve", "off")
    model.setOptionValue("threads", 1)
    model.setOptionValue("time_limit", seconds)
    nothing = np.zeros(0, np.int32)
    model.addRows(len(legs), np.ones(len(legs)), np.full(len(legs), np.inf), 0, nothing, nothing, np.zeros(0))
    entries = len(rows), starts.astype(np.int32), rows.astype(np.int32), np.ones(len(rows))
    model.addCols(count, costs, np.zeros(count), np.full(count, np.inf), *entries)
    model.addRow(0, vehicles, count, np.arange(count, dtype=np.int32), np.ones(count))
    model.run()
    if model.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return np.zeros(count)
    return np.array(model.getSolution().col_value)
