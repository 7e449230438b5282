"""Messages that waited at the broker, or in a phone."""

import pytest

from tests.service.test_bookings import TUESDAY
from tests.support import tiny
from tests.support.broker import Client, Mosquitto
from tests.support.service import Rehearsal
from tests.support.system import wait_until
from tests.support.tiny import request


@pytest.fixture
def mosquitto(tmp_path):
    with Mosquitto(tmp_path, "allow_anonymous true\nmax_inflight_messages 2") as broker:
        yield broker


def test_mondays_messages_are_refused_on_tuesday_unless_they_say_their_day(start, mqtt):
    with start():
        mqtt.ask(request("monday", appointment="15:00"))
        mqtt.ask(request("tuesday", appointment=f"{TUESDAY}T15:00"))
    for number in range(30):
        mqtt.publish("requests", request(f"bare{number}", appointment="16:00"))
    mqtt.publish("requests", request("dated", appointment=f"{TUESDAY}T16:00"))
    mqtt.publish("changes", {"id": "monday", "type": "ready"})
    mqtt.publish("cancellations", {"id": "tuesday"})
    mqtt.publish("vehicles/v1/events", {"type": "out_of_service"})
    mqtt.publish("vehicles/v2/events", {"type": "out_of_service", "time": f"{tiny.DATE}T15:00"})
    mqtt.publish("vehicles/v2/position", tiny.HOME)

    daemon = start(clock=f"{TUESDAY}T07:00")
    assert mqtt.ask(request("fresh", appointment="16:00"))["status"] == "accepted"
    assert daemon.booked() == ["dated", "fresh"]
    for id in ("bare0", "bare29", "monday"):
        assert f"perhaps since {tiny.DATE}" in mqtt.messages(f"decisions/{id}")[-1]["message"]
    wait_until(lambda: len(mqtt.messages("errors")) == 3)
    assert [daemon.metric("careride_vehicle_in_service", vehicle=van) for van in ("v1", "v2")] == [1, 1]
    assert mqtt.ask(request("bare0", appointment="10:00"))["status"] == "accepted"


def test_a_daemon_that_ran_past_midnight_trusts_what_was_sent_during_a_restart(start, mqtt):
    with start() as daemon:
        daemon.set_clock(f"{TUESDAY}T07:00")
        daemon.run(daemon.service.note_listening())
    mqtt.publish("requests", request())
    start(clock=f"{TUESDAY}T07:05")
    assert mqtt.wait_for("decisions/r1")["status"] == "accepted"


def test_yesterdays_cancellation_does_not_hit_todays_ride_of_the_same_id(tiny_config, mosquitto, mqtt, cli):
    (chronic := tiny_config.with_name("chronic.csv")).write_text(
        "id,lat,lon,practice,appointment\nc,50.21,6.7,gp1,10:00\n"
    )
    for day in (tiny.DATE, TUESDAY):
        out = tiny_config.parent / "state/plans"
        assert cli("plan", chronic, "--config", tiny_config, "--date", day, "--out", out, "--method", "gih").status == 0
    with Rehearsal(tiny_config, mosquitto.url):
        pass
    mqtt.publish("cancellations", {"id": "c"})
    mqtt.publish("changes", {"id": "c", "type": "delayed", "time": f"{TUESDAY}T00:30"})
    with Rehearsal(tiny_config, mosquitto.url, clock=f"{TUESDAY}T07:00") as daemon:
        wait_until(lambda: len(mqtt.messages("decisions/c")) == 2)
        assert all("it waited at the broker" in answer["message"] for answer in mqtt.messages("decisions/c"))
        assert daemon.booked() == ["c"]


@pytest.mark.parametrize(("said", "status"), [("15:00", "invalid"), ("23:50", "ok")])
def test_a_breakdown_from_a_phones_queue_counts_only_if_it_is_recent(start, said, status):
    daemon = start(clock=f"{TUESDAY}T00:10")
    event = {"type": "out_of_service", "time": f"{tiny.DATE}T{said}"}
    assert daemon.handle("vehicles/v1/events", event)["status"] == status


def test_a_phones_backlog_gives_one_error_and_its_newest_fix_counts(start, tiny_config, mqtt, mosquitto):
    tiny_config.write_text(tiny_config.read_text().replace('id = "v2"', 'id = "v2"\nowntracks = "fleet/phone"'))
    daemon = start(clock="08:00")
    with Client(mosquitto.port, "owntracks/") as phone:
        for age in range(40 * 60, -1, -10):
            phone.publish("fleet/phone", {"_type": "location", **tiny.EAST, "tst": daemon.instant("08:00") - age})
        phone.publish("fleet/phone", {"_type": "encrypted", "data": "c2VjcmV0"})
    mqtt.wait_for("errors", lambda error: "encrypted" in error["message"])
    assert daemon.metric("careride_position_age_seconds", vehicle="v2") == 0
    assert [error["message"] for error in mqtt.messages("errors")[:-1]] == ["the fix is 2400 s old"]


def test_an_outage_that_names_its_dates_is_taken_however_long_it_waited(start, mqtt):
    start().stop()
    mqtt.publish("vehicles/v1/events", {"type": "out_of_service", "date": TUESDAY, "time": f"{tiny.DATE}T15:00"})
    daemon = start(clock=f"{TUESDAY}T07:00")
    wait_until(lambda: daemon.metric("careride_vehicle_in_service", vehicle="v1") == 0)


def test_a_delay_and_a_fix_that_waited_without_a_time_do_not_count_for_now(start, mqtt):
    start(clock="08:00").stop()
    mqtt.publish("vehicles/v1/events", {"type": "late", "minutes": 20})
    mqtt.publish("vehicles/v1/position", tiny.HOME)
    start(clock="11:00")
    mqtt.wait_for("errors", lambda error: error["message"].startswith("that delay may be over"))
    mqtt.wait_for("errors", lambda error: error["message"].startswith("the fix is "))


def test_news_with_yesterdays_time_never_reaches_todays_ride(start):
    daemon = start(clock=f"{TUESDAY}T02:00")
    daemon.handle("requests", request(appointment="10:00", return_time="on_call"))
    for news, cause in (
        ({"type": "ready", "time": f"{tiny.DATE}T14:10"}, f"time: is on {tiny.DATE}; if"),
        ({"type": "delayed", "time": f"{tiny.DATE}T23:00"}, f"there is no booking r1 on {tiny.DATE}"),
        ({"type": "ready", "time": f"{tiny.DATE}T23:00", "date": TUESDAY}, "before the ride's date"),
        ({"type": "correct", "leg": "outbound", "state": "done", "time": f"{tiny.DATE}T14:10"}, "no booking r1 on"),
    ):
        assert cause in daemon.handle("changes", {"id": "r1", **news})["message"]
