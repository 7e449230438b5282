"""Changing any field of a booking, or moving it. If the result does not fit, the booking stands as it was.

Only the legs from the first one that the edit changes are booked anew. So a new phone number touches no route and no
promise, and the way home can be changed while the patient is with the doctor.
"""

import datetime as dt
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from careride.dispatch.answers import Caution, Conflict, Decision, Invalid, Status
from careride.dispatch.bookings.booking import Draft, LiveBooking, load_of, moved_to, new_legs
from careride.dispatch.bookings.leg import ABOARD, CANCELLED, NO_SHOW, TAXI, WAITING, Leg, Load, Step
from careride.dispatch.handlers import book, carrying, rebook, word
from careride.dispatch.routing.timetables import around
from careride.dispatch.state import State
from careride.dispatch.upkeep import placing, stops
from careride.errors import InputError
from careride.formats.consistency import HOME
from careride.formats.overlay import FIRST_TIMES, Fields, legs_with_new_home, overlay
from careride.formats.patient import PERSONAL
from careride.formats.request import parse_request, request_from_json, request_to_json
from careride.identity import handed_on
from careride.itinerary import Bounds
from careride.model import Evidence, LegRequest, Point, Reason, Request, Timing
from careride.values import quoted

DETAILS = frozenset({"name", "phone", "texts", "note", "payer", "patient"})
"""The fields that say nothing of the trip."""
FORMER_PATIENT = Caution(
    "former_patient", "The former patient may have had a text about this ride; tell them it is off."
)
ALREADY_ABOARD = Caution(
    "already_aboard", "The patient is taken to be on board; ask the driver whether that van has what is needed."
)
BACK_ON = Caution("back_on", "A cancelled leg has other places or another time now, so it will be driven.")


def edit_by_the_desk(state: State, booking: LiveBooking, changes: Fields, version: int | None) -> Decision:
    """Their number is gone with the edit, so no text can tell a former patient."""
    if booking.was_missed and handed_on(booking.booked, edited(state, booking, changes)):
        raise Invalid(f"{booking.id} has a no-show, which stays its patient's; book a new ride for the other")
    before, decision = booking.booked, edit(state, booking, changes, version)
    date = decision.date if decision.status is Status.ACCEPTED else None
    if date and before.texts and handed_on(before, state.days[date].bookings[booking.id].booked):
        return replace(decision, warnings=(*decision.warnings, FORMER_PATIENT))
    return decision


def edit(
    state: State, booking: LiveBooking, changes: Fields, version: int | None = None, by_order: bool = False
) -> Decision:
    """A change ``by_order``, or by the register, is meant for many rides. It touches no settled leg, and revives none.

    A cancelled booking still takes new details, since its patient may have yet to hear that it is off.
    """
    changes = _with_new_patient(state, booking, changes)
    if not changes.keys() <= DETAILS:
        rebook.check_live(booking)
    request = edited(state, booking, changes)
    before = booking.booked if changes.keys() <= DETAILS else booking.request
    back_on_call = not by_order and request == before and _takes_call_back(booking, changes)
    if request == before and not back_on_call:
        return replace(booking.decision, repeat=True)
    if version not in (None, booking.version):
        raise Conflict(f"version: {booking.id} has been changed by someone else meanwhile; look at it again")
    state.register.note_use(request.patient, booking.date)
    same_trip = replace(request, **{name: getattr(before, name) for name in DETAILS}) == before
    kept = len(booking.legs) - back_on_call if same_trip else _legs_kept(state, booking, request)
    words, booked, stood = word.heard(booking), booking.booked, booking.request
    cancelled = {leg.key for leg in booking.legs if leg.state is CANCELLED}
    decision = _replace_trip(state, booking, request, changes, kept, by_order, back_on_call)
    if decision.status is not Status.ACCEPTED or decision.date is None:
        return decision
    after = state.days[decision.date].bookings[booking.id]
    warnings = [BACK_ON] * any(leg.key in cancelled and leg.state in WAITING for leg in after.legs)
    if after.date == booking.date and not changes.keys() <= DETAILS:
        word.keep_apart(state, after, stood, booked)
        decision = word.not_before(state, after, words, decision)
        warnings += word.replaced(state, after, words)
        load = load_of(request, state.config)
        warnings += [ALREADY_ABOARD] * any(leg.state is ABOARD and _asks_more(load, leg.load) for leg in after.legs)
    return replace(decision, warnings=(*decision.warnings, *warnings))


def _takes_call_back(booking: LiveBooking, changes: Fields) -> bool:
    """Whether all that the edit says is that a return is on call, whose patient was thought to have rung."""
    last = booking.legs[-1]
    has_rung = last.asked.timing is Timing.ON_CALL and last.told_ready is not None and last.state in WAITING
    return has_rung and changes.keys() == {"return_time"} and not booking.booked.chain


