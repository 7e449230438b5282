"""The search by day: a short anneal on the stretch of the day that matters."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from darpcf.kernel.anneal import anneal, finish
from darpcf.kernel.excerpt import CUT, cut, mark_due, paste
from darpcf.kernel.moves import Tuning, new_search
from darpcf.kernel.state import Records, State, copy_records, new_backup, new_state
from darpcf.model import Span

Locks = NDArray[np.bool_]

REPAIR = Tuning(hot=60.0, cold=60.0, crossing=0.4, penalty=3000, impatience=20)
REPAIR_MARGIN = 15 * 60
"""How far before and after a new leg's windows others may be moved for it."""
REPAIRS_TO_COMPARE = 5
"""Once a repair is known to exist, so many are tried, to find one that changes few routes."""

IMPROVE = Tuning(hot=60.0, cold=10.0, crossing=0.4)
IMPROVE_WIDTH = 90 * 60
IMPROVE_STEPS = 250
"""The steps spent on one stretch before the next is drawn."""


def locked_legs(state: State, until: int) -> Locks:
    """For each leg, whether it has a stop due by the given time."""
    locked = np.zeros(len(state.stops) // 2, np.bool_)
    mark_due(state, until, locked)
    return locked


class Excerpt(NamedTuple):
    """A stretch of all routes, to be searched apart from the rest of the day."""

    part: State
    cuts: Records

    @classmethod
    def of(cls, state: State, span: Span, locked: Locks) -> "Excerpt":
        vehicles = len(state.heads) - 1
        part = new_state(state.travel, state.barred, copy_records(state.stops), state.visits.shape[1])
        cuts = np.zeros(vehicles, CUT)
        cut(state, part, cuts, *span, locked)
        return cls(part, cuts)

    def fit(self, leg: int, steps: int, seed: int) -> bool:
        """Rearrange until the leg has a place, and every other leg still has one."""
        search = new_search(self.part)
        search.absent[0] = leg
        return anneal(self.part, search, REPAIR, 1, steps, seed % 2**32, False) == 0

    def shorten(self, steps: int, seed: int) -> int:
        """Rearrange for less driving, and return the seconds saved."""
        driving = self.part.heads["driving"][:-1]
        before = int(driving.sum())
        search = new_search(self.part)
        anneal(self.part, search, IMPROVE, 0, steps, seed % 2**32, True)
        finish(self.part, search)
        return before - int(driving.sum())

    def paste(self, state: State) -> list[int]:
        """Put the stretch back. Returns the vehicles whose routes changed: none if it did not fit."""
        before = new_backup(state)
        return np.flatnonzero(before.kept).tolist() if paste(state, self.part, self.cuts, before) else []
