"""The shifts that one date's plan may use. Time runs on across midnight, so they may reach beyond the date."""

import datetime as dt
from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

from careride.config import VehicleConfig
from careride.service_date import ONE_DAY, RUN_ON, PlaceOf, ServiceDate, runs_on, with_shift
from darpcf import Vehicle


class Duty(NamedTuple):
    """A van on one shift. ``date`` is the day on which that begins, given only where it is not the plan's.

    ``begins`` is when the shift itself starts; the ``vehicle`` may be ready sooner.
    """

    van: str
    date: dt.date | None
    begins: int
    vehicle: Vehicle


def duties(day: ServiceDate, place_of: PlaceOf, out_of_service: Collection[str] = ()) -> list[Duty]:
    """The date's own shifts, and then what falls on it of the night before's. No van is in two at the same time."""
    own, nights = [], []
    for van in (van for van in day.config.vehicles if van.id not in out_of_service):
        night = _rest_of_the_night(day, van, place_of)
        if van.shift_on(day.date, day.config.zone):
            vehicle = day.vehicle(van, place_of)
            begins = vehicle.shift[0]
            if night is None:
                vehicle = _running_in(day, van, vehicle, place_of)
            elif night.shift[1] > begins:
                night = with_shift(night, end=begins)
            own.append(Duty(van.id, None, begins, _running_on(day, van, vehicle, place_of)))
        if night:
            nights.append(Duty(van.id, day.date - ONE_DAY, night.shift[0], night))
    return own + nights


def widest(day: ServiceDate, van: VehicleConfig, date: dt.date, place_of: PlaceOf) -> Vehicle:
    """A van on its shift of some date, with all the time that it may borrow from shifts that it adjoins."""
    vehicle = day.vehicle(van, place_of, date)
    start, end = vehicle.shift
    before, after = runs_on(van, date - ONE_DAY, day.config), runs_on(van, date, day.config)
    return with_shift(vehicle, start - RUN_ON * before, end + RUN_ON * after)


def _rest_of_the_night(day: ServiceDate, van: VehicleConfig, place_of: PlaceOf) -> Vehicle | None:
    """The shift of the day before from midnight on, when the van is taken to be at its depot."""
    hours = van.shift_on(day.date - ONE_DAY, day.config.zone)
    if hours is None or hours[1] <= day.origin:
        return None
    vehicle = day.vehicle(van, place_of, day.date - ONE_DAY)
    start = max([0, *(rest.earliest + rest.duration for rest in vehicle.breaks if rest.latest < 0)])
    return replace(with_shift(vehicle, start), breaks=tuple(rest for rest in vehicle.breaks if rest.latest >= 0))


def _running_in(day: ServiceDate, van: VehicleConfig, vehicle: Vehicle, place_of: PlaceOf) -> Vehicle:
    """If the shift before runs on into this one, the van may set off in it, once its last break is surely over."""
    if not runs_on(van, day.date - ONE_DAY, day.config):
        return vehicle
    before, start = day.vehicle(van, place_of, day.date - ONE_DAY), vehicle.shift[0]
    free = max(start - RUN_ON, before.shift[0], *(rest.latest + rest.duration for rest in before.breaks))
    return with_shift(vehicle, start=min(start, free))


def _running_on(day: ServiceDate, van: VehicleConfig, vehicle: Vehicle, place_of: PlaceOf) -> Vehicle:
    """If this shift runs on into the next, the van may finish in that one, before its first break."""
    if not runs_on(van, day.date, day.config):
        return vehicle
    after, end = day.vehicle(van, place_of, day.date + ONE_DAY), vehicle.shift[1]
    needed = min(end + RUN_ON, after.shift[1], *(rest.latest for rest in after.breaks))
    return with_shift(vehicle, end=max(end, needed))
