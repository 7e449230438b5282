"""A service day, fed to the same core that the daemon runs, on a clock that jumps from event to event."""

import heapq
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import count

from careride.config import Config
from careride.dispatch import Dispatcher, Policy, events
from careride.dispatch.answers import AlertKind, Outcome, Status
from careride.dispatch.events import Event
from careride.errors import InputError
from careride.model import LegRequest, Plan, Promise, Request, Timing
from careride.simulation.disturbances import Disturbances, DisturbedWorld
from careride.simulation.driver import Driver
from careride.times import DAY, instant, midnight
from careride.travel import Travel

TICK = 60
"""On a disturbed day, the seconds between ticks and between a van's fixes."""
ON_TIME = 5 * 60
"""A patient who arrives no more than this after the appointment counts as on time."""
EARLY = 5 * 60
"""A practice rings about a patient who is done more than this before the planned end of the stay."""
RINGING_ROUND = 5 * 60
"""How long after a no-show the dispatcher cancels the return."""

Observer = Callable[[Dispatcher, Event, Outcome], object]


@dataclass(slots=True)
class Run:
    """A driven day. ``rerouted`` counts changes to a van's order of stops.

    A day ``driven`` by simulated drivers also has what they really did: of the patients who were ``expected``
    (booked, not cancelled and at home), the seconds after the appointment at which each ``arrived``, how many each
    ``waited`` for the van once done at the practice, and who was ``taken_home``, or to the end of a one-way trip.
    Without an appointment, ``arrived`` counts the first pickup from the end of its window.
    """

    plan: Plan
    rerouted: int = 0
    driven: bool = False
    alerts: Counter[AlertKind] = field(default_factory=Counter)
    expected: set[str] = field(default_factory=set)
    arrived: dict[str, int] = field(default_factory=dict)
    waited: dict[str, int] = field(default_factory=dict)
    taken_home: set[str] = field(default_factory=set)

    @property
    def served(self) -> int:
        return sum(not booking.cancelled for booking in self.plan.bookings)

    @property
    def on_time(self) -> int:
        return sum(delay <= ON_TIME for delay in self.arrived.values())

    @property
    def stranded(self) -> int:
        """Patients who were taken to a practice and not home."""
        return len(self.arrived.keys() - self.taken_home)


def simulate(
    config: Config,
    travel: Travel,
    plan: Plan,
    walkins: Sequence[Request],
    policy: Policy,
    disturbances: Disturbances | None = None,
    observe: Observer | None = None,
) -> Run:
    """Drive the plan's day while the walk-ins call, each at its ``released`` time.

    Without disturbances or actual stays the vans keep to their routes by the clock. With either, simulated drivers
    send fixes and reports. ``observe`` is called after every event. The same arguments give the same day.
    """
    _check_ids(plan, walkins)
    day = _Day(config, travel, plan, policy, observe)
    calls = sorted(walkins, key=lambda request: request.released or day.start)
    if disturbances or any(request.actual_stay is not None for request in (*plan.requests.values(), *calls)):
        _DisturbedDay(day, calls, disturbances or Disturbances()).drive()
    else:
        _drive_to_plan(day, calls)
    day.send(events.Tick(), max(day.now, day.end))
    day.run.plan = day.dispatcher.plan(plan.date)
    return day.run


def _check_ids(plan: Plan, walkins: Sequence[Request]) -> None:
    if twice := [request.id for request in walkins if request.id in plan.requests]:
        raise InputError(f"{len(twice)} of the walk-ins have an id that the plan has too, such as {twice[0]!r}")


def _as_booked(request: Request) -> Request:
    """What the core may know of a request."""
    return request if request.actual_stay is None else replace(request, actual_stay=None)


