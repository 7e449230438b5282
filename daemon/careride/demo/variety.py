"""Gives some of the generated callers the trips that a real firm has beside the round trip."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from careride.model import LegRequest, Place, Point, Request, Timing, TripKind
from careride.simulation.landscape import HOSPITAL, PHARMACY, Site, coordinates

EVERY = 5
"""One caller in so many has such a trip."""


def _place(site: Site) -> Place:
    return Place(Point(*coordinates(site.spot)), "", f"{site.name}, Marbach")


def _discharge(call: Request) -> Request:
    ward = _place(HOSPITAL)
    return replace(call, trip=TripKind.FROM, practice="", destination=ward, appointment=None, pickup_time=call.when)


def _admission(call: Request) -> Request:
    return replace(call, trip=TripKind.TO, practice="", destination=_place(HOSPITAL))


def _return_on_call(call: Request) -> Request:
    return replace(call, on_call=True)


def _home_by_the_pharmacy(call: Request) -> Request:
    home, practice, pharmacy = Place(call.home, "", call.address), Place(None, call.practice), _place(PHARMACY)
    legs = (
        LegRequest("1", home, practice, Timing.ARRIVE_BY, call.when),
        LegRequest("2", practice, pharmacy, Timing.READY_AT, call.when + 25 * 60),
        LegRequest("3", pharmacy, home, Timing.READY_AT, call.when + 70 * 60),
    )
    return replace(call, practice="", appointment=None, chain=legs)


_SHAPES: tuple[Callable[[Request], Request], ...] = (_return_on_call, _discharge, _home_by_the_pharmacy, _admission)


def with_other_trips(calls: Sequence[Request]) -> list[Request]:
    varied = list(calls)
    for turn, index in enumerate(range(EVERY - 1, len(calls), EVERY)):
        varied[index] = _SHAPES[turn % len(_SHAPES)](calls[index])
    return varied
