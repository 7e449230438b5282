"""Whatever becomes of a ride, its patient hears of it once, in time, and with no time that was never promised."""

from datetime import date

import pytest

from careride.model import Plan, Reason, Rejection
from careride.patients.links import Links
from careride.service import chores
from careride.store.contacts import Contacts
from tests.support.gateway import PHONE
from tests.support.patients import AGREED, AT_NIGHT
from tests.support.tiny import HOME
from tests.support.web import until

TUESDAY, THURSDAY = "2027-03-02T", "2027-03-04T"
READY = "I am ready to go home"


async def save(desk, path, **fields):
    answer = (await desk.site.call(path, fields)).body
    assert answer["status"] == "ok", answer
    await until(lambda: not desk.site.service.dispatcher.has_places_to_hold)


async def order(desk, **terms):
    await save(desk, "/api/patients", id="p1", **AGREED, **HOME)
    await save(desk, "/api/orders", id="o1", patient="p1", practice="gp1", weekdays="Tu,Th", **terms)


async def test_a_reminded_ride_that_a_later_plan_refuses_is_called_off(desk):
    await order(desk, earliest="09:00", latest="11:00")
    assert len(await desk.texts("18:30")) == 1
    service, id = desk.site.service, "o1-2027-03-02"
    link, asked = await desk.link(id), service.dispatcher.booking(id).sent
    plan = Plan(date(2027, 3, 2), "alns", {id: asked}, rejected=(Rejection(id, Reason.NO_FREE_SLOT),))
    assert await chores.load_plan(service, plan) is None
    assert await desk.texts() == ["Your ride on Tuesday, 2 Mar 2027 is cancelled."]
    assert await desk.texts("19:00") == []
    assert "Ride there Cancelled Ride home Cancelled" in (await desk.open(link)).text


async def test_a_caller_who_was_refused_gets_neither_a_text_nor_a_link(desk):
    asked = {"id": "r1", "practice": "gp1", "appointment": "05:00"} | HOME | AGREED
    assert (await desk.site.call("/api/requests", asked)).body["status"] == "rejected"
    assert await desk.texts() == []
    assert (await desk.site.call("/api/links", {"id": "r1"})).status == 404


async def test_a_far_ride_that_was_texted_is_called_off_when_its_order_drops_it(desk):
    await order(desk, appointment="09:00")
    await desk.texts()
    await desk.change("move", "o1-2027-03-04", appointment=f"{THURSDAY}10:00")
    assert len(await desk.texts()) == 1
    await save(desk, "/api/orders", id="o1", version=1, weekdays="Tu")
    assert await desk.texts() == ["Your ride on Thursday, 4 Mar 2027 is cancelled."]


async def test_an_erasure_also_takes_the_contacts_of_rides_that_an_order_has_dropped(desk):
    await order(desk, appointment="09:00")
    await desk.texts()
    await save(desk, "/api/orders", id="o1", version=1, weekdays="Tu")
    await save(desk, "/api/patients/p1/erase", version=1)
    assert await desk.texts() == desk.site.service.store.rows("SELECT * FROM contacts") == []


async def test_a_ride_that_is_put_off_in_the_night_is_told_before_its_old_pickup(desk):
    await desk.book(appointment=f"{TUESDAY}05:00", trip="to", **AGREED | AT_NIGHT)
    await desk.texts("18:30")
    await desk.site.set_clock("22:00")
    await desk.change("move", appointment=f"{THURSDAY}05:00")
    assert await desk.texts() == []
    assert "has moved from Tuesday, 2 Mar 2027 to Thursday" in "".join(await desk.texts(f"{TUESDAY}03:28"))


async def test_a_move_names_the_days_of_the_pickups_if_they_are_on_the_eve(desk):
    await desk.book(appointment="2027-03-03T00:10", trip="to", **AGREED | AT_NIGHT)
    await desk.texts()
    await desk.change("move", appointment="2027-03-04T00:10")
    assert "has moved from Tuesday, 2 Mar 2027 to Wednesday, 3 Mar 2027" in "".join(await desk.texts())


@pytest.mark.parametrize("clock", ["07:30", "09:10"])
async def test_a_return_that_an_edit_removes_is_named(desk, clock):
    await desk.book(**AGREED, stay_minutes=120)
    await desk.texts()
    await desk.site.set_clock(clock)
    await desk.change("edit", trip="to", stay_minutes=None)
    assert [text.endswith("Ride back: cancelled.") for text in await desk.texts()] == [True]
    assert await desk.texts() == []


