"""Text as it is compared. Names on the map and typed addresses go through the same steps.

A *spelling* is a name in lower-case ASCII without its spaces: "Churer Straße" is ``churerstrasse``, and "Mühle" is
``muehle``. A *key* also forgets umlauts, so that "Muhle" finds it too. Both are needed, as one village can have two
streets that differ in an umlaut alone.
"""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from itertools import islice, product
from typing import NamedTuple

from anyascii import anyascii

from careride.addresses.vocabulary import ABBREVIATIONS, SHORT_ENDINGS

MOST_SPELLINGS = 32

_LETTERS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "ø": "oe", "å": "aa", "°": "o ", "º": "o "})
_IGNORED = re.compile(
    r"'(?=s\b)|(?:\b[a-z]{2,3}-|\b[defis]-|\b[a-z]-(?!\d{5})|(?<=, )[a-z]{1,2} ?- ?)(?=\d{4})"
    r"|(?<=\d{5})-\d{4}\b"
)
"""The apostrophe of "John's", the country of "CH-9470", and the last four digits of an American ZIP code.

In "12 a - 9470 Buchs", the letter is the house's.
"""
_WORD = re.compile(r"(\d+[a-z]?(?:[-/]\d+[a-z]?)+\b|\d+(?:[a-z]{1,3}\b)?|[a-z]+|[&#])(\.?)")
_UMLAUT = re.compile(r"(?<=[aou])e+|(?<=a)a+")


class Word(NamedTuple):
    """``part`` counts the commas before it, and ``dotted`` is whether a full stop follows."""

    text: str
    part: int = 0
    dotted: bool = False

    @property
    def numeric(self) -> bool:
        return self.text[0].isdigit()


def split(text: str) -> list[Word]:
    plain = anyascii(unicodedata.normalize("NFC", text).casefold().translate(_LETTERS)).lower()
    parts = re.split(r"[,;\n]", _IGNORED.sub("", plain))
    return [Word(word, number, bool(dot)) for number, part in enumerate(parts) for word, dot in _WORD.findall(part)]


def spellings(words: Sequence[Word]) -> list[str]:
    """The words as they stand, and with their abbreviations written out in every way that they can be."""
    return ["".join(choice) for choice in islice(product(*map(meanings, words)), MOST_SPELLINGS)]


def meanings(word: Word) -> tuple[str, ...]:
    """The word itself, and then what it may be short for."""
    text = word.text.replace("-", "").replace("/", "")
    if text in ABBREVIATIONS:
        return text.strip("&"), *ABBREVIATIONS[text]
    for ending, long_forms in SHORT_ENDINGS.items():
        letters = ending.rstrip(".")
        if text.endswith(letters) and (word.dotted or ending == letters):
            return text, *(text.removesuffix(letters) + long for long in long_forms)
    return (text.replace("#", "nr"),)


def key_of(spelling: str) -> str:
    return _UMLAUT.sub("", spelling)


@lru_cache(maxsize=4096)
def keys_of(name: str) -> tuple[str, ...]:
    return tuple(dict.fromkeys(key_of(spelling) for spelling in spellings(split(name)) if spelling))


def number_key(number: str) -> str:
    """One form for "12 A", "12a" and "012-a"."""
    if number.isascii() and number.isdigit():
        return number.lstrip("0") or "0"
    joined = " ".join(word.text for word in split(number))
    return re.sub(r"^0+(?=\d)| (?=\D)", "", joined)
