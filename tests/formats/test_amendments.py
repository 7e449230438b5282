import datetime as dt

import pytest

from careride.dispatch import events
from careride.errors import InputError
from careride.formats.amendments import amended, check_amendment, parse_amendment
from careride.formats.config import parse_config
from careride.model import Request, TripKind
from tests.support import tiny
from tests.support.desk import MONDAY, TUESDAY, Desk, km

CONFIG = parse_config(
    tiny.CONFIG.format(region="tiny", extra='country = "DE"').replace('19:00"', '19:00; PH off"')
    + 'closed = ["2027-03-10"]\n'
)
VAN, PRACTICE = {"type": "shift", "vehicle": "v1"}, {"type": "hours", "practice": "gp2"}
HIRED = {"type": "extra_van", "vehicle": "hired", "seats": 4, **tiny.WEST}


def check(subject, hours, first, last):
    key = "hours" if subject is PRACTICE else "shift"
    amendment = parse_amendment(subject | {key: hours, "date": f"2027-03-{first:02}", "until": f"2027-03-{last:02}"})
    check_amendment(amendment, CONFIG, [], dt.date(2027, 3, 1))


@pytest.mark.parametrize(
    ("subject", "hours", "first", "last", "day_off"),
    [
        (VAN, "09:00-14:00", 1, 12, "03-06"),
        (HIRED, "09:00-14:00", 1, 12, "03-06"),
        (PRACTICE, "09:00-14:00", 5, 8, "03-06"),
        (PRACTICE, "Mo-Fr 09:00-14:00", 8, 12, "03-10"),
        (VAN, "Mo-Fr 09:00-14:00", 22, 26, "03-26"),  # Good Friday
    ],
)
def test_other_hours_for_a_span_do_not_take_in_a_day_off_unasked(subject, hours, first, last, day_off):
    with pytest.raises(InputError, match=f"2027-{day_off} is usually a day off"):
        check(subject, hours, first, last)


@pytest.mark.parametrize(
    ("subject", "hours", "first", "last"),
    [
        (VAN, "09:00-14:00", 1, 5),
        (VAN, "09:00-14:00", 6, 7),
        (VAN, "Mo-Sa 09:00-14:00", 1, 12),
        (VAN, "Mo-Fr 09:00-14:00; PH off", 22, 26),
        (VAN, "off", 1, 12),
        (HIRED, "Mo-Su 09:00-14:00", 1, 12),
        (PRACTICE, "09:00-14:00", 10, 10),
    ],
)
def test_a_day_off_that_is_named_or_left_off_is_no_fault(subject, hours, first, last):
    check(subject, hours, first, last)


@pytest.mark.parametrize("by", ["appointment", "pickup_time"])
def test_a_ride_to_a_practice_that_closes_early_that_day_is_alerted(by):
    desk = Desk()
    for id, clock, date in ("am", "09:00", TUESDAY), ("pm", "15:00", TUESDAY), ("by consent", "18:05", MONDAY):
        request = Request(id, km(5), "gp", trip=TripKind.TO, **{by: desk.time(clock, date)})
        assert desk.ask(events.Book(request)).status == "accepted"
    early = parse_amendment({"type": "hours", "practice": "gp", "date": str(TUESDAY), "hours": "08:00-12:00"})
    desk.config = amended(desk.config, [early])
    desk.restart()
    assert desk.alerts() == [("practice_closed", "pm")]
