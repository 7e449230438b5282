"""Editing rides, the register, standing orders, amendments and plans, in a browser."""

from datetime import date

import pytest
import pytest_asyncio
from playwright.async_api import expect

from careride.times import format_instant
from tests.support import tiny
from tests.support.web import book, button, choose, fill_in_booking, until
from tests.web.conftest import open_tabs

pytestmark = pytest.mark.asyncio(loop_scope="module")

NAME = "Ann <b>Home</b>"
TUESDAY, WEDNESDAY = "2027-03-02", "2027-03-03"


@pytest_asyncio.fixture(loop_scope="module")
async def tabs(chromium, tmp_path):
    async with open_tabs(chromium, tmp_path, "[dispatch]\nhorizon_days = 6\n[planner]\nseconds = 0") as tabs:
        yield tabs


def field(board, label):
    return board.get_by_label(label, exact=True).locator("visible=true")


async def go(board, screen):
    await board.locator("#screens").get_by_role("link", name=screen, exact=True).click()


async def open_ride(board, name):
    await button(board.locator("#ride-rows"), name).first.click()


async def test_a_patient_is_entered_picked_given_an_order_and_erased(tabs):
    site, board = tabs.site, await tabs.board("#patients")
    await button(board, "New patient").click()
    await field(board, "Patient").fill(NAME)
    await field(board, "Home address").fill("4 Mill Road 50.21, 6.66")
    await choose(board, "Destination", "gp1")
    for label, text in ("Stay, minutes", "255"), ("Payer", "Fund A"), ("Note for the driver", "Key next door"):
        await field(board, label).fill(text)
    await button(board, "Save").click()
    await expect(board.locator("#patients-screen h2").last).to_contain_text(NAME)

    await go(board, "Day")
    await field(board, "Patient").fill("ann")
    await board.get_by_role("list", name="Known patients").get_by_role("button").click()
    await field(board, "Appointment").fill("900")
    await field(board, "Note for the driver").fill("")
    await book(board)
    ((ride,), (patient,)) = site.booked(), site.service.dispatcher.register
    assert (ride.patient, ride.stay, ride.payer, ride.practice, ride.note) == (patient, 255 * 60, "Fund A", "gp1", "")

    await open_ride(board, NAME)
    await button(board, "Patient…").click()
    await button(board, "New standing order").click()
    for day in "Tue", "Wed":
        await field(board, day).check()
    await field(board, "Appointment").fill("1000")
    await button(board, "Save").click()
    await button(board, "Pause…").click()
    for label in "First day", "Last day":
        await board.get_by_role("dialog").get_by_label(label).fill(WEDNESDAY)
    await button(board, "Pause").click()
    await expect(button(board, "Lift the pause")).to_be_visible()
    await button(board, "Edit…").click()
    await field(board, "Appointment").fill("1100")
    await button(board, "Save").click()

    await board.get_by_role("region", name="The standing order").get_by_role("link", name=NAME).click()
    page = board.get_by_role("region", name="The patient’s page")
    await expect(page.locator("tbody button")).to_have_text(["Mon 1 Mar 2027, 09:00", "Tue 2 Mar 2027, 11:00"])
    async with board.expect_download() as download:
        await button(board, "Export").click()
    assert "Key next door" in (await (await download.value).path()).read_text()
    await button(board, "Erase…").click()
    await button(board, "Erase").click()
    await expect(page).to_contain_text("without a name, until 1 Apr 2027")
    assert (site.booked(), len(site.service.dispatcher.register)) == ([], 0)


