"""OR-Tools and VROOM on the solver's own kind of input: a travel matrix, vehicles and legs.

Both need ``pip install -e '.[bench]'``. They are imported late, since each brings its own native libraries.
"""

import datetime
import time

import numpy as np

from darpcf import FOREVER


class OrTools:
    """A routing model with windows, seats, ride limits and route durations.

    Vehicle ``v`` starts at ``starts[v]``, a place and a time. Leg ``l`` has the nodes ``2 * l`` and ``2 * l + 1``.
    A leg may be left out at a cost above any route's, which lets the search start on tight instances.
    """

    def __init__(self, travel, vehicles, legs, starts=None):
        from ortools.constraint_solver import pywrapcp

        starts = starts or [(vehicle.depot, vehicle.shift[0]) for vehicle in vehicles]
        stops, fleet = 2 * len(legs), range(len(vehicles))
        places = [place for leg in legs for place in leg[:2]] + [at for at, _ in starts] + [v.depot for v in vehicles]
        drives = travel[np.ix_(places, places)].astype(np.int64)
        service = np.pad(np.repeat([leg.boarding for leg in legs], 2), (0, 2 * len(fleet)))
        loads = [load for leg in legs for load in (leg.seats, -leg.seats)] + [0] * 2 * len(fleet)
        self.manager = pywrapcp.RoutingIndexManager(
            len(places), len(fleet), [stops + v for v in fleet], [stops + len(fleet) + v for v in fleet]
        )
        model = self.model = pywrapcp.RoutingModel(self.manager)
        model.SetArcCostEvaluatorOfAllVehicles(model.RegisterTransitMatrix(drives.tolist()))
        horizon = max(vehicle.shift[1] for vehicle in vehicles)
        durations = model.RegisterTransitMatrix((drives + service[:, None]).tolist())
        model.AddDimension(durations, horizon, horizon, False, "time")
        seats = [vehicle.seats for vehicle in vehicles]
        model.AddDimensionWithVehicleCapacity(model.RegisterUnaryTransitVector(loads), 0, seats, True, "seats")
        clock, solver = model.GetDimensionOrDie("time"), model.solver()
        for v, vehicle in enumerate(vehicles):
            clock.CumulVar(model.Start(v)).SetMin(starts[v][1])
            clock.CumulVar(model.End(v)).SetMax(vehicle.shift[1])
            if vehicle.max_duration < FOREVER:
                clock.SetSpanUpperBoundForVehicle(vehicle.max_duration, v)
        self._limits = []  # the search's filters see a ride limit only in this form
        for number, leg in enumerate(legs):
            pickup, dropoff = ends = [self.manager.NodeToIndex(2 * number + k) for k in (0, 1)]
            model.AddPickupAndDelivery(pickup, dropoff)
            model.AddDisjunction(ends, 10 * horizon, 2)
            solver.Add(model.VehicleVar(pickup) == model.VehicleVar(dropoff))
            solver.Add(clock.CumulVar(pickup) <= clock.CumulVar(dropoff))
            solver.Add(clock.CumulVar(dropoff) - clock.CumulVar(pickup) <= leg.boarding + leg.ride_limit)
            self._limits.append(lambda _pickup, _dropoff, most=leg.boarding + leg.ride_limit: most)
            clock.SetPickupToDeliveryLimitFunctionForPair(self._limits[-1], number)
            for index, (opens, closes) in zip(ends, (leg.pickup, leg.dropoff), strict=True):
                clock.CumulVar(index).SetRange(min(max(opens, 0), horizon), max(min(closes, horizon), 0))
        self.parameters = pywrapcp.DefaultRoutingSearchParameters()

    def solve(self, seconds):
        """Parallel cheapest insertion, then guided local search. Returns each vehicle's nodes."""
        from ortools.constraint_solver import routing_enums_pb2 as enums

        self.parameters.first_solution_strategy = enums.FirstSolutionStrategy.PARALLEL_CHEAPEST_INSERTION
        self.parameters.local_search_metaheuristic = enums.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
        self.parameters.time_limit.FromMilliseconds(int(1000 * seconds))
        return self._routes(self.model.SolveWithParameters(self.parameters))

    def extend(self, routes):
        """Add the missing legs to given routes, with no other move. Returns the routes and the solver's seconds."""
        from ortools.util import optional_boolean_pb2 as flags

        operators = self.parameters.local_search_operators
        for field in operators.DESCRIPTOR.fields:
            setattr(operators, field.name, flags.BOOL_TRUE if field.name == "use_make_active" else flags.BOOL_FALSE)
        self.parameters.time_limit.FromSeconds(30)
        self.model.CloseModelWithParameters(self.parameters)
        indices = [[self.manager.NodeToIndex(node) for node in route] for route in routes]
        start = self.model.ReadAssignmentFromRoutes(indices, True)
        if start is None:
            raise RuntimeError("OR-Tools finds the given routes infeasible")
        began = time.perf_counter()
        solution = self.model.SolveFromAssignmentWithParameters(start, self.parameters)
        seconds = time.perf_counter() - began
        return self._routes(solution), seconds

    def _routes(self, solution):
        routes = []
        for vehicle in range(self.model.vehicles() if solution else 0):
            routes.append([])
            index = solution.Value(self.model.NextVar(self.model.Start(vehicle)))
            while not self.model.IsEnd(index):
                routes[-1].append(self.manager.IndexToNode(index))
                index = solution.Value(self.model.NextVar(index))
        return routes


