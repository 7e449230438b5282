"""A change to an order, a list or a patient reaches each ride that it should, and no other."""

import datetime as dt
from dataclasses import replace

import pytest

from careride.dispatch import events
from careride.dispatch.storage.register import nameless_record, requests_in
from careride.errors import InputError
from careride.formats.request_list import read_list
from careride.model import Slot
from careride.planning.standing import with_orders
from tests.desk.test_standing import FRIDAY, HOME, WEDNESDAY, hold, order, plan_without_a_list, rides, take_list, week
from tests.support.desk import BACK, MONDAY, OUT, TUESDAY, Desk, km, van

THURSDAY = dt.date(2027, 3, 4)
TODAYS, WEDNESDAYS = f"d1-{MONDAY}", f"d1-{WEDNESDAY}"
BY_PATIENT = "patient_id,name,lat,lon,practice,appointment,weekdays"


def at(kilometre):
    return km(kilometre)._asdict()


def patient(desk, id="p1", **fields):
    known = desk.core.register.get(id)
    usual = {} if known else {"name": "Erna", "phone": "1111111", **HOME}
    outcome = desk.send(events.SavePatient(id, usual | fields, known and known.version))
    assert outcome.error is None
    return outcome.answer


def change(desk, id="d1", **fields):
    outcome = order(desk, id, desk.core.register.orders[id].record.version, **fields)
    assert outcome.error is None
    return outcome.answer


def with_erna(*vans, **terms):
    desk = week(*vans)
    patient(desk)
    patient(desk, "p2", name="Otto", phone="2222222", **at(9))
    order(desk, patient="p1", **terms)
    return desk


def legs(desk, id):
    return [(leg.state, desk.clock(leg.promise.pickup_from)) for leg in desk.core.booking(id).legs]


@pytest.mark.parametrize("there", ["taxi", "cancelled"])
def test_a_patient_who_got_there_without_us_keeps_her_way_home(there):
    desk = with_erna(stay_minutes=240)
    desk.send(events.Correct(TODAYS, OUT, there))
    desk.at("10:30")
    before = legs(desk, TODAYS)
    change(desk, appointment="13:00")
    change(desk, except_dates=[f"{MONDAY}..{FRIDAY}"])
    assert "under way" in desk.send(events.ErasePatient("p1", 1)).error
    assert legs(desk, TODAYS) == before == [(there, "08:17:30"), ("planned", "13:00")]


def test_what_is_over_is_not_rewritten():
    desk = with_erna(payer="A")
    desk.at("08:26")
    desk.send(events.Correct(TODAYS, OUT, "no_show"))
    change(desk, appointment="13:00")
    assert (legs(desk, TODAYS)[0], desk.alerts()) == (("no_show", "08:17:30"), [("no_show", TODAYS)])
    desk.book("r1", 5, "11:00")
    desk.send(events.Correct("r1", BACK, "taxi"))
    desk.at("14:00")
    change(desk, payer="B")
    assert desk.core.booking(TODAYS).booked.payer == "A"
    assert "set that leg right first" in desk.ask(events.Edit("r1", {"trip": "to"})).message


def test_a_taxi_for_a_return_that_nobody_has_called_is_cancelled_with_the_ride():
    desk = week()
    desk.book("r1", 5, "09:00", on_call=True)
    desk.send(events.Correct("r1", BACK, "taxi"))
    desk.at("09:45")
    desk.send(events.Cancel("r1"))
    assert (desk.leg("r1", BACK).state, desk.alerts()) == ("cancelled", [("taxi_changed", "r1")])


def test_a_ride_that_was_given_to_another_patient_follows_that_patient_and_outlives_the_first():
    desk = with_erna()
    assert desk.ask(events.Edit(WEDNESDAYS, {"patient": "p2"})).status == "accepted"
    patient(desk, "p2", phone="3333333")
    patient(desk, phone="4444444")
    change(desk, except_dates=[str(WEDNESDAY)])
    stored = nameless_record(desk.store[WEDNESDAY, "request", WEDNESDAYS], desk.core.register["p1"])
    assert [request.name for request in requests_in(stored)] == ["", "Otto"]
    assert desk.send(events.ErasePatient("p1", 2)).error is None
    ride = desk.core.booking(WEDNESDAYS)
    assert (ride.cancelled, ride.booked.phone, ride.legs[0].origin, ride.sent.name) == (False, "3333333", km(9), "")


