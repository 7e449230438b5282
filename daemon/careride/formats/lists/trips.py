"""From the rows of a list to one date's requests."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta
from functools import cache, cached_property

from careride.config import Config
from careride.errors import InputError
from careride.formats.consistency import HOME
from careride.formats.fields import stay_seconds
from careride.formats.lists import dates, ids
from careride.formats.lists.columns import Column
from careride.formats.lists.doubts import doubts
from careride.formats.lists.listing import CANCELLED, Entry, Listing
from careride.formats.lists.orders import Row
from careride.formats.lists.rows import PART_OF_ROUND, PRACTICE_ADDRESS, Fields, RowReader, cell_values, is_cancelled
from careride.formats.lists.table import Table
from careride.formats.lists.titles import TICKS
from careride.formats.order import ANY_DAY, WEEKDAYS, terms_of
from careride.formats.patient import PERSONAL, supplied
from careride.formats.places import Locate, located
from careride.formats.request import parse_request
from careride.geo import metres
from careride.model import Place, Point, Request
from careride.times import format_clock, local_date
from careride.values import quoted, suggestion

_CAMPUS_METRES = 1000
_LATE_MORNING = "11:00"
_ADDRESSES = ("address", "to_address", "return_address")
_NOT_SENT = (*dates.DATE_FIELDS, "patient_id", PRACTICE_ADDRESS, PART_OF_ROUND)
_BOTH_TIMES = "appointment and pickup_time contradict"


class Trips:
    """Adds an entry for each row to a listing."""

    def __init__(self, listing: Listing, config: Config, walkins: bool, locate: Locate | None) -> None:
        self._listing, self._day, self._config = listing, listing.day, config
        self._walkins, self._locate = walkins, locate and cache(locate)
        self._reader = RowReader(config, listing.day)
        self._places: set[Point] = set()
        self._respelt: set[str] = set()
        self._order = self._date_order()

    def read(self, table: Table) -> None:
        columns = [column for column in table.columns if column.used]
        entries = {line: Entry(table.place(line), fault=fault) for line, fault in table.misfits.items()}
        for line, cells in table.rows:
            entries[line] = entry = Entry(table.place(line))
            try:
                self._read_row(entry, cells, columns)
                if entry.undated and table.other_day:
                    entry.request = None
                    raise InputError(f"has no date, and the heading {quoted(table.other_day)} is for another day")
                if entry.request and line in table.sections.later:
                    self._check_late(entry, entry.request)
            except InputError as error:
                entry.fault = str(error)
                if _BOTH_TIMES in entry.fault:
                    entry.fault += "; if the list always has both, leave one out with --ignore-column"
            if entry.request:
                self._count_places(entry.request)
                if line in table.struck:
                    self._listing.notices.append(
                        f"{entry.place} is booked, though text in it is struck through; "
                        "to leave it out, delete it or write 'cancelled' in a column 'Status'"
                    )
        self._listing.entries += [entries[line] for line in sorted(entries)]

    def _check_late(self, entry: Entry, request: Request) -> None:
        if (clock := format_clock(request.when, self._config.zone)) < _LATE_MORNING:
            entry.request = None
            raise InputError(f"is at {clock}, under a heading for later in the day; add PM, or move the row")

    def _date_order(self) -> str | None:
        values = (
            (column.field, cells[column.index])
            for table in self._listing.tables
            for column in table.columns
            if dates.holds_dates(column.field)
            for _, cells in table.rows
            if column.index < len(cells)
        )
        try:
            return dates.date_order(values, self._day, self._config.lists.date_order)
        except ValueError as error:
            raise InputError(f"{self._listing.path}: {error}") from None

    def _read_row(self, entry: Entry, cells: Sequence[str], columns: Sequence[Column]) -> None:
        values = cell_values(cells, columns)
        if is_cancelled(values):
            entry.left_out = CANCELLED
            return
        fields = self._reader.fields(values)
        standing = dates.is_standing(fields)
        entry.undated = not standing and not dates.is_dated(fields)
        if entry.undated and any(column.field in TICKS for column in columns):
            raise InputError("has neither a date nor a tick for a weekday")
        entry.named_by = next((name for name in ("id", "patient_id") if name in fields), "")
        if not entry.named_by and any(column.field == "id" and column.values for column in columns):
            entry.named_by = "id"
        request, lost = self._request(fields, entry)
        entry.stated, entry.part_of_round = request, PART_OF_ROUND in fields
        its_day = local_date(request.when, self._config.zone)
        if not entry.named_by:
            request = replace(request, id=ids.derived_id(request, self._config.region, its_day, self._config.zone))
        elif standing:
            request = replace(request, id=ids.with_suffix(request.id, self._day))
        if not standing:
            dates.check_one_off(fields, its_day, self._order)
        else:
            entry.standing = True
            self._note_orders(values, fields, entry)
        if standing and not dates.applies_on(fields, self._day, self._order):
            entry.left_out = "a standing order for other days"
        elif not standing and its_day != self._day:
            entry.other_day, entry.left_out = its_day, f"for {its_day}"
        elif lost:
            raise InputError("; ".join(lost))
        else:
            if PRACTICE_ADDRESS in fields:
                self._check_practice(fields[PRACTICE_ADDRESS], request)
            entry.request = request
            found = list(doubts(request, cells, columns, self._config.zone))
            if not self._respelt.isdisjoint(fields.get(name) for name in _ADDRESSES):
                found.append("has a misspelt address, which was put right from the map")
            if entry.undated and any(column.field == "weekdays" and column.values for column in columns):
                found.append("has neither a date nor weekdays, so it is booked on whichever date is planned")
            self._listing.notices += [f"{entry.place} {doubt}" for doubt in found]
        if lost and (standing or its_day > self._day):
            self._listing.notices.append(f"{entry.place} has an address that will not be found when its day comes")

    def _note_orders(self, values: Sequence[tuple[Column, str]], fields: Fields, entry: Entry) -> None:
        """A row is one standing order for each time that it has in its columns for weekdays."""
        config, days = self._config, dates.order_dates(fields, self._order)
        variants: list[tuple[Fields, list[str]]] = [(fields, days["weekdays"])]
        if any(column.field in TICKS for column, _ in values):
            by_day = {day: self._readers[day].fields(values) for day in days["weekdays"]}
            different = {tuple(its.items()): its for its in by_day.values()}.values()
            variants = [(its, [day for day in by_day if by_day[day] == its]) for its in different]
        for its, weekdays in variants:
            request, lost = self._request(its, entry, ANY_DAY)
            stem = request.id
            if not entry.named_by:
                stem = ids.derived_id(request, config.region, ANY_DAY, config.zone).removesuffix(f"-{ANY_DAY}")
            terms = None if lost else self._terms(request, its)
            clock, by_patient = format_clock(request.when, config.zone).replace(":", ""), entry.named_by == "patient_id"
            self._listing.standing_rows.append(Row(stem, clock, days | {"weekdays": weekdays}, terms, by_patient))

    def _terms(self, request: Request, fields: Fields) -> dict[str, object]:
        """What the row states stays in them, or a change to the register would later look like one to the list."""
        whole, patient = terms_of(request, self._config.zone), self._listing.patients.get(request.patient)
        if patient is None:
            return whole
        stated = {name for name in PERSONAL if fields.get(name) and fields[name] != patient.id}
        stated.update(() if stated.isdisjoint(HOME) else HOME)
        return terms_of(request, self._config.zone, patient) | {name: whole.get(name) for name in sorted(stated)}

    @cached_property
    def _readers(self) -> dict[str, RowReader]:
        days = (self._day + timedelta(days=step) for step in range(7))
        return {WEEKDAYS[day.weekday()]: RowReader(self._config, day) for day in days}

    def _with_patient(self, sent: Fields, fields: Fields) -> Mapping[str, object]:
        """A patient's number or name that is an id in the register stands for that patient."""
        for name in "patient_id", "name":
            if patient := self._listing.patients.get(fields.get(name, "")):
                own = {key: text for key, text in sent.items() if key != name}
                return supplied(own | {"patient": patient.id}, patient, self._config)
        return sent

    def _request(self, fields: Fields, entry: Entry, day: date | None = None) -> tuple[Request, list[str]]:
        """The request, and why any of its addresses were not found. That stops the run only on the row's own day."""
        lost: list[str] = []

        def locate(address: str) -> Point | Place:
            try:
                assert self._locate is not None
                point, shown = located(address, self._locate)
                if shown != address:
                    self._respelt.add(address)
                return Place(point, "", shown)
            except ValueError as error:
                name = next((name for name in _ADDRESSES if fields.get(name) == address), "address")
                lost.append(f"{name}: {error}{self._practice_hint(name, address)}")
                return self._config.practices[0].point

        sent = {name: text for name, text in fields.items() if name not in _NOT_SENT}
        actual_stay = sent.pop("actual_stay_minutes", None)
        sent["id"] = (ids.stated_id(fields) or "") if entry.named_by else "derived"
        day, whole = dates.stated_date(fields, self._order) or day or self._day, self._with_patient(sent, fields)
        try:
            request = parse_request(whole, self._config, day, self._order, locate=locate if self._locate else None)
        except InputError as error:
            hint = "" if self._locate else self._practice_hint("to_address", fields.get("to_address", ""))
            raise InputError("; ".join([f"{error}{hint}", *lost])) from None
        if self._walkins and request.released is None:
            raise InputError("released: is missing; a walk-in needs the time of the call")
        try:
            return replace(request, actual_stay=stay_seconds(actual_stay)) if actual_stay else request, lost
        except ValueError as error:
            raise InputError(f"actual_stay_minutes: {error}") from None

    def _practice_hint(self, name: str, address: str) -> str:
        names = [site.name or site.id for site in self._config.practices]
        close = suggestion(address, names) if name == "to_address" else ""
        return close and f"; it is not a practice of the config either{close}"

    def _check_practice(self, address: str, request: Request) -> None:
        """A chain of clinics has one name in many towns."""
        try:
            point = located(address, self._locate)[0] if self._locate else None
        except ValueError:
            return
        if point and (gap := metres(point, self._config.practice_by_id[request.practice].point)) > _CAMPUS_METRES:
            raise InputError(
                f"to_address: {quoted(address)} is {gap / 1000:.1f} km from the practice {request.practice!r}, "
                "which the row names too; correct one of them"
            )

    def _count_places(self, request: Request) -> None:
        self._places.add(request.home)
        self._places.update(place.point for place in (request.destination, request.return_to) if place and place.point)
        if len(self._places) > (limit := self._config.limits.places_per_day):
            raise InputError(
                f"{self._listing.path}: has more than the limit of {limit:,} different places on {self._day}; "
                "split the region, or raise [limits] places_per_day if there is memory for 4 bytes a pair of them"
            )
