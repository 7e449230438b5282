"""A service day, fed to the same core that the daemon runs, on a clock that jumps from event to event."""

import heapq
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import count

from careride.config import Config
from careride.dispatch import Dispatcher, Policy, events
from careride.dispatch.events import AlertKind, Event, Outcome, Status
from careride.errors import InputError
from careride.model import OUTBOUND, Plan, Request
from careride.simulation.disturbances import Disturbances, DisturbedWorld
from careride.simulation.driver import Driver
from careride.times import DAY, instant, midnight
from careride.travel import Travel

TICK = 60
"""On a disturbed day, the seconds between ticks and between a van's fixes."""
ON_TIME = 5 * 60
"""A patient who arrives no more than this after the appointment counts as on time."""
RINGING_ROUND = 5 * 60
"""How long after a no-show the dispatcher cancels the return."""

Observer = Callable[[Dispatcher, Event, Outcome], object]


@dataclass(slots=True)
class Run:
    """A driven day. ``rerouted`` counts changes to a van's order of stops.

    A disturbed day also has what its drivers really did: of the patients who were ``expected`` (booked, not cancelled
    and at home), the seconds after the appointment at which each ``arrived``, how many each ``waited`` for the van
    once done at the practice, and who was ``taken_home``.
    """

    plan: Plan
    rerouted: int = 0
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

    Without disturbances the vans keep to their routes by the clock. With them, simulated drivers send fixes and
    reports. ``observe`` is called after every event. The same arguments give the same day.
    """
    _check_ids(plan, walkins)
    day = _Day(config, travel, plan, policy, observe)
    calls = sorted(walkins, key=lambda request: request.released or day.start)
    if disturbances:
        _DisturbedDay(day, calls, disturbances).drive()
    else:
        for request in calls:
            day.call(request, request.released or day.start)
    day.send(events.Tick(), max(day.now, day.end))
    day.run.plan = day.dispatcher.plan(plan.date)
    return day.run


def _check_ids(plan: Plan, walkins: Sequence[Request]) -> None:
    if twice := [request.id for request in walkins if request.id in plan.requests]:
        raise InputError(f"{len(twice)} of the walk-ins have an id that the plan has too, such as {twice[0]!r}")


class _Day:
    def __init__(self, config: Config, travel: Travel, plan: Plan, policy: Policy, observe: Observer | None) -> None:
        self.config, self.travel, self.policy, self._observe = config, travel, policy, observe
        self.dispatcher, self.run = Dispatcher(config, policy), Run(plan)
        self.start, self.end = midnight(plan.date, config.zone), instant(plan.date, DAY, config.zone) - 1
        if error := self.send(events.LoadPlan(plan), self.start).error:
            raise InputError(error)
        self.end = max([self.end, *(van.shift[1] for van in self.dispatcher.vans())])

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
        answer = self.send(events.Book(request), now)
        return [answer, self.send(events.Improve(), now)] if self.policy.improve_steps else [answer]


class _DisturbedDay:
    """Plays the drivers, the patients, the practices and the dispatcher at the desk."""

    def __init__(self, day: _Day, calls: Sequence[Request], disturbances: Disturbances) -> None:
        self._day, self._run, plan = day, day.run, day.run.plan
        self._requests = {**plan.requests, **{request.id: request for request in calls}}
        self._world = DisturbedWorld(day.config, self._requests, disturbances, day.policy.seed)
        self._appointments: dict[str, int] = {}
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
            if (promise := booking.promise(OUTBOUND)) and not booking.cancelled:
                self._booked(booking.id, booking.fixed_appointment, promise.pickup_from, day.start)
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
            case events.Book() if decision and decision.appointment and decision.outbound:
                self._booked(decision.id, decision.appointment, decision.outbound.pickup_from, now)
            case events.Cancel(id) if decision and decision.status is Status.CANCELLED:
                self._run.expected.discard(id)
            case events.OutOfService(vehicle):
                del self._drivers[vehicle]
            case events.Report():
                self._reported(event, now)
        for vehicle in dict.fromkeys(vehicle for outcome in outcomes for vehicle in outcome.routes):
            if vehicle in self._drivers:
                self._drivers[vehicle].follow(day.dispatcher.route(vehicle).stops, now)

    def _booked(self, id: str, appointment: int, pickup_from: int, now: int) -> None:
        fate, self._appointments[id] = self._world.fate(id), appointment
        if not fate.stays_away:
            self._run.expected.add(id)
        if fate.cancels is not None:
            since = max(now, min(self._opens, pickup_from) - 3600)
            self._at(since + round(fate.cancels * max(0, pickup_from - since - 1)), events.Cancel(id))

    def _reported(self, report: events.Report, now: int) -> None:
        id, rules, outbound = report.request, self._day.config.rules, report.leg == OUTBOUND
        if report.type == "no_show" and outbound:
            self._at(now + RINGING_ROUND, events.Cancel(id))
        elif report.type == "picked_up" and not outbound:
            self._run.waited[id] = now - rules.boarding(self._requests[id]) - self._world.finished_at[id]
        elif report.type == "dropped_off" and not outbound:
            self._run.taken_home.add(id)
        elif report.type == "dropped_off":
            request, overrun = self._requests[id], self._world.fate(id).overrun
            arrival = now - rules.boarding(request)
            self._run.arrived[id] = arrival - self._appointments[id]
            expected = max(arrival, self._appointments[id]) + rules.stay(request)
            self._world.finished_at[id] = expected + overrun
            if overrun and self._day.policy.replan:  # the practice rings when the patient should have been done
                self._at(expected, events.Delayed(id, expected + overrun))
