"""Dates that keep an earlier list's rides, and rides that stand in for an order's."""

import datetime as dt
from random import Random

import pytest

from careride.dispatch import events
from careride.planning.standing import with_orders
from tests.desk.test_passing_on import THURSDAY, WEDNESDAYS, at, change, patient, with_erna
from tests.desk.test_standing import FRIDAY, WEDNESDAY, hold, order, plan_without_a_list, rides, take_list, week
from tests.support.desk import MONDAY, OUT, TUESDAY, km

HEADER = "id,name,lat,lon,practice,appointment,weekdays,first_date"
DATES = [MONDAY + dt.timedelta(days=days) for days in range(1, 7)]
UNMET = [("order_unmet", "d1")]


def give(desk, folder, day, clock="09:00", weekdays="Mo We Fr", first="", name="Erna"):
    take_list(desk, folder, f"d1,{name},{{home}},gp,{clock},{weekdays},{first}", day, HEADER)
    hold(desk)


def named(answer):
    return [ride["id"] for ride in answer["unchanged_rides"]]


@pytest.mark.parametrize("seed", range(10))
def test_each_date_has_the_ride_of_the_list_that_reached_it_unless_it_is_paused(seed, tmp_path):
    """The ledger has a clock for each date on which its list rides. Two lists may differ in everything."""
    random, desk, steps = Random(seed), week(), []
    clocks, paused = {}, set()
    for index, day in enumerate(DATES[:4]):
        clock, first = random.choice(["09:00", "11:00", "13:00"]), random.choice(["", day, DATES[index + 1]])
        days = random.sample(DATES, 4)
        give(desk, tmp_path, day, clock, " ".join(f"{date:%a}"[:2] for date in days), first)
        clocks |= {date: clock if date in days and date >= (first or day) else None for date in DATES[index:]}
        steps.append((day, clock, days, first))
        for _ in range(4):
            if (action := random.choice(["pause", "pause", "end", "lift", "restart", "phone"])) == "restart":
                desk.restart()
            elif action == "phone":
                change(desk, phone=str(random.randrange(10**6, 10**7)))
            else:
                start = random.randrange(len(DATES))
                paused = set({"pause": DATES[start : start + 2], "end": DATES[start:], "lift": []}[action])
                spans = [f"{min(paused)}..{max(paused)}"] if action == "pause" else None
                last = str(DATES[start] - dt.timedelta(days=1)) if action == "end" else None
                change(desk, except_dates=spans, last_date=last)
            hold(desk)
            steps.append((action, sorted(paused)))
            found, kept = dict(ride.split() for ride in rides(desk)), desk.core.register.orders["d1"]
            for date in DATES:
                clock, wanted = found.get(f"{date:%a}"), None if date in paused else clocks[date]
                is_left_to_the_desk = wanted and not clock and date < kept.record.since
                assert (clock, bool(kept.unmet_on(date))) == (
                    (None, True) if is_left_to_the_desk else (wanted, False)
                ), steps
            live = (each for each in desk.core.answered() if not each.cancelled)
            assert {each.booked.phone for each in live} <= {kept.record.terms.get("phone", "")}, steps


def before_a_later_list(folder, clock="13:00", **later):
    desk = week()
    give(desk, folder, WEDNESDAY)
    give(desk, folder, THURSDAY, clock, **later)
    return desk


def send(desk, event):
    assert desk.ask(event).status == "accepted"
    hold(desk)


@pytest.mark.parametrize("later", [{"weekdays": "Tu Th Sa"}, {}, {"first": FRIDAY}])
def test_a_pause_reaches_an_earlier_ride_and_lifting_it_is_an_alert_until_the_ride_is_back(later, tmp_path):
    desk = before_a_later_list(tmp_path, **later)
    before = rides(desk)
    for _ in range(2):
        change(desk, except_dates=[f"{TUESDAY}..2027-03-14"])
        assert (rides(desk), desk.alerts()) == ([], [])
        assert [entry["date"] for entry in change(desk, except_dates=None)["unmet"]] == [str(WEDNESDAY)]
        desk.restart()
        hold(desk)
        assert desk.alerts() == UNMET
        send(desk, events.Correct(WEDNESDAYS, OUT, "waiting"))
        assert (rides(desk), before[0], desk.alerts()) == (before, "Wed 09:00", [])


