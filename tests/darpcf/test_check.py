from dataclasses import replace

import numpy as np
import pytest

from darpcf.check import violations
from darpcf.model import FOREVER, Break, Kind, Problem, Request, Rules, Solution, Trip, Vehicle, Visit

DEPOT, HOME, PRACTICE = range(3)
TRAVEL = np.array([[0, 100, 100], [100, 0, 1200], [100, 1200, 0]], dtype=np.int32)
VAN = Vehicle(DEPOT, (0, 20_000), seats=1)
REQUEST = Request(HOME, PRACTICE, appointment=6000)
ROUTE = [
    Visit(Kind.START, -1, DEPOT, 0, 0),
    Visit(Kind.PICKUP, 0, HOME, 4200, 4200),
    Visit(Kind.DROPOFF, 0, PRACTICE, 6000, 6000),
    Visit(Kind.PICKUP, 1, PRACTICE, 7800, 7800),
    Visit(Kind.DROPOFF, 1, HOME, 9000, 9000),
    Visit(Kind.END, -1, DEPOT, 9100, 9100),
]


def broken(route=ROUTE, van=VAN, request=REQUEST, appointments=None, travel=TRAVEL):
    solution = Solution({0: 6000} if appointments is None else appointments, [route])
    return {fault.rule for fault in violations(Problem(travel, [van], [request]), solution)}


def shifted(index, seconds):
    visit = ROUTE[index]
    return [*ROUTE[:index], visit._replace(at=visit.at + seconds, leave=visit.leave + seconds), *ROUTE[index + 1 :]]


def test_a_route_that_sits_exactly_on_its_bounds_is_valid():
    assert broken() == set()


@pytest.mark.parametrize(
    ("rules", "case"),
    [
        ({"ride_limit"}, {"route": shifted(1, -1)}),
        ({"window", "ride_limit"}, {"route": shifted(2, 1)}),
        ({"window"}, {"route": shifted(3, -1)}),
        ({"driving"}, {"route": shifted(5, -1)}),
        ({"driving"}, {"travel": np.where(TRAVEL == 100, FOREVER, TRAVEL)}),
        ({"boarding"}, {"request": replace(REQUEST, boarding=1)}),
        ({"seats"}, {"request": replace(REQUEST, seats=2)}),
        ({"seats"}, {"request": replace(REQUEST, wheelchairs=1)}),
        ({"shift"}, {"van": replace(VAN, shift=(1, 20_000))}),
        ({"shift"}, {"van": replace(VAN, shift=(0, 9099))}),
        ({"shift"}, {"van": replace(VAN, max_duration=9099)}),
        ({"depot"}, {"route": ROUTE[1:]}),
        ({"depot"}, {"route": ROUTE[:-1]}),
        ({"legs"}, {"route": ROUTE[:3] + ROUTE[5:]}),
        ({"legs"}, {"appointments": {}}),
        ({"legs"}, {"route": [ROUTE[0], ROUTE[1]._replace(place=DEPOT), *ROUTE[2:]]}),
        ({"route", "legs"}, {"route": [ROUTE[0], ROUTE[1]._replace(leg=7), *ROUTE[2:]]}),
        ({"promise"}, {"route": [], "appointments": {}, "request": replace(REQUEST, required=True)}),
        ({"appointment"}, {"request": replace(REQUEST, appointment=6060)}),
        ({"appointment"}, {"request": replace(REQUEST, spans=((0, 5999), (6001, 9000)))}),
        ({"break"}, {"van": replace(VAN, breaks=(Break(6000, 6500, 600),))}),
    ],
)
def test_each_fault_is_found_under_its_own_rule(rules, case):
    assert broken(**case) == rules


TRIP = Trip(REQUEST.legs(6000, Rules(), TRAVEL), 6000, needs=frozenset({"oxygen"}))
EQUIPPED = replace(VAN, equipment=TRIP.needs)


@pytest.mark.parametrize(
    ("rules", "case"),
    [
        (set(), {}),
        (set(), {"request": replace(TRIP.at(600), spans=((0, 9000),))}),
        (set(), {"request": replace(TRIP, legs=TRIP.legs[:1]), "route": ROUTE[:3] + ROUTE[5:]}),
        (set(), {"van": replace(EQUIPPED, end=HOME), "route": [*ROUTE[:-1], ROUTE[-1]._replace(place=HOME)]}),
        ({"depot"}, {"van": replace(EQUIPPED, end=HOME)}),
        ({"equipment"}, {"van": VAN}),
        ({"legs"}, {"route": ROUTE[:3] + ROUTE[5:]}),
        ({"route"}, {"request": replace(TRIP, legs=TRIP.legs[:1])}),
        ({"ride_limit"}, {"route": shifted(1, -1)}),
        ({"window"}, {"route": shifted(3, -1)}),
        ({"window"}, {"request": replace(TRIP, legs=(TRIP.legs[0], TRIP.legs[1]._replace(dropoff=(0, 8999))))}),
        ({"appointment"}, {"request": TRIP.at(6060)}),
    ],
)
def test_a_trip_is_held_to_the_bounds_that_it_states(rules, case):
    assert broken(**{"request": TRIP, "van": EQUIPPED} | case) == rules


def test_a_leg_may_not_change_vehicles():
    routes = [[ROUTE[0], ROUTE[1], ROUTE[5]], [ROUTE[0], *ROUTE[2:]]]
    found = violations(Problem(TRAVEL, [VAN, VAN], [REQUEST]), Solution({0: 6000}, routes))
    assert [(fault.rule, fault.request) for fault in found] == [("legs", 0)]


def test_a_picked_appointment_must_be_on_the_grid():
    problem = Problem(TRAVEL, [VAN], [replace(REQUEST, spans=((0, 9000),))], Rules(appointment_step=900))
    assert [fault.text for fault in violations(problem, Solution({0: 6000}, [ROUTE]))] == [
        "the appointment is off the grid"
    ]


def test_a_break_is_valid_with_an_empty_van_only():
    van = replace(VAN, breaks=(Break(4000, 6500, 600),))
    assert broken([*ROUTE[:3], Visit(Kind.BREAK, 0, PRACTICE, 6000, 6600), *ROUTE[3:]], van) == set()
    assert broken([*ROUTE[:2], Visit(Kind.BREAK, 0, HOME, 4200, 4800), *ROUTE[2:]], van) == {"break"}


def test_a_van_that_is_home_before_its_break_needs_no_stop_for_it():
    assert broken(van=replace(VAN, breaks=(Break(9000, 9100, 600),))) == set()


@pytest.mark.parametrize(("apart", "rules"), [(1740, ["congestion"]), (1800, [])])
def test_the_congestion_stretch_is_half_open(apart, rules):
    later = [v._replace(leg=v.leg + 2 * (v.leg >= 0), at=v.at + apart, leave=v.leave + apart) for v in ROUTE]
    flexible = replace(REQUEST, spans=((0, 9000),))
    problem = Problem(TRAVEL, [VAN, VAN], [flexible, flexible], Rules(congestion_patients=1))
    found = violations(problem, Solution({0: 6000, 1: 6000 + apart}, [ROUTE, later]))
    assert [fault.rule for fault in found] == rules