async def test_a_patient_who_has_yet_to_ring_hears_that_the_return_is_off(desk):
    await desk.book(**AGREED, return_time="on_call")
    await desk.texts()
    await desk.texts("11:30")
    await desk.site.call("/api/cancellations", {"id": "r1"})
    assert await desk.texts() == ["Your ride has changed. It is on Monday, 1 Mar 2027. Ride home: cancelled."]


async def test_a_patient_who_gets_there_without_us_is_reminded_and_can_call_the_return(desk):
    await desk.book(appointment=f"{TUESDAY}09:00", return_time="on_call", **AGREED)
    await desk.texts()
    await desk.change("correct", leg="outbound", state="cancelled")
    assert len(await desk.texts()) == 1
    assert await desk.texts("18:30") == [
        "Your ride on Tuesday, 2 Mar 2027. Ride there: cancelled. Ride home: tell us when you are ready."
    ]
    link = await desk.link()
    assert not (await desk.open(link)).offers(READY)
    await desk.site.set_clock(f"{TUESDAY}09:20")
    assert "Pickup between 09:20" in (await desk.tap(await desk.open(link), READY)).text


async def test_a_taxi_for_a_return_on_call_has_no_window(desk):
    await desk.book(**AGREED, return_time="on_call")
    await desk.texts()
    await desk.texts("11:30")
    await desk.change("taxi", leg="inbound")
    assert await desk.texts() == ["Your ride has changed. It is on Monday, 1 Mar 2027. Ride home: by taxi."]
    assert "Ride home A taxi takes you" in (await desk.open(await desk.link())).text


async def test_a_change_that_reached_nobody_goes_to_the_corrected_number(desk):
    await desk.book(appointment=f"{THURSDAY}09:00", **AGREED | {"phone": "030 23125 001"})
    await desk.texts()
    await desk.change("move", appointment=f"{THURSDAY}10:00")
    assert await desk.texts() == []
    await desk.change("edit", phone=PHONE)
    assert ["pickup 09:27-09:52" in text for text in await desk.texts()] == [True]


async def late_van(desk, minutes):
    await desk.book(**AGREED, stay_minutes=180)
    await desk.change("pin", leg="outbound", vehicle="v1")
    await desk.texts("08:05")
    await desk.site.call("/api/vehicles/v1/events", {"type": "late", "minutes": minutes})


async def test_a_patient_who_was_told_of_a_late_van_hears_that_another_comes_in_time(desk):
    await late_van(desk, 80)
    assert "is late" in "".join(await desk.texts("08:06"))
    await desk.change("pin", leg="outbound", vehicle="v2")
    assert [text[:30] for text in await desk.texts()] == ["We expect the van at about 08:"]


async def test_news_of_a_late_van_is_not_lost_to_a_change_of_the_return(desk, gateway):
    await late_van(desk, 80)
    gateway.mode = "refuse"
    await desk.texts("08:06")
    await desk.change("edit", stay_minutes=240)
    gateway.mode = "take"
    assert sorted(text[:10] for text in await desk.texts("08:08")) == ["Sorry, you", "Your ride "]


async def test_a_van_that_was_said_to_be_near_and_did_not_come_is_announced_again(desk):
    await desk.book(**AGREED, trip="to")
    await desk.change("pin", leg="outbound", vehicle="v1")
    await desk.texts()
    assert "minutes away" in "".join(await desk.texts("08:25"))
    await desk.site.set_clock("09:05")
    await desk.site.call("/api/vehicles/v1/events", {"type": "late", "minutes": 40})
    assert ["minutes away" in text for text in await desk.texts()] == [True]


@pytest.mark.parametrize("state", ["taxi", "cancelled"])
async def test_setting_the_ride_there_right_is_no_news_on_the_way_home(desk, state):
    await desk.book(**AGREED)
    await desk.texts()
    await desk.texts("09:32")
    await desk.change("correct", leg="outbound", state=state)
    assert await desk.texts() == []


async def test_a_page_that_is_loaded_again_does_not_say_cancelled_of_a_ride_that_is_back(desk):
    await desk.book()
    link = await desk.link()
    await desk.tap(await desk.tap(await desk.open(link), "Cancel"), "Yes")
    await desk.change("correct", leg="outbound", state="waiting")
    assert "We have cancelled it" not in (await desk.open(f"{link}?notice=cancelled")).text


