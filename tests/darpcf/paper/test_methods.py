"""What MCLIH and MCMA both do. Unless a test asks for it, the closing reinsertion by GIH is switched off."""

from collections import Counter
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from darpcf import FOREVER, Break, Kind, Problem, Request, Rules, Vehicle, gih, violations
from darpcf.paper import Settings, mclih, mcma
from darpcf.paper.draft import Draft
from tests.support.valley import AFTERNOON, HOUR, MORNING, ROAD, VAN, patient, valley

both = pytest.mark.parametrize("method", [mclih, mcma])


@pytest.fixture(params=[mclih, mcma])
def plan(request, monkeypatch):
    monkeypatch.setattr(Draft, "reinsert_the_rest", lambda _: None)

    def run(problem, *more):
        solution = request.param(problem, *more)
        assert violations(problem, solution) == []
        return solution

    return run


def busy_day(seed, size):
    """Unequal vans and patients, on roads that are asymmetric, break the triangle inequality and are partly missing."""
    random = np.random.default_rng(seed)
    travel = (ROAD * random.uniform(0.4, 1, ROAD.shape)).astype(np.int32)
    travel[random.random(ROAD.shape) < random.choice([0, 0.03])] = FOREVER
    np.fill_diagonal(travel, 0)

    def pick(*options):
        return options[random.integers(len(options))]

    shifts = (7 * HOUR, 20 * HOUR), (7 * HOUR, 14 * HOUR), (11 * HOUR, 19 * HOUR)
    lunch = Break(12 * HOUR, 13 * HOUR, 1800)
    vans = [
        Vehicle(pick(0, 20), pick(*shifts), pick(1, 3, 4), pick(0, 1), pick((), (lunch,))) for _ in range(pick(1, 2, 4))
    ]
    ranges = (), (MORNING,), (AFTERNOON,), (MORNING, AFTERNOON), (MORNING, AFTERNOON), ((9 * HOUR, 9 * HOUR + 600),)
    requests = []
    for _ in range(size):
        practice, (seats, wheelchairs) = pick(0, 5, 20), pick((1, 0), (1, 0), (1, 0), (2, 0), (0, 1))
        trip = Request(int(random.integers(41)), practice, pick(9, 11, 15) * HOUR, pick(*ranges), practice)
        requests.append(
            replace(trip, stay=pick(0, 1800, 4 * HOUR), boarding=pick(0, 120), seats=seats, wheelchairs=wheelchairs)
        )
    rules = Rules(pick(300, 1200), pick(1, 1.5, 3), pick(0, 300), pick(60, 900), pick(1, 2, 6))
    return Problem(travel, vans, requests, rules)


@both
@settings(max_examples=40)
@given(st.integers(0, 10_000), st.integers(0, 50))
@example(1288, 28)
@example(2035, 55)
def test_every_plan_keeps_every_rule(method, seed, size):
    problem = busy_day(seed, size)
    assert violations(problem, method(problem)) == []


def test_neighbours_share_the_van_both_ways(plan):
    solution = plan(valley([patient(home) for home in (18, 19, 20)]))
    (route,) = (route for route in solution.routes if any(visit.leg == 0 for visit in route))
    assert [visit.kind for visit in route[1:7]] == [Kind.PICKUP] * 3 + [Kind.DROPOFF] * 3
    assert sum(ROAD[a.place, b.place] for r in solution.routes for a, b in pairwise(r)) == 2 * 40 * 60


def test_the_milp_can_route_the_clusters(plan):
    problem = valley([patient(home, practice) for home, practice in ((18, 0), (20, 1), (3, 30))])
    assert len(plan(problem, Settings(cluster_routes="milp")).appointments) == 3


def test_both_sessions_are_used_and_the_lunch_break_is_not(plan):
    times = plan(valley([patient(5 + k % 10) for k in range(40)])).appointments.values()
    assert len(times) >= 36
    assert {time // HOUR < 13 for time in times} == {True, False}
    assert not [time for time in times if 12 * HOUR <= time < 14 * HOUR]


def test_the_day_is_used_evenly_though_the_morning_would_hold_everyone(plan):
    times = plan(valley([patient(3 + k % 4) for k in range(64)])).appointments.values()
    quarters = Counter(time // (2 * HOUR) for time in times)
    assert sorted(quarters) == [4, 5, 7, 8]
    assert all(8 <= count <= 24 for count in quarters.values())


@both
def test_a_full_van_does_not_crowd_a_practice_that_takes_two_at_a_time(method):
    problem = valley([patient(10)] * 12, congestion_patients=2)
    solution = method(problem)
    times = sorted(solution.appointments.values())
    assert len(times) == 12
    assert all(later - time >= 1800 for time, later in zip(times, times[2:], strict=False))


def test_each_patient_gets_a_time_in_their_own_range(plan):
    solution = plan(valley([patient(10, spans=(span,)) for span in (MORNING, AFTERNOON) * 4]))
    assert [solution.appointments[number] < 13 * HOUR for number in range(8)] == [True, False] * 4


def test_a_range_of_ten_minutes_is_met_from_far_away(plan):
    assert len(plan(valley([patient(40, spans=((10 * HOUR, 10 * HOUR + 600),))])).appointments) == 1


def test_clusters_are_placed_around_fixed_appointments_and_a_break(plan):
    fixed = [Request(20, 0, appointment=hour * HOUR) for hour in (9, 15)]
    van = replace(VAN, breaks=(Break(11 * HOUR, 11 * HOUR, HOUR),))
    solution = plan(valley([*fixed, *(patient(5) for _ in range(12))], [van]))
    assert (solution.appointments[0], solution.appointments[1]) == (9 * HOUR, 15 * HOUR)
    assert len(solution.appointments) >= 10


def test_wheelchair_users_go_with_the_van_that_has_a_place(plan):
    requests = [patient(10, seats=0, wheelchairs=1), patient(10), patient(30, seats=0, wheelchairs=1)]
    solution = plan(valley(requests, [VAN, replace(VAN, wheelchairs=1)]))
    assert len(solution.appointments) == 3
    assert {0, 1, 4, 5} <= {visit.leg for visit in solution.routes[1]}


def test_a_home_without_a_road_fails_alone(plan):
    travel = ROAD.copy()
    travel[7], travel[:, 7] = FOREVER, FOREVER
    assert set(plan(replace(valley([patient(6), patient(7), patient(8)]), travel=travel)).appointments) == {0, 2}


@both
@pytest.mark.parametrize("problem", [valley([]), valley([patient(5)], [])])
def test_an_empty_day_gives_an_empty_plan(method, problem):
    assert method(problem).appointments == {}


@both
def test_the_same_problem_gives_the_same_plan(method):
    assert method(busy_day(1, 40)) == method(busy_day(1, 40))


@both
def test_picking_the_times_serves_more_than_keeping_them(method):
    random = np.random.default_rng(0)
    trips = zip(random.integers(5, 30, 80).tolist(), random.integers(8 * 12, 12 * 12, 80).tolist(), strict=True)
    requests = [patient(home, spans=(MORNING,), appointment=300 * slot) for home, slot in trips]
    kept = gih(valley([replace(request, spans=()) for request in requests], [VAN] * 3))
    assert len(method(valley(requests, [VAN] * 3, congestion_patients=99)).appointments) > len(kept.appointments)
