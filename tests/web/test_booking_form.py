import pytest
from playwright.async_api import expect

from careride.geo import metres
from tests.support import county
from tests.support.web import book, button, choose, fill_in_booking

pytestmark = pytest.mark.asyncio(loop_scope="module")


async def start_booking(tabs, address):
    board = await tabs.board()
    await fill_in_booking(board, "Erna Vogt", "0900")
    await board.get_by_label("Home address").fill(address)
    return board


async def test_a_sure_address_needs_no_choice_and_a_doubtful_one_is_never_guessed(mapped_tabs):
    board = await start_booking(mapped_tabs, "hauptstr 1")
    candidates = board.get_by_role("list", name="Addresses")
    await expect(candidates).to_contain_text("Neustadt")
    await board.keyboard.press("Enter")
    await expect(board.locator("#home")).to_contain_text("fits several places")
    assert mapped_tabs.site.booked() == []
    await candidates.get_by_text("Hauptstraße 1, 54571").click()
    await book(board)

    await fill_in_booking(board, "Otto Horn", "1000")
    await board.get_by_label("Home address").fill("12 high st alston")
    await book(board)
    homes = [request.home for request in mapped_tabs.site.booked()]
    assert homes == [county.HOUSES["Hauptstraße 1 Neustadt an der Kyll"], county.HOUSES["High Street 12 Alston"]]


async def test_a_house_that_the_map_lacks_is_pinned_once(mapped_tabs):
    board = await start_booking(mapped_tabs, "Bergstraße 77, Marbach")
    await board.get_by_role("button", name="show on the map").click()
    await expect(board.locator("#map .name[data-kind=house_number]").first).to_be_visible()
    await board.locator("#map").click(position={"x": 150, "y": 150})
    await book(board)
    await fill_in_booking(board, "Otto Horn", "1000")
    await board.get_by_label("Home address").fill("Bergstr. 77 Marbach")
    await book(board)
    first, second = mapped_tabs.site.booked()
    assert first.home == second.home
    assert metres(first.home, county.HOUSES["Bergstraße 9 Marbach"]) < 300


async def test_a_known_home_survives_a_stray_click_but_not_a_new_address(tabs):
    await tabs.site.book(name="Erna Vogt", address="4 Mill Road")
    board = await tabs.board()
    for time in "1000", "1100":
        await board.get_by_label("Patient", exact=True).fill("erna")
        await board.locator("#patient .suggestions button").click()
        await board.get_by_label("Appointment", exact=True).fill(time)
        await board.locator("#map").click(position={"x": 150, "y": 250})
        await expect(board.locator("#map .flag.new")).to_have_count(1)
        if time == "1000":
            await book(board)
    await board.get_by_label("Home address").fill("9 Well Lane")
    await expect(board.locator("#map .flag.new")).to_have_count(0)
    await button(board, "Book").click()
    await expect(board.get_by_label("Home address")).to_be_focused()
    first, second = tabs.site.booked()
    assert first.home == second.home


async def test_every_field_of_a_trip_reaches_the_booking_and_a_warning_is_shown(night_tabs):
    await night_tabs.site.book(name="Erna Vogt", address="4 Mill Road", appointment="22:00", trip="to")
    board = await night_tabs.board()
    await fill_in_booking(board, "Erna Vogt", "2030")
    await choose(board, "Kind of time", "Pickup time")
    await choose(board, "Destination", "Another address…")
    await board.get_by_label("Destination: address").fill("Day clinic 50.19, 6.70")
    await choose(board, "Return", "At a time")
    await board.get_by_label("Return time").fill("2300")
    await choose(board, "Return to", "Another address…")
    await board.get_by_label("Return to: address").fill("Her son 50.20, 6.68")
    await board.get_by_label("Oxygen").check()
    await board.get_by_label("Boarding, minutes").fill("7")
    await book(board)
    await expect(board.locator("#booking-answer .warn")).to_be_visible()
    request = night_tabs.site.booked()[1]
    assert (request.destination.address, request.return_to.point) == ("Day clinic", (50.2, 6.68))
    assert (request.return_time - request.pickup_time, request.needs, request.boarding) == (9000, ("oxygen",), 420)


async def test_on_a_laptop_the_form_and_nine_alerts_fit_and_a_number_is_found_however_it_is_spaced(tabs):
    for number in range(4):
        await tabs.site.book(f"r{number}", name=f"Patient {number}", phone=f"395 70 9{number}")
    board = await tabs.board()
    await fill_in_booking(board, "Erna Vogt", "1500")
    await button(board, "Check only").click()
    await expect(board.locator("#booking-answer")).to_contain_text("It would fit")
    assert await board.locator(".fields").evaluate("(fields) => fields.scrollHeight <= fields.clientHeight")
    for van in "v1", "v2":
        await tabs.site.call(f"/api/vehicles/{van}/events", {"type": "out_of_service"})
    await expect(board.locator("#alert-list li").nth(8)).to_be_in_viewport(ratio=1)
    await expect(board.locator("#alert-list")).to_contain_text("Patient 3")
    await board.get_by_label("Search rides").fill("3957092")
    await expect(board.locator("#ride-rows button")).to_have_text(["Patient 2"] * 2)
