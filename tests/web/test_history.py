from tests.support.web import open_site


async def test_a_past_days_plan_comes_from_the_store(site):
    await site.book()
    await site.set_clock("2027-03-08T07:00")
    assert site.service.dispatcher.plan().bookings == ()
    assert [booking["id"] for booking in (await site.call("/api/plan?date=2027-03-01")).body["bookings"]] == ["r1"]


async def test_patients_are_known_by_their_latest_ride_until_it_is_purged(tmp_path):
    async def known():
        return {patient["name"]: patient["phone"] for patient in (await site.call("/api/pages/patients")).body}

    async with open_site(tmp_path, "[state]\nretention_days = 10") as site:
        await site.book("r1", name="Erna", phone="1")
        await site.book("r2", name="Otto", phone="2")
        await site.book("r3")
        await site.set_clock("2027-03-08T07:00")
        await site.book("r4", name="Otto", phone="3")
        assert await known() == {"Erna": "1", "Otto": "3"}
        await site.set_clock("2027-03-15T07:00")
        assert await known() == {"Otto": "3"}


async def test_one_days_delay_is_not_the_patients_stay(site):
    await site.book("r1", name="Erna", appointment="09:00", stay_minutes=240)
    await site.call("/api/changes", {"id": "r1", "type": "delayed", "time": "15:00"})
    await site.call("/api/changes", {"id": "r1", "type": "edit", "companions": 1})
    ride = (await site.call("/api/bookings/r1")).body
    assert (ride["fields"]["stay_minutes"], ride["as_booked"]["stay_minutes"]) == (360, 240)
    await site.set_clock("2027-03-08T07:00")
    assert [patient["stay_minutes"] for patient in (await site.call("/api/pages/patients")).body] == [240]
