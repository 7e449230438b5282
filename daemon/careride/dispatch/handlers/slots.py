"""Which of a practice's slots are still free. It is worked out from the bookings, so a cancellation frees one."""

from careride.dispatch.answers import Invalid
from careride.dispatch.bookings.booking import LiveBooking
from careride.dispatch.state import Day, State
from careride.identity import unserved
from careride.model import Request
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
        *(each for booking in standing for each in booking.booked.chain_appointments),
        *((booking.booked.practice, booking.appointment) for booking in standing),
        *(each for b in others if b.travelled for each in b.booked.appointments_after(b.travelled, b.appointment)),
        *unserved(refused, [request, *(booking.booked for booking in standing)]),
    )
    taken = (time for practice, time in appointments if time is not None and practice == request.practice)
    starts = vacant((slot.start for slot in offered if slot.start >= now), taken)
    return tuple([start - day.timetable.origin for start in starts])


def check_slot_is_still_free(state: State, booking: LiveBooking) -> None:
    """Before a cancellation is taken back, since it freed the slot that was picked."""
    day, time = state.days[booking.date], booking.appointment
    if not (booking.cancelled and booking.picked and time and time >= state.now) or booking.travelled:
        return
    free = free_slots(day, booking.booked, state.now)
    if free is not None and time - day.timetable.origin not in free:
        raise Invalid(f"the slot at {state.clock(time)} is no longer free; book the ride anew")
