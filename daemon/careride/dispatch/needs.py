"""Which travel times an event needs, and taking them in. Times are asked for as rarely as the decision allows."""

from contextlib import suppress

from careride.dispatch import events, fleet, gps, merge, recovery
from careride.dispatch.day import Day
from careride.dispatch.days import Days
from careride.dispatch.events import AlertKind
from careride.dispatch.roads import Need, Roads, Whereabouts
from careride.dispatch.state import Refused, Van
from careride.geo import metres
from careride.model import Point, Request
from darpcf.model import FOREVER, Kind

ROUTER = None, AlertKind.ROUTER_DOWN, ""
FAR_OFF = 3600
"""A van is not turned for a pickup that is further off than this."""
CRAWL = 4
"""Metres a second, as the crow flies: no trip is slower, give or take five minutes."""


def needs(days: Days, event: events.Event) -> tuple[Need, ...]:
    need = None
    with suppress(Refused):  # which `handle` will find again, and answer
        need = _of_event(days, event)
    found = {need.date: need} if need and (need.new or need.vans) else {}
    if isinstance(event, events.Tick) and (again := _better_times(days)):
        found[again.date] = again._replace(vans=found.get(again.date, again).vans)
    for day in days.by_date.values():
        if day.places.untimed:
            own = found.get(day.date) or _need(day)
            found[day.date] = own._replace(new=(*day.places.untimed, *own.new))
    return tuple(found.values())


def _of_event(days: Days, event: events.Event) -> Need | None:
    today = days.running[-1]
    match event:
        case events.Book(request) | events.Quote(request):
            repeated = isinstance(event, events.Book) and days.answered(request.id)
            return None if repeated else _of_request(days, request, request.when, request.earliest)
        case events.Tick():
            return _need(today, vans=_whereabouts(today, -FOREVER if recovery.in_trouble(today) else FOREVER))
        case events.Move(id, appointment, date):
            return _of_request(days, days.booked(id, date)[1].request, appointment)
        case events.Cancel() | events.Ready() | events.Delayed() | events.Pin() | events.InService():
            return _need(today, vans=_whereabouts(today))
        case events.OutOfService(vehicle):
            day, van = days.on_duty(vehicle)
            if van and van.in_service:
                new, stopping = fleet.stopping_places(day, van)
                return _need(day, new, (*stopping, *(spot for spot in _whereabouts(day) if spot.vehicle != vehicle)))
        case events.AddVehicle(depot=depot, shift=shift) if days.is_bookable(days.date_of(shift[0])):
            days[days.date_of(shift[0])].place(depot)
        case events.LoadPlan(plan) if plan.date >= days.today:
            merge.check(plan, days.config)
            for point in merge.points(plan):
                days[plan.date].place(point)
        case events.Restore(records):
            days.expect(records)
    return None


def _of_request(days: Days, request: Request, when: int, earliest: int | None = None) -> Need | None:
    date, practice = days.date_of(when), days.config.practice_by_id.get(request.practice)
    if practice is None or not days.is_bookable(date):
        return None
    day = days[date]
    ride = day.calendar.rules.ride_limit(300 + round(metres(request.home, practice.point) / CRAWL))
    pickup = (earliest or when) - day.origin - day.calendar.rules.window - ride - days.config.rules.boarding(request)
    new = () if request.home in day.places.index else (request.home,)
    return _need(day, new, _whereabouts(day, pickup) if date == days.today else ())


def _need(day: Day, new: tuple[Point, ...] = (), vans: tuple[Whereabouts, ...] = ()) -> Need:
    return Need(day.date, tuple(day.places.points), new, vans)


def _whereabouts(day: Day, pickup: int = -FOREVER) -> tuple[Whereabouts, ...]:
    """The vans with a new fix, and those under way that might be turned for a pickup from that time on."""
    near = pickup - day.now < FAR_OFF
    return tuple(
        spot
        for van in day.vans
        if (near or van.tracker.fix) and (spot := gps.whereabouts(day, van, near and _could_wait(day, van, pickup)))
    )


def _could_wait(day: Day, van: Van, until: int) -> bool:
    """Whether the stop that a van is driving to could still be served after that time."""
    if van.drive is None or van.drive.turn:
        return False
    kind, leg, _ = van.drive.target
    if kind is Kind.PICKUP:
        return day.schedule.leg(leg).pickup[1] >= until
    return kind is not Kind.DROPOFF or day.schedule.leg(leg).dropoff[1] >= until


def _better_times(days: Days) -> Need | None:
    """While the router is down, see whether it is back. Once it is, ask again for the times that were estimated."""
    if ROUTER in days.journal.alerts:
        return _need(days.running[-1])
    day = next((day for day in days.by_date.values() if day.places.estimated), None)
    return _need(day, tuple(day.places.estimated)) if day else None


def learn(days: Days, roads: Roads) -> None:
    day = days[roads.date]
    known, corrects = len(day.places.points), any(point in day.places.estimated for point in roads.new)
    new = day.places.learn(roads)
    day.share_matrix()
    if new and min(new) < known:
        for van in day.vans:
            if not day.schedule.retime(van.number) or van.late:
                day.unchecked[van] = None
            if corrects and day.has_work(van):
                van.due = -FOREVER
                day.changed(van)
        day.rendered = None
    for spot in roads.vans:
        gps.place(day, day.van_by_id[spot.vehicle], spot, new)
    if roads.estimated:
        days.journal.raise_alert(ROUTER, "the router does not answer, so new trips are planned with cautious estimates")
    elif days.journal.alerts:
        days.journal.clear_alert(ROUTER)
