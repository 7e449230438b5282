"""Spending seconds or steps on a search that runs in compiled chunks, on several cores."""

import math
import os
import random
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from darpcf.kernel.moves import Tuning

Result = TypeVar("Result")

_CHUNK_SECONDS = 0.02
_FEWEST_CHUNKS = 12
"""The temperature falls only between chunks, so even a short anneal needs several."""


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_parallel(work: Callable[[int], Result], workers: int) -> list[Result]:
    """Call ``work`` with each worker's number. Threads suffice, since the kernel releases the interpreter's lock."""
    with ThreadPoolExecutor(workers) as pool:
        return list(pool.map(work, range(workers)))


class Budget:
    """Either seconds from now, or steps for each worker."""

    def __init__(self, seconds: float | None, steps: int | None) -> None:
        if (seconds is None) == (steps is None):
            raise ValueError("give either seconds or steps")
        self._seconds, self._steps, self._start = seconds or 0.0, steps, time.monotonic()

    def part(self, begin: float, end: float) -> "Budget":
        """The steps between two shares of the budget, or the seconds from now until the second share."""
        if self._steps is not None:
            return Budget(None, round(end * self._steps) - round(begin * self._steps))
        return Budget(self.seconds_until(end), None)

    def seconds_until(self, share: float) -> float:
        """How long until that share of the budget is spent. Steps take as long as they take."""
        if self._steps is not None:
            return math.inf
        return max(0.0, self._start + share * self._seconds - time.monotonic())

    def chunks(self, tuning: Tuning, begin: float, end: float, seed: str) -> Iterator[tuple[Tuning, int, int]]:
        """Spend the budget from the share ``begin`` to the share ``end``, cooling from ``tuning.hot`` to its cold.

        Yields the tuning, steps and seed for each call of the kernel.
        """
        draw = random.Random(seed)
        if self._steps is not None:
            yield tuning, round(end * self._steps) - round(begin * self._steps), draw.getrandbits(32)
            return
        steps, seconds = 8, min(_CHUNK_SECONDS, (end - begin) * self._seconds / _FEWEST_CHUNKS)
        while (now := time.monotonic()) < self._start + end * self._seconds:
            heat = temperature(tuning, ((now - self._start) / self._seconds - begin) / (end - begin))
            yield tuning._replace(hot=heat, cold=heat), steps, draw.getrandbits(32)
            steps = max(1, round(steps * min(2.0, seconds / max(time.monotonic() - now, 1e-6))))


def temperature(tuning: Tuning, progress: float) -> float:
    return float(tuning.hot * (tuning.cold / tuning.hot) ** progress)
