"""What was last said about each van and ride, so that an older message that arrives later does not undo it.

A phone keeps its taps while it is offline, and the desk speaks for the driver meanwhile.

A message without a time that waited at the broker was said at some moment of the wait. It is later than all that the
broker delivered before it. In every other comparison a breakdown counts at the end of its wait, and anything else at
the start. So a van is back in service only on a word that is surely not older than its breakdown.
"""

from collections.abc import Iterator
from datetime import date
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from careride.dispatch.answers import Decision, Outcome, Status
from careride.dispatch.events import (
    Cancel,
    Correct,
    Delayed,
    Edit,
    Event,
    InService,
    Move,
    OutOfService,
    Pin,
    Ready,
    Report,
    RunningLate,
    SignOff,
    SignOn,
)
from careride.dispatch.handlers.edit import DETAILS
from careride.service.inbox import Job
from careride.store import Reader
from careride.times import DAY, format_clock, local_date

MARKS_KEPT = 15 * 60
"""After that, a later word of the van shows that a delay is old, even by a phone whose clock is ahead."""
UNNOTICED = 45
"""For this many seconds a dead link may pass for a live one, so a wait may have begun that much earlier."""
PATIENT = "patient"
"""The matter of whose ride it is, which bears on every other."""

RideNews = Ready | Delayed | Move | Edit | Cancel | Correct | Pin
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
    by_broker: bool = False


class Said(NamedTuple):
    """The ``time`` that a message counts at, and the ``stamp`` that it gave itself, by a clock that may be ahead."""

    time: int
    stamp: int | None = None
    by_broker: bool = False

    def follows(self, word: Word) -> bool:
        """Whether the broker's order shows that it is the later one."""
        return self.by_broker and word.by_broker and self.stamp is None


class LastWords:
    """Collects changes until the writer takes them into a commit, as the store's notes."""

    def __init__(self, store: Reader, zone: ZoneInfo, started: int) -> None:
        self._store, self._zone, self._started = store, zone, started
        self._changed: dict[str, list[Word]] = {}
        self._rides: dict[tuple[str, str, date | None], tuple[int, RideNews]] = {}
        """Not stored: no change is taken to be older than the daemon's start."""

    def take(self) -> dict[str, Any]:
        changed, self._changed = self._changed, {}
        return changed

    def said(self, event: Event | None, job: Job, stamp: int | None, now: int) -> Said:
        if not isinstance(event, VanNews):
            return Said(max(job.sent_since, self._started) if job.sent_since else now)
        if stamp is not None:
            time = min(stamp, job.received)
        elif job.sent_since is None or isinstance(event, OutOfService):
            time = job.received
        elif isinstance(event, InService):
            time = job.sent_since - UNNOTICED
        else:
            before = (word for word in self._known(event.vehicle) if word.by_broker and word.about != "out")
            time = min(job.received, max([job.sent_since, *(word.time + 1 for word in before)]))
        return Said(time, stamp, by_broker=job.acknowledge is not None)

    def overtaken(self, event: Event, said: Said, now: int) -> Outcome | None:
        """The answer to a message, if it is not to be applied. A stop is the core's to judge."""
        if isinstance(event, RideNews):
            return self._overtaken_change(event, said.time, now)
        if not isinstance(event, OutOfService | InService | SignOn | SignOff | RunningLate):
            return None
        known, today = self._known(event.vehicle), str(local_date(now, self._zone))
        if (mark := _mark(event, said.stamp)) and any(other.mark == mark for other in known):
            return Outcome()
        (word,) = self._words(event, said.time, now)
        last = word.last if getattr(event, "until", None) else max(word.first, today)
        rivals = [other for other in known if other.about == word.about and word.first <= other.last]
        rivals = [other for other in rivals if other.first <= last]
        later = [other for other in rivals if said.time < other.time <= now and not said.follows(other)]
        if not isinstance(event, RunningLate):
            if later and rivals[-1].so == word.so and _covers(rivals[-1], word, today):
                if isinstance(event, OutOfService):  # What follows the other breakdown need not follow this one.
                    self.note(event, said, now)
                return Outcome()
            later = [other for other in later if other.so != word.so]
        return Outcome(error=self._refusal(event.vehicle, max(other.time for other in later))) if later else None

    def _overtaken_change(self, event: RideNews, time: int, now: int) -> Outcome | None:
        matters = _matters(event)
        later = [
            said
            for (id, matter, day), (said, other) in self._rides.items()
            if id == event.id and time < said <= now and other != event
            if matter in matters or PATIENT in (matter, *matters)
            if not (day and event.date) or day == event.date
        ]
        if not later:
            return None
        return Outcome(Decision(event.id, Status.INVALID, message=self._refusal(event.id, max(later))))

    def _refusal(self, subject: str, time: int) -> str:
        since = format_clock(time, self._zone)
        return f"there is later word of {subject}, from {since}; send it again if it still holds"

    def note(self, event: Event, said: Said, now: int, has_new_patient: bool = False) -> None:
        """Call it for a message that was applied. A van's words are kept in that order."""
        if isinstance(event, RideNews):
            self._rides = {matter: last for matter, last in self._rides.items() if last[0] > now - DAY}
            for matter in {PATIENT} if has_new_patient else _matters(event):
                key = event.id, matter, event.date
                if key not in self._rides or self._rides[key][0] <= said.time:
                    self._rides[key] = said.time, event
        if not isinstance(event, VanNews):
            return
        known, today = self._known(event.vehicle), str(local_date(now, self._zone))
        for plain in self._words(event, said.time, now):
            word = plain._replace(mark=_mark(event, said.stamp), by_broker=said.by_broker)
            known = [*(other for other in known if not _is_needless(other, word, today)), word]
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


def _matters(event: RideNews) -> set[str]:
    """A trip's times, places and legs bear on one another, so they are one matter. Each detail is its own."""
    if isinstance(event, Edit):
        return {name if name in DETAILS else "trip" for name in event.changes}
    return {f"pin of {event.leg}" if isinstance(event, Pin) else "trip"}


def _mark(event: Event, stamp: int | None) -> str:
    return f"{event.seconds} s at {stamp}" if isinstance(event, RunningLate) and stamp is not None else ""


def _is_needless(old: Word, new: Word, today: str) -> bool:
    if old.mark and new.time < old.time + MARKS_KEPT:
        return False
    is_replaced = _covers(new, old, today) and (old.by_broker or not new.by_broker)
    return old.about == new.about and old.time <= new.time and (is_replaced or old.last < min(today, new.first))


def _covers(word: Word, other: Word, today: str) -> bool:
    return word.first <= max(other.first, today) and other.last <= word.last
