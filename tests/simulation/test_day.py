import random
from dataclasses import replace

import pytest

from careride.dispatch import Policy, events
from careride.errors import InputError
from careride.planning.check import check_plan
from careride.simulation.day import simulate
from careride.simulation.disturbances import Disturbances
from tests.support.desk import BEST, Desk, van

LUNCH = 'breaks = [{ earliest = "11:00", latest = "12:30", minutes = 30 }]'
TROUBLE = Disturbances(noise=0.15, overruns=0.2, cancellations=0.1, no_shows=0.1, breakdowns=1)


@pytest.fixture(scope="module")
def day():
    """A morning with more calls than three vans can take."""
    vans = (van(id, at, shift="Mo 07:00-14:00", more=LUNCH) for id, at in zip("abc", (15, 20, 25), strict=True))
    desk, draw = Desk(*vans, extra="[rules]\nboarding_minutes = 1\n[travel]\nfactor = 1.15"), random.Random(1)
    requests = [
        desk.request(f"r{k}", draw.randint(5, 35), f"{draw.randint(8, 11)}:{draw.randrange(60)}") for k in range(90)
    ]
    walkins = [replace(request, released=request.appointment - draw.randint(1800, 7200)) for request in requests[10:]]
    return desk.config, desk.travel, desk.nightly(*requests[:10]), walkins


@pytest.mark.parametrize("policy", [Policy(), BEST, replace(BEST, waiting="ahead"), replace(BEST, waiting="standby")])
def test_a_driven_day_answers_everyone_and_keeps_every_rule(day, policy):
    config, travel, plan, _ = day
    driven = simulate(*day, policy).plan
    assert (len(driven.requests), check_plan(driven, config, travel)) == (90, [])
    assert set(plan.bookings) < set(driven.bookings)


def test_best_serves_more_than_plain_insertion(day):
    assert simulate(*day, BEST).served > simulate(*day, Policy()).served


def test_no_decision_uses_a_call_that_has_not_come(day):
    *setting, walkins = day
    early = sorted(walkins, key=lambda request: request.released)[:30]
    whole, part = simulate(*day, BEST).plan, simulate(*setting, early, BEST).plan
    assert whole.bookings[: len(part.bookings)] == part.bookings


@pytest.mark.parametrize("disturbances", [None, TROUBLE])
def test_the_seed_decides_the_day(day, disturbances):
    first, again, other = (simulate(*day, replace(BEST, seed=seed), disturbances).plan for seed in (1, 1, 2))
    assert first == again != other


def test_on_a_disturbed_day_everyone_taken_to_a_practice_is_taken_home(day):
    run = simulate(*day, BEST, TROUBLE)
    assert (run.stranded, run.alerts["out_of_service"]) == (0, 1)
    assert run.on_time >= 0.8 * len(run.expected) > 0


def test_without_replanning_a_breakdown_leaves_patients_behind(day):
    run = simulate(*day, replace(BEST, replan=False), replace(TROUBLE, breakdowns=2))
    assert run.stranded + len(run.expected - run.arrived.keys()) > 0


def test_a_walk_in_may_not_reuse_an_id_of_the_plan(day):
    *setting, plan, _ = day
    with pytest.raises(InputError, match="'r0'"):
        simulate(*setting, plan, [plan.requests["r0"]], Policy())


def test_a_share_must_be_one():
    with pytest.raises(InputError, match="no_shows must be between 0 and 1"):
        Disturbances(no_shows=float("nan"))


@pytest.mark.parametrize(
    ("minutes", "call", "fetched"),
    [(10, ("Ready", "09:10"), "09:10"), (27, None, "09:30"), (70, ("Delayed", "09:30"), "10:10")],
)
def test_the_core_hears_of_a_real_stay_only_when_the_practice_rings(minutes, call, fetched):
    desk, heard = Desk(van("a", 20)), []
    plan = desk.nightly(desk.request("planned", 10, "09:00", actual_stay=60 * minutes))
    walkin = desk.request("caller", 30, "15:00", released=desk.time("13:00"), actual_stay=1800)

    def observe(core, event, outcome):
        assert {request.actual_stay for request in core.plan().requests.values()} == {None}
        if isinstance(event, events.Ready | events.Delayed):
            heard.append((type(event).__name__, desk.clock(core._state.now)))

    run = simulate(desk.config, desk.travel, plan, [walkin], Policy(), observe=observe)
    (pickup,) = (
        stop for stop in run.plan.routes[0].stops if stop[4:6] == ("planned", "inbound") and stop.kind == "pickup"
    )
    assert (heard, desk.clock(pickup.at)) == ([call] if call else [], fetched)
    assert run.taken_home == {"planned", "caller"}
