"""Request to decision through Mosquitto, beside its floor: python -m benchmarks.latency REGION [--speed 300]

The first day's walk-ins are sent at their release times on a fast clock. Before each one, the same payload goes
through a bare echo client in another process, and into a bare SQLite commit on the same disk as the daemon's.
"""

import argparse
import json
import multiprocessing
import socket
import sqlite3
import time
from contextlib import closing
from datetime import datetime
from pathlib import Path
from statistics import median

import paho.mqtt.client as paho

from benchmarks.staging import days_of, nightly_plan, quantile, staged
from careride.formats.config import load_config
from tests.support.broker import Mosquitto
from tests.support.daemon import Daemon
from tests.support.faults import walk_ins

PAUSE = 0.01
"""Seconds before each measurement, so that all three start from a machine at rest."""


def connect(port, *topics):
    client = paho.Client(paho.CallbackAPIVersion.VERSION2)
    client.connect("127.0.0.1", port)
    client.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    subscribed = []
    client.on_subscribe = lambda *_: subscribed.append(True)
    client.subscribe([(topic, 1) for topic in topics])
    while not subscribed:
        client.loop()
    return client


def echo(port, ready):
    client = connect(port, "ping")
    client.on_message = lambda _, __, message: client.publish("pong", message.payload, qos=1)
    ready.set()
    client.loop_forever()


def round_trip(client, topic, payload):
    heard = []
    client.on_message = lambda *_: heard.append(time.perf_counter())
    time.sleep(PAUSE)
    start = time.perf_counter()
    client.publish(topic, payload, qos=1)
    while not heard:
        if client.loop() or time.perf_counter() > start + 60:
            raise TimeoutError(f"no answer on {topic}")
    client.loop_write()
    return heard[0] - start


def commit(database, payload):
    time.sleep(PAUSE)
    start = time.perf_counter()
    database.execute("INSERT INTO log VALUES (?)", (payload,))
    return time.perf_counter() - start


def send_day(port, prefix, database, calls, speed):
    """Seconds for each call: the echo, the commit and the decision."""
    client = connect(port, "pong", f"{prefix}decisions/+")
    start, first = time.monotonic(), datetime.fromisoformat(calls[0][0])
    for released, message in calls:
        due = start + (datetime.fromisoformat(released) - first).total_seconds() / speed
        time.sleep(max(0, due - time.monotonic() - 3 * PAUSE))
        payload = json.dumps(message)
        floor = round_trip(client, "ping", payload), commit(database, payload)
        yield *floor, round_trip(client, f"{prefix}requests", payload)


def measure(region, dispatch, speed):
    day = days_of(region)[0]
    calls = [(f"{day.name}T{released}", message) for released, message in walk_ins(day / "walkins.csv")]
    with (
        staged(region) as config,
        Mosquitto(config.parent) as broker,
        closing(sqlite3.connect(config.parent / "floor.db", isolation_level=None)) as database,
    ):
        database.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; CREATE TABLE log (payload)")
        plan = nightly_plan(config, day, *(["--method", "gih"] if dispatch == "gih" else ["--seconds", "2"]))
        ready = multiprocessing.Event()
        echoing = multiprocessing.Process(target=echo, args=(broker.port, ready), daemon=True)
        echoing.start()
        ready.wait()
        options = "--plan", plan, "--dispatch", dispatch, "--speed", speed
        with Daemon(config, broker, *options, clock=calls[0][0]) as daemon:
            times = list(send_day(broker.port, f"careride/{load_config(config).region}/", database, calls, speed))
            accepted = daemon.metric("careride_requests_total", outcome="accepted")
        echoing.terminate()
    return accepted, *zip(*times, strict=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("region", type=Path)
    parser.add_argument("--speed", type=float, default=300)
    parser.add_argument("--dispatch", nargs="+", choices=["gih", "best"], default=["gih", "best"])
    arguments = parser.parse_args()

    print("dispatch  requests  accepted  echo ms  commit ms  median ms  / floor  p99 ms  / floor")
    for dispatch in arguments.dispatch:
        accepted, echoes, commits, decisions = measure(arguments.region, dispatch, arguments.speed)
        floor, middle, tail = median(echoes) + median(commits), median(decisions), quantile(decisions, 0.99)
        print(
            f"{dispatch:8}{len(decisions):10}{accepted:10.0f}{1e3 * median(echoes):9.2f}{1e3 * median(commits):11.2f}"
            f"{1e3 * middle:11.2f}{middle / floor:9.1f}{1e3 * tail:8.1f}{tail / floor:9.1f}"
        )


if __name__ == "__main__":
    main()
