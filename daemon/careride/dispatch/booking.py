"""Answering a request: yes with two pickup windows, or no with a reason and other times."""

from dataclasses import replace

from careride.dispatch.day import Day
from careride.dispatch.events import Decision, Pickup, Status
from careride.dispatch.state import Refusal, Trip
from careride.dispatch.translate import why_not
from careride.model import INBOUND, OUTBOUND, Booking, Reason, Request
from darpcf.schedule import Schedule, with_room

ALTERNATIVES = 3
APART = 10 * 60
"""The least time between two alternatives."""
_NO_OTHER_TIME_HELPS = Reason.UNREACHABLE, Reason.NO_WHEELCHAIR_VEHICLE, Reason.PARTY_TOO_LARGE


def book(day: Day, request: Request, hurried: bool) -> Decision:
    """Book both legs or neither."""
    placed = place(day, day.schedule, request, hurried)
    if isinstance(placed, Decision):
        return placed
    return day.confirm(day.add_trip(request, request, *placed))


def quote(day: Day, request: Request) -> Decision:
    trial = day.schedule.copy()
    placed = place(day, trial, request)
    if isinstance(placed, Decision):
        return placed
    booking, legs = placed
    outbound, inbound = (
        promise and Pickup(day.vans[trial.vehicle_of(leg) or 0].id, *promise[1:])
        for leg, promise in zip(legs, (booking.promise(OUTBOUND), booking.promise(INBOUND)), strict=True)
    )
    return Decision(request.id, Status.ACCEPTED, booking.appointment, outbound, inbound)


def place(
    day: Day, schedule: Schedule, request: Request, hurried: bool = False
) -> tuple[Booking, tuple[int, int]] | Decision:
    """Put a request into the schedule and return its booking and legs, or change nothing and return the rejection."""
    ends = day.ends(request)
    keeps_appointments = day.method == "gih" and request.flexible
    wanted = day.calendar.request(request, *ends, request.appointment if keeps_appointments else None)
    if wanted is None:
        return _rejection(day, schedule, request, Reason.PRACTICE_CLOSED)
    if wanted.flexible:
        wanted = with_room(wanted, day.picked_times(request.practice), day.calendar.rules)
        if wanted is None:
            return _rejection(day, schedule, request, Reason.PRACTICE_CONGESTED)
    if booked := schedule.book(wanted, 0 if hurried else day.policy.repair_steps, day.seed()):
        legs = booked.outbound, booked.inbound
        promised = [schedule.leg(leg) for leg in legs]
        return day.calendar.booking(request.id, booked.appointment, wanted.flexible, promised), legs
    vehicles = [van.vehicle for van in day.vans if van.in_service] or [van.vehicle for van in day.vans]
    return _rejection(day, schedule, request, why_not(wanted, vehicles, day.places.matrix, day.calendar.rules, day.now))


def _rejection(day: Day, schedule: Schedule, request: Request, reason: Reason) -> Decision:
    now, times = day.now, []
    hours = tuple((max(opens, now), closes) for opens, closes in day.calendar.hours[request.practice] if closes >= now)
    if hours and reason not in _NO_OTHER_TIME_HELPS:
        anytime = day.calendar.within(request, *day.ends(request), hours)
        times = schedule.alternatives(anytime, request.when - day.origin, ALTERNATIVES, APART)
    return reject(request, reason, tuple(day.origin + time for time in times))


def reject(request: Request, reason: Reason, alternatives: tuple[int, ...] = ()) -> Decision:
    return Decision(request.id, Status.REJECTED, reason=reason, message=reason.message, alternatives=alternatives)


def remember(day: Day, request: Request, rejection: Decision) -> None:
    """Keep a rejection, so that the same request gets the same answer. A flood of them is answered but not kept."""
    if len(day.refusals) < day.config.limits.requests_per_day:
        day.refusals[request.id] = Refusal(request, rejection)
        day.save(request.id)


def repeat(earlier: Trip | Refusal, request: Request) -> Decision:
    """The answer to a request whose id has been used."""
    if replace(earlier.sent, released=None) == replace(request, released=None):
        return replace(earlier.decision, repeat=True)
    return Decision(request.id, Status.INVALID, message=f"the id {request.id} was used for a different request")
