from datetime import date
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from careride.errors import InputError
from careride.formats.config import parse_config
from careride.hours import parse_hours, parse_weekdays
from careride.times import format_clock, format_instant
from tests.support.tiny import CONFIG

BERLIN = ZoneInfo("Europe/Berlin")
DAYS = ["Mo", "Tu", "We", "Th", "Fr", "Sa", "Su"]


def week(text):
    """The open days, with their spans in hours."""
    spans = zip(DAYS, parse_hours(text).week, strict=True)
    return {day: [(opens / 3600, closes / 3600) for opens, closes in found] for day, found in spans if found}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Mo,We 08:00-12:00,14:00-18:30", {"Mo": [(8, 12), (14, 18.5)], "We": [(8, 12), (14, 18.5)]}),
        ("Mo-Tu 08:00-12:00; Tu 09:00-10:00", {"Mo": [(8, 12)], "Tu": [(9, 10)]}),
        ("Mo-Tu 08:00-12:00, Tu 14:00-15:00", {"Mo": [(8, 12)], "Tu": [(8, 12), (14, 15)]}),
        ("Mo-We 08:00-12:00; Tu off; We closed;", {"Mo": [(8, 12)]}),
        ("Su-Mo 08:00-09:00", {"Su": [(8, 9)], "Mo": [(8, 9)]}),
        ("Fr 22:00-06:00", {"Fr": [(22, 30)]}),
        ("Mo 10:00-13:00,08:00-10:00,09:00-11:00", {"Mo": [(8, 13)]}),
        ("mon – Tuesday:  8.00 - 9:30", {"Mo": [(8, 9.5)], "Tu": [(8, 9.5)]}),
        ("08:00-09:00", dict.fromkeys(DAYS, [(8, 9)])),  # noqa: RUF024
        ("24/7; Tu-Su off", {"Mo": [(0, 24)]}),
        ("Sa", {"Sa": [(0, 24)]}),
        ("off", {}),
    ],
)
def test_hours_mean_what_openstreetmap_says(text, expected):
    assert week(text) == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (" ; ", "is empty"),
        ("Mo-Di 08:00-12:00", "'Di' is not a weekday"),
        ("Mo 8-12", "'8-12' is not a span"),
        ("Mo 08:00-12:00 14:00-18:00", "separate spans with ','"),
        ("Mo 08:00-12:60", "no clock shows"),
        ("Mo 08:00-08:00", "ends when it starts"),
        ("Mo 08:00-12:00; SH off", "list their dates under 'closed'"),
        ("Mo 08:00-12:00;" * 100, "longer than"),
    ],
)
def test_bad_hours_quote_the_wrong_part(text, cause):
    with pytest.raises(ValueError, match=cause):
        parse_hours(text)


@pytest.mark.parametrize(
    "text", ["Mo,Th", "mo th", "Mon/Thu", "Mo; Thurs.", "every Monday and Thursday", "Mondays & Th"]
)
def test_weekdays_are_read_as_people_write_them(text):
    assert parse_weekdays(text) == {0, 3}


def test_hours_follow_the_wall_clock_when_it_changes():
    ((opens, closes),) = parse_hours("Su 01:00-08:00").on(date(2027, 3, 28), BERLIN)
    assert format_instant(closes, BERLIN) == "2027-03-28T08:00:00+02:00"
    assert closes - opens == 6 * 3600


@given(
    st.lists(st.tuples(st.sets(st.integers(0, 6), min_size=1), st.sets(st.integers(0, 1440), max_size=6)), min_size=1)
)
def test_any_written_week_is_read_back(rules):
    expected, texts = [()] * 7, []
    for days, minutes in rules[:10]:
        edges = sorted(minutes)
        spans = list(zip(edges[::2], edges[1::2], strict=False))
        times = ",".join("-".join(f"{minute // 60:02}:{minute % 60:02}" for minute in span) for span in spans)
        texts.append(f"{','.join(DAYS[day] for day in days)} {times or 'off'}")
        for day in days:
            expected[day] = tuple((60 * opens, 60 * closes) for opens, closes in spans)
    assert list(parse_hours("; ".join(texts)).week) == expected


def holiday_config(top, hours):
    text = CONFIG.format(region="tiny", extra=top)
    return parse_config(text.replace("Mo-Fr 07:00-19:00", hours).replace('"Mo-Fr 08:00-12:00"', f'"{hours}"'))


EPIPHANY, EASTER_MONDAY = date(2027, 1, 6), date(2027, 3, 29)


@pytest.mark.parametrize(
    ("top", "hours", "day", "opens"),
    [
        ('country = "DE"', "Mo-Fr 08:00-12:00; PH off", EASTER_MONDAY, []),
        ('country = "de"', "PH off; Mo-Fr 08:00-12:00", EASTER_MONDAY, []),
        ('country = "DE"', "Mo-Fr 08:00-12:00; Su,PH 10:00-11:00", EASTER_MONDAY, ["10:00"]),
        ('country = "DE"', "Mo-Fr 08:00-12:00", EASTER_MONDAY, ["08:00"]),
        ('country = "DE"', "Mo-Fr 08:00-12:00; PH off", EPIPHANY, ["08:00"]),
        ('country = "DE"\nsubdivision = "BY"', "Mo-Fr 08:00-12:00; PH off", EPIPHANY, []),
        ('country = "US"', "Mo-Fr 08:00-12:00; PH off", EASTER_MONDAY, ["08:00"]),
    ],
)
def test_practices_and_shifts_keep_the_holidays_of_their_country_and_state(top, hours, day, opens):
    config = holiday_config(top, hours)
    assert [format_clock(start, BERLIN) for start, _ in config.practices[1].open_on(day, BERLIN)] == opens
    assert bool(config.vehicles[0].shift_on(day, BERLIN)) == bool(opens)


@pytest.mark.parametrize(
    ("top", "cause"),
    [
        ("", "'v1' has PH in its shift; say whose holidays"),
        ('country = "Narnia"', "line 4: country: 'NARNIA' is not a country code"),
        ('country = "DE"\nsubdivision = "XX"', "DE has no subdivision 'XX'; use one of BB, BE"),
        ('subdivision = "BY"', "subdivision: needs the key 'country'"),
    ],
)
def test_holidays_need_a_known_country(top, cause):
    with pytest.raises(InputError, match=cause):
        holiday_config(top, "08:00-12:00; PH off")
