"""What an operator can ask for, over a real broker."""

import pytest

from tests.support import tiny
from tests.support.broker import Client
from tests.support.tiny import request

TUESDAY = "2027-03-02"
SPARE = {"type": "add_vehicle", "id": "spare", "seats": 4, "wheelchairs": 1, **tiny.WEST, "shift": "Mo 07:00-13:00"}


def at(clock, day=tiny.DATE):
    return f"{day}T{clock}:00+01:00"


def legs_on(route):
    return {(stop["request"], stop["leg"]) for stop in route["stops"] if "request" in stop}


def test_a_request_gets_its_decision_and_then_the_driver_a_route(daemon, mqtt):
    answer = mqtt.ask(request())
    assert (answer["status"], answer["inbound"]["pickup_from"]) == ("accepted", at("09:30"))
    route = mqtt.wait_for(f"vehicles/{answer['outbound']['vehicle']}/route", legs_on)
    assert ("r1", "outbound") in legs_on(route)
    assert mqtt.heard.index(("decisions/r1", answer)) < [payload for _, payload in mqtt.heard].index(route)


def test_a_repeat_gets_the_same_answer_and_is_counted_once(daemon, mqtt):
    assert mqtt.ask(request()) == mqtt.ask(request())
    assert daemon.booked() == ["r1"]
    assert daemon.metric("careride_requests_total", outcome="accepted") == 1
    assert daemon.metric("careride_decision_seconds_count") == 1


def test_a_used_id_with_other_content_is_invalid(daemon, mqtt):
    mqtt.ask(request())
    assert mqtt.ask(request(appointment="10:00"))["status"] == "invalid"
    assert daemon.plan()["bookings"][0]["appointment"] == at("09:00")


def test_a_faulty_request_is_invalid_and_its_id_stays_free(daemon, mqtt):
    assert "'weelchair' is not a field" in mqtt.ask(request(weelchair=True))["message"]
    assert "swapped" in mqtt.ask(request(lat=tiny.HOME["lon"], lon=tiny.HOME["lat"]))["message"]
    assert mqtt.ask(request())["status"] == "accepted"
    assert daemon.metric("careride_requests_total", outcome="invalid") == 2


@pytest.mark.parametrize(
    ("payload", "cause"),
    [("{", "not JSON"), (request("../status"), "is not an id"), (request(note="x" * 20_000), "the limit is 16384")],
    ids=["syntax", "id", "size"],
)
def test_a_message_that_cannot_be_answered_by_id_is_reported_on_errors(daemon, mqtt, payload, cause):
    mqtt.publish("requests", payload)
    assert cause in mqtt.wait_for("errors")["message"]
    assert mqtt.ask(request())["status"] == "accepted"
    assert len(mqtt.messages("decisions/#")) == 1


def test_a_rejection_offers_times_that_do_fit(daemon, mqtt):
    answer = mqtt.ask(request(appointment="19:30"))
    assert (answer["status"], answer["reason"], len(answer["alternatives"])) == ("rejected", "outside_shifts", 3)
    assert mqtt.ask(request("r2", appointment=answer["alternatives"][0]))["status"] == "accepted"
    assert daemon.metric("careride_rejections_total", reason="outside_shifts") == 1


def test_a_quote_books_nothing(daemon, mqtt):
    mqtt.publish("quotes", request())
    assert mqtt.wait_for("offers/r1")["status"] == "accepted"
    assert (daemon.booked(), mqtt.messages("decisions/#")) == ([], [])


def test_a_range_gets_an_appointment_inside_it(daemon, mqtt):
    answer = mqtt.ask(request(appointment=None, earliest="13:00", latest="15:00"))
    assert at("14:00") <= answer["appointment"] <= at("15:00")


def test_a_cancellation_clears_the_route(daemon, mqtt):
    mqtt.ask(request())
    booked = mqtt.wait_for("vehicles/v1/route", legs_on)
    assert mqtt.ask({"id": "r1"}, "cancellations") == {"id": "r1", "status": "cancelled"}
    assert not legs_on(mqtt.wait_for("vehicles/v1/route", lambda route: route["version"] > booked["version"]))


