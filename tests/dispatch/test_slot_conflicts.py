"""A slot that is not its booking's alone reaches the desk, whatever the path."""

import json

import pytest

from careride.dispatch import events
from careride.formats.slots import read_slots
from careride.model import Slot
from careride.planning.nightly import Options, make_plan
from careride.planning.slots import without_a_slot
from tests.support.desk import MONDAY, OUT, Desk, van

EARLY, LATE = {"earliest": "08:00", "latest": "10:00"}, {"earliest": "10:30", "latest": "12:00"}


def plan_for(desk, requests, slots=None):
    slots = slots or {"gp": (Slot(desk.time("09:00"), id="a"), Slot(desk.time("11:00"), id="b"))}
    options = Options("best", steps=20, workers=1)
    return make_plan(desk.config, desk.travel, requests, MONDAY, options, accepted=desk.core.plan(), slots=slots)


def conflicts(desk):
    return sorted(id for kind, id in desk.alerts() if kind == "slot_conflict")


@pytest.fixture
def desk():
    desk = Desk(van("a"), van("b"))
    desk.send(events.LoadPlan(plan_for(desk, [desk.request("anna", 10, **EARLY)])))
    assert desk.alerts() == []
    return desk


def test_a_caller_gets_the_slot_that_a_plan_is_giving_away(desk):
    plan = plan_for(desk, [desk.request("bert", 10, **LATE)])
    desk.book("cleo", 10, **LATE)
    desk.send(events.LoadPlan(plan))
    assert conflicts(desk) == ["bert", "cleo"]
    desk.ask(events.Cancel("cleo"))
    assert conflicts(desk) == []


def test_a_caller_gets_a_slot_that_the_next_plan_no_longer_has(desk):
    plan = plan_for(desk, [], {"gp": (Slot(desk.time("09:00"), id="a"),)})
    desk.book("cleo", 10, **LATE)
    desk.send(events.LoadPlan(plan))
    assert conflicts(desk) == ["cleo"]


def test_a_move_or_a_given_appointment_lands_on_anothers_slot(desk):
    desk.book("bert", 10, **LATE)
    desk.ask(events.Move("anna", desk.time("11:00")))
    assert conflicts(desk) == ["anna", "bert"]
    desk.ask(events.Move("anna", desk.time("09:15")))
    assert conflicts(desk) == []
    desk.book("cleo", 10, "11:00")
    assert conflicts(desk) == ["bert"]


def test_a_slot_that_was_moved_to_cannot_be_taken_back_from_the_next_caller(desk):
    desk.ask(events.Move("anna", desk.time("11:00")))
    desk.ask(events.Cancel("anna"))
    desk.book("bert", 10, **LATE)
    assert "no longer free" in desk.ask(events.Correct("anna", OUT, "waiting")).message


def slot_file(path, start, status="free"):
    slot = {"resourceType": "Slot", "id": "a", "schedule": {"reference": "Schedule/gp"}, "status": status}
    path.write_text(json.dumps(slot | {"start": f"2027-03-{start}:00+01:00"}))
    return path


def test_a_slot_with_two_starts_counts_once(desk, tmp_path):
    files, notices = [slot_file(tmp_path / "1.json", "01T09:00"), slot_file(tmp_path / "2.json", "01T10:30")], []
    assert read_slots(files, desk.config, MONDAY, notices.append) == {"gp": (Slot(desk.time("10:30"), id="a"),)}
    assert "several starts" in notices[0]


@pytest.mark.parametrize(
    ("start", "status", "warned"),
    [
        ("01T10:30", "free", ["anna"]),
        ("01T10:30", "busy", ["anna"]),
        ("02T09:00", "busy", ["anna"]),
        ("01T09:00", "busy", []),
    ],
)
def test_the_practice_moves_a_slot_that_is_held(desk, tmp_path, start, status, warned):
    desk.send(events.LoadPlan(plan_for(desk, [])))
    slots = read_slots([slot_file(tmp_path / "slots.json", start, status)], desk.config, MONDAY, print)
    desk.send(events.LoadPlan(plan := plan_for(desk, [], slots)))
    assert list(without_a_slot(plan)) == conflicts(desk) == warned
