"""Tells a board which parts of a day it has not seen yet.

A busy day is over a megabyte of JSON, and rendering it for each board each second would hold up the next caller.
"""

import secrets
from collections.abc import Hashable, Mapping
from typing import Generic, NamedTuple, TypeVar

Key = TypeVar("Key", bound=Hashable)


class News(NamedTuple, Generic[Key]):
    """``keys`` are new, changed or gone, or else the ``whole`` day. The board sends ``cursor`` with its next poll."""

    cursor: str
    whole: bool
    keys: list[Key]


class Feed(Generic[Key]):
    """It keeps a hash of each part and the revision that last changed it, and so holds no patient data."""

    def __init__(self) -> None:
        self._name = secrets.token_hex(8)
        self._revision = 0
        self._seen: dict[Key, tuple[int | None, int]] = {}

    def news(self, parts: Mapping[Key, Hashable], cursor: str) -> News[Key]:
        """A cursor from another date, or from before a restart, gets the whole day."""
        self._revision += 1
        hashes: dict[Key, int | None] = dict.fromkeys(self._seen)
        hashes.update((key, hash(part)) for key, part in parts.items())
        for key, digest in hashes.items():
            if key not in self._seen or self._seen[key][0] != digest:
                self._seen[key] = digest, self._revision
        name, _, since = cursor.partition("-")
        here = f"{self._name}-{self._revision}"
        if name != self._name or not since.isdecimal() or len(since) > 18:
            return News(here, True, list(parts))
        return News(here, False, [key for key, (_, revision) in self._seen.items() if revision > int(since)])
