"""What planning and checking tell the person at the terminal. All of it is plain text, never markup."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise
from zoneinfo import ZoneInfo

from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from careride.config import Config
from careride.model import Plan, Rejection, Request
from careride.planning.check import Fault
from careride.planning.options import OnProgress
from careride.planning.places import Places
from careride.times import format_clock
from careride.travel import Travel


@contextmanager
def search_progress(requests: int) -> Iterator[OnProgress]:
    """A bar on the terminal. It pulses until a search reports, which the one-pass methods never do."""
    console = Console(stderr=True)
    columns = SpinnerColumn(), TextColumn("{task.description}"), BarColumn(), TimeElapsedColumn()
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task(f"Planning {counted(requests, 'request')} (the first run also compiles)", total=None)
        yield lambda done, served: bar.update(task, total=1, completed=done, description=f"Searching: {served} placed")


def summary(
    plan: Plan, config: Config, travel: Travel, wanted: Sequence[Request], accepted: Plan | None
) -> Iterator[str]:
    """The day in figures, and then everyone who needs a phone call."""
    booked = {booking.id for booking in plan.bookings if not booking.cancelled}
    used, minutes = sum(bool(route.stops) for route in plan.routes), round(driving(plan, travel) / 60)
    yield (
        f"{plan.date}, {plan.method}: placed {len(booked)} of {counted(len(booked) + len(plan.rejected), 'request')} "
        f"on {counted(used, 'vehicle')}, with {minutes:,} min of driving"
    )
    if accepted and accepted.bookings:
        yield from _about_accepted(plan, wanted, accepted)
    if plan.rejected:
        yield f"Not placed ({len(plan.rejected)}):"
        yield from (f"  {_refusal(plan.requests[no.id], no, config.zone, travel)}" for no in plan.rejected)


def driving(plan: Plan, travel: Travel) -> int:
    """The seconds that all vehicles drive."""
    places = Places()
    routes = [[places.number(stop.point) for stop in route.stops] for route in plan.routes]
    matrix = places.matrix(travel)
    return sum(matrix.item(*drive) for route in routes for drive in pairwise(route))


def _about_accepted(plan: Plan, wanted: Sequence[Request], accepted: Plan) -> Iterator[str]:
    live = [booking.id for booking in accepted.bookings if not booking.cancelled]
    cancelled = {booking.id for booking in accepted.bookings if booking.cancelled}
    yield f"Kept {counted(sum(id in plan.requests for id in live), 'booking')} that the daemon had accepted"
    known = cancelled.union(live)
    for request in wanted:
        if request.id in cancelled:
            yield f"  {_who(request)}: stays cancelled"
        elif request.id in known and request != accepted.requests[request.id]:
            yield f"  {_who(request)}: differs in the file, and the accepted booking stands"
    for id in live:
        if id not in plan.requests:
            yield f"  {_who(accepted.requests[id])}: is accepted but fits no route; the daemon keeps it"


def _refusal(request: Request, rejection: Rejection, zone: ZoneInfo, travel: Travel) -> str:
    text = f"{_who(request)}, {request.practice}: {rejection.reason}. {rejection.reason.message}"
    if off_road := travel.off_road(request.home):
        text += f" Check the home's coordinates: {off_road}."
    if rejection.alternatives:
        text += f" Would fit: {', '.join(format_clock(time, zone) for time in sorted(rejection.alternatives))}."
    return text


def _who(request: Request) -> str:
    name = "".join(character if character.isprintable() else " " for character in request.name)
    return f"{request.id} ({name})" if name else request.id


def fault_line(fault: Fault, zone: ZoneInfo) -> str:
    """``08:05 v01 c7 window: the outbound dropoff is 40 s late``"""
    where = None if fault.at is None else format_clock(fault.at, zone), fault.vehicle, fault.request
    return f"{' '.join(filter(None, where))} {fault.rule}: {fault.message}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
