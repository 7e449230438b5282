import datetime as dt
from dataclasses import replace

import pytest

from careride.dispatch import events
from careride.formats.order_import import import_orders
from careride.formats.plan import plan_from_json, plan_to_json
from careride.formats.request_list import read_list
from careride.planning.standing import with_orders
from tests.support.desk import MONDAY, TUESDAY, Desk, km, van

WEDNESDAY, FRIDAY = dt.date(2027, 3, 3), dt.date(2027, 3, 5)
HOME = km(5)._asdict()


def week(*vans):
    return Desk(*vans or [van("a", more="wheelchairs = 1")], extra="[dispatch]\nhorizon_days = 6")


def order(desk, id="d1", version=None, **changes):
    usual = {} if version else {**HOME, "practice": "gp", "appointment": "09:00", "weekdays": "Mo,We,Fr"}
    return desk.send(events.SaveOrder(id, usual | changes, version))


def hold(desk):
    for _ in range(200):
        if not desk.core.has_places_to_hold:
            return
        desk.send(events.HoldPlaces())
    raise AssertionError("the orders' checks never end")


def rides(desk):
    plans = map(desk.core.plan, desk.core.dates())
    return [f"{p.date:%a} {desk.clock(b.appointment)}" for p in plans for b in p.bookings if not b.cancelled]


def take_list(desk, folder, rows, day=TUESDAY, header="id,name,lat,lon,practice,appointment,weekdays", steps=0):
    """What ``careride plan`` does, with the plan passing through its file format."""
    (path := folder / "list.csv").write_text(f"{header}\n{rows}\n".format(home="{lat},{lon}".format(**HOME)))
    listing, register = read_list(path, desk.config, day, patients=desk.core.register), desk.core.register
    listing.check()
    orders = {id: kept.record for id, kept in register.orders.items()}
    results = list(import_orders(orders, listing.orders, day, desk.config, register))
    orders |= {result.order.id: result.order for result in results}
    listed = [(entry.request, entry.standing) for entry in listing.entries if entry.request]
    wanted = with_orders(listed, desk.core.plan(day), orders.values(), register, desk.config, day)
    plan = replace(
        desk.nightly(*wanted.requests, date=day, accepted=wanted.accepted, steps=steps), orders=(listing.orders,)
    )
    zone = desk.config.zone
    assert desk.send(events.LoadPlan(plan_from_json(plan_to_json(plan, zone), zone))).error is None
    hold(desk)
    return {result.order.id: result.outcome for result in results}


def plan_without_a_list(desk, day):
    orders = [kept.record for kept in desk.core.register.orders.values()]
    wanted = with_orders((), desk.core.plan(day), orders, desk.core.register, desk.config, day)
    desk.send(events.LoadPlan(desk.nightly(*wanted.requests, date=day, accepted=wanted.accepted, steps=200)))


def test_an_order_holds_its_place_against_a_caller_also_on_the_day_that_opens_at_midnight():
    desk = week()
    order(desk, wheelchair=True)
    assert rides(desk) == ["Mon 09:00", "Wed 09:00", "Fri 09:00"]
    assert desk.book("caller", 45, "09:00", date=WEDNESDAY, wheelchair=True).status == "rejected"
    desk.now = desk.time("00:00:01", TUESDAY)
    next_monday = MONDAY + dt.timedelta(days=7)
    assert desk.book("early", 45, "09:00", date=next_monday, wheelchair=True).status == "rejected"
    assert [booking.id for booking in desk.core.plan(next_monday).bookings] == [f"d1-{next_monday}"]


def test_an_order_is_paused_changed_and_ended():
    desk = week()
    order(desk)
    order(desk, version=1, except_dates=[f"{TUESDAY}..{WEDNESDAY}"])
    assert (rides(desk), desk.core.plan(WEDNESDAY).requests) == (["Mon 09:00", "Fri 09:00"], {})
    desk.restart()
    order(desk, version=2, except_dates=None, appointment="11:00")
    assert rides(desk) == ["Mon 11:00", "Wed 11:00", "Fri 11:00"]
    assert order(desk, version=2, appointment="12:00").conflict
    order(desk, version=3, last_date=str(WEDNESDAY))
    assert (rides(desk), desk.alerts(), desk.faults(WEDNESDAY)) == (["Mon 11:00", "Wed 11:00"], [], [])


