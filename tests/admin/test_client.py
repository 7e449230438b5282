"""``book``, ``cancel`` and ``status`` against a real daemon that wants a token."""

import json
import socket
import threading

import pytest

from careride.web.tokens import Role, TokenFile
from tests.support import tiny
from tests.support.broker import Mosquitto
from tests.support.daemon import Daemon
from tests.support.system import free_port, wait_until

RIDE = "--lat", 50.21, "--lon", 6.66, "--practice", "gp1"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("client")
    token = TokenFile(folder / "state").add("desk", Role.DISPATCHER)
    with Mosquitto(folder) as broker, Daemon(tiny.write_config(folder), broker, "--dispatch", "gih") as daemon:
        yield daemon, broker, token


@pytest.fixture(autouse=True)
def environment(site, monkeypatch):
    daemon, _, token = site
    monkeypatch.setenv("CARERIDE_URL", daemon.url)
    monkeypatch.setenv("CARERIDE_TOKEN", token)


def counts(cli):
    status = json.loads(cli("status", "--json").out)
    return status["accepted"], status["cancelled"]


def test_a_ride_is_booked_and_cancelled_by_the_id_it_was_given(cli):
    accepted, cancelled = counts(cli)
    out = cli("book", *RIDE, "--appointment", "9:00", "--name", "Rosa").out
    assert "Mon 2027-03-01 at 09:00" in out
    assert "Pickup at the practice  09:30-09:50" in out
    assert counts(cli) == (accepted + 1, cancelled)
    assert cli("cancel", out.split()[1]).out.startswith("Cancelled")
    assert counts(cli) == (accepted, cancelled + 1)


def test_tomorrow_is_the_daemons_tomorrow(cli):
    decision = json.loads(
        cli("book", *RIDE, "--date", "tomorrow", "--earliest", "14:00", "--latest", "15:00", "--json").out
    )
    assert "2027-03-02T14:00" <= decision["appointment"] < "2027-03-02T15:01"


def test_a_quote_books_nothing(cli):
    before = counts(cli)
    assert cli("book", *RIDE, "--appointment", "10:00", "--quote").out.startswith("Not booked yet, but a ride fits")
    assert counts(cli) == before


def test_a_refusal_is_an_answer_with_other_times(cli):
    status, out, _ = cli("book", *RIDE, "--appointment", "7:05")
    assert status == 0
    assert "too_late" in out
    assert "These times fit: 08:00" in out


def test_a_bad_field_is_named(cli):
    status, _, err = cli("book", "--lat", 6.66, "--lon", 50.21, "--practice", "gp1", "--appointment", "10:00")
    assert (status, "swapped" in err) == (2, True)


def test_cancelling_an_unknown_id_fails(cli):
    status, _, err = cli("cancel", "nobody")
    assert (status, "nobody" in err) == (2, True)


def test_status_lists_the_vans(cli):
    status, out, _ = cli("status")
    assert status == 0
    assert out.startswith("tiny, Mon 2027-03-01 07:")
    assert [line.split()[0] for line in out.splitlines() if "in service" in line] == ["v1", "v2"]


def test_the_config_and_a_token_file_stand_in_for_the_environment(cli, site, tmp_path, monkeypatch):
    daemon, _, token = site
    monkeypatch.delenv("CARERIDE_URL")
    monkeypatch.delenv("CARERIDE_TOKEN")
    config = tiny.write_config(tmp_path, f'[http]\nlisten = "0.0.0.0:{daemon.port}"')
    assert "set CARERIDE_TOKEN" in cli("status", "--config", config).err
    (tmp_path / "token").write_text(token + "\n")
    assert cli("status", "--config", config, "--token-file", tmp_path / "token").status == 0


def test_no_daemon_is_a_clear_error(cli):
    status, _, err = cli("status", "--url", f"127.0.0.1:{free_port()}")
    assert (status, "start `careride serve`" in err) == (2, True)


def test_a_lost_answer_names_the_id_to_repeat(cli):
    def hang_up():
        with server.accept()[0] as connection:
            while not connection.recv(4096).endswith(b"}"):
                continue

    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=hang_up, daemon=True).start()
        status, _, err = cli("book", *RIDE, "--appointment", "9:00", "--url", f"127.0.0.1:{server.getsockname()[1]}")
    assert (status, "repeat the command with --id 'r-" in err) == (2, True)


def test_status_fails_while_the_broker_is_down(cli, site):
    daemon, broker, _ = site
    broker.stop()
    wait_until(lambda: not daemon.ready())
    status, out, _ = cli("status")
    broker.start()
    wait_until(daemon.ready)
    assert (status, "NOT READY" in out) == (1, True)


def test_a_discharge_a_return_on_call_and_a_chain_are_booked(cli):
    home, shop = {"lat": 50.21, "lon": 6.66}, {"lat": 50.225, "lon": 6.72}
    legs = [{"from": home, "to": shop, "pickup_time": "15:00"}, {"from": shop, "to": home}]
    day = "--date", "2027-03-04"
    discharge = cli("book", *RIDE, *day, "--trip", "from", "--return-time", "14:00").out
    assert "for Thu 2027-03-04\n  Pickup at the practice  14:00-14:20" in discharge
    assert "at home" not in discharge
    assert "on call" in cli("book", *RIDE, *day, "--appointment", "9:00", "--return-time", "on_call").out
    chain = cli("book", *day, "--legs", json.dumps(legs)).out
    assert "for Thu 2027-03-04\n  Pickup for leg 1        15:00-15:20" in chain
    assert "for leg 2" in chain


def test_options_that_contradict_each_other_are_both_named(cli):
    result = cli("book", *RIDE, "--appointment", "9:00", "--pickup-time", "8:30")
    assert (result.status, "appointment and pickup_time contradict" in result.err) == (2, True)
