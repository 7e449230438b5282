"""Changing any field of a booking, or moving it. If the result does not fit, the booking stands as it was.

Only the legs from the first one that the edit changes are booked anew. So a new phone number touches no route and no
promise, and the way home can be changed while the patient is with the doctor.
"""

import datetime as dt
from dataclasses import replace

from careride.dispatch.answers import Caution, Conflict, Decision, Invalid, Status
from careride.dispatch.bookings.booking import LiveBooking, moved_to
from careride.dispatch.bookings.leg import CANCELLED, WAITING, Leg
from careride.dispatch.handlers import book, carrying, homes, knock_on, later_legs, rebook, word
from careride.dispatch.state import State
from careride.errors import InputError
from careride.formats.consistency import DESTINATION, HOME
from careride.formats.fields import is_on_call
from careride.formats.overlay import FIRST_TIMES, Fields, keeps_way_home, legs_with_new_home, overlay
from careride.formats.patient import PERSONAL
from careride.formats.request import parse_request, request_from_json, request_to_json
from careride.identity import handed_on
from careride.model import Request, Timing
from careride.values import quoted

DETAILS = frozenset({"name", "phone", "texts", "note", "payer", "patient"})
"""The fields that say nothing of the trip."""
FORMER_PATIENT = Caution(
    "former_patient", "The former patient may have had a text about this ride; tell them it is off."
)
CALL_STANDS = Caution("call_stands", "The patient's call still stands, so a van will come.")


def edit_by_the_desk(state: State, booking: LiveBooking, changes: Fields, version: int | None) -> Decision:
    """Their number is gone with the edit, so no text can tell a former patient."""
    if booking.was_missed and handed_on(booking.booked, edited(state, booking, changes)):
        raise Invalid(f"{booking.id} has a no-show, which stays its patient's; book a new ride for the other")
    homes.check_new_home(booking.booked, _with_new_patient(state, booking, changes))
    before, decision = booking.booked, edit(state, booking, changes, version)
    if decision.status is not Status.ACCEPTED or decision.date is None:
        return decision
    after = state.days[decision.date].bookings[booking.id]
    warnings = [*decision.warnings, *homes.cautions(before, after.booked)]
    if before.texts and handed_on(before, after.booked):
        warnings.append(FORMER_PATIENT)
    says_on_call = is_on_call(changes.get("return_time")) or (decision.repeat and "legs" in changes)
    if says_on_call and any(map(_has_rung, after.legs)):
        warnings.append(CALL_STANDS)
    return replace(decision, warnings=tuple(warnings))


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
    homes.check_ends(before, request)
    state.register.note_use(request.patient, booking.date)
    same_trip = replace(request, **{name: getattr(before, name) for name in DETAILS}) == before
    kept = len(booking.legs) - back_on_call if same_trip else later_legs.legs_kept(state, booking, request)
    words, booked, stood = word.heard(booking), booking.booked, booking.request
    knock_on.check_shape(booking, request, by_order)
    earlier, pick = knock_on.note(state, booking), booking.pick
    was_kept = pick and not any(knock_on.appointment_dropped(booking, pick[0]))
    decision = _replace_trip(state, booking, request, changes, kept, by_order, back_on_call)
    if decision.status is not Status.ACCEPTED or decision.date is None:
        return decision
    after = state.days[decision.date].bookings[booking.id]
    warnings = [*knock_on.back_on(after, earlier)]
    if pick and was_kept:
        warnings += knock_on.appointment_dropped(after, pick[0])
    knock_on.remind_of_wording(state, after, earlier, booked)
    if after.date == booking.date and not changes.keys() <= DETAILS:
        word.keep_apart(state, after, stood, booked)
        decision = word.not_before(state, after, words, decision)
        warnings += word.replaced(state, after, words)
        warnings += knock_on.already_aboard(state, after)
        warnings += knock_on.moved_along(state, after, earlier, changes)
    return replace(decision, warnings=(*decision.warnings, *warnings))


def _takes_call_back(booking: LiveBooking, changes: Fields) -> bool:
    """Whether all that the edit says is that a return is on call, whose patient was thought to have rung."""
    return _has_rung(booking.legs[-1]) and changes.keys() == {"return_time"} and not booking.booked.chain


def _has_rung(leg: Leg) -> bool:
    return leg.asked.timing is Timing.ON_CALL and leg.told_ready is not None and leg.state in WAITING


def _replace_trip(
    state: State, booking: LiveBooking, request: Request, changes: Fields, kept: int, by_order: bool, back_on_call: bool
) -> Decision:
    if kept == len(booking.legs) == len(request.legs()):
        later_legs.adopt(state, booking, request, booking.legs)
        return book.confirm(state, booking)
    rebook.check_replaceable(state, booking.legs[kept:])
    if by_order:
        _check_reach(state, booking, request, kept)
    revived = set() if by_order else carrying.revived(state, booking, request)
    if kept or back_on_call or _begins_as_before(state, booking, request):
        stays_off = {leg.key for leg in booking.legs if leg.state is CANCELLED} - revived
        timed = carrying.same_time(state, booking, request, request.legs(later_legs.appointment_of(booking, request)))
        return later_legs.rebook_rest(state, booking, request, kept, stays_off, {} if back_on_call else timed)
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
    if request.flexible and (request.practice != old.practice or later_legs.appointment_of(booking, request) is None):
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
    patient, rider = state.register[id], replace(booking.booked, patient="")
    home = homes.home_in(patient.personal)
    if patient.is_namesake(rider) and homes.is_later_stop(rider, home):  # Her home is a place of the trip already.
        repeats_home = homes.home_in(changes) == home and changes.keys().isdisjoint(("legs", "practice", *DESTINATION))
        return {name: value for name, value in changes.items() if not (repeats_home and name in HOME)}
    if patient.is_meant_by(rider):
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
        if old.pickup_time and keeps_way_home(fields, changes):  # As a bare time, it follows to another day.
            fields["pickup_time"] = f"{dt.datetime.fromtimestamp(old.pickup_time, zone):%H:%M:%S}"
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
