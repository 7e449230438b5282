"""The core's one door: an event and the time go in, and an outcome comes out.

The rules that every event leaves intact:

1. A request gets all its legs or none, and one that plain insertion can fit is accepted.
2. An id is answered once. The same request gets the same answer; another request with that id is invalid.
3. Every leg that is not over is on exactly one van, or waits for the patient's call, or has an alert.
4. A leg stays inside the window that its patient was told. Only a late van, a change to the fleet or a practice, or
   a change asked for can break that, and then the dispatcher is told. For a patient who waits away from home, others
   may be late by the grace.
5. A served stop stays served, unless stronger evidence about that very leg says otherwise.
6. Riders on board stay on their van while it is in service, and their ride so far counts.
7. A restart changes no later outcome.

An event is handled in three steps. ``needs`` moves the vans on to the present and says which travel times are
missing. The caller fetches them, however long that takes. ``handle`` decides. Nothing else may be sent in between.
"""

import datetime as dt
from collections.abc import Callable, Iterator, Sequence

from careride.config import Config
from careride.dispatch import events, views
from careride.dispatch.announce import Announcer
from careride.dispatch.answers import Alert, Outcome, Record
from careride.dispatch.bookings.booking import LiveBooking, RejectedRequest
from careride.dispatch.bookings.leg import Leg
from careride.dispatch.bookings.register import KeptOrder, Register
from careride.dispatch.handlers import erasure, needs, register, slots
from careride.dispatch.handlers.apply import apply
from careride.dispatch.journeys import Journey, journey, refusal
from careride.dispatch.policy import Policy
from careride.dispatch.routing.roads import Need, Roads, fetch
from careride.dispatch.routing.search import Search
from careride.dispatch.routing.timetable import Timetable
from careride.dispatch.state import State
from careride.dispatch.storage.recorder import Recorder
from careride.dispatch.tracking.fleet import Dates
from careride.dispatch.tracking.shift import Shift
from careride.dispatch.tracking.trail import Trail
from careride.dispatch.upkeep import progress, review
from careride.dispatch.upkeep.reconcile import reconcile
from careride.dispatch.upkeep.rescue import rescue_urgent
from careride.dispatch.upkeep.settle import settle
from careride.dispatch.views import LegView, RouteAhead, VanView
from careride.formats.patient import Patient
from careride.model import NO_PLAN, Plan, Point, Request, Stop
from careride.service_date import ONE_DAY
from careride.travel.source import Travel

PATIENCE = 20
"""After so many rounds without a gain, the background search rests until the routes change."""
_TIMELESS = events.Position, events.SignOn, events.Dismiss, events.Restore
"""Events for which the fleet need not be brought up to the present first. Fixes come by the hundred a second."""
_OF_THE_PAST = events.Restore, events.Report, events.Correct
"""Events that may put a van somewhere in the past, from where it must be brought up to the present."""
_SWEEPING = events.Tick, events.Restore
"""Events after which everything is reviewed, and not only what has changed."""


def _is_worth_searching(timetable: Timetable) -> bool:
    """Less driving is not worth a call to a driver who cannot see the route."""
    at_work = list(filter(timetable.has_work, timetable.shifts))
    return bool(at_work) and not any(shift.known_work for shift in at_work)


