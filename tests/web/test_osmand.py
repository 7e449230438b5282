"""Positions from tracker apps."""

import pytest

from careride.web.tokens import Role

SEVEN = 1803880800
HERE = "lat=50.2005&lon=6.6505"
AS_JSON = {
    "location": {
        "timestamp": "2027-03-01T05:59:50.120Z",
        "coords": {"latitude": 50.2005, "longitude": 6.6505, "accuracy": -1, "speed": -1, "heading": -1},
        "battery": {"level": 0.8, "is_charging": False},
        "extras": {},
    },
    "device_id": "v1",
}


def fix_times(site):
    return [van.fix_time for van in site.service.dispatcher.vans()]


@pytest.mark.parametrize(
    ("query", "options"),
    [
        (f"id=v1&{HERE}&timestamp={SEVEN - 10}&speed=0.0&batt=80&accuracy=12.5", {}),
        (f"id=v1&{HERE}&timestamp={SEVEN - 10}500", {"data": b""}),
        ("deviceid=v1&location=50.2005,6.6505&timestamp=2027-03-01T06:59:50+01:00", {}),
        (f"id=v1&{HERE}&timestamp=2027-03-01%2006:59:50&accuracy=", {}),
        ("", {"data": {"id": "v1", "lat": "50.2005", "lon": "6.6505", "timestamp": "2027-03-01T05:59:50Z"}}),
        ("", {"message": AS_JSON}),
    ],
    ids=["get", "empty post", "other names", "local time", "form", "json"],
)
async def test_each_form_places_the_van(site, query, options):
    token = site.tokens.add("phone", Role.DRIVER, "v1")
    assert (await site.call(f"/api/osmand?token={token}&{query}", **options)).body == {"status": "ok"}
    assert fix_times(site) == [SEVEN - 10, None]
    assert site.service.dispatcher.vans()[0].position == (50.2005, 6.6505)


async def test_a_token_opens_only_its_own_van_and_only_here_in_a_url(site):
    other, desk = site.tokens.add("phone", Role.DRIVER, "v2"), site.tokens.add("desk", Role.DISPATCHER)
    calls = [
        site.call(f"/api/osmand?id=v1&{HERE}"),
        site.call(f"/api/osmand?id=v1&{HERE}&token=guess"),
        site.call(f"/api/vehicles/v2/route?token={other}"),
        site.call(f"/api/osmand?id=v1&{HERE}&token={other}"),
        site.call(f"/api/osmand?id=v2&token={other}", AS_JSON),
        site.call(f"/api/osmand?id=v1&{HERE}&token={desk}"),
    ]
    assert [(await call).status for call in calls] == [401, 401, 401, 403, 403, 403]
    assert fix_times(site) == [None, None]
    assert (await site.call(f"/api/osmand?id=v1&{HERE}", token=desk)).status == 200


async def test_another_web_site_cannot_move_a_van_with_an_image(site):
    assert (await site.call(f"/api/osmand?id=v1&{HERE}", headers={"Sec-Fetch-Site": "cross-site"})).status == 403


@pytest.mark.parametrize(
    ("query", "status", "cause"),
    [
        (HERE, 400, "id: is missing"),
        (f"id=v9&{HERE}", 404, "no vehicle 'v9'"),
        ("id=v1&lat=north&lon=6", 200, "lat: "),
        ("id=v1&lat=nan&lon=6", 200, "lat: "),
        ("id=v1&lat=50.2", 200, "lon: is missing"),
        (f"id=v1&{HERE}&timestamp=soon", 200, "time: "),
        (f"id=v1&{HERE}&timestamp={SEVEN - 3600}", 200, "3600 s old"),
        (f"id=v1&{HERE}&valid=false", 200, "not valid"),
    ],
)
async def test_a_report_that_is_not_used_is_told_why(site, query, status, cause):
    answer = await site.call(f"/api/osmand?{query}")
    assert (answer.status, fix_times(site)) == (status, [None, None])
    assert cause in answer.body["message"]


async def test_a_batch_is_refused_by_name(site):
    answer = await site.call("/api/osmand", AS_JSON | {"location": [AS_JSON["location"]]})
    assert (answer.status, "batches" in answer.body["message"]) == (400, True)
