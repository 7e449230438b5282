"""A driver's day on paper."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from jinja2 import Environment, PackageLoader, StrictUndefined

from careride.config import Config, VehicleConfig
from careride.model import Booking, Plan, Request, Route, Stop, StopKind, Timing
from careride.paperwork.wording import needs, place_name, window
from careride.times import format_clock

_TEMPLATES = Environment(
    loader=PackageLoader(__package__, "."), autoescape=True, undefined=StrictUndefined, trim_blocks=True
)


@dataclass(frozen=True, slots=True)
class _Line:
    kind: StopKind
    time: str
    action: str
    place: str = ""
    address: str = ""
    request: Request | None = None
    needs: str = ""
    promise: str = ""
    aboard: int = 0


def run_sheet(plan: Plan, config: Config, vehicle: VehicleConfig) -> str:
    """A page of HTML that needs no other file and prints on A4 or Letter."""
    routes = sorted((route for route in plan.routes if route.vehicle == vehicle.id), key=lambda r: r.date or plan.date)
    lines = [line for route in routes for line in _lines(route, plan, config, vehicle)]
    pickups = sum(line.kind is StopKind.PICKUP and line.request is not None for line in lines)
    shift = vehicle.shift_on(plan.date, config.zone)
    return _TEMPLATES.get_template("run_sheet.html").render(
        title=vehicle.name or vehicle.id,
        region=config.region,
        day=f"{plan.date:%A} {plan.date.day} {plan.date:%B %Y}",
        shift="–".join(format_clock(when, config.zone) for when in shift) if shift else "",
        pickups=pickups,
        lines=lines if any(line.kind is StopKind.PICKUP for line in lines) else [],
    )


def _lines(route: Route, plan: Plan, config: Config, vehicle: VehicleConfig) -> Iterator[_Line]:
    bookings = {booking.id: booking for booking in plan.bookings}
    aboard = 0
    for stop in route.stops:
        at, leave = format_clock(stop.at, config.zone), format_clock(stop.leave, config.zone)
        if stop.request is None:
            home = vehicle.end_point == vehicle.point
            if stop.kind is StopKind.START:
                yield _Line(stop.kind, leave, "Leave the depot" + (f" on {route.date:%A}" if route.date else ""))
            elif stop.kind is StopKind.BREAK:
                yield _Line(stop.kind, at, f"Break, drive on at {leave}")
            elif stop.kind is StopKind.END:
                yield _Line(stop.kind, at, "Back at the depot" if home else f"End the shift at {_coordinates(stop)}")
            continue
        its_day = stop.date or route.date or plan.date
        # The plan knows only the id of another day's patient.
        request = plan.requests[stop.request] if its_day == plan.date else Request(stop.request, stop.point)
        if stop.reserved:
            if stop.kind is StopKind.PICKUP:
                yield _Line(stop.kind, at, f"Kept free for {request.name or request.id}, on call. Go only when sent")
            continue
        aboard += (1 + request.companions) * (1 if stop.kind is StopKind.PICKUP else -1)
        line = _Line(
            stop.kind, at, "Pick up" if stop.kind is StopKind.PICKUP else "Drop off", request=request, aboard=aboard
        )
        if its_day == plan.date:
            yield _with_details(line, stop, request, bookings[request.id], config)
        else:
            yield replace(line, place=_coordinates(stop), address=f"A ride of {its_day:%A}: see that day's sheet")


def _with_details(line: _Line, stop: Stop, request: Request, booking: Booking, config: Config) -> _Line:
    leg = next(leg for leg in request.legs(booking.appointment) if leg.key == stop.leg)
    place = leg.origin if stop.kind is StopKind.PICKUP else leg.destination
    practice = config.practice_by_id.get(place.practice)
    name = place_name(place, config)
    address = practice.address if practice else "Home" if place.point == request.home and not request.chain else ""
    promise = ""
    if stop.kind is StopKind.PICKUP and (told := booking.promise(stop.leg)):
        promise = "told " + "–".join(window(told, config.zone))
    elif stop.kind is StopKind.DROPOFF and leg.timing is Timing.ARRIVE_BY and leg.time:
        promise = f"due by {format_clock(leg.time, config.zone)}"
    return replace(line, place=name, address=address, needs=needs(request), promise=promise)


def _coordinates(stop: Stop) -> str:
    return f"{stop.point.lat:.5f}, {stop.point.lon:.5f}"
