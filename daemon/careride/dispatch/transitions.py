"""What each event does. The rules that they all keep are at the top of ``dispatcher``."""

from typing import assert_never

from careride.dispatch import assignment, booking, changes, events, fleet, gps, merge, recovery, reports, search
from careride.dispatch.day import Day
from careride.dispatch.days import Days
from careride.dispatch.events import Decision, Status
from careride.dispatch.state import Refused, Van
from careride.model import Reason, Request

Change = events.Cancel | events.Move | events.Ready | events.Delayed | events.Pin


def apply(days: Days, event: events.Event) -> None:
    outcome = days.journal.outcome
    try:
        outcome.decision = _apply(days, event)
    except Refused as refusal:
        if isinstance(event, events.Book | events.Quote):
            outcome.decision = Decision(event.request.id, Status.INVALID, message=str(refusal))
        elif isinstance(event, Change):
            outcome.decision = Decision(event.id, Status.INVALID, message=str(refusal))
        else:
            outcome.error = str(refusal)


def _apply(days: Days, event: events.Event) -> Decision | None:
    match event:
        case events.Book(request, hurried):
            return _book(days, request, hurried)
        case events.Quote(request):
            return _out_of_reach(days, request, request.when) or booking.quote(_day_of(days, request), request)
        case events.Cancel() | events.Move() | events.Ready() | events.Delayed() | events.Pin():
            return _change(days, event)
        case events.Position(vehicle):
            gps.take_fix(*_van(days, vehicle), event)
        case events.Report():
            _report(days, event)
        case events.SignOn(vehicle):
            reports.sign_on(*_van(days, vehicle))
        case events.OutOfService(vehicle) | events.InService(vehicle):
            _set_in_service(days, vehicle, isinstance(event, events.InService))
        case events.AddVehicle():
            _add_vehicle(days, event)
        case events.Dismiss(alert):
            if not days.journal.dismiss(alert):
                raise Refused(f"there is no open alert {alert}")
        case events.LoadPlan():
            _load_plan(days, event)
        case events.Tick():
            _tick(days)
        case events.Improve():
            days.journal.outcome.saved = search.improve(days.running[-1])
        case events.Adopt(found):
            days.journal.outcome.saved = found.adopt() if found.day in days.running else 0
        case events.Restore(records):
            days.restore(records)
            days.catch_up()
            for day in days.by_date.values():
                assignment.assign_waiting(day)
        case _:
            assert_never(event)
    return None


def _book(days: Days, request: Request, hurried: bool) -> Decision:
    if earlier := days.answered(request.id, days.date_of(request.when)):
        return booking.repeat(earlier, request)
    refusal = _out_of_reach(days, request, request.when)
    day = days.running[-1] if refusal else _day_of(days, request)
    decision = refusal or booking.book(day, request, hurried)
    if decision.status is Status.REJECTED:
        booking.remember(day, request, decision)
    return decision


def _day_of(days: Days, request: Request) -> Day:
    return days[days.date_of(request.when)]


def _out_of_reach(days: Days, request: Request, when: int) -> Decision | None:
    """The rejection of an appointment on a date that cannot be booked."""
    if request.practice not in days.config.practice_by_id:
        raise Refused(f"there is no practice {request.practice}")
    if days.is_bookable(date := days.date_of(when)):
        return None
    return booking.reject(request, Reason.TOO_LATE if date < days.today else Reason.TOO_FAR_AHEAD)


def _change(days: Days, event: Change) -> Decision:
    day, trip = days.booked(event.id, getattr(event, "date", None))
    match event:
        case events.Cancel():
            return changes.cancel(day, trip)
        case events.Move(appointment=when):
            return _out_of_reach(days, trip.request, when) or changes.move(day, trip, days[days.date_of(when)], when)
        case events.Pin(leg=leg, vehicle=vehicle):
            return changes.pin(day, trip, trip.ride(leg), None if vehicle is None else day.van(vehicle))
    if day not in days.running:
        raise Refused(f"{event.id} is booked for {day.date}, not for today")
    if isinstance(event, events.Ready):
        return changes.ready(day, trip, day.now if event.at is None else event.at - day.origin)
    return changes.delay(day, trip, None if event.until is None else event.until - day.origin)


def _van(days: Days, vehicle: str) -> tuple[Day, Van]:
    day, van = days.on_duty(vehicle)
    return day, van or day.van(vehicle)


def _report(days: Days, report: events.Report) -> None:
    day, van = _van(days, report.vehicle)
    if report.request not in day.trips or (report.time is not None and report.time < day.origin):
        raise Refused(f"the {report.leg} leg of {report.request} is not on the route of {van.id}")
    reports.take_report(day, van, day.trips[report.request], report)


def _set_in_service(days: Days, vehicle: str, in_service: bool) -> None:
    if vehicle not in days.fleet:
        raise Refused(f"there is no vehicle {vehicle}")
    days.fleet[vehicle].in_service = in_service
    days.journal.changed(None, "fleet", vehicle)
    for day in days.running:
        if (van := day.van_by_id.get(vehicle)) and van.in_service != in_service:
            (fleet.put_back if in_service else fleet.take_out)(day, van)
            recovery.rescue(day)


def _add_vehicle(days: Days, event: events.AddVehicle) -> None:
    if not days.is_bookable(date := days.date_of(event.shift[0])):
        raise Refused(f"a shift cannot be added on {date}")
    fleet.add(days[date], event)
    if date == days.today:
        days.entry(event.vehicle).in_service = days[date].van(event.vehicle).in_service
    recovery.rescue(days[date])


def _load_plan(days: Days, event: events.LoadPlan) -> None:
    plan = event.plan
    if plan.date < days.today:
        raise Refused(f"the plan is for {plan.date}, which is over")
    merge.check(plan, days.config)
    merge.load(days[plan.date], plan)
    recovery.settle(days[plan.date], planned=True)
    days.catch_up()


def _tick(days: Days) -> None:
    days.retire()
    for day in days.running:
        for van in day.vans:
            gps.watch(day, van)
    for day in days.by_date.values():
        if day.date >= days.running[0].date and recovery.in_trouble(day):
            recovery.rescue(day)
