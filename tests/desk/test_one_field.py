"""An edit or a move changes what it names and nothing else, whatever the trip and however its day has gone."""

import pytest

from careride.dispatch import events
from careride.formats.plan.reading import plan_from_json
from careride.formats.plan.writing import plan_to_json
from careride.formats.request import parse_request, request_to_json
from careride.service.messages import read_event
from tests.support.desk import TUESDAY, Desk, km, van
from tests.support.shapes import shapes


def place(kilometre, address):
    return km(kilometre)._asdict() | {"address": address}


SHAPES = shapes(place(10, "Home"), place(15, "Shop"), place(16, "Corner"), "gp", "far")
EQUIPPED = 'wheelchairs = 1\nequipment = ["oxygen"]'


def request(desk, fields):
    return parse_request({"id": "r", **fields}, desk.config, desk.date)


def booked(fields):
    desk = Desk(van("a", more=EQUIPPED), van("b", more=EQUIPPED))
    assert desk.ask(events.Book(request(desk, fields))).status == "accepted"
    return desk


def change(desk, type, **fields):
    return desk.ask(read_event("changes", {"id": "r", "type": type, **fields}, desk.config, desk.now))


def windows(desk, date=None):
    return [desk.window(leg.promise) for leg in desk.core.legs(date)]


def last(desk):
    return desk.core.legs()[-1].leg


def arrives_late(desk):
    desk.send(events.SignOn("a"))
    desk.ask(events.Pin("r", first := desk.core.legs()[0].leg, "a"))
    desk.at("09:25")
    desk.report("a", "picked_up", "r", first)
    desk.at("09:45")
    desk.report("a", "dropped_off", "r", first)


def says(clock, type, **fields):
    def stage(desk):
        desk.at(clock)
        change(desk, type, **fields)

    return stage


def sets_last(state):
    return lambda desk: says("09:05", "correct", leg=last(desk), state=state)(desk)


STAGES = {
    "before the pickup": lambda desk: None,
    "ready ahead": says("06:00", "ready", time="10:00"),
    "delayed ahead": says("06:00", "delayed", time="11:50"),
    "at the practice": lambda desk: desk.at("09:40"),
    "ready": says("09:40", "ready"),
    "delayed": says("09:40", "delayed", time="11:50"),
    "overdue": lambda desk: desk.at("11:20"),
    "late": arrives_late,
    "cancelled": sets_last("cancelled"),
    "taxi": sets_last("taxi"),
}


def legs_of(desk):
    """What the patient and the practice count on."""
    asked = desk.core.plan().requests["r"].legs()
    return [
        (leg.origin, leg.destination, leg.timing == "arrive_by" and leg.time, view.state, desk.window(view.promise))
        for leg, view in zip(asked, desk.core.legs(), strict=True)
    ]


def as_booked(desk):
    """The times from which a later booking for this patient starts."""
    (known,) = desk.core.patients()
    return known.stay, [(leg.timing, leg.time) for leg in known.legs()]


def pickups(desk):
    return [leg.pickup for leg in desk.core.legs() if leg.state == "planned"]


def assert_plan_is_readable(desk):
    plan = desk.core.plan()
    assert plan_from_json(plan_to_json(plan, desk.config.zone), desk.config.zone).requests == plan.requests


def another_end(desk):
    """The edit that ends the trip one kilometre further on."""
    fields = request_to_json(desk.core.plan().requests["r"], desk.config.zone)
    if "legs" in fields:
        return {"legs": [*fields["legs"][:-1], fields["legs"][-1] | {"to": place(11, "Daughter")}]}
    prefix = "to" if fields.get("trip") == "to" else "return"
    return {f"{prefix}_{name}": value for name, value in place(11, "Daughter").items()}


@pytest.mark.parametrize("stage", STAGES)
@pytest.mark.parametrize("shape", SHAPES)
def test_an_edit_of_one_field_leaves_the_rest(shape, stage):
    desk = booked(SHAPES[shape])
    appointments = [leg[2] for leg in legs_of(desk)]
    times = as_booked(desk)
    STAGES[stage](desk)
    desk.send(events.Tick())
    before, planned = legs_of(desk), pickups(desk)
    assert [leg[2] for leg in before] == appointments
    assert_plan_is_readable(desk)
    may_be_refused = any(leg[3] == "unassigned" for leg in before) or all(leg[3] == "cancelled" for leg in before)

    for changes in {"note": "Ring twice"}, {"companions": 2}:
        if all(leg[3] == "cancelled" for leg in before) and "companions" in changes:
            return  # That books it again.
        answer = change(desk, "edit", **changes)
        assert answer.status == "accepted" or may_be_refused, answer.message
        assert legs_of(desk) == before
        assert as_booked(desk) == times
        assert all(now >= then - 20 * 60 for then, now in zip(planned, pickups(desk), strict=True))

    change(desk, "edit", **another_end(desk))
    after = legs_of(desk)
    assert as_booked(desk) == times
    assert after[:-1] == before[:-1]
    assert after[-1][0] == before[-1][0]
    assert after[-1][2] == before[-1][2]
    if before[-1][3] != "cancelled":
        assert after[-1][3] == before[-1][3]
        assert all(now >= then - 20 * 60 for then, now in zip(planned, pickups(desk), strict=True))
    assert_plan_is_readable(desk)


