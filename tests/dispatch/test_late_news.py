"""News that comes late, twice, or after other news must not undo what is known."""

import pytest

from careride.dispatch import events
from careride.model import LegRequest, Place, Request, Timing, TripKind
from tests.support.desk import BACK, BEST, OUT, TUESDAY, Desk, km, van


def brought_late(stay):
    """The appointment is at 09:00, and r1 gets there at 09:50."""
    desk = Desk(policy=BEST)
    desk.book("r1", 5, "09:00", stay=60 * stay)
    desk.until("08:15")
    desk.send(events.RunningLate("a", 70 * 60))
    return desk


def with_a_chain(timing, *times):
    desk = Desk(policy=BEST)
    home, gp, shop = Place(km(5)), Place(None, "gp"), Place(km(30))
    first = LegRequest("1", home, gp, Timing.ARRIVE_BY, desk.time("09:00"))
    second, third = (time and desk.time(time) for time in times)
    chain = first, LegRequest("2", gp, shop, timing, second), LegRequest("3", shop, home, timing, third)
    desk.ask(events.Book(Request("r1", km(5), "", chain=chain)))
    return desk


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


def test_a_time_that_was_told_and_moves_forward_is_told_again():
    desk = brought_late(stay=60)
    desk.until("08:20")
    desk.dismiss("promise_broken")
    desk.send(events.RunningLate("a", 45 * 60))
    assert ("promise_broken", "r1") in desk.alerts()


def test_a_dismissed_alert_does_not_hide_a_patient_who_now_waits():
    desk = Desk()
    desk.book("r1", 5, "09:00")
    desk.at("08:00")
    desk.send(events.OutOfService("a"))
    for clock, news in [
        ("08:05", events.Correct("r1", OUT, "taxi")),
        ("09:30", events.Tick()),
        ("09:35", events.Ready("r1")),
    ]:
        desk.dismiss("unassigned")
        desk.at(clock)
        desk.send(news)
        assert ("unassigned", "r1") in desk.alerts()
    desk.dismiss("unassigned")
    desk.until("10:00")
    assert ("unassigned", "r1") not in desk.alerts()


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


def test_a_call_is_for_the_taxi_that_waits_for_it_and_not_for_the_leg_after():
    desk = with_a_chain(Timing.ON_CALL, None, None)
    desk.send(events.Correct("r1", "2", "taxi"))
    desk.until("10:00")
    assert "leg 2 of r1 is with a taxi" in desk.ask(events.Ready("r1")).message
    assert desk.leg("r1", "3").state == "on_call"


def test_a_call_does_not_reopen_a_no_show_that_lies_behind_the_patient():
    desk = with_a_chain(Timing.READY_AT, "10:00", "11:00")
    desk.until("10:03")
    desk.report("a", "no_show", "r1", "2")
    desk.until("11:02")
    desk.report("a", "picked_up", "r1", "3")
    desk.send(events.Ready("r1"))
    assert desk.leg("r1", "2").state == "no_show"


@pytest.mark.parametrize(
    ("old", "new", "alert", "goes_to"),
    [
        ('08:00-18:00"', f'08:00-18:00"\nclosed = ["{TUESDAY}"]', "practice_closed", 20),
        (f"lon = {km(20).lon}", f"lon = {km(30).lon}", "taxi_changed", 30),
    ],
)
def test_a_taxis_leg_follows_its_practice(old, new, alert, goes_to):
    desk = Desk()
    desk.book("r1", 5, "09:00", date=TUESDAY)
    desk.send(events.Correct("r1", OUT, "taxi"))
    desk.reconfigure(van("a"), edit=lambda text: text.replace(old, new))
    assert (desk.alerts(), desk.leg("r1", OUT, TUESDAY).destination) == ([(alert, "r1")], km(goes_to))


def test_a_cancellation_is_news_for_a_taxi_that_is_on_its_way():
    desk = Desk()
    desk.book("r1", 5, "09:00")
    desk.at("08:20")
    desk.send(events.Correct("r1", OUT, "taxi"))
    desk.send(events.Cancel("r1"))
    assert desk.alerts() == [("taxi_changed", "r1")]


@pytest.mark.parametrize("change", ["book", "cancel", "delay", "note"])
def test_the_desk_rings_a_driver_who_has_signed_off_about_each_change(change):
    desk = Desk(policy=BEST)
    desk.book("r1", 5, "09:00")
    desk.send(events.SignOn("a"))
    desk.send(events.SignOff("a"))
    desk.until("09:10")
    desk.restart()
    assert desk.alerts() == [] and desk.core.search(desk.now) is None
    changes = {
        "book": events.Book(desk.request("r2", 5, "14:00")),
        "cancel": events.Cancel("r1"),
        "delay": events.Delayed("r1", desk.time("10:00")),
        "note": events.Edit("r1", {"note": "Back door"}),
    }
    desk.send(changes[change])
    desk.until("09:11")
    assert desk.alerts() == [("ring_driver", "a")]
    desk.dismiss("ring_driver")
    desk.until("09:15")
    assert desk.alerts() == []
    desk.book("r3", 5, "16:00")
    assert desk.alerts() == [("ring_driver", "a")]
    desk.send(events.SignOn("a"))
    assert desk.alerts() == [] and desk.core.search(desk.now) is not None


