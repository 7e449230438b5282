"""The arrays that the kernel works on.

Leg ``l`` owns two stops: its pickup ``2 * l`` and its dropoff ``2 * l + 1``. A break or a via is a leg that uses
only the first. A route is a *head*, which says where and when it may begin and end, and a row of *visits*. The
first and last visit stand for those two ends, and each visit between them names a stop. Everything else in a
visit is derived by ``timing.retime``.

Since a head can name any place and time, a vehicle's position serves as its depot, and any stretch of a route
between two moments with nobody on board is a route in its own right.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from darpcf.kernel.jit import inlined, inner
from darpcf.model import Matrix

Records = NDArray[Any]
Record = Any
Numbers = NDArray[np.int64]
Flags = NDArray[np.bool_]

NONE = -1
ANYWHERE = -1
"""The place of a break: the vehicle stays where it is."""
UNBOUNDED = 1 << 50
"""A cost above any real one."""


def record_type(**fields: type) -> np.dtype[Any]:
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))


STOP = record_type(
    place=np.int32,
    opens=np.int32,
    closes=np.int32,
    service=np.int32,
    seats=np.int32,  # taken at a pickup; negative at a dropoff
    wheelchairs=np.int32,
    limit=np.int32,  # from the start of the pickup to the dropoff; FOREVER once the rider is on board
    pin=np.int32,  # the only vehicle allowed, or NONE
    fixed=np.int32,  # the search must leave it in place
    position=np.int32,  # scratch for pairing a dropoff with its pickup
)

HEAD = record_type(
    origin=np.int32,
    ready=np.int32,
    terminal=np.int32,
    due=np.int32,  # the latest arrival at the terminal
    duration=np.int32,  # the most time from origin to terminal
    seats=np.int32,
    wheelchairs=np.int32,
    available=np.int32,  # may take new legs
    group=np.int32,  # vehicles of one group can swap the rest of their day; NONE if this one cannot
    tail=np.int32,  # in an excerpt: the route whose later stops follow the terminal
    length=np.int32,  # visits, both ends included
    feasible=np.int32,
    last_bound=np.int32,  # the last visit that has to stay on this vehicle
    driving=np.int64,
    signature=np.int64,  # in ``memory``: stands for the order of stops
    untimed=np.int32,  # in ``memory``: only the stops, their driving and their signature are up to date
)

VISIT = record_type(
    stop=np.int32,
    place=np.int32,
    service=np.int32,
    closes=np.int32,
    elapsed=np.int32,  # since the origin, if the vehicle never waited
    early=np.int32,  # the earliest and latest start of service in any feasible timing
    late=np.int32,
    partner=np.int32,  # the position of the ride's other end, or its own if it has no limit
    limit=np.int32,
    seats=np.int32,  # taken when the vehicle leaves
    wheelchairs=np.int32,
    slack=np.int32,  # the longest detour after this visit that all ride limits bear
    onward=np.int32,  # the next place to drive to, past any break,
    drive=np.int32,  # how far that is,
    due=np.int32,  # and the latest arrival there, less those breaks
    resting=np.int32,  # this visit is a break
)

OPTION = record_type(
    pickup_after=np.int32,
    dropoff_after=np.int32,
    cost=np.int64,
    pickup_early=np.int32,  # no feasible timing lies outside these four
    pickup_late=np.int32,
    dropoff_early=np.int32,
    dropoff_late=np.int32,
)


class State(NamedTuple):
    """All stops and routes. The last head and row of visits are no vehicle's: insertions are tried out there."""

    travel: Matrix
    barred: Flags  # by leg and vehicle: the vehicle lacks something that the leg needs
    stops: Records
    heads: Records
    visits: Records
    options: Records


class Backup(NamedTuple):
    """Copies of those routes for which ``kept`` is set."""

    heads: Records
    visits: Records
    kept: Flags


def new_state(travel: Matrix, barred: Flags, stops: Records, width: int) -> State:
    """Room for routes of up to ``width`` visits, one for each vehicle in ``barred``."""
    vehicles = barred.shape[1]
    heads, visits = np.zeros(vehicles + 1, HEAD), np.zeros((vehicles + 1, width), VISIT)
    return State(travel, barred, stops, heads, visits, np.zeros(2 * width, OPTION))


def new_backup(state: State) -> Backup:
    return Backup(np.zeros(len(state.heads), HEAD), np.empty_like(state.visits), np.zeros(len(state.heads), np.bool_))


def copy_records(records: Records) -> Records:
    """Copy as plain bytes: numpy goes through records field by field, which is many times slower."""
    return records.view(np.uint8).copy().view(records.dtype)


@inlined
def fleet_size(state: State) -> int:
    return len(state.heads) - 1


@inlined
def is_empty(visit: Record) -> bool:
    """Whether the vehicle leaves this visit with nobody on board."""
    return bool(visit.seats == 0 and visit.wheelchairs == 0)


@inner
def keep(state: State, backup: Backup, vehicle: int) -> None:
    """Copy a route to the backup, unless it is there already."""
    if not backup.kept[vehicle]:
        backup.kept[vehicle] = True
        backup.heads[vehicle] = state.heads[vehicle]
        for k in range(state.heads[vehicle].length):
            backup.visits[vehicle, k] = state.visits[vehicle, k]


@inner
def forget(backup: Backup) -> None:
    for vehicle in range(len(backup.kept)):
        backup.kept[vehicle] = False


@inner
def restore(state: State, backup: Backup) -> None:
    """Put the kept routes back and empty the backup."""
    for vehicle in range(fleet_size(state)):
        if backup.kept[vehicle]:
            backup.kept[vehicle] = False
            state.heads[vehicle] = backup.heads[vehicle]
            for k in range(backup.heads[vehicle].length):
                state.visits[vehicle, k] = backup.visits[vehicle, k]


@inner
def total_driving(state: State) -> int:
    total = 0
    for vehicle in range(fleet_size(state)):
        total += state.heads[vehicle].driving
    return total
