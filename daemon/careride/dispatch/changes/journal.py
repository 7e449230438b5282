"""Noticing what has changed, so that no caller has to say.

Legs, bookings, shifts and the like are ``Watched``: giving one of their attributes a new value enters them in the
journal. Their attributes hold immutable values, so there is no other way to change them. At the end of an event,
whatever is in the journal is brought into line, has its alerts reviewed, and is kept for the store.
"""

from typing import TYPE_CHECKING

from careride.dispatch.answers import Outcome

_UNSET = object()


class Journal:
    """A changed object is first ``unsettled``, then ``unreviewed`` and at last ``unsaved``. All three keep order."""

    def __init__(self) -> None:
        self.now = 0
        self.outcome = Outcome()
        self.unsettled: dict[Watched, None] = {}
        self.unreviewed: dict[Watched, None] = {}
        self.unsaved: dict[Watched, None] = {}

    def note_time_passing(self, subject: "Watched") -> None:
        """For something that has not changed, but whose times or alerts depend on the clock."""
        self.unsettled[subject] = None

    def take_unsettled(self) -> list["Watched"]:
        taken = list(self.unsettled)
        self.unreviewed.update(self.unsettled)
        self.unsettled.clear()
        return taken

    def take_unreviewed(self) -> list["Watched"]:
        taken = list(self.unreviewed)
        self.unsaved.update(self.unreviewed)
        self.unreviewed.clear()
        return taken

    def close_event(self) -> None:
        """What has changed since the review, such as alerts and route versions, only needs saving."""
        self.unsaved.update(self.unsettled)
        self.unsettled.clear()


class Watched:
    """An object that enters itself in the journal when it is made, and whenever it changes."""

    _unsettled: dict["Watched", None]

    def __init__(self, journal: Journal, **fields: object) -> None:
        self.__dict__.update(fields, _unsettled=journal.unsettled)
        journal.unsettled[self] = None

    if not TYPE_CHECKING:  # which would otherwise let any misspelt attribute pass

        def __setattr__(self, name: str, value: object) -> None:
            if getattr(self, name, _UNSET) != value:
                self.__dict__[name] = value
                self._unsettled[self] = None
