"""Every screen and dialog, on a laptop and in the language with the longer words."""

import pytest
from axe_playwright_python.async_playwright import Axe

from tests.support.gateway import SmsGateway
from tests.support.service import STANDING_STILL
from tests.support.tour import Tour
from tests.support.web import Line, Tabs, open_site

pytestmark = pytest.mark.asyncio(loop_scope="module")


async def serious_faults(page):
    """Behind an open dialog the page is inert, and has been looked at before."""
    within = "dialog" if await page.locator("dialog").count() else None
    found = (await Axe().run(page, within)).response["violations"]
    serious = (fault for fault in found if fault["impact"] in ("serious", "critical"))
    return [(fault["id"], node["target"]) for fault in serious for node in fault["nodes"]]


async def test_no_screen_is_wider_than_its_window_or_has_a_serious_fault_for_axe(chromium, tmp_path):
    settings = f'language = "de"\n{SmsGateway().settings(tmp_path)}[dispatch]\nhorizon_days = 6'  # No gateway runs.
    faults = {}

    async def open_page(path):
        for context in chromium.contexts:
            await context.close()
        size = (390, 844) if path.startswith(("/driver/", "/r/")) else (1366, 768)
        return await tabs._open(path, viewport={"width": size[0], "height": size[1]})

    async def look(name, page):
        too_wide = await page.evaluate("document.documentElement.scrollWidth > innerWidth")
        faults[name] = await serious_faults(page) + ["too wide"] * too_wide

    async with open_site(tmp_path, settings, texts_in_rehearsal=True, speed=STANDING_STILL) as site, Line(site) as line:
        tabs, tour = Tabs(chromium, site, line), Tour(site)
        await tour.furnish()
        await tour.walk("de", open_page, look)
        await tour.page.context.close()
    assert ({name: found for name, found in faults.items() if found}, tabs.faults) == ({}, [])
