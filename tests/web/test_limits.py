import pytest
from aiohttp import web

from careride.web.limits import BURST_SECONDS, RateLimit


def spend_all(limit, caller):
    for spent in range(1000):
        try:
            limit.spend(caller)
        except web.HTTPTooManyRequests:
            return spent
    pytest.fail("never refused")


def test_a_caller_gets_a_burst_and_then_the_rate():
    now = 0
    limit = RateLimit(10, clock=lambda: now)
    assert spend_all(limit, "desk") == 10 * BURST_SECONDS
    now += 2
    assert spend_all(limit, "desk") == 20
    now += 3600
    assert spend_all(limit, "desk") == 10 * BURST_SECONDS


def test_one_caller_cannot_use_up_anothers_share():
    limit = RateLimit(10, clock=lambda: 0)
    spend_all(limit, "phone")
    assert spend_all(limit, "desk") == 10 * BURST_SECONDS
