"""The commands that read the state beside a running daemon."""

import json

from tests.support import tiny
from tests.support.tiny import request


def test_the_audit_trail_says_what_was_decided_when_and_why(daemon, mqtt, cli, tiny_config):
    mqtt.ask(request())
    mqtt.ask(request())
    daemon.set_clock("07:30")
    daemon.handle("changes", {"id": "r1", "type": "move", "appointment": "20:00"})
    daemon.set_clock("09:00")

    entries = [json.loads(line) for line in cli("audit", "r1", "--config", tiny_config, "--json").out.splitlines()]
    assert [(entry["at"][11:16], entry["source"], entry["action"], entry.get("reason")) for entry in entries] == [
        ("07:00", "mqtt", "book", None),
        ("07:30", "http", "move", "outside_shifts"),
        ("09:00", "daemon", "pickup_inferred", None),
        ("09:00", "daemon", "dropoff_inferred", None),
    ]
    assert "inbound: v1, pickup from 2027-03-01T09:30" in cli("audit", "r1", "--config", tiny_config).out
    assert "nothing is on record" in cli("audit", "r2", "--config", tiny_config).err


def test_a_daemon_can_start_from_a_backup(start, mqtt, cli, tiny_config, tmp_path):
    with start() as daemon:
        mqtt.ask(request())
        assert cli("backup", "--config", tiny_config, "--out", tmp_path / "new/state/careride.db").status == 0
        plan = daemon.plan()
    assert start(tiny.write_config(tmp_path / "new")).plan() == plan
