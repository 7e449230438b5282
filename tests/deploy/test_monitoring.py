import json
import math
import re
import shutil
import urllib.parse

import pytest
import yaml

from tests.support import tiny
from tests.support.broker import Client, Mosquitto
from tests.support.daemon import Daemon
from tests.support.system import Server, fetch, free_port, need, wait_until


class Prometheus(Server):
    """The shipped config, scraping ``daemon`` five times a second."""

    def __init__(self, deploy, folder, daemon, token):
        self.url = f"http://127.0.0.1:{free_port()}"
        shutil.copytree(deploy / "prometheus", folder)
        (folder / "token").write_text(token)
        text = (folder / "prometheus.yml").read_text().replace("15s", "200ms")
        text = text.replace("careride:8080", f"127.0.0.1:{daemon.port}").replace("/run/secrets/monitor_token", "token")
        (folder / "prometheus.yml").write_text(text)
        options = f"--config.file={folder}/prometheus.yml", f"--storage.tsdb.path={folder}/data"
        address = f"--web.listen-address={self.url.removeprefix('http://')}"
        super().__init__([need("prometheus"), *options, address], folder / "prometheus.log")

    def ready(self):
        try:
            return fetch(f"{self.url}/-/ready")[0] == 200 and self.values("careride_ready == 1")
        except OSError:
            return False

    def values(self, expression):
        status, text = fetch(f"{self.url}/api/v1/query?{urllib.parse.urlencode({'query': expression})}")
        assert status == 200, text
        values = [float(series["value"][1]) for series in json.loads(text)["data"]["result"]]
        return [value for value in values if math.isfinite(value)]


@pytest.fixture(scope="module")
def prometheus(deploy, run, tmp_path_factory):
    """Has seen a daemon accept a ride, refuse one, take a position and deliver a patient."""
    need("prometheus")
    folder = tmp_path_factory.mktemp("monitoring")
    config = tiny.write_config(folder)
    token = run("careride", "token", "add", "prometheus", "--monitor", "--config", config)
    with (
        Mosquitto(folder) as broker,
        Client(broker.port) as mqtt,
        Daemon(config, broker, "--dispatch", "gih", clock=f"{tiny.DATE}T08:00:00") as daemon,
        Prometheus(deploy, folder / "prometheus", daemon, token) as server,
    ):
        vehicle = mqtt.ask(tiny.request("r1", appointment="08:30"))["outbound"]["vehicle"]
        mqtt.ask(tiny.request("r2", appointment="21:00"))
        mqtt.publish("vehicles/v1/position", tiny.WEST)
        for event in "picked_up", "dropped_off":
            tap = {"type": event, "request": "r1", "leg": "outbound", "confirm": True}
            mqtt.publish(f"vehicles/{vehicle}/events", tap)
        wait_until(lambda: server.values("careride_arrival_delay_seconds_count > 0"), "the arrival to be scraped")
        yield server


@pytest.fixture(scope="module")
def dashboard(deploy):
    return json.loads((deploy / "grafana/dashboards/careride.json").read_text())


@pytest.fixture(scope="module")
def rules(deploy):
    return yaml.safe_load((deploy / "prometheus/alerts.yml").read_text())["groups"][0]["rules"]


def test_every_dashboard_query_returns_a_number(dashboard, prometheus):
    queries = [target["expr"] for panel in dashboard["panels"] for target in panel.get("targets", [])]
    filled_in = [query.replace("$region", "main").replace("$__range", "1h") for query in queries]
    assert len(queries) > 20
    assert [query for query in filled_in if not prometheus.values(query)] == []


def test_every_series_that_an_alert_reads_exists(rules, prometheus):
    selectors = {found for rule in rules for found in re.findall(r"\b(?:careride_\w+|up)(?:\{.*?\})?", rule["expr"])}
    assert len(selectors) > 10
    assert [selector for selector in selectors if not prometheus.values(selector)] == []


def test_the_panels_use_the_provisioned_data_source(dashboard, deploy):
    (source,) = yaml.safe_load((deploy / "grafana/provisioning/datasources/prometheus.yml").read_text())["datasources"]
    assert {panel["datasource"]["uid"] for panel in dashboard["panels"] if "targets" in panel} == {source["uid"]}


def test_every_alert_fires_when_it_should_and_only_then(rules, deploy, run):
    cases = yaml.safe_load((deploy / "prometheus/alerts.test.yml").read_text())["tests"]
    assert [case["alert_rule_test"][0]["alertname"] for case in cases] == [rule["alert"] for rule in rules]
    assert "SUCCESS" in run(need("promtool"), "test", "rules", "alerts.test.yml", cwd=deploy / "prometheus")
