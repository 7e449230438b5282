import json
import re
from pathlib import Path

import pytest

from careride.errors import InputError
from careride.formats.cordeau import parse_instance
from darpcf.classic import route_legs
from tests.formats.test_fuzz import damaged, survivors

PATH = Path("two.txt")
TWO = """\
2 2 100 3 30
0  0 0 0  0  0 200
1  3 4 1  2  0 200
2  6 8 1  1  0 200
3 12 16 1 -2 20  40
4  9 12 1 -1  0 200
"""


def solved(cli, tmp_path, text):
    (tmp_path / "in.txt").write_text(text)
    status, out, _ = cli("solve", tmp_path / "in.txt", "--out", tmp_path / "out.json", "--seconds", "0.3")
    assert status == 0
    return json.loads((tmp_path / "out.json").read_text()), out


def test_solve_pools_two_requests_along_one_line(cli, tmp_path):
    assert solved(cli, tmp_path, TWO)[0]["cost"] == 40


def test_loads_count_against_the_seats(cli, tmp_path):
    solution, _ = solved(cli, tmp_path, TWO.replace("100 3 30", "100 2 30"))
    assert solution == {"cost": 50, "routes": [[1, 3, 2, 4]]}


def test_a_request_beyond_the_route_duration_is_listed(cli, tmp_path):
    solution, out = solved(cli, tmp_path, TWO.replace("100 3 30", "41 3 30"))
    assert solution == {"cost": 30, "routes": [[2, 4]], "unserved": [1]}
    assert "these requests: 1" in out


def test_the_size_may_count_nodes_and_the_depot_may_be_repeated():
    instance = parse_instance(TWO.replace("2 2 100", "2 4 100") + "5 0 0 0 0 0 150\n", PATH)
    assert (instance.requests, instance.nodes[-1].latest) == (2, 150)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("6 8", "6 x", "line 4: y must be a number"),
        ("1 -1", "1 -2", "line 6: a delivery must unload what node 2 loaded"),
        ("20  40", "50  40", "line 5: the window 50 to 40 ends before it starts"),
        ("2 2 100", "2 8 100", "line 1: the header's size is 8, but the rows hold 2 requests"),
        (" 3 30", " 3", "line 1: expected 5 numbers"),
    ],
)
def test_a_fault_is_named_with_its_line(old, new, message):
    with pytest.raises(InputError, match=re.escape(f"two.txt, {message}")):
        parse_instance(TWO.replace(old, new), PATH)


def test_a_damaged_file_is_refused_or_can_be_searched():
    for instance in survivors(lambda text: parse_instance(text, PATH), damaged(TWO), InputError):
        routes = route_legs(*instance.in_whole_units(), steps=20, workers=1)
        visited = [visit.place for route in routes for visit in route[1:-1]]
        assert len(visited) == len(set(visited))