async def test_an_edit_sends_only_what_was_changed_and_does_not_overwrite_a_colleague(tabs):
    site, home = tabs.site, tiny.HOME | {"address": "4 Mill Road"}
    legs = [
        {"from": home, "to": {"practice": "gp1"}, "appointment": "09:00:30"},
        {"from": {"practice": "gp1"}, "to": home},
    ]
    await site.call("/api/requests", {"id": "chain", "name": "Bea", "legs": legs})
    await site.book("r1", name="Ann", appointment="15:00")
    board, (chain, _) = await tabs.board(), site.booked()
    await open_ride(board, "Bea")
    await button(board, "Edit…").click()
    await field(board, "Phone").fill("395 70 99")
    await button(board, "Save").click()
    await expect(board.locator("#details")).to_contain_text("395 70 99")
    assert site.booked()[0].chain == chain.chain

    await open_ride(board, "Ann")
    await button(board, "Edit…").click()
    await field(board, "Day").fill(TUESDAY)
    await site.call("/api/changes", {"id": "r1", "type": "edit", "note": "A colleague's"})
    await button(board, "Save").click()
    await expect(board.locator("#booking-answer")).to_contain_text("changed by someone else")
    await button(board, "Start again from that").click()
    await expect(field(board, "Note for the driver")).to_have_value("A colleague's")
    await field(board, "Day").fill(TUESDAY)
    await button(board, "Save").click()
    await expect(field(board, "Day shown")).to_have_value(TUESDAY)
    await expect(board.locator("#details")).to_contain_text("A colleague's")
    await board.reload()
    await expect(field(board, "Day shown")).to_have_value(TUESDAY)


async def test_a_refused_caller_and_a_no_show_are_rebooked(tabs):
    site = tabs.site
    await site.call("/api/requests", tiny.request("no", name="Ann", appointment="23:00", stay_minutes=45))
    await site.book("missed", name="Bea")
    await site.call("/api/changes", {"id": "missed", "type": "correct", "leg": "outbound", "state": "no_show"})
    board = await tabs.board()
    await board.locator("#filters").get_by_text("All").click()
    for name in "Ann", "Bea":
        await open_ride(board, name)
        await button(board, "Rebook…").click()
        await field(board, "Appointment").fill("1500")
        await book(board)
    assert [(ride.name, ride.stay) for ride in site.booked()] == [("Ann", 45 * 60), ("Bea", None)]
    assert [leg.state for leg in site.legs("missed")] == ["no_show", "cancelled"]
    await expect(board.locator("#booking-answer")).to_contain_text("What was left of the old ride is cancelled.")
    await site.call("/api/patients", {"id": "p1", "name": "Bea", **tiny.HOME})
    await board.goto(f"{tabs.line.url}/#patients/p1")
    await expect(board.get_by_role("region", name="The patient’s page")).to_contain_text("No-show")


async def test_picking_another_patient_takes_nothing_from_the_first_unasked(tabs):
    site = tabs.site
    await site.call("/api/patients", {"id": "p1", "name": "Cleo", "practice": "gp1", **tiny.WEST})
    await site.call("/api/orders", tiny.request("d1", name="Bea", weekdays="Tu"))
    await site.book("missed", name="Bea")
    await site.call("/api/changes", {"id": "missed", "type": "correct", "leg": "outbound", "state": "no_show"})
    board = await tabs.board()

    async def pick_cleo():
        await field(board, "Patient").fill("cleo")
        await board.get_by_role("list", name="Known patients").get_by_role("button").click()

    await open_ride(board, "Bea")
    await button(board, "Rebook…").click()
    await expect(board.locator("#task")).to_have_text("Rebooking Bea")
    await pick_cleo()
    await field(board, "Appointment").fill("1500")
    await book(board)
    await expect(board.locator("#booking-answer")).to_contain_text("The ride of Bea stays as it was.")
    assert [leg.state for leg in site.legs("missed")] == ["no_show", "planned"]

    await board.goto(f"{tabs.line.url}/#orders/d1")
    await button(board, "Edit…").click()
    await pick_cleo()
    await button(board, "Save").click()
    await expect(board.get_by_role("dialog")).to_contain_text("Bea loses all its coming rides")
    await button(board, "Keep it").click()
    await expect(board.get_by_role("dialog")).to_have_count(0)
    assert site.service.dispatcher.register.orders["d1"].record.version == 1


