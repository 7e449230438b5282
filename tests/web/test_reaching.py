import pytest
from playwright.async_api import expect

from careride.web.tokens import Role
from tests.support.gateway import PHONE, SmsGateway
from tests.support.web import Line, Tabs, book, button, fill_in_booking, open_site

pytestmark = pytest.mark.asyncio(loop_scope="module")


async def test_the_desk_sees_who_was_not_reached_and_copies_their_link(chromium, tmp_path):
    settings = SmsGateway().settings(tmp_path)  # It is not started.
    async with open_site(tmp_path, settings, texts_in_rehearsal=True) as site, Line(site) as line:
        tabs = Tabs(chromium, site, line)
        board = await tabs.board()
        await fill_in_booking(board, "Erna Vogt", "09:00")
        await board.get_by_label("Phone", exact=True).fill(PHONE)
        await board.get_by_label("Agrees to texts").check()
        await book(board)
        await board.context.grant_permissions(["clipboard-read", "clipboard-write"])
        alerts = board.locator("#alert-list")
        await expect(alerts).to_contain_text("Reminder: the gateway has not taken it yet")
        await button(alerts, "Erna Vogt").click()
        await button(board, "Patient’s link…").click()
        await button(board, "Copy the link").click()
        await expect(board.get_by_role("dialog")).to_contain_text("Copied")
        assert (
            await board.evaluate("navigator.clipboard.readText()")
            == (await site.call("/api/links", {"id": site.booked()[0].id})).body["url"]
        )
        await button(board.get_by_role("dialog"), "Close").click()
        await button(alerts, "Told by phone").click()
        await expect(board.locator("#details")).to_contain_text("Reminder: told by phone")
        await expect(alerts).to_contain_text("Nothing needs you")
        await board.context.close()
    assert tabs.faults == []


async def test_a_practice_signs_in_and_puts_a_pickup_off_and_forward(tabs):
    site = tabs.site
    await site.book(name="<b>Erna</b>", stay_minutes=60)
    await site.book("r2", name="Otto Lenz", practice="gp2")
    await site.set_clock("09:30")
    page = await tabs._open(f"/practice/gp1#token={site.tokens.add('surgery', Role.PRACTICE, practice='gp1')}")
    visits = page.locator("#visits li")
    await expect(visits).to_contain_text(["<b>Erna</b>Appointment at 09:00Should have arrived"])
    await button(page, "30 min").click()
    await expect(visits).to_contain_text("Pickup between 10:30 and 10:50")
    await button(page, "Patient is ready").click()
    await expect(visits).to_contain_text("Pickup between 09:30")
    await button(page, "60 min").click()
    await expect(visits).to_contain_text("Pickup between 10:3")
    desk = site.tokens.add("desk", Role.DISPATCHER)
    for van in "v1", "v2":
        assert (await site.call(f"/api/vehicles/{van}/events", {"type": "out_of_service"}, token=desk)).status == 200
    await expect(visits).to_contain_text("Has no van yet")
    site.tokens.revoke("surgery")
    await expect(page.locator("#sign-in")).to_be_visible()
    assert "Erna" not in await page.content()
