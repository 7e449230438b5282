"""Which fixes to believe, and what they say about a van."""

from careride.dispatch import progress
from careride.dispatch.day import Day
from careride.dispatch.events import AlertKind, Position
from careride.dispatch.roads import Located, Whereabouts
from careride.dispatch.state import Fix, Refused, Van
from careride.dispatch.translate import serves
from careride.geo import metres
from careride.model import Point, StopKind
from darpcf.model import FOREVER, Kind, Visit

CLOCK_SKEW = 60
"""How far ahead of ours a phone's clock may be."""
REACTION = 20
"""A driver needs these seconds to act on a new route."""
REFRESH = 15
"""The least seconds between two updates of a van's times."""
FAR_AFIELD = 500_000
"""No van is this many metres from its depot. A phone without a fix may well claim to be at 0, 0."""
SUDDEN = 3 * 60
"""A fix that adds more than this to the time of the next stop counts only once the next fix agrees."""
EARLY = 5 * 60
"""A van that calls at an address up to this long before the promised window may well take the patient along."""
SECOND_CHANCE = 30 * 60
"""A van that stalled gets work again after this long with nowhere to be."""
AT_REST = 30
"""Two fixes no more than these metres apart show a van that has stopped."""
CRUISING = 12
"""Metres a second, as the crow flies, at which a van may have called at a stop between two fixes."""


def take_fix(day: Day, van: Van, position: Position) -> None:
    """Keep a believable fix. The van is placed by it when a decision or a tick next needs to know."""
    fix = _believable(day, van, position)
    tracker = van.tracker
    previous, tracker.fix, tracker.outlier = tracker.fix or fix, fix, None
    if van.overdue_since is None:
        day.clear_alert(AlertKind.SILENT, van)
    if van.in_service:
        _watch_stops(day, van, previous, fix)


def _believable(day: Day, van: Van, position: Position) -> Fix:
    limits, tracker, now = day.config.gps, van.tracker, day.journal.now
    fix = Fix(position.point, min(position.time, now))
    if position.time > now + CLOCK_SKEW:
        raise Refused(f"the fix is {position.time - now} s in the future")
    if now - fix.time > limits.max_age_seconds:
        raise Refused(f"the fix is {now - fix.time} s old")
    if tracker.fix and (fix.time < tracker.fix.time or fix == tracker.fix):
        raise Refused("the fix is no newer than the last one")
    if (position.accuracy or 0) > limits.max_inaccuracy_metres:
        raise Refused(f"the fix is only accurate to {position.accuracy:.0f} m")
    if metres(fix.point, day.places.points[van.vehicle.depot]) > FAR_AFIELD:
        raise Refused("the fix is far outside the region")

    def reachable(start: Fix) -> bool:
        reach = limits.max_speed_kmh / 3.6 * (fix.time - start.time) + limits.max_inaccuracy_metres
        return metres(start.point, fix.point) <= reach

    # Two fixes that agree outvote one, or a wrong first fix would shut out all the right ones.
    seconded = tracker.outlier is not None and tracker.outlier.time < fix.time and reachable(tracker.outlier)
    if tracker.fix and not reachable(tracker.fix) and not seconded:
        tracker.outlier = fix
        raise Refused("the fix is further from the last one than a van can drive")
    return fix


def _watch_stops(day: Day, van: Van, previous: Fix, fix: Fix) -> None:
    """Note when the van is at its next stop. Once it has left again, that stop is done, whatever the clock says.

    A driver who reports stops may forget one, but only a van that has come to rest there is taken to have served it.
    """
    tracker, radius, time = van.tracker, day.config.gps.arrival_metres, fix.time - day.origin
    while serves((visit := day.schedule.next_visit(van.number)[1]).kind):
        stop = day.places.points[visit.place]
        if metres(fix.point, stop) <= radius:
            if not van.reports or (previous != fix and metres(previous.point, fix.point) <= AT_REST):
                tracker.seen, van.due = (visit.place, time), -FOREVER
            return
        if tracker.seen and tracker.seen[0] == visit.place:
            at = min(visit.at, tracker.seen[1])
            if tracker.seen[1] < _opens(day, visit) or (van.reports and metres(fix.point, stop) <= 3 * radius):
                break
        elif not van.reports and visit.at <= time and _passed(previous, fix, stop, radius):
            at = visit.at
        else:
            break
        at = max(at, van.log[-1].at - day.origin)
        day.schedule.serve_next(van.number, at)
        progress.log_served(day, van, visit._replace(at=at))
        van.due, day.unchecked[van] = -FOREVER, None
    if tracker.seen and metres(fix.point, day.places.points[tracker.seen[0]]) > 3 * radius:
        tracker.seen = None


def _passed(previous: Fix, fix: Fix, stop: Point, radius: float) -> bool:
    """Whether a van had the time to call at a stop between two fixes, and is not still making for it."""
    before, after, moved = metres(previous.point, stop), metres(fix.point, stop), metres(previous.point, fix.point)
    in_reach = before + after <= CRUISING * (fix.time - previous.time) + 2 * radius
    return in_reach and moved > radius and before - after < moved / 2


