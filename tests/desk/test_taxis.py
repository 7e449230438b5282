"""A leg that no van of ours drives takes no room, is promised no window, and the taxi firm hears of each change."""

import pytest

from careride.admin.wording import describe_decision
from careride.dispatch import events
from careride.model import TripKind
from careride.service.replies import decision_json
from tests.support.desk import BACK, OUT, TUESDAY, Desk, van


def by_taxi(*legs, vans=(), **more):
    desk = Desk(*vans)
    desk.book("r1", 5, "09:00", **more)
    for leg in legs:
        desk.send(events.Correct("r1", leg, "taxi"))
    return desk


@pytest.mark.parametrize("state", ["taxi", "cancelled"])
def test_a_move_needs_room_only_for_the_legs_that_we_drive(state):
    desk = by_taxi(vans=[van("a", shift="Mo-Su 07:00-17:00")])
    desk.send(events.Correct("r1", BACK, state))
    assert desk.ask(events.Move("r1", desk.time("16:30"))).status == "accepted"
    assert [(leg.state, leg.vehicle) for leg in desk.core.legs()] == [("planned", "a"), (state, None)]
    assert desk.faults() == []
    refused = desk.ask(events.Move("r1", desk.time("17:45")))
    assert (refused.reason, desk.clock(refused.alternatives[0])) == ("outside_shifts", "17:00")


def test_a_ride_that_goes_wholly_by_taxi_moves_to_a_day_without_vans_but_not_into_the_past():
    desk = by_taxi(OUT, BACK, vans=[van("a", shift="Mo 07:00-17:00")])
    desk.at("08:10")
    assert desk.ask(events.Move("r1", desk.time("08:05"))).reason == "too_late"
    assert desk.clock(desk.ask(events.Edit("r1", {"earliest": "08:00", "latest": "12:00"})).appointment) == "08:25"
    assert desk.ask(events.Move("r1", desk.time("10:00", TUESDAY))).status == "accepted"
    assert [leg.state for leg in desk.core.legs(TUESDAY)] == ["taxi", "taxi"]
    assert set(desk.alerts()) == {("taxi_changed", "r1")}


@pytest.mark.parametrize("state", ["cancelled", "waiting"])
@pytest.mark.parametrize("more", [{}, {"trip": TripKind.TO}])
def test_the_desk_is_reminded_to_call_off_a_taxi_whose_leg_it_sets_right(state, more):
    desk = by_taxi(OUT, **more)
    desk.send(events.Correct("r1", OUT, state))
    assert [alert.message.endswith("call the taxi off") for alert in desk.core.alerts()] == [True]


def test_setting_a_long_past_taxi_ride_right_calls_nothing_off():
    desk = by_taxi(OUT)
    desk.at("15:00")
    desk.send(events.Correct("r1", OUT, "cancelled"))
    assert [(alert.kind, alert.leg) for alert in desk.core.alerts()] == [("unconfirmed", BACK)]  # which was assumed


@pytest.mark.parametrize(("state", "words"), [("taxi", "by taxi"), ("cancelled", "cancelled")])
def test_a_decision_gives_no_window_for_a_leg_that_is_not_ours(state, words):
    desk = by_taxi()
    desk.send(events.Correct("r1", BACK, state))
    desk.restart()
    answer = decision_json(desk.book("r1", 5, "09:00"), desk.config.zone)
    there, back = answer["legs"]
    assert back == {"leg": BACK, "vehicle": None, "pickup_from": None, "pickup_until": None, "state": state}
    assert there.keys() == {"leg", "vehicle", "pickup_from", "pickup_until"}
    assert (answer["inbound"]["state"], answer["inbound"]["pickup_from"][11:16]) == (state, "09:30")
    assert describe_decision(answer).endswith(words)
