"""Nightly plans, background search and the purge."""

import json
import os
from datetime import date
from functools import partial

import pytest

from careride import daemon as daemon_module
from careride.daemon import Options, running
from careride.formats.config import load_config
from careride.service.chores import PlanFolder, Retention
from careride.simulation.region import Region
from careride.store import accepted_plan, reading
from careride.times import instant
from tests.service.test_bookings import TUESDAY, legs_on
from tests.support import tiny
from tests.support.broker import Client
from tests.support.faults import walk_ins
from tests.support.system import wait_until
from tests.support.tiny import request


@pytest.fixture(autouse=True)
def quick_chores(monkeypatch):
    monkeypatch.setattr(daemon_module, "PLAN_SECONDS", 0.05)


@pytest.fixture
def plan_night(cli, tiny_config):
    """Plans one patient with a standing order, into the daemon's folder."""
    chronic = tiny_config.with_name("chronic.csv")
    chronic.write_text("id,name,lat,lon,practice,appointment,weekdays\nc1,Carla Chronisch,50.21,6.7,gp1,10:00,Mo Tu\n")

    def plan(day, *options):
        out = tiny_config.parent / "state" / "plans" / f"{day}.json"
        done = cli("plan", chronic, "--config", tiny_config, "--date", day, "--out", out, "--method", "gih", *options)
        assert done.status == 0, done.err
        return out

    return plan


def purge(daemon):
    async def once():
        plans = PlanFolder(daemon.service)
        await plans.scan()
        await Retention(daemon.service, plans).purge()

    daemon.run(once())


def test_a_nightly_plan_is_taken_without_a_restart_and_keeps_what_came_meanwhile(daemon, mqtt, plan_night, tmp_path):
    mqtt.ask(request("before", appointment=f"{TUESDAY}T09:00"))
    plan_night(TUESDAY, "--out", tmp_path / "slow.json")
    meanwhile = mqtt.ask(request("meanwhile", appointment=f"{TUESDAY}T10:00"))
    (tmp_path / "slow.json").replace(daemon.state / "plans" / "tuesday.json")
    wait_until(lambda: daemon.metric("careride_plan_loaded", day="tomorrow"))
    assert sorted(daemon.booked(TUESDAY)) == ["before", f"c1-{TUESDAY}", "meanwhile"]
    stored = accepted_plan(daemon.config, daemon.state, date.fromisoformat(TUESDAY))
    assert sorted(booking.id for booking in stored.bookings) == sorted(daemon.booked(TUESDAY))
    assert mqtt.ask(request("meanwhile", appointment=f"{TUESDAY}T10:00")) == meanwhile


def test_a_restart_with_the_same_plan_does_not_bring_a_cancelled_ride_back(start, mqtt, plan_night):
    plan, ride = plan_night(tiny.DATE), f"c1-{tiny.DATE}"
    with start(plan=plan):
        assert mqtt.ask({"id": ride}, "cancellations")["status"] == "cancelled"
    daemon = start(plan=plan)
    assert daemon.booked() == []
    assert [entry["action"] for entry in daemon.audit(ride)] == ["nightly_plan", "cancel"]


def test_a_broken_plan_file_is_reported_once(daemon, mqtt):
    (daemon.state / "plans" / "broken.json").write_text('{"format": 1')
    assert mqtt.wait_for("errors")["topic"] == "plans/broken.json"
    assert mqtt.ask(request())["status"] == "accepted"
    assert len(mqtt.messages("errors")) == 1


def test_the_background_search_shortens_the_routes(start, tmp_path):
    config = Region(chronic=0, walkins=40, mixed=False).write(tmp_path)
    with start(config, clock="06:00") as plain:
        for _, message in walk_ins(tmp_path / "days" / tiny.DATE / "walkins.csv"):
            plain.handle("requests", message)
        bookings = plain.plan()["bookings"]
    searching = start(config, clock="06:00", dispatch="best")
    wait_until(lambda: searching.metric("careride_search_saved_seconds_total"))
    assert searching.metric("careride_route_changes_total") > 0
    assert searching.plan()["bookings"] == bookings


