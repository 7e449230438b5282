"""What the database holds: the core's records, the audit trail and the service's own notes."""

import json
import os
import sqlite3
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from datetime import UTC, date, datetime, timedelta, tzinfo
from pathlib import Path
from typing import Any, NamedTuple, Self

from careride.config import Config
from careride.dispatch import stored_outages, stored_plan
from careride.dispatch.answers import Record
from careride.dispatch.bookings.register import Register
from careride.dispatch.storage.past import StoredDay, stored_day
from careride.dispatch.storage.register import stored_register
from careride.model import Plan
from careride.store.file import (
    FILE_NAME,
    LOCK_SECONDS,
    StoreError,
    checksum,
    exists,
    lock,
    open_for_reading,
    open_for_writing,
)
from careride.store.purge import Line, booking_dates

_UPSERT = """INSERT INTO records VALUES (?, ?, ?, ?, ?)
    ON CONFLICT (key, kind, date) DO UPDATE SET value = excluded.value, checksum = excluded.checksum"""

_TOUCHED_BY_PURGE = """SELECT request FROM audit WHERE date < ?
    UNION SELECT key FROM records WHERE kind = 'request' AND date < ?"""


_WITHOUT_QUOTES = """UPDATE audit SET detail = json_remove(detail, '$.message')
    WHERE request = ? AND json_extract(detail, '$.status') = 'invalid'"""


class Entry(NamedTuple):
    """One line of a request's audit trail."""

    request: str
    date: date
    at: int
    source: str
    action: str
    detail: Mapping[str, Any]


