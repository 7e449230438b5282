import pytest

from careride.dispatch import events
from careride.dispatch.answers import Outcome
from tests.support.desk import BACK, OUT, Desk, van


@pytest.fixture
def desk():
    """r1 is to be picked up by van a at 08:30 and dropped off at 08:40."""
    desk = Desk(van("a", 5), van("b", 60))
    desk.book("r1", 10, "09:00")
    return desk


def test_a_report_sets_the_time_of_a_stop_and_of_those_after_it(desk):
    desk.send(events.SignOn("a"))
    desk.at("08:36")
    assert desk.leg("r1").state == "planned"
    desk.report("a", "picked_up", "r1")
    assert desk.stops("a")[1:3] == [("pickup", "r1", 10, "08:36"), ("dropoff", "r1", 20, "08:46")]


def test_a_report_undoes_what_the_clock_inferred(desk):
    desk.at("08:45")
    assert desk.leg("r1").state == "done"
    assert desk.report("a", "picked_up", "r1").served == []
    assert desk.leg("r1").state == "aboard"
    assert desk.stops("a")[1:3] == [("pickup", "r1", 10, "08:45"), ("dropoff", "r1", 20, "08:55")]


def test_a_queued_report_counts_from_when_it_was_given(desk):
    desk.at("08:38")
    desk.report("a", "picked_up", "r1", time="08:32")
    assert desk.pickup_time("r1") == "08:32"


def test_a_repeated_report_changes_nothing(desk):
    desk.at("08:31")
    desk.report("a", "picked_up", "r1")
    desk.at("08:35")
    assert desk.report("a", "picked_up", "r1") == Outcome()
    assert desk.pickup_time("r1") == "08:31"


def test_a_dropoff_implies_its_pickup(desk):
    desk.send(events.SignOn("a"))
    desk.at("08:39")
    assert [stop.kind for stop in desk.report("a", "dropped_off", "r1").served] == ["pickup", "dropoff"]


def test_a_driver_cannot_report_another_vans_leg(desk):
    assert desk.report("b", "picked_up", "r1").error == "the outbound leg of r1 is not on the route of b"
    assert (desk.leg("r1").state, desk.core.route("b").stops) == ("planned", ())


def test_a_driver_who_picks_up_a_leg_that_was_just_moved_away_keeps_it(desk):
    desk.send(events.SignOn("a"))
    desk.put_on("r1", "b")
    desk.at("08:30")
    assert desk.report("a", "picked_up", "r1").error is None
    assert (desk.leg("r1").vehicle, desk.leg("r1").state) == ("a", "aboard")
    assert OUT not in [stop.leg for stop in desk.core.route("b").stops]


@pytest.mark.parametrize("clock", ["08:29", "08:35", "08:45"])
def test_after_a_no_show_the_return_stays_until_it_is_cancelled(desk, clock):
    desk.at(clock)
    desk.report("a", "no_show", "r1")
    assert (desk.leg("r1", OUT).state, desk.leg("r1", BACK).state) == ("no_show", "planned")
    assert (desk.alerts(), desk.core.plan().bookings[0].no_shows) == ([("no_show", "r1")], (OUT,))
    desk.ask(events.Cancel("r1"))
    assert (desk.leg("r1", BACK).state, desk.alerts()) == ("cancelled", [])


def test_a_stray_no_show_does_not_drop_a_rider_on_board(desk):
    desk.at("08:30")
    desk.report("a", "picked_up", "r1")
    assert "already picked up" in desk.report("a", "no_show", "r1").error
    assert desk.leg("r1").state == "aboard"


def test_a_patient_who_turns_up_after_all_is_taken_along(desk):
    desk.send(events.SignOn("a"))
    desk.at("08:33")
    desk.report("a", "no_show", "r1")
    desk.report("a", "picked_up", "r1")
    assert (desk.leg("r1").state, desk.alerts(), desk.core.plan().bookings[0].no_shows) == ("aboard", [], ())


def test_a_patient_who_missed_the_return_gets_another_once_ready(desk):
    desk.at("09:35")
    desk.report("a", "no_show", "r1", BACK)
    desk.at("10:00")
    assert desk.ask(events.Ready("r1")).status == "accepted"
    assert (desk.leg("r1", BACK).state, desk.alerts()) == ("planned", [])


def test_when_a_driver_stops_reporting_the_stop_stays_until_the_desk_hands_over_to_the_clock(desk):
    desk.send(events.SignOn("a"))
    for clock in "08:31", "08:39", "08:41":
        desk.at(clock)
    assert (desk.alerts(), desk.leg("r1").state) == ([("silent_vehicle", "a")], "planned")
    desk.send(events.SignOff("a"))
    desk.at("08:42")
    assert (desk.alerts(), desk.leg("r1").state, desk.leg("r1").pickup_evidence) == ([], "done", "assumed")


def test_a_van_seen_waiting_for_its_patient_keeps_the_stop(desk):
    desk.send(events.SignOn("a"))
    desk.at("08:29")
    desk.stand_still("a", 10, until="08:48")
    assert desk.leg("r1").state == "planned"


def test_boarding_that_is_not_reported_yet_is_no_delay():
    desk = Desk(van("a", 10), extra="[rules]\nboarding_minutes = 4\nwindow_minutes = 0")
    desk.book("r1", 10, "09:00")
    desk.send(events.SignOn("a"))
    desk.at("08:49")
    assert desk.leg("r1").late == 0


def test_a_rider_picked_up_early_is_driven_straight_on(desk):
    desk.at("08:15")
    desk.report("a", "picked_up", "r1")
    desk.restart()
    desk.at("08:17")
    assert (desk.stops("a")[2], desk.alerts()) == (("dropoff", "r1", 20, "08:25"), [])


def test_catching_up_on_a_forgotten_tap_does_not_cover_a_stop_whose_time_has_not_come():
    desk = Desk(van("a", 10))
    desk.book("r1", 10, "09:00", stay=4 * 3600)
    desk.book("r2", 0, "10:30", stay=4 * 3600)
    desk.at("08:30")
    desk.report("a", "picked_up", "r1")
    desk.until("09:50")
    assert [desk.report("a", *tap).error for tap in (("dropped_off", "r1"), ("picked_up", "r2"))] == [None, None]
    assert (desk.report("a", "dropped_off", "r2").questioned, desk.leg("r2").state) == (True, "aboard")
