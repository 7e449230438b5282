import random

import numpy as np
import pytest

from darpcf import Kind, Schedule
from tests.darpcf.reference import (
    driving_if_feasible,
    order_of,
    random_leg,
    random_travel,
    random_vehicle,
    random_words,
    with_leg,
)


def insertions(seed, metric):
    """Fill a schedule that is partly driven, and yield the kernel's answer beside brute force's for each leg."""
    draw = random.Random(seed)
    travel = random_travel(draw, 7, metric)
    vehicles = [random_vehicle(draw, 7) for _ in range(2)]
    schedule = Schedule(travel, vehicles)
    legs, starts, aboard = {}, [None, None], [{}, {}]
    for _ in range(22):
        leg = random_leg(draw, travel)
        needs = random_words(draw, 0.1)
        number = schedule.add_leg(leg, needs)
        legs[number], costs = leg, {}
        for v, vehicle in enumerate(vehicles):
            order = order_of(schedule.route(v))
            base = driving_if_feasible(travel, vehicle, legs, order, starts[v], aboard[v])
            assert base == schedule.driving(v)
            for i in range(len(order) + 1 if needs <= vehicle.equipment else 0):
                for j in range(i, len(order) + 1):
                    longer = with_leg(order, number, i, j)
                    if (total := driving_if_feasible(travel, vehicle, legs, longer, starts[v], aboard[v])) is not None:
                        costs[v, i, j] = total - base
        yield schedule.cheapest(number), costs
        schedule.insert(number)
        _, visit = schedule.next_visit(0)
        if draw.random() < 0.15 and visit.kind in (Kind.PICKUP, Kind.DROPOFF) and vehicles[0].max_duration > 4000:
            schedule.serve_next(0, visit.at)
            starts[0] = visit.place, visit.at + legs[visit.leg].boarding
            if visit.kind == Kind.PICKUP:
                aboard[0][visit.leg] = visit.at
            else:
                del aboard[0][visit.leg]


@pytest.mark.parametrize("block", range(4))
def test_agrees_with_brute_force_on_feasibility_and_the_cheapest_position(block):
    answers = [pair for seed in range(10 * block, 10 * block + 10) for pair in insertions(seed, metric=True)]
    for found, costs in answers:
        assert (found is None) == (not costs)
        assert found is None or found.cost == costs[found[:3]] == min(costs.values())
    assert 0.2 < np.mean([found is None for found, _ in answers]) < 0.8


def test_takes_no_infeasible_position_where_detours_can_save_time():
    answers = [pair for seed in range(20) for pair in insertions(seed, metric=False) if pair[0]]
    assert len(answers) > 100
    for found, costs in answers:
        assert found.cost == costs[found[:3]]


def test_times_any_order_as_the_shortest_path_check_does():
    verdicts = []
    for seed in range(1500):
        draw = random.Random(seed)
        travel, vehicle = random_travel(draw, 5, metric=False) // 3, random_vehicle(draw, 5)
        schedule = Schedule(travel, [vehicle])
        order, legs = order_of(schedule.route(0)), {}
        for _ in range(draw.randint(1, 3)):
            leg = random_leg(draw, travel)._replace(wheelchairs=0, seats=1)
            legs[number := schedule.add_leg(leg)] = leg
            order = with_leg(order, number, *sorted(draw.randint(0, len(order)) for _ in range(2)))
        schedule.set_route(0, [(kind, leg, 0, 0, 0) for kind, leg in order])
        verdicts.append(schedule.feasible(0))
        assert verdicts[-1] == (driving_if_feasible(travel, vehicle, legs, order) is not None)
    assert 0.1 < np.mean(verdicts) < 0.9
