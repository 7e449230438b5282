"""Answering a request: yes with a pickup window for each leg, or no with a reason and other times."""

import datetime as dt
from collections.abc import Iterator, Mapping

from careride.dispatch.answers import Caution, Decision, Invalid, Status
from careride.dispatch.bookings.booking import LiveBooking, RejectedRequest, load_of, new_legs, repeated
from careride.dispatch.bookings.leg import CANCELLED, NO_SHOW, ON_CALL, TAXI, Leg, Step
from careride.dispatch.handlers.slots import free_slots
from careride.dispatch.routing.offers import Enquiry, Offer
from careride.dispatch.routing.timetables import around
from careride.dispatch.state import Day, State
from careride.formats.patient import patient_in
from careride.identity import same_person
from careride.model import Evidence, Promise, Reason, Request, Timing
from darpcf.model import Span
from darpcf.schedule import uncongested

NotOurs = Mapping[str, Step]
"""The keys of the legs that need no van, each with the step that ends it."""
NOT_AS_REGISTERED = Caution(
    "not_as_registered",
    "The register has another home, number, consent or need for this patient; check which is right.",
)
_AS_REGISTERED = "lat", "lon", "phone", "texts", "wheelchair", "needs"


def book(state: State, request: Request, hurried: bool) -> Decision:
    date = state.date_of(request.when)
    if earlier := state.answered(request.id, date):
        return repeated(earlier.sent, earlier.decision, request)
    if refusal := out_of_reach(state, request):
        remember(state, state.days[state.today], request, refusal)
        return refusal
    if isinstance(answer := find_room(state, request, hurried), Offer):
        return confirm(state, accept(state, request, request, answer))
    remember(state, state.days[date], request, answer)
    return answer


def quote(state: State, request: Request) -> Decision:
    if refusal := out_of_reach(state, request):
        return refusal
    date, answers = state.date_of(request.when), []

    def try_it() -> None:
        answer = find_room(state, request)
        if isinstance(answer, Offer):
            promises = tuple(Promise(draft.asked.key, *draft.bounds.pickup) for draft in answer.drafts)
            on_call = tuple(draft.asked.key for draft in answer.drafts if draft.asked.timing is Timing.ON_CALL)
            span = answer.drafts[0].bounds.pickup[0], answer.drafts[-1].bounds.dropoff[1]
            appointment, cautions = _appointment(request, answer), _cautions(state, request, date, span)
            vehicles = answer.vehicles()
            answer = Decision(
                request.id, Status.ACCEPTED, date, appointment, promises, vehicles, on_call, warnings=cautions
            )
        answers.append(answer)

    state.routes.attempt(around(date), try_it)
    return answers[0]


def out_of_reach(state: State, request: Request) -> Decision | None:
    """The rejection of a request for a date that cannot be booked."""
    if state.is_bookable(date := state.date_of(state.outline(request).when)):
        return None
    return reject(request, state.today, Reason.TOO_LATE if date < state.today else Reason.TOO_FAR_AHEAD)


def find_room(
    state: State, request: Request, hurried: bool = False, not_ours: NotOurs | None = None
) -> Offer | Decision:
    """Put a request into the routes, or change nothing and return the rejection."""
    outline = state.outline(request)
    day, *nights = state.days_for(state.date_of(outline.when), outline.first, outline.last)
    if not day.timetable.places.knows(*outline.points):
        raise too_many_places(day.date)
    others = [night.timetable for night in nights if night.shifts and night.timetable.places.knows(*outline.points)]
    enquiry, reason = Enquiry(state.routes, day.timetable, others, outline), None
    if day.slots:
        enquiry.keep_to(free_slots(day, request, state.now))
    if day.timetable.calendar.is_closed(outline.legs):
        reason = Reason.PRACTICE_CLOSED
    elif request.flexible and not (day.method == "gih" and request.appointment is not None):
        reason = _limit_range(state, day, request, enquiry)
    if not_ours:
        enquiry.leave_out(not_ours)
        reason = reason or _limit_to_the_future(state, day, enquiry)
    steps = 0 if hurried else state.policy.repair_steps
    if reason is None and (offer := enquiry.place(steps, steps and state.seed(day.date))):
        if state.policy.polish_steps and day.date == state.today and not hurried:
            day.timetable.schedule.polish(state.policy.polish_steps, state.seed(day.date))
        return offer
    reason, message = (reason, "") if reason else enquiry.obstacle(state.now)
    return reject(request, day.date, reason, enquiry.alternatives(reason, state.now), message)


def too_many_places(date: dt.date) -> Invalid:
    return Invalid(f"{date} already has the most addresses that one day may have; see [limits] places_per_day")


def _limit_to_the_future(state: State, day: Day, enquiry: Enquiry) -> Reason | None:
    """A van's route would see to this, but a taxi has none."""
    trip = enquiry.trip
    earliest = day.timetable.seconds(state.now) + trip.appointment - trip.legs[0].pickup[1]
    if not trip.flexible:
        return Reason.TOO_LATE if trip.appointment < earliest else None
    if not (spans := tuple((max(first, earliest), last) for first, last in trip.spans if last >= earliest)):
        return Reason.TOO_LATE
    enquiry.limit_to(spans)
    return Reason.NO_FREE_SLOT if enquiry.lacks_a_slot() else None


