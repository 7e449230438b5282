"""Routes under way: where each vehicle is, who is on board, and what to do about being late."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from darpcf import calls
from darpcf.kernel import upkeep
from darpcf.kernel.state import NONE
from darpcf.model import Kind, Leg, Matrix, Vehicle, Visit
from darpcf.routes import Routes


class Lateness(NamedTuple):
    """By how many seconds each late leg misses a window or its ride limit, and the vehicle the end of its shift."""

    legs: Mapping[int, int]
    overtime: int


class RunningRoutes(Routes):
    """Routes that start at each vehicle's present position."""

    def __init__(self, travel: Matrix, vehicles: Iterable[Vehicle]) -> None:
        self._aboard: dict[int, int] = {}  # leg: when it was picked up
        self._stretched: dict[int, tuple[int, ...]] = {}  # vehicle: its late legs
        super().__init__(travel, vehicles)

    def wait_until(self, now: int) -> None:
        """Let no vehicle set off before ``now``."""
        calls.wait_until(self._state, now)

    def depart_from(self, vehicle: int, place: int, ready: int) -> None:
        """Make a place the vehicle's depot for replanning, from the time ``ready`` on."""
        self._check_places(place)
        calls.start_from(self._state, self._known(vehicle), place, ready)

    def serve_next(self, vehicle: int, at: int) -> None:
        """Note that service at the vehicle's next stop began at ``at``."""
        if self._state.heads["length"].item(self._known(vehicle)) == 2:
            raise ValueError(f"vehicle {vehicle} has no stop ahead")
        self._serve(vehicle, self._state.visits["stop"].item(vehicle, 1), at)

    def serve(self, vehicle: int, leg: int, kind: Kind, at: int) -> None:
        """Note that a pickup, dropoff or break began at ``at``, in its turn or out of it."""
        order = self._order(self._known(vehicle))
        stop = 2 * self._breaks[vehicle][leg] if kind == Kind.BREAK else 2 * leg + (kind == Kind.DROPOFF)
        if stop not in order:
            raise ValueError(f"vehicle {vehicle} has no {kind.name.lower()} {leg} ahead")
        if order[0] != stop:
            self._changed.add(vehicle)
        self._serve(vehicle, stop, at)

    def update_leg(self, number: int, leg: Leg) -> None:
        """Change a leg where it is, keeping its needs. Its route may become infeasible."""
        self._check_leg(leg)
        if number not in self._legs:
            raise KeyError(number)
        self._legs[number] = leg
        self._reset(number)
        if (vehicle := self.vehicle_of(number)) is not None:
            self.retime(vehicle)

    def update_vehicle(self, number: int, vehicle: Vehicle) -> None:
        """Change a vehicle's shift end, end place, seats, wheelchair places or equipment, but not its breaks.

        It keeps its route, its position and the time at which it is ready there. The route may become infeasible,
        and bounds that had given way are as promised again, so ``stretch`` it afterwards.
        """
        self._check_places(vehicle.depot, vehicle.terminal)
        if vehicle.breaks != self._vehicles[self._known(number)].breaks:
            raise ValueError(f"the breaks of vehicle {number} cannot change")
        self._vehicles[number] = vehicle
        if number in self._stretched:
            self._unstretch(number)
        else:
            self._write_vehicle(number)
            self.retime(number)

    def remove(self, leg: int) -> None:
        """Take a leg out of its route, if it is in one.

        On real roads the way through a stop can be quicker than the direct one. Where later stops depend on
        that, the place stays in the route as a via.
        """
        if (vehicle := self.vehicle_of(leg)) is None:
            return
        order, was_feasible = self._order(vehicle), self.feasible(vehicle)
        if not self._set_order(vehicle, [stop for stop in order if stop >> 1 != leg]) and was_feasible:
            places = self._state.stops["place"]
            self._set_order(vehicle, [2 * self._add_via(places[s]) if s >> 1 == leg else s for s in order])
        self._drop_needless_vias(vehicle)
        self._aboard.pop(leg, None)
        self._reset(leg)
        self._changed.add(vehicle)

    def set_route(self, vehicle: int, visits: Iterable[Visit], aboard: Mapping[int, int] | None = None) -> None:
        """Replace the order of a vehicle's stops, feasible or not. Times are ignored, and so are start and end.

        ``aboard`` says when each rider was picked up whose dropoff alone is ahead. A break left out counts as taken.
        """
        visits, old = list(visits), self._order(self._known(vehicle))
        aboard = {leg: at for leg, at in self._aboard.items() if 2 * leg + 1 in old} | dict(aboard or {})
        riding = self._riders(visits, aboard)
        for leg in {stop >> 1 for stop in old}:
            if leg in self._legs:
                self._aboard.pop(leg, None)
                self._reset(leg)
            elif self._pauses[leg][0] == Kind.VIA:
                self._release(leg)
        order = []
        for kind, leg, place, _, _ in visits:
            if kind in (Kind.PICKUP, Kind.DROPOFF):
                order.append(2 * leg + (kind == Kind.DROPOFF))
                if leg in riding:
                    self._aboard[leg] = aboard[leg]
                else:
                    self._aboard.pop(leg, None)
                self._reset(leg)
            elif kind in (Kind.BREAK, Kind.VIA):
                order.append(2 * (self._add_via(place) if kind == Kind.VIA else self._breaks[vehicle][leg]))
        self._set_order(vehicle, order)
        self._changed.add(vehicle)

    def take_changed(self) -> set[int]:
        """The vehicles whose order of stops has changed since the last call. Vias that they no longer need go now."""
        changed, self._changed = self._changed, set()
        for vehicle in changed:
            self._drop_needless_vias(vehicle)
        return changed

    def stretch(self, vehicle: int) -> Lateness:
        """Let a late vehicle's bounds give way just enough to make its route feasible, and report by how much.

        The solver can then work on the route, but nothing that it adds makes a late stop later, and it moves no
        late leg. Each call starts afresh from the promised bounds, so call it again after any news.
        """
        if vehicle in self._stretched:
            self._unstretch(vehicle)
        if self.feasible(vehicle):
            return Lateness({}, 0)
        heads, visits, stops = self._state.heads, self._state.visits, self._state.stops
        length, closes, limits = heads["length"][vehicle], stops["closes"], stops["limit"]
        order, early = visits["stop"][vehicle, 1 : length - 1], visits["early"][vehicle, :length]
        missed = early[1:-1] - closes[order]
        overlong = early[1:-1] - early[visits["partner"][vehicle, 1 : length - 1]] - limits[order]
        late: dict[int, int] = {}
        for k in np.flatnonzero(np.maximum(missed, overlong) > 0):
            closes[order[k]] += max(missed[k], 0)
            limits[order[k]] += max(overlong[k], 0)
            if (leg := order.item(k) >> 1) in self._legs:
                late[leg] = max(missed.item(k), overlong.item(k), late.get(leg, 0))
                stops["fixed"][2 * leg : 2 * leg + 2] = True
        if overtime := max(0, early.item(-1) - heads["due"].item(vehicle)):
            heads["due"][vehicle], heads["group"][vehicle] = early[-1], NONE
        self._stretched[vehicle] = tuple(late)
        self.retime(vehicle)
        return Lateness(late, overtime)

    def is_stretched(self, vehicle: int) -> bool:
        """Whether a route's bounds have given way, as of the last ``stretch``."""
        return vehicle in self._stretched

    @contextmanager
    def giving_way(
        self, exempt: Collection[int], until: int, grace: int, overtime: Mapping[int, int] | None = None
    ) -> Iterator[None]:
        """While this lasts, the windows of legs that open by ``until`` and are not ``exempt`` close ``grace`` later,
        and the shifts of some vehicles end by their ``overtime`` later. Ride limits and breaks hold.

        The grace counts from the promised bounds, so it never adds up. Afterwards they are as promised again, and a
        route that has used the grace is infeasible: ``stretch`` it.
        """
        vehicles, late = self._vehicles, set(self._stretched)
        routed = {other for vehicle in range(len(vehicles)) for other in self.legs_of(vehicle)}.difference(exempt)
        legs = {other: self._legs[other] for other in routed if self._legs[other].pickup[0] <= until}
        longer = list(vehicles)
        for number, seconds in (overtime or {}).items():
            start, end = vehicles[number].shift
            longer[number] = replace(vehicles[number], shift=(start, end + seconds))
        self._put_in_force({other: promised.lengthened(grace) for other, promised in legs.items()}, longer, late)
        try:
            yield
        finally:
            self._put_in_force(legs, vehicles, late)

    def _put_in_force(self, legs: Mapping[int, Leg], vehicles: list[Vehicle], late: set[int]) -> None:
        self._legs.update(legs)
        self._vehicles = vehicles
        for leg in legs:
            self._reset(leg)
        for vehicle in range(len(vehicles)):
            self._write_vehicle(vehicle)
            self.retime(vehicle)
            if vehicle in late:
                self.stretch(vehicle)

    def _unstretch(self, vehicle: int) -> None:
        for leg in set(self._stretched.pop(vehicle)).intersection(self.legs_of(vehicle)):
            self._reset(leg)
        for leg, rest in zip(self._breaks[vehicle], self._vehicles[vehicle].breaks, strict=True):
            self._state.stops["closes"][2 * leg] = rest.latest
        self._write_vehicle(vehicle)
        self.retime(vehicle)

    def _serve(self, vehicle: int, stop: int, at: int) -> None:
        leg = stop >> 1
        if leg in self._legs:
            if stop & 1:
                self._aboard.pop(leg, None)
            else:
                self._aboard[leg] = at
            self._reset(leg)
        elif self._pauses[leg][0] == Kind.VIA:
            self._release(leg)
        calls.serve(self._state, vehicle, stop, at)

    def _reset(self, leg: int) -> None:
        """Give a leg its promised bounds."""
        self._write_leg(leg)
        if leg in self._aboard:
            upkeep.note_boarding(self._state.stops, leg, self._aboard[leg])

    def _riders(self, visits: Sequence[Visit], aboard: Mapping[int, int]) -> set[int]:
        """The legs that a route only drops off, after making sure that its stops pair up."""
        kinds: dict[int, list[Kind]] = {}
        for kind, leg, *_ in visits:
            if kind in (Kind.PICKUP, Kind.DROPOFF):
                kinds.setdefault(leg, []).append(kind)
        riding = {leg for leg in aboard if kinds.get(leg) == [Kind.DROPOFF]}
        for leg, stops in kinds.items():
            if leg not in self._legs or (leg not in riding and stops != [Kind.PICKUP, Kind.DROPOFF]):
                raise ValueError(f"leg {leg} must be known, and be on board or picked up before its one dropoff")
        return riding

    def _drop_needless_vias(self, vehicle: int) -> None:
        """Drop each via without which the route is feasible and no longer."""
        vias = [leg for leg, (kind, _) in self._pauses.items() if kind == Kind.VIA]
        for leg in vias:
            if 2 * leg in (order := self._order(vehicle)):
                driving = self.driving(vehicle)
                feasible = self._set_order(vehicle, [stop for stop in order if stop != 2 * leg])
                if feasible and self.driving(vehicle) <= driving:
                    self._release(leg)
                else:
                    self._set_order(vehicle, order)
