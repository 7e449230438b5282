"""What is only assumed, and how the desk and the driver set things right."""

import pytest
from playwright.async_api import expect

from tests.support.web import button, choose, fill_in_booking, let_go, tap, until

pytestmark = pytest.mark.asyncio(loop_scope="module")


async def open_ride(tabs):
    board = await tabs.board()
    await button(board, "All").click()
    await button(board.locator("#ride-rows"), "Erna Vogt").first.click()
    return board, board.get_by_role("region", name="Home → gp1")


async def let_the_clock_fetch_her(tabs):
    await tabs.site.book(name="Erna Vogt")
    await tabs.site.set_clock_to_next_stop("v1", later=60)


async def test_a_guess_does_not_look_like_a_fact_until_the_desk_confirms_it(tabs):
    await let_the_clock_fetch_her(tabs)
    board, leg = await open_ride(tabs)
    await expect(leg.locator(".tag.assumed")).to_have_text("On board?")
    await expect(board.locator("#figures")).to_contain_text("On board0 + 1 assumed")
    await expect(board.locator("main .tag.good")).to_have_count(0)
    await button(leg, "Confirm").click()
    await expect(leg.locator(".tag.good")).to_have_text("On board")
    await expect(leg).to_contain_text("set at the desk")


async def test_the_desk_puts_a_patient_back_to_waiting(tabs):
    await let_the_clock_fetch_her(tabs)
    board, leg = await open_ride(tabs)
    await button(leg, "Set right…").click()
    await choose(board, "What is true", "Still to be fetched")
    await button(board, "Set it").click()
    await expect(leg).to_contain_text("Planned")


async def test_the_driver_confirms_a_stop_that_was_assumed(tabs):
    await let_the_clock_fetch_her(tabs)
    _, leg = await open_ride(tabs)
    driver = await tabs.driver("v1")
    assumed = driver.get_by_role("region", name="Stops that were assumed")
    await assumed.get_by_text("Erna Vogt").tap()
    await assumed.get_by_role("button", name="Yes, at 08:").tap()
    await let_go(driver)
    await expect(leg).to_contain_text("driver’s tap")
    await expect(assumed).to_be_hidden()


@pytest.mark.parametrize(("answer", "state"), [("Take it back", "planned"), ("It is true", "aboard")])
async def test_a_tap_made_offline_is_questioned_and_the_question_outlasts_a_reload(tabs, answer, state):
    await tabs.site.book(name="Erna Vogt", appointment="11:30")
    driver = await tabs.driver("v1")
    await expect(driver.locator("#next")).to_contain_text("Erna Vogt")
    tabs.line.cut()
    await tap(driver, "Picked up")
    await let_go(driver)
    tabs.line.mend()
    question = driver.get_by_role("group", name="Picked up: Erna Vogt")
    await expect(question).to_be_visible()
    await driver.reload()
    await button(question, answer).tap()
    await expect(button(driver.locator("#next"), "Picked up" if state == "planned" else "Dropped off")).to_be_visible()
    await until(lambda: tabs.site.legs("r1")[0].state == state)


async def test_an_alert_names_the_patient_and_hands_her_leg_to_a_taxi(tabs):
    await tabs.site.book(name="Erna Vogt", trip="to")
    for van in "v1", "v2":
        await tabs.site.call(f"/api/vehicles/{van}/events", {"type": "out_of_service"})
    board = await tabs.board()
    alert = board.locator("#alert-list li", has_text="Erna Vogt")
    await button(alert, "Taxi…").click()
    await button(board, "Hand it over").click()
    await expect(board.locator("#details .tag")).to_have_text("Taxi")
    await expect(alert).to_have_count(0)


async def test_the_desk_notes_that_a_driver_is_late(tabs):
    await tabs.site.book(name="Erna Vogt", trip="to")
    await tabs.site.call("/api/vehicles/v2/events", {"type": "out_of_service"})
    await tabs.site.set_clock("08:25")
    board = await tabs.board()
    await board.locator("#vans").get_by_text("v1").click()
    await board.get_by_label("Minutes late").fill("45")
    await button(board, "minutes late").click()
    await expect(board.locator("#ride-rows .tag.bad")).to_contain_text("min")


async def test_a_van_is_taken_out_for_the_days_shown_and_runs_today(tabs):
    for day in "01", "03", "04", "05":
        await tabs.site.book(f"r{day}", appointment=f"2027-03-{day}T09:00")
    board = await tabs.board()
    await board.get_by_label("Day shown").fill("2027-03-03")
    await expect(board.locator("#ride-rows")).to_contain_text("r03")
    await board.locator("#vans").get_by_text("v1").click()
    await button(board, "Take out of service").click()
    await board.get_by_label("Last day out of service").fill("2027-03-04")
    await button(board, "Take it out").click()
    await expect(button(board, "Put back in service")).to_be_visible()
    for day, van in ("01", "v1"), ("03", "v2"), ("04", "v2"), ("05", "v1"):
        plan = (await tabs.site.call(f"/api/plan?date=2027-03-{day}")).body
        assert {route["vehicle"] for route in plan["routes"] for stop in route["stops"] if "request" in stop} == {van}


async def test_a_ride_across_midnight_stays_on_both_pages(night_tabs):
    site = night_tabs.site
    await site.set_clock("22:00")
    board = await night_tabs.board()
    await fill_in_booking(board, "Erna Vogt", "2330")
    await choose(board, "Return", "At a time")
    await board.get_by_label("Return time").fill("0130")
    await button(board, "Book").click()
    await expect(board.locator("#booking-answer")).to_contain_text("Tue 01:30–01:50")
    await expect(board.locator("#ride-rows")).to_contain_text("Tue 01:30")
    await site.set_clock("2027-03-02T01:25")
    driver = await night_tabs.driver("night")
    await expect(board.locator("#weekday")).to_have_text("Tue 2 Mar")
    await expect(board.locator("#vans")).to_contain_text("Night owl")
    await expect(board.locator(".track[data-key=night] .leg.homeward")).to_have_count(1)
    await button(board, "All").click()
    await expect(board.locator("#ride-rows")).to_contain_text("Mon 23:")
    await tap(driver, "Picked up")
    await let_go(driver)
    await expect(board.locator("#ride-rows .tag.good")).to_have_text("On board")
