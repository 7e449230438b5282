"""What a breakdown leaves open is put to the desk, and its answers set the ride right."""

import pytest

from careride.dispatch import events
from careride.service_date import ONE_DAY
from tests.support.desk import BACK, MONDAY, OUT, TUESDAY, Desk, km, van


@pytest.mark.parametrize(("vehicle", "time"), [(None, None), ("a", None), ("b", None), ("b", "08:46")])
def test_a_rider_who_had_arrived_before_the_breakdown_is_asked_about_and_set_right(vehicle, time):
    desk = Desk(van("a"), van("b"))
    desk.book("r1", 5, "09:00")
    desk.at("08:30")
    desk.report("a", "picked_up", "r1")
    desk.until("08:55")
    desk.send(events.OutOfService("a"))
    assert ("may_have_arrived", "r1") in desk.alerts() and desk.leg("r1").vehicle == "b"
    desk.send(events.Correct("r1", OUT, "done", vehicle=vehicle, time=time and desk.time(time)))
    desk.restart()
    leg = desk.leg("r1")
    assert (leg.state, leg.vehicle, leg.origin, desk.clock(leg.pickup)) == ("done", "a", km(5), "08:30")
    assert desk.clock(leg.dropoff) == (time or "08:55")
    assert desk.ahead("b") == ["pickup r1 inbound", "dropoff r1 inbound"]
    assert (desk.pickup_time("r1", BACK), desk.alerts()) == ("09:30", [("out_of_service", "a")])


def test_a_dropoff_tap_from_before_the_breakdown_is_put_to_the_desk():
    desk = Desk(van("a"), van("b"))
    desk.book("r1", 5, "09:00")
    desk.at("08:30")
    desk.report("a", "picked_up", "r1")
    desk.until("08:44")
    desk.send(events.OutOfService("a"))
    assert ("may_have_arrived", "r1") not in desk.alerts()
    desk.report("a", "dropped_off", "r1", time="08:42")
    assert ("may_have_arrived", "r1") in desk.alerts()


def with_a_rider_at_kilometre_5(gps):
    desk = Desk(van("a"), van("b", at=12))
    desk.book("r1", 2, "09:00")
    desk.put_on("r1", "a")
    desk.until(desk.pickup_time("r1"))
    desk.report("a", "picked_up", "r1")
    desk.drive("a", 3, 4, 5, 5, every=60) if gps else desk.until("08:25")
    return desk


@pytest.mark.parametrize("trouble", ["late", "silent"])
def test_a_rider_is_fetched_from_where_the_van_was_last_seen_standing(trouble):
    desk = with_a_rider_at_kilometre_5(gps=True)
    if trouble == "late":
        desk.send(events.RunningLate("a", 1200))
    desk.until("08:34")
    desk.send(events.OutOfService("a"))
    assert desk.leg("r1").origin == km(5)
    desk.restart()
    assert any("its place is only reckoned" in alert.message for alert in desk.core.alerts())
    desk.drive("a", 5, 5)
    assert "a is out of service" in [alert.message for alert in desk.core.alerts()]


def test_the_desk_is_told_if_a_broken_vans_place_is_a_guess():
    desk = with_a_rider_at_kilometre_5(gps=False)
    desk.send(events.RunningLate("a", 1200))
    desk.send(events.OutOfService("a"))
    assert desk.leg("r1").origin == km(6)  # the next place on its way
    assert any("its place is only reckoned" in alert.message for alert in desk.core.alerts())


@pytest.mark.parametrize(("fixes", "stands_at"), [((), 2), ((6, 7, 8, 8), 8)])
def test_an_overdue_pickup_of_a_broken_van_is_asked_about_and_set_right(fixes, stands_at):
    desk = Desk(van("a"), van("b", at=10))
    desk.book("r1", 2, "09:00")
    desk.put_on("r1", "a")
    desk.send(events.SignOn("a"))
    desk.until("08:28")
    desk.drive("a", *fixes, every=60)
    desk.until("08:34")
    desk.send(events.OutOfService("a"))
    assert ("may_be_aboard", "r1") in desk.alerts()
    desk.send(events.Correct("r1", OUT, "aboard", "a"))
    desk.restart()
    leg = desk.leg("r1")
    assert (leg.state, leg.vehicle, leg.stranded_by, leg.origin) == ("planned", "b", "a", km(stands_at))
    assert desk.ahead("a") == [] and ("may_be_aboard", "r1") not in desk.alerts()


def test_a_dropoff_that_was_assumed_just_before_a_breakdown_is_asked_about_and_set_right():
    desk = Desk(van("a"), van("b", at=10))
    desk.book("r1", 2, "09:00")
    desk.put_on("r1", "a")
    picked_up = desk.pickup_time("r1")
    desk.until("08:50")
    desk.send(events.OutOfService("a"))
    assert (desk.leg("r1").state, ("may_be_aboard", "r1") in desk.alerts()) == ("done", True)
    desk.send(events.Correct("r1", OUT, "aboard", "a"))
    leg = desk.leg("r1")
    assert (leg.state, leg.vehicle, leg.stranded_by) == ("planned", "b", "a")
    assert ("pickup", "r1", 2, picked_up) in desk.stops("a")