def test_an_appointment_moves_only_if_the_new_time_fits(daemon, mqtt):
    mqtt.ask(request())
    assert mqtt.ask({"id": "r1", "type": "move", "appointment": "10:00"}, "changes")["appointment"] == at("10:00")
    refused = mqtt.ask({"id": "r1", "type": "move", "appointment": "22:00"}, "changes")
    assert (refused["status"], refused["change"]) == ("rejected", "move")
    assert daemon.plan()["bookings"][0]["appointment"] == at("10:00")


@pytest.mark.parametrize(("kind", "time"), [("ready", "09:10"), ("delayed", "10:15")])
def test_the_return_follows_the_patient(daemon, mqtt, kind, time):
    mqtt.ask(request())
    daemon.set_clock("09:05")
    answer = mqtt.ask({"id": "r1", "type": kind, "time": time}, "changes")
    assert answer["inbound"]["pickup_from"] == at(time)


def test_a_leg_can_be_pinned_to_a_van(daemon, mqtt):
    assert mqtt.ask(request())["outbound"]["vehicle"] == "v1"
    mqtt.ask({"id": "r1", "type": "pin", "leg": "outbound", "vehicle": "v2"}, "changes")
    assert legs_on(mqtt.wait_for("vehicles/v2/route", legs_on)) == {("r1", "outbound")}


def test_an_added_van_takes_a_wheelchair_and_companions(daemon, mqtt):
    party = {"wheelchair": True, "companions": 2, "stay_minutes": 50}
    assert mqtt.ask(request(**party))["reason"] == "no_wheelchair_vehicle"
    assert mqtt.ask(request("many", companions=4))["reason"] == "party_too_large"
    mqtt.publish("fleet", SPARE)
    answer = mqtt.ask(request("r2", **party))
    assert (answer["outbound"]["vehicle"], answer["inbound"]["pickup_from"]) == ("spare", at("09:50"))


def test_a_break_and_a_closed_date_are_kept(start, tiny_config, mqtt):
    text = tiny_config.read_text().replace('id = "gp2"', f'id = "gp2"\nclosed = ["{tiny.DATE}"]')
    rest = 'breaks = [{ earliest = "09:00", latest = "09:10", minutes = 30 }]'
    tiny_config.write_text(text.replace('id = "v1"', f'id = "v1"\n{rest}'))
    start()
    assert mqtt.ask(request("closed", practice="gp2"))["reason"] == "practice_closed"
    mqtt.ask(request())
    assert "break" in [stop["kind"] for stop in mqtt.wait_for("vehicles/v1/route", legs_on)["stops"]]


@pytest.mark.parametrize(
    ("evening", "day", "offset"), [(tiny.DATE, TUESDAY, "+01"), ("2027-03-26", "2027-03-29", "+02")]
)
def test_a_booking_for_a_coming_day_is_driven_on_that_day(start, mqtt, evening, day, offset):
    daemon = start(clock=f"{evening}T18:00")
    assert mqtt.ask(request(appointment=f"{day}T09:00"))["appointment"] == f"{day}T09:00:00{offset}:00"
    assert not any(map(legs_on, mqtt.messages("vehicles/+/route")))
    daemon.set_clock(f"{day}T00:00:05")
    assert mqtt.wait_for("vehicles/v1/route", legs_on)["date"] == day


def test_a_repeat_days_later_still_gets_the_first_answer(daemon, mqtt):
    first = mqtt.ask(request(appointment=at("09:00")))
    daemon.set_clock("2027-03-08T07:00")
    assert mqtt.ask(request(appointment=at("09:00"))) == first
    assert mqtt.ask(request())["status"] == "invalid"


def test_the_route_of_a_van_that_left_the_config_is_emptied(start, tiny_config, mqtt, mosquitto):
    with start():
        assert mqtt.ask(request(**tiny.EAST))["outbound"]["vehicle"] == "v2"
        mqtt.wait_for("vehicles/v2/route", legs_on)
    tiny_config.write_text(tiny_config.read_text().replace('"v2"', '"v3"'))
    start(clock="2027-03-08T07:00")
    mqtt.ask(request("r2"))
    with Client(mosquitto.port) as newcomer:
        newcomer.ask(request("r2"))
        assert newcomer.wait_for("vehicles/v2/route")["stops"] == []
