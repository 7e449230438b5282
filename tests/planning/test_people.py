"""One person with several bookings."""

import pytest

from careride.model import Reason
from careride.planning.options import Method
from careride.planning.report import summary

each_method = pytest.mark.parametrize("method", list(Method))
ANNA = {"name": "Anna Example", "phone": "0170 1234567"}


def flexible(desk, id, earliest, latest, **more):
    return desk.request(id, appointment=None, earliest=earliest, latest=latest, **ANNA, **more)


def told(desk, plan):
    return "\n".join(summary(plan, desk.config, desk.travel, [], None))


@pytest.mark.parametrize(
    ("other", "is_anna"),
    [
        ({"name": "Example, Anna"}, True),
        ({"name": "anna example", "phone": "+49 170 1234567", "lat": 50.22}, True),
        ({"name": "Anna Example", "lat": 50.22}, False),
        ({"name": "Otto Example", "phone": ANNA["phone"]}, False),
    ],
)
def test_given_appointments_that_overlap_are_planned_with_a_warning_and_fail_the_check(desk, other, is_anna):
    plan = desk.plan([desk.request("a", **ANNA), desk.request("b", practice="gp2", appointment="09:20", **other)])
    assert len(plan.bookings) == 2
    assert ("Warning: a (Anna Example) and b are one person's" in told(desk, plan)) == is_anna
    assert [fault[:3] for fault in desk.faults(plan)] == is_anna * [
        ("two_places", "overlaps a, a booking of the same person", "b")
    ]


@each_method
def test_a_picked_appointment_keeps_clear_of_the_persons_other_booking(desk, method):
    plan = desk.plan([desk.request("a", **ANNA), flexible(desk, "b", "08:30", "11:00")], method)
    assert (len(plan.bookings), desk.faults(plan), "Warning" in told(desk, plan)) == (2, [], False)


@each_method
@pytest.mark.parametrize(
    "ranges",
    [
        [("08:00", "10:00")] * 2,
        [("08:00", "12:00"), ("08:00", "08:30")],
        [("08:00", "12:00"), ("11:30", "12:00")],
        [("08:00", "18:00")] * 3,
    ],
)
def test_picked_appointments_of_one_person_follow_each_other(desk, method, ranges):
    plan = desk.plan([flexible(desk, f"r{k}", *times) for k, times in enumerate(ranges)], method)
    assert (plan.rejected, desk.faults(plan), "Warning" in told(desk, plan)) == ((), [], False)


def test_a_range_that_the_other_booking_fills_is_refused_with_times_that_are_clear_of_it(desk):
    accepted = desk.plan([desk.request("a", **ANNA)])
    plan = desk.plan([flexible(desk, "b", "08:50", "09:30")], accepted=accepted)
    (no,) = plan.rejected
    assert (no.reason, len(no.alternatives)) == (Reason.LEGS_OVERLAP, 3)
    assert "Every time in the range overlaps the same person's a." in told(desk, plan)
    assert all(abs(time - accepted.bookings[0].appointment) > 3600 for time in no.alternatives)
