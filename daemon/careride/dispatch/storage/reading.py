"""What can be told from records alone, without a running core."""

import datetime as dt
import json
from collections.abc import Iterable

from careride.dispatch import views
from careride.dispatch.answers import Decision, Record
from careride.dispatch.bookings.booking import LiveBooking, RejectedRequest, repeated
from careride.dispatch.changes.journal import Journal
from careride.dispatch.storage import codec, format1
from careride.dispatch.storage.format1 import Values
from careride.dispatch.tracking.fleet import Dates
from careride.model import Plan, Request, Stop

KINDS = "request", "shift", "trail", "alert", "day", "fleet", "van"


def by_date(records: Iterable[Record]) -> dict[dt.date | None, Values]:
    """The values of some records by date, kind and key, all in today's format."""
    dates: dict[dt.date | None, Values] = {}
    for date, kind, key, value in records:
        if value is not None and kind in KINDS:
            if date not in dates:
                dates[date] = {kind: {} for kind in KINDS}
            dates[date][kind][key] = json.loads(value)
    format1.upgrade(dates)
    return dates


def stored_plan(records: Iterable[Record], date: dt.date) -> Plan | None:
    """The plan of a date, from its records and those of the dates next to it. ``None`` if it has none."""
    dates = by_date(records)
    return plan_of(dates, date, requests_of(dates[date], date)) if date in dates else None


def requests_of(values: Values, date: dt.date) -> list[LiveBooking | RejectedRequest]:
    journal = Journal()
    return [codec.read_request(journal, date, value) for value in values["request"].values()]


def plan_of(dates: dict[dt.date | None, Values], date: dt.date, answered: list[LiveBooking | RejectedRequest]) -> Plan:
    routes = (
        (begins, vehicle, stops)
        for begins in sorted(filter(None, dates), key=lambda begins: (begins != date, begins))
        for vehicle, shift in dates[begins]["shift"].items()
        if (stops := _route(shift))
    )
    return views.assemble(
        date,
        dates[date]["day"].get("", {}).get("method"),
        (entry for entry in answered if isinstance(entry, LiveBooking)),
        (entry for entry in answered if isinstance(entry, RejectedRequest)),
        routes,
        codec.read_slots(dates[date]["day"].get("", {}).get("slots", {})),
    )


def stored_answers(records: Iterable[Record]) -> list[LiveBooking | RejectedRequest]:
    """The bookings and refused requests among some records."""
    dated = ((date, values["request"]) for date, values in by_date(records).items() if date)
    return [codec.read_request(Journal(), date, value) for date, requests in dated for value in requests.values()]


def _route(shift: codec.Json) -> list[Stop]:
    return codec.read_stops(shift["log"][:-1] + shift["leaving"] + shift["ahead"]) if shift["ahead"] else []


def stored_outages(records: Iterable[Record]) -> dict[str, tuple[Dates, ...]]:
    """Each van's spans of dates out of service, from the records without a date."""
    return {vehicle: read_outages(entry) for vehicle, entry in by_date(records).get(None, {}).get("fleet", {}).items()}


def read_outages(entry: codec.Json) -> tuple[Dates, ...]:
    return tuple((dt.date.fromisoformat(first), dt.date.fromisoformat(last)) for first, last in entry["outages"])


def recall(record: Record, request: Request) -> Decision:
    """The answer to a request whose id has a ``request`` record on a day that is no longer in memory."""
    decision = Decision(**codec.unpack(_answer(record)["decision"], codec.DECISION))
    return repeated(sent_request(record), decision, request)


def sent_request(record: Record) -> Request:
    """The request of a ``request`` record as it was first sent, whatever has been changed since."""
    return Request(**codec.unpack(_answer(record)["sent"], codec.REQUEST))


def _answer(record: Record) -> codec.Json:
    value: codec.Json = json.loads(record.value or "")
    return value if "format" in value else format1.answer(record.date, value)
