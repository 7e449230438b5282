"""What a patient, or their practice, may ask for without ringing the desk. The core still has the last word."""

from careride.dispatch.bookings.leg import ABOARD, BEGUN, CANCELLED, DONE, NO_SHOW, ON_CALL, TAXI, WAITING
from careride.dispatch.journeys import Journey, JourneyLeg
from careride.model import INBOUND

READY_AHEAD = 4 * 3600
"""A trip that begins away from home can be asked for so long before its window."""


def legs_to_fetch(journey: Journey, now: int) -> list[JourneyLeg]:
    """The legs for which the patient may now be at a visit, and may say that they are ready.

    A pickup that is only assumed may not have happened, and a patient who was missed may have gone on alone. Then
    there are several, and only the patient or the practice knows which is meant.
    """
    legs, before = [], None
    for index, leg in enumerate(journey.legs):
        is_unsure = leg.state is NO_SHOW or (leg.state is ABOARD and leg.assumed)
        has_gone_on = any(_has_reached(later, now) for later in journey.legs[index + 1 :])
        waits = leg.state in WAITING or (is_unsure and not has_gone_on)
        if waits and not leg.stranded and _begins_at_a_visit(journey, leg) and _is_there(before, leg, now):
            legs.append(leg)
        before = leg
    return legs


def visit_number(journey: Journey, leg: JourneyLeg) -> int | None:
    """Which visit the leg leaves, counted from 1, if the trip leaves several."""
    leaving = [each for each in journey.legs if _begins_at_a_visit(journey, each)]
    return leaving.index(leg) + 1 if len(leaving) > 1 else None


def has_said_ready(leg: JourneyLeg, now: int) -> bool:
    return leg.state in WAITING and leg.state is not ON_CALL and leg.told_ready is not None and leg.told_ready <= now


def legs_to_cancel(journey: Journey) -> list[JourneyLeg]:
    """None if a taxi has a part in it, since only the desk can ring the taxi firm, or after a breakdown."""
    if any(leg.state is TAXI or (leg.stranded and leg.state in WAITING) for leg in journey.legs):
        return []
    return [leg for leg in journey.legs if leg.state in WAITING]


def _has_reached(leg: JourneyLeg, now: int) -> bool:
    """Whether the patient is known to have got to where it begins."""
    return (leg.state in BEGUN and not leg.assumed) or (leg.told_ready is not None and leg.told_ready <= now)


def _begins_at_a_visit(journey: Journey, leg: JourneyLeg) -> bool:
    if leg is journey.legs[0]:
        return leg.key == INBOUND or (bool(leg.asked.origin.practice) and not leg.appointment)
    return leg.asked.origin.point != journey.request.home


def _is_there(before: JourneyLeg | None, leg: JourneyLeg, now: int) -> bool:
    if before is None:
        return now >= min(leg.promise.pickup_from - READY_AHEAD, leg.asked.time or leg.promise.pickup_from)
    if before.state in (TAXI, CANCELLED, NO_SHOW):  # They get there without us.
        return now >= (before.appointment or before.due)
    overdue = before.state is ABOARD and now >= before.due and not before.on_its_way  # A tap may be missing.
    return before.state is DONE or overdue