def _limit_range(state: State, day: Day, request: Request, enquiry: Enquiry) -> Reason | None:
    """Keep a flexible request to the times at which the practice is open and has room, and its patient is free."""
    calendar = day.timetable.calendar
    if not (spans := calendar.spans(request)):
        return Reason.PRACTICE_CLOSED
    trip = enquiry.trip
    before, after = trip.appointment - trip.legs[0].pickup[0], trip.legs[-1].dropoff[1] - trip.appointment
    free = spans
    for _, (first, last) in _other_rides(state, request, day.date):
        free = _without(free, first - calendar.origin - after, last - calendar.origin + before)
    enquiry.limit_to(free or spans)
    picked = (
        booking.appointment - calendar.origin
        for booking in day.bookings.values()
        if booking.picked
        and booking.appointment
        and booking.booked.practice == request.practice
        and not booking.cancelled
        and booking.id != request.id
    )
    if enquiry.lacks_a_slot():
        return Reason.NO_FREE_SLOT if calendar.origin + spans[-1][1] >= state.now else Reason.TOO_LATE
    if not (roomy := uncongested(enquiry.trip.spans, picked if request.practice else (), calendar.rules)):
        return Reason.PRACTICE_CONGESTED
    enquiry.limit_to(roomy)
    return Reason.PRACTICE_CONGESTED if enquiry.lacks_a_slot() else None


def _without(spans: tuple[Span, ...], first: int, last: int) -> tuple[Span, ...]:
    parts = (part for begin, end in spans for part in ((begin, min(end, first - 1)), (max(begin, last + 1), end)))
    return tuple((begin, end) for begin, end in parts if begin <= end)


def accept(state: State, sent: Request, request: Request, offer: Offer, not_ours: NotOurs | None = None) -> LiveBooking:
    """Make a booking of legs that are in the routes."""
    date = state.date_of(request.when)
    legs = new_legs(state.journal, date, request.id, load_of(request, state.config), offer.drafts)
    numbers = iter(offer.numbers)
    for leg in legs:
        if not_ours and leg.key in not_ours:
            leg.take(not_ours[leg.key], Evidence.DESK)
            continue
        timetable, number = next(numbers)
        timetable.name(number, leg)
        leg.take(Step.PUT_ON_CALL if leg.asked.timing is Timing.ON_CALL else Step.ASSIGN)
    return enter(state, sent, request, _appointment(request, offer), offer.picked, legs)


def enter(
    state: State, sent: Request, request: Request, appointment: int | None, picked: bool, legs: tuple[Leg, ...]
) -> LiveBooking:
    day = state.days[legs[0].date]
    replaced = day.bookings.get(request.id)
    booking = day.bookings[request.id] = LiveBooking(
        state.journal, date=day.date, sent=sent, booked=request, appointment=appointment, picked=picked, legs=legs
    )
    if replaced:
        booking.misses = replaced.misses
        booking.holder = replaced.holder
    day.rejected.pop(request.id, None)
    state.claim_places(legs)
    state.register.note_use(request.patient, day.date)
    return booking


def _appointment(request: Request, offer: Offer) -> int | None:
    return offer.when if offer.picked else request.appointment


def confirm(state: State, booking: LiveBooking) -> Decision:
    """Put the booking as it now stands on record, as the answer to its request."""
    legs = booking.legs
    if booking.cancelled:
        booking.decision = Decision(booking.id, Status.CANCELLED, booking.date)
        return booking.decision
    booking.decision = Decision(
        booking.id,
        Status.ACCEPTED,
        booking.date,
        booking.appointment,
        tuple([leg.promise for leg in legs]),
        tuple([shift.vehicle if (shift := state.carrier(leg)) else None for leg in legs]),
        tuple([leg.key for leg in legs if leg.state is ON_CALL]),
        not_ours=tuple([(leg.key, leg.state.value) for leg in legs if leg.state in (TAXI, CANCELLED)]),
        warnings=_cautions(state, booking.booked, booking.date, _span(booking)) if booking.booked.name else (),
    )
    return booking.decision


def _cautions(state: State, request: Request, date: dt.date, span: tuple[int, int]) -> tuple[Caution, ...]:
    message = "This patient is already booked as {} from {} to {}; check whether both rides are needed."
    twice = tuple(
        Caution("booked_twice", message.format(other.id, state.clock(first), state.clock(last)))
        for other, (first, last) in _other_rides(state, request, date)
        if first <= span[1] and span[0] <= last
    )
    if patient := state.register.get(request.patient):
        own = patient_in(request, state.config).fields
        if any(own.get(name) != patient.fields.get(name) for name in _AS_REGISTERED):
            return *twice, NOT_AS_REGISTERED
    return twice


def _other_rides(state: State, request: Request, date: dt.date) -> Iterator[tuple[LiveBooking, tuple[int, int]]]:
    """The same patient's other bookings around a date, each with the time that it takes."""
    for day in (state.days[near] for near in around(date) if request.name and near in state.days):
        for other in day.bookings.values():
            is_itself = other.id == request.id and other.date == date
            stands = not other.cancelled and not is_itself and same_person(request, other.booked)
            if stands and any(leg.state not in (CANCELLED, NO_SHOW) for leg in other.legs):
                yield other, _span(other)


def _span(booking: LiveBooking) -> tuple[int, int]:
    first, last = booking.legs[0], booking.legs[-1]
    return first.wanted.pickup[0], last.dropoff.at if last.dropoff else last.bounds.dropoff[1]


def reject(
    request: Request, date: dt.date, reason: Reason, alternatives: tuple[int, ...] = (), message: str = ""
) -> Decision:
    """``date`` is the day with which the rejection is kept."""
    message = message or reason.message
    return Decision(request.id, Status.REJECTED, date, reason=reason, message=message, alternatives=alternatives)


def remember(state: State, day: Day, request: Request, rejection: Decision) -> None:
    """Keep a rejection, so that the same request gets the same answer. A flood of them is answered but not kept."""
    if len(day.rejected) < state.config.limits.requests_per_day:
        day.rejected[request.id] = RejectedRequest(state.journal, date=day.date, sent=request, decision=rejection)
