"""The practices' free slots in the nightly plan."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace

from careride.model import Booking, Plan, Request, Slots
from careride.planning.jobs import Job, has_appointment
from darpcf.schedule import vacant


def merged_slots(given: Slots, accepted: Plan) -> Slots:
    """The slots that the plan carries. A practice that is not listed anew keeps those that the daemon has.

    A practice that has entered our appointments no longer lists their slots as free, so those are kept too.
    """
    merged = {**accepted.slots, **given}
    for practice, slots in given.items():
        unlisted = Counter(time for _, its_practice, time in _picks(accepted) if its_practice == practice)
        unlisted -= Counter(slot.start for slot in slots)
        earlier = [slot for slot in accepted.slots.get(practice, ()) if slot not in slots]
        held = (slot for start, count in unlisted.items() for slot in [s for s in earlier if s.start == start][:count])
        merged[practice] = tuple(sorted([*held, *slots], key=lambda slot: slot.start))
    return merged


def without_a_slot(plan: Plan) -> Iterator[str]:
    """The bookings whose appointment was picked before the practice listed its slots, and is not among them."""
    left = Counter((practice, slot.start) for practice, slots in plan.slots.items() for slot in slots)
    for id, practice, time in _picks(plan):
        left[practice, time] -= 1
        if practice in plan.slots and left[practice, time] < 0:
            yield id


def _picks(plan: Plan) -> Iterator[tuple[str, str, int]]:
    """The id, the practice and the time of each picked appointment that stands."""
    for booking in plan.bookings:
        if booking.picked and booking.appointment is not None and not booking.cancelled:
            yield booking.id, plan.requests[booking.id].practice, booking.appointment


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
    for job in (job for job in jobs.values() if job.keys):
        for practice, time in job.request.chain_appointments:
            fixed[practice].append(time - origin)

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
