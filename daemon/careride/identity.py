"""Whether two requests are for one patient."""

import re
from collections.abc import Iterable, Iterator, Sequence
from difflib import SequenceMatcher
from functools import lru_cache

from careride.model import Request


def same_person(one: Request, other: Request) -> bool:
    """Whether two requests name the same patient: one name, and with it one phone number or one home."""
    if not same_name(one, other):
        return False
    return one.home == other.home or (_digits(one.phone) == _digits(other.phone) != "")


def surely_same_person(one: Request, other: Request) -> bool:
    """Two records in the register may be one patient's, which is worth a warning, or a father's and his son's."""
    return same_person(one, other) and not other_person(one, other)


def unserved(refused: Iterable[Request], booked: Sequence[Request]) -> Iterator[tuple[str, int]]:
    """The practice and the time of the appointments that refused patients have, unless they have booked there since."""
    once = {(each.patient, each.name, each.home, each.practice, each.when): each for each in refused}
    for request in once.values():
        given = [] if request.flexible or request.appointment is None else [(request.practice, request.appointment)]
        for practice, time in (*given, *request.chain_appointments):
            there = (other for other in booked if practice in (other.practice, *dict(other.chain_appointments)))
            if not any(surely_same_person(request, other) for other in there):
                yield practice, time


def same_name(one: Request, other: Request) -> bool:
    return bool(one.name) and _words(one.name) == _words(other.name)


def other_person(one: Request, other: Request) -> bool:
    """Whether two requests plainly name two patients, and one is no correction of the other."""
    if one.patient and other.patient:
        return one.patient != other.patient
    return bool(one.name and other.name) and _words(one.name) != _words(other.name) and one.home != other.home


def handed_on(before: Request, after: Request) -> bool:
    """Whether a change gives a ride or an order to someone else, if only to a neighbour in the same care home."""
    if (before.patient and after.patient) or not (before.name and after.name):
        return other_person(before, after)
    has_more_than_a_new_name = (
        after.patient or before.home != after.home or _digits(before.phone) != _digits(after.phone)
    )
    return not same_name(before, after) and (bool(has_more_than_a_new_name) or _are_unlike(before.name, after.name))


def _are_unlike(name: str, other: str) -> bool:
    """Whether neither can be a correction of the other: they share no word, and under half of their letters."""
    return _words(name).isdisjoint(_words(other)) and SequenceMatcher(None, name.lower(), other.lower()).ratio() < 0.5


@lru_cache(maxsize=4096)
def _words(name: str) -> frozenset[str]:
    return frozenset(re.findall(r"\w+", name.casefold()))


def _digits(phone: str) -> str:
    """The end of a number, which is the same with and without its country's prefix."""
    return re.sub(r"\D", "", phone)[-7:]
