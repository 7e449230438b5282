from dataclasses import replace

import pytest

from careride.dispatch import events
from careride.planning.nightly import Options, make_plan
from careride.planning.stays import Spreads, Stay, replayed_stays
from careride.store import Store
from careride.store.stays import past_stays
from tests.support.desk import BACK, MONDAY, TUESDAY, Desk, van

VISIT = "gp", 1800


def firm(*vans, extra=""):
    return Desk(*map(van, vans), extra=f"[rules]\nride_factor = 1\n{extra}")


def return_of_r1(desk, **given):
    """Both can share the ride home if r1, who is done at 09:30, waits for r2 until 09:48."""
    requests = desk.request("r1", 0, "09:00"), desk.request("r2", 0, "09:18")
    plan = make_plan(desk.config, desk.travel, requests, MONDAY, Options(steps=500, workers=1), **given)
    assert [desk.window(booking.promise(BACK)) for booking in plan.bookings] == [("09:30", "09:50"), ("09:48", "10:08")]
    stops = (stop for route in plan.routes for stop in route.stops)
    return desk.clock(next(stop.at for stop in stops if (stop.kind, stop.request, stop.leg) == ("pickup", "r1", BACK)))


def test_a_return_is_not_planned_for_the_end_of_its_window():
    assert return_of_r1(firm("a", "b")) == "09:30"


def test_it_is_where_stays_are_said_not_to_vary():
    assert return_of_r1(firm("a", "b", extra="[planner]\nstay_spread_minutes = 0")) > "09:40"


def test_it_is_where_they_have_hardly_varied():
    assert return_of_r1(firm("a", "b"), stays=[Stay(VISIT, 0)] * 500) > "09:40"


def test_slack_costs_nobody_a_ride():
    assert return_of_r1(firm("a")) > "09:40"


def test_each_kind_of_visit_has_its_own_spread():
    desk = Desk()
    short, long = desk.request("r1", 0, "09:00"), desk.request("r2", 0, "09:00", stay=14_400)
    past = [replace(short, actual_stay=1800 + overrun) for overrun in (-120, 120)] * 15 + [long]
    spreads = Spreads(desk.config, replayed_stays(past, desk.config))
    assert spreads.of(short) == pytest.approx(((10 * 600**2 + 30 * 120**2) / 40) ** 0.5, abs=1)
    assert spreads.of(long) == spreads.of(replace(short, practice="far")) == 600


@pytest.mark.parametrize("anybody_rings", [True, False])
def test_the_store_tells_how_long_past_stays_took(tmp_path, anybody_rings):
    desk = Desk(van("a"), van("b"), van("c"))
    for id in "early", "late", "silent":
        desk.book(id, 10, "09:00")
    desk.at("09:20")
    if anybody_rings:
        desk.ask(events.Ready("early"))
        desk.ask(events.Delayed("late", desk.time("09:45")))
    desk.until("11:00")
    store = Store(tmp_path, desk.config.region)
    store.commit(list(desk.store.values()))
    store.close()
    assert sorted(past_stays(desk.config, tmp_path, TUESDAY)) == [
        Stay(VISIT, s) for s in (-600, 0, 900) if anybody_rings
    ]
    assert past_stays(desk.config, tmp_path, MONDAY) == []
