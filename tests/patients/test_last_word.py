"""The last text that a patient has about a day is true of that day."""

from datetime import date
from random import Random

import pytest

from tests.patients.test_changes import THURSDAY, TUESDAY, order, save
from tests.support.patients import AGREED
from tests.support.tiny import HOME
from tests.support.web import until

DAYS = {"2027-03-02": "Tuesday, 2 Mar", "2027-03-04": "Thursday, 4 Mar"}


async def test_a_cancellation_names_the_ride_that_takes_its_place(desk):
    await order(desk, appointment="11:00")
    await desk.texts("18:30")
    await save(desk, "/api/orders", id="o1", version=1, last_date="2027-03-01")
    await save(desk, "/api/orders", id="o2", patient="p1", practice="gp1", weekdays="Tu", appointment="09:00")
    assert (await desk.texts())[-1] == (
        "One of your rides on Tuesday, 2 Mar 2027 is cancelled. This one stands. "
        "Ride there: pickup 08:27-08:52. Ride home: pickup 09:30-09:50."
    )


async def test_a_cancellation_says_nothing_of_another_patient_with_the_same_number(desk):
    await desk.book(appointment=f"{TUESDAY}09:00", **AGREED)
    other = {"id": "r2", "practice": "gp1", "appointment": f"{TUESDAY}11:00"} | HOME | AGREED | {"name": "Otto"}
    assert (await desk.site.call("/api/requests", other)).body["status"] == "accepted"
    await desk.texts()
    await desk.site.call("/api/cancellations", {"id": "r1"})
    assert await desk.texts() == [
        "Your ride on Tuesday, 2 Mar 2027 is cancelled. This is only about the booking for 09:00."
    ]


async def test_a_cancellation_says_nothing_of_a_son_with_the_same_name_and_home(desk):
    for id, clock in ("father", "09:00"), ("son", "11:00"):
        await save(desk, "/api/patients", id=id, **AGREED, **HOME)
        await desk.book(id, patient=id, appointment=f"{TUESDAY}{clock}")
    await desk.texts()
    await desk.site.call("/api/cancellations", {"id": "father"})
    assert await desk.texts() == [
        "Your ride on Tuesday, 2 Mar 2027 is cancelled. This is only about the booking for 09:00."
    ]


async def moved_in_the_night(desk):
    await desk.book(appointment=f"{TUESDAY}11:00", **AGREED)
    await desk.texts("18:30")
    await desk.site.set_clock("22:00")
    await desk.change("move", appointment=f"{THURSDAY}11:00")
    assert await desk.texts() == []


async def test_a_cancellation_that_overtakes_a_move_names_the_day_that_the_patient_knows(desk):
    await moved_in_the_night(desk)
    await desk.site.call("/api/cancellations", {"id": "r1"})
    assert await desk.texts(f"{TUESDAY}08:00") == [
        "Your ride on Thursday, 4 Mar 2027, moved from Tuesday, 2 Mar 2027, is cancelled."
    ]


async def test_a_move_that_overtakes_another_names_the_day_that_the_patient_knows(desk):
    await moved_in_the_night(desk)
    await desk.change("move", appointment="2027-03-03T11:00")
    (text,) = await desk.texts(f"{TUESDAY}08:00")
    assert text.startswith("Your ride has moved from Tuesday, 2 Mar 2027 to Wednesday, 3 Mar 2027.")


async def test_a_far_standing_ride_that_was_texted_in_place_of_another_is_called_off_too(desk):
    await desk.book(appointment=f"{THURSDAY}11:00", **AGREED)
    await desk.texts()
    await desk.site.call("/api/cancellations", {"id": "r1"})
    await desk.texts()
    await order(desk, appointment="09:00")
    assert "Thursday" in "".join(await desk.texts())
    await save(desk, "/api/orders", id="o1", version=1, weekdays="Tu")
    assert await desk.texts() == ["Your ride on Thursday, 4 Mar 2027 is cancelled."]


async def do_something(desk, random, id):
    core, day = desk.site.service.dispatcher, random.choice(list(DAYS))
    time = f"{day}T{random.choice(['09:00', '11:00', '14:00'])}"
    rides = [each for each in core.answered() if not getattr(each, "moved", True)]
    ride = {"id": (each := random.choice(rides)).id, "date": str(each.date)} if rides else {"id": "none"}
    terms = {"id": "o1", "version": core.register.orders["o1"].record.version}
    path, fields = random.choice(
        [
            ("requests", {"id": id, "patient": "p1", "practice": "gp1", "appointment": time}),
            ("cancellations", ride),
            ("cancellations", ride),
            ("changes", ride | {"type": "move", "appointment": time}),
            ("changes", ride | {"type": "correct", "leg": "outbound", "state": "waiting"}),
            ("orders", terms | {"appointment": time[-5:]}),
            ("orders", terms | {"except_dates": random.sample(list(DAYS), random.randrange(3))}),
        ]
    )
    await desk.site.call(f"/api/{path}", fields)
    await until(lambda: not core.has_places_to_hold)
    return path, fields


@pytest.mark.parametrize("seed", range(3))
async def test_no_last_text_promises_a_day_without_a_ride_or_calls_off_tomorrow_with_one(desk, seed):
    random, steps, last = Random(seed), [], {"2027-03-02": True}
    await order(desk, appointment="09:00", last_date="2027-03-04")
    await desk.texts("18:30")
    for number in range(14):
        steps.append(await do_something(desk, random, f"r{number}"))
        for text in await desk.texts():
            steps.append(text)
            for day, name in DAYS.items():
                if f"from {name}" in text:  # This says nothing of another ride on that day.
                    last.pop(day, None)
                elif name in text:
                    last[day] = not text.endswith(" is cancelled.")
        for day in last:
            bookings = desk.site.service.dispatcher.plan(date.fromisoformat(day)).bookings
            has_a_ride = any(not booking.cancelled for booking in bookings)
            if last[day] or day == "2027-03-02":
                assert last[day] == has_a_ride, (day, steps)


async def test_a_ride_home_on_call_that_moves_to_another_day_is_texted(desk):
    await desk.book(appointment=f"{TUESDAY}11:00", trip="from", return_time="on_call", **AGREED)
    await desk.texts("18:30")
    await desk.change("move", appointment=f"{THURSDAY}11:00")
    (text,) = await desk.texts()
    assert text.startswith("Your ride has moved from Tuesday, 2 Mar 2027 to Thursday, 4 Mar 2027.")
    assert await desk.texts("19:00") == []


async def test_neither_a_text_nor_the_page_of_a_cancelled_ride_hides_another_ride_of_that_day(desk):
    await order(desk, appointment="09:00")
    await desk.book(appointment=f"{TUESDAY}14:00", **AGREED)
    await desk.texts("18:30")
    await desk.change("move", "o1-2027-03-02", appointment=f"{TUESDAY}10:00")
    assert [text.endswith("You also have another ride on that day.") for text in await desk.texts()] == [True]
    link = await desk.link("o1-2027-03-02")
    await save(desk, "/api/orders", id="o1", version=1, except_dates=["2027-03-02"])
    stands, off = (await desk.open(link)).text.split("This one is off:")
    assert "Another ride of yours on this day stands: Ride there Pickup between 13:27 and 13:52" in stands
    assert "Ride there Cancelled" in off
