"""A database that the first release wrote is reported on as it is, before any daemon has upgraded it."""

import csv
import json
import sqlite3
from contextlib import closing
from pathlib import Path

SAMPLE = Path(__file__).parents[1] / "store" / "frozen" / "mid-day-1"


def test_every_leg_of_the_first_releases_day_has_one_row(cli, tmp_path):
    with closing(sqlite3.connect(tmp_path / "careride.db")) as db:
        db.executescript((SAMPLE / "careride.sql").read_text())
    dates = "--from", "2027-03-01", "--to", "2027-03-01"
    done = cli("report", "--config", SAMPLE / "careride.toml", "--state", tmp_path, *dates, "--out", tmp_path / "out")
    assert done.status == 0, done.err
    rows = list(csv.DictReader((tmp_path / "out" / "trips.csv").read_text("utf-8-sig").splitlines()))
    plan = json.loads((SAMPLE / "answers.json").read_text())["/api/plan"]
    bookings = [booking for booking in plan["bookings"] + plan["cancelled"] if booking["id"] != "moved"]  # to Tuesday
    assert sorted(row["id"] for row in rows) == sorted(2 * [booking["id"] for booking in bookings])
    there = {row["id"]: row for row in rows if row["leg"] == "outbound"}
    outcomes = [there[id]["outcome"] for id in ("finished", "noshow", "cancelled", "stranded")]
    assert outcomes == ["done", "no_show", "cancelled", "open"]
    assert (there["stranded"]["vehicle"], there["stranded"]["earlier_vehicles"]) == ("spare", "broken")
