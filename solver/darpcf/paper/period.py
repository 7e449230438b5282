"""The service period: the part of the day in which appointments can be had, without the lunch break."""

from collections.abc import Iterable
from typing import NamedTuple

from darpcf.model import Span


class Period(NamedTuple):
    """Disjoint spans in order. Time passes only inside them."""

    spans: tuple[Span, ...]

    @classmethod
    def covering(cls, spans: Iterable[Span]) -> "Period":
        merged: list[Span] = []
        for first, last in sorted(spans):
            if merged and first <= merged[-1][1]:
                merged[-1] = merged[-1][0], max(last, merged[-1][1])
            else:
                merged.append((first, last))
        return cls(tuple(merged))

    def within(self, spans: Iterable[Span]) -> "Period":
        overlaps = ((max(a, c), min(b, d)) for c, d in spans for a, b in self.spans)
        return Period.covering((first, last) for first, last in overlaps if first <= last)

    @property
    def length(self) -> int:
        return sum(last - first + 1 for first, last in self.spans)

    def share_passed(self, time: int) -> float:
        return sum(max(0, min(last + 1, time) - first) for first, last in self.spans) / self.length

    def time_at(self, share: float) -> int:
        """The inverse of ``share_passed``."""
        left = int(share * self.length)
        for first, last in self.spans:
            if left <= last - first:
                return first + left
            left -= last - first + 1
        return self.spans[-1][1]

    def next_slot(self, time: int, step: int = 1) -> int | None:
        """The first multiple of ``step`` in the period that is not before ``time``."""
        for first, last in self.spans:
            if (slot := -(-max(first, time) // step) * step) <= last:
                return slot
        return None

    def last_slot(self, step: int) -> int | None:
        return max((last // step * step for first, last in self.spans if last // step * step >= first), default=None)
