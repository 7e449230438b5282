from dataclasses import replace

import numpy as np
import pytest

from darpcf import FOREVER, Break, Kind, Leg, Request, Rules, Schedule, Vehicle, Visit, uncongested
from tests.darpcf.reference import order_of, random_problem

DAY = (0, 20_000)
VAN = Vehicle(depot=0, shift=DAY, seats=4)
P, D = Kind.PICKUP, Kind.DROPOFF


def line(*positions):
    """Places on one road, at these seconds from its start."""
    return np.abs(np.subtract.outer(positions, positions)).astype(np.int32)


def routes(schedule):
    return [schedule.route(v) for v in range(len(schedule.vehicles))]


def routed(schedule, *legs):
    numbers = [schedule.add_leg(leg) for leg in legs]
    assert schedule.insert(*numbers)
    return numbers


@pytest.mark.parametrize(("boarding", "taken"), [(300, True), (301, False)])
def test_an_earlier_riders_limit_holds_to_the_second(boarding, taken):
    travel = line(0, 600, 1200)
    schedule = Schedule(travel, [VAN])
    routed(schedule, Leg(0, 2, (0, 0), DAY, ride_limit=1800))
    travel[1, 1] = boarding - 300
    assert schedule.insert(schedule.add_leg(Leg(1, 1, (600, 600), (0, 1000), 600, boarding=300))) == taken


def test_the_pickup_is_late_so_that_the_rider_does_not_wait_on_board():
    schedule = Schedule(line(0, 60, 420), [VAN])
    routed(schedule, Leg(1, 2, DAY, (5100, 5400), ride_limit=540))
    start, pickup, dropoff, _ = schedule.route(0)
    assert (start.leave, pickup.at, pickup.leave, dropoff.at) == (4680, 4740, 4740, 5100)


@pytest.mark.parametrize("repair_steps", [0, 200])
def test_a_request_whose_inbound_leg_does_not_fit_changes_nothing(repair_steps):
    schedule = Schedule(line(0, 300, 900), [replace(VAN, shift=(0, 8000))])
    schedule.book(Request(1, 2, appointment=2400))
    schedule.take_changed()
    before = routes(schedule)
    assert schedule.book(Request(1, 2, appointment=7000), repair_steps) is None
    assert (routes(schedule), schedule.take_changed()) == (before, set())


def test_a_break_starts_later_in_its_window_to_fit_a_ride_and_the_van_is_empty_then():
    schedule = Schedule(line(0, 600), [replace(VAN, breaks=(Break(1000, 2000, 1800),))])
    assert not schedule.insert(schedule.add_leg(Leg(0, 1, (1500, 1500), DAY, ride_limit=5000)))
    routed(schedule, Leg(0, 1, (1200, 1200), DAY, ride_limit=5000))
    assert [(v.kind, v.place, v.at) for v in schedule.route(0)[1:-1]] == [
        (P, 0, 1200),
        (D, 1, 1800),
        (Kind.BREAK, 1, 1800),
    ]


def test_a_removed_stop_stays_as_a_via_while_it_is_a_needed_short_cut():
    travel = np.array([[0, 833, 1776], [833, 0, 663], [1776, 663, 0]], np.int32)
    schedule = Schedule(travel, [VAN])
    cancelled, tight = routed(schedule, Leg(0, 1, (0, 0), DAY, 900), Leg(2, 0, (0, 1500), DAY, 1800))
    schedule.remove(cancelled)
    assert [(v.kind, v.place, v.at) for v in schedule.route(0)[1:3]] == [(Kind.VIA, 1, 833), (P, 2, 1496)]
    schedule.remove(tight)
    assert order_of(schedule.route(0)) == []


def test_a_place_that_no_road_reaches_is_refused():
    travel = line(0, 300, 900)
    travel[1, [0, 2]] = travel[[0, 2], 1] = FOREVER
    schedule = Schedule(travel, [VAN])
    assert schedule.book(Request(1, 2, spans=((3000, 9000),)), repair_steps=50) is None
    assert schedule.book(Request(0, 2, appointment=3000))


