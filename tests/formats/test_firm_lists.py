"""Spreadsheets as firms keep them. A column or a word is read rightly, or named; none is lost in silence."""

import json
from datetime import date

import pytest

from careride.config_sections import LimitsConfig, ListsConfig
from careride.errors import InputError
from careride.formats.lists.cells import weekdays
from careride.formats.request import request_to_json
from careride.formats.request_list import read_requests
from careride.model import Point

MONDAY = date(2027, 3, 1)
MAP = {
    "Am Bach 3, 54550 Daun": Point(50.21, 6.66),
    "12 High St, Marbach": Point(50.19, 6.7),
    "Markt 1, Daun": Point(50.2, 6.71),
    "Am Bach 3, Rengen, Daun": Point(50.3, 6.66),
}
BASE = {"id": "c1", "lat": "50.21", "lon": "6.66", "practice": "gp1", "appointment": "09:30"}
GERMAN = """\
Nachname;Vorname;Straße;Nr.;PLZ;Ort;Fahrziel;Wochentage;Datum;Uhrzeit;Dauer in Std.;Rückfahrt;Fahrtart;Status;Zimmer
Probe;Ute;Am Bach;3;54550;Daun;Praxis Sued;Mo/Mi/Fr;;0800;4,25;;;;1
Probe;Kai;Am Bach;3;54550;Daun;Markt 1, Daun;;Mo, 1. März 2027;10 Uhr;;auf Abruf;hin und zurück;bestätigt;0
Probe;Eva;Am Bach;3;54550;Daun;gp2;;01.03.2027;11.30;;;nur Rückfahrt;;1
Probe;Max;Irgendwo;;;;gp2;;01.03.2027;09:00;;;;storniert (Anruf);1
"""


def locate(text):
    if text not in MAP:
        raise ValueError(f"{text!r} is not on the map")
    return MAP[text]


@pytest.fixture
def notices():
    return []


@pytest.fixture
def read(tmp_path, config, notices):
    south = config.practices[0].model_copy(update={"name": "Praxis Süd"})
    van = config.vehicles[0].model_copy(update={"equipment": ("trage", "bariatric")})
    firm = config.replace(practices=(south, config.practices[1]), vehicles=(van,))

    def read_text(text, day=MONDAY, places=100, **lists):
        (path := tmp_path / "list.csv").write_text(text, encoding="utf-8")
        settings = firm.replace(lists=ListsConfig(**lists), limits=LimitsConfig(places_per_day=places))
        found = read_requests(path, settings, day, notice=notices.append, locate=locate)
        return [{name: short(value) for name, value in request_to_json(r, config.zone).items()} for r in found]

    return read_text


def short(value):
    return value[11:16] if str(value).startswith(f"{MONDAY}T") else value


def table(*rows):
    """Rows like ``BASE``, with other columns. ``None`` takes a column away."""
    full = [{title: cell for title, cell in (BASE | row).items() if cell is not None} for row in rows]
    return "\n".join(";".join(cells) for cells in (full[0], *(row.values() for row in full)))


def test_a_german_list_without_ids_or_coordinates(read, notices):
    standing, on_call, discharge = read(GERMAN)
    assert standing.items() >= {"name": "Ute Probe", "lat": 50.21, "practice": "gp1", "stay_minutes": 255}.items()
    assert on_call.items() >= {"to_lat": 50.2, "appointment": "10:00", "return_time": "on_call"}.items()
    assert discharge.items() >= {"trip": "from", "pickup_time": "11:30"}.items()
    assert [text.split(": ", 1)[1] for text in notices] == [
        "columns that are not used: 'Zimmer'",
        "left out as cancelled: line 5",
    ]


def test_derived_ids_outlast_sorting_and_changes_to_other_rows(read):
    header, *rows = GERMAN.splitlines()
    ids = [request["id"] for request in read(GERMAN)]
    assert len(set(ids)) == 3
    assert [request["id"] for request in read("\n".join([header, rows[2], rows[0]]))] == [ids[2], ids[0]]
    assert read(GERMAN.replace("01.03", "03.03"), date(2027, 3, 3))[0]["id"] != ids[0]


