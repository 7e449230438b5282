import random
from collections import Counter
from dataclasses import replace

import pytest

from careride.formats.plan import plan_from_json, plan_to_json
from careride.model import Reason, Slot
from careride.planning.options import Method
from careride.planning.report import summary
from careride.values import parse_instant

MORNING = {"appointment": None, "earliest": "08:00", "latest": "12:00"}


def at(desk, clock):
    return parse_instant(clock, desk.date, desk.config.zone)


def offer(desk, *clocks):
    return {"gp1": tuple(Slot(at(desk, clock)) for clock in clocks)}


def callers(desk, count, **changes):
    return [desk.request(f"r{n}", **MORNING | changes) for n in range(count)]


def appointments(plan):
    return sorted(booking.appointment for booking in plan.bookings)


@pytest.mark.parametrize("method", Method)
def test_each_slot_goes_to_one_patient_also_off_the_grid(desk, method):
    slots = offer(desk, "08:42", "09:37:30", "09:37:30", "11:00", "12:30", "15:03")
    plan = desk.plan(callers(desk, 5), method, slots=slots)
    assert appointments(plan) == [slot.start for slot in slots["gp1"][:4]]
    (refused,) = plan.rejected
    assert (refused.reason, refused.alternatives) == (Reason.NO_FREE_SLOT, (at(desk, "15:03"),))
    assert desk.faults(plan) == []
    assert plan_from_json(plan_to_json(plan, desk.config.zone), desk.config.zone) == plan


@pytest.mark.parametrize("method", Method)
@pytest.mark.parametrize("seed", range(4))
def test_on_a_crowded_day_all_picks_are_free_slots_and_other_practices_keep_the_grid(desk, method, seed):
    draw = random.Random(seed)
    starts = sorted(at(desk, "08:00") + 60 * minute for minute in draw.choices(range(0, 600, 7), k=25))
    requests = [
        desk.request(
            f"r{n}",
            **MORNING | {"latest": draw.choice(["10:00", "17:00"])},
            lat=50.15 + draw.random() / 10,
            practice=draw.choice(["gp1", "gp1", "gp2"]),
            trip=draw.choice(["round", "round", "to"]),
        )
        for n in range(30)
    ]
    plan = desk.plan(requests, method, slots={"gp1": tuple(map(Slot, starts))})
    picks = {"gp1": [], "gp2": []}
    for booking in plan.bookings:
        picks[plan.requests[booking.id].practice].append(booking.appointment)
    assert min(map(len, picks.values())) >= 3
    assert Counter(picks["gp1"]) <= Counter(starts)
    assert all(time % 300 == 0 for time in picks["gp2"])
    assert desk.faults(plan) == []


@pytest.mark.parametrize("method", Method)
def test_a_listed_practice_without_free_slots_gets_only_its_own_appointments(desk, method):
    plan = desk.plan([*callers(desk, 1), desk.request("fixed")], method, slots={"gp1": ()})
    assert [booking.id for booking in plan.bookings] == ["fixed"]
    assert [(no.reason, no.alternatives) for no in plan.rejected] == [(Reason.NO_FREE_SLOT, ())]


def test_a_given_appointment_uses_up_the_slot_at_its_time(desk):
    plan = desk.plan([*callers(desk, 2), desk.request("fixed")], "best", slots=offer(desk, "09:00", "10:01"))
    assert appointments(plan) == [at(desk, "09:00"), at(desk, "10:01")]
    assert [booking.id for booking in plan.bookings if not booking.picked] == ["fixed"]


def test_the_congestion_limit_holds_among_slots(desk_with):
    desk = desk_with("[rules]\ncongestion_patients = 1")
    plan = desk.plan(callers(desk, 2), "best", slots=offer(desk, "09:01", "09:30"))
    assert [no.reason for no in plan.rejected] == [Reason.PRACTICE_CONGESTED]


@pytest.mark.parametrize("method", Method)
@pytest.mark.parametrize("listed_anew", [None, ["10:11"], ["09:02", "10:11"]])
def test_planning_again_keeps_a_booked_slot_whether_or_not_it_is_still_listed(desk, method, listed_anew):
    first = desk.plan([desk.request("a", **MORNING | {"latest": "10:00"})], slots=offer(desk, "09:02", "10:11"))
    plan = desk.plan(callers(desk, 2), method, accepted=first, slots=listed_anew and offer(desk, *listed_anew))
    assert plan.bookings[0] == first.bookings[0]
    assert appointments(plan) == [at(desk, "09:02"), at(desk, "10:11")]
    assert desk.faults(plan) == []


def test_a_time_that_was_picked_before_any_slot_was_known_stays_and_is_named(desk):
    first = desk.plan([desk.request("a", **MORNING)])
    plan = desk.plan(callers(desk, 1), "best", accepted=first, slots=offer(desk, "10:11"))
    assert [booking.appointment for booking in plan.bookings] == [first.bookings[0].appointment, at(desk, "10:11")]
    (warning,) = (line for line in summary(plan, desk.config, desk.travel, [], first) if "Warning" in line)
    assert "a keeps an appointment that is not a free slot" in warning
    assert [(fault.rule, fault.request) for fault in desk.faults(plan)] == [("slot", "a")]


def test_a_cancelled_bookings_slot_is_planned_again(desk):
    first = desk.plan([desk.request("a", **MORNING)], slots=offer(desk, "09:02"))
    first = replace(first, bookings=(replace(first.bookings[0], cancelled=True),), routes=())
    plan = desk.plan(callers(desk, 1), accepted=first)
    assert (plan.bookings[1].appointment, desk.faults(plan)) == (at(desk, "09:02"), [])


@pytest.mark.parametrize("trip", ["round", "to"])
def test_check_finds_a_pick_that_is_no_slot_and_a_slot_given_twice(desk, trip):
    plan = desk.plan(callers(desk, 2, trip=trip), slots=offer(desk, "09:00", "09:00"))
    assert [fault.message for fault in desk.faults(replace(plan, slots=offer(desk, "09:00")))] == [
        "its slot is given to another patient too"
    ]
    faults = desk.faults(replace(plan, slots=offer(desk, "09:05")))
    assert [(fault.rule, fault.request) for fault in faults] == [("slot", "r0"), ("slot", "r1")]
