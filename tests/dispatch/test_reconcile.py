"""A change to a van or a practice reaches every booked date at once, and the answers name the real obstacle."""

import datetime as dt

import pytest

from careride.dispatch import events
from careride.model import TripKind
from careride.planning.nightly import Options, make_plan
from tests.support.desk import BACK, MONDAY, OUT, TUESDAY, Desk, km, van

WEDNESDAY, THURSDAY = dt.date(2027, 3, 3), dt.date(2027, 3, 4)
LIFT = "wheelchairs = 1"


def carriers(desk, *dates):
    return [desk.core.legs(date)[0].vehicle for date in dates]


def test_a_practice_that_moves_takes_the_rides_of_every_date_with_it():
    desk = Desk(van("a", 5))
    for date in MONDAY, WEDNESDAY:
        desk.book(f"r{date.day}", 10, "09:00", date=date)
    desk.reconfigure(van("a", 5), edit=lambda text: text.replace(f"lon = {km(20).lon}", f"lon = {km(22).lon}"))
    for date in MONDAY, WEDNESDAY:
        assert [stop[2] for stop in desk.stops("a", date) if stop[1]] == [10, 22, 22, 10]


def test_a_closure_names_the_rides_that_still_go_there():
    desk = Desk(van("a", 5))
    desk.book("r1", 10, "09:00", date=WEDNESDAY)
    desk.reconfigure(van("a", 5), edit=lambda text: text.replace("Mo-Su 08:00-18:00", "Mo,Tu 08:00-18:00"))
    assert desk.alerts() == [("practice_closed", "r1")]


@pytest.mark.parametrize(
    "wrong",
    [van("a", 5, shift="Mo 07:00-19:00", more=LIFT), van("a", 5), van("other", 5)],
    ids=["no shift", "no lift", "no such van"],
)
def test_a_wrong_config_raises_an_alert_at_once_and_mending_it_mends_the_ride(wrong):
    desk = Desk(van("a", 5, more=LIFT))
    desk.book("r1", 10, "09:00", date=WEDNESDAY, wheelchair=True)
    desk.reconfigure(wrong)
    assert ("unassigned", "r1") in desk.alerts()
    desk.reconfigure(van("a", 5, more=LIFT))
    assert ([leg.vehicle for leg in desk.core.legs(WEDNESDAY)], desk.alerts()) == (["a", "a"], [])


def test_out_of_service_holds_for_its_dates_alone():
    desk = Desk(van("a", 10), van("b", 40))
    dates = MONDAY, TUESDAY, WEDNESDAY, THURSDAY
    for date in dates:
        desk.book(f"r{date.day}", 10, "09:00", date=date)
    desk.send(events.OutOfService("a", TUESDAY, WEDNESDAY))
    assert carriers(desk, *dates) == ["a", "b", "b", "a"]
    desk.restart()
    assert desk.book("later", 10, "15:00", date=WEDNESDAY).vehicles == ("b", "b")


def test_a_breakdown_names_the_coming_rides_that_nobody_else_can_take():
    desk = Desk(van("lift", 10, more=LIFT), van("b", 10))
    desk.book("r1", 10, "09:00", date=THURSDAY, wheelchair=True)
    desk.send(events.OutOfService("lift"))
    assert ("unassigned", "r1") in desk.alerts()
    assert "out of service" in desk.book("r2", 10, "15:00", wheelchair=True).message


def test_the_reasons_of_an_idle_fleet_are_not_that_it_is_taken():
    desk = Desk(van("a", 20, shift="Mo-Su 07:00-12:00,14:30-18:00"), clock="08:00")
    assert (desk.book("soon", 5, "08:25").reason, desk.book("gap", 15, "13:00").reason) == (
        "too_late",
        "outside_shifts",
    )


def test_a_wheelchair_refusal_beside_idle_vans_says_so_and_offers_times_that_can_be_booked():
    desk = Desk(van("lift", 20, more=LIFT), van("idle", 20))
    desk.book("first", 0, "09:00", wheelchair=True)
    refusal = desk.book("second", 45, "09:00", wheelchair=True)
    assert refusal.message == "Every vehicle with a wheelchair place is taken at that time."
    assert desk.book("again", 45, desk.clock(refusal.alternatives[0]), wheelchair=True).status == "accepted"


def test_a_van_takes_its_last_break_at_the_depot_and_not_at_a_door():
    desk = Desk(van("a", 5, more='breaks = [{ earliest = "12:00", latest = "13:30", minutes = 30 }]'))
    desk.book("r1", 10, "09:00")
    desk.until("14:00")
    assert [stop[::2] for stop in desk.stops("a")[-4:]] == [("dropoff", 10), ("via", 5), ("break", 5), ("end", 5)]


def test_a_van_ends_its_day_where_the_config_says():
    desk = Desk(van("a", 5, more=f"end_lat = 50\nend_lon = {km(30).lon}"))
    desk.book("r1", 10, "09:00")
    assert desk.stops("a")[-1][::2] == ("end", 30)


def test_by_default_a_leg_does_not_change_vans_in_its_last_minutes():
    assert Desk().config.rules.lock_minutes >= 5


