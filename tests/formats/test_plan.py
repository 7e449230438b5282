import json
from datetime import date
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest

from careride.errors import InputError
from careride.formats.plan import plan_from_json, plan_to_json, read_plan, write_plan
from careride.model import INBOUND, OUTBOUND, Reason, Stop, StopKind, Timing

FROZEN = Path(__file__).with_name("frozen") / "plan-1.json"
TEXT = FROZEN.read_text(encoding="utf-8")
BERLIN = ZoneInfo("Europe/Berlin")
NINE = 1_803_888_000


def test_format_1_stays_readable():
    plan = read_plan(FROZEN, BERLIN)
    kept, cancelled = plan.bookings
    assert (kept.appointment, kept.picked, kept.promise(INBOUND)[1:]) == (NINE + 300, True, (NINE + 2100, NINE + 3300))
    assert (kept.no_shows, kept.cancelled, cancelled.cancelled) == ((INBOUND,), False, True)
    assert plan.rejected[0].reason is Reason.PRACTICE_CLOSED
    assert plan.routes[0].stops[2] == Stop(StopKind.DROPOFF, (50.22, 6.72), NINE - 480, NINE - 480, "c1", "outbound")
    assert plan.requests["c2"].stay == 2700


def test_writing_a_plan_loses_nothing(tmp_path):
    write_plan(path := tmp_path / "plans" / "monday.json", read_plan(FROZEN, BERLIN), BERLIN)
    written = json.loads(path.read_bytes())
    for booking in written["bookings"] + written["cancelled"]:
        assert booking.pop("legs", []) == [
            {"leg": leg, **booking[leg]} for leg in (OUTBOUND, INBOUND) if leg in booking
        ]
    assert written == json.loads(TEXT)


def test_format_2_stays_readable_and_is_written_back_whole():
    frozen = FROZEN.with_name("plan-2.json")
    plan = read_plan(frozen, BERLIN)
    chain, discharge = plan.bookings
    assert (chain.appointment, [promise.leg for promise in chain.promises]) == (None, ["1", "2", "3"])
    assert (chain.called_off, discharge.by_taxi) == (("2",), (INBOUND,))
    assert plan.requests["k1"].chain[2].timing is Timing.ON_CALL
    night, day = plan.routes
    assert (night.date, night.stops[0].request, night.stops[0].evidence) == (date(2027, 2, 28), "sunday", "gps")
    assert [stop.reserved for stop in day.stops] == [False, False, True, True]
    assert plan_to_json(plan, BERLIN) == json.loads(frozen.read_bytes())


def test_a_stop_of_the_plans_own_date_needs_its_request_on_any_route():
    document = json.loads(FROZEN.with_name("plan-2.json").read_bytes())
    document["routes"][0]["stops"][0]["date"] = document["date"]
    with pytest.raises(InputError, match="'sunday' is not among the plan's requests"):
        plan_from_json(document, BERLIN)


@pytest.mark.parametrize(
    ("old", "new", "version"),
    [
        ('"kind": "dropoff"', '"kind": "dropoff", "evidence": "desk"', 1),
        ('"kind": "dropoff"', '"kind": "dropoff", "reserved": true', 2),
        ('"kind": "dropoff"', '"kind": "dropoff", "date": "2027-02-28"', 2),
        ('"stops": []', '"stops": [], "date": "2027-02-28"', 2),
        ('"no_shows"', '"by_taxi"', 2),
        ('"no_shows"', '"called_off"', 2),
        ("practice_closed", "no_equipped_vehicle", 2),
        ('"id": "w1", "lat"', '"id": "w1", "trip": "to", "lat"', 2),
    ],
)
def test_a_plan_is_format_2_only_if_a_reader_of_format_1_would_get_it_wrong(old, new, version):
    assert old in TEXT
    assert plan_to_json(plan_from_json(json.loads(TEXT.replace(old, new)), BERLIN), BERLIN)["format"] == version


@pytest.mark.parametrize(("method", "picked"), [("best", True), ("gih", False)])
def test_a_plan_that_does_not_say_who_picked_an_appointment_goes_by_its_method(method, picked):
    document = json.loads(TEXT) | {"method": method, "comment": "written by another program"}
    del document["bookings"][0]["picked"]
    document["requests"][0]["appointment"] = "09:05"
    assert plan_from_json(document, BERLIN).bookings[0].picked is picked


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"format": 1', '"format": 3', "format: is 3, but this careride reads up to 2"),
        ('"format": 1,', "", "format: is missing"),
        ('"picked": true,', '"picked": true', "line 4: is not a plan in JSON"),
        ('"dropoff"', '"drop"', "routes: entry 1: stops: entry 3: kind: 'drop' is not one of start, pickup"),
        ("09:05:00+01:00", "09:05:00", "bookings: entry 1: appointment: '2027-03-01T09:05:00' is not a time"),
        ('"request": "c1"', '"request": "c9"', "'c9' is not among the plan's requests"),
        ('"id": "w1", "lat"', '"id": "c2", "lat"', "requests: the id 'c2' is used twice"),
        ('"stops": []', '"stops": ' + "[" * 100_000, "nested too deeply"),
        ('"stops": []', '"stops": [' + "[]," * 2_000_000, "limit of 4,000,000 values"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_plan_is_refused_with_place_and_cause(tmp_path, old, new, cause):
    (path := tmp_path / "plan.json").write_text(TEXT.replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match=f"plan.json.*{cause}"):
        read_plan(path, BERLIN)
