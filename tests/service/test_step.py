import json
import time

import pytest

from careride.formats.config import load_config
from careride.service.inbox import Job
from careride.service.step import HURRY_SECONDS, read_step
from tests.support.tiny import request


@pytest.mark.parametrize(("waited", "hurried"), [(0, False), (HURRY_SECONDS + 1, True)])
def test_a_request_that_has_queued_for_long_is_hurried(tiny_config, waited, hurried):
    config, payload = load_config(tiny_config), json.dumps(request("r1")).encode()
    job = Job("mqtt", 1803880800, "requests", payload, arrived=time.perf_counter() - waited)
    assert read_step(job, config).event.hurried == hurried
