"""What both readers of slots give."""

from collections.abc import Mapping
from typing import NamedTuple

from careride.model import Slot, Slots


class Entry(NamedTuple):
    """A slot of a practice in the config, and to how many ``patients`` it can be given: none if it is busy.

    The entries of one ``listing`` add up. Another listing may have the same slots again.
    """

    practice: str
    slot: Slot
    patients: int
    listing: tuple[int, int] = (0, 0)
    """The number of its file, and of its sheet."""


class Listing(dict[str, tuple[Slot, ...]]):
    """A date's free slots by practice. ``starts`` has each practice's Slots by id, also if busy or on another date."""

    def __init__(self, free: Slots, starts: Mapping[tuple[str, str], int]) -> None:
        super().__init__(free)
        self.starts = starts
