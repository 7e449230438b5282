import json
from dataclasses import replace

import pytest
from aiohttp import web
from aiohttp.test_utils import TestServer
from playwright.async_api import expect

from careride.web.tokens import Role
from tests.support import tiny
from tests.support.web import Line, Tabs, button, fill_in_booking, let_go, open_site, signed_on, tap, until

pytestmark = pytest.mark.asyncio(loop_scope="module")

MARKUP = "<script>window.ran=1</script><img src=x onerror=window.ran=1>"


async def test_a_ride_goes_from_the_board_to_the_driver_and_back(tabs):
    board, driver = await tabs.board(), await tabs.driver("v1")
    await expect(driver.get_by_text("No stops ahead")).to_be_visible()
    await fill_in_booking(board, "Erna Vogt", "900")
    await board.get_by_label("Home address").fill("4 Mill Road")
    await board.locator("#map").click(position={"x": 60, "y": 150})
    await button(board, "Book").click()
    await expect(board.locator("#booking-answer")).to_contain_text("Booked: Erna Vogt")
    await expect(board.locator("#booking-answer")).to_contain_text("09:30–09:50")
    assert tabs.site.booked()[0].home != tuple(tiny.HOME.values())

    await expect(driver.get_by_role("article", name="Pick up")).to_contain_text("Erna Vogt4 Mill Road")
    await signed_on(driver)
    await board.locator("#ride-rows").get_by_text("Erna Vogt").first.click()
    outbound = board.get_by_role("region", name="Home → gp1")
    for time, words, state in (("08:36", "Picked up", "On board"), ("08:50", "Dropped off", "Done")):
        await tabs.site.set_clock(time)
        await expect(driver.locator("#clock")).to_have_text(time)
        await tap(driver, words)
        await let_go(driver)
        await expect(outbound).to_contain_text(state)
    await expect(board.locator("#figures")).to_contain_text("Legs done1 of 2")
    await expect(board.locator(".track .leg.done")).to_have_count(1)
    assert all(url.startswith((tabs.line.url, "data:")) for url in tabs.requested)


async def test_markup_and_formulas_stay_text_on_both_pages(tabs):
    await tabs.site.book(name=MARKUP, address=MARKUP, note=MARKUP, phone=MARKUP)
    await tabs.site.book("r2", name="=1+1")
    board, driver = await tabs.board(), await tabs.driver("v1")
    await board.get_by_label("Patient", exact=True).fill("script")
    await expect(board.locator("#patient .suggestions b")).to_have_text(MARKUP)
    await button(board, MARKUP).first.click()
    await expect(board.locator("#details h2")).to_have_text(MARKUP + "r1")
    await expect(board.locator("#map .flag").first).to_have_text(MARKUP)
    await button(board, "Cancel ride").click()
    await expect(board.get_by_role("dialog")).to_contain_text(MARKUP)
    for page in (board, driver):
        await expect(page.locator("main:visible")).to_contain_text(MARKUP)
        await expect(page.locator("main:visible")).to_contain_text("=1+1")
        assert await page.locator("body script, img[src=x]").count() == 0


async def test_a_known_patient_is_booked_and_cancelled_by_keyboard_alone(tabs):
    await tabs.site.book(name="Jürgen Roth", address="2 Well Lane", companions=1, stay_minutes=45, note="Ring")
    board = await tabs.board()
    await expect(board.locator("#ride-rows tr")).to_have_count(2)
    await board.keyboard.type("bjurg")
    await expect(board.locator("#patient .suggestions")).to_be_visible()
    for key in ("ArrowDown", "Enter", *"1500", "Enter"):
        await board.keyboard.press(key)
    await expect(board.locator("#ride-rows tr")).to_have_count(4)
    first, second = tabs.site.booked()
    assert replace(second, id=first.id, appointment=first.appointment, released=first.released) == first

    for key in ("Escape", "/", *"well", "ArrowDown", "Enter"):
        await board.keyboard.press(key)
    await expect(board.locator("#details")).to_be_focused()
    for _ in range(20):
        if await board.evaluate("document.activeElement.textContent") != "Cancel ride":
            await board.keyboard.press("Tab")
    for key in ("Enter", "Tab", "Enter"):
        await board.keyboard.press(key)
    await expect(board.locator("#details")).to_contain_text("✓ Cancelled")
    assert tabs.site.booked() == [second]


