"""Keeping the first legs of an edited booking as they are, and booking the later ones anew."""

from collections.abc import Collection, Mapping, Sequence

from careride.dispatch.answers import Decision
from careride.dispatch.bookings.booking import Draft, LiveBooking, load_of, new_legs
from careride.dispatch.bookings.leg import CANCELLED, NO_SHOW, TAXI, WAITING, Leg, Step
from careride.dispatch.handlers import book, carrying, rebook
from careride.dispatch.routing.timetables import around
from careride.dispatch.state import State
from careride.dispatch.upkeep import placing, stops
from careride.itinerary import Bounds
from careride.model import Evidence, LegRequest, Point, Reason, Request, Timing


def appointment_of(booking: LiveBooking, request: Request) -> int | None:
    """The one that was picked holds for as long as the range is the same."""
    same_range = (request.earliest, request.latest) == (booking.booked.earliest, booking.booked.latest)
    return booking.appointment if request.flexible and same_range else request.appointment


def _same_legs(state: State, booking: LiveBooking, request: Request) -> set[str]:
    """The keys of those whose places and times stay as they are."""
    old = booking.request

    def outline(leg: LegRequest, request: Request) -> tuple[object, ...]:
        stay = state.config.rules.stay(request) if leg.timing in (Timing.AFTER_STAY, Timing.ON_CALL) else None
        return leg.key, leg.origin[:2], leg.destination[:2], leg.timing, leg.time, stay

    pairs = zip(old.legs(booking.appointment), request.legs(appointment_of(booking, request)), strict=False)
    return {before.key for before, after in pairs if outline(before, old) == outline(after, request)}


def _missed_on_the_way(booking: LiveBooking, request: Request) -> set[str]:
    """The keys of a chain's no-shows that a new stay is not meant for, since the patient has further legs."""
    pairs = zip(booking.legs[:-1], booking.request.chain, request.chain[:-1], strict=False)
    missed = ((old, new) for leg, old, new in pairs if leg.state is NO_SHOW and carrying.same_places(old, new))
    return {old.key for old, new in missed if (old.timing, old.time) == (new.timing, new.time)}


def legs_kept(state: State, booking: LiveBooking, request: Request) -> int:
    """How many legs, from the first on, can stay as they are."""
    if request.flexible and appointment_of(booking, request) is None:
        return 0
    same, load = _same_legs(state, booking, request), load_of(request, state.config)
    same |= _missed_on_the_way(booking, request)
    stays = [leg.key in same and not (leg.state in WAITING and leg.load != load) for leg in booking.legs]
    return [*stays, False].index(False)


def adopt(state: State, booking: LiveBooking, request: Request, legs: Sequence[Leg]) -> None:
    booking.appointment = appointment_of(booking, request)
    booking.holder = booking.holder_after(request)
    booking.booked = request
    booking.legs = tuple(legs)
    booking.version += 1
    for leg, asked in zip(legs, request.legs(booking.appointment), strict=True):
        leg.asked = asked
        if rebook.is_behind(state, leg) and not rebook.awaits_taxi(state, leg):
            continue  # It stays on the books as it was.
        if leg.state in (TAXI, CANCELLED, NO_SHOW) and leg.load != (load := load_of(request, state.config)):
            leg.load = load  # It may yet come back to a van of ours.
            if rebook.awaits_taxi(state, leg):
                rebook.tell_taxi_firm(state, leg, leg)


