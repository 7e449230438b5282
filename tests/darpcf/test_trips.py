"""Trips of any shape, equipment, and vehicles that change."""

import random
from dataclasses import replace

import numpy as np
import pytest

from darpcf import Break, Leg, Request, Rules, Schedule, Trip, Vehicle
from darpcf.schedule import with_room
from tests.darpcf.reference import driving_if_feasible, mixed_fleet, order_of, random_travel, random_trip

DAY = (0, 20_000)
VAN = Vehicle(depot=0, shift=DAY, seats=4)
OXYGEN = frozenset({"oxygen"})
RULES = Rules(appointment_step=120)


def line(*positions):
    return np.abs(np.subtract.outer(positions, positions)).astype(np.int32)


def routes(schedule):
    return [schedule.route(v) for v in range(len(schedule.vehicles))]


def busy_day(seed, vehicles=3, trips=12, repair_steps=0, metric=True):
    draw = random.Random(seed)
    travel = random_travel(draw, 12, metric) * 4
    schedule = Schedule(travel, mixed_fleet(draw, 12, vehicles), RULES)
    placed = []
    for _ in range(trips):
        trip = random_trip(draw, travel, draw.randrange(1000, 10000), flexible=draw.random() < 0.3)
        before = routes(schedule)
        if placement := schedule.place(trip, repair_steps, seed):
            placed.append((trip, placement))
        else:
            assert routes(schedule) == before
    return draw, schedule, placed


@pytest.mark.parametrize("seed", range(6))
def test_placed_trips_keep_every_rule_through_repair_and_search(seed):
    _, schedule, placed = busy_day(seed, vehicles=6, trips=50, repair_steps=100)
    twin = schedule.copy()
    twin.improve(1000, seed)
    schedule.adopt(twin)
    legs = {}
    for trip, (appointment, numbers) in placed:
        assert appointment in trip.appointments(RULES)
        legs |= zip(numbers, trip.legs_at(appointment), strict=True)
        assert all(trip.needs <= schedule.vehicles[schedule.vehicle_of(leg)].equipment for leg in numbers)
    assert 10 < len(placed) < 50
    assert {number: schedule.leg(number) for number in legs} == legs
    for v, vehicle in enumerate(schedule.vehicles):
        assert driving_if_feasible(schedule.travel, vehicle, legs, order_of(schedule.route(v))) == schedule.driving(v)


@pytest.mark.parametrize("metric", [True, False])
def test_alternatives_miss_no_time_that_plain_insertion_fits(metric):
    offered = 0
    for seed in range(12):
        draw, schedule, _ = busy_day(seed, vehicles=2, trips=5, metric=metric)
        before = routes(schedule)
        for _ in range(6):
            trip = random_trip(draw, schedule.travel, 0, flexible=True)
            fixed = {at: Trip(trip.legs_at(at), at, needs=trip.needs) for at in trip.appointments(RULES)}
            fitting = [at for at, each in fixed.items() if schedule.copy().place(each)]
            assert schedule.alternatives(trip, near=0, count=999, apart=1) == fitting
            assert (schedule.copy().place(trip) is not None) == bool(fitting)
            offered += len(fitting)
        assert routes(schedule) == before
    assert offered > 500


def test_a_time_is_offered_whose_return_fits_only_because_the_van_takes_its_break_at_the_practice():
    van = Vehicle(0, DAY, seats=0, wheelchairs=1, breaks=(Break(6000, 6000, 1800),))
    schedule = Schedule(line(0, 300, 2400), [van])
    request = Request(1, 2, spans=((6000, 6000),), seats=0, wheelchairs=1)
    assert schedule.alternatives(request, near=0) == [6000]
    assert schedule.book(request).appointment == 6000


def test_a_long_chain_is_placed_whole():
    legs = tuple(Leg(k % 2, 1 - k % 2, (200 * k, 200 * k), (200 * k, 200 * k + 100), 100) for k in range(90))
    schedule = Schedule(line(0, 60), [VAN])
    assert schedule.place(Trip(legs)).legs == tuple(range(90))


