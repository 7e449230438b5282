from careride.dispatch import Dispatcher, Policy, events
from careride.travel import open_travel
from tests.support.desk import BEST, Desk, km, van


def test_without_news_the_clock_ticks_off_the_stops():
    desk = Desk()
    desk.book("r1", 10, "09:00")
    outcome = desk.at("08:35")
    assert [(stop.kind, desk.clock(stop.at)) for stop in outcome.served] == [("pickup", "08:30")]
    assert (outcome.routes, outcome.rerouted, desk.leg("r1").state) == (["a"], 0, "aboard")
    assert [stop.kind for stop in desk.core.route("a").stops] == ["dropoff", "pickup", "dropoff", "end"]
    assert (desk.core.vans()[0].aboard, desk.core.vans()[0].position) == (("r1",), km(15))


def test_a_van_that_has_been_waiting_does_not_set_off_in_the_past():
    desk = Desk(clock="08:45")
    assert desk.book("r1", 10, "09:00").status == "rejected"
    assert desk.book("r2", 10, "09:05").status == "accepted"
    assert desk.stops("a")[0] == ("start", None, 0, "08:45")


def test_a_van_is_turned_at_a_place_on_its_way():
    desk = Desk(van("a", 0))
    desk.book("r1", 40, "09:30")
    desk.at("08:20")
    assert desk.book("r2", 8, "08:40", stay=3 * 3600).status == "accepted"
    assert desk.stops("a")[1:3] == [("via", None, 11, "08:21"), ("pickup", "r2", 8, "08:24")]
    assert desk.faults() == []


def test_without_a_table_a_van_is_turned_where_it_is_reckoned_to_be():
    desk = Desk(van("a", 0), extra="[travel]\ndetour = 1\nspeed_kmh = 60")
    desk.travel = open_travel(desk.config)
    desk.restart()
    desk.book("r1", 40, "09:30")
    desk.at("08:20")
    assert desk.book("r2", 8, "08:40", stay=3 * 3600).status == "accepted"
    assert [stop[:3] for stop in desk.stops("a")[1:3]] == [("via", None, 10), ("pickup", "r2", 8)]
    assert desk.faults() == []


def test_a_van_that_is_not_turned_keeps_its_times():
    desk = Desk(van("a", 0))
    desk.book("r1", 40, "09:30")
    before = desk.stops("a")
    for minute in range(15, 45, 4):
        desk.now = desk.time(f"08:{minute}")
        assert desk.book(f"no{minute}", 60, f"08:{minute + 5}").status == "rejected"
    desk.at("12:00")
    assert desk.stops("a") == before


def test_a_rider_on_board_stays_there_and_the_ride_so_far_counts():
    """r1 is picked up at 08:20 and may ride for 30 minutes, which leaves 10 for a detour."""
    desk = Desk(van("a", 0), policy=BEST)
    desk.book("r1", 0, "09:00")
    desk.at("08:30")
    assert desk.book("too_far_back", 5, "09:00").status == "rejected"
    assert desk.book("just_behind", 6, "09:00").status == "accepted"
    assert ("dropoff", "r1", 20, "08:50") in desk.stops("a")
    assert desk.faults() == []


def test_a_van_that_drives_ahead_waits_at_its_next_pickup():
    desk = Desk(policy=Policy(waiting="ahead"))
    desk.book("r1", 10, "11:00")
    desk.at("08:00")
    assert (desk.stops("a")[0], desk.core.vans()[0].position) == (("start", None, 0, "07:00"), km(10))
    assert desk.book("r2", 10, "08:12").status == "accepted"
    assert desk.faults() == []


def test_a_van_on_standby_spends_a_long_wait_at_a_practice_on_its_way():
    desk = Desk(van("a", 20), policy=Policy(waiting="standby"))
    desk.book("r1", 0, "09:00")
    desk.book("r2", 30, "15:00")
    desk.at("10:00")
    assert desk.core.route("a").stops[0][:2] == ("via", km(20))
    desk.at("11:00")
    assert desk.core.route("a").stops[0].kind == "pickup"
    assert desk.faults() == []


def test_asking_twice_for_the_needs_changes_nothing():
    desk = Desk()
    core, event = Dispatcher(desk.config, Policy()), events.Book(desk.request("r1", 10, "09:00"))
    assert core.needs(event, desk.now) == core.needs(event, desk.now)
    assert core.step(event, desk.now, desk.travel).decision == desk.ask(event)
