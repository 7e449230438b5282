"""When each leg of a request may be driven. The night's planner and the day's dispatch share these rules.

The windows of consecutive legs never overlap. So any routes that keep the windows also drive the legs in order,
and the solver need not know that they belong to one patient.
"""

from collections.abc import Sequence
from typing import NamedTuple

from careride.model import LegRequest, Timing
from darpcf.model import Rules, Span


class Bounds(NamedTuple):
    """When service may begin at each end of a leg, and the longest ride. The pickup window is what is promised."""

    pickup: Span
    dropoff: Span
    ride_limit: int

    def shifted(self, seconds: int) -> "Bounds":
        (a, b), (c, d) = self.pickup, self.dropoff
        return Bounds((a + seconds, b + seconds), (c + seconds, d + seconds), self.ride_limit)

    def lengthened(self, seconds: int) -> "Bounds":
        """The same windows, closing so much later."""
        (a, b), (c, d) = self.pickup, self.dropoff
        return Bounds((a, b + seconds), (c, d + seconds), self.ride_limit)

    @property
    def possible(self) -> bool:
        return self.pickup[0] <= self.pickup[1] and self.dropoff[0] <= self.dropoff[1]


def arriving_by(appointment: int, direct: int, boarding: int, rules: Rules) -> Bounds:
    limit, first = rules.ride_limit(direct), appointment - rules.window
    return Bounds((first - limit - boarding, appointment - direct - boarding), (first, appointment), limit)


def ready_from(ready: int, direct: int, boarding: int, rules: Rules) -> Bounds:
    limit, last = rules.ride_limit(direct), ready + rules.window
    return Bounds((ready, last), (ready + boarding, last + boarding + limit), limit)


def bounds_of(
    legs: Sequence[LegRequest], directs: Sequence[int], stay: int, boarding: int, rules: Rules
) -> list[Bounds]:
    """The bounds of a request's legs, given each one's direct ride. If legs cannot follow each other in the time
    given, some of the bounds are not ``possible``."""
    found: list[Bounds] = []
    for leg, direct in zip(legs, directs, strict=True):
        time = found[-1].dropoff[1] if leg.time is None else leg.time
        if leg.timing is Timing.ARRIVE_BY:
            bounds = arriving_by(time, direct, boarding, rules)
        else:
            bounds = ready_from(time if leg.timing is Timing.READY_AT else time + stay, direct, boarding, rules)
        if found and found[-1].dropoff[1] + boarding > bounds.pickup[0]:
            before = len(found) - 1
            found[before], bounds = _apart(legs[before], found[before], directs[before], bounds, boarding)
        found.append(bounds)
    return found


def _apart(leg: LegRequest, first: Bounds, direct: int, second: Bounds, boarding: int) -> tuple[Bounds, Bounds]:
    """Share out the time in which both legs could be driven. A patient is not fetched before an appointment."""
    soonest = max(first.pickup[0] + boarding + direct, first.dropoff[0]) + boarding
    latest = first.dropoff[1] + boarding
    handover = second.pickup[0]
    if leg.timing is Timing.ARRIVE_BY:
        handover = max(handover, first.dropoff[1], soonest)
    elif handover < soonest:
        handover = max(soonest, min(latest, (soonest + second.pickup[1]) // 2))
    arrival = min(latest, handover) - boarding
    pickup = first.pickup[0], min(first.pickup[1], arrival - direct - boarding)
    return (
        Bounds(pickup, (first.dropoff[0], arrival), first.ride_limit),
        second._replace(pickup=(handover, second.pickup[1])),
    )