@pytest.mark.parametrize(
    ("change", "left"),
    [
        ({"except_dates": [f"{MONDAY}..2027-03-07"]}, []),
        ({"last_date": str(TUESDAY)}, []),
        ({"except_dates": [str(FRIDAY)]}, []),
        ({"except_dates": [str(WEDNESDAY)]}, ["Fri 09:00"]),
    ],
)
def test_a_moved_ride_is_given_up_if_its_new_date_is_paused_or_after_the_end(change, left):
    desk = week()
    order(desk, weekdays="We")
    desk.ask(events.Move(f"d1-{WEDNESDAY}", desk.time("09:00", FRIDAY)))
    order(desk, version=1, **change)
    desk.restart()
    hold(desk)
    assert rides(desk) == left


def test_a_ride_that_is_moved_past_the_end_of_its_order_stays():
    desk = week()
    order(desk, weekdays="We", last_date=str(WEDNESDAY))
    desk.ask(events.Move(f"d1-{WEDNESDAY}", desk.time("09:00", FRIDAY)))
    order(desk, version=1, phone="7")
    desk.restart()
    hold(desk)
    assert rides(desk) == ["Fri 09:00"]


def test_what_the_desk_did_to_one_ride_stands():
    desk = week()
    order(desk)
    desk.ask(events.Cancel(f"d1-{WEDNESDAY}"))
    desk.ask(events.Edit(f"d1-{FRIDAY}", {"appointment": "14:00"}))
    order(desk, version=1, **km(9)._asdict())
    desk.restart()
    hold(desk)
    assert rides(desk) == ["Mon 09:00", "Fri 14:00"]
    assert desk.core.plan(FRIDAY).requests[f"d1-{FRIDAY}"].home == km(9)


def test_an_order_that_does_not_fit_is_alerted_at_once_and_gets_room_that_comes_free():
    desk = week()
    desk.book("caller", 45, "09:00", date=FRIDAY, wheelchair=True)
    outcome = order(desk, wheelchair=True)
    assert [(entry["date"], entry["reason"]) for entry in outcome.answer["unmet"]] == [(str(FRIDAY), "no_capacity")]
    desk.restart()
    assert desk.alerts() == [("order_unmet", "d1")]
    desk.ask(events.Cancel("caller"))
    assert desk.book("next", 45, "09:00", date=FRIDAY, wheelchair=True).status == "rejected"
    assert (rides(desk)[-1], desk.alerts()) == ("Fri 09:00", [])


def test_a_change_that_does_not_fit_leaves_the_rides_and_is_alerted():
    desk = week()
    order(desk)
    order(desk, version=1, appointment="23:00")
    assert (rides(desk), desk.alerts()) == (["Mon 09:00", "Wed 09:00", "Fri 09:00"], [("order_unmet", "d1")])


def test_a_change_reaches_the_way_home_of_a_ride_under_way():
    desk = week()
    order(desk, stay_minutes=120)
    desk.at("09:30")
    order(desk, version=1, stay_minutes=240)
    assert desk.pickup_time(f"d1-{MONDAY}", "inbound") == "13:00"
    order(desk, version=2, appointment="15:00", stay_minutes=60, phone="7")
    today = desk.core.booking(f"d1-{MONDAY}").booked
    assert (desk.clock(today.appointment), today.phone, desk.alerts()) == ("09:00", "7", [])


def test_a_second_order_of_one_person_at_one_time_gets_a_warning():
    desk = week()
    assert order(desk, name="A").answer["warnings"] == []
    assert [warning["kind"] for warning in order(desk, "d2", name="A").answer["warnings"]] == ["booked_twice"]


def test_a_list_brings_its_orders_and_leaves_today_alone(tmp_path):
    desk = week()
    assert take_list(desk, tmp_path, "s1,A,{home},gp,09:00,Mo-We") == {"s1": "new"}
    assert rides(desk) == ["Tue 09:00", "Wed 09:00"]
    assert take_list(desk, tmp_path, "s1,A,{home},gp,10:00,Mo-We") == {"s1": "changed"}
    assert (rides(desk), desk.alerts()) == (["Tue 10:00", "Wed 10:00"], [])
    assert take_list(desk, tmp_path, "s2,B,{home},gp,12:00,Fr") == {"s2": "new", "s1": "ended"}
    assert rides(desk) == ["Fri 12:00"]
    assert take_list(desk, tmp_path, "s1,A,{home},gp,10:00,Mo-We") == {"s1": "changed", "s2": "ended"}
    assert (rides(desk), desk.faults(TUESDAY)) == (["Tue 10:00", "Wed 10:00"], [])


