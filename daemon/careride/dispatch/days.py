"""The days in memory, from yesterday to the last one booked, and what is known of the fleet across them."""

import datetime as dt
from collections.abc import Iterable, Iterator
from dataclasses import asdict

from careride.config import Config
from careride.dispatch import assignment, fleet, progress, records, recovery, restore
from careride.dispatch.day import Day
from careride.dispatch.events import Record
from careride.dispatch.journal import Journal
from careride.dispatch.policy import Policy
from careride.dispatch.state import FleetEntry, Refusal, Refused, Trip, Van
from careride.dispatch.translate import ServiceDate
from careride.times import local_date, midnight

ONE_DAY = dt.timedelta(days=1)


class Days:
    """``running`` holds today, and before it yesterday for as long as a shift past midnight has work left."""

    def __init__(self, config: Config, policy: Policy) -> None:
        self.config, self.policy, self.journal = config, policy, Journal()
        self.by_date: dict[dt.date, Day] = {}
        self.running: list[Day] = []
        self.fleet = {vehicle.id: FleetEntry() for vehicle in config.vehicles}
        self.today = dt.date.min
        self._today_span = 0, 0
        self._begun = dt.date.min
        self._evicted: list[Record] = []

    def __getitem__(self, date: dt.date) -> Day:
        """The day of that date. A new one has places that are yet to be timed."""
        if date not in self.by_date:
            self.by_date[date] = Day(ServiceDate(self.config, date), self.policy, self.journal)
            self.by_date = dict(sorted(self.by_date.items()))
        return self.by_date[date]

    def date_of(self, instant: int) -> dt.date:
        first, end = self._today_span
        return self.today if first <= instant < end else local_date(instant, self.config.zone)

    def is_bookable(self, date: dt.date) -> bool:
        return 0 <= (date - self.today).days <= self.config.dispatch.horizon_days

    # Time

    def set_clock(self, now: int) -> None:
        """Time never runs backwards in here."""
        now = self.journal.now = max(now, self.journal.now)
        if now >= self._today_span[1]:
            self.today, zone = local_date(now, self.config.zone), self.config.zone
            self._today_span = midnight(self.today, zone), midnight(self.today + ONE_DAY, zone)
            self._run_past_days()

    def _run_past_days(self) -> None:
        self.running = [*(day for day in self.by_date.values() if day.date < self.today), self[self.today]]

    def catch_up(self) -> bool:
        """Bring the running days up to the present. False if one has to wait for its travel times."""
        if any(day.places.untimed for day in self.running):
            return False
        if self._begun != self.today:
            self._begin_today()
        for day in self.running:
            progress.catch_up(day)
            if day.unchecked:
                recovery.settle(day)
        return True

    def _begin_today(self) -> None:
        self._begun, day = self.today, self[self.today]
        for van in day.vans:
            if not self.entry(van.id).in_service:
                fleet.take_out(day, van)
        assignment.assign_waiting(day)
        self.announce(self.fleet)

    def retire(self) -> None:
        """Stop running the past days that have no work left, and let go of those before yesterday."""
        for day in self.running[:-1]:
            if day.date < self.today - ONE_DAY or not any(map(day.has_work, day.vans)):
                self.running.remove(day)
                self.journal.forget(day.date)
                self.announce(van.id for van in day.vans)
        if old := [date for date in self.by_date if date < self.today - ONE_DAY]:
            self._evicted = self.take_changes()
            for date in old:
                del self.by_date[date]

    # Finding things

    def answered(self, id: str, date: dt.date | None = None) -> Trip | Refusal | None:
        """The request with this id, on ``date`` if it is there and otherwise on any day."""
        first = [self.by_date[date]] if date in self.by_date else []
        for day in *first, *self.by_date.values():
            trip = day.trips.get(id)
            if found := day.refusals.get(id) or (trip if trip and not trip.moved else None):
                return found
        return None

    def booked(self, id: str, date: dt.date | None = None) -> tuple[Day, Trip]:
        for day in self._from_now_on():
            if date in (None, day.date) and (trip := day.trips.get(id)) and not trip.moved:
                return day, trip
        raise Refused(f"there is no booking {id}" + (f" on {date}" if date else " from today on"))

    def _from_now_on(self) -> Iterator[Day]:
        return (day for day in self.by_date.values() if day.date >= self.running[0].date)

    def on_duty(self, vehicle: str) -> tuple[Day, Van | None]:
        """The day that a vehicle is working on, and its van of that day if it has a shift."""
        for day in self.running[:-1]:
            if (van := day.van_by_id.get(vehicle)) and day.has_work(van):
                return day, van
        return self.running[-1], self.running[-1].van_by_id.get(vehicle)

    def entry(self, vehicle: str) -> FleetEntry:
        if vehicle not in self.fleet:
            self.fleet[vehicle] = FleetEntry()
        return self.fleet[vehicle]

    def announce(self, vehicles: Iterable[str]) -> None:
        """Give the vehicles' routes a new version. It keeps up with the clock, so an older store cannot lower it."""
        routes = self.journal.outcome.routes
        for vehicle in vehicles:
            if vehicle not in routes:
                routes.append(vehicle)
                entry = self.entry(vehicle)
                entry.version = max(entry.version + 1, self.journal.now)
                self.journal.changed(None, "fleet", vehicle)

    # The store

    def take_changes(self) -> list[Record]:
        changes, self._evicted = self._evicted, []
        for date, kind, key in self.journal.unsaved:
            value = self._value(date, kind, key)
            changes.append(Record(date, kind, key, None if value is None else records.encode(value)))
        self.journal.unsaved.clear()
        return changes

    def _value(self, date: dt.date | None, kind: str, key: str) -> records.Json | None:
        if kind == "alert":
            return records.alert_json(self.journal, date, key)
        if date is None:
            return asdict(self.fleet[key])
        day = self.by_date[date]
        if kind == "van":
            return records.van_json(day, day.van_by_id[key])
        return records.request_json(day, key) if kind == "request" else {"method": day.method}

    def expect(self, stored: Iterable[Record]) -> None:
        """Reserve the places that ``restore`` will need."""
        for date, values in _by_date(stored).items():
            if date is not None:
                for point in restore.points(values):
                    self[date].place(point)

    def restore(self, stored: Iterable[Record]) -> None:
        for date, values in _by_date(stored).items():
            restore.restore_alerts(self.journal, date, values)
            self.fleet |= {vehicle: FleetEntry(**entry) for vehicle, entry in values["fleet"].items()}
            if date is not None:
                restore.restore_day(self[date], values)
        self._run_past_days()


def _by_date(stored: Iterable[Record]) -> dict[dt.date | None, dict[str, dict[str, records.Json]]]:
    dates: dict[dt.date | None, list[Record]] = {}
    for record in stored:
        dates.setdefault(record.date, []).append(record)
    return {date: records.by_kind(group) for date, group in dates.items()}
