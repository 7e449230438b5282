"""An older message about a van that arrives after a newer one."""

import json
from datetime import date
from itertools import product

import pytest

from careride.dispatch.events import (
    Cancel,
    Correct,
    Delayed,
    Edit,
    InService,
    Move,
    OutOfService,
    Pin,
    Ready,
    Report,
    RunningLate,
    SignOff,
    SignOn,
)
from careride.formats.config import load_config
from careride.service.last_word import LastWords, Said
from careride.service.link import Delivery
from careride.store import Store
from careride.values import parse_instant
from tests.support import tiny
from tests.support.system import wait_until

MONDAY, WEDNESDAY, FRIDAY = (date(2027, 3, day) for day in (1, 3, 5))
OUT, BACK, LATE, TAP = OutOfService("v1"), InService("v1"), RunningLate("v1", 600), Report("v1", "no_show", "r", "1")


@pytest.mark.parametrize(
    ("newer", "older", "fate"),
    [
        (OUT, BACK, "refused"),
        (BACK, OUT, "refused"),
        (OUT, OUT, "needless"),
        (OutOfService("v1", MONDAY, MONDAY), OUT, "applied"),
        (OutOfService("v1", WEDNESDAY, WEDNESDAY), OutOfService("v1", MONDAY, FRIDAY), "applied"),
        (OutOfService("v2"), BACK, "applied"),
        (OutOfService("v1", MONDAY, MONDAY), BACK, "refused"),
        (OutOfService("v1", WEDNESDAY, FRIDAY), OUT, "applied"),
        (OutOfService("v1", WEDNESDAY), BACK, "applied"),
        (BACK, OutOfService("v1", WEDNESDAY, FRIDAY), "applied"),
        (InService("v1", FRIDAY), OutOfService("v1", WEDNESDAY, FRIDAY), "refused"),
        (SignOn("v1"), SignOff("v1"), "refused"),
        (SignOff("v1"), SignOn("v1"), "refused"),
        (TAP, SignOff("v1"), "refused"),
        (TAP, LATE, "refused"),
        (RunningLate("v1", 60), LATE, "refused"),
        (TAP, OUT, "applied"),
        (OUT, TAP, "applied"),
    ],
)
def test_the_later_word_on_the_same_matter_stands(tmp_path, newer, older, fate):
    zone = load_config(tiny.write_config(tmp_path)).zone
    nine = parse_instant("09:00", MONDAY, zone)
    with Store(tmp_path, "tiny") as store:
        words = LastWords(store, zone, 0)
        words.note(newer, Said(nine), nine)
        store.commit(notes=words.take())
        outcome = words.overtaken(older, Said(nine - 60), nine + 60)
        assert words.overtaken(older, Said(nine), nine + 60) is None
    assert fate == ("applied" if outcome is None else "refused" if outcome.error else "needless")


def test_a_phones_queue_is_taken_in_its_order_and_undoes_nothing_later_even_after_a_restart(start):
    def tell(kind, time=None, **more):
        return daemon.handle("vehicles/v1/events", {"type": kind, "time": time, **more})

    with start(clock="09:00") as daemon:
        assert [tell("out_of_service", "08:00"), tell("in_service", "08:20")] == [{"status": "ok"}] * 2
        assert daemon.metric("careride_vehicle_in_service", vehicle="v1") == 1
        tell("out_of_service")
    daemon = start(clock="10:00")
    assert tell("in_service", "08:20")["message"].startswith("there is later word of v1, from 09:00")
    assert daemon.metric("careride_vehicle_in_service", vehicle="v1") == 0
    assert tell("in_service", "09:30") == {"status": "ok"}
    assert tell("late", "09:10", minutes=45)["message"].startswith("that delay may be over since 09:55")


