import re
from datetime import date

import pytest

from careride.patients.links import Links
from careride.store.contacts import Contacts
from careride.web import patient
from tests.support import tiny
from tests.support.patients import AGREED, AT_NIGHT, open_desk
from tests.support.web import open_site

READY, CANCEL = "I am ready to go home", "Cancel"


def states(desk, id="r1"):
    return [leg.state for leg in desk.site.legs(id)]


async def test_the_page_shows_the_windows_and_the_vans_time_and_nothing_about_anyone(desk):
    await desk.book(**AGREED, note="Dialysis")
    await desk.book("r2", name="Otto Lenz")
    page = await desk.open(await desk.link())
    assert "Monday 1 March 2027 Ride there Pickup between 08:27 and 08:52 We expect the van at about 08:" in page.text
    assert "Ride home Pickup between 09:30 and 09:50" in page.text
    private = "Erna", "Mill Road", "3920042", "Dialysis", "gp1", "Otto", "r2", "50.2", "<script"
    assert [word for word in private if word in page.html] == []
    assert (page.headers["Referrer-Policy"], page.headers["Cache-Control"]) == ("no-referrer", "no-store")
    assert not page.offers(READY)


async def test_no_get_changes_anything_and_cancelling_takes_a_second_step(desk):
    await desk.book()
    link = await desk.link()
    tables = [desk.site.service.store.rows(f"SELECT * FROM {table}") for table in ("audit", "contacts")]
    question = await desk.tap(await desk.open(link), CANCEL)
    for path in question.target("Yes")[1], f"{link}/ready?leg=inbound", f"{link}?notice=cancelled":
        await desk.site.call(path)
    assert "Do you want to cancel?" in question.text
    assert [desk.site.service.store.rows(f"SELECT * FROM {table}") for table in ("audit", "contacts")] == tables
    assert states(desk) == ["planned", "planned"]

    for _ in range(2):
        assert (
            "We have cancelled it. Ride there Cancelled Ride home Cancelled" in (await desk.tap(question, "Yes")).text
        )
    assert [(entry.action, entry.source) for entry in desk.site.service.store.audit("r1")][1:] == [("cancel", "link")]


async def test_a_confirmation_does_not_count_for_a_booking_that_has_changed_since(desk):
    await desk.book()
    question = await desk.tap(await desk.open(await desk.link()), CANCEL)
    await desk.change("move", appointment="10:00")
    assert "Nothing was done" in (await desk.tap(question, "Yes")).text
    assert states(desk) == ["planned", "planned"]


async def test_ready_calls_a_van_for_a_return_on_call_once(desk):
    await desk.book(return_time="on_call")
    link = await desk.link()
    await desk.site.set_clock("09:10")
    page = await desk.open(link)
    assert "Ride home We come when you tell us" in page.text
    after = await desk.tap(page, READY)
    assert "We know that you are ready" in after.text
    assert "Ride home Pickup between 09:10 and 09:30" in after.text
    assert not after.offers(READY)


async def test_once_there_only_the_return_is_cancelled(desk):
    await desk.book()
    await desk.site.set_clock("09:10")
    question = await desk.tap(await desk.open(await desk.link()), "Cancel the rides still to come")
    assert "Ride there" not in question.text
    await desk.tap(question, "Yes")
    assert states(desk) == ["done", "cancelled"]


async def test_a_pickup_that_is_only_assumed_is_not_stated_and_can_be_contradicted(desk):
    await desk.book()
    await desk.site.set_clock("09:31")
    assert states(desk) == ["done", "aboard"]
    page = await desk.open(await desk.link())
    assert ("on your way" in page.text, "If you are still waiting" in page.text) == (False, True)
    await desk.tap(page, READY)
    assert states(desk) == ["done", "planned"]


async def test_a_trip_there_has_no_return_and_a_trip_home_has_one(desk):
    await desk.book("there", trip="to")
    await desk.book("home", trip="from", appointment=None, pickup_time="15:00")
    there, home = await desk.link("there"), await desk.link("home")
    await desk.site.set_clock("09:10")
    assert [(await desk.open(there)).offers(words) for words in (READY, CANCEL)] == [False, False]
    assert not (await desk.open(home)).offers(READY)
    await desk.site.set_clock("14:00")
    assert "Ride home Pickup between 14:00" in (await desk.tap(await desk.open(home), READY)).text


async def test_in_a_chain_ready_is_for_the_visit_that_the_patient_is_at(desk):
    legs = [
        {"from": tiny.HOME, "to": {"practice": "gp1"}, "appointment": "09:00"},
        {"from": {"practice": "gp1"}, "to": {"practice": "gp2"}, "on_call": True},
        {"from": {"practice": "gp2"}, "to": tiny.HOME, "on_call": True},
    ]
    await desk.book(legs=legs, **dict.fromkeys(("lat", "lon", "practice", "appointment")))
    link = await desk.link()
    await desk.site.set_clock("09:20")
    first = await desk.open(link)
    await desk.tap(first, "I am ready to be picked up")
    assert states(desk)[1:] == ["planned", "on_call"]
    await desk.site.set_clock("10:20")
    assert "Nothing was done" in (await desk.tap(first, "I am ready")).text
    await desk.tap(await desk.open(link), READY)
    assert states(desk) == ["done", "done", "planned"]


