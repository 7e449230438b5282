from dataclasses import replace

import numpy as np
import pytest

from darpcf import Kind, Request, Schedule, Vehicle, violations
from darpcf.greedy import Ledger
from tests.darpcf.reference import order_of, random_problem


def fixed_problem(seed, **options):
    problem = random_problem(seed, **options)
    return replace(problem, requests=[replace(request, spans=()) for request in problem.requests])


def book_in_order(problem):
    ledger = Ledger(problem)
    ledger.offer_in_order(range(len(problem.requests)))
    return ledger.schedule, ledger


def orders(schedule):
    return [order_of(schedule.route(v)) for v in range(len(schedule.vehicles))]


@pytest.mark.parametrize("metric", [True, False])
def test_repair_fits_more_requests_and_drops_nobody(metric):
    gained = 0
    for seed in range(8):
        problem = fixed_problem(seed, requests=50, vehicles=5, metric=metric)
        schedule, ledger = book_in_order(problem)
        for number in set(range(50)) - ledger.placements.keys():
            before = orders(schedule)
            if placement := schedule.place(problem.trip(number), repair_steps=200, seed=number):
                ledger.note(number, placement)
                gained += 1
            else:
                assert orders(schedule) == before
        assert violations(problem, ledger.solution()) == []
    assert gained >= 8


@pytest.mark.parametrize("seed", range(6))
def test_improve_saves_what_it_says_and_keeps_every_rule(seed):
    problem = fixed_problem(seed, requests=40, vehicles=6)
    problem = replace(problem, vehicles=[problem.vehicles[0]] * 3 + list(problem.vehicles[1:4]))
    schedule, ledger = book_in_order(problem)
    twin, before = schedule.copy(), schedule.driving()
    saved = schedule.improve(2000, seed)
    assert 0 < saved == before - schedule.driving()
    assert violations(problem, ledger.solution()) == []
    twin.improve(2000, seed)
    assert orders(twin) == orders(schedule)


def test_a_small_gain_changes_no_route():
    schedule, _ = book_in_order(fixed_problem(0, vehicles=5))
    schedule.take_changed()
    assert schedule.improve(1000, min_gain=10**6) == 0
    assert schedule.take_changed() == set()


@pytest.mark.parametrize("seed", range(6))
def test_locked_and_pinned_legs_keep_their_vehicle(seed):
    problem = fixed_problem(seed, requests=40, vehicles=1)
    schedule, ledger = book_in_order(replace(problem, vehicles=problem.vehicles * 5))
    schedule.locked_until = 5000
    pinned = {legs[1]: schedule.vehicle_of(legs[1]) for _, legs in list(ledger.placements.values())[::4]}
    for leg, vehicle in pinned.items():
        schedule.pin(leg, vehicle)
    locked = [[(s.kind, s.leg) for s in schedule.route(v)[1:-1] if s.at <= 5000] for v in range(5)]
    assert schedule.improve(3000, seed) > 0
    assert {leg: schedule.vehicle_of(leg) for leg in pinned} == pinned
    assert [
        [stop for stop in order if stop in kept] for order, kept in zip(orders(schedule), locked, strict=True)
    ] == locked


def improved_copy():
    schedule, _ = book_in_order(fixed_problem(1, vehicles=5))
    twin = schedule.copy()
    assert twin.improve(250, seed=0) > 0
    moved = [v for v, order in enumerate(orders(twin)) if order != orders(schedule)[v]]
    return schedule, twin, moved


def test_a_copys_improvement_is_adopted_after_the_vans_moved_on():
    schedule, twin, moved = improved_copy()
    _, visit = schedule.next_visit(moved[0])
    assert visit.kind == Kind.PICKUP
    schedule.serve_next(moved[0], visit.at)
    twin.serve_next(moved[0], visit.at)
    assert schedule.adopt(twin)
    assert orders(schedule) == orders(twin)


@pytest.mark.parametrize("news", ["late", "locked", "unavailable", "booked"])
def test_a_copys_improvement_is_void_after_news_that_it_conflicts_with(news):
    schedule, twin, moved = improved_copy()
    if news == "late":
        schedule.depart_from(moved[0], 0, ready=15000)
    elif news == "locked":
        schedule.locked_until = 20000
    elif news == "unavailable":
        schedule.set_available(moved[0], False)
    else:
        leg = schedule.add_leg(
            schedule.leg(schedule.next_visit(moved[0])[1].leg)._replace(pickup=(0, 20000), dropoff=(0, 20000))
        )
        schedule.pin(leg, moved[0])
        assert schedule.insert(leg)
    before = orders(schedule)
    assert not schedule.adopt(twin)
    assert orders(schedule) == before


def test_an_empty_schedule_has_nothing_to_improve():
    problem = fixed_problem(0)
    no_vans = Schedule(problem.travel, [])
    no_vans.add_leg(problem.requests[0].legs(3000, problem.rules, problem.travel)[0])
    assert Schedule(problem.travel, problem.vehicles).improve(100) == no_vans.improve(100) == 0


def test_improve_moves_both_legs_of_a_trip_where_moving_one_gains_nothing():
    travel = np.array([[0, 600, 3000], [600, 0, 3000], [3000, 3000, 0]], np.int32)
    schedule = Schedule(travel, [Vehicle(2, (0, 30000), 4)])
    booking = schedule.book(Request(0, 1, appointment=9000))
    near = schedule.add_vehicle(Vehicle(0, (0, 30000), 4))
    schedule.improve(5000)
    assert schedule.vehicle_of(booking.outbound) == schedule.vehicle_of(booking.inbound) == near


def test_vans_whose_durations_are_limited_differently_swap_no_tails():
    for seed in range(30):
        problem = fixed_problem(seed)
        vans = [Vehicle(0, (begin, 20000), 4, max_duration=12000) for begin in (0, 8000, 0, 8000)]
        schedule, _ = book_in_order(replace(problem, vehicles=vans))
        schedule.improve(500, seed)
        assert all(map(schedule.feasible, range(4)))