async def test_a_time_for_yesterdays_leg_is_read_on_its_own_day(tabs):
    site = tabs.site
    await site.book(name="Ann", appointment="15:00", trip="to")
    await site.call("/api/changes", {"id": "r1", "type": "pin", "leg": "outbound", "vehicle": "v1"})
    await site.call("/api/vehicles/v1/events", {"type": "sign_on"})
    for clock in "15:30", "21:00", f"{TUESDAY}T07:00":
        await site.set_clock(clock)
    board = await tabs.board()
    await button(board.locator("#alert-list"), "Set right…").click()
    await choose(board, "What is true", "Has arrived")
    await choose(board, "In van", "v1")
    await board.get_by_role("textbox", name="Since, if not now").fill("1440")
    await button(board, "Set it").click()
    (leg,) = site.service.dispatcher.booking("r1", date(2027, 3, 1)).legs
    await until(lambda: leg.dropoff)
    assert format_instant(leg.dropoff.at, site.service.config.zone).startswith("2027-03-01T14:40")


async def test_a_closure_is_previewed_a_new_destination_is_booked_and_a_missing_plan_is_made(tabs):
    site = tabs.site
    await site.call("/api/orders", tiny.request("d1", name="Ann", weekdays="Tu"))
    board = await tabs.board("#amendments")
    await choose(board, "What", "Practice closed")
    await button(board, "Show the rides affected").click()
    await expect(board.locator(".outcome tbody tr")).to_contain_text(["Ann"])
    assert site.service.dispatcher.alerts() == []
    await button(board, "Confirm").click()
    await until(lambda: site.service.dispatcher.alerts())
    await button(board, "Take back").click()
    await button(board, "Confirm").click()
    await until(lambda: not site.service.dispatcher.alerts())

    await choose(board, "What", "New destination")
    await field(board, "Name").fill("Eye clinic")
    await field(board, "Address").fill("1 High Street 50.22, 6.70")
    await button(board, "Show the rides affected").click()
    await button(board, "Confirm").click()
    await go(board, "Day")
    await fill_in_booking(board, "Bea", "1500")
    await choose(board, "Destination", "Eye clinic")
    await book(board)
    assert site.booked()[0].practice == "eye-clinic"

    await site.set_clock("19:30")
    await button(board.locator("#alert-list"), "Plan…").click()
    await button(board, "Make the plans").dblclick()
    await expect(board.locator("#plans-screen")).to_contain_text("1 ride placed")
    await expect(board.locator("#plans-screen").get_by_role("alert")).to_have_count(0)
    assert site.service.dispatcher.alerts() == []


async def test_what_the_form_shows_reaches_the_ride_and_the_order_and_what_does_not_is_said(tabs):
    site, core = tabs.site, tabs.site.service.dispatcher
    await site.book("r1", name="Ann", address="4 Mill Road", appointment="15:00")
    board = await tabs.board()
    await open_ride(board, "Ann")
    await button(board, "Patient…").click()
    await field(board, "Companions").fill("1")
    await field(board, "Payer").fill("Fund A")
    await button(board, "Save").click()
    await expect(board.locator("#patients-screen h2").last).to_contain_text("Ann")
    ride = core.booking("r1").booked
    assert (ride.companions, ride.payer, [ride.patient]) == (1, "Fund A", list(core.register))

    await site.call("/api/patients", {"id": "p2", "name": "Otto", "address": "9 High Street", **tiny.HOME})
    terms = {"id": "o1", "patient": ride.patient, "practice": "gp1", "weekdays": "Tu,We", "appointment": "09:00"}
    await site.call("/api/orders", terms | {"except_dates": [WEDNESDAY]})
    again = {"id": "r2", "patient": ride.patient, "practice": "gp1", "appointment": f"{WEDNESDAY}T09:00"}
    await site.call("/api/requests", again)
    await go(board, "Standing orders")
    await board.locator("#orders-screen").get_by_role("link", name="Ann").click()
    await button(board, "Lift the pause").click()
    await expect(board.get_by_role("region", name="The standing order")).to_contain_text("already booked as r2")

    await button(board, "Edit…").click()
    await field(board, "Patient").fill("ott")
    await board.get_by_role("list", name="Known patients").get_by_role("button").click()
    await field(board, "Companions").fill("1")
    await button(board, "Save").click()
    await button(board, "Hand it over").click()
    await until(lambda: core.booking(f"o1-{TUESDAY}").booked.name == "Otto")
    assert core.booking(f"o1-{TUESDAY}").booked.companions == 1