def vroom_routes(travel, vehicles, legs, seconds, threads):
    """Each vehicle's nodes, numbered as for ``OrTools``.

    VROOM has no ride limit, so each leg's wider window is cut until any timing within the two windows keeps it.
    Nor can it limit a route's duration, so shifts are spread over the day, each as long as that limit.
    """
    import vroom

    problem, shrink = vroom.Input(), max(1, int(travel.max()) // 20_000)  # its costs overflow on fine units

    def window(opens, closes):
        opens = max(0, -(-opens // shrink))
        return vroom.TimeWindow(opens, max(opens, closes // shrink))

    problem.set_durations_matrix("car", (-(-travel // shrink)).astype(np.uint32))
    pairs = [_within_ride_limit(leg, int(travel[leg.origin, leg.destination])) for leg in legs]
    first = min(pickup[0] - int(travel[0, leg.origin]) for leg, (pickup, _) in zip(legs, pairs, strict=True))
    last = max(
        end[0] + leg.boarding + int(travel[leg.destination, 0]) for leg, (_, end) in zip(legs, pairs, strict=True)
    )
    for number, vehicle in enumerate(vehicles):
        opens, closes = vehicle.shift
        if vehicle.max_duration < closes - opens:
            spare = max(0, last - max(opens, first) - vehicle.max_duration)
            opens = max(opens, first) + spare * number // max(1, len(vehicles) - 1)
            closes = min(closes, opens + vehicle.max_duration)
        problem.add_vehicle(vroom.Vehicle(number, 0, 0, capacity=[vehicle.seats], time_window=window(opens, closes)))
    for number, (leg, pair) in enumerate(zip(legs, pairs, strict=True)):
        service = -(-leg.boarding // shrink)
        steps = [
            vroom.ShipmentStep(2 * number + k, leg[k], default_service=service, time_windows=[window(*pair[k])])
            for k in (0, 1)
        ]
        problem.add_job(vroom.Shipment(*steps, amount=[leg.seats]))
    table = problem.solve(5, nb_threads=threads, timeout=datetime.timedelta(seconds=seconds)).routes
    served = table[table["type"].isin(["pickup", "delivery"])]
    return [[int(node) for node in route["id"]] for _, route in served.groupby("vehicle_id")]


def _within_ride_limit(leg, direct):
    """The widest windows within which every timing keeps the ride limit, built around the narrower one."""
    shortest, longest = leg.boarding + direct, leg.boarding + leg.ride_limit
    (first, last), (opens, closes) = leg.pickup, leg.dropoff
    if last - first <= closes - opens:
        last = min(last, first + longest - shortest)
        return (first, last), (max(opens, first + shortest), min(closes, first + longest))
    opens = max(opens, closes - longest + shortest)
    return (max(first, closes - longest), min(last, closes - shortest)), (opens, closes)
