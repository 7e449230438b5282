from careride.dispatch import Policy, events
from tests.support.desk import BACK, OUT, Desk, van


def held_up(*vans, until="08:40", policy=None):
    """Van a should leave kilometre 0 at 08:20 for r1, who must be picked up by 08:50, and does not."""
    desk = Desk(van("a", 0), *vans, policy=policy, extra="[gps]\nsilent_minutes = 120")
    desk.book("r1", 10, "09:00")
    desk.put_on("r1", "a")
    desk.at("08:19")
    desk.stand_still("a", 0, until)
    return desk


def test_a_van_that_falls_behind_gets_new_times():
    desk = held_up(until="08:30")
    assert desk.clock(desk.core.route("a").stops[0].at) == "08:40"
    assert (desk.leg("r1").late, desk.alerts()) == (0, [])


def test_an_endangered_leg_moves_to_a_van_that_keeps_the_promise():
    desk = held_up(van("b", 14), until="08:42")
    assert (desk.leg("r1").vehicle, desk.pickup_time("r1"), desk.alerts()) == ("b", "08:45", [])


def test_without_replanning_it_stays():
    assert held_up(van("b", 14), until="08:42", policy=Policy(replan=False)).leg("r1").vehicle == "a"


def test_what_cannot_be_saved_stays_on_its_van_and_is_reported_once():
    desk = held_up(until="08:50")
    assert (desk.leg("r1").vehicle, desk.leg("r1").late) == ("a", 600)
    assert [(alert.kind, alert.request, alert.vehicle) for alert in desk.raised] == [("late", "r1", "a")]
    assert desk.core.alerts()[0].message == "a is about 10 min late for the outbound leg of r1"


def test_a_dismissed_alert_stays_away():
    desk = held_up(until="08:50")
    desk.send(events.Dismiss(desk.core.alerts()[0].id))
    desk.stand_still("a", 0, "08:53")
    desk.restart()
    assert desk.alerts() == []
    assert "no open alert" in desk.send(events.Dismiss("nothing")).error


def test_a_late_van_gets_only_work_that_makes_it_no_later():
    desk = held_up(until="08:50")
    assert desk.book("behind_it", 25, "09:15", stay=4 * 3600).status == "rejected"
    assert desk.book("afternoon", 10, "15:00").status == "accepted"
    assert desk.leg("r1").late == 600


def test_a_late_arrival_puts_back_the_return():
    desk = held_up(until="08:55")
    desk.at("09:05")
    desk.report("a", "picked_up", "r1")
    desk.at("09:15")
    desk.report("a", "dropped_off", "r1")
    desk.at("09:16")
    assert (desk.leg("r1").state, desk.pickup_time("r1", BACK), desk.alerts()) == ("done", "09:45", [])


def test_a_stalled_van_hands_on_its_next_pickup_while_another_can_still_make_it():
    desk = Desk(van("a", 0), van("b", 25))
    desk.book("r1", 10, "09:00")
    desk.put_on("r1", "a")
    desk.at("08:19")
    desk.stand_still("a", 0, "08:33")
    assert (desk.leg("r1").vehicle, desk.leg("r1").late, desk.alerts()) == ("b", 0, [("stalled_vehicle", "a")])


def test_no_van_calls_for_a_return_before_the_patient_has_been_brought():
    desk = Desk(van("a", 0), van("b", 20, shift="Mo 09:25-19:00"), extra="[gps]\nsilent_minutes = 120")
    desk.book("r1", 10, "09:00")
    desk.ask(events.Pin("r1", OUT, "a"))
    desk.put_on("r1", "b", BACK)
    desk.at("08:19")
    desk.stand_still("a", 0, "09:12")
    assert desk.pickup_time("r1", BACK) == "10:02"  # it can be at the door by 09:22, and at the practice by 09:32
    assert ("promise_broken", "r1") in desk.alerts()
