"""The session with the broker."""

import asyncio
import subprocess

import aiomqtt
import pytest

from careride.errors import InputError
from tests.support import tiny
from tests.support.broker import Client, Mosquitto
from tests.support.relay import Relay
from tests.support.service import Rehearsal
from tests.support.system import PATIENCE, need, wait_until

EMBEDDED = "embedded://127.0.0.1:0"
TOLD = ("decisions/r1", "alerts")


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
    wire = daemon.service.link._sessions[0]._client
    watched = daemon.call(lambda: asyncio.get_running_loop().remove_writer(wire.socket()))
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


@pytest.mark.parametrize("version", ["5", "31"])
def test_the_embedded_broker_tells_a_client_of_another_version_so(tiny_config, version):
    with Rehearsal(tiny_config, EMBEDDED) as daemon:
        command = [need("mosquitto_pub"), "-L", f"{daemon.daemon.broker_url}/topic", "-V", version, "-n"]
        done = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE, check=False)
    assert "protocol version" in done.stderr.lower()


def test_answers_keep_their_order_across_an_outage(start, mqtt, mosquitto):
    line = {"up": True}
    with Relay(mosquitto.port, lambda topic, payload: line["up"]) as relay, start(url=relay.url) as daemon:
        line["up"] = False
        relay.cut()
        wait_until(lambda: not daemon.service.ready)
        since = len(mqtt.heard)
        daemon.handle("requests", tiny.request())
        daemon.handle("vehicles/v2/events", {"type": "out_of_service"})
        mqtt.publish("cancellations", {"id": "r1"})
        wait_until(lambda: not daemon.booked())  # It arrives during a reconnect, which then fails.
        line["up"] = True
        mqtt.wait_for("decisions/r1", lambda decision: decision["status"] == "cancelled")
    said = [message.get("status") or message["kind"] for topic, message in mqtt.heard[since:] if topic in TOLD]
    assert said[:3] == ["accepted", "out_of_service", "cancelled"]
    assert "accepted" not in said[3:]


def test_an_answer_that_was_sent_into_a_dead_line_is_sent_again(start, mqtt, mosquitto):
    first = iter([False])
    with (
        Relay(mosquitto.port, lambda topic, payload: "/decisions/" not in topic or next(first, True)) as relay,
        start(url=relay.url) as daemon,
    ):
        answer = daemon.handle("requests", tiny.request())
        assert mqtt.wait_for("decisions/r1") == answer


def test_a_breakdown_does_not_wait_at_the_broker_behind_unacknowledged_requests(tiny_config, tmp_path):
    with (
        Mosquitto(tmp_path, "allow_anonymous true\nmax_inflight_messages 2") as broker,
        Client(broker.port) as client,
        Rehearsal(tiny_config, broker.url) as daemon,
    ):
        # While nothing can be stored, nothing is acknowledged, as if the requests took for ever to decide.
        daemon.call(lambda: daemon.service.store._db.execute("PRAGMA query_only = ON"))
        for number in range(50):
            client.publish("requests", tiny.request(f"r{number}"))
        client.publish("vehicles/v1/events", {"type": "out_of_service"})
        wait_until(lambda: daemon.metric("careride_queue_length") == 2 + 1 and not daemon.service.ready)
        daemon.call(lambda: daemon.service.store._db.execute("PRAGMA query_only = OFF"))
        client.wait_for("decisions/r49")
    assert next(topic for topic, _ in client.heard if topic == "alerts" or "decisions" in topic) == "alerts"


def test_no_subscription_names_more_than_eight_topics(start, tiny_config, mqtt, mosquitto, monkeypatch):
    van = '[[vehicles]]\nid = "x{0}"\nseats = 4\nlat = 50.2\nlon = 6.7\nshift = "Mo 07:00-19:00"\nowntracks = "u/{0}"\n'
    tiny_config.write_text(tiny_config.read_text() + "".join(map(van.format, range(20))))
    sizes, subscribe = [], aiomqtt.Client.subscribe
    monkeypatch.setattr(
        aiomqtt.Client, "subscribe", lambda self, topics: sizes.append(len(topics)) or subscribe(self, topics)
    )
    daemon = start()
    with Client(mosquitto.port, "owntracks/") as phone:
        phone.publish("u/19", tiny.HOME)
    wait_until(lambda: daemon.metric("careride_positions_total", outcome="used"))
    assert max(sizes) == 8
