"""A leg waits for the one before it, whatever the shape of the trip."""

import pytest

from careride.dispatch import events
from careride.model import LegRequest, Place, Request, Timing, TripKind
from tests.support.desk import BACK, OUT, Desk, km, van


@pytest.fixture
def desk():
    return Desk(van("a", 5))


def chain(desk, second=(Timing.READY_AT, "09:40"), third=(Timing.READY_AT, "10:20")):
    """From home at kilometre 10 to the doctor, to a pharmacy at 24, and home."""
    home, doctor, pharmacy = Place(km(10)), Place(None, "gp"), Place(km(24))
    timings = [(timing, clock and desk.time(clock)) for timing, clock in ((Timing.ARRIVE_BY, "09:00"), second, third)]
    ends = (home, doctor), (doctor, pharmacy), (pharmacy, home)
    legs = (LegRequest(key, *places, *timing) for key, places, timing in zip("123", ends, timings, strict=True))
    return desk.ask(events.Book(Request("c", km(10), chain=tuple(legs))))


def test_a_patient_who_was_never_fetched_is_not_driven_home_and_can_be_moved():
    desk = Desk(van("a", 5), van("late", 20, shift="Mo-Su 09:40-18:00"), clock="08:00")
    desk.book("r1", 30, "09:00")
    desk.send(events.OutOfService("a"))
    desk.until("10:30")
    assert (desk.leg("r1").state, desk.leg("r1", BACK).state) == ("unassigned", "held")
    assert ("unassigned", "r1") in desk.alerts()
    assert desk.ask(events.Move("r1", desk.time("14:00"))).status == "accepted"


def test_a_return_goes_on_once_the_way_there_is_handed_to_a_taxi():
    desk = Desk(van("a", 5), van("late", 20, shift="Mo-Su 09:30-18:00"), clock="08:00")
    desk.book("r1", 30, "09:00")
    desk.send(events.OutOfService("a"))
    desk.ask(events.Correct("r1", OUT, "taxi"))
    assert desk.ahead("late") == ["pickup r1 inbound", "dropoff r1 inbound"]
    assert desk.core.plan().bookings[0].by_taxi == (OUT,)
    assert desk.alerts() == [("out_of_service", "a")]
    desk.until("11:00")
    assert desk.faults() == []


@pytest.mark.parametrize(
    ("fields", "windows"),
    [
        ({"appointment": "09:00", "trip": TripKind.TO}, {OUT: ("08:25", "08:50")}),
        ({"pickup_time": "14:00", "trip": TripKind.FROM}, {BACK: ("14:00", "14:20")}),
        ({"pickup_time": "08:00", "return_time": "11:00"}, {OUT: ("08:00", "08:20"), BACK: ("11:00", "11:20")}),
    ],
)
def test_each_shape_of_trip_is_promised_its_own_legs_and_driven(fields, windows):
    desk = Desk(van("a", 5), extra="[rules]\nride_extra_minutes = 0\nboarding_minutes = 0")
    fields = {name: value if name == "trip" else desk.time(value) for name, value in fields.items()}
    decision = desk.ask(events.Book(Request("r1", km(10), "gp", **fields)))
    assert {promise.leg: desk.window(promise) for promise in decision.promises} == windows
    desk.until("15:00")
    assert [leg.state for leg in desk.core.legs()] == ["done"] * len(windows)
    assert desk.faults() == []


def test_only_a_van_with_the_equipment_carries_the_patient():
    desk = Desk(van("near", 10), van("far", 40, more='equipment = ["stretcher"]'))
    assert desk.book("r1", 10, "09:00", needs=("stretcher",)).vehicles == ("far", "far")
    assert desk.book("r2", 10, "15:00", needs=("oxygen",)).reason == "no_equipped_vehicle"
    assert desk.ask(events.Pin("r1", OUT, "near")).status == "rejected"


def test_no_van_is_sent_for_a_return_on_call_until_the_patient_rings(desk):
    assert desk.book("r1", 10, "09:00", on_call=True).on_call == (BACK,)
    desk.until("09:50")
    assert (desk.ahead("a"), desk.alerts()) == ([], [])
    desk.until("10:01")
    assert desk.alerts() == [("not_called", "r1")]
    decision = desk.ask(events.Ready("r1"))
    assert (desk.window(decision.promises[1]), decision.on_call) == (("10:01", "10:21"), ())
    assert (desk.ahead("a"), desk.alerts()) == (["pickup r1 inbound", "dropoff r1 inbound"], [])
    desk.until("11:00")
    assert desk.faults() == []


