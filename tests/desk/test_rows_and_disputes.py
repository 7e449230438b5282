"""Rows of a list that share their rides' ids, and taking the list's side in a dispute."""

import pytest

from careride.dispatch import events
from tests.desk.test_passing_on import BY_PATIENT, THURSDAY, at, change
from tests.desk.test_standing import FRIDAY, WEDNESDAY, hold, rides, take_list, week
from tests.support.desk import MONDAY, OUT, TUESDAY

OTTO = "d2,Otto,{home},gp,16:00,Sa"


def give_rows(desk, folder, day, *rows):
    take_list(desk, folder, "\n".join(f"p7,Erna,{{home}},gp,{row}" for row in rows), day, BY_PATIENT)


def order_at(desk, clock):
    return next(kept.id for kept in desk.core.register.orders.values() if kept.record.terms["appointment"] == clock)


def wednesdays(desk):
    desk.restart()  # which checks every order again
    hold(desk)
    return [ride for ride in rides(desk) if ride.startswith("Wed")]


@pytest.mark.parametrize("changes", [{"appointment": "15:00"}, {"last_date": str(TUESDAY)}, {"phone": "2222222"}])
def test_a_change_to_one_row_leaves_the_ride_of_the_other_alone(changes, tmp_path):
    desk = week()
    give_rows(desk, tmp_path, WEDNESDAY, "09:00,Mo We", "11:00,Tu Fr")
    give_rows(desk, tmp_path, THURSDAY, "09:00,Mo We", "12:00,Tu Fr")
    before = desk.core.plan(WEDNESDAY)
    change(desk, order_at(desk, "12:00"), **changes)
    assert (desk.core.plan(WEDNESDAY).requests, wednesdays(desk)) == (before.requests, ["Wed 09:00"])


def test_an_earlier_ride_of_a_row_that_has_since_dropped_its_weekday_is_not_cancelled_by_the_other(tmp_path):
    desk = week()
    give_rows(desk, tmp_path, WEDNESDAY, "09:00,Mo We", "11:00,Tu Fr")
    give_rows(desk, tmp_path, THURSDAY, "09:00,Mo Th", "11:00,Tu Fr")
    assert (wednesdays(desk), desk.alerts()) == (["Wed 09:00"], [])


def test_a_pause_reaches_a_ride_whose_weekday_a_later_list_gives_to_the_other_row(tmp_path):
    desk = week()
    give_rows(desk, tmp_path, WEDNESDAY, "09:00,Mo We", "11:00,Tu Fr")
    give_rows(desk, tmp_path, THURSDAY, "09:00,Mo", "11:00,Tu We Fr")
    change(desk, order_at(desk, "09:00"), except_dates=[str(WEDNESDAY)])
    assert (wednesdays(desk), desk.alerts()) == ([], [])


@pytest.mark.parametrize("rows", [("09:00,Mo We", "11:00,Tu Fr"), ("11:00,Tu Fr", "09:00,Mo We")])
def test_a_row_that_is_given_a_day_of_the_other_gets_it_only_once_the_other_lets_go(rows, tmp_path):
    desk = week()
    give_rows(desk, tmp_path, TUESDAY, *rows)
    change(desk, second := order_at(desk, "11:00"), weekdays="Tu,We,Fr")
    give_rows(desk, tmp_path, WEDNESDAY, *rows)
    assert (wednesdays(desk), desk.alerts()) == (["Wed 09:00"], [("order_unmet", second)])
    change(desk, order_at(desk, "09:00"), weekdays="Mo")
    assert ("Wed 11:00" in rides(desk), desk.alerts()) == (True, [])


def test_a_date_that_is_planned_again_after_its_rides_got_new_ids_has_each_once(tmp_path):
    desk = week()
    give_rows(desk, tmp_path, WEDNESDAY, "09:00,Mo We", "14:00,Tu Fr")
    for day in THURSDAY, WEDNESDAY:
        give_rows(desk, tmp_path, day, "09:00,Mo We", "14:00,Tu We Fr")
    assert (sorted(wednesdays(desk)), desk.alerts()) == (["Wed 09:00", "Wed 14:00"], [])


@pytest.mark.parametrize("planned", [THURSDAY, FRIDAY])
@pytest.mark.parametrize(
    ("event", "left"),
    [(events.Cancel(f"p7-{FRIDAY}"), []), (events.Edit(f"p7-{FRIDAY}", {"appointment": "16:00"}), ["Fri 16:00"])],
)
def test_what_the_desk_did_to_a_ride_outlasts_new_ids(event, left, planned, tmp_path):
    desk = week()
    give_rows(desk, tmp_path, TUESDAY, "09:00,Mo We", "14:00,Tu Fr")
    desk.send(event)
    for _ in range(2):
        give_rows(desk, tmp_path, planned, "09:00,Mo We", "14:00,Tu We Fr")
        assert ([ride for ride in rides(desk) if ride.startswith("Fri")], desk.alerts()) == (left, [])
    change(desk, order_at(desk, "14:00"), except_dates=[str(FRIDAY)])
    assert not any(ride.startswith("Fri") for ride in rides(desk))
    change(desk, order_at(desk, "14:00"), except_dates=None)
    assert [ride for ride in rides(desk) if ride.startswith("Fri")] == left


