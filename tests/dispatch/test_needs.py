from careride.dispatch import events
from tests.support.desk import Desk, road


def test_a_known_home_needs_no_travel_times():
    desk = Desk()
    desk.book("r1", 10, "09:00")
    assert desk.core.needs(events.Book(desk.request("r2", 10, "15:00")), desk.now) == ()


def test_times_estimated_while_the_router_was_down_are_replaced_when_it_is_back():
    desk = Desk()
    router, desk.travel = desk.travel, road(desk.config, {(10, 20): 13 * 60})
    desk.travel.fault = "no answer"
    desk.book("r1", 10, "09:00")
    desk.at("06:01")
    assert (desk.alerts(), desk.pickup_time("r1")) == ([("router_down", None)], "08:27")
    desk.travel = router
    desk.at("06:02")
    assert desk.at("06:03").routes == ["a"]
    assert (desk.alerts(), desk.pickup_time("r1")) == ([], "08:30")


def test_a_van_that_has_not_moved_costs_no_call_to_the_router():
    desk = Desk(clock="08:00")
    desk.fix("a", 0.05)
    assert desk.core.needs(events.Tick(), desk.now) == ()
