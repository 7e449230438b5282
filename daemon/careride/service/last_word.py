"""What was last said about each van and ride, so that an older message that arrives later does not undo it.

A phone keeps its taps while it is offline, and the desk speaks for the driver meanwhile.
"""

from collections.abc import Iterator
from datetime import date
from typing import Any, NamedTuple, TypeGuard
from zoneinfo import ZoneInfo

from careride.dispatch.answers import Decision, Outcome, Status
from careride.dispatch.events import (
    Delayed,
    Edit,
    Event,
    InService,
    Move,
    OutOfService,
    Ready,
    Report,
    RunningLate,
    SignOff,
    SignOn,
)
from careride.formats.overlay import FIRST_TIMES
from careride.store import Reader
from careride.times import DAY, format_clock, local_date

MARKS_KEPT = 15 * 60
"""After that, a later word of the van shows that a delay is old, even by a phone whose clock is ahead."""

RideNews = Ready | Delayed | Move | Edit
VanNews = OutOfService | InService | SignOn | SignOff | RunningLate | Report


class Word(NamedTuple):
    """That ``about`` was ``so`` on the dates from ``first`` to ``last``, as said at ``time``."""

    about: str
    so: bool
    time: int
    first: str
    last: str
    mark: str = ""
    """What a delay is known by if it is sent again, since delays add up."""


class LastWords:
    """Collects changes until the writer takes them into a commit, as the store's notes."""

    def __init__(self, store: Reader, zone: ZoneInfo) -> None:
        self._store, self._zone = store, zone
        self._changed: dict[str, list[Word]] = {}
        self._rides: dict[tuple[str, bool], tuple[int, RideNews]] = {}
        """Not stored: no change is taken to be older than the daemon's start."""

    def take(self) -> dict[str, Any]:
        changed, self._changed = self._changed, {}
        return changed

    def overtaken(self, event: Event, time: int, now: int, stamp: int | None = None) -> Outcome | None:
        """The answer to a message of that ``time``, if it is not to be applied. A stop is the core's to judge."""
        if _is_about_a_rides_time(event):
            return self._overtaken_change(event, time, now)
        if not isinstance(event, OutOfService | InService | SignOn | SignOff | RunningLate):
            return None
        if (mark := _mark(event, stamp)) and any(other.mark == mark for other in self._known(event.vehicle)):
            return Outcome()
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
        return Outcome(error=self._refusal(event.vehicle, latest.time))

    def _overtaken_change(self, event: RideNews, time: int, now: int) -> Outcome | None:
        said, other = self._rides.get(_matter(event), (time, event))
        is_another_days = event.date and other.date and event.date != other.date
        if not time < said <= now or other == event or is_another_days:
            return None
        return Outcome(Decision(event.id, Status.INVALID, message=self._refusal(event.id, said)))

    def _refusal(self, subject: str, time: int) -> str:
        since = format_clock(time, self._zone)
        return f"there is later word of {subject}, from {since}; send it again if it still holds"

    def earliest(self, event: Event, since: int, until: int) -> int:
        """When a message that waited without a time counts as said: a van's as early as the order of the queue allows.

        So it stands against what came before it, and not against what waited behind it.
        """
        if not isinstance(event, VanNews):
            return until
        return min(until, max([since, *(word.time + 1 for word in self._known(event.vehicle))]))

    def note(self, event: Event, time: int, now: int, stamp: int | None = None) -> None:
        """Call it for a message that was applied. ``stamp`` is the time that it gave itself."""
        if _is_about_a_rides_time(event):
            self._rides = {matter: said for matter, said in self._rides.items() if said[0] > now - DAY}
            self._rides[_matter(event)] = time, event
        if not isinstance(event, VanNews):
            return
        known, today = self._known(event.vehicle), str(local_date(now, self._zone))
        for word in self._words(event, time, now):
            known = [other for other in known if not _is_needless(other, word, today)]
            known.append(word._replace(mark=_mark(event, stamp)))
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


def _is_about_a_rides_time(event: Event) -> TypeGuard[RideNews]:
    if isinstance(event, Edit):
        return not event.changes.keys().isdisjoint(FIRST_TIMES)
    return isinstance(event, Ready | Delayed | Move)


def _matter(event: RideNews) -> tuple[str, bool]:
    """The ride, and whether it is about its first time or its return."""
    return event.id, isinstance(event, Move | Edit)


def _mark(event: Event, stamp: int | None) -> str:
    return f"{event.seconds} s at {stamp}" if isinstance(event, RunningLate) and stamp is not None else ""


def _is_needless(old: Word, new: Word, today: str) -> bool:
    if old.mark and new.time < old.time + MARKS_KEPT:
        return False
    is_covered = new.first <= max(old.first, today) and old.last <= new.last
    return old.about == new.about and old.time <= new.time and (is_covered or old.last < min(today, new.first))
