import datetime as dt

import pytest

from careride.dispatch import events, stored_plan
from tests.support.desk import MONDAY, TUESDAY, Desk, road, road_config, van


@pytest.fixture
def desk():
    desk = Desk(van("a", 10), van("b", 30))
    desk.book("r1", 10, "09:00", name="Ada", companions=2)
    desk.book("r2", 10, "09:00", date=TUESDAY)
    desk.book("no", 10, "22:00")
    return desk


@pytest.mark.parametrize("clock", ["07:00", "08:35", "09:00", "12:00"])
def test_a_restart_resumes_the_day_with_higher_route_versions(desk, clock):
    desk.at(clock)
    plan, legs, route = desk.core.plan(), desk.core.legs(), desk.core.route("a")
    assert desk.restart().served == []
    assert (desk.core.plan(), desk.core.legs(), desk.core.route("a").stops) == (plan, legs, route.stops)
    assert desk.core.route("a").version > route.version


def test_the_records_alone_give_the_plan(desk):
    desk.at("08:35")
    stored = stored_plan((record for record in desk.store.values() if record.date == MONDAY), MONDAY)
    plan = desk.core.plan()
    assert (stored.bookings, stored.rejected, stored.routes) == (plan.bookings, plan.rejected, plan.routes[:1])


def test_records_without_a_date_hold_nothing_about_patients(desk):
    assert {record.kind for record in desk.store.values() if record.date is None} == {"fleet"}


@pytest.mark.parametrize("date", [MONDAY, TUESDAY, dt.date(2031, 1, 1), dt.date(2127, 1, 1)])
def test_a_clock_that_jumps_ahead_and_back_finishes_no_booking(desk, date):
    desk.at("18:00", date)
    desk.now = desk.time("07:00")
    desk.restart()
    assert [desk.leg("r1").state, desk.leg("r2", date=TUESDAY).state] == ["planned", "planned"]
    assert (desk.pickup_time("r1"), desk.faults(), desk.faults(TUESDAY)) == ("08:30", [], [])


@pytest.mark.parametrize(
    "changed",
    [
        [],
        [van("a", 10, seats=1)],
        [van("a", 10, shift="Mo-Su 12:00-19:00")],
        [van("a", 10, more='breaks = [{ earliest = "08:00", latest = "08:00", minutes = 120 }]')],
    ],
    ids=["sold", "fewer seats", "later shift", "new break"],
)
def test_a_changed_config_loses_no_booking(desk, changed):
    desk.config = road_config([*changed, van("b", 30)])
    desk.restart()
    desk.at("06:01")
    assert (desk.leg("r1").vehicle, desk.leg("r1").late, desk.faults()) == ("b", 0, [])


def test_slower_roads_after_a_restart_leave_the_promise_as_it_was_told(desk):
    booking = desk.core.plan().bookings[0]
    desk.travel = road(desk.config, {(10, 20): 1800})
    desk.restart()
    desk.at("06:01")
    assert (desk.core.plan().bookings[0], desk.alerts()[0]) == (booking, ("late", "r1"))


def test_a_start_with_the_clock_at_1970_loses_nothing(desk):
    desk.at("08:35")
    plan, desk.now = desk.core.plan(), 86_400
    desk.restart()
    desk.send(events.Tick())
    desk.at("08:35")
    assert desk.core.plan() == plan


def test_route_versions_go_on_rising_after_a_backup_is_put_back(desk):
    backup = dict(desk.store)
    desk.at("10:00")
    for hour in range(12, 17):
        desk.book(f"r{hour}", 10, f"{hour}:00")
    latest = max(desk.core.route(vehicle).version for vehicle in desk.core.vehicles())
    desk.store, desk.now = backup, desk.time("10:05")
    desk.restart()
    assert desk.core.route("a").version > latest
