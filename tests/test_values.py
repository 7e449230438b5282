from datetime import date
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from careride.times import format_instant, local_date, midnight
from careride.values import Address, parse_broker, parse_id, parse_instant, parse_listen, quoted

BERLIN = ZoneInfo("Europe/Berlin")
MONDAY = date(2027, 3, 1)
SPRING, AUTUMN = date(2027, 3, 28), date(2027, 10, 31)


def read(text, day=MONDAY):
    return format_instant(parse_instant(text, day, BERLIN), BERLIN)


@pytest.mark.parametrize(
    "text",
    ["08:05", "8:05", "08.05", "8h05", "08:05:00", "8:05 AM", "8:05\u202fa.m.", "8.05 Uhr", "30.12.1899 08:05:00"],
)
def test_a_bare_time_is_local_on_the_given_day(text):
    assert read(text) == "2027-03-01T08:05:00+01:00"


@pytest.mark.parametrize(
    "text",
    [
        "2027-03-15T08:05:00+01:00",
        "2027-03-15T07:05:00.000Z",
        "2027-03-15T02:05-0500",
        "2027-03-15 08:05",
        "15.03.2027 08:05",
        "15.3.27, 8.05",
        "15/03/2027 08:05",
        "3/15/2027 8:05 AM",
        "15-Mar-2027 08:05",
        "March 15, 2027 8:05 am",
    ],
)
def test_a_timestamp_keeps_its_own_date(text):
    assert read(text) == "2027-03-15T08:05:00+01:00"


@pytest.mark.parametrize(("text", "clock"), [("12:05 AM", "00:05"), ("12:05 PM", "12:05"), ("2 pm", "14:00")])
def test_the_twelve_hour_clock_turns_at_noon(text, clock):
    assert read(text)[11:16] == clock


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("8", "is not a time"),
        ("8.5", "is not a time"),
        ("25:00", "no clock shows"),
        ("13:00 PM", "no clock shows"),
        ("0.25", "spreadsheet's number"),
        ("2027-03-01", "a date without a time"),
        ("2027-02-30 08:05", "is not a date"),
        ("01/03/2027 08:05", "can be 2027-01-03 or 2027-03-01"),
        ("9999-12-31T23:59-12:00", "not in this century"),
    ],
)
def test_an_unclear_time_is_refused_with_its_cause(text, cause):
    with pytest.raises(ValueError, match=cause):
        read(text)


def test_a_time_that_the_clocks_skip_is_refused():
    with pytest.raises(ValueError, match="does not exist on 2027-03-28"):
        read("02:30", SPRING)


def test_a_time_that_comes_twice_needs_its_offset():
    with pytest.raises(ValueError, match=r"02:30:00\+02:00 or 2027-10-31T02:30:00\+01:00"):
        read("02:30", AUTUMN)


def test_the_days_of_a_clock_change_are_shorter_and_longer():
    assert midnight(date(2027, 3, 29), BERLIN) - midnight(SPRING, BERLIN) == 23 * 3600
    assert midnight(date(2027, 11, 1), BERLIN) - midnight(AUTUMN, BERLIN) == 25 * 3600


@given(
    st.integers(midnight(MONDAY, BERLIN), 4 * 10**9) | st.integers(0, 4 * 3600).map(midnight(AUTUMN, BERLIN).__add__),
    st.sampled_from(["Europe/Berlin", "America/St_Johns", "America/Santiago", "Australia/Lord_Howe"]).map(ZoneInfo),
)
def test_every_written_instant_is_read_back_and_falls_on_its_day(when, zone):
    assert parse_instant(format_instant(when, zone), MONDAY, zone) == when
    assert 0 <= when - midnight(local_date(when, zone), zone) < 25 * 3600


@pytest.mark.parametrize("text", ["c1", "2027-0042", "Müller 2", "gp.west:7"])
def test_ordinary_ids_are_kept(text):
    assert parse_id(text) == text


@pytest.mark.parametrize(
    "text", ["", "a/b", "a+", "#", "..", "a\\b", "a\n", "a\0", "$SYS", "-x", "a%u", "\ud800", "x" * 65]
)
def test_an_id_cannot_reach_into_topics_or_paths(text):
    with pytest.raises(ValueError, match="is not an id"):
        parse_id(text)


def test_addresses_get_their_usual_ports():
    assert parse_broker("mqtts://broker.example") == Address("broker.example", 8883, tls=True)
    assert parse_broker("localhost") == Address("localhost", 1883)
    assert str(parse_listen("[::1]:0")) == "[::1]:0"


def test_only_loopback_addresses_count_as_loopback():
    hosts = ["127.0.0.1", "::1", "localhost", "0.0.0.0", "127.0.0.1.example"]
    assert [Address(host, 1).loopback for host in hosts] == [True, True, True, False, False]


def test_a_password_in_an_address_is_refused_and_not_repeated():
    with pytest.raises(ValueError, match="user name or password") as refusal:
        parse_broker("mqtt://anna:hunter2@localhost")
    assert "hunter2" not in str(refusal.value)


def test_a_quoted_value_is_short_and_cannot_drive_the_terminal():
    text = quoted("\x1b[2J" + "x" * 1000)
    assert text.isprintable()
    assert len(text) == 50
