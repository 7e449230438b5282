"""Night shifts, vans that never stop, vans out of service, and the way home."""

import datetime
from dataclasses import replace

import pytest

from careride.dispatch import events
from careride.model import Point, Reason, StopKind, TripKind
from careride.planning.options import Method
from careride.planning.report import summary
from careride.times import format_clock
from tests.support import desk as road

SUNDAY, TUESDAY = datetime.date(2027, 2, 28), datetime.date(2027, 3, 2)
DEPOT = Point(50.20, 6.70)
HOSPITAL = {"practice": None, "to_lat": 50.23, "to_lon": 6.70}


def van(shift, more=""):
    return f'[[vehicles]]\nid = "night"\nseats = 2\nlat = {DEPOT.lat}\nlon = {DEPOT.lon}\nshift = "{shift}"\n{more}'


def used(plan):
    return [route for route in plan.routes if route.stops]


def rules(desk, plan):
    return {fault.rule for fault in desk.faults(plan)}


@pytest.mark.parametrize("method", list(Method))
def test_the_small_hours_are_served_by_the_shift_of_the_night_before(desk_with, method):
    desk = desk_with(van("Su-Th 22:00-06:00"))
    requests = [desk.request(id, appointment=time, **HOSPITAL) for id, time in (("early", "02:00"), ("late", "23:45"))]
    plan = desk.plan(requests, method)
    served = {route.date: {(s.request, s.date) for s in route.stops if s.request} for route in used(plan)}
    assert served == {SUNDAY: {("early", desk.date)}, None: {("late", None)}}
    assert desk.faults(plan) == desk.faults(desk.plan([], method, accepted=plan)) == []


def test_a_route_is_judged_against_the_shift_of_its_own_date(desk_with):
    desk = desk_with(van("Su-Th 22:00-06:00"))
    plan = desk.plan([desk.request(appointment="02:00", **HOSPITAL)])
    assert (
        rules(desk_with(van("Su-Th 22:00-02:00")), plan) == rules(desk_with(van("Mo 00:00-06:00")), plan) == {"shift"}
    )


def test_the_night_before_has_had_its_break(desk_with):
    desk = desk_with(van("Su 20:00-23:50,23:55-06:00"))
    plan = desk.plan([desk.request(appointment="02:00", **HOSPITAL)])
    assert (len(plan.bookings), desk.faults(plan)) == (1, [])


@pytest.mark.parametrize("appointment", ["00:02", "23:50"])
def test_only_a_van_that_never_stops_drives_across_midnight(desk_with, appointment):
    desk = desk_with(van("24/7"))
    plan = desk.plan([desk.request(appointment=appointment, **HOSPITAL)])
    assert (len(plan.bookings), desk.faults(plan)) == (1, [])
    monday_only = desk_with(van("Mo 00:00-24:00"))
    assert rules(monday_only, plan) == {"shift"}
    assert [no.reason for no in monday_only.plan(plan.requests.values()).rejected] == [Reason.OUTSIDE_SHIFTS]


@pytest.mark.parametrize("shift", ["24/7", "Su 22:00-06:00", "Su 22:00-00:30; Mo 00:30-06:00"])
def test_the_daemon_can_drive_a_plan_whose_first_rides_cross_midnight(shift):
    desk = road.Desk(road.van("a", shift=shift), clock="17:00", date=SUNDAY)
    times = (("a", 5, "00:05"), ("b", 15, "00:30"), ("c", 10, "05:00"))
    requests = [desk.request(*each, date=road.MONDAY, trip=TripKind.TO) for each in times]
    plan = desk.nightly(*requests, date=road.MONDAY)
    desk.send(events.LoadPlan(plan))
    assert (len(plan.bookings), desk.faults(road.MONDAY), desk.alerts()) == (3, [], [])


def test_a_van_whose_night_shift_runs_on_into_its_day_is_never_on_both_routes(desk_with):
    desk = desk_with(van("Su 22:00-05:00; Mo 04:00-07:00"))
    times = "03:00", "03:50", "04:20", "04:40", "05:00", "06:00"
    plan = desk.plan([desk.request(f"r{k}", appointment=at, trip="to", **HOSPITAL) for k, at in enumerate(times)])
    day, night = used(plan)
    assert (desk.faults(plan), night.date) == ([], SUNDAY)
    still_out = night.stops[-1]._replace(at=day.stops[0].leave + 1)
    assert rules(desk, replace(plan, routes=(day, replace(night, stops=(*night.stops[:-1], still_out))))) == {"route"}


def test_another_dates_booking_is_a_place_passed_even_under_the_same_id(desk):
    plan, other = desk.plan([desk.request()]), desk.plan([desk.request(appointment="15:00")])
    (route,), (later,) = used(plan), used(other)
    foreign = [stop._replace(date=TUESDAY) if stop.request else stop for stop in later.stops[1:]]
    assert rules(desk, replace(plan, routes=(replace(route, stops=(*route.stops[:-1], *foreign)),))) == set()
    foreign[0] = foreign[0]._replace(at=route.stops[-2].leave - 1)
    assert rules(desk, replace(plan, routes=(replace(route, stops=(*route.stops[:-1], *foreign)),))) == {"driving"}


def test_a_van_out_of_service_is_left_out_and_the_summary_says_who_has_no_ride(desk):
    requests = [desk.request(id, companions=3, lat=50.30, lon=6.55) for id in "ab"]
    plan = desk.plan(requests, out_of_service={"v1"})
    assert ([route.vehicle for route in plan.routes], desk.faults(plan)) == (["v2"], [])
    _, idle, _, refusal = summary(plan, desk.config, desk.travel, requests, None, {"v1"})
    assert (idle, refusal[:21]) == ("Out of service on 2027-03-01, so not used: v1", "  b, gp1: no_capacity")


def test_after_its_last_ride_a_van_takes_its_break_at_the_depot(desk_with):
    desk = desk_with(van("Mo 07:00-19:00", 'breaks = [{ earliest = "12:00", latest = "13:00", minutes = 30 }]'))
    plan = desk.plan([desk.request()], out_of_service={"v1", "v2"})
    *_, dropoff, home, rest, _ = plan.routes[0].stops
    assert (dropoff.kind, dropoff.leave, home.point, rest.point) == (StopKind.DROPOFF, dropoff.at, DEPOT, DEPOT)
    assert (format_clock(rest.at, desk.config.zone), desk.faults(plan)) == ("12:00", [])
