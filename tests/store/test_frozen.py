"""A state folder that format 1 left in the middle of a day opens whole, and the day goes on.

``frozen/mid-day-1`` was written by the first release, and ``answers.json`` is what that release answered over HTTP at
the same moment. Each booking's id says what had become of it. Of the vans, ``taps`` reports its stops, ``quiet`` sends
nothing, ``broken`` has just dropped out with a rider on board, and ``spare`` was added for the day.
"""

import json
import shutil
import sqlite3
from contextlib import closing
from datetime import date
from pathlib import Path

import pytest

from careride.store import accepted_plan
from tests.support.service import Rehearsal
from tests.support.system import fetch
from tests.support.tiny import request

SAMPLE = Path(__file__).parent / "frozen" / "mid-day-1"
ANSWERS = json.loads((SAMPLE / "answers.json").read_text())
FROZEN_AT = "09:52"
MONDAY, TUESDAY = "/api/plan", "/api/plan?date=2027-03-02"


@pytest.fixture
def start(tmp_path, mosquitto):
    config = Path(shutil.copy(SAMPLE / "careride.toml", tmp_path))
    shutil.copytree(SAMPLE / "plans", tmp_path / "state" / "plans")
    with closing(sqlite3.connect(tmp_path / "state" / "careride.db")) as db:
        db.executescript((SAMPLE / "careride.sql").read_text())
    return lambda clock=FROZEN_AT: Rehearsal(config, mosquitto.url, clock=clock)


def get(daemon, path):
    status, text = fetch(daemon.daemon.http_url + path)
    assert status == 200, text
    return json.loads(text)


def narrowed(answer, frozen):
    """``answer`` without the fields that have been added since ``frozen`` was given."""
    if isinstance(answer, dict) and isinstance(frozen, dict):
        return {name: narrowed(value, frozen[name]) for name, value in answer.items() if name in frozen}
    if isinstance(answer, list) and isinstance(frozen, list) and len(answer) == len(frozen):
        return [narrowed(*pair) for pair in zip(answer, frozen, strict=True)]
    return answer


def rides(plan):
    stops = (stop for route in plan["routes"] for stop in route["stops"] if stop["kind"] == "dropoff")
    return {(stop["request"], stop["leg"]) for stop in stops}


def drive(daemon, until):
    """Let the minutes pass. The driver of ``taps`` reports each stop when it is due."""
    for minute in range(9 * 60 + 55, until * 60 + 1, 5):
        daemon.set_clock(f"{minute // 60:02}:{minute % 60:02}")
        for stop in get(daemon, "/api/vehicles/taps/route")["stops"]:
            if "request" in stop and daemon.instant(stop["at"]) <= daemon.service.now():
                kind = "picked_up" if stop["kind"] == "pickup" else "dropped_off"
                report = {"type": kind, "request": stop["request"], "leg": stop["leg"], "time": stop["at"]}
                assert daemon.handle("vehicles/taps/events", report) == {"status": "ok"}


def test_every_answer_is_as_it_was_also_after_a_second_start(start):
    for _ in range(2):
        with start() as daemon:
            for path, frozen in ANSWERS.items():
                answer = get(daemon, path)
                if "version" in frozen:
                    assert answer["version"] >= frozen["version"]
                    answer["version"] = frozen["version"]
                if path == TUESDAY:  # the van that broke down now loses its rides on coming days at once
                    assert rides(answer) == rides(frozen)
                    assert [route["stops"] for route in answer["routes"] if route["vehicle"] == "broken"] == [[]]
                    answer["routes"] = frozen["routes"]
                for alert, told in zip(answer.get("alerts", ()), frozen.get("alerts", ()), strict=True):
                    alert["message"] = told["message"]  # the wording is no part of the format
                assert narrowed(answer, frozen) == frozen, path


def test_the_nightly_planner_reads_it_before_any_daemon_has(start):
    daemon = start()
    tuesday = accepted_plan(daemon.config, daemon.state, date(2027, 3, 2))
    assert {booking.id for booking in tuesday.bookings} == {booking["id"] for booking in ANSWERS[TUESDAY]["bookings"]}


def test_what_was_decided_is_remembered(start):
    def ask(id, lat, lon, appointment):
        return daemon.handle("requests", request(id, lat=lat, lon=lon, appointment=appointment))

    with start() as daemon:
        assert ask("refused", 50.21, 6.66, "19:30")["reason"] == "outside_shifts"
        assert ask("cancelled", 50.21, 6.70, "11:00")["status"] == "cancelled"
        assert ask("moved", 50.22, 6.75, "11:30")["appointment"] == "2027-03-02T11:00:00+01:00"
        assert ask("delayed", 50.24, 6.70, "09:30")["inbound"]["pickup_from"] == "2027-03-01T11:15:00+01:00"
        assert ask("pinned", 50.20, 6.66, "17:00")["status"] == "invalid"
        assert [entry["action"] for entry in daemon.audit("moved")] == ["book", "move"]
        pins = daemon.call(lambda: {(leg.request, leg.leg) for leg in daemon.service.dispatcher.legs() if leg.pinned})
        assert pins == {("pinned", "outbound")}


def test_the_day_goes_on_and_tomorrow_follows(start):
    with start() as daemon:
        assert daemon.handle("cancellations", {"id": "noshow"})["status"] == "cancelled"
        assert daemon.handle("vehicles/broken/events", {"type": "in_service"}) == {"status": "ok"}
        new = request("new", appointment="14:30")
        assert daemon.handle("requests", new)["status"] == "accepted"
        drive(daemon, until=19)

        taken_on = {(id, leg) for id in ("party", "new") for leg in ("outbound", "inbound")}
        assert rides(get(daemon, MONDAY)) == (rides(ANSWERS[MONDAY]) | taken_on) - {("noshow", "inbound")}
        status = get(daemon, "/api/status")
        assert [(van["aboard"], van["stops_ahead"]) for van in status["vehicles"]] == [(0, 0)] * 4
        assert [alert for alert in status["alerts"] if alert["kind"] in ("unassigned", "promise_broken")] == []

        daemon.set_clock("2027-03-02T06:00")
        tuesday = ANSWERS[TUESDAY]
        assert narrowed(get(daemon, "/api/plan")["bookings"], tuesday["bookings"]) == tuesday["bookings"]
        assert rides(get(daemon, "/api/plan")) == rides(tuesday)


def test_a_patient_is_found_and_erased_on_days_that_only_format_1_has_written(start):
    with start("2027-03-08T09:00") as daemon:
        daemon.handle("patients", {"id": "p1", "name": "Patient D", "lat": 50.23, "lon": 6.68})
        assert "dialysis-2027-03-01" in [ride["id"] for ride in get(daemon, "/api/patients/p1")["rides"]]
        before = get(daemon, "/api/plan?date=2027-03-01")
        assert fetch(daemon.daemon.http_url + "/api/patients/p1/erase", {"version": 1})[0] == 200
        after = get(daemon, "/api/plan?date=2027-03-01")
    assert (after["bookings"], after["routes"]) == (before["bookings"], before["routes"])
    files = [path for path in daemon.state.rglob("*") if path.is_file()]
    assert [path.name for path in files if b"Patient D" in path.read_bytes()] == []
    assert any(b"Patient O" in path.read_bytes() for path in files)
