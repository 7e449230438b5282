"""A plan as a practice sees it: who is brought, and who is collected."""

from collections.abc import Iterator
from itertools import pairwise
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
    key: str
    """Of the leg that opens it, even if that is not driven."""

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
            leg = there or back
            assert leg is not None
            opener = _opener(request, leg, practice.id) if request.chain and not there else leg
            is_timed = opener.timing is Timing.ARRIVE_BY and opener.destination.practice == practice.id
            appointment = opener.time if is_timed else booking.appointment
            promise = booking.promise(leg.key)
            van = arrivals.get((request.id, leg.key)) if there else None
            begins = appointment or van or (promise and promise.pickup_from) or leg.time or request.when
            found.append(Visit(booking, request, there, back, appointment, begins, opener.key))
    return sorted(found, key=lambda visit: (visit.begins, visit.request.id))


def _opener(request: Request, back: LegRequest, practice: str) -> LegRequest:
    """A patient whose ride there was called off still has that appointment."""
    pairs = pairwise(request.legs())
    return next((one for one, other in pairs if other.key == back.key and one.destination.practice == practice), back)


def _stays(trip: list[LegRequest], practice: str) -> Iterator[tuple[LegRequest | None, LegRequest | None]]:
    """Each leg that ends at the practice, with the next one if that begins there. Either may be missing."""
    for before, after in zip([None, *trip], [*trip, None], strict=True):
        there = before if before and before.destination.practice == practice else None
        back = after if after and after.origin.practice == practice else None
        if there or back:
            yield there, back