class _Day:
    def __init__(self, config: Config, travel: Travel, plan: Plan, policy: Policy, observe: Observer | None) -> None:
        self.config, self.travel, self.policy, self._observe = config, travel, policy, observe
        self.dispatcher, self.run, self.date = Dispatcher(config, policy), Run(plan), plan.date
        self.start, self.end = midnight(plan.date, config.zone), instant(plan.date, DAY, config.zone) - 1
        requests = {id: _as_booked(request) for id, request in plan.requests.items()}
        if error := self.send(events.LoadPlan(replace(plan, requests=requests, orders=())), self.start).error:
            raise InputError(error)
        stops = (stop.at for route in plan.routes for stop in route.stops[-1:])
        self.end = max([self.end, *stops, *(van.shift[1] for van in self.dispatcher.vans(plan.date))])

    def send(self, event: Event, now: int) -> Outcome:
        outcome, self.now = self.dispatcher.step(event, now, self.travel), now
        self.run.rerouted += outcome.rerouted
        if outcome.alerts:
            self.run.alerts.update(alert.kind for alert in outcome.alerts)
        if self._observe:
            self._observe(self.dispatcher, event, outcome)
        return outcome

    def call(self, request: Request, now: int) -> list[Outcome]:
        """A call, and the search that the daemon would do before the next one."""
        answer = self.send(events.Book(_as_booked(request)), now)
        return [answer, self.send(events.Improve(), now)] if self.policy.improve_steps else [answer]


def _drive_to_plan(day: _Day, calls: Sequence[Request]) -> None:
    """The vans keep to their routes, and each patient on call rings when expected."""
    script: list[tuple[int, int, Event]] = [(r.released or day.start, k, events.Book(r)) for k, r in enumerate(calls)]
    order = count(len(script))

    def rings(id: str, promise: Promise) -> None:
        heapq.heappush(script, (promise.pickup_from, next(order), events.Ready(id, leg=promise.leg, date=day.date)))

    for leg in day.dispatcher.legs(day.date):
        if leg.state == "on_call":
            rings(leg.request, leg.promise)
    while script:
        now, _, event = heapq.heappop(script)
        if not isinstance(event, events.Book):
            day.send(event, max(now, day.now))
        elif (decision := day.call(event.request, now)[0].decision) and decision.on_call:
            for promise in decision.promises:
                if promise.leg in decision.on_call:
                    rings(decision.id, promise)


