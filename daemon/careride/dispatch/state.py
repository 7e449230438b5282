"""All that the core holds, from yesterday to the last date booked, and how to find things in it."""

import datetime as dt
from collections.abc import Iterable, Iterator

from careride.config import Config
from careride.dispatch.answers import Invalid
from careride.dispatch.bookings.booking import LiveBooking, RejectedRequest
from careride.dispatch.bookings.leg import LAPSE, ON_CALL, OVER, Leg
from careride.dispatch.bookings.outline import Outline
from careride.dispatch.bookings.register import Register
from careride.dispatch.changes.alerts import Alerts, Owner
from careride.dispatch.changes.journal import Journal, Watched
from careride.dispatch.policy import Policy
from careride.dispatch.routing.timetable import Timetable
from careride.dispatch.routing.timetables import Timetables, around
from careride.dispatch.tracking.fleet import Van, terms_on
from careride.dispatch.tracking.shift import Shift, Terms
from careride.dispatch.tracking.trail import Trail
from careride.model import Point, Request, Slots, Stop, StopKind
from careride.service_date import ONE_DAY, ServiceDate
from careride.times import format_clock, local_date, midnight


class Day(Watched):
    """One service date: the requests that it has answered, and the shifts that begin on it."""

    date: dt.date
    timetable: Timetable
    bookings: dict[str, LiveBooking]
    rejected: dict[str, RejectedRequest]
    shifts: dict[str, Shift]
    method: str | None = None
    """Of the nightly plan that it has taken."""
    slots: Slots | None = None
    """What the practices offer, as the nightly plans have said."""
    next_rescue: int = 0
    rescued_with: int = 0
    """The ``fleet_digest`` with which its legs were last tried, if they ever were."""
    searches: int = 0
    """The rounds of ``Improve`` so far, each of which needs a seed of its own."""


