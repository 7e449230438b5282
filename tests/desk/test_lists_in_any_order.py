"""Lists, erasures and pauses in a seeded order, while days pass and rides are under way."""

import datetime as dt
from random import Random

import pytest

from careride.dispatch import events
from tests.desk.test_passing_on import at, change, patient
from tests.desk.test_standing import hold, take_list
from tests.support.desk import Desk, km, van

HORIZON = 3
ROWS = "k1", "k2"


class Walk:
    """Each row of the list is a ``(name, home, appointment)``. A new name is a new patient."""

    def __init__(self, seed, folder):
        self.random, self.folder, self.steps, self.rows = Random(seed), folder, [], {}
        self.desk = Desk(van("a"), van("b", at=15), extra=f"[dispatch]\nhorizon_days = {HORIZON}")
        self.erased, self.cancelled = set(), set()
        self.homes = list(range(19, 0, -1))
        self.change_list()

    def dates(self):
        return [self.desk.core.today + dt.timedelta(days=days) for days in range(1, HORIZON + 1)]

    def bookings(self):
        return [each for each in self.desk.core.answered() if not getattr(each, "moved", True)]

    def step(self):
        out = [b.id for b in self.bookings() if (b.legs[0].state, b.legs[-1].state) == ("done", "planned")]
        action = self.random.choice(
            [self.change_list, self.change_list, self.erase, self.cancel, self.pause, self.wait]
        )
        self.steps.append(action.__name__)
        action()
        hold(self.desk)
        assert not [booking.id for booking in self.bookings() if booking.id in out and booking.cancelled]

    def change_list(self):
        random, id = self.random, self.random.choice(ROWS)
        name, home, _ = self.rows.pop(id, (None, None, None))
        if name is None or random.random() < 0.3:
            name, home = f"Patient {len(self.steps)}", self.homes.pop()
        if random.random() < 0.8 or not self.rows:
            self.rows[id] = name, home, random.choice(["09:00", "11:00", "13:00"])
        lines = (f"{id},{name},50,{km(home).lon},gp,{clock},Mo-Su,120" for id, (name, home, clock) in self.rows.items())
        header = "id,name,lat,lon,practice,appointment,weekdays,stay_minutes"
        take_list(self.desk, self.folder, "\n".join(lines), self.dates()[0], header)
        self.steps.append(dict(self.rows))

    def erase(self):
        if (id := self.random.choice(ROWS)) in self.rows:
            name, home, _ = self.rows[id]
            patient(self.desk, id := f"p{len(self.steps)}", name=name, phone=None, **at(home))
            if self.desk.send(events.ErasePatient(id, 1)).error is None:
                self.erased.add(name)
                self.rows = {id: row for id, row in self.rows.items() if row[0] != name}

    def cancel(self):
        if coming := [booking for booking in self.bookings() if booking.date in self.dates()]:
            booking = self.random.choice(coming)
            self.desk.send(events.Cancel(booking.id, booking.date))
            self.cancelled.add((booking.id, booking.booked.name))
            self.steps.append(booking.id)

    def pause(self):
        if (id := self.random.choice(ROWS)) in self.rows:
            change(self.desk, id, except_dates=[f"{self.desk.core.today}..{self.dates()[1]}"])
            change(self.desk, id, except_dates=None)

    def wait(self):
        desk = self.desk
        if desk.clock(desk.now) < "09:30":
            desk.at("09:30", desk.core.today)
        else:
            desk.at("00:01", self.dates()[0])
        if self.random.random() < 0.3:
            desk.restart()

    def check(self):
        assert not self.erased & {request.name for b in self.bookings() for request in (b.sent, b.booked)}
        live = {booking.id: booking for booking in self.bookings() if not booking.cancelled}
        for id, date in ((id, date) for id in ROWS for date in self.dates()):
            kept, booking = self.desk.core.register.orders.get(id), live.get(ride := f"{id}-{date}")
            if kept and (kept.unmet_on(date) or kept.record.disputed):
                assert {("order_unmet", id), ("order_disputed", id)} & set(self.desk.alerts())
            elif id not in self.rows or (ride, self.rows[id][0]) in self.cancelled:
                assert booking is None, (ride, self.steps)
            else:
                name, home, clock = self.rows[id]
                found = booking and (booking.booked.name, booking.legs[0].origin, self.desk.clock(booking.appointment))
                assert found == (name, km(home), clock), (ride, self.steps)


@pytest.mark.parametrize("seed", range(8))
def test_every_coming_ride_is_as_the_list_last_had_it_or_the_desk_has_been_told(seed, tmp_path):
    walk = Walk(seed, tmp_path)
    for _ in range(30):
        walk.step()
        walk.check()
