import datetime
from dataclasses import replace

import pytest

from careride.model import Reason
from careride.planning import nightly
from careride.planning.options import Method
from careride.times import format_clock
from darpcf import gih

each_method = pytest.mark.parametrize("method", list(Method))
AFTERNOON = {"earliest": "14:00", "latest": "17:00"}
FAR = {"lat": 50.30, "lon": 6.55}


@each_method
def test_a_mixed_list_is_placed_within_the_rules(desk, method):
    flexible = [desk.request(f"f{k}", appointment=None, lat=50.21 + k / 200, **AFTERNOON) for k in range(6)]
    plan = desk.plan([desk.request("fixed", companions=1), *flexible], method)
    assert (plan.method, len(plan.bookings), desk.faults(plan)) == (method, 7, [])
    assert [booking.picked for booking in plan.bookings] == [False] + [True] * 6
    assert all(len(booking.promises) == 2 for booking in plan.bookings)


@each_method
def test_only_gih_keeps_the_given_appointment_of_a_request_with_a_range(desk, method):
    (booking,) = desk.plan([desk.request(**AFTERNOON)], method).bookings
    assert (format_clock(booking.appointment, desk.config.zone) == "09:00") == (method == "gih")


@each_method
def test_a_day_off_rejects_everyone_and_has_no_routes(desk, method):
    desk.date = datetime.date(2027, 3, 7)
    plan = desk.plan([desk.request()], method)
    assert ([no.reason for no in plan.rejected], plan.routes) == ([Reason.PRACTICE_CLOSED], ())


@pytest.mark.parametrize(
    ("reason", "changes"),
    [
        (Reason.NO_WHEELCHAIR_VEHICLE, {"wheelchair": True}),
        (Reason.PARTY_TOO_LARGE, {"companions": 4}),
        (Reason.OUTSIDE_SHIFTS, {"appointment": "06:00"}),
        (Reason.PRACTICE_CLOSED, {"appointment": None, "practice": "gp2", **AFTERNOON}),
    ],
)
def test_each_obstacle_has_its_own_reason(desk, reason, changes):
    plan = desk.plan([desk.request("fine"), desk.request("not", **changes)], "mcma")
    assert [(no.id, no.reason) for no in plan.rejected] == [("not", reason)]


def test_a_full_practice_is_told_apart_from_a_full_fleet(desk_with):
    desk = desk_with("[rules]\ncongestion_patients = 1")
    requests = [desk.request(id, appointment=None, earliest="09:00", latest="09:20") for id in "ab"]
    assert [no.reason for no in desk.plan(requests).rejected] == [Reason.PRACTICE_CONGESTED]


def test_the_alternatives_of_a_rejection_do_fit(desk):
    parties = [desk.request(id, companions=3, **FAR) for id in "abc"]
    (no,) = desk.plan(parties).rejected
    assert (no.reason, len(no.alternatives)) == (Reason.NO_CAPACITY, 3)
    for time in no.alternatives:
        assert desk.plan([*parties[:2], replace(parties[2], appointment=time)]).rejected == ()


@each_method
def test_accepted_bookings_come_before_the_file_and_keep_their_promises(desk, method):
    accepted = desk.plan([desk.request(id, companions=3, **FAR) for id in "ab"])
    plan = desk.plan([desk.request("c", companions=3, **FAR), desk.request("a")], method, accepted=accepted)
    assert (plan.bookings, plan.requests["a"]) == (accepted.bookings, accepted.requests["a"])
    assert ([no.id for no in plan.rejected], desk.faults(plan)) == (["c"], [])


@each_method
def test_an_accepted_appointment_that_was_picked_still_counts_as_congestion(desk_with, method):
    desk = desk_with("[rules]\ncongestion_patients = 1")
    first, second = (desk.request(id, appointment=None, earliest="09:00", latest="09:20") for id in "ab")
    plan = desk.plan([second], method, accepted=desk.plan([first]))
    assert [(no.id, no.reason) for no in plan.rejected] == [("b", Reason.PRACTICE_CONGESTED)]


def test_a_cancelled_booking_is_not_made_again(desk):
    accepted = desk.plan([desk.request()])
    accepted = replace(accepted, bookings=(replace(accepted.bookings[0], cancelled=True),), routes=())
    plan = desk.plan([desk.request()], accepted=accepted)
    assert plan.bookings == accepted.bookings
    assert not any(route.stops for route in plan.routes)


def test_the_accepted_routes_are_extended_when_a_fresh_plan_would_break_a_promise(desk, monkeypatch):
    accepted = desk.plan([desk.request(id, companions=3, **FAR) for id in "ab"])
    monkeypatch.setattr(nightly, "gih", lambda problem: gih(replace(problem, requests=problem.requests[:1])))
    plan = desk.plan([desk.request("c", appointment=None, **AFTERNOON)], accepted=accepted)
    assert ([booking.id for booking in plan.bookings], desk.faults(plan)) == (["a", "b", "c"], [])


def test_an_accepted_booking_that_fits_no_more_is_left_out_and_not_rejected(desk):
    accepted = desk.plan([desk.request(id, companions=3, **FAR) for id in "ab"])
    desk.config = desk.config.replace(vehicles=desk.config.vehicles[:1])
    plan = desk.plan([], accepted=accepted)
    assert (len(plan.bookings), len(plan.requests), plan.rejected, desk.faults(plan)) == (1, 1, (), [])
