import csv
import re
from dataclasses import replace
from datetime import UTC, date, datetime
from html.parser import HTMLParser
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest
from icalendar import Calendar

from careride.formats.config import load_config
from careride.formats.plan import read_plan
from careride.model import (
    INBOUND,
    OUTBOUND,
    Booking,
    Plan,
    Point,
    Promise,
    Reason,
    Rejection,
    Request,
    Route,
    Stop,
    StopKind,
)
from careride.paperwork import write_paperwork

HOME, PRACTICE = Point(50.21, 6.66), Point(50.22, 6.72)


def at(clock):
    return int(datetime.fromisoformat(f"2027-03-01T{clock}+01:00").timestamp())


def plan_for(name="Rosa Jäger"):
    rider = Request("c1", HOME, "gp1", at("09:00"), name=name, address="3 Well Lane", wheelchair=True, companions=1)
    stops = (
        Stop(StopKind.START, HOME, at("07:00"), at("08:25")),
        Stop(StopKind.PICKUP, HOME, at("08:30"), at("08:35"), "c1", OUTBOUND),
        Stop(StopKind.DROPOFF, PRACTICE, at("08:45"), at("08:50"), "c1", OUTBOUND),
        Stop(StopKind.VIA, PRACTICE, at("08:50"), at("08:50")),
        Stop(StopKind.BREAK, PRACTICE, at("08:55"), at("09:25")),
        Stop(StopKind.PICKUP, PRACTICE, at("09:30"), at("09:35"), "c1", INBOUND),
        Stop(StopKind.DROPOFF, HOME, at("09:45"), at("09:50"), "c1", INBOUND),
        Stop(StopKind.END, HOME, at("09:55"), at("09:55")),
    )
    promises = Promise(OUTBOUND, at("08:20:40"), at("08:45:10")), Promise(INBOUND, at("09:30"), at("09:50"))
    return Plan(
        date(2027, 3, 1),
        "best",
        {"c1": rider, "c2": Request("c2", HOME, "gp2", at("13:00"))},
        (Booking("c1", at("09:00"), True, promises),),
        (Rejection("c2", Reason.PRACTICE_CLOSED),),
        (Route("v1", stops),),
    )


@pytest.fixture
def write(tiny_config, tmp_path):
    def write(plan):
        write_paperwork(plan, load_config(tiny_config), tmp_path)
        return tmp_path / "2027-03-01"

    return write


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def events(path):
    return Calendar.from_ical(path.read_bytes()).walk("VEVENT")


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.words = set(), []
        self.feed(path.read_text(encoding="utf-8"))
        self.text = " ".join(self.words)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)

    def handle_data(self, data):
        self.words += data.split()


def test_a_practice_is_told_of_its_own_patients_only(write):
    folder = write(plan_for())
    (row,) = rows(folder / "practices/gp1.csv")
    assert (row["appointment"], row["new"], row["name"]) == ("09:00", "yes", "Rosa Jäger")
    assert rows(folder / "practices/gp2.csv") == events(folder / "practices/gp2.ics") == []


def test_a_calendar_event_spans_the_stay(write):
    (event,) = events(write(plan_for()) / "practices/gp1.ics")
    assert (event.start, event.end) == (datetime(2027, 3, 1, 8, tzinfo=UTC), datetime(2027, 3, 1, 8, 30, tzinfo=UTC))


def test_an_event_keeps_its_identity_when_the_day_is_planned_again(write):
    plan = plan_for()
    (before,) = events(write(plan) / "practices/gp1.ics")
    moved = replace(plan, bookings=(replace(plan.bookings[0], appointment=at("10:00")),))
    (after,) = events(write(moved) / "practices/gp1.ics")
    assert after["uid"] == before["uid"]
    assert after.start != before.start


def test_pickup_windows_are_rounded_outwards(write):
    row = rows(write(plan_for()) / "pickups.csv")[1]
    assert [row[f"{leg}_{end}"] for leg in ("pickup", "return") for end in ("from", "until")] == [
        *("08:20", "08:46"),
        *("09:30", "09:50"),
    ]


def test_patients_without_a_ride_come_first_with_the_reason(write):
    row = rows(write(plan_for()) / "pickups.csv")[0]
    assert (row["id"], row["pickup_from"], row["no_ride"]) == ("c2", "", Reason.PRACTICE_CLOSED.message)


def test_a_run_sheet_lists_the_day_in_order(write):
    text = Page(write(plan_for()) / "run-sheets/v1.html").text
    steps = (
        "08:25 Leave the depot",
        "08:30 . Pick up told 08:20–08:46 Rosa Jäger wheelchair, 1 companion c1 3 Well Lane Home 2",
        "08:45 . Drop off due by 09:00",
        "gp1 0 08:55 Break, drive on at 09:25",
        "09:30 . Pick up",
        "09:55 Back at the depot",
    )
    assert re.search(".*".join(steps), text)


def test_planning_again_leaves_no_stale_run_sheet(write):
    write(plan_for())
    text = Page(write(Plan(date(2027, 3, 1), "best", {})) / "run-sheets/v1.html").text
    assert "No rides" in text
    assert "Rosa" not in text


def test_paperwork_is_private(write):
    files = [path for path in write(plan_for()).rglob("*") if path.is_file()]
    assert [path.stat().st_mode & 0o077 for path in files] == [0] * 9


