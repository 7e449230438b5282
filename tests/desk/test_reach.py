"""How far a change to an order or a patient reaches into rides that were edited, are under way or are over."""

from random import Random

import pytest

from careride.dispatch import events
from careride.formats.plan import plan_from_json, plan_to_json
from careride.formats.request import parse_request, request_to_json
from careride.patients.choices import legs_to_fetch
from tests.desk.test_after_the_fact import chain
from tests.desk.test_passing_on import TODAYS, WEDNESDAYS, at, change, legs, patient, with_erna
from tests.desk.test_second_thoughts import ERNA, named
from tests.desk.test_standing import HOME, WEDNESDAY, hold, order, plan_without_a_list, rides, week
from tests.support.desk import BACK, MONDAY, OUT, TUESDAY, Desk, km, van


@pytest.mark.parametrize("more", [{}, {"first_date": str(TUESDAY)}, {"weekdays": "Tu,Th"}])
def test_an_order_that_is_made_one_way_leaves_a_patient_at_the_practice_her_way_home(more):
    desk = with_erna(stay_minutes=240)
    desk.at("10:00")
    assert named(change(desk, trip="to", stay_minutes=None, **more)) == [TODAYS]
    assert legs(desk, TODAYS)[1] == ("planned", "13:00")


@pytest.mark.parametrize("changes", [{"except_dates": [str(MONDAY)]}, {"trip": "to"}, {"appointment": "14:00"}])
def test_so_does_any_change_to_an_order_that_only_takes_her_home(changes):
    desk = with_erna(trip="from", stay_minutes=240)
    desk.at("10:00")
    assert (named(change(desk, **changes)), legs(desk, TODAYS)) == ([TODAYS], [("planned", "13:00")])


def test_a_chain_under_way_is_not_cut_short():
    desk = week()
    desk.send(events.SaveOrder("d1", {"legs": chain(5), "weekdays": "Mo"}, None))
    desk.at("10:00")
    assert named(change(desk, legs=chain(5)[:2])) == [TODAYS]
    assert [leg.destination for leg in desk.core.booking(TODAYS).legs[1:]] == [km(15), km(5)]


@pytest.mark.parametrize(
    ("back", "changes"),
    [(None, {"stay_minutes": 270}), ("on_call", {"return_time": "14:00"}), (None, {"return_time": "on_call"})],
)
def test_an_order_does_not_undo_a_patients_ready(back, changes):
    desk = with_erna(stay_minutes=240, return_time=back)
    desk.at("11:00")
    desk.send(events.Ready(TODAYS, None))
    assert (named(change(desk, **changes)), legs(desk, TODAYS)[1]) == ([TODAYS], ("planned", "11:00"))


def test_what_the_desk_set_on_one_ride_stays_and_the_rest_follows():
    desk = with_erna()
    desk.send(events.Edit(WEDNESDAYS, {"payer": "BG", "appointment": "13:00", **at(12)}))
    assert named(patient(desk, payer="TK", wheelchair=True, **at(6))) == [WEDNESDAYS]
    assert named(change(desk, appointment="10:00", stay_minutes=60)) == [WEDNESDAYS]
    plan_without_a_list(desk, WEDNESDAY)
    ride = desk.core.booking(WEDNESDAYS).booked
    assert (ride.payer, ride.home, ride.wheelchair, ride.stay) == ("BG", km(12), True, 3600)
    assert (rides(desk), desk.alerts()) == (["Mon 10:00", "Wed 13:00", "Fri 10:00"], [])


def test_a_single_ride_under_way_goes_to_the_new_home_as_an_orders_does():
    desk = week()
    patient(desk)
    desk.book("r1", 5, "09:00", stay=4 * 3600, **ERNA)
    desk.at("10:00")
    assert (named(patient(desk, **at(7))), desk.leg("r1", BACK).destination) == ([], km(7))


