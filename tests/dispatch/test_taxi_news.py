"""What the desk is told, and what follows, when a leg goes by taxi."""

import pytest

from careride.dispatch import events
from careride.model import LegRequest, Place, Request, Timing
from tests.support.desk import BACK, BEST, OUT, TUESDAY, Desk, km, van
from tests.support.scenes import with_a_chain


def test_a_call_is_for_the_taxi_that_waits_for_it_and_not_for_the_leg_after():
    desk = with_a_chain(Timing.ON_CALL, None, None)
    desk.send(events.Correct("r1", "2", "taxi"))
    desk.until("10:00")
    assert "leg 2 of r1 is with a taxi" in desk.ask(events.Ready("r1")).message
    assert desk.leg("r1", "3").state == "on_call"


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


def test_nobody_is_ready_to_go_home_before_the_taxi_there_is_due():
    desk = Desk()
    desk.book("r1", 5, pickup_time=desk.time("09:00"), on_call=True)
    desk.send(events.Correct("r1", OUT, "taxi"))
    assert desk.ask(events.Ready("r1", leg=BACK)).status == "invalid"


def test_a_patient_who_is_ready_has_not_called_the_taxi_off():
    desk = Desk()
    desk.book("r1", 5, "09:00")
    desk.send(events.Correct("r1", BACK, "taxi"))
    desk.until("09:20")
    desk.send(events.Correct("r1", BACK, "waiting"))
    desk.send(events.Ready("r1"))
    assert desk.alerts() == [("taxi_changed", "r1")]
