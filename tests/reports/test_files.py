import csv
import io
import json
from datetime import date, datetime

import pytest
from openpyxl import load_workbook

from careride.languages import language
from careride.model import Point
from careride.reports.distance import Odometer
from careride.reports.figures import Figures
from careride.reports.files import FILES
from careride.reports.plots import HEIGHT, WIDTH, Series, plot
from careride.reports.report import Report
from careride.travel.estimate import Estimate
from tests.support.desk import MONDAY, Desk

NAMES = ["=1+1", "+41 Öl;=2", '<b>"Ann", ok</b>', "0815", "bell\x07"]


@pytest.fixture
def files(report_of):
    desk = Desk()
    for number, name in enumerate(NAMES):
        assert desk.book(f"00{number}", 5, f"{9 + number}:00", name=name, payer="@AOK").status == "accepted"
    desk.book("no", 5, "09:00", name="Wheels", wheelchair=True)
    desk.at("20:00")
    report = report_of(desk)
    return lambda name, code="en": FILES[name](report, desk.config, language(code))


def read(content):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"), newline="")))


def test_the_csv_has_the_same_columns_in_any_language_and_no_formula(files):
    trips = read(files("trips.csv"))
    assert files("trips.csv", "de") == files("trips.csv")
    assert [row["name"] for row in trips[::2]] == ["'=1+1", "'+41 Öl;'=2", *NAMES[2:]]
    first = {"date": "2027-03-01", "id": "000", "leg": "outbound", "outcome": "done", "vehicle": "a", "km": "21.01"}
    assert trips[0].items() >= first.items()
    assert (trips[0]["appointment"], trips[0]["pickup_evidence"]) == ("2027-03-01T09:00:00+01:00", "assumed")
    assert [(row["id"], row["reason"]) for row in read(files("refusals.csv"))] == [("no", "no_wheelchair_vehicle")]
    assert [(row["legs_done"], row["refused"]) for row in read(files("days.csv"))] == [("10", "1")]


def test_the_workbook_has_real_dates_and_numbers_and_keeps_text_as_text(files):
    book = load_workbook(io.BytesIO(files("trips.xlsx", "de")))
    assert book.sheetnames == ["trips", "refusals", "days"]
    header, *rows = book["trips"].rows
    trips = [{name.value: cell for name, cell in zip(header, row, strict=True)} for row in rows]
    assert [row["name"].value for row in trips[::2]] == [*NAMES[:-1], "bell\ufffd"]
    assert {row[column].data_type for row in trips for column in ("id", "name", "payer")} == {"s"}
    assert (trips[0]["id"].value, trips[0]["payer"].value, trips[0]["km"].value) == ("000", "@AOK", 21.01)
    assert trips[0]["appointment"].value == datetime.fromisoformat("2027-03-01T09:00")
    assert trips[0]["date"].number_format == "dd.mm.yyyy"


def test_the_summary_is_in_the_language_and_names_nobody(files):
    english, german = (files("summary.html", code).decode() for code in ("en", "de"))
    assert "<dt>Legs driven</dt><dd>10</dd>" in english and "No wheelchair vehicle" in english
    assert "Bericht vom 01.03.2027 bis 02.03.2027" in german and "Kein Rollstuhlwagen" in german
    figures = files("summary.json").decode()
    assert json.loads(figures)["total"]["legs"] == {"done": 10, "assumed": 10}
    assert not [word for word in ("Ann", "AOK", "Wheels", "0815") if word in english + figures]


@pytest.mark.parametrize(("last", "label"), [(date(2027, 6, 2), "31 May"), (date(2037, 3, 1), "Mar 37")])
def test_a_long_range_is_plotted_by_week_or_month(last, label):
    day = Figures()
    day.legs["done"] = 3
    report = Report(MONDAY, last, days={MONDAY: day, last: day})
    assert f"{label}, Driven, confirmed: 3" in FILES["summary.html"](report, Desk().config, language("en")).decode()


@pytest.mark.parametrize("highest", [0.2, 1, 5, 6, 49, 51, 12345.6])
def test_bars_stay_inside_their_plot(highest):
    drawn = plot("", ["a", "b"], [Series("", "", [highest / 2, 0]), Series("", "", [highest / 2, 0.1])], language("en"))
    assert len(drawn.bars) == 3 and 2 <= len(drawn.levels) <= 6
    assert all(bar.y > 0 and bar.y + bar.height < HEIGHT and bar.x + bar.width < WIDTH for bar in drawn.bars)


def test_kilometres_follow_the_road_where_there_is_one():
    class AroundTheCorner(Estimate):
        def metres(self, points):
            return [7000.0 for _ in points[1:]]

    ends, config = (Point(0, 0), Point(0.03, 0.04)), Desk().config
    assert Odometer(config, AroundTheCorner(1)).between(*ends) == (7, False)
    assert Odometer(config, Estimate(1)).between(*ends) == (pytest.approx(5 * 1.112 * 1.4, rel=0.001), True)
