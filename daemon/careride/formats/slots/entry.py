"""What both readers of slots give."""

from typing import NamedTuple

from careride.model import Slot


class Entry(NamedTuple):
    """A slot of a practice in the config, and to how many ``patients`` it can be given: none if it is busy.

    The entries of one ``listing`` add up. Another listing may have the same slots again.
    """

    practice: str
    slot: Slot
    patients: int
    listing: tuple[int, int] = (0, 0)
    """The number of its file, and of its sheet."""
