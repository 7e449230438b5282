"""What is known of each van from day to day."""

import datetime as dt
from collections.abc import Iterable

from careride.config import Config, VehicleConfig
from careride.dispatch.changes.journal import Watched
from careride.dispatch.tracking.shift import Terms
from careride.service_date import ONE_DAY, runs_on

Dates = tuple[dt.date, dt.date]
"""The first and the last. ``dt.date.max`` means "until further notice"."""


class Van(Watched):
    id: str
    version: int = 0
    """Of its route."""
    outages: tuple[Dates, ...] = ()
    """The shifts that begin on these dates are not driven. Spans are in order, and may overlap: a breakdown and
    a day in the workshop each have their own, so that the end of one leaves the other."""

    def is_out(self, date: dt.date) -> bool:
        return any(first <= date <= last for first, last in self.outages)

    def take_out(self, first: dt.date, last: dt.date) -> None:
        self.outages = tuple(sorted({*self.outages, (first, last)}))

    def put_back(self, first: dt.date, last: dt.date | None) -> None:
        """End the outages that ``first`` falls in, or the one that ``last`` names. Failing that, free those dates."""
        in_force = [span for span in self.outages if span[0] <= first <= span[1]]
        named = [span for span in in_force if span[1] == last][-1:]
        ended = in_force if last is None else named or self.outages
        others = (span for span in self.outages if span not in ended)
        self.outages = tuple(sorted({*_without(ended, first, last or dt.date.max), *others}))

    def forget_before(self, date: dt.date) -> None:
        self.outages = tuple(span for span in self.outages if span[1] >= date)


def _without(spans: Iterable[Dates], first: dt.date, last: dt.date) -> Iterable[Dates]:
    for start, end in spans:
        if start < first:
            yield start, min(end, first - ONE_DAY)
        if end > last:
            yield max(start, last + ONE_DAY), end


def terms_on(van: VehicleConfig, date: dt.date, config: Config) -> Terms | None:
    """The terms of the van's shift that begins on that date, or ``None`` on a day off."""
    if (hours := van.shift_on(date, config.zone)) is None:
        return None
    continues, breaks = runs_on(van, date, config), tuple(van.breaks_on(date, config.zone))
    end = van.point if continues else van.end_point
    return Terms(van.point, end, hours, van.seats, van.wheelchairs, frozenset(van.equipment), breaks, continues)