class _DisturbedDay:
    """Plays the drivers, the patients, the practices and the dispatcher at the desk."""

    def __init__(self, day: _Day, calls: Sequence[Request], disturbances: Disturbances) -> None:
        self._day, self._run, plan = day, day.run, day.run.plan
        self._run.driven = True
        self._requests = {**plan.requests, **{request.id: request for request in calls}}
        self._world = DisturbedWorld(day.config, self._requests, disturbances, day.policy.seed)
        self._legs: dict[str, tuple[LegRequest, ...]] = {}
        self._promises: dict[str, Promise] = {}
        self._script: list[tuple[int, int, Event]] = []
        self._order = count()
        vans = day.dispatcher.vans()
        self._drivers = {van.id: Driver(van.id, van.position, day.travel, self._world, TICK) for van in vans}
        self._opens = min((van.shift[0] for van in vans), default=day.start)
        self._closes = max((van.shift[1] for van in vans), default=day.start)
        for van in vans:
            self._at(day.start, events.SignOn(van.id))
            self._drivers[van.id].follow(day.dispatcher.route(van.id).stops, day.start)
        for request in calls:
            self._at(request.released or day.start, events.Book(request))
        for booking in day.dispatcher.plan().bookings:
            if not booking.cancelled:
                self._booked(booking.id, booking.appointment, booking.promises[0], day.start)
        draw = self._world.draw("breakdowns")
        for van in draw.sample(vans, min(len(vans), disturbances.breakdowns)):
            self._at(draw.randint(*van.shift), events.OutOfService(van.id))

    def drive(self) -> None:
        tick, drivers = self._opens, self._drivers
        while self._script or tick <= self._closes or not all(driver.finished for driver in drivers.values()):
            now = min(tick, *(driver.due for driver in drivers.values()), *(entry[0] for entry in self._script[:1]))
            if now > self._closes + DAY // 2:
                return
            while self._script and self._script[0][0] <= now:
                self._send(heapq.heappop(self._script)[2], now)
            for driver in drivers.values():
                for message in driver.step(now) if now == tick or driver.due <= now else ():
                    self._send(message, now)
            if now == tick:
                self._send(events.Tick(), now)
                tick += TICK

    def _at(self, time: int, event: Event) -> None:
        heapq.heappush(self._script, (time, next(self._order), event))

    def _send(self, event: Event, now: int) -> None:
        day = self._day
        outcomes = day.call(event.request, now) if isinstance(event, events.Book) else [day.send(event, now)]
        decision = outcomes[0].decision
        match event:
            case events.Book() if decision and decision.promises:
                self._booked(decision.id, decision.appointment, decision.promises[0], now)
            case events.Cancel(id) if decision and decision.status is Status.CANCELLED:
                self._run.expected.discard(id)
            case events.OutOfService(vehicle):
                del self._drivers[vehicle]
            case events.Report() if outcomes[0].questioned and not event.confirm:
                return self._send(replace(event, confirm=True), now)  # simulated drivers make no mistakes
            case events.Report():
                self._reported(event, now)
        for vehicle in dict.fromkeys(vehicle for outcome in outcomes for vehicle in outcome.routes):
            if vehicle in self._drivers:
                self._drivers[vehicle].follow(day.dispatcher.route(vehicle).stops, now)

    def _booked(self, id: str, appointment: int | None, first: Promise, now: int) -> None:
        fate, self._legs[id], self._promises[id] = self._world.fate(id), self._requests[id].legs(appointment), first
        if not fate.stays_away:
            self._run.expected.add(id)
        if fate.cancels is not None:
            since = max(now, min(self._opens, first.pickup_from) - 3600)
            self._at(since + round(fate.cancels * max(0, first.pickup_from - since - 1)), events.Cancel(id))
        if (leg := self._legs[id][0]).timing in (Timing.AFTER_STAY, Timing.ON_CALL) and not fate.stays_away:
            self._stays(id, leg, leg.time or now)
        elif leg.timing is Timing.ON_CALL:
            self._at(first.pickup_from, events.Cancel(id))

    def _reported(self, report: events.Report, now: int) -> None:
        id, legs = report.request, self._legs[report.request]
        position = [leg.key for leg in legs].index(report.leg)
        leg, began = legs[position], now - self._day.config.rules.boarding(self._requests[id])
        if report.type == "no_show" and position == 0:
            self._at(now + RINGING_ROUND, events.Cancel(id))
        elif report.type == "picked_up":
            if (id, leg.key) in self._world.finished_at:
                self._run.waited[id] = max(self._run.waited.get(id, 0), began - self._world.finished_at[id, leg.key])
            if position == 0 and leg.timing is not Timing.ARRIVE_BY:
                self._run.arrived[id] = began - self._promises[id].pickup_until
        elif report.type == "dropped_off":
            appointment = leg.time if leg.timing is Timing.ARRIVE_BY else None
            if position == 0 and appointment is not None:
                self._run.arrived[id] = began - appointment
            if leg is legs[-1]:
                self._run.taken_home.add(id)
            else:
                self._stays(id, legs[position + 1], max(began, appointment or 0))

    def _stays(self, id: str, leg: LegRequest, since: int) -> None:
        """A patient is at the start of a leg. The practice rings once the patient is done, or should have been."""
        overrun, stay = self._world.fate(id).overrun, self._day.config.rules.stay(self._requests[id])
        if leg.timing is Timing.ARRIVE_BY:
            self._world.finished_at[id, leg.key] = since
            return
        expected = max(since, leg.time or 0) if leg.timing is Timing.READY_AT else since + stay
        actual = self._requests[id].actual_stay if leg.key == self._requests[id].legs()[:2][-1].key else None
        done = self._world.finished_at[id, leg.key] = (expected if actual is None else since + actual) + overrun
        if leg.timing is Timing.ON_CALL or (done < expected - EARLY and self._day.policy.replan):
            self._at(done, events.Ready(id, leg=leg.key))
        elif done > expected and self._day.policy.replan:
            self._at(expected, events.Delayed(id, done, leg.key))
