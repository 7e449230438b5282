"""A patient who waits away from home comes first."""

import pytest

from careride.dispatch import events
from careride.service_date import ONE_DAY
from tests.support.desk import BACK, BEST, OUT, TUESDAY, Desk, van


def with_a_ride_behind(*others, rules=""):
    """Van a takes r1 home to kilometre 10 from 09:30 on, and must have r2 on board there by 10:10."""
    desk = Desk(van("a", 10), *others, extra=f"[rules]\n{rules}", policy=BEST)
    desk.book("r1", 10, "09:00")
    desk.book("r2", 10, "10:50", practice="far")
    desk.at("09:20")
    return desk


def delay(desk, id, until):
    return desk.send(events.Delayed(id, desk.time(until)))


def test_a_van_that_has_the_time_waits_and_no_route_is_rearranged():
    desk = with_a_ride_behind(van("b", 20))
    for id in "r1", "r2":
        desk.put_on(id, "a", BACK if id == "r1" else OUT)
    outcome = delay(desk, "r1", "09:55")
    assert (outcome.rerouted, outcome.routes, outcome.decision.vehicles[1]) == (0, ["a"], "a")
    assert (desk.pickup_time("r1", BACK), desk.faults()) == ("09:55", [])


def test_another_patient_slips_within_the_grace_and_keeps_the_promise_that_was_told():
    desk = with_a_ride_behind()
    told = desk.leg("r2").promise
    delay(desk, "r1", "10:03")
    for _ in "before", "after a restart":
        assert (desk.pickup_time("r1", BACK), desk.pickup_time("r2"), desk.alerts()) == ("10:03", "10:13", [])
        assert (desk.leg("r2").late, desk.leg("r2").promise) == (180, told)
        desk.restart()


@pytest.mark.parametrize(
    ("rules", "times"), [("grace_minutes = 0", ["10:01"]), ("", ["10:06"]), ("", ["10:03", "10:06"])]
)
def test_nobody_slips_by_more_than_the_grace_however_often_it_is_asked_for(rules, times):
    desk = with_a_ride_behind(rules=rules)
    for until in times:
        delay(desk, "r1", until)
    assert (desk.leg("r2").late, desk.alerts()) == (0, [("promise_broken", "r1")])
    assert desk.pickup_time("r1", BACK) > "11:00"


def test_a_free_van_is_sent_before_anybody_slips():
    desk = with_a_ride_behind(van("b", 20))
    for id in "r1", "r2":
        desk.put_on(id, "a", BACK if id == "r1" else OUT)
    delay(desk, "r1", "10:03")
    assert (desk.leg("r1", BACK).vehicle, desk.pickup_time("r1", BACK), desk.leg("r2").late) == ("b", "10:03", 0)


def test_a_new_caller_gets_no_grace():
    desk = Desk(van("a", 10), policy=BEST)
    desk.book("r2", 10, "10:50", practice="far")
    desk.at("08:30")
    assert desk.book("r1", 10, "09:33").status == "rejected"
    assert desk.book("r3", 10, "09:30").status == "accepted"


def test_nobody_slips_for_a_patient_who_is_still_at_home():
    desk = Desk(van("a", 10), van("b", 10), policy=BEST)
    desk.book("r1", 10, "09:33")
    desk.book("r2", 10, "10:50", practice="far")
    desk.send(events.OutOfService("b"))
    assert [leg.late for leg in desk.core.legs()] == [0] * 4
    assert desk.alerts() != [("out_of_service", "b")]


def test_others_slip_for_the_rider_of_a_broken_van():
    desk = Desk(van("a", 20), van("b", 6), policy=BEST)
    desk.book("r1", 6, "09:00", stay=3900)
    desk.book("r2", 20, practice="far", pickup_time=desk.time("10:10"), return_time=desk.time("15:00"))
    for leg in OUT, BACK:
        desk.put_on("r1", "b", leg)
    desk.put_on("r2", "a")
    desk.at("10:04")
    desk.send(events.SignOn("b"))
    desk.at("10:05")
    desk.report("b", "picked_up", "r1", BACK)
    desk.send(events.OutOfService("b"))
    assert (desk.leg("r1", BACK).vehicle, desk.pickup_time("r1", BACK), desk.leg("r2").late) == ("a", "10:05", 180)