NO_TIME, NO_HOME = {"appointment": None}, {"lat": None, "lon": None}


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        *(({title: "x"}, {"wheelchair": True}) for title in ("Rollstuhl", "WC", "Needs wheelchair?", "Rolli (j/n)")),
        ({"Mobility": "Power chair"}, {"wheelchair": True}),
        ({"Mobility": "Stretcher, O2"}, {"needs": ["o2", "trage"]}),
        ({"Transportart": "liegend"}, {"needs": ["trage"]}),
        ({"Equipment": "Bariatric"}, {"needs": ["bariatric"]}),
        ({"Hilfsmittel": "Rollator", "Notes": "ring"}, {"note": "rollator; ring"}),
        ({"escort": "yes"}, {"companions": 1}),
        ({"Stay (Std.)": "4"}, {"stay_minutes": 240}),
        *(({"Dauer": cell}, {"stay_minutes": 255}) for cell in ("4:15", "255", "4 h 15", "4,25 Std.", "255 min")),
        ({"Duration (h:mm)": "04:00:00"}, {"stay_minutes": 240}),
        ({"Return Time": "1:30 PM", "Duration": "4:00"}, {"return_time": "13:30"}),
        ({"Return": "Will Call"}, {"return_time": "on_call"}),
        ({"Rückfahrt": "nein"}, {"trip": "to"}),
        ({"Round trip (Y/N)": "N"}, {"trip": "to"}),
        ({**NO_TIME, "Time (pickup)": "930"}, {"pickup_time": "09:30"}),
        ({**NO_TIME, "Termin": "1.3.2027", "Uhrzeit": "ca. 9:30"}, {"appointment": "09:30"}),
        ({**NO_TIME, "Datum": "Mo, 01.03.2027 09:30"}, {"appointment": "09:30"}),
        ({**NO_TIME, "Mo": "07:30", "Mi": "08:00", "Fr": ""}, {"appointment": "07:30", "id": "c1-2027-03-01"}),
        ({"Appt Date": "Monday, March 1st, 2027"}, {"appointment": "09:30"}),
        ({"id": "2027/0815"}, {"id": "2027-0815"}),
        ({"id": "#815"}, {"id": "815"}),
        ({"Leg": "A", "Apt": "2b"}, {"trip": "to", "note": "Apt: 2b"}),
        ({"Art": "Rollstuhl", "Rückfahrt": "nach Behandlung"}, {"wheelchair": True, "trip": None}),
        ({"Phone": "1", "Mobile": "2"}, {"phone": "1 / 2"}),
        ({**NO_HOME, "House No": "12", "Street": "High St", "City": "Marbach"}, {"lat": 50.19}),
        ({"practice": None, "Facility": "GP2", "Facility Address": "Somewhere 1"}, {"practice": "gp2"}),
        ({"practice": None, "Dropoff Address": "Markt 1", "Dropoff City": "Daun"}, {"to_lon": 6.71}),
        (
            {
                **NO_HOME,
                **NO_TIME,
                "practice": None,
                "From": "gp1",
                "To": "Markt 1, Daun",
                "Pickup": "14:00",
                "Trip": "OW",
            },
            {"trip": "from", "practice": "gp1", "lon": 6.71, "pickup_time": "14:00"},
        ),
    ],
    ids=str,
)
def test_a_usual_column_is_read(read, row, expected):
    (request,) = read(table(row))
    assert {name: request.get(name) for name in expected} == expected


