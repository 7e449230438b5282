import pytest

from careride.store import Store
from tests.support import tiny
from tests.support.broker import Mosquitto
from tests.support.osrm import FOREST, Osrm
from tests.support.system import free_port


@pytest.fixture
def faults(cli, tmp_path):
    """What the doctor calls a fault, for the tiny config with these tables."""

    def faults(extra="", edit=("", "")):
        config = tiny.write_config(tmp_path, extra)
        config.write_text(config.read_text().replace(*edit))
        status, out, _ = cli("doctor", "--config", config)
        found = [line for line in out.splitlines() if line.startswith("FAULT")]
        assert status == bool(found)
        return "\n".join(found)

    return faults


def test_a_sound_site_has_no_fault_and_is_left_as_it_is(faults, mosquitto, tmp_path):
    assert faults(f'[mqtt]\nbroker = "{mosquitto.url}"') == ""
    assert not (tmp_path / "state").exists()


def test_a_bad_config_is_bad_input(cli, tmp_path):
    status, _, err = cli("doctor", "--config", tiny.write_config(tmp_path, "[rules]\nride_facter = 2"))
    assert (status, "ride_factor" in err) == (2, True)


def test_a_day_without_a_shift_is_a_warning(cli, tiny_config):
    tiny_config.write_text(tiny_config.read_text().replace("Mo-Fr 07", "Mo-Th 07"))
    status, out, _ = cli("doctor", "--config", tiny_config)
    assert (status, "open on Friday, but no vehicle" in out) == (0, True)


def test_a_broker_and_a_router_that_are_down_are_both_reported(faults):
    port = free_port()
    found = faults(
        f'[mqtt]\nbroker = "mqtt://127.0.0.1:{port}"\n[travel]\nsource = "osrm"\nurl = "http://127.0.0.1:{port}"'
    )
    assert "is it running" in found
    assert "start the router" in found


def test_an_acl_that_silently_drops_the_daemons_messages(faults, tmp_path, monkeypatch):
    monkeypatch.setattr("careride.admin.checkup.ANSWER_SECONDS", 2)
    (tmp_path / "acl").write_text("topic read #\n")
    with Mosquitto(tmp_path, f"allow_anonymous true\nacl_file {tmp_path}/acl") as broker:
        assert "careride acl" in faults(f'[mqtt]\nbroker = "{broker.url}"')


def test_a_practice_far_from_any_road(faults, tmp_path):
    with Osrm(tmp_path) as osrm:
        assert faults(osrm.toml()) == ""
        assert "gp2: " in faults(osrm.toml(), ("lat = 50.17\nlon = 6.74", f"lat = {FOREST.lat}\nlon = {FOREST.lon}"))


def test_files_that_other_users_can_read(faults, tmp_path):
    (tmp_path / "state").mkdir()
    (tmp_path / "password").write_text("secret")
    for name in "state", "password":
        (tmp_path / name).chmod(0o755)
    found = faults('[mqtt]\npassword_file = "password"')
    assert f"chmod -R go-rwx {tmp_path}/state" in found
    assert f"chmod go-rwx {tmp_path}/password" in found


def test_a_state_folder_of_another_region(faults, tmp_path):
    with Store(tmp_path / "state", "elsewhere"):
        assert "belongs to the region" in faults()


def test_http_for_other_machines_without_a_token(faults):
    assert "careride token add" in faults('[http]\nlisten = "0.0.0.0:8080"')
