"""Lists that look readable, and would give a wrong ride or lose one if they were taken at face value."""

from datetime import date

import openpyxl
import pytest
from openpyxl.styles import Font

from careride.errors import InputError
from careride.formats.request_list import read_list, read_requests
from tests.formats import test_firm_lists
from tests.formats.test_firm_lists import MONDAY, table

read, notices = test_firm_lists.read, test_firm_lists.notices

HOME, OTHER, MARKET = "Am Bach 3, 54550 Daun", "12 High St, Marbach", "Markt 1, Daun"
BY_ADDRESS = {"lat": None, "lon": None}
ONE_LEG = {"appointment": None, "Pickup time": "09:30"}


def rows(title, *cells, **more):
    return table(*({"id": f"c{number}", title: cell, **more} for number, cell in enumerate(cells)))


@pytest.mark.parametrize(
    ("text", "field", "values"),
    [
        (rows("Wheelchair", "Standard", "Electric", "None"), "wheelchair", [True, True, None]),
        (rows("Rollstuhl", "sitzend", "faltbar", "Rollator"), "wheelchair", [True, True, None]),
        (rows("Rückfahrt", "ja", ""), "trip", [None, "to"]),
        (rows("Return trip", "Y", ""), "trip", [None, "to"]),
        (rows("Aktiv", "x", ""), "id", ["c0"]),
        (rows("Leg", "A", "B", **ONE_LEG), "trip", ["to", "from"]),
        (rows("Leg", "1", "2", **ONE_LEG), "trip", ["to", "from"]),
        (rows("Leg", "Outbound", "Return", **ONE_LEG), "trip", ["to", "from"]),
        (rows("Direction", "Outbound", "Return trip", "Return", **ONE_LEG), "trip", ["to", "from", "from"]),
        (rows("Journey", "Single", "Return"), "trip", ["to", None]),
        (rows("Pickup address", OTHER, "", **BY_ADDRESS, **{"Home address": HOME}), "address", [OTHER, HOME]),
        (rows("Abholadresse", "", OTHER, **BY_ADDRESS, Adresse=HOME), "address", [HOME, OTHER]),
        (rows("Pickup street", "Markt 1", **BY_ADDRESS, Street="Am Bach 3", Town="Daun"), "address", [MARKET]),
        (rows("Datum", "01.03.", "Mo, 1.3.", "02.03."), "id", ["c0", "c1"]),
        (rows("Mobilität", "sitzend im Rollstuhl"), "wheelchair", [True]),
        (table({"id": None, "Leg": "A"}, {"id": None, "Leg": "B"}), "trip", ["to", "from"]),
        (rows("Pickup address", "Nowhere 1"), "lat", [50.21]),
        (rows("Pickup address", "same", HOME, **BY_ADDRESS, Address=HOME), "address", [HOME, HOME]),
        (rows("Rückfahrt", "1", "0"), "trip", [None, "to"]),
        (rows("Wheelchair", "Seated", "Wheelchair"), "wheelchair", [None, True]),
        (rows("Escorts", "0", "yes", Guests="2"), "companions", [2, 3]),
        (rows("Companions", "1", "2", "0", Escort="yes"), "companions", [1, 2, 1]),
        (rows("Begleitung", "ja", **{"Anzahl Begleitpersonen": "2"}), "companions", [2]),
        (rows("Companions", "1", PCA="yes"), "companions", [2]),
        (rows("Trip #", "17", "18", id=None), "id", ["17", "18"]),
        (rows("Member #", "17", id=None, Member="Ann"), "id", ["17"]),
        (rows("Phone #", "555 0100"), "phone", ["555 0100"]),
        (rows("Leg", "Round trip", "Both", "A"), "trip", [None, None, "to"]),
        (rows("Leg", "01", "02", "2 of 2", "T55-B", **ONE_LEG), "trip", ["to", "from", "from", "from"]),
        (f"Address;Facility;Going to;Time\n{HOME};gp2;gp1;9:30", "practice", ["gp1"]),
        (f"Adresse;Arzt;Klinik;Termin\n{HOME};gp2;gp1;9:30", "practice", ["gp1"]),
        (table({"Rollstuhl": "TRUE", "O2": "FALSE"}) + "\n;;;;;FALSE;FALSE", "wheelchair", [True]),
        (rows("Status", "Cancelled by daughter", "ok"), "id", ["c1"]),
        (rows("Status", "storniert nach Rücksprache", "cancelled at patient's request", "ok"), "id", ["c2"]),
        (rows("Status", "pausiert (Reha)", "aktiv", Tage="Mo"), "id", ["c1-2027-03-01"]),
        ("Street;Street #;ZIP;Town;Clinic;Time\nAm Bach;3;54550;Daun;gp1;9:30", "address", [HOME]),
        (rows("Clinic", "Eyes"), "practice", ["gp1"]),
        (rows("Destination", "gp2"), "practice", ["gp1"]),
        (rows("Wheelchair (own)", "yes"), "wheelchair", [True]),
        (rows("Companions (max. 2)", "2"), "companions", [2]),
        (rows("Date (of appointment)", "2027-03-01", "2027-03-02"), "id", ["c0"]),
        (f"Name;Von;Nach;Abholzeit;Fahrtart\nUte;Praxis Süd;{HOME};11:00;einfach", "trip", ["from"]),
        (f"Nr.;Adresse;Ziel;Termin\n1;{HOME};gp1;9:30\n2;;;\n3;;;", "address", [HOME]),
        (rows("Date", "2027-03-01T00:00:00.000Z", "3/1/2027 12:00:00 AM", "01.03.2027 9.30"), "id", ["c0", "c1", "c2"]),
        (rows("Start", HOME, **BY_ADDRESS), "address", [HOME]),
        ("Adresse;Nr.;PLZ;Ort;Ziel;Termin\nAm Bach;3;54550;Daun;gp1;9:30", "address", [HOME]),
        ("Straße;Ortsteil;Ort;Ziel;Termin\nAm Bach 3;Rengen;Daun;gp1;9:30", "lat", [50.3]),
        ("Street;Village;Town;Clinic;Time\nAm Bach 3;Rengen;Daun;gp1;9:30", "lat", [50.3]),
        ("Straße;Ort;Ziel;Straße;Ort;Termin\n12 High St;Marbach;Dr. Lang;Markt 1;Daun;9:30", "to_address", [MARKET]),
        (
            f"ID;Address;Clinic;Mo;We;Fr\n#1;{HOME};gp1;09:30;;\n#2;{OTHER};gp1;10:30;;",
            "appointment",
            ["09:30", "10:30"],
        ),
        (f"ID;Address;Clinic;Date\n#1;{HOME};gp1;2027-03-01 09:30", "appointment", ["09:30"]),
        (f"ID;Address;Clinic;Time\n#1;{HOME};gp1;ca. 9:30\n#2;{HOME};gp1;10:30", "id", ["1", "2"]),
        (rows("Ausnahmen", "26.02.2027-05.03.2027", "02.03.2027-05.03.2027", Tage="Mo"), "id", ["c1-2027-03-01"]),
    ],
)
def test_is_read_as_it_was_meant(read, text, field, values):
    assert [request.get(field) for request in read(text)] == values


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (rows("AM/PM", "PM", appointment="2:30"), "'AM/PM' is not used"),
        (rows("Wann", "01.03.", "02.03."), "look like dates"),
        (rows("When", "1-Mar", "2-Mar"), "look like dates"),
        (rows("Leistungsdatum", "46447", "46448"), "'Leistungsdatum' is not used"),
        (rows("Urlaub", "22.02.-14.03.2027", Tage="Mo"), "look like dates"),
        (rows("Turnus", "wöchentlich", "14-tägig", Tage="Mo"), "'Turnus' is not used"),
        (rows("Pattern", "weekly", "every other week", Days="Mo"), "'Pattern' is not used"),
        (rows("Stunden", "4"), "'Stunden' is not used"),
        (rows("Length (min)", "240"), "is not used"),
        (rows("Zurück ab", "14.30"), "'Zurück ab' is not used"),
        (rows("Additional passengers", "2", "3"), "is not used"),
        (rows("Service", "Ambulatory Transport", "Wheelchair Transport"), "a patient's mobility"),
        (rows("Vermerk", "Storniert am Freitag", "zahlt bar", "klingeln"), "a status"),
        (rows("Abweichende Abholadresse", OTHER), "is not used"),
        (rows("Treffpunkt", OTHER), "is not used"),
        (rows("Code", "W", "A"), "a patient's mobility"),
        (f"Pickup address;Facility;Leg;Pickup time\n{HOME};gp1;B;11:00", "is a second leg, but leads to a practice"),
        (f"Name;Address;Clinic;Time\nSum, Li;{HOME};;9:00", "line 2: practice: is missing"),
        (rows("Abholadresse", OTHER, **BY_ADDRESS, Adresse=HOME, Art="Entlassung"), "only goes home"),
        ("c0;50.21;6.66;gp1;08:00\n" + table({}), "line 1: looks like a trip"),
        ("Rides from Sunnyside for March 2, 2027, printed 2/26/2027\n" + table({}), "is for another day"),
        ("Fahrten 02.03.\n" + table({}), "is for another day"),
        (rows("Datum", "22.02.2027, 01.03.2027"), "is more than one date"),
        (rows("Datum", "22.02.27 01.03.27"), "is more than one date"),
        (table({"appointment": "22.02.27 01.03.27"}), "may be two dates"),
        (rows("Leg", "T55-2"), "is not known"),
        (rows("Status", "Cancel return only"), "status: .* is not known"),
        (rows("Status", "Storno Rückfahrt"), "status: .* is not known"),
        (rows("Status", "Cancellation requested"), "status: .* is not known"),
        (f"Adresse;Praxis;Krankenhaus;Termin\n{HOME};gp1;gp2;9:30", "may each be the destination"),
        ("Name;Von;Nach;Uhrzeit\nUte;Praxis Süd;gp2;11:00", "begins at a practice"),
        (rows("Status", "Pause ab April", Tage="Mo"), "status: .* is not known"),
        (rows("Status", "paused until 20 Feb", Days="Mo"), "status: .* is not known"),
        (rows("Status", "beendet zum 31.03.2027", Tage="Mo"), "status: .* is not known"),
        (rows("Status", "Cancelled Friday", Days="Mo-Fr"), "status: .* is not known"),
        (rows("Storniert", "08.03.2027", Tage="Mo-Fr"), "may be one day off or the end"),
        (rows("Leg", "left"), "leg: 'left' is not known"),
        (f"Address;Practice;Hospital;Time\n{HOME};gp1;gp2;9:30", "may each be the destination"),
        (f"Name;Von;Nach;Uhrzeit\nUte;Praxis Süd;{HOME};11:00", "begins at a practice"),
        (table({}) + "\nDienstag, 02.03.2027", "line 3: has nothing but 'Dienstag"),
        (table({}) + "\nCancelled:", "has nothing but"),
        (table({}) + "\n;;;;10:30", "has nothing but"),
        (table({}) + "\nVance", "has nothing but"),
        (table({}) + "\nEvening\nc2;50.21;6.66;gp1;6:30", "line 4: is at 06:30, under a heading for later"),
        (rows("Dauer", "4.30 h"), "may be a fraction of an hour"),
        (rows("Tage", "Mo-Mi-Fr", "Di-Do"), "'Di-Do' may be two days or a span"),
        (f"Name;Von;Nach;Abholzeit\nUte;{HOME};{MARKET};9:00\nUte;{MARKET};{HOME};11:00", "is the way back of line 2"),
        (f"Address;Facility;Destination address;Time\n{HOME};Praxis Süd;{OTHER};9:30", "km from the practice"),
        (f"Adresse;Ziel;Termin\n{HOME};gp1;9:30\n\nAdresse;Ziel;Termin;Tage\n{OTHER};gp1;9:30;Mo", "line 2: .* above"),
        (";;;;Pickup\nid;lat;lon;practice;Time\nc1;50.21;6.66;gp1;9:30", "'Pickup' above it"),
        ("Fahrten am Dienstag, 02.03.2027\n" + table({}), "no date, and the heading .* is for another day"),
    ],
)
def test_stops_the_run(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        "Fahrten am Montag, 01.03.2027\n" + table({}),
        "Run date:;February 26, 2027;4:15 PM;Page 1\n" + table({}),
        "Fahrdienst;Tel. 0123 4567;Büro;ab;08:00\n" + table({}),
        table({"Drive time (min)": "25"}),
        table({"created_at": "2027-02-20 10:00", "Booked on": "2027-02-20", "SMS": "0171 5550100"}),
        "# made on 26.02.2027\n# like this: c9;50.21;6.66;gp1;08:00\n" + table({}),
        "id;lat (N);lon (E);practice (code);appointment (e.g. 08:05)\nc1;50.21;6.66;gp1;9:30",
        "Fahrtenliste;26.02.2027;14:05\n" + table({}),
        "Stand: 26.02.2027;14:05;Seite 1\n" + table({}),
        "Rides from 22 Feb 2027 to 5 March 2027\n" + table({}),
        "Fahrten am 02.03.2027\n" + table({"Datum": "01.03.2027"}),
        table({"Email address": "a@example.org", "Pickup State": "OR", "Pickup phone": "555 0100", "Miles": "12.5"}),
        table({"Fare": "12.10", "Version": "1.2.3", "Diagnosis": "N18.5", "Update by": "desk"}),
        rows("Turnus", "wöchentlich", Tage="Mo"),
    ],
)
def test_harmless_headings_and_columns_do_not_stop_it(read, text):
    assert len(read(text)) == 1


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ({"Note": "Cancelled by daughter"}, "reads like a cancellation"),
        ({"Name": "Probe STORNO"}, "reads like a cancellation"),
        ({"Name": "Probe (Rolli)"}, "mentions a wheelchair"),
        ({"Note": "uses W/C"}, "mentions a wheelchair"),
        ({"Bemerkung": "nur liegend!"}, "mentions a stretcher"),
        ({"Bemerkung": "nur Hinfahrt"}, "mentions one way"),
        ({"Return time": "23:59"}, "may stand for 'on call'"),
        ({"Return time": "N/A"}, "gets a return"),
        ({"appointment": "17:00", "Return time": "3:30"}, "fetched at night"),
        ({"appointment": "00:00"}, "not known"),
        ({"Tage": "Mo", "Bemerkung": "nur alle 2 Wochen"}, "another rhythm"),
        ({"Date": "2027-03-01 10:30"}, "its date has the time 10:30"),
        ({"appointment": "2:30"}, "at night"),
        ({"Bemerkung": "verschoben auf Freitag"}, "was moved"),
        ({"Bemerkung": "mit Begleitperson"}, "no seat for a companion"),
        ({"Companions": "1", "Escorts": "2"}, "taken to be 2 in all"),
    ],
)
def test_a_doubt_is_named(read, notices, row, words):
    assert len(read(table(row))) == 1
    assert any("line 2" in notice and words in notice for notice in notices)


