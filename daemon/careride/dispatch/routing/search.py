"""Shortening a date's routes between calls."""

from careride.dispatch.policy import Policy
from careride.dispatch.routing.timetable import Timetable


class Search:
    """One round of search on a copy of the routes. ``run`` may be called in another thread."""

    def __init__(self, timetable: Timetable, policy: Policy, seed: int) -> None:
        self.timetable, self._policy, self._seed = timetable, policy, seed
        self._copy = timetable.schedule.copy()
        self.gain = 0

    def run(self) -> None:
        self.gain = self._copy.improve(self._policy.improve_steps, self._seed, min_gain=self._policy.min_gain)

    def adopt(self) -> int:
        """Give the timetable the routes that were found, if they still hold. Returns the seconds of driving saved."""
        schedule = self.timetable.schedule
        before = schedule.driving()
        return before - schedule.driving() if self.gain and schedule.adopt(self._copy) else 0


def improve(timetable: Timetable, policy: Policy, seed: int) -> int:
    """One round on the routes themselves. Returns the seconds of driving saved."""
    return timetable.schedule.improve(policy.improve_steps, seed, min_gain=policy.min_gain)
