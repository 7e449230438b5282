import json
import re
from datetime import date

import pytest

from careride.errors import InputError
from careride.formats.request_list import MOST_ROWS, read_requests
from careride.times import format_instant

MONDAY = date(2027, 3, 1)
HEADER = "id,lat,lon,practice,appointment"
CLEAN = f"{HEADER},name,wheelchair\nc1,50.21,6.66,gp1,08:05,Jürg Weiß,yes\nc2,50.19,6.7,gp2,14:40,Anna,\n"


@pytest.fixture
def read(tmp_path, config):
    def read_text(text, day=MONDAY, encoding="utf-8", **options):
        path = tmp_path / "list.csv"
        path.write_bytes(text.encode(encoding))
        return read_requests(path, config, day, **options)

    return read_text


def rows(extra_columns, *ends):
    """A list whose rows differ in their last cells, from the appointment on."""
    return "\n".join([HEADER + extra_columns, *(f"c{n},50.21,6.66,gp1,{end}" for n, end in enumerate(ends, 1))])


def ids(requests):
    return [request.id for request in requests]


def test_a_clean_list_is_read_in_order(read, config):
    found = [(r.id, r.home, format_instant(r.appointment, config.zone), r.name, r.wheelchair) for r in read(CLEAN)]
    assert found == [
        ("c1", (50.21, 6.66), "2027-03-01T08:05:00+01:00", "Jürg Weiß", True),
        ("c2", (50.19, 6.7), "2027-03-01T14:40:00+01:00", "Anna", False),
    ]


