"""Against a real osrm-routed."""

import json
import socket
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from itertools import pairwise
from urllib.request import urlopen

import pytest

from careride.config_sections import TravelConfig
from careride.formats.config import load_config
from careride.geo import metres
from careride.model import Point
from careride.travel import open_travel
from careride.travel.osrm import Router
from careride.travel.roads import MOST_WAYPOINTS, RETRY_SECONDS, Roads
from darpcf.model import FOREVER
from tests.support import tiny
from tests.support.osrm import FOREST, LATS, LONS, ONE_WAY, Osrm

CROSSINGS = [Point(lat, lon) for lat in LATS for lon in LONS]
A, B, C = CROSSINGS[0], CROSSINGS[40], CROSSINGS[-2]


class Counting(Router):
    def __init__(self, url, timeout=60, limit=100):
        super().__init__(url, timeout, limit)
        self.tables = []

    def table(self, origins, destinations, any_road=False):
        self.tables.append((len(origins), len(destinations)))
        return super().table(origins, destinations, any_road)


@pytest.fixture(scope="module")
def osrm(tmp_path_factory):
    with Osrm(tmp_path_factory.mktemp("osrm"), "--default-radius", "500") as server:
        yield server


@pytest.fixture
def router(osrm):
    return Counting(osrm.url)


@pytest.fixture
def roads(router):
    return Roads(router, TravelConfig())


def test_a_time_is_the_servers_own_with_the_margin(osrm, tmp_path):
    with urlopen(f"{osrm.url}/route/v1/driving/{A.lon},{A.lat};{B.lon},{B.lat}") as answer:
        duration = json.load(answer)["routes"][0]["duration"]
    with open_travel(load_config(tiny.write_config(tmp_path, osrm.toml("factor = 1.2")))) as travel:
        assert travel.seconds([A, A], [A, B]).tolist() == [[0, round(1.2 * duration)]] * 2
        assert not travel.degraded


def test_a_one_way_street_makes_the_way_back_longer(roads):
    (_, there), (back, _) = roads.seconds(ONE_WAY, ONE_WAY)
    assert back > 3 * there


def test_a_path_follows_the_roads(roads):
    path = roads.path(ONE_WAY[1], ONE_WAY[0])
    assert (path[0], path[-1]) == ONE_WAY[::-1]
    assert Point(50.26, 6.86) in path


def test_a_point_far_from_any_road_fails_alone(roads):
    reachable = roads.seconds([A, FOREST, B], [A, FOREST, B]) < FOREVER
    assert reachable.tolist() == [[True, False, True], [False, True, False], [True, False, True]]
    assert (roads.off_road(A), roads.degraded) == (None, False)
    assert roads.off_road(FOREST).endswith("m from the nearest road, and 1,000 m is the limit")


def test_a_road_that_joins_no_other_is_unreachable(tmp_path):
    nodes = "".join(f'<node id="{n}" lat="{50 + n // 3}" lon="{6 + n / 100}" version="1"/>' for n in range(1, 5))
    street = '<way id="{0}" version="1"><nd ref="{0}"/><nd ref="{1}"/><tag k="highway" v="primary"/></way>'
    (extract := tmp_path / "isles.osm").write_text(
        f'<osm version="0.6">{nodes}{street.format(1, 2)}{street.format(3, 4)}</osm>'
    )
    with Osrm(tmp_path, extract=extract) as server:
        roads, home, isle = Roads(Counting(server.url), TravelConfig()), Point(50, 6.01), Point(51, 6.03)
        ((near, far),) = roads.seconds([home], [Point(50, 6.02), isle])
        assert (0 < near < 120, far, roads.path(home, isle), roads.degraded) == (True, FOREVER, [home, isle], False)


def test_a_large_table_is_fetched_in_pieces_that_agree_with_single_answers(osrm, router, roads):
    times = roads.seconds(CROSSINGS, CROSSINGS)
    assert max(map(sum, router.tables)) == 100
    assert sum(rows * columns for rows, columns in router.tables) == times.size
    single = Roads(Counting(osrm.url), TravelConfig())
    for row, column in [(0, 135), (49, 50), (135, 3), (101, 99)]:
        assert single.seconds([CROSSINGS[row]], [CROSSINGS[column]]).item() == times[row, column]


