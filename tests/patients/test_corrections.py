"""A corrected name or number, or a call from the desk, hides no news from the patient."""

import pytest

from tests.patients.test_changes import THURSDAY, TUESDAY
from tests.support.patients import AGREED
from tests.support.tiny import EAST

MOVED = "Your ride has moved from Tuesday, 2 Mar 2027 to Thursday, 4 Mar 2027."


@pytest.mark.parametrize(
    ("before", "correction"),
    [
        ({}, {"name": "Erna Voigt"}),
        ({}, {"phone": "01713920042"}),
        ({"name": "Bert Alt", **EAST}, {"name": "Bert Ald"}),
    ],
)
async def test_a_move_is_texted_also_if_its_edit_corrects_the_patient(desk, before, correction):
    await desk.book(appointment=f"{TUESDAY}09:00", **AGREED)
    if before:
        await desk.change("edit", **before)
    assert len(await desk.texts("18:30")) == 1
    await desk.change("edit", appointment=f"{THURSDAY}09:00", **correction)
    (text,) = await desk.texts()
    assert text.startswith(MOVED)


async def test_a_name_that_is_corrected_at_the_practice_brings_a_new_link_once(desk):
    await desk.book(return_time="on_call", **AGREED)
    await desk.texts()
    await desk.texts("09:10")
    await desk.change("edit", name="Erna Voigt")
    assert await desk.texts() == ["Your ride on Monday, 1 Mar 2027. Ride home: tell us when you are ready."]
    assert await desk.texts("09:15") == []


async def test_told_by_phone_closes_no_news_that_the_desk_had_not_seen(desk):
    async def listed():
        return [entry["text"] for entry in (await desk.site.call("/api/texts/unreached")).body["unreached"]]

    await desk.book(appointment=f"{TUESDAY}09:00", **AGREED | {"phone": "030 23125 111"})
    await desk.texts("18:30")
    (seen,) = await listed()
    await desk.change("move", appointment=f"{TUESDAY}11:00")
    await desk.texts()
    await desk.site.call("/api/texts/phoned", {"text": seen})
    (newer,) = await listed()
    await desk.site.call("/api/texts/phoned", {"text": newer})
    assert await listed() == []
