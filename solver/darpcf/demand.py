"""Anticipation: what a vehicle's time will be worth to walk-ins, hour by hour.

A trip at a time when many will call displaces more of them than the same trip at the edge of a session. So each
possible appointment bears a toll: each leg's direct ride, weighted by the share of the peak demand at its time.
Without past days to go by, calls are expected evenly over the times at which flexible patients could be seen.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from darpcf.model import FOREVER, Matrix, Problem, Request, Trip, as_trip

WEIGHT = 0.6
"""A ride at the peak counts as this much extra driving."""
_BLUR = 10 * 60
"""The standard deviation with which a leg's time is spread, about the play in its windows."""


def tolls(problem: Problem, times: NDArray[np.int64], expected: Sequence[Request | Trip]) -> NDArray[np.int32]:
    """For each request and appointment time, a toll in seconds of driving; FOREVER where it may not be."""
    trips = [problem.trip(number) for number in range(len(problem.requests))]
    calls = [as_trip(call, problem.rules, problem.travel) for call in expected]
    minutes, pressure = _pressure(problem, calls or [trip for trip in trips if trip.flexible])
    table = np.zeros((len(trips), len(times)), np.int32)
    for row, trip in zip(table, trips, strict=True):
        if trip.flexible:
            rides = _rides(trip, problem.travel)
            toll = sum(direct * np.interp(times + offset, minutes, pressure) for offset, direct in rides)
            allowed = np.isin(times, list(trip.appointments(problem.rules)))
            row[:] = np.where(allowed, WEIGHT * toll, FOREVER)
    return table


def _rides(trip: Trip, travel: Matrix) -> list[tuple[int, int]]:
    """The middle of each leg, relative to the appointment, and its direct ride. The narrower window times a leg."""
    rides = []
    for leg in trip.legs:
        if (direct := travel.item(leg.origin, leg.destination)) >= FOREVER:
            return []
        by_dropoff = leg.dropoff[1] - leg.dropoff[0] <= leg.pickup[1] - leg.pickup[0]
        middle = (sum(leg.dropoff) - direct if by_dropoff else sum(leg.pickup) + direct) // 2
        rides.append((middle - trip.appointment, direct))
    return rides


def _pressure(problem: Problem, expected: Sequence[Trip]) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """The expected riding in each minute of the shifts, as a share of its peak."""
    shifts = np.array([vehicle.shift for vehicle in problem.vehicles])
    minutes = np.arange(shifts.min(), shifts.max() + 60, 60)
    riding = np.zeros(len(minutes))
    for trip in expected:
        appointments = np.fromiter(trip.appointments(problem.rules), np.int64)
        for offset, direct in _rides(trip, problem.travel):
            slots = (appointments + offset - minutes[0]) // 60
            np.add.at(riding, slots[(slots >= 0) & (slots < len(riding))], direct / max(1, len(appointments)))
    bell = np.exp(-0.5 * (np.arange(-3 * _BLUR, 3 * _BLUR + 1, 60) / _BLUR) ** 2)
    riding = np.convolve(riding, bell)[len(bell) // 2 :][: len(minutes)]
    return minutes, riding / max(riding.max(), 1e-9)
