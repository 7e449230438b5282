from dataclasses import replace

import pytest

from careride.dispatch import events
from careride.dispatch.storage.reading import stored_plan
from careride.model import Reason, Slot
from tests.support.desk import BEST, MONDAY, Desk, van

MORNING = {"earliest": "08:00", "latest": "12:00"}


def load(desk, *clocks):
    slots = {"gp": tuple(Slot(desk.time(clock), id=f"s{n}") for n, clock in enumerate(clocks))}
    desk.send(events.LoadPlan(replace(desk.nightly(), slots=slots)))
    return slots


@pytest.fixture
def desk():
    return Desk(van("a"), van("b"), policy=BEST)


def test_callers_with_a_range_get_each_slot_once_and_a_cancellation_frees_it(desk):
    slots = load(desk, "09:07", "10:52:30", "14:01")
    first, second = (desk.book(id, 10, **MORNING).appointment for id in ("r1", "r2"))
    assert sorted(map(desk.clock, (first, second))) == ["09:07", "10:52:30"]
    desk.restart()
    refusal = desk.book("r3", 10, **MORNING)
    assert (refusal.reason, refusal.alternatives) == (Reason.NO_FREE_SLOT, (desk.time("14:01"),))
    desk.ask(events.Cancel("r1"))
    assert desk.book("r4", 10, **MORNING).appointment == first
    assert desk.faults() == []
    assert stored_plan(desk.store.values(), MONDAY).slots == desk.core.plan().slots == slots


def test_a_suggested_slot_is_used_up_by_booking_it_and_freed_by_a_move(desk):
    load(desk, "14:01")
    (suggested,) = desk.book("r1", 10, "07:00").alternatives
    assert desk.book("r2", 10, desk.clock(suggested)).status == "accepted"
    assert desk.book("r3", 10, earliest="13:00", latest="15:00").reason is Reason.NO_FREE_SLOT
    assert desk.ask(events.Move("r2", desk.time("16:00"))).status == "accepted"
    assert desk.book("r4", 10, earliest="13:00", latest="15:00").appointment == suggested


def test_slots_bind_neither_other_practices_nor_given_appointments(desk):
    load(desk)
    assert desk.book("r1", 45, practice="far", **MORNING).status == "accepted"
    assert desk.book("r2", 10, "15:00").status == "accepted"


def test_the_reason_tells_a_slot_that_is_too_soon_from_none(desk):
    load(desk, "08:30", "10:05")
    desk.at("10:00")
    assert desk.book("r1", 10, **MORNING).reason is Reason.TOO_LATE
    desk.at("10:10")
    assert desk.book("r2", 10, **MORNING).reason is Reason.NO_FREE_SLOT


def test_a_later_plan_replaces_only_the_slots_of_the_practices_that_it_lists(desk):
    load(desk, "09:07")
    load(desk, "10:11")
    desk.send(events.LoadPlan(desk.nightly()))
    assert desk.clock(desk.book("r1", 10, **MORNING).appointment) == "10:11"


def test_a_slot_is_kept_to_where_the_night_shift_has_to_help():
    desk = Desk(van("night", shift="Su 22:00-10:30"), van("day", shift="Mo 10:30-19:00"), clock="00:30")
    load(desk, "10:07")
    assert desk.clock(desk.book("r1", 10, **MORNING).appointment) == "10:07"


def test_a_cancellation_is_taken_back_only_while_its_slot_is_free(desk):
    load(desk, "09:07")
    for id in ("r1", "r2"):
        desk.book(id, 10, **MORNING)
        desk.ask(events.Cancel(id))
    assert desk.ask(events.Correct("r2", "outbound", "waiting")).status == "accepted"
    refusal = desk.ask(events.Correct("r1", "outbound", "waiting"))
    assert refusal.message == "the slot at 09:07 is no longer free; book the ride anew"