def test_a_leg_that_has_just_changed_vans_can_still_be_tapped_after_a_restart():
    desk = Desk(van("a", 5), van("b", 12))
    desk.book("r1", 10, "09:00")
    desk.put_on("r1", "a")
    desk.send(events.SignOn("a"))
    desk.at("08:20")
    desk.put_on("r1", "b")
    desk.restart()
    desk.at("08:26")
    assert desk.report("a", "picked_up", "r1").error is None
    assert (desk.leg("r1", OUT).vehicle, desk.leg("r1", OUT).state) == ("a", "aboard")


def test_a_stall_that_spans_a_restart_ends_when_the_van_moves():
    desk = Desk(van("a", 0))
    desk.book("r1", 40, "10:00")
    desk.at("08:30")
    desk.stand_still("a", 0, "09:00")
    assert ("stalled_vehicle", "a") in desk.alerts()
    desk.restart()
    desk.drive("a", 1, 2, every=60)
    assert ("stalled_vehicle", "a") not in desk.alerts()


def test_a_late_arrival_still_puts_back_the_return_after_a_restart():
    desk = Desk(van("a", 5))
    desk.book("r1", 10, "09:00")
    desk.send(events.SignOn("a"))
    desk.until("09:15")
    desk.report("a", "picked_up", "r1")
    desk.until("09:25")
    desk.report("a", "dropped_off", "r1")
    before = desk.pickup_time("r1", BACK)
    desk.restart()
    desk.until("09:30")
    assert desk.pickup_time("r1", BACK) == before >= "09:55"


def test_a_leg_without_a_van_is_not_left_pinned_to_one_that_has_dropped_out():
    desk = Desk(van("a", 5, shift="Mo-Su 07:00-16:30"))
    desk.book("r1", 10, "15:00")
    desk.ask(events.Pin("r1", BACK, "a"))
    desk.until("15:20")
    desk.ask(events.Delayed("r1", desk.time("20:30")))
    desk.send(events.OutOfService("a"))
    desk.send(events.AddVehicle("spare", km(20), (desk.time("19:00"), desk.time("23:00")), 4))
    assert desk.leg("r1", BACK).vehicle == "spare"


@pytest.mark.parametrize("changes", [{"wheelchair": True}, {"stay": 4 * 3600}, {"on_call": True}])
def test_a_second_plan_that_differs_in_what_the_patient_needs_is_a_conflict(changes):
    desk = Desk(van("a", 5, more=LIFT))
    for fields in {}, changes:
        desk.send(events.LoadPlan(desk.nightly(desk.request("c1", 10, "09:00", **fields))))
    assert desk.alerts() == [("plan_conflict", "c1")]


def test_the_same_plan_is_no_conflict_after_the_patient_was_delayed():
    desk = Desk(van("a", 5))
    plan = desk.nightly(desk.request("c1", 10, pickup_time=desk.time("11:00"), trip=TripKind.FROM))
    desk.send(events.LoadPlan(plan))
    desk.ask(events.Delayed("c1", desk.time("12:00")))
    desk.send(events.LoadPlan(plan))
    assert desk.alerts() == []


def test_a_booking_moved_onto_a_date_does_not_hide_that_plans_ride_with_its_id():
    desk = Desk(van("a", 5))
    desk.book("c1", 10, "09:00")
    desk.ask(events.Move("c1", desk.time("15:00", TUESDAY)))
    desk.send(events.LoadPlan(desk.nightly(desk.request("c1", 35, "09:00", date=TUESDAY), date=TUESDAY)))
    assert desk.alerts() == [("plan_conflict", "c1")]


def test_a_new_plan_may_route_a_booked_leg_that_had_no_van():
    desk = Desk(van("a", 0, more=LIFT), van("b", 0), van("x", 0, more=LIFT))
    desk.book("far", 58, "08:40", date=TUESDAY, trip=TripKind.TO)
    desk.ask(events.Pin("far", OUT, "a"))
    desk.book("chair", 0, "08:05", date=TUESDAY, trip=TripKind.TO, wheelchair=True)
    desk.send(events.OutOfService("x"))
    desk.ask(events.Pin("far", OUT, None))
    assert desk.leg("chair", date=TUESDAY).state == "unassigned"
    new, options = desk.request("new", 10, "15:00", date=TUESDAY), Options("best", steps=200, workers=1)
    accepted = desk.core.plan(TUESDAY)
    plan = make_plan(desk.config, desk.travel, [new], TUESDAY, options, accepted=accepted, out_of_service=["x"])
    desk.send(events.LoadPlan(plan))
    assert {leg.state for leg in desk.core.legs(TUESDAY)} == {"planned"}


def test_a_van_that_the_config_has_lost_is_not_said_to_be_out_of_service():
    desk = Desk(van("lift", 10, more=LIFT), van("b", 10))
    desk.book("r1", 10, "09:00", wheelchair=True)
    desk.reconfigure(van("b", 10))
    assert desk.book("r2", 10, "15:00", wheelchair=True).message == "No vehicle with a wheelchair place is on duty."


