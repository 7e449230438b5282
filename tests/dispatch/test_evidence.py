"""A guess is not a fact, and a tap that cannot be true changes no ride."""

from itertools import pairwise

import pytest

from careride.dispatch import events
from careride.model import Point
from tests.support.desk import BACK, OUT, Desk, km, van

LIFT = "wheelchairs = 1"


@pytest.fixture
def desk():
    """r1 is to be picked up at kilometre 10 at 08:30, for an appointment at 09:00 and a stay of four hours."""
    desk = Desk(van("a", 5))
    desk.book("r1", 10, "09:00", stay=4 * 3600)
    return desk


def evidence(desk, id, leg=OUT):
    view = desk.leg(id, leg)
    return view.state, view.pickup_evidence, view.dropoff_evidence


def test_each_stop_says_how_it_is_known(desk):
    desk.until("08:32")
    assert evidence(desk, "r1") == ("aboard", "assumed", None)
    desk.report("a", "picked_up", "r1")
    assert evidence(desk, "r1") == ("aboard", "reported", None)
    desk.until("08:45")
    desk.ask(events.Correct("r1", OUT, "done"))
    assert evidence(desk, "r1") == ("done", "reported", "desk")


def test_a_driver_who_taps_keeps_a_stop_however_late(desk):
    desk.send(events.SignOn("a"))
    desk.until("11:00")
    assert desk.ahead("a")[0] == "pickup r1 outbound"
    assert ("silent_vehicle", "a") in desk.alerts()


def test_one_stray_fix_at_the_door_is_no_pickup_and_driving_off_is(desk):
    desk.at("08:24")
    desk.drive("a", 6, 7, 8, 9, 10, every=60)
    desk.stand_still("a", 10, "08:33")
    desk.now += 10
    desk.send(events.Position("a", Point(50.0012, km(10).lon), desk.now, 60))
    desk.stand_still("a", 10, "08:36")
    assert evidence(desk, "r1") == ("planned", None, None)
    desk.drive("a", 10.5, 11)
    assert evidence(desk, "r1") == ("aboard", "gps", None)


def test_driving_past_the_door_within_the_window_is_no_pickup(desk):
    desk.at("08:29")
    desk.drive("a", 8, 8.5, 9, 9.5, 10, 10.5, 11, 11.5, 12)
    assert evidence(desk, "r1") == ("planned", None, None)


def test_a_return_tapped_before_the_appointment_is_questioned_and_moves_nothing(desk):
    desk.until("08:30")
    desk.report("a", "picked_up", "r1")
    desk.until("08:40")
    desk.report("a", "dropped_off", "r1")
    before = desk.core.route("a").stops
    assert desk.report("a", "picked_up", "r1", BACK).questioned
    assert (desk.core.route("a").stops, desk.alerts()) == (before, [("questioned", "r1")])


@pytest.mark.parametrize("type", ["picked_up", "dropped_off", "no_show"])
def test_a_tap_hours_early_is_questioned(desk, type):
    assert desk.report("a", type, "r1").questioned
    assert desk.leg("r1").state == "planned"


def test_a_tap_where_the_van_has_not_been_is_questioned_until_the_driver_insists(desk):
    desk.at("08:20")
    desk.stand_still("a", 5, "08:31")
    assert "GPS" in desk.report("a", "picked_up", "r1").error
    assert desk.send(events.Report("a", "picked_up", "r1", OUT, confirm=True)).error is None
    assert desk.leg("r1").state == "aboard"
    assert ("questioned", "r1") not in desk.alerts()


def test_fetching_the_second_wheelchair_first_never_routes_two_for_one_place():
    desk = Desk(van("a", 19, more=LIFT))
    desk.book("first", 18, "09:00", wheelchair=True)
    desk.book("second", 17, "09:10", wheelchair=True)
    desk.send(events.SignOn("a"))
    desk.at("08:36")
    assert desk.ahead("a")[0] == "pickup first outbound"
    assert desk.report("a", "picked_up", "second").error is None
    assert desk.ahead("a")[:3] == ["dropoff second outbound", "pickup first outbound", "dropoff first outbound"]
    assert "has no place" in desk.send(events.Report("a", "picked_up", "first", OUT, confirm=True)).error


