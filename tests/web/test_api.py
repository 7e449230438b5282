import asyncio
import json
import re
from pathlib import Path

import pytest

from careride.errors import InputError
from careride.formats.plan import plan_from_json
from careride.service.writer import STORE_DOWN
from careride.web import limits
from careride.web.app import start
from tests.support import tiny
from tests.support.web import open_site

JSON = {"Content-Type": "application/json"}


async def test_a_booking_shows_in_plan_route_status_and_metrics(site):
    van = (await site.book())["outbound"]["vehicle"]
    plan = plan_from_json((await site.call("/api/plan")).body, site.service.config.zone)
    route = (await site.call(f"/api/vehicles/{van}/route")).body
    status = (await site.call("/api/status")).body
    assert [booking.id for booking in plan.bookings] == ["r1"]
    assert [stop["kind"] for stop in route["stops"] if stop.get("leg") == "outbound"] == ["pickup", "dropoff"]
    assert (status["accepted"], sum(van["stops_ahead"] for van in status["vehicles"])) == (1, 4)
    assert 'careride_requests_total{outcome="accepted"} 1.0' in (await site.call("/metrics")).body


async def test_the_documented_example_gets_the_documented_answer(site):
    page = (Path(__file__).parents[2] / "docs/http.md").read_text()
    decision, status, *_ = map(json.loads, re.findall(r"```json\n(.*?)```", page, re.DOTALL))
    assert (await site.call("/api/requests", json.loads(re.search(r"-d '(.*)'", page)[1]))).body == decision
    real = (await site.call("/api/status")).body
    assert (real.keys(), real["vehicles"][0].keys()) == (status.keys(), status["vehicles"][0].keys())


async def test_a_repeated_request_books_once(site):
    first, second = await asyncio.gather(site.book(), site.book())
    assert first == second
    assert len(site.booked()) == 1


async def test_a_coming_day_is_asked_for_by_date(site):
    await site.book(appointment="2027-03-02T09:00")
    assert (await site.call("/api/plan")).body["bookings"] == []
    assert len((await site.call("/api/plan?date=2027-03-02")).body["bookings"]) == 1


async def test_a_cancelled_ride_no_longer_counts_as_accepted(site):
    await site.book()
    assert (await site.call("/api/cancellations", {"id": "r1"})).body["status"] == "cancelled"
    status = (await site.call("/api/status")).body
    assert (status["accepted"], status["cancelled"]) == (0, 1)


async def test_bad_calls_are_refused_with_their_cause_and_the_daemon_goes_on(site):
    calls = [
        ("/api/requests", {"message": tiny.request(practice="gp9")}, 422, "gp9"),
        ("/api/requests", {"data": "{", "headers": JSON}, 422, "not JSON"),
        ("/api/requests", {"data": "[" * 5000, "headers": JSON}, 422, "nested"),
        ("/api/requests", {"message": tiny.request(note="x" * 20_000)}, 413, "16384"),
        ("/api/requests", {"data": json.dumps(tiny.request())}, 415, "application/json"),
        ("/api/requests", {"message": tiny.request(), "compress": "gzip"}, 415, "uncompressed"),
        ("/api/requests", {}, 405, "Not Allowed"),
        ("/api/vehicles/v1%2Fposition/events", {"message": {"type": "out_of_service"}}, 404, "no vehicle"),
        ("/api/plan?date=2027-02-30", {}, 400, "2027-02-30"),
        ("/static/..%2Ftokens.py", {}, 404, "Not Found"),
        ("/leaflet/..%2F__init__.py", {}, 404, "Not Found"),
    ]
    for path, options, status, cause in calls:
        answer = await site.call(path, **options)
        assert (answer.status, cause in answer.body["message"]) == (status, True), (path, answer.body)
    await site.book()
    assert len(site.booked()) == 1


async def test_a_body_that_never_ends_is_given_up_on(site, monkeypatch):
    async def stalling():
        yield b"{"
        await asyncio.Event().wait()

    monkeypatch.setattr(limits, "BODY_SECONDS", 0.05)
    assert (await site.call("/api/requests", data=stalling(), headers=JSON)).status == 408


async def test_past_the_rate_calls_are_refused_but_health_still_answers(tmp_path):
    async with open_site(tmp_path, "[limits]\nhttp_requests_per_second = 1") as site:
        answers = await asyncio.gather(*(site.call("/api/status") for _ in range(40)))
        assert {(a.status, a.headers.get("Retry-After")) for a in answers} == {(200, None), (429, "1")}
        assert (await site.call("/healthz")).status == 200


async def test_while_the_store_is_down_it_is_alive_but_not_ready_and_books_nothing(site):
    assert (await site.call("/readyz")).status == 200
    site.service.writer.writable = False
    assert (await site.call("/readyz"))[:2] == (503, STORE_DOWN + "\n")
    assert (await site.call("/api/requests", tiny.request()))[:2] == (503, {"message": STORE_DOWN})
    assert (await site.call("/healthz")).status == 200


async def test_a_port_in_use_is_a_clear_error(site):
    with pytest.raises(InputError, match=r"can't listen on 127\.0\.0\.1.*in use"):
        await start(site.service, "127.0.0.1", int(site.url.rpartition(":")[2]), site.service.state_dir)


async def test_an_internal_fault_leaks_no_text(site, monkeypatch, capsys):
    patient = "Erna Beispiel"
    monkeypatch.setattr(site.service, "route_message", lambda vehicle: {}[patient])
    answer = await site.call("/api/vehicles/v1/route")
    assert answer.status == 500
    assert patient not in str(answer.body) + "".join(capsys.readouterr())


async def test_a_board_is_sent_only_the_rides_that_came_or_changed(site):
    await site.book("stays", appointment="15:00")
    await site.book("goes")
    first = (await site.call("/api/pages/day")).body
    await site.call("/api/cancellations", {"id": "goes"})
    await site.book("comes")
    second = (await site.call(f"/api/pages/day?since={first['cursor']}")).body
    assert (first["whole"], dict(first["rides"]).keys()) == (True, {"2027-03-01 stays", "2027-03-01 goes"})
    assert {ride["id"]: ride["status"] for _, ride in second["rides"]} == {"goes": "cancelled", "comes": "accepted"}


async def test_a_phone_that_has_the_route_is_sent_only_the_time(site):
    known = f"/api/pages/driver/v1?version={(await site.call('/api/pages/driver/v1')).body['version']}"
    assert (await site.call(known)).body.keys() == {"now"}
    await site.call("/api/vehicles/v1/events", {"type": "out_of_service"})
    assert (await site.call(known)).body["out_of_service"]