def _bounds(
    state: State,
    booking: LiveBooking,
    request: Request,
    ends: Sequence[tuple[Point, Point]],
    timed: Mapping[str, Leg],
    kept: int,
) -> list[Bounds]:
    """For all the legs of the edited request. One keeps its own if nothing changes that they depend on."""
    timetable, asked = state.days[booking.date].timetable, request.legs(appointment_of(booking, request))
    standing = {leg.key: leg for leg in booking.legs[:kept] if leg.state is NO_SHOW} | dict(timed)
    due = [carrying.as_it_stands(leg, standing.get(leg.key)) for leg in asked]
    direct = [timetable.travel(*pair) for pair in ends]
    bounds = timetable.calendar.bounds(request, due, direct)
    for position, leg in enumerate(due):
        if leg.timing is Timing.ON_CALL and bounds[position].pickup[1] < state.now:
            due[position] = leg._replace(timing=Timing.READY_AT, time=carrying.still_expected(state, booking, leg.key))
            bounds = timetable.calendar.bounds(request, due, direct)
    boarding = state.config.rules.boarding(request)
    same = _same_legs(state, booking, request) & {key for key, leg in timed.items() if leg.load.boarding == boarding}
    for position, leg in enumerate(asked):
        if all(each.key in same for each in asked[position : position + 2]) and not timed[leg.key].stranded_by:
            bounds[position] = timed[leg.key].wanted
    return bounds


def rebook_rest(
    state: State,
    booking: LiveBooking,
    request: Request,
    kept: int,
    stays_off: Collection[str],
    timed: Mapping[str, Leg],
) -> Decision:
    """Find room for the legs after the first ``kept``, and only then give up the old ones.

    A leg that is with a taxi stays with it, and one whose key is in ``stays_off`` stays cancelled. Those that
    are ``timed`` as before pass on what has been heard of them.
    """
    timetable, asked = state.days[booking.date].timetable, request.legs(appointment_of(booking, request))
    points = state.outline(request).points
    if not timetable.places.knows(*points):
        raise book.too_many_places(booking.date)
    ends = list(zip(points[::2], points[1::2], strict=True))
    bounds, load = _bounds(state, booking, request, ends, timed, kept), load_of(request, state.config)
    drafts = [Draft(leg, *pair, bound) for leg, pair, bound in zip(asked, ends, bounds, strict=True)][kept:]
    if timetable.calendar.is_closed(asked[kept:]):
        return book.reject(request, booking.date, Reason.PRACTICE_CLOSED)
    if not all(bound.possible for bound in bounds[max(kept - 1, 0) :]):
        return book.reject(request, booking.date, Reason.LEGS_OVERLAP)
    old, new = booking.legs[kept:], new_legs(state.journal, booking.date, booking.id, load, drafts)
    if new:
        new[0].previous = booking.legs[kept - 1] if kept else None
        state.claim_places(new)
    for leg in (leg for leg in new if leg.key in timed and timed[leg.key].state is not NO_SHOW):
        carrying.take_over(state, leg, timed[leg.key])
    not_ours = {leg.key: rebook.ENDED_BY[leg.state] for leg in old if leg.state is TAXI or leg.key in stays_off}
    too_late = any(leg.bounds.pickup[1] < state.now for leg in new if leg.key not in stays_off)

    def swap() -> bool:
        for leg in old:
            state.routes.remove(leg)
        return all(placing.fit(state, leg) for leg in new if leg.key not in not_ours)

    if too_late or not state.routes.attempt(around(booking.date), swap):
        for leg in new:
            leg.take(Step.CANCEL)
        return book.reject(request, booking.date, Reason.TOO_LATE if too_late else Reason.NO_CAPACITY)
    booking.keep_misses(old)
    by_taxi, pins = rebook.taxis_of(old), rebook.pins_of(old)
    for leg in old:
        stops.take_back(state, leg, Step.CANCEL, Evidence.DESK)
    for leg in new:
        if leg.key in not_ours:
            leg.take(not_ours[leg.key], Evidence.DESK)
        else:
            uncalled = leg.asked.timing is Timing.ON_CALL and leg.told_ready is None
            leg.take(Step.PUT_ON_CALL if uncalled else Step.ASSIGN)
    if state.config.rules.stay(request) != state.config.rules.stay(booking.booked):
        for leg in booking.legs[:kept]:
            if leg.state is NO_SHOW and leg.asked.timing is Timing.AFTER_STAY:  # Its time no longer goes by the stay.
                leg.told_ready = leg.told_ready or leg.wanted.pickup[0]
    adopt(state, booking, request, (*booking.legs[:kept], *new))
    rebook.pin_again(state, booking, pins)
    rebook.remind_of_taxis(state, by_taxi, booking.legs)
    return book.confirm(state, booking)
