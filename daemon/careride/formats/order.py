"""A standing order, and the ride that it asks for on a date.

Its *terms* are the fields of a request with bare times, and ``weekdays``, ``first_date``, ``last_date`` and
``except_dates``. They are kept as JSON in one usual form, so that two of them can be compared field by field. Terms
that name a ``patient`` hold only those personal fields in which they differ from the register.
"""

import datetime as dt
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any
from zoneinfo import ZoneInfo

from careride.config import Config
from careride.errors import InputError
from careride.formats.fields import ON_CALL, filled
from careride.formats.overlay import FIRST_TIMES, Fields, differences, legs_with_new_home, overlay, sparing_edits
from careride.formats.patient import PERSONAL, Patient, supplied
from careride.formats.request import parse_request, request_from_json, request_to_json
from careride.hours import parse_weekdays
from careride.identity import handed_on
from careride.model import Request
from careride.times import local_date
from careride.values import parse_date, quoted

WEEKDAYS = ("Mo", "Tu", "We", "Th", "Fr", "Sa", "Su")
DATE_FIELDS = ("weekdays", "first_date", "last_date", "except_dates")
MOST_PAUSES = 400
ANY_DAY = dt.date(2030, 1, 16)
"""Bare times are checked on this date, when no clock is put forward or back."""

Patients = Mapping[str, Patient]


@dataclass(frozen=True, slots=True)
class Order:
    """The id of its ride on a date is ``stem``, the date and ``suffix``. Its terms apply to the rides from ``since``.

    One from a list has that list's name as its ``source``, and the terms last taken from it as ``listed``, with all
    that the row states, even if the register says the same. Terms of the list that clash with an edit are ``disputed``,
    until the desk chooses. They would apply from ``disputed_since``.
    """

    id: str
    terms: Fields
    stem: str
    since: dt.date
    version: int = 1
    suffix: str = ""
    source: str = ""
    listed: Fields | None = None
    disputed: Fields | None = None
    disputed_since: dt.date | None = None

    def ride_id(self, date: dt.date) -> str:
        return f"{self.stem}-{date}{self.suffix}"

    def applies_on(self, date: dt.date) -> bool:
        return self.has_weekday_of(date) and not self.is_suspended_on(date)

    def has_weekday_of(self, date: dt.date) -> bool:
        return WEEKDAYS[date.weekday()] in self.terms["weekdays"]

    def is_suspended_on(self, date: dt.date) -> bool:
        """Paused, not yet begun or ended, whatever the weekday."""
        return bool(self._stops(date))

    def is_paused_on(self, date: dt.date) -> bool:
        """Paused or ended. A later ``first_date`` may only say when new times begin."""
        return any(name != "first_date" for name, _ in self._stops(date))

    def newly_stops(self, before: "Order", date: dt.date) -> bool:
        """Whether a change brings a pause, start or end that leaves out a date, even if another did so already."""
        return bool(self._stops(date) - before._stops(date))

    def newly_pauses(self, before: "Order", date: dt.date) -> bool:
        """The same, for a pause or an end alone."""
        return any(name != "first_date" for name, _ in self._stops(date) - before._stops(date))

    def lets_go(self, before: "Order", date: dt.date) -> bool:
        """Whether a change takes one away, and leaves the date unpaused."""
        return before.newly_stops(self, date) and not (self.is_paused_on(date) or self.newly_stops(before, date))

    def has_begun(self, date: dt.date) -> bool:
        return bool(self.terms.get("first_date", "") <= date.isoformat())

    def drops_weekday(self, before: "Order", date: dt.date) -> bool:
        return before.has_weekday_of(date) and not self.has_weekday_of(date)

    def _stops(self, date: dt.date) -> set[tuple[str, str]]:
        """Each field and value that leaves out a date."""
        terms, day = self.terms, date.isoformat()
        stops = {("except_dates", span) for span in terms.get("except_dates", ()) if span[:10] <= day <= span[-10:]}
        if not self.has_begun(date):
            stops.add(("first_date", terms["first_date"]))
        if day > terms.get("last_date", day):
            stops.add(("last_date", terms["last_date"]))
        return stops

    def has_ended(self, before: dt.date) -> bool:
        return bool(self.terms.get("last_date", "9") < before.isoformat())

    def trip(self, patients: Patients) -> dict[str, Any]:
        """The fields of each of its rides, but for the id."""
        return whole_terms({name: value for name, value in self.terms.items() if name not in DATE_FIELDS}, patients)

    @property
    def dates(self) -> dict[str, Any]:
        return {name: value for name, value in self.terms.items() if name in DATE_FIELDS}

    def ride_on(self, date: dt.date, patients: Patients, zone: ZoneInfo) -> Request:
        """Raises InputError if the clocks skip one of its times on that date."""
        return request_from_json(self.trip(patients) | {"id": self.ride_id(date)}, zone, date)


