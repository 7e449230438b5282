"""Drivers as they really are: slow or quick, tapping late, twice, wrongly or not at all, with GPS that drifts."""

from careride.dispatch import events
from careride.model import Point
from tests.support.desk import km
from tests.world.firm import kilometre_of

MINUTE = 60
WAITS = 6 * MINUTE
TAPS = {"pickup": "picked_up", "dropoff": "dropped_off"}


class Driver:
    def __init__(self, world, id, place):
        rng = world.rng
        self.world, self.id, self.place = world, id, place
        self.taps, self.has_gps = rng.choice([(True, True), (True, False), (False, True), (False, False)])
        self.slips = rng.choice([0, 0.1, 0.3])
        self.pace = rng.choice([0.8, 1, 1, 1.15])
        self.riders, self.given_up, self.stood = [], {}, {}
        self.busy_until = self.tracker_back = 0
        self.broken = self.drifted = False
        self.waiting_since = self.out_of_turn = self.boarding = None

    def act(self, seconds):
        world, was = self.world, self.place
        if not self.broken and world.now >= self.busy_until:
            self._work(seconds)
        if abs(self.place - was) < 0.1:
            self.stood[round(self.place, 1)] = world.now
        if self.has_gps and world.now >= self.tracker_back and (self.place != was or world.chance(0.8)):
            self._send_fix()
        if self.taps and world.chance(self.slips / 25):
            self._tap_the_wrong_stop()

    def _work(self, seconds):
        world = self.world
        if self.boarding:
            self._tap(*self.boarding)
            self.boarding = None
        if (stop := self._next_stop()) is None:
            return
        kind, ride, place, at = stop
        if (way := abs(place - self.place)) > 1e-3:
            self.waiting_since = None
            if world.now + seconds + way * MINUTE >= at or self.riders:
                self._drive(place, seconds)
        elif ride and kind == "dropoff":
            self.riders.remove(ride)
            ride.end("done")
            self._board(kind, ride)
        elif ride and world.now + seconds >= at:
            self._fetch(ride)

    def _drive(self, place, seconds):
        world, reach = self.world, self.pace * seconds / MINUTE
        self.place = min(max(place, self.place - reach), self.place + reach)
        if world.chance(0.01) and abs(self.place - round(self.place)) > 0.35:
            jam = world.rng.choice([3, 10, 25]) * MINUTE
            self.busy_until = world.now + jam
            if world.chance(0.5):
                world.send(events.RunningLate(self.id, jam))

    def _next_stop(self):
        """What the route says, less what the driver knows to be done, and with what the clock ticked off too soon."""
        world, todo = self.world, []
        for stop in world.sheet(self.id):
            ride = world.rides.get((stop.request, stop.leg))
            if stop.request is None:
                todo.append((stop.kind, None, kilometre_of(stop.point), stop.at))
            elif (ride in self.riders) if stop.kind == "dropoff" else self._would_fetch(ride, stop):
                todo.append((stop.kind, ride, kilometre_of(stop.point), stop.at))
        for ride in self.riders:
            if all(listed is not ride for _, listed, _, _ in todo):
                todo.insert(0, ("dropoff", ride, kilometre_of(world.leg(ride).destination), 0))
        serving = [stop for stop in todo if stop[1]]
        if len(serving) > 1 and serving[1][3] < world.now + 15 * MINUTE and world.chance(self.slips / 20):
            self.out_of_turn = serving[1][:2]
        for stop in serving:
            if stop[:2] == self.out_of_turn:
                return stop
        return next(iter(serving or todo[-1:]), None)

    def _would_fetch(self, ride, stop):
        gave_up = self.given_up.get(ride, 0)
        if ride.van == self.id or gave_up > (stop.at if stop.evidence else self.world.now) - 10 * MINUTE:
            return False
        vehicle, party = self.world.firm.vehicles[self.id], [rider.patient.request for rider in (*self.riders, ride)]
        seats, wheelchairs = sum(each.seats for each in party), sum(each.wheelchair for each in party)
        return seats <= vehicle.seats and wheelchairs <= vehicle.wheelchairs

    def _fetch(self, ride):
        world, patient = self.world, ride.patient
        is_there = ride is patient.next_ride and ride.state == "waiting" and patient.at_home
        self.waiting_since = self.waiting_since or world.now
        if is_there and ride.ready is not None and ride.ready <= world.now:
            ride.state, ride.van = "aboard", self.id
            self.riders.append(ride)
            self._board("pickup", ride)
        elif world.now >= self.waiting_since + WAITS:
            self.given_up[ride], self.waiting_since = world.now, None
            if not patient.at_home:
                patient.stay_at_home()
                ride.end("no_show")
            if self.taps:
                self._report(events.Report(self.id, "no_show", *ride.name, world.now))
            else:
                world.desk.set_right(patient)

    def _board(self, kind, ride):
        self.busy_until = self.world.now + self.world.config.rules.boarding(ride.patient.request)
        self.boarding, self.waiting_since, self.out_of_turn = (kind, ride), None, None

    def _tap(self, kind, ride):
        world, rng = self.world, self.world.rng
        if not self.taps:
            return
        tap = events.Report(self.id, TAPS[kind], *ride.name, world.now)
        match rng.choice(["missing", "queued", "late", "repeated"]) if world.chance(self.slips) else "prompt":
            case "queued":
                world.later(rng.randint(1, 30) * MINUTE, lambda: self._report(tap))
            case "late":
                world.later(
                    rng.randint(1, 30) * MINUTE, lambda: self._report(events.Report(self.id, tap.type, *ride.name))
                )
            case "repeated":
                self._report(tap)
                world.later(rng.randint(0, 90) * MINUTE, lambda: world.send(tap))
            case "prompt":
                self._report(tap)

    def _report(self, tap):
        """A driver who knows that the tap is right insists on it."""
        if self.world.send(tap).questioned and self.world.chance(0.8):
            self.world.send(events.Report(tap.vehicle, tap.type, tap.request, tap.leg, tap.time, confirm=True))

    def _tap_the_wrong_stop(self):
        world = self.world
        stops = [stop for stop in world.core.route(self.id).stops if stop.request]
        if stops and world.chance(0.8):
            stop = world.rng.choice(stops)
            name, type = (stop.request, stop.leg), world.rng.choice([TAPS[stop.kind]] * 3 + ["no_show"])
        elif world.rides:
            name, type = world.rng.choice(list(world.rides)), world.rng.choice([*TAPS.values(), "no_show"])
        else:
            return
        world.send(events.Report(self.id, type, *name), is_a_slip=True)

    def _send_fix(self):
        """A fix is a few metres off, and now and then far off, but not twice running."""
        world, rng = self.world, self.world.rng
        self.drifted = not self.drifted and world.chance(0.04)
        north = rng.choice([130, 400, 5000]) if self.drifted else rng.uniform(-12, 12)
        point = Point(round(50 + north / 111_000, 6), km(self.place).lon)
        world.send(
            events.Position(self.id, point, world.now - rng.choice([0] * 40 + [15, 900]), rng.choice([None, 15]))
        )
        if world.chance(0.002):
            self.tracker_back = world.now + rng.choice([4, 15, 60]) * MINUTE

    def break_down(self):
        self.broken, self.boarding = True, None
        for ride in self.riders:
            ride.state, ride.van, ride.rings_at = "waiting", None, self.world.now + 20 * MINUTE
        self.riders = []