@pytest.mark.parametrize(
    "row",
    [
        {"Status": "Cancelled"},
        {"Storniert": "ja"},
        {"Storno": "26.02.2027"},
        {"Active": "no"},
        {"Fahrtag": "Dienstag"},
        {"Days of week": "TTS"},
        {"Mo": "", "Di": "x", "Do": "x"},
        {"Tage": "täglich", "Ausnahmen": "22.02.2027 - 05.03.2027"},
    ],
    ids=str,
)
def test_a_row_that_does_not_ride_today_is_not_booked(read, row):
    assert read(table(row)) == []


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ({"Wann": "02.03.2027"}, "'Wann' is not used, but its values look like dates"),
        ({"Pattern": "MWF"}, "look like weekdays"),
        ({"Lift": "ja"}, "look like yes and no"),
        ({"Stand": "abgesagt"}, "look like a status"),
        ({"Back at": "13:30"}, "look like times"),
        ({"Kind": "Wheelchair"}, "look like a patient's mobility"),
        ({"Dialysedauer": "240"}, "its title suggests that it matters"),
        ({"": "Cancelled"}, "column 6 is not used"),
        ({"Time": "10:00"}, "'Time' is not used, but its values look like times"),
        ({**NO_TIME, "Time (UTC)": "09:30"}, "with that remark"),
        ({"Dauer": "4"}, "may be hours or minutes"),
        ({"Dauer (Std.)": "4.30"}, "may be a fraction of an hour or minutes"),
        ({"Date": "Tue, 01.03.2027"}, "has the wrong weekday: 2027-03-01 is a Monday"),
        ({"Status": "pending"}, "'pending' is not known; under .lists. values"),
        ({"Mobility": "scooter"}, "'scooter' is not known"),
        ({"Trip Type": "Round Trip", "Return": "no"}, "another column says 'round'"),
        ({"Pickup Time": "09:00"}, "appointment and pickup_time contradict.*--ignore-column"),
        ({"Kind": "Return"}, "look like kinds of trip"),
        (
            {**NO_HOME, "practice": None, "Von": "Markt 1, Daun", "Nach": "12 High St, Marbach", "Trip": "Rückfahrt"},
            "'Von' may be the home or where the patient is fetched",
        ),
        ({**NO_HOME, "Von": "Praxis Süd", "Trip": "Entlassung"}, "'Von' may be the home"),
        ({"Mo": "", "Di": "", "Mi": ""}, "neither a date nor a tick"),
        ({"practice": None, "Ziel": "Praxis Sud 1"}, "not on the map.*did you mean 'Praxis Süd'"),
    ],
    ids=str,
)
def test_what_could_change_a_ride_stops_the_run(read, row, cause):
    with pytest.raises(InputError, match=cause):
        read(table(row))


def test_the_config_maps_any_header_or_word(read, notices):
    text = table({"Back at": "later", "Session": "4", "Stand": "pending", "practice": "KH", "Lift": "ja"})
    (request,) = read(
        text,
        columns={"Back at": "return_time", "session": "stay_hours", "Stand": "status"},
        values={"Back at": {"later": "on_call"}, "status": {"Pending": "booked"}, "practice": {"KH": "gp2"}},
        ignore=["Lift"],
    )
    assert (request["return_time"], request["stay_minutes"], request["practice"], notices) == (
        "on_call",
        240,
        "gp2",
        [],
    )
    with pytest.raises(InputError, match="not a field of a list; did you mean 'status'"):
        read(text, columns={"Stand": "statsu"})


def test_the_config_settles_the_order_of_dates(read):
    text = table({"date": "01/03/2027"}, {"date": "03/01/2027", "id": "c2"})
    assert [read(text, date_order=order)[0]["id"] for order in ("dmy", "mdy")] == ["c1", "c2"]


def test_one_patient_can_ride_twice_in_a_day(read):
    text = table(*({"id": None, "Patient ID": id, "appointment": at} for id, at in ["a9", "b9", "a4"]))
    found = read(text.replace(";9;", ";09:00;").replace(";4;", ";16:00;"))
    assert [request["id"] for request in found] == ["a-0900", "b", "a-1600"]


