"""Why a request got no ride in the finished plan, and at what times it would get one."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from careride.model import Reason, Rejection
from careride.obstacles import impossible, why_no_time, why_not
from careride.planning.jobs import Job, has_appointment
from careride.planning.people import clashing, pairs_of_one_person, without
from careride.service_date import ServiceDate
from darpcf import Schedule, uncongested
from darpcf.model import Span
from darpcf.schedule import vacant


class Rejections:
    """``schedule`` holds the finished routes, and ``booked`` the solver's time of each of the jobs that has a ride."""

    def __init__(
        self, day: ServiceDate, schedule: Schedule, jobs: Mapping[str, Job], booked: Mapping[str, int]
    ) -> None:
        self._day, self._schedule, self._jobs, self._booked = day, schedule, jobs, booked
        self._picked: dict[int | None, list[int]] = defaultdict(list)
        for id, appointment in booked.items():
            if (trip := jobs[id].trip).flexible and trip.site is not None:
                self._picked[trip.site].append(appointment)
        self._own_bookings: dict[str, list[str]] = defaultdict(list)
        for pair in pairs_of_one_person(job.request for job in jobs.values()):
            for id, other in (pair, pair[::-1]):
                if other in booked:
                    self._own_bookings[id].append(other)

    def of(self, ids: Iterable[str], offered: Mapping[str, Job]) -> Iterator[Rejection]:
        """``offered`` holds the jobs as the solver got them, less the times of the patient's other rides."""
        for id in ids:
            job = self._jobs[id]
            times = self._alternatives(job)
            yield Rejection(id, self._reason(job, offered.get(id)), tuple(self._day.origin + time for time in times))

    def _reason(self, job: Job, offered: Job | None) -> Reason:
        schedule = self._schedule
        if is_closed(self._day, job):
            return Reason.PRACTICE_CLOSED
        if offered is None:
            return impossible(job.trip, schedule.travel) or Reason.LEGS_OVERLAP
        reason = why_not(offered.trip, schedule.vehicles, schedule.travel)
        if reason is Reason.NO_CAPACITY:
            return why_no_time(offered.trip, self._picked[job.trip.site], schedule.rules) or reason
        return reason

    def _alternatives(self, job: Job) -> list[int]:
        """The nearest other first times that plain insertion fits. The request's other times would move with them."""
        day, request, trip = self._day, job.request, job.trip
        if day.is_closed(request.legs()) or impossible(trip, self._schedule.travel):
            return []
        spans: tuple[Span, ...] = (day.whole_day,)
        if has_appointment(request):
            spans = uncongested(day.opening_hours(request), self._picked[trip.site], day.rules)
        if trip.slots is not None:
            trip = replace(trip, slots=vacant(trip.slots, self._picked[trip.site]))
        for other in self._own_bookings[request.id]:
            spans = without(spans, clashing(job, self._jobs[other], self._booked[other]))
        return self._schedule.alternatives(replace(trip, spans=spans), request.when - day.origin) if spans else []


def is_closed(day: ServiceDate, job: Job) -> bool:
    """Whether a practice that a new request goes to is closed all day, or throughout the patient's range."""
    return day.is_closed(job.request.legs()) or (job.request.flexible and not job.trip.flexible)