def test_what_waited_without_a_time_while_the_desk_spoke_can_only_take_a_van_out(start):
    def deliver():
        daemon.service.last_listening = daemon.instant("08:30")
        for van, kind in ("v1", "in_service"), ("v2", "out_of_service"):
            payload = f'{{"type": "{kind}"}}'.encode()
            daemon.service.receive(Delivery(f"vehicles/{van}/events", payload, False, True, lambda: None))

    daemon = start(clock="08:00")
    daemon.set_clock("09:00")
    daemon.handle("vehicles/v1/events", {"type": "out_of_service"})
    daemon.handle("vehicles/v2/events", {"type": "in_service"})
    daemon.call(deliver)
    wait_until(lambda: daemon.metric("careride_vehicle_in_service", vehicle="v2") == 0)
    assert daemon.metric("careride_vehicle_in_service", vehicle="v1") == 0


def test_a_delay_that_is_sent_again_counts_once_and_a_change_that_waited_undoes_nothing(tmp_path):
    zone = load_config(tiny.write_config(tmp_path)).zone
    nine, more = parse_instant("09:00", MONDAY, zone), RunningLate("v1", 60)
    with Store(tmp_path, "tiny") as store:
        words = LastWords(store, zone, 0)
        for event in LATE, more, Delayed("r1"), Move("r2", nine):
            words.note(event, Said(nine, nine + 90), nine)  # The phone's clock is ahead.
        store.commit(notes=words.take())
        assert words.overtaken(LATE, Said(nine + 90, nine + 90), nine + 420).error is None
        assert words.overtaken(LATE, Said(nine + 420, nine + 420), nine + 420) is None
        changes = Ready("r1"), Move("r2", nine + 600), Delayed("r1"), Ready("r2"), Move("r1", nine)
        refused = [words.overtaken(change, Said(nine - 60), nine + 60) is not None for change in changes]
        assert refused == [True, True, False, True, True]
        assert words.overtaken(Ready("r1"), Said(nine), nine + 60) is None
        assert words.overtaken(Edit("r2", {"appointment": "11:00"}), Said(nine - 60), nine + 60) is not None
        assert words.overtaken(Edit("r2", {"note": "x"}), Said(nine - 60), nine + 60) is None


def test_a_change_that_waited_yields_to_any_later_one_of_the_trip_and_a_detail_only_to_itself(tmp_path):
    zone = load_config(tiny.write_config(tmp_path)).zone
    edits = [Edit("r", {name: "x"}) for name in ("return_time", "stay_minutes", "legs", "pickup_time", "trip")]
    trip = [Ready("r"), Delayed("r"), Move("r", 9), Cancel("r"), Correct("r", "return", "taxi"), *edits]
    notes = [Edit("r", {"note": "a"}), Edit("r", {"note": "b"})]
    matters = trip, notes, [Pin("r", "return", "v1"), Pin("r", "return", "v2")], [Ready("other")]
    changes = [(change, matter) for matter in matters for change in matter]
    with Store(tmp_path, "tiny") as store:
        for (newer, one), (older, other) in product(changes, repeat=2):
            words = LastWords(store, zone, 0)
            words.note(newer, Said(600), 600)
            words.note(newer, Said(300), 900)  # The same also waited at the broker.
            assert bool(words.overtaken(older, Said(300), 900)) == (one is other and older != newer)


def test_a_short_restart_counts_as_short_and_forgets_no_delay(start):
    def change(kind, time):
        return daemon.handle("changes", {"id": "r1", "type": kind, "time": time})

    with start(clock="07:00") as daemon:
        ride = {"id": "r1", "lat": 50.21, "lon": 6.66, "practice": "gp1", "appointment": "09:00"}
        daemon.handle("requests", ride | {"return_time": "on_call"})
        daemon.run(daemon.service.note_listening())
        daemon.set_clock("10:01")
        assert [change("ready", "10:00")["status"], change("delayed", "11:30")["status"]] == ["accepted"] * 2

        def is_noted():
            daemon.run(daemon.service.note_listening())
            return daemon.call(lambda: daemon.service.store.note("listening") or 0) >= daemon.instant("10:01")

        wait_until(is_noted)
    daemon = start(clock="10:20")
    assert change("ready", "10:00")["message"].startswith("r1 was said to be delayed at 10:01")
    assert change("ready", "10:15")["status"] == "accepted"
    assert [change("ready", "11:00")["status"], change("ready", "10:15")["status"]] == ["accepted", "invalid"]