def test_a_late_time_that_was_told_and_is_withdrawn_is_told_again():
    desk = Desk(van("a"), van("b", at=60), policy=BEST)
    desk.book("r1", 10, "09:00")
    desk.until("08:15")
    desk.send(events.OutOfService("a"))
    desk.dismiss("promise_broken")
    desk.until("08:20")
    desk.restart()
    desk.send(events.InService("a"))
    desk.until("08:22")
    assert any("outbound leg of r1 is now picked up at 08:30" in alert.message for alert in desk.core.alerts())
    desk.dismiss("promise_broken")
    desk.until("08:28")
    assert desk.alerts() == []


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


def test_the_desk_is_told_of_a_patient_who_will_miss_the_taxi():
    desk = with_a_chain(Timing.READY_AT, "10:00", "11:00")
    desk.until("09:05")
    desk.send(events.Correct("r1", "3", "taxi"))
    desk.send(events.Delayed("r1", desk.time("10:30")))
    assert desk.alerts() == []
    desk.send(events.Delayed("r1", desk.time("12:00")))
    assert desk.alerts() == [("taxi_changed", "r1")]


def test_an_earlier_reminder_does_not_hide_a_missed_taxi():
    desk = Desk(policy=BEST)
    desk.book("r1", 2, "10:00")
    desk.send(events.Correct("r1", BACK, "taxi"))
    desk.send(events.Move("r1", desk.time("09:00")))
    for clock, minutes in ("08:45", 45), ("09:30", 50):
        desk.dismiss("taxi_changed")
        desk.until(clock)
        desk.send(events.RunningLate("a", 60 * minutes))
        assert ("taxi_changed", "r1") in desk.alerts()


def test_a_driver_who_has_signed_off_is_rung_about_the_adjoining_shift():
    desk = Desk(van("a", shift="24/7"), clock="23:00")
    desk.send(events.SignOff("a"))
    desk.book("r1", 2, "01:00", date=TUESDAY)
    desk.until("23:01")
    assert desk.alerts() == [("ring_driver", "a")]
    desk.send(events.SignOn("a"))
    desk.until("23:03")
    assert desk.alerts() == []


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


@pytest.mark.parametrize("state", ["taxi", "cancelled"])
def test_the_leg_after_one_on_call_that_we_do_not_drive_is_known_to_be_timed_by_guess(state):
    desk = Desk()
    home, gp, shop = Place(km(5)), Place(None, "gp"), Place(km(30))
    chain = (
        LegRequest("1", home, gp, Timing.ARRIVE_BY, desk.time("09:00")),
        LegRequest("2", gp, shop, Timing.ON_CALL, None),
        LegRequest("3", shop, home, Timing.AFTER_STAY, None),
    )
    desk.ask(events.Book(Request("r1", km(5), "", chain=chain)))
    desk.send(events.Correct("r1", "2", state))
    desk.until("10:00")
    assert desk.alerts() == [("not_called", "r1"), *[("unconfirmed", "r1")] * (state == "cancelled")]
    desk.send(events.Delayed("r1", desk.time("11:30"), "3"))
    assert (desk.alerts(), desk.pickup_time("r1", "3")) == ([], "11:30")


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


def test_a_delay_counts_from_the_next_stop_that_the_driver_sees():
    desk = Desk()
    desk.book("r1", 18, "09:00", on_call=True)
    desk.book("r2", 15, pickup_time=desk.time("09:50"))
    desk.until("09:20")
    desk.send(events.RunningLate("a", 30 * 60))
    assert desk.pickup_time("r2") == "10:20"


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


def test_a_delay_of_an_idle_van_does_not_switch_off_its_fixes():
    desk = Desk()
    desk.book("r0", 3, "15:00")
    desk.stand_still("a", 0, "08:00")
    desk.send(events.RunningLate("a", 600))
    desk.book("r1", 30, "10:00")
    planned = desk.pickup_time("r1")
    desk.stand_still("a", 0, desk.stops("a")[0][3])
    desk.drive("a", 1, 1.3, 1.6, 2, 2.3, 2.6, 3, every=60)
    assert desk.pickup_time("r1") > planned


def test_cancelling_a_delayed_leg_does_not_bring_the_next_forward():
    desk = with_a_chain(Timing.READY_AT, "10:00", "11:00")
    desk.until("09:30")
    desk.send(events.Delayed("r1", desk.time("12:00")))
    put_back = desk.pickup_time("r1", "3")
    desk.send(events.Correct("r1", "2", "cancelled"))
    assert desk.pickup_time("r1", "3") == put_back > "12:00"


def test_nobody_is_ready_to_go_home_before_the_taxi_there_is_due():
    desk = Desk()
    desk.book("r1", 5, pickup_time=desk.time("09:00"), on_call=True)
    desk.send(events.Correct("r1", OUT, "taxi"))
    assert desk.ask(events.Ready("r1", leg=BACK)).status == "invalid"


