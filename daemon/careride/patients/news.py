"""Which text a booking calls for, by comparing how it stands with what its patient was told.

It looks at no event, only at the state, so a restart neither loses a text nor repeats one. ``told`` holds:

========== =====================================================================================================
legs       For each leg, how the patient is fetched and in which window. At first, what the desk said.
date       The ride's date.
day        That of its first pickup, which texts name; and under ``moved_from`` the one before a move, until heard of.
texted     Whether a change has been texted. From then on every change is, also to a standing order's ride.
first      The date that it was first booked for, by which it is found after a change of name or number.
holder     Whose ride it was by then, as the journey counts that.
number     A check value of the phone number: enough to know it again, and too short to give it away.
new_link   Whether a link was texted that such a change has ended. The legs ahead are then told again, at any time.
reminded   The date of the ride for which the reminder has gone.
expected   For each leg, the time that was last named for its van.
near       For each leg, whether that was by saying that the van is near.
van        For each leg, which van that was; or null, once the patient has heard that it is not coming.
========== =====================================================================================================
"""

import datetime as dt
from collections.abc import Sequence
from typing import Any, NamedTuple

from careride.config import Config
from careride.dispatch.bookings.leg import (
    BEGUN,
    CANCELLED,
    HELD,
    LAPSE,
    ON_CALL,
    OVER,
    PLANNED,
    TAXI,
    UNASSIGNED,
    WAITING,
)
from careride.dispatch.journeys import Journey, JourneyLeg
from careride.service_date import ONE_DAY
from careride.store.contacts import TextKind
from careride.times import instant, local_date

LATER_STILL = 15 * 60
"""A patient hears of a van again if its time moves by this."""
AWAKE = 3600
"""So long before a pickup, a text about it is sent even in the quiet hours."""
NEAR_FOR = 5 * 60
ANOTHER_VAN = 5 * 60
"""If another van comes than the one announced, the patient hears of it if the time moves by this."""

NO_VAN = "no van"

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
        if leg.state in WAITING or (leg.state is TAXI and _may_be_awaited(leg, journey, now))
    ]


def _may_be_awaited(leg: JourneyLeg, journey: Journey, now: int) -> bool:
    """Of a leg that is not ours to drive. If not, the desk has only put the record straight, which is no news."""
    moved_on = any(later.state in BEGUN for later in journey.legs[journey.legs.index(leg) + 1 :])
    patience = AWAKE if leg.state is TAXI and not leg.is_uncalled else LAPSE
    return not moved_on and now <= leg.promise.pickup_until + patience


def news(journey: Journey, told: Told, now: int, config: Config) -> tuple[News | None, Told]:
    """The next text to send, if any, and what the patient has been told once it is."""
    terms = {leg.key: _terms(leg) for leg in journey.legs}
    never_told = journey.standing and "reminded" not in told and "texted" not in told
    before = terms if never_told else told.get("legs", terms)
    vanless = (
        leg.key
        for leg in journey.legs
        if leg.state is UNASSIGNED or (leg.state is HELD and before.get(leg.key) == [NO_VAN])
    )
    terms = terms | {key: [NO_VAN] for key in vanless if before.get(key) != terms[key]}  # No new window is promised.
    if any(key.isdigit() for key in terms) == any(key.isdigit() for key in before):  # A chain names its legs otherwise.
        terms = {key: [str(CANCELLED)] for key in before} | terms  # An edit has removed the others.
    if told.get("date", str(journey.date)) != str(journey.date):
        told = told | {"moved_from": told.get("day", told["date"])}
        if not never_told:  # A return on call has no window that would show the move.
            before = {key: said for key, said in before.items() if said != [str(ON_CALL)]}
    told, ahead = told | {"legs": terms, "date": str(journey.date)}, legs_ahead(journey, now)
    told["day"] = str(first_day(journey, config))
    reminder_due = ahead and now >= reminders_due(journey.date, config)

    if changed := [key for key in terms if before.get(key) != terms[key]]:
        for about in told.keys() & {"near", "expected", "van"}:
            told[about] = {key: said for key, said in told[about].items() if key not in changed}
    if found := _about_changes(journey, {key: before.get(key, [])[1:] for key in changed}, now):
        late = (leg.promise.pickup_from for leg in ahead if time_past_window(leg, now))
        found = found._replace(pickup=min([found.pickup, *late]))  # It stands in for the text about a late van.
        told = _with_all_named(told, ahead, now) | {"texted": True}
        return found, (told | {"reminded": str(journey.date)} if reminder_due else told)
    if reminder_due and told.get("reminded") != str(journey.date) and (first := ahead[0]).state is not UNASSIGNED:
        told["reminded"] = str(journey.date)
        named = _with_all_named(told, ahead, now)
        is_first = first is next(leg for leg in journey.legs if leg.state is not CANCELLED)
        if is_first and now <= first.promise.pickup_until:
            return News(TextKind.REMINDER, None, first.promise.pickup_from, first.promise.pickup_until), named
        if "new_link" in told:
            stale_at = max(now + LATER_STILL, first.promise.pickup_until)
            return News(TextKind.REMINDER, None, first.promise.pickup_from, stale_at), named
    return _about_the_van(journey, told, now, config)


