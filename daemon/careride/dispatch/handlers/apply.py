"""From each event to its handler. A handler changes what it is about, and leaves the consequences to ``upkeep``."""

from typing import assert_never

from careride.dispatch import events
from careride.dispatch.answers import Conflict, Decision, Invalid, Questioned, Status
from careride.dispatch.handlers import (
    book,
    corrections,
    delays,
    edit,
    erasure,
    holding,
    orders,
    orders_first,
    plans,
    positions,
    readiness,
    rebook,
    register,
    standing,
    taps,
    vans,
)
from careride.dispatch.routing import search
from careride.dispatch.state import State
from careride.dispatch.storage import restore
from careride.dispatch.storage.register import restore_register
from careride.dispatch.upkeep import progress, rescue
from careride.dispatch.upkeep.reconcile import go_off_duty, reconcile


def apply(state: State, event: events.Event) -> None:
    outcome = state.journal.outcome
    if checks := orders_first.checks_before(state, event):
        standing.run(state, checks)
    rides = state.bookings(event.id) if isinstance(event, events.Change) else ()
    stood_on = {booking.date for booking in rides if not booking.cancelled}
    try:
        outcome.decision = _apply(state, event)
        if isinstance(event, events.Book):
            holding.was_booked(state, state.date_of(event.request.when))
        if isinstance(event, events.Change):
            for booking in state.bookings(event.id):
                holding.room_was_freed(state, booking.date)
                if booking.date not in stood_on:
                    holding.let_stand(state, booking)
                if booking.order:  # It may have missed a change to its order while it was cancelled, or another's.
                    state.register.check_again([booking.order], [booking.date])
                if booking.order and not (booking.follows_order or isinstance(event, events.Pin)):
                    booking.touched = True
    except Invalid as error:
        outcome.conflict = isinstance(error, Conflict)
        if isinstance(event, events.Book | events.Quote):
            outcome.decision = Decision(event.request.id, Status.INVALID, message=str(error))
        elif isinstance(event, events.Change):
            outcome.decision = Decision(event.id, Status.INVALID, message=str(error))
        else:
            outcome.error, outcome.questioned = str(error), isinstance(error, Questioned)


def _apply(state: State, event: events.Event) -> Decision | None:
    match event:
        case events.Book(request, hurried):
            return book.book(state, request, hurried)
        case events.Position(vehicle) if (shift := state.shift_worked(vehicle)) and shift.delay:
            with delays.kept_in_mind(state, None):
                positions.take_fix(state, event)
        case events.Position():
            positions.take_fix(state, event)
        case events.Quote(request):
            return book.quote(state, request)
        case events.Cancel(id, date):
            booking = state.booking(id, date)
            booking.withdrawn = False
            return rebook.cancel(state, booking)
        case events.Edit(id, changes, date, version):
            return edit.edit_by_the_desk(state, state.booking(id, date, finished_too=True), changes, version)
        case events.Move(id, time, date, field):
            return edit.move(state, state.booking(id, date), time, field)
        case events.Pin(id, leg, vehicle, date):
            return rebook.pin(state, booking := state.booking(id, date), booking.leg(leg), vehicle)
        case events.Ready(id, at, leg, date):
            return readiness.ready(state, state.booking(id, date, finished_too=True), leg, at)
        case events.Delayed(id, until, leg, date):
            return readiness.delayed(state, state.booking(id, date, finished_too=True), leg, until)
        case events.Correct(id, date=date):
            with delays.kept_in_mind(state, event.time):
                return corrections.correct(state, state.booking(id, date, finished_too=True), event)
        case events.Report():
            with delays.kept_in_mind(state, event.time):
                taps.take_report(state, event)
        case events.SignOn(vehicle):
            taps.sign_on(state, vehicle)
        case events.SignOff(vehicle):
            with delays.kept_in_mind(state, None):
                taps.sign_off(state, vehicle)
        case events.RunningLate():
            delays.running_late(state, event)
        case events.OutOfService() | events.InService():
            vans.set_service(state, event)
            standing.check_all_again(state)
        case events.AddVehicle():
            vans.add(state, event)
            standing.check_all_again(state)
        case events.Dismiss(alert):
            corrections.dismiss(state, alert)
        case events.LoadPlan(plan):
            orders_first.load_plan(state, plan)
        case events.TakeOrders(lists):
            for given in lists:
                orders.take_list(state, given, state.today)
        case events.SavePatient():
            register.save_patient(state, event)
        case events.ErasePatient():
            erasure.erase_patient(state, event)
        case events.SaveOrder():
            orders.save_order(state, event)
        case events.HoldPlaces():
            pass  # Its checks have been made above.
        case events.ExpectPlans(dates):
            plans.expect(state, dates)
        case events.ForgetUnused():
            erasure.forget_unused(state)
        case events.Tick():
            _tick(state)
        case events.Improve():
            for day in state.running:
                if any(map(day.timetable.has_work, day.timetable.shifts)):
                    day.searches += 1
                    seed = state.seed(day.date) + day.searches
                    state.journal.outcome.saved += search.improve(day.timetable, state.policy, seed)
        case events.Adopt(found):
            if state.routes.by_date.get(found.timetable.date) is found.timetable:
                state.journal.outcome.saved = found.adopt()
        case events.Restore(records):
            restore_register(state.register, records)
            standing.check_all_again(state)
            restore.restore(state, records)
            reconcile(state)
        case _:
            assert_never(event)
    return None


def _tick(state: State) -> None:
    for day in state.running:
        for shift in day.timetable.shifts:
            positions.watch_for_stall(state, shift)
            progress.close_abandoned(state, shift)
            if shift.off_until:
                go_off_duty(state, shift, shift.off_until)
            if shift.terms.runs_on or shift.late_legs or shift.overtime or shift.known_work:
                state.journal.note_time_passing(shift)
            if (shift.taps or shift.known_work) and (following := state.routes.after(shift)):
                taps.hand_on(state, shift, following)
    state.urgent.update(dict.fromkeys(day.date for day in rescue.due(state)))
