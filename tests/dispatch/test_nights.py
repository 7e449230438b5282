"""Time runs on across midnight."""

import datetime as dt

import pytest

from careride.dispatch import events
from careride.model import Place, Request, TripKind
from tests.support.desk import BACK, MONDAY, OUT, TUESDAY, Desk, km, van


def book(desk, id, clock, date, **more):
    """A ride to a place that never closes."""
    request = Request(id, km(10), appointment=desk.time(clock, date), destination=Place(km(20)), **more)
    return desk.ask(events.Book(request))


@pytest.mark.parametrize("shift", ["Mo 22:00-06:00", "Mo,Tu 00:00-24:00", "24/7"])
@pytest.mark.parametrize(("clock", "date"), [("23:30", MONDAY), ("00:10", TUESDAY), ("01:00", TUESDAY)])
@pytest.mark.parametrize("restarts", [False, True])
def test_a_night_shift_drives_rides_before_across_and_after_midnight(shift, clock, date, restarts):
    desk = Desk(van("a", 5, shift=shift), clock="22:00")
    assert book(desk, "r1", clock, date).status == "accepted"
    desk.until("00:05", TUESDAY)
    if restarts:
        desk.restart()
    assert desk.ahead("a")[-1] == "dropoff r1 inbound"
    desk.until("03:00", TUESDAY)
    assert [leg.state for leg in desk.core.legs(date)] == ["done", "done"]
    assert (desk.faults(date), desk.raised) == ([], [])


def test_a_tap_repeated_after_midnight_leaves_the_next_days_ride_with_that_id_alone():
    desk = Desk(van("a", 5, shift="Mo-Su 07:00-02:00"))
    for date in MONDAY, TUESDAY:
        plan = desk.nightly(desk.request("d", 5, "17:50", date=date, stay=6 * 3600), date=date)
        desk.send(events.LoadPlan(plan))
    desk.at("23:51")
    desk.report("a", "picked_up", "d", BACK)
    desk.at("00:07", TUESDAY)
    for _ in range(2):
        assert desk.report("a", "dropped_off", "d", BACK).error is None
    assert desk.leg("d", BACK, MONDAY).dropoff_evidence == "reported"
    assert [leg.state for leg in desk.core.legs(TUESDAY)] == ["planned", "planned"]


def test_a_patient_of_last_night_can_ring_after_midnight():
    desk = Desk(van("a", 5, shift="Mo 22:00-06:00"), clock="22:00")
    book(desk, "r1", "23:30", MONDAY, on_call=True)
    desk.until("00:20", TUESDAY)
    assert desk.window(desk.ask(events.Ready("r1")).promises[1]) == ("00:20", "00:40")
    assert desk.ahead("a") == ["pickup r1 inbound", "dropoff r1 inbound"]


def test_a_breakdown_after_midnight_stops_the_shift_that_began_the_evening_before():
    desk = Desk(van("a", 5, shift="Mo 22:00-06:00"), van("b", 30, shift="Tu 00:00-08:00"), clock="22:00")
    book(desk, "r1", "02:00", TUESDAY)
    for leg in "outbound", "inbound":
        desk.put_on("r1", "a", leg)
    desk.until("00:30", TUESDAY)
    desk.send(events.OutOfService("a"))
    assert (desk.ahead("a"), len(desk.ahead("b"))) == ([], 4)


def test_whatever_event_comes_first_on_a_new_date_tells_the_drivers():
    desk = Desk(van("a", 5), van("night", 60, shift="Mo 22:00-06:00"), clock="23:59")
    desk.book("r1", 10, "09:00", date=TUESDAY)
    desk.now = desk.time("00:00", MONDAY + dt.timedelta(days=1))
    assert "a" in desk.fix("night", 60).routes


def test_a_patient_who_never_rang_yesterday_does_not_capture_todays_id():
    desk = Desk(van("a", 5))
    for date in MONDAY, TUESDAY:
        desk.send(events.LoadPlan(desk.nightly(desk.request("c1", 10, "09:00", date=date, on_call=True), date=date)))
    desk.until("19:00")
    desk.at("07:30", TUESDAY)
    assert desk.ask(events.Cancel("c1")).date == TUESDAY
    assert desk.alerts() == [("not_called", "c1")]


def test_a_leg_that_has_lapsed_gets_no_van_the_next_morning_until_the_desk_says_so():
    desk = Desk(van("a", 5))
    desk.book("r1", 10, "17:00")
    desk.book("r2", 10, "15:00", date=TUESDAY)
    desk.until("17:15")
    desk.send(events.OutOfService("a", until=MONDAY))
    desk.at("09:00", TUESDAY)
    assert (desk.leg("r1", BACK, MONDAY).state, desk.alerts()) == ("unassigned", [("unconfirmed", "r1")])
    desk.at("09:00", dt.date(2027, 3, 3))
    assert desk.send(events.OutOfService("a")).error is None


