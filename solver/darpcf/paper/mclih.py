"""MCLIH, the mini-cluster linking and insertion heuristic (section 4.3 and algorithm 2)."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from darpcf.model import FOREVER, Problem, Solution, Vehicle
from darpcf.paper.ants import ant_tour
from darpcf.paper.blocks import Block, routed_clusters
from darpcf.paper.draft import Draft
from darpcf.paper.period import Period
from darpcf.paper.settings import Settings
from darpcf.paper.split import Carrier, split

RETRY = 5 * 60
"""How much later a mini-cluster is tried again when it collides with a break or a fixed appointment."""


def mclih(problem: Problem, settings: Settings | None = None) -> Solution:
    """Plan the chronic patients. The comments give the lines of algorithm 2."""
    settings, draft = settings or Settings(), Draft(problem)
    blocks = routed_clusters(draft.problem, draft.flexible, settings)  # 1-4
    tour = _tour(problem, blocks, settings.seed)  # 5-6
    routes = [[tour[i] for i in stretch] for stretch in _split_evenly(problem, tour)]  # 7-8
    for vehicle, route in enumerate(_on_suitable_vehicles(problem.vehicles, routes)):
        _spread_over_the_day(draft, vehicle, route)  # 10-11
    _relieve_congestion(draft)
    _insert_inbound_legs(draft)  # 12
    draft.reinsert_the_rest()
    return draft.solution()


def _tour(problem: Problem, blocks: Sequence[Block], seed: int) -> list[Block]:
    """A short tour through the graph H, whose arcs run from one block's last dropoff to another's first pickup."""
    ends, starts = [block.destination for block in blocks], [block.origin for block in blocks]
    costs = problem.travel[np.ix_(ends, starts)].astype(np.int64)
    return [blocks[i] for i in ant_tour(costs, seed)]


def _split_evenly(problem: Problem, tour: Sequence[Block]) -> list[range]:
    """Split under the shortest route duration that the fleet allows, as a share of each vehicle's service period.

    So every vehicle keeps the same share of its day free for inbound legs and walk-ins. The service period leaves
    out the lunch break.
    """
    travel = problem.travel
    durations = [block.duration for block in tour]
    links = [travel.item(block.destination, following.origin) for block, following in pairwise(tour)]
    period = Period.covering(span for block in tour for span in block.period.spans)
    fleet = [
        Carrier(
            period.within([vehicle.shift]).length,
            [travel.item(vehicle.depot, block.origin) for block in tour],
            [travel.item(block.destination, vehicle.terminal) for block in tour],
        )
        for vehicle in problem.vehicles
    ]

    def split_at(share: float) -> list[range] | None:
        return split(durations, links, [van._replace(max_duration=share * van.max_duration) for van in fleet])

    too_small, enough = 0.0, 1.0
    while (best := split_at(enough)) is None:
        if enough > FOREVER:  # no vehicle is on duty while a practice is open
            return [range(0)] * len(fleet)
        too_small, enough = enough, 2 * enough
    while enough - too_small > 0.01 * max(enough, 1):
        share = (too_small + enough) / 2
        if (stretches := split_at(share)) is None:
            too_small = share
        else:
            best, enough = stretches, share
    return best


def _on_suitable_vehicles(vehicles: Sequence[Vehicle], routes: Sequence[Sequence[Block]]) -> list[list[Block]]:
    """The paper's vehicles are alike. Here a block that does not suit its vehicle goes to the least busy that does."""
    kept = [[block for block in route if block.suits(van)] for van, route in zip(vehicles, routes, strict=True)]
    for block in (block for route, own in zip(routes, kept, strict=True) for block in route if block not in own):
        if suitable := [route for van, route in zip(vehicles, kept, strict=True) if block.suits(van)]:
            min(suitable, key=lambda route: sum(other.duration for other in route)).append(block)
    return kept


def _spread_over_the_day(draft: Draft, vehicle: int, blocks: Sequence[Block]) -> None:
    """Enter a route's blocks with even gaps between them. Each keeps to the hours that suit its own members."""
    van, travel = draft.problem.vehicles[vehicle], draft.problem.travel
    phase = (vehicle + 0.5) / len(draft.problem.vehicles)  # or all vehicles would be busy at the same times
    wanted = [
        block.period.within([van.shift]).time_at((k + phase) / len(blocks)) - block.duration
        for k, block in enumerate(blocks)
    ]
    place, free = van.depot, van.shift[0]
    for start, block in sorted(zip(wanted, blocks, strict=True), key=lambda pair: pair[0]):
        start = max(start, free + travel.item(place, block.origin))
        while timing := draft.timing(block, start, avoid_congestion=False):
            if draft.place(vehicle, block, *timing):
                place, free = block.destination, timing[0] + block.duration
                break
            start = timing[0] + RETRY


def _relieve_congestion(draft: Draft) -> None:
    """Withdraw the requests that crowd their practice, the latest first. GIH reinserts them at the end."""
    for number in reversed(_in_order_of_time(draft)):
        if draft.crowds(number):
            draft.withdraw([number])


def _insert_inbound_legs(draft: Draft) -> None:
    """Where GIH finds no place for the way home, the outbound leg goes too, to be reinserted at another time."""
    for number in _in_order_of_time(draft):
        if not draft.schedule.insert(draft.bookings[number].inbound):
            draft.withdraw([number])


def _in_order_of_time(draft: Draft) -> list[int]:
    return sorted(filter(draft.bookings.__contains__, draft.flexible), key=lambda number: draft.bookings[number])
