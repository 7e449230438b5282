"""Slow and obvious answers to compare the kernel with, and random small problems to ask about."""

import math
import random
from itertools import pairwise

import numpy as np

from darpcf import FOREVER, Break, Kind, Leg, Problem, Request, Rules, Trip, Vehicle


def random_travel(draw, places, metric=True):
    travel = np.array([[draw.randrange(20, 400) for _ in range(places)] for _ in range(places)], np.int32)
    np.fill_diagonal(travel, 0)
    for via in range(places if metric else 0):
        travel = np.minimum(travel, travel[:, [via]] + travel[[via], :])
    return travel


def random_vehicle(draw, places):
    rest = draw.randrange(500, 2000)
    return Vehicle(
        depot=draw.randrange(places),
        shift=(draw.randrange(300), draw.randrange(3000, 4000)),
        seats=draw.randint(1, 4),
        wheelchairs=draw.randint(0, 1),
        breaks=(Break(rest, rest + draw.randrange(600), 200),) if draw.random() < 0.4 else (),
        max_duration=draw.randrange(1200, 3000) if draw.random() < 0.2 else FOREVER,
        end=draw.randrange(places) if draw.random() < 0.3 else None,
        equipment=random_words(draw, 0.7),
    )


def random_words(draw, chance):
    return frozenset(word for word in ("oxygen", "stretcher") if draw.random() < chance)


def random_trip(draw, travel, appointment, flexible=False):
    """A chain of one to three legs, each timed by its pickup or by its dropoff."""
    places = [draw.randrange(len(travel)) for _ in range(draw.randint(2, 4))]
    boarding, chair = draw.choice([0, 30, 120]), draw.random() < 0.25
    legs, time = [], appointment
    for origin, destination in pairwise(places):
        direct = int(travel[origin, destination])
        limit = direct * 3 // 2
        pickup, dropoff = (time, time + 600), (time + boarding, time + 600 + boarding + limit)
        if draw.random() < 0.5:
            pickup, dropoff = (time, dropoff[1] - direct - boarding), (dropoff[1] - 600, dropoff[1])
        legs.append(Leg(origin, destination, pickup, dropoff, limit, boarding, 1 - chair, int(chair)))
        time = dropoff[1] + boarding + draw.randrange(900)
    spans = ((1000, 5000), (7000, 10000)) if flexible else ()
    return Trip(tuple(legs), appointment, spans, draw.choice([None, 0, 1]), random_words(draw, 0.15))


def mixed_fleet(draw, places, count):
    """Vans with all manner of breaks, equipment and ends to their day."""
    return [
        Vehicle(
            0,
            (0, 16000),
            draw.randint(2, 4),
            draw.randint(0, 1),
            (Break(rest := draw.randrange(4000, 8000), rest + draw.choice([0, 600]), 1200),) if k % 2 else (),
            end=draw.choice([None, draw.randrange(places)]),
            equipment=random_words(draw, 0.5),
        )
        for k in range(count)
    ]


def random_leg(draw, travel):
    origin, destination = draw.randrange(len(travel)), draw.randrange(len(travel))
    opens = draw.randrange(2500)
    windows = [(opens, opens + draw.randrange(700)), (0, 4000)]
    draw.shuffle(windows)
    limit = int(travel[origin, destination]) + draw.randrange(500)
    seats, wheelchairs = draw.choice([(1, 0), (1, 0), (1, 0), (2, 0), (0, 1), (1, 1)])
    return Leg(origin, destination, *windows, limit, draw.choice([0, 0, 30]), seats, wheelchairs)


def random_problem(seed, requests=30, vehicles=3, metric=True):
    """A morning with two practices, where half of the patients are flexible."""
    draw = random.Random(seed)
    travel = random_travel(draw, 25, metric) * 3
    fleet = [
        Vehicle(0, (0, 16000), draw.randint(2, 4), k % 2, (Break(6000, 8000, 900),) if k == 2 else ())
        for k in range(vehicles)
    ]
    trips = []
    for _ in range(requests):
        site, at = draw.randrange(2), draw.randrange(2400, 11000, 300)
        spans = ((2430, 6000), (8000, 11000)) if draw.random() < 0.5 else ()
        chair = draw.random() < 0.1
        trips.append(Request(draw.randrange(3, 25), 1 + site, at, spans, site, 1800, 30, 1 - chair, int(chair)))
    return Problem(travel, fleet, trips, Rules(appointment_step=300, congestion_patients=3))


def mixed_problem(seed, metric=True):
    """Round trips among trips of other shapes."""
    draw, problem = random.Random(seed), random_problem(seed, requests=15, metric=metric)
    trips = [random_trip(draw, problem.travel, draw.randrange(1000, 10000), k % 3 == 0) for k in range(30)]
    requests = [*problem.requests, *trips]
    draw.shuffle(requests)
    return Problem(problem.travel, mixed_fleet(draw, 25, 4), requests, problem.rules)


def driving_if_feasible(travel, vehicle, legs, order, start=None, aboard=None):
    """The driving of a list of (kind, leg) stops, or None. Timing is a search for a negative cycle."""
    aboard = aboard or {}
    place, ready = start or (vehicle.depot, vehicle.shift[0])
    nodes = [(place, 0, (ready, math.inf))]
    riders, arcs = set(aboard), []  # an arc (a, b, w) says: time[b] - time[a] <= w
    for k, (kind, number) in enumerate(order, start=1):
        if kind == Kind.BREAK:
            rest = vehicle.breaks[number]
            nodes.append((nodes[-1][0], rest.duration, rest[:2]))
            if riders:
                return None
            continue
        leg = legs[number]
        if kind == Kind.PICKUP:
            nodes.append((leg.origin, leg.boarding, leg.pickup))
            riders.add(number)
        else:
            deadline = aboard.get(number, math.inf) + leg.boarding + leg.ride_limit
            nodes.append((leg.destination, leg.boarding, (leg.dropoff[0], min(leg.dropoff[1], deadline))))
            riders.remove(number)
            if number not in aboard:
                arcs.append((order.index((Kind.PICKUP, number)) + 1, k, leg.boarding + leg.ride_limit))
        if sum(legs[r].seats for r in riders) > vehicle.seats:
            return None
        if sum(legs[r].wheelchairs for r in riders) > vehicle.wheelchairs:
            return None
    nodes.append((vehicle.depot if vehicle.end is None else vehicle.end, 0, vehicle.shift))
    zero = len(nodes)
    drives = [int(travel[nodes[k][0], nodes[k + 1][0]]) for k in range(zero - 1)]
    arcs += [(k + 1, k, -nodes[k][1] - drive) for k, drive in enumerate(drives)]
    arcs += [arc for k, (_, _, (opens, closes)) in enumerate(nodes) for arc in ((k, zero, -opens), (zero, k, closes))]
    arcs.append((0, zero - 1, vehicle.max_duration))
    distance = [0] * (zero + 1)
    for _ in range(zero + 2):
        before = list(distance)
        for a, b, weight in arcs:
            distance[b] = min(distance[b], distance[a] + weight)
        if distance == before:
            return sum(drives)
    return None


def order_of(route):
    return [(visit.kind, visit.leg) for visit in route[1:-1]]


def with_leg(order, leg, i, j):
    return [*order[:i], (Kind.PICKUP, leg), *order[i:j], (Kind.DROPOFF, leg), *order[j:]]
