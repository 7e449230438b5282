import datetime as dt

import pytest

from careride.dispatch import events
from tests.support.desk import MONDAY, TUESDAY, Desk, van


def test_a_booking_for_tomorrow_reaches_the_driver_at_midnight():
    desk = Desk()
    desk.book("r1", 10, "09:00", date=TUESDAY)
    desk.at("23:59:59")
    before = desk.core.route("a")
    assert (before.stops, desk.core.dates()) == ((), [MONDAY, TUESDAY])
    assert desk.at("00:00", TUESDAY).routes == ["a"]
    after = desk.core.route("a")
    assert (after.date, len(after.stops), after.version > before.version) == (TUESDAY, 6, True)


@pytest.mark.parametrize("sunday", [dt.date(2027, 3, 28), dt.date(2027, 10, 31)])
def test_a_day_on_which_the_clocks_change_keeps_its_local_times(sunday):
    desk = Desk(date=sunday - dt.timedelta(1))
    assert desk.book("before_the_shift", 0, "07:15", date=sunday).status == "rejected"
    desk.book("r1", 10, "09:00", date=sunday)
    desk.at("23:59", sunday)
    assert (desk.core.today, desk.pickup_time("r1"), desk.faults()) == (sunday, "08:30", [])


def test_a_ride_past_midnight_stays_on_the_drivers_route():
    desk = Desk(van("a", shift="Mo 20:00-26:00"))
    desk.book("r1", 10, "23:50")
    desk.at("00:10", TUESDAY)
    assert [stop.kind for stop in desk.core.route("a").stops] == ["pickup", "dropoff", "end"]
    desk.at("01:30", TUESDAY)
    assert (desk.core.route("a").date, desk.faults(MONDAY)) == (TUESDAY, [])


def test_days_leave_memory_once_they_are_before_yesterday():
    desk = Desk()
    for days in range(5):
        date = MONDAY + dt.timedelta(days)
        desk.at("06:00", date)
        desk.book(f"r{days}", 10, "09:00", date=date)
    assert desk.core.dates() == [date - dt.timedelta(1), date]
    assert (desk.core.knows("r0"), (MONDAY, "request", "r0") in desk.store) == (False, True)


def test_cancelling_an_id_that_several_plans_use_cancels_one_day_however_often_it_is_repeated():
    desk = Desk()
    for date in MONDAY, TUESDAY:
        desk.send(events.LoadPlan(desk.nightly(desk.request("c1", 5, "09:00", date=date), date=date)))
    desk.ask(events.Cancel("c1"))
    desk.ask(events.Cancel("c1"))
    assert [desk.leg("c1", date=date).state for date in (MONDAY, TUESDAY)] == ["cancelled", "planned"]
    desk.ask(events.Cancel("c1", TUESDAY))
    assert desk.leg("c1", date=TUESDAY).state == "cancelled"
