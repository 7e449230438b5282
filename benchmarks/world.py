"""The long form of the world test: python -m benchmarks.world [--events 200000] [--seed 1000]

It runs one world after another, with rising seeds, and exits with 1 if it finds anything.
"""

import argparse
import itertools
import sys
import traceback
from collections import Counter

from tests.world.world import World


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--events", type=int, default=200_000)
    parser.add_argument("--seed", type=int, default=1000)
    arguments = parser.parse_args()

    counts = Counter()
    for seed in itertools.count(arguments.seed):
        world = World(seed)
        try:
            world.run()
        except Exception:
            traceback.print_exc()
            counts["faults"] += 1
        print(f"seed {seed}: {len(world.diary)} events", file=sys.stderr)
        counts.update(world.counts, events=len(world.diary), worlds=1)
        if counts["events"] >= arguments.events:
            break
    for name, count in sorted(counts.items(), key=lambda item: -item[1]):
        print(f"{name:16}{count:8}")
    print(f"{counts['faults']} found")
    return 1 if counts["faults"] else 0


if __name__ == "__main__":
    sys.exit(main())
