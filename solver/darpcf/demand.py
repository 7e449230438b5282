"""Anticipation: what a vehicle's time will be worth to walk-ins, hour by hour.

A trip at a time when many will call displaces more of them than the same trip at the edge of a session. So each
possible appointment bears a toll: each leg's direct ride, weighted by the share of the peak demand at its time.
Without past days to go by, calls are expected evenly over the times at which flexible patients could be seen.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from darpcf.model import FOREVER, Problem, Request

WEIGHT = 0.6
"""A ride at the peak counts as this much extra driving."""
_BLUR = 10 * 60
"""The standard deviation with which a leg's time is spread, about the play in its windows."""


def tolls(problem: Problem, times: NDArray[np.int64], expected: Sequence[Request]) -> NDArray[np.int32]:
    """For each request and appointment time, a toll in seconds of driving; FOREVER outside the request's spans."""
    minutes, pressure = _pressure(problem, expected or [request for request in problem.requests if request.flexible])
    table = np.zeros((len(problem.requests), len(times)), np.int32)
    for row, request in zip(table, problem.requests, strict=True):
        if request.flexible:
            toll = sum(
                direct * np.interp(times + offset, minutes, pressure) for offset, direct in _rides(problem, request)
            )
            allowed = np.any([(first <= times) & (times <= last) for first, last in request.spans], axis=0)
            row[:] = np.where(allowed, WEIGHT * toll, FOREVER)
    return table


def _rides(problem: Problem, request: Request) -> list[tuple[int, int]]:
    """The middle of each leg, relative to the appointment, and its direct ride."""
    there = problem.travel.item(request.home, request.practice)
    back = problem.travel.item(request.practice, request.home)
    if max(there, back) >= FOREVER:
        return [(0, 0)]
    window = problem.rules.window
    return [(-(window + there) // 2, there), (request.stay + (window + back) // 2, back)]


def _pressure(problem: Problem, expected: Sequence[Request]) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """The expected riding in each minute of the shifts, as a share of its peak."""
    shifts = np.array([vehicle.shift for vehicle in problem.vehicles])
    minutes = np.arange(shifts.min(), shifts.max() + 60, 60)
    riding = np.zeros(len(minutes))
    for request in expected:
        appointments = np.fromiter(request.appointments(problem.rules), np.int64)
        for offset, direct in _rides(problem, request):
            slots = (appointments + offset - minutes[0]) // 60
            np.add.at(riding, slots[(slots >= 0) & (slots < len(riding))], direct / max(1, len(appointments)))
    bell = np.exp(-0.5 * (np.arange(-3 * _BLUR, 3 * _BLUR + 1, 60) / _BLUR) ** 2)
    riding = np.convolve(riding, bell)[len(bell) // 2 :][: len(minutes)]
    return minutes, riding / max(riding.max(), 1e-9)