class Reader:
    """Queries. They are safe beside a running daemon."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._db = connection

    def records_since(self, first: date) -> tuple[Record, ...]:
        """The records without a date, and those from ``first`` on."""
        return self._records("date = '' OR date >= ? ORDER BY rowid", first.isoformat())

    def request_record(self, request: str) -> Record | None:
        """The record of the latest day that has a request with this id."""
        return next(iter(self._records("key = ? AND kind = 'request' ORDER BY date DESC LIMIT 1", request)), None)

    def request_dates(self, request: str) -> list[date]:
        """The days that have a request with this id."""
        rows = self._rows("SELECT date FROM records WHERE key = ? AND kind = 'request'", request)
        return [date.fromisoformat(day) for (day,) in rows]

    def plan(self, day: date) -> Plan | None:
        return stored_plan(self._records_around(day), day)

    def day(self, day: date) -> StoredDay | None:
        return stored_day(self._records_around(day), day)

    def _records_around(self, day: date) -> tuple[Record, ...]:
        """A night shift may carry bookings of the next day, so the shifts of the days next to it are read too."""
        days = (str(day + timedelta(days=step)) for step in (0, -1, 1))
        return self._records("date = ? OR (date IN (?, ?) AND kind = 'shift') ORDER BY rowid", *days)

    def dates(self, first: date, last: date) -> list[date]:
        """The dates in this range that have records."""
        query = "SELECT DISTINCT date FROM records WHERE date BETWEEN ? AND ? ORDER BY date"
        return [date.fromisoformat(day) for (day,) in self._rows(query, str(first), str(last))]

    def notes_between(self, first: str, last: str) -> list[tuple[str, Any]]:
        rows = self._rows("SELECT key, value FROM notes WHERE key BETWEEN ? AND ? ORDER BY key", first, last)
        return [(key, json.loads(value)) for key, value in rows]

    def out_of_service(self, day: date) -> set[str]:
        """The vans that do not drive their shift of that day."""
        outages = stored_outages(self._records("date = '' AND kind IN ('fleet', 'van')"))
        return {vehicle for vehicle, spans in outages.items() if any(first <= day <= last for first, last in spans)}

    def records_of(self, kind: str) -> tuple[Record, ...]:
        """Those without a date."""
        return self._records("date = '' AND kind = ? ORDER BY rowid", kind)

    def requests_on(self, day: date) -> tuple[Record, ...]:
        return self._records("kind = 'request' AND date = ?", day.isoformat())

    def requests_before(self, day: date) -> tuple[Record, ...]:
        return self._records("kind = 'request' AND date < ?", day.isoformat())

    def added_shifts(self) -> tuple[Record, ...]:
        """Those that are not in the config."""
        return self._records("kind = 'shift' AND json_extract(value, '$.added') AND json_extract(value, '$.format')")

    def register(self) -> Register:
        """The patients and the standing orders."""
        return stored_register(self._records("date = '' AND kind IN ('patient', 'order') ORDER BY rowid"))

    def first_plan_date(self) -> date | None:
        """The earliest date, of those not yet purged, for which a nightly plan was taken."""
        ((key,),) = self._rows("SELECT min(key) FROM notes WHERE key LIKE 'plan %'")
        return date.fromisoformat(key.removeprefix("plan ")) if key else None

    def audit(self, request: str) -> list[Entry]:
        rows = self._rows(
            "SELECT date, at, source, action, detail FROM audit WHERE request = ? ORDER BY rowid", request
        )
        return [
            Entry(request, date.fromisoformat(day), at, by, action, json.loads(detail))
            for day, at, by, action, detail in rows
        ]

    def note(self, key: str) -> Any:
        """What the service last wrote down under ``key``, or ``None``."""
        rows = self._rows("SELECT value FROM notes WHERE key = ?", key)
        return json.loads(rows[0][0]) if rows else None

    def _records(self, condition: str, *arguments: str) -> tuple[Record, ...]:
        rows = self._rows(f"SELECT date, kind, key, value FROM records WHERE {condition}", *arguments)
        return tuple(Record(date.fromisoformat(day) if day else None, *rest) for day, *rest in rows)

    def _rows(self, query: str, *arguments: str | int) -> list[Any]:
        try:
            return self._db.execute(query, arguments).fetchall()
        except sqlite3.Error as error:
            raise StoreError(str(error)) from error


class Store(Reader):
    """The one writer of a state folder. Opening it raises InputError if another holds the folder."""

    def __init__(self, folder: Path, region: str) -> None:
        self._lock = lock(folder)
        try:
            super().__init__(open_for_writing(folder / FILE_NAME, region))
        except BaseException:
            os.close(self._lock)
            raise

    def commit(
        self, records: Iterable[Record] = (), entries: Iterable[Entry] = (), notes: Mapping[str, Any] | None = None
    ) -> None:
        """Write all of it, or nothing."""
        with self._transaction():
            for day, kind, key, value in records:
                place = day.isoformat() if day else "", kind, key
                if value is None:
                    self._db.execute("DELETE FROM records WHERE date = ? AND kind = ? AND key = ?", place)
                else:
                    self._db.execute(_UPSERT, (*place, value, checksum(value)))
            for request, day, at, source, action, detail in entries:
                row = request, day.isoformat(), at, source, action, json.dumps(detail)
                self._db.execute("INSERT INTO audit VALUES (?, ?, ?, ?, ?, ?)", row)
            for key, note in (notes or {}).items():
                self._db.execute("INSERT OR REPLACE INTO notes VALUES (?, ?)", (key, json.dumps(note)))

    def rows(self, query: str, *arguments: str | int) -> list[Any]:
        """For the other files of this folder, which have tables of their own."""
        return self._rows(query, *arguments)

    def write(self, statements: Mapping[str, Iterable[tuple[object, ...]]]) -> None:
        """Run each statement for each of its rows: all of it, or nothing."""
        with self._transaction():
            for statement, rows in statements.items():
                self._db.executemany(statement, rows)

    def probe(self) -> None:
        """Raise StoreError unless there is room for a few decisions."""
        self.clear_log()
        self.commit(notes={"probe": os.urandom(64 * 1024).hex()})

    def purge(self, before: date, zone: tzinfo = UTC) -> int:
        """Erase every day before the given one, and return the number of records. ``clear_log`` must follow."""
        with self._transaction():
            day = before.isoformat()
            for (request,) in self._rows(_TOUCHED_BY_PURGE, day, day):
                self._file_with_bookings(request, zone)
            purged = self._db.execute("DELETE FROM records WHERE date != '' AND date < ?", (day,))
            self._db.execute("DELETE FROM audit WHERE date < ?", (day,))
            self._db.execute(
                "DELETE FROM records WHERE kind = 'amendment' AND json_extract(value, '$.sent.until') < ?", (day,)
            )
            self._db.execute("DELETE FROM texts WHERE contact IN (SELECT key FROM contacts WHERE date < ?)", (day,))
            self._db.execute("DELETE FROM contacts WHERE date < ?", (day,))
            self._db.execute("DELETE FROM notes WHERE key LIKE 'plan %' AND key < ?", (f"plan {day}",))
        return purged.rowcount

    def erase(self, rides: Iterable[tuple[date, str]], trails: Iterable[str]) -> None:
        """Delete these whole audit trails, and of some rides the text messages and all that may quote a request."""
        with self._transaction():
            self._db.executemany("DELETE FROM audit WHERE request = ?", [(subject,) for subject in trails])
            for day, request in rides:
                ride = request, day.isoformat()
                contacts = "FROM contacts WHERE request = ? AND date = ?"
                self._db.execute(f"DELETE FROM texts WHERE contact IN (SELECT key {contacts})", ride)
                self._db.execute(f"DELETE {contacts}", ride)
                self._db.execute(_WITHOUT_QUOTES, (request,))

    def close(self) -> None:
        self._db.close()
        os.close(self._lock)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _file_with_bookings(self, request: str, zone: tzinfo) -> None:
        """Give each line of an audit trail the date of the booking that it is about."""
        rows = self._rows("SELECT rowid, date, at, action, detail FROM audit WHERE request = ? ORDER BY rowid", request)
        lines = [
            Line(
                date.fromisoformat(day),
                datetime.fromtimestamp(at, zone).date(),
                action,
                json.loads(detail).get("status"),
            )
            for _, day, at, action, detail in rows
        ]
        for row, line, day in zip(rows, lines, booking_dates(lines, self.request_dates(request)), strict=True):
            if day != line.filed:
                self._db.execute("UPDATE audit SET date = ? WHERE rowid = ?", (day.isoformat(), row[0]))

    def clear_log(self) -> bool:
        """Get earlier versions of pages out of the write-ahead log. False if a reader is in the way.

        It does not wait for the reader, since no decision could be made meanwhile.
        """
        self._rows("PRAGMA busy_timeout = 0")
        try:
            ((blocked, _, _),) = self._rows("PRAGMA wal_checkpoint(TRUNCATE)")
        finally:
            self._rows(f"PRAGMA busy_timeout = {1000 * LOCK_SECONDS}")
        return not blocked

    @contextmanager
    def _transaction(self) -> Iterator[None]:
        try:
            with self._db:
                self._db.execute("BEGIN IMMEDIATE")
                yield
        except sqlite3.Error as error:
            raise StoreError(str(error)) from error


@contextmanager
def reading(folder: Path, region: str) -> Iterator[Reader]:
    """One consistent view of a state folder, without a lock and without changing it."""
    with open_for_reading(folder / FILE_NAME, region) as connection:
        yield Reader(connection)


def accepted_plan(config: Config, folder: Path, day: date) -> Plan | None:
    """What a daemon has decided for ``day`` so far, or ``None`` if nothing."""
    if not exists(folder / FILE_NAME):
        return None
    with reading(folder, config.region) as reader:
        return reader.plan(day)


def out_of_service(config: Config, folder: Path, day: date) -> set[str]:
    """The vans that a daemon has been told are out of service on ``day``."""
    if not exists(folder / FILE_NAME):
        return set()
    with reading(folder, config.region) as reader:
        return reader.out_of_service(day)
