from careride.dispatch.events import Report
from careride.model import Stop, StopKind
from careride.simulation.driver import Driver, World
from tests.support.desk import OUT, km, road, road_config, van

ROAD = road(road_config([van("a")]))


def ride(id, start, pickup, end, dropoff):
    return [
        Stop(StopKind.PICKUP, km(start), pickup, pickup, id, OUT),
        Stop(StopKind.DROPOFF, km(end), dropoff, dropoff, id, OUT),
    ]


def reports(driver, until):
    return [(message.type, message.time) for message in driver.step(until) if isinstance(message, Report)]


def driving(stops, world=None):
    driver = Driver("a", km(0), ROAD, world)
    driver.follow(stops, 0)
    return driver


def test_a_driver_leaves_just_in_time_and_reports_each_stop():
    driver = driving(ride("r1", 10, 1000, 20, 1600))
    assert driver.step(400)[0].point == km(0)
    assert driver.step(700)[0].point == km(5)
    assert (reports(driver, 2000), driver.finished) == ([("picked_up", 1000), ("dropped_off", 1600)], True)


def test_slow_roads_make_a_driver_late():
    class Slow(World):
        def pace(self, vehicle):
            return 1.5

    assert reports(driving(ride("r1", 10, 1000, 20, 1600), Slow()), 9000) == [
        ("picked_up", 1300),
        ("dropped_off", 2200),
    ]


def test_a_driver_turns_when_the_route_changes():
    driver = driving(ride("r1", 30, 1800, 40, 2400))
    driver.step(600)
    driver.follow(ride("r2", 5, 0, 6, 0), 600)
    assert reports(driver, 9000) == [("picked_up", 900), ("dropped_off", 960)]


def test_a_route_that_lags_behind_repeats_no_stop_and_no_break():
    rest = Stop(StopKind.BREAK, km(0), 0, 600)
    driver = driving([rest, *ride("r1", 1, 660, 2, 720)])
    assert reports(driver, 660) == [("picked_up", 660)]
    driver.follow([rest._replace(at=60, leave=660), *ride("r1", 1, 720, 2, 780)], 660)
    assert reports(driver, 9000) == [("dropped_off", 780)]


def test_a_driver_gives_up_on_a_patient_who_does_not_come():
    class Nobody(World):
        def ready(self, pickup):
            return None

    assert reports(driving(ride("r1", 10, 1000, 20, 1600), Nobody()), 9000) == [("no_show", 1180)]
