"""How hard the core tries."""

from dataclasses import dataclass
from typing import Literal, Self

from careride.config import Config


@dataclass(frozen=True, slots=True)
class Policy:
    """The defaults are plain insertion. Budgets count search steps, so that a seed gives the same day on any machine.

    ``repair_steps`` are spent on a request that does not fit as the routes stand, and ``improve_steps`` on each
    round of background search, whose routes are taken if they save ``min_gain`` seconds of driving, and more than the
    ``change_cost`` of each route and the ``next_stops_cost`` of each next half hour that they change. Routes that a
    booking has changed anyway are searched for ``polish_steps`` before the drivers hear of it.
    A van with time in hand does one of three things: ``stay`` where it is, drive ``ahead`` to its next pickup, or
    go on ``standby`` at a practice near the demand. Without ``replan``, late and broken vans keep their legs.
    """

    repair_steps: int = 0
    improve_steps: int = 0
    min_gain: int = 0
    waiting: Literal["stay", "ahead", "standby"] = "stay"
    replan: bool = True
    seed: int = 0
    change_cost: int = 0
    next_stops_cost: int = 0
    polish_steps: int = 0

    @classmethod
    def of(cls, config: Config, dispatch: str = "best", seed: int = 0) -> Self:
        """The policy behind ``--dispatch``."""
        if dispatch == "gih":
            return cls(seed=seed)
        if dispatch != "best":
            raise ValueError(f"dispatch must be 'best' or 'gih', not {dispatch!r}")
        best = config.dispatch
        return cls(
            best.repair_steps,
            best.improve_steps,
            best.min_gain_seconds,
            best.waiting,
            seed=seed,
            change_cost=best.change_cost_seconds,
            next_stops_cost=best.next_stops_cost_seconds,
            polish_steps=best.improve_steps,
        )
