import os
from contextlib import ExitStack
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

from careride.cli import main
from tests.support import tiny
from tests.support.broker import Client, Mosquitto
from tests.support.daemon import Daemon

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


class Finished(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys, monkeypatch):
    """Runs a ``careride`` command in this process."""
    monkeypatch.setenv("COLUMNS", "200")

    def run(*arguments):
        with pytest.raises(SystemExit) as ending:
            main([str(argument) for argument in arguments])
        return Finished(ending.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture
def tiny_config(tmp_path):
    return tiny.write_config(tmp_path)


@pytest.fixture
def mosquitto(tmp_path):
    with Mosquitto(tmp_path) as broker:
        yield broker


@pytest.fixture
def mqtt(mosquitto):
    with Client(mosquitto.port) as client:
        yield client


@pytest.fixture
def serve(mosquitto):
    """Starts daemons on the test's broker: ``serve(config, "--dispatch", "gih")``."""
    with ExitStack() as daemons:
        yield lambda config, *options, **keywords: daemons.enter_context(
            Daemon(config, mosquitto, *options, **keywords)
        )


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """CI installs everything, so a skip there is a test that silently stopped running."""
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"no test may be skipped in CI: {report.longrepr}"
    return report
