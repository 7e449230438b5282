"""What the database holds about reaching patients: each booking's link, what was told, and the queue of texts.

It holds no name, number or wording. A text is put into words when it is sent, from the booking as it then stands.
"""

import datetime as dt
import json
from collections.abc import Collection, Iterable
from enum import StrEnum
from typing import Any, NamedTuple

from careride.store.tables import Store


class Contact(NamedTuple):
    """The way to one booking's patient. ``secret`` is the link's; ``told`` is what texts have said so far."""

    key: str
    request: str
    date: dt.date
    secret: str
    told: dict[str, Any]


class TextKind(StrEnum):
    REMINDER = "reminder"
    CHANGED = "changed"
    CANCELLED = "cancelled"
    LATE = "late"
    NEAR = "near"


class TextState(StrEnum):
    WAITING = "waiting"
    SENT = "sent"
    PUBLISHED = "published"
    REPLACED = "replaced"
    NO_NUMBER = "no_number"
    STALE = "stale"
    UNSURE = "unsure"
    PHONED = "phoned"


class Text(NamedTuple):
    """A text about the pickup at ``pickup``. ``at`` is its next attempt while it waits, and then when it ended."""

    id: str
    contact: str
    kind: TextKind
    leg: str | None
    pickup: int
    stale_at: int
    state: TextState
    at: int
    attempts: int = 0


_SAVE_CONTACT = """INSERT INTO contacts VALUES (?, ?, ?, ?, ?)
    ON CONFLICT (key) DO UPDATE SET date = excluded.date, secret = excluded.secret, told = excluded.told"""
_SAVE_TEXT = """INSERT INTO texts VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)
    ON CONFLICT (id) DO UPDATE SET state = excluded.state, at = excluded.at, attempts = excluded.attempts"""
_ENDED = "ended "


class Contacts:
    """The tables ``contacts`` and ``texts`` of a store."""

    def __init__(self, store: Store) -> None:
        self._store = store

    def with_key(self, key: str) -> Contact | None:
        return next(iter(self._contacts("key = ?", key)), None)

    def with_secret(self, secret: str) -> Contact | None:
        return next(iter(self._contacts("secret = ?", secret)), None)

    def of(self, requests: Collection[str]) -> list[Contact]:
        """The oldest first, with those that were ended."""
        return self._contacts("request IN (SELECT value FROM json_each(?)) ORDER BY rowid", json.dumps([*requests]))

    def end(self, contacts: Iterable[Contact]) -> None:
        """File them and their texts under keys that no booking has, so that their links are dead for good."""
        renamed = [(_ENDED + contact.secret, contact.key) for contact in contacts if not contact.key.startswith(_ENDED)]
        if renamed:
            texts, own = "UPDATE texts SET contact = ? WHERE contact = ?", "UPDATE contacts SET key = ? WHERE key = ?"
            self._store.write({texts: renamed, own: renamed})

    def text(self, id: str) -> Text | None:
        return next(iter(self._texts("id = ?", id)), None)

    def texts_to(self, contact: str) -> list[Text]:
        """The oldest first."""
        return self._texts("contact = ? ORDER BY rowid", contact)

    def next_due(self, now: int) -> Text | None:
        """Of the texts that may be tried now, the one that would go stale first."""
        return next(iter(self._texts("state = 'waiting' AND at <= ? ORDER BY stale_at, rowid LIMIT 1", now)), None)

    def in_trouble(self, now: int) -> list[Text]:
        """Texts that have not got through, and whose news still matters or did a quarter of an hour ago."""
        failed = "state IN ('no_number', 'stale', 'unsure') OR (state = 'waiting' AND attempts > 0)"
        return self._texts(f"({failed}) AND stale_at >= ? - 900 ORDER BY pickup, rowid", now)

    def save(self, contacts: Iterable[Contact] = (), texts: Iterable[Text] = ()) -> None:
        """Write all of it, or nothing."""
        rows = [(key, request, str(day), secret, json.dumps(told)) for key, request, day, secret, told in contacts]
        self._store.write({_SAVE_CONTACT: rows, _SAVE_TEXT: list(texts)})

    def _contacts(self, condition: str, *arguments: str) -> list[Contact]:
        rows = self._store.rows(f"SELECT * FROM contacts WHERE {condition}", *arguments)
        return [
            Contact(key, request, dt.date.fromisoformat(day), secret, json.loads(told))
            for key, request, day, secret, told in rows
        ]

    def _texts(self, condition: str, *arguments: str | int) -> list[Text]:
        rows = self._store.rows(f"SELECT * FROM texts WHERE {condition}", *arguments)
        return [
            Text(id, contact, TextKind(kind), leg, pickup, stale_at, TextState(state), at, attempts)
            for id, contact, kind, leg, pickup, stale_at, state, at, attempts in rows
        ]
