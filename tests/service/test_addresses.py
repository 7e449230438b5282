import asyncio
import json
import threading
from urllib.error import HTTPError
from urllib.request import Request, urlopen

import pytest

from careride.errors import RoutingError
from careride.model import Point
from careride.web.tokens import Role, TokenFile
from tests.support import county
from tests.support.county import HOUSES
from tests.support.service import Rehearsal

MISSING = "Hauptstraße 99, Marbach"


@pytest.fixture
def config(tmp_path):
    return county.write_config(tmp_path)


@pytest.fixture
def daemon(config, mosquitto):
    with Rehearsal(config, mosquitto.url) as daemon:
        yield daemon


def ride(address, id="r1", **changes):
    return {"id": id, "address": address, "practice": "gp1", "appointment": "09:00"} | changes


def call(daemon, path, body=None, token=None):
    headers = {"Content-Type": "application/json"} | ({"Authorization": f"Bearer {token}"} if token else {})
    request = Request(f"{daemon.daemon.http_url}/api/{path}", body and json.dumps(body).encode(), headers)
    try:
        with urlopen(request) as answer:
            return answer.status, json.load(answer)
    except HTTPError as refusal:
        with refusal:
            return refusal.status, json.load(refusal)


def pin(daemon, lat):
    return call(daemon, "addresses/pins", {"address": MISSING, "lat": lat, "lon": 6.67})


def stops(daemon):
    ends = (stop for route in daemon.plan()["routes"] for stop in route["stops"] if "request" in stop)
    return {Point(stop["lat"], stop["lon"]) for stop in ends}


def test_a_ride_is_booked_by_its_address_over_mqtt(daemon, mqtt):
    assert len(mqtt.ask(ride("hauptstr. 1"))["candidates"]) == 2
    assert mqtt.ask(ride("hauptstr. 7 marbach"))["status"] == "accepted"
    assert HOUSES["Hauptstraße 7 Marbach"] in stops(daemon)


def test_every_unsure_address_gets_its_candidates_and_none_is_recorded(daemon, capfd):
    legs = [{"from": {"address": "Mühlenweg 11, Marbach"}, "to": {"address": "Hauptstraße 1"}, "appointment": "09:00"}]
    status, reply = call(daemon, "requests", {"id": "r1", "legs": legs})
    assert (status, reply["status"]) == (422, "invalid")
    assert reply["message"].startswith("legs[1].from.address: fits several places; legs[1].to.address: fits several")
    assert [(candidate["field"], candidate["address"]) for candidate in reply["candidates"]][1:3] == [
        ("legs[1].from.address", "Mühlenweg 11, 54570 Marbach"),
        ("legs[1].to.address", "Hauptstraße 1, 54570 Marbach"),
    ]
    call(daemon, "addresses/search", {"query": "Mühlenweg 11, Marbach"})
    with urlopen(f"{daemon.daemon.http_url}/metrics") as metrics:
        recorded = f"{daemon.audit('r1')} {metrics.read()} {capfd.readouterr()}"
    assert ("fits several places" in recorded, "Marbach" in recorded, "Haupt" in recorded) == (True, False, False)


def test_a_repeat_gets_the_same_answer_after_its_pin_has_moved_and_after_a_restart(config, mosquitto):
    with Rehearsal(config, mosquitto.url) as daemon:
        assert daemon.handle("requests", ride(MISSING))["status"] == "invalid"
        pin(daemon, 50.21)
        first = daemon.handle("requests", ride(MISSING))
        pin(daemon, 50.22)
        assert (first["status"], daemon.handle("requests", ride(MISSING))) == ("accepted", first)
        assert daemon.handle("requests", ride(MISSING, "r2", appointment="11:00"))["status"] == "accepted"
        assert {Point(50.21, 6.67), Point(50.22, 6.67)} <= stops(daemon)
        assert call(daemon, "addresses/forget", {"address": MISSING}) == (200, {"forgotten": True})
    with Rehearsal(config, mosquitto.url) as daemon:
        assert daemon.handle("requests", ride(MISSING)) == first
        assert daemon.handle("requests", ride("Hauptstraße 7, Marbach"))["status"] == "invalid"


