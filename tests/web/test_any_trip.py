"""Each shape of trip, booked on the board and tapped through by the driver."""

import pytest
from playwright.async_api import expect

from tests.support.web import book, button, choose, fill_in_booking, let_go, signed_on, tap, until

pytestmark = pytest.mark.asyncio(loop_scope="module")


async def drive(tabs, driver, leg, origin, destination):
    """Taps the leg's two stops at their planned times."""
    await signed_on(driver)
    for words, place, state in ("Picked up", origin, "aboard"), ("Dropped off", destination, "done"):
        await tabs.site.set_clock_to_next_stop("v1")
        await expect(driver.locator("#clock")).to_have_text(tabs.site.clock())
        await expect(driver.locator("#next .address")).to_contain_text(place)
        await tap(driver, words)
        await let_go(driver)
        await until(lambda: tabs.site.legs()[leg].state == state)  # noqa: B023


async def open_both(tabs):
    await tabs.site.call("/api/vehicles/v2/events", {"type": "out_of_service"})
    board, driver = await tabs.board(), await tabs.driver("v1")
    await fill_in_booking(board, "Erna Vogt", "0900")
    return board, driver


async def test_a_discharge(mapped_tabs):
    board, driver = await open_both(mapped_tabs)
    await board.get_by_label("Only home").check()
    await choose(board, "Fetch from", "Another address…")
    await board.get_by_label("Fetch from: address").fill("Kreisklinik Marbach")
    await book(board)
    await expect(board.locator("#booking-answer")).to_contain_text("Pickup to go home09:00–09:20")
    await expect(driver.locator("#next")).to_contain_text("To 4 Mill Road")
    await drive(mapped_tabs, driver, 0, "Kreisklinik Marbach", "4 Mill Road")
    await expect(board.locator("#figures")).to_contain_text("Legs done1 of 1")


async def test_a_return_on_call(tabs):
    board, driver = await open_both(tabs)
    await choose(board, "Return", "On call")
    await book(board)
    await expect(board.locator("#booking-answer")).to_contain_text("when they call")
    await expect(driver.locator("#next")).to_contain_text("Appointment at 09:00")
    await drive(tabs, driver, 0, "4 Mill Road", "gp1")
    await tabs.site.set_clock("09:40")
    await expect(driver.locator("#clock")).to_have_text("09:40")
    await expect(driver.locator("main")).not_to_contain_text("Erna")
    await board.locator("#ride-rows").get_by_text("On call").click()
    await button(board.locator("#details"), "Ready now").click()
    await expect(board.locator("#details [role=status]")).to_contain_text("Pickup to go home09:4")
    await drive(tabs, driver, 1, "gp1", "4 Mill Road")
    await expect(board.locator("#figures")).to_contain_text("Legs done2 of 2")


async def test_a_chain_of_three_legs(tabs):
    board, driver = await open_both(tabs)
    await board.get_by_label("Chain").check()
    await button(board, "Add a leg").click()
    for number, (place, time) in enumerate([("gp1", "0900"), ("Another address…", "0930"), ("Home", "1030")], 1):
        await choose(board, f"Leg {number} to", place)
        await board.get_by_label(f"Leg {number} time", exact=True).fill(time)
    await board.get_by_label("Leg 2 to: address").fill("Pharmacy 50.215, 6.70")
    await book(board)
    await expect(board.locator("#ride-rows td:nth-child(3)")).to_have_text(
        ["to gp1", "gp1 → Pharmacy", "from Pharmacy"]
    )
    for leg, ends in enumerate([("4 Mill Road", "gp1"), ("gp1", "Pharmacy"), ("Pharmacy", "4 Mill Road")]):
        await drive(tabs, driver, leg, *ends)
    await expect(board.locator("#figures")).to_contain_text("Legs done3 of 3")