def _asks_more(new: Load, old: Load) -> bool:
    return new.seats > old.seats or new.wheelchairs > old.wheelchairs or not new.needs <= old.needs


def _replace_trip(
    state: State, booking: LiveBooking, request: Request, changes: Fields, kept: int, by_order: bool, back_on_call: bool
) -> Decision:
    if kept == len(booking.legs) == len(request.legs()):
        _adopt(state, booking, request, booking.legs)
        return book.confirm(state, booking)
    rebook.check_replaceable(state, booking.legs[kept:])
    if by_order:
        _check_reach(state, booking, request, kept)
    revived = carrying.revived(state, booking, request)
    if by_order and revived and request.chain and len(request.chain) != len(booking.legs):
        raise Invalid(f"{booking.id} has a cancelled leg, and its legs change; edit that ride by itself")
    revived = set() if by_order else revived
    if kept or back_on_call or _begins_as_before(state, booking, request):
        stays_off = {leg.key for leg in booking.legs if leg.state is CANCELLED} - revived
        timed = carrying.same_time(state, booking, request, request.legs(_appointment(booking, request)))
        return _rebook_rest(state, booking, request, kept, stays_off, {} if back_on_call else timed)
    keeps_picked_time = booking.picked and request.flexible and changes.keys().isdisjoint(FIRST_TIMES)
    is_provisional = booking.follows_order and state.days[booking.date].method is None
    picked = booking.appointment if keeps_picked_time and not is_provisional else None
    if picked and request.practice != booking.booked.practice:  # There it is a given time, unless it needs a slot.
        has_slots = request.practice in (state.days[booking.date].slots or {})
        request, picked = request if has_slots else moved_to(request, picked), None
    told = carrying.told_ready(state, booking, request)
    return carrying.tell_again(state, rebook.book_instead(state, booking, request, picked, revived), told)


def move(state: State, booking: LiveBooking, time: int, field: str | None) -> Decision:
    """Give a booking another first time. ``field`` is what the sender took that time for."""
    rebook.check_live(booking)
    request = booking.request
    by_appointment = request.appointment or request.flexible or request.legs()[0].timing is Timing.ARRIVE_BY
    if field == "pickup_time" and by_appointment:
        raise Invalid(f"pickup_time: {booking.id} goes by its appointment; move that, or edit the booking")
    if field == "appointment" and not by_appointment:
        raise Invalid(f"appointment: {booking.id} goes by its pickup_time; move that, or edit the booking")
    if not (later := time - (booking.appointment or request.when)):
        return replace(booking.decision, repeat=True)
    if state.date_of(time) != booking.date:
        return rebook.book_instead(state, booking, moved_to(booking.booked, time))
    request, booked = moved_to(request, time), moved_to(booking.booked, booking.booked.when + time - request.when)
    told = {leg.key: leg.told_ready + later for leg in booking.legs[1:] if leg.told_ready and leg.state in WAITING}
    told = carrying.told_ready(state, booking, request) | told
    decision = carrying.tell_again(state, rebook.book_instead(state, booking, request), told)
    if decision.status is Status.ACCEPTED and booked.when == time:
        word.keep_apart(state, state.days[booking.date].bookings[booking.id], request, booked)
    return decision


def _begins_as_before(state: State, booking: LiveBooking, request: Request) -> bool:
    """Whether only places or the rider change on a trip of which there is news, which a new booking would lose."""
    old = booking.request
    if request.flexible and (request.practice != old.practice or _appointment(booking, request) is None):
        return False
    return request.when == old.when and any(carrying.has_news(state, booking, leg) for leg in booking.legs)


def _check_reach(state: State, booking: LiveBooking, request: Request, kept: int) -> None:
    """Whatever a change for many rides consists of, it cannot get past this."""
    settled = [leg for leg in booking.legs if rebook.is_settled(state, leg)]
    if touched := [leg for leg in booking.legs[kept:] if leg in settled]:
        raise rebook.already_under_way(touched[0])
    if settled and len(request.legs()) < len(booking.legs):
        raise rebook.already_under_way(settled[0])


def is_about_details(state: State, booking: LiveBooking, changes: Fields) -> bool:
    return _with_new_patient(state, booking, changes).keys() <= DETAILS


def _with_new_patient(state: State, booking: LiveBooking, changes: Fields) -> Fields:
    """A ride that goes to someone else gets all that the register has of them, and keeps nothing of its old patient."""
    if not (id := changes.get("patient")) or id == booking.booked.patient:
        return changes
    if not isinstance(id, str) or id not in state.register:
        raise Invalid(f"patient: {quoted(id)} is not in the register")
    if (patient := state.register[id]).is_meant_by(replace(booking.booked, patient="")):
        return changes
    return {**dict.fromkeys(PERSONAL), **changes, **overlay(patient.personal, changes)}