async def test_a_check_books_nothing_and_an_offered_alternative_is_one_click(tabs):
    board = await tabs.board()
    await fill_in_booking(board, "Erna Vogt", "09:00")
    await button(board, "Check only").click()
    await expect(board.locator("#booking-answer")).to_contain_text("It would fit")
    await board.get_by_label("Appointment", exact=True).fill("07:02")
    await button(board, "Book").click()
    await expect(board.locator("#booking-answer")).to_contain_text("Does not fit")
    assert tabs.site.booked() == []
    offer = board.locator("#booking-answer button").first
    time = (await offer.inner_text()).removeprefix("Book ")
    await offer.click()
    await expect(board.locator("#booking-answer")).to_contain_text(f"Appointment{time}")
    assert len(tabs.site.booked()) == 1


async def test_booking_again_after_a_lost_answer_books_once(tabs):
    async def lose_the_answer(route):
        await route.fetch()
        await route.abort()

    board = await tabs.board()
    await board.route("**/api/requests", lose_the_answer, times=1)
    await fill_in_booking(board, "Erna Vogt", "09:00")
    for words in ("Not confirmed", "Booked"):
        await button(board, "Book").click()
        await expect(board.locator("#booking-answer")).to_contain_text(words)
    assert len(tabs.site.booked()) == 1


async def test_a_leg_and_an_appointment_are_moved(tabs):
    await tabs.site.book(name="Erna Vogt")
    board = await tabs.board()
    await board.locator(".track .leg.away").click()
    await board.get_by_label("New appointment time").fill("10.30")
    await button(board, "Move appointment").click()
    await expect(board.locator("#details article")).to_contain_text("Appointment10:30")
    inbound = board.get_by_role("region", name="gp1 → Home")
    await inbound.get_by_role("combobox").select_option("v2")
    await button(inbound, "Move leg").click()
    await expect(inbound).to_contain_text("v2 (pinned)")
    await expect(board.locator(".track[data-key=v2] .leg.homeward")).to_have_count(1)
    assert [leg.vehicle for leg in tabs.site.legs("r1")][1] == "v2"


async def test_a_return_is_put_off_and_brought_forward(tabs):
    await tabs.site.book(name="Erna Vogt")
    await tabs.site.set_clock("09:10")
    board = await tabs.board()
    await button(board, "Erna Vogt").click()
    inbound = board.get_by_role("region", name="gp1 → Home")
    await board.get_by_label("Time when the patient will be ready").fill("1015")
    await button(board, "Not ready until").click()
    await expect(inbound).to_contain_text("Told10:15")
    await button(board, "Ready now").click()
    await expect(inbound).to_contain_text("Told09:1")


async def test_with_a_range_the_service_picks_the_time(tabs):
    board = await tabs.board()
    await fill_in_booking(board, "Erna Vogt", "12:30")
    await board.get_by_label("or any time to").fill("14:00")
    await button(board, "Book").click()
    await expect(board.locator("#booking-answer")).to_contain_text("Appointment14:00")


async def test_a_van_taken_out_of_service_hands_over_its_rides_and_raises_an_alert(tabs):
    await tabs.site.book()
    board = await tabs.board()
    await board.locator("#vans").get_by_text("v1").click()
    await button(board, "Take out of service").click()
    await button(board, "Take it out").click()
    await expect(board.locator("#alerts")).to_contain_text("Out of service")
    await expect(board.locator(".track[data-key=v1] .leg")).to_have_count(0)
    assert {leg.vehicle for leg in tabs.site.legs("r1")} == {"v2"}
    await button(board, "Dismiss").click()
    await expect(board.locator("#alerts")).to_contain_text("Nothing needs you")
    await button(board, "Put back in service").click()
    await until(lambda: all(van.in_service for van in tabs.site.service.dispatcher.vans()))


