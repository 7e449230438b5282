"""What was last said about each van, and when, so that an older message that arrives later does not undo it.

A phone keeps its taps while it is offline, and the desk speaks for the driver meanwhile.
"""

from collections.abc import Iterator
from datetime import date
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from careride.dispatch.answers import Outcome
from careride.dispatch.events import Event, InService, OutOfService, Report, RunningLate, SignOff, SignOn
from careride.store import Reader
from careride.times import format_clock, local_date


class Word(NamedTuple):
    """That ``about`` was ``so`` on the dates from ``first`` to ``last``, as said at ``time``."""

    about: str
    so: bool
    time: int
    first: str
    last: str


class LastWords:
    """Collects changes until the writer takes them into a commit, as the store's notes."""

    def __init__(self, store: Reader, zone: ZoneInfo) -> None:
        self._store, self._zone = store, zone
        self._changed: dict[str, list[Word]] = {}

    def take(self) -> dict[str, Any]:
        changed, self._changed = self._changed, {}
        return changed

    def overtaken(self, event: Event, time: int, now: int) -> Outcome | None:
        """The answer to a message of that ``time``, if it is not to be applied. A stop is the core's to judge."""
        if not isinstance(event, OutOfService | InService | SignOn | SignOff | RunningLate):
            return None
        (word,) = self._words(event, time, now)
        last = word.last if getattr(event, "until", None) else max(word.first, str(local_date(now, self._zone)))
        later = [
            other
            for other in self._known(event.vehicle)
            if other.about == word.about
            and time < other.time <= now
            and word.first <= other.last
            and other.first <= last
        ]
        if not later:
            return None
        latest = max(reversed(later), key=lambda other: other.time)
        if latest.so == word.so and not isinstance(event, RunningLate):
            return Outcome()
        since = format_clock(latest.time, self._zone)
        return Outcome(error=f"there is later word of {event.vehicle}, from {since}; send it again if it still holds")

    def note(self, event: Event, time: int, now: int) -> None:
        """Call it for a message that was applied."""
        if not isinstance(event, OutOfService | InService | SignOn | SignOff | RunningLate | Report):
            return
        known, today = self._known(event.vehicle), str(local_date(now, self._zone))
        for word in self._words(event, time, now):
            known = [other for other in known if not _is_needless(other, word, today)] + [word]
        self._changed[_key(event.vehicle)] = known

    def _known(self, vehicle: str) -> list[Word]:
        key = _key(vehicle)
        return self._changed.get(key) or [Word(*row) for row in self._store.note(key) or ()]

    def _words(self, event: Event, time: int, now: int) -> Iterator[Word]:
        always = str(date.min), str(date.max)
        if isinstance(event, OutOfService | InService):
            first, is_out = event.date or local_date(time, self._zone), isinstance(event, OutOfService)
            last = event.until or (date.max if is_out else max(first, local_date(now, self._zone)))
            yield Word("out", is_out, time, str(first), str(last))
        if isinstance(event, SignOn | SignOff | Report):
            yield Word("taps", not isinstance(event, SignOff), time, *always)
        if isinstance(event, RunningLate | Report):
            yield Word("late", isinstance(event, RunningLate), time, *always)


def _key(vehicle: str) -> str:
    return f"last word of {vehicle}"


def _is_needless(old: Word, new: Word, today: str) -> bool:
    is_covered = new.first <= max(old.first, today) and old.last <= new.last
    return old.about == new.about and old.time <= new.time and (is_covered or old.last < min(today, new.first))