def edited(state: State, booking: LiveBooking, changes: Fields) -> Request:
    """The booking's request with these changes. What was heard of its patient today does not follow to another day."""
    changes = _with_new_patient(state, booking, changes)
    if changes.keys() <= DETAILS:
        return _changed(state, booking, booking.booked, changes)
    if changes.get("legs") and not booking.booked.chain:  # One leg's word must not become the stay of them all.
        return _changed(state, booking, booking.booked, changes)
    request = _changed(state, booking, booking.request, changes)
    if booking.request != booking.booked and state.date_of(request.when) != state.date_of(booking.request.when):
        request = _changed(state, booking, booking.booked, changes)
        return word.dropped_from_legs(state, booking, request) if "legs" in changes and request.chain else request
    return word.kept_in_legs(state, booking, request) if "legs" in changes and request.chain else request


def _changed(state: State, booking: LiveBooking, old: Request, changes: Fields) -> Request:
    """A bare time is on the booking's date."""
    zone = state.config.zone
    fields = request_to_json(old, zone)
    try:
        if changes.keys() <= DETAILS:  # which must work even if the practice has left the config
            return request_from_json(overlay(fields, changes), zone, booking.date)
        if "legs" in fields and "legs" not in changes:
            fields["legs"] = legs_with_new_home(fields["legs"], booking.booked.home, changes)
            if all(old.home not in (leg.origin.point, leg.destination.point) for leg in old.chain):
                fields = overlay(fields, dict.fromkeys(HOME))  # It stood for a practice, which may have moved.
        if old.return_time and "return_time" not in changes and not changes.keys().isdisjoint(FIRST_TIMES):
            fields["return_time"] = _return_that_follows(state, booking, old, overlay(fields, changes))
        return parse_request(overlay(fields, changes), state.config, booking.date)
    except InputError as error:
        raise Invalid(str(error)) from None


def _return_that_follows(state: State, booking: LiveBooking, old: Request, fields: Fields) -> str:
    """The same time of day, wherever the trip goes. After a long night's stay it is still on the next morning."""
    back = dt.datetime.fromtimestamp(old.return_time or 0, state.config.zone)
    nights = back.date() - state.date_of(old.when)
    if nights:
        there = parse_request(overlay(fields, {"return_time": None}), state.config, booking.date)
        begins = dt.datetime.fromtimestamp(there.when, state.config.zone)
        if begins.time() > back.time():
            return f"{begins.date() + nights}T{back:%H:%M:%S}"
    return f"{back:%H:%M:%S}"


def _appointment(booking: LiveBooking, request: Request) -> int | None:
    """The one that was picked holds for as long as the range is the same."""
    same_range = (request.earliest, request.latest) == (booking.booked.earliest, booking.booked.latest)
    return booking.appointment if request.flexible and same_range else request.appointment


def _same_legs(state: State, booking: LiveBooking, request: Request) -> set[str]:
    """The keys of those whose places and times stay as they are."""
    old = booking.request

    def outline(leg: LegRequest, request: Request) -> tuple[object, ...]:
        stay = state.config.rules.stay(request) if leg.timing in (Timing.AFTER_STAY, Timing.ON_CALL) else None
        return leg.key, leg.origin[:2], leg.destination[:2], leg.timing, leg.time, stay

    pairs = zip(old.legs(booking.appointment), request.legs(_appointment(booking, request)), strict=False)
    return {before.key for before, after in pairs if outline(before, old) == outline(after, request)}


def _legs_kept(state: State, booking: LiveBooking, request: Request) -> int:
    """How many legs, from the first on, can stay as they are."""
    if request.flexible and _appointment(booking, request) is None:
        return 0
    same, load = _same_legs(state, booking, request), load_of(request, state.config)
    stays = [leg.key in same and not (leg.state in WAITING and leg.load != load) for leg in booking.legs]
    return [*stays, False].index(False)


def _adopt(state: State, booking: LiveBooking, request: Request, legs: Sequence[Leg]) -> None:
    booking.appointment = _appointment(booking, request)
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
    state: State, booking: LiveBooking, request: Request, ends: Sequence[tuple[Point, Point]], timed: Mapping[str, Leg]
) -> list[Bounds]:
    """For all the legs of the edited request. One keeps its own if nothing changes that they depend on."""
    timetable, asked = state.days[booking.date].timetable, request.legs(_appointment(booking, request))
    due = [carrying.as_it_stands(leg, timed.get(leg.key)) for leg in asked]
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


def _rebook_rest(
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
    timetable, asked = state.days[booking.date].timetable, request.legs(_appointment(booking, request))
    points = state.outline(request).points
    if not timetable.places.knows(*points):
        raise book.too_many_places(booking.date)
    ends = list(zip(points[::2], points[1::2], strict=True))
    bounds, load = _bounds(state, booking, request, ends, timed), load_of(request, state.config)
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
    _adopt(state, booking, request, (*booking.legs[:kept], *new))
    rebook.pin_again(state, booking, pins)
    rebook.remind_of_taxis(state, by_taxi, booking.legs)
    return book.confirm(state, booking)