def test_patient_data_is_purged_from_disk_and_broker(start, tmp_path, mqtt, mosquitto, plan_night):
    tiny.write_config(tmp_path, "[state]\nretention_days = 2")
    daemon = start(plan=plan_night(tiny.DATE))
    mqtt.ask(request(name="Anna Beispiel"))
    assert daemon.handle("orders", {"id": "c1", "version": 1, "last_date": tiny.DATE})["status"] == "ok"

    def traces():
        stored = b"".join(path.read_bytes() for path in daemon.state.rglob("*") if path.is_file())
        return [word for word in (b"Beispiel", b"Chronisch", b"50.21") if word in stored]

    daemon.set_clock("2027-03-03T23:59")
    purge(daemon)
    assert len(traces()) == 3
    daemon.set_clock("2027-03-04T00:01")
    purge(daemon)
    assert traces() == []
    with Client(mosquitto.port) as newcomer:
        assert "50.21" not in json.dumps(newcomer.wait_for("vehicles/v1/route", lambda r: r["date"] == "2027-03-04"))
        assert not any(map(legs_on, newcomer.messages("vehicles/v2/route")))


def test_a_leap_of_the_clock_purges_nothing_until_it_has_lasted_a_day(daemon, mqtt):
    mqtt.ask(request())
    purge(daemon)
    kept = []
    for time in ("2031-01-01T12:00", "2031-01-02T11:00", "2031-01-02T12:00"):
        daemon.set_clock(time)
        purge(daemon)
        kept.append(bool(daemon.audit("r1")))
    assert kept == [True, True, False]


async def test_a_rehearsal_keeps_its_bookings_out_of_the_real_state(tiny_config, mosquitto):
    config = load_config(tiny_config)
    monday = date.fromisoformat(tiny.DATE)
    options = Options(
        dispatch="gih", broker=mosquitto.url, http="127.0.0.1:0", clock=instant(monday, 7 * 3600, config.zone)
    )
    async with running(config, options) as daemon:
        assert (await daemon.service.handle("requests", json.dumps(request("r1")).encode()))["status"] == "accepted"
    assert accepted_plan(config, config.state.directory, monday) is None
    assert "r1" in accepted_plan(config, config.state.directory / "rehearsal", monday).requests
    assert config.state.directory.stat().st_mode & 0o077 == 0


def test_a_booking_keeps_its_whole_trail_until_its_own_day_is_purged(start, tmp_path):
    daemon = start(tiny.write_config(tmp_path, "[state]\nretention_days = 1"))
    daemon.handle("requests", request())
    daemon.handle("changes", {"id": "r1", "type": "move", "appointment": "2027-03-04T09:00"})
    daemon.handle("cancellations", {"id": "r1"})
    trails = []
    for day in range(1, 7):
        daemon.set_clock(f"2027-03-0{day}T07:00")
        purge(daemon)
        trails.append([entry["action"] for entry in daemon.audit("r1")])
    assert trails == [["book", "move", "cancel"]] * 5 + [[]]


def test_plan_files_that_cannot_be_read_are_purged_too(start, tmp_path):
    daemon = start(tiny.write_config(tmp_path, "[state]\nretention_days = 1"))
    old = ["2027-02-20.json", "2027-02-20.json.bak", "monday.json", ".draft.part"]
    for name in [*old, "2027-03-09.json", "notes.txt", "new.json"]:
        (path := daemon.state / "plans" / name).write_text('{"name": "Anna Beispiel"')
        written = daemon.instant("07:00" if name == "new.json" else "2027-02-19T18:00")
        os.utime(path, (written, written))
    purge(daemon)
    assert {path.name for path in (daemon.state / "plans").iterdir()} == {"2027-03-09.json", "notes.txt", "new.json"}


def test_a_log_that_a_reader_held_during_the_purge_is_emptied_afterwards(start, tmp_path):
    daemon = start(tiny.write_config(tmp_path, "[state]\nretention_days = 1"))
    daemon.handle("requests", request(name="Anna Beispiel"))
    now = daemon.service.now
    with reading(daemon.state, "tiny"):
        for day in (2, 3):
            daemon.set_clock(f"2027-03-0{day}T07:00")
            wait_until(lambda: daemon.call(partial(daemon.service.store.note, "clock")) == {"believed": now()})
        assert daemon.audit("r1") == []
        assert b"Beispiel" in (daemon.state / "careride.db-wal").read_bytes()
    wait_until(lambda: b"Beispiel" not in (daemon.state / "careride.db-wal").read_bytes())
