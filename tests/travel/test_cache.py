import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from careride.model import Point
from careride.travel.cache import UNKNOWN, Cache

A, B, C, D = (Point(number, 0) for number in range(4))


def truth(origins, destinations):
    return np.array([[10 * a.lat + b.lat for b in destinations] for a in origins], np.int32)


def test_the_place_unused_for_the_longest_gives_way():
    cache = Cache(3)
    cache.put([A], [B, C], truth([A], [B, C]))
    cache.get([A], [B])
    cache.put([A], [D], truth([A], [D]))
    assert cache.get([A], [B, C, D]).tolist() == [[1, UNKNOWN, 3]]


points = st.lists(st.integers(0, 7).map(lambda number: Point(number, 0)), min_size=1, max_size=4)


@given(st.lists(st.tuples(points, points)))
def test_a_cached_time_is_never_wrong_and_a_fresh_one_is_there(calls):
    cache = Cache(5)
    for origins, destinations in calls:
        block, expected = cache.get(origins, destinations), truth(origins, destinations)
        assert ((block == UNKNOWN) | (block == expected)).all()
        cache.put(origins, destinations, expected)
        if len({*origins, *destinations}) <= 5:
            assert (cache.get(origins, destinations) == expected).all()
