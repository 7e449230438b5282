import asyncio
import json
from datetime import date

import pytest
from structlog.testing import capture_logs

from careride.errors import InputError
from careride.formats.config import load_config
from careride.formats.request_list import read_requests
from careride.languages import catalogue_files, read_catalogue
from careride.patients.gateway import Gateway, mobile_number
from careride.store import StoreError
from careride.store.contacts import Contacts
from tests.support.gateway import NUMBER, PHONE
from tests.support.patients import AGREED, AT_NIGHT, open_desk
from tests.support.tiny import HOME, write_config
from tests.support.web import until

TUESDAY = "2027-03-02T"
WINDOWS = "Ride there: pickup 08:27-08:52. Ride home: pickup 09:30-09:50."


async def test_a_ride_is_announced_the_evening_before_and_each_van_ten_minutes_ahead(desk, gateway):
    await desk.book(appointment=f"{TUESDAY}09:00", **AGREED)
    await desk.book("silent", appointment=f"{TUESDAY}15:00", **AGREED | {"texts": False})
    assert await desk.texts("18:29") == []
    assert await desk.texts("18:30") == [f"Your ride on Tuesday, 2 Mar 2027. {WINDOWS}"]
    assert gateway.taken[0][0] == NUMBER
    assert gateway.texts[0].endswith(await desk.link())
    day = [
        text
        for minute in range(8 * 60, 10 * 60, 2)
        for text in await desk.texts(f"{TUESDAY}{minute // 60:02}:{minute % 60:02}")
    ]
    assert [text.replace(" 9 ", " 10 ") for text in day] == ["Your van is about 10 minutes away."] * 2
    assert [word for word in ("gp1", "Erna", "Mill") if word in " ".join(gateway.texts)] == []


async def test_every_changed_promise_is_told_and_a_change_of_van_is_not(desk):
    await desk.book(**AGREED, return_time="on_call")
    assert await desk.texts() == [
        "Your ride on Monday, 1 Mar 2027. Ride there: pickup 08:27-08:52. Ride home: tell us when you are ready."
    ]
    await desk.change("pin", leg="outbound", vehicle="v2")
    assert await desk.texts() == []
    await desk.change("move", appointment="2027-03-04T10:00")
    assert (await desk.texts())[0].startswith(
        "Your ride has moved from Monday, 1 Mar 2027 to Thursday, 4 Mar 2027. Ride there: pickup 09:27"
    )
    assert (await desk.texts("2027-03-03T18:30"))[0].startswith("Your ride on Thursday")
    await desk.change("taxi", leg="outbound")
    assert "Ride there: by taxi, 09:27-09:52." in (await desk.texts())[0]
    await desk.site.call("/api/cancellations", {"id": "r1"})
    assert await desk.texts() == ["Your ride on Thursday, 4 Mar 2027 is cancelled."]
    assert await desk.texts("2027-03-04T09:30") == []


async def test_a_van_that_will_miss_the_window_is_announced_once(desk):
    await desk.book(**AGREED)
    await desk.change("pin", leg="outbound", vehicle="v1")
    await desk.texts("08:20")
    await desk.site.call("/api/vehicles/v1/events", {"type": "late", "minutes": 40})
    late = [text for clock in ("08:21", "08:25", "08:30") for text in await desk.texts(clock) if "late" in text]
    assert len(late) == 1
    assert late[0].startswith("Sorry, your van is late. We expect it at about 09:")


async def test_a_standing_orders_ride_is_first_told_by_its_reminder_and_then_also_if_it_is_called_off(desk):
    async def save(path, **fields):
        answer = (await desk.site.call(path, fields)).body
        assert answer["status"] == "ok", answer
        await until(lambda: not desk.site.service.dispatcher.has_places_to_hold)

    await save("/api/patients", id="p1", **AGREED, **HOME)
    await save("/api/orders", id="o1", patient="p1", practice="gp1", appointment="11:00", weekdays="Tu,Th")
    assert await desk.texts() == []
    await save("/api/orders", id="o1", version=1, appointment="09:00")
    assert await desk.texts() == []
    assert await desk.texts("18:30") == [f"Your ride on Tuesday, 2 Mar 2027. {WINDOWS}"]
    await save("/api/orders", id="o1", version=2, weekdays="Th")
    assert await desk.texts() == ["Your ride on Tuesday, 2 Mar 2027 is cancelled."]


async def test_a_corrected_number_gets_the_reminder_and_the_wrong_ones_link_ends(desk, gateway):
    await desk.book(**AGREED | {"phone": "0171 3920043"})
    await desk.texts()
    astray = await desk.link()
    await desk.change("edit", phone=PHONE)
    assert await desk.texts() == [f"Your ride on Monday, 1 Mar 2027. {WINDOWS}"]
    assert (gateway.taken[-1][0], (await desk.open(astray)).status) == (NUMBER, 404)


