"""Spreadsheets: each practice's appointments, and what to tell each patient."""

import csv
import io
import re
from collections.abc import Iterable, Sequence

from careride.config import Config, PracticeConfig
from careride.model import INBOUND, OUTBOUND, Plan, Request
from careride.paperwork.wording import needs, rides, window
from careride.times import format_clock

# Where Excel expects semicolons, it begins a new cell after each one, whatever the quoting.
_FORMULA = re.compile(r"(^|[;\t\r\n])(?=[\s\"]*[=+\-@])")


def appointment_list(plan: Plan, config: Config, practice: PracticeConfig) -> bytes:
    """``new`` marks the times that the planner chose, which the practice has yet to enter in its diary."""
    header = "date", "appointment", "new", "id", "name", "phone", "needs", "collected_from", "collected_until"
    rows = [
        (
            plan.date.isoformat(),
            format_clock(booking.fixed_appointment, config.zone),
            "yes" if booking.picked else "no",
            request.id,
            request.name,
            request.phone,
            needs(request),
            *window(booking.promise(INBOUND), config.zone),
        )
        for booking, request in rides(plan, practice)
    ]
    return _spreadsheet([header, *rows])


def pickup_list(plan: Plan, config: Config) -> bytes:
    """Everyone who asked for a ride. Those who get none come first, since they must be rung first."""

    def patient(request: Request) -> tuple[str, ...]:
        practice = config.practice_by_id[request.practice]
        where = practice.name or practice.id
        return plan.date.isoformat(), request.id, request.name, request.phone, request.address, where

    times = "appointment", "pickup_from", "pickup_until", "return_from", "return_until"
    rows: list[Sequence[str]] = [("date", "id", "name", "phone", "address", "practice", *times, "no_ride")]
    rows += [(*patient(plan.requests[no.id]), *[""] * len(times), no.reason.message) for no in plan.rejected]
    for booking, request in rides(plan):
        windows = *window(booking.promise(OUTBOUND), config.zone), *window(booking.promise(INBOUND), config.zone)
        rows.append((*patient(request), format_clock(booking.fixed_appointment, config.zone), *windows, ""))
    return _spreadsheet(rows)


def _spreadsheet(rows: Iterable[Sequence[str]]) -> bytes:
    """CSV with the byte-order mark that Excel needs for UTF-8. An apostrophe keeps a would-be formula text."""
    text = io.StringIO()
    csv.writer(text).writerows([_FORMULA.sub(r"\1'", cell) for cell in row] for row in rows)
    return text.getvalue().encode("utf-8-sig")
