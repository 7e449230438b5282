import random
from dataclasses import replace
from itertools import combinations

import pytest

from darpcf import Problem, Vehicle, gih, violations
from darpcf.most import serve_most
from tests.darpcf.reference import driving_if_feasible, mixed_problem, random_travel, random_trip, with_leg


def fixed_problem(seed, metric=True):
    problem = mixed_problem(seed, metric)
    return replace(problem, requests=[replace(request, spans=()) for request in problem.requests])


def can_drive(problem, legs, order=()):
    """Whether the one van can drive all these legs, in any order."""
    if driving_if_feasible(problem.travel, problem.vehicles[0], legs, order) is None:
        return False
    leg, positions = len(order) // 2, range(len(order) + 1)
    longer = (with_leg(order, leg, i, j) for i in positions for j in positions[i:])
    return leg == len(legs) or any(can_drive(problem, legs, each) for each in longer)


@pytest.mark.parametrize("seed", range(5))
def test_finds_the_most_that_brute_force_finds(seed):
    draw = random.Random(seed)
    travel = random_travel(draw, 8) * 2
    trips = [replace(random_trip(draw, travel, draw.randrange(1500)), needs=frozenset()) for _ in range(6)]
    problem = Problem(travel, [Vehicle(0, (0, 9000), 1, 1)], trips)
    choices = (some for count in range(6, -1, -1) for some in combinations(trips, count))
    most = next(len(some) for some in choices if can_drive(problem, [leg for trip in some for leg in trip.legs]))
    assert len(serve_most(problem, steps=2000, workers=1).appointments) == most < 6


@pytest.mark.parametrize("metric", [True, False])
def test_serves_more_than_gih_within_the_rules(metric):
    for seed in range(4):
        problem = fixed_problem(seed, metric)
        solution = serve_most(problem, steps=1000, workers=2)
        assert violations(problem, solution) == []
        assert len(solution.appointments) > len(gih(problem).appointments)


def test_stops_once_enough_are_served():
    assert len(serve_most(fixed_problem(0), seconds=86_400, enough=10).appointments) >= 10


def test_takes_only_fixed_appointments():
    with pytest.raises(ValueError, match="no flexible"):
        serve_most(mixed_problem(0), steps=1)
