"""The shifts that one date's plan may use. Time runs on across midnight, so they may reach beyond the date."""

import datetime as dt
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

from careride.config import VehicleConfig
from careride.service_date import ONE_DAY, RUN_ON, PlaceOf, ServiceDate, runs_on, with_shift
from darpcf import Leg, Vehicle
from darpcf.model import Matrix, Span

EVE = 3 * 3600
"""How long before its date a plan may have a van set off."""


class Duty(NamedTuple):
    """A van on one shift. ``date`` is the day on which that begins, given only where it is not the plan's."""

    van: str
    date: dt.date | None
    vehicle: Vehicle


def duties(day: ServiceDate, place_of: PlaceOf, out_of_service: Collection[str] = ()) -> list[Duty]:
    """The date's own shifts, and then those of the night before that reach it. No van is in two at the same time."""
    own, nights = [], []
    for van in (van for van in day.config.vehicles if van.id not in out_of_service):
        night = _night_before(day, van, place_of)
        if van.shift_on(day.date, day.config.zone):
            vehicle = day.vehicle(van, place_of)
            if night and night.shift[1] > vehicle.shift[0]:
                night = with_shift(night, end=vehicle.shift[0])
            own.append(Duty(van.id, None, _running_on(day, van, vehicle, place_of)))
        if night:
            nights.append(Duty(van.id, day.date - ONE_DAY, night))
    return own + nights


def handed_over(fleet: Sequence[Duty], legs: Sequence[Leg], travel: Matrix) -> list[Duty]:
    """The duties, with each night that runs on into the van's day ending at a time that suits these legs.

    The van passes its depot between the two shifts, so it cannot drive a leg that needs it both before and after
    that moment. The moment is put off to where that shuts out the fewest legs, and not the same ones for every van.
    """
    result, own = list(fleet), {duty.van: k for k, duty in enumerate(fleet) if duty.date is None}
    shut_out = [0] * len(legs)  # from how many vans
    for k, night in enumerate(fleet):
        day = fleet[own[night.van]] if night.date and night.van in own else None
        if day is None or night.vehicle.shift[1] < (first := day.vehicle.shift[0]):
            continue
        last = min(first + RUN_ON, day.vehicle.shift[1], *(rest.latest for rest in day.vehicle.breaks))
        busy = {n: _busy(leg, day.vehicle.depot, travel) for n, leg in enumerate(legs)}
        busy = {n: (leaves, back) for n, (leaves, back) in busy.items() if leaves < last and back > first}
        moments = {first, *(back for _, back in busy.values() if back <= last)}
        blocked = {time: [n for n, (leaves, back) in busy.items() if leaves < time < back] for time in moments}
        _, moment = min((sum(len(legs) ** shut_out[n] for n in blocked[time]), time) for time in moments)
        for n in blocked[moment]:
            shut_out[n] += 1
        result[k] = night._replace(vehicle=with_shift(night.vehicle, end=moment))
        result[own[night.van]] = day._replace(vehicle=with_shift(day.vehicle, start=moment))
    return result


def _busy(leg: Leg, depot: int, travel: Matrix) -> Span:
    """The latest time at which a van must leave its depot for a leg, and the earliest at which it can be back."""
    ride = leg.boarding + travel.item(leg.origin, leg.destination)
    pickup, dropoff = min(leg.pickup[1], leg.dropoff[1] - ride), max(leg.dropoff[0], leg.pickup[0] + ride)
    return pickup - travel.item(depot, leg.origin), dropoff + leg.boarding + travel.item(leg.destination, depot)


def widest(day: ServiceDate, van: VehicleConfig, date: dt.date, place_of: PlaceOf) -> Vehicle:
    """A van on its shift of some date, with all the time that it may borrow from shifts that it adjoins."""
    vehicle = day.vehicle(van, place_of, date)
    start, end = vehicle.shift
    before, after = runs_on(van, date - ONE_DAY, day.config), runs_on(van, date, day.config)
    return with_shift(vehicle, start - RUN_ON * before, end + RUN_ON * after)


def _night_before(day: ServiceDate, van: VehicleConfig, place_of: PlaceOf) -> Vehicle | None:
    """The end of the shift of the day before, if that lasts until midnight. The van is taken to be at its depot.

    It begins a little before midnight, since the way to an early appointment may.
    """
    hours = van.shift_on(day.date - ONE_DAY, day.config.zone)
    if hours is None or hours[1] < day.origin:
        return None
    vehicle = day.vehicle(van, place_of, day.date - ONE_DAY)
    taken = [rest for rest in vehicle.breaks if rest.latest < -EVE]
    start = max(-EVE, vehicle.shift[0], *(rest.latest + rest.duration for rest in taken))
    return replace(with_shift(vehicle, start), breaks=vehicle.breaks[len(taken) :])


def _running_on(day: ServiceDate, van: VehicleConfig, vehicle: Vehicle, place_of: PlaceOf) -> Vehicle:
    """If this shift runs on into the next, the van may finish in that one, before its first break."""
    if not runs_on(van, day.date, day.config):
        return vehicle
    after, end = day.vehicle(van, place_of, day.date + ONE_DAY), vehicle.shift[1]
    needed = min(end + RUN_ON, after.shift[1], *(rest.latest for rest in after.breaks))
    return with_shift(vehicle, end=max(end, needed))
