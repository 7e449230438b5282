"""Whether preparing the street map grows linearly: the generated region, copied side by side.

python -m benchmarks.street_map
"""

import tempfile
import time
from pathlib import Path

import osmium

from careride.simulation.streets import write_map
from careride.streetmap import StreetMap, View
from careride.streetmap.build import build
from careride.streetmap.file import FILE_NAME

COPIES = 1, 4, 16, 64
IDS_PER_COPY = 100_000


def write_copies(region: Path, copies: int, target: Path) -> None:
    with osmium.SimpleWriter(target) as writer:
        for copy in range(copies):
            for node in osmium.FileProcessor(region, osmium.osm.NODE):
                place = node.lon + 0.3 * (copy % 8), node.lat + 0.2 * (copy // 8)
                writer.add(node.replace(id=node.id + copy * IDS_PER_COPY, location=place))
        for shift in range(0, copies * IDS_PER_COPY, IDS_PER_COPY):
            for way in osmium.FileProcessor(region, osmium.osm.WAY):
                writer.add(way.replace(id=way.id + shift, nodes=[node.ref + shift for node in way.nodes]))


def main() -> None:
    print("copies  CPU seconds a copy  ms for a view of the town")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        write_map(folder / "region.osm")
        for copies in COPIES:
            extract, target = folder / f"{copies}.osm.pbf", folder / FILE_NAME
            write_copies(folder / "region.osm", copies, extract)
            began = time.process_time()
            build(extract, target, lambda _: None)
            built = time.process_time()
            StreetMap(folder).shapes(View(17, 6.71, 50.215, 6.73, 50.225))
            print(f"{copies:6}  {(built - began) / copies:18.2f}  {1000 * (time.process_time() - built):25.1f}")
            target.unlink()


if __name__ == "__main__":
    main()