def test_a_trip_has_legs_that_follow_each_other():
    with pytest.raises(ValueError, match="at least one leg"):
        Trip(())
    with pytest.raises(ValueError, match="leg 2 could be picked up at 0"):
        Trip((Leg(0, 1, DAY, DAY, 900), Leg(1, 0, DAY, DAY, 900)))


def test_a_trip_with_a_bad_leg_leaves_nothing_behind():
    schedule, good = Schedule(line(0, 60), [VAN]), Leg(0, 1, (0, 100), (0, 200), 900)
    with pytest.raises(ValueError, match="outside the travel matrix"):
        schedule.place(Trip((good, Leg(1, 7, (300, 400), DAY, 900))))
    assert schedule.add_leg(good) == 0


def test_only_a_trip_to_a_site_is_kept_from_crowding_it():
    trip, rules = Trip((Leg(0, 1, DAY, DAY, 900),), spans=((0, 600),)), Rules(congestion_patients=1)
    assert with_room(trip, [300], rules) == trip
    assert with_room(replace(trip, site=0), [300], rules) is None


def test_any_number_of_words_is_told_apart():
    words = [frozenset({f"word {k}"}) for k in range(150)]
    schedule = Schedule(line(0, 60), [])
    legs = [schedule.add_leg(Leg(0, 1, DAY, DAY, 900), needs) for needs in words]
    for equipment in words:
        schedule.add_vehicle(replace(VAN, equipment=equipment))
    assert [schedule.cheapest(leg).vehicle for leg in legs] == list(range(150))
    assert schedule.place(Trip((schedule.leg(0),), needs=words[0] | words[1])) is None


def test_needs_outlast_a_change_of_the_leg_but_not_its_number():
    schedule, leg = Schedule(line(0, 60), [VAN]), Leg(0, 1, DAY, DAY, 900)
    number = schedule.add_leg(leg, OXYGEN)
    schedule.update_leg(number, leg._replace(seats=2))
    assert not schedule.insert(number)
    schedule.discard_leg(number)
    assert schedule.add_leg(leg) == number
    assert schedule.insert(number)


@pytest.mark.parametrize("change", [{"equipment": frozenset()}, {"seats": 0}, {"shift": (0, 1500)}, {"end": 2}])
def test_a_changed_vehicle_keeps_its_route_and_position_and_may_no_longer_manage(change):
    van = replace(VAN, equipment=OXYGEN)
    schedule = Schedule(line(0, 600, 30000), [van])
    schedule.depart_from(0, 1, ready=1000)
    schedule.place(Trip((Leg(1, 0, DAY, DAY, 900),), needs=OXYGEN))
    before = schedule.route(0)
    schedule.update_vehicle(0, replace(van, **change))
    assert not schedule.feasible(0)
    assert schedule.route(0)[:-1] == before[:-1]
    schedule.update_vehicle(0, van)
    assert schedule.feasible(0)


def test_overtime_is_counted_from_the_new_end_of_the_shift():
    schedule = Schedule(line(0, 600), [replace(VAN, shift=(0, 1000))])
    schedule.depart_from(0, 1, ready=900)
    assert schedule.stretch(0).overtime == 500
    schedule.update_vehicle(0, replace(VAN, shift=(0, 1200)))
    assert schedule.stretch(0).overtime == 300
    schedule.update_vehicle(0, replace(VAN, shift=(0, 1200), end=1))
    assert schedule.stretch(0).overtime == 0
    with pytest.raises(ValueError, match="breaks"):
        schedule.update_vehicle(0, replace(VAN, breaks=(Break(0, 0, 60),)))


@pytest.mark.parametrize("seed", range(5))
def test_leeway_is_exact(seed):
    _, schedule, _ = busy_day(seed)
    for v, vehicle in enumerate(schedule.vehicles):
        latest_start, earliest_end = schedule.leeway(v)
        for seconds, feasible in ((0, True), (1, False)):
            late, short = schedule.copy(), schedule.copy()
            late.depart_from(v, vehicle.depot, latest_start + seconds)
            short.update_vehicle(v, replace(vehicle, shift=(-1, earliest_end - seconds)))
            assert late.feasible(v) == short.feasible(v) == feasible
