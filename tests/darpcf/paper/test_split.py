from itertools import combinations_with_replacement, pairwise
from math import inf

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from darpcf.paper.split import Carrier, split


def cost(durations, links, fleet, stretches):
    total = 0
    for vehicle, stretch in zip(fleet, stretches, strict=True):
        if stretch:
            empty = vehicle.from_depot[stretch[0]] + sum(links[i] for i in stretch[:-1]) + vehicle.to_depot[stretch[-1]]
            if empty + sum(durations[i] for i in stretch) > vehicle.max_duration:
                return inf
            total += empty
    return total


@given(st.integers(0, 10_000), st.integers(0, 6), st.integers(1, 3))
def test_the_split_is_the_cheapest_of_all_ways_to_cut_the_tour(seed, size, vehicles):
    random = np.random.default_rng(seed)
    durations, links = random.integers(0, 20, (2, size)).tolist()
    fleet = [Carrier(random.integers(20, 120), *random.integers(0, 20, (2, size)).tolist()) for _ in range(vehicles)]
    all_cuts = combinations_with_replacement(range(size + 1), vehicles - 1)
    best = min(cost(durations, links, fleet, [range(*ends) for ends in pairwise([0, *c, size])]) for c in all_cuts)

    stretches = split(durations, links, fleet)

    if best == inf:
        assert stretches is None
    else:
        assert [i for stretch in stretches for i in stretch] == list(range(size))
        assert cost(durations, links, fleet, stretches) == best


def test_a_fleet_that_is_too_small_has_no_split():
    van = Carrier(100, [10] * 3, [10] * 3)
    assert split([60] * 3, [5] * 3, [van] * 2) is None
    assert split([60] * 3, [5] * 3, [van] * 3) == [range(1), range(1, 2), range(2, 3)]
