import pytest

from tests.support.desk import Desk, km, van


def position(desk):
    return desk.core.vans()[0].position


@pytest.mark.parametrize(("fix", "vehicle"), [(None, "a"), (9, "b")])
def test_a_fix_changes_which_van_gets_a_request(fix, vehicle):
    desk = Desk(van("a", 0), van("b", 60), clock="08:30")
    if fix:
        desk.fix("b", fix)
    assert desk.book("r1", 10, "09:00").vehicles[0] == vehicle


def test_a_van_is_turned_from_its_fix():
    desk = Desk(van("a", 0))
    desk.book("r1", 40, "09:30")
    desk.at("08:20")
    desk.fix("a", 9)
    assert desk.book("r2", 8, "08:40", stay=3 * 3600).status == "accepted"
    assert desk.stops("a")[1:3] == [("via", None, 9, "08:20"), ("pickup", "r2", 8, "08:21")]


@pytest.mark.parametrize(
    ("place", "details", "cause"),
    [
        (5.5, {"age": 30 * 60}, "old"),
        (5.5, {"age": 90}, "no newer"),
        (5.5, {"age": -600}, "future"),
        (5.5, {"accuracy": 800}, "accurate"),
        (40, {}, "further"),
        (900, {}, "outside the region"),
    ],
)
def test_a_doubtful_fix_is_ignored_and_the_last_good_one_stands(place, details, cause):
    desk = Desk(clock="08:00")
    desk.fix("a", 5)
    desk.now += 60
    assert cause in desk.fix("a", place, **details).error
    assert position(desk) == km(5)


def test_two_fixes_that_agree_outvote_a_wrong_first_one():
    desk = Desk(clock="08:00")
    for place in 55, 5, 5.1:
        desk.now += 10
        desk.fix("a", place)
    assert position(desk) == km(5.1)


def test_a_fix_from_an_unknown_vehicle_is_refused():
    assert Desk().fix("nobody", 5).error == "there is no vehicle nobody"


def wrong_carriageway():
    """Van a is on its way to a pickup with little time to spare, and from kilometre 12 the road takes 10 min longer."""
    desk = Desk(van("a", 0), van("b", 20), extra="[rules]\nwindow_minutes = 2", seconds={(12, 18): 16 * 60})
    desk.book("r1", 18, "09:00")
    desk.put_on("r1", "a")
    desk.at("08:50")
    desk.fix("a", 12)
    desk.at("08:50:05")
    return desk


def test_one_fix_that_adds_ten_minutes_moves_no_leg():
    desk = wrong_carriageway()
    assert (desk.leg("r1").vehicle, desk.pickup_time("r1"), desk.alerts()) == ("a", "08:56", [])


def test_a_second_such_fix_does():
    desk = wrong_carriageway()
    desk.now += 30
    desk.fix("a", 12)
    desk.at("08:50:40")
    assert desk.leg("r1").vehicle == "b"


def test_a_tracked_van_has_not_served_a_stop_that_it_has_not_reached():
    desk = Desk(van("a", 5))
    desk.book("r1", 10, "09:00")
    desk.at("08:20")
    desk.stand_still("a", 5, until="08:33")
    assert (desk.leg("r1").state, desk.pickup_time("r1")) == ("planned", "08:38")


def test_a_van_that_was_at_its_stop_and_left_has_served_it_even_early():
    desk = Desk(van("a", 10))
    desk.book("r1", 10, "09:00")
    desk.at("08:20")
    desk.stand_still("a", 10, until="08:26")
    desk.drive("a", 10.5, 11)
    assert (desk.leg("r1").state, desk.pickup_time("r1")) == ("aboard", "08:26")


def test_passing_the_house_long_before_the_window_is_no_pickup():
    desk = Desk(van("a", 10), clock="07:10")
    desk.book("r1", 10, "09:00")
    desk.stand_still("a", 10, until="07:12")
    desk.drive("a", 10.5, 11)
    assert desk.leg("r1").state == "planned"


def test_a_stop_in_a_long_gap_between_fixes_is_assumed_and_the_desk_is_asked():
    desk = Desk(van("a", 5))
    desk.book("r1", 10, "09:00")
    for clock, place in ("08:29:20", 9.4), ("08:32", 10.6):
        desk.now = desk.time(clock)
        desk.fix("a", place)
        desk.at(clock)
    assert (desk.leg("r1").state, desk.leg("r1").pickup_evidence) == ("aboard", "assumed")
    assert desk.alerts() == [("unconfirmed", "r1")]


def test_a_van_that_falls_silent_is_reckoned_on_and_reported_until_it_is_heard_again():
    desk = Desk(van("a", 0))
    desk.book("r1", 40, "09:30")
    desk.at("08:15")
    desk.fix("a", 5)
    desk.at("08:15:05")
    desk.at("08:30")
    assert (desk.alerts(), position(desk)) == ([("silent_vehicle", "a")], km(20))
    desk.fix("a", 20)
    assert desk.alerts() == []


def test_a_van_that_stands_when_it_should_drive_gets_no_new_legs_until_it_moves():
    desk = Desk(van("a", 0))
    desk.book("r1", 40, "09:30")
    desk.at("08:10")
    desk.stand_still("a", 0, until="08:25")
    assert ("stalled_vehicle", "a") in desk.alerts()
    assert desk.book("r2", 10, "14:00").status == "rejected"
    desk.stand_still("a", 1, until="08:26")
    assert desk.book("r3", 10, "14:00").status == "accepted"


def test_having_waited_at_the_practice_is_no_dropoff_of_a_rider_picked_up_since():
    desk = Desk(van("a", 20))
    desk.book("r1", 19, "09:00")
    desk.book("r2", 19, "09:30")
    desk.at("08:39")
    desk.report("a", "picked_up", "r1")
    desk.stand_still("a", 20, until="08:42")
    desk.report("a", "dropped_off", "r1")
    desk.at("09:09")
    desk.report("a", "picked_up", "r2")
    desk.fix("a", 19)
    assert desk.leg("r2").state == "aboard"
