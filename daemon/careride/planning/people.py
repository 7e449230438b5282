"""One person with several bookings on a date, who cannot be in two places at once."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations

from careride.identity import same_person
from careride.model import Request
from careride.planning.jobs import Job
from darpcf import FOREVER, Rules
from darpcf.model import Span


def pairs_of_one_person(requests: Iterable[Request]) -> Iterator[tuple[str, str]]:
    """The ids of any two requests that name the same patient."""
    by_letters: dict[frozenset[str], list[Request]] = defaultdict(list)  # spares comparing everyone with everyone
    for request in requests:
        if request.name:
            by_letters[frozenset(filter(str.isalnum, request.name.casefold()))].append(request)
    for alike in by_letters.values():
        yield from ((one.id, other.id) for one, other in combinations(alike, 2) if same_person(one, other))


def overlap(one: Span, other: Span) -> bool:
    return one[0] < other[1] and other[0] < one[1]


def clashing(job: Job, other: Job, appointment: int) -> Span:
    """The appointments at which a job could overlap another that has the given one."""
    return appointment + other.away[0] - job.away[1] + 1, appointment + other.away[1] - job.away[0] - 1


def without(spans: Iterable[Span], gap: Span) -> tuple[Span, ...]:
    parts = (part for begin, end in spans for part in ((begin, min(end, gap[0] - 1)), (max(begin, gap[1] + 1), end)))
    return tuple((begin, end) for begin, end in parts if begin <= end)


def kept_apart(jobs: Mapping[str, Job], rules: Rules) -> dict[str, Job]:
    """The jobs, with ranges narrowed so that no appointment picked in them overlaps the patient's other rides.

    A job that has no time left is dropped. Appointments that are given or promised stay as they are.
    """
    spans = {id: job.trip.spans for id, job in jobs.items() if not job.is_fixed}
    pairs = list(pairs_of_one_person(job.request for job in jobs.values()))
    for pair in pairs:
        for free, fixed in (pair, pair[::-1]):
            if free in spans and fixed not in spans:
                spans[free] = without(spans[free], clashing(jobs[free], jobs[fixed], jobs[fixed].trip.appointment))
    for one, other in pairs:
        if spans.get(one) and spans.get(other):
            spans[one], spans[other] = _shared_out(jobs[one], spans[one], jobs[other], spans[other], rules)
    return {
        id: replace(job, trip=replace(job.trip, spans=spans[id])) if id in spans else job
        for id, job in jobs.items()
        if spans.get(id) != ()
    }


def _shared_out(
    one: Job, ones: Sequence[Span], other: Job, others: Sequence[Span], rules: Rules
) -> tuple[tuple[Span, ...], tuple[Span, ...]]:
    """Cut two ranges so that one ride is over before the other begins. If they cannot be, the first keeps its range."""
    cuts = [_in_turn(one, ones, other, others, rules), None]
    if swapped := _in_turn(other, others, one, ones, rules):
        cuts[1] = swapped[1], swapped[0]
    return max(filter(None, cuts), key=_room_for_both, default=(tuple(ones), ()))


def _room_for_both(ranges: Iterable[Sequence[Span]]) -> int:
    return math.prod(sum(end - begin + 1 for begin, end in spans) for spans in ranges)


def _in_turn(
    first: Job, firsts: Sequence[Span], second: Job, seconds: Sequence[Span], rules: Rules
) -> tuple[tuple[Span, ...], tuple[Span, ...]] | None:
    """The two ranges, cut in the middle of the times that both could use, or None if the order is impossible."""
    step = rules.appointment_step
    gap = -((second.away[0] - first.away[1]) // step) * step
    earliest, latest = -(-firsts[0][0] // step) * step, seconds[-1][1] // step * step - gap
    if earliest > latest:
        return None
    middle = (max(earliest, seconds[0][0] - gap) + min(latest, firsts[-1][1])) // 2 // step * step
    cut = min(max(middle, earliest), latest)
    return without(firsts, (cut + 1, FOREVER)), without(seconds, (-FOREVER, cut + gap - 1))
