"""What an edit does to the legs that it does not name."""

import pytest

from careride.formats.overlay import differences, overlay
from careride.languages import language
from careride.paperwork.lists import appointment_list, pickup_list
from tests.desk.test_edits_on_the_day import ERRAND, FAR, GP, HOME, ON_CALL, SHOP, THERE, leg, states, warned
from tests.desk.test_one_field import booked, change, place, windows
from tests.support.desk import TUESDAY

ROUND = HOME | GP | {"appointment": "09:00"}
DISCHARGE = HOME | GP | {"trip": "from", "pickup_time": "14:00"}
ONWARD = [leg(GP, FAR, appointment="11:50"), leg(FAR, HOME)]
LONG = [THERE, leg(GP, SHOP), leg(SHOP, FAR, appointment="11:50"), leg(FAR, HOME)]
TWICE = [THERE, leg(GP, HOME), leg(HOME, GP, appointment="14:00"), leg(GP, HOME)]


@pytest.mark.parametrize("state", ["cancelled", "taxi"])
@pytest.mark.parametrize(
    ("fields", "key", "changes"),
    [
        (ROUND, "outbound", {"legs": ERRAND}),
        (ROUND, "inbound", {"legs": ERRAND}),
        ({"legs": ERRAND}, "1", {"legs": None, **ROUND}),
        ({"legs": LONG}, "4", {"legs": [THERE, *ONWARD]}),
        ({"legs": [THERE, *ONWARD]}, "3", {"legs": LONG}),
        ({"legs": TWICE}, "1", {"legs": TWICE[2:]}),
        ({"legs": TWICE}, "2", {"legs": TWICE[2:]}),
    ],
)
def test_a_leg_that_is_not_ours_to_drive_is_never_renumbered(fields, key, changes, state):
    desk = booked(fields)
    change(desk, "correct", leg=key, state=state)
    before = desk.core.legs()
    answer = change(desk, "edit", **changes)
    assert (answer.status, desk.core.legs()) == ("invalid", before)
    assert "set it to waiting" in answer.message
    change(desk, "correct", leg=key, state="waiting")
    assert change(desk, "edit", **changes).status == "accepted"


@pytest.mark.parametrize("state", ["cancelled", "taxi"])
def test_a_stop_can_be_added_after_such_a_leg(state):
    desk = booked({"legs": [THERE, leg(GP, HOME)]})
    change(desk, "correct", leg="1", state=state)
    assert (warned(change(desk, "edit", legs=ERRAND)), states(desk)) == ([], [state, "planned", "planned"])


def test_a_round_trip_that_has_begun_says_how_to_add_a_stop():
    desk = booked(ROUND)
    desk.at("09:10")
    assert "book a further stop as a new ride" in change(desk, "edit", legs=ERRAND).message


def test_a_pin_follows_its_leg_to_another_number():
    desk = booked({"legs": [THERE, *ONWARD]})
    change(desk, "pin", leg="3", vehicle="a")
    change(desk, "edit", legs=LONG)
    assert [each.pinned for each in desk.core.legs()] == [False, False, False, True]


def test_a_call_from_one_place_sends_no_van_to_another():
    desk = booked({"legs": ON_CALL})
    change(desk, "ready", leg="2", time="10:00")
    legs = [leg(HOME, FAR, appointment="08:30"), leg(FAR, GP, on_call=True), *ON_CALL[1:]]
    assert "word_replaced" in warned(change(desk, "edit", legs=legs))
    assert states(desk)[:2] == ["planned", "on_call"]


def test_a_call_that_is_now_expected_earlier_is_named():
    desk = booked(ROUND | {"return_time": "on_call"})
    change(desk, "delayed", leg="inbound", time="12:00")
    assert warned(change(desk, "edit", legs=ON_CALL)) == ["leg_moved"]


def test_a_longer_stay_sends_no_van_for_a_no_show_on_the_way():
    desk = booked({"legs": ERRAND})
    desk.at("09:35")
    change(desk, "correct", leg="2", state="no_show")
    assert (warned(change(desk, "edit", stay_minutes=60)), states(desk)) == ([], ["done", "no_show", "planned"])
    assert (windows(desk)[2][0], desk.faults()) == ("10:57:30", [])
    corner = place(16, "Corner")
    assert warned(change(desk, "edit", legs=[THERE, leg(GP, corner), leg(corner, HOME)])) == ["back_on"]


@pytest.mark.parametrize(
    ("fields", "changes", "words"),
    [
        ({}, {"return_time": "on_call"}, "tell the taxi firm"),
        ({"return_time": "on_call"}, {"return_time": "09:30"}, "tell the taxi firm"),
        ({}, place(10, "Home, the back door"), "tell the taxi firm"),
        ({"name": "Ann Example"}, {"name": "Bert Other"}, "tell the taxi firm"),
        ({}, {"trip": "to"}, "call the taxi off"),
    ],
)
def test_the_taxi_firm_hears_of_a_change_that_leaves_the_window_alone(fields, changes, words):
    desk = booked(ROUND | fields)
    change(desk, "taxi", leg="inbound")
    change(desk, "edit", **changes)
    assert [(alert.kind, words in alert.message) for alert in desk.core.alerts()] == [("taxi_changed", True)]


@pytest.mark.parametrize(
    ("changes", "date", "back"),
    [
        ({"appointment": "09:00"}, None, "14:00"),
        ({"pickup_time": "08:30"}, None, "14:00"),
        ({"appointment": f"{TUESDAY}T09:00"}, TUESDAY, "14:00"),
        ({"appointment": "09:00", "stay_minutes": 60}, None, "10:00"),
        ({"appointment": "09:00", "return_time": None}, None, "09:30"),
    ],
)
def test_a_ride_home_keeps_its_time_when_the_ride_there_is_added(changes, date, back):
    desk = booked(DISCHARGE)
    assert warned(change(desk, "edit", trip="round", **changes)) == []
    assert desk.core.legs(date)[1].promise.pickup_from == desk.time(back, date)


def test_a_ride_there_cannot_be_added_after_the_ride_home():
    assert change(booked(DISCHARGE), "edit", trip="round", appointment="15:00").status == "invalid"


@pytest.mark.parametrize("stay", [{}, {"stay_minutes": 60}, {"return_time": "12:00"}])
def test_the_differences_to_a_round_trip_give_just_that_trip(stay):
    assert overlay(DISCHARGE, differences(DISCHARGE, ROUND | stay)) == ROUND | stay


def test_a_leg_that_loses_its_time_in_passing_is_named():
    answer = change(booked(DISCHARGE), "edit", appointment="09:00")
    assert [warning.kind for warning in answer.warnings] == ["leg_moved"]
    assert answer.warnings[0].message.endswith("moves from 14:00 to 09:30.")


def test_the_lists_name_the_day_of_a_pickup_that_is_put_off_until_tomorrow():
    desk = booked(DISCHARGE)
    change(desk, "delayed", time=f"{TUESDAY}T10:00")
    plan, words = desk.core.plan(), language("en")
    assert "Tuesday 10:00" in pickup_list(plan, desk.config, words)[1]
    assert "Tuesday 10:00" in appointment_list(plan, desk.config, desk.config.practice_by_id["gp"], words)[1]
