"""The booking form gives back every shape of trip as it was, but for the one thing that was typed."""

import json

import pytest
import pytest_asyncio
from playwright.async_api import expect

from tests.support import tiny
from tests.support.shapes import shapes
from tests.support.web import button
from tests.web.conftest import open_tabs

pytestmark = pytest.mark.asyncio(loop_scope="module")

TUESDAY = "2027-03-02"
SHOP, CORNER = {"lat": 50.215, "lon": 6.70, "address": "Shop"}, {"lat": 50.215, "lon": 6.67, "address": "Corner"}
SHAPES = shapes(tiny.HOME | {"address": "4 Mill Road"}, SHOP, CORNER, "gp1", "gp2")
EQUIPPED = """
[[vehicles]]
id = "{}"
seats = 4
wheelchairs = 1
equipment = ["oxygen"]
lat = 50.20
lon = 6.65
shift = "Mo-Fr 07:00-19:00"
"""
CONFIG = "[planner]\nseconds = 0\n" + EQUIPPED.format("v3") + EQUIPPED.format("v4")

# One call for each use of the form, since there are many. It resolves to any complaint.
USE_FORM = """async ([task, record, name, text]) => {
  const tasks = await import("/static/board/booking/task.js");
  const { state } = await import("/static/board/state.js");
  const until = async (condition) => { while (!condition()) await new Promise((go) => setTimeout(go, 2)); };
  const [form, answer] = ["booking", "booking-answer"].map((id) => document.getElementById(id));
  await tasks[task](record);
  await until(() => !document.getElementById("task").hidden);
  const input = form.querySelector(`:is(${name}):enabled`);
  input.value = text;
  input.dispatchEvent(new Event("change", { bubbles: true }));
  if (!form.checkValidity()) return `invalid: ${form.querySelector(":invalid").outerHTML}`;
  document.getElementById("save").click();
  await until(() => !state.task || answer.textContent);
  if (state.task) return answer.textContent;
  await until(() => document.getElementById("task").hidden);
}"""
NOTE, DAY, TIME = "[name=note]", "[name=day]", "[name=time], [name=typed_time]"


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def tabs(chromium, tmp_path_factory):
    async with open_tabs(chromium, tmp_path_factory.mktemp("site"), CONFIG) as tabs:
        yield tabs


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def board(tabs):
    page = await tabs.board()
    await expect(page.get_by_label("Day", exact=True)).to_have_value(tiny.DATE)
    await page.evaluate("document.body.style.display = 'none'")  # Drawing would take most of the time.
    return page


def replaced(fields, old, new):
    return json.loads(json.dumps(fields).replace(old, new))


def with_first_time(fields, time):
    if "legs" in fields:
        return fields | {"legs": [with_first_time(fields["legs"][0], time), *fields["legs"][1:]]}
    if "earliest" in fields:  # Another range has no use for an appointment that came with the old one.
        return {name: value for name, value in fields.items() if name != "appointment"} | {"earliest": time}
    return fields | {"appointment" if "appointment" in fields else "pickup_time": time}


async def fields_of(site, id):
    return (await site.call(f"/api/bookings/{id}")).body["fields"]


@pytest.mark.parametrize("shape", SHAPES)
async def test_edit_and_rebook(tabs, board, shape):
    site, id = tabs.site, f"r{list(SHAPES).index(shape)}"
    assert (await site.call("/api/requests", {"id": id, **SHAPES[shape]})).body["status"] == "accepted"
    fields = await fields_of(site, id)

    async def use(task, date, *typed):
        assert await board.evaluate(USE_FORM, [task, {"id": id, "date": date}, *typed]) is None

    others = {request.id for request in site.booked()} - {id}
    await use("rebook", tiny.DATE, NOTE, "Ring twice")
    (id,) = {request.id for request in site.booked()} - others
    assert await fields_of(site, id) == (fields := fields | {"note": "Ring twice"})
    await use("editRide", tiny.DATE, DAY, TUESDAY)
    assert await fields_of(site, id) == (fields := replaced(fields, tiny.DATE, TUESDAY))
    await use("editRide", TUESDAY, TIME, "0855")
    after = await fields_of(site, id)
    await site.call("/api/cancellations", {"id": id})
    assert after == with_first_time(fields, f"{TUESDAY}T08:55:00+01:00")


@pytest.mark.parametrize("shape", SHAPES)
async def test_edit_of_an_order(tabs, board, shape):
    site, id = tabs.site, f"o{list(SHAPES).index(shape)}"
    await site.call("/api/orders", {"id": id, "weekdays": ["Mo"], "first_date": "2028-01-03", **SHAPES[shape]})

    async def order():
        return next(order for order in (await site.call("/api/orders")).body if order["id"] == id)

    before = await order()
    assert await board.evaluate(USE_FORM, ["editOrder", before, TIME, "0855"]) is None
    assert (await order())["fields"] == with_first_time(before["fields"], "08:55")


async def test_a_pickup_time_is_not_offered_for_another_leg(tabs):
    await tabs.site.book("p1", name="Ann", appointment=None, pickup_time="09:00")
    board = await tabs.board()
    await button(board.locator("#ride-rows"), "Ann").first.click()
    await button(board, "Edit…").click()
    await board.get_by_label("Only home").check()
    await expect(board.get_by_label("Ready at", exact=True)).to_have_value("")
    await board.get_by_label("Ready at", exact=True).fill("09:00")
    await button(board, "Save").click()
    await expect(board.locator("#details")).to_contain_text("Pickup to go home09:00–09:20")
