"""Edits that meet what has happened since the booking: a call, a delay, a cancelled leg, a rider on board."""

import pytest

from careride.dispatch import events
from careride.formats.request_list import read_requests
from careride.languages import language
from careride.paperwork.lists import pickup_list
from careride.paperwork.run_sheet import run_sheet
from tests.desk.test_one_field import SHAPES, as_booked, booked, change, place, request, windows
from tests.support.desk import TUESDAY, Desk, km, van

HOME, SHOP, GP, FAR = place(10, "Home"), place(15, "Shop"), {"practice": "gp"}, {"practice": "far"}


def leg(origin, to, **timing):
    return {"from": origin, "to": to, **timing}


THERE = leg(HOME, GP, appointment="09:00")
ERRAND = [THERE, leg(GP, SHOP), leg(SHOP, HOME)]
ON_CALL = [THERE, leg(GP, SHOP, on_call=True), leg(SHOP, HOME)]


def states(desk, date=None):
    return [each.state for each in desk.core.legs(date)]


def warned(answer):
    assert answer.status == "accepted", answer.message
    return [warning.kind for warning in answer.warnings]


@pytest.mark.parametrize("need", [{"needs": ["stretcher"]}, {"wheelchair": True}])
@pytest.mark.parametrize("then", ["waiting", "ready", "breakdown"])
def test_a_need_that_is_added_on_the_way_reaches_the_next_van(need, then):
    equipped = van("b", at=40, more='wheelchairs = 1\nequipment = ["stretcher"]')
    desk = Desk(van("a", at=20), van("c", at=18), equipped)
    desk.ask(events.Book(request(desk, HOME | GP | {"trip": "from", "pickup_time": "14:00"})))
    desk.at("14:04")
    assert warned(change(desk, "edit", **need)) == ["already_aboard"]
    if then == "breakdown":
        desk.send(events.OutOfService(desk.core.legs()[0].vehicle))
    else:
        change(desk, "ready") if then == "ready" else change(desk, "correct", leg="inbound", state=then)
    assert desk.core.legs()[0].vehicle == "b"


@pytest.mark.parametrize("beside", [{}, {"companions": 1}, {"appointment": "09:10"}])
def test_a_cancelled_return_comes_back_by_its_own_time_alone(beside):
    desk = booked(SHAPES["round, stay"])
    change(desk, "correct", leg="inbound", state="cancelled")
    assert (warned(change(desk, "edit", **beside, note="Ring")), states(desk)[1]) == ([], "cancelled")
    other = {name: 2 if name == "companions" else "09:20" for name in beside}
    assert (warned(change(desk, "edit", **other, return_time="12:00")), states(desk)[1]) == (["back_on"], "planned")


def test_a_cancelled_return_stays_so_on_another_day():
    desk = booked(SHAPES["round, time"])
    change(desk, "correct", leg="inbound", state="cancelled")
    change(desk, "edit", appointment=f"{TUESDAY}T09:30")
    assert states(desk, TUESDAY) == ["planned", "cancelled"]


@pytest.mark.parametrize("time", ["09:00", "09:30"])
def test_the_ride_home_does_not_inherit_a_cancellation_by_its_number(time):
    desk = booked({"legs": ERRAND})
    change(desk, "correct", leg="2", state="cancelled")
    change(desk, "edit", legs=[THERE | {"appointment": time}, leg(GP, HOME)])
    assert states(desk) == ["planned", "planned"]


@pytest.mark.parametrize("clock", ["06:00", "09:30"])
def test_legs_that_are_sent_again_keep_a_delay(clock):
    desk = booked({"legs": ERRAND, "stay_minutes": 60})
    times = as_booked(desk)
    desk.at(clock)
    change(desk, "delayed", time="12:00")
    legs = [*ERRAND[:2], leg(SHOP, place(12, "Daughter"))]
    assert warned(change(desk, "edit", legs=legs, companions=1)) == []
    assert (windows(desk)[1][0], as_booked(desk)) == ("12:00", times)
    assert (warned(change(desk, "edit", legs=legs)), windows(desk)[1][0]) == (["word_replaced", "leg_moved"], "10:00")


def test_a_delay_does_not_follow_in_the_legs_to_another_day():
    desk = booked({"legs": ERRAND, "stay_minutes": 60})
    change(desk, "delayed", time="12:00")
    shown = [THERE | {"appointment": f"{TUESDAY}T09:00"}, leg(GP, SHOP, pickup_time=f"{TUESDAY}T12:00"), ERRAND[2]]
    change(desk, "edit", legs=shown)
    assert windows(desk, TUESDAY)[1][0] == "10:00"


def test_a_delayed_round_trip_that_becomes_a_chain_is_warned_of():
    desk = booked(SHAPES["round, stay"])
    change(desk, "delayed", time="11:50")
    assert warned(change(desk, "edit", legs=ERRAND)) == ["word_replaced"]


