from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from darpcf import FOREVER, Break, Leg, Problem, Request, Trip, Vehicle, gih, optimise, violations
from darpcf.paper import mclih, mcma
from tests.darpcf.reference import driving_if_feasible, mixed_problem, order_of, random_problem


def driving(problem, solution):
    return sum(problem.travel[a.place, b.place] for route in solution.routes for a, b in pairwise(route))


@pytest.mark.parametrize("metric", [True, False])
def test_the_search_serves_more_than_gih_and_all_whom_gih_serves(metric):
    gained = 0
    for seed in range(5):
        problem = random_problem(seed, requests=45, metric=metric)
        greedy, best = gih(problem), optimise(problem, steps=1500, seed=seed, workers=2)
        assert violations(problem, greedy) == violations(problem, best) == []
        assert greedy.appointments.keys() <= best.appointments.keys()
        gained += len(best.appointments) - len(greedy.appointments)
    assert gained >= 5


@pytest.mark.parametrize("metric", [True, False])
@pytest.mark.parametrize("method", [gih, mclih, mcma, lambda problem: optimise(problem, steps=1500, workers=1)])
def test_every_method_plans_trips_of_any_shape(method, metric):
    for seed in range(3):
        problem = mixed_problem(seed, metric)
        plan, legs = method(problem), {}
        assert violations(problem, plan) == []
        for number, appointment in plan.appointments.items():
            legs |= zip(problem.leg_numbers()[number], problem.trip(number).legs_at(appointment), strict=True)
        for vehicle, route in zip(problem.vehicles, plan.routes, strict=True):
            assert driving_if_feasible(problem.travel, vehicle, legs, order_of(route)) is not None
        assert {len(problem.trip(number).legs) for number in plan.appointments} == {1, 2, 3}


def test_the_search_finds_room_for_more_trips_of_other_shapes():
    problems = [mixed_problem(seed) for seed in range(4)]
    greedy = sum(len(gih(problem).appointments) for problem in problems)
    assert sum(len(optimise(problem, steps=1500, workers=1).appointments) for problem in problems) >= greedy + 4


@pytest.mark.parametrize("method", [mclih, mcma])
@pytest.mark.parametrize(("required", "served"), [(False, [1]), (True, [0])])
def test_the_papers_methods_take_other_trips_last_unless_they_are_promised(method, required, served):
    travel = np.array([[0, 1500, 1500], [1500, 0, 3000], [1500, 3000, 0]], np.int32)
    one_way = Trip((Leg(2, 0, (2000, 2500), (3500, 4000), 1500),), required=required)
    problem = Problem(travel, [Vehicle(0, (0, 9000), 1)], [one_way, Request(1, 0, spans=((3900, 4020),))])
    assert list(method(problem).appointments) == served


def test_with_everyone_served_the_search_cuts_driving():
    problem = random_problem(0, requests=20, vehicles=8)
    greedy, best = gih(problem), optimise(problem, steps=2000, workers=1)
    assert len(greedy.appointments) == 20
    assert driving(problem, best) < 0.95 * driving(problem, greedy)


def test_equal_steps_and_seed_give_equal_plans():
    problem = random_problem(1)
    assert optimise(problem, steps=300, seed=7, workers=2) == optimise(problem, steps=300, seed=7, workers=2)


def test_a_required_request_goes_first():
    travel = np.array([[0, 1500, 1500], [1500, 0, 3000], [1500, 3000, 0]], np.int32)
    requests = [Request(1, 0, 4000), Request(2, 0, 4000, required=True)]
    assert list(optimise(Problem(travel, [Vehicle(0, (0, 9000), 1)], requests), steps=100).appointments) == [1]


@pytest.mark.parametrize(("busy", "quiet"), [(4000, 14000), (14000, 4000)])
def test_appointments_avoid_the_times_of_past_walk_ins(busy, quiet):
    travel = np.array([[0, 600], [600, 0]], np.int32)
    request = Request(1, 0, spans=((3960, 4080), (13980, 14100)))
    problem = Problem(travel, [Vehicle(0, (0, 20000), 4)], [request])
    plan = optimise(problem, steps=200, workers=1, expected=[Request(1, 0, busy)])
    assert plan.appointments[0] == pytest.approx(quiet, abs=100)


def test_requests_that_can_never_be_served_hold_up_nobody():
    problem = random_problem(2, requests=6, vehicles=6)
    problem.travel[2, 3:] = FOREVER
    off_grid = Request(5, 1, spans=((3001, 3002),))
    problem = replace(problem, requests=[*problem.requests, off_grid])
    reachable = [k for k, request in enumerate(problem.requests[:6]) if request.practice == 1]
    shares = []
    plan = optimise(problem, seconds=0.1, progress=lambda share, served: shares.append(share))
    assert list(plan.appointments) == reachable
    assert shares[-1] == 1


def test_neither_an_impossible_van_nor_a_congestion_span_of_zero_stops_the_search():
    problem = random_problem(1, requests=40)
    requests = [replace(request, spans=()) for request in problem.requests]
    impossible = Vehicle(0, (0, 3000), 4, breaks=(Break(2500, 2900, 900),))
    problem = Problem(
        problem.travel, [*problem.vehicles, impossible], requests, replace(problem.rules, congestion_span=0)
    )
    assert len(optimise(problem, steps=3000, workers=1).appointments) >= len(gih(problem).appointments) + 3
