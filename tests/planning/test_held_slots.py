"""Who has which slot, as the daemon and each new plan hand it to one another."""

import json
from dataclasses import replace

import pytest

from careride.dispatch import events
from careride.formats.plan import plan_from_json, plan_to_json
from careride.formats.slots.entry import Listing
from careride.languages import language
from careride.model import Reason, Slot
from careride.paperwork.fhir import appointment_bundle
from careride.paperwork.lists import appointment_list
from careride.paperwork.visits import visits
from careride.planning.nightly import Options, make_plan
from careride.planning.slots import with_holders, without_a_slot
from tests.support.desk import MONDAY, Desk, km, van

MORNING = {"earliest": "08:00", "latest": "12:00"}
HOME, GP, PHARMACY = km(10)._asdict(), {"practice": "gp"}, km(15)._asdict()
CHAIN = [
    {"from": HOME, "to": GP, "appointment": "09:00"},
    {"from": GP, "to": PHARMACY, "pickup_time": "10:00"},
    {"from": PHARMACY, "to": HOME, "pickup_time": "11:00"},
]


class Office(Desk):
    bundle = ""

    def plan_again(self, doctors, *requests, clock="09:00"):
        """Plan with the slots that are now listed, and return what the practice is told."""
        slots = {"gp": tuple(Slot(self.time(clock), id=id) for id in doctors)}
        options, zone = Options("best", steps=0, workers=1), self.config.zone
        self.latest = make_plan(
            self.config, self.travel, requests, MONDAY, options, accepted=self.core.plan(), slots=slots
        )
        self.send(events.LoadPlan(plan_from_json(plan_to_json(self.latest, zone), zone)))
        self.restart()
        self.bundle = appointment_bundle(
            self.latest, self.config, self.config.practice_by_id["gp"], self.bundle.encode()
        )
        told = (entry["resource"] for entry in json.loads(self.bundle).get("entry", ()))
        return {
            each["participant"][0]["actor"]["display"]: each["slot"][0]["reference"]
            if "slot" in each
            else each["status"]
            for each in told
        }

    def asks(self, id, home=10):
        return self.request(id, home, **MORNING)


@pytest.fixture
def office():
    return Office(van("a"), van("b"))


@pytest.mark.parametrize(("listed", "reason"), [("b", None), ("ba", None), ("a", Reason.NO_FREE_SLOT)])
def test_a_booking_keeps_its_slot_whatever_is_listed_later(office, listed, reason):
    assert office.plan_again("ab", office.asks("anna")) == office.plan_again(listed) == {"anna": "Slot/a"}
    assert office.book("bert", 10, **MORNING).reason is reason


def test_a_cancellation_moves_nobody_to_another_slot(office):
    before = office.plan_again("ab", office.asks("anna"), office.asks("bert"))
    first = min(before, key=before.get)
    office.ask(events.Cancel(first))
    office.book("carl", 10, **MORNING)
    assert office.plan_again("") == before | {first: "cancelled", "carl": "Slot/a"}


def test_cancelling_only_the_ride_home_keeps_the_appointment(office):
    office.plan_again("a", office.asks("anna", 2))
    office.until(office.pickup_time("anna")[:5])
    office.report(office.leg("anna").vehicle, "picked_up", "anna")
    office.ask(events.Cancel("anna"))
    assert office.book("bert", 15, **MORNING).reason is Reason.NO_FREE_SLOT
    assert office.plan_again("a", office.asks("carl", 15)) == {"anna": "Slot/a"}
    (visit,) = visits(office.latest, office.config.practice_by_id["gp"])
    assert (visit.request.id, visit.there.key, visit.back) == ("anna", "outbound", None)


def test_an_appointment_that_got_no_ride_keeps_its_slot_until_its_patient_books_another(office):
    office.plan_again("a", office.request("anna", 10, "09:00", wheelchair=True, name="Anna"))
    assert office.book("bert", 10, **MORNING).reason is Reason.NO_FREE_SLOT
    assert office.plan_again("a", office.asks("carl")) == {}
    assert office.book("anna2", 10, "15:00", name="Anna").status == "accepted"
    assert office.book("dora", 10, **MORNING).status == "accepted"


def test_a_booking_for_which_a_plan_finds_no_van_keeps_its_slot(office):
    office.plan_again("ab", office.asks("anna"))
    without = replace(office.latest, requests={}, bookings=())
    assert [slot.booking for slot in with_holders(without, office.core.plan()).slots["gp"]] == ["anna", ""]


@pytest.mark.parametrize("still_listed", ["ab", "b"])
def test_a_ride_that_becomes_a_chain_keeps_its_appointment_and_slot(still_listed):
    office = Office(van("a"), van("b"))
    assert office.plan_again("ab", office.asks("anna")) == {"anna": "Slot/a"}
    assert not office.ask(events.Edit("anna", {"legs": CHAIN})).warnings
    assert office.plan_again(still_listed, office.asks("bert")) == {"anna": "Slot/a", "bert": "Slot/b"}
    office.send(events.Cancel("anna"))
    assert office.plan_again(still_listed) == {"anna": "cancelled", "bert": "Slot/b"}


@pytest.mark.parametrize("moved", [False, True])
def test_an_edit_that_drops_a_picked_appointment_warns_of_it(moved):
    office = Office(van("a"))
    office.plan_again("a", office.asks("anna"))
    if moved:
        office.send(events.Move("anna", office.time("10:00")))
    answer = office.ask(events.Edit("anna", {"pickup_time": "08:30"}))
    assert "appointment_dropped" in [warning.kind for warning in answer.warnings]
    assert office.plan_again("a") == {"anna": "cancelled"}


@pytest.mark.parametrize("changes", [{"legs": CHAIN}, {"appointment": "09:00", "companions": 1}])
def test_a_pick_that_is_edited_before_the_next_paperwork_is_told_and_watched_all_the_same(changes):
    office = Office(van("a"), van("b"))
    office.plan_again("a")
    office.book("anna", 10, **MORNING)
    assert office.ask(events.Edit("anna", changes)).status == "accepted"
    office.restart()
    assert office.plan_again("a") == {"anna": "Slot/a"}
    zone, later = office.config.zone, office.time("11:00")
    assert plan_from_json(plan_to_json(office.latest, zone), zone).bookings[0].former_pick == ("gp", later - 7200)
    _, row = appointment_list(office.latest, office.config, office.config.practice_by_id["gp"], language("en"))
    assert row[1:3] == ("09:00", "yes")
    assert not office.alerts()

    slots = Listing({"gp": (Slot(later, id="a"),)}, {("gp", "a"): later})
    plan = make_plan(office.config, office.travel, [], MONDAY, Options("gih"), accepted=office.core.plan(), slots=slots)
    office.send(events.LoadPlan(plan))
    assert list(without_a_slot(plan)) == ["anna"]
    assert [alert.kind for alert in office.core.alerts()] == ["slot_conflict"]


def test_a_chain_does_not_come_back_to_a_slot_that_another_has_taken():
    office = Office(van("a"), van("b"))
    office.plan_again("a", office.asks("anna"))
    office.send(events.Edit("anna", {"legs": CHAIN}))
    office.send(events.Cancel("anna"))
    assert office.book("bert", 12, **MORNING).status == "accepted"
    assert "no longer free" in office.ask(events.Correct("anna", "1", "waiting")).message