def test_the_room_for_a_return_on_call_is_not_given_to_a_caller():
    desk = Desk(van("a", 5, seats=1))
    desk.book("r1", 2, "09:00", on_call=True)
    rival = Request("rival", km(40), "gp", pickup_time=desk.time("09:30"), trip=TripKind.FROM)
    assert desk.ask(events.Book(rival)).status == "rejected"


def test_a_chain_is_driven_in_order(desk):
    assert [promise.leg for promise in chain(desk).promises] == ["1", "2", "3"]
    desk.until("11:30")
    assert [stop[2] for stop in desk.stops("a") if stop[1]] == [10, 20, 20, 24, 24, 10]
    assert desk.faults() == []


def test_a_leg_after_one_on_call_waits_for_that_call_and_for_that_ride(desk):
    chain(desk, second=(Timing.ON_CALL, None))
    desk.until("10:30")
    assert (desk.leg("c", "3").state, desk.ahead("a")) == ("held", [])
    desk.ask(events.Ready("c"))
    assert desk.ahead("a") == ["pickup c 2", "dropoff c 2", "pickup c 3", "dropoff c 3"]


def test_a_chain_whose_legs_cannot_follow_each_other_is_refused(desk):
    assert chain(desk, third=(Timing.READY_AT, "09:10")).reason == "legs_overlap"


def test_a_second_booking_of_one_person_at_one_time_gets_a_warning(desk):
    desk.book("r1", 10, "09:00", name="Eva Muster")
    assert [warning.kind for warning in desk.book("r2", 10, "09:10", name="muster, eva").warnings] == ["booked_twice"]
    assert desk.book("r3", 10, "15:00", name="Eva Muster").warnings == ()


def test_a_range_is_kept_clear_of_the_same_persons_other_ride(desk):
    desk.book("r1", 10, "09:00", name="Eva Muster")
    decision = desk.book("r2", 10, earliest="08:30", latest="12:00", name="Eva Muster")
    assert decision.warnings == ()
    assert decision.promises[0].pickup_from > desk.leg("r1", BACK).dropoff


def test_ready_from_a_patient_who_is_not_due_to_leave_home_yet_drops_no_leg(desk):
    desk.ask(events.Book(Request("p", km(10), "gp", pickup_time=desk.time("09:00"))))
    desk.send(events.OutOfService("a"))
    desk.at("08:30")
    assert desk.ask(events.Ready("p")).status == "invalid"
    assert desk.leg("p").state == "unassigned"


def test_a_leg_that_is_dropped_because_the_patient_is_there_already_is_named():
    desk = Desk(van("a", 5), van("late", 20, shift="Mo-Su 09:40-18:00"), clock="08:00")
    desk.book("r1", 30, "09:00")
    desk.send(events.OutOfService("a"))
    desk.until("09:40")
    desk.ask(events.Ready("r1"))
    assert (desk.leg("r1").state, desk.leg("r1", BACK).state) == ("cancelled", "planned")
    assert ("questioned", "r1") in desk.alerts()


def test_a_later_way_there_keeps_the_whole_stay(desk):
    desk.ask(events.Book(Request("p", km(10), "gp", pickup_time=desk.time("09:00"), stay=3600)))
    desk.ask(events.Delayed("p", desk.time("10:30"), OUT))
    assert desk.leg("p", BACK).pickup == desk.leg("p").dropoff + 3600


def test_a_delay_that_misses_the_next_appointment_of_a_chain_is_alerted(desk):
    chain(desk, second=(Timing.ARRIVE_BY, "11:00"), third=(Timing.READY_AT, "14:00"))
    desk.until("10:00")
    desk.ask(events.Delayed("c", desk.time("11:45"), "2"))
    assert desk.alerts() == [("promise_broken", "c")]


def test_a_taxis_leg_stays_the_taxis_through_a_move_its_arrival_and_a_cancellation(desk):
    desk.book("r1", 10, "09:00", stay=3600)
    desk.ask(events.Correct("r1", OUT, "taxi"))
    assert desk.ask(events.Move("r1", desk.time("09:10"))).vehicles == (None, "a")
    desk.until("09:30")
    desk.ask(events.Correct("r1", OUT, "done"))
    desk.ask(events.Cancel("r1"))
    assert [leg.state for leg in desk.core.legs()] == ["taxi", "cancelled"]


