"""How often "sure" is right on a real map: python -m benchmarks.address_trust CONFIG [--queries QUERIES.csv]

One house of every street is asked for as the map writes it, and then in three ways that have no right answer.
QUERIES.csv has the columns query, lat and lon; a row without coordinates must not be sure.
"""

import argparse
import csv
import random
from collections import Counter
from pathlib import Path

from careride.addresses import Addresses, Pins, prepare_index
from careride.addresses.index import Index
from careride.addresses.sites import SAME_PLACE_METRES
from careride.addresses.words import keys_of
from careride.formats.config import load_config
from careride.geo import metres
from careride.model import Point


class Gappy(Index):
    """The map as it would be if nobody had drawn the streets of one name."""

    missing: frozenset[str] = frozenset()

    def sites(self, query, loosely):
        return [site for site in super().sites(query, loosely) if self.missing.isdisjoint(keys_of(site.names[0]))]

    def may_exist(self, span):
        return self.missing.isdisjoint(span.keys) and super().may_exist(span)


def outcome(addresses: Addresses, query: str, truth: Point | None) -> str:
    found = addresses.search(query)
    right = truth and found.candidates and metres(found.candidates[0].point, truth) <= SAME_PLACE_METRES
    if found.sure and not right:
        print(f"  sure but wrong: {query!r} as {found.candidates[0].address!r}")
        return "SURE BUT WRONG"
    return "sure and right" if found.sure else "right, but asks" if right else "asks"


def main(config_path: Path, queries: Path | None) -> None:
    config, draw = load_config(config_path), random.Random(1)
    index = Gappy(prepare_index(config.addresses.extract or config.travel.extract, config.travel))
    streets = [street for street in index.streets(20_000) if street.town and index.neighbours(street, "1")]
    tally: dict[str, Counter[str]] = {}
    with Addresses(index, Pins(config.state.directory / "none"), None) as addresses:

        def ask(kind: str, query: str, truth: Point | None = None) -> None:
            tally.setdefault(kind, Counter())[outcome(addresses, query, truth)] += 1

        for street in streets:
            house, name = index.neighbours(street, str(draw.randint(1, 40)))[0], street.names[0]
            ask("as the map writes it", street.label(house), house.point)
            ask("with a number that the map lacks", f"{name} 9{house.number.zfill(3)}x, {street.town}")
            other = draw.choice(streets)
            if metres(other.point, street.point) > 5000 and not any(
                (twin.names[0], twin.town) == (name, other.town) for twin in streets
            ):
                ask("with a town over 5 km away", f"{name} {house.number}, {other.town}")
            index.missing = frozenset(keys_of(name))
            ask("with its street taken off the map", f"{name} {house.number}, {street.town}", house.point)
            index.missing = frozenset()
        for row in csv.DictReader(queries.read_text(encoding="utf-8").splitlines()) if queries else ():
            truth = Point(float(row["lat"]), float(row["lon"])) if row["lat"] else None
            ask(f"{queries.name}, {'with' if truth else 'without'} an answer", row["query"], truth)
    for kind, counts in tally.items():
        print(f"{kind}: {counts.total()} asked; {dict(counts)}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("config", type=Path)
    parser.add_argument("--queries", type=Path)
    given = parser.parse_args()
    main(given.config, given.queries)
