"""Rides that come back after a pause or a cancellation, and rides and orders that change hands."""

from careride.dispatch import events
from tests.desk.test_passing_on import THURSDAY, TODAYS, WEDNESDAYS, at, change, legs, patient, with_erna
from tests.desk.test_standing import FRIDAY, WEDNESDAY, hold, order, plan_without_a_list, rides, take_list, week
from tests.support.desk import MONDAY, OUT, km

ERNA = {"patient": "p1", "name": "Erna", "phone": "1111111"}


def named(answer):
    return [ride["id"] for ride in answer["unchanged_rides"]]


def test_a_ride_that_is_set_going_again_catches_up_with_its_order_at_once():
    desk = with_erna()
    desk.send(events.Cancel(TODAYS))
    change(desk, appointment="13:00", wheelchair=True)
    desk.send(events.Correct(TODAYS, OUT, "waiting"))
    hold(desk)
    assert (rides(desk)[0], desk.core.booking(TODAYS).booked.wheelchair) == ("Mon 13:00", True)


def test_a_ride_that_is_set_going_again_or_rebooked_warns_of_a_home_that_has_changed():
    desk = week()
    patient(desk)
    assert desk.book("r1", 5, "09:00", **ERNA).warnings == ()
    desk.send(events.Cancel("r1"))
    patient(desk, **at(9))
    for decision in desk.ask(events.Correct("r1", OUT, "waiting")), desk.book("r2", 5, "15:00", **ERNA):
        assert [kind for kind, _ in decision.warnings] == ["not_as_registered"]


def test_every_ride_that_lacks_a_change_to_its_patient_is_named():
    desk = week()
    patient(desk)
    desk.book("r1", 5, "07:45", **ERNA)
    order(desk, name="Erna", phone="+49 1111111", appointment="15:00")
    assert named(patient(desk, **at(60))) == ["r1"]
    assert named(patient(desk, **at(7))) == ["r1"]
    assert named(patient(desk, phone="3333333")) == [TODAYS]


def test_a_moved_ride_comes_back_when_the_pause_of_its_new_date_is_lifted():
    desk = with_erna()
    desk.send(events.Move(WEDNESDAYS, desk.time("11:00", THURSDAY)))
    change(desk, except_dates=[f"{THURSDAY}..{FRIDAY}"])
    patient(desk, **at(7))
    desk.restart()
    hold(desk)
    assert rides(desk) == ["Mon 09:00"]
    change(desk, except_dates=None)
    assert (rides(desk), desk.core.booking(WEDNESDAYS).booked.home) == (["Mon 09:00", "Thu 11:00", "Fri 09:00"], km(7))


def test_a_moved_ride_goes_to_its_orders_new_practice():
    desk = with_erna()
    desk.send(events.Move(WEDNESDAYS, desk.time("11:00", THURSDAY)))
    change(desk, practice="far", appointment="10:00")
    assert (desk.core.booking(WEDNESDAYS).legs[0].destination, rides(desk)[1]) == (km(50), "Thu 11:00")


def test_an_edited_ride_that_no_longer_fits_after_a_pause_is_alerted_and_a_plan_keeps_the_edit():
    desk = with_erna()
    desk.send(events.Edit(WEDNESDAYS, {"appointment": "13:00", "wheelchair": True}))
    change(desk, except_dates=[str(WEDNESDAY)])
    desk.book("other", 45, "13:00", date=WEDNESDAY, wheelchair=True)
    assert [entry["date"] for entry in change(desk, except_dates=None)["unmet"]] == [str(WEDNESDAY)]
    plan_without_a_list(desk, WEDNESDAY)
    assert ("Wed 09:00" in rides(desk), desk.alerts()) == (False, [("order_unmet", "d1")])
    desk.send(events.Cancel("other"))
    plan_without_a_list(desk, WEDNESDAY)
    change(desk, companions=1)
    ride = desk.core.booking(WEDNESDAYS)
    assert (ride.cancelled, desk.clock(ride.appointment), ride.booked.wheelchair) == (False, "13:00", True)
    assert desk.alerts() == []


def test_a_pause_that_is_lifted_keeps_a_no_show_and_says_that_the_return_is_gone():
    desk = with_erna()
    desk.at("08:26")
    desk.send(events.Correct(TODAYS, OUT, "no_show"))
    change(desk, except_dates=[str(MONDAY)])
    change(desk, except_dates=None)
    assert (legs(desk, TODAYS)[0][0], desk.alerts()) == ("no_show", [("order_unmet", "d1")])


def test_a_ride_that_stays_with_the_former_patient_of_an_order_still_follows_her():
    desk = with_erna(stay_minutes=240)
    desk.at("10:00")
    change(desk, patient="p2", **at(9))
    patient(desk, phone="3333333")
    assert desk.core.booking(TODAYS).booked.phone == "3333333"


