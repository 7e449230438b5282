"""Some hours of a firm, by day or across midnight. All of it follows from the seed."""

import heapq
import random
from collections import Counter

from careride.dispatch import Dispatcher, Policy, events
from careride.times import format_instant, instant
from tests.support.desk import MONDAY
from tests.world.checks import Checks
from tests.world.desk import Desk
from tests.world.drivers import Driver
from tests.world.firm import Firm

HOUR = 3600


class Daemon:
    """A core and its store."""

    def __init__(self, world):
        self.world, self.store = world, {}

    def start(self):
        self.core = Dispatcher(self.world.config, self.world.policy)
        return self.step(events.Restore(tuple(record for record in self.store.values() if record.value is not None)))

    def step(self, event):
        outcome = self.core.step(event, self.world.now, self.world.travel)
        self.store.update((record[:3], record) for record in self.core.take_changes())
        return outcome


class World:
    """With plain insertion, a ``twin`` gets the same events and is restarted again and again.

    A search draws legs by their numbers, which a restart deals anew, so it may then find other routes that are just
    as valid. In a world that searches, the one core is restarted instead, and must come back as it was.
    """

    def __init__(self, seed, hours=5):
        self.seed, self.rng = seed, random.Random(seed)
        rng = self.rng
        self.firm = Firm(rng, at_night=rng.random() < 0.4)
        self.config = self.firm.config()
        self.travel = self.firm.travel(self.config)
        steps = rng.choice([0, 0, 15])
        waiting = rng.choice(["stay", "stay", "stay", "ahead", "standby"])
        self.policy = Policy(
            steps, steps, 30, waiting, change_cost=8 * steps, next_stops_cost=steps, polish_steps=steps
        )
        self.now = instant(MONDAY, (rng.randint(19, 22) if self.firm.at_night else 7) * HOUR, self.config.zone)
        self.last_call = self.now + hours * HOUR
        self.patients, self.rides, self.diary, self.counts = [], {}, [], Counter()
        self._agenda, self._legs = [], {}
        self.daemon, self.twin = Daemon(self), None if steps else Daemon(self)
        self.drivers = {id: Driver(self, id, vehicle.depot) for id, vehicle in self.firm.vehicles.items()}
        self.desk, self.checks = Desk(self), Checks(self)

    @property
    def core(self):
        return self.daemon.core

    def run(self):
        """Raises AssertionError at the first fault, with the last events as a note."""
        try:
            self.restart_with_the_new_config()
            while self.now < self.last_call + 4 * HOUR and (self.now < self.last_call or self._is_anyone_out()):
                self._pass_time(self.rng.randint(20, 45))
        except Exception as fault:
            fault.add_note(f"in the world of seed {self.seed}, after:\n" + "\n".join(self.story()[-25:]))
            raise
        self.counts["rides driven"] = sum(
            ride.state == "over" and ride.ending == "done" for ride in self.rides.values()
        )
        return self.counts

    def _pass_time(self, seconds):
        self.now += seconds
        while self._agenda and self._agenda[0][0] <= self.now:
            heapq.heappop(self._agenda)[2]()
        for van in self.core.vans() if self.chance(0.2) else ():
            if self.drivers[van.id].taps and van.tracking != "reported":
                self.send(events.SignOn(van.id))
        for driver in self.drivers.values():
            driver.act(seconds)
        for patient in self.patients:
            patient.act(self)
        self.desk.act(open_for_calls=self.now < self.last_call)
        if self.policy.improve_steps and self.chance(0.05):
            self.send(events.Improve())
        self.send(events.Tick())
        if self.chance(0.03):
            self.counts["restarts"] += 1
            self.checks.across_a_restart(self.twin or self.daemon)

    def _is_anyone_out(self):
        rides = (patient.next_ride for patient in self.patients)
        return any(ride and (leg := self.leg(ride)) and leg.promise.pickup_from < self.now + 2 * HOUR for ride in rides)

    def send(self, event, is_a_slip=False, if_agreed=None):
        """``if_agreed`` is given the decision, and makes real what the core has just agreed to."""
        self.diary.append((self.now, event, is_a_slip))
        self.counts[type(event).__name__] += 1
        outcome, self._legs = self.daemon.step(event), {}
        if if_agreed and outcome.decision.status in ("accepted", "cancelled"):
            if_agreed(outcome.decision)
        self.checks.after(event, outcome, is_a_slip)
        if self.twin:
            self.checks.compare_with_twin(event, outcome, self.twin.step(event))
        return outcome

    def restart_with_the_new_config(self):
        self.config = self.firm.config()
        self.diary.append((self.now, f"config: {self.firm}", False))
        self.counts["Restore"] += 1
        outcome, self._legs = self.daemon.start(), {}
        self.checks.after(events.Restore(()), outcome, False)
        if self.twin:
            self.checks.compare_with_twin(events.Restore(()), outcome, self.twin.start())

    def add(self, patient):
        self.patients.append(patient)
        self.rides.update((ride.name, ride) for ride in patient.rides)

    def leg(self, ride):
        """How the core sees a ride, or ``None`` if its day has left the core's memory."""
        date = ride.patient.date
        if date not in self._legs:
            self._legs[date] = {(view.request, view.leg): view for view in self.core.legs(date)}
        return self._legs[date].get(ride.name)

    def sheet(self, vehicle):
        """A driver's route, after the stops of the last hour that were only assumed."""
        days = (van.stops[: van.done] for van in self.checks.vans if van.id == vehicle)
        assumed = [stop for stops in days for stop in stops if stop.evidence == "assumed" and stop.at > self.now - HOUR]
        return [*assumed, *self.checks.routes.get(vehicle, ())]

    def chance(self, odds):
        return self.rng.random() < odds

    def later(self, seconds, action):
        heapq.heappush(self._agenda, (self.now + seconds, self.rng.random(), action))

    def story(self):
        """All events but ticks and fixes, and the very last one."""
        told = (entry for entry in self.diary[:-1] if not isinstance(entry[1], events.Tick | events.Position))
        zone = self.config.zone
        return [
            f"{format_instant(at, zone)[8:19]} {event}{' (a slip)' * slip}"[:300]
            for at, event, slip in (*told, self.diary[-1])
        ]