@pytest.mark.parametrize("since", ["08:40", "09:35"])
def test_an_outbound_leg_that_is_fetched_late_leaves_the_stay_alone(since):
    desk = with_erna(stay_minutes=240)
    desk.at("08:26")
    desk.send(events.Correct(TODAYS, OUT, "no_show"))
    desk.at(since)
    desk.send(events.Correct(TODAYS, OUT, "waiting", time=desk.time(since)))
    zone = desk.config.zone
    assert plan_from_json(plan_to_json(desk.core.plan(), zone), zone).requests[TODAYS].stay == 240 * 60
    desk.send(events.Edit(TODAYS, {"appointment": f"{TUESDAY}T09:00"}))
    assert desk.clock(desk.core.booking(TODAYS, TUESDAY).legs[1].promise.pickup_from) == "13:00"


def test_a_ready_that_overtakes_the_next_leg_of_a_chain_leaves_a_plan_that_can_be_read():
    desk = week()
    desk.send(events.Book(parse_request({"id": "c", "legs": chain(5)}, desk.config, MONDAY)))
    desk.at("11:00")
    desk.send(events.Ready("c", desk.time("13:30")))
    plan = plan_from_json(plan_to_json(desk.core.plan(), desk.config.zone), desk.config.zone)
    assert [desk.clock(promise.pickup_from) for promise in plan.bookings[0].promises[1:2]] == ["13:30"]
    assert desk.clock(plan.requests["c"].chain[2].time) == "13:00"
    desk.send(events.Edit("c", {"wheelchair": True}))
    assert legs(desk, "c")[1] == ("planned", "13:30")


def test_an_order_that_leaves_the_register_keeps_what_it_had_from_there():
    desk = with_erna()
    patient(desk, wheelchair=True, payer="AOK")
    change(desk, patient=None, name="Erna Voigt")
    ride = desk.core.booking(WEDNESDAYS).booked
    assert (ride.patient, ride.wheelchair, ride.payer, ride.phone, ride.home) == ("", True, "AOK", "1111111", km(5))


def test_an_order_that_changes_hands_gives_its_rides_what_it_says_beside_the_register():
    desk = with_erna(companions=1)
    assert named(change(desk, patient="p2", companions=1, **at(5))) == []
    ride = desk.core.booking(WEDNESDAYS).booked
    assert (ride.name, ride.companions, ride.home) == ("Otto", 1, km(5))


def test_a_late_van_is_told_from_a_forgotten_tap_before_the_patient_may_say_ready():
    desk = week()
    desk.book("r1", 5, "09:00", stay=4 * 3600)
    desk.send(events.Correct("r1", OUT, "no_show"))
    desk.at("09:05")
    desk.send(events.Correct("r1", OUT, "aboard", vehicle="a"))
    (journey,) = desk.core.journeys_of("r1")
    assert (journey.legs[0].due < desk.now, legs_to_fetch(journey, desk.now)) == (True, [])
    desk.at("10:00")
    (journey,) = desk.core.journeys_of("r1")
    assert (legs_to_fetch(journey, desk.now)[0].key, journey.legs[0].assumed) == (BACK, False)
    desk.send(events.Ready("r1", None))
    assert desk.core.journeys_of("r1")[0].legs[0].arrival_assumed


def test_a_new_payer_does_not_reach_yesterdays_ride_whose_return_was_never_called():
    desk = week()
    patient(desk, payer="A")
    desk.book("r1", 5, "14:00", on_call=True, payer="A", **ERNA)
    desk.at("16:00")
    desk.at("15:00", TUESDAY)
    assert (named(patient(desk, payer="B")), desk.core.plan(MONDAY).requests["r1"].payer) == ([], "A")


@pytest.mark.parametrize("usual", [{"stay_minutes": 300}, {"practice": "far"}])
def test_a_new_usual_stay_or_practice_names_what_has_the_old_one(usual):
    desk = week()
    patient(desk, practice="gp", stay_minutes=240)
    order(desk, patient="p1")
    elsewhere = {"to_lat": km(9).lat, "to_lon": km(9).lon, "appointment": "09:00", "stay_minutes": 240, **HOME, **ERNA}
    assert desk.ask(events.Book(parse_request({"id": "r1", **elsewhere}, desk.config, TUESDAY))).status == "accepted"
    assert named(patient(desk, **usual)) == [TODAYS]