class Dispatcher:
    """One region's bookings and routes. It is for one thread, and its views need a first event to know the date."""

    def __init__(self, config: Config, policy: Policy) -> None:
        self.config = config
        self._state = State(config, policy)
        self._recorder, self._announcer = Recorder(self._state), Announcer(self._state)
        self._begun = self._finished = dt.date.min
        self._caught_up = self._only_fixes = False
        self._searches = self._fruitless = 0
        self._routes: dict[Shift, tuple[Stop, ...]] = {}
        self._plans: dict[dt.date, Plan] = {}

    def needs(self, event: events.Event, now: int) -> tuple[Need, ...]:
        """The travel times that ``handle`` needs for this event. Asking twice does no harm."""
        self._state.set_clock(now)
        self._caught_up = isinstance(event, _TIMELESS) or self._catch_up()
        return needs.needs(self._state, event)

    def handle(self, event: events.Event, now: int, roads: Sequence[Roads] = ()) -> Outcome:
        """Act on an event, given the roads that its ``needs`` at the same ``now`` asked for."""
        state = self._state
        state.set_clock(now)
        moved_by_fixes = [needs.learn(state, part) for part in roads]
        if not self._caught_up or any(moved_by_fixes):
            self._catch_up()
        self._caught_up = False
        if state.journal.unsettled:
            settle(state)
        apply(state, event)
        if isinstance(event, events.Restore):
            self._recorder.found(event.records)
        slots.note_conflicts(state)
        settle(state)
        if isinstance(event, _OF_THE_PAST):
            self._catch_up()
        if state.urgent and not isinstance(event, events.Position):
            rescue_urgent(state)
        self._finish(everything=isinstance(event, _SWEEPING) or self._finished != state.today)
        self._finished = state.today
        self._only_fixes = isinstance(event, events.Position)
        outcome, state.journal.outcome = state.journal.outcome, Outcome()
        return outcome

    def step(self, event: events.Event, now: int, travel: Travel) -> Outcome:
        """All three steps, for a caller that may block."""
        return self.handle(event, now, fetch(travel, self.needs(event, now)))

    def _catch_up(self) -> bool:
        """Bring the running days up to the present. False if one has to wait for its travel times."""
        state = self._state
        if any(day.timetable.places.untimed for day in state.running):
            return False
        progress.catch_up(state)
        if self._begun != state.today:
            self._begun = state.today
            reconcile(state)
        if state.journal.unsettled:
            settle(state)
        return True

    def _finish(self, everything: bool) -> None:
        """Review the alerts of all that has changed, and tell the drivers.

        A tick does so for every running shift, and for the legs whose alerts depend on the clock.
        """
        state = self._state
        bookings: dict[tuple[dt.date, str], None] = {}
        shifts: dict[Shift, None] = {}
        if everything:
            shifts = {shift: None for day in state.running for shift in day.timetable.shifts}
            soon = state.today + ONE_DAY
            bookings = {(leg.date, leg.id): None for leg in (*state.troubled, *state.out_of_step) if leg.date <= soon}
        for subject in state.journal.take_unreviewed():
            if isinstance(subject, Trail):
                if shift := state.shift(subject.vehicle, subject.date):
                    shifts[shift] = None
                continue
            if isinstance(subject, (Leg, LiveBooking)):
                bookings[subject.date, subject.id] = None
            elif isinstance(subject, Shift):
                shifts[subject] = None
            self._routes.clear()
            self._plans.clear()
        for date, id in bookings:
            if date in state.days and (booking := state.days[date].bookings.get(id)):
                review.review_booking(state, booking)
        for shift in shifts:
            review.review_shift(state, shift)
        self._announcer.announce(list(state.vans) if everything else {shift.vehicle: None for shift in shifts})
        state.journal.close_event()
        if state.journal.outcome.rerouted:
            self._fruitless = 0
        for day in list(state.days.values()):
            day.timetable.places.release_unclaimed()
            if everything and day.date < state.yesterday:
                self._recorder.render()
                self._recorder.forget(day.date)
                state.drop_day(day)

    def take_changes(self) -> list[Record]:
        """What the store must write, all or nothing, before any outcome since the last call is made known.

        Fixes that change nothing else are not worth a write of their own. They go with the next event's records.
        """
        if self._only_fixes and all(isinstance(subject, Trail) for subject in self._state.journal.unsaved):
            return []
        return self._recorder.take()

    def search(self, now: int) -> Search | None:
        """A round of background search, to be run and then sent back in an ``Adopt``, if one is worthwhile."""
        state = self._state
        if state.policy.improve_steps == 0 or self._fruitless >= PATIENCE or state.date_of(now) != state.today:
            return None
        timetables = [day.timetable for day in state.running if not day.timetable.places.untimed]
        if not (busy := list(filter(_is_worth_searching, timetables))):
            return None
        self._searches += 1
        self._fruitless += 1
        timetable = busy[self._searches % len(busy)]
        return Search(timetable, state.policy, state.seed(timetable.date) + self._searches)

    # Views, as of the last event

    @property
    def today(self) -> dt.date:
        return self._state.today

    def dates(self) -> list[dt.date]:
        """Today, and the other dates in memory that have a plan or a request."""
        days = self._state.days.values()
        return [day.date for day in days if day.date == self.today or day.method or day.bookings or day.rejected]

    def has_plan(self, date: dt.date) -> bool:
        return date in self._state.days and self._state.days[date].method is not None

    def knows(self, id: str) -> bool:
        """Whether a day in memory has a request with this id."""
        return self._state.answered(id) is not None

    def plan(self, date: dt.date | None = None) -> Plan:
        """A date as driven so far, and as planned from here on."""
        state, date = self._state, date or self.today
        if (day := state.days.get(date)) is None:
            return Plan(date, NO_PLAN, {})
        if date not in self._plans:
            shifts = (shift for timetable in state.routes.near(date) for shift in timetable.shifts)
            listed = (shift for shift in shifts if shift.is_scheduled(state.config) or shift.has_left)
            routes = ((shift.date, shift.vehicle, self._stops(shift)) for shift in listed)
            self._plans[date] = views.assemble(
                date, day.method, day.bookings.values(), day.rejected.values(), routes, day.slots
            )
        return self._plans[date]

    def vehicles(self) -> list[str]:
        """The vehicles of the config, and any other that has been given a route."""
        return list(self._state.vans)

    def outages(self, vehicle: str) -> tuple[Dates, ...]:
        """The spans of dates on which a van is out of service. ``dt.date.max`` stands for "until further notice"."""
        van = self._state.vans.get(vehicle)
        return tuple(span for span in van.outages if span[1] >= self.today) if van else ()

    def route(self, vehicle: str) -> RouteAhead:
        state = self._state
        shift, version = state.shift_shown(vehicle), state.vans[vehicle].version if vehicle in state.vans else 0
        if shift is None:
            return RouteAhead(vehicle, self.today, version, ())
        return RouteAhead(vehicle, shift.date, version, views.stops_ahead(state, shift))

    def vans(self, date: dt.date | None = None) -> list[VanView]:
        """The shifts of a date, with those of the night before. Without a date, the shift that each van is on."""
        state = self._state
        shifts = list(views.shifts_on(state, date or self.today))
        if date is None:
            shifts = [shift for shift in shifts if shift is state.shift_worked(shift.vehicle)]
        return [views.van_view(state, shift, self._stops(shift)) for shift in shifts]

    def legs(self, date: dt.date | None = None) -> list[LegView]:
        day = self._state.days.get(date or self.today)
        return list(views.leg_views(self.plan(day.date), day.bookings.values())) if day else []

    def journeys(self, date: dt.date, wanted: Callable[[LiveBooking], bool]) -> Iterator[Journey]:
        """A date's bookings that are ``wanted``. Each is as of the moment at which it is taken from the iterator."""
        day = self._state.days.get(date)
        for id in list(day.bookings) if day else ():
            if day and (booking := day.bookings.get(id)) and not booking.moved and wanted(booking):
                yield journey(self._state, booking, self._stops)

    def refusals(self, date: dt.date, wanted: Callable[[RejectedRequest], bool]) -> list[Journey]:
        day = self._state.days.get(date)
        return [refusal(entry) for entry in day.rejected.values() if wanted(entry)] if day else []

    def journeys_of(self, id: str) -> list[Journey]:
        return [journey(self._state, booking, self._stops) for booking in self._state.bookings(id)]

    def moves(self, date: dt.date) -> dict[str, dt.date | None]:
        """The bookings that have left a date, each with the date that it is on now, if that is in memory."""
        state = self._state

        def date_now(old: LiveBooking) -> dt.date | None:
            first = state.date_of(old.sent.when)
            return next((new.date for new in state.bookings(old.id) if state.date_of(new.sent.when) == first), None)

        bookings = state.days[date].bookings.values() if date in state.days else ()
        return {booking.id: date_now(booking) for booking in bookings if booking.moved}

    def alerts(self) -> list[Alert]:
        return self._state.alerts.open()

    def patients(self) -> list[Request]:
        """The latest request of each name and home, among the days in memory."""
        answered = (entry.booked if isinstance(entry, LiveBooking) else entry.sent for entry in self.answered())
        return list({(request.name, request.home): request for request in answered}.values())

    @property
    def register(self) -> Register:
        """To be read only."""
        return self._state.register

    @property
    def has_places_to_hold(self) -> bool:
        return bool(self._state.register.unchecked)

    def booking(self, id: str, date: dt.date | None = None) -> LiveBooking:
        """The booking that an ``Edit`` would mean, to be read only. Raises ``Invalid`` if there is none."""
        return self._state.booking(id, date, finished_too=True)

    def answered(self) -> Iterator[LiveBooking | RejectedRequest]:
        """Every request of the days in memory, to be read only."""
        for day in self._state.days.values():
            yield from day.bookings.values()
            yield from day.rejected.values()

    def edits_on(self, route: RouteAhead) -> int:
        """How often the bookings on a route have been edited. A new phone number makes no new version of a route."""
        days = ((self._state.days.get(stop.date or route.date), stop.request) for stop in route.stops)
        return sum(day.bookings[id].version - 1 for day, id in days if day and id and id in day.bookings)

    def orders_of(self, patient: Patient) -> list[KeptOrder]:
        return register.orders_of(self._state, patient)

    def erasable(self, id: str, version: int | None, other_homes: tuple[Point, ...] = ()) -> Patient:
        """The patient that an ``ErasePatient`` would erase now. Raises ``Invalid`` if it would be refused."""
        return erasure.erasable(self._state, id, version, other_homes)

    def _stops(self, shift: Shift) -> tuple[Stop, ...]:
        if shift not in self._routes:
            behind, ahead = views.whole_route(self._state, shift)
            self._routes[shift] = (*behind, *ahead)
        return self._routes[shift]
