import re

import pytest
from playwright.async_api import expect

from careride.web.pages import STATIC
from careride.web.tokens import Role
from tests.support.web import button, let_go, signed_on, tap, until

pytestmark = pytest.mark.asyncio(loop_scope="module")


def outbound_state(tabs):
    return tabs.site.legs("r1")[0].state


async def open_with_a_ride(tabs, **options):
    await tabs.site.book(name="Erna Vogt", address="4 Mill Road", phone="+49 (0) 123")
    driver = await tabs.driver("v1", **options)
    await expect(driver.get_by_role("article", name="Pick up")).to_contain_text("Erna Vogt")
    await signed_on(driver)
    return driver


async def test_the_next_stop_has_its_time_links_and_large_buttons_and_fits_the_phone(tabs):
    driver = await open_with_a_ride(tabs)
    card = driver.get_by_role("article", name="Pick up")
    await expect(card.locator("time")).to_have_text(re.compile(r"08:[2-5]\d"))
    await expect(card.get_by_text("Navigate")).to_have_attribute("href", "geo:50.21,6.66?q=50.21,6.66")
    await expect(card.get_by_text("Call")).to_have_attribute("href", "tel:+49123")
    boxes = [await target.bounding_box() for target in await driver.locator("button:visible, a:visible").all()]
    assert min(box["height"] for box in boxes) >= 48
    assert await driver.evaluate("document.documentElement.scrollWidth") == 390


async def test_taps_made_offline_survive_a_reload_and_are_sent_in_order(tabs):
    await tabs.site.set_clock("08:30")
    driver = await open_with_a_ride(tabs)
    await driver.evaluate("navigator.serviceWorker.ready")
    tabs.line.cut()
    await expect(driver.locator("#link")).to_contain_text("Offline")
    await tap(driver, "Picked up")
    await driver.evaluate("skip(600_000)")
    await tabs.site.set_clock("08:42")
    await tap(driver, "Dropped off")
    await let_go(driver)
    await driver.reload()
    await expect(driver.locator("#notices")).to_contain_text("2 taps saved")
    assert outbound_state(tabs) == "planned"
    tabs.line.mend()
    await expect(driver.locator("#link")).to_contain_text("Online")
    assert outbound_state(tabs) == "done"
    await expect(driver.locator("#notices")).to_be_empty()


async def test_the_worker_keeps_every_file_that_the_page_loads(tabs):
    await open_with_a_ride(tabs)
    loaded = {url.partition("/static/")[2] for url in tabs.requested if "/static/" in url}
    assert loaded
    assert loaded <= set(re.findall(r'"([\w/]+\.\w+)"', (STATIC / "driver/worker.js").read_text()))


async def test_a_changed_route_is_shown_until_it_is_seen(tabs):
    driver = await open_with_a_ride(tabs)
    await expect(driver.locator("#notices")).to_be_empty()
    await tabs.site.book("r2", name="Otto Horn")
    await expect(driver.locator("#notices")).to_contain_text("Route changed at 07:0")
    await expect(driver.get_by_text("New", exact=True)).to_have_count(4)
    await button(driver, "OK").tap()
    await expect(driver.locator("#notices")).to_be_empty()
    await tabs.site.call("/api/cancellations", {"id": "r2"})
    await expect(driver.locator("#notices")).to_contain_text("Route changed")


async def test_a_slip_is_undone_and_a_double_tap_counts_once(tabs):
    driver = await open_with_a_ride(tabs)
    tabs.line.cut()
    await driver.evaluate("Date.now = ((now) => () => now)(Date.now() + 1000)")
    await button(driver, "Picked up").tap()
    await button(driver, "Dropped off").tap()
    await expect(driver.locator("#undo")).to_contain_text("Picked up: Erna Vogt")
    await button(driver, "Undo").tap()
    await expect(driver.locator("#notices")).to_contain_text("No connection")
    await expect(driver.locator("#notices")).not_to_contain_text("saved")
    await expect(button(driver, "Picked up")).to_be_visible()


async def test_a_no_show_is_confirmed_and_keeps_the_return(tabs):
    await tabs.site.set_clock("08:30")
    driver = await open_with_a_ride(tabs)
    await tap(driver, "No-show")
    await button(driver, "Report no-show").tap()
    await expect(driver.locator("#undo")).to_contain_text("No-show")
    await let_go(driver)
    await until(lambda: outbound_state(tabs) == "no_show")
    assert tabs.site.legs("r1")[1].state == "planned"


async def test_the_page_works_without_what_ios_15_lacks(tabs):
    driver = await open_with_a_ride(tabs)
    lacking = ("AbortSignal.timeout", "window.reportError", "window.HTMLDialogElement", "Array.prototype.at")
    await driver.add_init_script("".join(f"delete {name};" for name in lacking))
    await tabs.site.set_clock_to_next_stop("v1")
    await driver.reload()
    await expect(driver.locator("#clock")).to_have_text(tabs.site.clock())
    driver.on("dialog", lambda dialog: dialog.accept())
    await tap(driver, "No-show")
    await expect(driver.locator("#undo")).to_contain_text("No-show")
    await let_go(driver)
    await until(lambda: outbound_state(tabs) == "no_show")


async def test_a_tap_that_is_refused_is_reported_and_does_not_stay_queued(tabs):
    driver = await open_with_a_ride(tabs)
    tabs.line.cut()
    await expect(driver.locator("#link")).to_contain_text("Offline")
    await tabs.site.call("/api/cancellations", {"id": "r1"})
    await tap(driver, "Picked up")
    await let_go(driver)
    tabs.line.mend()
    await expect(driver.locator("#notices")).to_contain_text("“Picked up: Erna Vogt” was not taken")
    await expect(driver.locator("#link")).to_contain_text("Online")


async def test_a_shared_position_moves_the_van(tabs):
    here = {"latitude": 50.2005, "longitude": 6.6505, "accuracy": 8}
    driver = await open_with_a_ride(tabs, permissions=["geolocation"], geolocation=here)
    assert tabs.site.service.dispatcher.vans()[0].fix_time is None
    await driver.get_by_role("switch", name="Share my position").tap()
    await until(lambda: tabs.site.service.dispatcher.vans()[0].position == (50.2005, 6.6505))
    await expect(driver.get_by_role("switch")).to_be_checked()


async def test_a_link_signs_in_and_a_revoked_phone_forgets_its_patients(tabs):
    await tabs.site.book(name="Erna Vogt")
    driver = await tabs.driver(f"v1#token={tabs.site.tokens.add('phone', Role.DRIVER, 'v1')}")
    await expect(driver.locator("#next")).to_contain_text("Erna Vogt")
    assert "token" not in driver.url
    tabs.site.tokens.revoke("phone")
    await expect(driver.locator("#sign-in")).to_be_visible()
    assert "Erna" not in await driver.evaluate("JSON.stringify(localStorage)") + await driver.content()


async def test_only_the_driver_signs_on_and_not_someone_watching(tabs):
    await tabs.site.book(name="Erna Vogt")
    events = f"{tabs.line.url}/api/vehicles/v1/events"
    watcher = await tabs.driver("v1?watch")
    await expect(watcher.locator("#link")).to_contain_text("Watching")
    await expect(button(watcher, "Picked up")).to_be_disabled()
    await until(lambda: sum("pages/driver" in url for url in tabs.requested) > 1)
    assert events not in tabs.requested
    await tabs.driver("v1")
    await until(lambda: events in tabs.requested)