def test_an_order_that_goes_to_another_patient_keeps_nothing_of_the_first():
    desk = week()
    patient(desk, "p2", name="Otto", phone="2222222", **at(9))
    order(desk, name="Erna", phone="1111111", note="Key under the mat")
    assert change(desk, patient="p2")["unmet"] == []
    ride = desk.core.booking(WEDNESDAYS).booked
    assert (ride.name, ride.phone, ride.note, ride.home) == ("Otto", "2222222", "", km(9))


def test_a_paused_ride_that_the_desk_brings_back_stays_and_is_never_doubled():
    desk = with_erna()
    plan_without_a_list(desk, WEDNESDAY)
    change(desk, except_dates=[str(WEDNESDAY)])
    desk.send(events.Correct(WEDNESDAYS, OUT, "waiting"))
    desk.at("00:01", TUESDAY)
    hold(desk)
    plan_without_a_list(desk, WEDNESDAY)
    assert "Wed 09:00" in rides(desk)
    change(desk, except_dates=None)
    assert (len(desk.stops("a", WEDNESDAY)), desk.faults(WEDNESDAY)) == (6, [])


def test_a_new_number_arrives_while_another_change_does_not_fit():
    desk = with_erna()
    assert change(desk, appointment="20:00")["unmet"]
    for phone in "2222229", "1111111":
        patient(desk, phone=phone)
        ride = desk.core.booking(WEDNESDAYS)
        assert (ride.booked.phone, desk.clock(ride.appointment)) == (phone, "09:00")
    assert desk.alerts() == [("order_unmet", "d1")]


def test_a_change_that_contradicts_a_rides_own_return_says_so():
    desk = with_erna()
    desk.send(events.Edit(WEDNESDAYS, {"return_time": "11:00"}))
    (unmet,) = change(desk, appointment="14:00")["unmet"]
    assert unmet["message"] == "The change does not go with how that ride now stands. The earlier booking stands."


def test_changes_reach_the_legs_that_are_with_a_taxi():
    desk = with_erna(stay_minutes=240)
    desk.book("r1", 5, "16:00", patient="p1", name="Erna", phone="1111111")
    for id, leg in ("r1", OUT), ("r1", BACK), (TODAYS, BACK):
        desk.send(events.Correct(id, leg, "taxi"))
    desk.at("10:00")
    assert patient(desk, phone="2222229", **at(7))["unchanged_rides"] == []
    for id in "r1", TODAYS:
        ride = desk.core.booking(id)
        assert (ride.booked.phone, ride.legs[1].state, ride.legs[1].destination) == ("2222229", "taxi", km(7))
    assert set(desk.alerts()) == {("taxi_changed", "r1"), ("taxi_changed", TODAYS)}


def test_a_wheelchair_that_is_added_while_a_taxi_has_the_leg_counts_when_the_leg_comes_back():
    desk = week(van("a"), van("lift", at=30, more="wheelchairs = 1"))
    desk.book("r1", 5, "09:00")
    desk.send(events.Correct("r1", OUT, "taxi"))
    desk.send(events.Edit("r1", {"wheelchair": True}))
    assert desk.alerts() == [("taxi_changed", "r1")]
    desk.send(events.Correct("r1", OUT, "waiting"))
    assert (desk.leg("r1").vehicle, desk.faults()) == ("lift", [])


def test_a_new_home_reaches_an_order_that_is_a_chain_and_so_does_an_erasure():
    desk = week()
    patient(desk)
    there = {"from": HOME, "to": {"practice": "gp"}, "appointment": "09:00"}
    back = {"from": {"practice": "gp"}, "to": HOME, "pickup_time": "11:00"}
    for id, who, day in ("d1", {"patient": "p1"}, "We"), ("d2", {"name": "Erna"}, "Th"):
        desk.send(events.SaveOrder(id, {"weekdays": day, "legs": [there, back], **who}))
    patient(desk, **at(9))
    for id in WEDNESDAYS, f"d2-{THURSDAY}":
        first, last = desk.core.booking(id).legs
        assert (first.origin, last.destination) == (km(9), km(9))
    desk.send(events.ErasePatient("p1", 2))
    assert (desk.core.register.orders, rides(desk)) == ({}, [])


