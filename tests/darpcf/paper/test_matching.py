from itertools import permutations

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from darpcf.paper.matching import assign_vehicles


def matchings(costs):
    vehicles, jobs = costs.shape
    for choice in set(permutations([*range(jobs), *[None] * vehicles], vehicles)):
        matching = {vehicle: job for vehicle, job in enumerate(choice) if job is not None}
        if all(np.isfinite(costs[edge]) for edge in matching.items()):
            yield matching


@settings(max_examples=150, deadline=None)
@given(st.integers(0, 10_000), st.integers(1, 4), st.integers(0, 4), st.integers(0, 3), st.booleans())
def test_theorem_1_holds_against_brute_force(seed, vehicles, inbound, clusters, unequal_vehicles):
    costs = np.random.default_rng(seed).choice([0, 1, 5, 60, 900, np.inf, np.inf], (vehicles, inbound + clusters))
    if not unequal_vehicles:
        costs[:, inbound:] = np.minimum(costs[:, inbound:], 300)

    def merit(matching):
        """Inbound legs matched come first, then size, then weight."""
        weight = sum(costs[edge] for edge in matching.items())
        return sum(job < inbound for job in matching.values()), len(matching), -weight

    found = assign_vehicles(costs[:, :inbound], costs[:, inbound:])

    assert len(set(found.values())) == len(found)
    assert merit(found) == max(map(merit, matchings(costs)))


def test_an_inbound_leg_is_matched_however_cheap_the_mini_clusters_are():
    assert assign_vehicles(np.array([[1e6]]), np.array([[0.0, 0.0]])) == {0: 0}
