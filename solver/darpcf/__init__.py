"""The dial-a-ride problem with combined requests and flexible scheduling: matrices and seconds in, schedules out.

The names in ``__all__`` are the public interface.
"""

from darpcf.check import Violation, violations
from darpcf.greedy import gih
from darpcf.model import FOREVER, Break, Kind, Leg, Problem, Request, Rules, Solution, Trip, Vehicle, Visit
from darpcf.nightly import optimise
from darpcf.progress import Lateness
from darpcf.routes import Insertion
from darpcf.schedule import Booking, Placement, Schedule, uncongested
from darpcf.warm import warm_up

__all__ = [
    "FOREVER",
    "Booking",
    "Break",
    "Insertion",
    "Kind",
    "Lateness",
    "Leg",
    "Placement",
    "Problem",
    "Request",
    "Rules",
    "Schedule",
    "Solution",
    "Trip",
    "Vehicle",
    "Violation",
    "Visit",
    "gih",
    "optimise",
    "uncongested",
    "violations",
    "warm_up",
]
