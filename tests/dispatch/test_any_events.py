"""Whatever the desk does on a calm day, the contract holds after each event. Mishaps are for ``tests/world``."""

from collections import Counter
from dataclasses import replace

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

from careride.dispatch import Policy, events, stored_plan
from tests.support.desk import BACK, MONDAY, OUT, Desk, van

LUNCH = 'breaks = [{ earliest = "09:30", latest = "11:00", minutes = 20 }]'
FLEET = van("a", 10, more="wheelchairs = 1"), van("b", 30, seats=2, more=LUNCH), van("c", 20, shift="Mo-Su 08:00-12:00")

vehicles = st.sampled_from("abc")
legs = st.sampled_from([OUT, BACK])
homes = st.integers(8, 32)
picks = st.integers(0, 1000)


def answers(plan):
    return set(plan.bookings), set(plan.rejected), plan.requests


class CalmDay(RuleBasedStateMachine):
    """Vans keep to their routes, so the whole day must pass the independent check."""

    @initialize(
        waiting=st.sampled_from(["stay", "ahead", "standby"]),
        steps=st.sampled_from([0, 20]),
        boarding=st.sampled_from([0, 2]),
        lock=st.sampled_from([0, 10]),
    )
    def open_the_desk(self, waiting, steps, boarding, lock):
        extra = f"[rules]\nboarding_minutes = {boarding}\nlock_minutes = {lock}"
        short_cuts = {(12, 20): 900, (20, 28): 1000, (25, 15): 1500}
        policy = Policy(steps, steps, 1, waiting)
        self.desk = Desk(*FLEET, extra=extra, policy=policy, seconds=short_cuts, clock="07:00")
        self.answers, self.promises, self.versions, self.search = {}, {}, {}, None
        self.count = 0
        for home in 12, 28, 15, 25:
            self.book(home, 40 + home, False, 0, False)

    def new_request(self, home, minutes, flexible=False, **more):
        self.count += 1
        request = replace(self.desk.request(f"r{self.count}", home, "12:00", **more), released=self.desk.now)
        when = self.desk.now + 60 * minutes
        if flexible:
            return replace(request, appointment=None, earliest=when, latest=when + 3600)
        return replace(request, appointment=when)

    def booked(self, pick):
        ids = [booking.id for booking in self.desk.core.plan().bookings] or ["nobody"]
        return ids[pick % len(ids)]

    def change(self, event):
        """Send a change. One that is not accepted or carried out must leave the bookings alone."""
        before = self.desk.core.plan().bookings
        decision = self.desk.ask(event)
        if decision.status in ("rejected", "invalid"):
            assert [b.appointment for b in self.desk.core.plan().bookings] == [b.appointment for b in before]
        else:
            self.promises.pop(event.id, None)
            self.answers.pop(event.id, None)

    @rule(
        home=homes,
        minutes=st.integers(5, 120),
        wheelchair=st.booleans(),
        companions=st.integers(0, 2),
        flexible=st.booleans(),
    )
    def book(self, home, minutes, wheelchair, companions, flexible):
        request = self.new_request(home, minutes, flexible, wheelchair=wheelchair, companions=companions)
        quote = self.desk.ask(events.Quote(request))
        decision = self.desk.ask(events.Book(request))
        assert quote.status == decision.status
        self.answers[request.id] = request, decision

    @rule(pick=picks)
    def repeat_a_request(self, pick):
        for request, decision in list(self.answers.values())[pick % 5 :: 5]:
            assert self.desk.ask(events.Book(request)) == replace(decision, repeat=True)

    @rule(seconds=st.integers(1, 1500))
    def wait(self, seconds):
        self.desk.now += seconds
        self.desk.send(events.Tick())

    @rule(pick=picks)
    def cancel(self, pick):
        self.change(events.Cancel(self.booked(pick)))

    @rule(pick=picks, minutes=st.integers(0, 120))
    def move(self, pick, minutes):
        self.change(events.Move(self.booked(pick), self.desk.now + 60 * minutes))

    @rule(pick=picks, leg=legs, vehicle=st.none() | vehicles)
    def pin(self, pick, leg, vehicle):
        self.change(events.Pin(self.booked(pick), leg, vehicle))

    @rule()
    def improve(self):
        self.desk.send(events.Improve())

    @rule()
    def search_in_the_background(self):
        if self.search:
            self.desk.send(events.Adopt(self.search))
        if search := self.desk.core.search(self.desk.now):
            search.run()
        self.search = search

    @rule()
    def restart(self):
        self.desk.send(events.Tick())
        before = self.desk.core.plan()
        self.desk.restart()
        after = self.desk.core.plan()
        assert (answers(after), after.routes) == (answers(before), before.routes)
        assert (
            stored_plan((r for r in self.desk.store.values() if r.date == MONDAY), MONDAY).requests == before.requests
        )

    @invariant()
    def the_day_is_valid(self):
        assert self.desk.faults() == []

    @invariant()
    def promises_stand(self):
        bookings = {b.id: (b.appointment, *b.promises) for b in self.desk.core.plan().bookings}
        assert self.promises.items() <= bookings.items()
        self.promises = bookings

    @invariant()
    def nobody_is_dropped(self):
        core = self.desk.core
        stops = Counter((stop.request, stop.leg, stop.kind) for v in "abc" for stop in core.route(v).stops)
        reported = {alert.request for alert in self.desk.raised if alert.kind == "unassigned"}
        for leg in core.legs():
            ahead = stops[leg.request, leg.leg, "pickup"], stops[leg.request, leg.leg, "dropoff"]
            assert ahead == {"planned": (1, 1), "aboard": (0, 1)}.get(leg.state, (0, 0))
            assert leg.state != "unassigned" or leg.request in reported

    @invariant()
    def a_new_order_of_stops_has_a_higher_version(self):
        for vehicle in "abc":
            route = self.desk.core.route(vehicle)
            order = [(stop.kind, stop.request, stop.leg) for stop in route.stops]
            version, earlier = self.versions.get(vehicle, (0, None))
            assert route.version > version or (route.version == version and order == earlier)
            self.versions[vehicle] = route.version, order


TestCalmDay = CalmDay.TestCase
TestCalmDay.settings = settings(max_examples=20, stateful_step_count=50, suppress_health_check=list(HealthCheck))
