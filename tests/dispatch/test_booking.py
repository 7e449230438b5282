import datetime as dt
from dataclasses import replace

import numpy as np
import pytest

from careride.dispatch import events, recall
from tests.support.desk import BACK, BEST, LENGTH, MONDAY, OUT, TUESDAY, Desk, van

WIDE = "[rules]\nwindow_minutes = 60\n"


def window(desk, pickup):
    return desk.clock(pickup.pickup_from), desk.clock(pickup.pickup_until)


def test_a_booking_promises_a_window_for_each_leg():
    desk = Desk()
    decision = desk.book("r1", 10, "09:00")
    assert (decision.status, decision.vehicles[0], decision.vehicles[1]) == ("accepted", "a", "a")
    assert window(desk, decision.promises[0]) == ("08:25", "08:50")
    assert window(desk, decision.promises[1]) == ("09:30", "09:50")
    assert desk.faults() == []


def test_a_rider_is_picked_up_late_rather_than_kept_waiting_on_board():
    desk = Desk(van("a", 14), extra="[rules]\nwindow_minutes = 5")
    desk.book("r1", 14, "08:30")
    assert desk.stops("a")[1:3] == [("pickup", "r1", 14, "08:19"), ("dropoff", "r1", 20, "08:25")]


@pytest.mark.parametrize(("detour", "status"), [(1200, "accepted"), (1201, "rejected")])
def test_pooling_may_use_up_an_earlier_riders_limit_to_the_second(detour, status):
    """r1's ride takes 20 minutes and may take 30. The van has no time to fetch r2 on a run of its own."""
    desk = Desk(van("a", 0, shift="Mo 08:30-19:00"), extra=WIDE, seconds={(0, 10): detour})
    assert desk.book("r1", 0, "09:05").status == "accepted"
    assert desk.book("r2", 10, "09:05").status == status


def test_when_only_the_outbound_leg_fits_every_route_stays_as_it_was():
    desk = Desk(van("a", shift="Mo 07:00-10:30"))
    desk.book("r1", 10, "09:00")
    before, version = desk.core.plan().routes, desk.core.route("a").version
    assert desk.book("r2", 10, "09:00", stay=3 * 3600).status == "rejected"
    assert (desk.core.plan().routes, desk.core.route("a").version) == (before, version)


def test_an_idle_van_takes_what_the_busy_one_cannot():
    desk = Desk(van("a", seats=1), van("b", 60))
    assert desk.book("r1", 0, "09:00").vehicles[0] == "a"
    assert desk.book("r2", 0, "09:00").vehicles[0] == "b"


@pytest.mark.parametrize(
    ("reason", "appointment", "details"),
    [
        ("no_wheelchair_vehicle", "10:30", {"wheelchair": True}),
        ("party_too_large", "10:30", {"companions": 1}),
        ("outside_shifts", "17:00", {}),
        ("no_capacity", "09:00", {}),
        ("too_late", "06:05", {}),
        ("too_late", "09:00", {"date": MONDAY - dt.timedelta(1)}),
        ("too_far_ahead", "09:00", {"date": MONDAY + dt.timedelta(400)}),
        ("practice_closed", "09:00", {"date": TUESDAY, "practice": "far"}),
        ("practice_closed", None, {"earliest": "13:00", "latest": "14:00", "practice": "far"}),
    ],
)
def test_each_obstacle_has_its_own_reason(reason, appointment, details):
    desk = Desk(van("a", seats=1, shift="Mo-Fr 07:00-13:00"))
    desk.book("r1", 0, "09:00")
    decision = desk.book("r2", 0, appointment, **details)
    assert (decision.status, decision.reason) == ("rejected", reason)
    assert decision.message


def test_a_home_that_no_road_reaches_fails_only_its_own_request():
    cut_off = {pair: np.nan for k in range(LENGTH + 1) if k != 5 for pair in ((k, 5), (5, k))}
    desk = Desk(seconds=cut_off)
    assert desk.book("r1", 5, "09:00").reason == "unreachable"
    assert desk.book("r2", 6, "09:00").status == "accepted"


def test_every_alternative_can_be_booked():
    def busy_desk():
        desk = Desk(van("a", seats=1))
        desk.book("r1", 0, "09:00")
        return desk

    alternatives = busy_desk().book("r2", 0, "09:00").alternatives
    assert len(set(alternatives)) == 3
    for time in alternatives:
        desk = busy_desk()
        assert abs(time - desk.time("09:00")) <= 2 * 3600
        assert desk.book("r3", 0, desk.clock(time)).status == "accepted"


def test_a_quote_answers_like_a_booking_and_leaves_no_trace():
    desk = Desk()
    request, stored = desk.request("r1", 10, "09:00"), dict(desk.store)
    quote = desk.ask(events.Quote(request))
    assert (desk.store, desk.core.knows("r1"), desk.stops("a")) == (stored, False, [])
    assert desk.ask(events.Book(request)) == quote


