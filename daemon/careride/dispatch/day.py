"""One service date: its schedule, and the bookings and vans that the schedule's numbers stand for."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from careride.dispatch.events import AlertKind, Decision, Pickup, Status
from careride.dispatch.journal import Journal
from careride.dispatch.places import Places
from careride.dispatch.policy import Policy
from careride.dispatch.state import LegState, Refusal, Refused, Ride, Trip, Van, leg_of
from careride.dispatch.translate import DIRECTIONS, ServiceDate, serves
from careride.model import INBOUND, OUTBOUND, Booking, Plan, Point, Promise, Request, Stop, StopKind
from careride.times import format_clock
from darpcf.model import FOREVER, Kind, Leg, Vehicle, Visit
from darpcf.schedule import Schedule

_AN_AGE = FOREVER // 2


class Day:
    """The state that the transitions in this package work on, and the bookkeeping that they share.

    The ``schedule`` lives as long as the day and holds only what is still ahead. A failed ``attempt`` replaces it
    with an earlier copy, so nothing else may keep a reference to it.
    """

    def __init__(self, calendar: ServiceDate, policy: Policy, journal: Journal) -> None:
        self.calendar, self.policy, self.journal = calendar, policy, journal
        self.config, self.date, self.origin = calendar.config, calendar.date, calendar.origin
        self.lock = round(60 * self.config.rules.lock_minutes)
        self.method: str | None = None
        self.places = Places()
        self.schedule = Schedule(self.places.matrix, [], calendar.rules)
        self.vans: list[Van] = []
        self.van_by_id: dict[str, Van] = {}
        self.trips: dict[str, Trip] = {}
        self.refusals: dict[str, Refusal] = {}
        self.rides: dict[int, Ride] = {}
        self.owners: dict[int, tuple[str, str]] = {}
        self.unassigned: dict[Ride, None] = {}
        self.deferred: dict[Ride, None] = {}
        """Legs whose patients are kept waiting away from home."""
        self.unchecked: dict[Van, None] = {}
        """Vans of which there is news that may make them late."""
        self.announce: dict[Van, None] = {}
        """Vans whose drivers need a new route."""
        self.late_arrivals: dict[Trip, int] = {}
        """Patients who reached the practice late, and when, until their returns have been put back."""
        self.next_rescue = -FOREVER
        self.searches = self.fruitless = 0
        """Rounds of search so far, and how many of them since the routes last changed."""
        self.rendered: Plan | None = None
        for practice in self.config.practices:
            self.place(practice.point)
        for van in calendar.on_duty():
            self.add_van(van.id, calendar.vehicle(van, self.place(van.point)))

    @property
    def now(self) -> int:
        """The solver's time. However wrong the clock is, this fits its integers."""
        now = self.journal.now - self.origin
        return now if -_AN_AGE < now < _AN_AGE else _AN_AGE if now > 0 else -_AN_AGE

    def seed(self) -> int:
        return (self.policy.seed * 1_000_003 + self.now * 1009 + len(self.trips) + len(self.refusals)) % (1 << 31)

    def clock(self, time: int) -> str:
        return format_clock(self.origin + time, self.config.zone)

    def place(self, point: Point) -> int:
        place = self.places.reserve(point)
        self.share_matrix()
        return place

    def share_matrix(self) -> None:
        if self.schedule.travel is not self.places.matrix:
            self.schedule.travel = self.places.matrix

    def attempt(self, change: Callable[[], bool]) -> bool:
        """Make a change to the schedule, and take all of it back unless it returns true."""
        before = self.schedule.copy()
        if change():
            return True
        self.schedule = before
        return False

    def fit(self, *legs: int, effort: int = 1) -> bool:
        """Route legs by plain insertion or, failing that, by rearranging others with ``effort`` times the budget."""
        steps = self.policy.repair_steps * effort
        return self.schedule.insert(*legs) or (steps > 0 and self.schedule.repair(legs, steps, self.seed()))

    # Vans

    def add_van(self, id: str, vehicle: Vehicle) -> Van:
        depot, start = self.places.points[vehicle.depot], vehicle.shift[0]
        slot = self.places.add_slot(depot)
        self.share_matrix()
        log = [Stop(StopKind.START, depot, self.origin + start, self.origin + start)]
        van = self.van_by_id[id] = Van(id, self.schedule.add_vehicle(vehicle), vehicle, slot, vehicle.depot, start, log)
        self.vans.append(van)
        return van

    def van(self, id: str) -> Van:
        if id not in self.van_by_id:
            known = id in self.config.vehicle_by_id
            raise Refused(f"vehicle {id} has no shift on {self.date}" if known else f"there is no vehicle {id}")
        return self.van_by_id[id]

    def van_of(self, ride: Ride) -> Van | None:
        number = self.schedule.vehicle_of(ride.leg)
        return None if number is None else self.vans[number]

    def ahead(self, van: Van) -> list[Visit]:
        """The van's stops between its position and the end of its day."""
        return self.schedule.route(van.number)[1:-1]

    def has_work(self, van: Van) -> bool:
        """Whether the van has a pickup or dropoff ahead."""
        kind = self.schedule.next_visit(van.number)[1].kind
        return serves(kind) or (kind is not Kind.END and bool(self.rides_of(self.ahead(van))))

    def set_ahead(self, van: Van, visits: list[Visit]) -> None:
        """Impose an order of stops, feasible or not. A dropoff without its pickup is of a rider on board."""
        pickups = {visit.leg for visit in visits if visit.kind is Kind.PICKUP}
        dropoffs = {visit.leg for visit in visits if visit.kind is Kind.DROPOFF}
        aboard = {leg: self.rides[leg].boarded for leg in dropoffs - pickups}
        self.schedule.set_route(van.number, visits, aboard)
        self.unchecked[van] = None

    def rides_of(self, visits: Iterable[Visit]) -> list[Ride]:
        return list({self.rides[visit.leg]: None for visit in visits if serves(visit.kind)})

    def changed(self, van: Van) -> None:
        self.announce[van] = self.rendered = None
        self.journal.changed(self.date, "van", van.id)

    # Bookings

    def ends(self, request: Request) -> tuple[int, int]:
        """The places of a request's home and practice."""
        index = self.places.index
        return index[request.home], index[self.config.practice_by_id[request.practice].point]

    def add_trip(self, sent: Request, request: Request, booking: Booking, legs: Iterable[int]) -> Trip:
        outbound, inbound = (Ride(request.id, *pair) for pair in zip(DIRECTIONS, legs, strict=True))
        trip = Trip(sent, request, booking, outbound, inbound, Decision(request.id, Status.ACCEPTED))
        for ride in trip.rides:
            self.rides[ride.leg], self.owners[ride.leg] = ride, (ride.id, ride.direction)
        self.trips[request.id], self.places.on_trial = trip, None
        self.refusals.pop(request.id, None)
        return trip

    def confirm(self, trip: Trip) -> Decision:
        """Put the booking as it now stands on record, as the answer to its request."""
        booking = trip.booking
        outbound, inbound = (
            self._pickup(trip.outbound, booking.promise(OUTBOUND)),
            self._pickup(trip.inbound, booking.promise(INBOUND)),
        )
        trip.decision = Decision(booking.id, Status.ACCEPTED, booking.appointment, outbound, inbound)
        self.save(booking.id)
        return trip.decision

    def _pickup(self, ride: Ride, promise: Promise | None) -> Pickup | None:
        van = self.van_of(ride) or self.carrier(ride)
        return promise and Pickup(van.id if van else None, *promise[1:])

    def carrier(self, ride: Ride) -> Van | None:
        """The van that has delivered a rider."""
        if ride.state is not LegState.DONE:
            return None
        ends = [(van.log[k].at, van.number) for van in self.vans if (k := self.logged(van, ride, StopKind.DROPOFF))]
        return self.vans[max(ends)[1]] if ends else None

    def logged(self, van: Van, ride: Ride, kind: StopKind) -> int:
        """The position of a ride's stop in the van's log, or 0."""
        log, name = van.log, ride.name
        return next((k for k in range(len(log) - 1, 0, -1) if log[k].kind is kind and leg_of(log[k]) == name), 0)

    def save(self, id: str) -> None:
        self.rendered = None
        self.journal.changed(self.date, "request", id)

    def picked_times(self, practice: str) -> Iterator[int]:
        """The appointments at a practice that count towards its congestion."""
        for trip in self.trips.values():
            if trip.booking.picked and trip.request.practice == practice and not trip.booking.cancelled:
                yield trip.booking.fixed_appointment - self.origin

    def unroute(self, ride: Ride) -> None:
        if (van := self.van_of(ride)) is not None:
            self.schedule.remove(ride.leg)
            if van.late:
                self.schedule.stretch(van.number)

    def close(self, ride: Ride, state: LegState) -> None:
        """A leg will not be driven."""
        self.unroute(ride)
        ride.state = state
        self.unassigned.pop(ride, None)
        self.clear_alerts(ride)
        self.save(ride.id)

    def reopen(self, ride: Ride, leg: Leg | None = None) -> None:
        """Take a leg off its van, perhaps with new bounds, to be assigned afresh."""
        self.unroute(ride)
        if leg is not None:
            self.schedule.update_leg(ride.leg, leg)
        ride.state = LegState.UNASSIGNED
        self.unassigned[ride] = None
        self.save(ride.id)

    def pin(self, ride: Ride, van: Van | None) -> None:
        self.schedule.pin(ride.leg, van.number if van else None)
        ride.pin = van.id if van else None
        self.save(ride.id)

    def note_no_shows(self, trip: Trip) -> None:
        missed = tuple(ride.direction for ride in trip.rides if ride.state is LegState.NO_SHOW)
        trip.booking = replace(trip.booking, no_shows=missed)

    # Alerts

    def alert(self, kind: AlertKind, about: Ride | Van, message: str, van: Van | None = None) -> None:
        if isinstance(about, Van):
            self.journal.raise_alert((self.date, kind, about.id), message, about.id)
        else:
            self.journal.raise_alert((self.date, kind, _subject(about)), message, van.id if van else None, about.id)

    def clear_alert(self, kind: AlertKind, about: Ride | Van) -> None:
        if self.journal.alerts:
            self.journal.clear_alert((self.date, kind, about.id if isinstance(about, Van) else _subject(about)))

    def clear_alerts(self, ride: Ride) -> None:
        for kind in _OF_A_RIDE if self.journal.alerts else ():
            self.clear_alert(kind, ride)


_OF_A_RIDE = AlertKind.LATE, AlertKind.PROMISE_BROKEN, AlertKind.UNASSIGNED, AlertKind.NO_SHOW


def _subject(ride: Ride) -> str:
    return f"{ride.id}:{ride.direction}"