async def test_a_link_is_purged_with_its_day_after_a_move_and_a_move_back(desk):
    await desk.book()
    link, service = await desk.link(), desk.site.service
    for appointment in "2027-04-20T09:00", "2027-03-01T09:00":
        await desk.change("move", appointment=appointment)
        await Links(service).follow_moves()
    service.store.purge(date(2027, 3, 2))
    assert Contacts(service.store).with_secret(link.rpartition("/")[2]) is None


OTHER_PHONE = "0171 3920001"


@pytest.mark.parametrize("through", ["ride", "register"])
async def test_a_link_stays_ended_when_the_number_is_changed_back(desk, through):
    await save(desk, "/api/patients", id="p1", **AGREED | {"texts": False}, **HOME)
    await desk.book(patient="p1")
    link = await desk.link()
    for version, phone in enumerate((OTHER_PHONE, PHONE), 1):
        if through == "ride":
            await desk.change("edit", phone=phone)
        else:
            await save(desk, "/api/patients", id="p1", version=version, phone=phone)
    assert ((await desk.open(link)).status, (await desk.open(await desk.link())).status) == (404, 200)


@pytest.mark.parametrize("steps", ["together", "order", "register", "ride"])
async def test_the_cancellation_of_a_dropped_ride_goes_to_the_new_number(desk, gateway, steps):
    await order(desk, appointment="11:00")
    await desk.texts("18:30")
    await desk.site.set_clock("23:00")
    await save(
        desk, "/api/orders", id="o1", version=1, weekdays="Th", **{"phone": OTHER_PHONE} if steps == "together" else {}
    )
    assert await desk.texts() == []
    if steps == "order":
        await save(desk, "/api/orders", id="o1", version=2, phone=OTHER_PHONE)
    elif steps == "register":
        await save(desk, "/api/patients", id="p1", version=1, phone=OTHER_PHONE)
    elif steps == "ride":
        await desk.site.call("/api/changes", {"id": "o1-2027-03-02", "type": "edit", "phone": OTHER_PHONE})
    assert await desk.texts(f"{TUESDAY}08:00") == ["Your ride on Tuesday, 2 Mar 2027 is cancelled."]
    assert gateway.taken[-1][0] == "+491713920001"


async def test_a_ride_that_was_moved_gets_its_orders_new_number(desk):
    await order(desk, appointment="11:00")
    await desk.change("move", "o1-2027-03-02", appointment="2027-03-03T10:00")
    await save(desk, "/api/orders", id="o1", version=1, phone=OTHER_PHONE)
    assert desk.site.service.dispatcher.booking("o1-2027-03-02").booked.phone == OTHER_PHONE


async def vans(desk, event, *ids):
    for id in ids:
        assert (await desk.site.call(f"/api/vehicles/{id}/events", {"type": event})).status == 200


async def test_a_patient_whose_van_was_near_hears_that_it_is_not_coming_and_then_of_the_next(desk):
    await desk.book(**AGREED, trip="to")
    await desk.texts()
    assert "minutes away" in "".join(await desk.texts("08:25"))
    await vans(desk, "out_of_service", "v2", "v1")
    assert await desk.texts() == ["Sorry, your van cannot come. We are looking for another, and will let you know."]
    assert await desk.texts("08:27") == []
    await vans(desk, "in_service", "v1")
    assert ["minutes away" in text for text in await desk.texts("08:28")] == [True]


@pytest.mark.parametrize(("back_at", "pickup"), [("08:41", "pickup at about 08:58"), ("09:20", "pickup at about 09:")])
async def test_a_stranded_rider_is_promised_no_window_until_there_is_a_van(desk, back_at, pickup):
    await desk.book(**AGREED, trip="to")
    await desk.change("pin", leg="outbound", vehicle="v1")
    await desk.texts()
    await desk.texts("08:40")
    tap = {"type": "picked_up", "request": "r1", "leg": "outbound"}
    assert (await desk.site.call("/api/vehicles/v1/events", tap)).status == 200
    await vans(desk, "out_of_service", "v2", "v1")
    (text,) = await desk.texts()
    assert text.endswith("Ride there: we are looking for a van, and will let you know.")
    assert await desk.texts(back_at) == []
    await vans(desk, "in_service", "v2")
    assert f"Ride there: {pickup}" in (await desk.texts())[0]


