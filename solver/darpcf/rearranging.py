"""The search by day: making room for a leg, and shortening the routes, with as little unrest as will do."""

import random
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Self

import numpy as np

from darpcf import calls, live
from darpcf.kernel import insertion
from darpcf.kernel.state import NONE, UNBOUNDED
from darpcf.model import FOREVER, Matrix, Vehicle
from darpcf.progress import RunningRoutes
from darpcf.steady import Unrest, entangled, first_difference


class SearchedRoutes(RunningRoutes):
    """The search moves no leg that has a stop due by ``locked_until``, though new stops may come between such stops.

    It is budgeted in steps, so equal calls give equal routes. ``unrest`` is what it charges for changing a route that
    has not changed already since ``take_changed``.
    """

    def __init__(self, travel: Matrix, vehicles: Iterable[Vehicle]) -> None:
        super().__init__(travel, vehicles)
        self.locked_until = -FOREVER
        self.unrest = Unrest()
        self._copied: list[list[int]] = []  # in a copy: the routes that it began with

    def repair(self, legs: Sequence[int], steps: int, seed: int = 0) -> bool:
        """Place all these legs or none, rearranging others for up to ``steps`` steps each."""
        before, changed, locked = self._orders(), set(self._changed), self._locked()
        hardest_first = sorted(legs, key=lambda leg: self.cheapest(leg) is not None)
        if all(
            self.insert(leg) or self._squeeze_in(leg, steps, seed + k, locked) for k, leg in enumerate(hardest_first)
        ):
            return True
        for vehicle in self._changed:
            self._set_order(vehicle, before[vehicle])
        self._changed = changed
        return False

    def improve(self, steps: int, seed: int = 0, min_gain: int = 1) -> int:
        """Search random parts of the day for less driving, and return the seconds saved.

        Routes are changed only if that saves ``min_gain`` seconds, and what ``unrest`` charges for it.
        """
        draw, before, locked = random.Random(seed), self.driving(), self._locked()
        for done in range(0, steps if self._legs and self._vehicles else 0, live.IMPROVE_STEPS):
            middle = self._busy_time(draw)
            span = middle - live.IMPROVE_WIDTH // 2, middle + live.IMPROVE_WIDTH // 2
            excerpt = live.Excerpt.of(self._state, span, locked)
            if excerpt.shorten(min(live.IMPROVE_STEPS, steps - done), draw.getrandbits(32)) >= max(min_gain, 1):
                self._paste(excerpt, min_gain)
        return before - self.driving()

    def polish(self, steps: int, seed: int = 0) -> int:
        """Search only among the routes that have changed anyway, and return the seconds saved."""
        if not (self._changed and steps):
            return 0
        before = self.driving()
        with self._only(self._changed):
            excerpt = live.Excerpt.of(self._state, (-FOREVER, FOREVER), self._locked())
        if excerpt.shorten(steps, seed) > 0:
            self._paste(excerpt)
        return before - self.driving()

    def copy(self) -> Self:
        """An independent schedule on the same travel matrix, say for a search in another thread."""
        twin = self._clone()
        twin._copied = self._orders()
        return twin

    def adopt(self, other: Self) -> bool:
        """Take over the rearrangement made in a copy, if it is still feasible, allowed and shorter.

        Vehicles may have moved on meanwhile. A new stop on one of the routes concerned makes it void.
        """
        wanted = {v: order for v, old in enumerate(other._copied) if (order := other._order(v)) != old}
        current = {vehicle: self._order(vehicle) for vehicle in wanted}
        ahead = {stop for order in current.values() for stop in order}
        wanted = {vehicle: [stop for stop in order if stop in ahead] for vehicle, order in wanted.items()}
        if sum(map(len, wanted.values())) != len(ahead):
            return False
        locked = self._locked()
        if not all(self._may_become(vehicle, order, locked) for vehicle, order in wanted.items()):
            return False
        driving = self.driving()
        if all(self._set_order(*item) for item in wanted.items()) and self.driving() < driving:
            self._changed.update(vehicle for vehicle in wanted if wanted[vehicle] != current[vehicle])
            return True
        for vehicle, order in current.items():
            self._set_order(vehicle, order)
        return False

    def _may_become(self, vehicle: int, order: list[int], locked: live.Locks) -> bool:
        """Whether a new order keeps what is bound to this vehicle, and has each pickup before its dropoff."""
        current, stops = self._order(vehicle), self._state.stops
        bound = [stop for stop in current if locked[stop >> 1] or stops["fixed"][stop]]
        pinned = {stop for stop in current if stops["pin"][stop] != NONE}
        positions = {stop: k for k, stop in enumerate(order)}
        rides = {stop >> 1 for stop in order if stop >> 1 in self._legs and stop >> 1 not in self._aboard}
        return (
            bool(self._state.heads[vehicle].available)
            and [stop for stop in order if stop in bound] == bound
            and pinned <= positions.keys()
            and all(positions.get(2 * leg, FOREVER) < positions.get(2 * leg + 1, NONE) for leg in rides)
        )

    @contextmanager
    def _only(self, vehicles: set[int]) -> Iterator[None]:
        """While this lasts, no other vehicle is available."""
        available = self._state.heads["available"]
        before = available.copy()
        available[[vehicle for vehicle in range(len(self._vehicles)) if vehicle not in vehicles]] = False
        try:
            yield
        finally:
            available[:] = before

    def _locked(self) -> live.Locks:
        return live.locked_legs(self._state, self.locked_until)

    def _gather(self, *legs: int) -> None:
        """Give two new legs to one of their two vehicles, if that adds less driving than half a changed route costs."""
        carriers = [calls.vehicle_of(self._state, leg) for leg in legs]
        offers = []
        for leg, giver, taker in zip(legs, carriers, reversed(carriers), strict=True):
            order, driving = self._order(giver), self.driving(giver)
            without = [stop for stop in order if stop >> 1 != leg]
            if self._set_order(giver, without):
                with self._only({taker}):
                    if found := self.cheapest(leg):
                        offers.append((found.cost + self.driving(giver) - driving, leg, giver, without, found))
            self._set_order(giver, order)
        if offers and min(offers)[0] <= self.unrest.route // 2:
            _, leg, giver, without, found = min(offers)
            self._set_order(giver, without)
            self._changed.remove(giver)
            insertion.insert(self._state, leg, *found[:3])
            self._make_room(self._longest())

    def _squeeze_in(self, leg: int, steps: int, seed: int, locked: live.Locks) -> bool:
        ride = self._legs[leg]
        span = ride.pickup[0] - live.REPAIR_MARGIN, ride.dropoff[1] + live.REPAIR_MARGIN
        if steps <= 0 or not self._could_fit(leg):
            return False
        excerpt = live.Excerpt.of(self._state, span, locked)
        if not excerpt.fit(leg, steps, seed):
            return False
        found = [excerpt]
        for attempt in range(1, live.REPAIRS_TO_COMPARE if self.unrest.route else 0):
            other = live.Excerpt.of(self._state, span, locked)
            found += [other] if other.fit(leg, steps, seed + 1000 * attempt) else []
        return self._paste(min(found, key=self._cost_of) if found[1:] else excerpt)

    def _cost_of(self, excerpt: live.Excerpt) -> int:
        """All driving and unrest, if this excerpt were taken."""
        trial = self._clone()
        return trial.driving() + self.unrest.route * len(trial._changed) if trial._paste(excerpt) else UNBOUNDED

    def _could_fit(self, leg: int) -> bool:
        """Whether some vehicle could drive this leg if it had nothing else to do."""
        ride, heads, travel = self._legs[leg], self._state.heads[:-1], self.travel
        pickup = np.maximum(heads["ready"] + travel[heads["origin"], ride.origin], ride.pickup[0])
        dropoff = np.maximum(pickup + ride.boarding + travel[ride.origin, ride.destination], ride.dropoff[0])
        home = dropoff + ride.boarding + travel[ride.destination, heads["terminal"]]
        in_time = (pickup <= ride.pickup[1]) & (dropoff <= ride.dropoff[1]) & (home <= heads["due"])
        roomy = (heads["seats"] >= ride.seats) & (heads["wheelchairs"] >= ride.wheelchairs)
        return bool((in_time & roomy & ~self._state.barred[leg] & (heads["available"] != 0)).any())

    def _paste(self, excerpt: live.Excerpt, min_gain: int = 1) -> bool:
        """Take from an excerpt the changes that place a new leg, and those that save more than their unrest."""
        before, driving = dict(enumerate(self._orders())), self._state.heads["driving"].tolist()
        soon = {vehicle: self._stops_by(vehicle, self.unrest.soon) for vehicle in before}
        after = {vehicle: self._order(vehicle) for vehicle in excerpt.paste(self._state)}
        self._make_room(self._longest())
        kept = False
        for group in entangled(before, after):
            has_new_leg = sum(len(after[vehicle]) - len(before[vehicle]) for vehicle in group) > 0
            gain, cost = sum(driving[vehicle] - self.driving(vehicle) for vehicle in group), 0
            for vehicle in group:
                due = max(soon[vehicle], self._stops_by(vehicle, self.unrest.soon))
                cost += self.unrest.route * (vehicle not in self._changed)
                cost += self.unrest.next_stops * (first_difference(before[vehicle], after[vehicle]) < due)
            if has_new_leg or gain >= max(cost, min_gain):
                self._changed |= group
                kept = True
            else:
                for vehicle in group:
                    self._set_order(vehicle, before[vehicle])
        return kept

    def _stops_by(self, vehicle: int, time: int) -> int:
        """How many of a vehicle's stops are due by then."""
        earliest = self._state.visits["early"][vehicle, 1 : self._state.heads["length"][vehicle] - 1]
        return int(earliest.searchsorted(time, "right"))

    def _busy_time(self, draw: random.Random) -> int:
        """A time near a random visit."""
        lengths = self._state.heads["length"][:-1].tolist()
        (vehicle,) = draw.choices(range(len(lengths)), lengths)
        visit = self._state.visits[vehicle, draw.randrange(lengths[vehicle])]
        return int(visit.early) + draw.randint(-live.IMPROVE_WIDTH // 3, live.IMPROVE_WIDTH // 3)
