from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from darpcf.model import FOREVER
from darpcf.paper.cluster_route import Ride, enumerated_route
from darpcf.paper.milp import milp_route


@st.composite
def clusters(draw, most):
    """Few places, so that stops coincide; times are asymmetric and need not keep the triangle inequality."""
    random = np.random.default_rng(draw(st.integers(0, 10_000)))
    travel = random.integers(1, 900, (5, 5)).astype(np.int32)
    np.fill_diagonal(travel, 0)
    factor, boarding = draw(st.sampled_from([1, 1.5, 2, 4])), draw(st.sampled_from([0, 60]))
    trips = random.integers(0, 5, (most - draw(st.integers(0, most - 1)), 2)).tolist()
    return travel, [Ride(a, b, int(factor * travel[a, b]), boarding) for a, b in trips]


def driving(travel, rides, order):
    """The seconds driven, or None if the order is not a valid route."""
    count = len(rides)
    places = [ride.origin for ride in rides] + [ride.destination for ride in rides]
    clock, driven, boarded, here = 0, 0, {}, places[order[0]]
    for stop in order:
        ride, drive, here = rides[stop % count], int(travel[here, places[stop]]), places[stop]
        clock, driven = clock + drive, driven + drive
        if stop >= count and (stop - count not in boarded or clock - boarded[stop - count] > ride.ride_limit):
            return None
        boarded[stop] = clock = clock + ride.boarding
    return driven if sorted(order) == list(range(2 * count)) else None


@settings(max_examples=60, deadline=None)
@given(clusters(most=3))
def test_the_enumeration_finds_the_best_of_all_orders(cluster):
    costs = {driving(*cluster, order) for order in permutations(range(2 * len(cluster[1])))} - {None}
    assert driving(*cluster, enumerated_route(*cluster)) == min(costs)


@settings(max_examples=20, deadline=None)
@given(clusters(most=4))
def test_the_milp_and_the_enumeration_reach_the_same_optimum(cluster):
    optimum = driving(*cluster, enumerated_route(*cluster))
    assert optimum is not None
    assert driving(*cluster, milp_route(*cluster)) == optimum


@pytest.mark.parametrize("route", [enumerated_route, milp_route])
@pytest.mark.parametrize(("limit", "driven"), [(1800, 1800), (1799, 3000)])
def test_riders_are_pooled_up_to_the_last_second_of_the_limit(route, limit, driven):
    travel = np.array([[0, 900, 1200], [2000, 0, 900], [2000, 900, 0]], dtype=np.int32)
    rides = [Ride(0, 2, limit), Ride(1, 2, 900)]
    assert driving(travel, rides, route(travel, rides)) == driven


@pytest.mark.parametrize("route", [enumerated_route, milp_route])
def test_trips_with_no_road_between_them_have_no_route(route):
    travel = np.full((4, 4), FOREVER, dtype=np.int32)
    travel[0, 1] = travel[2, 3] = 60
    assert route(travel, [Ride(0, 1, 90), Ride(2, 3, 90)]) is None
