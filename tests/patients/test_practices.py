import json
import re

import pytest

from careride.web.access import Gate
from careride.web.app import _create_app
from careride.web.tokens import Role
from tests.support import tiny
from tests.support.patients import AGREED

GP1 = "/api/pages/practice/gp1"
RETURN = {"id": "r1", "date": tiny.DATE, "leg": "inbound"}


@pytest.fixture
async def site(desk):
    await desk.book(**AGREED, note="Key under the mat", stay_minutes=60)
    await desk.book("r2", name="Otto Lenz", practice="gp2")
    return desk.site


async def answers(site, token, secret="0" * 32):
    """What each route of the whole app answers, whenever it was added, with each practice in its path."""
    found = {}
    for route in _create_app(site.service, Gate(site.tokens, "127.0.0.1")).router.routes():
        for practice in ("gp1", "gp2"):
            values = {"vehicle": "v1", "topic": "events", "practice": practice, "secret": secret}
            path = re.sub(r"{(\w+)}", lambda name, values=values: values.get(name[1], "1"), route.resource.canonical)
            message = {"json": {"id": "r2"}} if route.method not in ("GET", "HEAD") else {}
            headers = {"Authorization": f"Bearer {token}"} if token else {}
            async with site.session.request(route.method, site.url + path, headers=headers, **message) as answer:
                found[route.method, path.replace(secret, "SECRET") or "/"] = answer.status, await answer.read()
    return found


async def test_a_practices_token_and_a_patients_link_reach_nothing_else(desk, site):
    secret = (await desk.link()).removeprefix("/r/")
    token = site.tokens.add("surgery", Role.PRACTICE, practice="gp1")
    stranger, practice = await answers(site, None), await answers(site, token)
    link, link_as_token = await answers(site, None, secret), await answers(site, secret)

    def opened(answers):
        """So many wrong links also use up their allowance."""
        closed = {path: (401, 403, 404, 429) if path.startswith("/r/") else (401, 403, 404) for _, path in answers}
        return {path for (_, path), (status, _) in answers.items() if status not in closed[path]}

    assert len(stranger) > 40
    assert opened(stranger) == opened(link_as_token)
    assert [path for path in opened(stranger) if path.startswith(("/api", "/metrics", "/r/"))] == []
    assert not any(b"Erna" in body for _, body in stranger.values())
    assert opened(practice) - opened(stranger) == {GP1}
    assert opened(link) - opened(stranger) == {"/r/SECRET", "/r/SECRET/cancel", "/r/SECRET/ready"}
    assert not any(b"Otto" in body for found in (stranger, practice, link) for _, body in found.values())
    assert {leg.state for leg in site.legs()} == {"planned"}


async def test_a_practice_sees_who_arrives_when_and_no_more(site):
    sheet = (await site.call(GP1)).body
    (visit,) = sheet["visits"]
    assert (visit["name"], visit["appointment"][11:16], visit["arrival"]["at"][11:13]) == ("Erna Vogt", "09:00", "08")
    assert (visit["departure"]["pickup_from"][11:16], visit["departure"]["may_report"]) == ("10:00", False)
    assert [word for word in ("Mill", "3920042", "mat", "50.2", "Otto") if word in json.dumps(sheet)] == []


async def test_a_patient_whose_van_breaks_down_on_the_way_home_is_not_awaited_at_the_practice(site):
    await site.set_clock("10:02")
    await site.call(f"/api/vehicles/{site.legs('r1')[1].vehicle}/events", {"type": "out_of_service"})
    assert site.legs("r1")[1].stranded_by
    departure = (await site.call(GP1)).body["visits"][0]["departure"]
    assert (departure["state"], departure["at"], "pickup_from" in departure) == ("aboard", None, False)


async def test_running_late_and_ready_move_the_pickup_and_are_audited_by_name(site):
    token = site.tokens.add("surgery", Role.PRACTICE, practice="gp1")

    async def tell(kind, **fields):
        status = (await site.call(GP1, RETURN | {"type": kind, **fields}, token)).body.get("status")
        return status, (await site.call(GP1, token=token)).body["visits"][0]["departure"]["pickup_from"][11:16]

    assert await tell("ready") == ("invalid", "10:00")
    await site.set_clock("09:30")
    assert await tell("delayed", time=site.service.now() + 3600) == ("accepted", "10:30")
    assert await tell("delayed", time=10**12) == await tell("move") == (None, "10:30")
    assert await tell("ready") == ("accepted", "09:30")
    assert site.service.store.audit("r1")[-1].source == "http:surgery"


async def test_another_practices_patient_is_answered_like_an_unknown_one(site):
    await site.set_clock("09:10")
    refusals = [(await site.call(GP1, RETURN | {"id": id, "type": "ready"}))[:2] for id in ("r2", "nobody")]
    assert refusals == [(404, {"message": "this practice has no such patient today"})] * 2


async def test_in_a_chain_each_practice_has_only_its_own_visit(desk):
    legs = [
        {"from": tiny.HOME, "to": {"practice": "gp1"}, "appointment": "09:00"},
        {"from": {"practice": "gp1"}, "to": {"practice": "gp2"}, "appointment": "10:30"},
        {"from": {"practice": "gp2"}, "to": tiny.HOME, "on_call": True},
    ]
    await desk.book(legs=legs, **dict.fromkeys(("lat", "lon", "practice", "appointment")))
    await desk.site.set_clock("10:45")
    sheet = (await desk.site.call(GP1)).body
    assert ([visit["departure"]["leg"] for visit in sheet["visits"]], "gp2" in json.dumps(sheet)) == (["2"], False)
    word = RETURN | {"leg": "3", "type": "ready"}
    assert (await desk.site.call(GP1, word)).status == 404
    assert (await desk.site.call("/api/pages/practice/gp2", word)).body == {"status": "accepted"}


def test_the_token_file_is_format_2_only_while_it_has_a_practice(cli, tiny_config):
    def run(*arguments):
        done = cli("token", *arguments, "--config", tiny_config)
        return done, json.loads((tiny_config.parent / "state/tokens.json").read_text())["format"]

    assert run("add", "desk")[1] == 1
    assert "has no practice 'gp9'" in run("add", "surgery", "--practice", "gp9")[0].err
    done, version = run("add", "surgery", "--practice", "gp1")
    assert (f"/practice/gp1#token={done.out.strip()}" in done.err, version) == (True, 2)
    assert "practice gp1" in run("list")[0].out
    assert run("revoke", "surgery")[1] == 1


async def test_a_new_qr_code_replaces_only_that_vans_last_one(site):
    async def code(van, token=None):
        return await site.call("/api/pages/phone-sign-in", {"vehicle": van}, token)

    assert ((await code("v1")).status, site.tokens.exists()) == (409, False)
    desk, by_hand = site.tokens.add("desk", Role.DISPATCHER), site.tokens.add("tracker", Role.DRIVER, "v1")
    urls = [(await code(van, desk)).body["url"] for van in ("v1", "v2", "v1")]
    assert urls[0].startswith("https://dispatch.example.org/driver/v1#token=")
    holders = [site.tokens.holder_of(url.rpartition("=")[2]) for url in (*urls, by_hand)]
    assert [holder and holder.vehicle for holder in holders] == [None, "v2", "v1", "v1"]
    assert (await code("v9", desk)).status == 404
