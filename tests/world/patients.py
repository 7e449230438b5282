"""Patients as they really are: where, with whom, and when they are ready."""

from dataclasses import dataclass, field

from careride.dispatch import events
from careride.model import LegRequest, Place, Request, Timing, TripKind
from tests.support.desk import km

MINUTE = 60
PATIENCE = 25 * MINUTE


@dataclass(eq=False)
class Ride:
    """One leg as it really goes. Its ``state`` is waiting, aboard or over."""

    patient: "Patient"
    key: str
    on_call: bool
    state: str = "waiting"
    van: str | None = None
    ending: str = "done"
    ready: int | None = None
    """From when the patient can be fetched. Unknown until the ride before it is over."""
    misled: bool = False
    """The core believes something untrue of this ride, for a reason that the checks allow."""
    has_rung: bool = False
    warned: bool = False
    rings_at: int = 0

    @property
    def name(self):
        return self.patient.id, self.key

    def end(self, ending):
        self.state, self.ending = "over", ending


@dataclass(eq=False)
class Patient:
    request: Request
    date: object
    stay: int
    at_home: bool
    rides: list = field(default_factory=list)

    @property
    def id(self):
        return self.request.id

    @property
    def next_ride(self):
        return next((ride for ride in self.rides if ride.state != "over"), None)

    def stay_at_home(self):
        for ride in self.rides:
            ride.end("cancelled")

    def take_the_new_time(self, decision):
        self.date = decision.date

    def act(self, world):
        """Become ready, and ring when it is time to."""
        ride, now = self.next_ride, world.now
        if ride is None or ride.state != "waiting" or (view := world.leg(ride)) is None:
            return
        if ride.ready is None:
            ride.ready = now + self.stay if view.asked.timing is not Timing.READY_AT else now
            ride.rings_at = max(ride.ready, view.promise.pickup_until) + PATIENCE
        is_return = ride is not self.rides[0]
        if ride.on_call and not ride.has_rung and now >= ride.ready:
            ride.has_rung = self._say(world, events.Ready(self.id, None, ride.key))
            ride.ready = max(ride.ready, now + 5 * MINUTE * (not ride.has_rung))
        elif is_return and not (ride.warned or ride.on_call) and now >= min(ride.ready, view.promise.pickup_from):
            ride.warned = True
            if world.chance(0.7):
                kind = events.Ready if ride.ready <= now else events.Delayed
                self._say(world, kind(self.id, ride.ready, world.rng.choice([None, ride.key])))
        elif now >= max(ride.rings_at, view.promise.pickup_until + PATIENCE) and self.at_home:
            ride.rings_at = now + PATIENCE
            if is_return and world.chance(0.5):
                self._say(world, events.Ready(self.id, None, ride.key))
            else:
                world.desk.set_right(self)

    def _say(self, world, event):
        """Returns whether the core took it. If not, the desk finds out how things stand."""
        if taken := world.send(event).decision.status != "invalid":
            return taken
        world.desk.set_right(self)
        return False


def new_patient(world, request, date):
    rng = world.rng
    stay = max(10 * MINUTE, (request.stay or 30 * MINUTE) + rng.choice([-10, 0, 0, 0, 10, 40]) * MINUTE)
    patient = Patient(request, date, stay, at_home=rng.random() > 0.06)
    patient.rides = [Ride(patient, leg.key, leg.timing is Timing.ON_CALL) for leg in request.legs()]
    first = patient.rides[0]
    first.ready = request.when + patient.stay if first.on_call else 0
    return patient


def new_request(world, id, lead):
    """A trip of any shape, due about ``lead`` seconds from now."""
    rng, when = world.rng, (world.now + lead) // 300 * 300
    home, elsewhere = km(rng.randint(8, 32)), Place(km(rng.randint(8, 32)))
    practice = rng.choice(list(world.firm.practices))
    rider = {
        "wheelchair": rng.random() < 0.2,
        "companions": rng.choice([0, 0, 0, 1]),
        "needs": ("stretcher",) * (rng.random() < 0.07),
        "boarding": rng.choice([None, None, None, 240]),
    }
    chain = (
        LegRequest("1", Place(home), Place(None, practice), Timing.ARRIVE_BY, when),
        LegRequest(
            "2", Place(None, practice), elsewhere, *rng.choice([(Timing.ON_CALL,), (Timing.READY_AT, when + 2400)])
        ),
        LegRequest("3", elsewhere, Place(home), *rng.choice([(Timing.ON_CALL,), (Timing.READY_AT, when + 7200)])),
    )
    usual = {"practice": practice, "appointment": when}
    shapes = [
        usual,
        usual,
        usual | {"stay": rng.choice([15, 90]) * MINUTE},
        usual | {"on_call": True},
        usual | {"trip": TripKind.TO},
        usual | {"return_time": when + 50 * MINUTE, "return_to": elsewhere},
        {"practice": practice, "earliest": when, "latest": when + 3600},
        {"practice": practice, "pickup_time": when, "trip": TripKind.FROM},
        {"destination": elsewhere, "pickup_time": when},
        {"chain": chain},
    ]
    return Request(id, home, **rng.choice(shapes), **rider)