@pytest.mark.parametrize(("minutes", "vehicle", "pickup"), [(20, "a", "10:00"), (0, "b", "11:00")])
def test_a_driver_stays_on_a_little_to_spare_a_long_wait(minutes, vehicle, pickup):
    vans = van("a", 10, shift="Mo 07:00-10:00"), van("b", 20, shift="Mo 11:00-19:00")
    desk = Desk(*vans, extra=f"[dispatch]\novertime_minutes = {minutes}")
    desk.book("r1", 10, "09:00")
    desk.at("09:20")
    delay(desk, "r1", "10:00")
    assert (desk.leg("r1", BACK).vehicle, desk.pickup_time("r1", BACK)) == (vehicle, pickup)
    assert desk.alerts() == [("overtime", "a") if minutes else ("promise_broken", "r1")]


def test_a_driver_who_is_told_to_wait_at_the_door_is_not_taken_for_silent():
    desk = Desk(van("a", 10))
    desk.book("r1", 10, "09:00")
    desk.at("09:00")
    desk.send(events.SignOn("a"))
    desk.until("09:33")
    delay(desk, "r1", "10:00")
    desk.until("10:05")
    assert (desk.ahead("a")[0], desk.alerts()) == ("pickup r1 inbound", [])


def test_the_grace_on_an_arrival_costs_that_patient_neither_the_return_nor_the_driver_a_break():
    desk = Desk(van("a", 10, more='breaks = [{ earliest = "12:00", latest = "12:00", minutes = 45 }]'), policy=BEST)
    desk.book("r1", 10, "09:00")
    desk.book("r2", 10, "10:50", practice="far")
    desk.at("09:20")
    delay(desk, "r1", "10:04")
    desk.until("13:00")
    assert (desk.pickup_time("r2"), desk.pickup_time("r2", BACK), desk.raised) == ("10:14", "11:20", [])
    assert ("break", None, 10, "12:00") in desk.stops("a")


def test_overtime_is_not_taken_from_the_next_shift():
    desk, morrow = Desk(van("a", 10, shift="24/7"), policy=BEST, clock="22:00", date=TUESDAY), TUESDAY + ONE_DAY
    desk.book("r1", 10, "23:20")
    desk.book("r2", 10, "01:10", practice="far", date=morrow, stay=4 * 3600)
    desk.at("23:45")
    desk.send(events.Delayed("r1", desk.time("00:36", morrow), date=TUESDAY))
    assert (desk.leg("r2", date=morrow).late, desk.alerts()) == (0, [("promise_broken", "r1")])


def test_a_patient_who_waits_for_long_already_gives_way_to_nobody():
    desk = Desk(van("a", 20), van("b", 20, seats=1, shift="Mo 10:20-19:00"), policy=BEST)
    desk.book("r2", 30, "09:00")
    desk.book("r1", 19, "09:00", stay=3300)
    desk.at("09:25")
    desk.send(events.OutOfService("a"))
    desk.until("09:50")
    delay(desk, "r1", "09:58")
    assert (desk.pickup_time("r2", BACK), desk.leg("r2", BACK).late) == ("10:20", 0)


def test_a_refused_early_pickup_leaves_the_whole_promise_in_force():
    desk = Desk(van("a", 10), extra="[gps]\nsilent_minutes = 120")
    desk.book("r1", 10, "09:00")
    desk.book("r2", 0, "09:50", stay=3600)
    desk.at("09:12")
    assert desk.ask(events.Ready("r1")).status == "rejected"
    desk.send(events.RunningLate("a", 600))
    assert (desk.leg("r1", BACK).late, ("late", "r1") in desk.alerts()) == (0, False)
