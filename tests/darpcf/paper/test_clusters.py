import numpy as np

from darpcf.paper.clusters import close_pairs, mini_clusters, pair_costs

ROAD = np.abs(np.subtract.outer(np.arange(100), np.arange(100))).astype(np.int32)
"""Places 0 to 99 along one road, a second apart."""


def up_to(seats):
    return lambda members: len(members) <= seats


def test_the_pair_cost_is_the_shortest_of_the_three_paths():
    assert pair_costs(ROAD, [(0, 10), (12, 20)])[0, 1] == 20  # in turn
    assert pair_costs(ROAD, [(0, 10), (5, 20)])[0, 1] == 20  # overlapping
    assert pair_costs(ROAD, [(0, 20), (5, 10)])[0, 1] == 20  # nested


def test_the_pair_cost_depends_on_who_is_fetched_first():
    assert pair_costs(ROAD, [(0, 10), (5, 20)])[1, 0] == 25


def test_the_proximity_bound_is_inclusive():
    assert close_pairs(ROAD, [(0, 10), (20, 30)], 1.5)[0, 1]
    assert not close_pairs(ROAD, [(0, 10), (21, 31)], 1.5).any()


def test_distant_trips_stay_apart():
    assert mini_clusters(ROAD, [(0, 5), (90, 95), (1, 5), (91, 95)], 1.5, up_to(4)) == [[0, 2], [1, 3]]


def test_a_cluster_may_fill_every_seat_and_the_cheapest_pairs_get_them():
    assert mini_clusters(ROAD, [(0, 20), (10, 20), (11, 20), (12, 20)], 1.5, up_to(3)) == [[0], [1, 2, 3]]


def test_no_trips_give_no_clusters():
    assert mini_clusters(ROAD, [], 1.5, up_to(4)) == []
