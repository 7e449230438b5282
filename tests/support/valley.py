"""Problems for the paper's methods: a valley with one road, where place k lies k minutes from the depot."""

import numpy as np

from darpcf import Problem, Request, Rules, Vehicle

HOUR = 3600
ROAD = (60 * np.abs(np.subtract.outer(np.arange(41), np.arange(41)))).astype(np.int32)
MORNING, AFTERNOON = (8 * HOUR, 12 * HOUR - 1), (14 * HOUR, 18 * HOUR - 1)
VAN = Vehicle(depot=0, shift=(7 * HOUR, 20 * HOUR), seats=4)


def patient(home, practice=0, spans=(MORNING, AFTERNOON), **more):
    return Request(home, practice, spans=spans, site=practice, **more)


def valley(requests, vehicles=(VAN, VAN), **rules):
    return Problem(ROAD, vehicles, requests, Rules(**rules))
