from datetime import date

import pytest

from careride.errors import InputError
from careride.formats.request import parse_request, request_from_json, request_to_json
from careride.model import Point
from careride.times import format_instant
from tests.support.tiny import HOME, request

MONDAY = date(2027, 3, 1)
GP, SHOP = {"practice": "gp1"}, {"lat": 50.225, "lon": 6.72}
MAP = {"Mill Lane 4": Point(50.21, 6.66), "Pharmacy": Point(50.225, 6.72), "Care Home": Point(50.18, 6.7)}
NO_APPOINTMENT = {"appointment": None}
RANGE = {"earliest": "08:00", "latest": "11:00"}


def locate(text):
    if text not in MAP:
        raise ValueError(f"{text!r} may be Mill Lane 4 or Mill Road 4")
    return MAP[text]


def chain(*timings, **more):
    places = [HOME, GP, SHOP] * 4
    legs = [{"from": places[n], "to": places[n + 1], **timing} for n, timing in enumerate(timings)]
    return {"id": "r1", "legs": legs, **more}


@pytest.fixture
def parse(config):
    return lambda fields: parse_request(fields, config, MONDAY, locate=locate)


SHAPES = {
    "there": (request(trip="to"), ["outbound arrive_by 01T09:00"]),
    "there, in a range": (request(trip="to", **NO_APPOINTMENT, **RANGE), ["outbound arrive_by 01T08:00"]),
    "a discharge": (request(trip="from", **NO_APPOINTMENT, pickup_time="14:00"), ["inbound ready_at 01T14:00"]),
    "home at a time": (request(trip="from", **NO_APPOINTMENT, return_time="14:00"), ["inbound ready_at 01T14:00"]),
    "home after the stay": (request(trip="from", stay_minutes=60), ["inbound after_stay 01T09:00"]),
    "on call": (
        request(return_time="on_call", stay_minutes=60, needs="Stretcher, oxygen", boarding_minutes=7.5, payer="A"),
        ["outbound arrive_by 01T09:00", "inbound on_call 01T09:00"],
    ),
    "by pickup time": (
        request(**NO_APPOINTMENT, pickup_time="08:00", practice=None, to_address="Pharmacy"),
        ["outbound ready_at 01T08:00", "inbound after_stay"],
    ),
    "a bare return on the appointment's date": (
        request(appointment="2027-03-04 09:00", return_time="11:00", return_address="Care Home"),
        ["outbound arrive_by 04T09:00", "inbound ready_at 04T11:00"],
    ),
    "a bare return after midnight": (
        request(appointment="21:00", return_time="05:30"),
        ["outbound arrive_by 01T21:00", "inbound ready_at 02T05:30"],
    ),
    "a chain": (
        chain({"appointment": "2027-03-02 23:00"}, {}, {"on_call": True}, {"pickup_time": "01:00"}),
        ["1 arrive_by 02T23:00", "2 after_stay", "3 on_call", "4 ready_at 03T01:00"],
    ),
    "a chain from a practice": (
        {"id": "r1", "legs": [{"from": GP, "to": {"address": "Pharmacy"}, "pickup_time": "10:00"}]},
        ["1 ready_at 01T10:00"],
    ),
    "a chain beside its home": (chain({"pickup_time": "10:00"}, **HOME), ["1 ready_at 01T10:00"]),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_each_shape_gives_its_legs_and_is_written_back(parse, config, shape):
    fields, expected = SHAPES[shape]
    found = parse(fields)
    clocks = [format_instant(leg.time, config.zone)[8:16] if leg.time else "" for leg in found.legs()]
    assert [
        f"{leg.key} {leg.timing} {clock}".strip() for leg, clock in zip(found.legs(), clocks, strict=True)
    ] == expected
    written = request_to_json(found, config.zone)
    assert request_from_json(written, config.zone, date(2030, 1, 1)) == found
    assert parse_request(written, config, date(2030, 1, 1)) == found


def test_needs_are_the_same_in_any_case_and_order(parse):
    assert parse(request(needs=["Stretcher", " carry  chair"])).needs == ("carry chair", "stretcher")
    assert parse(request(needs="carry chair; STRETCHER")).needs == ("carry chair", "stretcher")


@pytest.mark.parametrize(
    ("change", "first", "second"),
    [
        ({"pickup_time": "08:00"}, "appointment", "pickup_time"),
        ({**NO_APPOINTMENT, **RANGE, "pickup_time": "08:00"}, "earliest", "pickup_time"),
        ({**NO_APPOINTMENT, **RANGE, "return_time": "12:00"}, "earliest", "return_time"),
        ({**NO_APPOINTMENT, **RANGE, "trip": "from"}, "trip", "earliest"),
        ({"to_lat": 50.2, "to_lon": 6.7}, "practice", "to_lat"),
        ({"to_address": "Pharmacy"}, "practice", "to_address"),
        ({"trip": "to", "return_time": "on_call"}, "trip", "return_time"),
        ({"trip": "to", "return_address": "Care Home"}, "trip", "return_address"),
        (
            {**NO_APPOINTMENT, "trip": "from", "pickup_time": "9:00", "return_time": "9:00"},
            "pickup_time",
            "return_time",
        ),
        ({**NO_APPOINTMENT, "trip": "from", "pickup_time": "9:00", "stay_minutes": 5}, "pickup_time", "stay_minutes"),
        ({"return_time": "08:59"}, "return_time", "appointment"),
        ({"appointment": "14:15", "return_time": "3:00"}, "return_time", "appointment"),
        ({**NO_APPOINTMENT, "pickup_time": "09:00", "return_time": "09:00"}, "return_time", "pickup_time"),
        ({"return_time": "11:00", "stay_minutes": 30}, "stay_minutes", "return_time"),
        (chain({"appointment": "09:00"}), "legs", "practice"),
        (chain({"appointment": "09:00"}), "legs", "appointment"),
    ],
)
def test_fields_that_contradict_each_other_are_both_named(parse, change, first, second):
    with pytest.raises(InputError, match=f"{first} and {second} contradict each other"):
        parse(request(**change))


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        (request(trip="back"), "trip: 'back' is not one of round, to, from"),
        (request(practice=None), "practice: is missing; give it, or to_lat"),
        (request(practice=None, to_lat=50.2), "to_lon: is missing"),
        (request(practice=None, to_lat=6.7, to_lon=50.2), "to_lat and to_lon seem to be swapped"),
        (request(return_lat=0, return_lon=0), "return_lat and return_lon are .* km from"),
        (request(return_time="2027-03-03 09:00"), "more than a day after appointment"),
        (request(trip="from", **NO_APPOINTMENT), "pickup_time: is missing"),
        (request(trip="from", **NO_APPOINTMENT, return_time="on_call"), "appointment: is missing; with return_time"),
        (request(needs=[1]), "needs: must be words"),
        (request(lat=None, lon=None, address="\x00"), "address: is missing"),
        (chain(), "legs: must be a list"),
        (chain({}), "leg 1: appointment: is missing"),
        (chain({"on_call": True}), "leg 1: appointment: is missing"),
        (chain({"appointment": "09:00", "pickup_time": "08:00"}), "leg 1: appointment and pickup_time contradict"),
        (chain({"appointment": "9:00"}, {}, {"appointment": "8:00"}), "leg 3: .* not after the appointment of leg 1"),
        (chain({"appointment": "09:00"}, {"oncall": True}), "leg 2: 'oncall' is not a field of a leg; did you mean"),
        (chain({"appointment": "09:00"}, *[{}] * 8), "has 9 legs, but a request has at most 8"),
        (chain({"appointment": "09:00", "to": GP | SHOP}), "leg 1: to: practice and lat contradict"),
        (chain({"appointment": "09:00", "to": "gp1"}), "leg 1: to: must be a JSON object"),
        (chain({"appointment": "09:00"}, lat=50.1, lon=6.6), "legs and the home in lat, lon or address contradict"),
    ],
)
def test_an_incomplete_or_impossible_trip_is_refused_with_its_cause(parse, fields, cause):
    with pytest.raises(InputError, match=cause):
        parse(fields)


def test_an_address_is_looked_up_only_without_coordinates(parse):
    assert parse(request(lat=None, lon=None, address="Care Home")).home == MAP["Care Home"]
    labelled = parse(request(address="the yellow house"))
    assert (labelled.home, labelled.address) == (Point(**HOME), "the yellow house")


def test_every_address_that_is_not_found_comes_with_its_candidates(parse):
    fields = request(lat=None, lon=None, practice=None, address="a", to_address="b", return_address="c")
    with pytest.raises(InputError, match=r"address: 'a' may be Mill.*to_address: 'b' may.*return_address: 'c' may"):
        parse(fields)


def test_without_a_map_an_address_needs_coordinates(config):
    with pytest.raises(InputError, match="give lat and lon, since there is no map"):
        parse_request(request(lat=None, lon=None, address="Mill Lane 4"), config, MONDAY)