def test_a_list_never_overrides_an_edit(tmp_path):
    desk = week()
    take_list(desk, tmp_path, "s1,A,{home},gp,09:00,Tu")
    order(desk, "s1", version=1, appointment="11:00")
    assert take_list(desk, tmp_path, "s1,A,{home},gp,09:00,Tu") == {"s1": "edited"}
    assert take_list(desk, tmp_path, 's1,A,{home},gp,09:00,"Tu,We"') == {"s1": "changed"}
    assert (rides(desk), desk.alerts()) == (["Tue 11:00", "Wed 11:00"], [])

    assert take_list(desk, tmp_path, 's1,A,{home},gp,10:00,"Tu,We"') == {"s1": "disputed"}
    desk.restart()
    assert (rides(desk), desk.alerts()) == (["Tue 11:00", "Wed 11:00"], [("order_disputed", "s1")])
    desk.send(events.SaveOrder("s1", {}, 3, settle="list"))
    assert (rides(desk), desk.alerts()) == (["Tue 10:00", "Wed 10:00"], [])


def test_rows_of_one_id_and_ticks_with_their_own_times_are_several_orders(tmp_path):
    desk = week()
    take_list(desk, tmp_path, "s1,{home},gp,09:00,11:00,09:00", header="id,lat,lon,practice,Tu,We,Fr")
    assert rides(desk) == ["Tue 09:00", "Wed 11:00", "Fri 09:00"]
    take_list(desk, tmp_path, "s1,A,{home},gp,09:00,Tu\ns1,A,{home},gp,13:00,We")
    assert (rides(desk), list(desk.core.plan(WEDNESDAY).requests)) == (["Tue 09:00", "Wed 13:00"], [f"s1-{WEDNESDAY}"])


def test_the_plan_picks_a_flexible_appointment_anew_but_only_once():
    desk = week(van("a"), van("b"))
    desk.send(
        events.SaveOrder("d1", {**HOME, "practice": "gp", "earliest": "09:00", "latest": "16:00", "weekdays": "Tu"})
    )
    held = rides(desk)
    desk.book("neighbour", 5, "15:00", date=TUESDAY)
    assert held != ["Tue 15:00"]

    plan_without_a_list(desk, TUESDAY)
    assert all(leg.pooled for leg in desk.core.legs(TUESDAY))
    assert (desk.alerts(), desk.faults(TUESDAY)) == ([], [])
    told = desk.core.booking(f"d1-{TUESDAY}").appointment
    desk.ask(events.Move("neighbour", desk.time("10:00", TUESDAY)))
    plan_without_a_list(desk, TUESDAY)
    assert desk.core.booking(f"d1-{TUESDAY}").appointment == told


def test_a_change_to_a_patient_reaches_their_order_and_their_other_rides(tmp_path):
    desk = week()
    desk.send(events.SavePatient("p1", {"name": "A", **HOME, "practice": "gp", "stay_minutes": 255, "note": "Key"}))
    take_list(desk, tmp_path, "s1,p1,09:00,We", header="id,patient,appointment,weekdays")
    desk.book("once", 5, "09:00", date=FRIDAY, patient="p1", name="A", note="Its own")

    answer = desk.send(events.SavePatient("p1", {**km(9)._asdict(), "note": "Bell", "phone": "7"}, 1)).answer

    assert (answer["version"], [ride["id"] for ride in answer["unchanged_rides"]]) == (2, ["once"])
    standing, once = desk.core.booking(f"s1-{WEDNESDAY}").booked, desk.core.booking("once").booked
    assert (standing.home, standing.stay, standing.note, standing.name) == (km(9), 255 * 60, "Bell", "A")
    assert (once.home, once.phone, once.note) == (km(9), "7", "Its own")
    answer = desk.send(events.SavePatient("p1", {"needs": "stretcher"}, 2)).answer
    assert [ride["id"] for ride in answer["unchanged_rides"]] == [f"s1-{WEDNESDAY}", "once"]
    assert desk.alerts() == [("order_unmet", "s1")]


