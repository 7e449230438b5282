"""No booking is lost to a failing disk, a fault in the core, a restart, the clock or the config."""

import asyncio
import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from careride.dispatch import dispatcher
from careride.service import writer
from careride.service.service import Unavailable
from tests.service.test_bookings import legs_on
from tests.support.system import wait_until
from tests.support.tiny import request


def stops_of(daemon, day=None):
    return [stop for route in daemon.plan(day)["routes"] for stop in route["stops"] if "request" in stop]


def test_a_restart_resumes_the_day_and_versions_go_on_rising(start, mqtt):
    with start() as daemon:
        answers = [mqtt.ask(request(f"r{hour}", appointment=f"{hour}:00")) for hour in (9, 10, 13)]
        daemon.set_clock("08:45")
        plan, route = daemon.plan(), daemon.call(lambda: daemon.service.route_message("v1"))
    daemon = start(clock="08:45")
    assert daemon.plan() == plan
    assert daemon.call(lambda: daemon.service.route_message("v1"))["version"] >= route["version"]
    assert [mqtt.ask(request(f"r{hour}", appointment=f"{hour}:00")) for hour in (9, 10, 13)] == answers


def test_a_state_of_format_1_is_resumed(start, tmp_path, mqtt):
    (tmp_path / "state").mkdir()
    with closing(sqlite3.connect(tmp_path / "state" / "careride.db")) as db:
        db.executescript((Path(__file__).parents[1] / "store/frozen/morning-1.sql").read_text())
    daemon = start(clock="08:35")
    assert (daemon.booked(), daemon.booked("2027-03-02")) == (["w1", "w2"], ["w5"])
    assert daemon.metric("careride_vehicle_load", vehicle="v1") == 1
    assert mqtt.wait_for("alerts")["request"] == "w2"
    assert mqtt.ask(request("w3", appointment="19:30"))["reason"] == "outside_shifts"
    assert daemon.audit("w4")[-1]["status"] == "cancelled"


def test_a_burst_shares_commits(daemon, monkeypatch):
    monkeypatch.setattr(writer, "TURN_SECONDS", 60)

    async def burst():
        payloads = (json.dumps(request(f"r{number}")).encode() for number in range(20))
        await asyncio.gather(*(daemon.service.handle("requests", payload) for payload in payloads))

    before = daemon.metric("careride_commit_seconds_count")
    daemon.run(burst())
    assert daemon.metric("careride_decision_seconds_count") == 20
    assert daemon.metric("careride_commit_seconds_count") == before + 1


def test_while_the_store_is_down_nothing_is_accepted_and_afterwards_all_is(daemon, mqtt, monkeypatch):
    monkeypatch.setattr(writer, "PROBE_SECONDS", 0.05)
    mqtt.ask(request("before"))
    daemon.call(lambda: daemon.service.store._db.execute("PRAGMA query_only = ON"))
    with pytest.raises(Unavailable, match="cannot be written"):
        daemon.handle("requests", request("by-http"))
    mqtt.publish("requests", request("by-mqtt"))
    wait_until(lambda: daemon.metric("careride_queue_length"))
    assert (daemon.service.ready, daemon.booked(), mqtt.messages("decisions/by-mqtt")) == (False, ["before"], [])

    daemon.call(lambda: daemon.service.store._db.execute("PRAGMA query_only = OFF"))
    assert mqtt.wait_for("decisions/by-mqtt")["status"] == "accepted"
    assert (daemon.service.ready, daemon.booked()) == (True, ["before", "by-mqtt"])


def test_a_fault_in_the_core_fails_only_its_own_message(daemon, mqtt, monkeypatch):
    apply = dispatcher.apply

    def fail_halfway(days, event):
        apply(days, event)
        if getattr(getattr(event, "request", None), "id", None) == "poison":
            raise KeyError(event)

    monkeypatch.setattr(dispatcher, "apply", fail_halfway)
    for id in ("first", "poison"):
        mqtt.paho.publish(f"{mqtt.prefix}requests", json.dumps(request(id)), qos=1)
    assert mqtt.ask(request("last"))["status"] == "accepted"
    assert [answer["status"] for answer in mqtt.messages("decisions/+")] == ["accepted", "invalid", "accepted"]
    assert daemon.booked() == ["first", "last"]


@pytest.mark.parametrize("leap", ["2027-03-01T23:00", "2031-01-01T00:00", "2020-01-01T00:00"])
def test_a_clock_that_leaps_and_comes_back_loses_no_booking(daemon, mqtt, leap):
    mqtt.ask(request())
    mqtt.ask(request("tomorrow", appointment="2027-03-02T09:00"))
    before = stops_of(daemon), stops_of(daemon, "2027-03-02")
    daemon.set_clock(leap)
    daemon.set_clock("07:00")
    assert (stops_of(daemon), stops_of(daemon, "2027-03-02")) == before
    assert len(legs_on(daemon.call(lambda: daemon.service.route_message("v1")))) == 2


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"v1"', '"v9"'),
        ('"gp1"', '"gp9"'),
        ("07:00-19:00", "12:00-19:00"),
        ("[[vehicles]]", "[travel]\nspeed_kmh = 10\n[rules]\nwindow_minutes = 2\n[[vehicles]]"),
    ],
    ids=["van gone", "practice gone", "shift", "roads and rules"],
)
def test_a_changed_config_loses_no_booking(start, tiny_config, mqtt, old, new):
    with start() as daemon:
        mqtt.ask(request())
        bookings = daemon.plan()["bookings"]
    tiny_config.write_text(tiny_config.read_text().replace(old, new, 1))
    daemon = start()
    assert daemon.plan()["bookings"] == bookings
    assert len(stops_of(daemon)) == 4
