"""The practices' free slots in the nightly plan."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace

from careride.formats.slots.entry import Listing
from careride.identity import unserved
from careride.model import Plan, Request, Slot, Slots
from careride.planning.jobs import Job, has_appointment
from darpcf.schedule import vacant


def merged_slots(given: Slots, accepted: Plan) -> Slots:
    """The slots that the plan carries. A practice that is not listed anew keeps those that the daemon has.

    A practice that has entered our appointments no longer lists their slots as free, so those are kept too.
    One that it now has at another time is not, which leaves its booking ``without_a_slot``.
    """
    merged, standing = {**accepted.slots, **given}, set(_appointments(accepted))
    starts = given.starts if isinstance(given, Listing) else {}
    for practice, listed in given.items():
        before, slots = accepted.slots.get(practice, ()), list(listed)
        earlier = [slot for slot in before if starts.get((practice, slot.id), slot.start) == slot.start]
        for held in (slot for slot in earlier if (slot.booking, practice, slot.start) in standing):
            same = (n for n, slot in enumerate(slots) if slot._replace(end=held.end) == held._replace(booking=""))
            if (position := next(same, None)) is None:
                slots.append(held)
            else:
                slots[position] = slots[position]._replace(booking=held.booking)
        # Where it is not known which slot is ours, one that is still listed at its time is taken to be that.
        unlisted = Counter(time for _, its_practice, time in _picks(accepted) if its_practice == practice)
        unlisted -= Counter(slot.start for slot in slots)
        for start, count in unlisted.items():
            there = Counter(slot._replace(booking="") for slot in slots if slot.start == start)
            gone = Counter(slot._replace(booking="") for slot in earlier if slot.start == start) - there
            slots += list(gone.elements())[:count]
        merged[practice] = tuple(sorted(slots, key=lambda slot: slot.start))
    return merged


def with_holders(plan: Plan, accepted: Plan) -> Plan:
    """Name in each slot with an id the booking that has it. A booking keeps its slot for as long as its time."""
    had_one = {slot.booking for slots in accepted.slots.values() for slot in slots}
    vanless = (each for each in _appointments(accepted) if each[0] not in plan.requests)  # They stand all the same.
    had_one |= {booking.id for booking in plan.bookings if booking.former_pick}
    moved = (each for each in (*_appointments(plan), *vanless) if each[0] in had_one)
    waiting, slots = dict.fromkeys((*_picks(plan), *moved)), dict[str, list[Slot]]()
    unheld: dict[tuple[str, int], list[int]] = defaultdict(list)
    for practice, offered in plan.slots.items():
        slots[practice] = list(offered)
        for position, slot in enumerate(offered):
            if (slot.booking, practice, slot.start) in waiting:
                del waiting[slot.booking, practice, slot.start]
            elif slot.id:
                slots[practice][position] = slot._replace(booking="")
                unheld[practice, slot.start].append(position)
    for id, practice, time in waiting:
        if unheld[practice, time]:
            position = unheld[practice, time].pop(0)
            slots[practice][position] = slots[practice][position]._replace(booking=id)
    return replace(plan, slots={practice: tuple(offered) for practice, offered in slots.items()})


def without_a_slot(plan: Plan) -> Iterator[str]:
    """The bookings whose appointment was picked before the practice listed its slots, and is not among them."""
    left = Counter((practice, slot.start) for practice, slots in plan.slots.items() for slot in slots)
    for id, practice, time in _picks(plan):
        left[practice, time] -= 1
        if practice in plan.slots and left[practice, time] < 0:
            yield id


def _appointments(plan: Plan) -> Iterator[tuple[str, str, int]]:
    """The id, the practice and the time of each appointment that stands."""
    for booking in plan.bookings:
        for practice, time, stands in booking.appointments(plan.requests[booking.id]):
            if stands:
                yield booking.id, practice, time


def _picks(plan: Plan) -> Iterator[tuple[str, str, int]]:
    picks = {booking.id: booking.pick(plan.requests[booking.id]) for booking in plan.bookings}
    return (each for each in _appointments(plan) if each[1:] == picks[each[0]])


def _without_a_job(accepted: Plan, jobs: Mapping[str, Job]) -> Iterator[tuple[str, int]]:
    """The appointments of patients who have cancelled only what came after them, or whom the daemon has refused."""
    for booking in (booking for booking in accepted.bookings if booking.travelled):
        yield from accepted.requests[booking.id].appointments_after(booking.travelled, booking.appointment)
    refused = (accepted.requests[each.id] for each in accepted.rejected if each.id not in jobs)
    yield from unserved(refused, [job.request for job in jobs.values()])


def starts_for(request: Request, slots: Slots, origin: int) -> tuple[int, ...] | None:
    """All slots of a request's practice in the solver's time, or ``None`` if slots do not apply to it."""
    if request.practice not in slots or not has_appointment(request):
        return None
    return tuple([slot.start - origin for slot in slots[request.practice]])


def with_slots(jobs: Mapping[str, Job], slots: Slots, accepted: Plan, origin: int) -> dict[str, Job]:
    """The jobs, each with the slots that it may have. The bookings of ``accepted`` stand.

    A given appointment uses up a slot at its time, whether or not its patient gets a ride. One that was picked
    earlier stays flexible within its own time, so that the solver counts it towards congestion and towards its slot.
    """
    kept = {booking.id: booking for booking in accepted.bookings}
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
    in_chains = (each for job in jobs.values() for each in job.request.chain_appointments)
    for practice, time in (*in_chains, *_without_a_job(accepted, jobs)) if offered else ():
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
