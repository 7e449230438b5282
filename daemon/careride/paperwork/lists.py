"""Spreadsheets: each practice's appointments, and what to tell each patient."""

import csv
import io
import re
from collections.abc import Collection, Iterable, Iterator, Sequence

from careride.config import Config, PracticeConfig
from careride.model import INBOUND, OUTBOUND, Booking, LegRequest, Plan, Request, Timing
from careride.paperwork.visits import visits
from careride.paperwork.wording import legs, needs, place_name, rides, told
from careride.times import format_clock

# Where Excel expects semicolons, it begins a new cell after each one, whatever the quoting.
_FORMULA = re.compile(r"(^|[;\t\r\n])(?=[\s\"]*[=+\-@])")


def appointment_list(plan: Plan, config: Config, practice: PracticeConfig) -> bytes:
    """``new`` marks the times that the planner chose, which the practice has yet to enter in its diary."""
    header = "date", "appointment", "new", "id", "name", "phone", "needs", "collected_from", "collected_until", "travel"
    rows = [
        (
            plan.date.isoformat(),
            _clock(visit.appointment, config),
            "yes" if visit.booking.picked else "no",
            visit.request.id,
            visit.request.name,
            visit.request.phone,
            needs(visit.request),
            *told(visit.booking, visit.back, config.zone),
            visit.travel,
        )
        for visit in visits(plan, practice)
    ]
    return _spreadsheet([header, *rows])


def pickup_list(plan: Plan, config: Config) -> bytes:
    """Everyone who asked for a ride. Those who get none come first, since they must be rung first."""
    times = "appointment", "pickup_from", "pickup_until", "return_from", "return_until"
    rows: list[Sequence[str]] = [("date", "id", "name", "phone", "address", "practice", *times, "no_ride", "remark")]

    def add(request: Request, leg: LegRequest, *cells: str) -> None:
        away = leg.origin if leg.key == INBOUND else leg.destination
        home = place_name(leg.origin, config) if request.chain else request.address
        rows.append((str(plan.date), request.id, request.name, request.phone, home, place_name(away, config), *cells))

    for rejection in plan.rejected:
        request = plan.requests[rejection.id]
        add(request, request.legs()[0], *[""] * len(times), rejection.reason.message, "")
    for booking, request in rides(plan):
        trip = {leg.key: leg for leg in legs(booking, request)}
        if request.chain:
            for leg in trip.values():
                due = _clock(leg.time if leg.timing is Timing.ARRIVE_BY else None, config)
                remark = f"leg {leg.key} of {len(request.chain)}" + ", by taxi" * (leg.key in booking.by_taxi)
                add(request, leg, due, *told(booking, leg, config.zone), "", "", "", remark)
        elif trip:
            windows = [edge for key in (OUTBOUND, INBOUND) for edge in told(booking, trip.get(key), config.zone)]
            remark = "; ".join(_remarks(booking, request, trip.keys(), config))
            add(request, request.legs()[0], _clock(booking.appointment, config), *windows, "", remark)
    return _spreadsheet(rows)


def _remarks(booking: Booking, request: Request, keys: Collection[str], config: Config) -> Iterator[str]:
    if len(keys) == 1:
        yield "only there" if OUTBOUND in keys else "only back"
    if request.return_to and INBOUND in keys:
        yield f"back to {place_name(request.return_to, config)}"
    yield from (f"{'there' if key == OUTBOUND else 'back'} by taxi" for key in booking.by_taxi)


def _clock(time: int | None, config: Config) -> str:
    return "" if time is None else format_clock(time, config.zone)


def _spreadsheet(rows: Iterable[Sequence[str]]) -> bytes:
    """CSV with the byte-order mark that Excel needs for UTF-8. An apostrophe keeps a would-be formula text."""
    text = io.StringIO()
    csv.writer(text).writerows([_FORMULA.sub(r"\1'", cell) for cell in row] for row in rows)
    return text.getvalue().encode("utf-8-sig")
