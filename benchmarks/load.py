"""A burst of requests while every van sends a fix a second: python -m benchmarks.load [--requests 10000] [--vans 100]

The region is generated. Each request is sent once, so one that the broker or the daemon dropped ends the run.
"""

import argparse
import tempfile
from collections import Counter
from pathlib import Path
from statistics import median

from benchmarks.staging import quantile
from careride.formats.config import load_config
from careride.simulation.region import FIRST_DAY, Region
from tests.support.broker import Client, Mosquitto
from tests.support.daemon import Daemon
from tests.support.faults import walk_ins
from tests.support.load import burst, megabytes


def measure(folder, requests, vans, dispatch):
    config = Region(vehicles=vans, chronic=0, walkins=requests).write(folder)
    calls = [message for _, message in walk_ins(folder / "days" / FIRST_DAY.isoformat() / "walkins.csv")]
    settings = load_config(config)
    with (
        Mosquitto(folder) as broker,
        Client(broker.port, f"careride/{settings.region}/") as client,
        Daemon(config, broker, "--dispatch", dispatch, clock=f"{FIRST_DAY}T07:30:00") as daemon,
    ):
        idle = megabytes(daemon)
        run = burst(daemon, client, calls, settings.vehicles, patience=3600)
        health = [1e3 * seconds for seconds in run.health_seconds]
        print(f"--dispatch {dispatch}")
        print(f"  decisions  {dict(Counter(answer['status'] for answer in run.decisions))} in {run.seconds:.1f} s")
        print(f"  commits    {daemon.metric('careride_commit_seconds_count'):.0f}")
        print(f"  fixes      {daemon.metric('careride_positions_total'):.0f} handled of {run.fixes} sent")
        print(f"  /healthz   median {median(health):.0f} ms, p99 {quantile(health, 0.99):.0f}, most {max(health):.0f}")
        print(f"  memory     {idle:.0f} MB idle, {megabytes(daemon, 'VmHWM'):.0f} MB at the peak", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--requests", type=int, default=10_000)
    parser.add_argument("--vans", type=int, default=100)
    parser.add_argument("--dispatch", nargs="+", choices=["gih", "best"], default=["gih", "best"])
    arguments = parser.parse_args()
    for dispatch in arguments.dispatch:
        with tempfile.TemporaryDirectory() as folder:
            measure(Path(folder), arguments.requests, arguments.vans, dispatch)


if __name__ == "__main__":
    main()
