"""What must hold after every event, judged from the core's views and from what is really so."""

import datetime as dt
from collections import Counter
from itertools import pairwise, zip_longest

from careride.dispatch import events
from tests.world.firm import kilometre_of

MINUTE = 60
FINISHED = "done", "no_show", "cancelled", "taxi"
STOPS_AHEAD = {"planned": [(1, 1)], "aboard": [(0, 1)], "held": [(0, 0), (1, 1)], "on_call": [(0, 0), (1, 1)]}
"""The pickups and dropoffs that a leg may have ahead of it. In any other state it has none."""


def views_of(core):
    """All that a dispatcher or a driver can see, in no particular order."""
    legs = {(leg.date, leg.request, leg.leg): leg for date in core.dates() for leg in core.legs(date)}
    routes = {vehicle: core.route(vehicle).stops for vehicle in core.vehicles()}
    return legs, routes, {alert.id: alert for alert in core.alerts()}


def assert_same(ours, theirs, what):
    for one, other in zip(ours, theirs, strict=True):
        for key in one.keys() | other.keys():
            a, b = one.get(key) or (), other.get(key) or ()
            assert a == b, f"{what}: {key}: {_first_difference(a, b)}"


def _first_difference(a, b):
    if hasattr(a, "_fields") and hasattr(b, "_fields"):
        return {field: pair for field, *pair in zip(a._fields, a, b, strict=True) if pair[0] != pair[1]}
    if isinstance(a, tuple) and isinstance(b, tuple):
        return next(pair for pair in zip_longest(a, b) if pair[0] != pair[1])
    return a, b