def test_what_the_desk_did_for_one_patient_does_not_pass_to_the_next_in_her_row(tmp_path):
    desk, otto = week(), '1,Otto,{lat},{lon},gp,09:00,"We,Th,Fr"'.format(**at(9))
    take_list(desk, tmp_path, '1,Erna,{home},gp,09:00,"We,Th,Fr"')
    desk.send(events.Cancel(f"1-{FRIDAY}"))
    desk.send(events.Edit(f"1-{WEDNESDAY}", {"phone": "1111111", "appointment": "15:00"}))
    change(desk, "1", except_dates=[str(THURSDAY)])
    assert take_list(desk, tmp_path, otto) == {"1": "disputed"}
    answer = desk.send(events.SaveOrder("1", {}, 2, "list")).answer
    assert [entry["date"] for entry in answer["unmet"]] == [str(WEDNESDAY), str(FRIDAY)]
    assert [desk.core.booking(f"1-{day}").booked.name for day in (WEDNESDAY, THURSDAY)] == ["Erna", "Otto"]
    desk.send(events.Edit(f"1-{WEDNESDAY}", {"name": "Otto", "phone": None, **at(9)}))
    hold(desk)
    assert [entry["date"] for entry in change(desk, "1", appointment="10:00")["unmet"]] == [str(FRIDAY)]
    assert rides(desk) == ["Wed 15:00", "Thu 10:00"]


def test_a_ride_that_goes_to_a_neighbour_who_is_not_in_the_register_leaves_its_order():
    desk = with_erna()
    desk.send(events.Edit(WEDNESDAYS, {"patient": None, "name": "Karl", "phone": "7777777"}))
    patient(desk, phone="3333333")
    assert desk.core.booking(WEDNESDAYS).booked.phone == "7777777"


def test_an_erasure_does_not_give_a_ride_back_to_the_order_that_it_left():
    desk = with_erna()
    desk.send(events.Edit(WEDNESDAYS, {"patient": "p2"}))
    desk.send(events.ErasePatient("p1", 1))
    desk.restart()
    order(desk, name="Erna", phone="1111111")
    assert desk.core.booking(WEDNESDAYS).booked.phone == "2222222"


def test_a_no_show_is_not_put_down_to_another_patient():
    desk = with_erna()
    desk.at("08:26")
    desk.send(events.Correct(TODAYS, OUT, "no_show"))
    assert "book a new ride" in desk.ask(events.Edit(TODAYS, {"patient": "p2", "appointment": "15:00"})).message


def test_a_ride_that_was_brought_back_takes_nothing_from_its_patients_other_row(tmp_path):
    desk, header = week(), "patient_id,name,lat,lon,practice,appointment,weekdays"
    take_list(desk, tmp_path, "k7,Erna,{home},gp,09:00,We\nk7,Erna,{home},gp,15:00,Fr", header=header)
    plan_without_a_list(desk, WEDNESDAY)
    change(desk, "k7-0900", except_dates=[str(WEDNESDAY)])
    desk.send(events.Correct(f"k7-{WEDNESDAY}", OUT, "waiting"))
    desk.restart()
    hold(desk)
    assert rides(desk) == ["Wed 09:00", "Fri 15:00"]


def test_the_checks_end_when_a_date_has_a_cancelled_ride_and_a_moved_one_that_does_not_fit():
    desk = with_erna()
    desk.send(events.Cancel(f"d1-{FRIDAY}"))
    desk.send(events.Move(WEDNESDAYS, desk.time("11:00", FRIDAY)))
    for companions in 9, 8:
        change(desk, companions=companions)
    hold(desk)
    assert desk.alerts() == [("order_unmet", "d1")]


def test_a_new_name_and_number_in_the_register_reach_an_edited_ride_of_an_order_without_the_id():
    desk = week()
    patient(desk)
    order(desk, name="Erna", phone="1111111")
    desk.send(events.Edit(WEDNESDAYS, {"appointment": "13:00"}))
    assert named(patient(desk, name="Erna Lang", phone="3333333")) == []
    assert (desk.core.booking(WEDNESDAYS).booked.phone, rides(desk)[1], desk.alerts()) == ("3333333", "Wed 13:00", [])
    change(desk, except_dates=[str(WEDNESDAY)])
    assert rides(desk) == ["Mon 09:00", "Fri 09:00"]


def test_a_ride_that_is_moved_back_keeps_the_time_that_the_desk_gives_it():
    desk = with_erna()
    desk.send(events.Move(WEDNESDAYS, desk.time("11:00", THURSDAY)))
    change(desk, appointment="13:00")
    assert desk.core.moves(WEDNESDAY) == {WEDNESDAYS: THURSDAY}
    desk.send(events.Move(WEDNESDAYS, desk.time("10:00", WEDNESDAY)))
    hold(desk)
    assert rides(desk) == ["Mon 13:00", "Wed 10:00", "Fri 13:00"]
