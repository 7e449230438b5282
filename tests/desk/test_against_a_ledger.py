"""Desk actions in a seeded order, held against a plain ledger of what was asked for."""

import datetime as dt
from dataclasses import dataclass, field
from random import Random

import pytest

from careride.dispatch import events
from tests.desk.test_passing_on import at, change, patient
from tests.desk.test_standing import hold, order, plan_without_a_list
from tests.support.desk import BACK, OUT, Desk, km, van

HORIZON = 3
CLOCKS = "09:00", "11:00", "13:00", "15:00"
PATIENTS = "p0", "p1", "p2"


@dataclass
class Ride:
    """What the desk has said of one ride. It ``left`` its order when it went to another patient."""

    date: dt.date
    clock: str | None = None
    cancelled: bool = False
    apart: bool = False
    left: str | None = None


@dataclass
class Ledger:
    people: dict = field(default_factory=dict)
    orders: dict = field(default_factory=dict)
    rides: dict = field(default_factory=dict)
    named: set = field(default_factory=set)


class Walk:
    def __init__(self, seed):
        self.random, self.ledger, self.steps = Random(seed), Ledger(), []
        vans = (van("a", more="wheelchairs = 1"), van("b", at=15, more="wheelchairs = 1"))[: 1 + seed % 2]
        self.desk = Desk(*vans, extra=f"[dispatch]\nhorizon_days = {HORIZON}")
        for number, id in enumerate(PATIENTS):
            self.ledger.people[id] = {"phone": f"{number}" * 7, "texts": True, "wheelchair": False, **at(5)}
            patient(self.desk, id, name=f"Patient {id}", **self.ledger.people[id])
        for id, who in ("d0", "p0"), ("d1", "p1"):
            self.ledger.orders[id] = {"patient": who, "appointment": "09:00", "except_dates": []}
            order(self.desk, id, weekdays="Mo-Su", **self.ledger.orders[id])

    def dates(self):
        return [self.desk.core.today + dt.timedelta(days=days) for days in range(1, HORIZON + 1)]

    def bookings(self):
        answered = self.desk.core.answered()
        return [each for each in answered if each.date in self.dates() and not getattr(each, "moved", True)]

    def step(self):
        random, actions = self.random, [self.change_patient, self.change_order, self.pause, self.pause, self.other]
        bookings = self.bookings()
        if bookings and random.random() < 0.5:
            self.change_ride(random.choice(bookings))
        else:
            random.choice(actions)()
        hold(self.desk)

    def change_patient(self):
        random, id = self.random, self.random.choice(PATIENTS)
        flag = {random.choice(["texts", "wheelchair"]): random.random() < 0.5}
        fields = random.choice([{"phone": str(random.randrange(10**6, 10**7))}, flag, at(random.choice([3, 9, 58]))])
        self.steps.append((id, fields))
        self.ledger.people[id] |= fields
        self.ledger.named |= {ride["id"] for ride in patient(self.desk, id, **fields)["unchanged_rides"]}

    def change_order(self):
        id, clock = self.random.choice(["d0", "d1"]), self.random.choice(CLOCKS)
        self.steps.append((id, clock))
        if clock != self.ledger.orders[id]["appointment"]:
            self.ledger.orders[id]["appointment"] = clock
            change(self.desk, id, appointment=clock)
            for name, ride in self.ledger.rides.items():
                if name == f"{id}-{ride.date}" and not ride.left:
                    ride.clock = "either"

    def pause(self):
        id, dates = self.random.choice(["d0", "d1"]), [str(date) for date in self.dates() if self.random.random() < 0.3]
        self.steps.append((id, dates))
        self.ledger.orders[id]["except_dates"] = dates
        change(self.desk, id, except_dates=dates)

    def other(self):
        desk, date = self.desk, self.random.choice(self.dates())
        self.steps.append((what := self.random.choice(["plan", "restart", "midnight", "caller"]), date))
        if what == "plan":
            plan_without_a_list(desk, date)
        elif what == "midnight":
            desk.at("00:01", self.dates()[0])
        elif what == "caller":
            id, who, clock = f"c{len(self.steps)}", self.random.choice(PATIENTS), self.random.choice(CLOCKS)
            known = self.ledger.people[who]
            own = {name: known[name] for name in ("phone", "texts", "wheelchair")}
            home = next(k for k in range(60) if km(k).lon == known["lon"])
            if desk.book(id, home, clock, date=date, patient=who, name=f"Patient {who}", **own).status == "accepted":
                self.ledger.rides[id] = Ride(date, clock, left=who)
        else:
            before = self.summary()
            desk.restart()
            hold(desk)
            assert self.summary() >= before

    def summary(self):
        return {(b.id, b.booked, tuple(leg.promise for leg in b.legs)) for b in self.bookings() if self.is_settled(b)}

    def is_settled(self, booking):
        return not (booking.cancelled or self.is_alerted(booking.id[:2], booking.date))

    def change_ride(self, booking):
        desk, random, id, date = self.desk, self.random, booking.id, booking.date
        clock, to, who = random.choice(CLOCKS), random.choice(self.dates()), random.choice(PATIENTS)
        event, said = random.choice(
            [
                (events.Cancel(id, date), {"cancelled": True}),
                (events.Edit(id, {"appointment": clock}, date), {"clock": clock}),
                (events.Move(id, desk.time(clock, to), date), {"clock": clock, "date": to}),
                (events.Edit(id, {"patient": who}, date), {"left": who, "clock": desk.clock(booking.appointment)}),
                (events.Correct(id, OUT, "waiting", date=date), {"cancelled": False, "apart": True}),
                (events.Correct(id, BACK, "taxi", date=date), {"cancelled": False, "apart": True}),
            ][: 5 if booking.cancelled else 6]
        )
        decision = desk.ask(event)
        self.steps.append((event, decision.status))
        if decision.status in ("accepted", "cancelled") and (not decision.repeat or said.get("cancelled")):
            ride = self.ledger.rides.setdefault(id, Ride(date))
            vars(ride).update(said, apart=ride.apart or "apart" in said or "left" in said or "date" in said)
            if id[:2] in self.ledger.orders and ride.left == self.ledger.orders[id[:2]]["patient"]:
                ride.left, ride.clock = None, "either"
            if any(kind == "not_as_registered" for kind, _ in decision.warnings):
                self.ledger.named.add(id)

    def is_alerted(self, id, date):
        kept = self.desk.core.register.orders.get(id)
        return bool(kept and kept.unmet_on(date)) and ("order_unmet", id) in self.desk.alerts()

    def check(self):
        ledger, live = self.ledger, [booking for booking in self.bookings() if not booking.cancelled]
        by_id = {booking.id: booking for booking in live}
        assert len(by_id) == len(live)
        asked = {f"{id}-{date}": Ride(date) for id in ledger.orders for date in self.dates()} | ledger.rides
        assert by_id.keys() <= asked.keys()
        for id, ride in ((id, ride) for id, ride in asked.items() if ride.date in self.dates()):
            terms, booking = ledger.orders.get(id[:2], {}), by_id.get(id)
            is_paused = not ride.left and str(ride.date) in terms["except_dates"]
            if ride.cancelled or (is_paused and not ride.apart):
                assert booking is None, id
            elif booking is None:
                assert is_paused or self.is_alerted(id[:2], ride.date), id
            else:
                self.check_ride(booking, ride, terms)
        for date in self.dates():
            stops = [stop for route in self.desk.core.plan(date).routes for stop in route.stops if stop.request]
            assert len({(stop.kind, stop.request, stop.leg) for stop in stops}) == len(stops)
            assert {stop.request for stop in stops} <= by_id.keys()

    def check_ride(self, booking, ride, terms):
        request, id, who = booking.booked, booking.id, ride.left or terms["patient"]
        known = self.ledger.people[who]
        assert (booking.date, request.patient) == (ride.date, who), id
        assert (request.phone, request.texts) == (known["phone"], known["texts"]), id
        if self.is_alerted(id[:2], ride.date):
            return
        if ride.clock != "either":
            assert self.desk.clock(booking.appointment) == (ride.clock or terms["appointment"]), id
        if not (ride.left and id in self.ledger.named):
            assert (booking.legs[0].origin.lon, request.wheelchair) == (known["lon"], known["wheelchair"]), id


@pytest.mark.parametrize("seed", range(8))
def test_every_coming_ride_is_as_last_asked_for_or_the_desk_has_been_told(seed):
    walk = Walk(seed)
    for _ in range(60):
        walk.step()
        walk.check()
