import pytest

from careride.geo import along, metres
from careride.model import Point


def test_a_degree_of_longitude_shrinks_with_latitude():
    assert metres(Point(0, 6), Point(0, 7)) == pytest.approx(111_195, abs=1)
    assert metres(Point(60, 179.5), Point(60, -179.5)) == pytest.approx(111_195 / 2, abs=2)


@pytest.mark.parametrize(
    ("fraction", "point"), [(-1, (0, 0)), (0.125, (0, 0.005)), (0.5, (0.01, 0.01)), (2, (0.03, 0.01))]
)
def test_a_position_along_a_path_follows_its_bends(fraction, point):
    assert along([Point(0, 0), Point(0, 0), Point(0, 0.01), Point(0.03, 0.01)], fraction) == point
