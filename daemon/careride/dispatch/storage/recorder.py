"""Turning what has changed into records."""

import datetime as dt
from collections.abc import Iterable

from careride.dispatch import views
from careride.dispatch.answers import Record
from careride.dispatch.bookings.booking import LiveBooking, RejectedRequest
from careride.dispatch.bookings.leg import Leg
from careride.dispatch.bookings.register import KeptOrder, KeptPatient
from careride.dispatch.changes.alerts import Entry
from careride.dispatch.changes.journal import Watched
from careride.dispatch.state import Day, State
from careride.dispatch.storage import codec
from careride.dispatch.storage.codec import FORMAT, Json
from careride.dispatch.storage.register import kept_json
from careride.dispatch.tracking.fleet import Van
from careride.dispatch.tracking.shift import Shift, Target
from careride.dispatch.tracking.trail import Trail

Key = tuple[dt.date | None, str, str]


class Recorder:
    """It knows a hash of each stored value, and so never writes a record that is the same as before."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._stored: dict[Key, int] = {}
        self._pending: dict[Key, str | None] = {}

    def found(self, records: Iterable[Record]) -> None:
        """Note what the store has. Records of a kind that format 1 had, and this one has not, are deleted."""
        for date, kind, key, value in records:
            self._stored[date, kind, key] = hash(value)
            if kind == "van":
                self._pending[date, kind, key] = None

    def render(self) -> None:
        """Make records of all that is unsaved, and keep them until they are taken."""
        state, subjects = self._state, {}
        for subject in state.journal.unsaved:
            if key := self._key(subject):
                subjects[key] = subject
        state.journal.unsaved.clear()
        for key, subject in subjects.items():
            if isinstance(subject, Shift):
                self._pending[key] = self._shift(subject)
            else:
                self._pending[key] = None if (value := self._value(subject)) is None else codec.encode(value)

    def take(self) -> list[Record]:
        self.render()
        records = []
        for key, value in self._pending.items():
            if value is None:
                if self._stored.pop(key, None) is not None:
                    records.append(Record(*key, None))
            elif self._stored.get(key) != (digest := hash(value)):
                self._stored[key] = digest
                records.append(Record(*key, value))
        self._pending.clear()
        return records

    def forget(self, date: dt.date) -> None:
        self._stored = {key: digest for key, digest in self._stored.items() if key[0] != date or key in self._pending}

    def _key(self, subject: Watched) -> Key | None:
        match subject:
            case Van():
                return None, "fleet", subject.id
            case KeptPatient() | KeptOrder():
                return None, "patient" if isinstance(subject, KeptPatient) else "order", subject.id
            case Entry():
                return subject.alert.date, "alert", codec.alert_key(subject.alert)
            case Leg() | LiveBooking() | RejectedRequest() | Shift() | Trail() | Day() if (
                subject.date not in self._state.days
            ):
                return None
            case Leg() | LiveBooking():
                return subject.date, "request", subject.id
            case RejectedRequest():
                return subject.date, "request", subject.sent.id
            case Shift() | Trail():
                return subject.date, "shift" if isinstance(subject, Shift) else "trail", subject.vehicle
            case Day():
                return subject.date, "day", ""
        return None

    def _value(self, subject: Watched) -> Json | None:
        match subject:
            case Van():
                return {"format": FORMAT, "version": subject.version, "outages": subject.outages}
            case KeptPatient() | KeptOrder():
                return kept_json(subject, self._state.register)
            case Entry() if not subject.closed:
                details = {"format": FORMAT, "extent": subject.extent, "dismissed_at": subject.dismissed_at}
                return details | codec.pack(subject.alert, codec.ALERT)
            case Leg() | LiveBooking() | RejectedRequest():
                day, id = (
                    self._state.days[subject.date],
                    subject.sent.id if isinstance(subject, RejectedRequest) else subject.id,
                )
                entry = day.bookings.get(id) or day.rejected.get(id)
                return codec.request_json(entry) if entry else None
            case Trail():
                return codec.trail_json(subject)
            case Day() if details := codec.pack(subject, codec.DAY):
                return {"format": FORMAT} | details
        return None

    def _shift(self, shift: Shift) -> str | None:
        """A shift on which nothing has happened or is planned needs no record: the config says it all."""
        timetable, drive = self._state.routes.of(shift), shift.drive
        untouched = shift.at_depot and shift.ready == shift.terms.hours[0] and not (shift.taps or shift.added)
        if untouched and shift.in_service and not (shift.shown or shift.known_work) and not timetable.has_work(shift):
            return None
        behind, ahead = views.whole_route(self._state, shift)
        value = codec.pack(shift, codec.SHIFT) | {
            "format": FORMAT,
            "terms": shift.planned_for,
            "in_service": shift.in_service,
            "position": shift.position,
            "ready": shift.ready,
            "breaks_left": [stop.number for stop in timetable.stops(shift) if stop.kind == "break"]
            if shift.terms.breaks
            else [],
            "drive": drive and [_target(drive.target), *drive[1:]],
            "delay": shift.delay,
            "next_since": shift.next_since and [_target(shift.next_since[0]), shift.next_since[1]],
            "shown": sorted(shift.shown),
            "late": [leg.name for leg in shift.late_legs],
        }
        # `leaving` is what the views add to the log, or change at its end.
        return codec.encode_with_stops(value, log=shift.log, leaving=behind[len(shift.log) - 1 :], ahead=ahead)


def _target(target: Target) -> list[object]:
    return [target.kind, target.leg and target.leg.name, target.point]