def test_a_lower_table_limit_on_the_server_is_learned(osrm, roads):
    eager = Roads(Counting(osrm.url, limit=1000), TravelConfig())
    assert (eager.seconds(CROSSINGS, CROSSINGS) == roads.seconds(CROSSINGS, CROSSINGS)).all()
    assert not eager.degraded


def test_only_the_row_and_column_of_a_new_place_are_fetched(router, roads):
    for count in (20, 20, 21):
        roads.seconds(CROSSINGS[:count], CROSSINGS[:count])
    assert router.tables == [(20, 20), (1, 21), (20, 1)]


def test_a_table_larger_than_the_cache_is_still_right(router, roads):
    forgetful = Roads(router, TravelConfig(cache_places=4))
    assert (forgetful.seconds(CROSSINGS[:30], CROSSINGS[:30]) == roads.seconds(CROSSINGS[:30], CROSSINGS[:30])).all()


def test_an_outage_gives_cautious_estimates_until_the_router_is_back(tmp_path):
    now = 0
    with Osrm(tmp_path) as server:
        router = Counting(server.url)
        roads = Roads(router, TravelConfig(), clock=lambda: now)
        known, _ = roads.seconds([A], [B, FOREST])[0]
        server.stop()
        cached, estimated, forest, same = roads.seconds([A, C], [B, C, FOREST, A])[0]
        assert (cached, forest, same) == (known, FOREVER, 0)
        assert roads.fault == f"the router at 127.0.0.1:{server.port} cannot be reached: Connection refused"
        assert roads.path(A, C) == [A, C]

        server.start()
        asked = len(router.tables)
        assert (roads.seconds([A], [C]).item(), len(router.tables)) == (estimated, asked)
        now += RETRY_SECONDS
        assert roads.seconds([A], [C]).item() < estimated < FOREVER
        assert not roads.degraded


def test_a_probe_notices_an_outage_and_its_end(tmp_path):
    with Osrm(tmp_path) as server:
        roads, states = Roads(Counting(server.url), TravelConfig()), []
        for change in (server.stop, server.start):
            change()
            roads.probe()
            states.append(roads.degraded)
    assert states == [True, False]


def test_a_router_that_hangs_is_given_up_on():
    with socket.create_server(("127.0.0.1", 0)) as silent:
        roads = Roads(Router(f"http://127.0.0.1:{silent.getsockname()[1]}", 0.05, 100), TravelConfig())
        assert 0 < roads.seconds([A], [B]).item() < FOREVER
    assert roads.fault.endswith("did not answer within 0.05 s")


@pytest.mark.parametrize(
    "body",
    [
        b"<h1>It works</h1>",
        b'{"code": "InvalidValue", "message": "6.64,50.16"}',
        b'{"code": "Ok", "durations": [[1, 2]], "sources": [{"distance": 0}], "destinations": [{"distance": 0}]}',
    ],
)
def test_a_wrong_answer_counts_as_an_outage_and_leaks_no_place(body):
    class Answer(BaseHTTPRequestHandler):
        def do_GET(self):
            self.wfile.write(b"HTTP/1.0 200 OK\r\n\r\n" + body)

    with HTTPServer(("127.0.0.1", 0), Answer) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        roads = Roads(Counting(f"http://127.0.0.1:{server.server_port}"), TravelConfig())
        assert 120 < roads.seconds([A], [B]).item() < FOREVER
        server.shutdown()
    assert roads.degraded
    assert "50.16" not in roads.fault


def test_metres_along_many_points_are_those_of_each_path_by_itself(router):
    roads, points = Roads(router, TravelConfig()), [*CROSSINGS[::3], A, B, A]
    assert len(points) > MOST_WAYPOINTS
    paths = [sum(metres(*piece) for piece in pairwise(roads.path(*way))) for way in pairwise(points)]
    assert roads.metres(points) == pytest.approx(paths, rel=0.01)
