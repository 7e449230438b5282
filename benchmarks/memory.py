"""One daemon's memory over many days: python -m benchmarks.memory [--days 30] [--speed 20000]

The region is generated, with new patients every day. Each evening the next day's requests arrive through Mosquitto;
the daemon drives the day on its fast clock, rolls over at midnight and purges after a week.
"""

import argparse
import json
import tempfile
from datetime import timedelta
from pathlib import Path

from careride.simulation.region import FIRST_DAY, Region, working_days
from tests.support.broker import Client, Mosquitto
from tests.support.daemon import Daemon
from tests.support.faults import walk_ins
from tests.support.load import megabytes
from tests.support.system import wait_until


def book(client, folder, day):
    calls = [message for _, message in walk_ins(folder / "days" / day.isoformat() / "walkins.csv")]
    for message in calls:
        dated = message | {"id": f"{day}-{message['id']}", "appointment": f"{day}T{message['appointment']}"}
        client.paho.publish(f"{client.prefix}requests", json.dumps(dated), qos=1)
    wait_until(lambda: len(client.messages("decisions/+")) >= len(calls), "every decision")
    client.heard.clear()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=30, help="working days; the weekends between pass too")
    parser.add_argument("--speed", type=float, default=20_000)
    arguments = parser.parse_args()

    days, region = working_days(arguments.days), Region(vehicles=10, chronic=0, walkins=400)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        config = region.write(folder, days)
        config.write_text(config.read_text() + "\n[state]\nretention_days = 7\n")
        with (
            Mosquitto(folder) as broker,
            Client(broker.port, f"careride/{region.name}/") as client,
            Daemon(config, broker, "--speed", arguments.speed, clock=f"{FIRST_DAY - timedelta(2)}T12:00") as daemon,
        ):
            print("day  date        accepted so far  memory MB  state MB")
            for number, day in enumerate(days, 1):
                eve = (day - timedelta(1)).isoformat()
                wait_until(lambda eve=eve: daemon.get("/api/status")["date"] >= eve, eve, timeout=3600)
                book(client, folder, day)
                accepted = daemon.metric("careride_requests_total", outcome="accepted")
                stored = (daemon.state / "careride.db").stat().st_size / 2**20
                print(f"{number:3}  {day}{accepted:17.0f}{megabytes(daemon):11.1f}{stored:10.1f}", flush=True)


if __name__ == "__main__":
    main()
