"""Edits, orders, patients, plans, callers and restarts in any order."""

import datetime as dt
from random import Random

import pytest

from careride.dispatch import events
from careride.planning.standing import with_orders
from tests.support.desk import Desk, km, van


def some_changes(random):
    clock = f"{random.randint(8, 16):02}:{random.choice(['00', '30'])}"
    choices = (
        {"appointment": clock},
        {"pickup_time": clock},
        {"earliest": "09:00", "latest": "15:00"},
        {"return_time": random.choice([clock, "on_call", None])},
        {"stay_minutes": random.choice([20, 240])},
        {"trip": random.choice(["round", "to", "from"])},
        {"wheelchair": random.random() < 0.5},
        {"phone": clock},
        km(random.randint(0, 40))._asdict(),
        {f"return_{axis}": value for axis, value in km(random.randint(0, 40))._asdict().items()},
    )
    return random.choice(choices) | random.choice(choices)


def some_event(desk, random, step):
    core, register = desk.core, desk.core.register
    day = core.today + dt.timedelta(days=random.randint(0, 2))
    rides = [booking.id for booking in core.plan(day).bookings] or ["none"]
    order, patient = f"s{random.randint(1, 4)}", register.get("p")
    version = register.orders[order].record.version if order in register.orders else None
    usual = {"patient": "p"} if patient and order == "s1" else km(random.randint(0, 40))._asdict()
    usual |= {"practice": "gp", "appointment": "10:00", "weekdays": "Mo-Su"}
    match random.randrange(10):
        case 0:
            return events.Book(desk.request(f"c{step}", random.randint(0, 40), f"{random.randint(9, 16)}:00", date=day))
        case 1 | 2 | 3:
            return events.Edit(random.choice(rides), some_changes(random), day)
        case 4 | 5:
            return events.SaveOrder(order, ({} if version else usual) | some_changes(random), version)
        case 6:
            return events.SaveOrder(order, {"except_dates": random.choice([None, str(day)])}, version)
        case 7 if patient and random.random() < 0.2:
            return events.ErasePatient("p", patient.version)
        case 7:
            return events.SavePatient(
                "p", {"name": "A", **km(random.randint(0, 40))._asdict()}, patient and patient.version
            )
        case 8 if day > core.today:
            orders = [kept.record for kept in register.orders.values()]
            wanted = with_orders((), core.plan(day), orders, register, desk.config, day)
            return events.LoadPlan(desk.nightly(*wanted.requests, date=day, accepted=wanted.accepted))
    return events.Cancel(random.choice(rides), day)


@pytest.mark.parametrize("seed", range(6))
def test_every_coming_day_stays_valid_and_every_order_is_booked_or_alerted(seed):
    random, desk = Random(seed), Desk(van("a", more="wheelchairs = 1"), van("b"), extra="[dispatch]\nhorizon_days = 2")
    for step in range(70):
        desk.now += random.choice([0, 60, 2400])
        desk.send(events.Tick())
        desk.send(some_event(desk, random, step))
        while desk.core.has_places_to_hold:
            desk.send(events.HoldPlaces())
        coming = [day for day in desk.core.dates() if day > desk.core.today]
        for day in coming:
            assert desk.faults(day) == [], (step, day)
            for kept in desk.core.register.orders.values():
                booked = {booking.id for booking in desk.core.plan(day).bookings}
                if kept.record.applies_on(day) and kept.record.ride_id(day) not in booked:
                    assert kept.unmet_on(day) and ("order_unmet", kept.id) in desk.alerts()
        if step % 7 == 0:
            before = [desk.core.plan(day) for day in coming], desk.alerts()
            desk.restart()
            for was, now in zip(before[0], map(desk.core.plan, coming), strict=True):
                assert (was.requests, set(was.bookings), was.routes) == (now.requests, set(now.bookings), now.routes)
            assert sorted(before[1]) == sorted(desk.alerts())
    assert desk.core.register.orders
