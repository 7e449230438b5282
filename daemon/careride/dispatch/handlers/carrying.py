"""What a leg takes over from the one that it replaces, when a booking is edited or moved.

One rule: a leg whose own time is not changed keeps its window, and all that has been heard of it that day.
"""

import datetime as dt
from collections.abc import Sequence

from careride.dispatch.answers import Decision, Status
from careride.dispatch.bookings.booking import LiveBooking
from careride.dispatch.bookings.leg import CANCELLED, ON_CALL, WAITING, Leg
from careride.dispatch.handlers import readiness
from careride.dispatch.state import State
from careride.dispatch.upkeep.assignment import NOT_YET
from careride.itinerary import Bounds, ready_from
from careride.model import Evidence, LegRequest, Promise, Request, Timing

_STAYS = Timing.AFTER_STAY, Timing.ON_CALL


def same_places(one: LegRequest, other: LegRequest) -> bool:
    return (one.origin[:2], one.destination[:2]) == (other.origin[:2], other.destination[:2])


def same_time(state: State, booking: LiveBooking, request: Request, asked: Sequence[LegRequest]) -> dict[str, Leg]:
    """The legs, by key, whose time is the same in ``asked``. A stay with no time of its own goes by the leg before."""
    old, rules = booking.request, state.config.rules
    before = {leg.key: leg for leg in old.legs(booking.appointment)}
    found, arrives_as_before = {}, False
    for new in asked:
        was = before.get(new.key)
        if was is None or was.timing is not new.timing or _is_renumbered(was, new, old.legs(), asked):
            arrives_as_before = False
            continue
        leg = booking.leg(new.key)
        same_stay = rules.stay(old) == rules.stay(request) and (new.time is not None or arrives_as_before)
        has_rung = new.timing is Timing.ON_CALL and leg.told_ready is not None
        if has_rung or (was.time == new.time and (same_stay or new.timing not in _STAYS)):
            found[new.key] = leg
        arrives_as_before = new.key in found and same_places(was, new)
    return found


def _is_renumbered(was: LegRequest, new: LegRequest, old: Sequence[LegRequest], asked: Sequence[LegRequest]) -> bool:
    """Whether the leg from either place has another number now, so that news must not go by the key."""
    if not new.key.isdigit() or new.origin[:2] == was.origin[:2]:
        return False
    has_moved_on = any(leg.origin[:2] == was.origin[:2] for leg in asked)
    return has_moved_on or any(leg.origin[:2] == new.origin[:2] for leg in old)


def revived(state: State, booking: LiveBooking, request: Request) -> set[str]:
    """The keys of the cancelled legs whose own places or time change. The first time is the whole trip's."""

    def outlines(trip: Request) -> set[tuple[object, ...]]:
        def own_time(leg: LegRequest) -> object:
            if leg.timing in _STAYS:
                return leg.timing, state.config.rules.stay(trip)
            return leg.timing, dt.datetime.fromtimestamp(leg.time or 0, state.config.zone).time()

        return {
            (leg.key, leg.origin[:2], leg.destination[:2], k and own_time(leg)) for k, leg in enumerate(trip.legs())
        }

    changed = {outline[0] for outline in outlines(request) - outlines(booking.request) - outlines(booking.booked)}
    return {leg.key for leg in booking.legs if leg.state is CANCELLED and leg.key in changed}


def still_expected(state: State, booking: LiveBooking, key: str) -> int:
    """From when to keep room for a leg that is put on call once its stay is over."""
    return max([state.now + NOT_YET, *(leg.wanted.pickup[0] for leg in booking.legs if leg.key == key)])


def has_news(state: State, booking: LiveBooking, leg: Leg) -> bool:
    """Whether the request no longer says all about when a waiting leg is due."""
    if leg.state is not ON_CALL:
        return leg.state in WAITING and leg.ready_at is not None
    begins = leg.asked.time or (leg.previous.wanted.dropoff[1] if leg.previous else 0)
    expected = begins + state.config.rules.stay(booking.booked)
    return leg.wanted.pickup[0] > expected or state.now + NOT_YET > expected


def as_it_stands(asked: LegRequest, old: Leg | None) -> LegRequest:
    """The leg by the time at which its patient is now expected, where the day may have set that."""
    if old is None:
        return asked
    if old.told_ready is not None or asked.timing is Timing.ON_CALL:
        return asked._replace(timing=Timing.READY_AT, time=old.wanted.pickup[0])
    if asked.time is None:
        return asked._replace(timing=Timing.READY_AT, time=old.put_back or old.wanted.pickup[0])
    return asked


def take_over(state: State, new: Leg, old: Leg) -> None:
    """For a leg that is on no route yet. A patient who waits is still fetched once the window has closed."""
    new.told_ready, new.ready_in_vain, new.settled_at = old.told_ready, old.ready_in_vain, old.settled_at
    if new.wanted == old.wanted:
        new.promise, new.slip, new.told_pickup = old.promise, old.slip, old.told_pickup
    if old.postponed and old.postponed > new.wanted.pickup[0]:
        new.postponed = old.postponed
    if old.state is ON_CALL and new.bounds.pickup[1] < state.now + NOT_YET:
        new.postponed = state.now + NOT_YET
    elif old.state in WAITING and old.ready_at is not None and new.bounds.pickup[1] < state.now:
        new.wanted = _window_from_now(state, new)
        new.promise, new.postponed, new.slip = Promise(new.key, *new.wanted.pickup), None, 0


def _window_from_now(state: State, leg: Leg) -> Bounds:
    return ready_from(state.now, state.direct(leg), leg.load.boarding, state.days[leg.date].timetable.calendar.rules)


def told_ready(state: State, booking: LiveBooking, request: Request) -> dict[str, int]:
    """When the patient was said to be ready, for the legs that keep this when the whole trip is booked anew."""
    if state.date_of(request.when) != booking.date:
        return {}
    legs = (leg for leg in same_time(state, booking, request, request.legs()).values() if leg.state in WAITING)
    return {leg.key: leg.told_ready for leg in legs if leg.told_ready and leg.told_ready >= request.when}


def tell_again(state: State, decision: Decision, told: dict[str, int]) -> Decision:
    """Give the legs of a trip that was booked anew what ``told_ready`` found before."""
    if decision.status is Status.ACCEPTED and decision.date:
        booking = state.days[decision.date].bookings[decision.id]
        for key, at in told.items():
            decision = readiness.fetch_from(state, booking, booking.leg(key), max(at, state.now), Evidence.REPORTED)
    return decision
