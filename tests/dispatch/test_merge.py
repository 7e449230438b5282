from dataclasses import replace

from careride.dispatch import events
from careride.dispatch.answers import Outcome
from tests.support.desk import MONDAY, TUESDAY, Desk, van


def booked(desk, date=None):
    return {booking.id: booking for booking in desk.core.plan(date).bookings if not booking.cancelled}


def test_a_plan_is_taken_as_it_is_and_only_once():
    desk = Desk(van("a"), van("b", 40))
    plan = desk.nightly(
        desk.request("c1", 5, "09:00"),
        desk.request("c2", 35, earliest="08:00", latest="12:00"),
        desk.request("c3", 5, "22:00"),
    )
    desk.send(events.LoadPlan(plan))
    taken = desk.core.plan()
    assert (taken.bookings, taken.rejected, desk.core.has_plan(MONDAY)) == (plan.bookings, plan.rejected, True)
    assert [[stop[:3] for stop in route.stops[1:]] for route in taken.routes if route.stops] == [
        [stop[:3] for stop in route.stops[1:]] for route in plan.routes if route.stops
    ]
    assert desk.send(events.LoadPlan(plan)) == Outcome()


def test_a_booking_that_arrived_while_the_plan_was_made_is_kept():
    desk = Desk(van("a", seats=1), van("b", 40))
    plan = desk.nightly(desk.request("c1", 0, "09:00", date=TUESDAY), date=TUESDAY)
    promise = desk.book("r1", 0, "09:00", date=TUESDAY).promises[0]
    desk.send(events.LoadPlan(plan))
    assert booked(desk, TUESDAY).keys() == {"c1", "r1"}
    assert (booked(desk, TUESDAY)["r1"].promises[0][1:], desk.faults(TUESDAY), desk.alerts()) == (promise[1:], [], [])


def test_when_both_cannot_be_on_time_the_accepted_booking_is_and_the_dispatcher_is_told():
    desk = Desk(van("a", seats=1))
    plan = desk.nightly(desk.request("c1", 0, "09:00"))
    desk.book("r1", 0, "09:00")
    desk.send(events.LoadPlan(plan))
    assert desk.pickup_time("r1") == "08:20"
    assert set(desk.alerts()) == {("promise_broken", "c1")}


def test_a_plan_does_not_undo_what_was_cancelled_or_moved_meanwhile():
    desk = Desk()
    for id in "r1", "r2", "r3":
        desk.book(id, 10, "09:00")
    plan = desk.nightly(desk.request("c1", 5, "15:00"), accepted=desk.core.plan())
    desk.ask(events.Cancel("r1"))
    desk.ask(events.Move("r2", desk.time("11:00")))
    desk.ask(events.Move("r3", desk.time("11:00", TUESDAY)))
    desk.send(events.LoadPlan(plan))
    assert {id: desk.clock(booking.appointment) for id, booking in booked(desk).items()} == {
        "r2": "11:00",
        "c1": "15:00",
    }
    assert (desk.faults(), desk.alerts()) == ([], [])


def test_a_plan_that_reuses_an_id_for_someone_else_raises_an_alert():
    desk = Desk()
    desk.book("r1", 10, "09:00")
    desk.send(events.LoadPlan(desk.nightly(desk.request("r1", 30, "15:00"))))
    assert (desk.pickup_time("r1"), desk.alerts()) == ("08:30", [("plan_conflict", "r1")])


def test_a_daemon_that_starts_at_noon_takes_the_morning_as_driven():
    desk = Desk(clock="12:00")
    desk.send(events.LoadPlan(desk.nightly(desk.request("c1", 5, "09:00"), desk.request("c2", 5, "15:00"))))
    assert (desk.leg("c1").state, desk.leg("c2").state, desk.faults(), desk.alerts()) == ("done", "planned", [], [])


def test_a_plan_for_a_day_under_way_is_fitted_around_it():
    desk = Desk()
    desk.book("r1", 10, "09:00")
    desk.at("08:35")
    desk.send(events.LoadPlan(desk.nightly(desk.request("c1", 5, "15:00"))))
    assert (desk.leg("r1").state, desk.leg("c1").state, desk.faults()) == ("aboard", "planned", [])


def test_the_legs_of_a_van_that_the_config_lacks_go_to_one_that_it_has():
    desk = Desk()
    plan = desk.nightly(desk.request("c1", 5, "09:00"))
    desk.send(events.LoadPlan(replace(plan, routes=tuple(replace(route, vehicle="sold") for route in plan.routes))))
    assert (desk.leg("c1").vehicle, desk.faults()) == ("a", [])


def test_a_plan_that_cannot_be_used_is_refused_whole():
    desk = Desk()
    plan = desk.nightly(desk.request("c1", 5, "09:00"))
    strange = replace(plan, requests={"c1": replace(plan.requests["c1"], practice="gone")})
    assert "'gone'" in desk.send(events.LoadPlan(strange)).error
    desk.at("06:00", TUESDAY)
    assert "is over" in desk.send(events.LoadPlan(plan)).error
    assert not desk.core.knows("c1")
