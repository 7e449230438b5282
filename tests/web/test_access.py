import json

import pytest

from careride.errors import InputError
from careride.web.access import Gate
from careride.web.api import Api
from careride.web.tokens import Role, TokenFile
from tests.support import tiny


async def open_to(site, token):
    """The routes of the API that let this token in, with v1 and v2 for a vehicle."""
    admitted = set()
    for route in Api(site.service).routes():
        for van in ("v1", "v2"):
            path = route.path.replace("{vehicle}", van).replace("{topic:events|position}", "events")
            if (await site.call(path, {} if route.method == "POST" else None, token)).status not in (401, 403):
                admitted.add(path)
    return admitted


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "dispatch.example"])
def test_beyond_loopback_a_token_must_exist(tmp_path, host):
    tokens = TokenFile(tmp_path)
    with pytest.raises(InputError, match="careride token add"):
        Gate(tokens, host)
    tokens.add("desk", Role.DISPATCHER)
    Gate(tokens, host)


async def test_each_role_opens_its_own_routes_and_no_others(site):
    everything, health = await open_to(site, None), {"/healthz", "/readyz"}
    own_van = {"/api/vehicles/v1/route", "/api/vehicles/v1/events", "/api/pages/driver/v1", "/api/osmand"}
    assert await open_to(site, site.tokens.add("desk", Role.DISPATCHER)) == everything
    assert await open_to(site, site.tokens.add("phone", Role.DRIVER, "v1")) == health | own_van
    assert await open_to(site, site.tokens.add("scraper", Role.MONITOR)) == health | {"/metrics"}
    assert await open_to(site, "a-guess") == await open_to(site, None) == health


async def test_a_driver_neither_sees_nor_reports_another_vans_patient(site):
    assert (await site.book(name="Erna"))["outbound"]["vehicle"] == "v1"
    token = site.tokens.add("phone", Role.DRIVER, "v2")
    report = {"type": "no_show", "request": "r1", "leg": "outbound"}
    assert "Erna" not in json.dumps((await site.call("/api/pages/driver/v2", token=token)).body)
    assert (await site.call("/api/vehicles/v2/events", report, token)).status == 422
    assert site.legs("r1")[0].state == "planned"


async def test_a_revoked_token_stops_working_at_once_and_alone(site):
    kept, lost = site.tokens.add("desk", Role.DISPATCHER), site.tokens.add("laptop", Role.DISPATCHER)
    assert (await site.call("/api/plan", token=lost)).status == 200
    site.tokens.revoke("laptop")
    assert (await site.call("/api/plan", token=lost)).status == 401
    assert (await site.call("/api/plan", token=kept)).status == 200


async def test_losing_the_last_token_or_the_file_does_not_open_the_service(site):
    token = site.tokens.add("desk", Role.DISPATCHER)
    site.tokens.revoke("desk")
    assert (await site.call("/api/plan")).status == 401
    site.tokens.path.write_text("damaged")
    assert (await site.call("/api/plan", token=token)).status == 503
    site.tokens.path.unlink()
    assert (await site.call("/api/plan")).status == 401


async def test_the_audit_trail_names_the_token(site):
    await site.book(token=site.tokens.add("front desk", Role.DISPATCHER))
    assert site.service.store.audit("r1")[0].source == "http:front desk"


async def test_without_tokens_other_sites_names_and_proxies_are_refused(site):
    for headers in (
        {"Origin": "https://elsewhere.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "same-site"},
        {"Host": "rebound.example", "Origin": "http://rebound.example", "Sec-Fetch-Site": "same-origin"},
        {"Host": "127.0.0.1.rebound.example"},
        {"X-Forwarded-For": "someone"},
    ):
        assert (await site.call("/api/requests", tiny.request(), headers=headers)).status == 403, headers
        assert (await site.call("/api/plan", headers=headers)).status == 403, headers
    assert site.booked() == []
    assert (await site.call("/api/requests", tiny.request(), headers={"Origin": site.url})).status == 200


async def test_with_a_token_a_proxy_may_stand_in_front(site):
    proxied = {"Host": "dispatch.example", "Origin": "https://dispatch.example", "X-Forwarded-For": "someone"}
    answer = await site.call("/api/requests", tiny.request(), site.tokens.add("desk", Role.DISPATCHER), proxied)
    assert answer.body["status"] == "accepted"


async def test_patient_data_is_not_to_be_cached(site):
    assert (await site.call("/api/plan")).headers["Cache-Control"] == "no-store"
