"""The driver page in Firefox and WebKit. Chromium has the long tests."""

import asyncio
import json

import pytest

from careride.web.tokens import Role
from tests.support.browsers import firefox, webkit
from tests.support.system import PATIENCE
from tests.support.web import BRISK_POLLING, Line, until


async def shows(browser, words):
    async with asyncio.timeout(PATIENCE):
        while words not in await browser.run("document.body.innerText"):  # noqa: ASYNC110
            await asyncio.sleep(0.05)


async def load(browser, url):
    await browser.open(url)
    await browser.run(f"(() => {{ {BRISK_POLLING} }})()")
    await shows(browser, "Erna Vogt")


async def tap(browser, words):
    await browser.run("skip(1000)")
    target = f"[...document.querySelectorAll('#next button')].find((b) => b.textContent === {json.dumps(words)})"
    await browser.run(f"{target}.scrollIntoView({{block: 'center'}})")
    box = await browser.run(f"{target}.getBoundingClientRect().toJSON()")
    await browser.click(round(box["x"] + box["width"] / 2), round(box["y"] + box["height"] / 2))


@pytest.mark.parametrize("engine", [firefox, webkit])
async def test_a_driver_signs_in_and_a_tap_made_offline_survives_a_reload(engine, site, tmp_path):
    await site.set_clock("08:30")
    await site.book(name="Erna Vogt")
    token = site.tokens.add("phone", Role.DRIVER, "v1")
    async with Line(site) as line, engine(tmp_path) as browser:
        await load(browser, f"{line.url}/driver/v1#token={token}")
        await browser.run("navigator.serviceWorker.ready.then(() => true)")
        line.cut()
        await shows(browser, "Offline")
        await tap(browser, "Picked up")
        await shows(browser, "Dropped off")
        await browser.open("about:blank")
        await load(browser, f"{line.url}/driver/v1")
        await shows(browser, "1 tap saved")
        await browser.run("skip(10_000)")
        line.mend()
        await until(lambda: site.legs("r1")[0].pickup_evidence == "reported")
