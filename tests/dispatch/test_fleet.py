from careride.dispatch import events
from tests.support.desk import BACK, OUT, TUESDAY, Desk, km, van


def test_the_legs_of_a_van_out_of_service_go_to_others():
    desk = Desk(van("a", 10), van("b", 30))
    desk.book("r1", 10, "09:00")
    outcome = desk.send(events.OutOfService("a"))
    assert (sorted(outcome.routes), desk.core.route("a").stops) == (["a", "b"], ())
    assert (desk.leg("r1").vehicle, desk.leg("r1", BACK).vehicle) == ("b", "b")
    assert (desk.alerts(), desk.faults()) == ([("out_of_service", "a")], [])


def test_a_rider_on_board_is_fetched_from_where_the_van_stands():
    desk = Desk(van("a", 0), van("b", 14))
    desk.book("r1", 0, "09:00")
    desk.at("08:28")
    desk.fix("a", 7)
    desk.send(events.OutOfService("a"))
    desk.restart()
    assert desk.leg("r1").vehicle == "b"
    assert ("dropoff", "r1", 7, "08:28") in desk.stops("a")
    assert desk.stops("b")[1:3] == [("pickup", "r1", 7, "08:35"), ("dropoff", "r1", 20, "08:48")]


def test_a_leg_that_can_only_be_late_is_driven_late_and_the_dispatcher_is_told():
    desk = Desk(van("a", 10), van("b", 40))
    desk.book("r1", 10, "09:00")
    desk.at("08:28")
    desk.send(events.OutOfService("a"))
    assert (desk.pickup_time("r1"), desk.pickup_time("r1", BACK)) == ("08:58", "09:38")
    assert ("promise_broken", "r1") in desk.alerts()


def test_a_leg_that_nobody_can_take_waits_with_an_alert_until_a_van_is_added():
    desk = Desk()
    desk.book("r1", 10, "09:00")
    desk.send(events.OutOfService("a"))
    desk.restart()
    assert (desk.leg("r1").state, desk.alerts().count(("unassigned", "r1"))) == ("unassigned", 2)
    desk.send(events.AddVehicle("taxi", km(12), (desk.time("08:00"), desk.time("12:00")), seats=3))
    desk.restart()
    assert (desk.leg("r1").vehicle, desk.alerts()) == ("taxi", [("out_of_service", "a")])
    assert "taxi" in desk.core.vehicles()


def test_adding_a_van_twice_is_harmless_and_a_second_shift_is_refused():
    desk = Desk()
    shift = desk.time("08:00"), desk.time("12:00")
    assert [desk.send(events.AddVehicle("taxi", km(12), shift, seats=3)).error for _ in range(2)] == [None, None]
    assert "already has a shift" in desk.send(events.AddVehicle("a", km(12), shift, seats=3)).error
    assert [view.id for view in desk.core.vans()] == ["a", "taxi"]


def test_a_van_stays_out_of_service_overnight_until_it_is_back():
    desk = Desk(van("a", 10), van("b", 30))
    desk.book("r1", 10, "09:00", date=TUESDAY)
    desk.send(events.OutOfService("a"))
    desk.at("00:00", TUESDAY)
    assert desk.leg("r1").vehicle == "b"
    desk.send(events.InService("a"))
    assert desk.book("r2", 0, "14:00", date=TUESDAY).status == "accepted"
    assert ([view.in_service for view in desk.core.vans()], desk.alerts()) == ([True, True], [])


def test_the_return_of_a_rider_held_up_for_hours_makes_nobody_else_late():
    desk = Desk(van("a", 0), van("b", 20, shift="Mo 09:25-11:00"), van("c", 10, shift="Mo 12:00-19:00"))
    desk.book("r1", 0, "09:00")
    desk.book("r2", 20, "10:20", stay=600)
    for id, leg in ("r1", BACK), ("r2", OUT), ("r2", BACK):
        desk.put_on(id, "b", leg)
    desk.at("08:22")
    desk.send(events.OutOfService("a"))
    assert desk.pickup_time("r1", BACK) > "10:20"
    assert (desk.pickup_time("r2"), desk.leg("r2").late, desk.leg("r2", BACK).late) == ("10:00", 0, 0)