async def test_news_leaves_typing_and_focus_alone_and_a_lost_link_is_shown(tabs):
    await tabs.site.book(name="Erna Vogt")
    board = await tabs.board()
    await button(board, "Erna Vogt").first.click()
    field = board.get_by_label("New appointment time")
    await field.fill("10:")
    await tabs.site.book("r2", appointment="08:30")
    await expect(board.locator("#ride-rows tr")).to_have_count(4)
    await expect(field).to_be_focused()
    await expect(field).to_have_value("10:")
    tabs.line.cut()
    await expect(board.locator("#trouble")).to_contain_text("No connection to the service. What you see is from 07:0")
    tabs.line.mend()
    await expect(board.locator("#trouble")).to_be_hidden()


async def test_a_coming_day_can_be_shown_and_booked_on(tabs):
    await tabs.site.book(name="Today's patient")
    board = await tabs.board()
    await expect(board.locator("#ride-rows tr")).to_have_count(2)
    await board.get_by_label("Day shown").fill("2027-03-02")
    await expect(board.locator("#ride-rows tr")).to_have_count(0)
    await fill_in_booking(board, "Erna Vogt", "09:00")
    await button(board, "Book").click()
    await expect(board.locator("#booking-answer")).to_contain_text("on Tuesday 2 Mar 2027")
    await expect(board.locator("#ride-rows")).to_contain_text("Erna Vogt")
    await button(board, "Back to today").click()
    await expect(board.locator("#ride-rows")).to_contain_text("Today's patient")


async def test_the_board_asks_for_a_token_and_closes_when_it_is_revoked(tabs):
    token = tabs.site.tokens.add("desk", Role.DISPATCHER)
    await tabs.site.book(name="Erna Vogt", token=token)
    board = await tabs.board()
    await board.get_by_label("Dispatcher's token").fill(token)
    await button(board, "Sign in").click()
    await expect(button(board, "Erna Vogt").first).to_be_visible()
    tabs.site.tokens.revoke("desk")
    await expect(board.locator("#sign-in")).to_contain_text("revoked")
    await expect(board.locator("#page")).not_to_contain_text("Erna")


async def test_another_site_on_loopback_can_neither_book_nor_read_nor_frame(tabs):
    async def page(request):
        return web.Response(text=f'<iframe src="{tabs.site.url}/"></iframe>', content_type="text/html")

    other = web.Application()
    other.router.add_get("/", page)
    async with TestServer(other) as server:
        tab = await (await tabs.browser.new_context()).new_page()
        await tab.goto(str(server.make_url("/")))
        outcomes = await tab.evaluate(
            """([url, body]) => Promise.allSettled([
                fetch(`${url}/api/plan`),
                ...["cors", "no-cors"].map((mode) => fetch(`${url}/api/requests`,
                    { mode, method: "POST", headers: { "Content-Type": "application/json" }, body })),
            ]).then((all) => all.map(({ status }) => status))""",
            [tabs.site.url, json.dumps(tiny.request())],
        )
        assert outcomes == ["rejected"] * 3
        assert await tab.frames[1].locator("#page").count() == 0
    assert tabs.site.booked() == []


async def test_configured_tiles_are_fetched(chromium, tmp_path):
    asked = []

    async def tile(request):
        asked.append(request.path)
        return web.Response(status=204)

    tiles = web.Application()
    tiles.router.add_get("/{z}/{x}/{y}.png", tile)
    async with TestServer(tiles) as server:
        setting = f'[http]\ntiles = "{server.make_url("/")}{{z}}/{{x}}/{{y}}.png"\ntiles_attribution = "© <b>Maps"'
        async with open_site(tmp_path, setting) as site, Line(site) as line:
            board = await Tabs(chromium, site, line).board()
            await expect(board.locator("#map-note")).to_have_text("© <b>Maps")
            assert await until(lambda: asked)
            await board.context.close()