@pytest.mark.parametrize(
    "queue",
    [
        [("in_service", None), ("out_of_service", "08:10")],
        [("in_service", "08:10"), ("out_of_service", None), ("in_service", "08:10")],
    ],
)
def test_what_waited_without_a_time_over_a_restart_keeps_its_place_in_the_queue(start, queue):
    def deliver():
        daemon.service.last_listening = daemon.instant("08:00")
        for van, kind, time in [*(("v1", *each) for each in queue), ("v2", "out_of_service", None)]:
            payload = json.dumps({"type": kind, "time": time}).encode()
            daemon.service.receive(Delivery(f"vehicles/{van}/events", payload, False, True, lambda: None))

    daemon = start(clock="08:15")
    daemon.call(deliver)
    wait_until(lambda: daemon.metric("careride_vehicle_in_service", vehicle="v2") == 0)
    assert daemon.metric("careride_vehicle_in_service", vehicle="v1") == 0


def test_the_daemon_judges_a_queue_and_a_phone_by_the_one_rule(start):
    def queue(van, *messages):
        daemon.service.last_listening = daemon.instant("08:00")
        for kind, time in messages:
            payload = json.dumps({"type": kind, "time": time}).encode()
            daemon.service.receive(Delivery(f"vehicles/{van}/events", payload, False, True, lambda: None))

    def tap(van, kind, time):
        return daemon.handle(f"vehicles/{van}/events", {"type": kind, "time": time})["status"]

    daemon = start(clock="08:15")
    daemon.call(lambda: queue("v1", ("out_of_service", None)))
    assert [tap("v1", "in_service", "08:03"), tap("v2", "out_of_service", "08:10")] == ["invalid", "ok"]
    daemon.call(lambda: queue("v2", ("in_service", None)))
    daemon.call(lambda: queue("v1", ("in_service", None)))
    wait_until(lambda: daemon.metric("careride_vehicle_in_service", vehicle="v1") == 1)
    assert daemon.metric("careride_vehicle_in_service", vehicle="v2") == 0


def test_nothing_that_waited_undoes_a_cancellation_or_reaches_the_rides_next_patient(start):
    def deliver():
        daemon.service.last_listening = daemon.instant("07:10")
        for topic, message in waiting:
            daemon.service.receive(Delivery(topic, json.dumps(message).encode(), False, True, lambda: None))

    def ride(id):
        booking = daemon.call(lambda: daemon.service.dispatcher.booking(id))
        return booking.cancelled, booking.booked.phone

    daemon = start(clock="07:00")
    erna = {"name": "Erna Alt", "phone": "0170 1111111", "lat": 50.21, "lon": 6.66, "practice": "gp1"}
    for id, time in ("off", "09:00"), ("given", "11:00"), ("respelt", "13:00"):
        assert daemon.handle("requests", erna | {"id": id, "appointment": time})["status"] == "accepted"
    daemon.set_clock("07:15")
    daemon.handle("cancellations", {"id": "off"})
    daemon.handle("changes", {"id": "given", "type": "edit", "name": "Bert Koch", "phone": "0170 2222222"})
    daemon.handle("changes", {"id": "respelt", "type": "edit", "name": "Erna Alth"})
    waiting = [
        ("changes", {"id": "off", "type": "taxi", "leg": "outbound"}),
        ("changes", {"id": "off", "type": "correct", "leg": "inbound", "state": "waiting"}),
        ("changes", {"id": "given", "type": "edit", "phone": "0170 3333333"}),
        *(("cancellations", {"id": id}) for id in ("given", "respelt")),
    ]
    daemon.call(deliver)
    wait_until(lambda: ride("respelt")[0])
    assert [ride("off"), ride("given")] == [(True, "0170 1111111"), (False, "0170 2222222")]
