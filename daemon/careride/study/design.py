"""What the study runs: three methods, in the config's own setting and along the paper's three sweeps."""

from typing import NamedTuple

from careride.config import Config
from careride.planning.options import Method

METHODS = Method.GIH, Method.MCLIH, Method.MCMA
SEATS = 3, 4, 5, 6
RIDE_FACTORS = 1.25, 1.5, 1.75, 2.0
PROXIMITIES = 1.0, 1.25, 1.5, 1.75, 2.0
SEATS_FOR_PROXIMITY = 5


class Setting(NamedTuple):
    """``seats`` is None for a config's fleet of unequal vehicles, and ``proximity`` for GIH, which has no clusters."""

    method: Method
    seats: int | None
    ride_factor: float
    proximity: float | None

    @classmethod
    def of(cls, config: Config, method: Method) -> "Setting":
        """The default setting: the config as it is."""
        seats = {van.seats for van in config.vehicles}
        proximity = None if method is Method.GIH else config.planner.proximity
        return cls(method, seats.pop() if len(seats) == 1 else None, config.rules.ride_factor, proximity)

    def applied_to(self, config: Config) -> Config:
        seats = {} if self.seats is None else {"seats": self.seats}
        return config.replace(
            vehicles=tuple(van.model_copy(update=seats) for van in config.vehicles),
            rules=config.rules.model_copy(update={"ride_factor": self.ride_factor}),
            planner=config.planner.model_copy(update={"proximity": self.proximity or config.planner.proximity}),
        )


def sweeps(default: Setting) -> dict[str, dict[float, Setting]]:
    """For each swept parameter, the setting at each of its values."""
    roomy = default._replace(seats=SEATS_FOR_PROXIMITY)
    return {
        "seats": {seats: default._replace(seats=seats) for seats in SEATS},
        "ride_factor": {factor: default._replace(ride_factor=factor) for factor in RIDE_FACTORS},
        "proximity": {
            rho: roomy if default.proximity is None else roomy._replace(proximity=rho) for rho in PROXIMITIES
        },
    }


def settings(config: Config, method: Method, *, swept: bool) -> list[Setting]:
    """All that is run for one method. Where sweeps cross, the setting stands once."""
    default = Setting.of(config, method)
    others = [setting for sweep in sweeps(default).values() for setting in sweep.values()] if swept else []
    return list(dict.fromkeys([default, *others]))