@pytest.mark.parametrize("name", ["<script>alert(1)</script>", "=1+1", 'A; "B", C\\D', "{{ 7 * 7 }}"])
def test_a_name_stays_text_on_the_run_sheet_and_in_the_calendar(write, name):
    folder = write(plan_for(name))
    page = Page(folder / "run-sheets/v1.html")
    assert name in page.text
    assert "script" not in page.tags
    assert events(folder / "practices/gp1.ics")[0]["summary"] == name


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ("=1+1", "'=1+1"),
        ("+1", "'+1"),
        ("-1", "'-1"),
        ("@SUM(A1)", "'@SUM(A1)"),
        ("Dahl;=1+1", "Dahl;'=1+1"),
        ("Anna-Lena, née Horn", "Anna-Lena, née Horn"),
        ("<script>", "<script>"),
    ],
)
def test_a_name_never_becomes_a_formula(write, name, cell):
    folder = write(plan_for(name))
    assert rows(folder / "practices/gp1.csv")[0]["name"] == rows(folder / "pickups.csv")[1]["name"] == cell


def test_a_calendar_without_patients_still_has_a_component(write):
    assert Calendar.from_ical((write(plan_for()) / "practices/gp2.ics").read_bytes()).subcomponents


def test_each_new_calendar_updates_the_one_imported_before(write):
    plan = plan_for()
    moved = replace(plan, bookings=(replace(plan.bookings[0], appointment=at("10:00")),))
    cancelled = replace(plan, bookings=(replace(plan.bookings[0], cancelled=True),), routes=())
    history = [events(write(day) / "practices/gp1.ics") for day in (plan, plan, moved, cancelled, cancelled, plan)]
    assert len({event["uid"] for (event,) in history}) == 1
    assert [(event["sequence"], event["status"]) for (event,) in history] == [
        *[(0, "CONFIRMED")] * 2,
        (1, "CONFIRMED"),
        *[(2, "CANCELLED")] * 2,
        (3, "CONFIRMED"),
    ]


def test_a_damaged_earlier_calendar_is_replaced(write):
    (path := write(plan_for()) / "practices/gp1.ics").write_bytes(b"BEGIN:VCALENDAR\n\xff")
    write(plan_for())
    assert len(events(path)) == 1


@pytest.fixture
def other_shapes():
    """A chain with a last leg on call, a discharge by taxi, and a stop of the night before."""
    return read_plan(Path(__file__).parents[1] / "formats/frozen/plan-2.json", ZoneInfo("Europe/Berlin"))


def test_patients_are_told_of_every_leg_of_any_trip(write, other_shapes):
    names = "id", "address", "practice", "pickup_from", "return_from", "remark"
    assert [tuple(row[name] for name in names) for row in rows(write(other_shapes) / "pickups.csv")][1:] == [
        ("k1", "Mill Lane 4", "gp1", "08:24", "", "leg 1 of 3"),
        ("k1", "Pharmacy", "50.21000, 6.66000", "on call", "", "leg 3 of 3"),
        ("d1", "", "Ward 3", "", "14:30", "only back; back to 50.18000, 6.71000; back by taxi"),
    ]


def test_a_practice_hears_who_is_only_brought_or_only_collected(write, other_shapes):
    discharge = replace(other_shapes.requests["d1"], practice="gp1", destination=None, needs=("stretcher",))
    folder = write(replace(other_shapes, requests=other_shapes.requests | {"d1": discharge}))
    names = "appointment", "needs", "collected_from", "travel"
    assert [tuple(row[name] for name in names) for row in rows(folder / "practices/gp1.csv")] == [
        ("09:00", "", "", "brought only"),
        ("", "stretcher", "14:30", "collected only, with a taxi"),
    ]
    assert [event.start.timestamp() for event in events(folder / "practices/gp1.ics")] == [at("09:00"), at("14:30")]


def test_a_run_sheet_sends_nobody_to_a_patient_on_call(write, other_shapes):
    text = Page(write(other_shapes) / "run-sheets/v1.html").text
    assert re.search("1 pickup .* 08:40 . Pick up .* Mill Lane 4 .* 10:30 Kept free for A. Example, on call", text)
    assert "Pharmacy" not in text


def test_a_stop_of_another_day_is_on_the_run_sheet_by_its_id(write):
    plan = plan_for()
    night = Route("v1", plan.routes[0].stops[1:3], date(2027, 2, 28))
    text = Page(write(replace(plan, routes=(night,))) / "run-sheets/v1.html").text
    assert "A ride of Sunday" in text
    assert "Rosa" not in text


def test_german_paperwork_has_local_dates_and_the_semicolons_that_excel_expects(tiny_config, tmp_path):
    write_paperwork(plan_for(), load_config(tiny_config).replace(language="de"), tmp_path)
    folder = tmp_path / "2027-03-01"
    (row,) = csv.DictReader((folder / "practices/gp1.csv").read_text("utf-8-sig").splitlines(), delimiter=";")
    assert (row["Datum"], row["Termin"], row["Neu"], row["Name"]) == ("01.03.2027", "09:00", "ja", "Rosa Jäger")
    assert "gebracht und abgeholt" in events(folder / "practices/gp1.ics")[0]["description"]
    sheet = Page(folder / "run-sheets/v1.html").text
    assert "Montag, 1. März 2027" in sheet and "Abholen" in sheet and "Pick" not in sheet
