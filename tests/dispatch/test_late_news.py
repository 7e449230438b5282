"""News that comes late, twice, or after other news must not undo what is known."""

import pytest

from careride.dispatch import events
from careride.model import Timing
from tests.support.desk import BACK, BEST, OUT, Desk, km, van
from tests.support.scenes import brought_late, with_a_chain


@pytest.mark.parametrize(("until", "pickup"), [(None, "14:05"), ("12:55", "13:50"), ("14:00", "14:00")])
def test_a_delay_counts_from_the_end_of_a_stay_that_began_late(until, pickup):
    desk = brought_late(stay=240)
    desk.until("12:30")
    for _ in range(2):
        desk.send(events.Delayed("r1", until and desk.time(until)))
        assert desk.pickup_time("r1", BACK) == pickup


def test_the_desks_word_on_a_late_arrival_leaves_the_stay_whole():
    desk = brought_late(stay=60)
    desk.until("09:49")
    desk.send(events.Correct("r1", OUT, "done"))
    assert desk.pickup_time("r1", BACK) >= "10:49"


def test_a_dropoff_that_gps_saw_and_nobody_tapped_does_not_put_the_return_back():
    desk = Desk(van("a"), van("b"))
    desk.book("r1", 5, "09:00")
    desk.put_on("r1", "b", BACK)
    desk.at("08:27")
    desk.report("a", "picked_up", "r1")
    desk.drive("a", *range(6, 21), every=60)
    desk.stand_still("a", 20, "08:47")
    desk.drive("a", *range(21, 46), every=60)
    assert desk.pickup_time("r1", BACK) == "09:30"


@pytest.mark.parametrize(("clock", "again"), [("07:00", "07:30"), ("10:00", "10:00")])
def test_setting_a_return_on_call_to_waiting_twice_sends_no_van(clock, again):
    desk = Desk()
    desk.book("r1", 5, "09:00", on_call=True, stay=7200)
    desk.until(clock)
    desk.send(events.Correct("r1", BACK, "taxi"))
    desk.send(events.Correct("r1", BACK, "waiting"))
    desk.at(again)
    desk.send(events.Correct("r1", BACK, "waiting"))
    assert (desk.leg("r1", BACK).state, desk.alerts()) == ("on_call", [("taxi_changed", "r1")])


def test_a_call_does_not_reopen_a_no_show_that_lies_behind_the_patient():
    desk = with_a_chain(Timing.READY_AT, "10:00", "11:00")
    desk.until("10:03")
    desk.report("a", "no_show", "r1", "2")
    desk.until("11:02")
    desk.report("a", "picked_up", "r1", "3")
    desk.send(events.Ready("r1"))
    assert desk.leg("r1", "2").state == "no_show"


def test_a_patient_who_is_ready_is_not_put_back_by_a_late_dropoff_tap():
    desk = Desk(policy=BEST)
    desk.book("r1", 10, "09:00")
    desk.send(events.SignOn("a"))
    desk.until("08:48")
    desk.report("a", "picked_up", "r1")
    desk.until("09:31")
    desk.send(events.Ready("r1"))
    desk.until("09:33")
    desk.report("a", "dropped_off", "r1")
    assert desk.pickup_time("r1", BACK) <= "09:33"


def test_an_edit_of_the_return_keeps_a_late_arrival_in_mind():
    desk = brought_late(stay=240)
    desk.until("10:00")
    desk.send(events.Edit("r1", {"return_lat": km(7).lat, "return_lon": km(7).lon}))
    assert (desk.leg("r1", BACK).destination, desk.pickup_time("r1", BACK)) == (km(7), "13:50")


def test_a_patient_who_will_be_ready_at_the_put_back_time_is_not_fetched_sooner():
    desk = brought_late(stay=30)
    desk.until("09:55")
    desk.send(events.Ready("r1", desk.time("10:20")))
    desk.until("10:00")
    assert desk.pickup_time("r1", BACK) == "10:20"


@pytest.mark.parametrize(("planned", "alerts"), [("09:00", []), ("14:00", [("plan_conflict", "r1")])])
def test_an_edit_explains_only_a_plan_that_has_the_ride_as_first_booked(planned, alerts):
    desk = Desk()
    desk.book("r1", 2, "09:00")
    desk.send(events.Edit("r1", {"companions": 1}))
    desk.send(events.LoadPlan(desk.nightly(desk.request("r1", 2, planned))))
    assert desk.alerts() == alerts