@pytest.mark.parametrize("stop", [{"except_dates": [str(FRIDAY)]}, {"weekdays": "Tu"}])
def test_a_ride_that_was_cancelled_before_its_order_stopped_stays_once_it_is_set_back(stop, tmp_path):
    desk = week()
    give_rows(desk, tmp_path, TUESDAY, "14:00,Tu Fr")
    desk.send(events.Cancel(f"p7-{FRIDAY}"))
    change(desk, order_at(desk, "14:00"), **stop)
    desk.send(events.Correct(f"p7-{FRIDAY}", OUT, "waiting"))
    hold(desk)
    assert rides(desk) == ["Tue 14:00", "Fri 14:00"]


def test_a_ride_that_is_moved_back_to_its_own_date_stays_there_in_a_pause(tmp_path):
    desk = week()
    give_rows(desk, tmp_path, TUESDAY, "14:00,Fr")
    desk.send(events.Move(f"p7-{FRIDAY}", desk.time("14:00", THURSDAY)))
    change(desk, order_at(desk, "14:00"), except_dates=[str(FRIDAY)])
    desk.send(events.Move(f"p7-{FRIDAY}", desk.time("15:00", FRIDAY)))
    hold(desk)
    assert rides(desk) == ["Fri 15:00"]


def test_a_ride_that_is_set_back_under_its_former_id_is_not_driven_twice(tmp_path):
    desk = week()
    give_rows(desk, tmp_path, FRIDAY, "09:00,Mo We", "14:00,Tu Fr")
    give_rows(desk, tmp_path, TUESDAY, "09:00,Mo We", "14:00,Tu We Fr")
    desk.send(events.Correct(f"p7-{FRIDAY}", OUT, "waiting"))
    desk.restart()
    hold(desk)
    assert [each.id for each in desk.core.plan(FRIDAY).bookings if not each.cancelled] == [f"p7-{FRIDAY}"]


def test_a_ride_that_is_set_back_in_a_pause_is_not_moved_by_the_other_row(tmp_path):
    desk = week()
    give_rows(desk, tmp_path, WEDNESDAY, "09:00,Mo We", "14:00,Tu Fr")
    change(desk, order_at(desk, "09:00"), except_dates=[str(WEDNESDAY)])
    desk.send(events.Correct(f"p7-{WEDNESDAY}", OUT, "waiting"))
    change(desk, second := order_at(desk, "14:00"), weekdays="Tu,We,Fr")
    assert (wednesdays(desk), desk.alerts()) == (["Wed 09:00"], [("order_unmet", second)])


def planned_until_wednesday(folder):
    desk = week()
    for day in TUESDAY, WEDNESDAY:
        take_list(desk, folder, "d1,Erna,{home},gp,09:00,Tu We Th Fr\n" + OTTO, day)
    return desk


def take_the_lists(desk, **changes):
    desk.restart()
    outcome = desk.send(events.SaveOrder("d1", changes, desk.core.register.orders["d1"].record.version, "list"))
    hold(desk)
    return outcome


def test_the_lists_side_applies_from_its_own_date_and_leaves_the_boards_pause(tmp_path):
    desk = planned_until_wednesday(tmp_path)
    change(desk, appointment="10:00", except_dates=[str(FRIDAY)])
    for day in THURSDAY, FRIDAY:
        take_list(desk, tmp_path, "d1,Erna,{home},gp,14:00,Tu We Th Fr\n" + OTTO, day)
    assert "first" in take_the_lists(desk, phone="2222222").error
    named = [ride["date"] for ride in take_the_lists(desk).answer["unchanged_rides"]]
    assert (rides(desk), desk.alerts()) == (["Tue 10:00", "Wed 10:00", "Thu 14:00", "Sat 16:00"], [])
    assert named == [str(TUESDAY), str(WEDNESDAY)]


@pytest.mark.parametrize(
    ("changes", "left"),
    [({"except_dates": [f"{MONDAY}..2027-03-14"]}, []), ({"appointment": "10:00"}, ["Tue 10:00", "Wed 10:00"])],
)
def test_taking_the_end_of_a_dropped_row_undoes_no_edit(changes, left, tmp_path):
    desk = planned_until_wednesday(tmp_path)
    change(desk, **changes)
    for day in THURSDAY, FRIDAY:
        take_list(desk, tmp_path, OTTO, day)
    take_the_lists(desk)
    assert (rides(desk), desk.alerts()) == ([*left, "Sat 16:00"], [])


def test_the_lists_home_does_not_keep_the_address_of_the_boards(tmp_path):
    desk = planned_until_wednesday(tmp_path)
    change(desk, address="Mill Lane 1", **at(7))
    take_list(desk, tmp_path, "d1,Erna,{lat},{lon},gp,09:00,Tu We Th Fr\n".format(**at(9)) + OTTO, THURSDAY)
    take_the_lists(desk)
    ride = desk.core.booking(f"d1-{THURSDAY}").booked
    assert (ride.home._asdict(), ride.address) == (at(9), "")
