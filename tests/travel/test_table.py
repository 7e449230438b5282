import pytest

from careride.formats.config import load_config
from careride.model import Point
from careride.travel import open_travel
from darpcf.model import FOREVER
from tests.support import tiny

A, B, ISLAND = Point(50.2, 6.65), Point(50.22, 6.72), Point(50.3, 6.9)
NEAR_A = Point(50.204, 6.65)  # 445 m, or 89 s with the margin.
FAR = Point(50.1, 6.65)


@pytest.fixture
def table(tmp_path):
    (tmp_path / "table.csv").write_text("50.2,6.65,0,300,null\n50.22,6.72,400,0,null\n50.3,6.9,null,null,0\n")
    settings = '[travel]\nsource = "table"\ntable = "table.csv"\nfactor = 2\ndetour = 1\nspeed_kmh = 36'
    return open_travel(load_config(tiny.write_config(tmp_path, settings)))


def test_times_are_the_tables_with_the_margin(table):
    assert table.seconds([B, A], [A, B, ISLAND]).tolist() == [[800, 0, FOREVER], [0, 600, FOREVER]]


def test_the_whole_table_is_at_hand(table):
    places, matrix = table.known()
    assert places == (A, B, ISLAND)
    assert (matrix == table.seconds(places, places)).all()


def test_a_point_off_the_table_is_joined_to_its_nearest_place(table):
    assert table.seconds([NEAR_A, B], [NEAR_A, A, B]).tolist() == [[0, 89, 689], [889, 800, 0]]
    assert (table.snap(NEAR_A), table.off_road(NEAR_A)) == (A, None)


def test_a_point_too_far_from_the_table_fails_alone(table):
    expected = [[0, FOREVER, FOREVER], [FOREVER, 600, FOREVER]]
    assert table.seconds([FAR, A], [FAR, B, ISLAND]).tolist() == expected
    assert table.off_road(FAR) == "it is 11,119 m from the nearest place in the table, and 1,000 m is the limit"


def test_no_points_give_an_empty_block(table):
    assert table.seconds([], [NEAR_A]).shape == (0, 1)
