import numpy as np
import pytest

from darpcf import Leg, Request, Schedule, Vehicle
from darpcf.steady import Unrest, entangled

HOUR = 3600


def on_a_road(*depots):
    """Each kilometre is a place, and takes a minute."""
    marks = np.arange(61)
    return Schedule(
        (60 * abs(marks[:, None] - marks)).astype(np.int32), [Vehicle(at, (0, 12 * HOUR), 4) for at in depots]
    )


def ride(schedule, origin, destination, opens, vehicle):
    leg = schedule.add_leg(Leg(origin, destination, (opens, opens + 600), (opens, opens + HOUR), HOUR))
    schedule.pin(leg, vehicle)
    assert schedule.insert(leg)
    schedule.pin(leg, None)
    return leg


def misplaced():
    """Van 0 has a ride that van 1 could drive with 20 minutes less."""
    schedule = on_a_road(0, 10)
    leg = ride(schedule, 10, 11, 2 * HOUR, vehicle=0)
    schedule.take_changed()
    return schedule, leg


def test_vehicles_are_grouped_by_the_stops_that_they_exchange():
    before = {0: [0, 1], 1: [2, 3], 2: [4, 5], 3: [6, 7, 8, 9], 4: [10, 11]}
    after = {0: [], 1: [0, 1], 2: [4, 5, 2, 3], 3: [8, 9, 6, 7], 4: [10, 11]}
    assert entangled(before, after) == [{0, 1, 2}, {3}]


@pytest.mark.parametrize(
    ("unrest", "saved"),
    [(Unrest(600), 1200), (Unrest(601), 0), (Unrest(600, 1, HOUR), 1200), (Unrest(600, 1, 2 * HOUR), 0)],
)
def test_routes_change_only_for_more_than_that_costs(unrest, saved):
    schedule, leg = misplaced()
    schedule.unrest = unrest
    assert (schedule.improve(2000), schedule.vehicle_of(leg)) == (saved, int(saved > 0))
    assert schedule.take_changed() == ({0, 1} if saved else set())


def test_polishing_is_free_and_touches_only_the_routes_that_have_changed():
    schedule, leg = misplaced()
    schedule.unrest = Unrest(10 * HOUR)
    ride(schedule, 0, 1, 5 * HOUR, vehicle=0)
    assert (schedule.polish(500), schedule.vehicle_of(leg)) == (0, 0)
    ride(schedule, 10, 11, 7 * HOUR, vehicle=1)
    assert (schedule.polish(500) > 0, schedule.vehicle_of(leg)) == (True, 1)


@pytest.mark.parametrize(("cost", "vans"), [(0, 2), (HOUR, 1)])
def test_both_legs_go_to_one_van_if_that_is_cheap_enough(cost, vans):
    schedule = on_a_road(0, 0)
    ride(schedule, 5, 10, 2 * HOUR - 900, vehicle=0)
    ride(schedule, 10, 15, 4 * HOUR, vehicle=0)
    ride(schedule, 15, 0, 9 * HOUR, vehicle=0)
    ride(schedule, 10, 5, 7 * HOUR, vehicle=1)
    schedule.take_changed()
    schedule.unrest = Unrest(cost)
    booking = schedule.book(Request(home=5, practice=10, appointment=2 * HOUR, stay=5 * HOUR))
    carriers = {schedule.vehicle_of(booking.outbound), schedule.vehicle_of(booking.inbound)}
    assert (len(carriers), schedule.take_changed()) == (vans, carriers)


def test_after_giving_way_every_bound_is_as_promised_again():
    schedule = on_a_road(0)
    first = ride(schedule, 10, 20, HOUR, vehicle=0)
    urgent = schedule.add_leg(Leg(0, 5, (HOUR + 180, HOUR + 180), (HOUR, 2 * HOUR), 300))
    promised = schedule.leg(first)
    assert not schedule.insert(urgent)
    with schedule.giving_way([urgent], 2 * HOUR, grace=300):
        assert schedule.insert(urgent)
    assert (schedule.leg(first), schedule.stretch(0)) == (promised, ({first: 180}, 0))
