"""A driver's day on paper."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from careride.config import Config
from careride.languages import Language
from careride.model import Booking, Evidence, Plan, Point, Request, Route, Stop, StopKind, Timing
from careride.paperwork.wording import needs, place_name, window
from careride.times import format_clock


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
    evidence: Evidence | None = None


@dataclass(frozen=True, slots=True)
class RunSheet:
    title: str
    shift: str
    pickups: int
    lines: list[_Line]


def run_sheet(plan: Plan, config: Config, words: Language, vehicle: str, adjoining: Sequence[Plan] = ()) -> RunSheet:
    """Also for an extra van, which the config does not know. The ``adjoining`` dates' plans name their patients."""
    routes = sorted((route for route in plan.routes if route.vehicle == vehicle), key=lambda r: r.date or plan.date)
    lines = [line for route in routes for line in _lines(route, plan, config, words, adjoining)]
    van = config.vehicle_by_id.get(vehicle)
    shift = van.shift_on(plan.date, config.zone) if van else None
    return RunSheet(
        (van and van.name) or vehicle,
        "–".join(format_clock(when, config.zone) for when in shift or ()),
        sum(line.kind is StopKind.PICKUP and line.request is not None for line in lines),
        lines if any(line.kind is StopKind.PICKUP for line in lines) else [],
    )


def _lines(route: Route, plan: Plan, config: Config, words: Language, adjoining: Sequence[Plan]) -> Iterator[_Line]:
    bookings, t = {booking.id: booking for booking in plan.bookings}, words.t
    handovers = _handovers(plan)
    handed_over = {(request, leg) for request, leg, _ in handovers}
    others = {(each.date, b.id): (each.requests[b.id], b) for each in adjoining for b in each.bookings}
    aboard = 0
    for stop in route.stops:
        at = format_clock(stop.at, config.zone)
        if stop.request is None:
            if stop.kind is not StopKind.VIA:
                yield _without_rider(stop, route, config, words)
            continue
        its_day = stop.date or route.date or plan.date
        # The plan itself knows only the id of another day's patient.
        request, theirs = others.get((its_day, stop.request), (Request(stop.request, stop.point), None))
        request = plan.requests[stop.request] if its_day == plan.date else request
        if stop.reserved:
            if stop.kind is StopKind.PICKUP:
                name = request.name or request.id
                yield _Line(stop.kind, at, t("Kept free for {name}, on call. Go only when sent", name=name))
            continue
        aboard += (1 + request.companions) * (1 if stop.kind is StopKind.PICKUP else -1)
        action = t("Pick up") if stop.kind is StopKind.PICKUP else t("Drop off")
        line = _Line(stop.kind, at, action, request=request, aboard=aboard, evidence=stop.evidence)
        if theirs and any(leg.key == stop.leg for leg in request.legs()):
            line = _with_details(line, stop, request, theirs, config, words)
            yield replace(line, promise=f"{words.weekday(its_day)}: {line.promise}" if line.promise else "")
        elif its_day != plan.date:
            other = t("A ride of {weekday}: see that day's sheet", weekday=words.weekday(its_day))
            yield replace(line, place=_coordinates(stop), address=other)
        elif (stop.request, stop.leg, stop.point) in handovers:
            where = t("Where the van stopped")
            yield replace(line, place=_coordinates(stop), address=where, needs=needs(request, words))
        else:
            line = _with_details(line, stop, request, bookings[request.id], config, words)
            begun_anew = stop.kind is StopKind.PICKUP and (stop.request, stop.leg) in handed_over
            yield replace(line, promise="") if begun_anew else line  # Its window is now that of the handover.


def _handovers(plan: Plan) -> set[tuple[str, str | None, Point]]:
    """Where a rider changes vans: one leg has a dropoff and a pickup there."""
    visits = Counter(
        (stop.request, stop.leg, stop.point)
        for route in plan.routes
        for stop in route.stops
        if stop.request and (stop.date or route.date or plan.date) == plan.date
    )
    return {visit for visit, count in visits.items() if count == 2}


def _without_rider(stop: Stop, route: Route, config: Config, words: Language) -> _Line:
    at, leave = format_clock(stop.at, config.zone), format_clock(stop.leave, config.zone)
    if stop.kind is StopKind.START and route.date:
        return _Line(stop.kind, leave, words.t("Leave the depot on {weekday}", weekday=words.weekday(route.date)))
    if stop.kind is StopKind.START:
        return _Line(stop.kind, leave, words.t("Leave the depot"))
    if stop.kind is StopKind.BREAK:
        return _Line(stop.kind, at, words.t("Break, drive on at {time}", time=leave))
    if stop.point == route.stops[0].point:
        return _Line(stop.kind, at, words.t("Back at the depot"))
    return _Line(stop.kind, at, words.t("End the shift at {place}", place=_coordinates(stop)))


def _with_details(
    line: _Line, stop: Stop, request: Request, booking: Booking, config: Config, words: Language
) -> _Line:
    leg = next(leg for leg in request.legs(booking.appointment) if leg.key == stop.leg)
    place = leg.origin if stop.kind is StopKind.PICKUP else leg.destination
    practice = config.practice_by_id.get(place.practice)
    name = place_name(place, config)
    at_home = place.point == request.home and not request.chain
    address = practice.address if practice else words.t("Home") if at_home else ""
    promise = ""
    if stop.kind is StopKind.PICKUP and (told := booking.promise(stop.leg)):
        promise = words.t("told {window}", window="–".join(window(told, config.zone)))
    elif stop.kind is StopKind.DROPOFF and leg.timing is Timing.ARRIVE_BY and leg.time:
        promise = words.t("due by {time}", time=format_clock(leg.time, config.zone))
    return replace(line, place=name, address=address, needs=needs(request, words), promise=promise)


def _coordinates(stop: Stop) -> str:
    return f"{stop.point.lat:.5f}, {stop.point.lon:.5f}"