async def test_a_waiting_text_is_not_sent_once_consent_is_withdrawn(desk, gateway):
    gateway.mode = "refuse"
    await desk.book(**AGREED)
    await desk.texts()
    await desk.change("edit", texts=False)
    gateway.mode = "take"
    assert await desk.texts("07:30") == await desk.unreached() == []


async def test_quiet_hours_hold_a_text_until_they_end_or_the_patient_must_be_up(desk):
    await desk.site.set_clock("21:00")
    await desk.book("early", appointment=f"{TUESDAY}05:00", trip="to", **AGREED | AT_NIGHT)
    await desk.book(appointment=f"{TUESDAY}09:00", **AGREED)
    assert await desk.texts() == await desk.texts(f"{TUESDAY}03:27") == []
    assert await desk.texts("03:28") == ["Your ride on Tuesday, 2 Mar 2027. Ride there: pickup 04:27-04:52."]
    await desk.change("move", appointment="10:00")
    assert await desk.texts("06:59") == []
    (only,) = await desk.texts("07:00")
    assert "pickup 09:27-09:52" in only


@pytest.mark.parametrize("failure", ["refuses", "is down"])
async def test_a_text_that_was_not_taken_is_tried_again_while_the_desk_sees_it(desk, gateway, failure):
    gateway.mode = "refuse"
    if failure == "is down":
        gateway.stop()
    with capture_logs() as logs:
        await desk.book(**AGREED)
        assert await desk.texts() == []
    assert await desk.unreached() == [("r1", "reminder", "waiting")]
    assert logs == [{"event": "text_failed", "log_level": "warning", "result": "refused", "attempts": 1}]
    gateway.mode = "take"
    if failure == "is down":
        gateway.start()
    assert await desk.texts("07:00:29") == []
    assert len(await desk.texts("07:00:30")) == 1
    assert await desk.unreached() == []


async def test_a_text_that_may_have_arrived_is_not_sent_again(desk, gateway):
    gateway.mode = "hang_up"
    await desk.book(**AGREED)
    assert len(await desk.texts()) == 1
    assert await desk.texts("07:30") == []
    assert await desk.unreached() == [("r1", "reminder", "unsure")]


async def test_a_stale_text_is_dropped(desk, gateway):
    gateway.mode = "refuse"
    await desk.book(**AGREED, trip="to")
    await desk.texts()
    await desk.texts("08:25")
    await desk.site.set_clock("08:53")
    gateway.mode = "take"
    assert await desk.texts() == []
    listed = (await desk.site.call("/api/pages/texts", {"id": "r1"})).body["texts"]
    assert [(text["kind"], text["state"]) for text in listed] == [("reminder", "stale"), ("near", "stale")]


async def test_a_patient_without_a_mobile_number_is_listed_until_the_desk_has_rung(desk):
    await desk.book(**AGREED | {"phone": "030 23125 001"})
    assert await desk.texts() == []
    (entry,) = (await desk.site.call("/api/texts/unreached")).body["unreached"]
    assert (entry["name"], entry["phone"], entry["state"]) == ("Erna Vogt", "030 23125 001", "no_number")
    await desk.site.call("/api/texts/phoned", {"text": entry["text"]})
    assert await desk.unreached() == []


async def test_decisions_go_on_while_the_gateway_does_not_answer(desk, gateway):
    gateway.mode = "hold"
    await desk.book(**AGREED)
    sending = asyncio.create_task(desk.texts())
    await until(lambda: gateway.taken)
    await desk.book("r2")
    assert not sending.done()
    gateway.released.set()
    assert len(await sending) == 1


async def test_a_store_that_cannot_note_a_sent_text_does_not_send_it_again(desk, gateway, monkeypatch):
    def full(*arguments, **keywords):
        raise StoreError("database or disk is full")

    gateway.on_text = lambda number, text: monkeypatch.setattr(Contacts, "save", full)
    await desk.book(**AGREED)
    for _ in range(2):
        with pytest.raises(StoreError):
            await desk.texts()
    monkeypatch.undo()
    assert len(await desk.texts()) == 1


async def test_a_restart_neither_loses_nor_repeats_a_text_and_the_purge_takes_them(tmp_path, gateway):
    async with open_desk(tmp_path, gateway) as desk:
        await desk.book(**AGREED)
        await desk.texts()
        await desk.change("move", appointment="10:00")
    async with open_desk(tmp_path, gateway) as desk:
        assert [text[:13] for text in await desk.texts()] == ["Your ride on ", "Your ride has"]
        store = desk.site.service.store
        store.purge(date(2027, 3, 2))
        assert store.rows("SELECT id FROM texts UNION SELECT key FROM contacts") == []


