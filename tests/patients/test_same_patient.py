"""What a number was told is put right, through any run of edits."""

import pytest

from tests.patients.test_changes import THURSDAY, TUESDAY
from tests.support.patients import AGREED

NAME, NUMBER, PIN = {"name": "Erna Voigt"}, {"phone": "0171 3920043"}, {"lat": 50.2101, "lon": 6.66}
STRANGER = {"name": "Paul Kuhl", "phone": "0171 3920044"}


@pytest.mark.parametrize(
    ("first", "second"), [(NUMBER, NAME), (NAME, NUMBER), (PIN, NAME), ({"note": "x"}, NAME | PIN)]
)
async def test_corrections_do_not_hide_a_move(desk, first, second):
    await desk.book(appointment=f"{TUESDAY}09:00", **AGREED)
    await desk.change("edit", **first)
    await desk.texts("18:30")
    await desk.change("edit", appointment=f"{THURSDAY}09:00", **second)
    (text,) = await desk.texts()
    assert "Tue" in text and "Thu" in text


async def test_a_ride_that_comes_back_to_its_patient_tells_her_of_a_move_and_the_other_nothing(desk):
    await desk.book(appointment=f"{TUESDAY}09:00", **AGREED)
    await desk.texts("18:30")
    await desk.change("edit", appointment=f"{THURSDAY}09:00", **STRANGER)
    assert await desk.texts() == []
    await desk.change("edit", name=AGREED["name"], phone=AGREED["phone"])
    (text,) = await desk.texts()
    assert "Tue" in text and "Thu" in text


async def test_a_second_correction_at_the_practice_brings_a_new_link(desk):
    await desk.book(return_time="on_call", **AGREED)
    await desk.change("edit", **NUMBER)
    await desk.texts()
    await desk.texts("09:10")
    await desk.change("edit", **NAME)
    assert len(await desk.texts()) == 1


async def test_a_correction_at_night_leaves_a_move_as_pressing_as_it_was(desk):
    await desk.book(appointment=f"{TUESDAY}08:00", **AGREED)
    await desk.texts("18:30")
    await desk.texts("22:30")
    await desk.change("move", appointment=f"{THURSDAY}11:00")
    assert await desk.texts() == []
    await desk.change("edit", **NAME)
    assert await desk.texts() == []
    (text,) = await desk.texts(f"{TUESDAY}06:35")
    assert "Thu" in text


@pytest.mark.parametrize("more", [{}, {"phone": None}])
@pytest.mark.parametrize(("clock", "unreached"), [("18:30", [("r1", "changed", "no_number")]), ("12:00", [])])
async def test_a_text_that_no_longer_holds_is_the_desks_to_put_right_once_texts_are_stopped(
    desk, clock, unreached, more
):
    await desk.book(appointment=f"{TUESDAY}09:00", **AGREED)
    await desk.texts(clock)
    await desk.change("edit", texts=False, **more)
    assert (await desk.texts(), await desk.unreached()) == ([], [])
    await desk.change("move", appointment=f"{THURSDAY}09:00")
    assert (await desk.texts(), await desk.unreached()) == ([], unreached)
