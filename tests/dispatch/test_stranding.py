"""A van drops out with a rider on board, or with one who was only thought to be."""

import pytest

from careride.dispatch import events
from tests.support.desk import BACK, OUT, Desk, km, van


@pytest.fixture
def desk():
    """By the clock, van a has picked r1 up at kilometre 2 and is halfway to the practice."""
    desk = Desk(van("a", 0), van("b", 30))
    desk.book("r1", 2, "09:00")
    desk.until("08:28")
    return desk


def test_a_stranded_rider_has_new_times_and_the_place_of_the_van(desk):
    desk.send(events.OutOfService("a"))
    leg = desk.leg("r1")
    assert (leg.state, leg.vehicle, leg.stranded_by) == ("planned", "b", "a")
    assert km(2).lon < leg.origin.lon < km(20).lon
    assert leg.pickup == desk.core.route("b").stops[1].at > desk.now


@pytest.mark.parametrize("restarts", [False, True])
def test_the_desk_is_asked_about_a_rider_who_was_only_assumed_and_can_have_her_fetched_from_home(desk, restarts):
    desk.send(events.OutOfService("a"))
    assert ("unconfirmed", "r1") in desk.alerts()
    if restarts:
        desk.restart()
    desk.ask(events.Correct("r1", OUT, "waiting"))
    leg = desk.leg("r1")
    assert (leg.state, leg.origin, leg.stranded_by) == ("planned", km(2), None)
    assert not any(stop[1] for stop in desk.stops("a"))
    assert desk.ask(events.Move("r1", desk.time("14:00"))).status == "accepted"


def test_the_desk_can_confirm_that_she_is_with_the_van(desk):
    desk.send(events.OutOfService("a"))
    at_the_van = desk.leg("r1").origin
    desk.ask(events.Correct("r1", OUT, "aboard", "a"))
    assert ("unconfirmed", "r1") not in desk.alerts()
    desk.ask(events.Correct("r1", OUT, "waiting"))
    assert desk.leg("r1").origin == at_the_van


def test_a_doubt_about_the_pickup_keeps_no_rescuer_away():
    desk = Desk(van("a", 0), van("b", 30))
    desk.book("r1", 2, "09:00")
    desk.at("08:00")
    desk.fix("a", 0)
    desk.until("08:30")
    assert ("unconfirmed", "r1") in desk.alerts()
    desk.send(events.OutOfService("a"))
    assert desk.ahead("b")[0] == "pickup r1 outbound"


def test_a_van_that_is_back_first_drives_on_with_its_rider(desk):
    desk.report("a", "picked_up", "r1", time="08:22")
    desk.send(events.OutOfService("a"))
    desk.until("08:29")
    desk.send(events.InService("a"))
    assert desk.ahead("a")[:2] == ["pickup r1 outbound", "dropoff r1 outbound"]
    assert "pickup r1 outbound" not in desk.ahead("b")
    assert desk.report("a", "picked_up", "r1").error is None
    assert desk.leg("r1").state == "aboard"


def test_a_rider_whom_the_rescuer_does_not_find_is_looked_for_at_the_van_again(desk):
    desk.report("a", "picked_up", "r1", time="08:22")
    desk.send(events.OutOfService("a"))
    at_the_van = desk.leg("r1").origin
    desk.until(desk.pickup_time("r1"))
    desk.report("b", "no_show", "r1")
    assert ("no_show", "r1") in desk.alerts()
    desk.ask(events.Correct("r1", OUT, "waiting"))
    assert (desk.leg("r1").state, desk.leg("r1").origin) == ("planned", at_the_van)


def test_a_rescuers_tap_ends_the_doubt_about_the_first_van(desk):
    desk.send(events.OutOfService("a"))
    desk.send(events.SignOn("b"))
    desk.until(desk.pickup_time("r1"))
    desk.report("b", "picked_up", "r1")
    desk.send(events.OutOfService("b"))
    desk.ask(events.Correct("r1", OUT, "waiting"))
    assert desk.leg("r1").stranded_by == "b"


def test_a_patient_who_was_ready_early_and_never_boarded_keeps_her_early_window():
    desk = Desk(van("a", 0), van("b", 30))
    desk.book("r1", 2, "09:00", stay=4 * 3600)
    desk.until("10:00")
    desk.ask(events.Ready("r1"))
    while desk.leg("r1", BACK).state != "aboard":
        desk.until(desk.clock(desk.now + 60))
    desk.send(events.OutOfService(desk.leg("r1", BACK).vehicle))
    desk.ask(events.Correct("r1", BACK, "waiting"))
    assert desk.leg("r1", BACK).origin == km(20)
    assert desk.pickup_time("r1", BACK) < "11:00"


def test_ready_from_a_rider_who_is_looked_for_at_the_roadside_keeps_the_desk_asking():
    desk = Desk(van("a", 0))
    desk.book("r1", 2, "09:00")
    desk.until("09:38")
    desk.send(events.OutOfService("a"))
    desk.ask(events.Correct("r1", BACK, "no_show"))
    assert "set the leg to waiting" in desk.ask(events.Ready("r1")).message
    assert ("questioned", "r1") in desk.alerts()
    desk.ask(events.Correct("r1", BACK, "waiting"))
    assert desk.leg("r1", BACK).origin == km(20)


def test_a_leg_that_lapses_has_an_alert_though_the_doubt_about_it_was_dismissed():
    desk = Desk(van("a", 0))
    desk.book("r1", 2, "09:00")
    desk.until("09:38")
    desk.send(events.OutOfService("a"))
    desk.send(events.Dismiss(next(alert.id for alert in desk.core.alerts() if alert.kind == "unconfirmed")))
    desk.until("14:00")
    assert ("unconfirmed", "r1") in desk.alerts()


def test_a_van_that_is_back_is_not_sent_elsewhere_before_it_has_its_rider_again():
    desk = Desk(van("a", 10))
    desk.book("r1", 10, "09:10")
    desk.at("08:36")
    desk.report("a", "picked_up", "r1")
    desk.send(events.OutOfService("a"))
    desk.send(events.InService("a"))
    desk.book("r2", 4, "09:05")
    assert desk.ahead("a")[0] == "pickup r1 outbound"
