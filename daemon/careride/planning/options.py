"""The choices for a nightly plan. The command line imports them, so they load nothing heavy."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum

OnProgress = Callable[[float, int], None]
"""Is told the share of the search that is done, and how many requests have a ride so far."""


class Method(StrEnum):
    BEST = "best"
    MCLIH = "mclih"
    MCMA = "mcma"
    GIH = "gih"


@dataclass(frozen=True, slots=True)
class Options:
    """How to plan. ``best`` searches for ``steps`` if given, else for ``seconds``, else as the config says."""

    method: str = Method.BEST
    seconds: float | None = None
    steps: int | None = None
    seed: int = 0
    workers: int | None = None
