"""How a list was understood, for ``careride plan --dry-run``."""

from collections.abc import Iterator
from datetime import date

from careride.config import Config
from careride.formats.lists.columns import Column
from careride.formats.lists.listing import Entry, Listing
from careride.formats.lists.settings import IGNORED
from careride.model import LegRequest, Place, Request, Timing
from careride.times import format_clock

ROWS_SHOWN = 10


def explain(listing: Listing, config: Config, day: date) -> Iterator[str]:
    for table in listing.tables:
        yield f"Columns of {table.sheet!r}:" if table.sheet else "Columns:"
        width = max((len(str(column)) for column in table.columns), default=0)
        yield from (f"  {column!s:{width}}  {_meaning(column)}" for column in table.columns)
        yield ""
    if not listing.entries:
        return
    # The day's own rows matter most, also where they stand far down a month's list.
    shown = sorted(listing.entries, key=lambda entry: entry.request is None)[:ROWS_SHOWN]
    yield "Rows:" if len(shown) == len(listing.entries) else f"{len(shown)} of {len(listing.entries):,} rows:"
    for entry in listing.entries:
        if any(entry is other for other in shown):
            yield from _row(entry, config)
    legs = sum(len(request.legs()) for request in listing.requests)
    yield f"\n{len(listing.requests):,} requests with {legs:,} legs for {day:%A} {day}."


def _meaning(column: Column) -> str:
    if not column.used:
        return "ignored" if column.field == IGNORED else "not used"
    if column.instead:
        return f"{column.field}, instead of the home's where it is filled"
    return f"{column.field}, from {column.unit}" if column.unit not in (None, "minutes") else column.field


def _row(entry: Entry, config: Config) -> Iterator[str]:
    request = entry.request
    if request is None:
        yield f"  {entry.place}: left out: {entry.left_out or 'has a fault'}"
        return
    party = ["wheelchair"] * request.wheelchair + [f"with {request.companions}"] * bool(request.companions)
    yield f"  {entry.place}: " + ", ".join(filter(None, (request.id, request.name, *party, *request.needs)))
    for leg in request.legs():
        yield f"    {_place(leg.origin, config)} -> {_place(leg.destination, config)}, {_when(leg, request, config)}"


def _place(place: Place, config: Config) -> str:
    if place.point is None:
        return config.practice_by_id[place.practice].name or place.practice
    return f"{place.address} ({place.point.lat:.5f}, {place.point.lon:.5f})".strip()


def _when(leg: LegRequest, request: Request, config: Config) -> str:
    def clock(time: int | None) -> str:
        return "" if time is None else format_clock(time, config.zone)

    stay = f"a stay of {config.rules.stay(request) / 60:g} min"
    if leg.timing is Timing.ARRIVE_BY and request.flexible:
        return f"for an appointment between {clock(request.earliest)} and {clock(request.latest)}"
    return {
        Timing.ARRIVE_BY: f"there by {clock(leg.time)}",
        Timing.READY_AT: f"fetched from {clock(leg.time)}",
        Timing.AFTER_STAY: f"after {stay}",
        Timing.ON_CALL: f"on call, expected after {stay}",
    }[leg.timing]
