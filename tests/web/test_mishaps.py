"""What the pages say and offer when a day goes wrong."""

import pytest
from playwright.async_api import expect

from tests.support import tiny
from tests.support.web import button

pytestmark = pytest.mark.asyncio(loop_scope="module")

NAME = "Erna Vogt"


async def tell(site, van, type, **fields):
    answer = (await site.call(f"/api/vehicles/{van}/events", {"type": type, **fields})).body
    assert answer["status"] == "ok", answer


async def correct(site, leg, state, id="r1"):
    answer = (await site.call("/api/changes", {"id": id, "type": "correct", "leg": leg, "state": state})).body
    assert answer["status"] == "accepted", answer


async def open_ride(tabs):
    board = await tabs.board()
    await button(board, "All").click()
    await button(board.locator("#ride-rows"), NAME).first.click()
    return board, board.locator("#details section.card")


def alert(board, kind):
    return board.locator("#alert-list li", has_text=kind)


async def strand_her(site):
    await site.book(name=NAME, address="4 Mill Road")
    pickup = next(stop for stop in site.service.route_message("v1")["stops"] if "request" in stop)
    await site.set_clock_to_next_stop("v1", later=240)
    await tell(site, "v1", "out_of_service")
    return pickup["at"][11:16]


async def test_a_van_that_dropped_out_keeps_its_past_pickup_and_takes_no_legs(tabs):
    picked_up = await strand_her(tabs.site)
    driver, rescuer = await tabs.driver("v1?watch"), await tabs.driver("v2?watch")
    past = driver.locator("#assumed li")
    await past.get_by_text(NAME).tap()
    await expect(past).to_contain_text(f"{picked_up}{NAME}4 Mill Road")
    await expect(past.locator(".more")).to_contain_text("To gp1")
    await expect(past).not_to_contain_text("Was told")
    await expect(rescuer.locator("#next .address")).to_have_text("where v1 stopped")
    await expect(rescuer.locator("#next")).to_contain_text("Was told")
    _, legs = await open_ride(tabs)
    await expect(legs.first).to_contain_text("where v1 stopped → gp1")
    await expect(legs.first.locator("option")).to_have_text(["Other van…"])


@pytest.mark.parametrize(("answer", "origin"), [("Not picked up yet", "Home"), ("Is with v1", "where v1 stopped")])
async def test_the_desk_says_where_a_rider_is_who_was_only_assumed_on_board(tabs, answer, origin):
    await strand_her(tabs.site)
    board = await tabs.board()
    await expect(alert(board, "Unconfirmed")).to_contain_text(f"{NAME} is only assumed to be with v1")
    await button(alert(board, "Unconfirmed"), answer).click()
    await expect(alert(board, "Unconfirmed")).to_have_count(0)
    await expect(board.locator("#details h3").first).to_contain_text(f"{origin} → gp1")


async def test_the_desk_says_what_became_of_legs_that_have_lapsed(tabs):
    site = tabs.site
    answers = {
        "Still waiting": "planned",
        "Went by taxi": "taxi",
        "Got there without us": "done",
        "Did not travel": "cancelled",
    }
    for state in answers.values():
        await site.book(state, name=f"Rider {state}", trip="to")
    for van in "v1", "v2":
        await tell(site, van, "out_of_service")
    await site.set_clock("13:00")
    await tell(site, "v1", "in_service")
    board = await tabs.board()
    for answer, state in answers.items():
        asking = alert(board, "Unconfirmed").filter(has_text=f"Rider {state}")
        await button(asking, answer).click()
        await expect(asking).to_have_count(0)
        assert site.legs(state)[0].state == state


@pytest.mark.parametrize(("answer", "state"), [("Is there already", "cancelled"), ("Still waiting", "unassigned")])
async def test_the_desk_says_whether_a_leg_was_rightly_dropped(tabs, answer, state):
    site = tabs.site
    await site.book(name=NAME)
    for van in "v1", "v2":
        await tell(site, van, "out_of_service")
    await site.set_clock("09:20")
    await site.call("/api/changes", {"id": "r1", "type": "ready", "leg": "inbound"})
    board = await tabs.board()
    await button(alert(board, "was dropped"), answer).click()
    await expect(alert(board, "was dropped")).to_have_count(0)
    assert site.legs("r1")[0].state == state


async def test_a_leg_that_we_do_not_drive_has_no_window_and_is_not_done_early(tabs):
    site = tabs.site
    await site.book(name=NAME)
    await site.book("r2", appointment="15:00")
    await correct(site, "outbound", "taxi")
    await correct(site, "inbound", "cancelled", "r2")
    board, legs = await open_ride(tabs)
    await expect(board.locator("#figures")).to_contain_text("Legs done0 of 3")
    await site.set_clock("09:10")
    await expect(board.locator("#figures")).to_contain_text("Legs done1 of 3")
    await button(legs.nth(1), "Ready now").click()
    await expect(board.locator("#details .note.good")).to_contain_text(
        "PickupTaxiAppointment09:00Pickup to go home09:1"
    )

    await button(legs.nth(1), "Set right…").click()
    await button(board, "Set it").click()
    await expect(board.get_by_role("dialog").locator("select:invalid")).to_have_value("")


async def test_after_midnight_a_patient_who_was_taken_as_fetched_rings(night_tabs):
    site = night_tabs.site
    await site.set_clock("21:00")
    await site.book(name=NAME, appointment="22:30", return_time="23:55")
    await site.set_clock("2027-03-02T00:40")
    board, legs = await open_ride(night_tabs)
    await expect(board.locator("#figures")).to_contain_text("Legs done0 of 0")
    await expect(legs.nth(1)).to_contain_text("Done?")
    await button(legs.nth(1), "Ready now").click()
    await expect(legs.nth(1)).to_contain_text("Told00:40–")
    told = board.locator("#details .note.good dd")
    await expect(told).to_contain_text(["Mon 2", "Mon 22:30", "00:40–"])
    await expect(told.last).not_to_contain_text("Tue")


async def test_an_alert_about_another_day_has_its_remedy_and_a_new_destination_its_marker(tabs):
    site = tabs.site
    await site.book(name=NAME, trip="to", appointment="2027-03-03T09:00")
    for van in "v1", "v2":
        await tell(site, van, "out_of_service", date="2027-03-03", until="2027-03-03")
    board = await tabs.board()
    await button(alert(board, NAME), "Taxi…").click()
    await button(board, "Hand it over").click()
    await expect(board.locator("#details .tag")).to_have_text("Taxi")

    clinic = {"type": "practice", "practice": "eye", "lat": 50.21, "lon": 6.7, "hours": "24/7"}
    await site.call("/api/amendments", clinic)
    await expect(board.locator("#map .practice[title=eye]")).to_have_count(1)
    await expect(board.locator("#map .practice")).to_have_count(3)


async def test_a_patients_page_does_not_show_a_guess_as_a_fact(tabs):
    site = tabs.site
    patient = (await site.call("/api/patients", {"name": NAME, **tiny.HOME})).body["id"]
    await site.book(patient=patient)
    await site.set_clock("09:10")
    board = await tabs.board(f"#patients/{patient}")
    await expect(board.locator("#patients-screen tbody .tag")).to_have_text(["Done?", "Planned"])
