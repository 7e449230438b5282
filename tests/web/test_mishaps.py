"""What the pages say and offer when a day goes wrong."""

import re

import pytest
from playwright.async_api import expect

from careride.web.tokens import Role
from tests.support import tiny
from tests.support.web import button, choose, open_site, until

pytestmark = pytest.mark.asyncio(loop_scope="module")

NAME = "Erna Vogt"


async def tell(site, van, type, **fields):
    answer = (await site.call(f"/api/vehicles/{van}/events", {"type": type, **fields})).body
    assert answer["status"] == "ok", answer


async def correct(site, leg, state, id="r1"):
    answer = (await site.call("/api/changes", {"id": id, "type": "correct", "leg": leg, "state": state})).body
    assert answer["status"] == "accepted", answer


async def open_ride(tabs):
    board = await tabs.board()
    await button(board, "All").click()
    await button(board.locator("#ride-rows"), NAME).first.click()
    return board, board.locator("#details section.card")


def alert(board, kind):
    return board.locator("#alert-list li", has_text=kind)


async def strand_her(site):
    await site.book(name=NAME, address="4 Mill Road")
    pickup = next(stop for stop in site.service.route_message("v1")["stops"] if "request" in stop)
    await site.set_clock_to_next_stop("v1", later=240)
    await tell(site, "v1", "out_of_service")
    return pickup["at"][11:16]


async def test_a_van_that_dropped_out_keeps_its_past_pickup_and_takes_no_legs(tabs):
    picked_up = await strand_her(tabs.site)
    driver, rescuer = await tabs.driver("v1?watch"), await tabs.driver("v2?watch")
    past = driver.locator("#assumed li")
    await past.get_by_text(NAME).tap()
    await expect(past).to_contain_text(f"{picked_up}{NAME}4 Mill Road")
    await expect(past.locator(".more")).to_contain_text("To gp1")
    await expect(past).not_to_contain_text("Was told")
    await expect(rescuer.locator("#next .address")).to_have_text("where v1 stopped")
    await expect(rescuer.locator("#next")).to_contain_text("Was told")
    _, legs = await open_ride(tabs)
    await expect(legs.first).to_contain_text("where v1 stopped → gp1")
    await expect(legs.first.locator("option")).to_have_text(["Other van…"])


async def test_the_desk_says_that_the_rider_of_a_broken_van_had_arrived(tabs):
    await tabs.site.book(name=NAME)
    await tabs.site.set_clock_to_next_stop("v1")
    await tabs.site.call("/api/vehicles/v1/events", {"type": "picked_up", "request": "r1", "leg": "outbound"})
    await tabs.site.set_clock("09:10")
    await tell(tabs.site, "v1", "out_of_service")
    await button(alert(await tabs.board(), "May have arrived"), "Had arrived").click()
    leg = await until(lambda: (leg := tabs.site.legs()[0]).state == "done" and leg)
    assert (leg.vehicle, leg.stranded_by) == ("v1", None)


@pytest.mark.parametrize(("answer", "origin"), [("Not picked up yet", "Home"), ("Is with v1", "where v1 stopped")])
async def test_the_desk_says_where_a_rider_is_who_was_only_assumed_on_board(tabs, answer, origin):
    await strand_her(tabs.site)
    board = await tabs.board()
    await expect(alert(board, "Unconfirmed")).to_contain_text(f"{NAME} is only assumed to be with v1")
    await button(alert(board, "Unconfirmed"), answer).click()
    await expect(alert(board, "Unconfirmed")).to_have_count(0)
    await expect(board.locator("#details h3").first).to_contain_text(f"{origin} → gp1")


async def test_the_desk_says_what_became_of_legs_that_have_lapsed(tabs):
    site = tabs.site
    answers = {
        "Still waiting": "planned",
        "Went by taxi": "taxi",
        "Got there without us": "done",
        "Did not travel": "cancelled",
    }
    for state in answers.values():
        await site.book(state, name=f"Rider {state}", trip="to")
    for van in "v1", "v2":
        await tell(site, van, "out_of_service")
    await site.set_clock("13:00")
    await tell(site, "v1", "in_service")
    board = await tabs.board()
    for answer, state in answers.items():
        asking = alert(board, "Unconfirmed").filter(has_text=f"Rider {state}")
        await button(asking, answer).click()
        await expect(asking).to_have_count(0)
        assert site.legs(state)[0].state == state


