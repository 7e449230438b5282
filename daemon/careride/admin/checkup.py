"""What ``careride doctor`` looks at. Each check yields findings; a bad one says what to do. Nothing is booked."""

import asyncio
import os
import shlex
import shutil
import time
from collections.abc import Iterator
from datetime import timedelta
from enum import StrEnum
from pathlib import Path
from typing import NamedTuple

import aiomqtt

from careride.config import Config, Place
from careride.errors import InputError, RoutingError
from careride.formats.files import MEGABYTE
from careride.service.mqtt import check_settings, open_client
from careride.service.topics import Topics
from careride.store import reading
from careride.store.file import FILE_NAME
from careride.times import local_date
from careride.travel import Travel, open_travel
from careride.values import Address, parse_broker, parse_listen
from careride.web.access import Gate
from careride.web.tokens import TokenFile
from darpcf.model import FOREVER

LEAST_FREE_MEGABYTES = 200
ANSWER_SECONDS = 5


class Grade(StrEnum):
    OK = "ok"
    WARNING = "warning"
    FAULT = "FAULT"


class Finding(NamedTuple):
    grade: Grade
    text: str


def check_up(config: Config, state: Path) -> Iterator[tuple[str, Finding]]:
    """Every finding with its subject. A fault ends only the check that met it."""
    checks = {
        "config": _config(config),
        "roads": _roads(config),
        "state": _state(config, state),
        "secrets": _secrets(config),
        "broker": _broker(config),
        "http": _http(config, state),
        "patients": _patients(config),
    }
    for subject, findings in checks.items():
        try:
            for finding in findings:
                yield subject, finding
        except (InputError, RoutingError) as error:
            yield subject, Finding(Grade.FAULT, str(error))
        except OSError as error:
            yield subject, Finding(Grade.FAULT, f"{error.filename}: {error.strerror}; run doctor as the daemon's user")


def _config(config: Config) -> Iterator[Finding]:
    fleet = f"{len(config.vehicles)} vehicles, {len(config.practices)} practices"
    yield Finding(Grade.OK, f"region {config.region}, {config.timezone}: {fleet}")
    today = local_date(time.time(), config.zone)
    for day in (today + timedelta(offset) for offset in range(7)):
        open_practices = [practice.id for practice in config.practices if practice.open_on(day, config.zone)]
        if open_practices and not any(van.shift_on(day, config.zone) for van in config.vehicles):
            yield Finding(Grade.WARNING, f"{open_practices[0]} is open on {day:%A}, but no vehicle has a shift then")


def _roads(config: Config) -> Iterator[Finding]:
    with open_travel(config) as travel:
        travel.probe()
        if travel.fault:
            raise RoutingError(f"{travel.fault}; start the router, or mend [travel] url")
        if faults := list(_cut_off(config, travel)):
            yield from (
                Finding(Grade.FAULT, f"{fault}; check its lat and lon, the map, and [travel] max_snap_metres")
                for fault in faults
            )
        elif config.travel.source == "estimate":
            yield Finding(
                Grade.WARNING, 'times are straight-line estimates; for real service set source = "osm" or "osrm"'
            )
        else:
            yield Finding(Grade.OK, f"source {config.travel.source}: every depot and practice can be reached")


def _cut_off(config: Config, travel: Travel) -> Iterator[str]:
    """The places that have no way to and from the one that is best connected."""
    places: list[Place] = [*config.vehicles, *config.practices]
    points = [place.point for place in places]
    one_way = travel.seconds(points, points) < FOREVER
    both_ways = one_way & one_way.T
    hub = int(both_ways.sum(axis=1).argmax())
    for place, connected in zip(places, both_ways[hub], strict=True):
        if cause := travel.off_road(place.point):
            yield f"{place.id}: {cause}"
        elif not connected:
            yield f"{place.id}: no road leads there and back from {places[hub].id}"


