"""TLS, credentials and the generated ACL, on a real Mosquitto."""

import asyncio
import subprocess

import pytest

from careride.errors import InputError
from careride.formats.config import load_config
from careride.service import link
from careride.service.mqtt import check_settings
from careride.service.outbox import Outbox
from careride.service.topics import mosquitto_acl
from careride.values import Address
from tests.support import tiny
from tests.support.broker import Client, Mosquitto
from tests.support.service import Rehearsal
from tests.support.system import free_port, need, wait_until

USERS = ("careride-tiny", "operator-tiny", "tiny-v1", "tiny-v2")
SETTINGS = '[mqtt]\nusername = "careride-tiny"\npassword_file = "password"\nca_file = "server.crt"'


def make_certificate(folder, name):
    options = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN=test -days 2"
    files = ["-keyout", folder / f"{name}.key", "-out", folder / f"{name}.crt"]
    command = [need("openssl"), *options.split(), "-addext", "subjectAltName=IP:127.0.0.1", *files]
    subprocess.run(command, check=True, capture_output=True)


@pytest.fixture
def config(tmp_path):
    (tmp_path / "password").write_text("careride-tiny!\n")
    return tiny.write_config(tmp_path, SETTINGS)


@pytest.fixture
def broker(tmp_path, config, cli, request):
    """The daemon comes in by ``tls``, and the test's clients by the plain port. One ACL rules both."""
    (tmp_path / "acl").write_text(cli("acl", "--config", config).out)
    (tmp_path / "users").write_text("".join(f"{user}:{user}!\n" for user in USERS))
    subprocess.run([need("mosquitto_passwd"), "-U", tmp_path / "users"], check=True)
    make_certificate(tmp_path, "server")
    tls = Address("127.0.0.1", free_port(), tls=True)
    settings = (
        f"allow_anonymous false\npassword_file {tmp_path}/users\nacl_file {tmp_path}/acl\n"
        f"listener {tls.port} 127.0.0.1\ncertfile {tmp_path}/server.crt\nkeyfile {tmp_path}/server.key\n"
        f"{getattr(request, 'param', '')}"
    )
    with Mosquitto(tmp_path, settings) as server:
        server.tls = tls
        server.sign_in = lambda user: Client(server.port, username=user, password=f"{user}!")
        yield server


def test_a_driver_reads_only_their_own_route(config, broker):
    with (
        broker.sign_in("operator-tiny") as operator,
        broker.sign_in("tiny-v1") as driver,
        through_tls(config, broker) as daemon,
    ):
        assert operator.ask(tiny.request())["status"] == "accepted"
        assert operator.ask(tiny.request("r2", **tiny.EAST))["outbound"]["vehicle"] == "v2"
        daemon.stop()
        driver.wait_for("status", lambda status: status == "offline")
        assert {topic for topic, _ in driver.heard} == {"status", "vehicles/v1/route"}


def test_a_driver_writes_only_their_own_position_and_events(broker):
    forbidden = ["requests", "cancellations", "changes", "fleet", "decisions/r1", "status", "vehicles/v1/route"]
    forbidden += ["vehicles/v2/position", "vehicles/v2/events"]
    with (
        broker.sign_in("careride-tiny") as daemons_eye,
        broker.sign_in("operator-tiny") as operator,
        broker.sign_in("tiny-v1") as driver,
    ):
        for topic in [*forbidden, "vehicles/v1/position", "vehicles/v1/events"]:
            driver.publish(topic, {})
        for reader in (daemons_eye, operator):
            reader.wait_for("vehicles/v1/events")
            assert [topic for topic, _ in reader.heard] == ["vehicles/v1/position", "vehicles/v1/events"]


async def problem_of(config, broker):
    """Why the link's first attempt fails."""
    connection = link.Link(load_config(config), broker.tls, Outbox(on_drop=list))
    untried, running = connection.problem, asyncio.create_task(connection.run(None))
    try:
        await asyncio.to_thread(wait_until, lambda: connection.problem != untried)
    finally:
        running.cancel()
        await asyncio.wait([running])
    return connection.problem


async def test_a_wrong_password_is_named(config, broker):
    (config.parent / "password").write_text("wrong")
    assert "Not authorized" in await problem_of(config, broker)


async def test_a_broker_with_another_certificate_is_not_trusted(config, broker):
    make_certificate(config.parent, "other")
    config.write_text(config.read_text().replace("server.crt", "other.crt"))
    assert "certificate verify failed" in await problem_of(config, broker)


async def test_an_acl_that_swallows_the_daemons_messages_is_noticed(config, broker, monkeypatch):
    monkeypatch.setattr(link, "ECHO_SECONDS", 0.2)
    monkeypatch.setattr(link, "FAREWELL_SECONDS", 0.1)
    config.write_text(config.read_text().replace('region = "tiny"', 'region = "other"'))
    assert "does not pass on careride/other/status" in await problem_of(config, broker)


def test_a_certificate_without_tls_is_refused(config):
    with pytest.raises(InputError, match="write it as mqtts://"):
        check_settings(load_config(config).mqtt, Address("127.0.0.1", 1883))


def test_a_user_cannot_be_both_daemon_and_driver(tmp_path):
    with pytest.raises(InputError, match="two roles"):
        mosquitto_acl(load_config(tiny.write_config(tmp_path, '[mqtt]\nusername = "tiny-v1"')))


def through_tls(config, broker):
    config.write_text(config.read_text().replace("[mqtt]", f'[mqtt]\nbroker = "mqtts://{broker.tls}"'))
    return Rehearsal(config, None)


def test_a_van_that_uses_the_regions_name_as_its_client_id_disturbs_nothing(config, broker):
    with broker.sign_in("operator-tiny") as operator:
        with through_tls(config, broker):
            pass
        operator.publish("requests", tiny.request())
        for name in ("careride-tiny", "careride-tiny-vans"):
            login = ["-p", str(broker.port), "-u", "tiny-v1", "-P", "tiny-v1!", "-i", name]
            subprocess.run([need("mosquitto_pub"), "-h", "127.0.0.1", *login, "-t", "x", "-n"], check=True)
        with through_tls(tiny.write_config(config.parent, SETTINGS), broker):
            assert operator.wait_for("decisions/r1")["status"] == "accepted"


def test_what_waits_under_the_plain_client_id_is_taken_over(config, broker):
    config.write_text(config.read_text().replace("[mqtt]", '[mqtt]\nclient_id = "careride-tiny"'))
    with broker.sign_in("operator-tiny") as operator:
        with through_tls(config, broker):
            pass
        operator.publish("requests", tiny.request())
        with through_tls(tiny.write_config(config.parent, SETTINGS), broker):
            assert operator.wait_for("decisions/r1")["status"] == "accepted"


@pytest.mark.parametrize("broker", ["use_username_as_clientid true"], indirect=True)
def test_a_broker_that_allows_each_login_one_session_is_served_with_one(config, broker):
    with broker.sign_in("operator-tiny") as operator, through_tls(config, broker):
        assert operator.ask(tiny.request())["status"] == "accepted"
        operator.publish("vehicles/v1/events", {"type": "out_of_service"})
        assert operator.wait_for("alerts")["kind"] == "out_of_service"