@pytest.mark.parametrize(("answer", "state"), [("Is there already", "cancelled"), ("Still waiting", "unassigned")])
async def test_the_desk_says_whether_a_leg_was_rightly_dropped(tabs, answer, state):
    site = tabs.site
    await site.book(name=NAME)
    for van in "v1", "v2":
        await tell(site, van, "out_of_service")
    await site.set_clock("09:20")
    await site.call("/api/changes", {"id": "r1", "type": "ready", "leg": "inbound"})
    board = await tabs.board()
    await button(alert(board, "was dropped"), answer).click()
    await expect(alert(board, "was dropped")).to_have_count(0)
    assert site.legs("r1")[0].state == state


async def test_a_leg_that_we_do_not_drive_has_no_window_and_is_not_done_early(tabs):
    site = tabs.site
    await site.book(name=NAME)
    await site.book("r2", appointment="15:00")
    await correct(site, "outbound", "taxi")
    await correct(site, "inbound", "cancelled", "r2")
    board, legs = await open_ride(tabs)
    await expect(board.locator("#figures")).to_contain_text("Legs done0 of 3")
    await site.set_clock("09:10")
    await expect(board.locator("#figures")).to_contain_text("Legs done1 of 3")
    await button(legs.nth(1), "Ready now").click()
    await expect(board.locator("#details .note.good")).to_contain_text(
        "PickupTaxiAppointment09:00Pickup to go home09:1"
    )

    await button(legs.nth(1), "Set right…").click()
    await button(board, "Set it").click()
    await expect(board.get_by_role("dialog").locator("select:invalid")).to_have_value("")


async def test_after_midnight_a_patient_who_was_taken_as_fetched_rings(night_tabs):
    site = night_tabs.site
    await site.set_clock("21:00")
    await site.book(name=NAME, appointment="22:30", return_time="23:55")
    await site.set_clock("2027-03-02T00:40")
    board, legs = await open_ride(night_tabs)
    await expect(board.locator("#figures")).to_contain_text("Legs done0 of 0")
    await expect(legs.nth(1)).to_contain_text("Done?")
    await button(legs.nth(1), "Ready now").click()
    await expect(legs.nth(1)).to_contain_text("Told00:40–")
    told = board.locator("#details .note.good dd")
    await expect(told).to_contain_text(["Mon 2", "Mon 22:30", "00:40–"])
    await expect(told.last).not_to_contain_text("Tue")


async def test_an_alert_about_another_day_has_its_remedy_and_a_new_destination_its_marker(tabs):
    site = tabs.site
    await site.book(name=NAME, trip="to", appointment="2027-03-03T09:00")
    for van in "v1", "v2":
        await tell(site, van, "out_of_service", date="2027-03-03", until="2027-03-03")
    board = await tabs.board()
    await button(alert(board, NAME), "Taxi…").click()
    await button(board, "Hand it over").click()
    await expect(board.locator("#details .tag")).to_have_text("Taxi")

    clinic = {"type": "practice", "practice": "eye", "lat": 50.21, "lon": 6.7, "hours": "24/7"}
    await site.call("/api/amendments", clinic)
    await expect(board.locator("#map .practice[title=eye]")).to_have_count(1)
    await expect(board.locator("#map .practice")).to_have_count(3)


async def test_a_patients_page_does_not_show_a_guess_as_a_fact(tabs):
    site = tabs.site
    patient = (await site.call("/api/patients", {"name": NAME, **tiny.HOME})).body["id"]
    await site.book(patient=patient)
    await site.set_clock("09:10")
    board = await tabs.board(f"#patients/{patient}")
    await expect(board.locator("#patients-screen tbody .tag")).to_have_text(["Done?", "Planned"])


@pytest.mark.parametrize(
    ("what", "named", "states"),
    [
        ("return", "gp1 → Home", ["taxi", "cancelled"]),
        ("ride", "Home → gp1 (Taxi); gp1 → Home", ["cancelled", "cancelled"]),
    ],
)
async def test_a_button_cancels_exactly_the_legs_that_its_dialog_names(tabs, what, named, states):
    site = tabs.site
    await site.book(name=NAME)
    await correct(site, "outbound", "taxi")
    board, _ = await open_ride(tabs)
    await button(board, f"Cancel {what}").click()
    await expect(board.get_by_role("dialog")).to_contain_text(f"{NAME}: {named}.")
    await button(board, f"Cancel the {what}").click()
    await expect(board.locator("#details .note.good")).to_contain_text("Cancelled")
    assert [leg.state for leg in site.legs()] == states


