"""A plan as a practice sees it: who is brought, and who is collected."""

from collections.abc import Iterator
from typing import NamedTuple

from careride.config import PracticeConfig
from careride.languages import Language
from careride.model import Booking, LegRequest, Plan, Request, StopKind, Timing
from careride.paperwork.wording import legs


class Visit(NamedTuple):
    """One stay at a practice. It ``begins`` with the ``appointment``, or else when the van comes."""

    booking: Booking
    request: Request
    there: LegRequest | None
    back: LegRequest | None
    appointment: int | None
    begins: int

    def travel(self, words: Language) -> str:
        how = words.t("brought only") if self.there else words.t("collected only")
        if self.there and self.back:
            how = words.t("brought and collected")
        by_taxi = any(leg and leg.key in self.booking.by_taxi for leg in (self.there, self.back))
        return words.t("{how}, with a taxi", how=how) if by_taxi else how


def visits(plan: Plan, practice: PracticeConfig) -> list[Visit]:
    arrivals = {
        (stop.request, stop.leg): stop.at
        for route in plan.routes
        for stop in route.stops
        if stop.kind is StopKind.DROPOFF and (stop.date or route.date or plan.date) == plan.date
    }
    found = []
    for booking in plan.bookings:
        request = plan.requests[booking.id]
        trip = [leg for leg in legs(booking, request) if not booking.cancelled or leg.key in booking.travelled]
        for there, back in _stays(trip, practice.id):
            appointment = there.time if there and there.timing is Timing.ARRIVE_BY else booking.appointment
            leg = there or back
            assert leg is not None
            promise = booking.promise(leg.key)
            van = arrivals.get((request.id, leg.key)) if there else None
            begins = appointment or van or (promise and promise.pickup_from) or leg.time or request.when
            found.append(Visit(booking, request, there, back, appointment, begins))
    return sorted(found, key=lambda visit: (visit.begins, visit.request.id))


def _stays(trip: list[LegRequest], practice: str) -> Iterator[tuple[LegRequest | None, LegRequest | None]]:
    """Each leg that ends at the practice, with the next one if that begins there. Either may be missing."""
    for before, after in zip([None, *trip], [*trip, None], strict=True):
        there = before if before and before.destination.practice == practice else None
        back = after if after and after.origin.practice == practice else None
        if there or back:
            yield there, back