SAVED = {
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "tabs": CLEAN.replace(",", "\t"),
    "a separator line": "sep=|\n" + CLEAN.replace(",", "|"),
    "quoted decimal commas": re.sub(r"(\d+)\.(\d+)", r'"\1,\2"', CLEAN),
    "spaces and quotes": re.sub(r"[^,\n]+", r' "\g<0>"', CLEAN),
    "header spellings": CLEAN.replace(HEADER, " ID ,Latitude (°),LNG,Practice ID,Appointment_Time"),
    "extra columns": "".join(f"ward,{line},east\n" for line in CLEAN.splitlines()),
    "a title": 'Transport "list, Monday; all\nName: Dr. Roth,,\n\n' + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,,,,,\n"),
    "a separator after each row": CLEAN.replace("yes", "yes,").replace("Anna,", "Anna,,"),
    "empty cells left off": CLEAN.replace("Anna,", "Anna"),
    "a header on each page": CLEAN.replace("c2", f"{HEADER},name,wheelchair\nc2"),
    "comments and totals": CLEAN + "# exported on Friday\nTotal,2\n",
    "short times": CLEAN.replace("08:05", "8:05").replace("14:40", "14.40"),
    "twelve-hour times": CLEAN.replace("08:05", "8:05 AM").replace("14:40", "2:40 PM"),
    "dates with dots": re.sub(r"\d\d:", r"01.03.2027 \g<0>", CLEAN),
    "dates with the day first": re.sub(r"\d\d:", r"01/03/2027 \g<0>", CLEAN),
    "dates with the month first": re.sub(r"\d\d:", r"3/1/27 \g<0>", CLEAN),
    "a line break in a cell": CLEAN.replace("Jürg Weiß", '"Jürg\nWeiß"'),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_list_as_people_save_it_equals_the_clean_one(read, form):
    for encoding in ("utf-8-sig", "utf-16", "cp1252"):
        assert read(SAVED[form].replace("\n", "\r\n"), encoding=encoding) == read(CLEAN)


def test_all_bad_rows_are_reported_with_their_lines(read):
    text = "Title\n\n" + rows(",note", '8 o clock,"two\nlines"', "09:00", "25:00") + "\nc2,50.21,6.66,gp1,10:00"
    with pytest.raises(InputError) as refusal:
        read(text)
    assert str(refusal.value).splitlines()[1:] == [
        "  line 4: appointment: '8 o clock' is not a time like 08:05",
        "  line 7: appointment: '25:00' is a time that no clock shows",
        "  line 8: id: 'c2' is already used on line 6",
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "has no header"),
        ("c1,50.21,6.66,gp1,08:05", "has no header"),
        ("id,lat,practice,earliest", "line 1: the header has no column 'lon', 'latest'"),
        (f"{HEADER},Lat", "columns 2 and 6 are both 'lat'"),
        (f"{HEADER},wheelchiar", "'wheelchiar' is not known; did you mean 'wheelchair'"),
        (f"{HEADER},Stay (days)", "may not be 'stay_minutes', with that remark"),
        (f"{HEADER}\nc1,50,21,6,66,gp1,08:05", "line 2: has 7 cells, but the header has 5"),
        (
            rows(",address,note,wheelchair,companions", "08:05,Weg 1,,,", "08:05,Weg 2, Dorf,,1,"),
            "line 3: has 10 cells",
        ),
        (rows(",note", '08:05,"ring', "09:00,"), "line 2: a quote is never closed"),
        (rows(",note", '08:05,"ring', "09:00,", '10:00,"knock" first'), "line 2: a quote is never closed"),
        (rows(",note", '08:05,"ring', '09:00,step of 8"'), "line 2: a quote is never closed"),
        (rows("", "01/03/2027 08:05", "03/01/2027 08:05"), "can be 2027-01-03 or 2027-03-01"),
        (rows("", "13/03/2027 08:05", "03/14/2027 08:05"), "has the day first, but '03/14/2027' the month"),
        (rows("", "2027-03-02 08:05"), "has no request for 2027-03-01; its rows are for 2027-03-02"),
        (rows(",date", "08:05,2027-03-02", "09:00,"), "line 3: has no date"),
        (rows(",date", "2027-03-02 08:05,2027-03-01"), "date: is 2027-03-01, but the appointment is on 2027-03-02"),
        (rows(",weekdays", "08:05,T"), "line 2: weekdays: 'T' is not a clear list"),
        (rows(",weekdays", '2027-03-01 08:05,"Mo,Th"'), "a standing order has times without a date"),
        (rows(",last_date", "08:05,2027-04-01"), "last_date: belongs to a standing order"),
    ],
)
def test_an_unclear_list_is_refused_with_its_cause(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_a_header_alone_is_a_day_without_requests(read):
    assert read(HEADER) == []


def test_whole_numbers_from_a_data_frame_lose_their_point(read):
    assert ids(read(CLEAN.replace("c1", "101.0").replace("c2", "102.0"))) == ["101", "102"]


def test_walk_ins_need_the_time_of_their_call(read):
    with pytest.raises(InputError, match="line 3: released: is missing"):
        read(rows(",released", "09:00,07:00", "09:00,"), walkins=True)


def test_rows_for_other_dates_are_left_out_and_mentioned(read):
    notices = []
    text = rows(",date,weekday", "08:05,01.03.2027,Monday", "08:05,02.03.2027,Tuesday", "08:05,05.03.2027,Friday")
    assert ids(read(text, notice=notices.append)) == ["c1"]
    assert notices[0].endswith("left out 2 of 3 rows, which are for 2027-03-02 to 2027-03-05")


def test_one_clear_date_settles_the_order_of_all(read):
    assert ids(read(rows("", "01/03/2027 08:05", "03/01/2027 08:05", "03/13/2027 08:05"))) == ["c2"]


def test_a_standing_order_gives_a_trip_on_each_of_its_days(read):
    text = rows(
        ",weekdays,first_date,last_date,except_dates", '08:05,"Mo,Th",2027-03-04,18.03.2027,2027-03-11 2027-04-01'
    )
    trips = [name for day in range(1, 29) for name in ids(read(text, date(2027, 3, day)))]
    assert trips == ["c1-2027-03-04", "c1-2027-03-08", "c1-2027-03-15", "c1-2027-03-18"]


def test_a_standing_order_keeps_its_wall_clock_time_in_summer(read, config):
    (trip,) = read(rows(",weekdays", "08:05,Mo"), date(2027, 3, 29))
    assert format_instant(trip.appointment, config.zone) == "2027-03-29T08:05:00+02:00"


def test_one_patient_can_have_standing_orders_with_different_times(read, config):
    (trip,) = read(rows(",weekdays", "08:05,Th", "10:00,Mo").replace("c2", "c1"))
    assert format_instant(trip.appointment, config.zone) == "2027-03-01T10:00:00+01:00"


def test_a_bad_standing_order_is_reported_before_its_day_comes(read):
    with pytest.raises(InputError, match="line 2: appointment"):
        read(rows(",weekdays", "8 o clock,Fr"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (HEADER + "\nx" * (MOST_ROWS + 1), "50,000 rows"),
        (HEADER + "\n" + "x," * 501, "500 columns"),
        (HEADER + "\n" + "x" * 200_000, "a cell is too long"),
    ],
    ids=["rows", "columns", "cell"],
)
def test_a_list_past_a_limit_is_refused(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_the_nightly_plan_books_a_standing_order_except_when_its_practice_is_closed(cli, tiny_config, tmp_path):
    tiny_config.write_text(tiny_config.read_text() + "closed = [2027-03-04]\n")
    (orders := tmp_path / "orders.csv").write_text(rows(",weekdays", "09:00,Mo Th").replace("gp1", "gp2"))
    answers = []
    for day in ("2027-03-01", "2027-03-02", "2027-03-04"):
        out = tmp_path / f"{day}.json"
        assert cli("plan", orders, "--config", tiny_config, "--date", day, "--out", out, "--method", "gih").status == 0
        plan = json.loads(out.read_bytes())
        answers += [(answer["id"], answer.get("reason")) for answer in plan["bookings"] + plan["rejected"]]
    assert answers == [("c1-2027-03-01", None), ("c1-2027-03-04", "practice_closed")]
