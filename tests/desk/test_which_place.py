"""Trips on which it is easy to take one place or leg for another."""

import pytest

from careride.cli.audit import _lines
from careride.service.messages import read_event
from careride.service.replies import decision_json
from tests.desk.test_edits_on_the_day import ERRAND, FAR, GP, HOME, ON_CALL, SHOP, THERE, leg, states, warned
from tests.desk.test_one_field import booked, change, place
from tests.support.desk import Desk, km, van

HOSPITAL, DAUGHTER = place(30, "Hospital"), place(5, "Daughter")
DISCHARGE = {"legs": [leg(HOSPITAL, SHOP, pickup_time="14:00"), leg(SHOP, HOME)]}
ONE_WAY = HOSPITAL | {"to_lat": HOME["lat"], "to_lon": HOME["lon"], "trip": "to", "pickup_time": "14:00"}
ROUND = HOME | GP | {"appointment": "09:00"}
ANN = {"name": "Ann Ash", "phone": "123456"}


def save(desk, topic, **fields):
    assert not desk.send(read_event(topic, fields, desk.config, desk.now)).error


def places(desk):
    return [(each.origin, each.destination) for each in desk.core.legs()]


def back_to(place):
    return {f"return_{name}": value for name, value in place.items()}


@pytest.mark.parametrize("trip", [DISCHARGE, ONE_WAY])
@pytest.mark.parametrize("home", [{}, HOME])
def test_a_discharge_that_is_given_its_patient_still_begins_at_the_hospital(trip, home):
    before = places(desk := booked(trip | ANN))
    save(desk, "patients", id="p", **ANN, **HOME)
    assert change(desk, "edit", patient="p", **home).status == "accepted"
    assert places(desk) == before


def test_a_link_that_moves_the_pickup_says_so():
    desk = booked(ONE_WAY | ANN)
    save(desk, "patients", id="p", **ANN, **DAUGHTER)
    assert "pickup_moved" in warned(change(desk, "edit", patient="p", **DAUGHTER))


@pytest.mark.parametrize(
    ("trip", "changes", "words"),
    [
        (DISCHARGE, DAUGHTER, "which place"),
        (DISCHARGE, {"patient": "bob"}, "which place"),
        ({"legs": ERRAND}, SHOP, "which place"),
        (ONE_WAY, HOME, "end where it begins"),
    ],
)
def test_a_home_that_has_no_clear_place_is_refused(trip, changes, words):
    before = places(desk := booked(trip | ANN))
    save(desk, "patients", id="bob", name="Bob Birch", **DAUGHTER)
    assert words in change(desk, "edit", **changes).message
    assert places(desk) == before


def test_another_patient_is_warned_of_the_return_address():
    desk = booked(ROUND | ANN | back_to(DAUGHTER))
    save(desk, "patients", id="bob", name="Bob Birch", **SHOP)
    assert warned(change(desk, "edit", patient="bob")) == ["former_return"]


@pytest.mark.parametrize("how", [{"type": "correct", "state": "cancelled"}, {"type": "taxi"}])
def test_a_delay_and_a_wait_get_past_a_leg_that_we_do_not_drive(how):
    rest = [leg(SHOP, DAUGHTER), leg(DAUGHTER, HOME)]
    delayed, uncalled = (booked({"legs": [THERE, second, *rest]}) for second in (ERRAND[1], ON_CALL[1]))
    for desk in delayed, uncalled:
        change(desk, leg="3", **how)
        desk.until("09:10")
    change(delayed, "delayed", leg="2", time="13:00")
    assert delayed.clock(delayed.core.legs()[3].pickup) == "14:15"
    uncalled.until("12:00")
    assert states(uncalled)[3] == "held"
    assert change(uncalled, "ready", leg="4").status == "accepted"
    assert states(uncalled)[3] == "planned"


@pytest.mark.parametrize("type", ["ready", "delayed"])
@pytest.mark.parametrize(
    ("legs", "clock"),
    [
        ([THERE, leg(GP, HOME), leg(HOME, FAR, appointment="15:00"), leg(FAR, HOME)], "09:50"),
        (ERRAND, "09:36"),
        (DISCHARGE["legs"], "13:00"),
    ],
)
def test_a_word_that_could_be_for_two_legs_is_refused(type, legs, clock):
    desk = booked({"legs": legs})
    desk.until(clock)
    assert "more than one leg" in change(desk, type).message


@pytest.mark.parametrize(
    ("changes", "ends"),
    [
        ({"legs": [leg(DAUGHTER, GP, appointment="09:00"), leg(GP, HOME)]}, 10),
        (DAUGHTER | back_to(HOME) | {"appointment": "09:30"}, 10),
        (DAUGHTER | {"trip": "to"}, 10),
        (DAUGHTER | {"appointment": "09:30"}, 5),
    ],
)
def test_where_an_order_begins_is_the_new_home_only_if_it_ends_there(changes, ends):
    desk = Desk(van("a"), van("b"))
    save(desk, "orders", id="o", name="Ann", weekdays=["Mo", "Tu"], stay_minutes=240, **ROUND)
    desk.until("10:00")
    save(desk, "orders", id="o", version=1, **changes)
    assert places(desk)[-1][1] == km(ends)


def test_two_taxis_that_change_at_once_are_both_in_the_alert():
    desk = booked(ROUND)
    for key in "outbound", "inbound":
        change(desk, "taxi", leg=key)
    change(desk, "edit", trip="from", return_time="12:00")
    assert ["several taxi rides" in alert.message for alert in desk.core.alerts()] == [True]


def test_a_call_does_not_pass_to_a_leg_from_another_place():
    home = leg(SHOP, HOME, on_call=True)
    desk = booked({"legs": [*ON_CALL[:2], home]})
    desk.until("10:00")
    change(desk, "ready")
    change(desk, "edit", legs=[THERE, home])
    assert states(desk) == ["done", "on_call"]


@pytest.mark.parametrize(
    ("trip", "changes"),
    [(ROUND | {"return_time": "on_call"}, {"return_time": "on_call", "note": "x"}), ({"legs": ON_CALL},) * 2],
)
def test_a_call_that_an_edit_does_not_take_back_is_warned_of(trip, changes):
    desk = booked(trip)
    desk.until("09:20")
    change(desk, "ready", time="11:00")
    assert warned(change(desk, "edit", **changes)) == ["call_stands"]


def test_the_audit_words_the_legs_and_warnings_of_a_chain():
    desk = booked({"legs": ERRAND})
    change(desk, "taxi", leg="3")
    answer = change(desk, "edit", legs=[leg(HOME, GP, appointment="11:00"), *ERRAND[1:]])
    text = _lines("now", "desk", "edit", **decision_json(answer, desk.config.zone))
    assert "legs: leg 1: a, pickup from " in text
    assert "; leg 3: taxi" in text
    assert "warnings: With this, leg 2 of r moves" in text


@pytest.mark.parametrize("trip", [DISCHARGE, ONE_WAY])
def test_an_order_from_the_hospital_takes_a_patient_only_together_with_its_places(trip):
    desk = Desk(van("a"))
    save(desk, "patients", id="p", name="Ann Ash", **HOME)
    save(desk, "orders", id="o", name="Ann Ash", weekdays=["Mo"], **trip)
    before, link = places(desk), {"id": "o", "version": 1, "patient": "p"}
    assert "which place" in desk.send(read_event("orders", link, desk.config, desk.now)).error
    save(desk, "orders", **link, **trip)
    assert places(desk) == before
