"""An alert that the desk has answered comes back when there is more to tell."""

import pytest

from careride.dispatch import events
from tests.support.desk import BEST, OUT, TUESDAY, Desk, van
from tests.support.scenes import brought_late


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


def test_a_driver_who_has_signed_off_is_rung_about_the_adjoining_shift():
    desk = Desk(van("a", shift="24/7"), clock="23:00")
    desk.send(events.SignOff("a"))
    desk.book("r1", 2, "01:00", date=TUESDAY)
    desk.until("23:01")
    assert desk.alerts() == [("ring_driver", "a")]
    desk.send(events.SignOn("a"))
    desk.until("23:03")
    assert desk.alerts() == []
