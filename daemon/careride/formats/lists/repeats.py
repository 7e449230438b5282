"""Rows of one day that belong together: by their id, or because one is the other's way back."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from careride.config import Config
from careride.errors import InputError
from careride.formats.lists import ids
from careride.formats.lists.listing import Entry, Listing
from careride.formats.lists.words import fold
from careride.model import Place, Request, TripKind
from careride.times import format_clock, local_date

LEAST_GAP = 2 * 3600
"""Two trips with one id that are closer than this are more likely a row and its correction."""


def make_ids_unique(listing: Listing, config: Config) -> None:
    """An id that names several trips of one patient gets each one's time. Any other repeat is a fault."""
    by_id: dict[str, list[tuple[Entry, Request]]] = defaultdict(list)
    for entry in listing.entries:
        if entry.request:
            by_id[entry.request.id].append((entry, entry.request))
    # A ride of a standing order must have the id that the daemon will give it, also on a day when it is the only one.
    orders = listing.orders.orders if listing.orders else ()
    timed_orders = {f"{order.stem}-{listing.day}{order.suffix}" for order in orders if order.suffix}
    for id, group in by_id.items():
        if len(group) == 1 and not timed_orders:
            continue
        one_offs = all(entry.named_by == "id" and not entry.standing for entry, _ in group)
        shared = len(group) > 1 and one_offs and _of_one_patient([request for _, request in group], config)
        for entry, request in group:
            clock = format_clock(request.when, config.zone).replace(":", "")
            if shared or (entry.named_by == "patient_id" and (len(group) > 1 or f"{id}-{clock}" in timed_orders)):
                try:
                    entry.request = replace(request, id=ids.with_suffix(id, clock))
                except InputError as error:
                    entry.request, entry.fault = None, str(error)
        if shared:
            places = " and ".join(entry.place for entry, _ in group)
            named = ", ".join(repr(entry.request.id) for entry, _ in group if entry.request)
            listing.notices.append(f"{places} share an id, and are booked as {named}; cancel {id!r} if it is booked")
    _refuse_repeats(listing.entries)


def check_mirrored(listing: Listing, config: Config) -> None:
    """Where one row's home is another's destination and the other way round, the list has a row for each leg."""
    seen: dict[object, list[tuple[Entry, Request]]] = defaultdict(list)
    for entry in listing.entries:
        if (request := entry.request) is None or request.chain:
            continue
        name, home = fold(request.name), request.home
        away = config.point_of(request.destination or Place(None, request.practice))
        for other in seen[name, away, home] if home != away else ():
            if entry.request:
                _judge_mirrored(listing, other, (entry, request))
        seen[name, home, away].append((entry, request))


def check_halves(listing: Listing, config: Config) -> None:
    """A row that is one leg of a round trip needs rows of that patient and day which close the round."""
    if not any(entry.part_of_round for entry in listing.entries):
        return
    rows: dict[object, list[tuple[Entry, Request]]] = defaultdict(list)
    for entry in listing.entries:
        if request := entry.stated:
            rows[fold(request.name), local_date(request.when, config.zone)].append((entry, request))
    for group in rows.values():
        legs = [leg for _, request in group for leg in request.legs()]
        surplus = Counter(config.point_of(leg.origin) for leg in legs)
        surplus.subtract(config.point_of(leg.destination) for leg in legs)
        for entry, request in group:
            leg, is_due = request.legs()[0], entry.request or entry.standing
            if (
                entry.part_of_round
                and is_due
                and any(surplus[config.point_of(end)] for end in (leg.origin, leg.destination))
            ):
                listing.notices.append(
                    f"{entry.place} says round trip, but is one leg, and no row has the other way; "
                    "add that row, or leave its 'Leg' empty"
                )


def _judge_mirrored(listing: Listing, above: tuple[Entry, Request], below: tuple[Entry, Request]) -> None:
    entry, other, trips = below[0], above[0].place, {above[1].trip, below[1].trip}
    (first, _), (second, back) = sorted((above, below), key=lambda pair: pair[1].when)
    has_bare_time = any(column.field == "time" for table in listing.tables for column in table.columns)
    if trips == {TripKind.ROUND}:
        entry.request = None
        entry.fault = f"is the way back of {other}, but both are round trips; add a column 'One way' with yes"
    elif TripKind.FROM in trips:
        entry.request = None
        entry.fault = (
            f"has the places of {other} swapped, but a trip home is driven from its destination to its address; "
            "give the home as the address in both rows"
        )
    elif TripKind.ROUND in trips:
        listing.notices.append(
            f"{entry.place} is the way back of {other}, but one is a round trip, so 3 legs are booked"
        )
    elif has_bare_time and back.appointment and not back.practice:
        listing.notices.append(
            f"{second.place} is the way back of {first.place}, and its time is taken as when to arrive; "
            "if it is when to fetch the patient, put it in a column 'Pickup time'"
        )


def _of_one_patient(requests: Sequence[Request], config: Config) -> bool:
    """Whether each trip is the same person's, and can follow the one before it."""
    for first, second in pairwise(sorted(requests, key=lambda request: request.when)):
        end, start = config.point_of(first.legs()[-1].destination), config.point_of(second.legs()[0].origin)
        if fold(first.name) != fold(second.name) or first.when == second.when:
            return False
        goes_on = first.trip is not TripKind.ROUND and end == start
        again = first.home == second.home and second.when - first.when >= LEAST_GAP
        if not (goes_on or again) or second.when < (first.return_time or first.when + (first.stay or 0)):
            return False
    return True


def _refuse_repeats(entries: Sequence[Entry]) -> None:
    first: dict[str, Entry] = {}
    for entry in entries:
        if entry.request and (other := first.setdefault(entry.request.id, entry)) is not entry:
            if entry.named_by:
                entry.fault = f"id: {entry.request.id!r} is already used on {other.place}"
            else:
                entry.fault = f"is the same trip as {other.place}; if they are two patients, give their names"
            entry.request = None