def test_a_home_that_is_corrected_twice_reaches_a_ride_under_way():
    desk = with_erna(stay_minutes=240)
    desk.at("10:00")
    for kilometre in 30, 7:
        patient(desk, **at(kilometre))
    assert desk.leg(TODAYS, BACK).destination == km(7)


def test_a_moved_ride_gets_its_orders_news_of_the_rider_or_is_named():
    desk = week()
    order(desk, name="Erna")
    desk.send(events.Move(WEDNESDAYS, desk.time("11:00", THURSDAY)))
    change(desk, wheelchair=True, appointment="10:00", **at(9))
    ride = desk.core.booking(WEDNESDAYS)
    assert (ride.date, desk.clock(ride.appointment)) == (THURSDAY, "11:00")
    assert (ride.booked.wheelchair, ride.legs[0].origin) == (True, km(9))
    assert str(THURSDAY) in [entry["date"] for entry in change(desk, companions=9)["unmet"]]


def test_a_usual_stay_that_came_later_is_not_slipped_into_an_order():
    desk = with_erna()
    patient(desk, practice="gp", stay_minutes=240)
    change(desk, except_dates=[str(FRIDAY)])
    assert legs(desk, WEDNESDAYS)[1] == ("planned", "09:30")


def test_a_pinned_leg_stays_on_its_van_when_its_order_changes():
    desk = with_erna(van("a"), van("b", at=30))
    desk.send(events.Pin(WEDNESDAYS, OUT, "b"))
    change(desk, companions=1)
    assert (desk.core.booking(WEDNESDAYS).legs[0].pin, desk.leg(WEDNESDAYS, date=WEDNESDAY).vehicle) == ("b", "b")


def test_a_picked_appointment_stays_picked_and_needs_a_slot_at_another_practice():
    desk = week()
    plan = desk.nightly(desk.request("r1", 5, earliest="09:00", latest="11:00", date=WEDNESDAY), date=WEDNESDAY)
    desk.send(events.LoadPlan(replace(plan, slots={"far": (Slot(desk.time("10:37", WEDNESDAY)),)})))
    assert desk.ask(events.Edit("r1", {"companions": 1})).appointment == plan.bookings[0].appointment
    desk.restart()
    assert (desk.core.booking("r1").picked, desk.faults(WEDNESDAY)) == (True, [])
    assert desk.clock(desk.ask(events.Edit("r1", {"practice": "far"})).appointment) == "10:37"


def test_a_patient_stays_in_the_register_while_an_order_names_her():
    desk = Desk(extra="[dispatch]\nhorizon_days = 2\n[state]\npatient_retention_days = 30")
    patient(desk)
    patient(desk, "p2", name="Otto")
    order(desk, name="Erna")
    desk.at("06:00", MONDAY + dt.timedelta(days=35))
    desk.send(events.ForgetUnused())
    assert list(desk.core.register) == ["p1"]


def test_an_old_plan_that_is_taken_again_is_no_conflict_with_a_changed_order():
    desk = with_erna()
    plan = desk.core.plan(WEDNESDAY)
    desk.send(events.Edit(WEDNESDAYS, {"note": "Ring twice"}))
    desk.send(events.Edit(WEDNESDAYS, {"note": None}))
    change(desk, appointment="11:00")
    desk.send(events.LoadPlan(plan))
    assert (desk.alerts(), "Wed 11:00" in rides(desk)) == ([], True)


# Lists