async def test_a_taxi_is_named_and_only_the_desk_can_cancel_it(desk):
    await desk.book()
    link = await desk.link()
    question = await desk.tap(await desk.open(link), CANCEL)
    await desk.change("taxi", leg="outbound")
    page = await desk.tap(question, "Yes")
    assert "A taxi takes you" in page.text
    assert [page.offers(words) for words in (READY, CANCEL, "Ring us")] == [False, False, True]
    await desk.site.set_clock("09:05")
    assert "We know that you are ready" in (await desk.tap(await desk.open(link), READY)).text


async def test_the_link_follows_a_move_to_another_day_and_is_purged_with_that_day(desk):
    await desk.book()
    link, service = await desk.link(), desk.site.service
    await desk.change("move", appointment="2027-04-20T10:00")
    await Links(service).follow_moves()
    service.store.purge(date(2027, 4, 20))
    assert "Tuesday 20 April 2027 Ride there Pickup between 09:27" in (await desk.open(link)).text
    service.store.purge(date(2027, 4, 21))
    assert Contacts(service.store).with_secret(link.rpartition("/")[2]) is None


async def test_a_night_ride_runs_on_across_midnight(desk):
    await desk.book("eve", appointment="2027-03-02T00:05", trip="to", **AT_NIGHT)
    assert "Monday 1 March 2027 Ride there Pickup between 23:32" in (await desk.open(await desk.link("eve"))).text
    await desk.book(appointment="23:00", return_time="01:30", **AT_NIGHT)
    link = await desk.link()
    assert "Ride home Pickup between Tuesday 01:30 and 01:50" in (await desk.open(link)).text
    await desk.site.set_clock("2027-03-02T00:40")
    page = await desk.tap(await desk.open(link), READY)
    assert "Pickup between Tuesday 00:40" in page.text
    assert "Your van: Night owl" in page.text


async def test_an_expired_a_replaced_and_a_wrong_link_look_alike(desk):
    await desk.book()
    replaced, link = await desk.link(), await desk.link(renew=True)
    assert re.fullmatch("/r/[0-9a-f]{32}", link)
    assert await desk.link() == link
    refusals = [await desk.open(path) for path in (replaced, "/r/" + "0" * 32, "/r/r1", "/r/%22%3E%ff")]
    await desk.site.set_clock("12:30")
    assert (await desk.open(link)).status == 200
    await desk.site.set_clock("13:00")
    refusals.append(await desk.open(link))
    assert {(page.status, page.text) for page in refusals} == {(404, refusals[0].text)}
    assert (await desk.site.call(f"{link}/cancel", data=b"")).status == 404


async def test_each_link_has_its_own_allowance_and_wrong_ones_share_one(tmp_path, gateway, monkeypatch):
    monkeypatch.setattr(patient, "CALLS_PER_SECOND", 1e-6)
    async with open_desk(tmp_path, gateway) as desk:
        await desk.book()
        await desk.book("r2")
        link, other = await desk.link(), await desk.link("r2")
        assert [(await desk.open(f"/r/{n:032}")).status for n in range(31)] == [404] * 30 + [429]
        assert [(await desk.open(link)).status for _ in range(31)] == [200] * 30 + [429]
        assert (await desk.open(other)).status == 200


async def test_the_page_speaks_the_sites_language_and_keeps_to_the_one_chosen(tmp_path, gateway):
    async with open_desk(tmp_path, gateway, 'language = "de"') as desk:
        await desk.book()
        page = await desk.open(await desk.link())
        assert "Montag, 1. März 2027 Hinfahrt Abholung zwischen 08:27 und 08:52" in page.text
        question = await desk.tap(await desk.tap(page, "English"), CANCEL)
        assert "We have cancelled it" in (await desk.tap(question, "Yes")).text


async def test_links_are_off_until_configured_and_turning_them_off_ends_them(tmp_path, gateway):
    async with open_desk(tmp_path, gateway) as desk:
        await desk.book()
        link = await desk.link()
    async with open_desk(tmp_path, gateway) as desk:
        assert (await desk.open(link)).status == 200
    async with open_site(tmp_path) as site:
        assert [(await site.call(link)).status, (await site.call("/api/links", {"id": "r1"})).status] == [404, 404]


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ("[patients]\nlinks = true", "public_url"),
        ('[http]\npublic_url = "https://example.org/rides"', "only a scheme and a host"),
        ('[patients]\ngateway_file = "gateway.url"', "add texts = true"),
    ],
)
def test_settings_that_cannot_work_are_refused(cli, tmp_path, settings, cause):
    done = cli("acl", "--config", tiny.write_config(tmp_path, settings))
    assert (done.status, cause in done.err) == (2, True)
