import math
import random
from dataclasses import replace

import numpy as np
import pytest

from darpcf import FOREVER, Break, Kind, Leg, Problem, Solution, Trip, Vehicle, violations
from darpcf.classic import route_legs
from darpcf.kernel.alike import anneal_alike
from darpcf.kernel.memory import SEEN, new_memory
from darpcf.kernel.moves import Tuning, new_search
from darpcf.recombine import Pool, recombined
from darpcf.workspace import Workspace
from tests.darpcf.reference import driving_if_feasible, order_of, random_leg, random_travel, with_leg


def instance(seed, legs=25, vans=4, metric=True):
    draw = random.Random(seed)
    travel = random_travel(draw, 20, metric)
    van = Vehicle(0, (0, 4000), 3, 1, max_duration=draw.choice([1800, FOREVER]), end=draw.choice([None, 1]))
    return travel, [van] * vans, [random_leg(draw, travel) for _ in range(legs)]


def served(routes):
    return {visit.leg for route in routes for visit in route if visit.kind == Kind.PICKUP}


def pool_of(*routes):
    """Each route is its legs, driven one after the other, its driving, and the cost of its solution."""
    seen, stops = np.zeros(len(routes), SEEN), np.zeros((len(routes), 16), np.int32)
    for k, (legs, driving, company) in enumerate(routes):
        seen[k] = sum(1 << leg for leg in legs), driving, company, 2 * len(legs)
        stops[k, : 2 * len(legs)] = [2 * leg + end for leg in legs for end in (0, 1)]
    return Pool(seen, stops)


@pytest.mark.parametrize("metric", [True, False])
def test_routes_keep_every_rule_whether_or_not_all_legs_fit(metric):
    complete = set()
    for seed in range(8):
        travel, vans, legs = instance(seed, vans=1 + seed, metric=metric)
        routes = route_legs(travel, vans, legs, steps=3000, seed=seed, workers=1)
        problem = Problem(travel, vans, [Trip((leg,)) for leg in legs])
        assert violations(problem, Solution(dict.fromkeys(served(routes), 0), routes)) == []
        complete.add(len(served(routes)) == len(legs))
    assert complete == {True, False}


def test_equal_calls_by_steps_give_equal_routes_on_several_threads():
    first, again, other = (route_legs(*instance(1, 60, 8), steps=3000, seed=seed, workers=2) for seed in (0, 0, 1))
    assert first == again != other


def every_way(travel, van, legs, orders, leg=0):
    """The driving of each feasible way to add the remaining legs to these routes."""
    if leg == len(legs):
        yield sum(driving_if_feasible(travel, van, legs, order) for order in orders)
        return
    for k, order in enumerate(orders):
        for i in range(len(order) + 1):
            for j in range(i, len(order) + 1):
                if driving_if_feasible(travel, van, legs, longer := with_leg(order, leg, i, j)) is not None:
                    yield from every_way(travel, van, legs, [*orders[:k], longer, *orders[k + 1 :]], leg + 1)


@pytest.mark.parametrize("seed", range(4))
def test_a_small_instance_is_solved_as_by_brute_force(seed):
    travel, vans, legs = instance(seed, legs=5, vans=2)
    routes = route_legs(travel, vans, legs, steps=3000, workers=1)
    driving = sum(driving_if_feasible(travel, vans[0], legs, order_of(route)) for route in routes)
    assert (len(served(routes)), driving) == (5, min(every_way(travel, vans[0], legs, [[], []])))


def test_with_no_time_at_all_the_legs_are_inserted_once():
    assert len(served(route_legs(*instance(0, legs=6), seconds=0))) == 6
    assert served(route_legs(*instance(0, legs=0), seconds=0)) == set()


def test_short_rides_far_from_the_depot_are_served_and_shared():
    travel = np.array([[0, 90000, 90000], [90000, 0, 1], [90000, 1, 0]], np.int32)
    legs = [Leg(1, 2, (0, 10**6), (0, 10**6), 100)] * 4
    routes = route_legs(travel, [Vehicle(0, (0, 10**6), 4)] * 2, legs, steps=2000, workers=1)
    assert sorted(map(len, routes)) == [2, 10]


@pytest.mark.parametrize("change", [{"seats": 9}, {"breaks": (Break(0, 100, 60),)}])
def test_a_mixed_fleet_is_refused(change):
    travel, vans, legs = instance(0)
    with pytest.raises(ValueError, match="all alike"):
        route_legs(travel, [replace(vans[0], **change), *vans], legs, steps=1)


def test_each_pooled_route_is_feasible_and_drives_what_the_pool_says():
    travel, vans, legs = instance(2, metric=False)
    schedule = Workspace(travel, vans, [Trip((leg,)) for leg in legs])
    schedule.reserve(len(legs))
    search, memory = new_search(schedule.state), new_memory(schedule.state)
    search.absent[: len(legs)] = range(len(legs))
    anneal_alike(schedule.state, search, memory, Tuning(200.0, 50.0, penalty=1000), len(legs), 1000, 0)
    pool = Pool.taken_from(memory)
    orders = [[((Kind.PICKUP, Kind.DROPOFF)[s & 1], s >> 1) for s in pool.order(k)] for k in range(len(pool.seen))]
    assert len({frozenset(order) for order in orders}) == len(orders) > 50
    assert [driving_if_feasible(travel, vans[0], legs, order) for order in orders] == pool.seen["driving"].tolist()


def test_merged_pools_keep_the_best_order_and_the_best_company_of_a_set_of_legs():
    pool = Pool.merged(pool_of(([0, 1], 50, 100), ([2], 9, 150)), pool_of(([1, 0], 40, 200)))
    assert [pool.order(0), pool.order(1)] == [[2, 3, 0, 1], [4, 5]]
    assert pool.seen[["driving", "company"]].tolist() == [(40, 100), (9, 150)]


def test_the_good_halves_of_two_solutions_are_put_together():
    one = ([0, 1], 10, 80), ([2, 3], 10, 80), ([4, 6], 30, 80), ([5, 7], 30, 80)
    other = ([0, 2], 30, 80), ([1, 3], 30, 80), ([4, 5], 10, 80), ([6, 7], 10, 80)
    pool, draw = pool_of(*one, *other), np.random.default_rng(0)
    assert sorted(recombined(pool, 4, draw, math.inf)) == [list(range(k, k + 4)) for k in range(0, 16, 4)]
    assert recombined(pool, 3, draw, math.inf) == []