def test_an_unchanged_list_does_not_undo_a_change_to_the_register(tmp_path):
    desk, header = week(), f"{BY_PATIENT},phone,sms"
    patient(desk, texts=True)
    row = "p1,Erna,{home},gp,09:00,We,1111111,yes"
    take_list(desk, tmp_path, row, header=header)
    patient(desk, phone="2222229", texts=False, **at(9))
    assert take_list(desk, tmp_path, row, header=header) == {"p1": "edited"}
    assert take_list(desk, tmp_path, row.replace("09:00", "10:00"), header=header) == {"p1": "changed"}
    ride = desk.core.booking(f"p1-{WEDNESDAY}").booked
    assert (ride.phone, ride.texts, ride.home, desk.clock(ride.when)) == ("2222229", False, km(9), "10:00")
    assert take_list(desk, tmp_path, row.replace("1111111", "3333333"), header=header) == {"p1": "disputed"}


def test_an_order_keeps_its_edits_and_cancellations_when_its_patient_gets_a_second_row_and_loses_the_first(tmp_path):
    desk, first, second = week(), 'k7,Erna,{home},gp,09:00,"We,Th,Fr"', "k7,Erna,{home},gp,15:00,We"
    take_list(desk, tmp_path, first, header=BY_PATIENT)
    desk.send(events.Cancel(f"k7-{FRIDAY}"))
    change(desk, "k7", appointment="11:00", except_dates=[str(THURSDAY)])
    for expected in "new", "same":
        assert take_list(desk, tmp_path, f"{first}\n{second}", header=BY_PATIENT) == {
            "k7": "edited",
            "k7-1500": expected,
        }
        assert (rides(desk), desk.alerts()) == (["Wed 11:00", "Wed 15:00"], [])
    assert take_list(desk, tmp_path, second, header=BY_PATIENT) == {"k7-1500": "same", "k7": "disputed"}


def test_a_plan_has_an_edited_ride_as_the_daemon_will_have_it():
    desk = with_erna()
    order(desk, "d2", patient="p2", appointment="15:00", **at(9))
    for id in "d1", "d2":
        desk.send(events.Edit(f"{id}-{WEDNESDAY}", {"note": "Ring twice"}))
    one, other = (kept.record for kept in desk.core.register.orders.values())
    orders = [replace(one, terms=one.terms | {"appointment": "11:00"})]
    orders.append(replace(other, terms=other.terms | {"last_date": str(TUESDAY)}))

    wanted = with_orders((), desk.core.plan(WEDNESDAY), orders, desk.core.register, desk.config, WEDNESDAY)
    plan = desk.nightly(*wanted.requests, date=WEDNESDAY, accepted=wanted.accepted)

    change(desk, appointment="11:00")
    assert [(booking.id, booking.promises) for booking in plan.bookings] == [
        (WEDNESDAYS, desk.core.booking(WEDNESDAYS).decision.promises)
    ]
    assert (plan.requests[WEDNESDAYS].note, [ride.name for ride in wanted.dropped]) == ("Ring twice", ["Otto"])


def test_a_row_whose_id_the_daemon_has_for_another_patient_stops_the_plan(tmp_path):
    desk = week()
    desk.book("1", 9, "09:00", date=TUESDAY, name="Erna")
    desk.send(events.Move("1", desk.time("09:00", WEDNESDAY)))
    (path := tmp_path / "list.csv").write_text(
        "id,name,lat,lon,practice,appointment\n1,Otto,{lat},{lon},gp,11:00".format(**HOME)
    )
    listed = [(entry.request, False) for entry in read_list(path, desk.config, WEDNESDAY).entries]
    with pytest.raises(InputError, match="has the id '1' for another patient"):
        with_orders(listed, desk.core.plan(WEDNESDAY), (), {}, desk.config, WEDNESDAY)


def test_lifting_a_pause_brings_back_the_edit_and_the_reminder_of_a_taxi():
    desk = with_erna()
    desk.send(events.Edit(WEDNESDAYS, {"appointment": "13:00", "wheelchair": True, **at(8)}))
    desk.send(events.Correct(f"d1-{FRIDAY}", BACK, "taxi"))
    change(desk, except_dates=[f"{WEDNESDAY}..{FRIDAY}"])
    desk.restart()
    change(desk, except_dates=None, companions=1)
    ride = desk.core.booking(WEDNESDAYS).booked
    assert (desk.clock(ride.when), ride.wheelchair, ride.home, ride.companions) == ("13:00", True, km(8), 1)
    assert desk.alerts() == [("taxi_changed", f"d1-{FRIDAY}")]