async def test_a_rehearsal_has_no_queue_at_all(tmp_path, gateway):
    async with open_desk(tmp_path, gateway, texts_in_rehearsal=False) as desk:
        assert desk.site.service.config.patients.texts
        assert desk.site.texts is None


async def test_german_texts_keep_to_the_gsm_alphabet(tmp_path, gateway):
    async with open_desk(tmp_path, gateway, 'language = "de"') as desk:
        await desk.book(**AGREED)
        assert await desk.texts() == [
            "Ihre Fahrt am Montag, 01.03.2027. Hinfahrt: Abholung 08:27-08:52. Heimfahrt: Abholung 09:30-09:50."
        ]
    (catalogue,) = (read_catalogue(path) for path in catalogue_files("de") if path.stem == "patients")
    assert {
        letter for letter in json.dumps([*catalogue.values()][:14], ensure_ascii=False) if not letter.isascii()
    } <= set("äöüßÄÖÜ")


@pytest.mark.parametrize(
    ("phone", "country", "number"),
    [
        ("0171/39200-42", "DE", NUMBER),
        (f"030 23125 001, daughter: {PHONE}", "DE", NUMBER),
        ("+49 (0)171 3920042", None, NUMBER),
        (PHONE, None, None),
        ("0171 39", "DE", None),
        ("", "DE", None),
    ],
)
def test_a_number_is_found_as_people_write_it_and_never_guessed(phone, country, number):
    assert mobile_number(phone, country) == number


@pytest.mark.parametrize(
    ("url", "cause"),
    [(None, "No such file"), ("json://user:hunter2@127.0.0.1/", "{phone}"), ("nonsense://hunter2/{phone}", "scheme")],
)
def test_a_gateway_file_that_cannot_work_is_named_without_its_password(tmp_path, url, cause):
    if url:
        (tmp_path / "gateway.url").write_text(url)
    with pytest.raises(InputError) as error:
        Gateway(tmp_path / "gateway.url")
    assert (cause in str(error.value), "hunter2" in str(error.value)) == (True, False)


def test_a_list_says_who_agreed(tiny_config, tmp_path):
    rows = [f"r{n},50.21,6.66,gp1,09:00,{word}" for n, word in enumerate(("ja", "nein", "", "x"))]
    (path := tmp_path / "list.csv").write_text("\n".join(["id,lat,lon,practice,appointment,SMS", *rows]))
    requests = read_requests(path, load_config(tiny_config), date(2027, 3, 1))
    assert [request.texts for request in requests] == [True, False, False, True]


def test_doctor_names_what_would_keep_texts_from_patients(cli, tmp_path):
    (tmp_path / "gateway.url").write_text("json://127.0.0.1/")
    (tmp_path / "gateway.url").chmod(0o644)
    done = cli("doctor", "--config", write_config(tmp_path, '[patients]\ntexts = true\ngateway_file = "gateway.url"'))
    assert (done.status, "{phone}" in done.out, "chmod go-rwx" in done.out) == (1, True, True)
    done = cli("doctor", "--config", write_config(tmp_path, "[patients]\ntexts = true"))
    assert (done.status, "only published" in done.out, "set country" in done.out) == (0, True, True)


async def test_a_reminder_that_a_cancellation_has_overtaken_does_not_tell_of_it_a_second_time(desk):
    await desk.book(appointment=f"{TUESDAY}09:00", **AGREED)
    await desk.site.set_clock("18:30")
    await desk.site.texts.watch(everything=True)
    await desk.site.call("/api/cancellations", {"id": "r1"})
    await desk.site.texts.send()
    assert await desk.texts() == ["Your ride on Tuesday, 2 Mar 2027 is cancelled."]


async def test_a_move_that_is_undone_before_its_far_day_is_looked_at_again_is_told(desk):
    await desk.book(appointment="2027-03-04T09:00", **AGREED)
    await desk.texts()
    await desk.change("move", appointment=f"{TUESDAY}09:00")
    await desk.site.texts.watch()
    await desk.site.texts.send()
    await desk.change("move", appointment="2027-03-04T09:00")
    assert ["to Thursday" in text for text in await desk.texts()] == [False, True]


async def test_turning_a_ride_there_into_a_ride_home_says_that_the_first_is_off(desk):
    await desk.book(appointment=f"{TUESDAY}09:00", trip="to", **AGREED)
    await desk.texts("18:30")
    await desk.change("edit", trip="from", return_time="11:00")
    (text,) = await desk.texts()
    assert "Ride there: cancelled." in text
