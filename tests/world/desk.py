"""The dispatcher, who takes calls, rings round about alerts, and is sometimes busy with something else."""

import datetime as dt

from careride.dispatch import events
from careride.planning.nightly import Options, make_plan
from careride.times import local_date
from tests.world.patients import MINUTE, new_patient, new_request

WORTH_A_CALL = "questioned", "unconfirmed", "silent_vehicle", "no_show", "on_board"


class Desk:
    def __init__(self, world):
        self.world, self.calls = world, 0

    def act(self, open_for_calls):
        world = self.world
        chores = {self.look_into_an_alert: 0.08, self.change_the_fleet: 0.004, self.change_the_config: 0.002}
        if open_for_calls:
            chores |= {self.book: 0.07, self.change_a_booking: 0.02, self.load_a_plan: 0.002}
        for chore, odds in chores.items():
            if world.chance(odds):
                chore()

    def _request(self):
        self.calls += 1
        lead = self.world.rng.choice([20, 45, 60, 90, 120, 180] * 3 + [24 * 60]) * MINUTE
        return new_request(self.world, f"r{self.calls}", lead)

    def book(self):
        world, request = self.world, self._request()
        world.send(events.Book(request), if_agreed=lambda answer: world.add(new_patient(world, request, answer.date)))

    def load_a_plan(self):
        world, requests = self.world, [self._request() for _ in range(5)]
        date = local_date(requests[0].when, world.config.zone)
        requests = [request for request in requests if local_date(request.when, world.config.zone) == date]
        plan = make_plan(world.config, world.travel, requests, date, Options("best", steps=0, workers=1))
        for booking in plan.bookings:
            world.add(new_patient(world, plan.requests[booking.id], date))
        assert world.send(events.LoadPlan(plan)).error is None

    def change_a_booking(self):
        world, rng = self.world, self.world.rng
        if not (rides := [ride for patient in world.patients if (ride := patient.next_ride)]):
            return
        ride = rng.choice(rides)
        patient, has_set_out = ride.patient, ride is not ride.patient.rides[0] or ride.state == "aboard"
        match rng.choice(["cancel", "move", "move", "pin", "pin"]):
            case "cancel" if not has_set_out:
                world.send(events.Cancel(patient.id), if_agreed=lambda _: patient.stay_at_home())
            case "move" if not has_set_out:
                time = (world.now + rng.choice([30, 60, 150, 24 * 60]) * MINUTE) // 300 * 300
                world.send(events.Move(patient.id, time), if_agreed=patient.take_the_new_time)
            case "pin":
                world.send(events.Pin(*ride.name, rng.choice([None, *world.drivers])))

    def look_into_an_alert(self):
        world = self.world
        if not (alerts := world.core.alerts()):
            return
        alert = world.rng.choice(alerts)
        ride = world.rides.get((alert.request, alert.leg))
        if ride and alert.kind in WORTH_A_CALL:
            self.set_right(ride.patient)
        elif alert.kind == "silent_vehicle":
            self.ask_the_driver(alert.vehicle)
        elif ride and alert.kind == "unassigned" and ride is ride.patient.next_ride and world.chance(0.2):
            if ride.state == "waiting":
                world.send(events.Correct(*ride.name, "taxi", date=alert.date), if_agreed=lambda _: ride.end("taxi"))
        elif alert.kind in ("late", "overtime", "promise_broken"):
            world.send(events.Dismiss(alert.id))

    def ask_the_driver(self, vehicle):
        stops = [stop for stop in self.world.sheet(vehicle) if stop.request and stop.at < self.world.now + 10 * MINUTE]
        riders = [ride.patient for ride in self.world.drivers[vehicle].riders]
        for patient in dict.fromkeys([*(self.world.rides[stop.request, stop.leg].patient for stop in stops), *riders]):
            self.set_right(patient)

    def set_right(self, patient):
        """Find out by phone how a patient's rides really stand, and correct those that the core has wrong."""
        world = self.world
        doubted = {
            alert.leg for alert in world.core.alerts() if alert.request == patient.id and alert.kind in WORTH_A_CALL
        }
        for ride in *reversed(patient.rides), *patient.rides:  # a refusal may ask for another leg to be put right first
            if (view := world.leg(ride)) is None:
                continue
            truth = ride.ending if ride.state == "over" else ride.state
            believed = "waiting" if view.state in ("planned", "unassigned", "held", "on_call") else view.state
            van = ride.van if truth == "aboard" else None
            if believed != truth or (van and van != view.vehicle) or ride.key in doubted:
                doubted.discard(ride.key)
                decision = world.send(events.Correct(*ride.name, truth, van, date=patient.date)).decision
                ride.misled = ride.misled and decision.status == "invalid"

    def change_the_fleet(self):
        world, rng = self.world, self.world.rng
        driver = rng.choice(list(world.drivers.values()))
        tomorrow = world.core.today + dt.timedelta(days=1)
        match rng.choice(["breakdown", "breakdown", "workshop", "phone"]):
            case "breakdown" if not driver.broken:
                if world.chance(0.7):
                    self.ask_the_driver(driver.id)
                driver.break_down()
                world.send(events.OutOfService(driver.id))
                world.later(rng.choice([10, 40, 120]) * MINUTE, lambda: self._mended(driver))
            case "workshop":
                world.send(rng.choice([events.OutOfService, events.InService])(driver.id, tomorrow, tomorrow))
            case "phone":
                driver.taps = not driver.taps
                world.send((events.SignOn if driver.taps else events.SignOff)(driver.id))

    def _mended(self, driver):
        driver.broken = False
        self.world.send(events.InService(driver.id))

    def change_the_config(self):
        self.world.firm.edit()
        self.world.restart_with_the_new_config()