def test_all_unknown_addresses_are_reported_at_once_but_only_todays_stop_the_run(read, notices):
    rows = [{**NO_HOME, "id": f"c{n}", "Address": f"Nowhere {n}", "Date": "2027-03-01"} for n in (1, 2)]
    with pytest.raises(InputError, match=r"(?s)line 2: address: 'Nowhere 1'.*line 3: address: 'Nowhere 2'"):
        read(table(*rows))
    assert len(read(table(rows[0] | {"Address": "Markt 1, Daun"}, rows[1] | {"Date": "2027-03-02"}))) == 1
    assert "line 3 has an address that will not be found" in notices[0]


@pytest.mark.parametrize(
    ("row", "doubt"),
    [
        ({"note": "Kommt im Rollstuhl"}, "line 2 gets no wheelchair place"),
        ({"note": "Storniert!"}, "line 2 is booked, though"),
        ({"trip": "from"}, "line 2 only goes home, and is fetched the usual stay after"),
    ],
)
def test_a_row_that_may_be_meant_otherwise_is_pointed_out(read, notices, row, doubt):
    assert len(read(table(row))) == 1
    assert doubt in notices[0]


def test_a_day_with_too_many_places_is_refused(read):
    text = table(*({"id": f"c{n}", "lat": f"50.2{n // 2}"} for n in range(6)))
    assert len(read(text, places=3)) == 6
    with pytest.raises(InputError, match="more than the limit of 2 different places on 2027-03-01"):
        read(text, places=2)


@pytest.mark.parametrize(
    ("days", "texts"),
    [
        ({0, 2, 4}, ["Mo/Mi/Fr", "MWF", "M/W/F", "M-W-F", "Mo-Mi-Fr", "MoMiFr", "montags, mittwochs und freitags"]),
        ({1, 3, 5}, ["Di, Do, Sa", "TTS", "TThS", "T/Th/Sa", "Tues, Thurs & Sat", "Di.Do.Sa."]),
        ({0, 1, 2, 3, 4}, ["M-F", "Mo. - Fr.", "Montag bis Freitag", "weekdays", "MTWTF"]),
        (set(range(7)), ["daily", "Täglich", "every day"]),
    ],
)
def test_weekdays_are_read_as_firms_write_them(days, texts):
    assert {text: weekdays(text) for text in texts} == dict.fromkeys(texts, days)


def test_a_dry_run_shows_columns_and_rows_and_writes_nothing(cli, tiny_config, tmp_path):
    (path := tmp_path / "list.csv").write_text(table({"Stay (h)": "4", "Lift": "ja", "Room": "7"}))
    command = "plan", path, "--config", tiny_config, "--date", MONDAY, "--dry-run", "--out", tmp_path / "plan.json"
    stopped = cli(*command)
    assert (stopped.status, "stay_minutes, from hours" in stopped.out) == (2, True)
    shown = cli(*command, "--ignore-column", "lift")
    assert shown.status == 0
    assert all(text in shown.out for text in ("ignored", "not used", "gp1, there by 09:30", "a stay of 240 min"))
    assert not (tmp_path / "plan.json").exists()


def test_a_list_of_every_shape_is_planned_checked_and_printed(cli, tiny_config, tmp_path):
    blank = {"trip": "", "Return": "", "to_lat": "", "to_lon": "", "Days": "MWF"}
    shapes = (
        {"trip": "One Way"},
        {"trip": "Discharge", "appointment": "", "Return": "1430"},
        {"Return": "Will Call"},
        {"practice": "", "to_lat": "50.2", "to_lon": "6.7", "Return": "11:00"},
    )
    (path := tmp_path / "list.csv").write_text(table(*(blank | row | {"id": f"c{n}"} for n, row in enumerate(shapes))))
    out, site = tmp_path / "plan.json", ("--config", tiny_config)
    assert (
        cli("plan", path, *site, "--date", MONDAY, "--out", out, "--method", "gih", "--paperwork", tmp_path).status == 0
    )
    assert [len(booking["legs"]) for booking in json.loads(out.read_bytes())["bookings"]] == [1, 1, 2, 2]
    assert cli("check", out, *site).status == 0
    assert "on call" in (tmp_path / "2027-03-01/pickups.csv").read_text(encoding="utf-8-sig")