def first_day(journey: Journey, config: Config) -> dt.date:
    return local_date(journey.legs[0].promise.pickup_from, config.zone)


def time_past_window(leg: JourneyLeg, now: int) -> int | None:
    """When its van is expected, if the window is known not to hold."""
    time = max(leg.pickup, now) if leg.state is PLANNED and leg.pickup else None
    return time if time and time > leg.promise.pickup_until else None


def _with_all_named(told: Told, ahead: list[JourneyLeg], now: int) -> Told:
    """A reminder or a change says how every leg ahead stands, so the patient must hear when that no longer holds."""
    told = told | {"legs": told["legs"] | {leg.key: [NO_VAN] for leg in ahead if leg.state is UNASSIGNED}}
    for leg in ahead:
        if time := time_past_window(leg, now):
            told["expected"] = told.get("expected", {}) | {leg.key: time}
            told["van"] = told.get("van", {}) | {leg.key: leg.vehicle}
    return told


def reminders_due(date: dt.date, config: Config) -> int:
    return instant(date - ONE_DAY, config.patients.reminder_time, config.zone)


def _about_changes(journey: Journey, old_windows: dict[str, list[int]], now: int) -> News | None:
    """It is pressing by the old pickup as well as the new, since the patient is getting ready for the old."""
    ahead, legs = legs_ahead(journey, now), {leg.key: leg for leg in journey.legs}
    windows: list[Sequence[int]] = []
    for key, old_window in old_windows.items():
        leg = legs.get(key)
        window = leg.promise[1:] if leg else old_window or [max(now, journey.request.when)] * 2
        if leg is None or leg in ahead or (leg.state is CANCELLED and _may_be_awaited(leg, journey, now)):
            windows += [window, old_window or window]
    if not windows:
        return None
    stale_at = max(now + LATER_STILL, *(last for _, last in windows))
    return News(TextKind.CHANGED if ahead else TextKind.CANCELLED, None, min(first for first, _ in windows), stale_at)


def _about_the_van(journey: Journey, told: Told, now: int, config: Config) -> tuple[News | None, Told]:
    """Once a time has been named, the patient goes by that, and so hears if it no longer holds."""
    leg = next((leg for leg in journey.legs if leg.state not in OVER), None)
    if leg is None:
        return None, told
    said, van = told.get("expected", {}).get(leg.key), told.get("van", {}).get(leg.key)
    if leg.state is UNASSIGNED and van is not None:
        told["van"] = told["van"] | {leg.key: None}
        return News(TextKind.LATE, leg.key, now, max(now, leg.promise.pickup_until) + AWAKE), told
    if leg.state is not PLANNED or leg.pickup is None or leg.pickup <= now:
        return None, told
    is_near = leg.pickup <= now + 60 * config.patients.near_minutes
    matters = 0 if van is None else LATER_STILL if van == leg.vehicle else ANOTHER_VAN
    has_moved = said is not None and abs(leg.pickup - said) >= matters
    if is_near:
        found = News(TextKind.NEAR, leg.key, leg.pickup, min(leg.pickup, now + NEAR_FOR))
        is_news = has_moved or not told.get("near", {}).get(leg.key)
    else:
        found = News(TextKind.LATE, leg.key, leg.promise.pickup_from, leg.pickup)
        is_late = leg.pickup > leg.promise.pickup_until + 60 * config.dispatch.late_alert_minutes
        is_news = now + 60 < leg.pickup and (is_late if said is None else has_moved)
    if not is_news:
        return None, told
    told["near"] = told.get("near", {}) | {leg.key: is_near}
    told["expected"] = told.get("expected", {}) | {leg.key: leg.pickup}
    told["van"] = told.get("van", {}) | {leg.key: leg.vehicle}
    return found, told


def _terms(leg: JourneyLeg) -> list[Any]:
    """The room that is kept for a return on call was never promised, so it may move in silence."""
    if leg.state in (CANCELLED, ON_CALL):
        return [str(leg.state)]
    return ["taxi" if leg.state is TAXI else "van", leg.promise.pickup_from, leg.promise.pickup_until]


def not_before(pickup: int, now: int, config: Config) -> int:
    """When a text about a pickup may go: now, or when the quiet hours end, or when the patient must be up anyway."""
    begin, end, zone = config.patients.quiet_from, config.patients.quiet_until, config.zone
    today = local_date(now, zone)
    for day in today - ONE_DAY, today:
        ends = instant(day + ONE_DAY if end < begin else day, end, zone)
        if instant(day, begin, zone) <= now < ends:
            return max(now, min(ends, pickup - AWAKE))
    return now