def test_a_fix_does_not_erase_a_delay_when_the_vans_next_leg_goes_elsewhere():
    desk = Desk()
    desk.book("r1", 10, "09:00", stay=4 * 3600)
    desk.book("r2", 15, "09:30", stay=4 * 3600)
    desk.until(desk.stops("a")[0][3])
    desk.drive("a", 0, 1, 2, every=60)
    desk.send(events.RunningLate("a", 3600))
    desk.send(events.Correct("r1", OUT, "taxi"))
    desk.drive("a", 2, 2, 2, every=60)
    assert ("late", "r2") in desk.alerts()


def test_a_ready_that_changed_nothing_changes_nothing_when_it_comes_again():
    desk = Desk()
    desk.book("r1", 5, "09:00")
    desk.until("09:20")
    desk.send(events.RunningLate("a", 900))
    desk.until("09:31")
    desk.send(ready := events.Ready("r1", desk.time("09:31")))
    desk.until("09:48")
    assert desk.ask(ready).repeat and desk.leg("r1", BACK).state == "aboard"


@pytest.mark.parametrize("word", [events.Correct("r1", OUT, "aboard"), events.Report("a", "picked_up", "r1", OUT)])
def test_a_delay_outlasts_the_word_that_the_patient_is_on_board(word):
    desk = Desk()
    desk.book("r1", 5, "09:00")
    desk.until("08:35")
    desk.send(events.RunningLate("a", 40 * 60))
    desk.send(word)
    desk.until("08:55")
    assert (desk.leg("r1").state, ("late", "r1") in desk.alerts()) == ("aboard", True)


def test_a_patient_who_is_ready_has_not_called_the_taxi_off():
    desk = Desk()
    desk.book("r1", 5, "09:00")
    desk.send(events.Correct("r1", BACK, "taxi"))
    desk.until("09:20")
    desk.send(events.Correct("r1", BACK, "waiting"))
    desk.send(events.Ready("r1"))
    assert desk.alerts() == [("taxi_changed", "r1")]


def test_a_delay_that_is_nearly_over_does_not_hold_the_van_again():
    desk = Desk()
    desk.book("r1", 5, "09:00")
    desk.until("08:52")
    desk.send(events.RunningLate("a", 30 * 60))
    desk.until("08:55")
    desk.report("a", "picked_up", "r1")
    assert desk.clock(desk.leg("r1").dropoff) == "09:10"


def test_a_delay_still_holds_when_the_stop_that_it_took_back_was_on_time():
    desk = Desk()
    desk.book("r1", 10, trip=TripKind.TO, pickup_time=desk.time("08:15"))
    desk.book("r2", 15, trip=TripKind.TO, pickup_time=desk.time("08:50"))
    desk.until("08:42")
    desk.send(events.RunningLate("a", 30 * 60))
    desk.send(events.Correct("r1", OUT, "done", "a", desk.time("08:25")))
    assert desk.pickup_time("r2") == "09:17"


def test_the_same_delay_after_a_stop_is_a_new_one():
    desk = Desk()
    desk.book("r1", 5, "09:00")
    desk.until("08:24")
    desk.send(events.RunningLate("a", 8 * 60))
    desk.until("08:27")
    desk.send(events.Correct("r1", OUT, "aboard"))
    desk.send(events.RunningLate("a", 8 * 60))
    assert desk.clock(desk.leg("r1").dropoff) == "08:50"


def test_a_van_is_not_sent_before_its_patient_can_be_there_however_slight_the_delay():
    desk = Desk(van("a"), van("b", at=20), extra="[rules]\nboarding_minutes = 1")
    desk.book("r1", 5, "09:00", return_time=desk.time("09:30"))
    desk.book("r2", 5, trip=TripKind.TO, pickup_time=desk.time("09:26"))
    for id, leg, vehicle in ("r1", OUT, "a"), ("r1", BACK, "b"), ("r2", OUT, "b"):
        assert desk.ask(events.Pin(id, leg, vehicle)).status == "accepted"
    desk.until("08:20")
    desk.send(events.RunningLate("a", 53 * 60))
    assert desk.leg("r1").dropoff <= desk.leg("r1", BACK).pickup


def test_setting_an_earlier_stop_right_leaves_the_delay_of_the_next():
    desk = Desk()
    desk.book("r1", 10, trip=TripKind.TO, pickup_time=desk.time("08:15"))
    desk.book("r2", 15, trip=TripKind.TO, pickup_time=desk.time("09:18"))
    desk.until("08:58")
    desk.send(events.RunningLate("a", 30 * 60))
    desk.send(events.Correct("r1", OUT, "done", "a", desk.time("08:27")))
    assert desk.pickup_time("r2") == "09:48"


def test_a_pickup_that_gps_recognises_a_moment_later_leaves_the_delay():
    desk = Desk()
    desk.book("r1", 5, "09:00")
    desk.until("08:24")
    desk.drive("a", 5, 5, 5, 5)
    desk.send(events.RunningLate("a", 30 * 60))
    desk.drive("a", 5.5, 6, 6.5, 7)
    assert desk.leg("r1").state == "aboard" and desk.clock(desk.leg("r1").dropoff) > "09:05"
