"""Every shape of request is planned, and checked."""

import random
from dataclasses import replace

import pytest

from careride.dispatch import Policy
from careride.formats.plan import read_plan, write_plan
from careride.model import INBOUND, OUTBOUND, Point, Promise, Reason, StopKind
from careride.planning.options import Method
from careride.planning.report import summary
from careride.simulation.day import simulate
from tests.support import tiny

each_method = pytest.mark.parametrize("method", list(Method))
SHOP = {"lat": 50.23, "lon": 6.70}
CHAIN = {"lat": None, "lon": None, "practice": None, "appointment": None} | {
    "legs": [
        {"from": tiny.HOME, "to": {"practice": "gp1"}, "appointment": "10:00"},
        {"from": {"practice": "gp1"}, "to": SHOP, "on_call": True},
        {"from": SHOP, "to": tiny.HOME, "pickup_time": "12:00"},
    ]
}
MORNING = {"appointment": None, "earliest": "08:00", "latest": "11:00"}
SHAPES = {
    "round": {},
    "to": {"trip": "to", **MORNING},
    "discharge": {"trip": "from", "appointment": None, "pickup_time": "14:30", "wheelchair": True},
    "anywhere": {"practice": None, "to_lat": 50.23, "to_lon": 6.70, **MORNING},
    "by-pickup": {"appointment": None, "pickup_time": "08:10", "return_time": "11:00"},
    "on-call": {"return_time": "on_call", "boarding_minutes": 7},
    "elsewhere": {"return_lat": 50.23, "return_lon": 6.70, "appointment": "15:00"},
    "stretcher": {"needs": ["stretcher"], "appointment": "16:00"},
    "chain": CHAIN,
}
AMBULANCE = """
[[vehicles]]
id = "v3"
seats = 2
wheelchairs = 1
equipment = ["stretcher", "oxygen"]
lat = 50.20
lon = 6.70
end_lat = 50.25
end_lon = 6.75
shift = "Mo-Fr 07:00-19:00"
"""


@pytest.fixture
def desk(desk_with):
    return desk_with(AMBULANCE)


def planned(desk, *ids, method="gih", **more):
    return desk.plan([desk.request(id, **SHAPES[id]) for id in ids], method, **more)


def rides(plan):
    return [(route.vehicle, stop) for route in plan.routes for stop in route.stops if stop.request]


def rules(desk, plan):
    return {fault.rule for fault in desk.faults(plan)}


def moved(plan, leg, seconds):
    """The plan with one leg driven at another time, by a van of its own."""
    (route,) = (route for route in plan.routes if any(stop.leg == leg for stop in route.stops))
    own = [s._replace(at=s.at + seconds, leave=s.leave + seconds) for s in route.stops if s.leg == leg]
    start, end = route.stops[0], route.stops[-1]
    depot = Point(**tiny.EAST)
    stops = start._replace(point=depot, leave=start.at), *own, end._replace(point=depot, at=start.at + 12 * 3600)
    rest = replace(route, stops=tuple(stop for stop in route.stops if stop.leg != leg))
    return replace(plan, routes=(rest, replace(route, vehicle="v2", stops=stops)))


@each_method
def test_every_shape_is_planned_within_the_rules(desk, method, tmp_path):
    plan = planned(desk, *SHAPES, method=method)
    write_plan(tmp_path / "plan.json", plan, desk.config.zone)
    assert (plan.rejected, desk.faults(read_plan(tmp_path / "plan.json", desk.config.zone))) == ((), [])
    for booking in plan.bookings:
        keys = [leg.key for leg in plan.requests[booking.id].legs()]
        assert [promise.leg for promise in booking.promises] == keys
        assert {stop.leg for _, stop in rides(plan) if stop.request == booking.id} == set(keys)
    assert {b.id for b in plan.bookings if b.appointment is None} == {"discharge", "by-pickup", "chain"}
    reserved = {(s.request, s.leg) for _, s in rides(plan) if s.reserved}
    assert reserved == {("on-call", INBOUND), ("chain", "2"), ("chain", "3")}
    assert {van for van, stop in rides(plan) if stop.request in ("stretcher", "discharge")} == {"v3"}
    assert plan.routes[0].stops[-1].point == Point(50.25, 6.75)


@each_method
def test_accepted_bookings_of_every_shape_are_kept(desk, method):
    accepted = planned(desk, *SHAPES)
    plan = desk.plan([], method, accepted=accepted)
    assert (plan.bookings, desk.faults(plan)) == (accepted.bookings, [])


