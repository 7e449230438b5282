"""Anticipation: what a vehicle's time will be worth to walk-ins, hour by hour."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from darpcf.model import FOREVER, Problem, Request

WEIGHT = 0.0


def tolls(problem: Problem, times: NDArray[np.int64], expected: Sequence[Request]) -> NDArray[np.int32]:
    """For each request and appointment time, a toll in seconds of driving; FOREVER outside the request's spans."""
    table = np.zeros((len(problem.requests), len(times)), np.int32)
    for row, request in zip(table, problem.requests, strict=True):
        if request.flexible:
            row[:] = FOREVER
            for first, last in request.spans:
                row[(first <= times) & (times <= last)] = 0
    return table