def test_a_file_whose_dates_contradict_the_configs_order_is_refused(read):
    with pytest.raises(InputError, match="'3/15/2027' does not fit"):
        read(rows("Date", "3/1/2027", "3/15/2027"), date_order="dmy")


def test_a_trip_from_a_practice_comes_back_if_its_row_says_so(read, monkeypatch):
    monkeypatch.setitem(test_firm_lists.MAP, "Praxis Süd", test_firm_lists.MAP[MARKET])
    text = f"Von;Nach;Termin;Rückfahrt\nPraxis Süd;{HOME};9:00;ja\nPraxis Süd;{OTHER};9:00;nein"
    assert [request.get("trip") for request in read(text)] == [None, "to"]


def workbook(folder, text, title="Rides", merged=()):
    book = openpyxl.Workbook()
    book.active.title = title
    for line in text.split("\n"):
        book.active.append([cell or None for cell in line.split(";")])
    for cells in merged:
        book.active.merge_cells(cells)
    book.save(path := folder / "list.xlsx")
    return path


def test_a_merged_cell_counts_in_each_of_its_rows(tmp_path, config):
    path = workbook(tmp_path, rows("Rollstuhl", "ja", "", ""), merged=["F2:F3"])
    assert [request.wheelchair for request in read_requests(path, config, MONDAY)] == [True, True, False]


