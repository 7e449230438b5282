"""An order meets rides with a past: erased, paused after a plan, or under way."""

from dataclasses import replace

import pytest

from careride.dispatch import events
from careride.model import Slot
from tests.desk.test_passing_on import TODAYS, WEDNESDAYS, at, change, legs, patient, with_erna
from tests.desk.test_standing import FRIDAY, WEDNESDAY, hold, order, plan_without_a_list, take_list, week
from tests.support.desk import MONDAY, TUESDAY, km, van


@pytest.mark.parametrize("past", ["cancelled", "moved", "edited", "given away"])
def test_an_erased_patients_ride_does_not_silently_stand_for_that_of_the_next_order_with_its_id(past):
    desk = with_erna()
    patient(desk, "p3", name="Paul", phone="3333333", **at(3))
    done = {
        "cancelled": events.Cancel(WEDNESDAYS),
        "moved": events.Move(WEDNESDAYS, desk.time("11:00", TUESDAY)),
        "edited": events.Edit(WEDNESDAYS, {"appointment": "15:00"}),
        "given away": events.Edit(WEDNESDAYS, {"patient": "p2"}),
    }
    desk.send(done[past])
    desk.send(events.ErasePatient("p1", 1))
    unmet = order(desk, patient="p3", **at(3)).answer["unmet"]
    assert [entry["date"] for entry in unmet] == [str(WEDNESDAY)]
    assert ("order_unmet", "d1") in desk.alerts()
    assert [desk.core.booking(f"d1-{date}").booked.name for date in (MONDAY, FRIDAY)] == ["Paul", "Paul"]


def planned_and_paused():
    desk = week()
    assert desk.book("other", 45, "09:00", date=WEDNESDAY).status == "accepted"
    order(desk, appointment=None, earliest="09:00", latest="16:00")
    plan_without_a_list(desk, WEDNESDAY)
    picked = desk.core.booking(WEDNESDAYS).appointment
    change(desk, except_dates=[str(WEDNESDAY)])
    desk.send(events.Cancel("other"))
    return desk, picked


def test_a_planned_appointment_outlasts_a_pause():
    desk, picked = planned_and_paused()
    desk.book("later", 5, "15:00", date=WEDNESDAY)
    change(desk, except_dates=None)
    ride = desk.core.booking(WEDNESDAYS)
    assert (ride.cancelled, ride.picked, desk.clock(ride.appointment)) == (False, True, desk.clock(picked))
    assert (desk.alerts(), desk.faults(WEDNESDAY)) == ([], [])


def test_a_planned_appointment_that_is_lost_in_a_pause_is_alerted():
    desk, picked = planned_and_paused()
    assert desk.book("rival", 45, desk.clock(picked), date=WEDNESDAY).status == "accepted"
    assert [entry["date"] for entry in change(desk, except_dates=None)["unmet"]] == [str(WEDNESDAY)]
    assert desk.core.booking(WEDNESDAYS).cancelled


def test_a_ride_under_way_still_follows_an_order_that_no_longer_has_its_day():
    desk = with_erna(stay_minutes=240)
    desk.until("09:10")
    change(desk, weekdays="Tu,Th", wheelchair=True)
    assert patient(desk, **at(3))["unchanged_rides"] == []
    back = desk.core.booking(TODAYS).legs[-1]
    assert (back.state, back.load.wheelchairs, back.destination) == ("planned", 1, km(3))


def chain(home):
    gp = {"practice": "gp"}
    return [
        {"from": at(home), "to": gp, "appointment": "09:00"},
        {"from": gp, "to": at(15), "pickup_time": "12:00"},
        {"from": at(15), "to": at(home), "pickup_time": "13:00"},
    ]


def test_a_chain_under_way_ends_at_its_orders_new_home():
    desk = week()
    assert desk.send(events.SaveOrder("d1", {"legs": chain(5), "weekdays": "Mo"}, None)).error is None
    desk.until("09:10")
    for home in 7, 3:
        assert change(desk, legs=chain(home))["unmet"] == []
        hold(desk)
        first, _, last = desk.core.booking(TODAYS).legs
        assert (first.origin, last.destination) == (km(5), km(home))


@pytest.mark.parametrize(("texts", "warnings"), [(True, ["former_patient"]), (False, [])])
def test_an_order_that_changes_hands_warns_that_its_former_patient_may_have_had_a_text(texts, warnings):
    desk = with_erna()
    patient(desk, texts=texts)
    assert [warning["kind"] for warning in change(desk, patient="p2")["warnings"]] == warnings


@pytest.mark.parametrize(("name", "is_alerted"), [("Otto Lang", True), ("Erna Voigt", False), ("Erma Voigt", False)])
def test_a_cancellation_does_not_pass_to_a_neighbour_in_the_care_home_who_gets_the_row(tmp_path, name, is_alerted):
    desk = week()
    take_list(desk, tmp_path, "k1,Erna Vogt,{home},gp,09:00,We")
    desk.send(events.Cancel(f"k1-{WEDNESDAY}"))
    take_list(desk, tmp_path, f"k1,{name},{{home}},gp,09:00,We")
    assert desk.alerts() == [("order_unmet", "k1")] * is_alerted
    assert desk.core.booking(f"k1-{WEDNESDAY}").booked.name == ("Erna Vogt" if is_alerted else name)


def test_a_ride_under_way_keeps_its_stay_when_its_order_goes_to_other_days_with_another():
    desk = with_erna(stay_minutes=240)
    desk.until("09:10")
    change(desk, weekdays="Tu,Th", stay_minutes=60)
    assert legs(desk, TODAYS)[-1] == ("planned", "13:00")


@pytest.mark.parametrize("by", ["a caller", "the plan"])
def test_the_appointment_of_a_chain_uses_up_its_slot(by):
    desk = week(van("a"), van("b"))
    slots = {"gp": (Slot(desk.time("09:00", WEDNESDAY)),)}
    desk.send(events.LoadPlan(replace(desk.nightly(date=WEDNESDAY), slots=slots)))
    desk.send(events.SaveOrder("d1", {"legs": chain(5), "weekdays": "We"}, None))
    request = desk.request("r1", 6, earliest="08:30", latest="11:00", date=WEDNESDAY)
    if by == "a caller":
        assert desk.ask(events.Book(request)).reason == "no_free_slot"
    else:
        plan = desk.nightly(request, date=WEDNESDAY, accepted=desk.core.plan(WEDNESDAY))
        assert [(refused.id, refused.reason) for refused in plan.rejected] == [("r1", "no_free_slot")]
