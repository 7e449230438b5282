"""Reading a query as one particular site: some words are its name, some a house number, the rest say where it lies.

Every word must be accounted for, and each way of doing so has a cost. The cheapest reading is the one that counts.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from rapidfuzz.distance import OSA

from careride.addresses.likeness import Fit, analyse, fit, is_slip
from careride.addresses.query import Number, Query, Span
from careride.addresses.sites import House, Kind, Role, Site
from careride.addresses.vocabulary import COUNTRY, POSTCODE, POSTCODE_PREFIX
from careride.addresses.words import keys_of

SHORTEST_TOWN_WITH_TYPO = 5
_MISSING_HOUSE = 0.4
"""Less than any typo: the street as it was typed comes before a similar one that happens to have the number."""


class Gazetteer(Protocol):
    """A source of sites."""

    def sites(self, query: Query, loosely: bool) -> Sequence[Site]:
        """Those worth reading the query as. ``loosely`` adds those that typos or parts of names lead to."""

    def houses(self, site: Site, number: str) -> Sequence[House]: ...

    def neighbours(self, site: Site, number: str) -> Sequence[House]:
        """A few houses to offer in place of one that is missing."""

    def may_exist(self, span: Span) -> bool:
        """Whether these words may be the true name of something, and so must not be taken for a typo."""


class Account(NamedTuple):
    """What it took to explain some words."""

    cost: float = 0
    slips: int = 0
    guesses: int = 0
    """Words that fit nothing, or fit too loosely to rely on."""
    unchecked: int = 0
    """Postcodes and codes of regions that the map can neither confirm nor deny."""
    towns: int = 0
    """Words that confirm the town."""

    def plus(self, other: "Account") -> "Account":
        return Account(*(mine + theirs for mine, theirs in zip(self, other, strict=True)))  # type: ignore[arg-type]


_FREE = Account()
_UNKNOWN_WORD = Account(cost=2, guesses=1)
_UNFINISHED = Account(cost=0.75, guesses=1)
_UNCHECKED = Account(cost=0.25, unchecked=1)
_OF_ROLE = {Role.TOWN: Account(towns=1), Role.POSTCODE: Account(towns=1), Role.AROUND: Account(cost=0.5, towns=1)}


@dataclass(frozen=True, slots=True)
class Reading:
    site: Site
    name: Span
    number: Number | None
    houses: Sequence[House]
    account: Account

    @property
    def rank(self) -> float:
        # Where the map has no postcodes, the number in "1200 Main St" is a missing house before it is a postcode.
        seeks_house = self.number or self.account.unchecked
        return self.account.cost + (_MISSING_HOUSE if seeks_house and not self.houses else 0)


class Reader:
    """Reads one query as any number of sites, and does the work that they share only once."""

    def __init__(self, query: Query, gazetteer: Gazetteer) -> None:
        self._query = query
        self._gazetteer = gazetteer
        self._namings: dict[str, list[tuple[Span, Account]]] = {}

    def read(self, site: Site) -> Reading | None:
        namings = [naming for name in site.names for naming in self._naming(name)]
        if not namings:
            return None
        steps = [list(self._steps(site, spans)) for spans in self._query.spans_from]
        best: Reading | None = None
        for name, naming in namings:
            numbers = [number for number in self._query.numbers if not number.span.overlaps(name)]
            for number in [None, *numbers] if site.kind is Kind.STREET else [None]:
                account = naming.plus(_cheapest(steps, name, number))
                if best is None or account.cost < best.rank:
                    houses = self._houses(site, number) if number else ()
                    reading = Reading(site, name, number, houses, account)
                    best = reading if best is None or reading.rank < best.rank else best
        return best

    def _houses(self, site: Site, number: Number) -> Sequence[House]:
        """A long street may have one number twice. The postcode then says which is meant."""
        houses = self._gazetteer.houses(site, number.key)
        if len(houses) < 2:
            return houses
        typed = {span.keys[0] for span in self._query.spans if not span.overlaps(number.span)}
        coded = [house for house in houses if not house.postcode or typed.intersection(keys_of(house.postcode))]
        return coded if any(house.postcode for house in coded) else houses

    def _naming(self, name: str) -> list[tuple[Span, Account]]:
        """The spans that can stand for a name, without those that a longer one explains as cheaply."""
        if name not in self._namings:
            analysed = analyse(name)
            fits = [(span, how) for span in self._query.spans if (how := fit(span, analysed))]
            self._namings[name] = [
                (span, self._account_of(span, how))
                for span, how in fits
                if not any(other.surrounds(span) and better.value <= how.value for other, better in fits)
            ]
        return self._namings[name]

    def _account_of(self, span: Span, how: Fit) -> Account:
        if how in (Fit.EXACT, Fit.UMLAUT):
            return Account(how.value)
        if how is Fit.SLIP and not self._gazetteer.may_exist(span):
            return Account(how.value, slips=1)
        return Account(how.value, guesses=1)

    def _steps(self, site: Site, spans: list[Span]) -> Iterator[tuple[Span, Account]]:
        """Every way to explain the words of one of ``spans``, which all start at the same word."""
        yield spans[0], _UNKNOWN_WORD
        for span in spans:
            roles = [site.areas[key] for key in span.keys if key in site.areas]
            if roles:
                yield span, _OF_ROLE.get(min(roles), _FREE)
            elif span.aside or self._is_country(span):
                yield span, _FREE
            elif self._cannot_be_checked(site, span):
                yield span, _UNCHECKED
            elif len(span.words) <= 3 and (account := self._loose_area(site, span)):
                yield span, account

    def _is_country(self, span: Span) -> bool:
        following = self._query.words[span.end : span.end + 1]
        if not following:
            return bool(COUNTRY.fullmatch(span.text))
        return bool(POSTCODE_PREFIX.fullmatch(span.text) and POSTCODE.fullmatch(following[0].text))

    def _cannot_be_checked(self, site: Site, span: Span) -> bool:
        """A postcode where the map has none, or a code like "IL" after the town where the map names no region."""
        if POSTCODE.fullmatch(span.text):
            unknown = Role.POSTCODE not in site.areas.values() and not self._gazetteer.may_exist(span)
            return unknown and self._stands_as_a_postcode(site, span)
        if len(span.text) != 2 or not span.text.isalpha() or Role.REGION_CODE in site.areas.values():
            return False
        if any(word.part == span.words[0].part and word.text.isalpha() for word in self._query.words[span.end :]):
            return False
        before = (other for other in self._query.spans if other.end == span.start)
        return any(site.areas.get(key) in _OF_ROLE for other in before for key in other.keys)

    def _stands_as_a_postcode(self, site: Site, span: Span) -> bool:
        """Bare digits need the town beside them: "1200 Main St #4" is not number 4 with the postcode 1200."""
        words = self._query.words
        if not span.text.isdigit() or span.end == len(words):
            return True
        areas = [other for other in self._query.spans if not site.areas.keys().isdisjoint(other.keys)]
        after_town = any(0 <= span.start - area.end <= 1 for area in areas if area.start > 0)
        if after_town and (words[span.end].part != span.words[0].part or COUNTRY.fullmatch(words[span.end].text)):
            return True
        starts = {name.start for text in site.names for name, _ in self._naming(text)}
        before_town = [area for area in areas if area.start == span.end]
        if before_town:
            return span.end not in starts or any(area.end == len(words) for area in before_town)
        following = self._query.spans_from[span.end]
        return span.end not in starts and any(self._loose_area(site, other) for other in following[:3])

    def _loose_area(self, site: Site, span: Span) -> Account | None:
        """A town that is still being typed, or has a typo."""
        typed = span.keys[0]
        if span.end == len(self._query.words) and any(key.startswith(typed) for key in site.areas):
            return _UNKNOWN_WORD._replace(cost=1.5) if self._gazetteer.may_exist(span) else _UNFINISHED
        if not span.plain or len(typed) < SHORTEST_TOWN_WITH_TYPO:
            return None
        for key, role in site.areas.items():
            if role in _OF_ROLE and OSA.distance(typed, key, score_cutoff=1) == 1:
                # The next town may lie beyond the map, and differ from this one in one letter.
                replaced = len(typed) == len(key) and sorted(typed) != sorted(key)
                trusted = is_slip(typed, (key,)) and not replaced and not self._gazetteer.may_exist(span)
                return _OF_ROLE[role].plus(Account(1, slips=1) if trusted else Account(1.5, guesses=1))
        return None


def _cheapest(steps: list[list[tuple[Span, Account]]], name: Span, number: Number | None) -> Account:
    """The cheapest account of the words outside the name and the number, worked out from the last word backwards."""
    taken = [name, number.span] if number else [name]
    from_here = [_FREE] * (len(steps) + 1)
    limit = len(steps)
    for start in reversed(range(len(steps))):
        if any(span.start <= start < span.end for span in taken):
            from_here[start], limit = from_here[start + 1], start
        else:
            ways = (step for step in steps[start] if step[0].end <= limit)
            span, account = min(ways, key=lambda step: step[1].cost + from_here[step[0].end].cost)
            from_here[start] = account.plus(from_here[span.end])
    return from_here[0]