@pytest.mark.parametrize("word", [events.Ready("r1"), events.Correct("r1", BACK, "waiting")], ids=["ready", "waiting"])
def test_a_leg_that_was_over_when_its_practice_moved_goes_to_the_new_place_if_it_is_reopened(word):
    desk = Desk(van("a", 5))
    desk.book("r1", 10, "09:00")
    desk.until("09:45")
    desk.reconfigure(van("a", 5), edit=lambda text: text.replace(f"lon = {km(20).lon}", f"lon = {km(22).lon}"))
    desk.ask(word)
    assert desk.core.route("a").stops[0].point == km(22)


@pytest.mark.parametrize(
    ("old", "new", "clock"),
    [
        ("07:00-19:00", "14:00-19:00", "08:30"),
        ("07:00-19:00", "14:00-19:00", "09:35"),
        ("07:00-19:00", "14:00-19:00", "10:30"),
        ("07:00-10:00,12:00-19:00", "07:00-10:00,14:00-19:00", "11:00"),
        ("07:00-10:00,11:00-19:00", "07:00-11:30,14:00-19:00", "11:15"),
    ],
)
def test_a_van_that_has_been_out_keeps_to_its_new_hours_and_to_the_old_ones_again(old, new, clock):
    desk = Desk(van("a", shift=f"Mo-Su {old}"))
    for id, appointment in ("r1", "09:00"), ("r2", "13:00"), ("r3", "16:00"):
        desk.book(id, 10, appointment, trip=TripKind.TO if id == "r2" else TripKind.ROUND)
    desk.until(clock)
    desk.reconfigure(van("a", shift=f"Mo-Su {new}"))
    desk.until("11:45")
    desk.restart()
    assert [desk.leg(id).state for id in ("r1", "r2", "r3")] == ["done", "unassigned", "planned"]
    assert desk.book("r4", 10, "13:30").status == "rejected"
    desk.reconfigure(van("a", shift=f"Mo-Su {old}"))
    assert desk.leg("r2").state == "planned"


LUNCH = 'breaks = [{earliest = "12:00", latest = "13:00", minutes = 30}]'


@pytest.mark.parametrize("more", ["", LUNCH])
@pytest.mark.parametrize(
    ("clock", "gap"),
    [
        ("06:00", "10:00"),
        ("06:00", "13:35"),
        ("09:40", "10:00"),
        ("09:45", "09:30"),
        ("12:10", "12:15"),
        ("12:40", "10:00"),
    ],
)
@pytest.mark.parametrize("has_driven", [False, True])
def test_a_new_gap_is_kept_free_once(more, clock, gap, has_driven):
    desk = Desk(van("a", more=more))
    for id, pickup in [("r0", "09:30")] * has_driven + [("in", "13:30"), ("after", "15:30")]:
        desk.book(id, 5, trip=TripKind.TO, pickup_time=desk.time(pickup))
    desk.until(clock)
    desk.reconfigure(van("a", shift=f"Mo-Su 07:00-{gap},15:00-19:00", more=more))
    desk.until("16:30")
    assert desk.leg("after").state == "done" and desk.pickup_time("after") <= "15:50"
    assert desk.leg("in").state == "unassigned"


def test_a_van_that_is_put_back_during_its_gap_stays_off_duty():
    desk = Desk(van("a", shift="Mo-Su 07:00-10:00,14:00-19:00"))
    desk.book("r1", 10, "08:30")
    desk.until("09:40")
    desk.send(events.OutOfService("a"))
    desk.until("11:00")
    desk.send(events.InService("a"))
    assert [desk.book(time, 10, time).status for time in ("12:30", "15:00")] == ["rejected", "accepted"]


@pytest.mark.parametrize(("taps", "clock"), [(False, "10:03"), (True, "10:03"), (True, "13:00")])
def test_late_word_of_the_mornings_last_stop_leaves_the_gap_where_it_is(taps, clock):
    desk = Desk(van("a", shift="Mo-Su 07:00-10:00,14:00-19:00"))
    for id, pickup in ("r1", "09:30"), ("r2", "14:30"):
        desk.book(id, 10, trip=TripKind.TO, pickup_time=desk.time(pickup))
    if taps:
        desk.send(events.SignOn("a"))
    desk.until(clock)
    desk.send(events.Correct("r1", OUT, "done", "a", desk.now))
    assert desk.book("r3", 10, trip=TripKind.TO, pickup_time=desk.time("13:20")).status == "rejected"
    assert desk.pickup_time("r2") == "14:30"


def test_a_new_gap_holds_for_a_van_whose_delay_reaches_into_it():
    desk = Desk()
    desk.book("r0", 5, trip=TripKind.TO, pickup_time=desk.time("08:00"))
    desk.book("r1", 5, trip=TripKind.TO, pickup_time=desk.time("11:30"))
    desk.until("09:40")
    desk.send(events.RunningLate("a", 30 * 60))
    desk.reconfigure(van("a", shift="Mo-Su 07:00-10:00,14:00-19:00"))
    assert desk.alerts() == [("unassigned", "r1")]
