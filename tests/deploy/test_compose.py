import base64
import getpass
import shutil
from pathlib import Path

import pytest
import yaml

from tests.support.daemon import Daemon
from tests.support.system import Server, free_port, listening, need


class ShippedMosquitto(Server):
    """The shipped config, with only its folders and its port changed."""

    def __init__(self, stack, folder):
        self.port = free_port()
        text = (stack / "mosquitto/mosquitto.conf").read_text()
        text = text.replace("listener 8883", f"user {getpass.getuser()}\nlistener {self.port} 127.0.0.1")
        text = text.replace("/etc/mosquitto/careride", str(stack / "data/access"))
        (folder / "mosquitto.conf").write_text(text.replace("/var/lib/mosquitto", str(folder)))
        super().__init__([need("mosquitto"), "-c", folder / "mosquitto.conf"], folder / "mosquitto.log")

    def ready(self):
        return listening(self.port)


@pytest.fixture(scope="module")
def compose(stack, run):
    profiles = [f"--profile={name}" for name in ("nightly", "osrm", "https", "replica")]
    return yaml.safe_load(run(need("docker-compose"), *profiles, "config", cwd=stack))


@pytest.fixture
def broker(stack, tmp_path):
    with ShippedMosquitto(stack, tmp_path) as mosquitto:
        yield mosquitto


@pytest.fixture
def config(stack, broker, tmp_path):
    path = shutil.copytree(stack / "site", tmp_path / "site") / "careride.toml"
    path.write_text(path.read_text().replace(":8883", f":{broker.port}"))
    return path


def test_everything_that_is_mounted_exists(compose):
    volumes = [volume.split(":")[0] for service in compose["services"].values() for volume in service["volumes"]]
    secrets = [secret["file"] for secret in compose["secrets"].values()]
    assert set(compose["services"]) >= {"careride", "nightly", "mosquitto", "caddy", "litestream", "grafana", "osrm"}
    assert [path for path in volumes + secrets if not Path(path).exists()] == []


def test_only_tls_and_the_redirect_to_it_are_open_to_the_network(compose):
    ports = [port for service in compose["services"].values() for port in service.get("ports", [])]
    assert {port["published"] for port in ports if not str(port).startswith("127.0.0.1:")} == {80, 443, 8883}


def test_whatever_runs_careride_uses_the_one_image_that_up_builds(compose):
    services = compose["services"]
    assert [name for name, service in services.items() if "build" in service] == ["careride"]
    assert services["nightly"]["image"] == services["litestream"]["image"] == services["careride"]["image"]


def test_no_container_runs_as_root_and_the_files_belong_to_its_user(compose, stack):
    (user,) = {service["user"] for service in compose["services"].values()}
    owners = {path.stat().st_uid for folder in ("site", "data") for path in (stack / folder).rglob("*")}
    assert owners == {int(user.partition(":")[0])} != {0}


def test_passwords_are_hashed_as_mosquitto_2_0_reads_them(stack):
    hashes = [line.partition(":")[2].split("$") for line in (stack / "data/access/passwords").read_text().splitlines()]
    assert {(kind, len(base64.b64decode(salt))) for _, kind, _, salt, _ in hashes} == {("7", 12)}


def test_secrets_are_private(stack):
    files = [*(stack / "site/secrets").iterdir(), *(stack / "data/access").rglob("*")]
    assert len(files) > 10
    assert [path for path in files if path.stat().st_mode & 0o077] == []


def test_preparing_again_changes_no_password_and_no_config(stack, run):
    def site():
        return {path: path.read_bytes() for path in (stack / "site").rglob("*") if path.is_file()}

    before = site()
    run(stack / "prepare-compose", "127.0.0.1")
    assert site() == before


def test_the_image_is_built_from_files_that_exist_and_are_let_through(deploy):
    lines = [line.split() for line in (deploy / "Dockerfile").read_text().splitlines()]
    sources = {name for words in lines if words[:1] == ["COPY"] and "--from" not in words[1] for name in words[1:-1]}
    rules = (deploy / "Dockerfile.dockerignore").read_text().splitlines()
    assert sources == {rule[1:] for rule in rules if rule.startswith("!")}
    assert all((deploy.parent / name).exists() for name in sources)


def test_the_shipped_broker_carries_a_booking(config, broker, run, cli):
    secrets = config.parent / "secrets"

    def as_user(user):
        password = (secrets / f"{user}.password").read_text().strip()
        return "-h", "127.0.0.1", "-p", str(broker.port), "--cafile", secrets / "ca.crt", "-u", user, "-P", password

    request = '{"id": "r1", "lat": 50.25, "lon": 6.65, "practice": "marbach", "appointment": "10:30"}'
    ask = "-t", "careride/main/requests", "-e", "careride/main/decisions/r1", "-m", request
    with Daemon(config, None, "--dispatch", "gih"):
        decision = run(need("mosquitto_rr"), *as_user("operator-main"), "-V", "311", "-W", "60", *ask)
        route = run(
            need("mosquitto_sub"), *as_user("main-van2"), "-t", "careride/+/vehicles/+/route", "-C", "1", "-W", "60"
        )
        checkup = cli("doctor", "--config", config)
    assert '"accepted"' in decision
    assert '"van2"' in route
    assert (checkup.status, "status there is online" in checkup.out) == (0, True)


def test_the_shipped_broker_refuses_a_wrong_password(config, cli):
    (config.parent / "secrets/careride-main.password").write_text("guess\n")
    status, out, _ = cli("doctor", "--config", config)
    assert status == 1
    assert "check [mqtt] username and the password" in out
