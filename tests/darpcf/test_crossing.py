import random
from dataclasses import replace

import numpy as np
import pytest

from darpcf import Break, Kind, Leg, Problem, Trip, Vehicle, live, nightly, optimise, violations
from darpcf.kernel.anneal import anneal
from darpcf.kernel.moves import Tuning, new_search
from darpcf.workspace import Workspace
from tests.darpcf.reference import mixed_problem, order_of
from tests.darpcf.test_live import book_in_order, orders

ONLY_SWAPS = Tuning(hot=2000.0, cold=2000.0, crossing=1.0)
WEST, EAST = 0, 1


def swap_about(schedule, steps, seed):
    anneal(schedule.state, new_search(schedule.state), ONLY_SWAPS, 0, steps, seed, True)


def unlike_vans(seed, metric=True):
    """A day on which no two vans have the same shift, and most have two breaks."""
    draw, problem = random.Random(seed), mixed_problem(seed, metric)
    vans = [
        replace(van, shift=(draw.randrange(1500), draw.randrange(13000, 18000)), breaks=breaks)
        for van in problem.vehicles * 2
        for breaks in [(Break(3000, 6000, 600), Break(8000, 11000, 900))[: draw.choice([0, 1, 2, 2])]]
    ]
    return replace(problem, vehicles=vans)


def two_villages(vans, places):
    """Each van has one ride an hour, in the village given for it and that hour."""
    travel = np.array([[0, 900], [900, 0]], np.int32)
    trips = [
        Trip((Leg(place, place, (3600 * hour, 3600 * hour), (0, 30000), 600, 60),))
        for row in places
        for hour, place in enumerate(row, start=1)
    ]
    schedule = Workspace(travel, vans, trips)
    for leg in range(len(trips)):
        schedule.pin(leg, leg // len(places[0]))
        assert schedule.insert(leg)
        schedule.pin(leg, None)
    return schedule, Problem(travel, vans, trips)


def test_vans_that_swap_the_rest_of_their_day_keep_their_own_break_and_end():
    vans = [
        Vehicle(WEST, (0, 20000), 4, breaks=(Break(7400, 8000, 1800),)),
        Vehicle(EAST, (0, 18000), 2, breaks=(Break(11000, 12000, 1200),)),
    ]
    schedule, problem = two_villages(vans, [[WEST, EAST, EAST, EAST], [EAST, WEST, WEST, WEST]])
    assert schedule.driving() == 3600
    anneal(schedule.state, new_search(schedule.state), ONLY_SWAPS._replace(hot=1.0, cold=1.0), 0, 200, 0, True)
    assert schedule.driving() == 0
    assert violations(problem, schedule.solution(dict.fromkeys(range(8), 0))) == []


def test_vans_swap_the_stretch_before_a_pinned_leg():
    vans = [Vehicle(WEST, (0, 20000), 4), Vehicle(EAST, (0, 20000), 4)]
    schedule, _ = two_villages(vans, [[WEST, EAST, EAST, EAST], [EAST, WEST, WEST, EAST]])
    schedule.pin(3, 0)
    anneal(schedule.state, new_search(schedule.state), ONLY_SWAPS._replace(hot=1.0, cold=1.0), 0, 200, 0, True)
    assert [schedule.vehicle_of(leg) for leg in range(4)] == [0, 1, 1, 0]


@pytest.mark.parametrize("metric", [True, False])
def test_swaps_between_unlike_vans_keep_every_rule(metric):
    breaks_among_new_rides = 0
    for seed in range(10):
        problem = unlike_vans(seed, metric)
        start = optimise(problem, steps=0, workers=1)
        schedule = nightly._first_chain(problem, start, ()).schedule
        for turn in range(10):
            before = [order_of(route) for route in schedule.solution({}).routes]
            swap_about(schedule, 30, 10 * seed + turn)
            after = schedule.solution(start.appointments)
            assert violations(problem, after) == []
            for old, new in zip(before, map(order_of, after.routes), strict=True):
                breaks_among_new_rides += any(
                    kind == Kind.BREAK and new[k - 1] not in old and new[k + 1] not in old
                    for k, (kind, _) in enumerate(new[1:-1], start=1)
                )
    assert breaks_among_new_rides >= 10


def test_by_day_swaps_alone_save_driving_between_unlike_vans_and_move_no_locked_leg(monkeypatch):
    monkeypatch.setattr(live, "IMPROVE", live.IMPROVE._replace(crossing=1.0))
    saved = 0
    for seed in range(10):
        problem = unlike_vans(seed)
        schedule, ledger = book_in_order(problem)
        schedule.locked_until = 3000
        locked = [{(v.kind, v.leg) for v in route[1:-1] if v.at <= 3000} for route in schedule.solution({}).routes]
        saved += schedule.improve(3000, seed) > 0
        assert violations(problem, ledger.solution()) == []
        assert all(stops <= set(order) for stops, order in zip(locked, orders(schedule), strict=True))
    assert saved >= 5
