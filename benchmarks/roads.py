"""Compare the travel sources on the places of a table.

python -m benchmarks.roads DATA    # a folder with table.csv and roads.osm.pbf
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

import numpy as np

from careride.config_sections import TravelConfig
from careride.formats.table import read_table
from careride.travel.estimate import Estimate, pace
from careride.travel.extract import LocalRouter, prepare_extract
from careride.travel.roads import FALLBACK_EXTRA_SECONDS, Roads
from darpcf.model import FOREVER


def timed(work: Callable[..., object], *arguments: object) -> float:
    start = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - start


def main(data: Path) -> None:
    places, table = read_table(data / "table.csv")
    config, trips = TravelConfig(), table > 0
    fallback = Estimate(pace(config) * config.fallback_factor, FALLBACK_EXTRA_SECONDS)
    for name, source in ("estimate", Estimate(pace(config))), ("fallback", fallback):
        ratio = source.seconds(places, places)[trips] / table[trips]
        print(f"{name}: median {np.median(ratio):.2f} of the road time, long enough for {np.mean(ratio >= 1):.0%}")

    with tempfile.TemporaryDirectory() as folder:
        extract, config = data / "roads.osm.pbf", TravelConfig(prepared=Path(folder))
        print(f"prepare: {timed(prepare_extract, extract, config):.1f} s")
        with closing(Roads(LocalRouter(prepare_extract(extract, config), 60), config)) as roads:
            known = places[:-20]
            cold, warm = (timed(roads.seconds, known, known) for _ in range(2))
            print(
                f"{len(known)} by {len(known)} places: {cold:.1f} s, and {cold / warm:.0f} times faster from the cache"
            )
            calls = [timed(roads.seconds, [new], known) + timed(roads.seconds, known, [new]) for new in places[-20:]]
            print(f"one new place, both ways: median {np.median(calls) * 1000:.0f} ms")
            routed = roads.seconds(places, places)
    reached = routed < FOREVER
    print(f"off the road: {np.sum(reached.sum(axis=1) == 1)} of {len(places)} places")
    print(f"largest difference from the table: {np.abs(routed - table)[reached].max():.0f} s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    main(parser.parse_args().data)