def with_edits(wanted: Request, sent: Request, ride: Request, zone: ZoneInfo) -> Request:
    """The ride that an order now wants, with the edits that made ``ride`` of what it had ``sent`` for that patient."""
    if ride == sent or handed_on(sent, wanted):
        return wanted
    old, new, fields = (request_to_json(request, zone) for request in (sent, wanted, ride))
    changes = sparing_edits(differences(old, new), old, fields)
    if "legs" in fields:
        fields["legs"] = legs_with_new_home(fields["legs"], ride.home, changes)
    return request_from_json(overlay(fields, changes), zone, local_date(wanted.when, zone))


def parse_terms(fields: Fields, config: Config, patients: Patients, *, new: bool = False) -> dict[str, Any]:
    """Check an order's terms and return them in their usual form. Only a ``new`` one gets the usual stay."""
    trip = {name: value for name, value in fields.items() if name not in DATE_FIELDS}
    patient = None
    if named := filled(trip).get("patient"):
        if (patient := patients.get(str(named))) is None:
            raise InputError(f"patient: {quoted(named)} is not in the register")
        trip = supplied(trip, patient, config) if new else overlay(patient.personal, trip)
    request = parse_request(trip | {"id": "order"}, config, ANY_DAY)
    if local_date(request.when, config.zone) != ANY_DAY or request.released is not None:
        raise InputError("a standing order has weekdays, and times without a date")
    return terms_of(request, config.zone, patient) | parse_dates(fields)


def terms_of(request: Request, zone: ZoneInfo, patient: Patient | None = None) -> dict[str, Any]:
    """The terms, but for the dates, of an order that has this ride."""
    fields = _with_bare_times(request_to_json(request, zone))
    if "legs" in fields:
        fields["legs"] = [_with_bare_times(leg) for leg in fields["legs"]]
    terms = {name: value for name, value in fields.items() if name not in ("id", "released")}
    return _without(patient, terms) if patient else terms


def whole_terms(terms: Fields, patients: Patients) -> dict[str, Any]:
    """With all that the register supplies."""
    patient = patients.get(terms.get("patient", ""))
    return overlay(patient.personal, terms) if patient else dict(terms)


def own_terms(terms: Fields, patients: Patients) -> dict[str, Any]:
    """Without what the register has too, so that it follows the register."""
    patient = patients.get(terms.get("patient", ""))
    return _without(patient, overlay(patient.personal, terms)) if patient else dict(terms)


def _without(patient: Patient, terms: Fields) -> dict[str, Any]:
    own = differences(patient.personal, {name: value for name, value in terms.items() if name in PERSONAL})
    return {name: value for name, value in terms.items() if name not in PERSONAL} | own


def _with_bare_times(fields: Fields) -> dict[str, Any]:
    def bare(value: str) -> str:
        return value if value == ON_CALL else value[11:16] if value[16:19] == ":00" else value[11:19]

    return {name: bare(value) if name in (*FIRST_TIMES, "return_time") else value for name, value in fields.items()}


def parse_dates(fields: Fields) -> dict[str, Any]:
    """On which dates an order applies. A pause is a date, or a range written ``2027-03-08..2027-03-14``."""
    given, found = filled({name: fields.get(name) for name in DATE_FIELDS}), dict[str, Any]()
    if "weekdays" not in given:
        raise InputError("weekdays: is missing")
    for name, value in given.items():
        try:
            texts = list(_texts(value))
            if name == "weekdays":
                found[name] = [WEEKDAYS[day] for day in sorted(parse_weekdays(",".join(texts)))]
            elif name != "except_dates":
                found[name] = str(parse_date(" ".join(texts)))
            elif texts:
                found[name] = sorted(set(map(_pause, texts)))
        except ValueError as error:
            raise InputError(f"{name}: {error}") from None
    return found


def _texts(value: object) -> Iterator[str]:
    entries = value if isinstance(value, list) else [value]
    if len(entries) > MOST_PAUSES:
        raise ValueError(f"has more than {MOST_PAUSES} entries")
    for entry in entries:
        if not isinstance(entry, str):
            raise ValueError(f"{quoted(entry)} must be text")
        yield entry


def _pause(text: str) -> str:
    first, _, last = text.partition("..")
    start, end = parse_date(first), parse_date(last or first)
    if end < start:
        raise ValueError(f"{quoted(text)} ends before it starts")
    return str(start) if start == end else f"{start}..{end}"
