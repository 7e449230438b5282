import numpy as np
import pytest

from darpcf.paper.ants import ant_tour


def length(costs, tour):
    return costs[tour, np.roll(tour, -1)].sum()


@pytest.mark.parametrize("size", [0, 1, 2, 3, 30])
def test_the_tour_visits_every_node_once_even_where_all_costs_are_zero(size):
    assert sorted(ant_tour(np.zeros((size, size), dtype=np.int64))) == list(range(size))


def test_the_tour_goes_the_cheap_way_round_a_one_way_ring():
    costs = (np.arange(12)[None] - np.arange(12)[:, None]) % 12 * 60
    assert length(costs, ant_tour(costs)) == 12 * 60


@pytest.mark.parametrize("seed", range(3))
def test_the_ants_beat_going_to_the_nearest_node_each_time(seed):
    costs = np.random.default_rng(seed).integers(100, 1000, (30, 30))
    greedy = [0]
    while len(greedy) < 30:
        greedy.append(min(set(range(30)) - set(greedy), key=costs[greedy[-1]].__getitem__))
    assert length(costs, ant_tour(costs)) < length(costs, greedy)


def test_the_seed_decides_the_tour():
    costs = np.random.default_rng(0).integers(100, 1000, (25, 25))
    assert ant_tour(costs, seed=1) == ant_tour(costs, seed=1) != ant_tour(costs, seed=2)
