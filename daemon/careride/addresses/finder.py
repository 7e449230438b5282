"""Address search as the rest of careride uses it: the dispatchers' pins first, and then the map."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple, Protocol, Self

from careride.addresses.pins import Pins
from careride.addresses.query import LONGEST_TEXT, Query
from careride.addresses.reading import Gazetteer, Reading
from careride.addresses.sites import Candidate, Found, Kind
from careride.addresses.verdict import MOST_CANDIDATES, SEVERAL, doubt_of_site, readings_of, verdict
from careride.addresses.words import meanings, split
from careride.errors import InputError
from careride.geo import metres
from careride.model import Place, Point
from careride.values import quoted

_NAMED_IN_AN_ERROR = 4
_FARTHEST_PIN_METRES = 500_000
_REMEMBERED_PINS = 20_000


class UnsureAddress(ValueError):
    """Its text quotes the address and its candidates, so it is for the sender and not for a log."""

    def __init__(self, address: str, found: Found) -> None:
        named = " or ".join(repr(candidate.address) for candidate in found.candidates[:_NAMED_IN_AN_ERROR])
        super().__init__(f"{quoted(address)} {found.doubt}" + (f"; did you mean {named}?" if named else ""))
        self.found = found


class Source(Protocol):
    """The index of an extract, or a geocoding server."""

    def about(self, address: str) -> Gazetteer:
        """What is known that bears on this address."""

    def close(self) -> None: ...


class Broken(NamedTuple):
    """In place of a map that could not be prepared. Every search fails with the cause, and pins still work."""

    cause: str

    def about(self, address: str) -> Gazetteer:
        raise InputError(self.cause)

    def close(self) -> None:
        return


class _Door(NamedTuple):
    """A house or named place, however its address is written."""

    name: str
    town: str
    point: Point
    number: str


class Addresses:
    """Safe to call from several threads. Close it, or use it in a ``with`` block."""

    def __init__(self, source: Source, pins: Pins, centre: Point | None) -> None:
        self.pins = pins
        self._source = source
        self._centre = centre
        self._door_of_pin = lru_cache(maxsize=_REMEMBERED_PINS)(lambda address: _door(self._read(address)[1]))

    def search(self, address: str) -> Found:
        """The candidates for an address, which may be unfinished."""
        pins = self.pins.all()
        if own := self._pins_for(address, (), pins):  # These are found even while an address server is down.
            return Found((own[0],), None)
        found, readings = self._read(address)
        if own := self._pins_for(address, readings, pins):
            return Found((own[0],), None, found.has_typo)
        offered = [] if found.sure else _beginning_with(address, pins)
        return Found((*offered, *found.candidates)[:MOST_CANDIDATES], found.doubt, found.has_typo)

    def locate(self, address: str) -> Point:
        """Where an address is. Raises ``UnsureAddress`` rather than guess."""
        return self._sure(address).candidates[0].point

    def place(self, address: str) -> Place:
        """Like ``locate``, with the address as the board and the driver should see it."""
        found = self._sure(address)
        return Place(found.candidates[0].point, "", found.spelling(address))

    def remember(self, address: str, point: Point) -> Candidate:
        """Place the pin of an address, or move it. Raises ``ValueError`` if other patients could write the same."""
        self._check_point(point)
        address = " ".join(address.split())
        if not address.isprintable() or len(address) > LONGEST_TEXT or len(split(address)) < 2:
            raise ValueError("the address must be one line that names a house and its town")
        _, readings = self._read(address)
        if readings and not readings[0].account.guesses:
            best = readings[0]
            if best.number is None and best.site.kind in (Kind.STREET, Kind.VILLAGE):
                raise ValueError("the address is a whole street or village; add the number or the name of the house")
            if doubt_of_site(readings) == SEVERAL and not best.account.towns:
                raise ValueError("the address could be in several towns; add the town")
        pin = Candidate(address, Point(round(point.lat, 6), round(point.lon, 6)), Kind.PIN)
        self.pins.change(remove=self._pins_for(address, readings, self.pins.all()), add=pin)
        return pin

    def forget(self, address: str) -> bool:
        """Remove the pin of an address. False if it had none."""
        if own := self._pins_for(address, self._read(address)[1], self.pins.all()):
            self.pins.change(remove=own)
            self._door_of_pin.cache_clear()
        return bool(own)

    def close(self) -> None:
        self._source.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _sure(self, address: str) -> Found:
        found = self.search(address)
        if not found.sure:
            raise UnsureAddress(address, found)
        return found

    def _check_point(self, point: Point) -> None:
        if not (abs(point.lat) <= 90 and abs(point.lon) <= 180):
            raise ValueError("the pin needs a lat between -90 and 90, and a lon between -180 and 180")
        if self._centre and (distance := metres(point, self._centre)) > _FARTHEST_PIN_METRES:
            raise ValueError(f"the pin is {distance / 1000:,.0f} km from the depot; are lat and lon swapped?")

    def _read(self, address: str) -> tuple[Found, list[Reading]]:
        query, gazetteer = Query(address), self._source.about(address)
        readings = readings_of(query, gazetteer, self._centre)
        return verdict(query, readings, gazetteer), readings

    def _pins_for(self, address: str, readings: Sequence[Reading], pins: list[Candidate]) -> list[Candidate]:
        """Those that were placed for the same words, or for other words that mean the same house."""
        words, door = _words(address), _door(readings)
        same = [pin for pin in pins if _same_words(words, _words(pin.address))]
        if door is None:
            return same
        # Reading every pin's address would take long. One for this house has its number and a word of its street.
        digits = re.sub(r"\D.*", "", door.number)
        letters = {word.text[:3] for word in split(door.name)}
        alike = (pin for pin in pins if pin not in same and _mentions(_words(pin.address), digits, letters))
        return same + [pin for pin in alike if self._door_of_pin(pin.address) == door]


def _door(readings: Sequence[Reading]) -> _Door | None:
    if not readings or doubt_of_site(readings):
        return None
    site, number = readings[0].site, readings[0].number
    if number is None and site.kind in (Kind.STREET, Kind.VILLAGE):
        return None
    return _Door(site.names[0], site.town, site.point, number.key if number else "")


_Words = tuple[tuple[str, ...], ...]


@lru_cache(maxsize=_REMEMBERED_PINS)
def _words(address: str) -> _Words:
    """Each word, with what it may be short for."""
    return tuple((word.text, *meanings(word)[1:]) for word in split(address[:LONGEST_TEXT]))


def _same_words(a: _Words, b: _Words) -> bool:
    return len(a) == len(b) and all(mine[0] in theirs or theirs[0] in mine for mine, theirs in zip(a, b, strict=True))


def _mentions(words: _Words, digits: str, letters: set[str]) -> bool:
    return any(word[0].startswith(digits) for word in words) and any(word[0][:3] in letters for word in words)


def _beginning_with(address: str, pins: list[Candidate]) -> list[Candidate]:
    """A few pins for someone who is still typing: each typed word begins one of theirs."""
    typed = [word[0] for word in _words(address)]
    if sum(map(len, typed)) < 3:
        return []
    return [
        pin for pin in pins if all(any(word[0].startswith(start) for word in _words(pin.address)) for start in typed)
    ][:3]