async def test_the_usual_stay_goes_with_the_usual_practice_and_a_typed_one_stays(tabs):
    site = tabs.site
    usual = {"name": NAME, **tiny.HOME, "practice": "gp1", "stay_minutes": 255}
    await site.book(patient=(await site.call("/api/patients", usual)).body["id"])
    board = await tabs.board()
    stay = board.get_by_label("Stay, minutes")
    await board.get_by_label("Patient", exact=True).fill("Erna")
    await board.locator("#patient .suggestions button").click()
    for practice, minutes in ("gp2", ""), ("gp1", "255"):
        await choose(board, "Destination", practice)
        await expect(stay).to_have_value(minutes)
    await board.get_by_label("Chain").check()
    await choose(board, "Leg 1 to", "gp1")
    await expect(stay).to_have_value("255")
    await board.locator("#add-leg").click()
    await choose(board, "Leg 2 to", "gp2")
    await expect(stay).to_have_value("")
    await stay.fill("45")
    await choose(board, "Leg 2 to", "gp1")
    await expect(stay).to_have_value("45")

    await button(board.locator("#ride-rows"), NAME).first.click()
    await button(board, "Edit…").click()
    await expect(stay).to_have_value("255")
    await choose(board, "Destination", "gp2")
    await expect(stay).to_have_value("")


@pytest.mark.parametrize(
    ("language", "everything", "moved", "way"),
    [
        ("English", "All", r"Moved to Tue,? 2 Mar", "Go to that day"),
        ("Deutsch", "Alle", r"Verschoben auf Di\., 2\. März", "Zu diesem Tag"),
    ],
)
async def test_a_ride_that_was_moved_shows_only_the_way_to_its_new_day(tabs, language, everything, moved, way):
    await tabs.site.book(name=NAME)
    await tabs.site.call("/api/changes", {"id": "r1", "type": "move", "appointment": "2027-03-02T09:00"})
    board = await tabs.board()
    if language != "English":
        await button(board, language).click()
    await button(board, everything).click()
    await expect(board.locator("#ride-rows tr")).to_contain_text([re.compile(moved)])
    await button(board.locator("#ride-rows"), NAME).click()
    await expect(board.locator("#details button")).to_have_text([way])
    await button(board, way).click()
    await expect(board.locator("#details section.card .leg")).to_have_count(2)


async def test_the_preview_of_a_shift_names_the_leg_that_causes_overtime(tabs):
    site = tabs.site
    await site.book(appointment="2027-03-02T11:00", stay_minutes=60)
    await tell(site, "v2", "out_of_service", date="2027-03-02", until="2027-03-02")
    shorter = {"type": "shift", "vehicle": "v1", "date": "2027-03-02", "until": "2027-03-02", "shift": "07:00-12:00"}
    legs = (await site.call("/api/amendments/preview", shorter)).body["legs"]
    assert [(leg["leg"], leg["new_vehicle"], leg["alert"]) for leg in legs] == [("inbound", "v1", "overtime")]
    await site.call("/api/amendments", shorter)
    assert [alert.kind for alert in site.service.dispatcher.alerts() if alert.vehicle == "v1"] == ["overtime"]


async def test_a_taxi_is_next_until_it_has_come_and_nobody_is_ready_days_ahead(tabs):
    site = tabs.site
    await site.book(name="Otto Lenz", trip="to")
    await correct(site, "outbound", "taxi")
    await site.book("r2", name=NAME, appointment="2027-03-03T09:00", return_time="on_call")
    await correct(site, "outbound", "taxi", "r2")
    for van in "v1", "v2":
        await tell(site, van, "out_of_service", date="2027-03-03", until="2027-03-03")
    board = await tabs.board()
    await expect(alert(board, "which is on call").locator(".mend")).to_have_text("Taxi…")
    await expect(board.locator("#ride-rows .tag")).to_have_text(["Taxi"])
    await site.set_clock("09:10")
    await expect(board.locator("#ride-rows tr")).to_have_count(0)


async def test_a_qr_code_is_refused_for_a_public_url_that_is_loopback(tmp_path):
    async with open_site(tmp_path, '[http]\npublic_url = "http://127.0.0.1:8080"') as site:
        answer = await site.call(
            "/api/pages/phone-sign-in", {"vehicle": "v1"}, site.tokens.add("desk", Role.DISPATCHER)
        )
    assert answer.status == 409
    assert "public_url is a loopback address" in str(answer.body)