def test_the_ride_so_far_counts_for_a_rider_on_board():
    schedule = Schedule(line(0, 600, -100), [VAN])
    routed(schedule, Leg(0, 1, DAY, DAY, ride_limit=900))
    schedule.serve_next(0, at=0)
    detour = schedule.add_leg(Leg(2, 1, (0, 400), DAY, 900))
    schedule.depart_from(0, 0, ready=100)
    assert schedule.cheapest(detour) == (0, 0, 0, 200)
    schedule.depart_from(0, 0, ready=101)
    assert schedule.cheapest(detour) is None


def test_a_late_van_takes_only_work_that_makes_it_no_later():
    schedule = Schedule(line(0, 600, 1200, -50), [VAN])
    (leg,) = routed(schedule, Leg(1, 2, (600, 700), DAY, 900))
    schedule.depart_from(0, 0, ready=400)
    assert not schedule.feasible(0)
    assert schedule.stretch(0) == ({leg: 300}, 0)
    assert schedule.cheapest(schedule.add_leg(Leg(3, 1, (0, 600), DAY, 900))) is None
    assert schedule.cheapest(schedule.add_leg(Leg(0, 1, (0, 600), DAY, 900))).cost == 0
    schedule.depart_from(0, 1, ready=650)
    assert schedule.stretch(0) == ({}, 0)
    schedule.depart_from(0, 1, ready=701)
    assert not schedule.feasible(0)


def test_pins_and_availability_decide_the_vehicle():
    schedule = Schedule(line(0, 600, 3000), [VAN, replace(VAN, depot=2)])
    leg = schedule.add_leg(Leg(0, 1, DAY, DAY, 900))
    assert schedule.cheapest(leg).vehicle == 0
    schedule.pin(leg, 1)
    assert schedule.cheapest(leg).vehicle == 1
    schedule.set_available(1, False)
    assert schedule.cheapest(leg) is None


@pytest.mark.parametrize("seed", range(5))
def test_alternatives_are_exactly_the_appointments_that_plain_insertion_fits(seed):
    problem = random_problem(seed)
    schedule = Schedule(problem.travel, problem.vehicles, problem.rules)
    for request in problem.requests[:16]:
        schedule.book(request)
    before = routes(schedule)
    for request in problem.requests[16:]:
        request = replace(request, spans=((2400, 11000),))
        fixed = {at: replace(request, spans=(), appointment=at) for at in request.appointments(problem.rules)}
        fitting = [at for at, each in fixed.items() if schedule.copy().book(each)]
        assert schedule.alternatives(request, near=0, count=99, apart=1) == fitting
        assert (schedule.copy().book(request) is not None) == bool(fitting)
    assert routes(schedule) == before


def test_alternatives_are_near_and_apart():
    schedule = Schedule(line(0, 300, 900), [VAN])
    assert schedule.alternatives(Request(1, 2, spans=((3000, 9000),)), near=8700) == [8700, 8100, 7500]


def test_uncongested_leaves_out_each_time_that_would_crowd_a_stretch():
    rules = Rules(congestion_patients=2, congestion_span=1800)
    assert uncongested([(0, 9000)], [3000, 3600, 8000], rules) == ((0, 1800), (4800, 9000))


def test_misuse_is_refused_before_it_reaches_compiled_code():
    schedule = Schedule(line(0, 600), [VAN])
    (leg,) = routed(schedule, Leg(0, 1, DAY, DAY, 900))
    with pytest.raises(ValueError, match="outside the travel matrix"):
        schedule.add_leg(Leg(0, 2, DAY, DAY, 900))
    with pytest.raises(ValueError, match="in a route already"):
        schedule.insert(leg)
    with pytest.raises(ValueError, match="no vehicle 1"):
        schedule.route(1)
    with pytest.raises(ValueError, match="picked up before"):
        schedule.set_route(0, [Visit(D, leg, 1, 0, 0)])
    with pytest.raises(ValueError, match="count from midnight"):
        replace(VAN, shift=(1_800_000_000, 1_800_020_000))
    with pytest.raises(ValueError, match="int32"):
        Schedule(np.zeros((2, 2)), [VAN])
