"""``careride serve`` as a child process."""

import json
import sys

from prometheus_client.parser import text_string_to_metric_families

from tests.support.system import Server, fetch, free_port
from tests.support.tiny import MORNING

COMPILE_TIME = 300
"""Seconds that the first start may take, when the kernel is not in numba's cache yet."""


class Daemon(Server):
    """Keeps its state and log beside ``config``. ``broker`` is a Mosquitto, or None to leave it to the config."""

    def __init__(self, config, broker=None, *options, clock=MORNING, env=None):
        self.config = config
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.state = config.parent / "state"
        command = [sys.executable, "-m", "careride", "serve", "--config", config, "--state", self.state]
        command += ["--http", f"127.0.0.1:{self.port}", *options]
        command += ["--broker", broker.url] if broker else []
        command += ["--clock", clock] if clock else []
        super().__init__(command, config.parent / "daemon.log", env)

    def start(self, wait=True, timeout=COMPILE_TIME):
        return super().start(wait, timeout)

    def ready(self):
        try:
            return self.fetch("/readyz")[0] == 200
        except OSError:
            return False

    def fetch(self, path, body=None, method=None, headers=None):
        return fetch(self.url + path, body, method, headers)

    def get(self, path):
        status, text = self.fetch(path)
        assert status == 200, text
        return json.loads(text)

    def metric(self, name, **labels):
        """The sum of the samples called ``name`` that have these labels."""
        families = text_string_to_metric_families(self.fetch("/metrics")[1])
        samples = (sample for family in families for sample in family.samples if sample.name == name)
        return sum(sample.value for sample in samples if labels.items() <= sample.labels.items())