def test_a_van_that_waits_at_the_door_does_not_set_off_in_the_past_after_a_restart():
    desk = Desk(extra="[rules]\nboarding_minutes = 2", policy=BEST)
    desk.book("r1", 5, "09:00")
    desk.until("09:10")
    desk.send(events.SignOn("a"))
    desk.send(events.Ready("r1", desk.time("09:05")))
    desk.restart()
    assert desk.pickup_time("r1", BACK) == "09:10"


def test_a_van_that_is_overdue_elsewhere_is_not_credited_with_a_ride():
    desk = Desk()
    desk.book("r0", 5, "08:25")
    desk.book("r1", 10, "09:30")
    desk.send(events.SignOn("a"))
    desk.until(desk.pickup_time("r0"))
    desk.until(desk.clock(desk.now + 60))
    desk.send(events.Correct("r1", OUT, "done"))
    assert (desk.leg("r1").state, desk.leg("r1").vehicle) == ("done", None)
    assert desk.report("a", "picked_up", "r0").error is None


@pytest.mark.parametrize("way", ["tap", "desk", "taxi"])
def test_a_no_show_who_travels_after_all_is_not_left_without_a_way_home(way):
    desk = Desk()
    desk.book("r1", 5, "09:00")
    desk.send(events.SignOn("a"))
    desk.until("08:30")
    desk.report("a", "no_show", "r1")
    desk.send(events.Cancel("r1") if way == "taxi" else events.Correct("r1", BACK, "cancelled"))
    desk.until("08:33")
    if way == "tap":
        desk.report("a", "picked_up", "r1")
    else:
        desk.send(events.Correct("r1", OUT, "taxi" if way == "taxi" else "waiting"))
    expected = ("planned", []) if way == "taxi" else ("cancelled", [("unconfirmed", "r1")])
    assert (desk.leg("r1", BACK).state, desk.alerts()) == expected


def test_a_late_arrival_casts_doubt_on_a_return_that_was_assumed_meanwhile():
    desk = Desk()
    desk.book("r1", 5, "09:00")
    desk.until("09:32")
    desk.send(events.Correct("r1", OUT, "done", time=desk.time("09:28")))
    assert [(alert.kind, alert.leg) for alert in desk.core.alerts()] == [("unconfirmed", BACK)]


def test_a_very_late_dropoff_tap_is_asked_about_while_the_patient_stays():
    desk = Desk()
    desk.book("r1", 5, "09:00", stay=4 * 3600)
    desk.at("08:25")
    desk.report("a", "picked_up", "r1")
    desk.until("09:50")
    desk.report("a", "dropped_off", "r1")
    assert (desk.alerts(), desk.pickup_time("r1", BACK)) == ([("unconfirmed", "r1")], "13:00")
    desk.send(events.Correct("r1", OUT, "done", time=desk.time("09:50")))
    assert desk.pickup_time("r1", BACK) == "13:50"


@pytest.mark.parametrize("state", ["taxi", "cancelled", "no_show"])
def test_a_return_that_was_assumed_is_asked_about_if_we_did_not_drive_her_there(state):
    desk = Desk()
    desk.book("r1", 10, "09:00")
    desk.until("09:45")
    desk.send(events.Correct("r1", OUT, state))
    assert ("unconfirmed", BACK) in [(alert.kind, alert.leg) for alert in desk.core.alerts()]


def test_word_that_a_no_show_had_travelled_before_her_ride_was_cancelled_is_an_alert():
    desk = Desk()
    desk.book("r1", 10, "09:00", stay=4 * 3600)
    desk.at("08:35")
    desk.send(events.Correct("r1", OUT, "no_show"))
    desk.at("08:55")
    desk.send(events.Cancel("r1"))
    desk.send(events.Correct("r1", OUT, "done", "a", desk.time("08:49")))
    assert desk.alerts() == [("unconfirmed", "r1")]


def test_cancelling_a_delayed_leg_does_not_bring_the_next_forward():
    desk = with_a_chain(Timing.READY_AT, "10:00", "11:00")
    desk.until("09:30")
    desk.send(events.Delayed("r1", desk.time("12:00")))
    put_back = desk.pickup_time("r1", "3")
    desk.send(events.Correct("r1", "2", "cancelled"))
    assert desk.pickup_time("r1", "3") == put_back > "12:00"


def test_a_ready_that_changed_nothing_changes_nothing_when_it_comes_again():
    desk = Desk()
    desk.book("r1", 5, "09:00")
    desk.until("09:20")
    desk.send(events.RunningLate("a", 900))
    desk.until("09:31")
    desk.send(ready := events.Ready("r1", desk.time("09:31")))
    desk.until("09:48")
    assert desk.ask(ready).repeat and desk.leg("r1", BACK).state == "aboard"
