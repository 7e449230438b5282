"""The practices' free slots in the nightly plan."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import replace

from careride.model import Booking, Plan, Request, Slot, Slots
from careride.planning.jobs import Job, has_appointment
from darpcf.schedule import vacant


def merged_slots(given: Slots, accepted: Plan) -> Slots:
    """The slots that the plan carries. A practice that is not listed anew keeps those that the daemon has.

    A practice that has entered our appointments no longer lists them as free, so those are added.
    """
    merged = {**accepted.slots, **given}
    for practice, slots in given.items():
        picked = (
            booking.appointment
            for booking in accepted.bookings
            if booking.picked
            and booking.appointment
            and not booking.cancelled
            and accepted.requests[booking.id].practice == practice
        )
        earlier = [slot for slot in accepted.slots.get(practice, ()) if slot not in slots]
        held: list[Slot] = []
        for start, count in (Counter(picked) - Counter(slot.start for slot in slots)).items():
            held += ([slot for slot in earlier if slot.start == start] + [Slot(start)] * count)[:count]
        merged[practice] = tuple(sorted([*held, *slots], key=lambda slot: slot.start))
    return merged


def starts_for(request: Request, slots: Slots, origin: int) -> tuple[int, ...] | None:
    """All slots of a request's practice in the solver's time, or ``None`` if slots do not apply to it."""
    if request.practice not in slots or not has_appointment(request):
        return None
    return tuple([slot.start - origin for slot in slots[request.practice]])


def with_slots(jobs: Mapping[str, Job], slots: Slots, kept: Mapping[str, Booking], origin: int) -> dict[str, Job]:
    """The jobs, each with the slots that it may have. ``kept`` holds the bookings that were accepted earlier.

    A given appointment uses up a slot at its time, whether or not its patient gets a ride. One that was picked
    earlier stays flexible within its own time, so that the solver counts it towards congestion and towards its slot.
    """
    offered = {id: starts for id, job in jobs.items() if (starts := starts_for(job.request, slots, origin)) is not None}
    promised = {id for id in offered if id in kept and kept[id].picked and jobs[id].keys}
    fixed: dict[str, list[int]] = defaultdict(list)
    picked: dict[str, Counter[int]] = defaultdict(Counter)
    for id in offered:
        practice, time = jobs[id].request.practice, jobs[id].trip.appointment
        if id in promised:
            picked[practice][time] += 1
        elif jobs[id].is_fixed:
            fixed[practice].append(time)

    limited = dict(jobs)
    for id, starts in offered.items():
        practice, trip = jobs[id].request.practice, jobs[id].trip
        if id in promised:
            time = trip.appointment
            trip = replace(trip, spans=((time, time),), slots=(time,) * picked[practice][time])
        else:
            left = Counter(vacant(starts, fixed[practice]))
            trip = replace(trip, slots=tuple(time for time in left.elements() if left[time] > picked[practice][time]))
        limited[id] = replace(jobs[id], trip=trip)
    return limited
