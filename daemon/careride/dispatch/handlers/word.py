"""The word that a patient is ready or delayed, through an edit or a move.

It holds for that one day, so it never becomes part of what is booked. An edit that replaces it says so.
"""

import datetime as dt
from collections.abc import Iterator, Mapping
from dataclasses import replace

from careride.dispatch.answers import Caution, Decision
from careride.dispatch.bookings.booking import LiveBooking, moved_to
from careride.dispatch.bookings.leg import ON_CALL, WAITING
from careride.dispatch.handlers import readiness
from careride.dispatch.state import State
from careride.errors import InputError
from careride.formats.overlay import FIRST_TIMES
from careride.formats.request import request_from_json, request_to_json
from careride.model import Evidence, LegRequest, Request, Timing

Words = Mapping[str, tuple[LegRequest, int]]
"""By key, each waiting leg whose patient was said to be ready, and when."""


def heard(booking: LiveBooking) -> Words:
    return {leg.key: (leg.asked, leg.told_ready) for leg in booking.legs if leg.told_ready and leg.state in WAITING}


def with_times_of(request: Request, these: Request, those: Request) -> Request:
    """Each of its times that is as in ``these`` becomes as in ``those``."""

    def swapped(leg: LegRequest, this: LegRequest, that: LegRequest) -> LegRequest:
        is_same = (leg.timing, leg.time) == (this.timing, this.time)
        return leg._replace(timing=that.timing, time=that.time) if is_same else leg

    if request.chain:
        chain = tuple(map(swapped, request.chain, these.chain, those.chain))
        return replace(request, chain=chain + request.chain[len(chain) :])
    for names in FIRST_TIMES, ("stay", "return_time"):
        if all(getattr(request, name) == getattr(these, name) for name in names):
            request = replace(request, **{name: getattr(those, name) for name in names})
    return request


def is_readable(state: State, request: Request) -> bool:
    zone = state.config.zone
    try:
        request_from_json(request_to_json(request, zone), zone, state.date_of(request.when))
    except InputError:
        return False
    return True


def kept_in_legs(state: State, booking: LiveBooking, request: Request) -> Request:
    """All legs are sent, whichever is meant. One that begins where and when it was booked keeps its word."""
    if request == booking.booked:
        return request
    told = with_times_of(request, booking.booked, booking.request).chain
    legs = zip(request.chain, told, booking.booked.chain, strict=False)
    chain = tuple(with_word if sent.origin[:2] == old.origin[:2] else sent for sent, with_word, old in legs)
    kept = replace(request, chain=chain + request.chain[len(chain) :])
    return kept if is_readable(state, kept) else request


def dropped_from_legs(state: State, booking: LiveBooking, request: Request) -> Request:
    """Legs for another day that were filled in from today's, and so have its word as a pickup time."""
    first = dt.datetime.fromtimestamp(booking.booked.when, state.config.zone)
    later = int((first + (state.date_of(request.when) - first.date())).timestamp()) - booking.booked.when
    plain = with_times_of(request, *(moved_to(each, each.when + later) for each in (booking.request, booking.booked)))
    return plain if is_readable(state, plain) else request


def keep_apart(state: State, booking: LiveBooking, with_word: Request, without: Request) -> None:
    """Take the day's word back out of what has just been booked. The request as it stands stays the same."""
    plain = with_times_of(booking.booked, with_word, without)
    if plain == booking.booked or not is_readable(state, plain):
        return
    stands, before = booking.request, (booking.booked, [(leg.asked, leg.told_ready) for leg in booking.legs])
    stay_differs = plain.stay != booking.booked.stay
    booking.booked = plain
    for leg, asked in zip(booking.legs, plain.legs(booking.appointment), strict=True):
        if leg.told_ready is None and (asked != leg.asked or (stay_differs and asked.timing is Timing.AFTER_STAY)):
            leg.told_ready = leg.wanted.pickup[0]
        leg.asked = asked
    if booking.request != stands:  # The word does not fit the old times, so it is all that there is to go by.
        booking.booked = before[0]
        for leg, (asked, told) in zip(booking.legs, before[1], strict=True):
            leg.asked, leg.told_ready = asked, told


def not_before(state: State, booking: LiveBooking, words: Words, decision: Decision) -> Decision:
    """A new appointment further on does not make the patient ready any sooner."""
    for leg in booking.legs:
        if leg.key in words and leg.appointment and leg.state in WAITING and leg.told_ready is None:
            was, at = words[leg.key]
            if was.timing is Timing.ARRIVE_BY and was.origin[:2] == leg.asked.origin[:2] and at > leg.wanted.pickup[0]:
                decision = readiness.fetch_from(state, booking, leg, max(at, state.now), Evidence.REPORTED)
    return decision


def replaced(state: State, booking: LiveBooking, words: Words) -> Iterator[Caution]:
    """A warning for each word that no longer holds. A leg that has another key now is known by where it begins."""
    for key, (was, at) in words.items():
        same = [leg for leg in booking.legs if leg.key == key]
        for leg in same or [leg for leg in booking.legs if leg.asked.origin[:2] == was.origin[:2]][:1]:
            opens = leg.wanted.pickup[0]
            differs = opens < at if leg.appointment else opens != at or leg.state is ON_CALL
            if leg.state in WAITING and leg.told_ready is None and differs:
                message = f"The patient was said to be ready at {state.clock(at)}; this edit replaces that."
                yield Caution("word_replaced", message)