@pytest.mark.parametrize("order", [1, -1])
def test_the_end_of_a_breakdown_leaves_a_day_in_the_workshop(order):
    desk = Desk()
    for event in [events.OutOfService("a", TUESDAY, TUESDAY), events.OutOfService("a")][::order]:
        desk.send(event)
    desk.send(events.InService("a"))
    assert desk.core.outages("a") == ((TUESDAY, TUESDAY),)


@pytest.mark.parametrize(("state", "vehicle"), [("aboard", "a"), ("waiting", None)])
@pytest.mark.parametrize("answered", ["09:37", "09:48"])
def test_a_return_that_cannot_have_begun_is_not_looked_for_at_the_broken_van(state, vehicle, answered):
    desk = Desk(van("a"), van("b", at=25))
    desk.book("r1", 2, "09:00")
    desk.until("09:36")
    desk.send(events.OutOfService("a"))
    assert desk.leg("r1", BACK).stranded_by == "a"
    desk.until(answered)
    desk.send(events.Correct("r1", OUT, state, vehicle))
    back = desk.leg("r1", BACK)
    assert (back.state, back.origin, back.stranded_by) == ("planned", km(20), None)


@pytest.mark.parametrize("state", ["aboard", "done"])
def test_an_answer_without_a_van_is_about_the_van_that_was_asked_about(state):
    desk = Desk(van("a"), van("b", at=25))
    desk.book("r1", 2, "09:00")
    desk.send(events.SignOn("a"))
    desk.until("08:45")
    desk.send(events.OutOfService("a"))
    desk.send(events.Correct("r1", OUT, state))
    leg = desk.leg("r1")
    assert (leg.vehicle, leg.stranded_by) == (("b", "a") if state == "aboard" else ("a", None))


def test_a_van_that_is_back_drives_on_with_a_rider_who_had_not_arrived():
    desk = Desk()
    desk.book("r1", 2, "09:00")
    picked_up = desk.pickup_time("r1")
    desk.until("08:45")
    desk.send(events.OutOfService("a"))
    desk.send(events.InService("a"))
    desk.send(events.Correct("r1", OUT, "aboard", "a"))
    assert desk.pickup_time("r1") == picked_up


@pytest.fixture
def asked():
    """Van a has dropped out with the pickup of r1 overdue."""
    desk = Desk(van("a"), van("b", at=5))
    desk.book("r1", 2, "09:00")
    desk.put_on("r1", "a")
    desk.send(events.SignOn("a"))
    desk.until("08:30")
    desk.send(events.OutOfService("a"))
    return desk


@pytest.mark.parametrize("news", ["move", "edit", "cancel", "tap", "gps"])
def test_the_question_stays_until_a_person_answers_it(asked, news):
    if news in ("tap", "gps"):
        asked.report("a", "picked_up", "r1", time="08:23")
        asked.drive("b", *[4, 3, 2, 2, 2, 2, 2, 2, 3, 4] * (news == "gps"), every=60)
    else:
        changes = {
            "move": events.Move("r1", asked.time("11:00")),
            "edit": events.Edit("r1", {"companions": 1}),
            "cancel": events.Cancel("r1"),
        }
        assert asked.ask(changes[news]).status == ("cancelled" if news == "cancel" else "invalid")
    assert ("may_be_aboard", "r1") in asked.alerts()


def test_dismissing_the_question_says_no(asked):
    asked.dismiss("may_be_aboard")
    asked.until("08:33")
    asked.send(events.Correct("r1", OUT, "aboard"))
    assert (asked.leg("r1").state, asked.leg("r1").vehicle) == ("aboard", "b")


def test_a_night_van_that_is_back_after_midnight_still_goes_to_the_workshop():
    desk = Desk(van("a", shift="Mo-Su 20:00-06:00"), clock="21:00")
    desk.send(events.OutOfService("a", TUESDAY, TUESDAY))
    desk.at("02:00", TUESDAY)
    desk.send(events.OutOfService("a"))
    desk.send(events.InService("a"))
    assert desk.core.outages("a") == ((TUESDAY, TUESDAY),)


@pytest.mark.parametrize("taken_back", [0, 1])
def test_taking_back_one_outage_leaves_the_other(taken_back):
    desk, spans = Desk(), [(MONDAY, TUESDAY + ONE_DAY), (TUESDAY, TUESDAY)]
    for span in spans:
        desk.send(events.OutOfService("a", *span))
    desk.send(events.InService("a", *spans.pop(taken_back)))
    assert desk.core.outages("a") == tuple(spans)


def test_saying_that_a_patient_was_not_picked_up_does_not_revive_her_cancelled_ride():
    desk = Desk(van("a"), van("b", at=30))
    desk.book("r1", 2, "09:00")
    desk.until("08:28")
    desk.send(events.OutOfService("a"))
    desk.send(events.Cancel("r1"))
    desk.send(events.Correct("r1", OUT, "waiting"))
    assert (desk.leg("r1").state, desk.ahead("b"), desk.alerts()) == ("cancelled", [], [("out_of_service", "a")])