def test_a_late_ready_fetches_that_patient_and_nobody_else_again():
    desk = Desk(van("a", 20))
    desk.book("waits", 10, "08:30")
    desk.book("home", 30, "10:00")
    desk.until("11:30")
    decision = desk.ask(events.Ready("waits"))
    assert desk.window(decision.promises[1]) == ("11:30", "11:50")
    assert desk.ahead("a") == ["pickup waits inbound", "dropoff waits inbound"]
    assert desk.leg("home", BACK).state == "done"


def test_a_ready_does_not_overrule_a_tap_but_the_desk_is_asked(desk):
    desk.until("13:00")
    desk.report("a", "picked_up", "r1", BACK)
    desk.until("13:05")
    assert "set the leg to waiting" in desk.ask(events.Ready("r1")).message
    assert desk.alerts() == [("questioned", "r1")]
    desk.ask(events.Correct("r1", BACK, "waiting"))
    assert desk.ahead("a") == ["pickup r1 inbound", "dropoff r1 inbound"]
    assert ("questioned", "r1") not in desk.alerts()


def test_a_delay_said_by_phone_takes_back_what_the_clock_assumed(desk):
    desk.until("08:35")
    desk.send(events.RunningLate("a", 25 * 60))
    assert (desk.leg("r1").state, desk.pickup_time("r1")) == ("planned", "08:55")
    assert ("late", "r1") in desk.alerts()


def test_a_tap_from_before_the_desks_word_no_longer_counts(desk):
    desk.until("08:32")
    desk.ask(events.Correct("r1", OUT, "waiting"))
    desk.report("a", "picked_up", "r1", time="08:30")
    assert desk.leg("r1").state == "planned"


TRUTHS = {"waiting": "planned"} | {state: state for state in ("aboard", "done", "no_show", "cancelled", "taxi")}


@pytest.mark.parametrize("first", TRUTHS)
@pytest.mark.parametrize("second", TRUTHS)
def test_the_desk_can_set_a_leg_from_any_state_to_any_other_and_no_other_patient_notices(first, second):
    desk = Desk(van("a", 5))
    desk.book("done", 15, "08:20", stay=3 * 3600)
    desk.book("r1", 10, "09:00")
    desk.until("08:32")
    other = desk.leg("done")
    for state in first, second:
        vehicle = "a" if state in ("aboard", "done") else None
        assert desk.ask(events.Correct("r1", OUT, state, vehicle)).status == "accepted"
        assert desk.leg("r1").state == TRUTHS[state]
    assert (desk.leg("done"), other.state) == (other, "done")
    desk.restart()
    assert desk.leg("r1").state == TRUTHS[second]


@pytest.mark.parametrize("state", ["waiting", "aboard"])
def test_the_way_there_is_not_reopened_behind_a_return_that_was_tapped(desk, state):
    desk.until("13:00")
    desk.report("a", "picked_up", "r1", BACK)
    assert "set that leg right first" in desk.ask(events.Correct("r1", OUT, state)).message
    assert [leg.state for leg in desk.core.legs()] == ["done", "aboard"]


def test_the_desk_cannot_begin_a_return_whose_way_there_is_not_due(desk):
    for state in "aboard", "done":
        assert "comes first" in desk.ask(events.Correct("r1", BACK, state)).message
    assert [leg.state for leg in desk.core.legs()] == ["planned", "planned"]


def test_a_slip_of_the_desk_that_is_undone_leaves_the_van_where_it_was(desk):
    desk.at("07:30")
    desk.ask(events.Correct("r1", OUT, "aboard"))
    desk.ask(events.Correct("r1", OUT, "waiting"))
    assert (desk.core.vans()[0].position, desk.pickup_time("r1")) == (km(5), "08:30")


def test_taking_back_a_cancellation_brings_back_the_ride_home(desk):
    desk.ask(events.Cancel("r1"))
    assert desk.ask(events.Correct("r1", OUT, "waiting")).vehicles == ("a", "a")


def test_a_patient_still_at_home_long_after_the_window_gets_a_new_one_and_her_whole_stay(desk):
    desk.until("10:00")
    assert desk.window(desk.ask(events.Correct("r1", OUT, "waiting")).promises[0]) == ("10:00", "10:20")
    assert desk.leg("r1", BACK).pickup == desk.leg("r1").dropoff + 4 * 3600


def test_a_stalled_van_whose_tracker_falls_silent_is_shown_where_it_stood():
    desk = Desk(van("a", 0))
    desk.book("r1", 40, "10:00")
    desk.at("08:30")
    desk.stand_still("a", 0, "09:00")
    desk.until("09:05")
    assert desk.core.vans()[0].position == km(0)


