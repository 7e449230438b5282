"""What drivers send, and what follows, over a real broker."""

from careride.service.inbox import MOST_FROM_A_VEHICLE
from tests.service.test_bookings import at, legs_on
from tests.support import tiny
from tests.support.broker import Client
from tests.support.osrm import Osrm
from tests.support.system import wait_until
from tests.support.tiny import request

FAR_OFF = {"lat": 50.45, "lon": 6.30}


def report(mqtt, kind, leg="outbound", vehicle="v1"):
    mqtt.publish(f"vehicles/{vehicle}/events", {"type": kind, "request": "r1", "leg": leg})


def quoted_vehicle(daemon):
    return daemon.handle("quotes", request())["outbound"]["vehicle"]


def test_a_position_changes_which_vehicle_gets_a_request(daemon, mqtt):
    assert quoted_vehicle(daemon) == "v1"
    mqtt.publish("vehicles/v2/position", {**tiny.HOME, "time": at("07:00")}, qos=0)
    assert mqtt.ask(request())["outbound"]["vehicle"] == "v2"
    assert daemon.metric("careride_position_age_seconds", vehicle="v2") == 0


def test_an_owntracks_phone_is_known_by_its_topic(start, tiny_config, mqtt, mosquitto):
    tiny_config.write_text(tiny_config.read_text().replace('id = "v2"', 'id = "v2"\nowntracks = "fleet/phone"'))
    daemon = start()
    with Client(mosquitto.port, "owntracks/") as phone:
        phone.publish("fleet/phone", {"_type": "lwt", "tst": 0})
        phone.publish("fleet/phone", {"_type": "location", **tiny.HOME, "tst": daemon.instant("07:00"), "tid": "v1"})
    assert mqtt.ask(request())["outbound"]["vehicle"] == "v2"
    assert mqtt.messages("errors") == []


def test_a_fresh_fix_stands_against_stale_vague_and_impossible_ones(daemon, mqtt):
    mqtt.publish("vehicles/v2/position", tiny.HOME)
    for fix in ({**tiny.EAST, "time": "06:30"}, {**tiny.EAST, "accuracy": 900}, FAR_OFF):
        mqtt.publish("vehicles/v2/position", fix)
    assert mqtt.ask(request())["outbound"]["vehicle"] == "v2"
    assert daemon.metric("careride_positions_total", outcome="ignored") == len(mqtt.messages("errors")) == 3


def test_a_van_that_floods_is_cut_off_with_one_error(daemon, mqtt):
    for _ in range(MOST_FROM_A_VEHICLE + 50):
        mqtt.paho.publish(f"{mqtt.prefix}vehicles/v1/events", '{"type": "sign_on"}', qos=1)
    assert mqtt.ask(request())["status"] == "accepted"
    wait_until(lambda: daemon.metric("careride_message_errors_total", cause="overload") == 50)
    mqtt.ask(request("later"))  # whose answer leaves after every error
    assert len(mqtt.messages("errors")) == 1


def test_a_drivers_reports_tick_off_the_stops(start, tmp_path, mqtt):
    daemon = start(tiny.write_config(tmp_path, "[gps]\nsilent_minutes = 60"))
    mqtt.ask(request())
    mqtt.publish("vehicles/v1/events", {"type": "sign_on"})
    wait_until(lambda: daemon.metric("careride_messages_total", kind="events"))
    daemon.set_clock("08:55")
    report(mqtt, "picked_up")
    wait_until(lambda: daemon.metric("careride_vehicle_load", vehicle="v1") == 1)
    daemon.set_clock("09:03")
    since = len(mqtt.heard)
    report(mqtt, "dropped_off")
    mqtt.wait_for("vehicles/v1/route", lambda route: ("r1", "outbound") not in legs_on(route), since)
    assert daemon.metric("careride_arrival_delay_seconds_sum") == 180


def test_a_report_about_another_vans_rider_is_refused(daemon, mqtt):
    mqtt.ask(request())
    report(mqtt, "picked_up", vehicle="v2")
    assert mqtt.wait_for("errors")["topic"] == "vehicles/v2/events"


def test_after_a_no_show_the_return_stays_until_the_dispatcher_cancels(daemon, mqtt):
    mqtt.ask(request())
    daemon.set_clock("08:35")
    report(mqtt, "no_show")
    alert = mqtt.wait_for("alerts", lambda alert: alert["kind"] == "no_show")
    assert (alert["request"], legs_on(mqtt.wait_for("vehicles/v1/route"))) == ("r1", {("r1", "inbound")})
    mqtt.ask({"id": "r1"}, "cancellations")
    assert daemon.metric("careride_open_alerts") == 0


def test_a_rider_is_fetched_from_a_van_that_broke_down(daemon, mqtt):
    mqtt.ask(request())
    daemon.set_clock("08:35")
    report(mqtt, "picked_up")
    mqtt.publish("vehicles/v1/events", {"type": "out_of_service"})
    route = mqtt.wait_for("vehicles/v2/route", legs_on)
    assert legs_on(route) == {("r1", "outbound"), ("r1", "inbound")}
    alert = mqtt.wait_for("alerts", lambda alert: alert["kind"] == "out_of_service")
    mqtt.publish("dismissals", {"id": alert["id"]})
    dispatcher = daemon.service.dispatcher  # A van's event would overtake the dismissal.
    wait_until(lambda: all(each.id != alert["id"] for each in daemon.call(dispatcher.alerts)))
    mqtt.publish("vehicles/v1/events", {"type": "in_service"})
    wait_until(lambda: daemon.metric("careride_vehicle_in_service", vehicle="v1"))
    assert mqtt.messages("errors") == []


def fall_behind(daemon, mqtt, times):
    for number, time in enumerate(times, 1):
        daemon.set_clock(time)
        mqtt.publish("vehicles/v1/position", FAR_OFF)
        wait_until(lambda number=number: daemon.metric("careride_positions_total", outcome="used") == number)
        daemon.set_clock(time)


def test_the_legs_of_a_van_that_fell_behind_go_to_another(daemon, mqtt):
    mqtt.ask(request())
    fall_behind(daemon, mqtt, ["08:10", "08:11"])
    assert ("r1", "outbound") in legs_on(mqtt.wait_for("vehicles/v2/route", legs_on))
    daemon.set_clock("08:12")
    moves = [entry for entry in daemon.audit("r1") if entry["action"] == "reassigned"]
    assert {"leg": "outbound", "from": "v1", "vehicle": "v2", "cause": "delay"}.items() <= moves[0].items()


def test_a_promise_that_cannot_be_saved_raises_an_alert(daemon, mqtt):
    mqtt.publish("vehicles/v2/events", {"type": "out_of_service"})
    mqtt.ask(request())
    fall_behind(daemon, mqtt, ["08:30", "08:31"])
    assert mqtt.wait_for("alerts", lambda alert: alert["kind"] == "late")["request"] == "r1"
    assert daemon.booked() == ["r1"]


def test_when_the_router_is_down_requests_are_still_answered(start, tmp_path, mqtt):
    with Osrm(tmp_path) as osrm:
        daemon = start(tiny.write_config(tmp_path, osrm.toml()))
        assert mqtt.ask(request())["status"] == "accepted"
        assert daemon.metric("careride_router_degraded") == 0
    assert mqtt.ask(request("r2", lat=50.19, lon=6.70))["status"] == "accepted"
    mqtt.wait_for("alerts", lambda alert: alert["kind"] == "router_down")
    assert daemon.metric("careride_router_degraded") == 1