def test_a_change_to_a_patient_reaches_an_order_that_a_list_has_under_their_name(tmp_path):
    desk = week()
    take_list(desk, tmp_path, "s1,A,{home},gp,09:00,Tu-We")
    desk.send(events.SavePatient("p1", {"name": "A", **HOME}))
    desk.send(events.SavePatient("p1", km(9)._asdict(), 1))
    assert take_list(desk, tmp_path, "s1,A,{home},gp,09:00,Tu-We") == {"s1": "edited"}
    assert {desk.core.booking(f"s1-{day}").booked.home for day in (TUESDAY, WEDNESDAY)} == {km(9)}


def test_a_patient_is_forgotten_after_the_registers_own_time_unless_an_order_runs():
    desk = Desk(extra="[state]\npatient_retention_days = 10\nretention_days = 2\n[dispatch]\nhorizon_days = 6")
    for id in "idle", "rides", "orders":
        desk.send(events.SavePatient(id, {"name": id, **HOME}))
    desk.book("r1", 5, "09:00", date=FRIDAY, patient="rides")
    order(desk, patient="orders")
    order(desk, "over", last_date=str(TUESDAY))
    desk.at("06:00", MONDAY + dt.timedelta(days=11))
    desk.send(events.ForgetUnused())
    desk.restart()
    assert (list(desk.core.register), list(desk.core.register.orders)) == (["rides", "orders"], ["d1"])


def test_a_planned_flexible_appointment_stays_when_its_order_or_its_list_changes(tmp_path):
    desk, header = week(van("a"), van("b")), "id,name,lat,lon,practice,earliest,latest,weekdays,phone,companions"
    desk.book("neighbour", 5, "15:00", date=TUESDAY)
    take_list(desk, tmp_path, "s1,A,{home},gp,09:00,16:00,Tu,1,0", header=header, steps=200)
    told = desk.core.booking(id := f"s1-{TUESDAY}").appointment
    desk.ask(events.Move("neighbour", desk.time("10:00", TUESDAY)))
    take_list(desk, tmp_path, "s1,A,{home},gp,09:00,16:00,Tu,2,1", header=header, steps=200)
    assert (desk.core.booking(id).appointment, desk.core.booking(id).booked.companions) == (told, 1)
    order(desk, "s1", version=2, companions=2)
    assert (desk.core.booking(id).appointment, desk.core.booking(id).booked.companions) == (told, 2)
    assert (desk.alerts(), desk.faults(TUESDAY)) == ([], [])


def test_an_edit_brings_only_itself_to_today_when_the_list_has_changed_from_tomorrow(tmp_path):
    desk = week()
    take_list(desk, tmp_path, "s1,A,{home},gp,15:00,Mo", MONDAY)
    take_list(desk, tmp_path, "s1,A,{home},gp,09:00,Tu\ns2,B,{home},gp,12:00,Mo-Tu")
    order(desk, "s1", version=2, phone="7")
    order(desk, "s2", version=1, phone="8")
    assert sorted(rides(desk)) == ["Mon 15:00", "Tue 09:00", "Tue 12:00"]
    assert desk.core.booking(f"s1-{MONDAY}").booked.phone == "7"
    order(desk, "s1", version=3, except_dates=[str(MONDAY)])
    assert sorted(rides(desk)) == ["Tue 09:00", "Tue 12:00"]


def test_a_change_to_a_patient_reaches_today_when_the_list_has_changed_from_tomorrow(tmp_path):
    desk, header = week(), "id,patient,practice,appointment,weekdays"
    desk.send(events.SavePatient("p1", {"name": "A", **HOME}))
    take_list(desk, tmp_path, "s1,p1,gp,15:00,Mo-Tu", MONDAY, header)
    take_list(desk, tmp_path, "s1,p1,gp,09:00,Mo-Tu", TUESDAY, header)
    desk.send(events.SavePatient("p1", {"wheelchair": True}, 1))
    assert (desk.core.booking(f"s1-{MONDAY}").booked.wheelchair, rides(desk)) == (True, ["Mon 15:00", "Tue 09:00"])


def test_a_new_home_and_a_wheelchair_reach_the_way_home_of_a_ride_under_way():
    desk = week()
    order(desk, stay_minutes=120)
    desk.at("09:30")
    order(desk, version=1, appointment="10:00", wheelchair=True, **km(9)._asdict())
    back = desk.core.booking(f"d1-{MONDAY}").legs[1]
    assert (back.destination, back.load.wheelchairs, desk.pickup_time(back.id, "inbound")) == (km(9), 1, "11:00")


