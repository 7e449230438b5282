import json
from contextlib import suppress
from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from careride.dispatch import events
from careride.errors import InputError
from careride.formats.config import parse_config
from careride.model import Point
from careride.service.messages import decode, message_id, read_event
from tests.support import tiny

CONFIG = parse_config(tiny.CONFIG.format(region="tiny", extra=""))
NOW = int(datetime.fromisoformat("2027-03-01T08:00:00+01:00").timestamp())
POSITION = "vehicles/v1/position"


def read(topic, **fields):
    return read_event(topic, fields, CONFIG, NOW)


@pytest.mark.parametrize(
    ("payload", "cause"),
    [
        (b"", "not JSON"),
        (b"{'id': 1}", "not JSON"),
        (b"\xff\xfe", "not UTF-8"),
        (b"[1]", "one JSON object"),
        (b"[" * 8000, "nested more than 8"),
        (b'{"lat": ' + b"9" * 5000 + b"}", "thousands of digits"),
        (b'{"id": "a", "id": "b"}', "'id' is given twice"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_unreadable_payload_gets_its_cause(payload, cause):
    with pytest.raises(InputError, match=cause):
        decode(payload)


def test_brackets_in_a_note_are_not_nesting():
    fields = {"note": '\\"' + "[" * 50}
    assert decode(json.dumps(fields).encode()) == fields


@pytest.mark.parametrize("id", ["a/b", "+", "a#", "../x", "", "a\0", "\ud800", "x" * 65, None, True, ["a"]], ids=ascii)
def test_an_id_that_could_reach_another_topic_is_not_used(id):
    assert message_id({"id": id}) is None


@pytest.mark.parametrize("time", ["2027-03-01T07:59:00+01:00", "2027-03-01T06:59:00.250Z", "07:59", NOW - 60])
def test_a_fix_may_give_its_time_in_any_form(time):
    assert read(POSITION, lat=50.2, lon=6.7, time=time) == events.Position("v1", Point(50.2, 6.7), NOW - 60)


def test_an_owntracks_location_is_a_fix_of_the_topics_vehicle():
    fix = read(POSITION, _type="location", tid="v2", lat=50.2, lon=6.7, tst=NOW - 5, acc=12, batt=80)
    assert fix == events.Position("v1", Point(50.2, 6.7), NOW - 5, 12)


def test_an_owntracks_last_will_is_no_event():
    assert read(POSITION, _type="lwt", tst=NOW) is None


def test_a_breakdown_is_not_lost_for_a_field_too_many():
    assert read("vehicles/v1/events", type="out_of_service", reason="flat tyre") == events.OutOfService("v1")


def test_a_bare_time_of_a_move_is_on_the_bookings_date():
    move = read("changes", id="r1", type="move", date="2027-03-02", appointment="08:00")
    assert move.time == NOW + 24 * 3600


@pytest.mark.parametrize(
    ("topic", "fields", "cause"),
    [
        (POSITION, {"lat": float("nan"), "lon": 6}, "lat: nan is not between"),
        (POSITION, {"lat": 50}, "lon: is missing"),
        ("changes", {"id": "r1", "type": "ready", "tme": "09:00"}, "did you mean 'time'"),
        ("changes", {"id": "r1", "type": "pin", "leg": "inbound"}, "vehicle: is missing"),
        ("vehicles/v1/events", {"type": "pickup"}, "not one of picked_up"),
        ("vehicles/v1/events", {"type": "no_show", "request": "r1", "leg": "home"}, "leg: 'home' is not one of"),
        ("fleet", {"type": "add_vehicle", "id": "x", "seats": 4, **tiny.WEST, "shift": "Sa 08:00-12:00"}, "no hours"),
    ],
)
def test_a_faulty_field_is_named(topic, fields, cause):
    with pytest.raises(InputError, match=cause):
        read(topic, **fields)


VALID = {
    "requests": tiny.request(),
    "cancellations": {"id": "r1", "date": tiny.DATE},
    "changes": {"id": "r1", "type": "move", "appointment": "09:00", "date": tiny.DATE},
    "fleet": {"type": "add_vehicle", "id": "x", "seats": 4, **tiny.WEST, "shift": "Mo 08:00-12:00"},
    POSITION: {**tiny.WEST, "time": NOW, "accuracy": 5},
    "vehicles/v1/events": {"type": "no_show", "request": "r1", "leg": "inbound", "time": "08:00"},
}
SCALARS = st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=30)


@pytest.mark.parametrize("topic", VALID)
@given(st.data(), SCALARS | st.lists(SCALARS, max_size=2) | st.dictionaries(st.text(max_size=2), SCALARS, max_size=1))
def test_any_value_in_any_field_is_read_or_refused(topic, data, value):
    fields = VALID[topic] | {data.draw(st.sampled_from(list(VALID[topic]))): value}
    with suppress(InputError):
        assert isinstance(read(topic, **fields), events.Event)
