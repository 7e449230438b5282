"""The session with the broker."""

import asyncio

import pytest

from careride.errors import InputError
from tests.support import tiny
from tests.support.broker import Client
from tests.support.relay import Relay
from tests.support.service import Rehearsal
from tests.support.system import wait_until

EMBEDDED = "embedded://127.0.0.1:0"


def test_the_status_is_online_and_after_a_clean_stop_offline(daemon, mqtt, mosquitto):
    mqtt.wait_for("status", lambda status: status == "online")
    daemon.stop()
    with Client(mosquitto.port) as newcomer:
        assert newcomer.wait_for("status") == "offline"


def test_a_request_sent_while_the_daemon_is_away_is_answered_on_its_return(start, mqtt):
    start().stop()
    mqtt.publish("requests", tiny.request())
    start()
    assert mqtt.wait_for("decisions/r1")["status"] == "accepted"


def test_a_request_whose_answer_was_cut_off_comes_again_unasked(start, mqtt, mosquitto):
    attempts = []

    def lose_the_first_decision(topic, payload):
        attempts.extend([payload] if "/decisions/" in topic else [])
        return "/decisions/" not in topic or len(attempts) > 1

    with Relay(mosquitto.port, lose_the_first_decision) as relay:
        daemon = start(url=relay.url)
        assert mqtt.ask(tiny.request())["status"] == "accepted"
        assert attempts[0] == attempts[1]
        assert daemon.booked() == ["r1"]
        daemon.stop()


def test_an_answered_request_does_not_come_again(start, mqtt):
    with start():
        mqtt.ask(tiny.request())
    start()
    mqtt.ask(tiny.request("r2"))
    assert len(mqtt.messages("decisions/r1")) == 1


def test_a_broker_that_lost_everything_gets_the_current_routes(daemon, mqtt, mosquitto):
    mosquitto.kill()
    wait_until(lambda: not daemon.service.ready)
    assert daemon.handle("requests", tiny.request())["status"] == "accepted"
    mosquitto.start()
    wait_until(lambda: daemon.service.ready)
    with Client(mosquitto.port) as driver:
        assert driver.wait_for("vehicles/v1/route") == daemon.call(lambda: daemon.service.route_message("v1"))


def test_an_answer_given_while_the_line_is_down_is_published_afterwards(start, mqtt, mosquitto):
    line = {"up": True}
    with Relay(mosquitto.port, lambda topic, payload: line["up"]) as relay, start(url=relay.url) as daemon:
        line["up"] = False
        relay.cut()
        wait_until(lambda: not daemon.service.ready)
        answer = daemon.handle("requests", tiny.request())
        line["up"] = True
        assert mqtt.wait_for("decisions/r1") == answer


def test_the_loop_rests_after_a_flushed_answer(daemon, mqtt):
    assert daemon.handle("requests", tiny.request(practice="none"))["status"] == "invalid"
    mqtt.wait_for("decisions/r1")
    watched = daemon.call(lambda: asyncio.get_running_loop().remove_writer(daemon.service.link._wire.socket()))
    assert not watched


def test_a_retained_request_is_not_booked_again_on_a_later_day(start, mqtt):
    with start():
        mqtt.publish("requests", tiny.request(), retain=True)
        assert mqtt.wait_for("decisions/r1")["status"] == "accepted"
    daemon = start(clock="2027-06-01T07:00")
    assert "retained" in mqtt.wait_for("errors")["message"]
    assert daemon.booked() == []
    assert len(mqtt.messages("decisions/r1")) == 1


def test_two_regions_share_a_broker_and_nothing_else(start, mqtt, mosquitto, tmp_path):
    first, second = start(), start(tiny.write_config(tmp_path / "north", region="north"))
    with Client(mosquitto.port, "careride/north/") as north:
        assert mqtt.ask(tiny.request("same"))["status"] == "accepted"
        assert north.ask(tiny.request("same", appointment="10:00"))["status"] == "accepted"
        assert north.ask({"id": "same"}, "cancellations")["status"] == "cancelled"
        second.stop()
        north.wait_for("status", lambda status: status == "offline")
    assert mqtt.ask(tiny.request("r2"))["status"] == "accepted"
    assert first.booked() == ["same", "r2"]
    assert mqtt.messages("status") == ["online"]


def test_the_embedded_broker_carries_a_booking_and_sends_only_what_was_subscribed_to(tiny_config):
    with Rehearsal(tiny_config, EMBEDDED) as daemon:
        port = int(daemon.daemon.broker_url.rpartition(":")[2])
        with Client(port) as operator:
            assert operator.ask(tiny.request())["status"] == "accepted"
            operator.wait_for("vehicles/v1/route", lambda route: route["stops"])
            with Client(port, "careride/tiny/vehicles/v2/") as driver:
                driver.wait_for("route")
                assert {topic for topic, _ in driver.heard} == {"route"}


@pytest.mark.parametrize("host", ["0.0.0.0", "[::]"])
def test_the_embedded_broker_refuses_to_leave_loopback(tiny_config, host):
    with pytest.raises(InputError, match="loopback only"), Rehearsal(tiny_config, f"embedded://{host}:0"):
        pass


def test_the_embedded_broker_names_a_taken_port(tiny_config, mosquitto):
    taken = f"embedded://127.0.0.1:{mosquitto.port}"
    with pytest.raises(InputError, match=f"--broker {mosquitto.url}"), Rehearsal(tiny_config, taken):
        pass
