"""Where vans stop, on a map that is large enough for OSRM to tell its main network from a cut-off lane."""

import gzip

import pytest

from careride.addresses import open_addresses
from careride.config_sections import TravelConfig
from careride.formats.config import load_config
from careride.geo import along
from careride.model import Point
from careride.travel import open_travel
from careride.travel.osrm import Router
from careride.travel.roads import Roads
from darpcf.model import FOREVER
from tests.support import tiny
from tests.support.maps import Map
from tests.support.osrm import Osrm, need_osrm

SIZE = 25
NORTH = 50.2 + (SIZE - 1) * 0.002
PRACTICE = Point(NORTH - 0.004, 6.736)
BESIDE_THE_MOTORWAY = Point(NORTH + 0.0004, 6.7345)
ABOVE_THE_TUNNEL = Point(NORTH + 0.0006, 6.7435)
ON_THE_MOTORWAY = Point(NORTH + 0.0006, 6.73)
ON_THE_CUT_OFF_LANE = Point(50.195, 6.712)
BEHIND_A_GATE = Point(50.1992, 6.742)
BACKING_ONTO_THE_LOOP = Point(50.2201, 6.6995)


@pytest.fixture(scope="module")
def extract(tmp_path_factory):
    need_osrm()
    town = Map()
    grid = [[(50.2 + row * 0.002, 6.7 + column * 0.003) for column in range(SIZE)] for row in range(SIZE)]
    spine = [grid[0][-1], *((50.2, 6.773 + step / 1000) for step in range(300))]
    for step in range(300):  # Dead ends make the network large, and are far quicker to prepare than a fine grid.
        town.road(None, spine[step], spine[step + 1], (50.199, spine[step + 1][1]))
    for line in 0, 12, 22, SIZE - 1:
        town.road(None, *grid[line])
        town.road("West Street" if line == 0 else None, *(row[line] for row in grid))
    motorway = NORTH + 0.0006
    town.road(None, grid[-1][0], (motorway, 6.7001), (motorway, 6.74), highway="motorway")
    town.road(None, (motorway, 6.74), (motorway, 6.75), highway="primary", oneway="yes", tunnel="yes")
    town.road(None, (motorway, 6.75), (motorway, 6.95), (NORTH, 6.95), grid[-1][-1], highway="motorway")
    town.road(None, (50.195, 6.71), (50.195, 6.716))
    town.road(None, (50.1992, 6.741), (50.1992, 6.744))
    town.road("The Loop", grid[0][0], (50.2, 6.6), (50.2201, 6.6), (50.2201, 6.6993))
    town.house("West Street", "7", BACKING_ONTO_THE_LOOP)
    plain = town.write(tmp_path_factory.mktemp("kerbs"))
    (packed := plain.with_name("town.osm.gz")).write_bytes(gzip.compress(plain.read_bytes()))
    return packed


@pytest.fixture(scope="module")
def config(extract):
    settings = f'[travel]\nsource = "osm"\nextract = "{extract.name}"\nprepared = "prepared"\ntimeout_seconds = 60'
    return load_config(tiny.write_config(extract.parent, settings))


@pytest.fixture
def travel(config):
    with open_travel(config) as travel:
        yield travel


def there_and_back(travel, home):
    (_, there), (back, _) = travel.seconds([home, PRACTICE], [home, PRACTICE]).tolist()
    return there, back


@pytest.mark.parametrize("home", [BESIDE_THE_MOTORWAY, ABOVE_THE_TUNNEL])
def test_a_home_is_never_put_where_a_van_cannot_stop(travel, home):
    assert max(there_and_back(travel, home)) < 240


def test_a_van_on_the_motorway_stays_on_it(travel):
    assert travel.off_road(ON_THE_MOTORWAY) is None
    assert travel.seconds([travel.snap(ON_THE_MOTORWAY)], [PRACTICE]).item() > 900


def test_a_van_that_is_reckoned_along_its_path_stays_on_the_motorway_too(travel):
    reckoned = along(travel.path(travel.snap(ON_THE_MOTORWAY), PRACTICE), 0.05)
    assert travel.seconds([reckoned], [PRACTICE]).item() > 900


@pytest.mark.parametrize("seen_alone_first", [False, True])
def test_a_home_on_a_cut_off_road_is_unreachable(travel, seen_alone_first):
    if seen_alone_first:
        travel.seconds([ON_THE_CUT_OFF_LANE], [ON_THE_CUT_OFF_LANE])
    assert there_and_back(travel, ON_THE_CUT_OFF_LANE) == (FOREVER, FOREVER)


def test_a_van_waits_at_the_gate_of_a_short_private_road(travel):
    assert max(there_and_back(travel, BEHIND_A_GATE)) < FOREVER


def test_a_house_is_reached_by_its_own_street_though_another_is_nearer(travel, config):
    with open_addresses(config) as addresses:
        house = addresses.locate("7 West Street")
    next_door = Point(house.lat, house.lon - 0.00001)
    assert max(there_and_back(travel, house)) + 600 < min(there_and_back(travel, next_door))


def test_another_server_is_asked_to_keep_homes_off_the_motorway(extract, tmp_path):
    with Osrm(tmp_path, extract=extract, stock_profile=True) as server:
        router = Router(server.url, 60, 100)
        assert router.table([BESIDE_THE_MOTORWAY], [PRACTICE]).seconds.item() > 900
        assert max(there_and_back(Roads(router, TravelConfig()), BESIDE_THE_MOTORWAY)) < 240
