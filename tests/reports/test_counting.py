"""Each leg, hour and kilometre counts once. On the test road, a mark is 1.0007 km and a minute from the next."""

from collections import Counter
from dataclasses import replace

from pytest import approx, mark

from careride.dispatch import events
from careride.languages import language
from careride.model import LegRequest, Place, Request, Timing, TripKind
from careride.paperwork.printout import printout
from careride.reports.figures import Figures, quantile, total
from tests.support.desk import BACK, MONDAY, OUT, TUESDAY, Desk, km, van

STRAIGHT = "[travel]\ndetour = 1\n"


def about(value):
    return approx(value, rel=0.002)


def rows(report):
    return [
        (trip.request.id, trip.asked.key, trip.outcome, trip.vehicle, round(trip.occupied.km)) for trip in report.trips
    ]


def kilometres(figures):
    return figures.metres["with_riders"] / 1000, figures.metres["empty"] / 1000


def tap(desk, clock, type, id, leg=OUT, vehicle="a"):
    desk.at(clock)
    assert desk.report(vehicle, type, id, leg).error is None


def test_a_shared_kilometre_counts_for_each_rider_and_once_for_the_van(report_of):
    desk = Desk(extra=STRAIGHT)
    desk.book("r1", 5, "09:00", trip=TripKind.TO)
    desk.book("r2", 10, "09:00", trip=TripKind.TO)
    desk.at("20:00")
    report = report_of(desk)
    assert rows(report) == [("r1", OUT, "done", "a", 15), ("r2", OUT, "done", "a", 10)]
    assert all(trip.shared for trip in report.trips)
    assert kilometres(report.days[MONDAY]) == about((15, 25))


def test_what_only_the_clock_says_is_marked_and_kept_out_of_punctuality(report_of):
    desk = Desk(extra=STRAIGHT)
    desk.book("r1", 5, "09:00")
    desk.at("20:00")
    day = report_of(desk).days[MONDAY]
    assert (day.legs, day.pickups, day.arrivals) == ({"done": 2, "assumed": 2}, {"assumed": 2}, {"assumed": 1})
    assert not day.waits_after and not day.waits_before and not day.drives
    assert day.metres["assumed"] == day.metres["estimated"] == day.metres["with_riders"] + day.metres["empty"]


def test_taps_give_punctuality_waits_hours_and_the_factor_that_drives_needed(report_of):
    desk = Desk(extra=f"{STRAIGHT}factor = 1.2\n[rules]\nboarding_minutes = 1\nwindow_minutes = 20\nstay_minutes = 30")
    there, back = desk.book("r1", 10, "09:00").promises
    assert (desk.clock(there.pickup_until), desk.clock(back.pickup_until)) == ("08:47", "09:50")
    desk.at("08:00")
    desk.send(events.SignOn("a"))
    tap(desk, "08:36", "picked_up", "r1")
    tap(desk, "08:52", "dropped_off", "r1")  # 15 minutes for 10 km, and one to get out
    tap(desk, "09:56", "picked_up", "r1", BACK)
    tap(desk, "10:07", "dropped_off", "r1", BACK)
    desk.at("20:00")
    day = report_of(desk).days[MONDAY]
    assert (day.legs, day.pickups, day.arrivals) == ({"done": 2}, {"on_time": 1, "late": 1}, {"on_time": 1})
    assert (day.waits_before, day.waits_after, day.drives) == ({"9": 1}, {"25": 1}, {"150": 1, "100": 1})
    assert day.seconds["with_riders"] == 60 * (16 + 11)
    start, *_, end = desk.core.plan().routes[0].stops
    assert day.seconds["out"] == end.at - start.leave
    assert day.metres["assumed"] == 0


def test_a_break_is_no_vehicle_hour(report_of):
    desk = Desk(van("a", shift="Mo-Su 07:00-12:00,13:00-19:00"))
    desk.book("r1", 5, "09:00")
    desk.book("r2", 5, "15:00")
    desk.at("20:00")
    start, *_, end = desk.core.plan().routes[0].stops
    assert report_of(desk).days[MONDAY].seconds["out"] == end.at - start.leave - 3600