def test_a_ride_that_goes_to_a_neighbour_in_the_same_house_leaves_its_order_too():
    desk = week()
    patient(desk, name="Otto")
    order(desk, name="Erna", phone="5555555", texts=True)
    assert [kind for kind, _ in desk.ask(events.Edit(WEDNESDAYS, {"patient": "p1"})).warnings] == ["former_patient"]
    change(desk, phone="6666666")
    assert desk.core.booking(WEDNESDAYS).booked.phone == "1111111"


def test_a_wrong_home_that_is_put_right_while_she_is_away_leaves_her_way_home_right():
    desk = with_erna(stay_minutes=240)
    desk.at("10:00")
    for home in 9, 5:
        assert patient(desk, **at(home))["unchanged_rides"] == []
        assert desk.leg(TODAYS, BACK).destination == km(home)


def test_a_return_place_that_is_the_home_moves_with_it():
    desk = with_erna(return_lat=km(5).lat, return_lon=km(5).lon, return_address="The same in other words")
    hold(desk)
    patient(desk, **at(9))
    assert desk.leg(WEDNESDAYS, BACK, WEDNESDAY).destination == km(9)


@pytest.mark.parametrize(("changes", "warning"), [(at(7), "return_stays"), ({"patient": "p2"}, "former_return")])
def test_an_orders_return_place_stays_as_it_was_typed_and_the_desk_is_told(changes, warning):
    desk = with_erna(return_lat=km(5).lat, return_lon=km(5).lon)
    hold(desk)
    assert warning in [each["kind"] for each in change(desk, **changes)["warnings"]]
    assert desk.leg(WEDNESDAYS, BACK, WEDNESDAY).destination == km(5)


@pytest.mark.parametrize("save", [patient, change])
def test_a_ride_that_still_ends_at_a_former_home_is_named(save):
    desk = with_erna(stay_minutes=240)
    desk.at("10:00")
    save(desk, **at(9))
    desk.at("12:40")
    desk.send(events.Ready(TODAYS))
    assert [ride["id"] for ride in save(desk, **at(5))["unchanged_rides"]] == [TODAYS]


def test_an_orders_new_pickup_leaves_todays_way_home_to_its_return_place():
    desk = with_erna(stay_minutes=240, return_lat=km(5).lat, return_lon=km(5).lon)
    desk.at("10:00")
    change(desk, **at(12))
    assert desk.leg(TODAYS, BACK).destination == km(5)


def test_a_ride_with_its_own_return_is_named_when_it_comes_back_from_a_pause():
    desk = with_erna()
    desk.send(events.Edit(WEDNESDAYS, {"return_lat": km(5).lat, "return_lon": km(5).lon}))
    change(desk, except_dates=[str(WEDNESDAY)])
    patient(desk, **at(9))
    assert [ride["id"] for ride in change(desk, except_dates=None)["unchanged_rides"]] == [WEDNESDAYS]


def test_a_moved_ride_is_named_when_it_comes_back_to_an_order_that_has_changed():
    desk = with_erna()
    desk.send(events.Move(WEDNESDAYS, desk.time("09:00", THURSDAY)))
    change(desk, except_dates=[str(WEDNESDAY)])
    change(desk, stay_minutes=240)
    assert WEDNESDAYS in [ride["id"] for ride in change(desk, except_dates=None)["unchanged_rides"]]


def test_a_chain_that_still_calls_at_the_former_home_is_named():
    desk, gp = week(), {"practice": "gp"}
    patient(desk)
    stops = [(gp, {"appointment": "09:00"}), (at(5), {}), (at(15), {"pickup_time": "14:00"}), (at(5), {})]
    starts = [at(5), *(to for to, _ in stops)]
    legs = [{"from": start, "to": to, **when} for start, (to, when) in zip(starts, stops, strict=False)]
    assert desk.send(events.SaveOrder("d1", {"patient": "p1", "legs": legs, "weekdays": "Mo"})).error is None
    desk.at("09:05")
    assert [ride["id"] for ride in patient(desk, **at(9))["unchanged_rides"]] == [TODAYS]