def test_a_time_that_replaces_a_delay_says_so():
    desk = booked(SHAPES["round, stay"])
    change(desk, "delayed", time="11:50")
    assert warned(change(desk, "edit", appointment="09:10")) == []
    assert (windows(desk)[1][0], as_booked(desk)[0]) == ("12:00", 90 * 60)
    assert (warned(change(desk, "edit", stay_minutes=90)), windows(desk)[1][0]) == (["word_replaced"], "10:40")


@pytest.mark.parametrize(("appointment", "opens"), [("11:35", "11:00"), ("15:00", "13:55")])
def test_a_later_appointment_fetches_nobody_before_they_are_ready(appointment, opens):
    desk = booked({"legs": [THERE, leg(GP, FAR, appointment="11:00"), leg(FAR, HOME)]})
    desk.at("09:50")
    change(desk, "delayed", time="11:00")
    answer = change(desk, "edit", legs=[THERE, leg(GP, FAR, appointment=appointment), leg(FAR, HOME)])
    assert warned(answer) == ["leg_moved"]
    assert windows(desk)[1][0] == opens


@pytest.mark.parametrize("clock", ["12:00", "14:50"])
def test_a_return_can_be_put_on_call_after_the_usual_stay(clock):
    desk = booked(HOME | GP | {"appointment": "09:00", "return_time": "15:00"})
    desk.at(clock)
    assert warned(change(desk, "edit", return_time="on_call")) == []
    assert (states(desk)[1], windows(desk)[1][0] >= "15:00", desk.alerts()) == ("on_call", True, [])


def test_a_call_can_be_taken_back_but_not_in_passing():
    desk = booked(SHAPES["round, call"])
    desk.at("09:30")
    change(desk, "ready")
    change(desk, "edit", return_time="on_call", note="Ring twice")
    assert states(desk)[1] == "planned"
    assert warned(change(desk, "edit", return_time="on_call")) == ["word_replaced"]
    assert (states(desk)[1], windows(desk)[1][0]) == ("on_call", "10:30")


def test_a_chain_from_a_practice_that_has_moved_can_be_edited():
    desk = booked({"legs": [leg(GP, SHOP, pickup_time="09:00"), leg(SHOP, HOME)]})
    desk.reconfigure(van("a"), van("b"), edit=lambda text: text.replace(str(km(20).lon), str(km(21).lon)))
    assert warned(change(desk, "edit", companions=1)) == []


@pytest.mark.parametrize(("date", "morning"), [(None, "2027-03-02"), (TUESDAY, "2027-03-03")])
def test_a_return_after_a_long_night_follows_the_appointment(date, morning):
    desk = Desk(van("a", shift="Mo-Su 06:00-22:00"))
    desk.ask(events.Book(request(desk, HOME | GP | {"appointment": "17:30", "return_time": f"{TUESDAY}T07:00"})))
    assert warned(change(desk, "edit", appointment=f"{date or desk.date}T17:00")) == []
    assert desk.core.patients()[-1].return_time == request(desk, HOME | GP | {"appointment": f"{morning}T07:00"}).when


def test_paper_sends_no_van_after_a_leg_on_call_until_the_patient_has_rung():
    desk, words = Desk(van("a")), language("en")
    plan = desk.nightly(request(desk, {"name": "Ann", "legs": ON_CALL}))
    desk.send(events.LoadPlan(plan))
    assert states(desk) == ["planned", "on_call", "held"]
    for each in plan, desk.core.plan():
        assert [line.action for line in run_sheet(each, desk.config, words, "a").lines].count("Pick up") == 1
        assert ["has rung" in row[-1] for row in pickup_list(each, desk.config, words)[1:]] == [False, False, True]
    desk.at("11:00")
    change(desk, "ready")
    desk.at("13:00")
    rows = pickup_list(desk.core.plan(), desk.config, words)
    assert (rows[2][7], rows[3][-1], desk.faults()) == ("11:00", "leg 3 of 3", [])


@pytest.mark.parametrize(
    ("row", "timing", "notice"),
    [
        ("B,Clinic Road 1,Mill Lane 4,14:00,", "ready_at", "taken as the pickup"),
        ("B,gp,Mill Lane 4,14:00,", "ready_at", ""),
        ("B,gp,Mill Lane 4,14:00,240", "after_stay", "has a stay"),
        ("C,Clinic Road 1,Mill Lane 4,14:00,", "arrive_by", "taken as the arrival"),
        ("A,Mill Lane 4,Clinic Road 1,14:00,", "arrive_by", ""),
    ],
)
def test_a_list_says_how_it_reads_the_time_of_a_later_leg(tmp_path, row, timing, notice):
    desk, notices, places = Desk(), [], {"Mill Lane 4": km(10), "Clinic Road 1": km(30)}
    (file := tmp_path / "list.csv").write_text(f"Name,Leg,Pickup Address,Destination,Time,Duration (min)\nAnn,{row}\n")
    (read,) = read_requests(file, desk.config, desk.date, notice=notices.append, locate=places.__getitem__)
    assert [each.timing for each in read.legs()] == [timing]
    assert [notice in each for each in notices if "taken as" in each] == [True] * bool(notice)