def test_subheadings_are_passed_over_and_named(tmp_path, config, notices):
    header, early, late = table({}, {"id": "c2", "appointment": "14:00"}).split("\n")
    text = "\n".join([header, "Morning", early, "Afternoon:", "Tour 2", late])
    requests = read_requests(workbook(tmp_path, text, merged=["A4:E4"]), config, MONDAY, notice=notices.append)
    assert [request.id for request in requests] == ["c1", "c2"]
    assert "subheadings: line 2, line 4, line 5" in notices[0]


def test_a_row_that_is_struck_through_is_named(tmp_path, config, notices):
    book = openpyxl.load_workbook(path := workbook(tmp_path, rows("Note", "", "", "")))
    book.active["A3"].font = book.active["F4"].font = Font(strike=True)
    book.save(path)
    assert len(read_requests(path, config, MONDAY, notice=notices.append)) == 3
    assert ["line 3 is booked, though text in it is struck through" in notice for notice in notices] == [True]


def test_a_formula_without_a_saved_value_is_not_an_empty_cell(tmp_path, config):
    with pytest.raises(InputError, match=r"line 2: wheelchair: .*formula without a saved value"):
        read_requests(workbook(tmp_path, rows("Rollstuhl", "=Z1")), config, MONDAY)


def test_a_sheet_for_another_weekday_is_not_planned_today(tmp_path, config):
    path = workbook(tmp_path, table({}), "Dienstag")
    assert len(read_requests(path, config, date(2027, 3, 2))) == 1
    with pytest.raises(InputError, match="'Dienstag' is for another day"):
        read_requests(path, config, MONDAY)


