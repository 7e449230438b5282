"""The part of a problem that the paper knows."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from darpcf.model import Matrix, Problem, Request, Rules, Vehicle


class RoundTrips(NamedTuple):
    """A problem's round trips, by their numbers in it."""

    travel: Matrix
    vehicles: Sequence[Vehicle]
    requests: Mapping[int, Request]
    rules: Rules

    @classmethod
    def of(cls, problem: Problem) -> "RoundTrips":
        requests = {number: each for number, each in enumerate(problem.requests) if isinstance(each, Request)}
        return cls(problem.travel, problem.vehicles, requests, problem.rules)
