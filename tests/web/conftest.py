import pytest
import pytest_asyncio
from playwright.async_api import async_playwright, expect

from tests.support.system import PATIENCE, need
from tests.support.web import QUIET_CHROMIUM, Line, Tabs, open_site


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


@pytest_asyncio.fixture(loop_scope="module")
async def tabs(chromium, tmp_path):
    """Pages of a fresh daemon. A script error fails the test."""
    async with open_site(tmp_path) as site, Line(site) as line:
        tabs = Tabs(chromium, site, line)
        yield tabs
        for context in chromium.contexts:
            await context.close()
    assert tabs.faults == []
