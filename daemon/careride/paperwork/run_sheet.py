"""A driver's day on paper."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from jinja2 import Environment, PackageLoader, StrictUndefined

from careride.config import Config, VehicleConfig
from careride.model import OUTBOUND, Booking, Plan, Request, Stop, StopKind
from careride.paperwork.wording import needs, window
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
    stops = next((route.stops for route in plan.routes if route.vehicle == vehicle.id), ())
    pickups = sum(stop.kind is StopKind.PICKUP for stop in stops)
    shift = vehicle.shift_on(plan.date, config.zone)
    return _TEMPLATES.get_template("run_sheet.html").render(
        title=vehicle.name or vehicle.id,
        region=config.region,
        day=f"{plan.date:%A} {plan.date.day} {plan.date:%B %Y}",
        shift="–".join(format_clock(when, config.zone) for when in shift) if shift else "",
        pickups=pickups,
        lines=list(_lines(stops, plan, config)) if pickups else [],
    )


def _lines(stops: Sequence[Stop], plan: Plan, config: Config) -> Iterator[_Line]:
    bookings = {booking.id: booking for booking in plan.bookings}
    aboard = 0
    for stop in stops:
        at, leave = format_clock(stop.at, config.zone), format_clock(stop.leave, config.zone)
        if stop.request is not None:
            request = plan.requests[stop.request]
            aboard += (1 + request.companions) * (1 if stop.kind is StopKind.PICKUP else -1)
            yield _rider_line(stop, request, bookings[request.id], aboard, config)
        elif stop.kind is StopKind.START:
            yield _Line(stop.kind, leave, "Leave the depot")
        elif stop.kind is StopKind.BREAK:
            yield _Line(stop.kind, at, f"Break, drive on at {leave}")
        elif stop.kind is StopKind.END:
            yield _Line(stop.kind, at, "Back at the depot")


def _rider_line(stop: Stop, request: Request, booking: Booking, aboard: int, config: Config) -> _Line:
    pickup, outbound = stop.kind is StopKind.PICKUP, stop.leg == OUTBOUND
    if pickup == outbound:
        place, address = request.address or f"{stop.point.lat:.5f}, {stop.point.lon:.5f}", "Home"
    else:
        practice = config.practice_by_id[request.practice]
        place, address = practice.name or practice.id, practice.address
    if pickup:
        told = booking.promise(stop.leg)
        promise = "told " + "–".join(window(told, config.zone)) if told else ""
    else:
        promise = f"due by {format_clock(booking.fixed_appointment, config.zone)}" if outbound else ""
    action = "Pick up" if pickup else "Drop off"
    time = format_clock(stop.at, config.zone)
    return _Line(stop.kind, time, action, place, address, request, needs(request), promise, aboard)
