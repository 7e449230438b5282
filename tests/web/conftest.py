from contextlib import asynccontextmanager

import pytest
import pytest_asyncio
from playwright.async_api import async_playwright, expect

from tests.support import county
from tests.support.system import PATIENCE, need
from tests.support.web import QUIET_CHROMIUM, Line, Tabs, open_site

NIGHT_VAN = """
[[vehicles]]
id = "night"
name = "Night owl"
seats = 4
equipment = ["oxygen"]
lat = 50.20
lon = 6.65
shift = "Mo-Fr 20:00-05:00"
"""


@pytest.fixture
async def site(tmp_path):
    async with open_site(tmp_path) as site:
        yield site


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def chromium():
    expect.set_options(timeout=1000 * PATIENCE)
    program = need("chromium")
    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(executable_path=program, args=QUIET_CHROMIUM)
        yield browser
        await browser.close()


@asynccontextmanager
async def open_tabs(chromium, folder, extra=""):
    """Pages of a fresh daemon. A script error fails the test."""
    async with open_site(folder, extra) as site, Line(site) as line:
        tabs = Tabs(chromium, site, line)
        yield tabs
        for context in chromium.contexts:
            await context.close()
    assert tabs.faults == []


@pytest_asyncio.fixture(loop_scope="module")
async def tabs(chromium, tmp_path):
    async with open_tabs(chromium, tmp_path) as tabs:
        yield tabs


@pytest_asyncio.fixture(loop_scope="module")
async def mapped_tabs(chromium, tmp_path):
    county.MAP.write(tmp_path)
    async with open_tabs(chromium, tmp_path, county.SETTINGS) as tabs:
        yield tabs


@pytest_asyncio.fixture(loop_scope="module")
async def night_tabs(chromium, tmp_path):
    async with open_tabs(chromium, tmp_path, NIGHT_VAN) as tabs:
        yield tabs