def test_a_new_patient_names_the_rides_that_lack_something_of_the_record():
    desk = week()
    desk.book("r1", 5, "09:00", name="Erna", phone="1111111")
    desk.book("r2", 5, "15:00", name="Erna", phone="1111111", wheelchair=True)
    assert named(patient(desk, wheelchair=True)) == ["r1"]


def test_an_edit_of_the_rider_does_not_revive_a_cancelled_leg():
    desk = week()
    desk.send(events.Book(parse_request({"id": "c", "legs": chain(5)}, desk.config, MONDAY)))
    desk.send(events.Correct("c", "3", "cancelled"))
    desk.at("09:30")
    assert desk.ask(events.Edit("c", {"wheelchair": True})).status == "accepted"
    assert [state for state, _ in legs(desk, "c")] == ["done", "planned", "cancelled"]


@pytest.mark.parametrize(
    "times", [{"earliest": "08:00", "latest": "16:00"}, {"appointment": "08:00", "trip": "from", "stay_minutes": 240}]
)
def test_a_new_order_has_a_ride_today_while_that_can_still_be_driven(times):
    desk = week()
    desk.at("09:00")
    desk.send(events.SaveOrder("d1", {**HOME, "practice": "gp", "weekdays": "Mo", **times}))
    assert legs(desk, TODAYS)[0][0] == "planned"


def test_an_order_names_the_ride_that_stays_cancelled_and_the_one_that_was_booked_in_its_place():
    desk = with_erna()
    desk.send(events.Cancel(WEDNESDAYS))
    desk.book("r1", 5, "09:00", date=WEDNESDAY, **ERNA)
    assert named(change(desk, appointment="10:00")) == named(change(desk, except_dates=[str(WEDNESDAY)])) == ["r1"]
    assert named(change(desk, except_dates=None)) == ["r1", WEDNESDAYS]


