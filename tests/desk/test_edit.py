import pytest

from careride.dispatch import events
from careride.model import TripKind
from tests.support.desk import BACK, MONDAY, TUESDAY, Desk, km, van


def edit(desk, id="r1", version=None, **changes):
    return desk.ask(events.Edit(id, changes, version=version))


def test_new_details_touch_no_route_and_no_promise_even_under_way():
    desk = Desk()
    booked = desk.book("r1", 5, "09:00", name="A", phone="1")
    desk.at("08:35")
    assert desk.leg("r1").state == "aboard"
    route = desk.core.route("a")

    answer = edit(desk, phone="22", note="Ring twice", name=None)

    assert (answer.status, answer.promises, desk.core.route("a")) == ("accepted", booked.promises, route)
    assert desk.core.edits_on(route) > 0
    desk.restart()
    request = desk.core.plan().requests["r1"]
    assert (request.name, request.phone, request.note) == ("", "22", "Ring twice")


def test_the_first_request_still_gets_its_answer_and_a_repeated_edit_changes_nothing():
    desk = Desk()
    desk.book("r1", 5, "09:00")
    edited = edit(desk, appointment="11:00", version=1)
    assert desk.clock(edited.appointment) == "11:00"
    assert edit(desk, appointment="11:00", version=1).repeat
    assert desk.book("r1", 5, "09:00").promises == edited.promises


def test_an_edit_that_does_not_fit_leaves_everything_as_it_was():
    desk = Desk()
    desk.book("r1", 5, "09:00", phone="1")
    before = desk.core.plan()
    assert edit(desk, wheelchair=True, phone="2").reason == "no_wheelchair_vehicle"
    assert edit(desk, return_time="23:00").status == "rejected"
    assert "phnoe" in edit(desk, phnoe="2").message
    assert desk.core.plan() == before
    desk.at("06:05")
    assert desk.alerts() == []


def test_an_edit_beyond_the_days_limit_on_places_leaves_the_ride_on_its_van():
    desk = Desk(extra="[limits]\nplaces_per_day = 4")
    desk.book("r1", 5, "09:00")
    assert "most addresses" in edit(desk, **km(8)._asdict()).message
    assert (desk.leg("r1").vehicle, desk.faults()) == ("a", [])


def test_another_day_takes_the_return_time_along():
    desk = Desk()
    desk.book("r1", 5, "09:00", return_time=desk.time("12:00"))
    answer = edit(desk, appointment=f"{TUESDAY}T10:00", companions=1)
    assert (answer.date, answer.promises[1].pickup_from) == (TUESDAY, desk.time("12:00", TUESDAY))
    assert [booking.cancelled for booking in desk.core.plan(MONDAY).bookings] == [True]
    assert desk.faults(TUESDAY) == []


def test_the_way_home_can_change_while_the_patient_is_with_the_doctor():
    desk = Desk()
    desk.book("r1", 5, "09:00", stay=7200)
    desk.at("09:30")
    assert "already" in edit(desk, appointment="10:00").message

    answer = edit(desk, return_time="12:00", return_lat=km(30).lat, return_lon=km(30).lon)

    assert answer.status == "accepted"
    desk.restart()
    assert (desk.leg("r1").state, desk.leg("r1", BACK).destination) == ("done", km(30))
    desk.at("13:00")
    assert (desk.pickup_time("r1", BACK), desk.leg("r1", BACK).state, desk.faults()) == ("12:00", "done", [])


def test_a_return_can_be_dropped_and_added_again():
    desk = Desk()
    desk.book("r1", 5, "09:00")
    assert [promise.leg for promise in edit(desk, trip="to").promises] == ["outbound"]
    assert len(edit(desk, trip="round", return_time="on_call").promises) == 2
    desk.restart()
    assert desk.leg("r1", BACK).state == "on_call"


def test_a_new_address_never_keeps_the_old_coordinates():
    desk = Desk()
    desk.book("r1", 5, "09:00", address="Old Road 1")
    assert "lat: is missing" in edit(desk, address="New Road 2").message
    edit(desk, **km(8)._asdict())
    request = desk.core.plan().requests["r1"]
    assert (request.home, request.address) == (km(8), "")


def test_a_picked_appointment_stays_when_something_else_changes():
    desk = Desk(van("a"))
    picked = desk.book("r1", 5, earliest="09:00", latest="16:00").appointment
    assert edit(desk, **km(40)._asdict()).appointment == picked


def test_an_edit_of_an_older_version_is_refused():
    desk = Desk()
    desk.book("r1", 5, "09:00")
    edit(desk, version=1, note="first")
    outcome = desk.send(events.Edit("r1", {"note": "second"}, version=1))
    assert (outcome.conflict, desk.core.plan().requests["r1"].note) == (True, "first")


@pytest.mark.parametrize(("trip", "ready"), [("round", "09:40"), ("round", "12:00"), ("from", "09:40")])
def test_an_edit_does_not_put_a_patient_who_has_rung_back_on_call(trip, ready):
    desk = Desk()
    desk.book("r1", 5, "09:00", on_call=True, trip=TripKind(trip))
    desk.at("09:10" if ready < "10" else "11:30")
    desk.ask(events.Ready("r1", desk.time(ready)))
    assert desk.ask(events.Edit("r1", {"companions": 1})).status == "accepted"
    desk.restart()
    assert (desk.ahead("a")[-2], desk.pickup_time("r1", "inbound")) == ("pickup r1 inbound", ready)
    assert desk.alerts() == []
