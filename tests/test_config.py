from datetime import date
from zoneinfo import ZoneInfo

import pytest

from careride.config import PracticeConfig, VehicleConfig
from careride.config_sections import RulesConfig
from careride.formats.config import load_config
from careride.model import Point, Request
from careride.times import midnight
from tests.support import tiny

BERLIN = ZoneInfo("Europe/Berlin")
MONDAY = date(2027, 3, 1)
LUNCH = {"earliest": "12:00", "latest": "13:00", "minutes": 30}


def van(shift, *breaks):
    return VehicleConfig(id="v", seats=4, **tiny.WEST, shift=shift, breaks=breaks)


def hours(instants, day=MONDAY):
    return [(when - midnight(day, BERLIN)) / 3600 for when in instants]


def test_a_van_has_no_shift_on_its_day_off():
    assert van("Tu 07:00-19:00", LUNCH).shift_on(MONDAY, BERLIN) is None


def test_the_gap_in_a_split_shift_is_a_fixed_break():
    split = van("Mo 07:00-11:00,14:00-18:00")
    ((*window, seconds),) = split.breaks_on(MONDAY, BERLIN)
    assert hours(split.shift_on(MONDAY, BERLIN)) == [7, 18]
    assert (hours(window), seconds) == ([11, 11], 3 * 3600)


def test_a_break_applies_only_to_a_shift_that_holds_its_window():
    ((*window, seconds),) = van("Mo 07:00-13:30", LUNCH).breaks_on(MONDAY, BERLIN)
    assert (hours(window), seconds) == ([12, 13], 1800)
    assert van("Mo 07:00-13:29", LUNCH).breaks_on(MONDAY, BERLIN) == []


def test_breaks_that_cannot_all_be_taken_are_refused():
    with pytest.raises(ValueError, match="overlap"):
        van("Mo 07:00-19:00", LUNCH, {"earliest": "12:10", "latest": "12:20", "minutes": 10})


def test_a_practice_is_closed_on_its_dates_and_ranges():
    closed = [date(2027, 3, 1), "03.03.2027..2027-03-05"]
    practice = PracticeConfig(id="gp", **tiny.WEST, hours="08:00-12:00", closed=closed)
    assert [day for day in range(1, 8) if practice.open_on(date(2027, 3, day), BERLIN)] == [2, 6, 7]


def test_night_hours_reach_into_the_next_date():
    practice = PracticeConfig(id="gp", **tiny.WEST, hours="Su-Mo 22:00-06:00")
    assert [hours(span) for span in practice.open_on(MONDAY, BERLIN)] == [[0, 6], [22, 24]]


def test_a_request_can_change_boarding_and_stay():
    rules = RulesConfig(boarding_minutes=1.5, wheelchair_boarding_minutes=4, stay_minutes=30)
    plain, special = Request("a", Point(0, 0), "gp"), Request("b", Point(0, 0), "gp", wheelchair=True, stay=0)
    assert (rules.boarding(plain), rules.stay(plain)) == (90, 1800)
    assert (rules.boarding(special), rules.stay(special)) == (240, 0)


def test_a_replaced_config_forgets_its_cached_look_ups(tiny_config):
    config = load_config(tiny_config)
    assert list(config.vehicle_by_id) == ["v1", "v2"]
    assert list(config.replace(vehicles=config.vehicles[1:]).vehicle_by_id) == ["v2"]
