"""From requests to routed mini-clusters: the first two steps of both methods (sections 4.1 and 4.2)."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import accumulate

from darpcf.model import FOREVER, Kind, Request, Vehicle, Visit
from darpcf.paper.cluster_route import Ride, enumerated_route
from darpcf.paper.clusters import mini_clusters
from darpcf.paper.period import Period
from darpcf.paper.round_trips import RoundTrips
from darpcf.paper.settings import Settings

LARGEST_CLUSTER = 6
"""The paper's limit too: beyond it, an exact route is no longer a matter of seconds."""


@dataclass(frozen=True, slots=True, eq=False)
class Block:
    """A mini-cluster with its optimal route, which can be driven at any time that suits all its members.

    The visits' times count from the first pickup, and their ``leg`` is the number of the request.
    """

    visits: tuple[Visit, ...]
    period: Period
    seats: int
    wheelchairs: int

    @property
    def origin(self) -> int:
        return self.visits[0].place

    @property
    def destination(self) -> int:
        return self.visits[-1].place

    @property
    def duration(self) -> int:
        return self.visits[-1].leave

    @property
    def arrivals(self) -> dict[int, int]:
        """When each member is dropped off."""
        return {visit.leg: visit.at for visit in self.visits if visit.kind == Kind.DROPOFF}

    def suits(self, vehicle: Vehicle) -> bool:
        roomy = self.seats <= vehicle.seats and self.wheelchairs <= vehicle.wheelchairs
        return roomy and bool(self.period.within([vehicle.shift]).spans)


def routed_clusters(problem: RoundTrips, numbers: Iterable[int], settings: Settings) -> list[Block]:
    """Cluster these flexible requests and route each cluster. One that no vehicle could serve is left out."""
    requests, fleet = problem.requests, set(problem.vehicles)

    def servable(request: Request) -> bool:
        home, practice, travel = request.home, request.practice, problem.travel
        return _fits([request], fleet) and any(
            max(travel[van.depot, home], travel[home, practice], travel[practice, van.terminal]) < FOREVER
            for van in fleet
        )

    numbers = [number for number in numbers if servable(requests[number])]
    trips = [(requests[number].home, requests[number].practice) for number in numbers]
    clusters = mini_clusters(
        problem.travel, trips, settings.proximity, lambda union: _fits([requests[numbers[i]] for i in union], fleet)
    )
    return [block for members in clusters for block in routed(problem, [numbers[i] for i in members], settings)]


def _fits(members: Sequence[Request], fleet: Iterable[Vehicle]) -> bool:
    """Algorithm 1's test of a union: here, some vehicle holds them all at once, at a time that suits them all."""
    if len(members) > LARGEST_CLUSTER:
        return False
    seats, wheelchairs = sum(member.seats for member in members), sum(member.wheelchairs for member in members)
    shifts = [van.shift for van in fleet if seats <= van.seats and wheelchairs <= van.wheelchairs]
    return bool(shifts and _common_period(members).within(shifts).spans)


def _common_period(members: Sequence[Request]) -> Period:
    period = Period.covering(members[0].spans)
    for member in members[1:]:
        period = period.within(member.spans)
    return period


def routed(problem: RoundTrips, numbers: Sequence[int], settings: Settings) -> list[Block]:
    """The mini-cluster as one block, or as single rides if no roads connect them."""
    travel, members = problem.travel, [problem.requests[number] for number in numbers]
    limits = [problem.rules.ride_limit(travel.item(member.home, member.practice)) for member in members]
    rides = [Ride(m.home, m.practice, limit, m.boarding) for m, limit in zip(members, limits, strict=True)]
    if settings.cluster_routes == "milp":
        from darpcf.paper.milp import milp_route  # PuLP and HiGHS are slow to load

        order = milp_route(travel, rides)
    else:
        order = enumerated_route(travel, rides)
    if order is None:
        return [block for number in numbers if len(numbers) > 1 for block in routed(problem, [number], settings)]

    visits: list[Visit] = []
    for stop in order:
        is_dropoff, i = divmod(stop, len(rides))
        kind, place = (Kind.DROPOFF, rides[i].destination) if is_dropoff else (Kind.PICKUP, rides[i].origin)
        at = visits[-1].leave + travel.item(visits[-1].place, place) if visits else 0
        visits.append(Visit(kind, numbers[i], place, at, at + rides[i].boarding))
    boardings = [(problem.requests[visit.leg], 1 if visit.kind == Kind.PICKUP else -1) for visit in visits]
    seats = max(accumulate(sign * rider.seats for rider, sign in boardings))
    wheelchairs = max(accumulate(sign * rider.wheelchairs for rider, sign in boardings))
    return [Block(tuple(visits), _common_period(members), seats, wheelchairs)]
