"""The open alerts. They are never raised or closed by hand: each booking and shift has exactly its ``Concern``s."""

import datetime as dt
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from careride.dispatch.answers import Alert, AlertKind
from careride.dispatch.changes.journal import Journal, Watched

DELAYS = frozenset({AlertKind.LATE, AlertKind.PROMISE_BROKEN, AlertKind.OVERTIME})
"""The kinds whose figures change all the time."""
WORSE = 10 * 60
"""One of those that was dismissed comes back if its extent grows by this."""
UNMEASURED = 2**40
"""The ``dismissed_at`` of an alert from format 1, which had no extents. It takes that of the next review."""


class Owner(NamedTuple):
    """What alerts are about: a date's booking, a date's shift, or else the service as a whole."""

    date: dt.date | None = None
    request: str | None = None
    vehicle: str | None = None


class Concern(NamedTuple):
    """A reason for an alert. ``extent`` is in seconds, and says how bad it is, or else when it arose."""

    kind: AlertKind
    message: str
    leg: str | None = None
    vehicle: str | None = None
    extent: int = 0


class Entry(Watched):
    """An alert, until it is ``closed``. One that is dismissed has the extent at that moment in ``dismissed_at``."""

    alert: Alert
    extent: int
    dismissed_at: int | None = None
    closed: bool = False


class Alerts:
    def __init__(self, journal: Journal) -> None:
        self._journal = journal
        self._by_owner: dict[Owner, dict[tuple[AlertKind, str | None], Entry]] = {}

    def __bool__(self) -> bool:
        return bool(self._by_owner)

    def open(self) -> list[Alert]:
        """The oldest first."""
        shown = (entry.alert for entry in self._entries() if entry.dismissed_at is None)
        return sorted(shown, key=lambda alert: (alert.at, alert.request or alert.vehicle or ""))

    def owners(self) -> list[Owner]:
        return list(self._by_owner)

    def has(self, owner: Owner, kind: AlertKind, leg: str | None = None) -> bool:
        return (kind, leg) in self._by_owner.get(owner, ())

    def set(self, owner: Owner, concerns: Iterable[Concern]) -> None:
        """Make these the owner's alerts: raise the new, bring the known up to date, and close the rest."""
        known, entries = self._by_owner.pop(owner, {}), {}
        for concern in concerns:
            if (key := (concern.kind, concern.leg)) not in entries:
                entries[key] = self._update(known.pop(key), concern) if key in known else self._raise(owner, concern)
        for entry in known.values():
            entry.closed = True
        if entries:
            self._by_owner[owner] = entries

    def dismiss(self, id: str) -> Alert | None:
        for entry in self._entries():
            if entry.alert.id == id:
                entry.dismissed_at = entry.extent
                return entry.alert
        return None

    def restore(self, alert: Alert, extent: int, dismissed_at: int | None) -> None:
        owner = Owner(alert.date, alert.request, None if alert.request else alert.vehicle)
        entry = Entry(self._journal, alert=alert, extent=extent, dismissed_at=dismissed_at)
        self._by_owner.setdefault(owner, {})[alert.kind, alert.leg] = entry

    def forget(self, date: dt.date) -> None:
        """Drop a past day's alerts from memory. Their records stay."""
        self._by_owner = {owner: entries for owner, entries in self._by_owner.items() if owner.date != date}

    def _entries(self) -> Iterable[Entry]:
        return (entry for entries in self._by_owner.values() for entry in entries.values())

    def _raise(self, owner: Owner, concern: Concern) -> Entry:
        kind, message, leg, vehicle, extent = concern
        id = ":".join(str(part) for part in (owner.date, kind, owner.request or owner.vehicle, leg) if part)
        alert = Alert(id, kind, self._journal.now, message, vehicle or owner.vehicle, owner.request, leg, owner.date)
        self._journal.outcome.alerts.append(alert)
        return Entry(self._journal, alert=alert, extent=extent)

    def _update(self, entry: Entry, concern: Concern) -> Entry:
        is_news = concern.kind is AlertKind.RING_DRIVER and concern.extent > entry.extent  # A call may be under way.
        alert, entry.extent = entry.alert, concern.extent
        if entry.dismissed_at == UNMEASURED:
            entry.dismissed_at = concern.extent
        elif entry.dismissed_at is not None:
            is_news = _is_news(concern, alert.message, entry.dismissed_at)
        vehicle = concern.vehicle if alert.request else alert.vehicle
        if (concern.message, vehicle) != (alert.message, alert.vehicle):
            entry.alert = replace(alert, message=concern.message, vehicle=vehicle)
        if is_news:
            entry.alert, entry.dismissed_at = replace(entry.alert, at=self._journal.now), None
            self._journal.outcome.alerts.append(entry.alert)
        return entry


def _is_news(concern: Concern, dismissed_message: str, dismissed_at: int) -> bool:
    """Whether this is no longer what the desk has dismissed."""
    if concern.kind is AlertKind.PROMISE_BROKEN:  # The patient was told a time, so a sooner one is news too.
        return abs(concern.extent - dismissed_at) >= WORSE
    if concern.kind in DELAYS:
        return concern.extent >= dismissed_at + WORSE
    return concern.message != dismissed_message or concern.extent > dismissed_at