@pytest.mark.parametrize("field", ["by_taxi", "called_off", "no_shows"])
@pytest.mark.parametrize("keys", [(OUTBOUND,), (OUTBOUND, INBOUND)])
def test_a_leg_that_is_not_ours_to_drive_stays_on_the_books_and_off_the_routes(desk, field, keys):
    accepted = planned(desk, "round")
    accepted = replace(accepted, bookings=(replace(accepted.bookings[0], **{field: keys}),))
    plan = desk.plan([], accepted=accepted)
    assert (plan.bookings, desk.faults(plan)) == (accepted.bookings, [])
    assert {stop.leg for _, stop in rides(plan)} == {OUTBOUND, INBOUND} - set(keys)


def test_an_accepted_booking_is_planned_inside_a_promise_that_is_narrower_than_todays_rules(desk):
    accepted = planned(desk, "round")
    there, back = accepted.bookings[0].promises
    late = Promise(INBOUND, back.pickup_until - 60, back.pickup_until)
    accepted = replace(accepted, bookings=(replace(accepted.bookings[0], promises=(there, late)),))
    assert desk.faults(desk.plan([], accepted=accepted)) == []


@pytest.mark.parametrize(
    ("reason", "changes"),
    [
        (Reason.NO_EQUIPPED_VEHICLE, {"needs": ["carry chair"]}),
        (Reason.LEGS_OVERLAP, {"appointment": None, "pickup_time": "09:00", "return_time": "09:01", "lat": 50.5}),
        (Reason.OUTSIDE_SHIFTS, {"trip": "from", "appointment": None, "pickup_time": "22:00"}),
    ],
)
def test_the_obstacles_of_other_shapes_have_their_reasons(desk, reason, changes):
    assert [no.reason for no in desk.plan([desk.request(**changes)]).rejected] == [reason]


def test_a_refusal_says_which_vans_are_taken_and_offers_pickup_times_that_fit(desk):
    first, second = (desk.request(id, **SHAPES["discharge"], lat=50.3) for id in "ab")
    plan = desk.plan([first, second])
    (no,) = plan.rejected
    assert len(no.alternatives) == 3
    for time in no.alternatives:
        assert desk.plan([first, replace(second, pickup_time=time)]).rejected == ()
    assert (
        "Every vehicle with a wheelchair place is taken" in list(summary(plan, desk.config, desk.travel, [], None))[-1]
    )


def test_check_finds_a_van_without_the_equipment(desk, desk_with):
    plan = planned(desk, "stretcher")
    assert rules(desk_with(AMBULANCE.replace('"stretcher", ', "")), plan) == {"equipment"}


def test_check_holds_a_pickup_time_to_its_window(desk):
    plan = planned(desk, "discharge")
    request = plan.requests["discharge"]
    (fault,) = desk.faults(replace(plan, requests={request.id: replace(request, pickup_time=request.pickup_time + 60)}))
    assert fault.message == "the inbound pickup is 60 s early"


def test_check_lets_a_return_on_call_be_driven_at_any_time_after_the_way_there(desk):
    plan = desk.plan([desk.request(return_time="on_call")])
    assert rules(desk, moved(plan, INBOUND, 3 * 3600)) == set()
    assert rules(desk, moved(plan, INBOUND, -3600)) == {"two_places"}


def test_check_finds_a_leg_that_the_request_does_not_have(desk):
    plan = planned(desk, "round")
    assert rules(desk, replace(plan, requests={"round": desk.request("round", trip="to")})) == {"legs"}


def test_a_day_of_200_one_way_trips_by_pickup_time_is_planned_and_driven_without_a_violation(desk_with):
    desk = desk_with("".join(AMBULANCE.replace('"v3"', f'"w{k}"') for k in range(7)))
    draw, requests = random.Random(0), []
    for k in range(200):
        lat, to_lat, lon, to_lon = (round(at + draw.uniform(-0.05, 0.05), 5) for at in (50.2, 50.2, 6.72, 6.72))
        fields = {
            "trip": draw.choice(["to", "from"]),
            "pickup_time": f"{draw.randint(8, 17):02}:{draw.randrange(60):02}",
        }
        fields |= {"lat": lat, "lon": lon, "to_lat": to_lat, "to_lon": to_lon, "wheelchair": k % 5 == 0}
        requests.append(desk.request(f"t{k}", practice=None, appointment=None, **fields))
    plan = desk.plan(requests, "best")
    assert (len(plan.bookings), desk.faults(plan)) == (200, [])
    assert sum(stop.kind is StopKind.PICKUP for _, stop in rides(plan)) == 200
    driven = simulate(desk.config, desk.travel, plan, [], Policy.of(desk.config, "gih")).plan
    assert desk.faults(driven) == []
    assert sum(stop.kind is StopKind.DROPOFF and stop.evidence is not None for _, stop in rides(driven)) == 200