class State:
    def __init__(self, config: Config, policy: Policy) -> None:
        self.config, self.policy, self.journal = config, policy, Journal()
        self.lock = round(60 * config.rules.lock_minutes)
        self.grace = round(60 * config.rules.grace_minutes)
        self.alerts = Alerts(self.journal)
        self.routes = Timetables(config)
        self.vans = {van.id: Van(self.journal, id=van.id) for van in config.vehicles}
        self.days: dict[dt.date, Day] = {}
        self.register = Register(self.journal)
        self.now = 0
        self.today = self.yesterday = dt.date.min
        self.running: list[Day] = []
        """The days whose shifts move on with the clock: up to today, and tomorrow if a van has begun it early."""
        self._today_span = 0, 0
        self._outline: Outline | None = None

        # What follows is derived from the above, to save looking through everything at each event.
        self.wake: dict[Shift, int] = {}
        """Nothing about a shift's progress can change before this instant."""
        self.wake_is_for: dict[Shift, object] = {}
        """The ``progress`` for which that instant was worked out."""
        self.troubled: dict[Leg, None] = {}
        self.out_of_step: dict[Leg, None] = {}
        """The routed legs whose windows no longer keep their promise or their order, so any new time matters."""
        self.urgent: dict[dt.date, None] = {}
        """The dates whose next rescue cannot wait for its minute."""

    # Time

    def set_clock(self, now: int) -> None:
        """Time never runs backwards in here."""
        if now > self.now:
            self.now = self.journal.now = now
        if now >= self._today_span[1]:
            zone = self.config.zone
            self.today = local_date(now, zone)
            self.yesterday = self.today - ONE_DAY
            self._today_span = midnight(self.today, zone), midnight(self.today + ONE_DAY, zone)
            self.days_for(self.today, now, now)
            self.list_days()

    def date_of(self, instant: int) -> dt.date:
        first, end = self._today_span
        return self.today if first <= instant < end else local_date(instant, self.config.zone)

    def clock(self, instant: int) -> str:
        return format_clock(instant, self.config.zone)

    def is_bookable(self, date: dt.date) -> bool:
        return 0 <= (date - self.today).days <= self.config.dispatch.horizon_days

    def seed(self, date: dt.date) -> int:
        day = self.days[date]
        answered, time = len(day.bookings) + len(day.rejected), day.timetable.seconds(self.now)
        return (self.policy.seed * 1_000_003 + time * 1009 + answered) % (1 << 31)

    # Days

    def day(self, date: dt.date) -> Day:
        """The day of that date. A new one has the config's shifts, and places that are yet to be timed."""
        if date not in self.days:
            timetable = self.routes.by_date[date] = Timetable(ServiceDate(self.config, date))
            day = self.days[date] = Day(
                self.journal, date=date, timetable=timetable, bookings={}, rejected={}, shifts={}
            )
            for practice in self.config.practices:
                timetable.reserve(practice.point)
            for van in self.config.vehicles:
                timetable.reserve(van.point)
                timetable.reserve(van.end_point)
                if terms := terms_on(van, date, self.config):
                    self.add_shift(day, van.id, terms)
            self.list_days()
        return self.days[date]

    def days_for(self, date: dt.date, first: int, last: int) -> list[Day]:
        """The days whose shifts may serve a booking of ``date`` between two instants, that date's first."""
        own, dates = self.day(date), self.routes.dates_for(date, first, last)
        return [own, *(self.day(other) for other in dates[1:] if other >= self.yesterday)] if dates[1:] else [own]

    def claim_places(self, legs: tuple[Leg, ...], until: int = 0) -> None:
        """Keep the places of a booking's legs in every timetable that may have to take them."""
        last = max(legs[-1].bounds.dropoff[1], until)
        for day in self.days_for(legs[0].date, legs[0].wanted.pickup[0], last):
            for leg in legs:
                day.timetable.reserve(leg.origin)
                day.timetable.reserve(leg.destination)

    def add_shift(self, day: Day, vehicle: str, terms: Terms) -> Shift:
        start = terms.hours[0]
        shift = day.shifts[vehicle] = Shift(
            self.journal,
            date=day.date,
            vehicle=vehicle,
            terms=terms,
            planned_for=terms,
            trail=Trail(self.journal, date=day.date, vehicle=vehicle),
            position=terms.depot,
            ready=start,
            log=(Stop(StopKind.START, terms.depot, start, start),),
            in_service=not self.van(vehicle).is_out(day.date),
        )
        self.routes.add_shift(shift)
        day.timetable.set_available(shift, shift.in_service)
        return shift

    def drop_day(self, day: Day) -> None:
        """Let go of a day that is over. Its records stay in the store."""
        for leg in (leg for booking in day.bookings.values() for leg in booking.legs):
            self.routes.remove(leg)
            self.troubled.pop(leg, None)
            self.out_of_step.pop(leg, None)
        for shift in (shift for timetable in self.routes.near(day.date) for shift in timetable.shifts):
            shift.late_legs = tuple(leg for leg in shift.late_legs if leg.date != day.date)
        for shift in day.shifts.values():
            self.wake.pop(shift, None)
            self.wake_is_for.pop(shift, None)
        self.alerts.forget(day.date)
        del self.days[day.date], self.routes.by_date[day.date]
        self.list_days()

    def list_days(self) -> None:
        self.days = dict(sorted(self.days.items()))
        self.running = [
            day
            for day in self.days.values()
            if day.date <= self.today or any(shift.has_left for shift in day.timetable.shifts)
        ]

    # Bookings

    def outline(self, request: Request) -> Outline:
        """Both steps of an event need it, so the last one is kept."""
        if self._outline is None or self._outline.request is not request:
            self._outline = Outline(request, self.config)
        return self._outline

    def answered(self, id: str, date: dt.date | None = None) -> LiveBooking | RejectedRequest | None:
        """The request with this id, on ``date`` if it is there and otherwise on any day."""
        found = None
        for day in self.days.values():
            has_it = id in day.rejected or (id in day.bookings and not day.bookings[id].moved)
            if has_it and (found is None or day.date == date):
                found = day.rejected.get(id) or day.bookings[id]
        return found

    def bookings(self, id: str) -> Iterator[LiveBooking]:
        """The bookings with this id, in the order of their dates."""
        return (booking for day in self.days.values() if (booking := day.bookings.get(id)) and not booking.moved)

    def booking(self, id: str, date: dt.date | None = None, finished_too: bool = False) -> LiveBooking:
        """The booking that an event means. Without a date that is the first from today on.

        Last night's comes before those while it is under way, and after them for as long as it is unfinished.
        """
        unfinished = None
        for booking in self.bookings(id):
            last = booking.legs[-1]
            due = (last.wanted if last.state is ON_CALL else last.bounds).dropoff[1]
            recent = due + LAPSE > self.now and (finished_too or last.state not in OVER)
            if booking.date == date if date else booking.date >= self.today or recent:
                return booking
            if not date and last.state not in OVER:
                unfinished = booking
        if unfinished:
            return unfinished
        raise Invalid(f"there is no booking {id}" + (f" on {date}" if date else " from today on"))

    def remove_booking(self, booking: LiveBooking) -> None:
        """Delete a cancelled booking, as if it had never been made."""
        del self.days[booking.date].bookings[booking.id]
        self.alerts.set(Owner(booking.date, booking.id), ())
        self.journal.unsettled[booking] = None

    def booking_of(self, leg: Leg) -> LiveBooking | None:
        """``None`` for a leg that a move has replaced, or whose day has left memory."""
        booking = self.days[leg.date].bookings.get(leg.id) if leg.date in self.days else None
        return booking if booking and leg in booking.legs else None

    def leg_at(self, shift: Shift, stop: Stop) -> Leg | None:
        """The leg of a stop that a shift lists."""
        day = self.days.get(stop.date or shift.date)
        booking = day and day.bookings.get(stop.request or "")
        return next((leg for leg in booking.legs if leg.key == stop.leg), None) if booking else None

    # Vans

    def van(self, vehicle: str) -> Van:
        if vehicle not in self.vans:
            self.vans[vehicle] = Van(self.journal, id=vehicle)
        return self.vans[vehicle]

    def shift(self, vehicle: str, date: dt.date) -> Shift | None:
        return self.days[date].shifts.get(vehicle) if date in self.days else None

    def shifts_near(self, vehicle: str, date: dt.date) -> Iterable[Shift]:
        return (shift for day in around(date) if (shift := self.shift(vehicle, day)))

    def shift_shown(self, vehicle: str) -> Shift | None:
        """The shift whose route the driver sees: last night's until its last dropoff, and then today's."""
        last_night = self.days[self.yesterday].shifts.get(vehicle) if self.yesterday in self.days else None
        if last_night and self.routes.of(last_night).has_work(last_night):
            return last_night
        return self.days[self.today].shifts.get(vehicle)

    def shift_worked(self, vehicle: str) -> Shift | None:
        """The shift that a van is on, also if it has nothing to do."""
        last_night = self.shift(vehicle, self.yesterday)
        if last_night and self.now <= last_night.terms.hours[1]:
            today = self.shift(vehicle, self.today)
            if today is None or self.now < today.terms.hours[0]:
                return last_night
        return self.shift_shown(vehicle)

    def need_shift(self, vehicle: str) -> Shift:
        if (shift := self.shift_worked(vehicle)) is None:
            known = vehicle in self.vans
            raise Invalid(
                f"vehicle {vehicle} has no shift on {self.today}" if known else f"there is no vehicle {vehicle}"
            )
        return shift

    def carrier(self, leg: Leg) -> Shift | None:
        """The shift that will drive a leg, or has picked it up."""
        if leg.pickup is None:
            return self.routes.shift_of(leg)
        shifts = self.shifts_near(leg.pickup.vehicle or "", leg.date)
        return next((shift for shift in shifts if shift.logged(leg, StopKind.PICKUP) is not None), None)

    def direct(self, leg: Leg, origin: Point | None = None) -> int:
        """The seconds of the direct ride, perhaps from another ``origin``."""
        return min(timetable.travel(origin or leg.origin, leg.destination) for timetable in self.routes.near(leg.date))
