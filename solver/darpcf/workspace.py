"""A schedule for work on a whole problem at once."""

from collections.abc import Iterable, Sequence

from darpcf.kernel.state import State
from darpcf.model import Matrix, Rules, Trip, Vehicle
from darpcf.schedule import Schedule


class Workspace(Schedule):
    """A schedule that begins with the trips' legs, in no route yet and numbered as in a ``Problem``.

    Its arrays are open to the compiled searches, which may then rearrange all routes without it.
    """

    def __init__(self, travel: Matrix, vehicles: Iterable[Vehicle], trips: Iterable[Trip], rules: Rules | None = None):
        super().__init__(travel, [], rules)
        for trip in trips:
            for leg in trip.legs:
                self.add_leg(leg, trip.needs)
        for vehicle in vehicles:  # only now, since a break takes up a leg number
            self.add_vehicle(vehicle)

    @property
    def state(self) -> State:
        return self._state

    def reserve(self, visits: int) -> None:
        """Make room for routes of this many visits, since compiled code cannot. It replaces ``state``."""
        self._make_room(visits)

    def order(self, vehicle: int) -> list[int]:
        """A route as the kernel's numbers of its stops."""
        return self._order(vehicle)

    def set_order(self, vehicle: int, stops: Sequence[int]) -> bool:
        """Replace a route, and say whether it is feasible. It may replace ``state``."""
        return self._set_order(vehicle, stops)
