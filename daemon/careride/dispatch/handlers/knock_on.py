"""What an edit does to the legs that it does not name. It is refused where that cannot be told, or else warned of."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from careride.dispatch.answers import Caution, Invalid
from careride.dispatch.bookings.booking import LiveBooking, load_of
from careride.dispatch.bookings.leg import ABOARD, CANCELLED, NO_SHOW, ON_CALL, WAITING, Leg, LegState, Load
from careride.dispatch.handlers import rebook
from careride.dispatch.handlers.carrying import same_places
from careride.dispatch.state import State
from careride.formats.overlay import Fields
from careride.identity import handed_on
from careride.model import LegRequest, Request, Timing

ALREADY_ABOARD = Caution(
    "already_aboard", "The patient is taken to be on board; ask the driver whether that van has what is needed."
)
BACK_ON = Caution("back_on", "A cancelled leg has other places or another time now, so it will be driven.")
MISSED_BACK_ON = Caution("back_on", "A leg that was a no-show is booked anew, so a van will go there again.")
APPOINTMENT_DROPPED = Caution(
    "appointment_dropped", "The picked appointment is dropped, so the practice may be told that it is cancelled."
)
NOTICEABLE = 5 * 60
"""A window that opens this much earlier or later is worth a warning."""


class Earlier(NamedTuple):
    """A leg as it was before the edit. ``stay`` is set if that is what it waits for."""

    asked: LegRequest
    state: LegState
    opens: int
    stay: int | None


def note(state: State, booking: LiveBooking) -> list[Earlier]:
    request = booking.request
    stay = state.config.rules.stay(request)
    return [
        Earlier(asked, leg.state, leg.promise.pickup_from, stay if _goes_by_stay(asked) else None)
        for leg, asked in zip(booking.legs, request.legs(booking.appointment), strict=True)
    ]


def _goes_by_stay(leg: LegRequest) -> bool:
    return leg.timing in (Timing.AFTER_STAY, Timing.ON_CALL)


def check_shape(booking: LiveBooking, request: Request, by_order: bool) -> None:
    """A leg's state goes by its key, and keys are dealt anew when a stop is added, dropped or put elsewhere.

    So that may happen only after the last leg that is not waiting, unless such a leg is itself dropped.
    """
    old, new = booking.booked.legs(), request.legs()
    if not (booking.booked.chain or request.chain):
        return
    same_keys = [leg.key for leg in old] == [leg.key for leg in new]
    unchanged = _unchanged_from_the_start(booking, request)
    for position, (leg, was) in enumerate(zip(booking.legs, old, strict=True)):
        if leg.state in WAITING or position < unchanged:
            continue
        found_at = [index for index, other in enumerate(new) if same_places(was, other)]
        if same_keys and (position in found_at or not found_at):
            continue
        passes_nothing_on = position >= len(new) or (leg.state is CANCELLED and not by_order)
        if found_at or not (booking.booked.chain and request.chain and passes_nothing_on):
            raise _fixed(leg)


def _unchanged_from_the_start(booking: LiveBooking, request: Request) -> int:
    """How many legs have the key, the places and the time that they had, as booked or as last heard."""

    def outline(leg: LegRequest) -> tuple[object, ...]:
        return leg.key, leg.origin[:2], leg.destination[:2], leg.timing, leg.time

    known = {outline(leg) for leg in (*booking.booked.legs(), *booking.request.legs())}
    return [*(outline(leg) in known for leg in request.legs()), False].index(False)


def _fixed(leg: Leg) -> Invalid:
    if rebook.has_begun(leg):
        return Invalid(f"{leg} has begun, so stops cannot be added or dropped; book a further stop as a new ride")
    return Invalid(f"{leg} is cancelled, missed or with a taxi; set it to waiting before you add or drop a stop")


def back_on(booking: LiveBooking, earlier: Sequence[Earlier]) -> Iterator[Caution]:
    waiting = {leg.key for leg in booking.legs if leg.state in WAITING}
    states = {was.state for was in earlier if was.asked.key in waiting}
    yield from [BACK_ON] * (CANCELLED in states) + [MISSED_BACK_ON] * (NO_SHOW in states)


def appointment_dropped(booking: LiveBooking, practice: str) -> Iterator[Caution]:
    """For a ride that had a picked appointment at the ``practice``, and still goes there or leaves from there."""
    request = booking.booked
    calls_there = any(practice in (leg.origin.practice, leg.destination.practice) for leg in request.legs())
    if calls_there and booking.appointment is None and practice not in dict(request.chain_appointments):
        yield APPOINTMENT_DROPPED


def already_aboard(state: State, booking: LiveBooking) -> Iterator[Caution]:
    load = load_of(booking.booked, state.config)
    if any(leg.state is ABOARD and _asks_more(load, leg.load) for leg in booking.legs):
        yield ALREADY_ABOARD


def _asks_more(new: Load, old: Load) -> bool:
    return new.seats > old.seats or new.wheelchairs > old.wheelchairs or not new.needs <= old.needs


def moved_along(state: State, booking: LiveBooking, earlier: Sequence[Earlier], changes: Fields) -> Iterator[Caution]:
    """A warning for each leg that has another window, though the edit gave it no other places and no other time."""
    names_a_stay = not changes.keys().isdisjoint(("legs", "return_time", "stay_minutes"))
    for leg, now in zip(booking.legs, note(state, booking), strict=True):
        alike = (was for was in earlier if same_places(was.asked, now.asked) or _same_call(was, now))
        was = min(alike, key=lambda was: abs(was.opens - now.opens), default=None)
        if was is None or now.state not in WAITING or abs(was.opens - now.opens) < NOTICEABLE:
            continue
        same_time = (was.asked.timing, was.asked.time, was.stay) == (now.asked.timing, now.asked.time, now.stay)
        lost_its_time = _goes_by_stay(now.asked) and not _goes_by_stay(was.asked) and not names_a_stay
        renumbered = was.asked.key != now.asked.key
        is_unasked = (same_time and (now.state is not ON_CALL or was.state is ON_CALL)) or lost_its_time
        if was.state in WAITING and (is_unasked or (renumbered and _same_call(was, now))):
            message = f"With this, {leg} moves from {state.clock(was.opens)} to {state.clock(now.opens)}."
            yield Caution("leg_moved", message)


def _same_call(was: Earlier, now: Earlier) -> bool:
    """Whether both wait for the patient to ring from one place, wherever they then go."""
    return was.state is now.state is ON_CALL and was.asked.origin[:2] == now.asked.origin[:2]


def remind_of_wording(state: State, booking: LiveBooking, earlier: Sequence[Earlier], before: Request) -> None:
    """A taxi goes by the written address and asks for a name, whatever the coordinates are."""
    asked = {was.asked.key: was.asked for was in earlier}
    for leg in booking.legs:
        if leg.doubt is None and rebook.awaits_taxi(state, leg) and (was := asked.get(leg.key)):
            reworded = (was.origin, was.destination) != (leg.asked.origin, leg.asked.destination)
            if reworded or handed_on(before, booking.booked):
                rebook.tell_taxi_firm(state, leg, leg)
