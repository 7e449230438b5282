"""How well some typed words fit a name."""

from enum import Enum
from functools import lru_cache
from typing import NamedTuple

from rapidfuzz.distance import OSA, Prefix

from careride.addresses.query import Span
from careride.addresses.vocabulary import COMPOUND
from careride.addresses.words import key_of, meanings, spellings, split

SHORTEST_WITH_TYPO = 4
SHORTEST_WITH_TWO_TYPOS = 8

# The letters that a word needs before a slip in it can be trusted. Shorter words are too often one letter away from
# another real name: Ash and Nash, Hill and Mill, Berg and Burg.
_TO_SWAP = 4
_TO_DROP_OR_ADD = 5
_TO_REPLACE = 7


class Fit(Enum):
    """Each value is a cost. A word that fits nothing costs 2."""

    EXACT = 0.0
    UMLAUT = 0.5
    SLIP = 1.0
    """One typo of a kind that hardly ever makes another real name."""
    TYPO = 1.1
    PART = 1.2
    """The beginning of the name, or some of its words."""
    SLIP_AND_UMLAUT = 1.5
    TWO_TYPOS = 1.9


class Name(NamedTuple):
    """``stems`` are its words, with the kind of street cut off a compound."""

    spellings: tuple[str, ...]
    keys: tuple[str, ...]
    word_keys: tuple[tuple[str, ...], ...]
    stems: tuple[str, ...]


@lru_cache(maxsize=4096)
def analyse(name: str) -> Name:
    words = split(name)
    spelt = tuple(spellings(words))
    word_keys = tuple(tuple(map(key_of, meanings(word))) for word in words)
    stems = COMPOUND.sub(r" \1", " ".join(meanings(word)[0] for word in words)).split()
    return Name(spelt, tuple(dict.fromkeys(map(key_of, spelt))), word_keys, tuple(stems))


def typos_allowed(key: str) -> int:
    return (len(key) >= SHORTEST_WITH_TYPO) + (len(key) >= SHORTEST_WITH_TWO_TYPOS)


def fit(span: Span, name: Name) -> Fit | None:
    if any(key in name.keys for key in span.keys):
        if _joins_numbers(span):
            return None
        return Fit.EXACT if any(spelling in name.spellings for spelling in span.spellings) else Fit.UMLAUT
    if not span.plain:
        return None
    allowed = typos_allowed(span.keys[0])
    typos = min(OSA.distance(typed, key, score_cutoff=allowed) for typed in span.keys for key in name.keys)
    if typos <= allowed and any(is_slip(typed, name.stems) for typed in span.spellings):
        return Fit.SLIP
    if typos == 1 <= allowed and any(OSA.distance(a, b) == 1 for a in span.spellings for b in name.spellings):
        return Fit.TYPO
    if _is_part(span, name):
        return Fit.PART
    if typos > allowed:
        return None
    return Fit.SLIP_AND_UMLAUT if typos == 1 else Fit.TWO_TYPOS


def is_slip(typed: str, stems: tuple[str, ...]) -> bool:
    """Whether ``typed`` is the ``stems`` with one slip of a finger, in a word that is long enough to show it."""
    return _is_slip(typed, stems) or _is_slip(_with_umlauts(typed), tuple(map(_with_umlauts, stems)))


def _is_slip(typed: str, stems: tuple[str, ...]) -> bool:
    right = "".join(stems)
    if OSA.distance(typed, right, score_cutoff=1) != 1:
        return False
    place = Prefix.similarity(typed, right)
    if any(letter.isdigit() for letter in typed[place : place + 2] + right[place : place + 2]):
        return False
    if len(typed) != len(right):
        needed = _TO_DROP_OR_ADD
    else:
        needed = _TO_SWAP if sorted(typed) == sorted(right) else _TO_REPLACE
    if place == 0 and needed != _TO_SWAP:
        return False
    # A letter that is added between two words may belong to either.
    first = place - 1 if len(typed) > len(right) else place
    start, touched = 0, []
    for stem in stems:
        if start <= place and first < start + len(stem):
            touched.append(stem)
        start += len(stem)
    return all(len(stem) >= needed for stem in touched)


def _with_umlauts(spelling: str) -> str:
    """An umlaut is one key on the keyboard, and so is one letter to drop or swap."""
    return spelling.replace("ae", "ä").replace("oe", "ö").replace("ue", "ü")


def _joins_numbers(span: Span) -> bool:
    """Without its spaces, "1 5th Avenue" would be 15th Avenue."""
    return any(a.numeric and b.numeric for a, b in zip(span.words, span.words[1:], strict=False))


def _is_part(span: Span, name: Name) -> bool:
    if any(key.startswith(typed) for typed in span.keys if typed for key in name.keys):
        return True
    unused = iter(name.word_keys)
    for word in span.words:
        beginnings = tuple(map(key_of, meanings(word)))
        if not any(key.startswith(beginnings) for keys in unused for key in keys):
            return False
    return True