def _opens(day: Day, visit: Visit) -> int:
    return day.schedule.leg(visit.leg).pickup[0] - EARLY if visit.kind is Kind.PICKUP else -FOREVER


def unused_fix(day: Day, van: Van) -> Fix | None:
    fix = van.tracker.fix
    fresh = fix and fix.time >= van.tracker.used and day.journal.now - fix.time <= day.config.gps.max_age_seconds
    return fix if fresh and van.in_service and not van.errand else None


def whereabouts(day: Day, van: Van, reckon: bool = True) -> Whereabouts | None:
    """What to look up in order to place the van: a new fix, or else how far it has come since it was last placed.

    Each look-up is a call to the router, so a van that has not moved is skipped, and one that no decision may turn
    is placed only now and then.
    """
    drive, soon = van.drive, day.now + REACTION
    if fix := unused_fix(day, van):
        news = _has_moved(day, van, fix) if drive is None else reckon or fix.time >= van.tracker.used + REFRESH
        return Whereabouts(van.id, fix.point) if news else None
    if reckon and drive and not drive.turn and drive.arrival > soon:
        return Whereabouts(van.id, drive.origin, day.places.points[drive.place], soon - drive.left)
    return None


def _has_moved(day: Day, van: Van, fix: Fix) -> bool:
    return metres(fix.point, day.places.points[van.place]) > day.config.gps.arrival_metres


def place(day: Day, van: Van, spot: Located, new: list[int]) -> None:
    """Start the van from the place that was found for its ``whereabouts``."""
    if fix := unused_fix(day, van):
        van.tracker.used = fix.time + 1
        _place_by_fix(day, van, fix, spot, new)
    elif van.drive and spot.elapsed:
        progress.offer_turn(day, van, van.drive, spot, van.drive.left + spot.elapsed, new)


def _place_by_fix(day: Day, van: Van, fix: Fix, spot: Located, new: list[int]) -> None:
    tracker, drive, now, time = van.tracker, van.drive, day.now, fix.time - day.origin
    if fix.time < van.log[-1].at and van.log[-1].request:
        return  # taken before the last stop, which says more
    visit = day.schedule.next_visit(van.number)[1]
    goal = van.place if visit.kind is Kind.BREAK and drive is None else visit.place
    onward = 0 if tracker.seen == (goal, time) else int(spot.row[goal])
    if spot.row[van.vehicle.depot] >= FOREVER or onward >= FOREVER:
        return
    if serves(visit.kind) and time + onward > visit.at + SUDDEN and not tracker.doubted:
        tracker.doubted = True
        return
    tracker.doubted = False
    if drive is None:
        _move_standing(day, van, fix, spot, new)
    else:
        if onward == 0 and not van.reports:
            tracker.seen = goal, time
        drive.arrival = time + onward if onward else min(drive.arrival, time)
        drive.origin, drive.left, van.due = spot.point, time, -FOREVER
        if drive.arrival > now:
            van.overdue_since = None
        progress.offer_turn(day, van, drive, spot, now, new)
    day.unchecked[van] = day.rendered = None


def _move_standing(day: Day, van: Van, fix: Fix, spot: Located, new: list[int]) -> None:
    if van.log[-1].kind is StopKind.VIA and van.log[-1].at > fix.time and len(van.log) > van.confirmed:
        van.log.pop()  # it was expected to turn there, and has turned sooner
        van.ready = day.now
    if len(van.log) == 1 and van.place != van.slot:
        day.changed(van)  # it has left the depot
    progress.move_slot(day, van, spot, new)
    progress.stand(day, van, van.slot, max(van.ready, day.now))


def watch(day: Day, van: Van) -> None:
    """Tell the dispatcher of a van that should be driving, and has stopped sending fixes or stopped moving."""
    tracker, now, patience = van.tracker, day.journal.now, 60 * day.config.gps.silent_minutes
    if (fix := tracker.fix) is None or not van.in_service:
        return
    driving = van.drive is not None and serves(van.drive.target[0])
    if driving and now - fix.time > patience:
        day.alert(AlertKind.SILENT, van, f"{van.id} has sent no position since {day.clock(fix.time - day.origin)}")
    moved = tracker.parked is None or metres(tracker.parked.point, fix.point) > day.config.gps.arrival_metres
    if tracker.stalled_until is not None and (moved or now > tracker.stalled_until):
        tracker.stalled_until = None
        day.schedule.set_available(van.number, True)
        day.clear_alert(AlertKind.STALLED, van)
    on_the_road = van.drive is not None and driving and van.drive.arrival > day.now
    if moved or not (on_the_road or tracker.stalled_until):
        tracker.parked = fix
    elif on_the_road and tracker.parked and fix.time - tracker.parked.time > patience:
        tracker.stalled_until = now + SECOND_CHANCE
        day.schedule.set_available(van.number, False)
        since = day.clock(tracker.parked.time - day.origin)
        day.alert(AlertKind.STALLED, van, f"{van.id} should be driving and has not moved since {since}")
