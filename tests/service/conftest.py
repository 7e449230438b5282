from contextlib import ExitStack

import pytest

from tests.support.service import Rehearsal


@pytest.fixture
def start(tiny_config, mosquitto, mqtt):
    """Starts a daemon in this process, on the test's Mosquitto: ``start(clock="08:00")``."""
    with ExitStack() as stack:
        yield lambda config=tiny_config, url=mosquitto.url, **options: stack.enter_context(
            Rehearsal(config, url, **options)
        )


@pytest.fixture
def daemon(start):
    return start()