def test_a_pause_also_cancels_a_ride_that_went_to_a_taxi():
    desk = week()
    order(desk, trip="to")
    desk.ask(events.Correct(f"d1-{WEDNESDAY}", "outbound", "taxi"))
    order(desk, version=1, except_dates=[str(WEDNESDAY)])
    assert desk.core.plan(WEDNESDAY).bookings[0].cancelled


def test_erasure_cancels_a_ride_whose_return_went_to_a_taxi():
    desk = week()
    desk.send(events.SavePatient("p1", {"name": "A", **HOME}))
    desk.book("r1", 5, "09:00", patient="p1")
    desk.ask(events.Correct("r1", "inbound", "taxi"))
    desk.send(events.ErasePatient("p1", 1))
    assert desk.ahead("a") == []


def test_a_change_to_an_order_leaves_a_return_with_its_taxi_or_cancelled():
    desk = week()
    order(desk)
    desk.ask(events.Correct(f"d1-{WEDNESDAY}", "inbound", "taxi"))
    desk.ask(events.Correct(f"d1-{FRIDAY}", "inbound", "cancelled"))
    order(desk, version=1, stay_minutes=90)
    desk.restart()
    states = [desk.leg(f"d1-{day}", "inbound", day).state for day in (MONDAY, WEDNESDAY, FRIDAY)]
    assert (states, desk.alerts()) == (["planned", "taxi", "cancelled"], [("taxi_changed", f"d1-{WEDNESDAY}")])


def test_an_edit_back_to_the_booked_stay_overrules_a_reported_delay():
    desk = week()
    desk.book("r1", 5, "09:00", stay=3600)
    desk.at("09:10")
    desk.ask(events.Delayed("r1", desk.time("12:00")))
    desk.ask(events.Edit("r1", {"stay_minutes": 60}))
    assert desk.pickup_time("r1", "inbound") == "10:00"


def test_a_list_for_a_later_date_leaves_the_plans_before_it_alone(tmp_path):
    desk, header = week(), "name,lat,lon,practice,appointment,weekdays"
    take_list(desk, tmp_path, "A,{home},gp,09:00,Tu-We\nB,{home},gp,12:00,Tu-We", TUESDAY, header)
    take_list(desk, tmp_path, "A,{home},gp,15:00,Tu-We", WEDNESDAY, header)
    assert (rides(desk), desk.alerts()) == (["Tue 09:00", "Tue 12:00", "Wed 15:00"], [])
    plan_without_a_list(desk, TUESDAY)
    assert (rides(desk), desk.alerts()) == (["Tue 09:00", "Tue 12:00", "Wed 15:00"], [])
    take_list(desk, tmp_path, "A,{home},gp,15:00,Tu-We", TUESDAY, header)
    assert (rides(desk), desk.alerts()) == (["Tue 15:00", "Wed 15:00"], [])


def test_a_plan_without_the_list_leaves_an_earlier_ride_and_its_alert(tmp_path):
    desk = week()
    take_list(desk, tmp_path, "s1,A,{home},gp,09:00,Tu-We")
    take_list(desk, tmp_path, "s1,A,{home},gp,15:00,Tu-We", WEDNESDAY)
    order(desk, "s1", version=2, **km(9)._asdict())
    plan_without_a_list(desk, TUESDAY)
    assert (rides(desk), desk.alerts()) == (["Tue 09:00", "Wed 15:00"], [("order_unmet", "s1")])
    order(desk, "s1", version=3, except_dates=[str(TUESDAY)])
    assert (rides(desk), desk.alerts()) == (["Wed 15:00"], [])


def test_an_order_gets_the_room_that_a_move_or_another_orders_change_frees():
    desk = week()
    desk.book("caller", 45, "09:00", date=FRIDAY, wheelchair=True)
    order(desk, "d0", wheelchair=True, weekdays="We", **km(45)._asdict())
    assert len(order(desk, wheelchair=True).answer["unmet"]) == 2
    desk.ask(events.Move("caller", desk.time("15:00", FRIDAY)))
    order(desk, "d0", version=1, appointment="15:00")
    hold(desk)
    assert desk.alerts() == []


def test_the_alert_for_a_ride_that_was_missed_today_outlives_a_restart():
    desk = week()
    order(desk, weekdays="Mo", needs="stretcher")
    desk.at("10:00")
    desk.restart()
    hold(desk)
    assert desk.alerts() == [("order_unmet", "d1")]
