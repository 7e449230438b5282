"""MCMA's set W2 of open mini-clusters, and when they may be matched (table 1: lunch breaks, even use of the day)."""

from collections import Counter
from collections.abc import Iterable

from darpcf.paper.blocks import Block
from darpcf.paper.period import Period
from darpcf.paper.round_trips import RoundTrips

AHEAD = 15 * 60
"""The least time allowed for getting to a mini-cluster, by which its matching runs ahead of the opening hours."""


class OpenClusters:
    """Clusters whose members agreed to the same hours are paced together, over just those hours."""

    def __init__(self, problem: RoundTrips, blocks: Iterable[Block]) -> None:
        self._from_depots = problem.travel[sorted({vehicle.depot for vehicle in problem.vehicles})]
        self._blocks: dict[Block, int] = {}  # how long before its first appointment each must be matched
        self._requests: Counter[Period] = Counter()
        self._served: Counter[Period] = Counter()
        self.add(blocks)

    def add(self, blocks: Iterable[Block]) -> None:
        for block in blocks:
            self._blocks[block] = max(AHEAD, int(self._from_depots[:, block.origin].min())) + block.duration
            self._requests[block.period] += len(block.arrivals)

    def remove(self, block: Block) -> None:
        del self._blocks[block]
        self._served[block.period] += len(block.arrivals)

    def longest_first(self) -> list[Block]:
        return sorted(self._blocks, key=lambda block: -block.duration)

    def ready(self, now: int) -> list[Block]:
        return [block for block in self._blocks if self.may_begin(block, now)]

    def may_begin(self, block: Block, now: int) -> bool:
        """Not for closed hours, nor while a larger share of the requests is served than of the time has passed."""
        period = block.period
        opens = period.next_slot(now)
        if opens is None or opens > now + self._blocks[block]:
            return False
        return self._served[period] <= self._requests[period] * period.share_passed(now + AHEAD)
