"""One day through Mosquitto and `careride serve`: python -m benchmarks.broker_day REGION [--out DAY.json]

Each walk-in of the first day is sent once, at its release time on a fast clock. Exits with 1 unless each gets one
decision, /metrics agrees with them, the retained routes agree with /api/plan at noon, and the day keeps every rule.
"""

import argparse
import json
import sys
import time
from collections import Counter
from datetime import datetime
from pathlib import Path

from benchmarks.staging import days_of, nightly_plan, staged
from careride.formats.config import load_config
from careride.formats.plan import plan_from_json
from careride.planning.check import check_plan
from careride.travel import open_travel
from tests.support.broker import Client, Mosquitto
from tests.support.daemon import Daemon
from tests.support.faults import walk_ins
from tests.support.system import wait_until


def send(client, daemon, calls, speed):
    now, start = datetime.fromisoformat(daemon.get("/api/status")["now"]), time.monotonic()
    for released, message in calls:
        due = datetime.fromisoformat(f"{now.date()}T{released}").replace(tzinfo=now.tzinfo)
        time.sleep(max(0, start + (due - now).total_seconds() / speed - time.monotonic()))
        client.publish("requests", message)


def routes_agree(port, prefix, daemon):
    """Whether a new subscriber gets exactly the end of each route in the plan. The day moves on meanwhile."""
    with Client(port, prefix) as driver:
        routes = daemon.get("/api/plan")["routes"]
        ahead = [driver.wait_for(f"vehicles/{route['vehicle']}/route")["stops"] for route in routes]
    return all(stops and stops == route["stops"][-len(stops) :] for stops, route in zip(ahead, routes, strict=True))


def run(config, day, dispatch, speed):
    calls, settings = walk_ins(day / "walkins.csv"), load_config(config)
    morning, prefix = [call for call in calls if call[0] < "12"], f"careride/{settings.region}/"
    options = "--plan", nightly_plan(config, day, "--seconds", "2"), "--dispatch", dispatch, "--speed", speed
    with (
        Mosquitto(config.parent) as broker,
        Client(broker.port, prefix) as client,
        Daemon(config, broker, *options, clock=f"{day.name}T06:00") as daemon,
    ):
        send(client, daemon, morning, speed)
        wait_until(lambda: routes_agree(broker.port, prefix, daemon), "the retained routes to be the plan's")
        send(client, daemon, calls[len(morning) :], speed)
        wait_until(lambda: daemon.get("/api/status")["now"][11:] > "20", "the evening", timeout=86_400 / speed)
        decisions, driven = client.messages("decisions/+"), daemon.get("/api/plan")
        outcomes = Counter(answer["status"] for answer in decisions)
        counted = {outcome: daemon.metric("careride_requests_total", outcome=outcome) for outcome in outcomes}
    with open_travel(settings) as travel:
        faults = check_plan(plan_from_json(driven, settings.zone), settings, travel)
    once = sorted(answer["id"] for answer in decisions) == sorted(message["id"] for _, message in calls)
    print(f"{len(calls)} requests, one decision each: {once}\ndecisions {dict(outcomes)}\nmetrics   {counted}")
    print(f"{len(driven['bookings'])} served, {len(faults)} violations", *(fault.message for fault in faults), sep="\n")
    return driven, once and counted == outcomes and not faults


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("region", type=Path)
    parser.add_argument("--dispatch", choices=["gih", "best"], default="best")
    parser.add_argument("--speed", type=float, default=600)
    parser.add_argument("--out", type=Path, help="where to write the driven day")
    arguments = parser.parse_args()
    with staged(arguments.region) as config:
        driven, passed = run(config, days_of(arguments.region)[0], arguments.dispatch, arguments.speed)
    if arguments.out:
        arguments.out.write_text(json.dumps(driven))
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
