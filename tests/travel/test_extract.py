import subprocess
import sys

import pytest

from careride.config_sections import TravelConfig
from careride.errors import InputError
from careride.formats.config import load_config
from careride.model import Point
from careride.travel import extract, open_travel
from tests.support import tiny
from tests.support.maps import Map
from tests.support.osrm import ONE_WAY, need_osrm, write_map
from tests.support.system import listening, wait_until

SETTINGS = '[travel]\nsource = "osm"\nextract = "grid.osm"\nprepared = "graphs"\ntimeout_seconds = 60'


@pytest.fixture
def config_path(tmp_path):
    need_osrm()
    write_map(tmp_path)
    return tiny.write_config(tmp_path, SETTINGS)


def test_an_extract_is_routed_on_a_private_server_that_ends_with_it(config_path):
    with open_travel(load_config(config_path)) as travel:
        (_, there), (back, _) = travel.seconds(ONE_WAY, ONE_WAY)
        port = travel._router._url.port
        assert (back > 3 * there, travel.degraded, listening(port)) == (True, False, True)
    assert not listening(port)


def test_a_local_router_that_dies_is_started_again(config_path):
    with open_travel(load_config(config_path)) as travel:
        travel._router._stop()
        travel.probe()
        assert not travel.degraded


def test_the_router_does_not_outlive_a_killed_parent(config_path):
    script = (
        "import pathlib, sys; from careride.formats.config import load_config; from careride.travel import open_travel;"
        "travel = open_travel(load_config(pathlib.Path(sys.argv[1]))); print(travel._router._url.port); input()"
    )
    command = [sys.executable, "-u", "-c", script, config_path]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as parent:
        port = int(parent.stdout.readline())
        assert listening(port)
        parent.kill()
    wait_until(lambda: not listening(port), "the router to end")


def test_an_extract_is_prepared_once_and_again_when_it_changes(cli, config_path, tmp_path):
    first, second = cli("prepare", "--config", config_path), cli("prepare", "--config", config_path)
    assert (first.status, second.out) == (0, first.out)
    for step in "Preparing the roads of grid.osm", "Reading the addresses of grid.osm":
        assert (step in first.err, step in second.err) == (True, False)
    (tmp_path / "grid.osm").write_text((tmp_path / "grid.osm").read_text().replace("secondary", "primary"))
    assert cli("prepare", "--config", config_path).out != first.out


def test_an_even_grid_that_is_slow_to_contract_is_cut_into_cells_and_routed(config_path, tmp_path, monkeypatch):
    town, rows = Map(), [[(50.2 + 0.002 * row, 6.6 + 0.003 * column) for column in range(40)] for row in range(40)]
    for street in *rows, *zip(*rows, strict=True):
        town.road(None, *street)
    town.write(tmp_path, "grid.osm")
    monkeypatch.setattr(extract, "_CONTRACTION_SECONDS", 0.2)
    monkeypatch.setattr(extract, "_CONTRACTION_FACTOR", 0)
    with open_travel(load_config(config_path)) as travel:
        ((near, far),) = travel.seconds([Point(*rows[5][0])], [Point(*rows[5][10]), Point(*rows[5][30])])
        assert (extract.algorithm_for(travel._router._graph), travel.degraded) == ("mld", False)
    assert far == pytest.approx(3 * near, rel=0.05)
    assert near > 200


def test_a_damaged_extract_is_named_and_leaves_nothing_behind(cli, config_path, tmp_path):
    (tmp_path / "grid.osm").write_text("<html>Not found</html>")
    status, _, err = cli("prepare", "--config", config_path)
    assert (status, "grid.osm: is not a whole OpenStreetMap extract" in err) == (2, True)
    assert list((tmp_path / "graphs").iterdir()) == []


def test_without_the_extra_the_message_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setattr(extract, "find_spec", lambda name: None)
    with pytest.raises(InputError, match=r"its extra \[osm\]"):
        extract.prepare_extract(write_map(tmp_path), TravelConfig())