def test_legs_that_we_do_not_drive_have_their_outcome_and_no_kilometres(report_of):
    desk = Desk(extra=STRAIGHT)
    desk.book("missed", 5, "09:00", trip=TripKind.TO)
    desk.book("taxi", 5, "11:00")
    desk.book("gone", 5, "14:00")
    desk.book("later", 5, "17:00", trip=TripKind.TO)
    assert desk.book("refused", 5, "11:00", wheelchair=True).status == "rejected"
    desk.send(events.Correct("taxi", OUT, "taxi"))
    desk.send(events.Cancel("gone"))
    desk.send(events.SignOn("a"))
    tap(desk, "08:40", "no_show", "missed")
    desk.send(events.SignOff("a"))
    desk.at("13:00")
    report = report_of(desk)
    assert rows(report) == [
        ("missed", OUT, "no_show", "a", 0),
        ("taxi", OUT, "taxi", None, 0),
        ("taxi", BACK, "done", "a", 15),
        ("gone", OUT, "cancelled", None, 0),
        ("gone", BACK, "cancelled", None, 0),
        ("later", OUT, "open", "a", 0),
    ]
    assert report.trips[-1].pickup is None
    assert [trip.direct.km for trip in report.trips] == about([15] * 6)
    day = report.days[MONDAY]
    assert (day.requests, day.refusals) == ({"accepted": 3, "cancelled": 1, "refused": 1}, {"no_wheelchair_vehicle": 1})
    assert kilometres(day)[0] == about(15)


def test_a_ride_moved_to_another_date_counts_only_there(report_of):
    desk = Desk()
    desk.book("r1", 5, "09:00")
    assert desk.ask(events.Move("r1", desk.time("09:00", TUESDAY))).status == "accepted"
    report = report_of(desk)
    assert [trip.date for trip in report.trips] == [TUESDAY, TUESDAY]
    assert total(report.days.values()).requests == {"accepted": 1}


def test_a_chain_has_a_row_for_each_leg(report_of):
    desk = Desk(extra=STRAIGHT)
    home, gp, shop = Place(km(5)), Place(None, "gp"), Place(km(12))
    chain = (
        LegRequest("1", home, gp, Timing.ARRIVE_BY, desk.time("09:00")),
        LegRequest("2", gp, shop, Timing.READY_AT, desk.time("10:00")),
        LegRequest("3", shop, home, Timing.READY_AT, desk.time("11:00")),
    )
    desk.ask(events.Book(Request("c", km(5), chain=chain)))
    desk.at("20:00")
    report = report_of(desk)
    assert rows(report) == [("c", "1", "done", "a", 15), ("c", "2", "done", "a", 8), ("c", "3", "done", "a", 7)]
    assert report.days[MONDAY].requests == {"accepted": 1}


def test_a_night_shift_counts_once_and_its_rides_on_their_own_dates(report_of):
    desk = Desk(van("a", shift="Mo 20:00-05:00"), extra=STRAIGHT, clock="19:00")
    for id, time in ("across", desk.time("23:55")), ("after", desk.time("02:00", TUESDAY)):
        ride = Request(id, km(5), trip=TripKind.TO, destination=Place(km(35)), pickup_time=time)
        assert desk.ask(events.Book(ride)).status == "accepted"
    desk.at("06:00", TUESDAY)
    monday, tuesday, both = report_of(desk, last=MONDAY), report_of(desk, first=TUESDAY), report_of(desk)
    assert (rows(monday), rows(tuesday)) == ([("across", OUT, "done", "a", 30)], [("after", OUT, "done", "a", 30)])
    assert monday.trips[0].dropoff.at > desk.time("00:00", TUESDAY)
    assert both.days == monday.days | tuesday.days
    assert kilometres(both.days[MONDAY]) == about((60, 70))
    assert kilometres(both.days[TUESDAY]) == (0, 0)


def breakdown():
    desk = Desk(van("a"), van("b", at=30), extra=STRAIGHT)
    promise = desk.book("r1", 2, "09:00", trip=TripKind.TO).promises[0]
    desk.at(desk.pickup_time("r1"))
    desk.drive("a", *[2] * 8, 3, 4, 5, 6, 7, 8, every=60)
    desk.send(events.OutOfService("a"))
    assert desk.leg("r1").stranded_by == "a"
    return desk, promise


def test_a_rider_handed_over_after_a_breakdown_has_one_row_from_door_to_door(report_of):
    desk, promise = breakdown()
    first_pickup = next(stop for stop in desk.core.plan().routes[0].stops if stop.kind == "pickup")
    desk.at("20:00")
    report = report_of(desk)
    (trip,) = report.trips
    assert rows(report) == [("r1", OUT, "done", "b", 18)]
    assert (trip.earlier_vehicles, trip.promise, trip.pickup.at) == (("a",), promise, first_pickup.at)
    assert trip.direct.km == about(18)
    day = report.days[MONDAY]
    assert (day.legs["done"], day.pickups.total(), day.arrivals.total(), day.drives) == (1, 1, 1, {})
    assert kilometres(day) == about((18, 2 + 22 + 10))