async def test_a_patient_whose_van_was_near_hears_when_another_comes_instead(desk):
    await desk.book(**AGREED, trip="to")
    await desk.change("pin", leg="outbound", vehicle="v1")
    await desk.texts()
    assert "minutes away" in "".join(await desk.texts("08:25"))
    await vans(desk, "out_of_service", "v1")
    assert [text[:30] for text in await desk.texts()] == ["We expect the van at about 08:"]


async def test_the_export_has_the_texts_to_the_old_number_and_the_new(desk):
    await order(desk, appointment="11:00")
    await desk.book(appointment=f"{TUESDAY}15:00", **AGREED | {"name": "Someone Else"})
    await desk.texts("18:30")
    await save(desk, "/api/patients", id="p1", version=1, phone=OTHER_PHONE)
    await desk.texts("18:40")
    texts = (await desk.site.call("/api/patients/p1/export")).body["texts"]
    assert [(text["request"], text["kind"], text["state"], text["at"][11:16]) for text in texts] == [
        ("o1-2027-03-02", "reminder", "sent", "18:30"),
        ("o1-2027-03-02", "reminder", "sent", "18:40"),
    ]


async def test_once_a_far_standing_ride_was_texted_every_change_is(desk):
    await order(desk, appointment="09:00")
    await desk.texts()
    for appointment, window in ("11:00", "10:27"), ("09:00", "08:27"):
        await desk.change("edit", "o1-2027-03-04", appointment=appointment)
        assert [f"pickup {window}" in text for text in await desk.texts()] == [True]
    await save(desk, "/api/orders", id="o1", version=1, weekdays="Tu")
    assert await desk.texts() == ["Your ride on Thursday, 4 Mar 2027 is cancelled."]


@pytest.mark.parametrize("rebooked", [True, False])
async def test_the_rest_of_a_no_show_is_called_off_by_text_unless_a_new_ride_takes_its_place(desk, rebooked):
    await desk.book(**AGREED)
    await desk.texts()
    await desk.site.set_clock("08:35")
    await desk.change("correct", leg="outbound", state="no_show")
    if rebooked:
        await desk.book("r2", appointment="14:00", **AGREED)
    await desk.site.call("/api/cancellations", {"id": "r1"})
    assert ["cancelled" in text for text in await desk.texts()] == [not rebooked]


async def test_whoever_was_told_cancelled_hears_at_once_of_a_new_ride_that_day(desk):
    await desk.book(appointment=f"{THURSDAY}09:00", **AGREED)
    await desk.texts()
    await desk.site.call("/api/cancellations", {"id": "r1"})
    assert await desk.texts() == ["Your ride on Thursday, 4 Mar 2027 is cancelled."]
    await desk.book("r2", appointment=f"{THURSDAY}09:00", **AGREED)
    assert ["It is on Thursday, 4 Mar 2027. Ride there: pickup 08:27" in text for text in await desk.texts()] == [True]


async def test_whoever_was_told_cancelled_hears_at_once_that_the_pause_is_lifted(desk):
    await order(desk, appointment="09:00")
    await desk.texts()
    for version, weekdays, words in (1, "Th", "is cancelled"), (2, "Tu,Th", "pickup 08:27"):
        await save(desk, "/api/orders", id="o1", version=version, weekdays=weekdays)
        assert [words in text for text in await desk.texts()] == [True]


async def test_the_patient_who_gets_anothers_ride_hears_of_it_as_a_new_one(desk):
    await save(desk, "/api/patients", id="p2", name="Otto Lang", phone=OTHER_PHONE, texts=True, lat=50.19, lon=6.7)
    await desk.book(**AGREED)
    await desk.texts()
    await desk.change("edit", patient="p2")
    assert [text[:20] for text in await desk.texts()] == ["Your ride on Monday,"]


async def test_a_practice_does_not_see_yesterdays_patient_who_never_rang(desk):
    await desk.book(return_time="on_call", **AGREED)
    await desk.site.set_clock("10:00")
    assert len((await desk.site.call("/api/pages/practice/gp1")).body["visits"]) == 1
    await desk.site.set_clock(f"{TUESDAY}07:00")
    assert (await desk.site.call("/api/pages/practice/gp1")).body["visits"] == []


async def test_a_night_shifts_run_sheet_names_the_patient_of_the_next_date(desk):
    await desk.book(appointment=f"{TUESDAY}03:00", **AGREED | AT_NIGHT)
    sheet = (await desk.site.call("/api/paperwork?date=2027-03-01&part=vans&id=night")).body
    assert ("Erna Vogt" in sheet, "4 Mill Road" in sheet, "Tuesday: due by 03:00" in sheet) == (True, True, True)
