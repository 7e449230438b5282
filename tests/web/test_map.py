from itertools import combinations

import pytest
from playwright.async_api import expect

from careride.simulation.landscape import VILLAGES, coordinates
from careride.simulation.streets import houses, write_map
from tests.support import tiny
from tests.support.osrm import LATS, LONS, Osrm
from tests.support.web import Line, Tabs, open_site

pytestmark = pytest.mark.asyncio(loop_scope="module")

MAPPED = '[travel]\nsource = "estimate"\nextract = "region.osm"\nprepared = "prepared"'
LOOK_AT = """async ([place, zoom]) => {
    (await import("/static/board/map/view.js")).map.setView(place, zoom, { animate: false });
}"""
LEVEL_NAMES = """() => [...document.querySelectorAll("#map :is(.name:not([hidden]), .van span)")]
    .filter((name) => !parseFloat(name.style.rotate)).map((name) => name.getBoundingClientRect().toJSON())"""


def overlap(a, b):
    return a["left"] < b["right"] and b["left"] < a["right"] and a["top"] < b["bottom"] and b["top"] < a["bottom"]


async def test_the_daemon_prepares_the_map_and_a_house_can_be_found_on_it(chromium, tmp_path):
    write_map(tmp_path / "region.osm")
    house = houses(VILLAGES[0])[40]
    async with open_site(tmp_path, MAPPED) as site, Line(site) as line:
        tabs = Tabs(chromium, site, line)
        board = await tabs.board()
        await expect(board.locator("#map-note")).to_contain_text("OpenStreetMap")
        for zoom, kind, name in ((11, "town", house.village), (18, "house_number", str(house.number))):
            await board.evaluate(LOOK_AT, [coordinates(house.spot), zoom])
            await expect(board.locator(f".name[data-kind={kind}]").get_by_text(name, exact=True).first).to_be_visible()
            boxes = await board.evaluate(LEVEL_NAMES)
            assert len(boxes) > 5
            assert not any(overlap(a, b) for a, b in combinations(boxes, 2))
        await expect(board.locator("#map").get_by_text(house.street)).to_be_visible()
        await board.context.close()
    assert tabs.faults == []
    assert all(url.startswith((line.url, "data:")) for url in tabs.requested)


async def test_with_a_broken_extract_the_board_says_so_and_books_all_the_same(chromium, tmp_path):
    (tmp_path / "region.osm").write_text("<osm")
    async with open_site(tmp_path, MAPPED) as site, Line(site) as line:
        await site.book()
        board = await Tabs(chromium, site, line).board()
        await expect(board.locator("#map-note")).to_contain_text("cannot be read as an OpenStreetMap extract")
        await board.context.close()


async def test_a_drive_follows_the_roads_and_a_bad_question_is_named(tmp_path):
    with Osrm(tmp_path) as osrm:
        async with open_site(tmp_path, osrm.toml()) as site:
            drive = [list(tiny.HOME.values()), list(tiny.EAST.values())]
            (path,) = (await site.call("/api/pages/paths", {"drives": [drive]})).body["paths"]
            assert [path[0], path[-1]] == drive
            assert len(path) > 10
            assert all(lat in LATS or lon in LONS for lat, lon in path)
            refusal = await site.call("/api/pages/paths", {"drives": [[[91, 0], [0, 0]]]})
            assert (refusal.status, refusal.body["message"].partition(":")[0]) == (400, "drives.0.0.0")