def test_a_leg_that_the_patient_made_without_us_passes_the_check(desk):
    desk.book("r1", 10, "09:00")
    desk.at("08:00")
    desk.ask(events.Correct("r1", OUT, "done"))
    desk.until("11:00")
    assert desk.faults() == []


def test_a_return_on_call_inside_the_longer_window_that_it_was_told_passes_the_check(desk):
    desk.book("p", 0, "09:00", on_call=True)
    desk.ask(events.Book(Request("q", km(58), "gp", pickup_time=desk.time("12:50"), trip=TripKind.FROM)))
    desk.until("13:00")
    window = desk.window(desk.ask(events.Ready("p")).promises[1])
    desk.until("16:00")
    assert (window[0], window[1] > "13:20", desk.faults()) == ("13:00", True, [])


def test_a_trip_that_is_all_by_taxi_stays_so_when_it_moves(desk):
    desk.book("r1", 10, "09:00", trip=TripKind.TO)
    desk.ask(events.Correct("r1", OUT, "taxi"))
    desk.ask(events.Move("r1", desk.time("11:00")))
    assert (desk.leg("r1").state, desk.ahead("a")) == ("taxi", [])


def test_no_van_comes_before_a_patient_has_said_that_she_will_be_ready(desk):
    desk.book("r1", 10, "09:00")
    desk.until("09:15")
    desk.ask(events.Ready("r1", desk.time("09:45")))
    assert desk.pickup_time("r1", BACK) == "09:45"


def test_the_room_for_a_return_on_call_follows_a_way_there_that_is_driven_later(desk):
    desk.book("r1", 10, "09:00", on_call=True)
    desk.until("09:20")
    desk.ask(events.Correct("r1", OUT, "waiting", time=desk.time("10:30")))
    stops = [(stop.leg, stop.kind) for stop in desk.core.plan().routes[0].stops if stop.request]
    assert stops == [(OUT, "pickup"), (OUT, "dropoff"), (BACK, "pickup"), (BACK, "dropoff")]


@pytest.mark.parametrize(
    "change",
    [
        lambda desk: events.Move("r1", desk.time("11:00")),
        lambda desk: events.Edit("r1", {"stay_minutes": 90}),
        lambda desk: events.Edit("r1", {"trip": "to"}),
        lambda desk: events.Cancel("r1"),
    ],
)
def test_the_desk_is_reminded_to_ring_a_taxi_whose_leg_has_changed(desk, change):
    desk.book("r1", 10, "09:00")
    desk.ask(events.Correct("r1", BACK, "taxi"))
    desk.ask(events.Edit("r1", {"phone": "395 70 99"}))
    assert desk.alerts() == []
    assert desk.ask(change(desk)).status in ("accepted", "cancelled")
    assert desk.alerts() == [("taxi_changed", "r1")]


def test_a_rider_who_boards_sooner_than_a_late_arrival_suggested_is_driven_straight_home():
    desk = Desk(van("a", 10))
    desk.book("r1", 10, "09:00")
    desk.at("08:30")
    desk.report("a", "picked_up", "r1")
    desk.at("09:24")
    desk.report("a", "dropped_off", "r1")
    assert desk.pickup_time("r1", BACK) == "09:54"
    desk.at("09:35")
    desk.report("a", "picked_up", "r1", BACK)
    assert ("dropoff", "r1", 10, "09:45") in desk.stops("a")


def test_a_return_that_was_put_back_stays_so_when_the_late_ride_there_goes_to_a_taxi():
    desk = Desk(van("a", 10))
    desk.book("r1", 10, "09:00")
    desk.at("08:25")
    desk.send(events.RunningLate("a", 3600))
    desk.until("09:25")
    put_back = desk.pickup_time("r1", BACK)
    desk.ask(events.Correct("r1", OUT, "taxi"))
    assert desk.pickup_time("r1", BACK) == put_back > "10:00"


@pytest.mark.parametrize("word", [events.Ready, events.Delayed])
def test_word_from_the_doctor_does_not_move_the_leg_after_a_taxis(desk, word):
    chain(desk)
    desk.ask(events.Correct("c", "2", "taxi"))
    desk.until("09:15")
    assert "is with a taxi" in desk.ask(word("c")).message
    assert desk.pickup_time("c", "3") == "10:20"
