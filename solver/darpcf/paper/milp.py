"""The optimal route within a mini-cluster as the paper's MILP (section 4.2), in PuLP and solved by HiGHS.

The numbers in the comments are the paper's equations. Two slips are mended. The objective sums travel times
between stops, since c' is defined between requests only. And the time constraints rule out subtours only where
every drive takes time, which fails for two dropoffs at one practice; so each stop also gets a rank in the route.
"""

from collections.abc import Sequence

import pulp

from darpcf.model import FOREVER, Matrix
from darpcf.paper.cluster_route import Ride, drives_between_stops

START, END = -1, -2
"""The dummy depots, no time away from any stop."""


def milp_route(travel: Matrix, rides: Sequence[Ride]) -> list[int] | None:
    """The order of stops with the least driving, or None if missing roads leave no order at all."""
    count, drives = len(rides), drives_between_stops(travel, rides)
    stops = range(2 * count)
    roads = [(i, j) for i in stops for j in stops if i not in (j, count + j) and drives[i][j] < FOREVER]
    # (5) and (6): no arc enters the start or leaves the end.
    arcs = roads + [(START, i) for i in range(count)] + [(count + i, END) for i in range(count)]
    boarding = [ride.boarding for ride in rides] * 2
    horizon = sum(boarding) + len(stops) * max((drives[i][j] for i, j in roads), default=0)

    model = pulp.LpProblem("mini_cluster", pulp.LpMinimize)
    used = {arc: model.add_variable(f"used_{n}", cat=pulp.LpBinary) for n, arc in enumerate(arcs)}  # (10)
    begins = [model.add_variable(f"begins_{i}", 0, horizon) for i in stops]
    rank = [model.add_variable(f"rank_{i}", 0, len(stops) - 1) for i in stops]

    model += pulp.lpSum(drives[i][j] * used[i, j] for i, j in roads)  # (1)
    for stop in (*stops, END):
        model += pulp.lpSum(used[i, j] for i, j in arcs if j == stop) == 1  # (2)
    for stop in (START, *stops):
        model += pulp.lpSum(used[i, j] for i, j in arcs if i == stop) == 1  # (3)
    for i, ride in enumerate(rides):
        model += rank[count + i] - rank[i] >= 1  # (7)
        model += begins[count + i] - begins[i] <= ride.boarding + min(ride.ride_limit, horizon)  # (8)
    for i, j in roads:
        gap = boarding[i] + drives[i][j]
        model += rank[i] + 1 - len(stops) * (1 - used[i, j]) <= rank[j]  # (4)
        model += begins[i] + gap - (horizon + gap) * (1 - used[i, j]) <= begins[j]  # (9)

    # No time limit: after one, PuLP can report an optimum and hand back wrong values.
    model.solve(pulp.HiGHS(msg=False, gapRel=0, threads=1))
    if not model.valid(1e-4) or any(variable.value() is None for variable in used.values()):
        return None
    return sorted(stops, key=lambda stop: rank[stop].value())
