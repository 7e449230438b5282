"""Whether the best reading of an address can be booked without asking.

A van at the wrong door is far worse than a question, and a rural map lacks many houses. So it is never enough that
only one of several streets has the number: the words themselves must leave one street.
"""

from collections.abc import Iterator, Sequence
from itertools import islice

from careride.addresses.query import Query
from careride.addresses.reading import Gazetteer, Reader, Reading
from careride.addresses.sites import SAME_PLACE_METRES, Candidate, Found, Kind, Role, Site
from careride.geo import metres
from careride.model import Point

MOST_CANDIDATES = 8
_FURTHEST_BEHIND = 2.5
"""A reading that costs this much more than the best is not worth offering."""

UNKNOWN = "is not on the map"
LOOSE = "fits nothing on the map exactly"
SEVERAL = "fits several places"
NO_NUMBER = "names no house"
NO_SUCH_NUMBER = "has a house number that is not on the map"
NO_TOWN = "needs its town"


def readings_of(query: Query, gazetteer: Gazetteer, centre: Point | None) -> list[Reading]:
    """Best first, and among equals the nearest to ``centre``."""
    reader = Reader(query, gazetteer)
    readings: dict[int, Reading | None] = {}
    for loosely in (False, True):
        for site in gazetteer.sites(query, loosely):
            if site.id not in readings:
                readings[site.id] = reader.read(site)
        if any(reading and reading.houses and not reading.account.cost for reading in readings.values()):
            break
    return sorted(
        filter(None, readings.values()),
        key=lambda reading: (reading.rank, metres(reading.site.point, centre) if centre else 0, reading.site.id),
    )


def verdict(query: Query, readings: Sequence[Reading], gazetteer: Gazetteer) -> Found:
    if not readings:
        return Found((), UNKNOWN)
    doubt = LOOSE if query.too_long else doubt_of_site(readings) or _doubt_of_house(readings[0])
    candidates = tuple(islice(_distinct(_candidates(readings, gazetteer)), MOST_CANDIDATES))
    return Found(candidates, doubt, has_typo=readings[0].account.slips > 0)


def doubt_of_site(readings: Sequence[Reading]) -> str | None:
    """Why the words do not settle on the site of the first reading."""
    best, account = readings[0], readings[0].account
    if account.guesses or account.slips > 1:
        return LOOSE
    if any(_is_rival(other, best) for other in readings[1:]):
        return SEVERAL
    if not account.towns and (account.slips or account.unchecked or _is_common_name(best)):
        return NO_TOWN
    return None


def _doubt_of_house(reading: Reading) -> str | None:
    if reading.site.kind in (Kind.PLACE, Kind.CARE):
        # A station bears its town's name, and "54570 Marbach" is an address whose street was left out.
        return NO_NUMBER if any(reading.site.areas.get(key) is Role.TOWN for key in reading.name.keys) else None
    if reading.number is None:
        return NO_NUMBER
    if not reading.houses:
        return NO_SUCH_NUMBER
    return SEVERAL if any(not _same(house.point, reading.houses[0].point) for house in reading.houses) else None


def _is_common_name(reading: Reading) -> bool:
    """The map may have one "Post" or "Rose Cottage", where the region has ten."""
    return reading.site.kind is Kind.PLACE or (reading.site.kind is Kind.CARE and len(reading.name.words) == 1)


def _is_rival(other: Reading, best: Reading) -> bool:
    if other.houses and best.houses and _same(other.houses[0].point, best.houses[0].point):
        return False
    if best.site.kind in (Kind.PLACE, Kind.CARE):
        same_place = other.site.kind in (Kind.PLACE, Kind.CARE, Kind.STREET) and _same(_door(other), best.site.point)
        return not same_place and other.account.cost < best.account.cost + 1.25
    if not other.houses and best.name.surrounds(other.name):
        return False  # "12 N Main St" is not the missing house 12n of Main Street.
    if other.houses and best.account.slips:
        return other.account.cost < best.account.cost + 1
    # What the map cannot check for one street but confirms for another does not tell them apart.
    return other.account.cost <= best.account.cost + 0.25 * other.account.unchecked


def _door(reading: Reading) -> Point:
    return reading.houses[0].point if reading.houses else reading.site.point


def _same(a: Point, b: Point) -> bool:
    return metres(a, b) <= SAME_PLACE_METRES


def _candidates(readings: Sequence[Reading], gazetteer: Gazetteer) -> Iterator[Candidate]:
    best = readings[0]
    for reading in readings:
        if reading.rank > best.rank + (_FURTHEST_BEHIND if best.account.guesses or not best.houses else 1.25):
            return
        site = reading.site
        yield from (Candidate(site.label(house), house.point, Kind.HOUSE) for house in reading.houses)
        if not reading.houses:
            yield _whole(site)
        alone = len(readings) == 1 or readings[1].rank > best.rank
        if reading is best and alone and reading.number and not reading.houses:
            for house in gazetteer.neighbours(site, reading.number.key):
                yield Candidate(site.label(house), house.point, Kind.HOUSE)


def _whole(site: Site) -> Candidate:
    return Candidate(site.label(), site.point, site.kind)


def _distinct(candidates: Iterator[Candidate]) -> Iterator[Candidate]:
    """A shop and the building around it often carry the same address."""
    seen: list[Candidate] = []
    for candidate in candidates:
        if not any(other.address == candidate.address and _same(other.point, candidate.point) for other in seen):
            seen.append(candidate)
            yield candidate