@pytest.mark.parametrize("cancelled", ["never", "after the list", "before the list"])
@pytest.mark.parametrize("changes", [{"wheelchair": True}, at(9), {"appointment": "15:00"}, {"stay_minutes": 200}])
def test_what_an_earlier_ride_has_missed_is_an_alert_until_it_is_edited(changes, cancelled, tmp_path):
    desk = week()

    def give_list(day, weekdays):
        give(desk, tmp_path, day, weekdays=weekdays)

    give_list(WEDNESDAY, "We")
    if cancelled != "before the list":
        give_list(THURSDAY, "We Fr")
    if cancelled != "never":
        desk.send(events.Cancel(WEDNESDAYS))
    change(desk, phone="2222222", **changes)
    give_list(THURSDAY, "We Fr")
    if cancelled != "never":
        assert desk.alerts() == []
        desk.restart()
        send(desk, events.Correct(WEDNESDAYS, OUT, "waiting"))
    assert (rides(desk)[0], desk.core.booking(WEDNESDAYS).booked.phone, desk.alerts()) == (
        "Wed 09:00",
        "2222222",
        UNMET,
    )
    send(desk, events.Edit(WEDNESDAYS, changes))
    assert desk.alerts() == []


def test_an_earlier_ride_follows_its_patients_record_and_what_it_misses_in_a_pause_is_an_alert(tmp_path):
    desk = before_a_later_list(tmp_path)
    patient(desk)
    send(desk, events.Edit(WEDNESDAYS, {"note": "ring twice"}))
    for kilometre in 7, 9:
        assert named(patient(desk, **at(kilometre))) == []
        assert (desk.core.booking(WEDNESDAYS).legs[0].origin, desk.alerts()) == (km(kilometre), [])
    change(desk, except_dates=[str(WEDNESDAY)])
    patient(desk, **at(5))
    send(desk, events.Correct(WEDNESDAYS, OUT, "waiting"))
    assert desk.alerts() == UNMET


def test_an_earlier_ride_with_an_edit_takes_each_new_number_and_all_else_once_it_is_planned_again(tmp_path):
    desk = before_a_later_list(tmp_path)
    send(desk, events.Edit(WEDNESDAYS, {"note": "ring twice"}))
    for phone in "2222222", "3333333":
        assert named(change(desk, phone=phone)) == []
    change(desk, stay_minutes=200)
    change(desk, except_dates=[str(WEDNESDAY)])
    change(desk, stay_minutes=100)
    give(desk, tmp_path, WEDNESDAY, "13:00")
    change(desk, except_dates=None)
    ride = desk.core.booking(WEDNESDAYS).booked
    assert (rides(desk)[0], ride.stay, ride.phone, ride.note) == ("Wed 13:00", 6000, "3333333", "ring twice")
    assert desk.alerts() == []


@pytest.mark.parametrize("changes", [{"weekdays": "Fr"}, {"first_date": str(FRIDAY)}, {"name": "Otto", **at(9)}])
def test_only_a_pause_or_an_end_takes_an_earlier_ride_away(changes, tmp_path):
    desk = before_a_later_list(tmp_path)
    change(desk, **changes)
    assert (rides(desk)[0], desk.core.booking(WEDNESDAYS).booked.name, desk.alerts()) == ("Wed 09:00", "Erna", UNMET)
    desk.send(events.Cancel(WEDNESDAYS))
    hold(desk)
    assert desk.alerts() == UNMET * ("name" in changes)  # Otto has no ride yet.


def test_a_weekday_that_is_added_on_an_earlier_date_is_an_alert_until_the_desk_books_it(tmp_path):
    desk = before_a_later_list(tmp_path)
    change(desk, weekdays="Tu,We,Fr")
    assert (rides(desk)[0], desk.alerts()) == ("Wed 09:00", UNMET)
    desk.book("r1", 5, "09:00", date=TUESDAY, name="Erna")
    hold(desk)
    assert (rides(desk)[0], desk.alerts()) == ("Tue 09:00", [])


def test_a_dismissed_alert_comes_back_with_the_next_change_that_an_earlier_ride_misses(tmp_path):
    desk = before_a_later_list(tmp_path)
    change(desk, appointment="15:00")
    desk.send(events.Dismiss(desk.core.alerts()[0].id))
    assert desk.alerts() == []
    change(desk, wheelchair=True)
    assert desk.alerts() == UNMET


