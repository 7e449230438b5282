"""Which of a practice's slots are still free. It is worked out from the bookings, so a cancellation frees one."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace

from careride.dispatch.answers import Invalid
from careride.dispatch.bookings.booking import LiveBooking
from careride.dispatch.state import Day, State
from careride.identity import unserved
from careride.model import Request, Slots
from darpcf.schedule import vacant


def free_slots(day: Day, request: Request, now: int) -> tuple[int, ...] | None:
    """The slots that a request could have, in the solver's time, or ``None`` if slots do not apply to it.

    A given appointment uses up a slot at its time too: that is how a caller takes one that was suggested. It does
    so also if its patient got no ride, or has cancelled only the ride home.
    """
    offered = (day.slots or {}).get(request.practice)
    if offered is None or not (request.flexible or request.appointment is not None):
        return None
    others = [booking for booking in day.bookings.values() if booking.id != request.id]
    standing = [booking for booking in others if not booking.cancelled]
    refused = (entry.sent for entry in day.rejected.values() if entry.sent.id != request.id)
    appointments = (
        *(each for booking in others for each in _appointments(booking)),
        *unserved(refused, [request, *(booking.booked for booking in standing)]),
    )
    taken = (time for practice, time in appointments if time is not None and practice == request.practice)
    starts = vacant((slot.start for slot in offered if slot.start >= now), taken)
    return tuple([start - day.timetable.origin for start in starts])


def check_slot_is_still_free(state: State, booking: LiveBooking) -> None:
    """Before a cancellation is taken back, since it freed the slot that was picked, or that it was moved to."""
    day, (practice, time) = state.days[booking.date], _slot_of(booking)
    if not (booking.cancelled and _needs_a_slot(booking) and time and time >= state.now) or booking.travelled:
        return
    if not (booking.picked or any(slot.start == time for slot in (day.slots or {}).get(practice, ()))):
        return
    free = free_slots(day, replace(booking.booked, practice=practice, appointment=time, chain=()), state.now)
    if free is not None and time - day.timetable.origin not in free:
        raise Invalid(f"the slot at {state.clock(time)} is no longer free; book the ride anew")


def note_conflicts(state: State) -> None:
    """On each date that has changed, mark the bookings whose slot is not theirs alone, however that came about."""
    changed = (*state.journal.unsettled, *state.journal.unreviewed)
    for date in dict.fromkeys(each.date for each in changed if isinstance(each, LiveBooking | Day)):
        if (day := state.days.get(date)) and day.slots:
            _note_conflicts(day, day.slots)


def _note_conflicts(day: Day, slots: Slots) -> None:
    offered = Counter((practice, slot.start) for practice, listed in slots.items() for slot in listed)
    holders: dict[tuple[str, int | None], list[str]] = defaultdict(list)
    for booking in day.bookings.values():
        for appointment in dict.fromkeys(_appointments(booking)):
            holders[appointment].append(booking.id)
    for booking in day.bookings.values():
        practice, time = _slot_of(booking)
        shared_with, lacks_slot = None, False
        if practice in slots and time is not None and _needs_a_slot(booking) and not booking.cancelled:
            there = holders[practice, time]
            if 0 < offered[practice, time] < len(there):
                shared_with = min(id for id in there if id != booking.id)
            lacks_slot = booking.pick == (practice, time) and not offered[practice, time]
        booking.slot_shared_with, booking.lacks_slot = shared_with, lacks_slot


def _slot_of(booking: LiveBooking) -> tuple[str, int | None]:
    """The practice and the time of its appointment. Of a chain's, only one that was picked counts."""
    if booking.pick and booking.pick in booking.booked.chain_appointments:
        return booking.pick
    return booking.booked.practice, booking.appointment


def _needs_a_slot(booking: LiveBooking) -> bool:
    """Whether it came without an appointment. One that came with its own has that from the practice."""
    return booking.pick is not None or booking.sent.flexible


def _appointments(booking: LiveBooking) -> Iterator[tuple[str, int | None]]:
    """The practice and the time of each that stands."""
    if not booking.cancelled:
        yield from booking.booked.chain_appointments
        yield booking.booked.practice, booking.appointment
    elif booking.travelled:
        yield from booking.booked.appointments_after(booking.travelled, booking.appointment)
