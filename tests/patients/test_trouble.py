"""What texts and pages say and offer while a ride is in trouble."""

import pytest

from careride.patients.news import news
from tests.support import tiny
from tests.support.patients import AGREED

CHAIN = [
    {"from": tiny.HOME, "to": {"practice": "gp1"}, "appointment": "09:00"},
    {"from": {"practice": "gp1"}, "to": {"practice": "gp2"}, "pickup_time": "10:00"},
    {"from": {"practice": "gp2"}, "to": tiny.HOME, "on_call": True},
]
GO_ON, GO_HOME = "I am ready to be picked up from visit 1", "I am ready to go home from visit 2"


async def tell(desk, van, kind, **more):
    await desk.site.call(f"/api/vehicles/{van}/events", {"type": kind, **more})


async def departure(desk, practice):
    return (await desk.site.call(f"/api/pages/practice/{practice}")).body["visits"][0]["departure"]


@pytest.mark.parametrize(
    ("button", "states", "may_report"),
    [(GO_ON, ["planned", "on_call"], [True, False]), (GO_HOME, ["no_show", "planned"], [False, True])],
)
async def test_a_patient_missed_between_two_visits_says_at_which_she_is(desk, button, states, may_report):
    await desk.book(legs=CHAIN, **dict.fromkeys(("lat", "lon", "practice", "appointment", "address")))
    link = await desk.link()
    await desk.texts("10:00")
    await desk.change("correct", leg="2", state="no_show")
    await desk.texts("11:10")
    assert [(await departure(desk, practice))["may_report"] for practice in ("gp1", "gp2")] == [True, True]

    page = await desk.tap(await desk.open(link), button)
    assert [leg.state for leg in desk.site.legs()[1:]] == states
    assert "We know that you are ready" in page.text
    assert not page.offers("I am ready")
    assert [(await departure(desk, practice))["may_report"] for practice in ("gp1", "gp2")] == may_report


@pytest.fixture
async def one_van(desk):
    await desk.book(return_time="11:30", **AGREED)
    await desk.texts()
    await tell(desk, "v1", "sign_on")
    await tell(desk, "v2", "out_of_service")
    return desk


async def test_a_change_to_the_return_names_the_late_vans_time_and_not_its_window(one_van):
    await one_van.texts("08:10")
    await tell(one_van, "v1", "late", minutes=75)
    assert "about 09:46" in (await one_van.texts("08:11"))[0]
    await one_van.change("edit", return_time="11:50")
    (text,) = await one_van.texts("08:15")
    assert "Ride there: pickup at about 09:46. Ride home: pickup 11:50-12:10." in text


@pytest.mark.parametrize("clock", ["07:30", "08:23"])  # before and after its van was announced
async def test_a_change_to_the_return_says_that_the_ride_there_has_no_van_and_word_follows(one_van, clock):
    await one_van.texts(clock)
    await tell(one_van, "v1", "out_of_service")
    await one_van.texts()
    await one_van.change("taxi", leg="inbound")
    (text,) = await one_van.texts()
    assert "Ride there: we are looking for a van, and will let you know." in text
    await tell(one_van, "v2", "in_service")
    assert "Ride there: pickup " in (await one_van.texts())[0]


async def test_a_patient_stranded_on_the_way_home_has_left_the_practice_even_if_a_taxi_takes_over(desk):
    await desk.book(return_time="11:30")
    await desk.texts("11:32")
    await tell(desk, desk.site.legs()[1].vehicle, "out_of_service")
    await desk.change("taxi", leg="inbound")
    assert desk.site.legs()[1].state == "taxi"
    assert (await departure(desk, "gp1"))["state"] == "aboard"


async def test_a_return_that_waits_for_the_ride_there_is_not_stated_as_sure(one_van):
    await one_van.texts("08:35")
    await tell(one_van, "v1", "picked_up", request="r1", leg="outbound")
    await tell(one_van, "v1", "out_of_service")
    (text,) = await one_van.texts()
    assert "Ride home: booked for 11:30-11:50, but that may change." in text


async def test_an_arrival_that_nobody_reported_is_not_stated_as_a_fact(desk):
    await desk.book()
    link = await desk.link()
    await desk.texts("08:35")
    await tell(desk, desk.site.legs()[0].vehicle, "picked_up", request="r1", leg="outbound")
    await desk.texts("09:25")
    await desk.change("ready", leg="inbound")
    assert "You should have arrived" in (await desk.open(link)).text


async def test_a_change_that_brings_word_of_a_late_van_is_as_pressing_as_that_van(one_van):
    await one_van.texts("08:10")
    await tell(one_van, "v1", "late", minutes=75)
    service = one_van.site.service
    (journey,) = service.dispatcher.journeys(service.dispatcher.today, lambda booking: True)
    there = journey.legs[0].promise
    told = {"legs": {"outbound": ["van", *there[1:]], "inbound": ["on_call"]}}
    found, _ = news(journey, told, service.now(), service.config)
    assert (found.kind, found.pickup) == ("changed", there.pickup_from)
