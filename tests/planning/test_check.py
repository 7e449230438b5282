from dataclasses import replace

import pytest

from careride.formats.plan import plan_from_json, plan_to_json
from careride.model import INBOUND, OUTBOUND, Promise, Reason, Rejection
from careride.planning.check import check_plan
from tests.support.desk import Desk


@pytest.fixture
def plan(desk):
    return desk.plan([desk.request()])


def rules(desk, plan):
    return {fault.rule for fault in desk.faults(plan)}


def with_booking(plan, **changes):
    return replace(plan, bookings=(replace(plan.bookings[0], **changes),))


def with_request(plan, **changes):
    return replace(plan, requests={"r1": replace(plan.requests["r1"], **changes)})


def without_leg(plan, leg):
    routes = (replace(route, stops=tuple(s for s in route.stops if s.leg != leg)) for route in plan.routes)
    return replace(plan, routes=tuple(routes))


def test_a_fault_names_its_request_vehicle_and_time(desk, plan):
    (route,) = (route for route in plan.routes if route.stops)
    (fault,) = desk.faults(with_request(plan, stay=1860))
    assert fault == ("window", "the inbound pickup is 60 s early", "r1", route.vehicle, route.stops[3].at)


def test_a_request_is_answered_exactly_once(desk, plan):
    assert rules(desk, replace(plan, rejected=(Rejection("r1", Reason.NO_CAPACITY),))) == {"answers"}
    assert rules(desk, replace(plan, bookings=(), routes=())) == {"answers"}


def test_a_ride_without_a_booking_is_a_fault(desk, plan):
    assert rules(desk, replace(plan, bookings=())) == {"legs"}


def test_a_vehicle_is_known_and_has_one_route(desk, plan):
    assert rules(desk, replace(plan, routes=plan.routes * 2)) == {"route"}
    assert rules(desk, replace(plan, routes=tuple(replace(route, vehicle="v9") for route in plan.routes))) == {"route"}


def test_a_practice_is_known(desk, plan):
    assert rules(desk, with_request(plan, practice="gp9")) == {"appointment"}


def test_no_vehicle_sets_off_before_the_call(desk, plan):
    leaves = next(route.stops[0].leave for route in plan.routes if route.stops)
    assert rules(desk, with_request(plan, released=leaves)) == set()
    assert rules(desk, with_request(plan, released=leaves + 1)) == {"foresight"}


def test_a_pickup_stays_in_the_window_that_was_told(desk, plan):
    until = plan.bookings[0].promise(INBOUND).pickup_until
    assert rules(desk, with_booking(plan, promises=(Promise(INBOUND, until, until),))) == {"promise"}


def test_calling_a_moved_appointment_picked_does_not_excuse_it(desk, plan):
    moved = with_request(plan, appointment=plan.bookings[0].appointment + 60)
    assert rules(desk, with_booking(moved, picked=True)) == {"appointment"}


def test_a_leg_may_be_missing_only_after_a_cancellation_or_its_own_no_show(desk, plan):
    one_way = without_leg(plan, INBOUND)
    assert rules(desk, one_way) == rules(desk, with_booking(one_way, no_shows=(OUTBOUND,))) == {"legs"}
    assert rules(desk, with_booking(one_way, no_shows=(INBOUND,))) == set()
    assert rules(desk, with_booking(one_way, cancelled=True)) == set()


def test_a_return_for_which_the_patient_never_rang_is_no_fault():
    desk = Desk()
    desk.book("r1", 5, "09:00", on_call=True)
    desk.at("09:00")
    desk.at("20:00")
    plan = plan_from_json(plan_to_json(desk.core.plan(), desk.config.zone), desk.config.zone)
    (booking,) = plan.bookings
    assert (booking.uncalled, check_plan(plan, desk.config, desk.travel)) == (("inbound",), [])

    def rules(plan):
        return [fault.rule for fault in check_plan(plan, desk.config, desk.travel)]

    assert rules(replace(plan, bookings=(replace(booking, uncalled=()),))) == ["legs"]
    assert rules(replace(plan, requests={"r1": replace(plan.requests["r1"], on_call=False)})) == ["legs"]