class Day:
    """A working day, on which the desk, the riders, their orders and the register all have their say."""

    def __init__(self, seed):
        self.random, self.own = Random(seed), {}
        vans = van("a", more="wheelchairs = 1"), van("b", at=15, more="wheelchairs = 1")
        self.desk = desk = Desk(*vans, extra="[dispatch]\nhorizon_days = 1")
        patient(desk)
        order(desk, patient="p1", weekdays="Mo-Su", stay_minutes=240, trip=["round", "from"][seed % 2])
        desk.send(events.SaveOrder("d2", {"patient": "p1", "legs": chain(5), "weekdays": "Mo-Su"}))
        desk.book("r1", 5, "11:00", on_call=True, **ERNA)
        fixed = {"id": "r2", "practice": "gp", "pickup_time": "13:00", "return_time": "14:30", **HOME, **ERNA}
        desk.send(events.Book(parse_request(fixed, desk.config, MONDAY)))

    def bookings(self):
        return {(b.date, b.id): b for b in self.desk.core.answered() if not getattr(b, "moved", True)}

    def fields(self, booking):
        return request_to_json(booking.booked, self.desk.config.zone)

    def personal(self):
        pick = self.random.choice
        return pick([{"payer": pick("ABC")}, {"companions": pick([1, 2])}, at(pick([3, 5, 9]))])

    def terms(self, id):
        pick, today = self.random.choice, str(self.desk.core.today)
        dates = [{"except_dates": pick([None, [today]])}, {"weekdays": pick(["Mo-Su", "Su"])}]
        if id == "d2":
            return pick([*dates, {"legs": chain(pick([5, 9]))[: pick([2, 3])]}])
        times = [{"appointment": pick(["09:00", "12:00"])}, {"stay_minutes": pick([60, 300])}]
        return pick([*dates, *times, {"trip": pick(["round", "to"])}, {"return_time": pick(["on_call", "16:00"])}])

    def work_on_a_ride(self):
        pick = self.random.choice
        (date, id), booking = pick(list(self.bookings().items()))
        key, fields, before = pick(booking.legs).key, self.personal(), self.fields(booking)
        correction = events.Correct(id, key, pick(["no_show", "waiting", "taxi", "cancelled"]), date=date)
        ready = events.Ready(id, pick([None, self.desk.now + 7200]), pick([None, key]))
        event = pick([events.Edit(id, fields, date), ready, correction])
        status = self.desk.ask(event).status
        if isinstance(event, events.Edit) and status == "accepted":
            sent = request_to_json(booking.sent, self.desk.config.zone)
            own = self.own.setdefault((date, id), set())
            own -= fields.keys()
            if booking.order and before != self.fields(self.bookings()[date, id]):
                own |= {name for name in fields if name in ("payer", "companions") and sent.get(name) != fields[name]}

    def picture(self, booking):
        now, all_legs = self.desk.now, booking.legs
        gone = [leg for leg in all_legs if leg.state in ("aboard", "done")]
        fixed = [leg for leg in all_legs if leg in gone or leg.state == "no_show" or leg.ready_at]
        awaited = [leg for leg in all_legs if leg.state not in ("done", "no_show", "cancelled", "taxi")]
        return {
            "legs": {leg.key: (leg.state, leg.origin, leg.destination, leg.promise, leg.ready_at) for leg in all_legs},
            "fixed": [leg.key for leg in fixed],
            "is_out": bool(gone) or any(leg.away and leg.ready_at for leg in all_legs),
            "is_coming": not booking.cancelled and any(not leg.has_lapsed(now) for leg in awaited),
            "is_over": bool(gone) and all(leg.state == "done" or leg.has_lapsed(now) for leg in all_legs),
            "fields": self.fields(booking),
        }

    def step(self):
        desk, pick = self.desk, self.random.choice
        desk.now += pick([0, 600, 3000])
        desk.send(events.Tick())
        self.work_on_a_ride()
        hold(desk)
        before, id = {name: self.picture(b) for name, b in self.bookings().items()}, pick(["p1", "d1", "d1", "d2"])
        record = desk.core.register["p1"]
        if id == "p1":
            answer = patient(desk, **(changes := self.personal()))
        else:
            changes = self.terms(id) | pick([{}, self.terms(id)])
            answer = order(desk, id, desk.core.register.orders[id].record.version, **changes).answer
        hold(desk)
        after = self.bookings()
        for name, was in before.items():
            self.check(name, was, after.get(name))
        for name, booking in after.items() if id == "p1" and desk.core.register["p1"] != record else ():
            now = self.picture(booking)
            lacks = any(now["fields"].get(field) != changes[field] for field in changes.keys() - {"lat", "lon"})
            if lacks and now["is_coming"] and not booking.follows_order:
                assert booking.id in named(answer), (name, changes)
        for date in desk.core.dates():
            plan_from_json(plan_to_json(desk.core.plan(date), desk.config.zone), desk.config.zone)

    def check(self, name, was, booking):
        if booking is None:
            assert not (was["fixed"] or self.own.get(name)), name
            return
        now = self.picture(booking)
        if was["is_out"] or not booking.withdrawn:
            assert all(now["legs"].get(key) == was["legs"][key] for key in was["fixed"]), name
        if was["is_out"]:
            assert all(key in now["legs"] for key in was["legs"]), name
            for key, (state, *_) in was["legs"].items():
                assert (state == "cancelled") == (now["legs"][key][0] == "cancelled"), name
        if was["is_over"]:
            assert now == was, name
        for field in list(self.own.get(name, ())):
            assert now["fields"].get(field) == was["fields"].get(field), (name, field)
            if request_to_json(booking.sent, self.desk.config.zone).get(field) == now["fields"].get(field):
                self.own[name].remove(field)  # The order has come round to it.


@pytest.mark.parametrize("seed", [*range(7), 201])
def test_no_change_for_many_rides_undoes_what_was_done_or_said_about_one(seed):
    day = Day(seed)
    for _ in range(40):
        day.step()
