"""The timetables of all dates, as one.

A shift is in the timetable of the date on which it begins, and a leg is in the timetable of the shift that drives
it. By day the two dates are the same. At night a leg may be on the shift that began the evening before, or on one
of the next morning.
"""

import datetime as dt
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache

from careride.config import Config
from careride.dispatch.bookings.leg import Leg
from careride.dispatch.routing.timetable import Timetable
from careride.dispatch.tracking.shift import Shift
from careride.itinerary import Bounds
from careride.model import StopKind
from careride.service_date import ONE_DAY, RUN_ON
from careride.times import local_date, midnight

SMALL_HOURS = 4 * 3600
"""A shift that begins this soon after midnight may be of use to the evening before."""
CALL_BACK = 60 * 60
"""How long after the end of a shift its driver can still be asked to take a patient home."""


class Timetables:
    def __init__(self, config: Config) -> None:
        self._config = config
        self.by_date: dict[dt.date, Timetable] = {}
        self._linked: dict[dt.date, tuple[dt.date, ...]] = {}

    def of(self, shift: Shift) -> Timetable:
        return self.by_date[shift.date]

    def add_shift(self, shift: Shift) -> None:
        self.of(shift).add_shift(shift)
        self._linked.clear()

    def dates_for(self, date: dt.date, first: int, last: int) -> tuple[dt.date, ...]:
        """The dates whose shifts may serve a booking of ``date`` between two instants, that date first."""
        linked, calendar = self._linked.get(date) or self._link(date), self.by_date[date].calendar
        if first >= calendar.origin and last <= calendar.origin + calendar.whole_day[1]:
            return linked
        touched = (local_date(instant, self._config.zone) for instant in (first, last))
        return tuple(dict.fromkeys((*linked, *(day for day in touched if day in around(date)))))

    def for_leg(self, leg: Leg, bounds: Bounds) -> Iterator[Timetable]:
        """The timetables that could take a leg within these bounds."""
        for date in self.dates_for(leg.date, bounds.pickup[0], bounds.dropoff[1]):
            timetable = self.by_date.get(date)
            if timetable and timetable.knows(leg) and leg.pin in (None, *(s.vehicle for s in timetable.shifts)):
                yield timetable

    def near(self, date: dt.date) -> Iterator[Timetable]:
        """Every timetable that may hold a leg of that date."""
        return (self.by_date[day] for day in around(date) if day in self.by_date)

    def shift_of(self, leg: Leg) -> Shift | None:
        """The shift that has a stop of this leg ahead."""
        for date in around(leg.date):
            if date in self.by_date and (shift := self.by_date[date].shift_of(leg)):
                return shift
        return None

    def times_of(self, leg: Leg) -> tuple[int, int] | None:
        """When a leg that is on a route is, or was, picked up, and when it will be dropped off."""
        if (shift := self.shift_of(leg)) is None:
            return None
        times = {stop.kind: stop.at for stop in self.of(shift).stops(shift) if stop.leg is leg}
        return leg.pickup.at if leg.pickup else times[StopKind.PICKUP], times[StopKind.DROPOFF]

    def remove(self, leg: Leg) -> None:
        for timetable in self.near(leg.date):
            timetable.remove(leg)

    def keep(self, leg: Leg, bounds: Bounds) -> bool:
        """Give a leg other bounds where it is, and say whether its route bears them. Only for an ``attempt``."""
        return (shift := self.shift_of(leg)) is not None and self.of(shift).keep(shift, leg, bounds)

    def refresh(self, leg: Leg) -> None:
        """Have a leg's route follow its new places, bounds, pin or state. The route may become infeasible."""
        if shift := self.shift_of(leg):
            self.of(shift).enter(leg)
            shift.revision += 1

    def attempt(self, dates: Iterable[dt.date], change: Callable[[], object]) -> bool:
        """Make a change to the routes of some dates, and take all of it back unless it returns something true."""
        checkpoints = [(self.by_date[date], self.by_date[date].checkpoint()) for date in dates if date in self.by_date]
        kept = False
        try:
            kept = bool(change())
        finally:  # also if it is refused halfway, by raising
            for timetable, checkpoint in () if kept else checkpoints:
                timetable.roll_back(checkpoint)
        return kept

    def would_work(self, dates: Iterable[dt.date], change: Callable[[], bool]) -> bool:
        """Make a change to the routes of some dates, take all of it back, and say whether it succeeded."""
        results: list[bool] = []
        self.attempt(dates, lambda: results.append(change()))
        return results[0]

    def before(self, shift: Shift) -> Shift | None:
        """The van's shift that runs on into this one."""
        other = self._same_van(shift, shift.date - ONE_DAY)
        return other if other and other.terms.runs_on else None

    def after(self, shift: Shift) -> Shift | None:
        """The van's shift into which this one runs on."""
        return self._same_van(shift, shift.date + ONE_DAY) if shift.terms.runs_on else None

    def align(self, shift: Shift) -> None:
        """Keep a van's consecutive shifts from using it at the same time.

        Where one shift runs on into the next, the van passes its depot between them, at whatever time suits both:
        the first may last until the second must set off, and the second cannot begin before the first is over.
        """
        if first := self.before(shift):
            self._hand_over(first, shift)
        if second := self.after(shift):
            self._hand_over(shift, second)

    def _hand_over(self, first: Shift, second: Shift) -> None:
        earlier, later = self.of(first), self.of(second)
        if not second.in_service:
            earlier.end_by(first, first.terms.hours[1])
        elif second.has_left:
            earlier.end_by(first, second.log[0].leave)
        else:
            free = earlier.leeway(first)[1] if first.in_service else second.ready
            later.start_from(second, second.position, max(second.ready, free, later.not_before))
            is_late = later.is_behind(second) and any(later.stretch(second))
            earlier.end_by(first, min(free if is_late else later.leeway(second)[0], first.terms.hours[1] + RUN_ON))
        if earlier.is_behind(first):
            earlier.stretch(first)

    def _same_van(self, shift: Shift, date: dt.date) -> Shift | None:
        shifts = self.by_date[date].shifts if date in self.by_date else ()
        return next((other for other in shifts if other.vehicle == shift.vehicle), None)

    def _link(self, date: dt.date) -> tuple[dt.date, ...]:
        yesterday, tomorrow, zone = date - ONE_DAY, date + ONE_DAY, self._config.zone
        begins, ends = midnight(date, zone), midnight(tomorrow, zone)
        lasts_into = any(end >= begins for _, end in self._hours(yesterday))
        begins_early = any(start < ends + SMALL_HOURS for start, _ in self._hours(tomorrow))
        self._linked[date] = (date, *[yesterday] * lasts_into, *[tomorrow] * begins_early)
        return self._linked[date]

    def _hours(self, date: dt.date) -> Iterator[tuple[int, int]]:
        if date in self.by_date:
            return (shift.terms.hours for shift in self.by_date[date].shifts)
        return (hours for van in self._config.vehicles if (hours := van.shift_on(date, self._config.zone)))


@lru_cache(maxsize=1024)
def around(date: dt.date) -> tuple[dt.date, ...]:
    """A date, the one before it and the one after it."""
    return date, date - ONE_DAY, date + ONE_DAY
