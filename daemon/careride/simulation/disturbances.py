"""What goes wrong on a real day, drawn from a seed."""

import random
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from careride.config import Config
from careride.errors import InputError
from careride.model import Request, Stop
from careride.simulation.driver import World


@dataclass(frozen=True, slots=True)
class Disturbances:
    """``noise`` is the σ of the lognormal factor on each drive, whose median is the time without the safety margin.

    ``overruns``, ``cancellations`` and ``no_shows`` are shares of the bookings. An overrun lasts ``overrun`` seconds.
    Each of the ``breakdowns`` takes one van out for the rest of the day.
    """

    noise: float = 0
    overruns: float = 0
    overrun: int = 15 * 60
    cancellations: float = 0
    no_shows: float = 0
    breakdowns: int = 0

    def __post_init__(self) -> None:
        for name in "noise", "overruns", "cancellations", "no_shows":
            if not 0 <= getattr(self, name) <= 1:
                raise InputError(f"{name} must be between 0 and 1, not {getattr(self, name)}")
        if min(self.overrun, self.breakdowns) < 0:
            raise InputError("neither the length of an overrun nor the number of breakdowns can be negative")

    def __bool__(self) -> bool:
        return any((self.noise, self.overruns, self.cancellations, self.no_shows, self.breakdowns))


class Fate(NamedTuple):
    """What a patient will do. One who ``cancels`` does so after that share of the time from booking to pickup."""

    cancels: float | None
    stays_away: bool
    overrun: int


class DisturbedWorld(World):
    """A patient's fate depends on the seed and the id alone, so that two policies meet the same patients."""

    def __init__(self, config: Config, requests: Mapping[str, Request], disturbances: Disturbances, seed: int) -> None:
        self._config, self._requests, self._disturbances, self._seed = config, requests, disturbances, seed
        self._roads: dict[str, random.Random] = {}
        self.finished_at: dict[tuple[str, str | None], int] = {}
        """By request and leg: when a patient who has reached the start of that leg is ready for it."""

    def draw(self, subject: str) -> random.Random:
        return random.Random(f"{self._seed} {subject}")

    def fate(self, id: str) -> Fate:
        draw, chances = self.draw(f"patient {id}").random, self._disturbances
        cancels, when, stays_away, overruns = draw() < chances.cancellations, draw(), draw(), draw()
        return Fate(
            when if cancels else None, stays_away < chances.no_shows, chances.overrun * (overruns < chances.overruns)
        )

    def pace(self, vehicle: str) -> float:
        if vehicle not in self._roads:
            self._roads[vehicle] = self.draw(f"roads {vehicle}")
        return self._roads[vehicle].lognormvariate(0, self._disturbances.noise) / self._config.travel.factor

    def boarding(self, stop: Stop) -> int:
        return self._config.rules.boarding(self._requests[stop.request or ""])

    def ready(self, pickup: Stop) -> int | None:
        id = pickup.request or ""
        if (id, pickup.leg) in self.finished_at or pickup.leg != self._requests[id].legs()[0].key:
            return self.finished_at.get((id, pickup.leg))
        return None if self.fate(id).stays_away else pickup.at
