"""A typed address, cut up in every way that it could be meant.

Nothing here decides which words are the street and which the town. That depends on the map, and is left to
``reading.py``.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from careride.addresses.vocabulary import ASIDE, NUMBER_SUFFIX
from careride.addresses.words import Word, key_of, number_key, spellings, split

MOST_WORDS = 24
LONGEST_NAME = 12
LONGEST_TEXT = 1000


@dataclass(frozen=True, slots=True, eq=False)
class Span:
    """The words from ``start`` up to ``end``. ``plain`` is whether no comma and no house number lies within."""

    start: int
    end: int
    words: tuple[Word, ...]
    text: str
    spellings: tuple[str, ...]
    keys: tuple[str, ...]
    plain: bool
    aside: bool

    def overlaps(self, other: "Span") -> bool:
        return self.start < other.end and other.start < self.end

    def surrounds(self, other: "Span") -> bool:
        return self is not other and self.start <= other.start and other.end <= self.end


class Number(NamedTuple):
    span: Span
    key: str


class Query:
    def __init__(self, text: str) -> None:
        words = split(text[:LONGEST_TEXT])
        self.too_long = len(words) > MOST_WORDS or len(text) > LONGEST_TEXT
        self.words = words[:MOST_WORDS]
        self.spans_from = [list(self._spans(start)) for start in range(len(self.words))]
        self.spans = [span for spans in self.spans_from for span in spans]
        self.numbers = [Number(span, number_key(span.text)) for span in self.spans if _is_number(span.words)]

    def _spans(self, start: int) -> Iterator[Span]:
        for end in range(start + 1, min(start + LONGEST_NAME, len(self.words)) + 1):
            words = tuple(self.words[start:end])
            text, spelt = " ".join(word.text for word in words), tuple(spellings(words))
            one_part = words[0].part == words[-1].part
            plain = one_part and not any(word.text.isdigit() for word in words)
            ends_part = end == len(self.words) or self.words[end].part != words[-1].part
            starts_part = start == 0 or self.words[start - 1].part != words[0].part
            # Without commas, only one word is taken for the name, as the next may be the town.
            care_of = text.startswith("c o ") and plain and ends_part and (starts_part or len(words) == 3)
            aside = care_of or (one_part and bool(ASIDE.fullmatch(text)))
            yield Span(start, end, words, text, spelt, tuple(dict.fromkeys(map(key_of, spelt))), plain, aside)


def _is_number(words: tuple[Word, ...]) -> bool:
    """Like "12", "12a", "12-14", "12 A", "12 bis", "12 1/2" or "N1200"."""
    if len(words) == 2 and words[1].text.isdigit() and words[0].part == words[1].part:
        return words[0].text.isalpha() and len(words[0].text) == 1
    if len(words) == 2 and words[0].text.isdigit() and words[0].part == words[1].part:
        return words[1].text == "1/2" or bool(NUMBER_SUFFIX.fullmatch(words[1].text))
    return len(words) == 1 and words[0].numeric
