"""A driver's word that the van is late, and what later news does to it."""

import pytest

from careride.dispatch import events
from careride.model import TripKind
from tests.support.desk import BACK, OUT, Desk, van


def test_a_delay_counts_from_the_next_stop_that_the_driver_sees():
    desk = Desk()
    desk.book("r1", 18, "09:00", on_call=True)
    desk.book("r2", 15, pickup_time=desk.time("09:50"))
    desk.until("09:20")
    desk.send(events.RunningLate("a", 30 * 60))
    assert desk.pickup_time("r2") == "10:20"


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


@pytest.mark.parametrize("word", [events.Correct("r1", OUT, "aboard"), events.Report("a", "picked_up", "r1", OUT)])
def test_a_delay_outlasts_the_word_that_the_patient_is_on_board(word):
    desk = Desk()
    desk.book("r1", 5, "09:00")
    desk.until("08:35")
    desk.send(events.RunningLate("a", 40 * 60))
    desk.send(word)
    desk.until("08:55")
    assert (desk.leg("r1").state, ("late", "r1") in desk.alerts()) == ("aboard", True)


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
