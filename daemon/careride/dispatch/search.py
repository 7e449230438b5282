"""Shortening today's routes between calls."""

from careride.dispatch.day import Day

PATIENCE = 20
"""After so many rounds without a gain, the background search rests until the routes change."""


class Search:
    """One round of search on a copy of the routes. ``run`` may be called in another thread."""

    def __init__(self, day: Day) -> None:
        self.day, self._policy, self._seed = day, day.policy, _next_round(day)
        self._copy = day.schedule.copy()
        self.gain = 0

    def run(self) -> None:
        self.gain = self._copy.improve(self._policy.improve_steps, self._seed, min_gain=self._policy.min_gain)

    def adopt(self) -> int:
        """Give the day the routes that were found, if they still hold, and return the seconds of driving saved."""
        schedule = self.day.schedule
        before = schedule.driving()
        return before - schedule.driving() if self.gain and schedule.adopt(self._copy) else 0


def is_worthwhile(day: Day) -> bool:
    return day.policy.improve_steps > 0 and day.fruitless < PATIENCE and any(map(day.has_work, day.vans))


def improve(day: Day) -> int:
    """One round on the routes themselves. Returns the seconds of driving saved."""
    return day.schedule.improve(day.policy.improve_steps, _next_round(day), min_gain=day.policy.min_gain)


def _next_round(day: Day) -> int:
    day.searches += 1
    day.fruitless += 1
    return day.seed() + day.searches
