"""A burst of requests while every van sends a fix a second."""

import json
import threading
import time
from pathlib import Path
from typing import NamedTuple

from tests.support.system import wait_until


class Burst(NamedTuple):
    decisions: list
    seconds: float
    health_seconds: list
    fixes: int


def megabytes(daemon, field="VmRSS"):
    """The daemon's resident memory, or with ``VmHWM`` its peak. Linux only."""
    status = Path(f"/proc/{daemon.process.pid}/status").read_text()
    return int(status.partition(f"{field}:")[2].split()[0]) / 1024


def burst(daemon, client, requests, vans, patience):
    """Send every request once, at once, and poll ``/healthz`` until each has a decision."""
    health, fixes, over = [], [], threading.Event()

    def drive():
        while not over.wait(1 / len(vans)):
            due = int((time.monotonic() - start) * len(vans)) + 1
            for number in range(len(fixes), due):
                van = vans[number % len(vans)]
                fix = json.dumps({"lat": van.lat + number % 7 * 1e-5, "lon": van.lon})
                fixes.append(client.paho.publish(f"{client.prefix}vehicles/{van.id}/position", fix))

    def answered():
        asked = time.perf_counter()
        assert daemon.fetch("/healthz")[0] == 200
        health.append(time.perf_counter() - asked)
        return len({topic for topic, _ in client.heard if topic.startswith("decisions/")}) >= len(requests)

    start, fleet = time.monotonic(), threading.Thread(target=drive)
    fleet.start()
    try:
        for request in requests:
            client.paho.publish(f"{client.prefix}requests", json.dumps(request), qos=1)
        wait_until(answered, "every decision", patience)
    finally:
        over.set()
        fleet.join()
    seconds = time.monotonic() - start
    return Burst(client.messages("decisions/+"), seconds, health, len(fixes))