def test_a_shift_that_is_begun_before_its_date_moves_on_with_the_clock():
    desk = Desk(van("a", 5, shift="Tu 00:00-08:00"), clock="23:00")
    book(desk, "r1", "00:30", TUESDAY)
    desk.at("23:30")
    desk.ask(events.Correct("r1", "outbound", "aboard", date=TUESDAY))
    desk.until("23:50")
    assert desk.leg("r1", date=TUESDAY).state == "done"


def test_a_tap_that_ends_a_ride_of_the_adjoining_shift_is_news_for_the_driver():
    desk = Desk(van("a", shift="24/7"), clock="23:00")
    desk.book("r1", 10, "23:50", stay=3600)
    desk.book("r2", 30, "03:00", date=TUESDAY)
    desk.send(events.SignOn("a"))
    desk.until("00:05", TUESDAY)
    assert "pickup r2 outbound" in desk.ahead("a")
    outcome = desk.send(events.Report("a", "dropped_off", "r2", OUT, confirm=True))
    assert "pickup r2 outbound" not in desk.ahead("a") and outcome.routes == ["a"]


def with_a_discharge(pickup, date=MONDAY):
    """It takes 10 minutes, in van a."""
    desk = Desk(van("a", 25, shift="24/7"), van("b", 60, shift="24/7"), clock="22:00")
    desk.book("r1", 30, trip=TripKind.FROM, pickup_time=desk.time(pickup, date))
    desk.put_on("r1", "a", BACK)
    return desk


@pytest.mark.parametrize("taps", [False, True])
def test_a_breakdown_just_after_midnight_asks_about_last_nights_ride(taps):
    desk = with_a_discharge("23:55")
    if taps:
        desk.send(events.SignOn("a"))
    desk.until("00:15", TUESDAY)
    desk.send(events.OutOfService("a"))
    assert ("may_be_aboard", "r1") in desk.alerts()
    desk.send(events.Correct("r1", BACK, "aboard", "a", date=MONDAY))
    desk.until("00:17", TUESDAY)
    assert (desk.leg("r1", BACK, MONDAY).vehicle, desk.leg("r1", BACK, MONDAY).stranded_by) == ("b", "a")
    assert any("only reckoned" in alert.message for alert in desk.core.alerts())
    desk.send(events.InService("a"))
    assert (desk.core.outages("a"), desk.leg("r1", BACK, MONDAY).vehicle) == ((), "a")


@pytest.mark.parametrize(
    ("pickup", "told", "picked_up"),
    [(("23:45", MONDAY), ("00:05", TUESDAY), "00:15"), (("00:20", TUESDAY), ("23:55", MONDAY), "00:50")],
)
def test_a_delay_counts_across_midnight(pickup, told, picked_up):
    desk = with_a_discharge(*pickup)
    desk.ask(events.Pin("r1", BACK, "a"))
    desk.until(*told)
    assert desk.send(events.RunningLate("a", 30 * 60)).error is None
    desk.restart()
    leg = desk.leg("r1", BACK, pickup[1])
    assert (leg.state, desk.clock(leg.pickup)) == ("planned", picked_up)


@pytest.mark.parametrize("news", [events.OutOfService("a"), events.RunningLate("a", 30 * 60)])
def test_a_shift_that_is_only_assumed_to_have_begun_does_not_hide_last_nights(news):
    desk = with_a_discharge("23:50")
    desk.ask(events.Pin("r1", BACK, "a"))
    desk.book("r2", 35, trip=TripKind.FROM, pickup_time=desk.time("00:13", TUESDAY))
    desk.ask(events.Pin("r2", BACK, "a"))
    desk.until("00:15", TUESDAY)
    assert (desk.leg("r1", BACK, MONDAY).state, desk.leg("r2", BACK).state) == ("done", "aboard")
    desk.send(news)
    desk.restart()
    if isinstance(news, events.OutOfService):
        assert ("may_be_aboard", "r1") in desk.alerts()
    else:
        first, second = desk.leg("r1", BACK, MONDAY), desk.leg("r2", BACK)
        assert (first.state, second.state) == ("planned", "planned") and first.dropoff < second.pickup


def test_an_afternoons_delay_is_over_before_the_next_days_first_ride():
    desk = Desk(van("a", 25, shift="24/7"), clock="15:00")
    desk.book("r1", 30, trip=TripKind.FROM, pickup_time=desk.time("00:15", TUESDAY))
    desk.send(events.RunningLate("a", 40 * 60))
    assert desk.clock(desk.leg("r1", BACK, TUESDAY).pickup) == "00:15"


def test_a_van_that_is_still_on_last_nights_shift_has_not_set_off_on_todays():
    desk = Desk(van("a", shift="24/7"), clock="22:00")
    desk.book("r1", 2, "23:59", stay=7 * 3600)
    desk.book("r2", 25, "00:55", date=TUESDAY, stay=7 * 3600)
    desk.until("00:28", TUESDAY)
    desk.send(events.Correct("r1", OUT, "aboard", date=MONDAY))
    desk.until("00:45", TUESDAY)
    assert (desk.leg("r2").state, ("late", "r2") in desk.alerts()) == ("planned", True)
