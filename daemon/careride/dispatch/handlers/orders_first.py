"""Standing orders come first: their rides get their places before an event takes room, and they overrule a plan."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from careride.dispatch import events
from careride.dispatch.answers import Invalid
from careride.dispatch.bookings.booking import moved_to
from careride.dispatch.changes.alerts import Owner
from careride.dispatch.handlers import edit, erasure, holding, orders, plans, rebook, register, standing
from careride.dispatch.state import State
from careride.errors import InputError
from careride.formats.order import Order, with_edits
from careride.model import Plan, Reason, Request

_BRINGING_RIDES = events.SaveOrder, events.SavePatient, events.LoadPlan


def reserve_places(state: State, event: events.Event) -> None:
    """Ask for the travel times of every ride that the event may book for an order or a patient."""
    if state.register.listed_on != state.today:
        standing.check_all_again(state)
    if not (state.register.unchecked or isinstance(event, _BRINGING_RIDES)):
        return
    with suppress(Invalid):  # which handling the event will find again, and answer
        for request in _rides(state, event):
            with suppress(Invalid):
                outline = state.outline(request)
                for day in state.days_for(state.date_of(outline.when), outline.first, outline.last):
                    if len(day.timetable.places.index) < state.config.limits.places_per_day:
                        for point in *outline.points, request.home:  # A ride that was edited may need the home.
                            day.timetable.reserve(point)


def _rides(state: State, event: events.Event) -> Iterator[Request]:
    kept_orders = state.register.orders

    def on_all_dates(order: Order) -> Iterator[Request]:
        return standing.rides_to_book(state, ((date, order) for date in holding.bookable_dates(state)))

    due = ((date, kept_orders[id].record) for date, id in checks_before(state, event) if id in kept_orders)
    yield from standing.rides_to_book(state, due)
    match event:
        case events.SaveOrder():
            yield from on_all_dates(order := orders.changed_order(state, event))
            for other in holding.sharing_ids(state, order):
                yield from on_all_dates(other.record)
        case events.SavePatient():
            patient = register.changed_patient(state, event)
            for booking, choices in register.rides_that_follow(state, patient):
                for changes in choices:
                    with suppress(Invalid):
                        yield edit.edited(state, booking, changes)
            for order in register.orders_that_follow(state, patient):
                terms = order.trip({patient.id: patient}) | order.dates
                yield from on_all_dates(replace(order, terms={k: v for k, v in terms.items() if k != "patient"}))
        case events.LoadPlan(plan):
            listed = [entry.order for given in plan.orders for entry in orders.imported(state, given, plan.date)]
            known = [kept.record for kept in kept_orders.values()]
            yield from standing.rides_to_book(state, ((plan.date, order) for order in (*known, *listed)))


def checks_before(state: State, event: events.Event) -> list[standing.Check]:
    """The checks of standing orders that must be made before this event may take any room."""
    if not state.register.unchecked:
        return []
    match event:
        case events.HoldPlaces():
            return standing.due_next(state)
        case events.LoadPlan(plan) if plan.orders:  # Its lists may put these dates out of the orders' reach.
            return standing.due_on(state, *(date for date in state.register.unchecked if date < plan.date))
        case events.SaveOrder(settle="list"):  # And so may the list's side of a dispute.
            return [(date, event.id) for date, ids in state.register.unchecked.items() if event.id in ids]
        case events.Book(request) | events.Quote(request):
            return standing.due_on(state, state.date_of(request.when))
        case events.Move(id, time, date):
            with suppress(Invalid):
                return standing.due_on(state, state.date_of(moved_to(state.booking(id, date).booked, time).when))
        case events.Edit(id, changes, date):
            with suppress(Invalid):
                request = edit.edited(state, state.booking(id, date, finished_too=True), changes)
                return standing.due_on(state, state.date_of(request.when))
    return []


def load_plan(state: State, plan: Plan) -> None:
    """The plan's lists bring their standing orders. Afterwards the orders, which may be newer, have the last word."""
    plans.check(state, plan)
    for given in plan.orders:
        orders.take_list(state, given, plan.date)
    plan = erasure.without_the_erased(state, plan)
    edited = _make_way(state, plan)
    plans.load(state, plan)
    for wanted in edited:
        state.days[plan.date].bookings[wanted.id].sent = wanted
    state.alerts.set(Owner(plan.date), ())
    standing.run(state, [(plan.date, id) for id in state.register.orders])


def _make_way(state: State, plan: Plan) -> list[Request]:
    """Before a plan is taken, give up the rides that it has planned anew, or that their orders no longer ask for.

    Returns what the orders want of those that the plan brings back from a pause with their edits.
    """
    edited = []
    day, planned = state.days[plan.date], {booked.id: booked for booked in plan.bookings if not booked.cancelled}
    refused = {rejection.id for rejection in plan.rejected if rejection.reason is Reason.NO_FREE_SLOT}
    for order in (kept.record for kept in state.register.orders.values() if kept.record.since <= plan.date):
        if (booking := day.bookings.get(id := order.ride_id(plan.date))) is None:
            continue
        if not order.applies_on(plan.date):
            if not holding.another_order_rides(state, order, plan.date):
                holding.withdraw(state, day, id, order.id)
        elif holding.is_held_by_another(state, booking, order):
            continue
        elif id in refused and booking.follows_order and booking.picked and day.method is None:
            rebook.cancel(state, booking)  # The practice has no slot for it.
            state.remove_booking(booking)
        elif id in planned and (booking.follows_order or booking.withdrawn):
            request, picked_anew = (
                plan.requests[id],
                day.method is None and planned[id].appointment != booking.appointment,
            )
            differs = booking.withdrawn or picked_anew or request != booking.sent
            with suppress(InputError):
                wanted = order.ride_on(plan.date, state.register, state.config.zone)
                if differs and request == with_edits(wanted, booking.sent, booking.request, state.config.zone):
                    rebook.cancel(state, booking)
                    state.remove_booking(booking)
                    edited += [wanted] * (request != wanted)
    return edited