def test_a_range_gets_a_time_on_the_grid_while_the_practice_is_open():
    desk = Desk()
    decision = desk.book("r1", 10, earliest="06:30", latest="08:07")
    assert desk.clock(decision.appointment) in ("08:00", "08:05")


def test_picked_appointments_do_not_crowd_a_practice():
    desk = Desk(extra="[rules]\ncongestion_patients = 2")
    reasons = [desk.book(f"r{k}", 10, earliest="09:00", latest="09:20").reason for k in range(3)]
    assert reasons == [None, None, "practice_congested"]
    assert desk.book("fixed", 10, "09:10").status == "accepted"


def test_a_wheelchair_takes_its_own_place_and_longer_to_board():
    desk = Desk(van("a", 10), van("b", seats=1, more="wheelchairs = 1"))
    assert desk.book("r1", 10, "09:00", wheelchair=True, companions=1).vehicles[0] == "b"
    assert desk.stops("b")[1:3] == [("pickup", "r1", 10, "08:25"), ("dropoff", "r1", 20, "08:40")]


def test_a_request_may_state_its_own_stay():
    desk = Desk()
    assert window(desk, desk.book("r1", 10, "09:00", stay=7200).promises[1]) == ("11:00", "11:20")


def lunch(latest):
    return f'breaks = [{{ earliest = "12:00", latest = "{latest}", minutes = 30 }}]'


def test_nobody_is_on_board_during_a_break():
    desk = Desk(van("a", more=lunch("12:00")), extra="[rules]\nride_factor = 10")
    assert desk.book("r1", 0, "12:40", stay=3600).status == "rejected"


def test_a_break_starts_later_in_its_window_to_let_a_ride_fit():
    desk = Desk(van("a", more=lunch("12:30")))
    assert desk.book("r1", 0, "12:35", stay=3600).status == "accepted"
    assert desk.stops("a")[2:4] == [("dropoff", "r1", 20, "12:15"), ("break", None, 20, "12:15")]


@pytest.mark.parametrize("first", [{}, {"wheelchair": True}])
def test_the_same_request_gets_the_same_answer(first):
    desk = Desk()
    decision = desk.book("r1", 10, "09:00", **first)
    routes = desk.core.plan().routes
    assert desk.book("r1", 10, "09:00", **first) == replace(decision, repeat=True)
    assert desk.core.plan().routes == routes


@pytest.mark.parametrize("other", [{"note": "ring twice"}, {"date": TUESDAY}])
def test_another_request_with_a_used_id_is_invalid(other):
    desk = Desk()
    desk.book("r1", 10, "09:00")
    assert desk.book("r1", 10, "09:00", **other).status == "invalid"


def test_a_stored_record_answers_for_a_day_that_has_left_memory():
    desk = Desk()
    decision, record = desk.book("r1", 10, "09:00"), desk.store[MONDAY, "request", "r1"]
    assert recall(record, desk.request("r1", 10, "09:00")) == replace(decision, repeat=True)
    assert recall(record, desk.request("r1", 10, "09:00", date=TUESDAY)).status == "invalid"


@pytest.mark.parametrize(("policy", "status"), [(None, "rejected"), (BEST, "accepted")])
def test_best_moves_a_leg_to_make_room_where_plain_insertion_refuses(policy, status):
    desk = Desk(van("a", seats=1, more="wheelchairs = 1"), van("b", 40), policy=policy)
    first = desk.book("r1", 0, "09:00")
    assert first.vehicles[0] == "a"
    assert desk.book("r2", 0, "09:00", wheelchair=True, companions=1).status == status
    assert desk.core.plan().bookings[0].promise(OUT)[1:] == first.promises[0][1:]
    assert desk.faults() == []


def test_a_stop_within_the_lock_keeps_its_van():
    vans = van("a", seats=1, more="wheelchairs = 1"), van("b", 40)
    desk = Desk(*vans, policy=BEST, extra="[rules]\nlock_minutes = 150")
    desk.book("r1", 0, "09:00")
    assert desk.book("r2", 0, "09:00", wheelchair=True, companions=1).status == "rejected"
    assert (desk.leg("r1", OUT).vehicle, desk.leg("r1", BACK).vehicle) == ("a", "a")


def test_requests_that_get_no_ride_leave_no_places_behind():
    desk = Desk(van("a", shift="Mo 07:00-08:00"))
    probe = events.Book(desk.request("probe", 1, "09:00"))
    before = desk.core.needs(probe, desk.now)
    for home in range(1, 15):
        desk.book(f"r{home}", home, "09:00")
        desk.ask(events.Quote(desk.request("q", home + 0.5, "09:00")))
    assert desk.core.needs(probe, desk.now) == before


def test_a_flood_of_rejections_is_answered_but_not_kept_and_blocks_no_booking():
    desk = Desk(extra="[limits]\nrequests_per_day = 3")
    assert {desk.book(f"r{k}", 10, "22:00").status for k in range(10)} == {"rejected"}
    assert (len(desk.core.plan().rejected), desk.book("real", 10, "09:00").status) == (3, "accepted")
