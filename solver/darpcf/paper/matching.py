"""The vehicle rescheduling problem (section 4.4.1): which vehicle does which job next."""

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment


def assign_vehicles(inbound: NDArray[np.float64], clusters: NDArray[np.float64]) -> dict[int, int]:
    """The cheapest maximum matching of vehicles to jobs among those that match every inbound leg (theorem 1).

    Both arguments have a row for each vehicle, and hold ``inf`` where it cannot do the job. The result gives each
    matched vehicle's job, counting the inbound legs first and the mini-clusters after them. Where the theorem does
    not apply because the inbound legs cannot all be matched, as many are matched as can be.
    """
    costs = np.hstack([inbound, clusters])
    possible = np.isfinite(costs)
    if not possible.any():
        return {}
    surcharge = costs.shape[1] * (costs[possible].max() + 1)
    costs[:, inbound.shape[1] :] += surcharge
    # scipy wants a full matching, so an impossible edge becomes dearer than all possible ones together.
    costs[~possible] = (min(costs.shape) + 1) * 2 * surcharge
    vehicles, jobs = linear_sum_assignment(costs)
    return {int(vehicle): int(job) for vehicle, job in zip(vehicles, jobs, strict=True) if possible[vehicle, job]}
