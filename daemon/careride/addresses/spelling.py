"""An address as it was typed, with its one slip put right. Words for the driver, such as a flat, stay."""

import re

from rapidfuzz.distance import OSA

_WORD = re.compile(r"[^\W\d_]{3,}")
_SHORT_STREET = re.compile(r"(?<=.str)(?:asse|aße)$")


def respelt(typed: str, right: str) -> str:
    """``typed`` as it is, unless exactly one of its words is one slip away from a word of ``right`` that it lacks."""
    whole = _WORD.findall(right)
    known = {word.casefold(): word for word in (*whole, *(_SHORT_STREET.sub("", word) for word in whole))}
    written = {word.casefold() for word in _WORD.findall(typed)}
    slips = [
        (match, word)
        for match in _WORD.finditer(typed)
        for key, word in known.items()
        if match[0].casefold() not in known and key not in written and OSA.distance(match[0].casefold(), key) == 1
    ]
    if len(slips) != 1:
        return typed
    match, word = slips[0]
    return typed[: match.start()] + word + typed[match.end() :]
