from datetime import date

import pytest

from careride.config import PracticeConfig
from careride.errors import InputError
from careride.formats.request import parse_request, request_from_json, request_to_json
from careride.model import Point, Request
from careride.times import instant
from tests.support.tiny import request

MONDAY = date(2027, 3, 1)
PERTH = PracticeConfig(id="gp1", name="River Clinic", lat=-31.95, lon=115.86, hours="24/7")


def test_every_field_is_read_and_written_back(config):
    fields = request(earliest="08:00", latest="12:00", released="06:30:54", wheelchair=True, companions=2)
    fields |= {"stay_minutes": 22.5, "name": "Jürg", "phone": "0171", "address": "Weg 2", "note": "ring"}
    times = [instant(MONDAY, clock, config.zone) for clock in (9 * 3600, 8 * 3600, 12 * 3600, 23_454)]
    expected = Request("r1", Point(50.21, 6.66), "gp1", *times, True, 2, 1350, "Jürg", "0171", "Weg 2", "ring")
    assert parse_request(fields, config, MONDAY) == expected
    assert request_from_json(request_to_json(expected, config.zone), config.zone, date(2030, 1, 1)) == expected


@pytest.mark.parametrize(
    "spelling",
    [
        {"lat": "50,21", "lon": " 6.660000004 "},
        {"lat": "50.21° N", "lon": "6.66E"},
        {"practice": "GP1"},
        {"appointment": "2027-03-01T08:00:00Z"},
        {"wheelchair": "No", "companions": "0.0", "note": None, "earliest": ""},
    ],
)
def test_other_spellings_are_the_same_request(config, spelling):
    assert parse_request(request(**spelling), config, MONDAY) == parse_request(request(), config, MONDAY)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"wheelchiar": True}, "'wheelchiar' is not a field of a request; did you mean 'wheelchair'"),
        ({"lat": 6.66, "lon": 50.21}, "seem to be swapped; did you mean lat 50.21 and lon 6.66"),
        ({"lat": 0, "lon": 0}, "km from the practice"),
        ({"lat": 95}, "lat: 95.0 is not between -90 and 90"),
        ({"lat": float("nan")}, "lat: nan is not between"),
        ({"lat": 10**400}, "lat: 1000"),
        ({"lon": True}, "lon: True is not a number"),
        ({"id": None}, "id: is missing"),
        ({"id": "a/b"}, "id: 'a/b' is not an id"),
        ({"practice": "gp11"}, "practice: 'gp11' is not in the config; did you mean 'gp1'"),
        ({"appointment": 9.05}, "appointment: 9.05 must be text"),
        ({"appointment": None}, "appointment: is missing"),
        ({"earliest": "08:00"}, "latest: is missing"),
        ({"earliest": "10:00", "latest": "09:00"}, "earliest: is after latest"),
        ({"earliest": "08:00", "latest": "2027-03-02 09:00"}, "must be on one date"),
        ({"wheelchair": "maybe"}, "wheelchair: 'maybe' is neither yes nor no"),
        ({"companions": 1.5}, "companions: 1.5 is not a whole number"),
        ({"stay_minutes": -1}, "stay_minutes: -1 is not between 0 and 1440"),
        ({"name": ["Anna"]}, "name: must be text"),
        ({"note": "x" * 1001}, "note: is longer than 1000"),
    ],
)
def test_a_wrong_field_is_named(config, change, cause):
    with pytest.raises(InputError, match=cause):
        parse_request(request(**change), config, MONDAY)


def test_all_wrong_fields_are_named_at_once(config):
    with pytest.raises(InputError, match=r"lat: .*appointment: .*practice: "):
        parse_request(request(lat="north", appointment="soon", practice="nowhere"), config, MONDAY)


def test_a_swap_is_seen_where_the_latitude_becomes_impossible(config):
    perth = config.replace(practices=(PERTH,))
    with pytest.raises(InputError, match="swapped"):
        parse_request(request(lat=115.9, lon=-32.0), perth, MONDAY)


def test_a_practice_is_found_by_its_name(config):
    perth = config.replace(practices=(PERTH,))
    assert parse_request(request(lat=-32.0, lon=115.9, practice="river clinic"), perth, MONDAY).practice == "gp1"


def test_text_stays_as_typed_but_loses_control_characters(config):
    found = parse_request(request(name="=1+1 <b>", note="a\r\nb\x1b\u202e\ud800"), config, MONDAY)
    assert (found.name, found.note) == ("=1+1 <b>", "a b")
