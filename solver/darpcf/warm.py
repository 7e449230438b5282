"""Compiling ahead of the first real call."""

import numpy as np

from darpcf.model import Request, Vehicle
from darpcf.schedule import Schedule


def warm_up(search: bool = True) -> None:
    """Compile all that a ``Schedule`` uses, or load it from the cache. Without ``search``, all but the search."""
    travel = np.array([[0, 60], [60, 0]], np.int32)
    schedule = Schedule(travel, [Vehicle(depot=0, shift=(0, 7200), seats=1)])
    flexible = Request(home=0, practice=1, spans=((1800, 3600),))
    schedule.wait_until(0)
    schedule.alternatives(flexible, near=1800)
    schedule.book(flexible)
    schedule.book(Request(home=0, practice=1, appointment=1800))
    schedule.route(0)
    schedule.remove(0)
    schedule.insert(0)
    schedule.depart_from(0, 0, 0)
    schedule.serve_next(0, schedule.next_visit(0)[1].at)
    if search:
        schedule.improve(steps=1)