def test_a_stranded_rider_who_goes_on_by_taxi_keeps_the_kilometres_that_we_drove(report_of):
    desk, _ = breakdown()
    desk.send(events.Correct("r1", OUT, "taxi"))
    report = report_of(desk)
    assert rows(report) == [("r1", OUT, "taxi", None, 6)]
    assert report.trips[0].earlier_vehicles == ("a",)


def test_a_patient_who_got_there_without_us_has_no_kilometres_and_no_times(report_of):
    desk = Desk(extra=STRAIGHT)
    desk.book("r1", 5, "09:00", trip=TripKind.TO)
    desk.at("08:00")
    desk.send(events.Correct("r1", OUT, "done"))
    desk.at("20:00")
    report = report_of(desk)
    assert rows(report) == [("r1", OUT, "without_us", None, 0)]
    day = report.days[MONDAY]
    assert (day.legs, day.pickups, day.arrivals) == ({"without_us": 1}, {}, {})


def test_a_stranded_rider_who_goes_on_without_us_keeps_the_first_pickup_and_van(report_of):
    desk, _ = breakdown()
    desk.send(events.OutOfService("b"))
    desk.send(events.Correct("r1", OUT, "done"))
    report = report_of(desk)
    assert rows(report) == [("r1", OUT, "without_us", None, 6)]
    assert (report.trips[0].earlier_vehicles, report.trips[0].direct.km) == (("a",), about(18))


def test_a_stranded_rider_who_has_just_boarded_the_next_van_keeps_the_first_pickup_and_van(report_of):
    desk, _ = breakdown()
    tap(desk, desk.pickup_time("r1"), "picked_up", "r1", vehicle="b")
    (trip,) = report_of(desk).trips
    assert (trip.vehicle, trip.earlier_vehicles, trip.direct.km) == ("b", ("a",), about(18))


@mark.parametrize(
    ("state", "row"), [("no_show", ("no_show", 0)), ("cancelled", ("cancelled", 0)), ("waiting", ("done", 18))]
)
def test_a_rider_who_was_only_thought_to_be_in_the_broken_van_has_none_of_its_kilometres(report_of, state, row):
    desk = Desk(van("a"), van("b", at=30), extra=STRAIGHT)
    desk.book("r1", 2, "09:00", trip=TripKind.TO)
    desk.at(desk.pickup_time("r1"))
    desk.at(desk.clock(desk.now + 600))
    desk.send(events.OutOfService("a"))
    assert desk.leg("r1").stranded_by == "a"
    desk.send(events.Correct("r1", OUT, state))
    desk.at("20:00")
    report = report_of(desk)
    (trip,) = report.trips
    assert (trip.outcome, round(trip.occupied.km), trip.earlier_vehicles) == (*row, ())
    assert (kilometres(report.days[MONDAY])[0], trip.direct.km) == about((row[1], 18))


def test_taking_back_the_ride_after_a_breakdown_leaves_the_ride_before_it(report_of):
    desk, _ = breakdown()
    desk.send(events.OutOfService("b"))
    desk.send(events.InService("a"))
    desk.at("09:30")
    desk.send(events.Correct("r1", OUT, "aboard"))
    desk.send(events.Correct("r1", OUT, "taxi"))
    report = report_of(desk)
    assert rows(report) == [("r1", OUT, "taxi", None, 6)]
    assert (report.trips[0].earlier_vehicles, report.trips[0].direct.km) == (("a",), about(18))


def test_a_return_on_call_that_was_never_called_has_no_window_to_miss(report_of):
    desk = Desk()
    desk.book("r1", 5, "09:00", on_call=True)
    tap(desk, "11:30", "picked_up", "r1", BACK)
    report = report_of(desk)
    assert (report.trips[1].promise, report.days[MONDAY].pickups) == (None, {"assumed": 1})


def test_figures_come_back_from_their_note_and_add_up():
    day = replace(Figures(), legs=Counter(done=2), waits_after=Counter({"3": 8, "10": 1, "25": 1}))
    both = total([day, Figures.from_json(day.to_json())])
    assert both.legs == {"done": 4}
    assert [quantile(both.waits_after, share) for share in (0.5, 0.9, 1)] == [3, 10, 25]


