"""Standing orders come first: their rides get their places before an event takes room, and they overrule a plan."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from careride.dispatch import events
from careride.dispatch.answers import Invalid
from careride.dispatch.bookings.booking import moved_to
from careride.dispatch.changes.alerts import Owner
from careride.dispatch.handlers import edit, plans, register, standing
from careride.dispatch.state import State
from careride.formats.order import Order
from careride.model import Plan, Request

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
    orders = state.register.orders

    def on_all_dates(order: Order) -> Iterator[Request]:
        return standing.rides_to_book(state, ((date, order) for date in standing.bookable_dates(state)))

    due = ((date, orders[id].record) for date, id in checks_before(state, event) if id in orders)
    yield from standing.rides_to_book(state, due)
    match event:
        case events.SaveOrder():
            yield from on_all_dates(order := register.changed_order(state, event))
            for booking, changes in register.earlier_rides(state, order):
                with suppress(Invalid):
                    yield edit.edited(state, booking, changes)
        case events.SavePatient():
            patient = register.changed_patient(state, event)
            for booking, changes in register.rides_that_follow(state, patient):
                with suppress(Invalid):
                    yield edit.edited(state, booking, changes)
            for order in register.orders_that_follow(state, patient):
                terms = order.trip({patient.id: patient}) | order.dates
                yield from on_all_dates(replace(order, terms={k: v for k, v in terms.items() if k != "patient"}))
        case events.LoadPlan(plan):
            listed = [entry.order for given in plan.orders for entry in register.imported(state, given, plan.date)]
            known = [kept.record for kept in orders.values()]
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
        register.take_list(state, given, plan.date)
    edited = standing.make_way(state, plan)
    plans.load(state, plan)
    for wanted in edited:
        state.days[plan.date].bookings[wanted.id].sent = wanted
    state.alerts.set(Owner(plan.date), ())
    standing.run(state, [(plan.date, id) for id in state.register.orders])
