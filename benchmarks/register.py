"""What a large register costs: python -m benchmarks.register [--patients 5000] [--orders 300] [--keep DIR]

Two generated firms differ only in that one has the patients and the standing orders, three rides a week each, held
for 60 days. The same callers ring both in turn, first in the core alone and then in two daemons. Seconds are given on
the processor as well as on the wall clock, since only the first mean anything on a busy machine.
"""

import argparse
import os
import shutil
import signal
import tempfile
import time
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from statistics import mean, median

from careride.dispatch import Dispatcher, Policy, events
from careride.dispatch.routing.roads import fetch
from careride.formats.config import load_config
from careride.formats.patient import FIELDS
from careride.formats.request import request_to_json
from careride.formats.request_list import read_requests
from careride.simulation.region import FIRST_DAY, Region
from careride.store import Store
from careride.times import instant
from careride.travel import open_travel
from darpcf import warm_up
from tests.support.broker import Mosquitto
from tests.support.daemon import Daemon
from tests.support.load import megabytes
from tests.support.system import wait_until

REGION = Region(vehicles=50, chronic=0, walkins=300, days="Mo-Sa")
START = 6 * 3600


def fill(config, patients, orders):
    """Enter the patients and their orders one by one, as the desk would."""
    now, core = instant(FIRST_DAY, START, config.zone), Dispatcher(config, Policy())
    with Store(config.state.directory, config.region) as store, open_travel(config) as travel:
        core.step(events.Restore(()), now, travel)
        for number, row in enumerate(replace(REGION, chronic=patients).chronic_rows(FIRST_DAY)):
            fields = {name: value for name, value in row.items() if name in FIELDS}
            changes = [events.SavePatient(f"p{number}", fields | {"phone": f"555 {number:05}"})]
            if number < orders:
                terms = {"patient": f"p{number}", "appointment": row["appointment"]}
                changes.append(
                    events.SaveOrder(f"s{number}", terms | {"weekdays": ("Mo,We,Fr", "Tu,Th,Sa")[number % 2]})
                )
            for event in changes:
                assert not (fault := core.step(event, now, travel).error), fault
        store.commit(core.take_changes())
    return sum(len(core.plan(date).bookings) for date in core.dates())


def in_the_core(configs, callers):
    """The processor seconds of each firm's decisions, with their records but without fetching travel times."""
    cores, seconds = [Dispatcher(config, Policy()) for config in configs], [[] for _ in configs]
    with open_travel(configs[0]) as travel:
        now = instant(FIRST_DAY, START, configs[0].zone)
        for core, config in zip(cores, configs, strict=True):
            with Store(config.state.directory, config.region) as store:
                core.step(events.Restore(store.records_since(FIRST_DAY)), now, travel)
            while core.has_places_to_hold:
                core.step(events.HoldPlaces(), now, travel)
            core.take_changes()
        for request in callers:
            for core, taken in zip(cores, seconds, strict=True):
                event, began = events.Book(request), time.process_time()
                needs = core.needs(event, now)
                asking = time.process_time() - began
                roads = fetch(travel, needs)
                began = time.process_time()
                core.handle(event, now, roads)
                core.take_changes()
                taken.append(asking + time.process_time() - began)
    return seconds


def processor_seconds(daemon):
    user, system = Path(f"/proc/{daemon.process.pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def settle(daemon):
    """Wait until the daemon has checked every order against its bookings, and so is nearly idle."""
    while True:
        before = processor_seconds(daemon)
        time.sleep(1)
        if processor_seconds(daemon) - before < 0.05:
            return


def timed(daemon, what, action, since=None):
    began, used = time.perf_counter(), processor_seconds(daemon) if since is None else since
    action()
    print(f"  {what}: {time.perf_counter() - began:.1f} s, {processor_seconds(daemon) - used:.1f} s on the processor")


def in_daemons(paths, callers, zone):
    with ExitStack() as stack:
        daemons = []
        for path in paths:
            broker = stack.enter_context(Mosquitto(path.parent))
            daemons.append(daemon := Daemon(path, broker, "--dispatch", "gih", clock=f"{FIRST_DAY}T06:00"))
            print(f"{path.parent.name}:")
            timed(daemon, "start until ready", lambda daemon=daemon: stack.enter_context(daemon), since=0)
            settle(daemon)
        seconds = [[] for _ in daemons]
        for request in callers:
            for daemon, taken in zip(daemons, seconds, strict=True):
                began = time.perf_counter()
                assert daemon.fetch("/api/requests", request_to_json(request, zone))[0] == 200
                taken.append(time.perf_counter() - began)
        compare("a request over HTTP, commit included", seconds)
        full = daemons[-1]
        full.process.send_signal(signal.SIGHUP)
        timed(full, "reloading the full one", lambda: wait_until(lambda: "config_reloaded" in full.log()))
        print("  peak memory:", " and ".join(f"{megabytes(daemon, 'VmHWM'):.0f} MB" for daemon in daemons))


def compare(what, seconds):
    for average in median, mean:
        empty, full = map(average, seconds)
        print(f"{what}, {average.__name__}: {1e3 * empty:.2f} ms empty, {1e3 * full:.2f} ms full, {full / empty:.2f}×")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--patients", type=int, default=5000)
    parser.add_argument("--orders", type=int, default=300)
    parser.add_argument("--keep", type=Path, help="a folder in which the filled store is kept for the next run")
    arguments = parser.parse_args()
    warm_up(search=False)
    with tempfile.TemporaryDirectory() as name:
        paths = [REGION.write(Path(name) / firm) for firm in ("empty", "full")]
        configs = list(map(load_config, paths))
        state = configs[1].state.directory
        if arguments.keep and arguments.keep.exists():
            shutil.copytree(arguments.keep, state)
        else:
            rides = fill(configs[1], arguments.patients, arguments.orders)
            print(f"{arguments.patients:,} patients, and {arguments.orders} orders that hold {rides:,} rides")
            if arguments.keep:
                shutil.copytree(state, arguments.keep)
        walkins = paths[0].parent / "days" / str(FIRST_DAY) / "walkins.csv"
        callers = read_requests(walkins, configs[0], FIRST_DAY, walkins=True)
        compare("a decision in the core", in_the_core(configs, callers))
        in_daemons(paths, callers, configs[0].zone)


if __name__ == "__main__":
    main()