def test_one_id_for_two_trips_of_one_patient(read, notices):
    twice = {}, {"appointment": "14:00"}
    assert [request["id"] for request in read(table(*twice))] == ["c1-0930", "c1-1400"]
    assert [request["id"] for request in read(table(*twice[::-1]))] == ["c1-1400", "c1-0930"]
    assert "'c1-0930', 'c1-1400'" in notices[0]


@pytest.mark.parametrize("other", [{}, {"appointment": "09:45"}, {"appointment": "14:00", "lat": "50.2"}])
def test_one_id_for_a_pasted_row_a_corrected_row_or_another_patient_is_refused(read, other):
    with pytest.raises(InputError, match="line 3: id: 'c1' is already used on line 2"):
        read(table({}, other))


def test_standing_orders_with_one_id_name_their_rides_as_the_plan_does(tmp_path, config):
    patient = {"id": None, "Patient ID": "p7"}
    (path := tmp_path / "list.csv").write_text(
        table(patient | {"days": "Mo-Fr"}, patient | {"days": "Tu", "appointment": "14:00"})
    )
    listing = read_list(path, config, MONDAY)
    daily = listing.orders.orders[0]
    assert [request.id for request in listing.requests] == [f"{daily.stem}-{MONDAY}{daily.suffix}"]


def test_a_row_without_weekdays_among_standing_orders_is_named(read, notices):
    assert len(read(rows("Tage", "Di/Do", ""))) == 1
    assert "line 3 has neither a date nor weekdays" in notices[0]
