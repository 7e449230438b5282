"""The week, past days, the reports and the paperwork in a browser, and both languages."""

import csv
import re

import pytest
from playwright.async_api import expect

from careride.languages import CONTEXT, language
from tests.support import tiny
from tests.support.web import button, let_go, tap, until

pytestmark = pytest.mark.asyncio(loop_scope="module")

NAME = "Ann <b>Home</b>"


async def test_from_the_week_to_a_past_day_its_paperwork_and_its_export(tabs):
    site = tabs.site
    await site.book("r1", name=NAME)
    await site.set_clock("2027-03-26T07:00")
    await until(lambda: site.service.unexported)
    board = await tabs.board("#week/2027-03-01")
    monday = board.get_by_role("region", name="Monday")
    await expect(monday).to_contain_text("Legs driven2")

    await button(monday, "Open").click()
    await board.locator("#ride-rows").get_by_text(NAME).first.click()
    await expect(board.locator("#details")).to_contain_text("Done?")
    await expect(board.get_by_text("Read only")).to_be_visible()
    await expect(board.locator("#details").get_by_role("button")).to_have_count(0)

    await button(board, "Paperwork").click()
    await board.get_by_label("What to print").select_option(label="Pickup times")
    await board.evaluate("window.print = () => (window.printed = true); null")
    await button(board, "Print").click()
    await board.wait_for_function("() => window.printed")
    await board.emulate_media(media="print")
    await expect(board.get_by_role("cell", name=NAME)).to_be_visible()
    await expect(board.get_by_role("navigation")).to_be_hidden()
    await board.emulate_media(media="screen")

    await board.get_by_role("link", name="Day", exact=True).click()
    await board.get_by_role("button", name="Book a ride").click()
    await expect(board.locator("#booking [name=day]")).to_have_value("2027-03-26")
    await expect(board.locator("#booking")).to_be_visible()

    await button(board, "Export…").click()
    await expect(board.get_by_text("Report from 1 Mar 2027 to 1 Mar 2027")).to_be_visible()
    async with board.expect_download() as download:
        await button(board, "Rides as CSV").click()
    saved = (await (await download.value).path()).read_text("utf-8-sig")
    assert [row["name"] for row in csv.DictReader(saved.splitlines())] == [NAME, NAME]
    await expect(board.locator("#alert-list")).not_to_contain_text("Not exported")


async def test_the_daemons_refusals_alerts_and_questions_are_german(tabs):
    site = tabs.site
    await site.book("1015", name="Home", appointment="11:00")
    await site.call("/api/requests", tiny.request("w", name="Wheels", wheelchair=True))
    driver = await tabs.driver()
    await button(driver, "Deutsch").click()
    await expect(driver.locator("#next")).to_contain_text("Termin um 11:00")
    await tap(driver, "Abgeholt")
    await let_go(driver)
    await expect(driver.locator("#notices")).to_contain_text("„Abgeholt: Home“? Die Hinfahrt von Home ist erst um 10:")

    for van in "v1", "v2":
        await site.call(f"/api/vehicles/{van}/events", {"type": "out_of_service"})
    board = await tabs.board()
    await button(board, "Deutsch").click()
    await expect(board.get_by_title("Kein Wagen kann die Hinfahrt von Home übernehmen")).to_be_visible()
    await button(board, "Abgelehnt").click()
    await button(board, "Wheels").click()
    await expect(board.locator("#details")).to_contain_text("Kein Wagen mit Rollstuhlplatz ist im Dienst.")
    assert "no vehicle can take the outbound leg of 1015" in [
        alert.message for alert in site.service.dispatcher.alerts()
    ]


async def test_each_sentence_of_the_daemon_is_recognised_as_itself_also_inside_another(tabs):
    board = await tabs.board()
    await button(board, "Deutsch").click()
    await expect(button(board, "English")).to_be_visible()

    def example(text, leg, phrase):
        values = {name: phrase if name.startswith("phrase") else "X Y" for name in re.findall(r"{(\w+)}", text)}
        return text.format_map(values | {"leg": leg, "date": "D", "time": "09:00"})

    english = "Meier, Ann’s ride back", "r1 has only just been dropped off"
    german = "die Rückfahrt von Meier, Ann", "r1 wurde gerade erst abgesetzt"
    entries = language("de").catalogue.items()
    sentences = {key.partition(CONTEXT)[2]: forms[0] for key, forms in entries if key.startswith(f"daemon{CONTEXT}")}
    texts = [example(text, *english) for text in sentences]
    said = await board.evaluate("async (texts) => texts.map((await import('/static/language.js')).said)", texts)
    expected = [example(text, *german) for text in sentences.values()]
    assert [pair for pair in zip(said, expected, strict=True) if pair[0] != pair[1]] == []
