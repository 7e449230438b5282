import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from careride.model import Point
from careride.travel.recent import Recent

POINTS = [Point(number, 0) for number in range(60)]


def latitudes(points):
    return np.array([[point.lat for point in points]])


def test_only_the_end_of_a_grown_list_is_worked_on_again():
    sizes = []
    recent = Recent(lambda points: sizes.append(len(points)) or latitudes(points))
    for points in (POINTS[:50], POINTS[:1], POINTS[:49], [*POINTS[:49], POINTS[59]]):
        recent(points)
    assert sizes == [0, 50, 1, 4]


@given(st.lists(st.tuples(st.integers(25, 60), st.integers(0, 70))))
def test_the_answer_never_depends_on_earlier_calls(calls):
    recent = Recent(latitudes)
    for length, changed in calls:
        points = [Point(-1, 0) if position == changed else point for position, point in enumerate(POINTS[:length])]
        assert recent(points).tolist() == latitudes(points).tolist()