def call_at(desk, *places):
    """Drive from each place to the next with a fix every 30 s, and stand there for two minutes."""
    for here, there in pairwise(places):
        halves = range(2 * here, 2 * there, 1 if there > here else -1)
        desk.drive("a", *(half / 2 for half in halves), *[there] * 5)


def test_one_call_of_a_tracked_van_serves_all_the_stops_at_that_place():
    desk = Desk(van("a", 0))
    for id in "pq":
        desk.book(id, 10, "09:00")
    desk.at("08:19")
    call_at(desk, 0, 10, 20)
    assert [evidence(desk, id) for id in "pq"] == [("done", "gps", "gps")] * 2


def test_gps_takes_over_the_stops_that_it_has_seen_when_a_driver_can_tap_no_more(desk):
    desk.send(events.SignOn("a"))
    desk.at("08:24")
    call_at(desk, 5, 10, 20)
    assert ("unconfirmed", "r1") in desk.alerts()
    desk.send(events.SignOff("a"))
    assert (evidence(desk, "r1"), desk.alerts()) == (("done", "gps", "gps"), [])


def test_a_delay_does_not_send_a_van_for_a_patient_who_has_cancelled(desk):
    desk.until("08:32")
    desk.ask(events.Cancel("r1"))
    assert desk.send(events.RunningLate("a", 20 * 60)).error is None
    assert (desk.leg("r1").state, desk.ahead("a")) == ("cancelled", [])


def test_a_delay_does_not_take_back_a_ride_whose_patient_another_van_has_fetched_since():
    desk = Desk(van("a", 0), van("b", 20))
    desk.book("p", 2, "09:00", stay=900)
    desk.put_on("p", "a")
    desk.put_on("p", "b", BACK)
    desk.until("09:15")
    desk.report("b", "picked_up", "p", BACK)
    desk.send(events.RunningLate("a", 40 * 60))
    assert desk.leg("p").state == "done"


def test_a_cancellation_that_is_taken_back_late_still_leaves_the_whole_stay(desk):
    desk.ask(events.Cancel("r1"))
    desk.until("13:30")
    desk.ask(events.Correct("r1", OUT, "waiting"))
    assert desk.leg("r1", BACK).pickup == desk.leg("r1").dropoff + 4 * 3600


def test_ticking_off_the_way_there_does_not_bring_back_a_cancelled_return(desk):
    desk.ask(events.Correct("r1", OUT, "taxi"))
    desk.until("09:20")
    desk.ask(events.Cancel("r1"))
    assert desk.ask(events.Correct("r1", OUT, "done")).status == "cancelled"


def test_a_taxi_for_a_cancelled_leg_takes_the_cancellation_back(desk):
    desk.ask(events.Cancel("r1"))
    assert desk.ask(events.Correct("r1", OUT, "taxi")).vehicles == (None, "a")
    desk.ask(events.Correct("r1", OUT, "waiting"))
    desk.until("08:32")
    desk.ask(events.Cancel("r1"))
    desk.ask(events.Correct("r1", BACK, "taxi"))
    assert [(alert.kind, alert.leg) for alert in desk.core.alerts()] == [("taxi_changed", OUT)]


def test_a_delay_that_takes_back_a_cancelled_ride_makes_the_next_one_later_and_not_sooner(desk):
    desk.book("r2", 45, "09:45")
    desk.until("08:32")
    desk.ask(events.Cancel("r1"))
    due = desk.leg("r2").pickup
    desk.send(events.RunningLate("a", 20 * 60))
    assert desk.leg("r2").pickup >= due


def test_gps_takes_over_several_calls_at_one_place_in_the_order_seen():
    desk = Desk(van("a", 15))
    desk.book("p", 17, "08:45", stay=4 * 3600)
    desk.book("q", 22, "09:15", stay=4 * 3600)
    desk.send(events.SignOn("a"))
    desk.at("08:25")
    call_at(desk, 15, 17, 20, 22)
    desk.stand_still("a", 22, "09:00")
    call_at(desk, 22, 20)
    desk.send(events.SignOff("a"))
    assert [evidence(desk, id) for id in "pq"] == [("done", "gps", "gps")] * 2
    assert desk.leg("p").dropoff < desk.time("08:40") < desk.leg("q").pickup
