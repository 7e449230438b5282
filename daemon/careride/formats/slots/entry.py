"""What both readers of slots give."""

from typing import NamedTuple

from careride.model import Slot


class Entry(NamedTuple):
    """A slot of a practice in the config, and to how many ``patients`` it can be given: none if it is busy."""

    practice: str
    slot: Slot
    patients: int
