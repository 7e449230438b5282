"""Which of a practice's slots are still free. It is worked out from the bookings, so a cancellation frees one."""

from careride.dispatch.state import Day
from careride.model import Request
from darpcf.schedule import vacant


def free_slots(day: Day, request: Request, now: int) -> tuple[int, ...] | None:
    """The slots that a request could have, in the solver's time, or ``None`` if slots do not apply to it.

    A given appointment uses up a slot at its time too: that is how a caller takes one that was suggested.
    """
    offered = (day.slots or {}).get(request.practice)
    if offered is None or not (request.flexible or request.appointment is not None):
        return None
    taken = (
        time
        for booking in day.bookings.values()
        if not booking.cancelled and booking.id != request.id
        for practice, time in (*booking.booked.chain_appointments, (booking.booked.practice, booking.appointment))
        if time is not None and practice == request.practice
    )
    starts = vacant((slot.start for slot in offered if slot.start >= now), taken)
    return tuple([start - day.timetable.origin for start in starts])