class Checks:
    def __init__(self, world):
        self.world, self.legs, self.routes, self.alerts, self.vans = world, {}, {}, {}, []
        self.told_of_delay = set()

    def after(self, event, outcome, is_a_slip):
        core, legs_before, routes_before = self.world.core, self.legs, self.routes
        tapping = {van.id for van in self.vans} - {van.id for van in self.vans if van.tracking != "reported"}
        self.legs, self.routes, self.alerts = views_of(core)
        self.vans = core.vans(core.today)
        self.told_of_delay.update(alert.request for alert in outcome.alerts if alert.kind == "promise_broken")
        about = getattr(event, "id", None) or (event.request if isinstance(event, events.Report) else None)
        for served in outcome.served:
            self._a_stop_is_served_on_evidence_that_fits(served, about, tapping)
        if isinstance(event, events.Report):
            self._a_tap_does_no_harm(event, outcome, is_a_slip, legs_before)
        self._a_finished_leg_stays_finished(event, about, legs_before)
        self._drivers_hear_of_every_change(outcome, routes_before)
        if self.legs != legs_before or self.routes != routes_before or not isinstance(event, events.Position):
            ahead = self._routes_are_sound()
            self._everyone_is_on_a_route_or_in_an_alert(ahead)

    def _a_stop_is_served_on_evidence_that_fits(self, served, about, tapping):
        world = self.world
        ride, driver = world.rides.get((served.request, served.leg)), world.drivers[served.vehicle]
        if (
            ride is None
            or ride.state == "over"
            or (served.kind, ride.state, ride.van) == ("pickup", "aboard", driver.id)
        ):
            return
        ride.misled = True
        leg = self.legs[served.date, served.request, served.leg]
        if served.evidence == "gps":
            place = kilometre_of(leg.origin if served.kind == "pickup" else leg.destination)
            stood = max((time for spot, time in driver.stood.items() if abs(spot - place) < 0.25), default=0)
            assert stood >= served.at - 2 * MINUTE, f"{served} by GPS, though the van has not stood there"
        elif served.evidence == "assumed" and about != served.request and driver.id in tapping:
            assert self._has_alert(ride), f"{served}, though its driver taps"

    def _a_tap_does_no_harm(self, tap, outcome, is_a_slip, before):
        for name, leg in before.items():
            after = self.legs.get(name)
            if leg.request == tap.request and outcome.error is None:
                if is_a_slip and leg.leg == tap.leg and leg.promise.pickup_from > self.world.now + 3600:
                    assert leg.state != "planned" or after.state == "planned", "a tap an hour early was believed"
            elif leg.pickup_evidence not in (None, "assumed"):
                assert after.pickup == leg.pickup, f"the tap changed {leg} to {after}"
        if is_a_slip and outcome.error is None:  # nothing that the core knows speaks against it
            for ride in self.world.rides[tap.request, tap.leg].patient.rides:
                ride.misled |= self.world.leg(ride) != before.get((ride.patient.date, *ride.name))

    def _a_finished_leg_stays_finished(self, event, about, before):
        for name, leg in before.items():
            after = self.legs.get(name)
            if leg.state not in FINISHED or after is None or leg.request == about:
                continue
            driver_says_otherwise = isinstance(event, events.RunningLate) and event.vehicle == leg.vehicle
            if not (driver_says_otherwise and leg.dropoff_evidence == "assumed"):
                assert (after.state, after.dropoff) == (leg.state, leg.dropoff), f"{leg} became {after}"

    def _drivers_hear_of_every_change(self, outcome, before):
        def order(stops):
            return [(stop.kind, stop.request, stop.leg, stop.point) for stop in stops if stop.request]

        for vehicle, stops in self.routes.items():
            assert order(stops) == order(before.get(vehicle, ())) or vehicle in outcome.routes, (
                f"{vehicle} was not told: {order(before[vehicle])} became {order(stops)}"
            )

    def _routes_are_sound(self):
        """Returns how often each stop lies ahead."""
        core, ahead = self.world.core, Counter()
        dates = {date + dt.timedelta(days) for date, _, _ in self.legs for days in (0, 1)} | {core.today}
        shifts = {
            (van.id, van.date): van for date in dates for van in (self.vans if date == core.today else core.vans(date))
        }
        for van in shifts.values():
            stops = van.stops[van.done :]
            assert all(a.at <= b.at for a, b in pairwise(stops)), f"{van.id} drives back in time: {stops}"
            legs = [self.legs.get((stop.date or van.date, stop.request, stop.leg)) for stop in stops]
            aboard = {leg for leg in legs if leg and leg.state == "aboard"}
            for stop, leg in zip(stops, legs, strict=True):
                if stop.request:
                    assert van.in_service, f"{van.id} is out of service, and has {stop}"
                    ahead[leg.date, leg.request, leg.leg, stop.kind] += 1
                if stop.kind == "pickup":
                    twice = leg.state == "planned" and any(
                        rider.request == leg.request and rider.state in ("planned", "aboard") for rider in aboard
                    )
                    assert not twice, f"{van.id} picks up a patient who is on board: {leg}"
                    aboard.add(leg)
                    self._has_room(van, aboard, leg)
                    self._keeps_the_promise_or_says_so(leg, stop)
                elif stop.kind == "dropoff":
                    assert leg in aboard, f"{van.id} drops off before it picks up: {stop}"
                    aboard.remove(leg)
                assert not (stop.kind in ("break", "end") and aboard), f"{van.id} has riders at its {stop.kind}"
        for name, leg in self.legs.items():
            found = ahead[*name, "pickup"], ahead[*name, "dropoff"]
            assert found in STOPS_AHEAD.get(leg.state, [(0, 0)]), f"{leg} has the stops {found}"
        return ahead

    def _has_room(self, van, aboard, newcomer):
        requests = {leg: self.world.core.plan(leg.date).requests[leg.request] for leg in aboard}
        assert sum(request.seats for request in requests.values()) <= van.seats, f"{van.id} is overfull: {aboard}"
        assert sum(request.wheelchair for request in requests.values()) <= van.wheelchairs, (
            f"{van.id} is overfull: {aboard}"
        )
        assert set(requests[newcomer].needs) <= set(van.equipment), f"{van.id} is not equipped for {newcomer}"

    def _keeps_the_promise_or_says_so(self, leg, stop):
        if leg.state == "planned" and not leg.late and leg.request not in self.told_of_delay:
            assert leg.promise.pickup_from <= stop.at <= leg.promise.pickup_until, (
                f"a promise is broken in silence: {leg}"
            )

    def _everyone_is_on_a_route_or_in_an_alert(self, ahead):
        for patient in self.world.patients:
            self._legs_are_in_order(patient)
            if (ride := patient.next_ride) is None or (leg := self.legs.get((patient.date, *ride.name))) is None:
                continue
            stop = "pickup" if ride.state == "waiting" and leg.state != "aboard" else "dropoff"
            on_a_route = leg.state in ("planned", "aboard") and ahead[patient.date, *ride.name, stop]
            yet_to_ring = leg.state == "on_call" and not ride.has_rung
            waits_its_turn = leg.state == "held" and any(
                self.legs[patient.date, *other.name].state not in FINISHED
                for other in patient.rides[: patient.rides.index(ride)]
            )
            assert on_a_route or yet_to_ring or waits_its_turn or ride.misled or self._has_alert(ride), (
                f"lost: {ride.state} but {leg}"
            )

    def _legs_are_in_order(self, patient):
        """A van that has yet to confirm its stop may well have been there, and keeps no later leg waiting."""
        legs = [self.legs.get((patient.date, *ride.name)) for ride in patient.rides]
        for first, second in pairwise(filter(None, legs)):
            if second.state in ("aboard", "done"):
                is_known = {second.pickup_evidence, second.dropoff_evidence} - {None, "assumed"}
                assert first.state in FINISHED or is_known, f"{second} is assumed before {first}"
            elif second.state == "planned" and first.state not in FINISHED:
                assert first.state in ("planned", "aboard"), f"{second} does not wait for {first}"
                assert first.dropoff <= second.pickup + MINUTE or first.late, f"{second} is before {first}"

    def _has_alert(self, ride):
        return any(alert.request == ride.patient.id for alert in self.alerts.values())

    def across_a_restart(self, daemon):
        daemon.start()
        assert_same((self.legs, self.routes, self.alerts), views_of(daemon.core), "a restart changed")

    def compare_with_twin(self, event, ours, theirs):
        answers = [(outcome.decision, outcome.error, outcome.served) for outcome in (ours, theirs)]
        assert answers[0] == answers[1], f"the twin answers otherwise: {_first_difference(*answers)}"
        if not isinstance(event, events.Position):  # a tick follows within the minute
            assert_same((self.legs, self.routes, self.alerts), views_of(self.world.twin.core), "the twin differs")
