"""The dispatch core on one straight road, where each kilometre takes a minute, with a store and a clock to set."""

import datetime as dt

import numpy as np

from careride.dispatch import Dispatcher, Policy, events
from careride.formats.config import parse_config
from careride.model import INBOUND, OUTBOUND, Point, Request
from careride.planning.check import check_plan
from careride.planning.nightly import Options, make_plan
from careride.times import format_instant, instant
from careride.travel.table import Table

MONDAY, TUESDAY = dt.date(2027, 3, 1), dt.date(2027, 3, 2)
OUT, BACK = OUTBOUND, INBOUND
LENGTH = 60
BEST = Policy(repair_steps=200, improve_steps=60, min_gain=30)


def km(kilometre):
    return Point(50.0, round(6 + 0.014 * kilometre, 6))


def van(id, at=0, seats=4, shift="Mo-Su 07:00-19:00", more=""):
    return f'[[vehicles]]\nid = "{id}"\nlat = 50\nlon = {km(at).lon}\nseats = {seats}\nshift = "{shift}"\n{more}\n'


def road_config(vans, extra=""):
    return parse_config(config_text(vans, extra))


def config_text(vans, extra=""):
    """The practice ``gp`` is at kilometre 20 and ``far`` at 50. ``far`` is closed on Tuesday."""
    return (
        f'region = "road"\ntimezone = "Europe/Berlin"\n{extra}\n{"".join(vans)}'
        f'[[practices]]\nid = "gp"\nlat = 50\nlon = {km(20).lon}\nhours = "Mo-Su 08:00-18:00"\n'
        f'[[practices]]\nid = "far"\nlat = 50\nlon = {km(50).lon}\nhours = "Mo-Fr 08:00-12:00"\n'
        f'closed = ["{TUESDAY}"]\n'
    )


def road(config, seconds=None):
    """``seconds`` overrides the time from one kilometre to another."""
    marks = np.arange(LENGTH + 1)
    table = 60.0 * abs(marks[:, None] - marks)
    for pair, time in (seconds or {}).items():
        table[pair] = time
    return Table([km(k) for k in marks.tolist()], table, config.travel)


class Desk:
    def __init__(self, *vans, extra="", policy=None, seconds=None, clock="06:00", date=MONDAY):
        self.config = road_config(vans or [van("a")], extra)
        self.travel, self.policy, self.date = road(self.config, seconds), policy or Policy(), date
        self.now, self.store, self.raised = self.time(clock), {}, []
        self.restart()

    def time(self, clock, date=None):
        seconds = sum(int(part) * unit for part, unit in zip(clock.split(":"), (3600, 60, 1), strict=False))
        return instant(date or self.date, seconds, self.config.zone)

    def clock(self, time):
        return format_instant(time, self.config.zone)[11:19].removesuffix(":00")

    def send(self, event):
        outcome = self.core.step(event, self.now, self.travel)
        self.raised += outcome.alerts
        for record in self.core.take_changes():
            self.store[record[:3]] = record
        return outcome

    def restart(self):
        self.core = Dispatcher(self.config, self.policy)
        return self.send(events.Restore(tuple(record for record in self.store.values() if record.value is not None)))

    def reconfigure(self, *vans, edit=lambda text: text):
        """Restart with other vans, or with the config's text edited."""
        self.config = parse_config(edit(config_text(vans)))
        return self.restart()

    def until(self, clock, date=None):
        """Let time pass, with a tick every minute."""
        while self.now < self.time(clock, date):
            self.now += 60
            self.send(events.Tick())

    def ahead(self, vehicle):
        """The rides on a driver's route, as in ``"pickup r1 outbound"``."""
        return [f"{stop.kind} {stop.request} {stop.leg}" for stop in self.core.route(vehicle).stops if stop.request]

    def window(self, promise):
        return self.clock(promise.pickup_from), self.clock(promise.pickup_until)

    def at(self, clock, date=None):
        """Jump to a time, with one tick."""
        self.now = self.time(clock, date)
        return self.send(events.Tick())

    def stand_still(self, vehicle, kilometre, until):
        """Let time pass, with a fix and a tick every minute."""
        while self.now < self.time(until):
            self.now += 60
            self.fix(vehicle, kilometre)
            self.send(events.Tick())

    def drive(self, vehicle, *kilometres, every=30):
        """Send a fix from each of these places in turn, with a tick."""
        for kilometre in kilometres:
            self.now += every
            self.fix(vehicle, kilometre)
            self.send(events.Tick())

    def request(self, id, home, appointment=None, practice="gp", date=None, **more):
        times = {key: self.time(more.pop(key), date) for key in ("earliest", "latest") if key in more}
        return Request(id, km(home), practice, appointment and self.time(appointment, date), **times, **more)

    def book(self, *args, **kwargs):
        return self.ask(events.Book(self.request(*args, **kwargs)))

    def ask(self, event):
        return self.send(event).decision

    def put_on(self, id, vehicle, leg=OUT):
        """Move a leg to a van, and leave it free to move again."""
        assert self.ask(events.Pin(id, leg, vehicle)).status == "accepted"
        self.ask(events.Pin(id, leg, None))

    def fix(self, vehicle, kilometre, age=0, accuracy=None):
        return self.send(events.Position(vehicle, km(kilometre), self.now - age, accuracy))

    def report(self, vehicle, type, id, leg=OUT, time=None):
        return self.send(events.Report(vehicle, type, id, leg, time and self.time(time)))

    def nightly(self, *requests, date=None, accepted=None, steps=0):
        options = Options("best", steps=steps, workers=1)
        return make_plan(self.config, self.travel, requests, date or self.date, options, accepted=accepted)

    def stops(self, vehicle, date=None):
        """A van's whole day, as in ``("pickup", "r1", 5, "08:25")``, with the kilometre and the time."""
        (route,) = (route for route in self.core.plan(date).routes if route.vehicle == vehicle)
        return [(s.kind, s.request, round((s.point.lon - 6) / 0.014), self.clock(s.at)) for s in route.stops]

    def pickup_time(self, id, leg=OUT):
        stops = (stop for route in self.core.plan().routes for stop in route.stops)
        return self.clock(max(stop.at for stop in stops if (stop.kind, stop.request, stop.leg) == ("pickup", id, leg)))

    def leg(self, id, leg=OUT, date=None):
        return next(view for view in self.core.legs(date) if (view.request, view.leg) == (id, leg))

    def alerts(self):
        return [(alert.kind, alert.request or alert.vehicle) for alert in self.core.alerts()]

    def dismiss(self, kind):
        for alert in self.core.alerts():
            if alert.kind == kind:
                self.send(events.Dismiss(alert.id))

    def faults(self, date=None):
        return check_plan(self.core.plan(date), self.config, self.travel)
