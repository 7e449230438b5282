"""Against a stand-in on loopback, which answers in the form that each server's documentation gives."""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

import pytest

from careride.addresses import open_addresses
from careride.errors import RoutingError
from careride.formats.config import load_config
from careride.model import Point
from tests.support import tiny

ALSTON = {"type": "house", "street": "High Street", "housenumber": "12", "city": "Alston", "postcode": "CA9 3QN"}
BRAMPTON = ALSTON | {"city": "Brampton", "postcode": "CA8 1AA"}


class StandIn(BaseHTTPRequestHandler):
    def do_GET(self):
        url = urlsplit(self.path)
        self.server.asked.append((url.path, parse_qs(url.query)))
        features = [
            {
                "type": "Feature",
                "geometry": {"type": "Point", "coordinates": [6.66, 50.2 + index / 10]},
                "properties": {"geocoding": result} if url.path.endswith("search") else result | {"osm_id": index},
            }
            for index, result in enumerate([ALSTON, BRAMPTON])
        ]
        self.wfile.write(self.server.answer or b"HTTP/1.0 200 OK\r\n\r\n" + json.dumps({"features": features}).encode())


@pytest.fixture
def server():
    with ThreadingHTTPServer(("127.0.0.1", 0), StandIn) as server:
        server.asked, server.answer = [], None
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


def addresses_at(server, folder, dialect="photon"):
    settings = f'[addresses]\n{dialect} = "http://127.0.0.1:{server.server_port}/geo/"'
    return open_addresses(load_config(tiny.write_config(folder, settings)))


@pytest.mark.parametrize(("dialect", "path"), [("photon", "/geo/api"), ("nominatim", "/geo/search")])
def test_the_result_that_fits_is_taken_and_not_the_first(server, tmp_path, dialect, path):
    assert addresses_at(server, tmp_path, dialect).locate("12 High St, Brampton") == Point(50.3, 6.66)
    ((asked, options),) = server.asked
    assert (asked, options["q"]) == (path, ["12 High St, Brampton"])


@pytest.mark.parametrize("typed", ["12 High St", "14 High St, Alston", "12 High St, Penrith", "12 Hihg Street, Alston"])
def test_the_best_that_a_server_has_is_not_therefore_sure(server, tmp_path, typed):
    found = addresses_at(server, tmp_path).search(typed)
    assert (found.sure, bool(found.candidates)) == (False, True)


@pytest.mark.parametrize(
    "answer",
    [
        b"HTTP/1.0 500 Oops\r\n\r\n12 High St",
        b"HTTP/1.0 302 Found\r\nLocation: /elsewhere\r\n\r\n",
        b"HTTP/1.0 200 OK\r\n\r\n<h1>12 High St</h1>",
        b'HTTP/1.0 200 OK\r\n\r\n{"features": [{"geometry": {"coordinates": [NaN, 1]}, "properties": {}}]}',
        b"12 High St",
    ],
)
def test_a_failing_server_is_named_without_the_address_and_pins_still_work(server, tmp_path, answer):
    addresses = addresses_at(server, tmp_path)
    addresses.remember("14 High St, Alston", Point(50.2, 6.7))
    server.answer = answer
    with pytest.raises(RoutingError, match=r"the address server at 127\.0\.0\.1") as failure:
        addresses.search("12 High St, Alston")
    assert ("High" in str(failure.value), len(server.asked)) == (False, 2)
    assert addresses.locate("14 High Street, Alston") == Point(50.2, 6.7)
