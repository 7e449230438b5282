"""The daemon as a process."""

import json
import resource
from collections import Counter

import pytest

from careride.formats.config import load_config
from careride.simulation.region import Region
from careride.store import Store
from tests.support import tiny
from tests.support.broker import Client
from tests.support.faults import FaultRun, Ledger, repeated_texts, walk_ins
from tests.support.load import burst
from tests.support.system import wait_until
from tests.support.tiny import request


@pytest.fixture
def region(tmp_path, cli):
    """A generated region's config, nightly plan and walk-ins."""
    config, day, plan = Region(name="tiny").write(tmp_path), tmp_path / "days" / tiny.DATE, tmp_path / "plan.json"
    cli("plan", day / "chronic.csv", "--config", config, "--date", tiny.DATE, "--out", plan, "--method", "gih")
    return config, plan, walk_ins(day / "walkins.csv")


def test_a_burst_gets_one_decision_each_and_metrics_routes_and_plan_agree(region, serve, mqtt, mosquitto):
    config, plan, calls = region
    daemon = serve(config, "--plan", plan, "--dispatch", "gih", "--speed", "0.001", clock=f"{tiny.DATE}T05:00")
    requests = [message | {"id": f"{copy}-{message['id']}"} for copy in range(10) for _, message in calls]
    decisions = burst(daemon, mqtt, requests, load_config(config).vehicles, patience=120).decisions

    assert sorted(answer["id"] for answer in decisions) == sorted(message["id"] for message in requests)
    outcomes = Counter(answer["status"] for answer in decisions)
    assert outcomes == {
        name: daemon.metric("careride_requests_total", outcome=name) for name in ("accepted", "rejected")
    }
    with Client(mosquitto.port) as driver:
        for route in daemon.get("/api/plan")["routes"]:
            retained = driver.wait_for(f"vehicles/{route['vehicle']}/route")["stops"]
            assert len(retained) > 4
            assert retained == route["stops"][-len(retained) :]
            assert not any("request" in stop for stop in route["stops"][: -len(retained)])


def test_a_short_fault_run_loses_and_doubles_nothing(region):
    config, plan, calls = region
    run = FaultRun(config, plan, seed=1)
    verdict = run.run(calls, kills=3)
    faults = "lost", "doubled", "contradicted", "versions_fell", "violations", "texts_sent_twice"
    assert verdict == {fault: [] for fault in faults}
    assert run.counts["texts"] > run.counts["texts_again_across_a_kill"] >= 1
    assert run.counts["requests"] == len(calls)


def test_the_fault_run_would_see_each_kind_of_fault():
    ledger = Ledger()
    for id, status in [("gone", "accepted"), ("twice", "accepted"), ("both", "rejected"), ("both", "invalid")]:
        ledger.note(f"/decisions/{id}", json.dumps({"id": id, "status": status}))
    for version in (2, 1):
        ledger.note("/route", json.dumps({"vehicle": "v1", "version": version}))
    final = {"bookings": [{"id": "twice"}], "routes": [{"stops": [{"request": "twice"}] * 8}]}
    verdict = ledger.judge({"bookings": []}, final)
    assert verdict == {"lost": ["gone"], "doubled": ["twice"], "contradicted": ["both"], "versions_fell": ["v1"]}
    taken = [(1, "a", "hello"), (1, "b", "hello"), (2, "b", "hello"), (2, "a", "hello"), (2, "a", "hello")]
    assert repeated_texts(taken) == ([("b", "hello")], [("a", "hello")] * 2)


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux's prlimit")
def test_a_daemon_rides_out_a_full_disk_and_leaves_its_will_when_killed(serve, tiny_config, mqtt):
    daemon = serve(tiny_config, "--dispatch", "gih")
    usual = resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (0, usual[1]))
    mqtt.publish("requests", request())
    wait_until(lambda: daemon.fetch("/readyz")[0] == 503)
    assert (daemon.fetch("/healthz")[0], daemon.fetch("/api/requests", request("r2"))[0]) == (200, 503)
    assert mqtt.messages("decisions/#") == daemon.get("/api/plan")["bookings"] == []

    resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, usual)
    assert mqtt.wait_for("decisions/r1")["status"] == "accepted"
    assert daemon.ready()
    daemon.kill()
    mqtt.wait_for("status", lambda status: status == "offline")


def test_log_and_metrics_hold_no_patient_data_up_to_a_clean_stop(serve, tiny_config, mqtt):
    daemon = serve(tiny_config, clock=f"{tiny.DATE}T08:30")
    patient = {"name": "Quirina", "address": "Ulmenpfad", "phone": "5550199", "note": "Dialyse"}
    patient |= {"lat": 50.213579, "lon": 6.662468}
    (daemon.state / "plans" / "broken.json").write_text(json.dumps({"format": "Quirina"}))
    mqtt.ask(request("Quirina-1", **patient))
    mqtt.ask(request("r2", **patient | {"lat": 6.662468, "lon": 50.213579}))
    mqtt.publish("requests", json.dumps(patient)[:-1])
    mqtt.publish("vehicles/Quirina/position", patient)
    mqtt.publish("vehicles/v1/position", patient)
    mqtt.publish("vehicles/v1/events", {"type": "no_show", "request": "Quirina-1", "leg": "outbound"})
    daemon.fetch("/api/requests?Quirina", patient)
    wait_until(lambda: "no_show" in daemon.log() and "plan_refused" in daemon.log())
    metrics = daemon.fetch("/metrics")[1]

    assert daemon.stop() == 0
    assert [json.loads(line)["event"] for line in daemon.log().splitlines()][-1] == "stopped"
    assert [value for value in patient.values() if str(value) in daemon.log() + metrics] == []


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--clock", "soon"], "--clock: 'soon' is not a time"),
        (["--speed", "60"], "needs --clock"),
        (["--broker", "http://127.0.0.1"], "--broker: "),
        (["--plan", "missing.json"], "missing.json: cannot be read"),
        ([], "another careride daemon is using"),
    ],
)
def test_a_start_that_cannot_work_names_the_cause(cli, tiny_config, monkeypatch, options, cause):
    monkeypatch.setattr("careride.service.logs.configure", lambda: None)
    with Store(tiny_config.parent / "state", "tiny"):
        done = cli("serve", "--config", tiny_config, *options)
    assert done.status == 2
    assert cause in done.err
