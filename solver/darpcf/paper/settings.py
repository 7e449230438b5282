"""What a caller may choose about MCLIH and MCMA."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True, slots=True)
class Settings:
    """``proximity`` is the paper's ρ. The seed steers MCLIH's ants; MCMA draws nothing at random."""

    proximity: float = 1.5
    cluster_routes: Literal["enumeration", "milp"] = "enumeration"
    seed: int = 0

    def __post_init__(self) -> None:
        if not self.proximity > 0:
            raise ValueError(f"proximity must be above 0, not {self.proximity}")
        if self.cluster_routes not in ("enumeration", "milp"):
            raise ValueError(f"cluster_routes must be 'enumeration' or 'milp', not {self.cluster_routes!r}")
