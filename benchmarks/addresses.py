"""Address search on a generated country: python -m benchmarks.addresses [--houses 1000000]

The index is prepared for a tenth of the houses and for all, each in a process of its own. Then a real daemon is typed
at, a letter at a time, and is asked for quotes with and without a typist at work.
"""

import argparse
import json
import os
import random
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from http.client import HTTPConnection
from itertools import cycle
from pathlib import Path

import osmium
from osmium.osm.mutable import Node, Way

from benchmarks.staging import quantile
from careride.addresses import open_addresses
from careride.formats.config import load_config
from tests.support import tiny
from tests.support.daemon import Daemon

STREETS_A_TOWN = 25
HOUSES_A_STREET = 20
TYPED_ADDRESSES = 100
QUOTES = 300
KEYS_A_SECOND = 30
"""Four quick typists at once."""

SYLLABLES = """al bach berg birk brun burg dorn eich el feld furt grün hag hain hof holz kirch lang lin mar moos
mühl neu ober rain ried ros sand schön see stein tal tann unter wald wei wies win zell"""
ENDINGS = "straße", "straße", "weg", "gasse", " Road", " Lane"
SETTINGS = '[addresses]\nextract = "country.osm.pbf"\n[travel]\nprepared = "prepared"'


def streets(houses: int) -> Iterator[tuple[str, str, str, float, float]]:
    """Each street's name, postcode, town and start. Two in five have one of 60 names that most towns share."""
    draw = random.Random(1)

    def word(parts: int) -> str:
        return "".join(draw.choices(SYLLABLES.split(), k=parts)).title()

    common = [word(draw.choice([1, 2])) + draw.choice(ENDINGS) for _ in range(60)]
    for town in range(houses // (STREETS_A_TOWN * HOUSES_A_STREET)):
        name = word(3)
        names = draw.sample(common, 10) + [word(3) + draw.choice(ENDINGS) for _ in range(STREETS_A_TOWN - 10)]
        for row, street in enumerate(names):
            yield street, str(50_000 + town), name, 49.5 + town // 45 * 0.035 + row * 0.0005, 5.6 + town % 45 * 0.05


def write_country(path: Path, houses: int) -> None:
    with osmium.SimpleWriter(path) as writer:
        ids = iter(range(1, 10**9))
        roads = []
        for street, postcode, town, lat, lon in streets(houses):
            tags = {"addr:street": street, "addr:postcode": postcode, "addr:city": town}
            for number in range(1, HOUSES_A_STREET + 1):
                place = lon + number * 0.0003, lat + 0.0001
                writer.add_node(Node(id=next(ids), location=place, tags=tags | {"addr:housenumber": str(number)}))
            roads.append((street, [next(ids), next(ids)]))
            for end, east in zip(roads[-1][1], (lon, lon + 0.007), strict=True):
                writer.add_node(Node(id=end, location=(east, lat)))
        for number, (street, ends) in enumerate(roads, 1):
            writer.add_way(Way(id=number, nodes=ends, tags={"highway": "residential", "name": street}))


def keystrokes(houses: int) -> list[str]:
    """Every beginning of some addresses, in three orders. One in three has two letters swapped."""
    draw, typed = random.Random(2), []
    for street, postcode, town, *_ in draw.sample(list(streets(houses)), TYPED_ADDRESSES):
        number, slip = draw.randint(1, HOUSES_A_STREET), draw.randrange(1, len(street) - 1)
        if draw.random() < 1 / 3:
            street = street[:slip] + street[slip + 1] + street[slip] + street[slip + 2 :]
        forms = f"{street} {number}, {postcode} {town}", f"{number} {street} {town}", f"{town}, {street} {number}"
        text = draw.choice(forms)
        typed += [text[:length] for length in range(1, len(text) + 1)]
    return typed


def in_a_process(job: str, config: Path, houses: int) -> str:
    start = time.perf_counter()
    command = [sys.executable, "-m", "benchmarks.addresses", "--houses", str(houses), f"--{job}", config]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as child:
        _, status, usage = os.wait4(child.pid, 0)
    assert status == 0
    wall, cpu = time.perf_counter() - start, usage.ru_utime + usage.ru_stime
    return f"{wall:.1f} s, {cpu:.1f} s of CPU, at most {usage.ru_maxrss / 1024:.0f} MB"


def spread(seconds: list[float]) -> str:
    return f"median {quantile(seconds, 0.5) * 1000:.1f} ms, 99% within {quantile(seconds, 0.99) * 1000:.1f} ms"


def search_alone(config: Path, houses: int) -> None:
    with open_addresses(load_config(config)) as addresses:
        wall, cpu = [], []
        for text in keystrokes(houses):
            start, used = time.perf_counter(), time.thread_time()
            addresses.search(text)
            wall.append(time.perf_counter() - start)
            cpu.append(time.thread_time() - used)
    print(f"{len(wall)} keystrokes: {spread(wall)}; of CPU: {spread(cpu)}", flush=True)


def timed_posts(port: int, path: str, bodies: Iterator[object], pause: float, times: list[float]) -> None:
    connection = HTTPConnection("127.0.0.1", port)
    for body in bodies:
        time.sleep(pause)
        start = time.perf_counter()
        connection.request("POST", f"/api/{path}", json.dumps(body), {"Content-Type": "application/json"})
        answer = connection.getresponse()
        answer.read()
        times.append(time.perf_counter() - start)
        assert answer.status == 200
    connection.close()


def beside_decisions(config: Path, houses: int) -> None:
    options = "--dispatch", "gih", "--broker", "embedded://127.0.0.1:0"
    with Daemon(config, None, *options) as daemon:
        for typing in False, True:
            quotes, searches, done = [], [], threading.Event()
            keys = (
                {"query": text} for text, _ in zip(cycle(keystrokes(houses)), iter(done.is_set, True), strict=False)
            )
            arguments = daemon.port, "addresses/search", keys if typing else iter(()), 1 / KEYS_A_SECOND, searches
            typist = threading.Thread(target=timed_posts, args=arguments)
            typist.start()
            timed_posts(daemon.port, "quotes", iter([tiny.request()] * QUOTES), 0.047, quotes)
            done.set()
            typist.join()
            print(f"a quote over HTTP, {'beside typing' if typing else 'alone'}: {spread(quotes)}")
        print(f"{len(searches)} keystrokes over HTTP: {spread(searches)}")
        print(f"the whole daemon: {daemon.metric('process_resident_memory_bytes') / (1 << 20):.0f} MB")


def main(houses: int) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        for count in houses // 10, houses:
            config = tiny.write_config(Path(scratch) / str(count), SETTINGS)
            write_country(config.with_name("country.osm.pbf"), count)
            print(f"preparing {count:,} houses: {in_a_process('prepare', config, count)}", flush=True)
        print(f"the searching process: {in_a_process('search', config, houses)}", flush=True)
        subprocess.run(
            [sys.executable, "-m", "careride", "prepare", "--config", config], capture_output=True, check=True
        )
        beside_decisions(config, houses)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--houses", type=int, default=1_000_000)
    parser.add_argument("--prepare", type=Path, help=argparse.SUPPRESS)
    parser.add_argument("--search", type=Path, help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.prepare:
        open_addresses(load_config(given.prepare)).close()
    elif given.search:
        search_alone(given.search, given.houses)
    else:
        main(given.houses)