def first_time(desk):
    fields = request_to_json(asked := desk.core.plan().requests["r"], desk.config.zone)
    name = "pickup_time" if "pickup_time" in fields.get("legs", [fields])[0] else "appointment"
    return name, desk.core.plan().bookings[0].appointment or asked.when


@pytest.mark.parametrize("stage", ["before the pickup", "ready ahead", "delayed ahead"])
@pytest.mark.parametrize("shape", SHAPES)
def test_a_move_takes_the_trip_as_it_stands_and_only_by_its_own_kind_of_time(shape, stage):
    desk = booked(SHAPES[shape])
    STAGES[stage](desk)
    (name, time), before, promises = first_time(desk), legs_of(desk), [leg.promise for leg in desk.core.legs()]
    other = "appointment" if name == "pickup_time" else "pickup_time"
    refused = change(desk, "move", **{other: time + 300})
    assert (refused.status, name in refused.message, legs_of(desk)) == ("invalid", True, before)

    answer = change(desk, "move", **{name: time + 300})

    if answer.status != "accepted":
        assert stage != "before the pickup"
        assert legs_of(desk) == before
        return
    for old, new, promise, leg in zip(before, legs_of(desk), promises, desk.core.legs(), strict=True):
        assert (*new[:2], new[3]) == (*old[:2], old[3])
        is_a_guess = leg.state == "on_call" or (leg.asked.timing == "after_stay" and leg.leg.isdigit())
        is_named = leg.asked.time == time + 300
        assert leg.promise.pickup_from >= promise.pickup_from or is_a_guess or is_named
    assert first_time(desk) == (name, time + 300)
    stay, legs = as_booked(booked(SHAPES[shape]))
    assert (as_booked(desk)[0], [leg[0] for leg in as_booked(desk)[1]]) == (stay, [leg[0] for leg in legs])
    assert_plan_is_readable(desk)


def test_a_delay_moves_with_the_trip_but_not_to_another_day():
    desk = booked(SHAPES["round, stay"])
    change(desk, "delayed", time="11:50")
    change(desk, "move", appointment="09:10")
    assert windows(desk)[1] == ("12:00", "12:20")
    for type in "move", "edit":
        desk = booked(SHAPES["round, stay"])
        change(desk, "delayed", time="11:50")
        change(desk, type, appointment=f"{TUESDAY}T09:00")
        assert windows(desk, TUESDAY)[1] == ("10:30", "10:50")


def test_a_delayed_discharge_can_be_moved_back():
    desk = booked(SHAPES["from by pickup"])
    change(desk, "delayed", time="11:50")
    change(desk, "move", pickup_time="11:00")
    assert windows(desk) == [("11:00", "11:20")]


@pytest.mark.parametrize("shape", ["round, call", "from, call"])
def test_a_return_on_call_can_be_edited_when_it_is_overdue(shape):
    desk = booked(SHAPES[shape])
    desk.at("11:30")
    for changes in {"wheelchair": True}, another_end(desk):
        assert change(desk, "edit", **changes).status == "accepted"
    assert desk.core.legs()[-1].state == "on_call"


@pytest.mark.parametrize("shape", ["appointments", "stays"])
def test_a_chain_whose_patient_is_ready_early_passes_the_check(shape):
    desk = booked(SHAPES[shape])
    way_home = windows(desk)[-1]
    says("09:10", "ready")(desk)
    desk.at("14:00")
    assert (windows(desk)[1][0], windows(desk)[-1], desk.faults()) == ("09:10", way_home, [])


@pytest.mark.parametrize(("shape", "trip"), [("round by pickup, stay", "from"), ("from by pickup", "round")])
def test_a_pickup_time_does_not_pass_to_another_leg(shape, trip):
    desk = booked(SHAPES[shape])
    assert "is missing" in change(desk, "edit", trip=trip).message
    change(desk, "edit", trip=trip, pickup_time="10:00")
    assert windows(desk)[0] == ("10:00", "10:20")


@pytest.mark.parametrize(
    ("shape", "planned"),
    [
        ("from, time", {"return_time": "14:00"}),
        ("from, call", {"return_time": None}),
        ("to", {"appointment": None, "pickup_time": "09:00"}),
        ("round, stay", {"boarding_minutes": 15}),
    ],
)
def test_a_plan_with_other_times_for_a_booking_is_a_conflict(shape, planned):
    for changes, alerts in ({}, []), (planned, [("plan_conflict", "r")]):
        desk = booked(SHAPES[shape])
        desk.send(events.LoadPlan(desk.nightly(request(desk, SHAPES[shape] | changes))))
        assert desk.alerts() == alerts
