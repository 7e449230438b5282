"""Rows that can be read, but may be meant otherwise. They are booked, and named in a notice."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from zoneinfo import ZoneInfo

from careride.formats.lists.columns import Column
from careride.formats.lists.rows import is_later_leg
from careride.formats.lists.suspects import NOT_WEEKLY
from careride.formats.lists.words import CANCELLATION, MENTIONS, STATUS, fold
from careride.model import Request, TripKind
from careride.times import format_clock
from careride.values import parse_clock, split_date

_ONE_WAY = re.compile(r"\b(nur (hin|rück|zurück)|keine rückfahrt|one.way(?! (street|road))|no return)", re.IGNORECASE)
_PAUSE = re.compile(r"urlaub|pausiert|\bpause|stationär|holiday|vacation|on hold|in hospital", re.IGNORECASE)
_MOVED = re.compile(r"\b(verschoben|postponed|rescheduled)\b", re.IGNORECASE)
_COMPANY = re.compile(
    r"\b(mit begl|\w+ (fährt|kommt) mit\b|(with|needs|plus) (an? |her |his )?(escort|carer|companion))", re.IGNORECASE
)
_NO_RETURN = ("-", "--", "–", "—", "n/a")
_MAYBE_AFTERNOON = re.compile(r"[1-4][:.][0-9]{2}")


@lru_cache(maxsize=1024)
def _clock_beside(date: str) -> str | None:
    dated, rest = split_date(date)
    try:
        return "{:02}:{:02}".format(*divmod(parse_clock(rest) // 60, 60)) if dated else None
    except ValueError:
        return None


def doubts(request: Request, cells: Sequence[str], columns: Sequence[Column], zone: ZoneInfo) -> Iterator[str]:
    written = {column.field: cells[column.index] for column in columns if column.index < len(cells)}
    for field, text in ("note", request.note), ("name", request.name):
        if STATUS.get(fold(text)) == "cancelled" or CANCELLATION.search(text):
            yield f"is booked, though its {field} reads like a cancellation"
        if not request.wheelchair and MENTIONS["wheelchair"].search(text):
            yield f"gets no wheelchair place, though its {field} mentions a wheelchair"
        for need in "stretcher", "carry_chair":
            if not request.needs and MENTIONS[need].search(text):
                yield f"may get any van, though its {field} mentions a {need.replace('_', ' ')}"
    if written.get("weekdays") and (NOT_WEEKLY.search(request.note) or _PAUSE.search(request.note)):
        yield "is booked every week, though its note speaks of a pause or another rhythm"
    if request.trip is TripKind.ROUND and _ONE_WAY.search(request.note):
        yield "is a round trip, though its note mentions one way"
    if _MOVED.search(request.note):
        yield "is booked, though its note says that it was moved"
    if not request.companions and _COMPANY.search(request.note):
        yield "gets no seat for a companion, though its note mentions one"
    counts = (cells[column.index] for column in columns if column.field == "companions" and column.index < len(cells))
    if sum(count.isdecimal() and int(count[:3]) > 0 for count in counts) > 1:
        yield f"has companions in several columns, which are taken to be {request.companions} in all"

    fetched_after_a_guess = request.return_time is None and request.stay is None and not request.on_call
    if request.trip is TripKind.FROM and request.appointment is not None and fetched_after_a_guess:
        yield "only goes home, and is fetched the usual stay after its appointment"
    elif request.trip is TripKind.FROM and written.get("time") and request.stay and not request.return_time:
        yield "only goes home, but has a stay, so its time is taken as the appointment and not as the pickup"
    if request.trip is TripKind.TO and not request.practice and is_later_leg(written.get("leg", "")):
        if request.pickup_time is None:
            yield "is a later leg, and its time is taken as the arrival; if it is not, use a column 'Pickup time'"
        elif not written.get("pickup_time"):
            yield "is a second leg, so its time is taken as the pickup"
    if (
        request.trip is TripKind.ROUND
        and fetched_after_a_guess
        and written.get("return_time", "").lower() in _NO_RETURN
    ):
        yield "gets a return after the usual stay; for a trip one way, write 'no' as its return time"
    if request.return_time is not None and (clock := format_clock(request.return_time, zone)) in ("23:59", "00:00"):
        yield f"is fetched at {clock}, which may stand for 'on call'; if it does, map it under [lists] values"
    if _MAYBE_AFTERNOON.fullmatch(written.get("return_time", "")):
        yield f"is fetched at night, at {written['return_time']}; add PM if it is meant for the afternoon"
    first = format_clock(request.when, zone)
    if (stated := _clock_beside(written.get("date", ""))) not in (None, "00:00", first):
        yield f"is at {first}, though its date has the time {stated}"
    if first == "00:00":
        yield "is at 00:00, which may stand for a time that is not known"
    if any(_MAYBE_AFTERNOON.fullmatch(written.get(name, "")) for name in ("appointment", "time", "pickup_time")):
        yield f"is at night, at {first}; add PM if it is meant for the afternoon"