def test_the_rescuers_run_sheet_leads_to_the_broken_van_and_not_to_the_home():
    desk, _ = breakdown()
    sheet = printout(desk.core.plan(), desk.config, language("en"), desk.now, "vans", "b")
    assert f"50.00000, {km(8).lon:.5f}<small>Where the van stopped" in sheet and "Home" not in sheet
    first_sheet = printout(desk.core.plan(), desk.config, language("en"), desk.now, "vans", "a")
    assert "Home" in first_sheet and "told 0" not in first_sheet


def missed(leg=OUT):
    desk = Desk(extra=STRAIGHT)
    desk.book("r1", 5, "09:00", address="Mill Lane 4")
    desk.at("08:26" if leg == OUT else "09:29")
    desk.send(events.Correct("r1", leg, "no_show"))
    return desk


def attempts(report):
    return [(trip.date, trip.asked.key, trip.attempt, trip.outcome, trip.vehicle) for trip in report.trips]


def test_a_no_show_that_is_moved_to_another_date_keeps_its_row(report_of):
    desk = missed()
    promised = desk.leg("r1").promise
    assert desk.ask(events.Move("r1", desk.time("09:00", TUESDAY))).status == "accepted"
    desk.restart()
    report = report_of(desk)
    assert attempts(report) == [
        (MONDAY, OUT, 1, "no_show", "a"),
        (TUESDAY, OUT, 1, "open", "a"),
        (TUESDAY, BACK, 1, "open", "a"),
    ]
    row = report.trips[0]
    assert (row.promise, row.asked.origin.address, row.direct.km) == (promised, "Mill Lane 4", about(15))
    assert (report.days[MONDAY].legs, report.days[MONDAY].requests) == ({"no_show": 1}, {})
    assert report.fingerprints[MONDAY]


@mark.parametrize(
    ("leg", "again"),
    [
        (OUT, lambda desk: events.Move("r1", desk.time("14:00"))),
        (OUT, lambda desk: events.Edit("r1", {"appointment": "14:00"})),
        (BACK, lambda desk: events.Edit("r1", {"return_time": "14:00"})),
        (BACK, lambda desk: events.Ready("r1")),
    ],
)
def test_a_no_show_that_is_fetched_later_that_day_has_a_row_for_each_attempt(report_of, leg, again):
    desk = missed(leg)
    assert desk.ask(again(desk)).status == "accepted"
    desk.at("20:00")
    own = [row[2:] for row in attempts(report_of(desk)) if row[1] == leg]
    assert own == [(1, "no_show", "a"), (2, "done", "a")]


def test_a_no_show_that_the_desk_takes_back_leaves_no_row(report_of):
    desk = missed(BACK)
    desk.at("10:30")
    desk.send(events.Correct("r1", BACK, "waiting"))
    desk.at("20:00")
    assert [trip.outcome for trip in report_of(desk).trips] == ["done", "done"]


def test_yesterdays_leg_that_is_set_to_done_stays_on_its_day_and_sends_no_van(report_of):
    desk = Desk(extra=STRAIGHT)
    desk.book("r1", 5, "15:00")
    desk.send(events.SignOn("a"))
    for clock in "14:30", "15:30", "17:00", "21:00":
        desk.at(clock)
    desk.at("07:00", TUESDAY)
    assert desk.ask(events.Correct("r1", OUT, "done", vehicle="a", date=MONDAY)).status == "accepted"
    desk.at("07:05", TUESDAY)
    there, back = report_of(desk).trips
    assert (there.outcome, there.dropoff, back.outcome) == ("done", (desk.time("15:00"), "assumed"), "open")
    assert (desk.ahead("a"), desk.alerts()) == ([], [("unconfirmed", "r1")])


def test_a_no_show_whose_rest_is_cancelled_is_no_cancellation(report_of):
    desk = missed()
    desk.send(events.Cancel("r1"))
    day = report_of(desk).days[MONDAY]
    assert (day.requests, day.legs) == ({"accepted": 1}, {"no_show": 1, "cancelled": 1})


def test_a_wheelchair_for_the_way_home_is_not_put_down_to_the_way_there(report_of):
    desk = Desk(van("a", more="wheelchairs = 1"))
    desk.book("r1", 5, "09:00", stay=4 * 3600)
    desk.at("10:00")
    desk.send(events.Edit("r1", {"wheelchair": True, "companions": 1}))
    desk.at("20:00")
    assert [(trip.request.wheelchair, trip.request.companions) for trip in report_of(desk).trips] == [
        (False, 0),
        (True, 1),
    ]