def test_a_slow_search_holds_up_only_the_messages_about_its_own_id(daemon, monkeypatch):
    addresses, release = daemon.service.addresses, threading.Event()
    search = addresses.search
    monkeypatch.setattr(addresses, "search", lambda text: release.wait(60) and search(text))

    async def send_three():
        slow, cancel, other = (
            asyncio.create_task(daemon.service.handle(topic, json.dumps(message).encode()))
            for topic, message in [
                ("requests", ride("Hauptstraße 7, Marbach")),
                ("cancellations", {"id": "r1"}),
                ("requests", ride("Only a label", "r2", lat=50.21, lon=6.66)),
            ]
        )
        await other
        waited = not slow.done() and not cancel.done()
        release.set()
        return waited, [(await task)["status"] for task in (other, slow, cancel)]

    assert daemon.run(send_three()) == (True, ["accepted", "accepted", "cancelled"])


def test_while_the_search_is_down_senders_are_told_to_try_again(daemon, mqtt, monkeypatch):
    def down(text):
        raise RoutingError("the address server is down")

    monkeypatch.setattr(daemon.service.addresses, "search", down)
    assert call(daemon, "requests", ride(MISSING)) == (503, {"message": "the address server is down"})
    mqtt.publish("requests", ride(MISSING))
    assert mqtt.wait_for("errors")["id"] == "r1"


def test_with_a_broken_map_the_daemon_books_coordinates_and_says_why_not_addresses(config, mosquitto):
    config.with_name("town.osm").write_text("<osm")
    with Rehearsal(config, mosquitto.url) as daemon:
        status, refusal = call(daemon, "requests", ride(MISSING))
        assert (status, "town.osm: is not a whole OpenStreetMap extract" in refusal["message"]) == (503, True)
        assert daemon.handle("requests", ride(MISSING, lat=50.21, lon=6.66))["status"] == "accepted"


def test_the_book_command_lists_the_candidates(daemon, cli):
    options = "--practice", "gp1", "--appointment", "09:00", "--url", daemon.daemon.http_url
    status, _, err = cli("book", "--address", "Hauptstr. 1", *options)
    assert (status, "\n  address: Hauptstraße 1, 54571 Neustadt an der Kyll" in err) == (2, True)


def test_a_typo_is_put_right_for_the_driver_and_a_repeat_is_the_same_request(daemon, cli):
    typed = "Huaptstr. 7, 2. OG, Marbach"
    options = "--id", "r1", "--practice", "gp1", "--appointment", "09:00", "--url", daemon.daemon.http_url
    first = cli("book", "--address", typed, *options)
    assert f"{typed!r} is on the map as Hauptstraße 7, 54570 Marbach" in first.out
    assert [request["address"] for request in daemon.plan()["requests"]] == ["Hauptstr. 7, 2. OG, Marbach"]
    call(daemon, "addresses/pins", {"address": "Hauptstraße 7, Marbach", "lat": 50.22, "lon": 6.67})
    assert cli("book", "--address", typed, *options).out.splitlines()[:3] == first.out.splitlines()[:3]


def test_the_board_can_type_ahead_and_pin_and_a_driver_cannot(daemon):
    status, found = call(daemon, "addresses/search", {"query": "12 hig"})
    assert (status, found["sure"], found["candidates"][0]["address"]) == (200, False, "12 High Street, Alston CA9 3QN")
    placed = {"address": MISSING, "lat": 50.21, "lon": 6.67, "kind": "pin"}
    assert (pin(daemon, 50.21), call(daemon, "addresses/pins")) == ((200, placed), (200, {"pins": [placed]}))
    assert (pin(daemon, 5.21)[0], call(daemon, "addresses/search", {"q": "12"})[0]) == (422, 400)
    token = TokenFile(daemon.state).add("phone", Role.DRIVER, "v1")
    for path in "search", "pins", "forget":
        assert call(daemon, f"addresses/{path}", {"address": MISSING}, token)[0] == 403


def test_a_backup_holds_the_pins(daemon, config, cli, tmp_path):
    pin(daemon, 50.21)
    assert cli("backup", "--config", config, "--out", daemon.state / "pins.db").status == 2
    assert cli("backup", "--config", config, "--out", tmp_path / "copy/monday.db").status == 0
    (copy := tmp_path / "copy/monday.pins.db").rename(restored := copy.with_name("pins.db"))
    assert MISSING in cli("locate", "--config", config, "--state", restored.parent, "--pins").out
    assert restored.stat().st_mode & 0o777 == 0o600


def test_yesterdays_bare_time_is_refused_also_beside_an_address(config, mosquitto, mqtt):
    with Rehearsal(config, mosquitto.url):
        pass
    mqtt.publish("requests", ride("hauptstr. 7 marbach"))
    with Rehearsal(config, mosquitto.url, clock="2027-03-02T07:00"):
        assert "which day it means" in mqtt.wait_for("decisions/r1")["message"]