def test_a_list_that_pauses_or_resumes_an_earlier_date_is_an_alert_until_that_date_is_planned_with_it(tmp_path):
    desk = week()

    def plan(day, last):
        take_list(desk, tmp_path, f"d1,Erna,{{home}},gp,09:00,We,{last}", day, HEADER.replace("first", "last"))
        hold(desk)
        return rides(desk), desk.alerts()

    assert plan(WEDNESDAY, "") == (["Wed 09:00"], [])
    assert plan(THURSDAY, TUESDAY) == (["Wed 09:00"], UNMET)
    assert plan(WEDNESDAY, TUESDAY) == ([], [])
    assert plan(THURSDAY, "") == ([], UNMET)
    assert plan(WEDNESDAY, "") == (["Wed 09:00"], [])


def test_the_former_patient_of_a_row_keeps_her_ride_whatever_becomes_of_the_new_one(tmp_path):
    desk = week()
    give(desk, tmp_path, WEDNESDAY)
    give(desk, tmp_path, THURSDAY, name="Otto")
    change(desk, phone="2222222")
    change(desk, except_dates=[str(WEDNESDAY)])
    assert desk.alerts() == UNMET
    patient(desk, name="Otto")
    desk.send(events.ErasePatient("p1", 1))
    ride = desk.core.booking(WEDNESDAYS).booked
    assert (rides(desk), ride.name, ride.phone) == (["Wed 09:00"], "Erna", "")


def refused_and_replaced():
    desk = week()
    patient(desk, wheelchair=True)
    desk.book("other", 45, "09:00", date=WEDNESDAY, wheelchair=True)
    order(desk, patient="p1", weekdays="We")
    desk.book("again", 5, "14:00", date=WEDNESDAY, wheelchair=True, name="Erna", phone="1111111", patient="p1")
    return desk


@pytest.mark.parametrize("stop", [{"except_dates": [f"{TUESDAY}..2027-03-14"]}, {"last_date": str(MONDAY)}])
def test_a_rebooked_ride_is_named_when_its_order_stops_and_the_refusal_stays(stop):
    desk = refused_and_replaced()
    change(desk, except_dates=[str(WEDNESDAY)])
    assert named(change(desk, **stop)) == ["again"]
    assert ([refused.id for refused in desk.core.plan(WEDNESDAY).rejected], desk.alerts()) == ([WEDNESDAYS], [])


@pytest.mark.parametrize("planned", [False, True])
def test_a_refused_ride_is_not_booked_beside_the_one_in_its_place(planned):
    desk = refused_and_replaced()
    if planned:
        plan_without_a_list(desk, WEDNESDAY)
    desk.send(events.Cancel("other"))
    patient(desk, phone="3333333")
    hold(desk)
    assert (rides(desk), desk.alerts()) == (["Wed 14:00"], UNMET)
    assert desk.core.plan(WEDNESDAY).requests[WEDNESDAYS].phone == "3333333"


def test_a_patient_who_waits_at_the_practice_is_not_erased():
    desk = with_erna(trip="from", stay_minutes=240)
    desk.at("10:00")
    assert "under way" in desk.send(events.ErasePatient("p1", 1)).error


def test_a_plan_that_was_begun_before_an_erasure_does_not_bring_the_patient_back():
    desk = with_erna()
    orders = [desk.core.register.orders["d1"].record]
    wanted = with_orders((), desk.core.plan(WEDNESDAY), orders, desk.core.register, desk.config, WEDNESDAY)
    plan = desk.nightly(*wanted.requests, date=WEDNESDAY, accepted=wanted.accepted)
    desk.send(events.ErasePatient("p1", 1))
    assert desk.send(events.LoadPlan(plan)).error is None
    assert (rides(desk), desk.faults(WEDNESDAY)) == ([], [])
    assert "Erna" not in str(desk.core.plan(WEDNESDAY))


def test_a_taxi_leg_that_is_over_keeps_its_load_unless_it_is_to_be_driven_after_all():
    desk = week()
    desk.book("r1", 5, "09:00", stay=5 * 3600)
    desk.send(events.Correct("r1", OUT, "taxi"))
    desk.at("12:00")
    desk.send(events.Edit("r1", {"wheelchair": True}))
    there, back = desk.core.booking("r1").legs
    assert there.load != back.load
    desk.send(events.Correct("r1", OUT, "waiting"))
    assert there.load == back.load


def test_a_no_show_that_is_handed_to_a_taxi_has_the_needs_that_were_added_since():
    desk = week()
    desk.book("r1", 5, "09:00", stay=4 * 3600)
    desk.until("08:26")
    desk.send(events.Correct("r1", OUT, "no_show"))
    desk.send(events.Edit("r1", {"wheelchair": True}))
    desk.send(events.Correct("r1", OUT, "taxi"))
    assert [leg.load.wheelchairs for leg in desk.core.booking("r1").legs] == [1, 1]
