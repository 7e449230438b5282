import pytest

from careride.dispatch import events
from tests.support.desk import BACK, BEST, MONDAY, OUT, TUESDAY, Desk, van


@pytest.fixture
def desk():
    """r1 is with the doctor from 09:00 to 09:30. Van a has one seat."""
    desk = Desk(van("a", 10, seats=1))
    desk.book("r1", 10, "09:00")
    return desk


def test_a_cancellation_frees_the_seat(desk):
    assert desk.ask(events.Cancel("r1")).status == "cancelled"
    assert desk.core.route("a").stops == ()
    assert desk.book("r2", 10, "09:00").status == "accepted"


def test_a_repeat_does_not_bring_a_cancelled_booking_back(desk):
    desk.ask(events.Cancel("r1"))
    for decision in desk.ask(events.Cancel("r1")), desk.book("r1", 10, "09:00"):
        assert (decision.status, decision.repeat) == ("cancelled", True)


def test_a_change_to_an_unknown_booking_is_invalid(desk):
    decision = desk.ask(events.Cancel("r9"))
    assert (decision.status, decision.message) == ("invalid", "there is no booking r9 from today on")


def test_a_rider_cancelled_on_board_is_still_dropped_off_and_the_dispatcher_is_told(desk):
    desk.at("08:35")
    desk.ask(events.Cancel("r1"))
    assert [stop.kind for stop in desk.core.route("a").stops] == ["dropoff", "end"]
    assert desk.alerts() == [("on_board", "r1")]


def test_a_ride_home_that_has_begun_cannot_be_cancelled(desk):
    desk.at("09:35")
    assert desk.ask(events.Cancel("r1")).status == "invalid"


def test_a_cancelled_stop_stays_as_a_via_if_the_direct_road_is_too_slow():
    seconds = {(0, 7): 833, (7, 20): 663, (0, 20): 1776}
    desk = Desk(van("a", 0, shift="Mo 08:30-19:00"), seconds=seconds, extra="[rules]\nwindow_minutes = 5")
    desk.book("b", 7, "08:55")
    desk.book("c", 20, "08:55", stay=3600)
    desk.ask(events.Cancel("b"))
    assert desk.stops("a")[1:3] == [("via", None, 7, "08:43:53"), ("pickup", "c", 20, "08:54:56")]
    assert desk.faults() == []


def test_a_moved_appointment_may_use_the_room_of_the_old_one(desk):
    decision = desk.ask(events.Move("r1", desk.time("09:05")))
    assert (decision.status, desk.clock(decision.promises[1].pickup_from)) == ("accepted", "09:35")
    assert (len(desk.core.plan().bookings), desk.faults()) == (1, [])


def test_the_old_booking_stands_if_the_new_time_does_not_fit(desk):
    desk.book("r2", 55, "11:00", practice="far")
    before = desk.core.plan()
    outcome = desk.send(events.Move("r1", desk.time("11:00")))
    assert (outcome.decision.status, outcome.routes) == ("rejected", [])
    assert outcome.decision.alternatives
    desk.restart()
    assert desk.core.plan() == before


def test_an_appointment_can_move_to_another_day(desk):
    assert desk.ask(events.Move("r1", desk.time("10:00", TUESDAY))).status == "accepted"
    assert (desk.core.route("a").stops, desk.leg("r1", date=TUESDAY).state) == ((), "planned")
    desk.ask(events.Cancel("r1"))
    assert [desk.leg("r1", date=date).state for date in (MONDAY, TUESDAY)] == ["cancelled", "cancelled"]


def test_an_appointment_cannot_move_once_the_patient_is_on_the_way(desk):
    desk.at("08:35")
    assert desk.ask(events.Move("r1", desk.time("14:00"))).status == "invalid"


def test_a_patient_who_is_ready_early_is_fetched_early(desk):
    desk.at("09:10")
    decision = desk.ask(events.Ready("r1"))
    assert (desk.clock(decision.promises[1].pickup_from), desk.pickup_time("r1", BACK)) == ("09:10", "09:10")
    assert desk.faults() == []


def test_the_return_stands_if_no_van_can_come_sooner(desk):
    desk.book("r2", 0, "09:50", stay=3600)
    desk.at("09:12")
    before = desk.core.plan()
    assert desk.ask(events.Ready("r1")).status == "rejected"
    assert desk.core.plan() == before


@pytest.mark.parametrize(
    ("clock", "until", "pickup"), [("09:20", "10:15", "10:15"), ("09:20", None, "09:45"), ("09:33", None, "09:48")]
)
def test_a_patient_who_is_still_with_the_doctor_is_fetched_later(desk, clock, until, pickup):
    desk.at(clock)
    decision = desk.ask(events.Delayed("r1", until and desk.time(until)))
    assert (desk.clock(decision.promises[1].pickup_from), desk.pickup_time("r1", BACK)) == (pickup, pickup)
    assert (desk.leg("r1", BACK).state, desk.faults()) == ("planned", [])


def test_a_delayed_patient_waits_for_the_others_promises_and_gets_the_first_room_that_comes_free(desk):
    desk.book("r2", 45, "11:00", practice="far")
    desk.at("09:20")
    desk.ask(events.Delayed("r1", desk.time("10:30")))
    assert (desk.pickup_time("r1", BACK), desk.leg("r2").late) == ("12:00", 0)
    assert desk.alerts() == [("promise_broken", "r1")]
    desk.ask(events.Cancel("r2"))
    desk.at("09:22")
    assert (desk.pickup_time("r1", BACK), desk.alerts()) == ("10:30", [])


def test_a_patient_delayed_past_the_end_of_the_shift_is_taken_home_on_overtime():
    desk = Desk(van("a", 10, shift="Mo 07:00-10:00"))
    desk.book("r1", 10, "09:00")
    desk.at("09:20")
    desk.ask(events.Delayed("r1", desk.time("10:10")))
    desk.at("09:22")
    assert (desk.pickup_time("r1", BACK), desk.alerts()) == ("10:10", [("overtime", "a")])


def test_a_pinned_leg_stays_on_its_van_until_it_is_freed():
    desk = Desk(van("a", 10), van("b", 60), policy=BEST)
    desk.book("r1", 10, "09:00")
    assert desk.ask(events.Pin("r1", OUT, "b")).vehicles[0] == "b"
    desk.restart()
    for _ in range(10):
        desk.send(events.Improve())
    assert (desk.leg("r1").vehicle, desk.leg("r1").pinned) == ("b", True)
    desk.ask(events.Pin("r1", OUT, None))
    desk.ask(events.Pin("r1", BACK, "a"))
    for _ in range(10):
        desk.send(events.Improve())
    assert desk.leg("r1").vehicle == "a"


def test_a_pin_that_would_break_a_promise_is_rejected():
    desk = Desk(van("a", 10), van("b", 60), clock="08:20")
    desk.book("r1", 10, "09:00")
    assert desk.ask(events.Pin("r1", OUT, "b")).status == "rejected"
    assert (desk.leg("r1").vehicle, desk.leg("r1").pinned) == ("a", False)


def test_saying_twice_that_a_patient_is_delayed_does_not_add_up(desk):
    desk.at("09:20")
    assert [desk.ask(events.Delayed("r1")).repeat for _ in range(2)] == [False, True]
    assert desk.pickup_time("r1", BACK) == "09:45"
