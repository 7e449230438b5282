"""What planning and checking tell the person at the terminal. All of it is plain text, never markup."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise
from zoneinfo import ZoneInfo

from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from careride.config import Config
from careride.model import Plan, Reason, Rejection, Request
from careride.obstacles import explain, impossible
from careride.planning.check import Fault
from careride.planning.fleet import duties
from careride.planning.jobs import booked_job
from careride.planning.options import OnProgress
from careride.planning.people import overlap, pairs_of_one_person
from careride.planning.places import Places
from careride.planning.slots import without_a_slot
from careride.service_date import ServiceDate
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
    plan: Plan,
    config: Config,
    travel: Travel,
    wanted: Sequence[Request],
    accepted: Plan | None,
    out_of_service: Collection[str] = (),
) -> Iterator[str]:
    """The day in figures, and then everyone who needs a phone call."""
    booked = {booking.id for booking in plan.bookings if not booking.cancelled}
    used, minutes = len({route.vehicle for route in plan.routes if route.stops}), round(driving(plan, travel) / 60)
    yield (
        f"{plan.date}, {plan.method}: placed {len(booked)} of {counted(len(booked) + len(plan.rejected), 'request')} "
        f"on {counted(used, 'vehicle')}, with {minutes:,} min of driving"
    )
    day = ServiceDate(config, plan.date)
    if idle := sorted({duty.van for duty in duties(day, Places().number)}.intersection(out_of_service)):
        yield f"Out of service on {plan.date}, so not used: {', '.join(idle)}"
    if accepted and accepted.bookings:
        yield from _about_accepted(plan, wanted, accepted)
    for id in without_a_slot(plan):
        yield f"Warning: {_who(plan.requests[id])} keeps an appointment that is not a free slot. Ask the practice"
    yield from _booked_twice(plan, day, travel)
    if plan.rejected:
        yield f"Not placed ({len(plan.rejected)}):"
        yield from _refusals(plan, day, travel, out_of_service)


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


def _booked_twice(plan: Plan, day: ServiceDate, travel: Travel) -> Iterator[str]:
    """A warning for each two bookings of one person that may overlap, going by their windows."""
    bookings = {booking.id: booking for booking in plan.bookings if not booking.cancelled}
    pairs = list(pairs_of_one_person(plan.requests[id] for id in bookings))
    requests, places = {id: plan.requests[id] for pair in pairs for id in pair}, Places()
    places.add_ends(requests.values(), day.config)
    matrix, away = places.matrix(travel), {}
    for id, request in requests.items():
        legs = booked_job(day, request, bookings[id], places.number, matrix).trip.legs
        away[id] = legs[0].pickup[0], legs[-1].dropoff[1]
    for one, other in pairs:
        if overlap(away[one], away[other]):
            yield f"Warning: {_who(requests[one])} and {other} are one person's, and overlap. Both are planned"


def _refusals(plan: Plan, day: ServiceDate, travel: Travel, out_of_service: Collection[str]) -> Iterator[str]:
    places = Places()
    vehicles = [duty.vehicle for duty in duties(day, places.number, out_of_service)]
    places.add_ends((plan.requests[no.id] for no in plan.rejected), day.config)
    matrix, own_requests = places.matrix(travel), defaultdict(list)
    for one, other in pairs_of_one_person(plan.requests.values()):
        own_requests[one].append(other)
        own_requests[other].append(one)
    for no in plan.rejected:
        request = plan.requests[no.id]
        trip = day.trip(request, places.number, matrix)
        message = explain(no.reason, trip, vehicles)
        if no.reason is Reason.LEGS_OVERLAP and not impossible(trip, matrix):
            message = f"Every time in the range overlaps the same person's {', '.join(own_requests[no.id])}."
        yield f"  {_refusal(request, no, message, day.config.zone, travel)}"


def _refusal(request: Request, rejection: Rejection, message: str, zone: ZoneInfo, travel: Travel) -> str:
    text = f"{', '.join(filter(None, (_who(request), request.practice)))}: {rejection.reason}. {message}"
    ends = (place.point for leg in request.legs() for place in (leg.origin, leg.destination))
    for point in dict.fromkeys(filter(None, ends)):
        if off_road := travel.off_road(point):
            text += f" Check the {'home' if point == request.home else 'destination'}'s coordinates: {off_road}."
    if rejection.alternatives:
        text += f" Would fit: {', '.join(format_clock(time, zone) for time in sorted(rejection.alternatives))}."
    return text


def _who(request: Request) -> str:
    return who(request.id, request.name)


def who(id: str, name: str) -> str:
    name = "".join(character if character.isprintable() else " " for character in name)
    return f"{id} ({name})" if name else id


def fault_line(fault: Fault, zone: ZoneInfo) -> str:
    """``08:05 v01 c7 window: the outbound dropoff is 40 s late``"""
    where = None if fault.at is None else format_clock(fault.at, zone), fault.vehicle, fault.request
    return f"{' '.join(filter(None, where))} {fault.rule}: {fault.message}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