def _state(config: Config, state: Path) -> Iterator[Finding]:
    nearest = next(folder for folder in (state, *state.absolute().parents) if folder.exists())
    if not nearest.is_dir() or not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"{nearest}: is not a folder that this user can write; change it, or [state] directory")
    if (free := shutil.disk_usage(nearest).free // MEGABYTE) < LEAST_FREE_MEGABYTES:
        yield Finding(Grade.FAULT, f"only {free} MB are free at {nearest}; on a full disk nothing can be booked")
    if nearest == state:
        yield from _private(state, "-R go-rwx")
    if (state / FILE_NAME).exists():
        with reading(state, config.region):
            yield Finding(Grade.OK, f"{state / FILE_NAME} can be read, and {free:,} MB are free")
    else:
        yield Finding(Grade.OK, f"the daemon will make its database in {state}")


def _secrets(config: Config) -> Iterator[Finding]:
    for path in filter(None, (config.mqtt.password_file, config.mqtt.key_file, config.patients.gateway_file)):
        if path.exists():
            yield from _private(path, "go-rwx")


def _private(path: Path, mode: str) -> Iterator[Finding]:
    if path.stat().st_mode & 0o077:
        yield Finding(Grade.FAULT, f"other users can get at {path}; run: chmod {mode} {shlex.quote(str(path))}")


def _broker(config: Config) -> Iterator[Finding]:
    if config.mqtt.broker is None:
        yield Finding(Grade.OK, "none is set, so the daemon embeds one for this machine only")
        return
    broker = parse_broker(config.mqtt.broker)
    check_settings(config.mqtt, broker)
    try:
        yield Finding(
            Grade.OK, f"{broker} lets the daemon in; its status there is {asyncio.run(_status(config, broker))}"
        )
    except TimeoutError:
        raise InputError(
            f"{broker} does not pass on the daemon's messages; give it the output of `careride acl`"
        ) from None
    except aiomqtt.MqttCodeError as error:
        raise InputError(f"{broker} refuses the daemon ({error}); check [mqtt] username and the password") from None
    except aiomqtt.MqttError as error:
        fix = (
            "check [mqtt] ca_file and the host's name" if "CERTIFICATE" in str(error) else "is it running on that port?"
        )
        raise InputError(f"no connection to {broker} ({error}); {fix}") from None
    if not broker.tls and not broker.loopback:
        yield Finding(Grade.WARNING, "patient data crosses the network in the clear; use mqtts://")


async def _status(config: Config, broker: Address) -> str:
    """A broker refuses a publish silently, so only a message that is heard shows that the ACL is right.

    A running daemon has shown it by its retained "online". Otherwise "offline" is true, and is sent as a probe.
    """
    topic = Topics(config).prefix + "status"
    async with open_client(config.mqtt, broker, timeout=ANSWER_SECONDS) as client:
        await client.subscribe(topic)
        await client.subscribe(topic)  # By the time this is answered, any retained status has arrived.
        while len(client.messages):
            if (await anext(client.messages)).payload == b"online":
                return "online"
        await client.publish(topic, "offline")
        await asyncio.wait_for(anext(client.messages), ANSWER_SECONDS)
        return "offline"


def _http(config: Config, state: Path) -> Iterator[Finding]:
    listen, tokens = parse_listen(config.http.listen), TokenFile(state)
    Gate(tokens, listen.host)
    access = f"{len(tokens.holders())} tokens" if tokens.exists() else "no tokens, so for this machine only"
    yield Finding(Grade.OK, f"listens on {listen}, {access}")
    if not listen.loopback:
        yield Finding(Grade.WARNING, "HTTP is not encrypted; let other machines reach it only through a TLS proxy")


def _patients(config: Config) -> Iterator[Finding]:
    settings = config.patients
    if settings.gateway_file:
        from careride.patients.gateway import Gateway  # Importing Apprise takes a while.

        Gateway(settings.gateway_file)
        yield Finding(Grade.OK, f"Apprise takes the URL in {settings.gateway_file}; no text was sent to try it")
    elif settings.texts:
        yield Finding(Grade.WARNING, "without [patients] gateway_file, texts are only published on MQTT")
    if settings.texts and config.country is None:
        yield Finding(Grade.WARNING, "only numbers that begin with + get a text; set country at the top")
    if settings.links and not str(config.http.public_url).startswith("https:"):
        yield Finding(Grade.WARNING, "patients' links cross the network in the clear; use https:// in public_url")
