"""Which text a booking calls for, by comparing how it stands with what its patient was told.

It looks at no event, only at the state, so a restart neither loses a text nor repeats one. ``told`` holds:

========== =====================================================================================================
legs       For each leg, how the patient is fetched and in which window. At first, what the desk said.
reminded   The date of the ride for which the reminder has gone.
near, late For each leg, the window for which that was said; and the expected time that was named.
========== =====================================================================================================
"""

from typing import Any, NamedTuple

from careride.config import Config
from careride.dispatch.bookings.leg import CANCELLED, ON_CALL, OVER, PLANNED, TAXI, UNASSIGNED, WAITING
from careride.dispatch.journeys import Journey, JourneyLeg
from careride.service_date import ONE_DAY
from careride.store.contacts import TextKind
from careride.times import instant, local_date

LATER_STILL = 15 * 60
"""A patient hears of a late van again if it gets later by this."""
AWAKE = 3600
"""So long before a pickup, a text about it is sent even in the quiet hours."""
NEAR_FOR = 5 * 60

Told = dict[str, Any]


class News(NamedTuple):
    kind: TextKind
    leg: str | None
    pickup: int
    stale_at: int


def legs_ahead(journey: Journey, now: int) -> list[JourneyLeg]:
    """Those that the patient is still to be fetched for. Of a taxi nothing is known but its window."""
    return [
        leg
        for leg in journey.legs
        if leg.state in WAITING or (leg.state is TAXI and now <= leg.promise.pickup_until + AWAKE)
    ]


def news(journey: Journey, told: Told, now: int, config: Config) -> tuple[News | None, Told]:
    """The next text to send, if any, and what the patient has been told once it is."""
    terms = {leg.key: _terms(leg) for leg in journey.legs}
    before, ahead = told.get("legs", terms), legs_ahead(journey, now)
    told = told | {"legs": terms}
    dropped = [leg for leg in journey.legs if leg.state is CANCELLED and before.get(leg.key) != terms[leg.key]]
    if not ahead:
        last = max((leg.promise.pickup_until for leg in dropped), default=0)
        return (News(TextKind.CANCELLED, None, dropped[0].promise.pickup_from, last) if last >= now else None), told

    first = ahead[0]
    changed = [
        leg for leg in journey.legs if leg in dropped or (leg in ahead and before.get(leg.key) != terms[leg.key])
    ]
    reminder_due = now >= instant(journey.date - ONE_DAY, config.patients.reminder_time, config.zone)
    never_told = journey.standing and "reminded" not in told
    if (changed or before.keys() != terms.keys()) and not never_told:
        if reminder_due:
            told["reminded"] = str(journey.date)
        leg = changed[0] if changed else first
        return News(TextKind.CHANGED, None, leg.promise.pickup_from, _last_use(leg, now)), told
    if reminder_due and told.get("reminded") != str(journey.date) and first.state is not UNASSIGNED:
        told["reminded"] = str(journey.date)
        if first is journey.legs[0] and now <= first.promise.pickup_until:
            return News(TextKind.REMINDER, None, first.promise.pickup_from, first.promise.pickup_until), told
    return _about_the_van(journey, told, now, config)


def _about_the_van(journey: Journey, told: Told, now: int, config: Config) -> tuple[News | None, Told]:
    leg = next((leg for leg in journey.legs if leg.state not in OVER), None)
    if leg is None or leg.state is not PLANNED or leg.pickup is None:
        return None, told
    window, near = [*leg.promise[1:]], 60 * config.patients.near_minutes
    if near and now < leg.pickup <= now + near:
        if told.get("near", {}).get(leg.key) == window:
            return None, told
        told["near"] = told.get("near", {}) | {leg.key: window}
        return News(TextKind.NEAR, leg.key, leg.pickup, min(leg.pickup, now + NEAR_FOR)), told
    said = told.get("late", {}).get(leg.key)
    is_late = leg.pickup > leg.promise.pickup_until + 60 * config.dispatch.late_alert_minutes
    if is_late and now + 60 < leg.pickup and (said is None or abs(leg.pickup - said) >= LATER_STILL):
        told["late"] = told.get("late", {}) | {leg.key: leg.pickup}
        told["near"] = told.get("near", {}) | {leg.key: None}
        return News(TextKind.LATE, leg.key, leg.promise.pickup_from, leg.pickup), told
    return None, told


def _terms(leg: JourneyLeg) -> list[object]:
    """The room that is kept for a return on call was never promised, so it may move in silence."""
    if leg.state in (CANCELLED, ON_CALL):
        return [str(leg.state)]
    return ["taxi" if leg.state is TAXI else "van", leg.promise.pickup_from, leg.promise.pickup_until]


def _last_use(leg: JourneyLeg, now: int) -> int:
    return max(leg.promise.pickup_until, now + LATER_STILL)


def not_before(pickup: int, now: int, config: Config) -> int:
    """When a text about a pickup may go: now, or when the quiet hours end, or when the patient must be up anyway."""
    begin, end, zone = config.patients.quiet_from, config.patients.quiet_until, config.zone
    today = local_date(now, zone)
    for day in today - ONE_DAY, today:
        ends = instant(day + ONE_DAY if end < begin else day, end, zone)
        if instant(day, begin, zone) <= now < ends:
            return max(now, min(ends, pickup - AWAKE))
    return now
