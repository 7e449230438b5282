import math
import random

import numpy as np

from careride.formats.config import load_config
from careride.geo import metres
from careride.model import Point
from careride.travel import open_travel
from careride.travel.estimate import Estimate
from tests.support import tiny


def scattered(count):
    chance = random.Random(0)
    return [Point(chance.uniform(50, 50.3), chance.uniform(6.5, 6.9)) for _ in range(count)]


def test_an_estimate_is_the_straight_line_with_detour_speed_and_margin(tmp_path):
    config = load_config(tiny.write_config(tmp_path, "[travel]\ndetour = 1.5\nspeed_kmh = 36\nfactor = 1.2"))
    west, east = Point(**tiny.WEST), Point(**tiny.EAST)
    expected = math.ceil(metres(west, east) * 1.5 / 10 * 1.2)
    assert open_travel(config).seconds([west], [west, east]).tolist() == [[0, expected]]


def test_no_detour_is_faster_than_the_direct_way():
    points = scattered(60)
    times = Estimate(0.1).seconds(points, points)
    assert (times[:, None, :] <= times[:, :, None] + times[None, :, :]).all()


def test_a_large_block_equals_its_rows():
    points, estimate = scattered(700), Estimate(0.1)
    np.testing.assert_array_equal(estimate.seconds(points, points)[-2:], estimate.seconds(points[-2:], points))
