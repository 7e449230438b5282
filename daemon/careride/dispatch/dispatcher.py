"""The core's one door: an event and the time go in, and an outcome comes out.

The rules that every event leaves intact:

1. A request gets both legs or neither, and one that plain insertion can fit is accepted.
2. An id is answered once. The same request gets the same answer; another request with that id is invalid.
3. Every leg that is not over is on exactly one van, or is unassigned with an alert. Nobody is dropped.
4. A leg stays inside the window that its patient was told. Only a late van, a breakdown or a change asked for can
   break that, and then the dispatcher is told.
5. The past does not change, except that a driver's report corrects what was only inferred.
6. Riders on board stay on their van while it is in service, and their ride so far counts.

An event is handled in three steps. ``needs`` moves the vans on to the present and says which travel times are
missing. The caller fetches them, however long that takes. ``handle`` decides. Nothing else may be sent in between.
"""

import datetime as dt
from collections.abc import Sequence

from careride.config import Config
from careride.dispatch import events, needs, recovery, search, transitions, views
from careride.dispatch.day import Day
from careride.dispatch.days import Days
from careride.dispatch.events import Alert, Event, Outcome, Record
from careride.dispatch.policy import Policy
from careride.dispatch.roads import Need, Roads, fetch
from careride.dispatch.search import Search
from careride.dispatch.views import LegView, RouteAhead, VanView
from careride.model import Plan, Request
from careride.travel.source import Travel

_TIMELESS = events.Position, events.SignOn, events.Dismiss, events.Restore
"""Events for which the fleet need not be brought up to the present first. Fixes come by the hundred a second."""


class Dispatcher:
    """One region's bookings and routes. It is for one thread, and its views need a first event to know the date."""

    def __init__(self, config: Config, policy: Policy) -> None:
        self.config = config
        self._days = Days(config, policy)
        self._caught_up = False

    def needs(self, event: Event, now: int) -> tuple[Need, ...]:
        """The travel times that ``handle`` needs for this event. Asking twice does no harm."""
        self._days.set_clock(now)
        self._caught_up = isinstance(event, _TIMELESS) or self._days.catch_up()
        return needs.needs(self._days, event)

    def handle(self, event: Event, now: int, roads: Sequence[Roads] = ()) -> Outcome:
        """Act on an event, given the roads that its ``needs`` at the same ``now`` asked for."""
        days = self._days
        days.set_clock(now)
        for part in roads:
            needs.learn(days, part)
        if not self._caught_up:
            days.catch_up()
        self._caught_up = False
        if days.running[-1].unchecked:
            recovery.settle(days.running[-1])
        transitions.apply(days, event)
        for day in days.by_date.values():
            recovery.settle(day)
            self._announce(day)
            day.places.release()
        outcome, days.journal.outcome = days.journal.outcome, Outcome()
        return outcome

    def step(self, event: Event, now: int, travel: Travel) -> Outcome:
        """All three steps, for a caller that may block."""
        return self.handle(event, now, fetch(travel, self.needs(event, now)))

    def _announce(self, day: Day) -> None:
        if day.announce and day in self._days.running:
            self._days.announce(van.id for van in day.announce)
            for van in day.announce:
                if van.reports or van.tracker.fix:
                    van.told_next = day.schedule.next_visit(van.number)[1].at
        day.announce.clear()

    def take_changes(self) -> list[Record]:
        """What the store must write, all or nothing, before any outcome since the last call is made known."""
        return self._days.take_changes()

    def search(self, now: int) -> Search | None:
        """A round of background search, to be run and then sent back in an ``Adopt``, if one is worthwhile."""
        day = self._days.by_date.get(self._days.date_of(now))
        return Search(day) if day and not day.places.untimed and search.is_worthwhile(day) else None

    # Views, as of the last event

    @property
    def today(self) -> dt.date:
        return self._days.today

    def dates(self) -> list[dt.date]:
        """Today, and the other dates in memory that have a plan or a request."""
        days = self._days.by_date.values()
        return [day.date for day in days if day.date == self.today or day.method or day.trips or day.refusals]

    def has_plan(self, date: dt.date) -> bool:
        day = self._day(date)
        return day is not None and day.method is not None

    def knows(self, id: str) -> bool:
        """Whether a day in memory has a request with this id."""
        return self._days.answered(id) is not None

    def plan(self, date: dt.date | None = None) -> Plan:
        """A date as driven so far, and as planned from here on."""
        day = self._day(date)
        return views.plan(day) if day else Plan(date or self.today, views.NO_PLAN, {})

    def vehicles(self) -> list[str]:
        """The vehicles of the config, and any other that has been given a route."""
        return list(self._days.fleet)

    def route(self, vehicle: str) -> RouteAhead:
        day, van = self._days.on_duty(vehicle)
        return RouteAhead(vehicle, day.date, self._version(vehicle), views.stops_ahead(day, van) if van else ())

    def vans(self, date: dt.date | None = None) -> list[VanView]:
        day = self._day(date)
        return [views.van_view(day, van, self._version(van.id)) for van in day.vans] if day else []

    def legs(self, date: dt.date | None = None) -> list[LegView]:
        day = self._day(date)
        return list(views.leg_views(day)) if day else []

    def alerts(self) -> list[Alert]:
        journal = self._days.journal
        return [alert for cause, alert in journal.alerts.items() if cause not in journal.dismissed]

    def patients(self) -> list[Request]:
        """The latest request of each name and home, among the days in memory."""
        days = self._days.by_date.values()
        answered = (request for day in days for request in views.plan(day).requests.values())
        return list({(request.name, request.home): request for request in answered}.values())

    def _day(self, date: dt.date | None) -> Day | None:
        return self._days.by_date.get(date or self.today)

    def _version(self, vehicle: str) -> int:
        entry = self._days.fleet.get(vehicle)
        return entry.version if entry else 0
