"""A day that is over, in the shape in which the board shows any day. It is read from the store."""

import asyncio
from datetime import date

from careride.config import Config
from careride.dispatch.storage.past import StoredDay, StoredShift
from careride.model import StopKind
from careride.reports.report import stored_days
from careride.service.service import Service
from careride.web.board import SHOWN_STOPS, VanDay, day_json, rides_of
from careride.web.trips import Json


async def past_day(service: Service, day: date, cursor: str) -> Json:
    """A board that has it gets it again once a minute, since yesterday's last rides may still be under way."""
    config, here = service.config, f"past-{day}-{service.now() // 60}"
    answer = day_json(day, config) | {"cursor": here, "whole": cursor != here, "rides": [], "routes": []}

    def read() -> Json:
        stored = next(stored_days(config, service.state_dir, day, day), None)
        return _shown(stored, config) if stored else {}

    return answer if cursor == here else answer | await asyncio.to_thread(read)


def _shown(day: StoredDay, config: Config) -> Json:
    date = day.plan.date
    rides = rides_of(day.plan, (leg.view for leg in day.legs))
    by_vehicle: dict[str, list[StoredShift]] = {}
    for shift in day.shifts:
        if shift.date == date or any(stop.date == date for stop in shift.log):
            by_vehicle.setdefault(shift.vehicle, []).append(shift)
    return {
        "rides": [(ride.key, ride.to_json(config)) for ride in rides if ride.request.id not in day.moved],
        "routes": [(vehicle, _van(shifts, date).to_json(config)) for vehicle, shifts in sorted(by_vehicle.items())],
    }


def _van(shifts: list[StoredShift], day: date) -> VanDay:
    latest, stops = shifts[-1], [(shift.date, stop) for shift in shifts for stop in shift.log]
    return VanDay(
        latest.vehicle,
        not latest.in_service,
        latest.terms.seats,
        latest.terms.wheelchairs,
        tuple(sorted(latest.terms.equipment)),
        tuple(shift.terms.hours for shift in shifts),
        tuple((stop.at, stop.leave) for _, stop in stops if stop.kind is StopKind.BREAK),
        tuple((begins, stop) for begins, stop in stops if stop.kind in SHOWN_STOPS and (stop.date or begins) == day),
    )
